//! What the store's tests share.

mod damage;
mod dumps;
pub mod faults;
mod folders;
mod round_trip;
mod sharing;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::{Change, Entry, Store};
use crate::error::Result;
use crate::limits;
use crate::relation::{Relation, Schema};
use crate::value::{Dictionary, Id, Value};

type Pairs = BTreeSet<(String, String)>;
type Contents = BTreeMap<String, (Entry, Pairs)>;

/// Unlike a value's text, this tells an oid from an atom.
fn spell(id: Id, dictionary: &Dictionary) -> String {
    let parts =
        || dictionary.get(id).parts().map(|part| spell(part, dictionary)).collect::<Vec<_>>().join(" ");
    match dictionary.get(id) {
        Value::Pair { name, .. } => format!("pair {} ({})", name.is_some(), parts()),
        Value::Set { name, .. } => format!("set {} ({})", name.is_some(), parts()),
        plain => format!("{plain:?}"),
    }
}

fn spelled(relation: &Relation, dictionary: &Dictionary) -> Pairs {
    relation.pairs().map(|(left, right)| (spell(left, dictionary), spell(right, dictionary))).collect()
}

fn load(store: &Store, name: &str) -> Result<Pairs> {
    let mut dictionary = store.dictionary();
    limits::guard(|| Ok(spelled(&store.load(name, &mut dictionary)?, &dictionary)))
}

fn latest(store: &Store) -> Store {
    store.latest(&[]).unwrap().0
}

/// As of the latest commit.
fn contents(store: &Store) -> Contents {
    let store = &latest(store);
    let pairs = |name, entry: &Entry| match entry {
        Entry::Relation { .. } => load(store, name).unwrap(),
        Entry::View { .. } => Pairs::new(),
    };
    store.catalog().iter().map(|(name, entry)| (name.clone(), (entry.clone(), pairs(name, entry)))).collect()
}

fn commit(store: &mut Store, changes: &[(&str, Change)], dictionary: &Dictionary) -> Result<()> {
    store.commit(changes, dictionary, &mut |_| {}).map(drop)
}

fn compact(store: &mut Store) -> Result<String> {
    store.compact(&mut |_| {})
}

fn restore(store: &mut Store, file: &Path) -> Result<String> {
    let (notice, (restored, _)) = store.restore(file, "saved", &mut |_| {})?;
    *store = restored;
    Ok(notice)
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn open(folder: &Path) -> Store {
    Store::open(Some(folder)).unwrap()
}

/// A chain whose values hardly share a prefix, so that a pair takes about 100 bytes.
fn chain(seed: u64, pairs: u64, dictionary: &mut Dictionary) -> Relation {
    let mut node = |number: u64| {
        let scrambled = (seed << 32 | number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        dictionary.atom(&format!("n{scrambled:016x}").repeat(6))
    };
    Relation::from_pairs((0..pairs).map(|number| (node(number), node(number + 1))).collect())
}

/// Commits a chain of each name and length.
fn put(store: &mut Store, seed: u64, chains: &[(&str, u64)]) -> Result<()> {
    let mut dictionary = store.dictionary();
    let relations: Vec<_> = chains.iter().map(|&(_, pairs)| chain(seed, pairs, &mut dictionary)).collect();
    let change = |pairs| Change::Relation { pairs, schema: None };
    let changes: Vec<_> =
        chains.iter().zip(&relations).map(|(chain, pairs)| (chain.0, change(pairs))).collect();
    commit(store, &changes, &dictionary)
}

/// Commits every kind of value and definition.
fn put_every_kind(store: &mut Store) {
    let mut dictionary = store.dictionary();
    let atoms = ["-5", "7", "7.0", "007", "", "a \"b\"\\\n", "é", "è", "#1", "@1", "12345678901234567890"];
    let mut values = atoms.map(|text| dictionary.atom(text)).to_vec();
    values.push(dictionary.fresh());
    for name in [None, Some(dictionary.atom("name"))] {
        let only_a_part = dictionary.atom("part");
        values.push(dictionary.intern(Value::Pair {
            name,
            left: only_a_part,
            right: values[values.len() - 1],
        }));
        values.push(dictionary.set(name, &mut values[9..].to_vec()));
        values.push(dictionary.set(name, &mut []));
    }
    dictionary.fresh();
    let pairs = &Relation::from_pairs(values.windows(2).map(|pair| (pair[0], pair[1])).collect());
    let attribute = Schema::new("P".into(), None, true);
    let edge = Schema::new("P".into(), Some("Q q".into()), false).with(attribute.clone());
    let changes = [
        ("edge", Change::Relation { pairs, schema: Some(&edge) }),
        ("odd \"name\"\n", Change::Relation { pairs: &pairs.inverse(), schema: Some(&attribute) }),
        ("empty", Change::Relation { pairs: &Relation::default(), schema: None }),
        ("view", Change::View { parameters: &[], body: "edge .\n \"é\"" }),
        ("function", Change::View { parameters: &["a".into(), "b".into()], body: "a . b" }),
    ];
    commit(store, &changes, &dictionary).unwrap();
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn copy_folder(from: &Path, to: &Path) {
    for file in files_under(from) {
        let copy = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T>, words: &[&str]) {
    let error = outcome.err().expect("it should fail");
    assert!(words.iter().all(|words| error.message().contains(words)), "{error}");
}
