//! What the line editor asks while a line is typed, passed on to completion, hints and colours.

use std::borrow::Cow;
use std::cell::Cell;
use std::io;

use rustyline::Context;
use rustyline::completion::{Completer, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::Validator;
use unicode_width::UnicodeWidthStr;

use super::complete::{self, Names};
use super::highlight::{self, Style};
use super::keys::{Keys, MOST_BYTES};
use super::{PROMPT, hint};
use crate::terminal;

/// A hint in less room says nothing.
const SHORTEST_HINT: usize = 12;

pub struct Helper {
    pub names: Names,
    keys: Keys,
    has_colour: bool,
    /// False for the last painting of an entry, which stays on the screen.
    marks_brackets: Cell<bool>,
}

impl Helper {
    pub fn new(keys: Keys) -> Self {
        let has_colour = terminal::allows_colour();
        Self { names: Names::default(), keys, has_colour, marks_brackets: Cell::new(false) }
    }

    fn paint<'a>(&self, text: &'a str, style: Style) -> Cow<'a, str> {
        if self.has_colour { style.paint(text).into() } else { text.into() }
    }
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(complete::candidates(&line[..cursor], &self.names))
    }
}

/// A hint to read, which no key inserts.
pub struct Note(String);

impl Hint for Note {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Helper {
    type Hint = Note;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<Note> {
        if !self.keys.expects_code() || cursor < line.len() || line.len() > MOST_BYTES {
            return None;
        }
        let used = line.rsplit_once('\n').map_or(PROMPT.len() + line.width(), |(_, last)| last.width());
        let width = terminal::width(io::stderr()).or_else(|| terminal::width(io::stdout()))?;
        let room = width.checked_sub(used + 1).filter(|&room| room >= SHORTEST_HINT)?;
        // As a comment, it is told from what was typed even without colours.
        let text = format!("  # {}", hint::of_call(line, &self.names)?);
        Some(Note(terminal::cut(&terminal::harmless_line(&text), room)))
    }
}

impl Highlighter for Helper {
    fn highlight<'a>(&self, line: &'a str, cursor: usize) -> Cow<'a, str> {
        let styles = match self.has_colour && self.keys.expects_code() {
            true => highlight::styles(line, self.marks_brackets.get().then_some(cursor), &self.names),
            false => Vec::new(),
        };
        highlight::render(line, &styles, &self.paint(super::CONTINUATION, Style::Prompt)).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        self.paint(prompt, Style::Prompt)
    }

    fn highlight_hint<'a>(&self, hint: &'a str) -> Cow<'a, str> {
        self.paint(hint, Style::Comment)
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        self.marks_brackets.set(kind != CmdKind::ForcedRefresh);
        self.has_colour && self.keys.expects_code() && line.len() <= MOST_BYTES
    }
}
