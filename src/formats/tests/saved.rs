//! Delimited text as other programs save it, where a careless reading would be wrong in silence.

use super::*;

#[track_caller]
fn assert_pairs(cases: &[(&str, &str, &str, &str)]) {
    for (name, text, clauses, pairs) in cases {
        let outcome = try_import(name, text, &format!("as e {clauses}"));
        assert_eq!(
            outcome.unwrap_or_else(|error| panic!("{text:?}: {error}")).shown("e"),
            *pairs,
            "{text:?}"
        );
    }
}

#[test]
fn a_lone_quote_between_tabs_is_text() {
    assert_pairs(&[
        ("e.tsv", "a\t\"x\nb\ty\nc\t3\"\nd\tz\n", "", "a>\"x b>y c>3\" d>z"),
        ("e.tsv", "a\tx\nb\t\"\nc\t\"\nd\t\"\n", "", "a>x b>\" c>\" d>\""),
        ("e.tsv", "a\tx\ty\nb\t\"\t\"\n", "columns 1,3", "a>y b>\""),
        ("e.txt", "a\t\"x\nb\ty\n", "", "a>\"x b>y"),
        ("e.tsv", "a\tx\nb\t\"two\nlines\"\nc\t\"a\ttab\"\n", "", "a>x b>two\nlines c>a\ttab"),
        ("e.tsv", "a\t\"x\nb\ty\"\n", "format csv noheader", "a>x\nb\ty"),
    ]);
    imported("e.tsv", "a\tx\nb\t\"\n", "as e").assert_note("a quote is part of the value in 1 cell (line 2)");
    let many: String =
        (0..40_000).map(|n| format!("a{n}\t{}\n", if n % 9_000 == 7 { "\"" } else { "x" })).collect();
    assert_eq!(on_threads(3, || imported("e.tsv", many, "as e")).relations["e"].len(), 40_000);
}

#[test]
fn facts_have_no_quotes_and_no_padding() {
    let pairs = [(" a", "\"b\""), ("# c", "d, e "), ("f", "1")];
    let (bytes, _) = exported("e.facts", &pairs, "").unwrap();
    assert_eq!(bytes, b" a\t\"b\"\n# c\td, e \nf\t1\n");
    assert_eq!(imported("e.facts", bytes, "as e").shown("e"), " a>\"b\" # c>d, e  f>1");
    assert!(exported("e.facts", &[("a\tb", "c")], "").unwrap_err().message().contains("the value \"a\\tb\""));
    assert_pairs(&[
        ("e.facts", "x\ty\nz\t1\n", "", "x>y z>1"),
        ("e.facts", "int x\nlong y\n", "", "int x>int x long y>long y"),
        ("e.facts", "1 2\n3 4\n", "", "1>2 3>4"),
    ]);
}

#[test]
fn backslashes_escape_where_only_that_fits() {
    assert_pairs(&[
        ("e.csv", "x,y\n\"a \\\"b\\\"\",\"c\\\\d\"\n", "", "a \"b\">c\\d"),
        ("e.csv", "x,y\na \\\"b\\\",c\\\\\n", "", "a \"b\">c\\"),
        ("e.csv", "x,y\na\\,b,c\nd,e\n", "", "a,b>c d>e"),
        ("e.csv", "x,y\n\"C:\\dir\\\",\\\\host\n", "", "C:\\dir\\>\\\\host"),
    ]);
    let late = imported("e.csv", format!("x,y\n{}\"5\\\" disk\",c\n", "a,b\n".repeat(2000)), "as e");
    assert_eq!(late.shown("e"), "5\" disk>c a>b");
    late.assert_note("an escape in 1 cell (line 2002)");
}

#[test]
fn a_row_that_could_be_data_is_no_title() {
    assert_pairs(&[
        ("e.txt", "a b\nb c\n\nc d 4\nd e 2\n", "columns 1,2", "a>b b>c c>d d>e"),
        ("e.csv", "Roads, April\n\nfrom,to\na,b\n", "", "a>b"),
        ("e.txt", "Roads\n\na b\nb c\n", "", "a>b b>c"),
        ("e.csv", "Report,Roads\nYear,2026\n\nwho,whom,km\na,b,1\n", "columns 1,2", "a>b"),
        ("e.csv", "x,y\na,b\n\nb,c\nc,d\n", "", "a>b b>c c>d"),
    ]);
    for (name, text, clauses) in [
        ("e.txt", "Ida\nJon\nKai Lund\nLea Moss\nMax Noor\n", "as e"),
        ("e.csv", "Ida\nLund, Kai\nMoss, Lea\n", "as e"),
        ("e.txt", "x y\n\na b 1\nb c 2\n", "as e columns 1,2 noheader"),
        ("e.csv", "Roads, April\n\nboss,aide\na,b\nb,c\n", "as e"),
    ] {
        assert_refused(name, text, clauses, "line 1: ");
    }
}

