//! Several stores on one folder, as several processes have them.

use std::sync::mpsc;
use std::thread;

use tempfile::tempdir;

use super::*;

#[test]
fn a_store_reads_its_commit_whatever_is_committed_later() {
    let folder = tempdir().unwrap();
    let mut writer = open(folder.path());
    put(&mut writer, 1, &[("a", 2000), ("b", 5)]).unwrap();
    let (reader, before) = (open(folder.path()), contents(&writer));
    put(&mut writer, 2, &[("a", 7), ("b", 7)]).unwrap();
    compact(&mut writer).unwrap();
    assert!(!reader.is_current().unwrap());
    assert!(before.iter().all(|(name, (_, pairs))| load(&reader, name).unwrap() == *pairs));
}

#[test]
fn only_a_change_to_the_same_name_is_refused() {
    let folder = tempdir().unwrap();
    let (mut first, mut second) = (open(folder.path()), open(folder.path()));
    put(&mut first, 1, &[("first", 3), ("both", 3)]).unwrap();
    assert_fails(put(&mut second, 2, &[("second", 4), ("both", 4)]), &["another process has changed `both`"]);
    put(&mut second, 2, &[("second", 4)]).unwrap();
    compact(&mut second).unwrap();
    put(&mut first, 3, &[("both", 5)]).unwrap();
    let sizes: Vec<_> = contents(&first).values().map(|(_, pairs)| pairs.len()).collect();
    assert_eq!(sizes, [5, 3, 4]);

    let mut third = open(folder.path());
    commit(&mut first, &[("both", Change::Delete)], &Dictionary::default()).unwrap();
    assert_fails(put(&mut third, 4, &[("both", 1)]), &["`both`"]);
}

#[test]
fn a_writer_waits_with_a_notice_also_when_the_lock_file_is_removed() {
    let folder = tempdir().unwrap();
    let (first, mut second) = (open(folder.path()), open(folder.path()));
    let turn = first.take_turn(&mut |_| {}).unwrap();
    fs::remove_file(folder.path().join("tarski.lock")).unwrap();
    let (tell, notices) = mpsc::channel();
    let waiter = thread::spawn(move || {
        let changes = [("v", Change::View { parameters: &[], body: "a" })];
        second.commit(&changes, &Dictionary::default(), &mut |notice| tell.send(notice.to_owned()).unwrap())
    });
    assert!(notices.recv().unwrap().starts_with("waiting for another process"));
    assert!(contents(&first).is_empty());
    drop(turn);
    waiter.join().unwrap().unwrap();
    assert!(contents(&first).contains_key("v"));
}
