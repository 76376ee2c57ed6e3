//! The distinct rows that a join has emitted, each with the state of its aggregates.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::{HashSet, HashTable};

use super::tree::Tree;
use super::values::Values;
use super::weight::Weight;
use super::{Column, Join, order};
use crate::error::{Error, Result, excerpt};
use crate::limits;
use crate::relation::Table;
use crate::syntax::query::Aggregation;
use crate::value::{Arithmetic, Dictionary, Id, Number, UNBOUND};

#[derive(Clone)]
enum Total<W> {
    Rows(W),
    Values(W),
    Distinct(Box<HashSet<Id>>),
    Least(Id),
    Greatest(Id),
    Sum { sum: Number, terms: W, mean: bool },
}

pub struct Groups<W> {
    width: usize,
    len: usize,
    keys: Vec<Id>,
    /// `None` where no row can come twice.
    index: Option<HashTable<usize>>,
    /// The value of the first variable, where that is a key: the index then holds only its rows.
    part: Id,
    empty_totals: Vec<Total<W>>,
    totals: Vec<Total<W>>,
    /// The least value that was to be summed and is no number.
    offender: Id,
}

fn hash(key: &[Id]) -> u64 {
    FixedState::default().hash_one(key)
}

impl<W: Weight> Groups<W> {
    pub fn new(join: &Join, tree: &Tree) -> Self {
        let empty_total = |column: &Column| match column {
            Column::Value(_) => None,
            Column::CountRows => Some(Total::Rows(W::of(0))),
            Column::Aggregate(aggregation, _) => Some(match aggregation {
                Aggregation::Count => Total::Values(W::of(0)),
                Aggregation::CountDistinct => Total::Distinct(Box::default()),
                Aggregation::Min => Total::Least(UNBOUND),
                Aggregation::Max => Total::Greatest(UNBOUND),
                _ => {
                    Total::Sum { sum: Number::ZERO, terms: W::of(0), mean: *aggregation == Aggregation::Avg }
                }
            }),
        };
        let empty_totals: Vec<_> = join.columns.iter().filter_map(empty_total).collect();
        let (width, index) =
            (join.columns.len() - empty_totals.len(), (!tree.rows_are_distinct()).then(HashTable::new));
        let mut groups = Self {
            width,
            len: 0,
            keys: Vec::new(),
            index,
            part: UNBOUND,
            empty_totals,
            totals: Vec::new(),
            offender: UNBOUND,
        };
        if width == 0 {
            groups.find(std::iter::empty());
        }
        groups
    }

