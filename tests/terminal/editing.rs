//! Typing: several lines, pasting, history, completion, hints and colours.

use std::fs;

use tempfile::tempdir;
use vt100::Color;

use crate::pty::{CTRL_C, CTRL_D, PROMPT, Terminal, UP};

const SCRIPT: &str =
    "# a comment\twith a tab\nr = {(1,2),\n\t(2,3)}\ncreate(s)\n3\t4\n\"a (\" -\n\ncount(r+ | s) \n";

#[test]
fn an_earlier_line_of_a_statement_can_be_edited() {
    let mut terminal = Terminal::start("");
    terminal.press("count({1,\r");
    terminal.wait_for_line("   ...> ");
    terminal.press(&format!("2}}){UP}\x059,"));
    terminal.wait_for("tarski> count({1,9,\n   ...> 2})");
    assert_eq!(terminal.enter(""), "   ...> 2})\n3");
}

#[test]
fn backspace_and_arrows_pass_the_continuation_prompt_whole() {
    let mut terminal = Terminal::start("");
    terminal.press("{1,\r\x7f2,\r3\x1b[D\x1b[D4,\x1b[C5");
    terminal.wait_for("tarski> {1,2,4,\n   ...> 53");
}

#[test]
fn a_pasted_script_runs_whole() {
    for (open, close) in [("", ""), ("\x1b[200~", "\x1b[201~\r")] {
        let mut terminal = Terminal::start("");
        terminal.press(&format!("{open}{}{close}", SCRIPT.replace('\n', "\r")));
        terminal.wait_for("\n5\ntarski>");
        assert!(!terminal.text().contains("error"), "{}", terminal.text());
    }
}

#[test]
fn a_long_statement_can_be_pasted_line_by_line() {
    let mut terminal = Terminal::start("");
    let pairs: String = (0..200).map(|number| format!("({number},\"value {number}\"),\r")).collect();
    terminal.press(&format!("r = {{{pairs}}}\rcount(r)\r"));
    terminal.wait_for("\n200\ntarski>");
}

#[test]
fn a_paste_may_be_far_taller_than_the_screen() {
    let mut terminal = Terminal::start("");
    let pairs: String = (0..70_000).map(|number| format!("{number} x\r")).collect();
    terminal.press(&format!("\x1b[200~create(r)\r{pairs}end\rcount(r)\x1b[201~\r"));
    terminal.wait_for("\n70000\ntarski>");
}

#[test]
fn a_bracketed_paste_stops_at_its_first_error() {
    let mut terminal = Terminal::start("");
    let printed = terminal.enter("\x1b[200~a = 1\rb = nope\rc = 3\x1b[201~");
    assert!(printed.contains("2 | b = nope") && printed.ends_with("were not run"), "{printed}");
    assert_eq!(terminal.enter("count(a)"), "1");
    assert!(terminal.enter("c").contains("unknown relation `c`"));
}

