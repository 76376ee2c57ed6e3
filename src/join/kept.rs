//! Numbers of solutions that a worker keeps: for every value, for the values met so far, or for the rows of a batch.

use super::tally::Tally;
use super::weight::Weight;
use crate::column::Batch;
use crate::value::Id;

/// A number for every id from `first` on.
pub struct Counts<W> {
    pub first: Id,
    pub numbers: Vec<W>,
}

impl<W> Counts<W> {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&W> {
        self.numbers.get(id.wrapping_sub(self.first) as usize)
    }
}

/// A branch's numbers by its context's last variable, while the others keep the values in `steady`.
pub struct Memo<W> {
    pub steady: Vec<Id>,
    pub numbers: Tally<W>,
    /// A value without a number has none.
    pub is_complete: bool,
    /// The work on these numbers, and at how much to think again of spreading.
    pub spent: usize,
    pub patience: usize,
    pub spent_ever: u64,
}

impl<W: Weight> Memo<W> {
    pub fn new(ids: usize) -> Self {
        Self {
            steady: Vec::new(),
            numbers: Tally::new(ids),
            is_complete: false,
            spent: 0,
            patience: 0,
            spent_ever: 0,
        }
    }
}

/// Rows, each standing for some number of solutions.
pub struct Weighted<W> {
    pub batch: Batch,
    /// Empty where each stands for one.
    pub weights: Vec<W>,
}

impl<W: Weight> Weighted<W> {
    pub fn keep(&mut self, passes: &[bool]) {
        if self.batch.keep(passes) && !self.weights.is_empty() {
            let mut passes = passes.iter();
            self.weights.retain(|_| passes.next() == Some(&true));
        }
    }

    #[inline]
    pub fn weight(&self, row: usize) -> W {
        self.weights.get(row).cloned().unwrap_or(W::of(1))
    }

    pub fn total(&self) -> W {
        let mut total = W::of(if self.weights.is_empty() { self.batch.len } else { 0 });
        self.weights.iter().for_each(|weight| total.add(weight));
        total
    }
}
