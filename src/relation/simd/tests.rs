//! Whatever the processor is given must answer as the portable loops do.

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use super::*;
use crate::relation::tests::config;

/// Ids near zero, the sign bit or the end, at one of several densities.
fn lists() -> impl Strategy<Value = (Vec<Id>, Vec<Id>)> {
    let base = prop_oneof![Just(0), Just((1 << 31) - 100), Just(Id::MAX - 9_000)];
    (base, prop_oneof![Just(300), Just(9_000)], prop_oneof![Just(20), Just(200), Just(1_000)]).prop_flat_map(
        |(base, span, len)| {
            let list = || {
                btree_set(base..base + span, 0..usize::min(len, span as usize * 2 / 3))
                    .prop_map(Vec::from_iter)
            };
            (list(), list())
        },
    )
}

fn window(ids: &[Id]) -> (usize, Vec<u64>) {
    let (least, greatest) = Row::Sparse(ids).bounds().unwrap_or((0, 0));
    let (first_word, mut words) = (least as usize / 64, vec![0; (greatest / 64 - least / 64) as usize + 1]);
    Row::Sparse(ids).set_in(first_word, &mut words);
    (first_word, words)
}

fn appended(append: impl FnOnce(&mut Vec<Id>)) -> Vec<Id> {
    let mut out = vec![7];
    append(&mut out);
    out
}

macro_rules! assert_same {
    ($name:ident($($argument:expr),*; out)) => {
        assert_eq!(appended(|out| $name($($argument,)* out)), appended(|out| portable::$name($($argument,)* out)))
    };
    ($name:ident($($argument:expr),*)) => { assert_eq!($name($($argument),*), portable::$name($($argument),*)) };
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn set_loops_match_the_portable_ones((a, b) in lists()) {
        let (a_window, b_window) = (window(&a), window(&b));
        let (a_bits, b_bits) = (Bits::new(a_window.0, &a_window.1), Bits::new(b_window.0, &b_window.1));
        let (first_word, a_words, b_words) = a_bits.overlap(b_bits);
        a_words.iter().for_each(|&word| assert_eq!(count_ones(word), word.count_ones()));
        assert_same!(count_bits(a_words));
        assert_same!(count_common_bits(a_words, b_words));
        assert_same!(append_bits(a_bits; out));
        assert_same!(append_common_bits(first_word, a_words, b_words; out));
        assert_same!(count_in_bits(&a, b_bits));
        assert_same!(any_in_bits(&a, b_bits));
        assert_same!(filter_by_bits(&a, b_bits, true; out));
        assert_same!(filter_by_bits(&a, b_bits, false; out));
        assert_same!(count_common_ids(&a, &b));
        assert_same!(append_common_ids(&a, &b; out));
        assert_same!(unite_short([Row::Sparse(&a), Row::Dense(b_bits)].into_iter(); out));
        let (mut fast, mut plain) = (a_words.to_vec(), a_words.to_vec());
        add_bits(&mut fast, b_words);
        portable::add_bits(&mut plain, b_words);
        assert_eq!(fast, plain);
    }

    #[test]
    fn sorting_matches_the_portable_one(
        ids in vec(prop_oneof![0..40u32, any::<Id>(), Just(Id::MAX)], 0..40),
        more in prop_oneof![6 => Just(vec![]), 3 => vec(0..300u32, 0..200), 1 => vec(any::<Id>(), 0..2200)],
    ) {
        let ids = [ids, more].concat();
        assert_same!(copy_sorted(&ids; out));
        let ends = Vec::from_iter((1..).map(|list| list * (list + 1) / 2).take_while(|&end| end <= ids.len()));
        let (mut fast, mut plain) = ((ends.clone(), vec![7]), (ends, Vec::new()));
        sort_lists(&ids, &mut fast.0, &mut fast.1);
        portable::sort_lists(&ids, &mut plain.0, &mut plain.1);
        assert_eq!(fast, plain);
        let (mut fast, mut plain) = (ids.clone(), ids);
        sort_distinct(&mut fast);
        portable::sort_distinct(&mut plain);
        assert_eq!(fast, plain);
    }

    #[test]
    fn rows_of_every_form_and_size_intersect_as_sets((a, b) in lists(), keep in prop_oneof![0..4usize, Just(999)]) {
        let a = &a[..keep.min(a.len())];
        let (a_window, b_window) = (window(a), window(&b));
        let (common, rest): (Vec<Id>, Vec<Id>) = a.iter().partition(|id| b.contains(id));
        for a in [Row::Sparse(a), Row::Dense(Bits::new(a_window.0, &a_window.1))] {
            for b in [Row::Sparse(&b), Row::Dense(Bits::new(b_window.0, &b_window.1))] {
                for (a, b) in [(a, b), (b, a)] {
                    assert_eq!(a.count_common(b), common.len());
                    assert_eq!(a.intersects(b), !common.is_empty());
                    assert_eq!(appended(|out| a.common(b, out))[1..], common);
                }
                assert_eq!(appended(|out| a.without(b, out))[1..], rest);
            }
        }
    }
}
