//! What is stored comes back, whole or by rows.

use std::cell::Cell;
use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::limits::{MAX_NESTING, MAX_VALUE_BYTES};
use crate::relation::{Row, RowsBuilder};
use crate::store::bytes::{Outcome, unseal};
use crate::store::catalog::put_place;
use crate::store::chunk::{Object, Source};
use crate::store::lookup::{CachedObject, rows_of};
use crate::store::{fuzz_decoders, layout};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[derive(Clone, Debug)]
enum Recipe {
    Atom(String),
    Fresh(u64),
    Pair(Option<String>, Box<[Recipe; 2]>),
    Set(Option<String>, Vec<Recipe>),
}

impl Recipe {
    fn intern(&self, dictionary: &mut Dictionary) -> Id {
        match self {
            Self::Atom(text) => dictionary.atom(text),
            Self::Fresh(number) => dictionary.intern(Value::Fresh(*number)),
            Self::Pair(name, sides) => {
                let name = name.as_ref().map(|name| dictionary.atom(name));
                let [left, right] = sides.each_ref().map(|side| side.intern(dictionary));
                dictionary.intern(Value::Pair { name, left, right })
            }
            Self::Set(name, members) => {
                let name = name.as_ref().map(|name| dictionary.atom(name));
                let members: BTreeSet<_> = members.iter().map(|member| member.intern(dictionary)).collect();
                dictionary.set(name, &mut Vec::from_iter(members))
            }
        }
    }
}

fn recipes() -> impl Strategy<Value = Recipe> {
    let edge_cases =
        &["999999999999999999", "-999999999999999999", "1000000000000000000", "-0", "2.5", "007"];
    let plain = prop_oneof![
        4 => (-300..300).prop_map(|int: i32| Recipe::Atom(int.to_string())),
        1 => prop::sample::select(edge_cases).prop_map(|text| Recipe::Atom(text.into())),
        3 => "[abéè]{0,5}".prop_map(Recipe::Atom),
        1 => (0..9000usize).prop_map(|len| Recipe::Atom(len.to_string() + &"x".repeat(len))),
        1 => prop_oneof![1..9u64, Just(u64::MAX)].prop_map(Recipe::Fresh),
    ];
    plain.prop_recursive(3, 6, 2, |part| {
        let name = || prop::option::of("[ab]");
        prop_oneof![
            (name(), [part.clone(), part.clone()]).prop_map(|(name, sides)| Recipe::Pair(name, sides.into())),
            (name(), vec(part, 0..3)).prop_map(|(name, members)| Recipe::Set(name, members)),
        ]
    })
}

/// Encodes the relation, and reads it back into `target`: whole, and by the rows of `lefts`.
fn assert_round_trip(relation: &Relation, dictionary: &Dictionary, lefts: &[Recipe], target: Dictionary) {
    let (layout, parts) = layout::encode(relation, dictionary);
    let (object, mut expected) = (parts.concat(), spelled(relation, dictionary));
    let mut whole = target.clone();
    let loaded = layout.decode(&object, &mut whole).unwrap();
    assert_eq!(spelled(&loaded, &whole), expected);
    assert_eq!(loaded.sizes(), relation.sizes());

    let mut partial = target;
    let lefts: Vec<_> = lefts.iter().map(|left| left.intern(&mut partial)).collect();
    let rows = rows_of(layout, &object[..], &lefts, &mut partial).unwrap();
    let lefts: BTreeSet<_> = lefts.iter().map(|&left| spell(left, &partial)).collect();
    expected.retain(|(left, _)| lefts.contains(left));
    assert_eq!(spelled(&rows, &partial), expected);
}

fn numbers(numbers: impl Iterator<Item = u32>) -> Dictionary {
    let mut dictionary = Dictionary::default();
    for number in numbers {
        dictionary.count(number.into());
    }
    dictionary
}

