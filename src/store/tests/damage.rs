//! Damage gives an error or the right answer, and `dump` saves the rest.

use tempfile::{TempDir, tempdir};

use super::*;
use crate::store::chunk::{Object, PAYLOAD};

/// Three commits, the last of which replaces a relation. Opening it again makes sled write a snapshot.
fn database(reopened: bool) -> (TempDir, Contents) {
    let folder = tempdir().unwrap();
    let mut store = open(folder.path());
    put(&mut store, 1, &[("a", 5), ("b", 1500)]).unwrap();
    put(&mut store, 2, &[("c", 5)]).unwrap();
    put(&mut store, 3, &[("a", 6)]).unwrap();
    let expected = contents(&store);
    drop(store);
    if reopened {
        open(folder.path());
    }
    (folder, expected)
}

fn edit(file: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(file).unwrap();
    change(&mut bytes);
    fs::write(file, bytes).unwrap();
}

/// Dumps the database, restores it in place, and returns what is left.
fn repaired(mut store: Store) -> Contents {
    let scratch = tempdir().unwrap();
    let dumped = store.dump(&scratch.path().join("dump"), "saved");
    assert!(
        dumped.is_ok() || dumped.as_ref().is_err_and(|error| error.message().contains("damaged")),
        "{dumped:?}"
    );
    store.restore(&scratch.path().join("dump"), "saved").unwrap();
    store.verify().unwrap();
    contents(&store)
}

/// Returns how many relations were lost.
fn assert_never_wrong(folder: &Path, expected: &Contents) -> usize {
    let store = open(folder);
    let mut is_sound = store.damage().is_none();
    assert!(!is_sound || store.catalog().keys().eq(expected.keys()));
    for (name, (_, pairs)) in expected {
        match load(&store, name) {
            Ok(loaded) => assert_eq!(&loaded, pairs),
            Err(error) => {
                assert!(error.message().contains("is damaged"), "{error}");
                is_sound = false;
            }
        }
    }
    assert_eq!(store.verify().is_ok(), is_sound);
    let saved = repaired(store);
    assert!(saved.iter().all(|(name, definition)| expected[name] == *definition));
    expected.len() - saved.len()
}

/// Damages a copy of the database at places spread over each file, and returns the most that was lost.
fn most_lost(damage: impl Fn(&mut Vec<u8>, usize)) -> usize {
    let mut most = 0;
    for reopened in [false, true] {
        let (original, expected) = database(reopened);
        for file in files_under(original.path()) {
            // Sled pads its log with zeros.
            let Some(last) = fs::read(&file).unwrap().iter().rposition(|&byte| byte != 0) else { continue };
            let places = if last < 1000 { 3 } else { 12 };
            for place in (0..=places).map(|place| last * place / places) {
                let copy = tempdir().unwrap();
                copy_folder(original.path(), copy.path());
                edit(&copy.path().join(file.strip_prefix(original.path()).unwrap()), |bytes| {
                    damage(bytes, place)
                });
                most = most.max(assert_never_wrong(copy.path(), &expected));
            }
        }
    }
    most
}

#[test]
fn a_flipped_byte_costs_at_most_one_relation() {
    assert_eq!(most_lost(|bytes, place| bytes[place] ^= 0x40), 1);
}

#[test]
fn a_file_that_is_cut_off_never_gives_a_wrong_answer() {
    assert_eq!(most_lost(|bytes, place| bytes.truncate(place)), 3);
}

#[test]
fn a_missing_file_costs_nothing_unless_it_is_the_log() {
    let (original, expected) = database(true);
    for file in files_under(original.path()) {
        let copy = tempdir().unwrap();
        copy_folder(original.path(), copy.path());
        fs::remove_file(copy.path().join(file.strip_prefix(original.path()).unwrap())).unwrap();
        assert_eq!(assert_never_wrong(copy.path(), &expected), if file.ends_with("db") { 3 } else { 0 });
    }
}

#[test]
fn a_log_that_went_back_to_an_earlier_commit_is_damage() {
    let ((folder, _), earlier) = (database(false), tempdir().unwrap());
    copy_folder(&folder.path().join("sled-1"), earlier.path());
    put(&mut open(folder.path()), 4, &[("a", 7)]).unwrap();
    fs::remove_dir_all(folder.path().join("sled-1")).unwrap();
    copy_folder(earlier.path(), &folder.path().join("sled-1"));

    let mut store = open(folder.path());
    let words = ["is damaged", "number 4", folder.path().to_str().unwrap()];
    assert_fails(load(&store, "b"), &words);
    assert_fails(put(&mut store, 5, &[("d", 1)]), &words);
    assert_fails(store.compact(), &words);
    assert_fails(store.verify(), &["number 4", "`a`"]);
    assert!(repaired(store).keys().eq(["b", "c"]));
}

#[test]
fn a_swapped_or_changed_chunk_is_noticed_also_in_one_row() {
    let wrong_chunks: [fn(Object) -> Vec<u8>; 4] = [
        |_| Vec::new(),
        |object| object.wrap(1, &[0; PAYLOAD]),
        |object| Object { tag: object.tag + 1, ..object }.wrap(0, &[0; PAYLOAD]),
        |object| object.wrap(0, &[0; PAYLOAD]).into_iter().map(|byte| byte.max(1)).collect(),
    ];
    for wrong_chunk in wrong_chunks {
        let (folder, expected) = database(false);
        let mut store = open(folder.path());
        let object = store.catalog.places["b"].object;
        store.engine.as_ref().unwrap().insert(object, 0..1, false, move |_| wrong_chunk(object)).unwrap();
        let mut dictionary = Dictionary::default();
        let least = dictionary.atom("1");
        assert_fails(store.load_rows("b", &[least], &mut dictionary), &["is damaged", "`b`"]);
        assert_fails(store.verify(), &["is damaged", "`b`"]);
        assert_fails(store.compact(), &["is damaged", "`b`"]);
        assert_eq!(load(&store, "c").unwrap(), expected["c"].1);
        store.commit(&[("b", Change::Delete)], &dictionary).unwrap();
        store.verify().unwrap();
    }
}

#[test]
fn a_partial_dump_never_replaces_a_file() {
    let ((folder, _), scratch) = (database(false), tempdir().unwrap());
    let file = scratch.path().join("dump");
    open(folder.path()).dump(&file, "saved").unwrap();
    let whole = fs::read(&file).unwrap();
    edit(&folder.path().join("sled-1/db"), |log| log.truncate(20_000));
    assert_fails(open(folder.path()).dump(&file, "saved"), &["dump.partial", "left out the relation `a`"]);
    assert_eq!(fs::read(&file).unwrap(), whole);
    assert!(fs::read_to_string(file.with_extension("partial")).unwrap().contains("left out: \"a\""));
}

#[test]
fn verify_reads_the_disk_and_not_a_cache() {
    let (folder, _) = database(true);
    let store = open(folder.path());
    contents(&store);
    edit(&folder.path().join("sled-1/db"), |log| log[20_000] ^= 1);
    edit(&folder.path().join("catalog"), |catalog| catalog[40] ^= 1);
    assert_fails(store.verify(), &["`catalog`", "`b`"]);
}

#[test]
fn a_snapshot_that_sled_did_not_finish_is_harmless() {
    let (folder, expected) = database(true);
    fs::write(folder.path().join("sled-1/snap.00000000FFFFFFFF.generating"), "cut").unwrap();
    assert_eq!(contents(&open(folder.path())), expected);
}
