//! Composition, row by row: the row of a left value is the union of the rows of its right values.

use std::ops::Range;

use super::buffer::RowBuffer;
use super::restrict::SELECTIVE;
use super::rows::{RowStore, Slot};
use super::sharing::{Memo, WORTH_SHARING};
use super::{Relation, Row, Rows, RowsBuilder, parallel, simd};
use crate::limits;

/// Rows are looked up about this many at a time, so that their cache misses overlap.
const BATCH: usize = 192;

impl Relation {
    pub fn compose(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::default();
        }
        if self.is_set() {
            return other.restrict_left(self.lefts());
        }
        if other.is_set() {
            return self.restrict_right(other.lefts());
        }
        let (a, b) = self.joining_parts(other);
        if !a.has_rows() && !b.has_rows() {
            return Self::from(compose_rows(b.columns(), a.columns())).inverse();
        }
        compose_rows(a.rows(), b.rows()).into()
    }

    /// `self . other - mask`, without the unmasked product.
    pub fn compose_without(&self, other: &Self, mask: &Self) -> Self {
        if mask.is_empty() || self.is_empty() || other.is_empty() {
            return self.compose(other);
        }
        let (a, b) = self.joining_parts(other);
        if !a.has_rows() && !b.has_rows() && !mask.has_rows() {
            return b.inverse().compose_without(&a.inverse(), &mask.inverse()).inverse();
        }
        let mask = mask.narrowed(|| a.lefts());
        let (a, b, mask) = (a.rows(), b.rows(), mask.rows());
        let new_scratch = <(Vec<Slot>, RowBuffer, RowBuffer, Memo<_>)>::default;
        let rows = parallel::build_rows(a.len(), new_scratch, |(slots, product, rest, memo), range, out| {
            for position in range {
                let (key, middles) = (a.key(position), a.at(position));
                let mut make = || {
                    b.find_slots(middles, slots);
                    out.store.add(rest.diff(b.unite(slots, product), mask.get(key)))
                };
                let slot = match a.shares_slots() {
                    true => memo.slot((a.slot(position), mask.slot_of(key)), middles.len(), make),
                    false => make(),
                };
                out.push_slot(key, slot);
            }
        });
        rows.into()
    }

    /// The operands of a composition, with a large one cut down to what a small one can meet.
    fn joining_parts(&self, other: &Self) -> (Self, Self) {
        if other.len().saturating_mul(SELECTIVE) <= self.stored().len() as u64
            || (other.len().saturating_mul(SELECTIVE) <= self.len() && !self.stored().shares_slots())
        {
            return (self.restrict_right(other.lefts()), other.clone());
        }
        if self.len().saturating_mul(SELECTIVE) <= other.len() {
            return (self.clone(), other.narrowed(|| self.rights()));
        }
        (self.clone(), other.clone())
    }
}

impl Rows {
    /// Replaces `slots` with those of these keys. A long row that several share is listed once.
    #[inline]
    pub(super) fn find_slots(&self, keys: Row, slots: &mut Vec<Slot>) {
        slots.clear();
        if keys.len() > self.len() * 8 {
            let all = self.keys().ids().iter().zip(self.slots());
            slots.extend(all.filter(|(key, _)| keys.contains(**key)).map(|(_, slot)| slot));
        } else {
            keys.iter().for_each(|key| slots.extend(self.slot_of(key)));
        }
        if self.shares_slots() {
            slots.dedup();
            if total_len(slots) >= slots.len() * WORTH_SHARING {
                slots.sort_unstable();
                slots.dedup();
            }
        }
    }

    #[inline]
    pub(super) fn unite<'a>(&'a self, slots: &[Slot], buffer: &'a mut RowBuffer) -> Row<'a> {
        match *slots {
            [] => Row::EMPTY,
            [slot] => self.store().get(slot),
            _ => buffer.union(slots.iter().map(|&slot| self.store().get(slot)), total_len(slots)),
        }
    }
}

#[inline]
pub fn total_len(slots: &[Slot]) -> usize {
    slots.iter().map(|slot| slot.len()).sum()
}

pub fn compose_rows(a: &Rows, b: &Rows) -> Rows {
    if a.pairs() == a.len() as u64 {
        return compose_function(a, b);
    }
    if a.shares_slots() || b.pairs() > (b.len() * WORTH_SHARING) as u64 && b.shares_slots() {
        return a.map_rows(<(Vec<Slot>, Uniter)>::default, |(slots, uniter), middles, store| {
            b.find_slots(middles, slots);
            uniter.add(b, slots, store)
        });
    }
    parallel::build_rows(a.len(), Batch::default, |batch, mut range, out| {
        while !range.is_empty() {
            range.start = batch.compose(a, b, range.clone(), out);
        }
    })
}

/// Where each left value has one right value, the result's rows are rows of `b`.
fn compose_function(a: &Rows, b: &Rows) -> Rows {
    limits::reserve(a.len() * 16);
    let slot_after = |row: Row| b.slot_of(row.bounds()?.0);
    let (keys, slots) = a.iter().filter_map(|(key, row)| Some((key, slot_after(row)?))).unzip();
    b.select(keys, slots)
}

#[derive(Default)]
struct Uniter {
    buffer: RowBuffer,
    copies: Memo<Slot>,
}

impl Uniter {
    /// Adds the union of some rows of `b` to the store. A long row that stands alone is copied only once.
    #[inline]
    fn add(&mut self, b: &Rows, slots: &[Slot], store: &mut RowStore) -> Option<Slot> {
        match *slots {
            [slot] if slot.len() >= WORTH_SHARING => {
                self.copies.slot(slot, 0, || store.add(b.store().get(slot)))
            }
            _ => store.add(b.unite(slots, &mut self.buffer)),
        }
    }
}

#[derive(Default)]
struct Batch {
    positions: Vec<u32>,
    slots: Vec<Slot>,
    /// Where each left row's part of `slots` ends.
    ends: Vec<usize>,
    uniter: Uniter,
}

impl Batch {
    /// Composes the first rows of the range, and returns where it stopped.
    fn compose(&mut self, a: &Rows, b: &Rows, range: Range<usize>, out: &mut RowsBuilder) -> usize {
        self.positions.clear();
        self.ends.clear();
        for position in range.clone() {
            a.at(position).iter().for_each(|middle| {
                if let Some(found) = b.keys().position(middle) {
                    simd::prefetch(b.slots(), found);
                    self.positions.push(found as u32);
                }
            });
            self.ends.push(self.positions.len());
            if self.positions.len() >= BATCH {
                break;
            }
        }
        self.slots.clear();
        self.slots.extend(self.positions.iter().map(|&position| {
            let slot = b.slot(position as usize);
            b.store().prefetch(slot);
            slot
        }));
        let mut start = 0;
        for (position, &end) in range.clone().zip(&self.ends) {
            let slot = self.uniter.add(b, &self.slots[start..end], &mut out.store);
            out.push_slot(a.key(position), slot);
            start = end;
        }
        range.start + self.ends.len()
    }
}