/// Rows of `period` ranks, of which the first `run` are members; a row with no run repeats the one before.
fn striped(rows: &[(u32, u32, u32, u32)]) -> Relation {
    let (mut builder, mut slot) = (RowsBuilder::default(), None);
    for (position, &(first, len, run, period)) in rows.iter().enumerate() {
        let ids: Vec<_> = (first..first + len).filter(|id| id % period < run).collect();
        match slot {
            Some(slot) if run == 0 => builder.push_shared(position as Id * 50, slot),
            _ => slot = builder.push(position as Id * 50, Row::Sparse(&ids)),
        }
    }
    builder.finish().into()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_values_come_back(
        values in vec(recipes(), 1..250),
        pairs in vec(any::<(usize, usize)>(), 0..300),
        others in vec(recipes(), 0..8),
    ) {
        let (mut dictionary, mut target) = (Dictionary::default(), Dictionary::default());
        let ids: Vec<_> = values.iter().map(|value| value.intern(&mut dictionary)).collect();
        let relation = Relation::from_pairs(pairs.iter().map(|(a, b)| (ids[a % ids.len()], ids[b % ids.len()])).collect());
        for other in others.iter().skip(4) {
            other.intern(&mut target);
        }
        assert_round_trip(&relation, &dictionary, &[&values[values.len() / 3..], &others].concat(), target);
    }

    #[test]
    fn rows_of_every_form_come_back(
        rows in vec((0..1000u32, 0..1000u32, 0..40u32, 1..80u32), 0..12),
        repeats in vec(0..12usize, 0..6),
        reversed in any::<[bool; 2]>(),
    ) {
        let mut rows = rows;
        rows.iter_mut().enumerate().filter(|(at, _)| repeats.contains(at)).for_each(|(_, row)| row.2 = 0);
        let dictionary = if reversed[0] { numbers((0..2000).rev()) } else { numbers(0..2000) };
        let target = if reversed[1] { numbers((0..900).rev()) } else { Dictionary::default() };
        let lefts: Vec<_> = (1..40).flat_map(|n| [n * 50, n * 50 - 1]).map(|n| Recipe::Atom(n.to_string())).collect();
        assert_round_trip(&striped(&rows), &dictionary, &lefts, target);
    }
}

/// One valid input for each decoder.
fn fuzz_seeds() -> Vec<Vec<u8>> {
    let (folder, mut store) = (tempfile::tempdir().unwrap(), Store::open(None).unwrap());
    put_every_kind(&mut store);
    store.dump(&folder.path().join("dump"), "saved").unwrap();
    let pairs = &striped(&[(0, 60, 1, 2), (0, 0, 0, 1), (0, 200, 90, 100), (0, 200, 1, 10)]);
    store.commit(&[("forms", Change::Relation { pairs, schema: None })], &numbers(0..200)).unwrap();
    let relation = |name: &str| {
        let (place, mut bytes) = (store.catalog.places[name], Vec::new());
        put_place(&mut bytes, place);
        [bytes, store.source().unwrap().read_all(place.object).unwrap()].concat()
    };
    let catalog = unseal(&store.catalog.encode()).unwrap().to_vec();
    let chunk = Object { commit: 1, tag: 1, len: 3 }.wrap(0, b"abc");
    vec![relation("edge"), relation("forms"), catalog, chunk, fs::read(folder.path().join("dump")).unwrap()]
}

#[test]
fn no_bytes_panic_a_decoder() {
    let byte = || prop_oneof![any::<u8>(), 0..8u8, Just(0xff), prop::sample::select(&b"\" \n@#\\1"[..])];
    let edits = vec((any::<usize>(), 0..3usize, vec(byte(), 0..3), any::<bool>()), 1..4);
    proptest!(seeded(3000), |(mut bytes in prop::sample::select(fuzz_seeds()), edits in edits)| {
        for (at, removed, inserted, keeps_length) in edits {
            let at = at % (bytes.len() - 3);
            bytes.splice(at..at + if keeps_length { inserted.len() } else { removed }, inserted);
        }
        fuzz_decoders(&bytes);
    });
}