#[test]
fn spaces_and_commas_may_be_part_of_values() {
    assert_pairs(&[
        ("e.csv", "home town\nNew Varde\nOld Sorn\n", "", "New Varde>New Varde Old Sorn>Old Sorn"),
        ("e.csv", "1 2\n3 4\n", "", "1>2 3>4"),
        ("e.txt", "f(a,b) g(c,d)\nh(e,f) i(g,h)\n", "", "f(a,b)>g(c,d) h(e,f)>i(g,h)"),
        ("e.txt", "a,1 b,2\nb,2 c,3\n", "", "a,1>b,2 b,2>c,3"),
        ("e.txt", "a,x b\nc d\ne f,y\n", "", "a,x>b c>d e>f,y"),
        ("e.txt", "a b 0,5\nb c 1,5\n", "columns 1,2", "a>b b>c"),
        ("e.txt", "Ann Lee,x\nBob Ray,y\n", "", "Ann Lee>x Bob Ray>y"),
        ("e.csv", "a;b;1,5\nb;c;2,25\n", "columns 1,2", "a>b b>c"),
    ]);
    imported("e.csv", "home town\nNew Varde\n", "as e").assert_note("spaces would fit too");
}

#[test]
fn a_repeated_header_is_skipped() {
    for text in ["boss,aide\na,b\nboss,aide\nc,d\n", "boss,aide\na,b\n\u{feff}boss,aide\nc,d\n"] {
        let outcome = imported("e.csv", text, "as e");
        assert_eq!(outcome.shown("e"), "a>b c>d");
        outcome.assert_note("skipped 1 row (line 3) with the header again");
    }
    assert_pairs(&[("e.txt", "x y\n1 2\nx y\n3 4\n", "", "1>2 3>4")]);
    let (bytes, _) = exported("e.csv", &[("left", "right")], "").unwrap();
    assert_eq!(imported("e.csv", bytes, "as e").shown("e"), "left>right");
}

#[test]
fn the_index_of_pandas_and_r_is_skipped() {
    assert_pairs(&[
        ("e.csv", ",x,y\n0,a,b\n5,c,d\n", "", "a>b c>d"),
        ("e.csv", ",0,1\n0,a,b\n1,c,d\n", "", "a>b c>d"),
        ("e.csv", ",x,y\n0,a,b\n", "columns 1,3", "0>b"),
        ("e.csv", ",x\n0,a\n1,b\n", "", "a>a b>b"),
        ("e.csv", ",age\nann,3\n", "", "ann>3"),
        ("e.csv", "\"\",\"x\",\"y\"\n\"one\",\"a\",\"NA\"\n\"two\",\"c\",NA\n", "", "a>NA"),
        ("e.txt", "\"x\" \"y\"\n\"1\" \"a\" \"b\"\n\"2\" \"c\" \"d\"\n", "", "a>b c>d"),
    ]);
    assert_eq!(imported("p.csv", ",id,n\n0,a,b\n1,c,d\n", "as P key id").names(), ["P", "P_n"]);
    assert_refused("e.csv", ",a,b\na,0,1\nb,1,0\n", "as e", "`format matrix`");
}

#[test]
fn the_na_of_r_is_empty_where_all_text_is_quoted() {
    assert_pairs(&[
        ("e.csv", "\"x\",\"y\"\n\"a\",\"NA\"\n\"c\",NA\n", "", "a>NA"),
        ("e.csv", "\"x\",\"y\"\n1,2\n3,NA\n", "", "1>2"),
        ("e.txt", "\"x\" \"y\"\n\"1\" \"a\" \"b\"\n\"2\" \"c\" NA\n", "", "a>b"),
        ("e.csv", "\"\",\"x\",\"y\"\n\"1\",\"a\",\"b\"\n\"2\",\"c\",\"NA\"\n", "", "a>b c>NA"),
        ("e.csv", "\"city\",\"land\"\nOslo,NO\nWindhoek,NA\n", "", "Oslo>NO Windhoek>NA"),
        ("e.csv", "x,y\n1,NA\n", "", "1>NA"),
    ]);
    imported("e.csv", "\"x\",\"y\"\n1,2\n3,NA\n", "as e").assert_note("NA is empty in 1 cell (line 3)");
}

