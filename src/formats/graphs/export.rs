//! What the writers share: the rows to write, a buffer, and the refusal of a value.

use std::io::Write;

use super::GraphFormat;
use super::collector::UNLABELLED;
use super::cursor::quoted;
use crate::error::{Error, Result};
use crate::formats::Content;
use crate::limits;
use crate::relation::{AnswerBody, IdSet, Ranking};
use crate::value::{Dictionary, Id, UNBOUND};

const FLUSH_BYTES: usize = 64 << 10;

/// Appends a value as a format spells it, or says why the format cannot hold it.
pub type Spelled = Result<(), &'static str>;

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
            if table.width > 2 && format != GraphFormat::Datalog {
                let message = format!("{title} holds pairs, and this result has {} columns", table.width);
                return Err(Error::new(message).with_help("select two columns, or export to a .csv file"));
            }
            if let Some(cell) = table.cells.iter().position(|&cell| cell == UNBOUND) {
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

    /// The pairs in the order in which they print. One column gives the pairs of its set.
    pub fn pairs(&self) -> impl Iterator<Item = (Id, Id)> + use<'a> {
        let is_column = matches!(&self.content.answer.body, AnswerBody::Rows(table) if table.width == 1);
        let mut cells = self.content.answer.cells(self.dictionary);
        std::iter::from_fn(move || {
            let left = cells.next()?;
            Some((left, if is_column { left } else { cells.next()? }))
        })
    }

    /// Every value, in value order.
    pub fn nodes(&self) -> Ranking {
        let values = match &self.content.answer.body {
            AnswerBody::Pairs(relation) => relation.domain(),
            AnswerBody::Rows(table) => IdSet::from_unsorted(table.cells.clone()),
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
