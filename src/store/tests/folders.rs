//! Which folders open, and how large they grow.

use tempfile::tempdir;

use super::*;

#[test]
fn nothing_is_created_before_the_first_commit() {
    let scratch = tempdir().unwrap();
    let mut store = open(&scratch.path().join("new/db"));
    store.verify().unwrap();
    store.compact().unwrap();
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 0);
    put(&mut store, 1, &[("r", 3)]).unwrap();
    assert!(scratch.path().join("new/db/catalog").is_file());
}

#[test]
fn a_temporary_store_is_removed() {
    let mut store = Store::open(None).unwrap();
    put(&mut store, 1, &[("r", 3)]).unwrap();
    let generation = store.folder.generation(1);
    assert!(generation.is_dir());
    drop(store);
    assert!(!generation.parent().unwrap().exists());
}

#[test]
fn what_is_not_a_database_is_left_alone() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("catalog");
    fs::write(&file, "of books").unwrap();
    for path in [folder.path(), &file] {
        assert_fails(Store::open(Some(path)), &["is not a tarski database", path.to_str().unwrap()]);
    }
    assert_eq!(files_under(folder.path()), [file]);
}

#[test]
fn a_newer_format_is_left_alone() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("catalog"), "tarski database, format 2\nanything").unwrap();
    assert_fails(Store::open(Some(folder.path())), &["format version 2", folder.path().to_str().unwrap()]);
    assert_eq!(files_under(folder.path()).len(), 1);
}

#[test]
fn a_database_that_another_has_created_meanwhile_is_left_alone() {
    let folder = tempdir().unwrap();
    let (mut first, mut second) = (open(folder.path()), open(folder.path()));
    put(&mut first, 1, &[("first", 3)]).unwrap();
    assert_fails(put(&mut second, 2, &[("second", 3)]), &["open in another process"]);
    drop(first);
    assert_fails(put(&mut second, 2, &[("second", 3)]), &["another process has created"]);
    assert!(contents(&open(folder.path())).keys().eq(["first"]));
}

#[test]
fn a_thousand_overwrites_do_not_grow_the_folder() {
    let (mut store, mut dictionary) = (Store::open(None).unwrap(), Dictionary::default());
    let pairs = &chain(1, 100, &mut dictionary);
    for _ in 0..1000 {
        store.commit(&[("r", Change::Relation { pairs, schema: None })], &dictionary).unwrap();
        assert!(store.folder.size() < 3 << 20);
    }
    assert!(store.catalog.generation < 30);
    assert_eq!(load(&store, "r").unwrap(), spelled(pairs, &dictionary));
}

#[test]
fn a_small_commit_writes_little_and_compact_gives_space_back() {
    let mut store = Store::open(None).unwrap();
    put(&mut store, 1, &[("large", 10_000)]).unwrap();
    let (live, fresh) = (store.catalog.places["large"].object.len, store.folder.size());
    assert!(fresh < live * 5 / 4, "{fresh} for {live}");
    put(&mut store, 2, &[("small", 3)]).unwrap();
    assert!(store.folder.size() - fresh < 100_000 && store.catalog.generation == 1);

    put(&mut store, 3, &[("large", 10_000)]).unwrap();
    let before = contents(&store);
    assert!(store.folder.size() > live * 2);
    assert!(store.compact().unwrap().contains("MiB to 1."));
    assert!(store.folder.size() < live * 5 / 4);
    assert_eq!(contents(&store), before);
}

#[test]
fn a_commit_that_would_fill_the_disk_is_refused() {
    let mut store = Store::open(None).unwrap();
    put(&mut store, 1, &[("r", 3)]).unwrap();
    assert!(store.folder.require_room(1 << 62).unwrap_err().to_string().starts_with("the disk is full"));
}
