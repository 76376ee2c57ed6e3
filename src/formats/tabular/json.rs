//! JSON and JSON Lines. A row is an array, an object whose keys are the header, or a single value.

use std::borrow::Cow;
use std::fmt;
use std::sync::Mutex;

use foldhash::HashMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::layout::OWN_HEADER;
use super::plan::Columns;
use super::reading::{self, Reading};
use super::stream::{self, Style};
use super::{Cell, Heading, Place, Record, SAMPLE_ROWS, Source, Tally, Titles, listed};
use crate::error::{Error, Result};
use crate::formats::io::{self, Progress, line_ends, line_error};
use crate::formats::{Document, Imported, Location, Options};
use crate::limits::{self, MAX_NESTING};
use crate::relation::{Answer, parallel};
use crate::value::Dictionary;

/// A row's text, known to be well formed, and its line.
type RawRow<'a> = (&'a str, u64);

pub fn read(
    document: Document,
    lines: bool,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let keys = entries(document.text).unwrap_or_default();
    if crate::formats::packages::has_json_shape(|key| {
        keys.iter().any(|it| it.0.get().trim_matches('"') == key)
    }) {
        return crate::formats::packages::read(document, options, dictionary);
    }
    let rows = split(document, lines)?;
    let heading =
        if rows.first().is_some_and(|(row, _)| is_nested(row)) { Heading::Rare } else { Heading::Never };
    let source = Source { name: document.name, unit: "line", heading, titles: Titles::Never };
    let null = options.null.as_ref().map(|null| null.value.as_str());
    let mut parser = Parser { rows: &rows, source, null, columns: None };
    let reading = if rows.first().is_some_and(|(row, _)| row.starts_with('{')) {
        if let Some(header) = options.header.as_ref().filter(|header| !header.value) {
            return Err(Error::new("the rows are objects, whose keys are always the header").at(header.span));
        }
        let keys = parser.keys()?;
        parser.columns = Some(keys.iter().cloned().zip(0..).collect());
        let (used, tops) = ((0..keys.len()).collect(), keys.iter().map(|key| key.to_string()).collect());
        let columns = Columns { tops, named: true, used };
        (!keys.is_empty()).then(|| Reading::of_columns(source, options, columns)).transpose()?
    } else {
        let records = (0..rows.len()).map(|item| parser.record(item).map(|(record, _)| record));
        let filled = records.filter(|record| !record.as_ref().is_ok_and(|record| record.cells.is_empty()));
        Reading::start(source, options, &filled.take(SAMPLE_ROWS).collect::<Result<Vec<_>>>()?)?
    };
    reading.map_or_else(|| Ok(reading::nothing(options)), |reading| parser.collect(&reading, dictionary))
}

/// The rows: the items of the one array, or else the values one after another.
fn split<'a>(document: Document<'a>, lines: bool) -> Result<Vec<RawRow<'a>>> {
    let malformed =
        |fault: serde_json::Error| line_error(document.name, fault.line() as u64, cause_of(&fault));
    let mut rows = Vec::new();
    for value in serde_json::Deserializer::from_str(document.text).into_iter::<&RawValue>() {
        limits::check();
        rows.push(value.map_err(malformed)?);
    }
    let mut around = 0;
    if let [only] = rows[..] {
        if only.get().starts_with('[') {
            let items: Vec<&RawValue> = serde_json::from_str(only.get()).map_err(malformed)?;
            if !lines || items.iter().all(|item| is_nested(item.get())) {
                (rows, around) = (items, 1);
            }
        } else if !lines && entries(only.get()).is_ok_and(|all| all.iter().any(|(_, it)| is_nested(it.get())))
        {
            let error = format!("\"{}\" is one object with others inside, not a list of rows", document.name);
            return Err(Error::new(error).with_help("pick out its list first, as in `jq .edges`"));
        }
    }
    let (mut line, mut counted_to) = (1, 0);
    let locate = |row: &'a RawValue| {
        let start = row.get().as_ptr() as usize - document.text.as_ptr() as usize;
        line += line_ends(&document.text.as_bytes()[counted_to..start]);
        counted_to = start;
        match (row.get().len() >= MAX_NESTING).then(|| around + depth(row.get())) {
            Some(depth) if depth > MAX_NESTING => {
                Err(line_error(document.name, line, limits::too_deep("arrays and objects", depth)))
            }
            _ => Ok((row.get(), line)),
        }
    };
    rows.into_iter().map(locate).collect()
}

