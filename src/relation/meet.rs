//! The intersection of several compositions, one left value at a time.

use super::buffer::RowBuffer;
use super::masked::{Filter, Step, degrees};
use super::restrict::SELECTIVE;
use super::row_store::Slot;
use super::sharing::Memo;
use super::{Relation, Row, Rows, parallel};
use crate::value::Id;

/// A left value whose first rows are all this long is likely to repeat another's work.
const WORTH_REMEMBERING: usize = 1024;

/// The rows of both halves of a composition.
type Operand<'a> = (&'a Rows, &'a Rows, Step<'a>);

impl Relation {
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
        let rows =
            parallel::build_rows(keys.len(), <(Meeting, Memo<_>)>::default, |(meeting, memo), range, out| {
                for &key in &keys[range] {
                    let mut make = || out.store.add(meeting.row(key, &operands));
                    let slot = match long_sources(key, &operands) {
                        Some(sources) => memo.slot(sources, WORTH_REMEMBERING, make),
                        None => make(),
                    };
                    out.push_slot(key, slot);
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
    fn row(&mut self, key: Id, operands: &[Operand<'a>]) -> Row<'_> {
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

/// The slots that decide a left value's row, if all are long: for each operand, whether the value has one right
/// value, and then the row of that one, or else its own.
fn long_sources(key: Id, operands: &[Operand]) -> Option<Vec<(bool, Slot)>> {
    let source = |(a, b, _): &Operand| match a.get(key) {
        Row::Sparse(&[middle]) => Some((true, b.slot_of(middle)?)),
        _ => Some((false, a.slot_of(key)?)),
    };
    operands
        .iter()
        .map(|operand| source(operand).filter(|(_, slot)| slot.len() >= WORTH_REMEMBERING))
        .collect()
}
