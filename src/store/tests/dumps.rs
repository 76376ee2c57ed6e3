//! `dump` and `restore`.

use tempfile::tempdir;

use super::*;

#[test]
fn a_dump_keeps_everything_and_restore_replaces_everything() {
    let scratch = tempdir().unwrap();
    let place = |name| scratch.path().join(name);
    let (mut source, mut target) = (Store::open(None).unwrap(), open(&place("db")));
    put_every_kind(&mut source);
    put(&mut target, 1, &[("edge", 3), ("other", 3)]).unwrap();
    assert!(
        source
            .dump(&place("first"), "saved")
            .unwrap()
            .starts_with("dumped 3 relations with 34 pairs and 2 views")
    );
    restore(&mut target, &place("first")).unwrap();
    drop(target);

    let target = open(&place("db"));
    assert_eq!((contents(&target), target.fresh_oids), (contents(&source), 2));
    target.dump(&place("second"), "saved").unwrap();
    assert_eq!(fs::read_to_string(place("second")).unwrap(), fs::read_to_string(place("first")).unwrap());
}

#[test]
fn a_dump_that_is_cut_off_anywhere_is_refused() {
    let (scratch, mut store) = (tempdir().unwrap(), Store::open(None).unwrap());
    let file = scratch.path().join("dump");
    put_every_kind(&mut store);
    store.dump(&file, "saved").unwrap();
    let (whole, before) = (fs::read(&file).unwrap(), contents(&store));
    for len in 0..whole.len() - 1 {
        fs::write(&file, &whole[..len]).unwrap();
        assert_fails(restore(&mut store, &file), &["\"saved\", line "]);
    }
    assert_eq!(contents(&store), before);
}

#[test]
fn a_malformed_dump_is_refused_with_its_line_and_creates_nothing() {
    let scratch = tempdir().unwrap();
    let (file, folder) = (scratch.path().join("dump"), scratch.path().join("db"));
    let mut store = open(&folder);
    let nested: String = (1..=1000).map(|level| format!("set @{} @{level}\n", level + 1)).collect();
    let cases = [
        ("row 1 2\n", "line 2: expected `fresh`"),
        ("relation r 1\n", "line 2: expected text in quotes, and found `r`"),
        ("relation \"r\" 1\nrow 1 007\n", "line 3: expected a value, and found `007`"),
        ("relation \"r\" 1\nrow 1 \"a\\q\"\n", "line 3: expected a whole JSON string"),
        ("relation \"r\" 1\npair @1 1 @1\n", "line 3: expected a new oid or one that is defined above"),
        ("relation \"r\" 1\npair @1 1 2 3\n", "line 3: expected the end of the line"),
        ("relation \"r\" 2\nrow 1 2\nend 1\n", "line 4: the relation `r` that ends here should have 2 pairs"),
        (
            "relation \"r\" 2\nschema -> \"P\"\nrow 1 2 3\nend 1\n",
            "line 5: the relation `r` that ends here is func",
        ),
        ("view \"v\" \"a\"\nview \"v\" \"b\"\n", "line 3: `v` is defined twice"),
        ("end 1\n", "line 2: the dump should have 1 definition, and has 0"),
        ("end 0\nend 0\n", "line 3: there is more after"),
        (&format!("relation \"r\" 0\nset @1\n{nested}"), "line 1003: oids are nested 1001 levels deep"),
    ];
    for (lines, message) in cases {
        fs::write(&file, format!("tarski dump 1\n{lines}")).unwrap();
        assert_fails(restore(&mut store, &file), &[message]);
    }
    for (text, message) in [("a,b\n", "line 1: this is not a dump"), ("tarski dump 2\n", "version 2")] {
        fs::write(&file, text).unwrap();
        assert_fails(restore(&mut store, &file), &[message]);
    }
    assert!(!folder.exists());
}

#[test]
fn a_dump_may_be_edited_by_hand() {
    let (scratch, mut store) = (tempdir().unwrap(), Store::open(None).unwrap());
    let file = scratch.path().join("dump");
    let lines = [
        "\u{feff}tarski dump 1",
        "",
        "# note",
        "relation \"r\" 1",
        " set @1 \"2\" 1 2",
        "row\t#9  @1",
        "end 1",
    ];
    fs::write(&file, lines.join("\r\n")).unwrap();
    restore(&mut store, &file).unwrap();
    let pair = ("Fresh(9)".into(), "set false (Atom(Int(1)) Atom(Int(2)))".into());
    assert_eq!((load(&latest(&store), "r").unwrap(), latest(&store).fresh_oids), ([pair].into(), 9));
}

#[test]
fn a_dump_never_overwrites_the_database() {
    let folder = tempdir().unwrap();
    let mut store = open(folder.path());
    put(&mut store, 1, &[("r", 3)]).unwrap();
    for own in files_under(folder.path()) {
        assert_fails(store.dump(&own, "saved"), &["part of", "database"]);
    }
    assert_fails(store.dump(folder.path(), "saved"), &["\"saved\""]);
    store.dump(&folder.path().join("backup"), "saved").unwrap();
    store.verify().unwrap();
}
