//! Doing the work for a row once, however many keys share its slot.

use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use super::buffer::RowBuffer;
use super::row::{Bits, Row};
use super::row_store::{RowStore, Slot};
use super::rows::{Rows, RowsBuilder};
use super::{IdSet, parallel};
use crate::limits;
use crate::value::Id;

/// A union of fewer rows is not worth a bitset of all ids.
const MANY_ROWS: usize = 1 << 12;

/// Handling fewer ids than this again is cheaper than remembering them.
pub const WORTH_SHARING: usize = 32;

/// The slots that one builder has made, by what they were made from.
pub struct Memo<Source>(HashMap<Source, Option<Slot>>);

impl<Source> Default for Memo<Source> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<Source: Hash + Eq> Memo<Source> {
    /// The slot made earlier from `source`, or else by `make`, which reads about `size` ids.
    #[inline]
    pub fn slot(&mut self, source: Source, size: usize, make: impl FnOnce() -> Option<Slot>) -> Option<Slot> {
        if let Some(&slot) = self.0.get(&source) {
            return slot;
        }
        let slot = make();
        if size.max(slot.map_or(0, Slot::len)) >= WORTH_SHARING {
            self.0.insert(source, slot);
        }
        slot
    }
}

/// Lets a walk over rows skip the long ones that it has met before.
#[derive(Default)]
pub struct SeenSlots(Option<HashSet<Slot>>);

impl SeenSlots {
    #[inline(always)]
    pub fn is_new(&mut self, rows: &Rows, slot: Slot) -> bool {
        slot.len() < WORTH_SHARING || !rows.shares_slots() || self.0.get_or_insert_default().insert(slot)
    }
}

impl RowsBuilder {
    #[inline]
    pub(super) fn push_slot(&mut self, key: Id, slot: Option<Slot>) {
        if let Some(slot) = slot {
            self.push_shared(key, slot);
        }
    }
}

/// Rows as a function followed by distinct rows. Keys that share a slot are a class, numbered from 0.
pub struct Classes {
    /// Each key with its class.
    pub members: Vec<(Id, Id)>,
    pub rows: Rows,
}

impl Rows {
    /// The classes, if their rows hold `saving` times fewer pairs.
    pub(super) fn classes(&self, saving: u64) -> Option<Classes> {
        if !self.shares_slots() || self.pairs() <= (self.len() * WORTH_SHARING) as u64 {
            return None;
        }
        let mut seen = SeenSlots::default();
        let distinct = self.slots().filter(|&slot| seen.is_new(self, slot));
        if distinct.map(|slot| slot.len() as u64).sum::<u64>() >= self.pairs() / saving {
            return None;
        }
        limits::reserve(self.len() * 48);
        let (mut numbers, mut slots) = (HashMap::new(), Vec::new());
        let with_class = |(&key, slot): (&Id, Slot)| {
            let start_class = || {
                slots.push(slot);
                slots.len() as Id - 1
            };
            (key, *numbers.entry(slot).or_insert_with(start_class))
        };
        let members = self.keys().ids().iter().zip(self.slots()).map(with_class).collect();
        Some(Classes { members, rows: self.rekeyed((0..slots.len() as Id).collect(), slots) })
    }

    /// Each key with the row that `map` adds to the store for its row.
    pub(super) fn map_rows<S: Send>(
        &self,
        new_scratch: impl Fn() -> S + Sync,
        map: impl Fn(&mut S, Row, &mut RowStore) -> Option<Slot> + Sync,
    ) -> Rows {
        parallel::build_rows(
            self.len(),
            || (new_scratch(), Memo::default()),
            |(scratch, memo), range, out| {
                for position in range {
                    let source = self.slot(position);
                    let mut make = || map(scratch, self.at(position), &mut out.store);
                    let may_recur = self.shares_slots() && self.len() > 1;
                    let slot = if may_recur { memo.slot(source, source.len(), make) } else { make() };
                    out.push_slot(self.key(position), slot);
                }
            },
        )
    }

    /// What `summarize` gives for each row, in the order of the keys.
    pub(super) fn per_row<T: Clone + Send>(&self, summarize: impl Fn(Row) -> T + Sync) -> Vec<T> {
        parallel::collect(self.len(), HashMap::<Slot, T>::new, |known, range, out| {
            out.extend(range.map(|position| self.slot(position)).map(|slot| {
                let summary = || summarize(self.store().get(slot));
                if slot.len() < WORTH_SHARING || !self.shares_slots() {
                    return summary();
                }
                known.entry(slot).or_insert_with(summary).clone()
            }));
        })
    }

    /// The union of the rows in these slots.
    pub(super) fn union_of(&self, slots: &[Slot]) -> IdSet {
        if slots.len() >= self.window_words().max(MANY_ROWS) {
            return IdSet::of_row(Row::Dense(Bits::new(0, &self.bits_of(slots.len(), |at| Some(slots[at])))));
        }
        let mut seen = SeenSlots::default();
        let slots: Vec<Slot> = slots.iter().copied().filter(|&slot| seen.is_new(self, slot)).collect();
        let total = slots.iter().map(|slot| slot.len()).sum();
        IdSet::of_row(RowBuffer::default().union(slots.iter().map(|&slot| self.store().get(slot)), total))
    }

    /// How many words cover every id of every row, from id 0.
    pub(super) fn window_words(&self) -> usize {
        self.id_bound() as usize / 64 + 1
    }

    /// The union of the rows in `slot(0..count)`, as [`Self::window_words`] words.
    pub(super) fn bits_of(&self, count: usize, slot: impl Fn(usize) -> Option<Slot> + Sync) -> Vec<u64> {
        let new_state = || {
            limits::reserve(self.window_words() * 8);
            (vec![0u64; self.window_words()], SeenSlots::default(), Vec::new())
        };
        let workers = parallel::share(count, new_state, |(words, seen, slots), range| {
            slots.clear();
            for slot in range.filter_map(&slot).filter(|&slot| seen.is_new(self, slot)) {
                if !slots.last_mut().is_some_and(|last: &mut Slot| last.take_in(slot)) {
                    slots.push(slot);
                }
            }
            for (number, &slot) in slots.iter().enumerate() {
                if let Some(&later) = slots.get(number + 12) {
                    self.store().prefetch(later);
                }
                self.store().get(slot).set_in(0, words);
            }
        });
        let unite = |mut all: Vec<u64>, words: Vec<u64>| {
            all.iter_mut().zip(words).for_each(|(all, word)| *all |= word);
            all
        };
        workers.into_iter().map(|(words, ..)| words).reduce(unite).unwrap_or_default()
    }
}
