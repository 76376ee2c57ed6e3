//! The order in which nodes are combined: greedily from several starts, keeping the cheapest.

use std::collections::{BTreeMap, BTreeSet};

use super::pattern::NodeId;
use super::shape::Shape;
use crate::limits;

const STARTS_TRIED: usize = 12;

/// Among nodes that multiply the rows about equally, one that needs an inverse built comes later.
const FLIP_PENALTY: f64 = 1.5;

struct Planner<'a> {
    shape: &'a Shape,
    adjacency: BTreeMap<NodeId, Vec<(NodeId, usize)>>,
    /// About how many values each node can have.
    sizes: BTreeMap<NodeId, f64>,
    needed: &'a BTreeSet<NodeId>,
}

/// The shape's own nodes in order. With `has_rows` false, the first of them starts the rows.
pub fn combination_order(shape: &Shape, needed: &BTreeSet<NodeId>, has_rows: bool) -> Vec<NodeId> {
    let size = |node: NodeId| {
        let ends = shape
            .links_at(node)
            .map(|link| if link.from == node { link.rel.facts.lefts } else { link.rel.facts.rights });
        ends.chain(shape.within.get(&node).map(|set| set.facts.pairs)).fold(1e9, f64::min).max(1.0)
    };
    let adjacency = shape.adjacency();
    let planner = Planner {
        shape,
        sizes: adjacency.keys().map(|&node| (node, size(node))).collect(),
        adjacency,
        needed,
    };
    if has_rows {
        return planner.grow(None).1;
    }
    let mut starts: Vec<NodeId> = shape.nodes.iter().copied().collect();
    starts.sort_by(|a, b| planner.sizes[a].total_cmp(&planner.sizes[b]));
    let orders = starts.into_iter().take(STARTS_TRIED).map(|start| planner.grow(Some(start)));
    orders.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, order)| order).unwrap_or_default()
}

/// What the edges to the nodes placed so far mean for a node that is not.
#[derive(Clone, Copy)]
struct Prospect {
    fan_out: f64,
    is_adjacent: bool,
    /// The pairs of the edges that would have to be transposed.
    flipped_pairs: f64,
}

impl Planner<'_> {
    fn grow(&self, start: Option<NodeId>) -> (f64, Vec<NodeId>) {
        let fresh = |&node: &NodeId| {
            (node, Prospect { fan_out: self.sizes[&node], is_adjacent: false, flipped_pairs: 0.0 })
        };
        let mut open: BTreeMap<NodeId, Prospect> = self.shape.nodes.iter().map(fresh).collect();
        self.adjacency
            .keys()
            .filter(|node| !self.shape.nodes.contains(node))
            .for_each(|&outer| self.place(outer, &mut open));
        let (mut order, mut rows, mut cost) = (Vec::new(), 1.0, 0.0);
        while let Some(node) = start.filter(|_| order.is_empty()).or_else(|| self.best(&open)) {
            limits::check();
            let is_listed = open.keys().any(|node| self.needed.contains(node));
            let Some(prospect) = open.remove(&node) else { break };
            let placed = self.adjacency[&node].iter().filter(|(neighbour, _)| !open.contains_key(neighbour));
            let contexts: f64 = placed.map(|(neighbour, _)| self.sizes[neighbour]).product();
            rows = (rows * prospect.fan_out).clamp(1e-3, 1e100);
            // Past the last needed node, a branch is counted once for each value that it depends on.
            cost += if is_listed { rows } else { rows.min(contexts * prospect.fan_out.max(1.0)) };
            cost += prospect.flipped_pairs;
            self.place(node, &mut open);
            order.push(node);
        }
        (cost, order)
    }

    fn place(&self, node: NodeId, open: &mut BTreeMap<NodeId, Prospect>) {
        for &(neighbour, position) in &self.adjacency[&node] {
            let (link, Some(prospect)) = (&self.shape.links[position], open.get_mut(&neighbour)) else {
                continue;
            };
            prospect.fan_out *= link.rel.facts.density();
            prospect.is_adjacent = true;
            if link.rel.facts.flipped == (link.from == node) {
                prospect.flipped_pairs += link.rel.facts.pairs;
            }
        }
    }

    fn best(&self, open: &BTreeMap<NodeId, Prospect>) -> Option<NodeId> {
        let rank = |(node, prospect): (&NodeId, &Prospect)| {
            let penalty = if prospect.flipped_pairs > 0.0 { FLIP_PENALTY } else { 1.0 };
            let bonus = if self.needed.contains(node) { 0.5 } else { 1.0 };
            (!prospect.is_adjacent, prospect.fan_out * penalty * bonus, *node)
        };
        open.iter().map(rank).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., node)| node)
    }
}
