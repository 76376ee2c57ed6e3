//! What is stored comes back, whole or by rows.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::limits::{MAX_NESTING, MAX_VALUE_BYTES};
use crate::relation::{IdSet, Row, RowsBuilder};
use crate::store::blocks::Bytes;
use crate::store::bytes::{Outcome, unseal};
use crate::store::catalog::{Direction, put_direction};
use crate::store::chunk::Key;
use crate::store::{fuzz_decoders, pairs};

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

/// Reads `r` from the latest commit: whole, and by the rows and the columns of `keys`.
fn assert_stored(store: &Store, relation: &Relation, dictionary: &Dictionary, keys: &[Recipe]) {
    let (store, mut target) = (latest(store), latest(store).dictionary());
    let loaded = store.load("r", &mut target).unwrap();
    assert_eq!(spelled(&loaded, &target), spelled(relation, dictionary));
    assert_eq!(store.catalog()["r"], Entry::Relation { sizes: relation.sizes(), schema: None });

    let keys: IdSet = keys.iter().map(|key| key.intern(&mut target)).collect();
    let spelled_keys: BTreeSet<_> = keys.ids().iter().map(|&key| spell(key, &target)).collect();
    for (backward, relation) in [(false, relation), (true, &relation.inverse())] {
        let mut expected = spelled(relation, dictionary);
        expected.retain(|(key, _)| spelled_keys.contains(key));
        assert_eq!(spelled(&store.load_rows("r", &keys, backward).unwrap().unwrap(), &target), expected);
    }
    store.verify().unwrap();
}

fn put_as_r(store: &mut Store, pairs: &Relation, dictionary: &Dictionary) {
    commit(store, &[("r", Change::Relation { pairs, schema: None })], dictionary).unwrap();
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
        let (mut store, mut dictionary) = (Store::open(None).unwrap(), Dictionary::default());
        let ids: Vec<_> = values.iter().map(|value| value.intern(&mut dictionary)).collect();
        let pairs: Vec<_> = pairs.iter().map(|(a, b)| (ids[a % ids.len()], ids[b % ids.len()])).collect();
        for pairs in [&pairs[..pairs.len() / 2], &pairs] {
            let relation = Relation::from_pairs(pairs.to_vec());
            put_as_r(&mut store, &relation, &dictionary);
            assert_stored(&store, &relation, &dictionary, &[&values[values.len() / 3..], &others].concat());
        }
    }

    #[test]
    fn layers_add_up(shape in 0..3u32, steps in vec((0..4u8, vec((0..3000u32, 0..3000u32), 0..200)), 1..8)) {
        let (mut store, dictionary) = (Store::open(None).unwrap(), numbers(0..3000));
        // A set, a function with gaps, or neither.
        let pair = |(left, right): (Id, Id)| (left, [left, left * left % 2999, right][shape as usize]);
        let mut relation = Relation::from_pairs((0..2500).map(|id| pair((id * id % 2999, id))).collect());
        let keys: Vec<_> = (0..3000).step_by(7).map(|key| Recipe::Atom(key.to_string())).collect();
        put_as_r(&mut store, &relation, &dictionary);
        for (kind, pairs) in steps {
            let pairs = Relation::from_pairs(pairs.into_iter().map(pair).collect());
            let new = pairs.diff(&relation);
            relation = if kind == 0 { relation.diff(&relation.restrict_left(pairs.lefts())) } else { relation.union(&new) };
            match kind {
                0 | 1 => put_as_r(&mut store, &relation, &dictionary),
                _ => {
                    let change = Change::Append { pairs: new, sizes: relation.sizes(), schema: None };
                    commit(&mut store, &[("r", change)], &dictionary).unwrap();
                }
            }
            if kind == 3 {
                compact(&mut store).unwrap();
            }
        }
        assert_stored(&store, &relation, &dictionary, &keys);
    }

    #[test]
    fn rows_of_every_form_come_back(
        rows in vec((0..1000u32, 0..1000u32, 0..40u32, 1..80u32), 0..12),
        repeats in vec(0..12usize, 0..6),
        reversed in any::<bool>(),
    ) {
        let mut rows = rows;
        rows.iter_mut().enumerate().filter(|(at, _)| repeats.contains(at)).for_each(|(_, row)| row.2 = 0);
        let dictionary = if reversed { numbers((0..2000).rev()) } else { numbers(0..2000) };
        let lefts: Vec<_> = (1..40).flat_map(|n| [n * 50, n * 50 - 1]).map(|n| Recipe::Atom(n.to_string())).collect();
        let mut store = Store::open(None).unwrap();
        put_as_r(&mut store, &striped(&rows), &dictionary);
        assert_stored(&store, &striped(&rows), &dictionary, &lefts);
    }
}

