//! Comparing with a constant. Within a run of the dictionary the values that pass are at most two ranges of ids, so
//! after three searches no value is read, be it an integer, a long decimal or a date.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::ops::Range;

use super::Values;
use super::check::each;
use crate::relation::{bounds_of, simd};
use crate::value::{Comparison, Id, Measure, UNBOUND, partition_point};

/// Fewer rows are compared faster than a run is searched.
const FEWEST: usize = if cfg!(test) { 2 } else { 32 };
/// Each run takes a pass over the batch.
const MOST_RUNS: usize = 4;

/// Where in a run the values that equal a constant start, where the greater start, and where those end.
pub(super) type Cuts = [Id; 3];

impl Values<'_> {
    pub fn against(
        &mut self,
        ids: &[Id],
        comparison: Comparison,
        constant: Id,
        measure: Measure,
    ) -> Vec<bool> {
        let Some((least, greatest)) = bounds_of(ids).filter(|_| constant != UNBOUND) else {
            return vec![false; ids.len()];
        };
        let is_text = measure == Measure::Mixed && self.magnitudes(constant, constant).is_none();
        let measure = if is_text { Measure::Order } else { measure };
        let [less, equal, greater] = [Less, Equal, Greater].map(|order| comparison.accepts(order));
        let (mut passes, mut is_open) = (vec![false; ids.len()], each(ids, |id| id != UNBOUND));
        let overlapping = self.shared.runs().iter().filter(|run| run.start <= greatest && least < run.end);
        for run in overlapping.take(if ids.len() < FEWEST { 0 } else { MOST_RUNS }) {
            let [low, high, end] = self.cuts(run, constant, measure);
            // Among the texts that follow the numbers there may be some such as `007`.
            let (start, stop) = (run.start, end);
            let rows = passes.iter_mut().zip(&mut is_open).zip(ids);
            simd::widely(|| {
                rows.for_each(|((passes, is_open), &id)| {
                    let within = |from: Id, to: Id| id.wrapping_sub(from) < to - from;
                    *passes |=
                        less & within(start, low) | equal & within(low, high) | greater & within(high, end);
                    *is_open &= !within(start, stop);
                })
            });
            if start <= least && greatest < stop {
                return passes;
            }
        }
        for (row, &id) in ids.iter().enumerate().filter(|(row, _)| is_open[*row]) {
            passes[row] = self.holds(id, comparison, constant, measure);
        }
        passes
    }

    fn cuts(&mut self, run: &Range<Id>, constant: Id, measure: Measure) -> Cuts {
        let key = (run.start, constant, measure);
        if let Some(&known) = self.cuts.get(&key) {
            return known;
        }
        let ids = if measure == Measure::Order { run.clone() } else { self.shared.numbers_in(run) };
        let cuts = [Less, Equal, Greater].map(|last| {
            let is_before =
                |id: usize| self.order(id as Id, constant, measure).is_some_and(|order| order <= last);
            partition_point(ids.start as usize..ids.end as usize, is_before) as Id
        });
        self.cuts.insert(key, cuts);
        cuts
    }
}
