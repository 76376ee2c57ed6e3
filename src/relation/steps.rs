//! Counting steps: a bounded number of them, the fewest, and the most.

use super::components::Condensation;
use super::{Growing, IdSet, Relation, simd};
use crate::limits;
use crate::value::{Dictionary, Id};

/// Rows are asked for this many values ahead.
const AHEAD: usize = 8;

impl Relation {
    /// `self . edges{min,max}`.
    pub fn then_steps(&self, edges: &Self, min: u64, max: Option<u64>) -> Self {
        let mut front = self.clone();
        for _ in 0..min {
            let next = front.compose(edges);
            if next.equals(&std::mem::replace(&mut front, next.clone())) {
                return front;
            }
        }
        // No shortest path is longer.
        let Some(further) = max.map(|max| max - min).filter(|&further| further < edges.len()) else {
            return front.then_closure(edges, true);
        };
        if further <= 1 {
            return if further == 0 { front } else { front.union(&front.compose(edges)) };
        }
        let mut found = Growing::default();
        for _ in 0..further {
            front = found.add(&front).compose(edges);
            if front.is_empty() {
                break;
            }
        }
        found.relation().union(&front)
    }

    /// Each value that can be reached from the set, with the fewest steps to it.
    pub fn distances(&self, from: &IdSet, dictionary: &mut Dictionary) -> Self {
        let (rows, mut front, mut next) = (self.rows(), from.ids().to_vec(), Vec::new());
        let bound = self.id_bound().max(front.last().copied().unwrap_or(0)) as usize + 1;
        limits::reserve(bound * 4);
        // Zeroed pages cost nothing until they are touched.
        let (mut seen, mut distances) = (vec![0u64; bound.div_ceil(64)], vec![0 as Id; bound]);
        front.iter().for_each(|&id| seen[id as usize / 64] |= 1 << (id % 64));
        for steps in 0.. {
            if front.is_empty() {
                break;
            }
            let number = dictionary.count(steps);
            for (position, &id) in front.iter().enumerate() {
                limits::check_interrupt();
                front
                    .get(position + AHEAD)
                    .and_then(|&later| rows.slot_of(later))
                    .into_iter()
                    .for_each(|it| rows.store().prefetch(it));
                distances[id as usize] = number;
                rows.get(id).for_each(|target| {
                    let (word, bit) = (&mut seen[target as usize / 64], 1 << (target % 64));
                    if *word & bit == 0 {
                        *word |= bit;
                        next.push(target);
                    }
                });
            }
            simd::sort_distinct(&mut next);
            std::mem::swap(&mut front, &mut next);
            next.clear();
        }
        let reached = IdSet::of_row(super::Row::Dense(super::Bits::new(0, &seen).trimmed()));
        let distances = reached.ids().iter().map(|&id| distances[id as usize]).collect();
        Self::of_function(reached, distances)
    }

    /// Each value with the most steps in a chain of strongly connected components that ends at it.
    pub fn levels(&self, dictionary: &mut Dictionary) -> Self {
        let values = self.domain();
        let graph = Condensation::new(self.columns(), &values);
        let heights = graph.heights();
        let numbers: Vec<Id> =
            (0..=heights.iter().copied().max().unwrap_or(0)).map(|it| dictionary.count(it.into())).collect();
        let levels = graph
            .components()
            .iter()
            .map(|&component| numbers[heights[component as usize] as usize])
            .collect();
        Self::of_function(values.clone(), levels)
    }
}