/// One valid input for each decoder.
fn fuzz_seeds() -> Vec<Vec<u8>> {
    let (folder, mut store) = (tempfile::tempdir().unwrap(), Store::open(None).unwrap());
    put_every_kind(&mut store);
    store.dump(&folder.path().join("dump"), "saved").unwrap();
    let pairs = &striped(&[(0, 60, 1, 2), (0, 0, 0, 1), (0, 200, 90, 100), (0, 200, 1, 10)]);
    put_as_r(&mut store, pairs, &numbers(0..200));
    let snapshot = latest(&store).snapshot;
    let stored = |mut direction: Direction| {
        let (section, mut bytes) = (direction.place.section, Vec::new());
        let content = snapshot.packs.holding(direction.place).unwrap().range(section.start..section.end());
        direction.place.section.start = 0;
        put_direction(&mut bytes, Some(direction));
        [&bytes, &*content.unwrap()].concat()
    };
    let [edge, forms] =
        ["edge", "r"].map(|name| snapshot.catalog.records[name].layers[0].added.directions[0].unwrap());
    let values = Direction { place: snapshot.catalog.segments[0].values, ..edge };
    let old_catalog = fs::read(fixture("format-1/catalog")).unwrap();
    let catalogs = [snapshot.catalog.encode(), old_catalog].map(|sealed| unseal(&sealed).unwrap().to_vec());
    let mut chunk = Vec::new();
    Key { commit: 1, tag: 1, number: 0 }.wrap(b"abc", &mut chunk);
    let dump = fs::read(folder.path().join("dump")).unwrap();
    [edge, forms, values].map(stored).into_iter().chain(catalogs).chain([chunk, dump]).collect()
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
    commit(&mut store, &changes, &Dictionary::default()).unwrap();
    assert_fails(
        commit(&mut store, &[("function", Change::Schema(None))], &Dictionary::default()),
        &["`function`"],
    );
    drop(store);

    expected.remove("view");
    let Some((Entry::Relation { schema, .. }, _)) = expected.get_mut("edge") else { panic!("no relation") };
    *schema = None;
    let store = open(folder.path());
    assert_eq!((contents(&store), store.fresh_oids), (expected, 2));
    assert_eq!(
        store.verify().unwrap(),
        "verified 3 relations with 34 pairs and 1 view in 1 chunk: no damage"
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
    put_as_r(&mut store, pairs, &dictionary);

    let (store, mut target) = (latest(&store), latest(&store).dictionary());
    let deep = doubled(&mut target);
    let row = store.load_rows("r", &[deep].into_iter().collect(), false).unwrap().unwrap();
    let long = target.find(dictionary.get(long)).unwrap();
    for relation in [row, store.load("r", &mut target).unwrap()] {
        assert_eq!(relation.pairs().collect::<BTreeSet<_>>(), [(deep, deep), (deep, long)].into());
    }
}

struct Counting(Vec<u8>, AtomicU64);

impl Bytes for Counting {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>> {
        self.1.fetch_add(range.end - range.start, Ordering::Relaxed);
        self.0.range(range)
    }
}

#[test]
fn one_row_takes_few_bytes() {
    for per_key in [1, 3] {
        let pairs = (0..300_000).map(|id: Id| (id / per_key, id.wrapping_mul(2_654_435_761) % 300_000));
        let relation = Relation::from_pairs(pairs.collect());
        let (shape, section, parts) = pairs::encode(relation.rows(), false);
        let bytes = Counting(parts.concat(), AtomicU64::new(0));
        let row = pairs::Stored { shape, section, bytes: &bytes, values: 300_000 }.rows(&[77_777]).unwrap();
        assert!(row.equals(&relation.restrict_left(&[77_777].into_iter().collect())));
        assert!(bytes.1.into_inner() * 50 < section.len);
    }
}

#[test]
fn a_shared_row_is_stored_and_loaded_once() {
    let rows: Vec<_> = (0..100).map(|row| (0, 5000, u32::from(row == 0), 3)).collect();
    let (shape, section, parts) = pairs::encode(striped(&rows).rows(), false);
    assert!(section.len < 3000, "{section:?}");
    let stored = pairs::Stored { shape, section, bytes: &parts.concat(), values: 5000 };
    let loaded = stored.whole(|range| range.collect()).unwrap();
    assert!((0..100).all(|row| loaded.rows().slot(row) == loaded.rows().slot(0)));
}