    pub fn aggregates(&self) -> bool {
        !self.empty_totals.is_empty()
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// No row of an earlier part comes again.
    #[inline]
    pub fn enter_part(&mut self, part: Id) {
        if let Some(index) = self.index.as_mut().filter(|_| part != self.part) {
            // Clearing costs the capacity, which a hub may have left far too large.
            if index.capacity() > 64 + 64 * index.len() {
                *index = HashTable::new();
            }
            index.clear();
        }
        self.part = part;
    }

    /// The number of the group with this key, which is new if there was none.
    #[inline]
    pub fn find(&mut self, key: impl Iterator<Item = Id>) -> usize {
        let (start, width) = (self.keys.len(), self.width);
        self.keys.extend(key);
        let (keys, key) = self.keys.split_at(start);
        let key_of = |group: usize| &keys[group * width..][..width];
        let last = self.len.checked_sub(1).filter(|&last| key_of(last) == key);
        let known = last.or_else(|| {
            let index = self.index.as_mut()?;
            let entry = index.entry(hash(key), |&group| key_of(group) == key, |&group| hash(key_of(group)));
            Some(*entry.or_insert(self.len).get()).filter(|&group| group < self.len)
        });
        if let Some(group) = known {
            self.keys.truncate(start);
            return group;
        }
        self.totals.extend_from_slice(&self.empty_totals);
        self.len += 1;
        self.len - 1
    }

    /// Adds `weight` solutions, in each of which the aggregate's term has these values.
    pub fn add(&mut self, group: usize, aggregate: usize, found: &[Id], weight: &W, values: &Values) {
        let order = |a: &Id, b: &Id| values.compare(*a, *b);
        match &mut self.totals[group * self.empty_totals.len() + aggregate] {
            Total::Rows(count) => count.add(weight),
            Total::Values(count) => count.add(&weight.times(&W::of(found.len()))),
            Total::Distinct(seen) => seen.extend(found),
            Total::Least(least) => {
                *least = found.iter().copied().fold(*least, |a, b| std::cmp::min_by(a, b, order))
            }
            Total::Greatest(greatest) => {
                let bound = found.iter().copied().chain([*greatest]).filter(|&id| id != UNBOUND);
                *greatest = bound.max_by(order).unwrap_or(UNBOUND);
            }
            Total::Sum { sum, terms, .. } => {
                for &id in found {
                    terms.add(weight);
                    match values.as_number(id) {
                        // A saturated weight saturates `terms` too, and the join runs again.
                        Some(number) => {
                            *sum = sum.plus(&number.times(&weight.exact().unwrap_or(Number::ZERO)))
                        }
                        None => self.offender = std::cmp::min_by(self.offender, id, order),
                    }
                }
            }
        }
    }

    /// Drops the rows that can no longer be among the first `limit`, once they are many.
    #[inline]
    pub fn keep_within_limit(&mut self, join: &Join, values: &Values) {
        let Some(limit) = join.limit.filter(|&limit| self.len as u64 / 2 > limit.max(4096)) else { return };
        if join.shown < self.width {
            return;
        }
        let keys = std::mem::take(&mut self.keys);
        let mut rows: Vec<&[Id]> = keys.chunks_exact(self.width).collect();
        rows.select_nth_unstable_by(limit as usize, |a, b| {
            order::compare_rows(join, a, b, |a, b| values.compare(a, b))
        });
        self.len = 0;
        self.index.iter_mut().for_each(HashTable::clear);
        rows[..limit as usize].iter().for_each(|row| _ = self.find(row.iter().copied()));
    }

    /// Takes over another worker's groups, whose ids `translate` turns into those of `values`.
    pub fn absorb(&mut self, other: Self, translate: impl Fn(Id) -> Id, values: &Values) {
        self.offender = std::cmp::min_by(self.offender, other.offender, |a, b| values.compare(*a, *b));
        if self.index.is_some() && (self.part != UNBOUND || other.part != UNBOUND) {
            self.index = None;
        }
        let (mut totals, aggregates) = (other.totals.into_iter(), self.empty_totals.len());
        for theirs in 0..other.len {
            limits::check();
            let group =
                self.find(other.keys[theirs * self.width..][..self.width].iter().map(|&id| translate(id)));
            for (aggregate, total) in totals.by_ref().take(aggregates).enumerate() {
                let found = match (&mut self.totals[group * aggregates + aggregate], total) {
                    (Total::Rows(count) | Total::Values(count), Total::Rows(more) | Total::Values(more)) => {
                        count.add(&more);
                        continue;
                    }
                    (Total::Sum { sum, terms, .. }, Total::Sum { sum: more, terms: more_terms, .. }) => {
                        *sum = sum.plus(&more);
                        terms.add(&more_terms);
                        continue;
                    }
                    (_, Total::Distinct(seen)) => seen.into_iter().map(&translate).collect(),
                    (_, Total::Least(id) | Total::Greatest(id)) => vec![translate(id)],
                    _ => Vec::new(),
                };
                self.add(group, aggregate, &found, &W::of(1), values);
            }
        }
    }

    /// The rows in no order, or `None` if a count has outgrown `W`. `computed` continues `dictionary`'s ids.
    pub fn into_table(
        self,
        join: &Join,
        computed: &Dictionary,
        dictionary: &mut Dictionary,
    ) -> Result<Option<Table>> {
        if self.offender != UNBOUND {
            let text = excerpt(&dictionary.text(self.offender));
            return Err(Error::new(format!("cannot add up \"{text}\": it is not a number")));
        }
        let (shared, width) = (dictionary.len() as Id, join.columns.len());
        if !self.aggregates() && computed.len() == 0 {
            return Ok(Some(Table { width, cells: self.keys }));
        }
        let interned: Vec<Id> =
            (0..computed.len() as Id).map(|id| dictionary.intern(computed.get(id))).collect();
        let lasting =
            |id: Id| id.checked_sub(shared).and_then(|own| interned.get(own as usize)).map_or(id, |id| *id);
        let (mut keys, mut totals) = (self.keys.into_iter(), self.totals.into_iter());
        limits::reserve(self.len * width * size_of::<Id>());
        let cells = (0..self.len).flat_map(|_| &join.columns).map(|column| match column {
            Column::Value(_) => keys.next().map(lasting),
            _ => Some(match totals.next()? {
                Total::Rows(count) | Total::Values(count) => dictionary.number(&count.exact()?),
                Total::Distinct(seen) => dictionary.count(seen.len() as u64),
                Total::Least(id) | Total::Greatest(id) => lasting(id),
                Total::Sum { sum, terms, mean } => {
                    let divisor = terms.exact().map(|terms| if mean { terms } else { Number::Small(1) })?;
                    sum.apply(Arithmetic::Divide, &divisor)
                        .map_or(UNBOUND, |number| dictionary.number(&number))
                }
            }),
        });
        Ok(cells.collect::<Option<_>>().map(|cells| Table { width, cells }))
    }
}
