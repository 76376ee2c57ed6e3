//! A pattern as a union of plain ones.
//!
//! Every matching extends to a maximal one, so an answer is extended by one of the right side as soon as any matching
//! extends it. A side is therefore the union of its least matchings, one for each set of shown nodes that is bound and
//! each way of reaching those from the root.

use super::form::{Conjunction, FormId};
use crate::limits;
use crate::syntax::query::Matching;

pub const MOST_SUPPORTS: usize = 100_000;

#[derive(Clone)]
pub struct Query {
    /// With the edges between two nodes.
    pub whole: Conjunction,
    /// What a node is in if it is bound.
    pub classes: Vec<(usize, FormId)>,
    /// With the root. Such a pattern has no cycle.
    pub matching: Option<(Matching, usize)>,
}

impl Query {
    pub fn of_form(form: FormId) -> Self {
        Self { whole: Conjunction::of_form(form), classes: Vec::new(), matching: None }
    }

    pub fn as_form(&self) -> Option<FormId> {
        self.whole.as_form().filter(|_| self.classes.is_empty() && self.matching.is_none())
    }

    /// Which of its cells an answer may have. `None` if there are too many ways.
    pub fn bindings(&self) -> Option<impl Iterator<Item = Vec<bool>>> {
        let shown = &self.whole.shown;
        let is_free = |node: &usize| {
            self.matching.is_some_and(|(_, root)| root != *node) && shown.contains(&Some(*node))
        };
        let free: Vec<usize> = (0..self.whole.names.len()).filter(is_free).collect();
        let count = 1usize.checked_shl(free.len() as u32).filter(|&count| count <= MOST_SUPPORTS)?;
        Some((0..count).map(move |unbound| {
            let is_bound = |node: &Option<usize>| {
                free.iter().position(|it| Some(*it) == *node).is_none_or(|bit| unbound >> bit & 1 == 0)
            };
            shown.iter().map(is_bound).collect()
        }))
    }

    /// The least matchings that bind these cells. `None` if there are too many.
    pub fn supports(&self, cells: &[bool]) -> Option<Vec<Conjunction>> {
        let (edges, nodes) = (&self.whole.edges, self.whole.names.len());
        let Some((matching, root)) = self.matching else {
            return Some(vec![self.part(&vec![true; nodes], |_| true)]);
        };
        let needed =
            self.whole.shown.iter().zip(cells).filter_map(|(node, &is_bound)| node.filter(|_| is_bound));
        let (mut found, mut pending) =
            (Vec::new(), vec![(vec![false; nodes], Vec::new(), Vec::from_iter(needed.chain([root])))]);
        while let Some((mut bound, taken, mut needed)) = pending.pop() {
            limits::check();
            needed.retain(|&node| !bound[node]);
            let Some(node) = needed.pop() else {
                let is_between = |edge: usize| bound[edges[edge].0] && bound[edges[edge].2];
                found.push(self.part(&bound, |edge| {
                    if matching == Matching::Or { taken.contains(&edge) } else { is_between(edge) }
                }));
                (found.len() <= MOST_SUPPORTS).then_some(())?;
                continue;
            };
            bound[node] = true;
            let incoming = (0..edges.len()).filter(|&edge| edges[edge].2 == node);
            if matching == Matching::And || node == root {
                needed.extend(incoming.map(|edge| edges[edge].0));
                pending.push((bound, taken, needed));
                continue;
            }
            // Under `weak` the edge from a bound parent holds anyway, and any other choice only adds to that.
            let settled = incoming.clone().find(|&edge| {
                matching == Matching::Weak && (bound[edges[edge].0] || needed.contains(&edges[edge].0))
            });
            for edge in incoming.filter(|&edge| settled.is_none_or(|only| only == edge)) {
                pending.push((
                    bound.clone(),
                    [&taken[..], &[edge]].concat(),
                    [&needed[..], &[edges[edge].0]].concat(),
                ));
            }
        }
        Some(found)
    }

    fn part(&self, bound: &[bool], holds: impl Fn(usize) -> bool) -> Conjunction {
        let edges =
            self.whole.edges.iter().enumerate().filter(|(edge, _)| holds(*edge)).map(|(_, &edge)| edge);
        let classes =
            self.classes.iter().filter(|class| bound[class.0]).map(|&(node, class)| (node, class, node));
        let shown = self.whole.shown.iter().map(|node| node.filter(|&node| bound[node])).collect();
        Conjunction { names: self.whole.names.clone(), edges: edges.chain(classes).collect(), shown }
    }
}
