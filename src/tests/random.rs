//! Seeded randomness for tests whose cases are too interdependent for strategies.

use std::ops::Range;

use crate::value::Id;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn id_below(&mut self, bound: Id) -> Id {
        self.below(bound as usize) as Id
    }

    pub fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn some<T>(&mut self, count: Range<usize>, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..count.start + self.below(count.len())).map(|_| make(self)).collect()
    }
}

/// One generator for each seed. For a longer search, `SEEDS=100` takes a hundred times as many.
pub fn seeds(count: u64) -> impl Iterator<Item = Random> {
    let factor = std::env::var("SEEDS").map_or(1, |factor| factor.parse().expect("SEEDS is a number"));
    (0..count * factor).map(|seed| Random(seed << 32))
}
