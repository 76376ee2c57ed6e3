//! The text of a script, which may still be arriving, and how far it has been run.

use std::path::{Path, PathBuf};

use crate::error::{Result, Span};
use crate::formats::{self, Location};
use crate::limits;
use crate::syntax::token::{Lexeme, lexemes};
use crate::syntax::tree::{Statement, Word};
use crate::syntax::{Extent, parse_pair_line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// A new statement, or the rest of one of which so many bytes have come.
    Statement(usize),
    /// A line for `create` or `append`.
    Pair,
}

pub trait Input {
    /// Appends whole lines to `text`, or returns `false` if there will be no more.
    fn more(&mut self, text: &mut String, wanted: Wanted) -> Result<bool>;
}

#[derive(Default)]
pub struct Script<'a> {
    name: Option<String>,
    text: String,
    /// Paths in the script are relative to this.
    folder: PathBuf,
    next: usize,
    /// Lines ahead that were read as pairs.
    taken: Option<Span>,
    input: Option<&'a mut dyn Input>,
}

impl<'a> Script<'a> {
    pub fn of_text(text: &str) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// `text` has come already.
    pub fn of_input(text: &str, input: &'a mut dyn Input) -> Self {
        Self { input: Some(input), ..Self::of_text(text) }
    }

    pub fn of_file(file: &Location) -> Result<Self> {
        let folder = file.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let mut text = formats::read_text(file)?;
        if !text.contains('\n') {
            text = text.replace('\r', "\n");
        }
        Ok(Self { text, ..Self::default() }.in_folder(folder).named(&file.name))
    }

    pub fn in_folder(self, folder: &Path) -> Self {
        Self { folder: folder.into(), ..self }
    }

    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    #[cfg(feature = "cluster")]
    pub fn rewind(&mut self) {
        (self.next, self.taken) = (0, None);
    }

    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether a statement has come that has not been run.
    pub fn has_more(&self) -> bool {
        let rest = self.taken.map_or(self.next, |taken| taken.end.max(self.next));
        let is_filler = |lexeme| matches!(lexeme, Lexeme::Comment(_) | Lexeme::LineEnd | Lexeme::Semicolon);
        lexemes(&self.text, rest).any(|(lexeme, _)| !lexeme.is_some_and(is_filler))
    }

    pub fn locate(&self, file: &Word) -> Location {
        let home = || Some(std::env::home_dir()?.join(file.text.strip_prefix("~/")?));
        let path = (file.text != "-").then(|| home().unwrap_or_else(|| self.folder.join(&file.text)));
        Location { name: file.text.clone(), path, span: file.span }
    }

    fn read_more(&mut self, wanted: Wanted) -> Result<bool> {
        self.input.as_mut().map_or(Ok(false), |input| input.more(&mut self.text, wanted))
    }

    pub fn next_statement(&mut self) -> Result<Option<(Statement, Span)>> {
        loop {
            limits::check();
            if let Some(taken) = self.taken.take_if(|taken| taken.start <= self.next) {
                self.next = self.next.max(taken.end);
            }
            let extent = Extent::at(&self.text, self.next);
            let (is_unfinished, pending) =
                (extent.wants_more || self.next == self.text.len(), self.text.len() - self.next);
            if is_unfinished && self.input.is_some() {
                if !self.read_more(Wanted::Statement(pending))? {
                    self.input = None;
                }
                continue;
            }
            self.next = extent.end;
            if !extent.is_empty() {
                return extent.parse().map(|statement| Some((statement, extent.span())));
            }
            if pending == 0 {
                return Ok(None);
            }
        }
    }

    /// The pairs on the lines after the present statement's, up to a blank line or `end`.
    pub fn read_pairs(&mut self, mut add: impl FnMut([String; 2])) -> Result<()> {
        let line_after = |text: &str, at: usize| text[at..].find('\n').map_or(text.len(), |end| at + end + 1);
        let is_at_line_start = self.text[..self.next].ends_with('\n');
        let start = self.taken.map_or_else(
            || if is_at_line_start { self.next } else { line_after(&self.text, self.next) },
            |it| it.end,
        );
        let mut at = start;
        while at < self.text.len() || self.read_more(Wanted::Pair)? {
            limits::check();
            let line = at..line_after(&self.text, at);
            at = line.end;
            if matches!(self.text[line.clone()].trim(), "" | "end") {
                break;
            }
            let written = Span::new(line.start, line.start + self.text[line].trim_end().len());
            parse_pair_line(&self.text, written)?.into_iter().for_each(&mut add);
        }
        self.taken = Some(Span::new(self.taken.map_or(start, |earlier| earlier.start), at));
        Ok(())
    }
}
