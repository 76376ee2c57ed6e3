//! Compositions of which only some pairs are wanted, so that the whole product never exists.

use super::buffer::{Probe, RowBuffer};
use super::compose::total_len;
use super::restrict::SELECTIVE;
use super::row_store::Slot;
use super::sharing::Memo;
use super::{IdSet, Relation, Row, Rows, parallel};
use crate::limits;
use crate::value::Id;

/// A step of pushing or pulling is this many times cheaper than a step of a scan that makes rows.
const STEPS_PER_SCANNED_ID: usize = 4;

/// Pulling stops at the first witness, so it is chosen even where it could read this many times more.
const EARLY_EXIT_GAIN: usize = 2;

/// However long a column is, a pull is taken to read no more than this many of its ids.
const TYPICAL_PULL: usize = 64;

/// A column is asked for this many columns before it is read.
const AHEAD: usize = 8;
/// Rows up to this length are too little work to check the limits for.
const UNCHECKED: usize = 256;
/// A column, or a row, that is this many times longer than the other side is searched, not read.
const SEARCHED_COLUMN: usize = 96;
const SEARCHED_ROW: usize = 32;
/// A push drops its repeats, to see whether it is done, once it has this many finds for each id wanted.
const MOST_REPEATS: usize = 4;
/// Whether to transpose is judged from so many keys.
const SAMPLED_KEYS: usize = 4096;
/// Transposing pays where the direction at hand would take this many steps for each id that it holds.
const STEPS_WORTH_TRANSPOSING: usize = 64;

/// The right operand of a composition, in the directions that are at hand: at least one.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    rows: Option<&'a Rows>,
    columns: Option<&'a Rows>,
}

impl<'a> Step<'a> {
    pub fn of(relation: &'a Relation) -> Self {
        Self {
            rows: relation.has_rows().then(|| relation.rows()),
            columns: relation.has_columns().then(|| relation.columns()),
        }
    }
}

/// The sum of the keys' degrees, counted no further than just past `limit`.
#[inline]
pub fn degrees(rows: &Rows, keys: Row, limit: usize) -> usize {
    let mut sum = keys.len();
    for key in keys.iter() {
        if sum > limit {
            break;
        }
        sum += rows.degree(key);
    }
    sum
}

#[derive(Default)]
pub struct Filter {
    probe: Probe,
    candidates: Vec<(Id, Slot)>,
    slots: Vec<Slot>,
    buffer: RowBuffer,
    distinct: Vec<Id>,
}

impl Filter {
    /// Replaces `found` with the ids of `wanted` that are one step from `middles`.
    pub fn reached(&mut self, middles: Row, step: Step, wanted: Row, found: &mut Vec<Id>) {
        found.clear();
        if middles.is_empty() || wanted.is_empty() {
            return;
        }
        if middles.len().max(wanted.len()) > UNCHECKED {
            limits::check();
        }
        match (step.rows, step.columns) {
            (Some(rows), None) => self.push(middles, rows, wanted, found),
            (Some(rows), _)
                if wanted.len() > middles.len() * 4
                    && degrees(rows, middles, wanted.len()) <= wanted.len() =>
            {
                self.push(middles, rows, wanted, found);
            }
            (rows, Some(columns)) => {
                self.candidates.clear();
                for id in wanted.iter() {
                    if let Some(slot) = columns.slot_of(id) {
                        self.candidates.push((id, slot));
                    }
                }
                let work: usize = self.candidates.iter().map(|(_, slot)| slot.len()).sum();
                let limit = (work / EARLY_EXIT_GAIN).min(wanted.len() * TYPICAL_PULL);
                match rows.filter(|rows| degrees(rows, middles, limit) <= limit) {
                    Some(rows) => self.push(middles, rows, wanted, found),
                    None => self.pull(middles, columns, work, found),
                }
            }
            (None, None) => unreachable!("a relation is stored in one direction"),
        }
    }

