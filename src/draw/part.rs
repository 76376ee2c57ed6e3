//! Chooses the nodes to draw: all where that is readable, else a connected part around the busiest node.
//!
//! Every choice goes by degree and value order, so a picture does not depend on the ids.

use std::collections::VecDeque;

use super::diagram::{Edge, Stroke};
use crate::limits;
use crate::relation::{IdSet, Relation, Row};
use crate::value::{Dictionary, Id};

#[derive(Clone, Copy)]
pub struct Size {
    pub nodes: usize,
    /// A pair and its opposite are one arrow.
    pub arrows: usize,
}

/// The most that is drawn whole.
pub const WHOLE: Size = Size { nodes: 100, arrows: 140 };

/// A part is only an example, so it is smaller and easier to read.
const PART: Size = Size { nodes: 30, arrows: 45 };

/// How many neighbours a node brings in before the next has its turn, so that a hub does not fill the part.
const FAN_OUT: usize = 3;

pub fn domain_of(relations: &[&Relation], more: &IdSet) -> IdSet {
    let sides = relations.iter().flat_map(|relation| [relation.lefts().row(), relation.rights().row()]);
    IdSet::of_rows(sides.chain([more.row()]))
}

/// The chosen nodes in value order. All pairs among them are to be drawn.
pub fn choose(relations: &[&Relation], nodes: &IdSet, dictionary: &Dictionary) -> Vec<Id> {
    let fits = |part: &mut Part| nodes.ids().iter().all(|&node| part.add(node));
    let mut part = Part { relations, dictionary, limit: WHOLE, nodes: Vec::new(), arrows: 0 };
    if nodes.len() > WHOLE.nodes || !fits(&mut part) {
        part = Part { limit: PART, nodes: Vec::new(), arrows: 0, ..part };
        part.fill(nodes);
    }
    dictionary.sort(&mut part.nodes);
    part.nodes
}

/// The arrows for those pairs among `nodes` that `holds` accepts.
pub fn arrows(nodes: &[Id], stroke: Stroke, holds: impl Fn(Id, Id) -> bool) -> Vec<Edge> {
    let mut edges = Vec::new();
    for (from, &left) in nodes.iter().enumerate() {
        for (to, &right) in nodes.iter().enumerate().filter(|&(_, &right)| holds(left, right)) {
            let two_way = from != to && holds(right, left);
            if !two_way || from < to {
                edges.push(Edge { from, to, stroke, two_way, label: None });
            }
        }
    }
    edges
}

/// A node's first `count` wanted neighbours in each relation and direction, taken from those in turn.
pub fn neighbours(
    node: Id,
    relations: &[&Relation],
    count: usize,
    dictionary: &Dictionary,
    is_wanted: impl Fn(Id) -> bool,
) -> Vec<Id> {
    let first = |row: Row| {
        least(row.iter().filter(|&id| is_wanted(id)).collect(), count, |&a, &b| dictionary.compare(a, b))
    };
    let rows =
        relations.iter().flat_map(|relation| [relation.rows().get(node), relation.columns().get(node)]);
    let rows: Vec<Vec<Id>> = rows.map(first).collect();
    (0..count).flat_map(|turn| rows.iter().filter_map(move |row| row.get(turn).copied())).collect()
}

fn least<T>(mut items: Vec<T>, count: usize, order: impl Fn(&T, &T) -> std::cmp::Ordering) -> Vec<T> {
    limits::check();
    if items.len() > count {
        items.select_nth_unstable_by(count, &order);
        items.truncate(count);
    }
    items.sort_unstable_by(order);
    items
}

struct Part<'a> {
    relations: &'a [&'a Relation],
    dictionary: &'a Dictionary,
    limit: Size,
    nodes: Vec<Id>,
    arrows: usize,
}

impl Part<'_> {
    /// Returns whether the node fitted.
    fn add(&mut self, node: Id) -> bool {
        if self.nodes.contains(&node) {
            return true;
        }
        let joined = |relation: &&Relation| {
            let others = self.nodes.iter().chain([&node]);
            others.filter(|&&other| relation.contains(node, other) || relation.contains(other, node)).count()
        };
        let arrows = self.arrows + self.relations.iter().map(joined).sum::<usize>();
        let fits =
            self.nodes.is_empty() || self.nodes.len() < self.limit.nodes && arrows <= self.limit.arrows;
        if fits {
            self.nodes.push(node);
            self.arrows = arrows;
        }
        fits
    }

    fn fill(&mut self, nodes: &IdSet) {
        for start in self.busiest(self.relations, nodes, PART.nodes) {
            if !self.grow_from(start) {
                break;
            }
        }
        // A relation that lies elsewhere still gets a few arrows, while the picture stays readable.
        for &relation in self.relations {
            let is_shown = self.nodes.iter().any(|&a| self.nodes.iter().any(|&b| relation.contains(a, b)));
            if !is_shown && let Some(&start) = self.busiest(&[relation], relation.lefts(), 1).first() {
                self.limit = WHOLE;
                let others = neighbours(start, &[relation], FAN_OUT, self.dictionary, |_| true);
                [start].into_iter().chain(others).all(|node| self.add(node));
            }
        }
    }

    fn busiest(&self, relations: &[&Relation], nodes: &IdSet, count: usize) -> Vec<Id> {
        let degree =
            |node| relations.iter().map(|it| it.rows().degree(node) + it.columns().degree(node)).sum();
        limits::reserve(nodes.len() * size_of::<(usize, Id)>());
        let degrees: Vec<(usize, Id)> = nodes.ids().iter().map(|&node| (degree(node), node)).collect();
        let order =
            |a: &(usize, Id), b: &(usize, Id)| b.0.cmp(&a.0).then_with(|| self.dictionary.compare(a.1, b.1));
        least(degrees, count, order).into_iter().map(|(_, node)| node).collect()
    }

    /// Adds the component of `start`, breadth first. Returns whether all of it fitted.
    fn grow_from(&mut self, start: Id) -> bool {
        if self.nodes.contains(&start) {
            return true;
        }
        let (relations, dictionary) = (self.relations, self.dictionary);
        let around = |node| neighbours(node, relations, PART.nodes + 1, dictionary, |_| true).into_iter();
        if !self.add(start) {
            return false;
        }
        let mut turns = VecDeque::from([around(start)]);
        while let Some(mut waiting) = turns.pop_front() {
            for _ in 0..FAN_OUT {
                let Some(node) = waiting.find(|node| !self.nodes.contains(node)) else { break };
                if !self.add(node) {
                    return false;
                }
                turns.push_back(around(node));
            }
            if waiting.len() > 0 {
                turns.push_back(waiting);
            }
        }
        true
    }
}
