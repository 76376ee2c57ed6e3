//! Importing a table, a view or the rows of a query.

use std::io::Write;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{quoted, reason};
use crate::error::{Error, Result, counted};
use crate::formats::binary::{hex_note, named_columns, note_ends, source, spelling};
use crate::formats::io::Input;
use crate::formats::tabular::reading::Reading;
use crate::formats::tabular::{Cell, Place, Record, listed};
use crate::formats::{Given, Imported, Options, with_more_help};
use crate::limits::{self, MAX_VALUE_BYTES};
use crate::value::Dictionary;

/// How many of SQLite's instructions run between two looks at the limits.
const STEPS_BETWEEN_CHECKS: i32 = 1000;
/// SQLite has one limit for a value and for a row that it sorts, so this leaves room for several values.
const MAX_ROW_BYTES: i32 = 4 * MAX_VALUE_BYTES as i32;
/// The byte of the header that is 2 in a database with a write-ahead log.
const LOG_VERSION_AT: usize = 18;

pub fn read(input: &mut Input, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    if let (Some(_), Some(query)) = (&options.table, &options.query) {
        return Err(Error::new("`table` and `query` both say what to read: choose one").at(query.span));
    }
    let (name, has_log) = (input.name, input.start().get(LOG_VERSION_AT) == Some(&2));
    let failed = |cause| Error::io(format_args!("read \"{name}\""), &cause);
    let mut copy = None;
    let path = match input.plain_file() {
        Some(path) => path,
        None => {
            let copy = copy.insert(tempfile::NamedTempFile::new().map_err(failed)?);
            copy.write_all(&input.read_all()?).map_err(failed)?;
            copy.path()
        }
    };
    let connection = open(&path.canonicalize().map_err(failed)?, has_log);
    let database = Database { connection: connection.map_err(|cause| failure(name, &cause))?, name };
    let tables = database.tables().map_err(|cause| failure(name, &cause))?;
    if let Some(query) = &options.query {
        let names = database.columns_of_query(query, &tables)?;
        return database.import(&names, |_| query.value.clone(), options, dictionary);
    }
    let table = database.choose(&tables, options)?;
    let select = |columns: &str| format!("select {columns} from {}", quoted(table));
    let names = database.columns(&select("*")).map_err(|cause| failure(name, &cause))?;
    // A column that is left out may hold what is too long to read.
    let only_read = |reading: &Reading| {
        let column = |at| if reading.plan.reads(at) { quoted(&names[at]) } else { "null".into() };
        // An index that covers those columns would change the order of the rows.
        select(&(0..names.len()).map(column).collect::<Vec<_>>().join(", ")) + " not indexed"
    };
    let mut imported = database.import(&names, only_read, options, dictionary)?;
    imported
        .notes
        .splice(..0, options.table.is_none().then(|| format!("read the table {}", listed([table]))));
    Ok(imported)
}

/// The path is absolute, and so never taken for a URI.
fn open(path: &Path, has_log: bool) -> rusqlite::Result<Connection> {
    let open = |path: &Path, flags| {
        let mut connection = Connection::open_with_flags(path, flags)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES)?;
        connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(|| within_limits().is_err()))?;
        connection.execute_batch("pragma query_only = on; pragma trusted_schema = off")?;
        connection.query_row("select count(*) from sqlite_schema", [], |_| Ok(()))?;
        Ok(connection)
    };
    if !has_log || path.with_file_name(log_name(path)).exists() {
        return open(path, OpenFlags::SQLITE_OPEN_READ_ONLY);
    }
    // Even a reader makes a log, which it can remove again only if it may write. Where it cannot make one,
    // the file is read as it lies.
    open(path, OpenFlags::SQLITE_OPEN_READ_WRITE).or_else(|_: rusqlite::Error| {
        let escaped = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}"));
        let uri = format!("file:{}?immutable=1", escaped.collect::<String>());
        open(uri.as_ref(), OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)
    })
}

fn log_name(path: &Path) -> std::ffi::OsString {
    let mut name = path.file_name().unwrap_or_default().to_owned();
    name.push("-wal");
    name
}

/// With SQLite's memory, which does not come from the allocator that counts.
fn within_limits() -> Result<()> {
    limits::guard(|| {
        limits::check_interrupt();
        // SAFETY: this takes no argument, and may be called on any thread.
        limits::reserve(unsafe { rusqlite::ffi::sqlite3_memory_used() } as usize);
        Ok(())
    })
}

fn failure(name: &str, cause: &rusqlite::Error) -> Error {
    match cause.sqlite_error_code() {
        Some(ErrorCode::OperationInterrupted) => within_limits().err().unwrap_or_else(|| {
            Error::new(format!("the query on \"{name}\" needs more memory than the limit allows"))
                .with_help("narrow the question, or raise the limit with --memory")
        }),
        Some(ErrorCode::NotADatabase) => {
            Error::new(format!("\"{name}\" is no SQLite database, or is encrypted"))
                .with_help("`format NAME` overrides the extension")
        }
        Some(ErrorCode::DatabaseCorrupt) => Error::new(format!("\"{name}\" is damaged or cut off")),
        Some(ErrorCode::TooBig) => {
            Error::new(format!("\"{name}\" has a value that is longer than the limit of 16 MiB"))
        }
        _ => Error::new(format!("cannot read \"{name}\": {}", reason(cause))),
    }
}

