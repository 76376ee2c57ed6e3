//! The rows of a document, wherever they were found, and the lines that they are on.

use super::Json;
use crate::markup::Document;

/// What a value is called in the object or array around it.
#[derive(Clone, Copy, Debug)]
pub enum RowKey<'a> {
    Name(Json<'a>),
    /// From 0.
    Index(usize),
}

#[derive(Default)]
pub enum Cells<'a> {
    /// A row is an object, an array or a single value.
    #[default]
    InRows,
    /// A row is an array, and these are the names of its items.
    Named(Vec<String>),
    /// Each column has a name and a cell for each row.
    InColumns(Vec<(String, Vec<Json<'a>>)>),
}

#[derive(Default)]
pub struct Rows<'a> {
    /// In the order of the document. Where the cells are in columns, one cell of each row.
    pub values: Vec<Json<'a>>,
    /// Empty where the rows are all items of one list.
    pub keys: Vec<RowKey<'a>>,
    pub cells: Cells<'a>,
    /// A column of row numbers or names, which is read only if it is asked for.
    pub index: Option<&'static str>,
    /// How the rows were found.
    pub note: Option<String>,
}

impl<'a> Rows<'a> {
    pub fn of(values: Vec<Json<'a>>) -> Self {
        Self { values, ..Self::default() }
    }

    pub fn keyed(rows: impl IntoIterator<Item = (RowKey<'a>, Json<'a>)>) -> Self {
        let (keys, values) = rows.into_iter().unzip();
        Self { keys, values, ..Self::default() }
    }

    /// The columns are equally long.
    pub fn of_columns(columns: Vec<(String, Vec<Json<'a>>)>) -> Self {
        let values = columns.last().map(|(_, cells)| cells.clone()).unwrap_or_default();
        Self { values, cells: Cells::InColumns(columns), ..Self::default() }
    }

    pub fn noting(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..self }
    }

    pub fn key(&self, row: usize) -> RowKey<'a> {
        self.keys.get(row).copied().unwrap_or(RowKey::Index(row))
    }
}

pub struct Lines<'a> {
    pub document: Document<'a>,
    ends: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(document: Document<'a>) -> Self {
        let text = document.text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n"));
        Self { document, ends: ends.collect() }
    }

    /// The line on which a value of the document starts.
    pub fn of(&self, value: Json) -> u64 {
        let offset = value.offset_in(self.document);
        self.ends.partition_point(|&end| end < offset) as u64 + 1
    }
}
