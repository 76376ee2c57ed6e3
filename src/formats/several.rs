//! Several files as one. Each is imported on its own, and the relations of one name are united.

use foldhash::HashMap;

use super::tabular::listed;
use super::{Imported, ImportedRelation, Location, Options, Share};
use crate::error::{Error, Result, counted};
use crate::relation::{Relation, Schema};
use crate::value::Dictionary;

/// How many of the notes that differ between the files are shown.
const NOTES_SHOWN: usize = 20;

/// What each file has of one relation, by the file's name.
type Parts<'a> = Vec<(&'a str, ImportedRelation)>;

/// The share is told of the files' headers.
pub fn import(
    files: &[Location],
    options: &Options,
    share: Option<&Share>,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let (mut relations, mut notes) = (Groups::default(), Groups::default());
    let mut headers = Vec::<([String; 2], String)>::new();
    for file in files {
        let name = file.name.as_str();
        let imported = super::import_file(file, options, dictionary).map_err(|error| naming(error, name))?;
        if let Some(ends) = imported.ends.filter(|ends| headers.iter().all(|it| it.0 != *ends)) {
            headers.push((ends, name.into()));
            check_headers(headers.iter(), options)?;
        }
        imported.relations.into_iter().for_each(|it| relations.add(it.name.clone(), (name, it)));
        imported.notes.into_iter().for_each(|note| notes.add(note, name));
    }
    share.inspect(|share| share.locked().headers = headers);
    let mut notes = if files.is_empty() { Vec::new() } else { summary(files, notes.all) };
    let unite = |(name, parts)| united(name, parts, options, dictionary, &mut notes);
    Ok(Imported {
        relations: relations.all.into_iter().map(unite).collect::<Result<_>>()?,
        notes,
        ends: None,
    })
}

/// Refuses files whose columns of one name stand at different ends.
pub fn check_headers<'a>(
    headers: impl Iterator<Item = &'a ([String; 2], String)>,
    options: &Options,
) -> Result<()> {
    let headers: Vec<_> = headers.filter(|_| options.columns.is_none()).collect();
    for (at, (ends, name)) in headers.iter().enumerate() {
        let is_crossed = |other: &[String; 2]| {
            other != ends && (0..2).any(|end| other[end].eq_ignore_ascii_case(&ends[1 - end]))
        };
        if let Some((other, earlier)) = headers[..at].iter().find(|it| is_crossed(&it.0)) {
            let (first, later) = (listed(other), listed(ends));
            let message = format!("\"{earlier}\" has the columns {first}, but \"{name}\" has {later}");
            return Err(Error::new(message).with_help(format!("say which way pairs lead: `columns {first}`")));
        }
    }
    Ok(())
}

fn naming(error: Error, file: &str) -> Error {
    match error.message().contains(file) {
        true => error,
        false => super::with_more_help(error, &format!("this is about \"{file}\"")),
    }
}

/// Items under names, which keep the order in which they came first.
struct Groups<T> {
    places: HashMap<String, usize>,
    all: Vec<(String, Vec<T>)>,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self { places: HashMap::default(), all: Vec::new() }
    }
}

impl<T> Groups<T> {
    fn add(&mut self, name: String, item: T) {
        let place = *self.places.entry(name).or_insert_with_key(|name| {
            self.all.push((name.clone(), Vec::new()));
            self.all.len() - 1
        });
        self.all[place].1.push(item);
    }
}

/// Each note once, with the files that it is about.
fn summary(files: &[Location], notes: Vec<(String, Vec<&str>)>) -> Vec<String> {
    let names = listed(files.iter().map(|file| &file.name));
    let mut lines = vec![format!("read {}: {names}", counted(files.len(), "file"))];
    let (common, own): (Vec<_>, Vec<_>) =
        notes.into_iter().partition(|(_, about)| about.len() == files.len());
    let each = if files.len() > 1 { "in each: " } else { "" };
    lines.extend(common.iter().map(|(note, _)| format!("{each}{note}")));
    lines.extend(own.iter().take(NOTES_SHOWN).map(|(note, about)| format!("in {}: {note}", listed(about))));
    if own.len() > NOTES_SHOWN {
        let more = counted(own.len() - NOTES_SHOWN, "more note");
        lines.push(format!("and {more}, which an import of fewer files shows"));
    }
    lines
}

fn united(
    name: String,
    parts: Parts,
    options: &Options,
    dictionary: &Dictionary,
    notes: &mut Vec<String>,
) -> Result<ImportedRelation> {
    let all: Vec<_> = parts.iter().filter_map(|(_, part)| part.pairs.as_ref()).collect();
    let schemas = parts.iter().filter_map(|(_, part)| part.schema.as_ref()).flat_map(Schema::all);
    let mut schema = schemas.map(|it| Schema { others: Vec::new(), ..it.clone() }).reduce(Schema::with);
    let pairs = (!all.is_empty()).then(|| union(&all));
    if let Some(pairs) = pairs.as_ref().filter(|_| schema.as_ref().is_some_and(Schema::is_functional))
        && let Some(conflict) = conflict(&name, pairs, &parts, dictionary)
    {
        if options.key.is_some() {
            return Err(Error::new(format!("the key {conflict}"))
                .with_help("a key of more columns, or `key auto`, tells the rows apart"));
        }
        notes.push(format!("{conflict}; it keeps both"));
        schema = schema.map(Schema::many_valued);
    }
    let repeated = all.iter().map(|it| it.len()).sum::<u64>() - pairs.as_ref().map_or(0, Relation::len);
    if repeated > 0 && options.target.as_ref().is_some_and(|target| target.value == name) {
        let what = if options.key.is_some() { "key" } else { "pair" };
        notes.push(format!("{} came again in a later file", counted(repeated, what)));
    }
    Ok(ImportedRelation { name, pairs, schema })
}

/// By halves, so that a pair is copied few times however many files there are.
fn union(all: &[&Relation]) -> Relation {
    match all.split_at(all.len() / 2) {
        ([], only) => only[0].clone(),
        (low, high) => union(low).union(&union(high)),
    }
}

/// Describes a left value to which the files give different right values.
fn conflict(name: &str, pairs: &Relation, parts: &Parts, dictionary: &Dictionary) -> Option<String> {
    if pairs.len() == pairs.lefts().len() as u64 {
        return None;
    }
    let ((key, one), (_, other)) = pairs.pairs().zip(pairs.pairs().skip(1)).find(|(a, b)| a.0 == b.0)?;
    let place = |value| {
        let has = |part: &ImportedRelation| part.pairs.as_ref().is_some_and(|it| it.contains(key, value));
        parts.iter().find(|(_, part)| has(part)).map(|(file, _)| (*file, listed([dictionary.text(value)])))
    };
    let mut places = [place(one)?, place(other)?];
    places.sort();
    let ([(earlier, old), (later, new)], key) = (places, listed([dictionary.text(key)]));
    Some(format!("{key} has {new} for `{name}` in \"{later}\", but {old} in \"{earlier}\""))
}