pub fn cause_of(fault: &serde_json::Error) -> String {
    if fault.is_eof() {
        return "the JSON is cut off here".into();
    }
    let text = fault.to_string();
    format!("this is not JSON: {}", text.split(" at line ").next().unwrap_or_default())
}

fn is_nested(value: &str) -> bool {
    value.starts_with(['[', '{'])
}

/// Each character of well-formed JSON, and whether it is part of a string.
fn characters(value: &str) -> impl Iterator<Item = (char, bool)> {
    value.chars().scan((false, false), |(in_string, escaped), it| {
        *in_string ^= it == '"' && !*escaped;
        *escaped = it == '\\' && !*escaped;
        Some((it, *in_string))
    })
}

fn depth(value: &str) -> usize {
    let depths = characters(value).filter(|(_, in_string)| !in_string).scan(0, |depth, (it, _)| {
        *depth = *depth + usize::from(matches!(it, '[' | '{')) - usize::from(matches!(it, ']' | '}'));
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

/// A string's content, and anything else as it is written, so that no number is rounded.
fn text_of(value: &str) -> serde_json::Result<Cow<'_, str>> {
    Ok(match value.as_bytes()[0] {
        b'"' if value.contains('\\') => Cow::Owned(serde_json::from_str(value)?),
        b'"' => value[1..value.len() - 1].into(),
        b'[' | b'{' => {
            let tight = characters(value).filter(|(it, in_string)| *in_string || !it.is_ascii_whitespace());
            tight.map(|(it, _)| it).collect()
        }
        _ => value.into(),
    })
}

/// An object's keys and values as written, in order and with any repeats.
fn entries(object: &str) -> serde_json::Result<Vec<(&RawValue, &RawValue)>> {
    struct Entries;

    impl<'a> Visitor<'a> for Entries {
        type Value = Vec<(&'a RawValue, &'a RawValue)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }

    serde_json::Deserializer::from_str(object).deserialize_map(Entries)
}

fn kind_of(row: &str) -> &'static str {
    match row.as_bytes()[0] {
        b'{' => "an object",
        b'[' => "an array",
        _ => "a single value",
    }
}

struct Parser<'a> {
    rows: &'a [RawRow<'a>],
    source: Source<'a>,
    null: Option<&'a str>,
    /// The column of each key, where the rows are objects.
    columns: Option<HashMap<Cow<'a, str>, usize>>,
}

impl<'a> Parser<'a> {
    fn malformed(&self, item: usize, fault: &serde_json::Error) -> Error {
        line_error(self.source.name, self.rows[item].1, cause_of(fault))
    }

