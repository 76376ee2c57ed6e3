//! The distinct rows that a join has emitted, numbered as they come, each with the state of its aggregates.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::{HashSet, HashTable};

use super::totals::{Results, Totals};
use super::weight::Weight;
use super::{Column, Join, order};
use crate::column::Values;
use crate::error::{Error, Result, excerpt};
use crate::limits;
use crate::relation::Places;
use crate::relation::Table;
use crate::value::{Id, UNBOUND};

/// An estimate of an aggregate is off by far less than this share.
const ESTIMATE_MARGIN: f64 = 1e-9;

/// Clearing costs the capacity, which a hub may have left far too large.
pub(super) fn empty<T>(table: &mut HashTable<T>) {
    const MOST_SLOTS_PER_ENTRY: usize = 64;
    if table.capacity() > MOST_SLOTS_PER_ENTRY * (table.len() + 1) {
        *table = HashTable::new();
    }
    table.clear();
}

/// How a key's group is found.
enum Index {
    /// No row can come twice.
    Needless,
    /// By its one value, one more than each group's number.
    ById(Places),
    Hashed(HashTable<u32>),
    /// The first variable is a key, so the table holds only the rows of its present value.
    Partial(Id, HashTable<u32>),
}

pub struct Groups<W> {
    width: usize,
    len: usize,
    keys: Vec<Id>,
    index: Index,
    pub totals: Vec<Totals<W>>,
    /// Once there are enough rows for the limit: the last of them. A row that comes after it is of no use.
    pub last_wanted: Option<Vec<Id>>,
    /// The least value that was to be summed and is no number.
    pub offender: Id,
}

#[inline(always)]
fn hash(key: &[Id]) -> u64 {
    match *key {
        [a, b] => FixedState::default().hash_one(u64::from(a) << 32 | u64::from(b)),
        _ => FixedState::default().hash_one(key),
    }
}

