//! `tabulate`: from relations that lead from tags to cells, to rows in order.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};

use super::datum::{Datum, spread_of};
use super::flow::{Flow, Shard};
use super::member::Member;
use crate::error::Result;
use crate::join::{Column, Join, Source, Step};
use crate::limits;
use crate::value::Atom;

pub type Row = Vec<Datum>;

/// Whether it is a `tabulate` as written, into which nothing has been fused.
pub fn is_plain(join: &Join) -> bool {
    let is_plain = |column: &Column| matches!(column, Column::CountRows) || operand_of(column).is_some();
    matches!(join.steps[..], [Step::Bind(0, Source::Lefts(0))]) && join.columns.iter().all(is_plain)
}

pub fn operand_of(column: &Column) -> Option<usize> {
    let (Column::Value(source) | Column::Aggregate(_, source)) = column else { return None };
    source.as_row().map(|(_, operand)| operand)
}

fn compare(join: &Join, a: &Row, b: &Row) -> Ordering {
    let mut keys = join.order.iter().copied().chain((0..a.len()).map(|column| (column, false)));
    match keys.find(|&(column, _)| a[column] != b[column]) {
        Some((column, true)) if ![&a[column], &b[column]].contains(&&Datum::UNBOUND) => {
            b[column].order(&a[column])
        }
        Some((column, _)) => a[column].order(&b[column]),
        None => Ordering::Equal,
    }
}

/// Sorts the rows, keeps the first of those that show the same, and cuts them to the limit.
pub fn arrange(join: &Join, rows: &mut Vec<Row>) {
    rows.sort_unstable_by(|a, b| {
        limits::check_interrupt();
        compare(join, a, b)
    });
    rows.dedup();
    if join.shown < join.columns.len() {
        let mut seen = HashSet::default();
        rows.retain(|row| seen.insert(row[..join.shown].to_vec()));
    }
    rows.truncate(join.limit.map_or(usize::MAX, |limit| limit.try_into().unwrap_or(usize::MAX)));
}

/// An operand's right values, and where each tag's start and end.
type Cells = (Vec<Datum>, HashMap<Datum, (usize, usize)>);

/// One rank's tags, with the values that each operand gives them.
pub struct Tagged {
    pub tags: Vec<Datum>,
    operands: Vec<Cells>,
}

impl Tagged {
    pub fn values(&self, column: &Column, tag: &Datum) -> &[Datum] {
        let Some((values, places)) = operand_of(column).map(|operand| &self.operands[operand]) else {
            return &[];
        };
        places.get(tag).map_or(&[], |&(start, end)| &values[start..end])
    }

    /// Each choice of the tag's values in the columns that are no aggregates. A column without any is unbound.
    pub fn keys(&self, join: &Join, tag: &Datum) -> Vec<Row> {
        let plain = join.columns.iter().filter(|column| matches!(column, Column::Value(_)));
        plain.fold(vec![Row::new()], |mut keys, column| match self.values(column, tag) {
            values @ ([] | [_]) => {
                keys.iter_mut().for_each(|key| key.push(values.first().map_or(Datum::UNBOUND, Datum::clone)));
                keys
            }
            values => {
                limits::reserve(keys.len().saturating_mul(values.len()).saturating_mul(size_of::<Row>()));
                let longer = |key: &Row| {
                    Vec::from_iter(values.iter().map(|it| [&key[..], std::slice::from_ref(it)].concat()))
                };
                keys.iter().flat_map(longer).collect()
            }
        })
    }
}

impl Member {
    fn tagged(&mut self, join: &Join, operands: &[Shard]) -> Tagged {
        let mut tags = Vec::from_iter(operands[0].pairs().map(|it| it.0));
        // Tags that are only counted may stay where they are, if none can be on two ranks.
        let reads_cells = join.columns.iter().any(|column| operand_of(column).is_some());
        if reads_cells || self.team.sum(operands[0].0.iter().any(|it| it.0 != it.1).into()) > 0 {
            tags = self.team.exchange(tags, Datum::spread);
            tags.sort_unstable();
            tags.dedup();
        }
        let index = |(position, operand): (usize, &Shard)| {
            let is_read = join.columns.iter().any(|column| operand_of(column) == Some(position));
            let (mut pairs, mut places, mut start) =
                (if is_read { self.by_left(operand) } else { Vec::new() }, HashMap::default(), 0);
            pairs.sort_unstable();
            for same in pairs.chunk_by(|a, b| a.0 == b.0) {
                places.insert(same[0].0.clone(), (start, start + same.len()));
                start += same.len();
            }
            (pairs.into_iter().map(|it| it.1).collect(), places)
        };
        Tagged { tags, operands: operands.iter().enumerate().map(index).collect() }
    }

    /// This rank's rows, with their hidden columns. No two ranks show the same row, and under a limit rank 0 has all.
    pub fn rows(&mut self, join: &Join, operands: &[Shard]) -> Result<Vec<Row>> {
        let tagged = self.tagged(join, operands);
        let mut rows = match join.aggregates() {
            true => self.totals(join, &tagged)?,
            false => tagged
                .tags
                .iter()
                .inspect(|_| limits::check())
                .flat_map(|tag| tagged.keys(join, tag))
                .collect(),
        };
        drop(tagged);
        let (shown, is_limited) = (join.shown, join.limit.is_some());
        if is_limited {
            arrange(join, &mut rows);
        }
        let addressed =
            rows.into_iter().map(move |row| (if is_limited { 0 } else { spread_of(&row[..shown]) }, row));
        let mut rows = self.team.exchange(addressed, |it| it.0).into_iter().map(|it| it.1).collect();
        arrange(join, &mut rows);
        Ok(rows)
    }

    /// As `Join::relation` has it.
    pub fn relation_of(&mut self, join: &Join, rows: Vec<Row>) -> Flow {
        let nest =
            |cells: &[Datum]| cells.iter().cloned().reduce(|left, right| Datum::pair(None, left, right));
        let stand_in = Datum::set(Some(Datum::atom(Atom::new(""))), Vec::new());
        let pair = |mut row: Row| {
            row.truncate(join.shown);
            if join.is_tagged {
                row.iter_mut()
                    .filter(|cell| **cell == Datum::UNBOUND)
                    .for_each(|cell| *cell = stand_in.clone());
                return nest(&row).map(|oid| (oid.clone(), oid));
            }
            let (last, before) = row.split_last().filter(|_| !row.contains(&Datum::UNBOUND))?;
            Some((nest(before).unwrap_or_else(|| last.clone()), last.clone()))
        };
        Flow::union([Shard::from(Vec::from_iter(rows.into_iter().filter_map(pair))).into()])
    }
}
