//! Dropping the edges that others imply. If a pattern can be mapped into itself without some node, while the nodes that
//! are needed stay where they are, it has the same answers without that node (Chandra and Merlin, 1977).

use std::collections::{BTreeMap, BTreeSet};

use super::node::NodeId;
use super::rel::Rel;
use super::script::Translator;
use super::shape::Shape;
use crate::syntax::tree::ExprKind;

/// The search is exponential at worst, and what it misses costs only time.
const MOST_LINKS: usize = 64;
const MOST_TRIES: usize = 20_000;

pub const REDUNDANT_EDGES: &str = "redundant edges";

/// An edge, or with equal ends a restriction. Equal labels stand for equal relations.
type Fact = (NodeId, NodeId, String);

fn fact(from: NodeId, to: NodeId, rel: &Rel, number: usize) -> Fact {
    let (leaves, has_zero_steps) = rel.expr.path_leaves();
    match rel.expr.kind() {
        _ if has_zero_steps || leaves.iter().any(|it| it.as_name().is_none() && !it.is_value()) => {
            (from, to, format!("#{number}"))
        }
        ExprKind::Inverse(forward) => (to, from, forward.to_string()),
        _ => (from, to, rel.expr.to_string()),
    }
}

struct Search<'a> {
    facts: &'a BTreeSet<Fact>,
    targets: Vec<NodeId>,
    /// Where the movable nodes go. A node that is not here stays.
    images: BTreeMap<NodeId, Option<NodeId>>,
    tries: &'a mut usize,
}

impl Search<'_> {
    fn image(&self, node: NodeId) -> Option<NodeId> {
        self.images.get(&node).copied().unwrap_or(Some(node))
    }

    fn fits(&self, node: NodeId) -> bool {
        self.facts.iter().filter(|it| it.0 == node || it.1 == node).all(|(from, to, label)| {
            self.image(*from)
                .zip(self.image(*to))
                .is_none_or(|(from, to)| self.facts.contains(&(from, to, label.clone())))
        })
    }

    /// Places the node, and then those that cannot stay where they are because of it.
    fn place(&mut self, node: NodeId) -> bool {
        let own = self.targets.iter().copied().filter(|&it| it == node);
        for target in Vec::from_iter(own.chain(self.targets.iter().copied().filter(|&it| it != node))) {
            if *self.tries == 0 {
                break;
            }
            *self.tries -= 1;
            self.images.insert(node, Some(target));
            let has_moved = |node| self.image(node).is_some_and(|image| image != node);
            let mut ends = self.facts.iter().flat_map(|it| [(it.0, it.1), (it.1, it.0)]);
            let next = ends.find(|&(near, far)| has_moved(near) && self.image(far).is_none()).map(|it| it.1);
            if self.fits(node) && next.is_none_or(|next| self.place(next)) {
                return true;
            }
        }
        self.images.insert(node, None);
        false
    }
}

impl Translator<'_> {
    /// `free` are the nodes whose values nothing uses. The number of embeddings may change.
    pub fn drop_redundant(&mut self, shape: &mut Shape, free: &[NodeId]) {
        if shape.links.len() > MOST_LINKS {
            return;
        }
        let links = shape.links.iter().map(|link| (link.from, link.to, &link.rel));
        let all = links.chain(shape.within.iter().map(|(&node, set)| (node, node, set)));
        let mut facts: BTreeSet<Fact> =
            all.enumerate().map(|(at, (from, to, rel))| fact(from, to, rel, at)).collect();
        let mut tries = MOST_TRIES;
        for node in
            Vec::from_iter(free.iter().rev().copied().filter(|&it| shape.links_at(it).next().is_some()))
        {
            // An outer node may be unbound, so it is no target.
            let targets = shape.nodes.iter().copied().filter(|&it| it != node).collect();
            let images = free.iter().map(|&it| (it, None)).collect();
            if (Search { facts: &facts, targets, images, tries: &mut tries }).place(node) {
                self.step(REDUNDANT_EDGES, self.name(node));
                facts.retain(|it| it.0 != node && it.1 != node);
                shape.take_links_at(node);
                shape.within.remove(&node);
                shape.nodes.remove(&node);
            }
        }
    }
}
