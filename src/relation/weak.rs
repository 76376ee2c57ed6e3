//! The components of a graph whose edges have no direction, by uniting sets on all threads.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::sharing::SeenSlots;
use super::{Relation, parallel, simd};
use crate::limits;
use crate::value::{Dictionary, Id};

/// A value's parent is asked for this many edges before it is needed.
const AHEAD: usize = 16;

/// Each value's parent has a lower position than the value, so a root is the first of its set.
struct Forest(Vec<AtomicU32>);

impl Forest {
    /// Halves the path on its way. Whichever thread writes last, a parent stays an ancestor.
    #[inline]
    fn root(&self, mut node: u32) -> u32 {
        loop {
            let parent = self.0[node as usize].load(Relaxed);
            let above = self.0[parent as usize].load(Relaxed);
            if parent == above {
                return parent;
            }
            self.0[node as usize].store(above, Relaxed);
            node = above;
        }
    }

    #[inline]
    fn unite(&self, mut a: u32, mut b: u32) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b), a.max(b));
            if a == b || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}

impl Relation {
    /// `scc(self | ~self)`.
    pub fn weak_components(&self, dictionary: &Dictionary) -> Self {
        let (rows, values) = (self.stored(), self.domain());
        limits::reserve(values.len() * 12);
        let forest = Forest((0..values.len() as u32).map(AtomicU32::new).collect());
        let node = |id: Id| values.position(id).expect("the domain has every value") as u32;
        parallel::share(rows.len(), <(Vec<_>, SeenSlots)>::default, |(edges, seen), positions| {
            edges.clear();
            for position in positions {
                let (from, row) = (node(rows.key(position)), rows.at(position));
                // One edge joins a row that is united already.
                let wanted = if seen.is_new(rows, rows.slot(position)) { row.len() } else { 1 };
                edges.extend(row.iter().take(wanted).map(|id| (from, node(id))));
            }
            for (number, &(from, to)) in edges.iter().enumerate() {
                if let Some(&(_, later)) = edges.get(number + AHEAD) {
                    simd::prefetch(&forest.0, later as usize);
                }
                forest.unite(from, to);
            }
        });
        let mut roots: Vec<u32> = forest.0.into_iter().map(AtomicU32::into_inner).collect();
        (0..roots.len()).for_each(|node| roots[node] = roots[roots[node] as usize]);
        let ids = values.ids();
        let mut least = ids.to_vec();
        if !values.row().bounds().is_some_and(|(first, last)| dictionary.in_order(first, last)) {
            for (&root, &id) in roots.iter().zip(ids) {
                let known = &mut least[root as usize];
                *known = std::cmp::min_by(*known, id, |&a, &b| dictionary.compare(a, b));
            }
        }
        roots.iter_mut().for_each(|root| *root = least[*root as usize]);
        Self::of_function(values, roots)
    }
}
