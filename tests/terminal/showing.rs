//! Tables, and text that must not act on the terminal.

use std::fs;

use tempfile::tempdir;
use unicode_width::UnicodeWidthStr;

use crate::pty::{Terminal, WIDTH};

/// The screen after a script has run.
fn shown(options: &str, script: &str) -> Terminal {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("script"), script).unwrap();
    let mut terminal = Terminal::spawn(folder.path(), &format!("exec tarski {options} -f script"));
    assert!(terminal.status() <= 1);
    terminal
}

fn set_up_to(last: u32) -> String {
    format!("{{{}}}", (1..=last).map(|number| number.to_string()).collect::<Vec<_>>().join(","))
}

#[test]
fn a_table_aligns_wide_characters_and_numbers() {
    let script = r#"{("日本語",7), ("é",1000), ("a\tb\n",-1)}"#;
    let table = "\
┌────────┬───────┐
│ left   │ right │
├────────┼───────┤
│ a\\tb\\n │    -1 │
│ é      │  1000 │
│ 日本語 │     7 │
└────────┴───────┘
3 rows";
    assert_eq!(shown("", script).text(), table);
    assert_eq!(shown("--no-header", "(1,2); {}").text(), "┌───┬───┐\n│ 1 │ 2 │\n└───┴───┘");
}

#[test]
fn a_long_result_shows_its_ends_and_its_count() {
    let lines = shown("", &format!("un({})", set_up_to(20_000))).lines();
    assert_eq!(lines[22..25], ["│     1 │    20 │", "│     ⋮ │     ⋮ │", "│ 20000 │ 19981 │"]);
    assert_eq!(lines[43], "│ 20000 │ 20000 │");
    assert_eq!(lines[45], "400000000 rows, 40 shown (`format csv` prints all)");

    let query =
        |last| shown("", &format!("s = {}; graph (x:s) select x order by x desc", set_up_to(last))).lines();
    assert_eq!(query(41)[22..25], ["│ 22 │", "│  ⋮ │", "│ 20 │"]);
    assert_eq!(query(40)[44], "40 rows");
}

#[test]
fn a_table_fits_the_width() {
    let items: Vec<String> = (0..30).map(|column| format!("x as column{column}")).collect();
    let wide = format!("s = \"a value\"; graph (x:s) select {}", items.join(", "));
    let long = format!("(\"{}\", \"{}\")", "長".repeat(100_000), "word ".repeat(30));
    for (script, footer) in [(wide, "1 row; 30 columns, 7 shown"), (long, "1 row")] {
        let text = shown("", &script).text();
        let (table, last) = text.rsplit_once('\n').unwrap();
        let width = table.lines().next().unwrap().width();
        assert!(width <= WIDTH.into() && table.lines().all(|line| line.width() == width), "{text}");
        assert!(last.starts_with(footer) && table.lines().count() < 20, "{text}");
    }
}

#[test]
fn no_text_of_a_user_acts_on_the_terminal() {
    let odd = "\x1b]0;x\x07\u{9b}\u{202e}\x08";
    let script = format!(
        "`{odd}` = (\"{odd}\", 1); _x_ = \"{odd}\"; _x_; show_dict; store(); explain `{odd}`\n\
         graph (a)-[`{odd}`]->(b) select a as `{odd}`; export `{odd}` to \"-\"; `{odd}!`"
    );
    for format in ["table", "csv", "tsv", "json", "markdown"] {
        let terminal = shown(&format!("--format {format}"), &script);
        assert!(terminal.text().contains("unknown relation `\\u{1b}]0;x\\u{7}\\u{9b}\\u{202e}\\u{8}!`"));
        let written = String::from_utf8(terminal.bytes.clone()).unwrap();
        assert!(
            !written.contains(['\x07', '\u{9b}', '\u{202e}', '\x08']) && !written.contains("\x1b]"),
            "{written:?}"
        );
    }
}

#[test]
fn an_error_in_a_huge_line_fits_the_width() {
    let text = shown("", &format!("{0}nope | {0}1", "\"é\" | ".repeat(20_000))).text();
    let lines: Vec<&str> = text.lines().collect();
    assert!(lines.len() < 9 && text.contains("script:1:120001"), "{text}");
    let row = lines.iter().position(|line| line.contains("^^^^")).unwrap();
    assert_eq!(lines[row - 1].split("nope").next().unwrap().width(), lines[row].find('^').unwrap());
}

#[test]
fn a_long_notice_breaks_between_words() {
    let script: String = (0..12).map(|number| format!("relation_{number:02} = 1\n")).collect();
    let lines = shown("", &(script + "store()")).lines();
    assert!(lines[0].ends_with("relation_04,") && lines[1].starts_with("relation_05,"), "{lines:?}");
}

#[test]
fn a_terminal_of_any_width_will_do() {
    let folder = tempdir().unwrap();
    let script = r#"{("日本語 👩‍🔬", "a long value"), (1, "")}; show_dict; 長い名前"#;
    let command = format!(
        "for width in 0 1 2 5 6 9 14; do stty cols $width; tarski -c '{script}'; echo status $?; done"
    );
    let mut terminal = Terminal::spawn(folder.path(), &command);
    assert_eq!(terminal.status(), 0);
    assert_eq!(terminal.text().lines().filter(|line| *line == "status 1").count(), 7, "{}", terminal.text());
}
