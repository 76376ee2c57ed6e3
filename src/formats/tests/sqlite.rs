use std::fs;
use std::path::PathBuf;

use rusqlite::Connection;

use super::*;

struct Database {
    folder: tempfile::TempDir,
    path: PathBuf,
}

impl Database {
    fn new(sql: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("shop.db");
        Connection::open(&path).unwrap().execute_batch(sql).unwrap();
        Self { folder, path }
    }

    fn query(&self, sql: &str) -> Result<Outcome> {
        let options =
            Options { query: Some(Given { value: sql.into(), span: Span::default() }), ..options("as e") };
        let mut dictionary = Dictionary::default();
        Ok(Outcome::of(import(&location(&self.path), &options, &mut dictionary)?, &dictionary))
    }

    fn export(&self, pairs: &[(&str, &str)], clauses: &str) -> Result<Vec<String>> {
        let (content, dictionary) = content(pairs);
        export(&content, &location(&self.path), &options(clauses), &dictionary)
    }
}

#[test]
fn values_are_spelled_exactly() {
    let database = Database::new(
        "create table \"a \"\"b\"(id integer primary key, v);
         insert into \"a \"\"b\"(v) values (9007199254740993), (0.1), (2.0), (1e300), ('007'), (null), (x'00ff'), (x'6869')",
    );
    let outcome = import_path(&database.path, "as T key id").unwrap();
    assert_eq!(outcome.shown("T_v"), "1>9007199254740993 2>0.1 3>2 4>1e300 5>007 7>0x00ff 8>hi");
    assert_eq!(outcome.relations["T"].len(), 8);
    outcome.assert_note("spelled like 0x00ff, in 1 column: \"v\"");
}

#[test]
fn one_of_several_tables_must_be_named() {
    let database = Database::new(
        "create table a(x, y); create table b(x, y); create view v as select y, x from b; insert into b values (1, 2)",
    );
    let refusal = |clauses| import_path(&database.path, clauses).unwrap_err().to_string();
    assert_eq!(refusal("as e"), "\"shop.db\" has 3 tables: \"a\", \"b\", \"v\"");
    assert!(refusal("as e table c").contains("has no table \"c\", only \"a\", \"b\", \"v\""));
    for (table, pairs) in [("a", ""), ("B", "1>2"), ("v", "2>1")] {
        assert_eq!(import_path(&database.path, &format!("as e table {table}")).unwrap().shown("e"), pairs);
    }
}

#[test]
fn a_query_changes_nothing() {
    let database =
        Database::new("pragma journal_mode = wal; create table a(x, y); insert into a values (1, 2)");
    let before = fs::read(&database.path).unwrap();
    assert_eq!(database.query("select y, x + y from a;").unwrap().shown("e"), "2>3");
    let copy = format!("vacuum into '{}'", database.folder.path().join("copy").display());
    for sql in ["delete from a returning x, y", "select 1, 2; drop table a", "", &copy] {
        assert!(database.query(sql).unwrap_err().message().contains("changes nothing"), "{sql}");
    }
    assert!(database.query("select \"z\", x from a").unwrap_err().message().contains("no such column"));
    assert_eq!(fs::read(&database.path).unwrap(), before);
    assert_eq!(fs::read_dir(database.folder.path()).unwrap().count(), 1);
}

#[test]
fn rows_that_are_still_in_the_log_are_read() {
    let database = Database::new("pragma journal_mode = wal; create table a(x, y)");
    let writer = Connection::open(&database.path).unwrap();
    writer.execute("insert into a values (1, 2)", []).unwrap();
    assert_eq!(import_path(&database.path, "as e").unwrap().shown("e"), "1>2");
}

#[test]
fn an_export_replaces_one_table_and_nothing_else() {
    let database = Database::new(
        "create table a(id primary key); create index i on a(id); insert into a values (1);
         create table b(x references a on delete cascade, y); insert into b values (1, 2)",
    );
    let notes = database.export(&[("1", "007"), ("2", "7")], "table A").unwrap();
    assert_eq!(notes[1], "replaced the table \"A\", and dropped its indexes and triggers: \"i\"");
    assert_eq!(
        database.query("select typeof(\"left\"), \"right\" from a").unwrap().shown("e"),
        "integer>7 integer>007"
    );
    assert_eq!(import_path(&database.path, "as e table b").unwrap().shown("e"), "1>2");
    assert_eq!(database.export(&[("1", "2")], "").unwrap_err().message(), "the table needs a name");
}

#[test]
fn a_failed_export_leaves_the_database_as_it_was() {
    let database = Database::new("create table a(x, y); create view v as select * from a");
    let before = fs::read(&database.path).unwrap();
    assert!(database.export(&[("1", "2")], "table v").is_err());
    let error = database.export(&[("1", "2")], "format csv").unwrap_err();
    assert_eq!(error.message(), "\"shop.db\" is a SQLite database, and is not replaced with text");
    assert_eq!(fs::read(&database.path).unwrap(), before);
}

#[test]
fn what_is_no_whole_database_is_refused() {
    let (bytes, _) = exported("e.sqlite", &[("a", "b")], "table t").unwrap();
    assert_eq!(imported("unnamed", &bytes, "as e").shown("e"), "a>b");
    assert_refused("e.sqlite", &bytes[..bytes.len() / 2], "as e", "is damaged or cut off");
    assert_refused("e.sqlite", "a,b\n".repeat(100), "as e", "is no SQLite database");
    assert_refused("e.sqlite", "", "as e", "has no tables");
}