impl<W: Weight> Groups<W> {
    /// Rows may come twice if they `recur`, and if `in_parts` only while the first variable stays.
    pub fn new(join: &Join, recur: bool, in_parts: bool, ids: usize) -> Self {
        let mut totals: Vec<_> = join.columns.iter().filter_map(Totals::new).collect();
        let width = join.columns.len() - totals.len();
        let index = match (recur, width, in_parts) {
            (false, ..) => Index::Needless,
            (_, 1, _) => Index::ById(Places::new(ids)),
            (.., true) => Index::Partial(UNBOUND, HashTable::new()),
            _ => Index::Hashed(HashTable::new()),
        };
        let len = usize::from(width == 0);
        totals.iter_mut().for_each(|totals| totals.grow(len));
        Self { width, len, keys: Vec::new(), index, totals, last_wanted: None, offender: UNBOUND }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The group of each row, which is new if there was none. `None` where there is one group, or no aggregate.
    pub fn find_all(&mut self, columns: &[&[Id]], parts: Option<&[Id]>) -> Option<Vec<u32>> {
        let (rows, width, first) = (columns.first()?.len(), self.width, self.len as u32);
        if self.len + rows >= UNBOUND as usize {
            limits::stop(Error::new(format!("there would be more rows than the limit of {UNBOUND}")));
        }
        if self.keys.len() + rows * width > self.keys.capacity() {
            limits::reserve(size_of_val(&self.keys[..]));
        }
        let (keys, mut groups) = (&mut self.keys, Vec::new());
        match &mut self.index {
            Index::Needless => {
                let start = keys.len();
                keys.resize(start + rows * width, 0);
                for (position, column) in columns.iter().enumerate() {
                    keys[start..]
                        .chunks_exact_mut(width)
                        .zip(*column)
                        .for_each(|(row, &id)| row[position] = id);
                }
                groups.extend((first..first + rows as u32).filter(|_| !self.totals.is_empty()));
            }
            Index::ById(places) => {
                columns[0].iter().for_each(|&id| places.prefetch(id));
                groups.extend(columns[0].iter().map(|&id| {
                    let place = places.get_mut(id);
                    if *place == 0 {
                        keys.push(id);
                        *place = keys.len() as u32;
                    }
                    *place - 1
                }));
            }
            Index::Hashed(table) => groups.extend((0..rows).map(|row| find(table, keys, columns, row))),
            Index::Partial(part, table) => {
                for (row, &own) in parts.unwrap_or_default().iter().enumerate() {
                    if std::mem::replace(part, own) != own {
                        empty(table);
                    }
                    groups.push(find(table, keys, columns, row));
                }
            }
        }
        self.len = self.keys.len() / width;
        self.totals.iter_mut().for_each(|totals| totals.grow(self.len));
        (!self.totals.is_empty()).then_some(groups)
    }

    /// Drops the rows that can no longer be among the first `limit`, each time that their number has doubled.
    pub fn keep_within_limit(&mut self, join: &Join, values: &Values) {
        let rounds = if self.last_wanted.is_some() || join.shown < self.width { 2 } else { 1 };
        let is_due = |limit: &u64| self.totals.is_empty() && self.len as u64 > limit.saturating_mul(rounds);
        let Some(limit) = join.limit.filter(is_due).map(|limit| limit.max(1) as usize) else { return };
        let keys = std::mem::take(&mut self.keys);
        let mut rows: Vec<&[Id]> = keys.chunks_exact(self.width).collect();
        let order = |a: &&[Id], b: &&[Id]| order::compare_rows(join, a, b, |a, b| values.compare(a, b));
        if join.shown < self.width {
            // Of the rows that differ only in hidden columns, the first counts.
            let mut seen = HashSet::new();
            rows.sort_unstable_by(order);
            rows.retain(|row| seen.insert(&row[..join.shown]));
        } else if rows.len() >= limit {
            rows.select_nth_unstable_by(limit - 1, order);
        }
        rows.truncate(limit);
        self.last_wanted = rows.get(limit - 1).map(|row| row.to_vec());
        match &mut self.index {
            Index::Needless => {}
            Index::ById(places) => places.clear(keys.iter().copied()),
            // The rows that are left are few, and no longer in the order of their parts.
            index => *index = Index::Hashed(HashTable::new()),
        }
        self.len = 0;
        self.find_rows(&rows.concat());
    }

    /// The groups of keys that lie row after row.
    fn find_rows(&mut self, cells: &[Id]) -> Vec<u32> {
        let mut groups = Vec::new();
        for cells in cells.chunks(self.width * crate::column::BATCH) {
            limits::check();
            let column = |at: usize| cells[at..].iter().step_by(self.width).copied().collect::<Vec<Id>>();
            let columns: Vec<_> = (0..self.width).map(column).collect();
            groups.extend(
                self.find_all(&columns.iter().map(|it| &it[..]).collect::<Vec<_>>(), None)
                    .unwrap_or_default(),
            );
        }
        groups
    }

    /// Takes over another worker's groups, whose ids `translate` turns into those of `values`.
    pub fn absorb(&mut self, mut other: Self, translate: impl Fn(Id) -> Id, values: &Values) {
        self.offender =
            std::cmp::min_by(self.offender, translate(other.offender), |a, b| values.compare(*a, *b));
        if let Index::Partial(..) = self.index {
            self.index = Index::Needless;
        }
        other.keys.iter_mut().for_each(|id| *id = translate(*id));
        if let (Index::Needless, true) = (&self.index, self.totals.is_empty()) {
            limits::reserve(size_of_val(&other.keys[..]));
            self.keys.reserve_exact(other.keys.len());
            self.keys.append(&mut other.keys);
            return self.len += other.len;
        }
        let groups = if self.width == 0 { vec![0] } else { self.find_rows(&other.keys) };
        for (totals, more) in self.totals.iter_mut().zip(other.totals) {
            totals.absorb(more, &groups, &translate, values);
        }
    }

    /// The rows in no order, or `None` if a count has outgrown `W`.
    pub fn into_table(self, join: &Join, values: &mut Values) -> Result<Option<Table>> {
        if self.offender != UNBOUND {
            let text = excerpt(&values.text(self.offender));
            return Err(Error::new(format!("cannot add up \"{text}\": it is not a number")));
        }
        let Self { width: key_width, len, keys, totals, .. } = self;
        let width = join.columns.len();
        if totals.is_empty() {
            return Ok(Some(Table { width, cells: keys }));
        }
        let (mut totals, mut key_columns) = (totals.into_iter(), 0..);
        let results = join.columns.iter().map(|column| match column {
            Column::Value(_) => Some(Results::Ids(
                keys.iter().skip(key_columns.next()?).step_by(key_width).copied().collect(),
            )),
            _ => totals.next()?.finish(),
        });
        let Some(results) = results.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let wanted = within_limit(join, &results, len as u32, values);
        limits::reserve(wanted.len() * width * size_of::<Id>());
        let rows = wanted.iter().flat_map(|&group| results.iter().map(move |column| (group, column)));
        Ok(Some(Table { width, cells: rows.map(|(group, column)| column.cell(group, values)).collect() }))
    }
}

#[inline(always)]
fn find(table: &mut HashTable<u32>, keys: &mut Vec<Id>, columns: &[&[Id]], row: usize) -> u32 {
    let (start, width) = (keys.len(), columns.len());
    keys.extend(columns.iter().map(|column| column[row]));
    let (known, key) = keys.split_at(start);
    let key_of = |group: u32| &known[group as usize * width..][..width];
    // A loop, since a call to compare a few ids costs more than they do.
    let is_it = |&group: &u32| key_of(group).iter().zip(key).all(|(a, b)| a == b);
    match table.entry(hash(key), is_it, |&group| hash(key_of(group))) {
        hashbrown::hash_table::Entry::Occupied(found) => (*found.get(), keys.truncate(start)).0,
        hashbrown::hash_table::Entry::Vacant(place) => *place.insert((start / width) as u32).get(),
    }
}

/// The groups that their first sort key does not rule out, so that the others' totals never get an id.
fn within_limit<W: Weight>(join: &Join, results: &[Results<W>], groups: u32, values: &Values) -> Vec<u32> {
    let hides_keys = join.columns[join.shown..].iter().any(|column| matches!(column, Column::Value(_)));
    let limit = join.limit.filter(|&limit| limit < u64::from(groups) / 2 && !hides_keys);
    let Some((limit, (column, descends))) = limit.zip(order::sort_keys(join).next()) else {
        return (0..groups).collect();
    };
    if let Results::Ids(ids) = &results[column] {
        let order = |a: &Id, b: &Id| {
            order::compare_cells([(*a, *b, descends)].into_iter(), |a, b| values.compare(a, b))
        };
        let last = *ids.clone().select_nth_unstable_by(limit as usize, order).1;
        return (0..groups).filter(|&group| order(&ids[group as usize], &last).is_le()).collect();
    }
    let key =
        |group| results[column].estimate(group).map_or(f64::INFINITY, |it| if descends { -it } else { it });
    let keys: Vec<f64> = (0..groups).map(key).collect();
    let last = *keys.clone().select_nth_unstable_by(limit as usize, f64::total_cmp).1;
    let bound = if last.is_finite() { last + last.abs() * ESTIMATE_MARGIN + 1e-300 } else { f64::INFINITY };
    (0..groups).filter(|&group| keys[group as usize] <= bound).collect()
}
