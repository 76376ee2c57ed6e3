//! Imports and exports of small files, through the same entry points as the shell's.

mod delimited;
mod files;
mod json;
mod large;
mod nested_json;
mod packages;
mod parquet;
mod printed;
mod printing;
mod round_trip;
mod saved;
mod several;
mod shapes;
mod sqlite;
mod tables;
mod xlsx;

use std::collections::BTreeMap;
use std::path::Path;

use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::error::{Error, Span};
use crate::relation::{Answer, Relation};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}

/// Options from clauses as a user writes them, with no quotes and lists without spaces: `as e columns 1,2`.
fn options(clauses: &str) -> Options {
    let (mut options, mut words) = (Options::default(), clauses.split(' ').filter(|word| !word.is_empty()));
    while let Some(word) = words.next() {
        let start = word.as_ptr() as usize - clauses.as_ptr() as usize;
        let span = Span::new(start, start + word.len());
        let column =
            |it: &str| Given { value: it.parse().map_or(Column::Name(it.into()), Column::Number), span };
        if let "header" | "noheader" = word {
            options.header = Some(Given { value: word == "header", span });
            continue;
        }
        if word == "nocomments" {
            options.no_comments = Some(Given { value: (), span });
            continue;
        }
        let argument = words.next().unwrap();
        let (text, list) =
            (Some(Given { value: argument.to_owned(), span }), argument.split(',').map(column));
        match word {
            "as" => options.target = text,
            "columns" => options.columns = Some(Given { value: list.collect(), span }),
            "label" => options.label = Some(column(argument)),
            "key" if argument == "auto" => options.key = Some(Given { value: Key::Auto, span }),
            "key" => options.key = Some(Given { value: Key::Columns(list.collect()), span }),
            "with" => options.with = Some(Given { value: (argument != "*").then(|| list.collect()), span }),
            "decimal" => options.decimal = text,
            "delimiter" => options.delimiter = text,
            "encoding" => options.encoding = text,
            "null" => options.null = text,
            "sheet" => options.sheet = text,
            "table" => options.table = text,
            "format" => options.format = text,
            other => panic!("no clause {other}"),
        }
    }
    options
}

fn location(path: &Path) -> Location {
    let name = path.file_name().unwrap().to_str().unwrap().to_owned();
    Location { name, path: Some(path.into()), span: Span::new(1000, 1001) }
}

type Pairs = Vec<(String, String)>;

#[derive(Debug, PartialEq)]
struct Outcome {
    /// In value order.
    relations: BTreeMap<String, Pairs>,
    notes: String,
}

impl Outcome {
    fn of(imported: Imported, dictionary: &Dictionary) -> Self {
        let texts = |relation: Relation| {
            let cells: Vec<_> = Answer::of_relation(relation).cells(dictionary).collect();
            cells.chunks(2).map(|it| (dictionary.text(it[0]).into(), dictionary.text(it[1]).into())).collect()
        };
        let relations =
            imported.relations.into_iter().map(|it| (it.name, texts(it.pairs.unwrap_or_default())));
        Self { relations: relations.collect(), notes: imported.notes.join("\n") }
    }

    /// As `a>b b>c`.
    fn shown(&self, name: &str) -> String {
        self.relations[name]
            .iter()
            .map(|(left, right)| format!("{left}>{right}"))
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn names(&self) -> Vec<&str> {
        self.relations.keys().map(String::as_str).collect()
    }

    #[track_caller]
    fn assert_note(&self, part: &str) {
        assert!(self.notes.contains(part), "{part:?} is not in {:?}", self.notes);
    }
}

fn import_path(path: &Path, clauses: &str) -> Result<Outcome> {
    let mut dictionary = Dictionary::default();
    Ok(Outcome::of(import(&location(path), &options(clauses), &mut dictionary)?, &dictionary))
}

fn try_import(name: &str, bytes: impl AsRef<[u8]>, clauses: &str) -> Result<Outcome> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    import_path(&folder.path().join(name), clauses)
}

#[track_caller]
fn imported(name: &str, bytes: impl AsRef<[u8]>, clauses: &str) -> Outcome {
    try_import(name, bytes, clauses).unwrap()
}

fn with_help(error: &Error) -> String {
    format!("{error}\n{}", error.help().unwrap_or_default())
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, clauses: &str, part: &str) {
    let message = with_help(&try_import(name, bytes, clauses).unwrap_err());
    assert!(message.contains(part), "{part:?} is not in {message:?}");
}

fn content(pairs: &[(impl AsRef<str>, impl AsRef<str>)]) -> (Content, Dictionary) {
    let mut dictionary = Dictionary::default();
    let ids = pairs.iter().map(|(a, b)| (dictionary.atom(a.as_ref()), dictionary.atom(b.as_ref()))).collect();
    (Content { name: None, schema: None, answer: Answer::of_relation(Relation::from_pairs(ids)) }, dictionary)
}

/// The file's bytes, and the notes.
fn exported(
    name: &str,
    pairs: &[(impl AsRef<str>, impl AsRef<str>)],
    clauses: &str,
) -> Result<(Vec<u8>, String)> {
    let (folder, (content, dictionary)) = (tempfile::tempdir().unwrap(), content(pairs));
    let notes = export(&content, &location(&folder.path().join(name)), &options(clauses), &dictionary)?;
    Ok((std::fs::read(folder.path().join(name)).unwrap(), notes.join("\n")))
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}
