//! One import of rows, from its first records to its relations and notes.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::atoms::Code;
use super::collector::{Collector, Oddities};
use super::layout::{self, FirstRow};
use super::plan::{self, Columns, Plan, Shape};
use super::translation::{self, Translation};
use super::{Place, Record, Source, Tally, listed, table, titles};
use crate::error::{Result, counted};
use crate::formats::edge_rows::EdgeRows;
use crate::formats::{Column, Given, Imported, ImportedRelation, Options};
use crate::limits;
use crate::relation::{IdSet, Relation};
use crate::value::Dictionary;

/// A thread translates this many pairs at a time.
const PIECE: usize = 1 << 16;

pub struct Reading<'a> {
    source: Source<'a>,
    options: &'a Options,
    columns: Columns,
    pub plan: Plan,
    /// `None` where the columns are named apart from the rows.
    first: Option<(Record<'static>, FirstRow)>,
    /// The header, where a row that repeats it is no data.
    repeatable: Option<Record<'static>>,
    notes: Vec<String>,
}

impl<'a> Reading<'a> {
    /// `sample` is the file's first records that are not empty. `None` if it has none.
    pub fn start(source: Source<'a>, options: &'a Options, sample: &[Record]) -> Result<Option<Self>> {
        plan::check_clauses(options, source.name)?;
        let (titles, table) = sample.split_at(titles::count(sample, &source, options)?);
        let Some((first, below)) = table.split_first() else { return Ok(None) };
        let judged = layout::judge_first_row(first, below, &source, options);
        let columns = Columns::of(table, !matches!(judged, FirstRow::Data(_)), options);
        let has_index = has_index(&columns, first, below, &source, options)?;
        let mut reading = Self::new(source, options, columns, has_index)?;
        let is_repeatable = reading.columns.named && !first.texts().all(layout::looks_numeric);
        reading.repeatable = is_repeatable.then(|| first.owned());
        if has_index && !reading.plan.reads(0) {
            reading.columns.used.retain(|&column| column > 0);
            reading.notes.push("skipped the first column, which has no name; `columns` can pick it".into());
        }
        reading.first = Some((first.owned(), judged));
        if !titles.is_empty() {
            let texts = titles.iter().map(|title| title.texts().collect::<Vec<_>>().join(" "));
            let count = counted(titles.len(), &format!("title {}", source.unit));
            reading.notes.push(format!("skipped {count} above the table: {}", listed(texts)));
        }
        Ok(Some(reading))
    }

    pub fn of_columns(source: Source<'a>, options: &'a Options, columns: Columns) -> Result<Self> {
        plan::check_clauses(options, source.name)?;
        Self::new(source, options, columns, false)
    }

    /// For a format whose rows are the two ends of an edge, and then these attributes.
    pub fn of_edges(
        source: Source<'a>,
        options: &'a Options,
        attributes: impl IntoIterator<Item = String>,
    ) -> Result<Self> {
        let tops: Vec<_> = ["from".into(), "to".into()].into_iter().chain(attributes).collect();
        Self::of_columns(source, options, Columns { used: (0..tops.len()).collect(), tops, named: true })
    }

    fn new(source: Source<'a>, options: &'a Options, columns: Columns, has_index: bool) -> Result<Self> {
        let plan = Plan::new(&columns, has_index, &source, options)?;
        Ok(Self { source, options, columns, plan, first: None, repeatable: None, notes: Vec::new() })
    }

    #[inline]
    pub fn repeats_header(&self, record: &Record) -> bool {
        self.repeatable.as_ref().is_some_and(|header| layout::repeats(header, record))
    }

    /// The line of the first row of the table.
    pub fn first_line(&self) -> Option<u64> {
        self.first.as_ref().map(|(first, _)| first.place.line)
    }

