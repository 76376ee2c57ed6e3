//! Breadth-first search from a set of values.
//!
//! What has been seen is a hash set until the search has grown enough to pay for bits. A narrow level is walked
//! value by value. A wide one is shared among threads, and runs backwards from the unseen values if it can.

use hashbrown::HashSet;

use super::row::{Bits, Row};
use super::sharing::SeenSlots;
use super::{IdSet, Relation, Rows, parallel};
use crate::limits;
use crate::value::Id;

impl Relation {
    /// The values one or more steps from the set.
    pub fn reachable(&self, from: &IdSet) -> IdSet {
        if from.is_empty() {
            return IdSet::default();
        }
        self.search(from.row(), IdSet::of_row)
    }

    /// Hands the values one or more steps from `from` to `read`.
    pub(super) fn search<T>(&self, from: Row, read: impl FnOnce(Row) -> T) -> T {
        let rows = self.rows();
        let mut search = Search { rows, frontier: Vec::new(), next: Vec::new(), slots: SeenSlots::default() };
        from.append_to(&mut search.frontier);
        let (words, mut few) = (rows.window_words(), HashSet::new());
        while !search.frontier.is_empty() && (few.len() + search.edges_ahead(words)) * 32 < words {
            search.walk_level(|id| few.insert(id));
        }
        if search.frontier.is_empty() {
            return read(few.into_iter().collect::<IdSet>().row());
        }
        limits::reserve(words * 8);
        let (mut seen, mut count) = (vec![0u64; words], few.len());
        let mark = |seen: &mut [u64], id: Id| {
            let (word, bit) = (&mut seen[id as usize / 64], 1 << (id % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        few.into_iter().for_each(|id| _ = mark(&mut seen, id));
        let mut is_first_level = count == 0;
        while !search.frontier.is_empty() {
            let width = search.frontier.len();
            if width < (words / 4).max(256) {
                search.walk_level(|id| mark(&mut seen, id));
            } else if !is_first_level && self.has_columns() && width * 2 > self.columns().len() - count {
                search.frontier =
                    unseen_neighbours(self.columns(), Bits { first_word: 0, words: &seen, len: count });
                search.frontier.iter().for_each(|&id| _ = mark(&mut seen, id));
            } else {
                search.spread_level(&mut seen);
            }
            (count, is_first_level) = (count + search.frontier.len(), false);
        }
        read(Row::Dense(Bits { first_word: 0, words: &seen, len: count }))
    }
}

struct Search<'a> {
    rows: &'a Rows,
    frontier: Vec<Id>,
    next: Vec<Id>,
    slots: SeenSlots,
}

impl Search<'_> {
    /// How many edges leave the frontier, or a guess of `enough` where it has that many values.
    fn edges_ahead(&self, enough: usize) -> usize {
        if self.frontier.len() >= enough {
            return enough;
        }
        self.frontier.iter().map(|&id| self.rows.degree(id)).sum()
    }

    #[inline]
    fn walk_level(&mut self, mut is_new: impl FnMut(Id) -> bool) {
        limits::check();
        self.next.clear();
        for &id in &self.frontier {
            let Some(slot) = self.rows.slot_of(id) else { continue };
            if slot.len() > 1024 {
                limits::check();
            }
            if self.slots.is_new(self.rows, slot) {
                self.next.extend(self.rows.store().get(slot).iter().filter(|&id| is_new(id)));
            }
        }
        std::mem::swap(&mut self.frontier, &mut self.next);
    }

    /// Leaves the next frontier ascending, so that its rows are read in the order in which they lie.
    fn spread_level(&mut self, seen: &mut [u64]) {
        let mut reached = self.rows.bits_of(self.frontier.len(), |at| self.rows.slot_of(self.frontier[at]));
        for (reached, seen) in reached.iter_mut().zip(seen) {
            (*reached, *seen) = (*reached & !*seen, *reached | *seen);
        }
        self.frontier.clear();
        Row::Dense(Bits::new(0, &reached)).append_to(&mut self.frontier);
    }
}

/// The unseen values with an edge from a seen one.
fn unseen_neighbours(columns: &Rows, seen: Bits) -> Vec<Id> {
    parallel::collect(
        columns.len(),
        || (),
        |(), range, out| {
            let unseen = range.filter(|&at| !seen.contains(columns.key(at)));
            out.extend(
                unseen.filter(|&at| columns.at(at).intersects(Row::Dense(seen))).map(|at| columns.key(at)),
            );
        },
    )
}
