//! Union, intersection, difference and containment.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hashbrown::HashSet;

use super::buffer::RowBuffer;
use super::row_store::Slot;
use super::sharing::{Memo, WORTH_SHARING};
use super::{IdSet, Relation, Row, Rows, parallel};
use crate::limits;
use crate::value::Id;

/// Up to this many pairs, an operand of a long union is cheaper as pairs than as rows.
const SMALL: u64 = 1024;
/// So many pairs wait before they are sorted into rows.
const MOST_LOOSE: usize = 1 << 20;

/// Whether two operands are best read by columns: that direction needs the smaller transposition.
fn by_columns(a: &Relation, b: &Relation) -> bool {
    let unless = |at_hand: bool, relation: &Relation| if at_hand { 0 } else { relation.len() };
    unless(a.has_columns(), a) + unless(b.has_columns(), b)
        < unless(a.has_rows(), a) + unless(b.has_rows(), b)
}

/// Applies an operation that commutes with inversion in the cheaper direction.
fn aligned(a: &Relation, b: &Relation, operation: impl FnOnce(&Rows, &Rows) -> Rows) -> Relation {
    if by_columns(a, b) {
        return Relation::from(operation(a.columns(), b.columns())).inverse();
    }
    operation(a.rows(), b.rows()).into()
}

/// For each of `keys`, the row that `combine` makes of its rows in `a` and `b`.
fn combine_rows(
    keys: &[Id],
    (a, b): (&Rows, &Rows),
    combine: impl for<'a> Fn(&'a mut RowBuffer, Row<'a>, Row<'a>) -> Row<'a> + Sync,
) -> Rows {
    let may_recur = keys.len() > 1 && (a.shares_slots() || b.shares_slots());
    parallel::build_rows(keys.len(), <(RowBuffer, Memo<_>)>::default, |(buffer, memo), range, out| {
        for &key in &keys[range] {
            let slots = (a.slot_of(key), b.slot_of(key));
            let (left, right) = (row_in(a, slots.0), row_in(b, slots.1));
            let mut make = || out.store.add(combine(buffer, left, right));
            let slot = if may_recur { memo.slot(slots, left.len().min(right.len()), make) } else { make() };
            out.push_slot(key, slot);
        }
    })
}

#[inline]
fn row_in(rows: &Rows, slot: Option<Slot>) -> Row<'_> {
    slot.map_or(Row::EMPTY, |slot| rows.store().get(slot))
}

impl Relation {
    pub fn union_all(relations: &[Relation]) -> Relation {
        if let [a, b] = relations {
            return a.union(b);
        }
        let mut union = Union::default();
        relations.iter().for_each(|relation| union.add(relation.clone()));
        union.finish()
    }

    pub fn union(&self, other: &Self) -> Self {
        if other.is_empty() || self.is_same(other) {
            return self.clone();
        }
        if self.is_empty() {
            return other.clone();
        }
        if self.is_set() && other.is_set() {
            return Self::identity(&self.lefts().union(other.lefts()));
        }
        aligned(self, other, |a, b| {
            a.patched(b).or_else(|| b.patched(a)).unwrap_or_else(|| {
                combine_rows(a.keys().union(b.keys()).ids(), (a, b), |buffer, a, b| buffer.union_of_two(a, b))
            })
        })
    }

    pub fn inter(&self, other: &Self) -> Self {
        if self.is_empty() || self.is_same(other) {
            return self.clone();
        }
        if self.is_set() && other.is_set() {
            return Self::identity(&self.lefts().inter(other.lefts()));
        }
        aligned(self, other, |a, b| {
            let keys = if a.len() <= b.len() { a.keys() } else { b.keys() };
            combine_rows(keys.ids(), (a, b), |buffer, a, b| buffer.inter(a, b))
        })
    }

    pub fn diff(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return self.clone();
        }
        if self.is_set() && other.is_set() {
            return Self::identity(&self.lefts().diff(other.lefts()));
        }
        aligned(self, other, |a, b| combine_rows(a.keys().ids(), (a, b), |buffer, a, b| buffer.diff(a, b)))
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        if self.len() > other.len() || self.is_same(other) {
            return self.is_same(other);
        }
        let (a, b) = if by_columns(self, other) {
            (self.columns(), other.columns())
        } else {
            (self.rows(), other.rows())
        };
        let holds = AtomicBool::new(true);
        parallel::share(a.len(), HashSet::new, |checked, mut range| {
            let is_contained = |position: usize| {
                let (own, other) = (a.slot(position), b.slot_of(a.key(position)));
                let is_known =
                    a.shares_slots() && own.len() >= WORTH_SHARING && !checked.insert((own, other));
                is_known || a.at(position).is_subset(row_in(b, other))
            };
            if holds.load(Relaxed) && !range.all(is_contained) {
                holds.store(false, Relaxed);
            }
        });
        holds.into_inner()
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.len() == other.len() && self.is_subset(other)
    }

    pub fn without_loops(&self) -> Self {
        self.diff(&Self::identity(&self.loops()))
    }

    /// The values v with (v,v).
    pub fn loops(&self) -> IdSet {
        let rows = self.stored();
        IdSet::from_sorted(parallel::collect(
            rows.len(),
            || (),
            |(), range, out| {
                out.extend(range.filter(|&at| rows.at(at).contains(rows.key(at))).map(|at| rows.key(at)));
            },
        ))
    }
}

/// A union that is put off. Each run has less than half the pairs of the one before, so a pair is copied a
/// logarithmic number of times.
#[derive(Clone, Default)]
pub struct Runs(Vec<Relation>);

impl Runs {
    pub fn add(&mut self, mut run: Relation) {
        while let Some(last) = self.0.pop_if(|last| last.len() / 2 <= run.len()) {
            run = last.union(&run);
        }
        self.0.push(run);
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Relation> {
        self.0.iter()
    }

    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, Relation> {
        self.0.iter_mut()
    }

    pub fn united(&self) -> Relation {
        self.0.iter().rev().fold(Relation::default(), |all, run| run.union(&all))
    }
}

/// The union of a stream of relations, in memory proportional to the result.
#[derive(Default)]
pub struct Union {
    runs: Runs,
    loose: Vec<(Id, Id)>,
}

impl Union {
    pub fn add(&mut self, relation: Relation) {
        if relation.len() > SMALL {
            return self.runs.add(relation);
        }
        limits::check();
        for (key, row) in relation.stored().iter() {
            row.iter().for_each(|id| self.loose.push(if relation.inverted { (id, key) } else { (key, id) }));
        }
        self.add_pairs(std::iter::empty());
    }

    pub fn add_pairs(&mut self, pairs: impl Iterator<Item = (Id, Id)>) {
        self.loose.extend(pairs);
        if self.loose.len() >= MOST_LOOSE {
            self.sort_loose();
        }
    }

    fn sort_loose(&mut self) {
        let run = Relation::from_pairs(std::mem::take(&mut self.loose));
        self.runs.add(run);
    }

    pub fn finish(mut self) -> Relation {
        self.sort_loose();
        self.runs.united()
    }
}
