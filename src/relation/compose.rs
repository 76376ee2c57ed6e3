//! Composition, row by row: the row of a left value is the union of the rows of its right values.

use std::ops::Range;

use super::buffer::RowBuffer;
use super::restrict::SELECTIVE;
use super::row_store::{RowStore, Slot};
use super::sharing::{Memo, WORTH_SHARING};
use super::{Function, Relation, Row, Rows, RowsBuilder, parallel};
use crate::limits;
use crate::value::Id;

/// Rows are looked up about this many at a time.
const BATCH: usize = 4096;

/// A row is asked for this many rows before it is read, and its slot twice as early, to hide the cache misses.
const AHEAD: usize = 24;
/// With this many times more keys than rows, each row's key is tested instead.
const TESTS_PER_LOOKUP: usize = 8;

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
        let new_scratch = <(Vec<Slot>, Uniter, RowBuffer, Memo<_>)>::default;
        let rows = parallel::build_rows(a.len(), new_scratch, |(slots, uniter, rest, memo), range, out| {
            for position in range {
                let (key, middles) = (a.key(position), a.at(position));
                let mut make = || {
                    b.find_slots(middles, slots);
                    let unwanted = mask.get(key);
                    match slots[..] {
                        [slot] if !b.store().get(slot).intersects(unwanted) => {
                            uniter.add(b, slots, &mut out.store)
                        }
                        _ => out.store.add(rest.diff(b.unite(slots, &mut uniter.buffer), unwanted)),
                    }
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
        let own_size = if self.stored().shares_slots() { self.stored().len() as u64 } else { self.len() };
        let other_lefts = if other.has_rows() { other.rows().len() as u64 } else { other.len() };
        if other_lefts.saturating_mul(SELECTIVE) <= own_size {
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
        if keys.len() > self.len() * TESTS_PER_LOOKUP {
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

    #[inline(always)]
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
    if let Some(function) = a.as_function() {
        return b.as_function().map_or_else(|| compose_function(function, b), |next| function.then(next));
    }
    if a.shares_slots() || b.pairs() > (b.len() * WORTH_SHARING) as u64 && b.shares_slots() {
        return a.map_rows(<(Vec<Slot>, Uniter)>::default, |(slots, uniter), middles, store| {
            b.find_slots(middles, slots);
            uniter.add(b, slots, store)
        });
    }
    parallel::build_rows(a.len(), Batch::default, |batch, mut range, out| {
        while !range.is_empty() {
            batch.look_up(a, b, &mut range);
            batch.unite(b, out);
        }
    })
}

/// Where each left value has one right value, the result's rows are rows of `b`.
fn compose_function(a: Function, b: &Rows) -> Rows {
    limits::reserve(a.keys.len() * 16);
    let (mut keys, mut slots) = (Vec::with_capacity(a.keys.len()), Vec::with_capacity(a.keys.len()));
    for (&key, slot) in a.keys.ids().iter().zip(a.values.iter().map(|&value| b.slot_of(value))) {
        keys.extend(slot.map(|_| key));
        slots.extend(slot);
    }
    keys.shrink_to_fit();
    slots.shrink_to_fit();
    b.select(keys, slots, true)
}

#[derive(Default)]
struct Uniter {
    buffer: RowBuffer,
    copies: Memo<Slot>,
}

impl Uniter {
    /// Adds the union of some rows of `b` to the store. A long row that stands alone is copied only once.
    #[inline(always)]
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
    /// Each left value that leads anywhere, and where its part of `slots` ends.
    ends: Vec<(Id, usize)>,
    uniter: Uniter,
}

impl Batch {
    /// Takes rows of `a` from the start of the range, and finds their right values among the keys of `b`.
    fn look_up(&mut self, a: &Rows, b: &Rows, range: &mut Range<usize>) {
        self.positions.clear();
        self.ends.clear();
        while self.positions.len() < BATCH
            && let Some(position) = range.next()
        {
            let start = self.positions.len();
            for middle in a.at(position).iter() {
                if let Some(found) = b.keys().position(middle) {
                    self.positions.push(found as u32);
                }
            }
            if self.positions.len() > start {
                self.ends.push((a.key(position), self.positions.len()));
            }
        }
    }

    fn unite(&mut self, b: &Rows, out: &mut RowsBuilder) {
        self.slots.clear();
        let mut start = 0;
        for &(key, end) in &self.ends {
            for next in self.slots.len()..self.positions.len().min(end + AHEAD) {
                if let Some(&later) = self.positions.get(next + AHEAD) {
                    b.prefetch_slot(later as usize);
                }
                let slot = b.slot(self.positions[next] as usize);
                b.store().prefetch(slot);
                self.slots.push(slot);
            }
            let slot = self.uniter.add(b, &self.slots[start..end], &mut out.store);
            out.push_slot(key, slot);
            start = end;
        }
    }
}
