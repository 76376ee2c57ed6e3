//! Replacing one table of a database.

use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::types::Null;
use rusqlite::{Connection, OpenFlags, TransactionBehavior};

use super::{quoted, reason};
use crate::destination::Destination;
use crate::error::{Error, Result};
use crate::formats::binary::typing::{self, Column, Type};
use crate::formats::io::{Packing, Progress, replace_file, write_failure};
use crate::formats::tabular::listed;
use crate::formats::{Content, Location, Options};
use crate::limits;
use crate::relation::Answer;
use crate::value::{Dictionary, UNBOUND};

pub fn write(
    content: &Content,
    to: &Location,
    options: &Options,
    dictionary: &Dictionary,
) -> Result<Vec<String>> {
    let Some(name) = options.table.as_ref().map(|table| &table.value).or(content.name.as_ref()) else {
        return Err(Error::new("the table needs a name").with_help("give it one, as in `table \"result\"`"));
    };
    let mut notes = Vec::new();
    let columns = typing::columns(&content.answer, dictionary, &mut notes);
    let table = Table { name, columns, answer: &content.answer, dictionary };
    let put_into = |path: &Path| {
        let failed = |cause| Error::new(format!("cannot write \"{}\": {}", to.name, reason(&cause)));
        table.put_into(path, &Progress::of_export(to, Some(content.answer.len()))).map_err(failed)
    };
    let failed = |cause| write_failure(to, &cause);
    let old = to.path.as_deref().filter(|path| path.is_file()).map(Destination::of);
    let outcome = match old.transpose().map_err(failed)? {
        Some(Destination::File(_)) if Packing::of_name(&to.name).is_some() => {
            return Err(Error::new(format!("\"{}\" is packed, so its tables cannot be changed", to.name))
                .with_help("unpack it, or choose another name"));
        }
        Some(Destination::File(path)) => put_into(&path)?,
        // A new database appears only when it is whole.
        _ => {
            let draft = tempfile::NamedTempFile::new().map_err(failed)?;
            let outcome = put_into(draft.path())?;
            let copy = |out: &mut dyn io::Write| io::copy(&mut File::open(draft.path())?, out);
            replace_file(to, |out| copy(out).map(drop).map_err(failed))?;
            outcome
        }
    };
    notes.insert(0, outcome);
    Ok(notes)
}

struct Table<'a> {
    name: &'a str,
    columns: Vec<Column>,
    answer: &'a Answer,
    dictionary: &'a Dictionary,
}

impl Table<'_> {
    /// In one transaction, which a failure or a stop rolls back. Gives a note on what it did.
    fn put_into(&self, path: &Path, progress: &Progress) -> rusqlite::Result<String> {
        let mut connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        // Dropping a table would otherwise delete the rows of others that refer to it.
        connection.execute_batch("pragma foreign_keys = off")?;
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let note = self.note(&transaction)?;
        let declared = |Column { name, holds }: &Column| match holds {
            Type::Integer => format!("{} INTEGER", quoted(name)),
            Type::Real => format!("{} REAL", quoted(name)),
            Type::Text => format!("{} TEXT", quoted(name)),
        };
        let (name, columns) = (quoted(self.name), self.columns.iter().map(declared).collect::<Vec<_>>());
        transaction.execute(&format!("DROP TABLE IF EXISTS {name}"), [])?;
        transaction.execute(&format!("CREATE TABLE {name} ({})", columns.join(", ")), [])?;
        self.insert_rows(&transaction, progress)?;
        limits::check();
        transaction.commit().map(|()| note)
    }

    fn note(&self, connection: &Connection) -> rusqlite::Result<String> {
        let sql = "select name, type = 'table' from sqlite_schema \
            where tbl_name = ? collate nocase and sql is not null order by name";
        let mut statement = connection.prepare(sql)?;
        let old = statement.query_map([self.name], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let old: Vec<(String, bool)> = old.collect::<rusqlite::Result<_>>()?;
        let (name, lost) = (listed([self.name]), old.iter().filter(|it| !it.1).map(|it| &it.0));
        Ok(match (old.is_empty(), listed(lost)) {
            (true, _) => format!("made the table {name}"),
            (_, lost) if lost.is_empty() => format!("replaced the table {name}"),
            (_, lost) => format!("replaced the table {name}, and dropped its indexes and triggers: {lost}"),
        })
    }

    fn insert_rows(&self, connection: &Connection, progress: &Progress) -> rusqlite::Result<()> {
        let (width, dictionary) = (self.columns.len(), self.dictionary);
        let sql = format!("insert into {} values ({})", quoted(self.name), vec!["?"; width].join(", "));
        let mut insert = connection.prepare(&sql)?;
        for (id, (at, column)) in self.answer.cells(dictionary).zip((1..).zip(&self.columns).cycle()) {
            match column.holds {
                _ if id == UNBOUND => insert.raw_bind_parameter(at, Null),
                Type::Integer => insert.raw_bind_parameter(at, typing::as_integer(id, dictionary)),
                Type::Real => insert.raw_bind_parameter(at, typing::as_real(id, dictionary)),
                Type::Text => insert.raw_bind_parameter(at, &*dictionary.text(id)),
            }?;
            if at == width {
                limits::check();
                progress.advance(1);
                insert.raw_execute()?;
            }
        }
        Ok(())
    }
}
