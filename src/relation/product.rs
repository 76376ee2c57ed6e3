//! Products, compositions on an inequality, and residuals. Their results are large, so their rows are shared.

use std::cmp::Ordering;

use super::buffer::RowBuffer;
use super::row_store::{RowStore, Slot};
use super::sharing::Memo;
use super::{IdSet, Relation, Row, Rows, RowsBuilder};
use crate::limits;
use crate::value::{Dictionary, Id};

/// How the right value of one pair stands to the left value of the next, in value order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Theta {
    Unequal,
    AtMost,
    AtLeast,
}

/// The id that comes first in value order (`Less`) or last (`Greater`), of a row that is not empty.
pub fn extreme(row: Row, end: Ordering, dictionary: &Dictionary) -> Id {
    let (least, greatest) = row.bounds().expect("a stored row is not empty");
    if dictionary.in_order(least, greatest) {
        return if end.is_lt() { least } else { greatest };
    }
    row.iter().fold(least, |best, id| if dictionary.compare(id, best) == end { id } else { best })
}

impl Relation {
    pub fn product(lefts: &IdSet, rights: &IdSet) -> Self {
        let mut store = RowStore::default();
        let Some(slot) = store.add(rights.row()).filter(|_| !lefts.is_empty()) else {
            return Self::default();
        };
        limits::reserve(lefts.len() * 16);
        Rows::assemble(lefts.ids().to_vec(), vec![slot; lefts.len()], store).into()
    }

    /// (a,d) where (a,b) is in `self`, (c,d) in `other`, and b stands to c as `theta` says.
    pub fn theta_compose(&self, other: &Self, theta: Theta, dictionary: &Dictionary) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::default();
        }
        match theta {
            Theta::Unequal => compose_unequal(self.rows(), other.columns()),
            Theta::AtMost => compose_ordered(self.rows(), other.columns(), Ordering::Less, dictionary),
            Theta::AtLeast => compose_ordered(self.rows(), other.columns(), Ordering::Greater, dictionary),
        }
        .into()
    }

    /// (x,y) where every z with (z,x) in `self` has (z,y) in `s`.
    pub fn rres(&self, s: &Self) -> Self {
        let s = s.narrowed(|| self.lefts());
        let s = s.rows();
        let new_scratch = <(Vec<Slot>, RowBuffer, RowBuffer, Memo<Slot>)>::default;
        let common_rows =
            self.columns().map_rows(new_scratch, |(slots, kept, spare, copies), column, store| {
                slots.clear();
                for id in column.iter() {
                    slots.push(s.slot_of(id)?);
                }
                slots.sort_unstable_by_key(|&slot| (slot.len(), slot));
                slots.dedup();
                match slots[..] {
                    [slot] => copies.slot(slot, 0, || store.add(s.store().get(slot))),
                    _ => add_intersection(s, slots, (kept, spare), store),
                }
            });
        common_rows.into()
    }

    /// (x,y) where every z with (y,z) in `r` has (x,z) in `self`.
    pub fn lres(&self, r: &Self) -> Self {
        r.inverse().rres(&self.inverse()).inverse()
    }
}

/// Intersects two rows at a time, so that each buffer is read while the other is written.
fn add_intersection(
    rows: &Rows,
    slots: &[Slot],
    (even, odd): (&mut RowBuffer, &mut RowBuffer),
    store: &mut RowStore,
) -> Option<Slot> {
    let mut others = slots.iter().map(|&slot| rows.store().get(slot));
    let mut common = others.next()?;
    while let Some(row) = others.next().filter(|_| !common.is_empty()) {
        limits::check();
        let halfway = even.inter(common, row);
        let Some(row) = others.next() else { return store.add(halfway) };
        common = odd.inter(halfway, row);
    }
    store.add(common)
}

/// Only where a has the one right value b does it miss any d: those whose one left value is b.
fn compose_unequal(a: &Rows, columns: &Rows) -> Rows {
    let only = |row: Row| row.iter().next().filter(|_| row.len() == 1);
    let missed =
        Relation::from_pairs(columns.iter().filter_map(|(d, column)| Some((only(column)?, d))).collect());
    let (missed, all) = (missed.rows(), columns.keys().probe_row());
    a.map_rows(<(RowBuffer, Memo<_>)>::default, |(buffer, memo), row, store| {
        let slot = only(row).and_then(|b| missed.slot_of(b));
        let missed = slot.map_or(Row::EMPTY, |slot| missed.store().get(slot));
        memo.slot(slot, all.len(), || store.add(buffer.diff(all, missed)))
    })
}

/// Each a gets a prefix of the d's, sorted by how easily their best left value is matched.
fn compose_ordered(a: &Rows, columns: &Rows, end: Ordering, dictionary: &Dictionary) -> Rows {
    let best_lefts = columns.per_row(|column| extreme(column, end.reverse(), dictionary));
    let by_best =
        Relation::from_pairs(best_lefts.into_iter().zip(columns.keys().ids().iter().copied()).collect());
    let mut bests = by_best.lefts().ids().to_vec();
    dictionary.sort(&mut bests);
    if end.is_lt() {
        bests.reverse();
    }
    let prefixes = a.per_row(|row| {
        let b = extreme(row, end, dictionary);
        bests.partition_point(|&c| dictionary.compare(b, c) != end.reverse())
    });
    let mut slots: Vec<Option<Slot>> = vec![None; bests.len() + 1];
    let (mut out, mut buffer, mut done) = (RowsBuilder::default(), RowBuffer::default(), 0);
    for &prefix in prefixes.iter().map(|&prefix| prefix as u32).collect::<IdSet>().ids() {
        let added = bests[done..prefix as usize].iter().map(|&c| by_best.rows().get(c));
        let rows = added.chain(slots[done].map(|slot| out.store.get(slot)));
        let row = buffer.union(rows.clone(), rows.map(Row::len).sum());
        done = prefix as usize;
        slots[done] = out.store.add(row);
    }
    a.keys().ids().iter().zip(prefixes).for_each(|(&key, prefix)| out.push_slot(key, slots[prefix]));
    out.finish()
}
