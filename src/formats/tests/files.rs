use std::fs;

use proptest::prelude::*;

use super::*;

const PAIR: [(&str, &str); 1] = [("a", "b")];

fn text_of(name: &str, pairs: &[(&str, &str)], clauses: &str) -> String {
    String::from_utf8(exported(name, pairs, clauses).unwrap().0).unwrap()
}

#[test]
fn the_name_or_the_option_picks_the_format() {
    assert_eq!(text_of("e.CSV", &PAIR, ""), "left,right\na,b\n");
    assert_eq!(text_of("e.csv", &PAIR, "noheader delimiter ;"), "a;b\n");
    assert_eq!(text_of("e.tsv", &PAIR, ""), "left\tright\na\tb\n");
    assert_eq!(text_of("e.facts", &PAIR, ""), "a\tb\n");
    assert_eq!(text_of("e.txt", &PAIR, "format JSONL"), "{\"left\":\"a\",\"right\":\"b\"}\n");
    assert_eq!(text_of("e.json", &PAIR, "noheader"), "[\n[\"a\",\"b\"]\n]\n");
    assert_eq!(imported("e.GV", "digraph { a -> b }", "as e").shown("e"), "a>b");
    assert_eq!(imported("e.csv", "digraph { a -> b }", "as e format dot").shown("e"), "a>b");
    assert_refused("e.csv", "", "as e format cvs", "did you mean `csv`?");
    assert_refused("e.xls", "", "as e", ".xls files are neither read nor written");
    assert!(with_help(&exported("e.svg", &PAIR, "").unwrap_err()).contains("`draw r to"));
}

#[test]
fn a_file_can_say_its_own_format() {
    let (bytes, _) = exported("e", &PAIR, "format iugql").unwrap();
    assert_eq!(imported("e.txt", bytes, "as e").shown("e"), "a>b");
    let xml = b"<?xml version='1.0' encoding='ISO-8859-7'?><graphml><graph><edge source='\xe1' target='b'/></graph></graphml>";
    assert_eq!(imported("e.xml", xml, "as e").shown("e"), "α>b");
}

#[test]
fn a_file_without_an_extension_is_known_by_its_start() {
    let forms = [
        ("DOT", "digraph{a->b}"),
        ("DOT", "/* made by\n a tool */\n// x\nSTRICT DiGraph \"my graph\" {\n\ta -> b\n}"),
        ("DOT", "digraph G\n{ a -> b }"),
        ("GML", "graph [ node [ id \"a\" ] node [ id \"b\" ] edge [ source \"a\" target \"b\" ] ]"),
        ("Turtle", "@prefix x: <x:> .\n<a> x:to <b> ."),
        ("Turtle", "<a> <x:to> \"b\" .\n"),
        ("Datalog", "% facts\nto(a, b).\n"),
        ("JSON", "[\n  [\"a\", \"b\"]\n]"),
        ("JSON", "{\"x\": \"a\", \"y\": \"b\"}\n"),
        ("JSON Lines", "[\"a\",\"b\"]\n"),
    ];
    for (format, text) in forms {
        let outcome = imported("out", text, "as e");
        assert_eq!(outcome.shown("e"), "a>b", "{text}");
        outcome.assert_note(&format!("read as {format},"));
    }
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n";
    assert_eq!(imported("out", matrix, "as e").shown("e"), "1>2");
    assert_refused("out", "digraph { a -> ", "as e", "read as DOT");
    for text in ["[1][2] {a}", "graph tree", "digraph\t{", "[1]\t[2]", "f(x) g(y)", "<a> <b>"] {
        assert_eq!(imported("out", text, "as e").shown("e"), text.replace([' ', '\t'], ">"));
    }
    assert_eq!(imported("out", "[1,2]", "as e delimiter ,").shown("e"), "[1>2]");
}

#[test]
fn an_option_of_another_format_is_refused_at_its_place() {
    for (name, clauses, option) in
        [("e.csv", "as e sheet x", "sheet"), ("e.json", "as e delimiter ;", "delimiter")]
    {
        let error = try_import(name, "", clauses).unwrap_err();
        assert!(error.message().starts_with(&format!("`{option}` does not apply")), "{error}");
        assert_eq!(error.span(), Some(Span::new(5, 5 + option.len())));
    }
    for (name, clauses) in [("e.csv", "columns 1"), ("e.dot", "noheader"), ("e.xlsx", "encoding latin1")] {
        assert!(
            exported(name, &PAIR, clauses).unwrap_err().message().contains("does not apply to an export")
        );
    }
}

#[test]
fn gzip_is_transparent() {
    let (bytes, _) = exported("e.json.GZ", &PAIR, "").unwrap();
    assert_eq!(bytes[..2], [0x1f, 0x8b]);
    assert_eq!(imported("e.json.gz", &bytes, "as e").shown("e"), "a>b");
    assert_refused("e.json.gz", &bytes[..bytes.len() - 4], "as e", "damaged or cut off");
}

#[test]
fn zeros_after_a_gzip_member_are_padding() {
    let member = |pair| exported("e.txt.gz", &[pair], "").unwrap().0;
    let padded = [member(("a", "b")), member(("c", "d")), vec![0; 100_000]].concat();
    assert_eq!(imported("e.txt.gz", &padded, "as e").shown("e"), "a>b c>d");
    assert_refused("e.txt.gz", [&padded[..], b"more"].concat(), "as e", "damaged or cut off");
}