    /// All keys, in the order in which they first come.
    fn keys(&self) -> Result<Vec<Cow<'a, str>>> {
        let found = parallel::share(self.rows.len(), HashMap::default, |firsts, items| {
            for item in items {
                // What is no object, or no text, is reported when the row is read.
                let keys =
                    entries(self.rows[item].0).into_iter().flatten().map(|(key, _)| text_of(key.get()));
                for (position, key) in keys.flatten().enumerate() {
                    firsts.entry(key).or_insert((item, position));
                }
            }
        });
        let mut keys: Vec<_> = found.into_iter().flatten().collect();
        keys.sort_unstable();
        keys.dedup_by(|later, first| later.0 == first.0);
        if !keys.iter().map(|(key, _)| key).eq(OWN_HEADER) {
            keys.sort_unstable_by_key(|(_, first)| *first);
        }
        Ok(keys.into_iter().map(|(key, _)| key).collect())
    }

    /// The row, and which of its columns hold arrays or objects.
    fn record(&self, item: usize) -> Result<(Record<'a>, Vec<usize>)> {
        let ((row, line), first) = (self.rows[item], self.rows[0].0);
        let (place, malformed) = (Place { line, item }, |fault| self.malformed(item, &fault));
        if kind_of(row) != kind_of(first) {
            let cause = format!("this row is {}, and the first is {}", kind_of(row), kind_of(first));
            return Err(self.source.error(place, cause));
        }
        let mut values = Vec::new();
        if let Some(columns) = &self.columns {
            for (key, value) in entries(row).map_err(malformed)? {
                values.push((columns[&text_of(key.get()).map_err(malformed)?], value.get()));
            }
            values.sort_unstable_by_key(|(column, _)| *column);
            if let Some(twice) = values.windows(2).find(|two| two[0].0 == two[1].0) {
                let key = listed(columns.iter().filter(|(_, at)| **at == twice[0].0).map(|(key, _)| key));
                return Err(self.source.error(place, format!("this object has the key {key} twice")));
            }
        } else if row.starts_with('[') {
            let items: Vec<&RawValue> = serde_json::from_str(row).map_err(malformed)?;
            values.extend(items.into_iter().map(RawValue::get).enumerate());
        } else {
            values.push((0, row));
        }
        let width = self.columns.as_ref().map_or(values.len(), HashMap::len);
        let (mut record, mut nested) = (Record { place, width, ..Record::default() }, Vec::new());
        for (column, value) in values.into_iter().filter(|(_, value)| *value != "null") {
            let text = text_of(value).map_err(malformed)?;
            nested.extend(is_nested(value).then_some(column));
            record.cells.extend((Some(&*text) != self.null).then_some(Cell { column, text }));
        }
        Ok((record, nested))
    }

    fn collect(&self, reading: &Reading, dictionary: &mut Dictionary) -> Result<Imported> {
        let failure = Mutex::new(None::<(usize, Error)>);
        let failure_lock = || failure.lock().expect("nothing panics while it holds the failure");
        let new_state = || (reading.collector(), Tally::default());
        let workers = parallel::share(self.rows.len(), new_state, |(collector, kept_as_text), mut items| {
            if failure_lock().as_ref().is_some_and(|(failed, _)| *failed < items.start) {
                return;
            }
            let mut add = |item| {
                let (record, nested) = self.record(item)?;
                if nested.into_iter().any(|column| reading.plan.reads(column)) {
                    kept_as_text.add(record.place.line);
                }
                let is_data = reading.is_data(record.place) && !record.cells.is_empty();
                if is_data { collector.add(&record) } else { Ok(()) }
            };
            if let Some(own) = items.find_map(|item| Some((item, add(item).err()?))) {
                let mut earliest = failure_lock();
                *earliest = earliest.take().into_iter().chain([own]).min_by_key(|(item, _)| *item);
            }
        });
        if let Some((_, error)) = failure_lock().take() {
            return Err(error);
        }
        let nested = workers.iter().fold(Tally::default(), |sum, (_, tally)| sum.and(*tally));
        let mut imported = reading.finish(workers.into_iter().map(|(it, _)| it).collect(), dictionary)?;
        let note = |rows| format!("an array or object in a cell is kept as its JSON text: {rows}");
        imported.notes.extend(nested.phrase("row", "line").map(note));
        Ok(imported)
    }
}

pub fn write(
    answer: &Answer,
    to: &Location,
    lines: bool,
    options: &Options,
    dictionary: &Dictionary,
) -> Result<()> {
    let style = if lines { Style::JsonLines } else { Style::Json };
    let header = options.header.as_ref().is_none_or(|header| header.value);
    let progress = Progress::of_export(to, Some(answer.len()));
    io::replace_file(to, |out| {
        let written =
            stream::render(answer, style, header, dictionary, &progress, &mut |text| out.write_all(text));
        written.map_err(|cause| io::write_failure(to, &cause))
    })
}
