use super::*;

const CLEAN: &str = "from,to\nZoë,007\nJosé,Zoë\nAnn,José\n";
const PAIRS: &str = "Ann>José José>Zoë Zoë>007";

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

#[test]
fn files_as_people_save_them_give_the_same_pairs() {
    let marked = format!("\u{feff}{CLEAN}");
    let forms: Vec<(&str, Vec<u8>)> = vec![
        ("clean", CLEAN.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(CLEAN, u16::to_le_bytes)),
        ("Excel's Unicode text", utf16(&marked.replace(',', "\t").replace('\n', "\r\n"), u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(CLEAN).0.into()),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("mixed line ends", CLEAN.replacen('\n', "\r\n", 2).into()),
        ("no last line end", CLEAN.trim_end().into()),
        ("semicolons", CLEAN.replace(',', ";").into()),
        ("tabs", CLEAN.replace(',', "\t").into()),
        ("bars", CLEAN.replace(',', "|").into()),
        ("runs of spaces", CLEAN.replace(',', "   ").replace('\n', " \n  ").into()),
        ("padding", CLEAN.replace(',', " , ").into()),
        ("sep=", format!("sep=;\r\n{}", CLEAN.replace(',', ";")).into()),
        ("sep= with a rare sign", format!("\u{feff}sep=^\n{}", CLEAN.replace(',', "^")).into()),
        ("comments", format!("# a, \"b\n#plain words\n{CLEAN}% c,d\n// e\n#f\n").into()),
        ("a title", format!("Who knows whom\n{CLEAN}").into()),
        ("a padded title", format!("Who knows whom,\n,\n{CLEAN}").into()),
        ("a title with commas", format!("Friends, March, 2026\n\n{CLEAN}").into()),
        ("empty rows", format!("\n{},\n  \n", CLEAN.replace('\n', "\n\n")).into()),
        ("a trailing delimiter", CLEAN.replace('\n', ",\n").into()),
        ("a trailing delimiter below the header", CLEAN.replace('\n', ",\n").replacen(",\n", "\n", 1).into()),
        (
            "quotes",
            CLEAN.lines().map(|it| format!("\"{}\"\n", it.replace(',', "\", \""))).collect::<String>().into(),
        ),
        ("a header in capitals", CLEAN.replace("from,to", "FROM ,To").into()),
    ];
    for (form, bytes) in forms {
        for (name, clauses) in [("e.csv", "as e"), ("E.CSV", "as e"), ("e.txt", "as e columns from,to")] {
            let outcome = try_import(name, &bytes, clauses).unwrap_or_else(|error| panic!("{form}: {error}"));
            assert_eq!(outcome.shown("e"), PAIRS, "{form}, {name}");
        }
    }
}

#[test]
fn code_pages_are_guessed_aloud_or_named() {
    let cases = [
        (encoding_rs::WINDOWS_1251, "Москва", "Новосибирск"),
        (encoding_rs::WINDOWS_1252, "España", "Côte d’Ivoire"),
        (encoding_rs::WINDOWS_1252, "café", "x"),
        (encoding_rs::WINDOWS_1252, "naïve", "Zoë"),
        (encoding_rs::WINDOWS_1250, "Łódź", "Wrocław Główny"),
        (encoding_rs::SHIFT_JIS, "とうきょう", "おおさか"),
    ];
    for (encoding, left, right) in cases {
        let text = format!("{left}\t{right}\n");
        let (bytes, pair) = (encoding.encode(&text).0, format!("{left}>{right}"));
        let guessed = imported("e.txt", &bytes, "as e");
        assert_eq!(guessed.shown("e"), pair);
        guessed.assert_note(&format!("guessed {}", encoding.name()));
        let named = imported("e.txt", &bytes, &format!("as e encoding {}", encoding.name()));
        assert_eq!((named.shown("e"), named.notes.contains("guessed")), (pair, false));
    }
    assert_eq!(imported("e.txt", b"\xe9 b\n", "as e encoding latin-1").shown("e"), "é>b");
    assert_refused("e.txt", b"a b\n\xe9 b\n", "as e encoding utf8", "line 2: this is not UTF-8");
    assert_refused("e.txt", b"\xc3\xa9 b\nc d\n\xe9 b\n", "as e", "line 3: this is not UTF-8");
    assert_refused("e.json", b"[[\"\xc3\xa9\", \"\xe9\"]]", "as e", "line 1: this is not UTF-8");
    assert_refused("e.txt", b"\xff\xfea\0\n\0b", "as e", "line 2: this is not UTF-16LE");
    assert_refused("e.txt", b"\x89abc\0\0\0\x01", "as e", "not a text file");
    assert_refused("e.txt", "a b", "as e encoding klingon", "no encoding called");
}

#[test]
fn cells_are_kept_exactly() {
    let outcome = imported("e.csv", "007,7.0\n\" a \",\"b\"\"\r\nc,\"\n5\" disk,\"\"\n", "as e noheader");
    assert_eq!(outcome.shown("e"), " a >b\"\r\nc, 007>7.0 5\" disk>");
    assert_eq!(imported("e.tsv", "\"Weird\" Al\tx y\n", "as e").shown("e"), "\"Weird\" Al>x y");
    assert_eq!(imported("e.txt", "\"New York\"  Boston\n", "as e").shown("e"), "New York>Boston");
    assert_eq!(imported("e.dat", "a:b::c\n", "as e delimiter ::").shown("e"), "a:b>c");
}

#[test]
fn the_notice_says_what_became_of_the_first_row() {
    let cases = [
        ("e.csv", "x,y\na,b\n", "", "a>b", "line 1 is the header (\"x\", \"y\"); `noheader`"),
        ("e.csv", "1,2\n3,4\n", "", "1>2 3>4", "line 1 is data, since it is all numbers; `header`"),
        ("e.csv", "007,008\n3,4\n", "", "3>4 007>008", "all numbers"),
        ("e.csv", "a,b\nb,c\n", "", "a>b b>c", "line 1 is data, since its cells recur below"),
        ("e.csv", "a,b\nb,c\n", "header", "b>c", "line 1 is the header"),
        ("e.csv", "a,b\nb,c\n", "columns b,a", "c>b", "line 1 is the header"),
        ("e.csv", "x,y\na,b\n", "noheader", "a>b x>y", "no header"),
        ("e.csv", "x,y\n", "", "", "line 1 is the header"),
        ("e.txt", "x y\na b\n", "", "a>b x>y", "no header: line 1 is data; `header`"),
        ("e.txt", "x y\n1 2\n", "", "1>2", "line 1 is the header"),
        ("e.tsv", "name\tage\nann\t3\n", "", "ann>3", "line 1 is the header"),
        ("e.txt", "left,right\nleft,b\n", "", "left>b", "line 1 is the header"),
        ("e.txt", "x y\na b\n", "format csv", "a>b", "line 1 is the header"),
    ];
    for (name, text, clauses, pairs, note) in cases {
        let outcome = imported(name, text, &format!("as e {clauses}"));
        assert_eq!(outcome.shown("e"), pairs, "{text:?} {clauses}");
        outcome.assert_note(note);
    }
}

#[test]
fn a_first_row_that_recurs_far_below_is_data() {
    let middle: String = (0..2000).map(|n| format!("a{n},b{n}\n")).collect();
    let outcome = imported("e.csv", format!("x,y\n{middle}z,x\n"), "as e");
    assert_eq!(outcome.relations["e"].len(), 2002);
    outcome.assert_note("recur below");
}

#[test]
fn rows_that_start_like_comments_can_be_kept() {
    let file = "title,n\n# 1 hit,5\n% done,6\n// x,7\ny,8\n";
    imported("e.csv", file, "as e").assert_note("`nocomments`");
    assert_eq!(imported("e.csv", file, "as e nocomments").shown("e"), "# 1 hit>5 % done>6 // x>7 y>8");
    assert_refused("e.json", "[]", "as e nocomments", "`nocomments` does not apply to JSON");
}

#[test]
fn too_many_columns_may_have_another_cause() {
    assert_refused("e.txt", "1 2 3\n1 2\n3 4\n5 6\n", "as e", "line 2 has 2 cells and line 1 has 3");
    assert_refused("e.csv", "a,b;c,d\ne,f;g,h\n", "as e", "semicolons would fit too");
}

#[test]
fn what_is_skipped_is_named() {
    let outcome = imported("e.txt", "My small graph\n# a\n# b\n1 2\n1 2\n#3 4\n", "as e");
    assert_eq!(outcome.shown("e"), "1>2 #3>4");
    outcome.assert_note("skipped 2 comments (first at line 2)");
    outcome.assert_note("read 1 row (line 6) as data");
    let outcome = imported("e.txt", "My small graph\n1 2\n1 2\n", "as e");
    outcome.assert_note("1 title line above the table: \"My small graph\"");
    outcome.assert_note("1 row repeated an earlier pair");
    let outcome = imported("e.csv", "x,y,z\na,,1\nb,c,2\nd,NA,3\n", "as e columns 1,2 null NA");
    assert_eq!(outcome.shown("e"), "b>c");
    outcome.assert_note("left out 2 rows (first at line 2)");
    outcome.assert_note("left out 1 column: \"z\"");
    imported("e.csv", "", "as e").assert_note("no rows");
}

#[test]
fn one_column_gives_a_set() {
    assert_eq!(
        imported("e.csv", "city\nNew York\nSan Jose\n", "as e").shown("e"),
        "New York>New York San Jose>San Jose"
    );
    assert_eq!(imported("e.txt", "a\nb c\nd\n", "as e").shown("e"), "a>a b c>b c d>d");
    assert_eq!(imported("e.csv", "x,y\na,b\n", "as e columns y").shown("e"), "b>b");
}

#[test]
fn two_delimiters_that_fit_are_not_chosen_between_in_silence() {
    assert_refused("e.txt", "a;x,5\nb;y,5\n", "as e", "`delimiter \",\"` or `delimiter \";\"`");
    imported("e.csv", "a;x,5\nb;y,5\n", "as e").assert_note("semicolons would fit too");
    assert_eq!(imported("e.csv", "x;y\na;1,5\nb;2,5\n", "as e").shown("e"), "a>1,5 b>2,5");
    assert_eq!(imported("e.txt", "a, b\tc\nd, e\tf\n", "as e").shown("e"), "a, b>c d, e>f");
    assert_eq!(imported("e.txt", "1\t2\n3 4\n5\t\t6\n", "as e").shown("e"), "1>2 3>4 5>6");
}

#[test]
fn a_row_that_does_not_fit_is_refused_with_its_line() {
    let cases = [
        ("x,y\na,b\nc,d,e\n", "\"e.csv\", line 3: this row has 3 cells and the first has 2"),
        ("x,y\r\n\"a\r\nb\",c\r\n\r\nd\r\n", "line 5: this row has 1 cell"),
        ("x,y\na\nb\nc\n", "line 2: this row has 1 cell"),
        ("5\n1,2\n3,4\n", "line 2: this row has 2 cells and the first has 1"),
        ("a\na,b\nb,c\n", "line 2"),
        ("x,y\n1,2,3\n4,5,6\n", "line 2: this row has 3 cells"),
        ("Ann Lee,x\nBob Ray,y,z\n", "line 2: this row has 3 cells"),
        ("x,y\na,b\n\"c,d\ne,f\n", "line 3: a quote opens here and is never closed"),
        ("\"x,y\n", "line 1: a quote opens here"),
        ("x,y\n\"a\"b,c\n", "line 2: a quoted cell goes on"),
        ("\"x\"z,y\na,b\n", "line 1: a quoted cell goes on"),
    ];
    for (text, message) in cases {
        assert_refused("e.csv", text, "as e", message);
    }
    let long = format!("a,b\nc,{}\n", "x".repeat(crate::limits::MAX_VALUE_BYTES + 1));
    assert_refused("e.csv", long, "as e delimiter ,", "line 2: a value of 16777217 bytes");
}

#[test]
fn columns_are_asked_for_and_checked() {
    let text = "id,From,to,to\n1,a,b,c\n";
    assert_refused(
        "e.csv",
        text,
        "as e",
        "has 4 columns: 1 \"id\", 2 \"From\", 3 \"to\", 4 \"to\"\npick two, as in `columns",
    );
    assert_refused("e.csv", text, "as e columns form,3", "did you mean `From`?");
    assert_refused("e.csv", text, "as e columns 1,5", "has no column 5");
    assert_refused("e.csv", text, "as e columns 1,to", "columns 3 and 4");
    assert_refused("e.csv", text, "as e columns 1,2,3", "a pair has two columns");
    assert_refused("e.csv", text, "as e columns id,2 noheader", "without a header");
    assert_refused("e.csv", text, "", "does not name its relation");
    assert_eq!(imported("e.csv", text, "as e columns 4,from").shown("e"), "c>a");
}

#[test]
fn named_columns_find_their_header_below_a_row_that_groups_them() {
    let outcome = imported("e.csv", "Who,,What\nid,name,score\n1,Ann,7\n", "as e columns name,score");
    assert_eq!(outcome.shown("e"), "Ann>7");
    outcome.assert_note("1 title line above the table: \"Who What\"");
    assert_eq!(imported("e.csv", "a,b,\nb,a,1\nc,d,2\n", "as e columns a,b").shown("e"), "b>a c>d");
}

#[test]
fn a_label_column_names_the_relations() {
    let text = "a,kind,b\n1,knows,2\n2,likes,3\n3,knows,1\n";
    for clauses in ["columns a,b label kind", "label 2"] {
        let outcome = imported("e.csv", text, clauses);
        assert_eq!(outcome.names(), ["knows", "likes"]);
        assert_eq!((outcome.shown("knows"), outcome.shown("likes")), ("1>2 3>1".into(), "2>3".into()));
    }
    assert_refused("e.csv", "a,kind,b\n1,x,2\n1,,2\n", "label 2", "line 3: the label in column 2 is empty");
    assert_refused("e.csv", text, "as e label 2", "takes no name");
}