    /// Looks for one of the middles in the column of each candidate. The columns hold `work` ids.
    fn pull(&mut self, middles: Row, columns: &Rows, work: usize, found: &mut Vec<Id>) {
        let Self { probe, candidates, .. } = self;
        candidates.iter().take(AHEAD).for_each(|&(_, slot)| columns.store().prefetch_ends(slot));
        probe.with(middles, work, |probe| {
            for (number, &(id, slot)) in candidates.iter().enumerate() {
                if let Some(&(_, later)) = candidates.get(number + AHEAD) {
                    columns.store().prefetch_ends(later);
                }
                let column = columns.store().get(slot);
                let is_long = match column {
                    Row::Sparse(ids) => ids.len() > middles.len() * SEARCHED_COLUMN,
                    Row::Dense(bits) => bits.words.len() > middles.len(),
                };
                if column.intersects(if is_long { middles } else { probe }) {
                    found.push(id);
                }
            }
        });
    }

    /// Looks in the row of each middle for wanted ids, until all are found.
    fn push(&mut self, middles: Row, rows: &Rows, wanted: Row, found: &mut Vec<Id>) {
        let Self { probe, slots, buffer, distinct, .. } = self;
        rows.find_slots(middles, slots);
        if let [slot] = slots[..] {
            return rows.store().get(slot).common(wanted, found);
        }
        slots.iter().take(16).for_each(|&slot| rows.store().prefetch(slot));
        let mut drop_repeats = |found: &mut Vec<Id>| {
            if found.len() > 1 {
                distinct.clear();
                buffer.distinct(found).append_to(distinct);
                std::mem::swap(found, distinct);
            }
        };
        probe.with(wanted, total_len(slots), |probe| {
            for &slot in slots.iter() {
                let is_long = slot.len() > wanted.len() * SEARCHED_ROW;
                rows.store().get(slot).common(if is_long { wanted } else { probe }, found);
                if found.len() >= wanted.len() * MOST_REPEATS {
                    drop_repeats(found);
                    if found.len() == wanted.len() {
                        return;
                    }
                }
            }
            drop_repeats(found);
        });
    }
}

/// Builds the other direction of `b` where the masked composition would cost more without it.
fn prepare_directions(a: &Rows, b: &Relation, mask: &Rows, keys: &IdSet) {
    if b.has_rows() && b.has_columns() {
        return;
    }
    let (through, at_hand) = if b.has_rows() { (a, b.rows()) } else { (mask, b.columns()) };
    // A sample of the keys, each counted no further than would settle the matter.
    let (stride, enough) = (keys.len() / SAMPLED_KEYS + 1, at_hand.size() as usize * STEPS_WORTH_TRANSPOSING);
    let add = |work: usize, &key: &Id| match enough.checked_sub(work) {
        Some(left) => work + degrees(at_hand, through.get(key), left) * stride,
        None => work,
    };
    let work = keys.ids().iter().step_by(stride).fold(0, add);
    if b.pays_for_transposition((work / STEPS_PER_SCANNED_ID) as u64) {
        b.rows();
        b.columns();
    }
}

impl Relation {
    /// `mask & self . other`, without the unmasked product.
    pub fn compose_within(&self, other: &Self, mask: &Self) -> Self {
        if self.is_empty() || other.is_empty() || mask.is_empty() {
            return Self::default();
        }
        let smallest = self.len().min(mask.len());
        if other.len().saturating_mul(SELECTIVE) <= smallest {
            let a = self.restrict_right(other.lefts());
            if a.len() < self.len() {
                return a.compose_within(other, mask);
            }
        }
        if !other.has_rows() && !mask.has_rows() {
            return other.inverse().compose_within(&self.inverse(), &mask.inverse()).inverse();
        }
        let (a, mask) = match self.len() == smallest {
            true => (self.clone(), mask.narrowed(|| self.lefts())),
            false => (self.narrowed(|| mask.lefts()), mask.clone()),
        };
        let (a, mask) = (a.rows(), mask.rows());
        let keys = a.keys().inter(mask.keys());
        prepare_directions(a, other, mask, &keys);
        let (step, may_recur) = (Step::of(other), a.shares_slots() && mask.shares_slots());
        let new_scratch = <(Filter, Vec<Id>, Memo<_>)>::default;
        let rows = parallel::build_rows(keys.len(), new_scratch, |(filter, found, memo), range, out| {
            for &key in &keys.ids()[range] {
                let mut make = || {
                    filter.reached(a.get(key), step, mask.get(key), found);
                    out.store.add(Row::Sparse(found))
                };
                let slot = match may_recur {
                    true => memo.slot((a.slot_of(key), mask.slot_of(key)), mask.degree(key), make),
                    false => make(),
                };
                out.push_slot(key, slot);
            }
        });
        rows.into()
    }
}
