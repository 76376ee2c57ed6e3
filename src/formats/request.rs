//! What the shell asks of a format, and what it gets back.

use std::path::PathBuf;

use crate::error::Span;
use crate::relation::{Answer, Relation, Schema};

/// Something that the user wrote, with its place for an error about it.
#[derive(Clone, Debug)]
pub struct Given<T> {
    pub value: T,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Location {
    /// As the user wrote it, for messages.
    pub name: String,
    /// `None` is standard input or output.
    pub path: Option<PathBuf>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// From 1.
    Number(usize),
    Name(String),
}

#[derive(Clone, Debug)]
pub enum Key {
    Auto,
    Columns(Vec<Given<Column>>),
}

/// The clauses of `import` and `export`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The name after `as` or `into`.
    pub target: Option<Given<String>>,
    pub columns: Option<Given<Vec<Given<Column>>>>,
    /// The positions among `columns` of those that `each` stands before.
    pub each: Vec<Given<usize>>,
    /// The attributes of edges; `None` inside for `*`.
    pub with: Option<Given<Option<Vec<Given<Column>>>>>,
    pub at: Option<Given<String>>,
    pub table: Option<Given<String>>,
    pub query: Option<Given<String>>,
    pub decimal: Option<Given<String>>,
    pub label: Option<Given<Column>>,
    pub key: Option<Given<Key>>,
    pub header: Option<Given<bool>>,
    pub no_comments: Option<Given<()>>,
    pub delimiter: Option<Given<String>>,
    pub encoding: Option<Given<String>>,
    pub null: Option<Given<String>>,
    pub sheet: Option<Given<String>>,
    pub format: Option<Given<String>>,
    pub share: Option<std::sync::Arc<super::Share>>,
}

impl Options {
    /// The clauses that not every format takes, by the word that they were given with.
    pub fn given(&self) -> impl Iterator<Item = (&'static str, Span)> {
        let clauses = [
            self.columns.as_ref().map(|given| ("columns", given.span)),
            self.each.first().map(|given| ("each", given.span)),
            self.with.as_ref().map(|given| ("with", given.span)),
            self.at.as_ref().map(|given| ("at", given.span)),
            self.table.as_ref().map(|given| ("table", given.span)),
            self.query.as_ref().map(|given| ("query", given.span)),
            self.decimal.as_ref().map(|given| ("decimal", given.span)),
            self.label.as_ref().map(|given| ("label", given.span)),
            self.key.as_ref().map(|given| ("key", given.span)),
            self.header.as_ref().map(|given| (if given.value { "header" } else { "noheader" }, given.span)),
            self.no_comments.as_ref().map(|given| ("nocomments", given.span)),
            self.delimiter.as_ref().map(|given| ("delimiter", given.span)),
            self.encoding.as_ref().map(|given| ("encoding", given.span)),
            self.null.as_ref().map(|given| ("null", given.span)),
            self.sheet.as_ref().map(|given| ("sheet", given.span)),
        ];
        clauses.into_iter().flatten()
    }
}

#[derive(Clone, Debug)]
pub struct ImportedRelation {
    pub name: String,
    /// `None` where the file only declares the relation, which then keeps the pairs that it has.
    pub pairs: Option<Relation>,
    pub schema: Option<Schema>,
}

#[derive(Clone, Debug, Default)]
pub struct Imported {
    pub relations: Vec<ImportedRelation>,
    /// What the import chose and left out, a sentence each. The shell adds what it made.
    pub notes: Vec<String>,
    /// The names of the columns that pairs lead from and to, where the file gives them.
    pub ends: Option<[String; 2]>,
}

/// What `export` writes.
#[derive(Clone, Debug)]
pub struct Content {
    /// The relation's name, where the expression is one.
    pub name: Option<String>,
    pub schema: Option<Schema>,
    pub answer: Answer,
}
