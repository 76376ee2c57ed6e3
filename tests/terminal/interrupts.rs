//! Ctrl-C in long statements, and the progress that they show. No statement here would end by itself in time.

use std::fs;

use tempfile::tempdir;

use crate::pty::{CTRL_C, Terminal};

const SPINNER: &str = "s  (Ctrl-C stops it)";

/// `chain` is a long path, and `web` a graph with very many cycles.
const SETUP: &str = "-c 'import \"chain\" as chain; import \"web\" as web; kept = 1'";

/// Stops the statement once `sign` shows that it is at work.
fn interrupt(terminal: &mut Terminal, statement: &str, sign: &str) {
    terminal.press(&format!("{statement}\r"));
    terminal.wait_for(sign);
    terminal.press(CTRL_C);
    terminal.wait_for("\ninterrupted; the statement changed nothing\ntarski>");
    assert!(!terminal.text().contains(SPINNER), "{}", terminal.text());
}

fn stops(statement: &str, sign: &str) {
    let folder = tempdir().unwrap();
    let chain = (0..60_000).map(|at| format!("{at} {}\n", at + 1));
    let web = (0..100_000u64).map(|at| format!("{} {}\n", at % 2_000, (at * at / 7 + at) % 1_999));
    fs::write(folder.path().join("chain"), chain.collect::<String>()).unwrap();
    fs::write(folder.path().join("web"), web.collect::<String>()).unwrap();
    let mut terminal = Terminal::at_prompt(folder.path(), &format!("exec tarski {SETUP} -i"));
    interrupt(&mut terminal, statement, sign);
    terminal.clear();
    assert_eq!(terminal.enter("kept == 1; count(chain)"), "true\n60000");
    assert!(terminal.enter("made").contains("unknown relation `made`"));
}

/// A statement that changes two names, and then evaluates `long` over and over.
fn repeating(long: &str) -> String {
    format!("kept = {{made = 1, for [_a_,_b_] in (chain) eunion (_a_ . (made = {long}))}}")
}

#[test]
fn in_a_closure() {
    stops(&repeating("(chain | (_b_,_a_))+"), SPINNER);
}

#[test]
fn in_a_composition() {
    stops(&repeating("(web | (_b_,_a_)) . web . web"), SPINNER);
}

#[test]
fn in_a_fixed_point() {
    stops(&repeating("fix(x, chain | _a_ | x . chain)"), SPINNER);
}

#[test]
fn in_a_cyclic_pattern() {
    let ring: String = "bcdefghija".chars().map(|node| format!("-[web]-({node})")).collect();
    stops(&format!("made = graph (a){ring} where a + c + e = g + i select count(*)"), SPINNER);
}

#[test]
fn while_printing() {
    stops("format csv; un(chain)", "\n0,");
}

#[test]
fn while_writing_to_a_file() {
    stops("export un(chain) to \"/dev/null\" format csv", "writing");
}

#[test]
fn while_importing_from_the_keyboard() {
    stops("count(kept | 2); import \"-\" as made", "\n2");
}

#[test]
fn in_an_import_whose_bar_replaces_the_spinner() {
    let folder = tempdir().unwrap();
    // The lines go on after Ctrl-C, and slowly enough to need little memory.
    let lines = "(trap '' INT; while yes 1,2 | head -n 20000; do sleep 0.02; done) 2> /dev/null";
    let command = format!("mkfifo endless.csv; {lines} > endless.csv & exec tarski");
    let mut terminal = Terminal::at_prompt(folder.path(), &command);
    interrupt(&mut terminal, "import \"endless.csv\" as r", "\nreading");
    assert!(!terminal.text().contains("reading"));
    assert!(terminal.enter("r").contains("unknown relation `r`"));
}

#[test]
fn a_script_ends_with_status_130() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::spawn(folder.path(), "exec tarski -c 'count(1)' -c 'import \"-\" as r'");
    terminal.wait_for("1");
    terminal.press(CTRL_C);
    assert_eq!(terminal.status(), 130);
}
