//! What a query gives to be printed or exported: a relation, or a table of any width.

use super::{IdSet, Ranked, Relation};
use crate::value::{Dictionary, Id};

/// Rows in the order in which they print. A cell may be `UNBOUND`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    /// At least 1.
    pub width: usize,
    pub cells: Vec<Id>,
}

impl Table {
    pub fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, Id> {
        self.cells.chunks_exact(self.width)
    }

    /// The values of the bound cells.
    pub fn values(&self) -> IdSet {
        IdSet::of_cells(&self.cells)
    }
}

#[derive(Clone, Debug)]
pub enum AnswerBody {
    /// Two columns, which print in value order.
    Pairs(Relation),
    Rows(Table),
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub header: Vec<String>,
    pub body: AnswerBody,
}

impl Answer {
    pub fn of_relation(relation: Relation) -> Self {
        Self { header: vec!["left".into(), "right".into()], body: AnswerBody::Pairs(relation) }
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        match &self.body {
            AnswerBody::Pairs(relation) => relation.len(),
            AnswerBody::Rows(table) => table.len() as u64,
        }
    }

    /// The cells, row after row.
    pub fn cells<'a>(&'a self, dictionary: &Dictionary) -> Box<dyn Iterator<Item = Id> + 'a> {
        match &self.body {
            AnswerBody::Pairs(relation) => Box::new(
                Ranked::new(relation, dictionary).into_pairs().flat_map(|(left, right)| [left, right]),
            ),
            AnswerBody::Rows(table) => Box::new(table.cells.iter().copied()),
        }
    }
}
