//! A conjunction of edges, restrictions and filters: the graph that the reductions work on.

use std::collections::{BTreeMap, BTreeSet};

use super::node::{NodeId, Scope};
use super::rel::Rel;
use crate::syntax::query::Condition;

#[derive(Clone)]
pub struct Link {
    pub from: NodeId,
    pub to: NodeId,
    pub rel: Rel,
}

impl Link {
    pub fn touches(&self, node: NodeId) -> bool {
        self.from == node || self.to == node
    }

    /// The end that is not `node`.
    pub fn other(&self, node: NodeId) -> NodeId {
        if self.from == node { self.to } else { self.from }
    }

    /// The edge's pairs with the values of `node` on the left.
    pub fn leaving(&self, node: NodeId) -> Rel {
        if self.from == node { self.rel.clone() } else { self.rel.inverse() }
    }

    pub fn ends(&self) -> BTreeSet<NodeId> {
        [self.from, self.to].into()
    }
}

pub enum Rule {
    Holds(Condition, Scope),
    Absent(Shape),
}

pub struct Filter {
    /// The nodes that must have their values first.
    pub nodes: BTreeSet<NodeId>,
    pub rule: Rule,
}

#[derive(Default)]
pub struct Shape {
    /// The nodes that get their values here. Links and restrictions may also concern outer nodes.
    pub nodes: BTreeSet<NodeId>,
    pub links: Vec<Link>,
    /// The set that a node's values are restricted to.
    pub within: BTreeMap<NodeId, Rel>,
    pub filters: Vec<Filter>,
}

impl Shape {
    pub fn links_at(&self, node: NodeId) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.touches(node))
    }

    pub fn take_links_at(&mut self, node: NodeId) -> Vec<Link> {
        self.links.extract_if(.., |link| link.touches(node)).collect()
    }

    pub fn outer_nodes(&self) -> BTreeSet<NodeId> {
        let linked = self.links.iter().flat_map(|link| [link.from, link.to]);
        let filtered = self.filters.iter().flat_map(|filter| filter.nodes.iter().copied());
        linked
            .chain(filtered)
            .chain(self.within.keys().copied())
            .filter(|node| !self.nodes.contains(node))
            .collect()
    }

    /// Each node's neighbours, with the position of the link to each.
    pub fn adjacency(&self) -> BTreeMap<NodeId, Vec<(NodeId, usize)>> {
        let mut adjacency: BTreeMap<_, Vec<_>> = self.nodes.iter().map(|&node| (node, Vec::new())).collect();
        for (position, link) in self.links.iter().enumerate() {
            adjacency.entry(link.from).or_default().push((link.to, position));
            adjacency.entry(link.to).or_default().push((link.from, position));
        }
        adjacency
    }

    /// Whether edges lead from one node to the other. Outer nodes are all connected, by the rows that hold them.
    pub fn connects(&self, from: NodeId, to: NodeId) -> bool {
        let own = |node: NodeId| self.nodes.get(&node).copied();
        let (mut reached, mut known) = (BTreeSet::from([own(from)]), 0);
        while known < reached.len() {
            known = reached.len();
            for ends in self.links.iter().map(|link| [own(link.from), own(link.to)]) {
                if ends.iter().any(|end| reached.contains(end)) {
                    reached.extend(ends);
                }
            }
        }
        reached.contains(&own(to))
    }

    /// The nodes that are left when leaves are taken off for as long as there are any.
    pub fn cyclic_core(&self) -> BTreeSet<NodeId> {
        let adjacency = self.adjacency();
        let mut degrees: BTreeMap<NodeId, usize> =
            adjacency.iter().map(|(&node, all)| (node, all.len())).collect();
        let mut leaves: Vec<NodeId> =
            degrees.iter().filter(|(_, degree)| **degree <= 1).map(|(&node, _)| node).collect();
        while let Some(leaf) = leaves.pop() {
            degrees.remove(&leaf);
            for (neighbour, _) in &adjacency[&leaf] {
                if let Some(degree) = degrees.get_mut(neighbour) {
                    *degree -= 1;
                    leaves.extend((*degree == 1).then_some(*neighbour));
                }
            }
        }
        degrees.into_keys().collect()
    }
}

#[derive(Default)]
pub struct Pattern {
    pub plain: Shape,
    pub optionals: Vec<Shape>,
    /// The `not` parts and the conjuncts of `where`.
    pub filters: Vec<Filter>,
    pub scope: Scope,
    /// The edges outside `not`, with their text.
    pub drawn: Vec<(String, Link)>,
}