#[test]
fn the_null_of_a_database_shell_is_pointed_out() {
    imported("e.tsv", "1\tz\n2.5\t\\N\n", "as e").assert_note(r#"`null "\\N"` makes it an empty cell"#);
    imported("e.csv", "x,y\nA,NULL\nb,7\n", "as e").assert_note("NULL is read as a value");
}

#[test]
fn graphs_that_would_pass_for_tables_are_refused() {
    assert_refused("g.tgf", "1 A\n2 B\n#\n1 2\n", "as e", ".tgf files are neither read");
    assert_refused("g.lgl", "# a\nb\n", "as e", ".lgl files are neither read");
}

#[test]
fn the_count_below_an_unaligned_table_is_no_row_and_shows_its_header() {
    assert_pairs(&[
        ("e.txt", "x\ty\na\tb\nc\td\n(2 rows)\n", "", "a>b c>d"),
        ("e.txt", "x|y\na|b\n(1 row)\n", "", "a>b"),
        ("e.csv", "x,y\na,b\nc,d\n (2 rows)\n", "", "a>b c>d"),
        ("e.txt", "x y\na b\nc d\n(2 rows)\n", "", "a>b c>d"),
        ("e.txt", "x\na\nb\n(2 rows)\n", "", "a>a b>b"),
        ("e.txt", "a\tb\nc\td\n(2 rows)\n", "", "a>b c>d"),
        ("e.txt", "x\ty\na\tb\n(1 row)\n", "noheader", "a>b x>y"),
        ("e.txt", "a|b\nc|d\n\n(2 rows affected)\n", "", "a>b c>d"),
        ("e.txt", "# made by hand\na|b\nc|d\n(2 rows)\n", "", "a>b c>d"),
    ]);
    let long = format!("x\ty\n{}(5000 rows)\n", "a\tb\n".repeat(5000));
    assert_refused("e.txt", &long, "as e", "line 5002: this count of the rows leaves out line 1");
    assert_eq!(imported("e.txt", &long, "as e header").shown("e"), "a>b");
}

#[test]
fn rows_may_differ_after_the_first_two_columns() {
    let outcome = imported("e.csv", "x,y,z\na,b\nc,d,1\ne,f,1,2\n", "as e columns 1,2");
    assert_eq!(outcome.shown("e"), "a>b c>d e>f");
    outcome.assert_note("differs in 2 rows (first at line 2)");
    assert_eq!(imported("e.txt", "1 2\n2 3 9\n", "as e columns 1,2 with 3").shown("e_3"), "#2>9");
    assert_refused("e.csv", "x,y\na,b\nc,d,e\n", "as e columns x,y", "line 3");
    assert_refused("e.csv", "x,y\na,b\nc\n", "as e columns 1,2", "line 3");
}

#[test]
fn numbers_may_have_decimal_commas_and_two_spellings() {
    let outcome = imported("e.csv", "x;y\na;1,5\nb;-1.234,50\nc;1.234\nd;x,1\n", "as e decimal ,");
    assert_eq!(outcome.shown("e"), "a>1.5 b>-1234.50 c>1.234 d>x,1");
    outcome.assert_note("kept 1 cell (line 4)");
    assert_refused("e.csv", "a;b\n", "as e decimal ;", "a decimal sign is");
    imported("e.csv", "1,2.0\n2,3.5\n", "as e").assert_note("1 number: \"2\", \"2.0\"");
    assert!(!imported("e.csv", "9007199254740992,9007199254740993\n1,1.5\n", "as e").notes.contains("spell"));
}

#[test]
fn an_export_keeps_to_the_encoding_that_is_named() {
    let written = |value: &str, label: &str| {
        exported("e.txt", &[(value, "x")], &format!("encoding {label}")).ok().map(|(bytes, _)| bytes)
    };
    for (value, label) in
        [("é", "ascii"), ("€", "latin1"), ("€", "iso-8859-9"), ("們", "gb2312"), ("똠", "euc-kr")]
    {
        assert_eq!(written(value, label), None, "{label}");
    }
    assert_eq!(written("é", "latin1").unwrap(), b"\xe9\tx\n");
    assert_eq!(written("€", "cp1252").unwrap(), b"\x80\tx\n");
    assert_eq!(written("们", "gb2312").unwrap(), b"\xc3\xc7\tx\n");
    assert_eq!(written("a", "utf-8-sig").unwrap(), b"\xef\xbb\xbfa\tx\n");
}
