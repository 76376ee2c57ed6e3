//! Names with `*`.

use std::fs;

use super::*;

fn import_among(files: &[(&str, &str)], pattern: &str, clauses: &str) -> Result<Outcome> {
    let (folder, mut dictionary) = (tempfile::tempdir().unwrap(), Dictionary::default());
    // The folder's own `*` is no pattern.
    let home = folder.path().join("a*");
    for (name, text) in files {
        fs::create_dir_all(home.join(name).parent().unwrap()).unwrap();
        fs::write(home.join(name), text).unwrap();
    }
    let from = Location { name: pattern.into(), ..location(&home.join(pattern)) };
    Ok(Outcome::of(import(&from, &options(clauses), &mut dictionary)?, &dictionary))
}

#[test]
fn each_file_has_its_own_header() {
    let files =
        [("p-2.csv", "y,x\nc,b\nb,a\n"), ("p-1.csv", "x,y\na,b\n"), ("p-3.csv", ""), ("q.csv", "x,y\nq,q\n")];
    let outcome = import_among(&files, "p-*.csv", "as e columns x,y").unwrap();
    assert_eq!(outcome.shown("e"), "a>b b>c");
    outcome.assert_note("read 3 files: \"p-1.csv\", \"p-2.csv\", \"p-3.csv\"");
    outcome.assert_note("in \"p-3.csv\": the file has no rows");
    outcome.assert_note("1 pair came again in a later file");
}

#[test]
fn a_star_stays_within_a_name_and_two_cross_folders() {
    let files = [
        ("d/1/e.txt", "1 1"),
        ("d/2/3/e.txt", "2 2"),
        ("d/e.txt", "3 3"),
        ("d/.e.txt", "4 4"),
        ("d/ee", "5 5"),
    ];
    let cases = [
        ("d/*/e.txt", "1>1"),
        ("d/**/e.txt", "1>1 2>2 3>3"),
        ("./d/*", "3>3 5>5"),
        ("d/**", "1>1 2>2 3>3 5>5"),
        ("d/.*", "4>4"),
        ("*/e*e", "5>5"),
        ("d/*.*t", "3>3"),
        ("d/1/../*/e.txt", "1>1"),
    ];
    for (pattern, pairs) in cases {
        assert_eq!(import_among(&files, pattern, "as e").unwrap().shown("e"), pairs, "{pattern}");
    }
    let refusal = |pattern| with_help(&import_among(&files, pattern, "as e").unwrap_err());
    assert!(refusal("d/ee*e").starts_with("no file matches \"d/ee*e\""));
    assert!(refusal("x/*.csv").ends_with("there is no folder \"x/\""));
}

#[test]
fn a_file_with_a_star_in_its_name_is_read_alone() {
    assert_eq!(
        import_among(&[("*.txt", "a b"), ("e.txt", "c d")], "*.txt", "as e").unwrap().shown("e"),
        "a>b"
    );
}

#[test]
fn keys_agree_across_files_and_new_oids_differ() {
    let files = [("1.csv", "id,n\n1,a\n2,b\n"), ("2.csv", "id,n\n2,b\n3,c\n"), ("x3.csv", "id,n\n1,z\n")];
    assert_eq!(import_among(&files[..2], "*", "as T key id").unwrap().shown("T_n"), "1>a 2>b 3>c");
    let rows = &import_among(&files, "*", "as T key auto").unwrap().relations["T_n"];
    assert_eq!(rows.iter().map(|row| &*row.1).collect::<String>(), "abbcz");
    assert_eq!(
        import_among(&files, "*", "as T key id").unwrap_err().message(),
        "the key \"1\" has \"z\" for `T_n` in \"x3.csv\", but \"a\" in \"1.csv\""
    );
}

#[test]
fn an_error_names_its_file() {
    let error =
        import_among(&[("d/1.txt", "a\tb\n"), ("d/2.txt", "a\tb\nc\td\te\n")], "d/*", "as e").unwrap_err();
    assert!(error.message().contains("\"d/2.txt\""), "{error}");
}