    /// For the records of a file that is in memory. An export's own header may well be a pair too.
    pub fn collect(&self, records: &[Record]) -> Result<Collector<'_>> {
        let mut collector = self.collector();
        for record in records.iter().filter(|record| self.is_data(record.place)) {
            limits::check();
            match self.repeats_header(record) && !record.texts().eq(layout::OWN_HEADER) {
                true => collector.oddities.headers.add(record.place.line),
                false => collector.add(record)?,
            }
        }
        Ok(collector)
    }

    /// Whether a record at this place is for a collector, and neither a title nor the header.
    #[inline]
    pub fn is_data(&self, place: Place) -> bool {
        self.first.as_ref().is_none_or(|(first, judged)| {
            place > first.place || place == first.place && matches!(judged, FirstRow::Data(_))
        })
    }

    pub fn is_above_table(&self, place: Place) -> bool {
        self.first.as_ref().is_some_and(|(first, _)| place < first.place)
    }

    pub fn collector(&self) -> Collector<'_> {
        Collector::new(&self.plan, self.source)
    }

    pub fn finish<'r>(
        &'r self,
        mut all: Vec<Collector<'r>>,
        dictionary: &mut Dictionary,
    ) -> Result<Imported> {
        all.iter_mut().for_each(Collector::settle);
        let mut notes = self.notes.clone();
        let mut columns = self.columns.clone();
        let mut oddities = all.iter().fold(Oddities::default(), |sum, it| sum.and(it.oddities));
        if let Some((first, mut judged)) = self.first.as_ref().map(|(first, judged)| (first, *judged)) {
            let share = self.options.share.as_ref().filter(|share| share.locked().is_divided);
            let is_below = |text: &str| {
                let is_here = all.iter().any(|collector| collector.atoms.contains(text));
                share.map_or(is_here, |share| share.recurs(text, is_here))
            };
            if judged == FirstRow::LikelyHeader && layout::recurs(first, is_below) {
                let mut late = self.collector();
                let is_own = share.is_none_or(|share| share.take().contains(&(first.place.line - 1)));
                (u64::from(!is_own)..=std::mem::take(&mut oddities.headers).count)
                    .try_for_each(|_| late.add(first))?;
                late.settle();
                all.push(late);
                (judged, columns.named) = (layout::RECURS, false);
            }
            notes.push(layout::header_note(first, judged, &self.source, self.options));
        }
        if let Shape::Pairs { ends, .. } | Shape::Edges { ends, .. } = &self.plan.shape
            && self.plan.follows_header
        {
            let [from, to] = ends.map(|end| listed([columns.name(end)]));
            notes.push(format!("pairs lead from {from} to {to}; `columns` picks others"));
        }
        let left_out: Vec<_> = columns.used.iter().filter(|&&column| !self.plan.reads(column)).collect();
        if !left_out.is_empty() {
            let names = listed(left_out.iter().map(|&&column| columns.name(column)));
            notes.push(format!("left out {}: {names}", counted(left_out.len(), "column")));
        }
        let incomplete = all.iter().fold(Tally::default(), |sum, collector| sum.and(collector.incomplete));
        let incomplete = incomplete.phrase("row", self.source.unit);
        notes.extend(incomplete.map(|rows| format!("an empty cell gives no pair: left out {rows}")));
        notes.extend(self.remarks(oddities));

        let ids =
            translation::intern(all.iter_mut().map(|it| std::mem::take(&mut it.atoms)).collect(), dictionary);
        notes.extend(ids.respelled.as_ref().map(|(count, [one, other])| {
            let (numbers, both) = (counted(*count, "number"), listed([one, other]));
            format!("two spellings are two values, which holds for {numbers}: {both}")
        }));
        let null_like = ids.null_like.filter(|_| self.options.null.is_none() && self.source.unit == "line");
        notes.extend(
            null_like
                .map(|text| format!("{text} is read as a value; `null {text:?}` makes it an empty cell")),
        );
        let name = self.options.target.as_ref().map(|target| target.value.as_str());
        let relations = match &self.plan.shape {
            Shape::Pairs { .. } => relations_of_pairs(name, all, ids, &mut notes),
            Shape::Edges { ends, label, attributes, kept } => {
                let table = table::Table {
                    class: name.unwrap_or_default(),
                    key: &[],
                    attributes,
                    columns: &columns,
                    source: self.source,
                };
                let (_, cells) = table.functions(
                    all.into_iter().map(|it| it.table).collect(),
                    &ids,
                    dictionary,
                    &mut notes,
                )?;
                edges(name, cells, (*ends, *label, kept), dictionary, &mut notes)
            }
            Shape::Table { key, attributes } => {
                let class = name.expect("the clauses were checked");
                let table = table::Table { class, key, attributes, columns: &columns, source: self.source };
                table.relations(all.into_iter().map(|it| it.table).collect(), &ids, dictionary, &mut notes)?
            }
        };
        let ends = match &self.plan.shape {
            Shape::Pairs { ends, .. } | Shape::Edges { ends, .. } if columns.named => {
                Some(ends.map(|end| columns.name(end)))
            }
            _ => None,
        };
        Ok(Imported { relations, notes, ends })
    }

    fn remarks(&self, Oddities { headers, uneven, grouped }: Oddities) -> impl Iterator<Item = String> {
        let unit = self.source.unit;
        let remarks = [
            headers.phrase("row", unit).map(|rows| format!("skipped {rows} with the header again")),
            uneven.phrase("row", unit).map(|rows| format!("the number of cells differs in {rows}")),
            grouped.phrase("cell", unit).map(|cells| {
                format!("kept {cells} such as 1.234 as written, since without a comma it may be no amount")
            }),
        ];
        remarks.into_iter().flatten()
    }
}

