//! Damage gives an error or the right answer, and `dump` saves the rest.

use tempfile::{TempDir, tempdir};

use super::*;
use crate::store::chunk::{CHUNK, MARK};

/// Three commits, the last of which replaces a relation.
fn database() -> (TempDir, Contents) {
    let folder = tempdir().unwrap();
    let mut store = open(folder.path());
    put(&mut store, 1, &[("a", 5), ("b", 1500)]).unwrap();
    put(&mut store, 2, &[("c", 5)]).unwrap();
    put(&mut store, 3, &[("a", 6)]).unwrap();
    (folder, contents(&store))
}

fn largest_log(folder: &Path) -> PathBuf {
    files_under(folder).into_iter().max_by_key(|file| fs::metadata(file).unwrap().len()).unwrap()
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
    restore(&mut store, &scratch.path().join("dump")).unwrap();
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
    assert!(is_sound || store.verify().is_err());
    let saved = repaired(store);
    assert!(saved.iter().all(|(name, definition)| expected[name] == *definition));
    expected.len() - saved.len()
}

/// Damages a copy of the database at places spread over each file, and returns the most that was lost.
fn most_lost(damage: impl Fn(&mut Vec<u8>, usize)) -> usize {
    let (mut most, (original, expected)) = (0, database());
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
    most
}

#[test]
fn a_flipped_byte_costs_nothing() {
    assert_eq!(most_lost(|bytes, place| bytes[place] ^= 0x40), 0);
}

#[test]
fn a_file_that_is_cut_off_never_gives_a_wrong_answer() {
    assert!(most_lost(|bytes, place| bytes.truncate(place)) > 0);
}

#[test]
fn a_missing_file_costs_nothing_unless_it_is_the_log() {
    let (original, expected) = database();
    for file in files_under(original.path()) {
        let copy = tempdir().unwrap();
        copy_folder(original.path(), copy.path());
        fs::remove_file(copy.path().join(file.strip_prefix(original.path()).unwrap())).unwrap();
        assert_eq!(assert_never_wrong(copy.path(), &expected) > 0, file.ends_with("db"));
    }
}

#[test]
fn a_lost_sector_is_reported_and_mended() {
    let (folder, expected) = database();
    let mut store = open(folder.path());
    edit(&largest_log(folder.path()), |log| log[40_960..45_056].fill(0));
    edit(&folder.path().join("catalog"), |catalog| catalog[40] ^= 1);
    assert_fails(store.verify(), &["`catalog`", "has lost 2 chunks", "all data can still be read"]);
    compact(&mut store).unwrap();
    store.verify().unwrap();
    assert_eq!(contents(&store), expected);
}

#[test]
fn swapped_chunks_are_noticed() {
    let (folder, expected) = database();
    edit(&largest_log(folder.path()), |log| {
        let third = memchr::memmem::find(log, &MARK).unwrap() + 2 * CHUNK;
        log[third..third + 6 * CHUNK].rotate_left(3 * CHUNK);
    });
    assert_eq!(contents(&open(folder.path())), expected);
}

#[test]
fn damage_does_not_stop_other_commits_and_a_partial_dump_never_replaces_a_file() {
    let ((folder, _), scratch) = (database(), tempdir().unwrap());
    let file = scratch.path().join("dump");
    open(folder.path()).dump(&file, "saved").unwrap();
    let whole = fs::read(&file).unwrap();
    edit(&largest_log(folder.path()), |log| log.truncate(20_000));
    let mut store = open(folder.path());
    assert_fails(store.dump(&file, "saved"), &["dump.partial", "the relation `b`"]);
    assert_eq!(fs::read(&file).unwrap(), whole);
    assert!(fs::read_to_string(file.with_extension("partial")).unwrap().contains("left out: \"b\""));
    assert_fails(limits::guard(|| compact(&mut store)), &["is damaged"]);
    commit(&mut store, &[("v", Change::View { parameters: &[], body: "c" })], &Dictionary::default())
        .unwrap();
}
