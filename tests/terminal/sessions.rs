//! Starting, going on after errors, and leaving.

use std::fs;

use tempfile::tempdir;

use crate::pty::{CTRL_C, CTRL_D, Terminal};

#[test]
fn the_banner_tells_where_work_is_kept() {
    assert!(Terminal::start("").text().contains("The store is temporary"));
    assert!(Terminal::start("db").text().contains("Nothing is stored in \"db\" yet"));
    assert!(Terminal::start("--sample project").text().contains("cycles(depends)"));
}

#[test]
fn an_error_shows_its_place_and_the_shell_goes_on() {
    let mut terminal = Terminal::start("--sample project");
    let printed = terminal.enter("count(owner . depnds)");
    assert!(printed.contains("1 | count(owner . depnds)\n  |               ^^^^^^"), "{printed}");
    assert!(printed.ends_with("did you mean `depends`?"), "{printed}");
    assert_eq!(terminal.enter("count(depends)"), "13");
    terminal.press("exit\r");
    assert_eq!(terminal.status(), 0);
}

#[test]
fn leaving_with_unstored_work_asks_first() {
    let folder = tempdir().unwrap();
    let question = "Leave without storing? [y/N, or s to run store() first]";
    let mut terminal = Terminal::at_prompt(folder.path(), "exec tarski db");
    terminal.enter("create(r)\ra b\rend");
    for (leave, stay) in [("quit\r", "\r"), (CTRL_D, "n\r"), (CTRL_D, CTRL_C)] {
        terminal.press(leave);
        terminal.wait_for_line(question);
        terminal.exchange(stay);
    }
    assert!(terminal.text().contains("not stored: r"));
    terminal.press("quit\rs\r");
    assert_eq!(terminal.status(), 0);

    let mut terminal = Terminal::at_prompt(folder.path(), "exec tarski db");
    assert!(terminal.text().contains("\"db\" holds 1 name"));
    terminal.press("r = {}\rquit\ry\r");
    assert_eq!(terminal.status(), 0);

    let mut terminal = Terminal::at_prompt(folder.path(), "exec tarski db");
    assert_eq!(terminal.enter("scratch = r; count(r)"), "1");
    terminal.press(CTRL_D);
    assert_eq!(terminal.status(), 0);
}

#[test]
fn storing_in_a_temporary_store_does_not_count_as_safe() {
    let mut terminal = Terminal::start("");
    terminal.press("r = 1; store(r); quit\r");
    terminal.wait_for_line("Leave anyway? [y/N]");
    assert!(terminal.text().contains("the store is temporary, so leaving loses: r"));
    terminal.press(CTRL_D);
    assert_eq!(terminal.status(), 0);
}

#[test]
fn the_prompt_follows_commands_scripts_and_pipes() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("script"), "r = {1, 2}\n").unwrap();
    for command in [
        "exec tarski -f script -i",
        "exec tarski -c 'r = {1, 2}; nope; r = {}' -i",
        "exec tarski -i < script",
        "exec tarski -f - -i < script",
        "printf '1,2\\n3,4\\n' | tarski -c 'import \"-\" as r' -i",
        "TERM=dumb exec tarski -i < script",
    ] {
        let mut terminal = Terminal::at_prompt(folder.path(), command);
        assert_eq!(terminal.enter("count(r)"), "2", "{command}");
        terminal.press("load(); quit\r");
        assert_eq!(terminal.status(), 0);
    }
}

#[test]
fn redirected_results_hold_no_prompt() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::at_prompt(folder.path(), "exec tarski > results");
    assert_eq!(terminal.enter("(1,2)"), "");
    assert_eq!(fs::read_to_string(folder.path().join("results")).unwrap(), "left,right\n1,2\n");
}

#[test]
fn pairs_can_be_imported_from_the_keyboard() {
    let mut terminal = Terminal::start("");
    terminal.press("count({}); import \"-\" as r\r");
    terminal.wait_for("\n0");
    assert!(terminal.exchange(&format!("1,2\r3,4\r{CTRL_D}")).contains("imported r (2 pairs)"));
}
