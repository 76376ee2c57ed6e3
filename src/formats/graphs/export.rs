//! What the writers share: the rows to write, a buffer, and the refusal of a value.

use std::io::Write;

use super::GraphFormat;
use super::collector::UNLABELLED;
use super::columns::{self, Column, Naming};
use super::cursor::quoted;
use super::property_graph::is_usual_label;
use crate::error::{Error, Result};
use crate::formats::Content;
use crate::limits;
use crate::relation::{AnswerBody, IdSet, Ranked, Ranking, Relation};
use crate::value::{Dictionary, Id, UNBOUND};

const FLUSH_BYTES: usize = 64 << 10;

/// Appends a value as a format spells it, or says why the format cannot hold it.
pub type Spelled = Result<(), &'static str>;

/// The cells that have a value, with their positions.
pub fn bound(cells: &[Id]) -> impl Iterator<Item = (usize, Id)> {
    cells.iter().copied().enumerate().filter(|&(_, cell)| cell != UNBOUND)
}

pub struct Export<'a> {
    pub content: &'a Content,
    pub dictionary: &'a Dictionary,
    pub notes: Vec<String>,
    format: GraphFormat,
    buffer: String,
    value: String,
    out: &'a mut dyn Write,
}

impl<'a> Export<'a> {
    pub fn new(
        format: GraphFormat,
        content: &'a Content,
        dictionary: &'a Dictionary,
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        if let AnswerBody::Rows(table) = &content.answer.body {
            let title = format.title();
            if table.width > 2 && format != GraphFormat::Datalog && !format.has_edge_attributes() {
                let message = format!("{title} holds pairs, and this result has {} columns", table.width);
                return Err(
                    Error::new(message).with_help("select two columns, or export to .csv or .graphml")
                );
            }
            let may_lack_attributes = format.has_edge_attributes() && format != GraphFormat::MatrixMarket;
            let is_needed = |cell: usize| cell % table.width < 2 || !may_lack_attributes;
            if let Some(cell) =
                (0..table.cells.len()).find(|&cell| table.cells[cell] == UNBOUND && is_needed(cell))
            {
                let (row, column) = (cell / table.width + 1, cell % table.width + 1);
                let message = format!("{title} cannot hold the unbound value in row {row}, column {column}");
                return Err(Error::new(message).with_help("add `where bound(…)`, or export to a .csv file"));
            }
        }
        let (buffer, value) = Default::default();
        Ok(Self { content, dictionary, notes: Vec::new(), format, buffer, value, out })
    }

    /// The name of the relation, or the one that unlabelled edges get.
    pub fn name(&self) -> &'a str {
        self.content.name.as_deref().unwrap_or(UNLABELLED)
    }

    /// The relation's name as the label of its edges, if it has a name.
    pub fn label(&self, spell: impl FnOnce(&str, &mut String) -> Spelled) -> Result<Option<String>> {
        self.content.name.as_ref().map(|_| self.spelled_name(spell)).transpose()
    }

    /// The rows in the order in which they print: two ends, and the further cells. One column gives the pairs
    /// of its set.
    pub fn edges(&self) -> Box<dyn Iterator<Item = (Id, Id, &'a [Id])> + 'a> {
        match &self.content.answer.body {
            AnswerBody::Pairs(relation) => Box::new(
                Ranked::new(relation, self.dictionary)
                    .into_pairs()
                    .map(|(left, right)| (left, right, &[][..])),
            ),
            AnswerBody::Rows(table) => Box::new(table.rows().map(|row| match row {
                [left, right, further @ ..] => (*left, *right, further),
                _ => (row[0], row[0], &[][..]),
            })),
        }
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Id, Id)> + use<'a> {
        self.edges().map(|(left, right, _)| (left, right))
    }

    pub fn has_parallel_edges(&self) -> bool {
        matches!(&self.content.answer.body, AnswerBody::Rows(table)
            if Relation::from_pairs(self.pairs().collect()).len() < table.len() as u64)
    }

    /// The attributes for the further cells of [`Self::edges`]. None gets one of the `reserved` names.
    pub fn columns(&mut self, reserved: &[&str]) -> Vec<Column> {
        let Content { name: own_label, answer, .. } = self.content;
        let AnswerBody::Rows(table) = &answer.body else { return Vec::new() };
        let is_reserved = |name: &str| {
            reserved.iter().any(|it| it.eq_ignore_ascii_case(name))
                || own_label.is_some() && is_usual_label(name)
        };
        let naming = Naming { is_ascii: self.format == GraphFormat::Gml, is_reserved: &is_reserved };
        let columns = columns::describe(table, &answer.header, naming, self.dictionary, &mut self.notes);
        if let Some(Column { name, .. }) = columns.iter().find(|column| is_usual_label(&column.name)) {
            self.notes.push(format!(
                "an import names its relations by `{name}`; `as r with *` keeps it an attribute"
            ));
        }
        columns
    }

    /// The values at the ends of edges, in value order.
    pub fn nodes(&self) -> Ranking {
        let values = match &self.content.answer.body {
            AnswerBody::Pairs(relation) => relation.domain(),
            AnswerBody::Rows(_) => IdSet::from_unsorted(self.pairs().flat_map(<[Id; 2]>::from).collect()),
        };
        Ranking::new(values, self.dictionary)
    }

    pub fn put(&mut self, text: &str) {
        self.buffer.push_str(text);
    }

    pub fn put_number(&mut self, number: impl itoa::Integer) {
        self.put(itoa::Buffer::new().format(number));
    }

    pub fn put_value(&mut self, id: Id, spell: impl FnOnce(&str, &mut String) -> Spelled) -> Result<()> {
        self.value.clear();
        self.dictionary.write(id, &mut self.value);
        spell(&self.value, &mut self.buffer).map_err(|reason| self.refusal(id, reason))
    }

    /// The relation's name as the format spells it.
    pub fn spelled_name(&self, spell: impl FnOnce(&str, &mut String) -> Spelled) -> Result<String> {
        let mut spelled = String::new();
        spell(self.name(), &mut spelled).map_err(|reason| {
            let (title, name) = (self.format.title(), quoted(self.name()));
            Error::new(format!("{title} cannot hold the name {name}: {reason}"))
                .with_help("assign the relation to another name, and export that")
        })?;
        Ok(spelled)
    }

    pub fn refusal(&self, id: Id, reason: &str) -> Error {
        let (title, value) = (self.format.title(), quoted(&self.dictionary.text(id)));
        Error::new(format!("{title} cannot hold the value {value}: {reason}"))
            .with_help("a .csv or .json file holds any value")
    }

    /// Ends the line with `text`.
    pub fn line(&mut self, text: &str) -> Result<()> {
        self.put(text);
        self.put("\n");
        if self.buffer.len() >= FLUSH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        limits::check();
        self.out.write_all(self.buffer.as_bytes()).map_err(|cause| Error::io("write the file", &cause))?;
        self.buffer.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<String>> {
        self.flush()?;
        Ok(self.notes)
    }
}