/// Whether the first column only numbers or names the rows, as pandas and R have it.
fn has_index(
    columns: &Columns,
    first: &Record,
    below: &[Record],
    source: &Source,
    options: &Options,
) -> Result<bool> {
    let is_unnamed =
        columns.named && columns.tops.first().is_some_and(|top| top.is_empty() || top == "Unnamed: 0");
    if !is_unnamed || options.columns.is_some() || columns.used.len() < 2 || columns.used[0] > 0 {
        return Ok(false);
    }
    let below = layout::without_repeats(first, below);
    if options.key.is_some() || columns.used.len() == 2 {
        return Ok(layout::are_numbered(&below));
    }
    let is_beside = |name: &String| below.iter().any(|row| row.get(0) == Some(name));
    let has_amounts =
        below.iter().flat_map(|row| row.texts().skip(1)).all(|it| matches!(it, "0" | "1" | "0.0" | "1.0"));
    if columns.tops[1..].iter().all(is_beside) && (has_amounts || !layout::are_numbered(&below)) {
        let error = source.error(first.place, "the rows have the names of the columns, as in a matrix");
        return Err(
            error.with_help("read it with `format matrix`, or pick two columns, as in `columns 2, 3`")
        );
    }
    Ok(true)
}

/// For formats that know their ends, whatever their attributes are called.
pub fn with_first_two_columns(options: &Options) -> Options {
    let span = options.target.as_ref().map(|target| target.span).unwrap_or_default();
    let ends = Given { value: [1, 2].map(|it| Given { value: Column::Number(it), span }).into(), span };
    Options { columns: options.columns.clone().or(options.key.is_none().then_some(ends)), ..options.clone() }
}

/// Each relation with its rows. With a label, a relation gets only the attributes that one of its rows has.
fn edges(
    name: Option<&str>,
    cells: Vec<table::Function>,
    (ends, label, kept): ([usize; 2], Option<usize>, &[usize]),
    dictionary: &Dictionary,
    notes: &mut Vec<String>,
) -> Vec<ImportedRelation> {
    let column = |wanted: usize| {
        cells.iter().find(|it| it.column == wanted).map(|it| it.values.clone()).unwrap_or_default()
    };
    let mut groups = BTreeMap::from_iter(name.map(|name| (name.to_owned(), column(ends[0]).lefts().clone())));
    for labels in label.map(column).iter() {
        groups.extend(
            labels.columns().iter().map(|(name, rows)| (dictionary.text(name).into(), IdSet::of_row(rows))),
        );
    }
    let mut relations = Vec::new();
    for (name, rows) in groups {
        let attributes = cells
            .iter()
            .filter(|it| kept.contains(&it.column))
            .map(|it| (it.name.clone(), it.values.restrict_left(&rows)));
        let [from, to] = ends.map(|end| column(end).restrict_left(&rows));
        let own = EdgeRows {
            from,
            to,
            attributes: attributes.filter(|it| label.is_none() || !it.1.is_empty()).collect(),
        };
        relations.push(ImportedRelation { name: name.clone(), pairs: Some(own.pairs()), schema: None });
        relations.extend(own.relations(&name, notes));
    }
    relations
}

/// What a file without any row gives.
pub fn nothing(options: &Options) -> Imported {
    let empty = |name: &String| ImportedRelation {
        name: name.clone(),
        pairs: Some(Relation::default()),
        schema: None,
    };
    let relations = options.target.iter().map(|target| empty(&target.value)).collect();
    Imported { relations, notes: vec!["the file has no rows".into()], ends: None }
}

type OwnedPart = (usize, Vec<(Code, Code)>);

fn relations_of_pairs(
    name: Option<&str>,
    all: Vec<Collector>,
    ids: Translation,
    notes: &mut Vec<String>,
) -> Vec<ImportedRelation> {
    let mut by_name = BTreeMap::<String, Vec<OwnedPart>>::new();
    for (owner, collector) in all.into_iter().enumerate() {
        let unlabelled = name.map(|name| (name.to_owned(), collector.pairs));
        for (name, parts) in collector.labelled.into_iter().chain(unlabelled) {
            by_name.entry(name).or_default().extend(parts.into_vecs().map(|part| (owner, part)));
        }
    }
    let mut pieces: Vec<_> = by_name.values_mut().flatten().collect();
    let rows: usize = pieces.iter().map(|(_, part)| part.len()).sum();
    pieces.par_iter_mut().for_each(|(owner, part)| {
        part.par_chunks_mut(PIECE).for_each(|pairs| {
            limits::check();
            ids.translate(*owner, pairs);
        });
    });
    drop(ids);
    let mut repeated = rows as u64;
    let build = |(name, parts): (String, Vec<OwnedPart>)| {
        let pairs = Relation::from_parts(parts.into_iter().map(|(_, part)| part).collect());
        repeated -= pairs.len();
        ImportedRelation { name, pairs: Some(pairs), schema: None }
    };
    let relations = by_name.into_iter().map(build).collect();
    if repeated > 0 {
        notes.push(format!("{} repeated an earlier pair", counted(repeated, "row")));
    }
    relations
}
