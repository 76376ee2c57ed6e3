//! The line such as `(2 rows)` with which psql ends a table that it does not align.

use super::dialect::Quotes;
use crate::formats::tabular::printed;

#[derive(Clone, Copy)]
pub struct Footer {
    pub line: u64,
    /// `None` in the words of another program, whose lines may lie otherwise.
    rows: Option<u64>,
}

impl Footer {
    /// `text` is the whole of that line.
    #[inline]
    pub fn of(text: &str, line: u64) -> Option<Self> {
        let text = Some(text).filter(|text| text.starts_with('('))?.trim_end();
        let rows = printed::count_in_footer(text).filter(|_| text.ends_with(')'))?;
        Some(Self { line, rows: (text.split(' ').count() == 2).then_some(rows as u64) })
    }

    /// Whether it counts all lines above it but the first.
    pub fn shows_header(self) -> bool {
        self.rows.is_some_and(|rows| self.line.checked_sub(2) == Some(rows))
    }

    /// One that counts the lines above it. That is no row even where it would fit the table, unless no value could be quoted.
    #[inline]
    pub fn exact(text: &str, line: u64, quotes: Quotes) -> Option<Self> {
        let counts_all = |it: &Self| it.rows.is_some_and(|rows| line.checked_sub(1) == Some(rows));
        Self::of(text, line).filter(|it| quotes != Quotes::Never && (it.shows_header() || counts_all(it)))
    }
}
