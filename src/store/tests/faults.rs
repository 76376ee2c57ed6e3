//! A failure, an interrupt and a crash at each step of `commit`, `compact` and `restore`.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use tempfile::tempdir;

use super::*;
use crate::error::Error;

type Hook = Box<dyn FnMut() -> io::Result<()>>;

thread_local! {
    static HOOK: RefCell<Option<Hook>> = const { RefCell::new(None) };
}

pub fn at_step() -> io::Result<()> {
    HOOK.with_borrow_mut(|hook| hook.as_mut().map_or(Ok(()), |hook| hook()))
}

/// Calls `hook` with the number of each step of `work`, and returns how many there were.
fn with_hook<T>(
    mut hook: impl FnMut(usize) -> io::Result<()> + 'static,
    work: impl FnOnce() -> T,
) -> (T, usize) {
    let steps = Rc::new(RefCell::new(0));
    let counter = steps.clone();
    HOOK.set(Some(Box::new(move || hook(counter.replace_with(|steps| *steps + 1)))));
    let outcome = work();
    HOOK.set(None);
    (outcome, steps.take())
}

fn assert_holds_at_every_step(prepare: impl Fn(&mut Store), change: impl Fn(&mut Store) -> Result<()>) {
    let scratch = tempdir().unwrap();
    let place = |name: &str| scratch.path().join(name);
    let mut store = open(&place("start"));
    prepare(&mut store);
    let before = contents(&store);
    drop(store);

    // A copy of the folder is what a process that is killed there leaves.
    copy_folder(&place("start"), &place("run"));
    let (mut store, root) = (open(&place("run")), scratch.path().to_owned());
    let copy = move |step| {
        copy_folder(&root.join("run"), &root.join(format!("crash {step}")));
        Ok(())
    };
    let (outcome, steps) = with_hook(copy, || change(&mut store));
    outcome.unwrap();
    let after = contents(&store);
    assert!(steps >= 7);

    let mut has_committed = false;
    for step in 0..steps {
        let mut crashed = open(&place(&format!("crash {step}")));
        crashed.verify().unwrap();
        has_committed |= contents(&crashed) == after;
        assert_eq!(&contents(&crashed), if has_committed { &after } else { &before }, "step {step}");
        change(&mut crashed).unwrap();
        assert_eq!(contents(&crashed), after);

        let folder = place(&format!("failure {step}"));
        copy_folder(&place("start"), &folder);
        let mut store = open(&folder);
        let fail = move |now| if now == step { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) };
        let (outcome, _) = with_hook(fail, || change(&mut store));
        let expected = if outcome.is_ok() { &after } else { &before };
        assert!(outcome.err().is_none_or(|error| error.message().contains(folder.to_str().unwrap())));
        assert_eq!(&contents(&store), expected, "step {step}");
        copy_folder(&folder, &place(&format!("restart {step}")));
        assert_eq!(&contents(&open(&place(&format!("restart {step}")))), expected, "step {step}");
        change(&mut store).unwrap();
        drop(store);
        assert_eq!(contents(&open(&folder)), after);
    }
    assert!(has_committed);
}

fn two_relations(store: &mut Store) {
    put(store, 1, &[("a", 400), ("kept", 50)]).unwrap();
}

#[test]
fn the_first_commit_is_all_or_nothing() {
    assert_holds_at_every_step(|_| {}, |store| put(store, 2, &[("a", 400), ("b", 3)]));
}

#[test]
fn a_later_commit_is_all_or_nothing() {
    assert_holds_at_every_step(two_relations, |store| put(store, 2, &[("a", 400), ("b", 3)]));
}

#[test]
fn the_migration_from_format_1_is_all_or_nothing() {
    let prepare = |store: &mut Store| {
        copy_folder(&fixture("format-1"), store.folder.path());
        *store = latest(store);
    };
    assert_holds_at_every_step(prepare, |store| put(store, 2, &[("knows", 3)]));
}

#[test]
fn a_commit_that_clears_out_values_is_all_or_nothing() {
    let prepare = |store: &mut Store| {
        two_relations(store);
        let mut dictionary = store.dictionary();
        let (left, right) = (dictionary.atom("a"), dictionary.atom(&"x".repeat(3 << 20)));
        let pairs = &Relation::from_pairs(vec![(left, right)]);
        commit(store, &[("a", Change::Relation { pairs, schema: None })], &dictionary).unwrap();
    };
    assert_holds_at_every_step(prepare, |store| put(store, 2, &[("a", 3)]));
}

#[test]
fn compact_is_all_or_nothing() {
    assert_holds_at_every_step(two_relations, |store| compact(store).map(drop));
}

#[test]
fn restore_is_all_or_nothing() {
    let (scratch, mut source) = (tempdir().unwrap(), Store::open(None).unwrap());
    let file = scratch.path().join("dump");
    put(&mut source, 2, &[("a", 20), ("b", 3)]).unwrap();
    source.dump(&file, "saved").unwrap();
    assert_holds_at_every_step(two_relations, |store| restore(store, &file).map(drop));
}

#[test]
fn an_interrupted_write_changes_nothing() {
    let folder = tempdir().unwrap();
    let mut store = open(folder.path());
    two_relations(&mut store);
    let before = contents(&store);
    for step in 0..4 {
        let interrupt = move |now| if now == step { limits::stop(Error::interrupted()) } else { Ok(()) };
        let commit = || limits::guard(|| put(&mut store, 2, &[("a", 400)]));
        assert_fails(with_hook(interrupt, commit).0, &["interrupted"]);
        assert_fails(with_hook(interrupt, || limits::guard(|| compact(&mut store))).0, &["interrupted"]);
        assert_eq!((contents(&store), store.folder.packs().len()), (before.clone(), 1));
    }
    drop(store);
    assert_eq!(contents(&open(folder.path())), before);
}

#[test]
fn a_disk_that_stays_broken_leaves_one_state_or_the_other() {
    for step in 0..12 {
        let folder = tempdir().unwrap();
        let mut store = open(folder.path());
        two_relations(&mut store);
        let before = contents(&store);
        let fail = move |now| if now >= step { Err(io::Error::other("broken")) } else { Ok(()) };
        let (outcome, _) = with_hook(fail, || put(&mut store, 2, &[("b", 3)]));
        let is_unsure = store.damage().is_some();
        drop(store);
        assert!(is_unsure || outcome.is_ok() == (contents(&open(folder.path())) != before), "step {step}");
        open(folder.path()).verify().unwrap();
    }
}
