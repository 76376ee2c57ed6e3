//! The library's public face.

use std::path::Path;

use crate::error::{Error, Result};
use crate::limits;
use crate::relation::Answer;
use crate::shell::{Script, Shell, Sink};
use crate::value::{Dictionary, UNBOUND};

/// A workspace and its store.
pub struct Session {
    shell: Shell,
}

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
    /// A variable's value, or what `explain`, `translate`, `schema`, `oid_strat` or `help` prints.
    Text(String),
}

/// Rows of values as text, in the order in which they print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    header: Vec<String>,
    cells: Vec<Option<String>>,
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

impl Session {
    /// Opens the database in `folder`, which the first `store` creates if it is not there.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { shell: Shell::open(Some(folder.as_ref()))? })
    }

    /// A session whose store is removed when it is dropped.
    pub fn temporary() -> Result<Self> {
        Ok(Self { shell: Shell::open(None)? })
    }

    /// Runs statements, and returns what they print, without notices.
    ///
    /// The first statement that fails ends the run and changes nothing; those before it keep their effects.
    pub fn execute(&mut self, statements: &str) -> Result<Vec<Output>> {
        let mut outputs = Vec::new();
        self.shell.run(&mut Script::of_text(statements), &mut outputs)?;
        Ok(outputs)
    }
}

impl Sink for Vec<Output> {
    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()> {
        limits::reserve((answer.len() as usize).saturating_mul(answer.header.len() * size_of::<String>()));
        let cells =
            answer.cells(dictionary).map(|id| (id != UNBOUND).then(|| dictionary.text(id).into_owned()));
        self.output(Output::Table(Table { header: answer.header.clone(), cells: cells.collect() }))
    }

    fn output(&mut self, output: Output) -> Result<()> {
        self.push(output);
        Ok(())
    }

    fn notice(&mut self, _: &str) {}

    fn set_format(&mut self, _: crate::shell::Format) {}

    fn redirect(&mut self, _: Option<&crate::formats::Location>) -> Result<()> {
        Err(Error::new("`output` works only in the shell")
            .with_help("write a result to a file with `export`"))
    }
}
