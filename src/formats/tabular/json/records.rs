//! From rows to records, and through a `Reading` to relations.

use std::borrow::Cow;
use std::sync::Mutex;

use foldhash::HashMap;

use super::fields::{self, Field, Fields, KEY, Origin, R_ROW_NAMES, Reached, VALUE};
use super::rows::{Cells, Lines, RowKey, Rows};
use super::{Json, cause_of};
use crate::error::{Error, Result, counted};
use crate::formats::tabular::reading::{self, Reading};
use crate::formats::tabular::{
    Cell, Heading, Place, Record, SAMPLE_ROWS, Source, Tally, Titles, listed, names,
};
use crate::formats::{Imported, ImportedRelation, Options};
use crate::limits;
use crate::relation::{Relation, parallel};
use crate::value::Dictionary;

pub fn read(
    mut rows: Rows,
    lines: &Lines,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let mut notes = Vec::from_iter(rows.note.take());
    let heading =
        if rows.values.first().is_some_and(|row| row.is_nested()) { Heading::Rare } else { Heading::Never };
    let source = Source { name: lines.document.name, unit: "line", heading, titles: Titles::Never };
    let own = own_names(&mut rows, options, &mut notes)?;
    let mut parser = Parser {
        rows: &rows,
        lines,
        source,
        null: options.null.as_ref().map(|null| null.value.as_str()),
        by_name: own.iter().flatten().map(String::as_str).zip(0..).collect(),
        fields: None,
    };
    let index = rows.index.unwrap_or(R_ROW_NAMES);
    let fields = own.as_ref().map(|own| Fields::new(own, index, options, |origin| parser.reaches(origin)));
    parser.fields = fields.as_ref();
    let reading = match &fields {
        Some(fields) if fields.columns.tops.is_empty() || rows.values.is_empty() => None,
        Some(fields) => {
            if parser.by_name.get(index).is_some_and(|&column| fields.is_hidden[column]) {
                notes.push(format!("left out the column {index:?}, which only names the rows"));
            }
            Some(Reading::of_columns(source, &fields.options, fields.columns.clone())?)
        }
        None => {
            let records = (0..rows.values.len()).map(|item| parser.row(item).map(|row| row.record));
            let filled =
                records.filter(|record| !record.as_ref().is_ok_and(|record| record.cells.is_empty()));
            Reading::start(source, options, &filled.take(SAMPLE_ROWS).collect::<Result<Vec<_>>>()?)?
        }
    };
    let mut imported = match reading {
        Some(reading) => parser.collect(&reading, dictionary)?,
        None => reading::nothing(options),
    };
    if let (Some(fields), Some(class), Some(_)) = (&fields, &options.target, &options.key) {
        for field in fields.derived.iter().filter(|field| field.each) {
            let gathered = format!("{}_{}", class.value, field.top());
            for relation in imported.relations.iter_mut().filter(|relation| relation.name == gathered) {
                relation.name = format!("{}_{}", class.value, field.name);
                spread(relation, dictionary);
            }
        }
    }
    imported.notes.splice(..0, notes);
    Ok(imported)
}

/// The names of the rows' own columns. `None` for plain arrays or values, whose first row is judged as in any table.
fn own_names(rows: &mut Rows, options: &Options, notes: &mut Vec<String>) -> Result<Option<Vec<String>>> {
    let names = match (&rows.cells, rows.values.first()) {
        (Cells::Named(names), _) => names.clone(),
        (Cells::InColumns(columns), _) => columns.iter().map(|(name, _)| name.clone()).collect(),
        (Cells::InRows, Some(first)) if first.is_object() => {
            let (keys, is_mixed) = fields::keys_of(&rows.values);
            let says_ends = names::ends(keys.iter().map(String::as_str).enumerate()).is_some();
            let is_by_name = says_ends && options.columns.is_none();
            if is_mixed && !is_by_name && options.key.is_none() && fields::names_in(options).next().is_none()
            {
                notes.push(format!(
                    "the rows order their keys in several ways; the columns are {}",
                    listed(&keys)
                ));
            }
            keys
        }
        (Cells::InRows, Some(_)) => return Ok(names_of_items(rows, options, notes)),
        (Cells::InRows, None) => return Ok(None),
    };
    match options.header.as_ref().filter(|header| !header.value) {
        Some(header) => Err(Error::new("the keys of objects are always the header").at(header.span)),
        None => Ok(Some(names)),
    }
}

