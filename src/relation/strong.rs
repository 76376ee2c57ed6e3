//! `scc`. A depth-first search waits for memory at every step, so a large graph first loses what passes in order and
//! breadth-first searches can settle: the values on no cycle, and its one giant component.

use std::cmp::Ordering;

use super::components::Condensation;
use super::product::extreme;
use super::{IdSet, Relation};
use crate::value::{Dictionary, Id};

/// A graph with fewer keys fits the cache, where the plain search is faster.
const LARGE: usize = if cfg!(test) { 8 } else { 1 << 16 };
/// Trimming goes on while each round removes one in this many values.
const WORTH_TRIMMING: usize = 4;
/// So many values are tried as a member of the giant component.
const CANDIDATES: usize = 256;

impl Relation {
    /// Each value with the least value of its strongly connected component.
    pub fn components(&self, dictionary: &Dictionary) -> Self {
        let values = self.domain();
        let mut least = values.ids().to_vec();
        let mut settle = |members: &mut dyn Iterator<Item = Id>, first: Id| {
            members.for_each(|id| least[values.position(id).expect("the domain has every value")] = first);
        };
        let mut edges = if self.inverted { self.inverse() } else { self.clone() };
        if edges.rows().len() >= LARGE && !edges.rows().shares_slots() {
            let giant = edges.likely_giant();
            if !giant.is_empty() {
                settle(&mut giant.ids().iter().copied(), extreme(giant.row(), Ordering::Less, dictionary));
            }
            edges = edges.restrict_left(&edges.trimmed(edges.lefts().diff(&giant)));
        }
        let graph = Condensation::new(edges.rows(), edges.lefts());
        for members in (0..graph.len() as u32).map(|it| graph.members(it)).filter(|it| it.len() > 1) {
            let mut ids = members.iter().map(|&node| graph.id(node));
            let first = ids.clone().min_by(|&a, &b| dictionary.compare(a, b)).expect("there are several");
            settle(&mut ids, first);
        }
        Self::of_function(values, least)
    }

    /// Some of the values, among them all that lie on a cycle within the set.
    fn trimmed(&self, mut values: IdSet) -> IdSet {
        loop {
            let before = values.len();
            values = self.having_edges_into(&values, &values);
            values = values.inter(&self.image(&values));
            if (before - values.len()) * WORTH_TRIMMING <= before {
                return values;
            }
        }
    }

    /// Those of `lefts` with an edge to a value of `rights`.
    fn having_edges_into(&self, lefts: &IdSet, rights: &IdSet) -> IdSet {
        let (rows, wanted) = (self.rows(), rights.probe_row());
        IdSet::from_sorted(super::parallel::collect(
            lefts.len(),
            || (),
            |(), range, out| {
                out.extend(lefts.ids()[range].iter().filter(|&&id| rows.get(id).intersects(wanted)))
            },
        ))
    }

    /// The component of a value with many edges. Empty if that value is on no cycle.
    fn likely_giant(&self) -> IdSet {
        let rows = self.rows();
        let mut sample: Vec<Id> =
            rows.keys().ids().iter().copied().step_by(rows.len() / CANDIDATES + 1).collect();
        // What such a value reaches is far more likely to be inside than the value itself.
        let start = sample.iter().copied().max_by_key(|&id| rows.degree(id));
        let reached = self.reachable(&start.into_iter().collect());
        if reached.len() * WORTH_TRIMMING < rows.len() {
            return IdSet::default();
        }
        sample.retain(|&id| reached.contains(id));
        let pivot: IdSet = sample.into_iter().max_by_key(|&id| rows.degree(id)).into_iter().collect();
        let reaching = self.restrict_left(&reached).inverse().reachable(&pivot);
        reaching.inter(&self.reachable(&pivot))
    }
}
