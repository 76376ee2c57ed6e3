//! Which of some pairs are joined by a path, without the closure.
//!
//! Components and their labels settle most pairs at once. The rest are searched for, 64 sources at a time.

use std::collections::BinaryHeap;

use super::closure::FEW_SEARCHES;
use super::components::Condensation;
use super::restrict::SELECTIVE;
use super::{IdSet, Relation, Row, Rows, RowsBuilder, parallel};
use crate::limits;
use crate::value::Id;

/// A left value that gives up to this many pairs of a start and an end asks about each, and needs no row of its own.
const FEW_QUESTIONS: usize = 64;

impl Relation {
    /// `mask & self . edges+`.
    pub fn then_closure_within(&self, edges: &Self, mask: &Self) -> Self {
        let starts = self.restrict_left(mask.lefts());
        let searched = |starts: &Self| starts.then_closure(edges, false).inter(mask);
        if starts.lefts().len() <= FEW_SEARCHES {
            return searched(&starts);
        }
        let (firsts, lasts) = (starts.rows(), mask.rows());
        let asks_little = |&key: &Id| firsts.degree(key).saturating_mul(lasts.degree(key)) <= FEW_QUESTIONS;
        let (narrow, wide): (Vec<Id>, Vec<Id>) = firsts.keys().ids().iter().copied().partition(asks_little);
        // The rows of that many would build most of the closure anyway.
        if wide.len() as u64 * SELECTIVE > narrow.len() as u64 {
            return searched(&starts);
        }
        let [narrow, wide] = [narrow, wide].map(|keys| starts.restrict_left(&IdSet::from_sorted(keys)));
        let paths = edges.closure_within(&narrow.inverse().compose(mask));
        narrow.compose_within(&paths, mask).union(&searched(&wide))
    }

    /// `mask & self+`.
    pub fn closure_within(&self, mask: &Self) -> Self {
        if self.is_empty() || mask.is_empty() {
            return Self::default();
        }
        let from_lefts =
            |edges: &Self, mask: &Self| Self::identity(mask.lefts()).then_closure(edges, false).inter(mask);
        if mask.lefts().len() <= FEW_SEARCHES {
            return from_lefts(self, mask);
        }
        if mask.rights().len() <= FEW_SEARCHES {
            return from_lefts(&self.inverse(), &mask.inverse()).inverse();
        }
        if !self.has_rows() {
            return self.inverse().closure_within(&mask.inverse()).inverse();
        }
        let edges = match mask.lefts().len() as u64 * SELECTIVE <= self.rows().len() as u64 {
            true => self.restrict_left(&self.reachable(mask.lefts()).union(mask.lefts())),
            false => self.clone(),
        };
        let nodes = edges.lefts().union(&edges.rights().inter(mask.rights()));
        let graph = Condensation::new(edges.rows(), &nodes);
        let labels = Labels::new(&graph);
        let searched = labels.search(labels.open_questions(mask).rows());
        let has_path = |left: Id, right: Id| {
            let (from, to) = (graph.component_of(left)?, graph.component_of(right)?);
            Some(labels.settle(from, to).unwrap_or_else(|| searched.contains(from, to)))
        };
        let wanted = mask.stored();
        mask.with_stored(parallel::build_rows(wanted.len(), Vec::new, |ids, range, out| {
            for position in range {
                let key = wanted.key(position);
                let holds = |&id: &Id| if mask.inverted { has_path(id, key) } else { has_path(key, id) } == Some(true);
                ids.clear();
                ids.extend(wanted.at(position).iter().filter(holds));
                out.push_ids(key, ids);
            }
        }))
    }
}

struct Labels<'a> {
    graph: &'a Condensation<'a>,
    /// For each component: the longest path from it, and the least component that it reaches.
    heights: Vec<u32>,
    lowest: Vec<u32>,
}