/// Names the items of arrays where columns are derived from them: by a header that the user refers to, or by number.
fn names_of_items(rows: &mut Rows, options: &Options, notes: &mut Vec<String>) -> Option<Vec<String>> {
    let first = rows.values[0].items();
    let tops: Vec<String> = first.iter().map(|item| item.name().into()).collect();
    let is_top = |name: &str| tops.iter().any(|top| top.to_lowercase() == name.to_lowercase());
    let is_derived = |name: &str| ([KEY, VALUE].contains(&name) || name.contains('.')) && !is_top(name);
    if options.each.is_empty() && !fields::names_in(options).any(is_derived) {
        return None;
    }
    let mut words =
        fields::names_in(options).filter(|name| !name.starts_with(|it: char| it.is_ascii_digit()));
    let is_asked_for = words.any(|name| tops.iter().any(|top| fields::starts_at(name, top)));
    if options.header.as_ref().map_or(is_asked_for, |header| header.value) && !tops.is_empty() {
        notes.push(format!("the first row is the header ({})", listed(&tops)));
        rows.values.remove(0);
        rows.keys.drain(..rows.keys.len().min(1));
        rows.cells = Cells::Named(tops.clone());
        return Some(tops);
    }
    if options.header.is_none()
        && !options.each.is_empty()
        && rows.keys.is_empty()
        && first.iter().all(|it| it.is_string())
    {
        notes.push("no header: the first row is data; `header` makes it the header".into());
    }
    let width = rows.values.iter().map(|row| if row.is_array() { row.items().len() } else { 1 }).max()?;
    Some((1..=width).map(|number| number.to_string()).collect())
}

/// A table has one cell for each key and column, so that of `each C` is read as one array, and taken apart here.
fn spread(attribute: &mut ImportedRelation, dictionary: &mut Dictionary) {
    let mut pairs = Vec::new();
    for (key, array) in attribute.pairs.iter().flat_map(Relation::pairs) {
        limits::check();
        let array = dictionary.text(array).into_owned();
        pairs.extend(Json::items_of(&array).into_iter().map(|item| (key, dictionary.atom(&item.name()))));
    }
    attribute.pairs = Some(Relation::from_pairs(pairs));
    attribute.schema.iter_mut().for_each(|schema| schema.functional = false);
}

struct Parser<'a> {
    rows: &'a Rows<'a>,
    lines: &'a Lines<'a>,
    source: Source<'a>,
    null: Option<&'a str>,
    /// The rows' own columns.
    by_name: HashMap<&'a str, usize>,
    fields: Option<&'a Fields>,
}

struct Row<'a> {
    record: Record<'a>,
    /// The columns that hold arrays or objects.
    nested: Vec<usize>,
    /// The columns with `each`, and their values. The row gives a record for each choice of these.
    choices: Vec<(usize, Vec<Cow<'a, str>>)>,
}

impl<'a> Parser<'a> {
    fn place(&self, item: usize) -> Place {
        Place { line: self.lines.of(self.rows.values[item]), item }
    }

    fn reaches(&self, origin: &Origin) -> bool {
        let Origin::Path(starts) = origin else { return true };
        (0..self.rows.values.len()).any(|item| {
            limits::check();
            // A faulty row is reported when it is read.
            self.own_cells(item).map_or(true, |cells| !Reached::along(starts, &cells).values.is_empty())
        })
    }