#[test]
fn definitions_outlast_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = open(folder.path());
    put_every_kind(&mut store);
    let mut expected = contents(&store);
    let changes = [("edge", Change::Schema(None)), ("view", Change::Delete), ("absent", Change::Delete)];
    store.commit(&changes, &Dictionary::default()).unwrap();
    assert_fails(
        store.commit(&[("function", Change::Schema(None))], &Dictionary::default()),
        &["`function`"],
    );
    drop(store);

    expected.remove("view");
    let Some((Entry::Relation { schema, .. }, _)) = expected.get_mut("edge") else { panic!("no relation") };
    *schema = None;
    let store = open(folder.path());
    assert_eq!((contents(&store), store.fresh_oids()), (expected, 2));
    assert_eq!(
        store.verify().unwrap(),
        "verified 3 relations with 34 pairs and 1 view in 2 chunks: no damage"
    );
}

#[test]
fn the_longest_value_and_the_deepest_oid_come_back() {
    let mut dictionary = Dictionary::default();
    let long = dictionary.atom(&"é".repeat(MAX_VALUE_BYTES / 2));
    let doubled = |dictionary: &mut Dictionary| {
        let start = dictionary.atom("a");
        (0..MAX_NESTING)
            .fold(start, |id, _| dictionary.intern(Value::Pair { name: None, left: id, right: id }))
    };
    let deep = doubled(&mut dictionary);
    let pairs = &Relation::from_pairs(vec![(deep, long), (deep, deep)]);
    let mut store = Store::open(None).unwrap();
    store.commit(&[("r", Change::Relation { pairs, schema: None })], &dictionary).unwrap();

    let mut target = Dictionary::default();
    let deep = doubled(&mut target);
    let row = store.load_rows("r", &[deep], &mut target).unwrap();
    let long = target.find(dictionary.get(long)).unwrap();
    for relation in [row, store.load("r", &mut target).unwrap()] {
        assert_eq!(relation.pairs().collect::<Vec<_>>(), [(deep, deep), (deep, long)]);
    }
}

struct Counting<'a>(&'a dyn Source, Cell<usize>);

impl Source for Counting<'_> {
    fn read(&self, object: Object, chunks: Range<u32>, out: &mut Vec<u8>) -> Outcome<()> {
        self.1.set(self.1.get() + chunks.len());
        self.0.read(object, chunks, out)
    }
}

#[test]
fn one_row_takes_few_chunks_and_none_when_asked_for_again() {
    let mut store = Store::open(None).unwrap();
    put(&mut store, 1, &[("r", 20_000)]).unwrap();
    let (place, mut dictionary) = (store.catalog.places["r"], Dictionary::default());
    let first_pair = chain(1, 1, &mut dictionary);
    let source = Counting(store.source().unwrap(), Cell::new(0));
    let object = CachedObject { source: &source, object: place.object, cache: &store.cache };
    let reads = [(); 2].map(|()| {
        let row = rows_of(place.layout, &object, first_pair.lefts().ids(), &mut dictionary).unwrap();
        assert!(row.pairs().eq(first_pair.pairs()));
        source.1.take()
    });
    assert!(place.object.chunks() > 500 && reads[0] < 30 && reads[1] == 0, "{reads:?}");
}

#[test]
fn a_shared_row_is_stored_and_loaded_once() {
    let rows: Vec<_> = (0..100).map(|row| (0, 5000, u32::from(row == 0), 3)).collect();
    let (layout, parts) = layout::encode(&striped(&rows), &numbers(0..5000));
    assert!(layout.rows.len < 3000, "{layout:?}");
    let loaded = layout.decode(&parts.concat(), &mut Dictionary::default()).unwrap();
    assert!((0..100).all(|row| loaded.rows().slot(row) == loaded.rows().slot(0)));
}
