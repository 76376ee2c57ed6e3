//! The formats that hold rows of cells: delimited text, JSON and workbooks.
//!
//! A reader turns its file into [`Record`]s. From the first of them, `titles` and `layout` find the header,
//! and `plan` picks the columns. Each thread then feeds a `Collector`, which knows cells by the codes of its
//! own `Atoms`. At the end, `translation` interns all atoms in value order, and `reading` builds the relations.

pub mod atoms;
pub mod batches;
pub mod collector;
mod decimals;
pub mod delimited;
pub mod held;
pub mod json;
mod layout;
mod lexicon;
mod markdown;
mod matrix;
mod names;
pub mod plan;
mod printed;
pub mod reading;
mod sorted_texts;
pub mod stream;
mod table;
mod titles;
mod translation;
pub mod xlsx;

use std::borrow::Cow;
use std::fmt::Display;

use crate::error::Error;

/// How many records show a file's delimiter and layout.
pub const SAMPLE_ROWS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell<'a> {
    /// From 0.
    pub column: usize,
    pub text: Cow<'a, str>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub line: u64,
    /// Orders the rows of one line.
    pub item: usize,
}

/// A row of a file.
#[derive(Clone, Debug, Default)]
pub struct Record<'a> {
    pub place: Place,
    /// How many cells it has, with the empty ones.
    pub width: usize,
    /// Those that hold a value.
    pub cells: Vec<Cell<'a>>,
    pub follows_empty_row: bool,
}

impl Record<'_> {
    #[inline]
    pub fn get(&self, column: usize) -> Option<&str> {
        let in_its_place = self.cells.get(column).filter(|cell| cell.column == column);
        in_its_place.or_else(|| self.cells.iter().find(|cell| cell.column == column)).map(|cell| &*cell.text)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| &*cell.text)
    }

    pub fn owned(&self) -> Record<'static> {
        let owned = |cell: &Cell| Cell { column: cell.column, text: cell.text.to_string().into() };
        Record { cells: self.cells.iter().map(owned).collect(), ..*self }
    }
}

/// What matters about a file once it is records.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub name: &'a str,
    /// What a record's number counts: "line" or "row".
    pub unit: &'static str,
    pub heading: Heading,
    pub titles: Titles,
}

/// How often files of some kind start with a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    Usual,
    Rare,
    Never,
}

/// Which rows above a table can be its title.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Titles {
    Never,
    /// A title fills few cells.
    Narrow,
    /// What splits the cells is also common in prose, so a title falls into any number of them.
    OfAnyWidth,
}

impl Source<'_> {
    pub fn error(&self, place: Place, cause: impl Display) -> Error {
        Error::new(format!("\"{}\", {} {}: {cause}", self.name, self.unit, place.line))
    }
}

/// How often something was met, and where first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub count: u64,
    pub first_line: u64,
}

impl Tally {
    pub fn add(&mut self, line: u64) {
        *self = self.and(Self { count: 1, first_line: line });
    }

    pub fn and(self, other: Self) -> Self {
        match (self.count, other.count) {
            (0, _) => other,
            (_, 0) => self,
            (a, b) => Self { count: a + b, first_line: self.first_line.min(other.first_line) },
        }
    }

    /// "1 row (line 4)" or "2 rows (first at line 4)", unless there were none.
    pub fn phrase(self, noun: &str, unit: &str) -> Option<String> {
        let first = if self.count > 1 { "first at " } else { "" };
        let things = crate::error::counted(self.count, noun);
        (self.count > 0).then(|| format!("{things} ({first}{unit} {})", self.first_line))
    }
}

/// The lines of a text with their numbers, whether they end in LF, CRLF or CR.
fn numbered_lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    (1..).zip(text.lines().flat_map(|line| line.split('\r')))
}

/// The first few of some texts, quoted, for a message.
pub fn listed<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> String {
    shortened(texts.into_iter().map(|text| format!("{:?}", crate::error::excerpt(text.as_ref()))))
}

fn shortened(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(20).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
