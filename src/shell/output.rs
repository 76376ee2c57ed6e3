//! What statements print, as values.

/// What one statement prints.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// A relation, with the columns `left` and `right`, or the rows of a query.
    Table(Table),
    /// The result of `count`.
    Count(u64),
    /// The result of `==` or `<=`.
    Truth(bool),
    /// A variable's value, what `explain`, `translate`, `schema`, `oid_strat` or `help` prints, or a file for `"-"`.
    Text(String),
}

/// Rows of values as text, in the order in which they print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub(crate) header: Vec<String>,
    pub(crate) cells: Vec<Option<String>>,
}

impl Table {
    /// The names of the columns.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Each row's cells. An unbound value is `None`.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Option<String>]> {
        self.cells.chunks_exact(self.header.len())
    }
}