#[test]
fn zstd_is_transparent() {
    let (bytes, _) = exported("e.json.zst", &PAIR, "").unwrap();
    assert!(zstd::decode_all(&bytes[..]).unwrap().starts_with(b"["));
    assert_eq!(imported("e.json.zst", &bytes, "as e").shown("e"), "a>b");
    assert_refused("e.json.zst", &bytes[..bytes.len() - 2], "as e", "damaged or cut off");
    let frames = ["a b\n", "c d\n"].map(|text| zstd::encode_all(text.as_bytes(), 1).unwrap()).concat();
    assert_eq!(imported("e", frames, "as e").shown("e"), "a>b c>d");
    assert_refused("e", b"\x28\xb5\x2f\xfd\0\xa8\x01\0\0", "as e", "a window of more than 128 MiB");
}

#[test]
fn an_export_refuses_the_extension_of_another_format() {
    for name in ["e.duckdb", "e.YAML", "e.feather.gz", "e.xlsm"] {
        assert!(
            exported(name, &PAIR, "").unwrap_err().message().ends_with("files are not written"),
            "{name}"
        );
    }
    assert_eq!(text_of("e.md", &PAIR, "format text"), "a\tb\n");
}

#[test]
fn a_binary_file_is_replaced_only_by_its_like() {
    let (folder, (content, dictionary)) = (tempfile::tempdir().unwrap(), content(&PAIR));
    let replaces = |name: &str, old: &[u8]| {
        let path = folder.path().join(name);
        fs::write(&path, old).unwrap();
        let is_done = export(&content, &location(&path), &Options::default(), &dictionary).is_ok();
        assert_eq!(fs::read(path).unwrap() != old, is_done, "{name}");
        is_done
    };
    let made = |name, clauses| exported(name, &[("x", "y\0")], clauses).unwrap().0;
    for old in [made("e.parquet", ""), made("e.db", "table t"), made("e.gz", ""), b"\x7fELF\x02\x01\0".into()]
    {
        assert!(!replaces("e.csv", &old) && !replaces("e.xlsx", &old));
    }
    assert!(!replaces("e.csv.gz", &made("e.parquet.gz", "")));
    for (name, clauses) in [("e.csv", ""), ("e.csv", "encoding utf-16"), ("e.csv.zst", ""), ("e.parquet", "")]
    {
        assert!(replaces(name, &made(name, clauses)), "{name} {clauses}");
    }
}

#[test]
fn a_foreign_file_is_named_for_what_it_is() {
    assert_refused("shop.db", b"\x01\x02\x03\x04\x05\x06\x07\x08DUCK\0\0", "as e", "is a DuckDB database");
    assert_eq!(imported("e.txt", "PAR1,abcDUCK\n", "as e").shown("e"), "PAR1>abcDUCK");
}

#[test]
fn an_export_can_be_encoded_or_names_the_value_that_cannot() {
    assert_eq!(exported("e.txt", &[("é", "b")], "encoding latin1").unwrap().0, b"\xe9\tb\n");
    assert_eq!(exported("e.txt", &PAIR, "encoding utf-16").unwrap().0, b"\xff\xfea\0\t\0b\0\n\0");
    let error = exported("e.txt", &[("é", "Ω")], "encoding latin1").unwrap_err();
    assert_eq!(error.message(), "latin1 cannot hold the value \"Ω\"");
}

#[test]
fn csv_stays_exact_and_warns_of_formulas() {
    let (bytes, notes) = exported("e.csv", &[("=1+1", "-5"), ("@x", "-")], "noheader").unwrap();
    assert_eq!(bytes, b"=1+1,-5\n@x,-\n");
    assert!(notes.contains("2 values as a formula, such as \"=1+1\"; an .xlsx"), "{notes}");
    assert_eq!(exported("e.csv", &PAIR, "").unwrap().1, "");
}

#[test]
fn a_missing_file_is_named_with_a_near_one() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("deps.csv"), "").unwrap();
    let error = import_path(&folder.path().join("dep.csv"), "as e").unwrap_err();
    assert_eq!(
        with_help(&error),
        "cannot read \"dep.csv\": No such file or directory\ndid you mean `deps.csv`?"
    );
    assert_eq!(error.span(), Some(Span::new(1000, 1001)));
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("e.csv");
    fs::write(&path, "old").unwrap();
    let fail = |out: &mut dyn std::io::Write| {
        out.write_all(&[b'x'; 1 << 20]).unwrap();
        Err(Error::new("no"))
    };
    assert!(write_file(&location(&path), fail).is_err());
    let interrupted = || write_file(&location(&path), |_| crate::limits::stop(Error::interrupted()));
    assert!(crate::limits::guard(interrupted).is_err());
    assert_eq!(read_text(&location(&path)).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_write_follows_links_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (real, link) = (folder.path().join("real"), folder.path().join("link"));
    let write = |text: &str| {
        write_file(&location(&link), |out| {
            out.write_all(text.as_bytes()).map_err(|cause| Error::io("write", &cause))
        })
        .unwrap()
    };
    symlink("real", &link).unwrap();
    write("first");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    write("second");
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&real).unwrap(), "second");
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
}

#[cfg(unix)]
#[test]
fn a_pipe_is_written_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let (content, dictionary) = content(&PAIR);
    std::thread::scope(|scope| {
        scope.spawn(|| export(&content, &location(&pipe), &Options::default(), &dictionary).unwrap());
        assert_eq!(import_path(&pipe, "as e").unwrap().shown("e"), "a>b");
    });
    assert!(!pipe.is_file());
}

const NOISE: &str = r#"([a1,;|"%#é\[\]{}: \t\r\n\\]|sep=|"a":|null){0,24}"#;

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_text_panics_a_reader(text in NOISE.prop_map(String::into_bytes), cut in 0..60usize) {
        for name in Format::names() {
            fuzz_reader(name, &text);
            fuzz_reader(name, &text[..cut.min(text.len())]);
        }
    }
}
