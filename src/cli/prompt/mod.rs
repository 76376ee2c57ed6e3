//! The prompt: reading an entry, running it, and asking before work is lost.

mod complete;
mod helper;
mod highlight;
mod hint;
mod history;
mod keys;
mod reader;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use self::keys::Expecting;
use self::reader::{Reader, Typed};
use super::console::{Console, notice};
use crate::error::{Error, Kind, Result, Span, counted};
use crate::limits;
use crate::shell::{Input, Script, Shell, Wanted, name_list};
use crate::syntax::parse_pair_line;
use crate::terminal::report;

const PROMPT: &str = "tarski> ";
const CONTINUATION: &str = "   ...> ";
const PAIR_PROMPT: &str = "  pair> ";

/// Whether there is someone to prompt, even if standard input is a pipe.
pub fn has_terminal() -> bool {
    io::stderr().is_terminal() && File::open(reader::TERMINAL).is_ok()
}

pub fn banner(database: Option<&Path>, shell: &Shell) -> String {
    let store = match (database, shell.workspace.store().catalog().len()) {
        (None, _) => "The store is temporary: to keep your work, start with `tarski FOLDER`.".into(),
        (Some(folder), 0) => {
            format!("Nothing is stored in \"{}\" yet; `store()` does that.", folder.display())
        }
        (Some(folder), names) => {
            format!("\"{}\" holds {}, which `show_dict` lists.", folder.display(), counted(names, "name"))
        }
    };
    format!("tarski {}. Type `help` for help, and `quit` to leave.\n{store}", env!("CARGO_PKG_VERSION"))
}

pub fn run(shell: &mut Shell, console: &mut Console, is_temporary: bool) -> Result<()> {
    let mut prompt = Prompt { reader: Reader::open()?, shell, console, is_temporary };
    loop {
        if std::mem::take(&mut prompt.shell.has_quit) && prompt.may_leave()? {
            return Ok(());
        }
        match prompt.reader.read_entry(PROMPT, &mut prompt.shell.workspace)? {
            Typed::Line(entry) => prompt.run_entry(&entry),
            Typed::Interrupt => {}
            Typed::End => prompt.shell.has_quit = true,
        }
    }
}

struct Prompt<'a> {
    reader: Reader,
    shell: &'a mut Shell,
    console: &'a mut Console,
    is_temporary: bool,
}

impl Prompt<'_> {
    fn run_entry(&mut self, entry: &str) {
        if !keys::is_unfinished(entry) {
            self.reader.remember(entry);
        }
        // What people type from the habit of other shells.
        let entry = match entry.trim().trim_end_matches(';') {
            name if self.shell.workspace.entries().contains_key(name) => entry,
            "exit" | "\\q" | ".quit" | ".exit" => "quit",
            "?" | "\\?" | ".help" => "help",
            _ => entry,
        };
        let mut rest = Rest { reader: &mut self.reader, was_asked: false, has_explained_pairs: false };
        let mut script = Script::of_input(&format!("{entry}\n"), &mut rest);
        if let Err(error) = self.shell.run(&mut script, self.console) {
            // Inside `run`, the place tells how far the script has come.
            let is_in_file = error.origin().is_some_and(|origin| origin.name.is_some());
            if error.kind() == Kind::Interrupted && !is_in_file {
                report::pass_echo();
                notice("interrupted; the statement changed nothing");
            } else {
                report::print(&error);
            }
            if script.has_more() && error.kind() != Kind::Interrupted {
                notice("the statements after it were not run");
            }
        }
        let whole = script.text().to_owned();
        if rest.was_asked {
            self.reader.remember(&whole);
        }
    }

    fn may_leave(&mut self) -> Result<bool> {
        let mut lost = self.shell.workspace.unsaved();
        if self.is_temporary {
            lost.extend(self.shell.workspace.store().catalog().keys().cloned());
            lost.sort();
            lost.dedup();
        }
        if lost.is_empty() {
            return Ok(true);
        }
        let (warning, question) = match self.is_temporary {
            true => ("the store is temporary, so leaving loses", "Leave anyway? [y/N] "),
            false => ("not stored", "Leave without storing? [y/N, or s to run store() first] "),
        };
        notice(&format!("{warning}: {}", name_list(&lost)));
        let answer = match self.reader.read(question, Expecting::Answer)? {
            Typed::Line(answer) => answer.trim().to_lowercase(),
            Typed::Interrupt => return Ok(false),
            // A terminal that has hung up gives nothing else.
            Typed::End => return Ok(true),
        };
        Ok(match &*answer {
            "s" | "store" if !self.is_temporary => self
                .shell
                .run(&mut Script::of_text("store()"), self.console)
                .inspect_err(report::print)
                .is_ok(),
            answer => matches!(answer, "y" | "yes"),
        })
    }
}

/// Asks for what an entry lacks: the end of its last statement, or pairs.
struct Rest<'a> {
    reader: &'a mut Reader,
    was_asked: bool,
    has_explained_pairs: bool,
}

impl Input for Rest<'_> {
    fn more(&mut self, text: &mut String, wanted: Wanted) -> Result<bool> {
        let (prompt, expecting) = match wanted {
            Wanted::Statement(0) => return Ok(false),
            Wanted::Statement(_) => (CONTINUATION, Expecting::Continuation),
            Wanted::Pair => (PAIR_PROMPT, Expecting::Pair),
        };
        if wanted == Wanted::Pair && !std::mem::replace(&mut self.has_explained_pairs, true) {
            notice("two values a line; a blank line or `end` ends the pairs");
        }
        self.was_asked = true;
        loop {
            let line = match self.reader.read(prompt, expecting)? {
                Typed::Line(line) => line,
                Typed::Interrupt => return Err(Error::interrupted()),
                Typed::End => return Ok(false),
            };
            // A slip in one line must not cost the pairs that were typed before it.
            if wanted == Wanted::Pair
                && !line.contains('\n')
                && line.trim() != "end"
                && let Err(error) = limits::guard(|| parse_pair_line(&line, Span::new(0, line.len())))
            {
                report::print(&error.in_script(None, &line));
                notice("that line is left out");
                continue;
            }
            text.push_str(&line);
            text.push('\n');
            return Ok(true);
        }
    }
}