struct Database<'a> {
    connection: Connection,
    name: &'a str,
}

struct Table {
    name: String,
    is_view: bool,
}

fn names(tables: &[Table]) -> impl Iterator<Item = &str> {
    tables.iter().map(|table| table.name.as_str())
}

impl Database<'_> {
    /// With the views, but without the tables that SQLite keeps for itself.
    fn tables(&self) -> rusqlite::Result<Vec<Table>> {
        let sql = "select name, type = 'view' from pragma_table_list \
            where type != 'shadow' and substr(name, 1, 7) != 'sqlite_' order by name";
        let table = |row: &rusqlite::Row| Ok(Table { name: row.get(0)?, is_view: row.get(1)? });
        self.connection.prepare(sql)?.query_map([], table)?.collect()
    }

    fn choose<'t>(&self, tables: &'t [Table], options: &Options) -> Result<&'t str> {
        let (file, all) = (self.name, listed(names(tables)));
        if tables.is_empty() {
            return Err(Error::new(format!("\"{file}\" has no tables")));
        }
        if let Some(Given { value: wanted, span }) = &options.table {
            let missing = || Error::new(format!("\"{file}\" has no table {}, only {all}", listed([wanted])));
            let found = names(tables).find(|name| name.eq_ignore_ascii_case(wanted));
            return found.ok_or_else(|| missing().suggesting(wanted, names(tables)).at(*span));
        }
        match tables.iter().filter(|table| !table.is_view).collect::<Vec<_>>()[..] {
            [only] => Ok(&only.name),
            _ => Err(Error::new(format!("\"{file}\" has {}: {all}", counted(tables.len(), "table")))
                .with_help(format!(
                    "pick one, as in `table {}`, or give a `query`",
                    listed([&tables[0].name])
                ))),
        }
    }

    fn columns(&self, sql: &str) -> rusqlite::Result<Vec<String>> {
        let statement = self.connection.prepare(sql)?;
        let count = if statement.readonly() { statement.column_count() } else { 0 };
        (0..count).map(|column| statement.column_name(column).map(Into::into)).collect()
    }

    fn columns_of_query(&self, query: &Given<String>, tables: &[Table]) -> Result<Vec<String>> {
        // SQLite would otherwise take a misspelt "name" for a string.
        let strict = self.connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false);
        let error = match strict.and_then(|_| self.columns(&query.value)) {
            Ok(names) if !names.is_empty() => return Ok(names),
            Ok(_) | Err(rusqlite::Error::MultipleStatement | rusqlite::Error::Empty) => {
                Error::new("a `query` is one statement that gives rows and changes nothing")
            }
            Err(cause) => {
                let error = Error::new(format!("the query on \"{}\" fails: {}", self.name, reason(&cause)));
                with_more_help(error, &format!("its tables are {}", listed(names(tables))))
            }
        };
        Err(error.at(query.span))
    }

    /// The statement that `sql` gives has the columns `names`.
    fn import(
        &self,
        names: &[String],
        sql: impl FnOnce(&Reading) -> String,
        options: &Options,
        dictionary: &mut Dictionary,
    ) -> Result<Imported> {
        let failed = |cause| failure(self.name, &cause);
        let reading = Reading::of_columns(source(self.name), options, named_columns(names.to_vec()))?;
        let mut statement = self.connection.prepare(&sql(&reading)).map_err(failed)?;
        let (mut rows, mut collector) = (statement.query([]).map_err(failed)?, reading.collector());
        let read: Vec<_> = (0..names.len()).filter(|&column| reading.plan.reads(column)).collect();
        let (mut spelled, mut has_hex) = (vec![String::new(); read.len()], vec![false; names.len()]);
        let (null, mut line) = (options.null.as_ref().map(|null| null.value.as_str()), 0);
        while let Some(row) = rows.next().map_err(failed)? {
            limits::check();
            line += 1;
            let mut cells = Vec::with_capacity(read.len());
            for (&column, spelled) in read.iter().zip(&mut spelled) {
                let text = text_of(row.get_ref(column).map_err(failed)?, spelled, &mut has_hex[column]);
                cells.extend(
                    text.filter(|&text| Some(text) != null).map(|it| Cell { column, text: it.into() }),
                );
            }
            let place = Place { line, item: 0 };
            collector.add(&Record { place, width: names.len(), cells, ..Record::default() })?;
        }
        let mut imported = reading.finish(vec![collector], dictionary)?;
        note_ends(&mut imported, &reading, names, options);
        let in_hex: Vec<_> = read.iter().filter(|&&it| has_hex[it]).map(|&it| names[it].as_str()).collect();
        imported.notes.extend(hex_note(&in_hex));
        Ok(imported)
    }
}

fn text_of<'a>(value: ValueRef<'a>, spelled: &'a mut String, has_hex: &mut bool) -> Option<&'a str> {
    spelled.clear();
    match value {
        ValueRef::Null => return None,
        ValueRef::Integer(int) => spelled.push_str(itoa::Buffer::new().format(int)),
        ValueRef::Real(real) => spelling::real(real, spelled),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            if let Some(text) = spelling::as_text(bytes, matches!(value, ValueRef::Text(_))) {
                return Some(text);
            }
            *has_hex = true;
            spelling::hex(bytes, spelled);
        }
    }
    Some(spelled)
}