impl<'a> Labels<'a> {
    fn new(graph: &'a Condensation) -> Self {
        limits::reserve(graph.len() * 8);
        let (mut heights, mut lowest) = (Vec::<u32>::new(), Vec::<u32>::new());
        for component in 0..graph.len() as u32 {
            let (mut height, mut low) = (0, component);
            graph.for_successors(component, |next| {
                (height, low) = (height.max(heights[next as usize] + 1), low.min(lowest[next as usize]));
            });
            heights.push(height);
            lowest.push(low);
        }
        Self { graph, heights, lowest }
    }

    /// Whether a path leads from one component to the other, if the labels tell.
    #[inline]
    fn settle(&self, from: u32, to: u32) -> Option<bool> {
        let (above, below) = (from as usize, to as usize);
        if from == to {
            return Some(self.graph.is_cyclic(from));
        }
        if from < to || self.heights[above] <= self.heights[below] || self.lowest[above] > self.lowest[below]
        {
            return Some(false);
        }
        self.graph.is_ancestor(from, to).then_some(true)
    }

    /// The pairs of components that the mask asks about and the labels do not settle.
    fn open_questions(&self, mask: &Relation) -> Relation {
        let rows = mask.stored();
        Relation::from_parts(parallel::share(rows.len(), Vec::new, |open, range| {
            for position in range {
                let Some(own) = self.graph.component_of(rows.key(position)) else { continue };
                let others = rows.at(position).iter().filter_map(|id| self.graph.component_of(id));
                let pairs = others.map(|other| if mask.inverted { (other, own) } else { (own, other) });
                open.extend(pairs.filter(|&(from, to)| self.settle(from, to).is_none()));
            }
        }))
    }

    /// The pairs of components among `questions` that a path joins.
    fn search(&self, questions: &Rows) -> Relation {
        let answers =
            parallel::build_rows(questions.len().div_ceil(64), Sweep::default, |sweep, batches, out| {
                for batch in batches {
                    sweep.run(self, questions, batch * 64..questions.len().min(batch * 64 + 64), out);
                }
            });
        answers.into()
    }
}

#[derive(Default)]
struct Sweep {
    /// For each component, a bit for each source that reaches it. All zero between runs.
    sources: Vec<u64>,
    touched: Vec<u32>,
    pending: BinaryHeap<u32>,
    found: Vec<u32>,
}

impl Sweep {
    /// Carries the sources' bits down the components in order, no further than the lowest target.
    fn run(
        &mut self,
        labels: &Labels,
        questions: &Rows,
        batch: std::ops::Range<usize>,
        out: &mut RowsBuilder,
    ) {
        limits::reserve((labels.graph.len() - self.sources.len()) * 8);
        self.sources.resize(labels.graph.len(), 0);
        let (mut least, mut least_height) = (u32::MAX, u32::MAX);
        for (bit, position) in batch.clone().enumerate() {
            for target in questions.at(position).iter() {
                (least, least_height) =
                    (least.min(target), least_height.min(labels.heights[target as usize]));
            }
            self.add(questions.key(position), 1 << bit);
        }
        while let Some(component) = self.pending.pop() {
            self.touched.push(component);
            let bits = self.sources[component as usize];
            labels.graph.for_successors(component, |next| {
                if next >= least && labels.heights[next as usize] >= least_height {
                    self.add(next, bits);
                }
            });
        }
        for (bit, position) in batch.enumerate() {
            self.found.clear();
            let targets = questions.at(position).iter();
            self.found.extend(targets.filter(|&target| self.sources[target as usize] >> bit & 1 == 1));
            out.push(questions.key(position), Row::Sparse(&self.found));
        }
        self.touched.drain(..).for_each(|component| self.sources[component as usize] = 0);
    }

    #[inline]
    fn add(&mut self, component: u32, bits: u64) {
        if self.sources[component as usize] == 0 {
            self.pending.push(component);
        }
        self.sources[component as usize] |= bits;
    }
}
