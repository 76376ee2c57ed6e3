//! Compositions of which only some pairs are wanted, so that the whole product never exists.

use super::buffer::{Probe, RowBuffer};
use super::compose::total_len;
use super::restrict::SELECTIVE;
use super::rows::Slot;
use super::sharing::Memo;
use super::{IdSet, Relation, Row, Rows, parallel};
use crate::limits;
use crate::value::Id;

/// A transposition costs about as much as looking at each pair this many times.
const TRANSPOSITION_COST: u64 = 16;

/// Pulling stops at the first witness, so it is chosen even where it could read this many times more.
const EARLY_EXIT_GAIN: usize = 2;

/// However long a column is, a pull is taken to read no more than this many of its ids.
const TYPICAL_PULL: usize = 64;

/// A column is asked for this many columns before it is read.
const AHEAD: usize = 8;

/// The right operand of a composition, in the directions that are at hand: at least one.
#[derive(Clone, Copy)]
struct Step<'a> {
    rows: Option<&'a Rows>,
    columns: Option<&'a Rows>,
}

impl<'a> Step<'a> {
    fn of(relation: &'a Relation) -> Self {
        Self {
            rows: relation.has_rows().then(|| relation.rows()),
            columns: relation.has_columns().then(|| relation.columns()),
        }
    }
}

/// The sum of the keys' degrees, counted no further than just past `limit`.
#[inline]
fn degrees(rows: &Rows, keys: Row, limit: usize) -> usize {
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
struct Filter {
    probe: Probe,
    candidates: Vec<(Id, Slot)>,
    slots: Vec<Slot>,
    buffer: RowBuffer,
    distinct: Vec<Id>,
}

impl Filter {
    /// Replaces `found` with the ids of `wanted` that are one step from `middles`.
    fn reached(&mut self, middles: Row, step: Step, wanted: Row, found: &mut Vec<Id>) {
        found.clear();
        if middles.is_empty() || wanted.is_empty() {
            return;
        }
        if middles.len().max(wanted.len()) > 256 {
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
                    Row::Sparse(ids) => ids.len() > middles.len() * 96,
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
                let is_long = slot.len() > wanted.len() * 32;
                rows.store().get(slot).common(if is_long { wanted } else { probe }, found);
                if found.len() >= wanted.len() * 4 {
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
    let budget = b.len().saturating_mul(TRANSPOSITION_COST) as usize;
    let stride = keys.len() / 4096 + 1;
    let spend = |left: usize, &key: &Id| {
        left.checked_sub(degrees(at_hand, through.get(key), left).saturating_mul(stride))
    };
    if keys.ids().iter().step_by(stride).try_fold(budget, spend).is_none() {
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

    /// The intersection of the compositions `a . b`, none of which is built. No compositions give no pairs.
    pub fn meet(compositions: &[(Relation, Relation)]) -> Self {
        let Some((fewest, _)) = compositions.iter().min_by_key(|(a, _)| a.len()) else {
            return Self::default();
        };
        let narrow = |(a, b): &(Self, Self)| {
            let a = a.narrowed(|| fewest.lefts());
            let b = if a.len().saturating_mul(SELECTIVE) <= b.len() {
                b.narrowed(|| a.rights())
            } else {
                b.clone()
            };
            (a, b)
        };
        let narrowed: Vec<_> = compositions.iter().map(narrow).collect();
        let operands: Vec<_> = narrowed.iter().map(|(a, b)| (a.rows(), b.rows(), Step::of(b))).collect();
        let keys = fewest.lefts().ids();
        let rows = parallel::build_rows(keys.len(), Meeting::default, |meeting, range, out| {
            for &key in &keys[range] {
                out.push(key, meeting.row(key, &operands));
            }
        });
        rows.into()
    }
}

#[derive(Default)]
struct Meeting<'a> {
    /// For each operand: its cost, its number, and the key's right values in its first half.
    order: Vec<(usize, usize, Row<'a>)>,
    slots: Vec<Slot>,
    buffer: RowBuffer,
    filter: Filter,
    kept: Vec<Id>,
    found: Vec<Id>,
}

impl<'a> Meeting<'a> {
    /// Makes the cheapest operand's row, and filters it by the others.
    fn row(&mut self, key: Id, operands: &[(&'a Rows, &'a Rows, Step)]) -> Row<'_> {
        self.order.clear();
        for (number, (a, b, _)) in operands.iter().enumerate() {
            let middles = a.get(key);
            let cost = degrees(b, middles, usize::MAX);
            if cost == middles.len() {
                return Row::EMPTY;
            }
            self.order.push((cost, number, middles));
        }
        self.order.sort_unstable_by_key(|&(cost, ..)| cost);
        let (_, cheapest, middles) = self.order[0];
        let rows = operands[cheapest].1;
        rows.find_slots(middles, &mut self.slots);
        let first = rows.unite(&self.slots, &mut self.buffer);
        for (done, &(_, number, middles)) in self.order[1..].iter().enumerate() {
            let wanted = if done == 0 { first } else { Row::Sparse(&self.kept) };
            let (_, rows, step) = operands[number];
            if let Row::Sparse(&[middle]) = middles {
                self.found.clear();
                wanted.common(rows.get(middle), &mut self.found);
            } else {
                self.filter.reached(middles, step, wanted, &mut self.found);
            }
            std::mem::swap(&mut self.kept, &mut self.found);
        }
        if operands.len() == 1 { first } else { Row::Sparse(&self.kept) }
    }
}
