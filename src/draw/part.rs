//! Chooses the nodes to draw: all where that is readable, else a connected part around the busiest node.
//!
//! Every choice goes by degree and value order, so a picture does not depend on the ids.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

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

/// The most that is drawn whole, unless a limit is given.
pub const WHOLE: Size = Size { nodes: 500, arrows: 5000 };

/// A part is only an example, so it is smaller and easier to read.
const PART: Size = Size { nodes: 100, arrows: 140 };

const ARROWS_PER_NODE: usize = 30;

/// The highest limit.
pub const MOST_NODES: usize = 10_000;

impl Size {
    pub fn of_limit(nodes: usize) -> Self {
        Self { nodes, arrows: WHOLE.arrows.max(nodes * ARROWS_PER_NODE) }
    }
}

/// How many neighbours a node brings in before the next has its turn, so that a hub does not fill the part.
const FAN_OUT: usize = 3;

pub fn domain_of(relations: &[&Relation], more: &IdSet) -> IdSet {
    let sides = relations.iter().flat_map(|relation| [relation.lefts().row(), relation.rights().row()]);
    IdSet::of_rows(sides.chain([more.row()]))
}

/// The chosen nodes in value order. All pairs among them are to be drawn.
pub fn choose(
    relations: &[&Relation],
    nodes: &IdSet,
    limit: Option<usize>,
    dictionary: &Dictionary,
) -> Vec<Id> {
    let [whole, smaller] = limit.map_or([WHOLE, PART], |nodes| [Size::of_limit(nodes); 2]);
    let empty = |limit| Part { relations, dictionary, limit, nodes: HashSet::default(), arrows: 0 };
    let mut part = empty(whole);
    if nodes.len() > whole.nodes || !nodes.ids().iter().all(|&node| part.add(node)) {
        part = empty(smaller);
        part.fill(nodes, whole);
    }
    let mut chosen = Vec::from_iter(part.nodes);
    dictionary.sort(&mut chosen);
    chosen
}

/// The arrows for those of a relation's pairs among `nodes` that are wanted. `number` is the relation's.
pub fn arrows(
    nodes: &[Id],
    (number, relation): (usize, &Relation),
    stroke: Stroke,
    is_wanted: impl Fn(Id, Id) -> bool,
) -> Vec<Edge> {
    let places: HashMap<Id, usize> = nodes.iter().copied().zip(0..).collect();
    let mut edges = Vec::new();
    for (from, &left) in nodes.iter().enumerate() {
        limits::check();
        let mut ends: Vec<usize> =
            relation.rows().get(left).iter().filter_map(|it| places.get(&it).copied()).collect();
        ends.sort_unstable();
        for to in ends.into_iter().filter(|&to| is_wanted(left, nodes[to])) {
            let two_way = from != to && relation.contains(nodes[to], left) && is_wanted(nodes[to], left);
            if !two_way || from < to {
                edges.push(Edge { from, to, relation: number, stroke, two_way, label: None });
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
    let turns = rows.iter().map(Vec::len).max().unwrap_or(0);
    (0..turns).flat_map(|turn| rows.iter().filter_map(move |row| row.get(turn).copied())).collect()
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
    nodes: HashSet<Id>,
    arrows: usize,
}

impl Part<'_> {
    /// Returns whether the node fitted.
    fn add(&mut self, node: Id) -> bool {
        if self.nodes.contains(&node) {
            return true;
        }
        let joined = |relation: &&Relation| {
            let is_drawn = |other: &Id| *other == node || self.nodes.contains(other);
            let backward = relation.columns().get(node).iter().filter(is_drawn);
            let only_backward = backward.filter(|&other| !relation.contains(node, other));
            relation.rows().get(node).iter().filter(is_drawn).count() + only_backward.count()
        };
        let arrows = self.arrows + self.relations.iter().map(joined).sum::<usize>();
        let fits =
            self.nodes.is_empty() || self.nodes.len() < self.limit.nodes && arrows <= self.limit.arrows;
        if fits {
            self.nodes.insert(node);
            self.arrows = arrows;
        }
        fits
    }

    fn fill(&mut self, nodes: &IdSet, most: Size) {
        for start in self.busiest(self.relations, nodes, self.limit.nodes) {
            if !self.grow_from(start) {
                break;
            }
        }
        // A relation that lies elsewhere still gets a few arrows, while the picture stays readable.
        for &relation in self.relations {
            let is_shown =
                self.nodes.iter().any(|&a| relation.rows().get(a).iter().any(|b| self.nodes.contains(&b)));
            if !is_shown && let Some(&start) = self.busiest(&[relation], relation.lefts(), 1).first() {
                self.limit = most;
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
        let (relations, dictionary, most) = (self.relations, self.dictionary, self.limit.nodes);
        let around = |node| neighbours(node, relations, most + 1, dictionary, |_| true).into_iter();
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
