use super::*;

const DUCKDB: &str = "\
┌─────────┬─────────┐
│    x    │    y    │
│ varchar │ varchar │
├─────────┼─────────┤
│ a|b     │ c d     │
│ e       │ NULL    │
│ e       │ C++     │
";

#[test]
fn printed_tables_read_as_their_cells() {
    let forms = [
        "# Title\n\n| x | y |\n|:--|--:|\n| a\\|b | c d |\n| e | |\n| e | C++ |\n\nSome prose.\n".to_owned(),
        "x | y\n--- | ---\na\\|b | c&#32;d\ne | C++\n".into(),
        "|  x  |  y  |\n|-----|-----|\n| a|b | c d |\n| e   | C++ |\n".into(),
        "  x  |  y  \n-----+-----\n a|b | c d\n e   | \n e   | C++\n(3 rows)\n\n".into(),
        "+-----+------+\n| x   | y    |\n+-----+------+\n| a|b | c d  |\n| e   | NULL |\n| e   | C++  |\n\
         +-----+------+\n3 rows in set (0.00 sec)\n"
            .into(),
        "+-----+-----+\n| x   | y   |\n|-----+-----|\n| a|b | c d |\n| e   | C++ |\n+-----+-----+\n".into(),
        "x    y  \r\n---  ---\r\na|b  c d\r\ne    C++\r\n".into(),
        "x|y\n\"a|b\"|c d\ne|C++\n(2 rows)\n".into(),
        format!("{DUCKDB}└─────────┴─────────┘\n       3 rows\n"),
        format!("{DUCKDB}├─────────┴─────────┤\n│ 3 rows  2 columns │\n└───────────────────┘\n"),
    ];
    for text in forms {
        let outcome =
            try_import("e.txt", &text, "as e columns x,y").unwrap_or_else(|error| panic!("{text}{error}"));
        assert_eq!(outcome.shown("e"), "a|b>c d e>C++", "{text}");
    }
    assert_eq!(imported("e", " x | y \n---+---\n a+| c\n b | \n(1 row)\n", "as e").shown("e"), "a\nb>c");
    assert_eq!(imported("e", "  x  \n-----\n a b\n(1 row)\n", "as e").shown("e"), "a b>a b");
}

#[test]
fn a_table_that_is_not_whole_is_refused() {
    for (text, part) in [
        (format!("{DUCKDB}│ ·       │ ·       │\n"), "line 8: the table was cut"),
        (format!("{DUCKDB}│ e       │ abcdef… │\n"), "line 8: the table was cut"),
        (format!("{DUCKDB}└─────────┴─────────┘\n 9 rows (3 shown)\n"), "only in part"),
        ("+--+--+\n| x| y|\n+--+--+\n| a| b|\n+--+--+\nonly showing top 1 row\n".into(), "only in part"),
        (" x | y \n---+---\n a | b\n(2 rows)\n".into(), "line 4: the table has 1 row"),
        ("| x | y |\n|-|-|\n| a | b | c |\n".into(), "line 3"),
        ("| x | y |\n|-|-|\n| a | b |\n\n| z | w |\n|-|-|\n".into(), "line 5: a second table"),
    ] {
        assert_refused("e.txt", text, "as e", part);
    }
}

#[test]
fn dashes_further_down_are_values() {
    assert_eq!(imported("e.txt", "a b\nc d\n-- --\n", "as e").shown("e"), "-->-- a>b c>d");
    assert_eq!(imported("e.txt", "a|b\nc|d\n--|--\n", "as e").shown("e"), "-->-- a>b c>d");
}