#[test]
fn a_slip_in_typed_pairs_costs_only_its_line() {
    let mut terminal = Terminal::start("");
    terminal.press("create(r)\r");
    terminal.wait_for_line("  pair> ");
    assert!(terminal.exchange("a b\rx y z\rc d\rend\r").contains("that line is left out"));
    assert_eq!(terminal.enter(r#"r == {("a","b"), ("c","d")}"#), "true");
}

#[test]
fn ctrl_c_drops_what_is_being_typed() {
    let mut terminal = Terminal::start("");
    terminal.press("r = {1,\r2");
    terminal.wait_for_line("   ...> 2");
    assert_eq!(terminal.exchange(CTRL_C), "");
    terminal.press("create(r)\ra b\r");
    terminal.wait_for("pair> a b\n  pair>");
    terminal.exchange(CTRL_C);
    assert!(terminal.enter("r").contains("unknown relation `r`"));
}

#[test]
fn history_lasts_and_can_be_searched() {
    let home = tempdir().unwrap();
    let mut first = Terminal::at_prompt(home.path(), "exec tarski");
    first.enter("count({10,\r20})");
    first.enter("count({7})");
    // Killed, so nothing can be left to the end of the run.
    drop(first);
    assert!(home.path().join(".local/state/tarski/history").is_file());

    let mut second = Terminal::at_prompt(home.path(), "exec tarski");
    assert_eq!(second.enter(UP), "1");
    second.press("\x1210,");
    second.wait_for("(reverse-i-search)`10,': count({10,");
    assert_eq!(second.enter(""), "   ...> 20})\n2");
}

#[test]
fn the_environment_places_the_history() {
    for (setting, file) in [
        ("XDG_STATE_HOME=$PWD/x", Some("x/tarski/history")),
        ("TARSKI_HISTORY=h", Some("h")),
        ("TARSKI_HISTORY=", None),
    ] {
        let home = tempdir().unwrap();
        Terminal::at_prompt(home.path(), &format!("{setting} exec tarski")).enter("count(1)");
        assert_eq!(fs::read_dir(&home).unwrap().count(), file.iter().len());
        assert!(
            file.is_none_or(|file| fs::read_to_string(home.path().join(file)).unwrap().contains("count(1)"))
        );
    }
}

#[test]
fn a_history_that_cannot_be_written_is_one_warning() {
    let home = tempdir().unwrap();
    let mut terminal = Terminal::at_prompt(home.path(), "TARSKI_HISTORY=. exec tarski");
    assert!(terminal.enter("count(1)").starts_with("warning: the history is not kept"));
    assert_eq!(terminal.enter("count(2)"), "1");
}

#[test]
fn tab_completes_words_names_and_paths() {
    let home = tempdir().unwrap();
    fs::create_dir(home.path().join("my data")).unwrap();
    fs::write(home.path().join("my data/edges.csv"), "1,2\n").unwrap();
    let mut terminal = Terminal::at_prompt(home.path(), "exec tarski --sample project");
    terminal.enter("define needs = depends+; `odd name` = {}");
    for (typed, completed) in [
        ("show\t", "show_dict"),
        ("cou\tclos\tdep\t))", "count(closure(depends))"),
        ("cyc\tnee\t | odd\t)", "cycles(needs | `odd name`)"),
        ("help transl\t", "help translate"),
        ("imp\t \"my\t\t as r", "import \"my data/edges.csv\" as r"),
        ("run \"~/my\te\t", "run \"~/my data/edges.csv\""),
    ] {
        terminal.press(typed);
        terminal.wait_for_line(&format!("{PROMPT}{completed}"));
        terminal.exchange(CTRL_C);
    }
    terminal.press("compl\t\t");
    terminal.wait_for("compl(   compl1(");
}

#[test]
fn a_hint_shows_the_arguments_and_leaves_no_trace() {
    let mut terminal = Terminal::start("");
    terminal.press("count(sell(");
    terminal.wait_for("count(sell(  # sell(k, r): the pairs");
    assert_eq!(terminal.enter("\x1b[C1, 1))"), "1");
    assert!(terminal.text().contains("tarski> count(sell(1, 1))\n"));
}

#[test]
fn syntax_is_coloured_and_brackets_are_matched() {
    let mut terminal = Terminal::start("");
    terminal.press("count(id(\"a\"))");
    let cell = |terminal: &Terminal, at: u16| {
        terminal
            .screen()
            .cell(terminal.screen().cursor_position().0, PROMPT.len() as u16 + at)
            .unwrap()
            .clone()
    };
    terminal.wait("the last bracket", |terminal| cell(terminal, 13).underline());
    assert_eq!([5, 8].map(|at| cell(&terminal, at).underline()), [true, false]);
    assert_eq!([0, 6, 10].map(|at| cell(&terminal, at).fgcolor()), [5, 6, 2].map(Color::Idx));
    terminal.enter("; nope");
    let row = terminal.lines().iter().position(|line| line.starts_with("error")).unwrap();
    assert_ne!(terminal.screen().cell(row as u16, 0).unwrap().fgcolor(), Color::Default);
}

#[test]
fn no_color_leaves_only_the_editing() {
    let home = tempdir().unwrap();
    let mut terminal = Terminal::at_prompt(home.path(), "NO_COLOR=1 exec tarski");
    assert!(terminal.enter("cou\tid(\"a\") |\rnope)").starts_with("   ...> nope)\nerror"));
    let styles = regex::bytes::Regex::new(r"\x1b\[[0-9;]*m").unwrap();
    assert!(!styles.is_match(&terminal.bytes));
}

#[test]
fn a_dumb_terminal_gets_no_escape_sequence() {
    let home = tempdir().unwrap();
    let mut terminal = Terminal::at_prompt(home.path(), "TERM=dumb exec tarski");
    for last in ["2})\r", CTRL_C] {
        terminal.press("count({1,\r");
        terminal.wait_for_line("   ...> ");
        assert_eq!(terminal.exchange(last) == "2", last != CTRL_C);
    }
    assert!(terminal.enter("nope").contains("^^^^"));
    terminal.press(CTRL_D);
    assert_eq!(terminal.status(), 0);
    assert!(!terminal.bytes.contains(&0x1b));
}
