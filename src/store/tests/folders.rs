//! Which folders open, and how large they grow.

use tempfile::tempdir;

use super::*;

#[test]
fn nothing_is_created_before_the_first_commit() {
    let scratch = tempdir().unwrap();
    let mut store = open(&scratch.path().join("new/db"));
    store.verify().unwrap();
    compact(&mut store).unwrap();
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 0);
    put(&mut store, 1, &[("r", 3)]).unwrap();
    assert!(scratch.path().join("new/db/catalog").is_file());
}

#[test]
fn a_temporary_store_is_removed() {
    let mut store = Store::open(None).unwrap();
    put(&mut store, 1, &[("r", 3)]).unwrap();
    let folder = store.folder.path().to_owned();
    assert!(folder.is_dir());
    drop(store);
    assert!(!folder.exists());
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
    fs::write(folder.path().join("catalog"), "tarski database, format 3\nanything").unwrap();
    assert_fails(Store::open(Some(folder.path())), &["format version 3", folder.path().to_str().unwrap()]);
    assert_eq!(files_under(folder.path()).len(), 1);
}

#[test]
fn overwrites_do_not_grow_the_folder() {
    let mut store = Store::open(None).unwrap();
    // Together they write 6 MB.
    for seed in 0..150 {
        put(&mut store, seed, &[("r", 400)]).unwrap();
        assert!(store.folder.size() < 2 << 20 && store.folder.packs().len() < 10);
    }
    assert_eq!(contents(&store)["r"].1.len(), 400);
}

#[test]
fn small_commits_write_little_and_compact_gives_space_back() {
    let mut store = Store::open(None).unwrap();
    put(&mut store, 1, &[("large", 10_000)]).unwrap();
    let (first_pack, fresh) = (store.folder.packs().remove(0), store.folder.size());
    store = latest(&store);
    let mut dictionary = store.dictionary();
    let mut pairs = store.load("large", &mut dictionary).unwrap();
    for seed in 2..100 {
        pairs = pairs.union(&chain(seed, 1, &mut dictionary));
        commit(&mut store, &[("large", Change::Relation { pairs: &pairs, schema: None })], &dictionary)
            .unwrap();
        let packs = store.folder.packs();
        assert!(packs.len() < 6 && packs.contains(&first_pack) && store.folder.size() < fresh + 200_000);
    }
    assert_eq!(contents(&store)["large"].1, spelled(&pairs, &dictionary));

    put(&mut store, 100, &[("large", 10_000)]).unwrap();
    let before = contents(&store);
    assert!(compact(&mut store).unwrap().starts_with("compacted"));
    assert!(store.folder.size() < fresh * 5 / 4);
    assert_eq!(contents(&store), before);
}
