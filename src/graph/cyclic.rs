//! Incomplete answers to a pattern with cycles. Every bound node must be reached from the root over edges that hold.

use std::collections::BTreeSet;

use super::node::NodeId;
use super::reduce::Goal;
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use super::shape::Shape;
use crate::error::{Error, Result, Span};
use crate::syntax::query::Matching;

/// Under `or` and `weak` the matchings that are not maximal are held too, and their number doubles with each node.
const MOST_NODES: usize = 10;

impl Shape {
    /// The nodes that edges lead to from this one, nearest first, and itself before them.
    fn reached_from(&self, node: NodeId) -> Vec<NodeId> {
        let (mut reached, mut done) = (vec![node], 0);
        while let Some(&next) = reached.get(done) {
            let targets: BTreeSet<_> = self
                .links
                .iter()
                .filter(|it| it.from == next && !reached.contains(&it.to))
                .map(|it| it.to)
                .collect();
            reached.extend(targets);
            done += 1;
        }
        reached
    }
}

impl Translator<'_> {
    pub fn match_cycles(&mut self, mut shape: Shape, matching: Matching, span: Span) -> Result<Rows> {
        let from_each = shape.nodes.iter().map(|&node| shape.reached_from(node));
        let Some(order) = from_each.into_iter().find(|order| order.len() == shape.nodes.len()) else {
            return Err(Error::new(
                "`matching` needs a root, but from no node do the edges lead to all others",
            )
            .at(span));
        };
        let values = self.root_values(&shape, order[0]);
        shape.within.remove(&order[0]);
        self.restrict(&mut shape, order[0], values);
        if matching == Matching::And {
            return self.match_components(&shape, order);
        }
        if order.len() > MOST_NODES {
            let message = format!(
                "under `matching or` and `weak`, a pattern with a cycle may have {MOST_NODES} nodes, and this has {}",
                order.len()
            );
            return Err(Error::new(message).at(span));
        }
        shape.links.retain(|link| link.from != link.to || matching == Matching::Weak);
        self.remove_loops(&mut shape);
        let mut rows = self.start_at_node(&shape, order[0], shape.within[&order[0]].clone());
        rows.bounds.clear();

        // A further round is needed for each node that may be reached from one that comes after it.
        let place = |node: NodeId| order.iter().position(|&it| it == node);
        let is_reached_late =
            |&&node: &&NodeId| shape.links.iter().any(|it| it.to == node && place(it.from) > place(node));
        for round in 0..=order[1..].iter().filter(is_reached_late).count() {
            for &node in &order[1..] {
                self.step("incomplete answers", self.name(node));
                let (offered, all) = (self.open_choices(&mut rows, &shape, node, matching), rows.all.clone());
                let new = self.bind_or_skip(&mut rows, node, offered, all);
                let old = (round > 0).then(|| self.column(&mut rows, node));
                rows.set_column(node, Rel::any(old.into_iter().chain([new])));
                if round > 0 {
                    self.merge_equal(&mut rows, &order);
                }
            }
        }
        for &node in &order[1..] {
            let extendable = self.open_choices(&mut rows, &shape, node, matching).lid();
            rows.drop(extendable);
        }
        Ok(rows)
    }

    /// The values that the node could take, for the rows in which it has none.
    fn open_choices(&mut self, rows: &mut Rows, shape: &Shape, node: NodeId, matching: Matching) -> Rel {
        let offered = self.offered(rows, shape, node);
        let choices =
            if matching == Matching::Weak { self.fitting(rows, shape, node, &offered) } else { offered };
        let is_bound = rows.has(node).then(|| self.column(rows, node).lid());
        self.bind("choices", rows.all.without(is_bound).then(&choices))
    }

    /// Where a node needs all of its incoming edges, a cycle is bound as a whole or not at all.
    fn match_components(&mut self, shape: &Shape, mut order: Vec<NodeId>) -> Result<Rows> {
        order.sort_by_cached_key(|&node| std::cmp::Reverse(shape.reached_from(node).len()));
        let (goal, mut rows) = (Goal::values_of(shape.nodes.clone()), None::<Rows>);
        for node in order {
            if rows.as_ref().is_some_and(|rows| rows.has(node)) {
                continue;
            }
            let mut nodes = BTreeSet::from_iter(shape.reached_from(node));
            nodes.retain(|&other| shape.reached_from(other).contains(&node));
            let links = shape.links.iter().filter(|link| nodes.contains(&link.to)).cloned().collect();
            let within = shape
                .within
                .iter()
                .filter(|(it, _)| nodes.contains(it))
                .map(|(&it, set)| (it, set.clone()))
                .collect();
            let mut part = Shape { nodes, links, within, filters: Vec::new() };
            self.reduce(&mut part, &goal)?;
            match &mut rows {
                Some(rows) => self.add_optional(rows, part, &goal.needed)?,
                None => rows = Some(self.combine(part, &goal)?),
            }
        }
        Ok(rows.expect("there is a root"))
    }
}
