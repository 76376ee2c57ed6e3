//! Statements that read and write files.

use std::path::PathBuf;

use super::Runner;
use super::names::name_list;
use crate::error::{Error, Result, counted};
use crate::formats::{self, Column, Content, Given, Key, Location, Options};
use crate::syntax::print;
use crate::syntax::tree::{Clause, ClauseKind, ColumnName, Expr, Word};

fn column(name: &ColumnName) -> Result<Given<Column>> {
    let (ColumnName::Bare(word) | ColumnName::Quoted(word) | ColumnName::Number(word)) = name;
    let value = match (name, word.text.parse()) {
        (ColumnName::Number(_), Ok(number @ 1..)) => Column::Number(number),
        (ColumnName::Number(_), _) => {
            return Err(Error::new("columns are numbered 1, 2, 3 and so on").at(word.span));
        }
        _ => Column::Name(word.text.clone()),
    };
    Ok(Given { value, span: word.span })
}

pub fn export_options(clauses: &[Clause]) -> Result<Options> {
    let options = options(clauses)?;
    let Some(target) = &options.target else { return Ok(options) };
    Err(Error::new("an export takes no name")
        .with_help("a format that names its relations uses the name that is exported: assign to one first")
        .at(target.span))
}

pub fn options(clauses: &[Clause]) -> Result<Options> {
    fn set<T>(option: &mut Option<Given<T>>, value: T, clause: &Clause) -> Result<()> {
        let earlier = option.replace(Given { value, span: clause.span });
        earlier.map_or(Ok(()), |_| Err(Error::new("an earlier option already settles this").at(clause.span)))
    }
    let (mut options, columns) =
        (Options::default(), |names: &[ColumnName]| names.iter().map(column).collect::<Result<_>>());
    for clause in clauses {
        match &clause.kind {
            ClauseKind::As(name) | ClauseKind::Into(name) => {
                set(&mut options.target, name.text.clone(), clause)
            }
            ClauseKind::Columns(names) => {
                let all = names.iter().map(|(name, _)| column(name)).collect::<Result<Vec<_>>>()?;
                let spread = (0..all.len()).filter(|&position| names[position].1);
                options.each = spread.map(|value| Given { value, span: all[value].span }).collect();
                set(&mut options.columns, all, clause)
            }
            ClauseKind::With(names) => {
                set(&mut options.with, names.as_deref().map(columns).transpose()?, clause)
            }
            ClauseKind::At(text) => set(&mut options.at, text.clone(), clause),
            ClauseKind::Table(text) => set(&mut options.table, text.clone(), clause),
            ClauseKind::Query(text) => set(&mut options.query, text.clone(), clause),
            ClauseKind::Decimal(text) => set(&mut options.decimal, text.clone(), clause),
            ClauseKind::Label(name) => set(&mut options.label, column(name)?.value, clause),
            ClauseKind::Key(names) => match &names[..] {
                [ColumnName::Bare(name)] if name.text == "auto" => set(&mut options.key, Key::Auto, clause),
                _ => set(&mut options.key, Key::Columns(columns(names)?), clause),
            },
            ClauseKind::Header(has_header) => set(&mut options.header, *has_header, clause),
            ClauseKind::NoComments => set(&mut options.no_comments, (), clause),
            ClauseKind::Delimiter(text) => set(&mut options.delimiter, text.clone(), clause),
            ClauseKind::Encoding(text) => set(&mut options.encoding, text.clone(), clause),
            ClauseKind::Null(text) => set(&mut options.null, text.clone(), clause),
            ClauseKind::Sheet(text) => set(&mut options.sheet, text.clone(), clause),
            ClauseKind::Format(text) => set(&mut options.format, text.clone(), clause),
            ClauseKind::Limit(_) => Err(Error::new("`limit` is an option of `draw` only")
                .with_help("a query has its own: graph … select … limit 10")
                .at(clause.span)),
        }?;
    }
    Ok(options)
}

impl Runner<'_, '_> {
    pub(super) fn import(&mut self, file: &Word, clauses: &[Clause]) -> Result<()> {
        let (location, workspace) = (self.script.locate(file), &mut self.shell.workspace);
        let adds = clauses.iter().any(|clause| matches!(clause.kind, ClauseKind::Into(_)));
        let imported = formats::import(&location, &options(clauses)?, &mut workspace.dictionary)?;
        self.shell.take_in(imported, adds, self.sink)
    }

    pub(super) fn export(&mut self, expression: &Expr, file: &Word, clauses: &[Clause]) -> Result<()> {
        let (location, options) = (self.script.locate(file), export_options(clauses)?);
        let Some(answer) = self.answer(expression)? else { return Ok(()) };
        let (name, workspace) = (expression.as_name(), &self.shell.workspace);
        let schema = name.and_then(|name| workspace.entries().get(name)?.schema.clone());
        let content = Content { name: name.map(Into::into), schema, answer };
        let notes = formats::export(&content, &location, &options, &workspace.dictionary)?;
        self.report_written(&format!("exported {}", counted(content.answer.len(), "row")), &location, &notes);
        if location.path.is_none() { self.sink.written(false) } else { Ok(()) }
    }

    pub(super) fn report_written(&mut self, what: &str, to: &Location, notes: &[String]) {
        self.sink.notice(&format!("{what} to {}", print::quoted(&to.name)));
        notes.iter().for_each(|note| self.sink.notice(&format!("  {note}")));
    }

    fn path_of(&self, file: &Word) -> Result<PathBuf> {
        self.script
            .locate(file)
            .path
            .ok_or_else(|| Error::new("a dump needs the name of a file").at(file.span))
    }

    pub(super) fn dump(&mut self, file: &Word) -> Result<()> {
        self.sink.notice(&self.shell.workspace.store().dump(&self.path_of(file)?, &file.text)?);
        let unsaved = self.shell.workspace.changed();
        if !unsaved.is_empty() {
            self.sink.notice(&format!(
                "  the dump holds only what is stored, not the changes to {}",
                name_list(&unsaved)
            ));
        }
        Ok(())
    }

    pub(super) fn restore(&mut self, file: &Word) -> Result<()> {
        let (path, dropped) = (self.path_of(file)?, self.shell.workspace.changed());
        let mut removed: Vec<String> = self.shell.workspace.store().catalog().keys().cloned().collect();
        let notice = self.shell.workspace.restore(&path, &file.text, &mut |text| self.sink.notice(text))?;
        self.sink.notice(&notice);
        removed.retain(|name| !self.shell.workspace.entries().contains_key(name));
        if !removed.is_empty() {
            self.sink.notice(&format!("  removed what the dump does not hold: {}", name_list(&removed)));
        }
        if !dropped.is_empty() {
            self.sink.notice(&format!("  dropped the changes to {}", name_list(&dropped)));
        }
        Ok(())
    }
}
