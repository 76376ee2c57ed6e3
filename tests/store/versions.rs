//! A database of each released format opens, and keeps everything through `compact`, `dump` and `restore`.

use super::*;

/// Statements on the fixture, and what they print.
const CONTENTS: &[(&str, &str)] = &[
    ("atoms", "\"\",\" padded \"\n007,7\nZoë,語🙂\n[a][b],#1\n\"line\nbreak\",\"quote\"\" \\ \0\"\n"),
    ("numbers", "-5,1e3\n0,7.0\n0.1,-0.25\n9223372036854775807,123456789012345678901234567890\n"),
    ("count(empty); `odd name`; hobby", "0\nx,x\nann,chess\nann,go\nbob,go\n"),
    ("pair_oids", "[ann][bob],ann\n[ann][cy],ann\n[bob][cy],bob\n[[ann][bob]][bob],[ann][bob]\n"),
    ("set_oids", "ann,\"{bob,cy}\"\nbob,{cy}\n[ann][bob],{ann}\n"),
    ("named_set_oids", "ann,\"knows{bob,cy}\"\nbob,knows{cy}\n"),
    ("new_oids; mixed_oids; new()", "#1,#1\n#2,#2\n[#1][ann],#1\n[#2][ann],#2\n#3,#3\n"),
    // Stored oids are the ones that are made now, and no atom that prints like them.
    ("ltag(knows) <= pair_oids; stag(knows) <= set_oids; count(atoms . new_oids)", "true\ntrue\n0\n"),
    ("count(ltag(knows) & named_pair_oids); thousand == tau(cross(digit, tau(un(digit))))", "0\ntrue\n"),
    ("rel_oid; named_pair_oids == ltag(knows) | ltag(knows . knows); tup_oid", "true\n"),
    ("count(\"round\" . rows); sum(rows)", "20\nagain,500500\nall,500500\nodd,250000\nround,10500\n"),
    ("count(reaches); twice(knows); older", "3\nann,cy\nann,bob\n"),
    (
        "schema",
        "schema age: Person -> value\nschema best: Person -> Person\n\
         schema hobby: Person ->> value\nschema knows: Person ->> Person\n",
    ),
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

#[track_caller]
fn assert_holds_the_fixture(scratch: &Scratch) {
    let (statements, printed): (Vec<_>, String) = CONTENTS.iter().copied().unzip();
    let statements = statements.join("\n");
    assert_eq!(scratch.output(&format!("verify; digit = {{0,1,2,3,4,5,6,7,8,9}}\n{statements}")), printed);
}

#[test]
fn a_database_of_each_format_opens_untouched_and_can_be_changed() {
    for format in ["format-1", "format-2"] {
        let scratch = Scratch::new();
        copy_folder(&fixture(format), &scratch.path(DATABASE));
        let files = || -> std::collections::BTreeSet<_> {
            paths_under(&scratch.path(DATABASE))
                .into_iter()
                .map(|path| (fs::read(&path).ok(), path))
                .collect()
        };
        let before = files();
        assert_holds_the_fixture(&scratch);
        assert!(run(&mut scratch.command("many")).is_err(), "it was deleted");
        assert!(files() == before, "reading changed {format}");
        scratch.output("more = \"x\"; store(more)");
        assert_holds_the_fixture(&scratch);
        assert_eq!(scratch.output("compact; more"), "x,x\n");
        assert_holds_the_fixture(&scratch);
    }
}

#[test]
fn format_2_has_layers_and_columns() {
    let scratch = Scratch::new();
    copy_folder(&fixture("format-2"), &scratch.path(DATABASE));
    let printed =
        scratch.output("count(layered); \"late\" . layered; 7 . layered; \"early\" . ~layered; 999 . square");
    assert_eq!(printed, "1000\nlate,early\nearly,late\n999,998001\n");
}

#[test]
fn a_killed_migration_leaves_one_format_or_the_other() {
    for round in 0..20 {
        let scratch = Scratch::new();
        copy_folder(&fixture("format-1"), &scratch.path(DATABASE));
        let mut child = scratch.start("more = \"x\"; store(more)");
        std::thread::sleep(std::time::Duration::from_millis(round * 4));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_holds_the_fixture(&scratch);
    }
}

#[test]
fn a_dump_restores_everything_in_another_folder() {
    let (old, new) = (Scratch::new(), Scratch::new());
    copy_folder(&fixture("format-1"), &old.path(DATABASE));
    old.output("dump \"saved\"");
    fs::copy(old.path("saved"), new.path("saved")).unwrap();
    new.output("restore \"saved\"");
    assert_holds_the_fixture(&new);
}

#[test]
fn a_dump_of_version_1_restores() {
    let scratch = Scratch::new();
    fs::copy(fixture("format-1.dump"), scratch.path("saved")).unwrap();
    scratch.output("restore \"saved\"");
    assert_holds_the_fixture(&scratch);
}