    fn text(&self, value: Json<'a>) -> Result<Cow<'a, str>> {
        let place = || Place { line: self.lines.of(value), item: 0 };
        value.text().map_err(|fault| self.source.error(place(), cause_of(&fault)))
    }

    /// `None` for an empty cell.
    fn cell(&self, value: Json<'a>) -> Result<Option<Cow<'a, str>>> {
        Ok(Some(self.text(value)?).filter(|text| !value.is_null() && Some(&**text) != self.null))
    }

    /// By column.
    fn own_cells(&self, item: usize) -> Result<Vec<(usize, Json<'a>)>> {
        let (row, first) = (self.rows.values[item], self.rows.values[0]);
        let refuse = |cause: String| Err(self.source.error(self.place(item), cause));
        if let Cells::InColumns(columns) = &self.rows.cells {
            return Ok(columns.iter().map(|(_, cells)| cells[item]).enumerate().collect());
        }
        if matches!(self.rows.cells, Cells::Named(_)) && !row.is_array() {
            return refuse(format!("this row is {}, and the header is an array", row.kind()));
        }
        if row.kind() != first.kind() {
            let is_whole = |field: &Field| matches!(field.origin, Origin::Row);
            return match self.fields.is_some_and(|fields| fields.derived.iter().any(is_whole)) {
                true => Ok(Vec::new()),
                false => refuse(format!("this row is {}, and the first is {}", row.kind(), first.kind())),
            };
        }
        if !row.is_object() {
            let items = if row.is_array() { row.items() } else { vec![row] };
            return match &self.rows.cells {
                Cells::Named(names) if names.len() != items.len() => refuse(format!(
                    "this row has {} for {}",
                    counted(items.len(), "cell"),
                    counted(names.len(), "name")
                )),
                _ => Ok(items.into_iter().enumerate().collect()),
            };
        }
        let located = |(key, value)| Ok((self.by_name[&*self.text(key)?], value));
        let mut cells = row.members().into_iter().map(located).collect::<Result<Vec<_>>>()?;
        cells.sort_unstable_by_key(|(column, _)| *column);
        if let Some(twice) = cells.windows(2).find(|two| two[0].0 == two[1].0) {
            let key = listed(self.by_name.iter().filter(|(_, at)| **at == twice[0].0).map(|(key, _)| key));
            return refuse(format!("this object has the key {key} twice"));
        }
        Ok(cells)
    }

    fn row(&self, item: usize) -> Result<Row<'a>> {
        let cells = self.own_cells(item)?;
        let width = self.fields.map_or(cells.len(), |fields| fields.columns.tops.len());
        let record = Record { place: self.place(item), width, ..Record::default() };
        let mut row = Row { record, nested: Vec::new(), choices: Vec::new() };
        for &(column, value) in &cells {
            if self.fields.is_none_or(|fields| !fields.is_hidden[column]) {
                self.put(&mut row, column, value)?;
            }
        }
        self.fields.map(|fields| self.derive(&mut row, fields, &cells)).transpose()?;
        Ok(row)
    }

    fn put(&self, row: &mut Row<'a>, column: usize, value: Json<'a>) -> Result<()> {
        row.nested.extend(value.is_nested().then_some(column));
        row.record.cells.extend(self.cell(value)?.map(|text| Cell { column, text }));
        Ok(())
    }

    fn derive(&self, row: &mut Row<'a>, fields: &Fields, cells: &[(usize, Json<'a>)]) -> Result<()> {
        let (place, is_table, mut arrays) = (row.record.place, fields.options.key.is_some(), Vec::new());
        for (field, column) in fields.derived.iter().zip(fields.is_hidden.len()..) {
            let just =
                |value: Option<Json<'a>>| Reached { values: value.into_iter().collect(), through: None };
            let Reached { values, through } = match (&field.origin, self.rows.key(place.item)) {
                (Origin::Key, RowKey::Index(index)) => {
                    let text = if field.each && is_table { format!("[{index}]") } else { index.to_string() };
                    row.record.cells.push(Cell { column, text: text.into() });
                    continue;
                }
                (Origin::Key, RowKey::Name(key)) => just(Some(key)),
                (Origin::Row, _) => just(Some(self.rows.values[place.item])),
                (Origin::Own(own), _) => just(cells.iter().find(|cell| cell.0 == *own).map(|cell| cell.1)),
                (Origin::Path(starts), _) => Reached::along(starts, cells),
            };
            if let Some(array) = through.map(|array| array.raw().as_ptr()) {
                if !field.each || arrays.contains(&array) && !is_table && !field.name.ends_with(" again") {
                    let cause = format!("the path {} leads through an array", listed([&field.name]));
                    let help =
                        "one column with `each` takes all its values; `at` can make its items the rows";
                    return Err(self.source.error(place, cause).with_help(help));
                }
                arrays.push(array);
            }
            if !field.each {
                values.into_iter().try_for_each(|value| self.put(row, column, value))?;
            } else if through.is_some() || values.iter().any(|value| !value.is_null()) {
                let mut texts = Vec::new();
                for element in values.into_iter().flat_map(elements) {
                    row.nested.extend(element.is_nested().then_some(column));
                    texts.extend(self.cell(element)?);
                }
                if is_table {
                    let array = serde_json::to_string(&texts).expect("text can be written to memory");
                    row.record.cells.push(Cell { column, text: array.into() });
                } else {
                    row.choices.push((column, texts));
                }
            }
        }
        Ok(())
    }

    fn collect(&self, reading: &Reading, dictionary: &mut Dictionary) -> Result<Imported> {
        let failure = Mutex::new(None::<(usize, Error)>);
        let failure_lock = || failure.lock().expect("nothing panics while it holds the failure");
        let new_state = || (reading.collector(), Tally::default());
        let workers =
            parallel::share(self.rows.values.len(), new_state, |(collector, kept_as_text), mut items| {
                if failure_lock().as_ref().is_some_and(|(failed, _)| *failed < items.start) {
                    return;
                }
                let mut add = |item| {
                    let Row { mut record, nested, choices } = self.row(item)?;
                    if nested.into_iter().any(|column| reading.plan.reads(column)) {
                        kept_as_text.add(record.place.line);
                    }
                    if !reading.is_data(record.place) || record.cells.is_empty() && choices.is_empty() {
                        return Ok(());
                    }
                    for_each_choice(&mut record, &choices, &mut |record| collector.add(record))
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
        let note = |rows| {
            format!("an array or object in a cell is kept as its JSON text: {rows}; `each` takes it apart")
        };
        imported.notes.extend(nested.phrase("row", "line").map(note));
        Ok(imported)
    }
}

/// The items of an array, the keys of an object, or a single value itself.
fn elements(value: Json) -> Vec<Json> {
    match value.is_nested() {
        true => value.items().into_iter().chain(value.members().into_iter().map(|(key, _)| key)).collect(),
        false => vec![value],
    }
}

fn for_each_choice<'a>(
    record: &mut Record<'a>,
    choices: &[(usize, Vec<Cow<'a, str>>)],
    add: &mut impl FnMut(&Record) -> Result<()>,
) -> Result<()> {
    let Some(((column, texts), others)) = choices.split_first() else { return add(record) };
    let at = record.cells.partition_point(|cell| cell.column < *column);
    for text in texts {
        limits::check();
        record.cells.insert(at, Cell { column: *column, text: text.clone() });
        for_each_choice(record, others, add)?;
        record.cells.remove(at);
    }
    Ok(())
}
