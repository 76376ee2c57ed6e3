//! The order in which nodes are combined: the cheapest of all orders for a few nodes, else of some greedy ones.

use std::collections::{BTreeMap, BTreeSet};

use super::node::NodeId;
use super::reduce::Goal;
use super::rel::Rel;
use super::shape::{Link, Rule, Shape};
use crate::facts::Facts;
use crate::limits;
use crate::syntax::query::Condition;
use crate::value::Comparison;

const STARTS_TRIED: usize = 12;
const MOST_NODES_PERMUTED: usize = 6;

/// Beyond this, a node is taken to depend on its neighbours alone.
const MOST_NODES_SEARCHED: usize = 32;

/// Among nodes that multiply the rows about equally, one that needs an inverse built comes later.
const FLIP_PENALTY: f64 = 1.5;

/// Reading an id in an intersection costs this much of a visit to a node.
const SCAN_COST: f64 = 0.15;

/// Unless the first node is in the result, each row is looked up among all others, at this many visits' cost.
const SCATTERED_ROW_COST: f64 = 3.0;

/// The share of the work that is left where a limit lets the join stop early.
const EARLY_STOP: f64 = 0.05;

/// About how many values an index offers for each value that they are tied to.
const TIED_VALUES: f64 = 16.0;

struct Planner<'a> {
    /// The shape's edges, and one for each tie.
    links: Vec<Link>,
    shape: &'a Shape,
    adjacency: BTreeMap<NodeId, Vec<(NodeId, usize)>>,
    /// About how many values each node can have.
    sizes: BTreeMap<NodeId, f64>,
    goal: &'a Goal,
}

/// The shape's own nodes in order. With `has_rows` false, the first of them starts the rows.
pub fn combination_order(shape: &Shape, goal: &Goal, has_rows: bool) -> Vec<NodeId> {
    let size = |node: NodeId| {
        let ends = shape.links_at(node).map(|link| link.leaving(node).facts.lefts);
        ends.chain(shape.within.get(&node).map(|set| set.facts.pairs)).fold(1e9, f64::min).max(1.0)
    };
    let (mut adjacency, mut links) = (shape.adjacency(), shape.links.clone());
    let mut tied = BTreeSet::new();
    for filter in shape.filters.iter().filter(|it| matches!(&it.rule, Rule::Holds(test, _) if ties(test))) {
        if let [from, to] = filter.nodes.iter().copied().collect::<Vec<_>>()[..]
            && !shape.connects(from, to)
            && tied.insert((from, to))
        {
            let (lefts, rights) = (size(from), size(to));
            let facts =
                Facts { costly: true, ..Facts::sized(lefts.max(rights) * TIED_VALUES, lefts, rights) };
            adjacency.entry(from).or_default().push((to, links.len()));
            adjacency.entry(to).or_default().push((from, links.len()));
            links.push(Link { from, to, rel: Rel::empty(Default::default()).with_facts(facts) });
        }
    }
    let sizes = adjacency.keys().map(|&node| (node, size(node))).collect();
    let planner = Planner { links, shape, sizes, adjacency, goal };
    if has_rows {
        return planner.greedy(None);
    }
    let mut starts: Vec<NodeId> = shape.nodes.iter().copied().collect();
    starts.sort_by(|a, b| planner.sizes[a].total_cmp(&planner.sizes[b]));
    let lead = goal.lead.filter(|lead| shape.nodes.contains(lead));
    let greedy = starts.into_iter().take(STARTS_TRIED).chain(lead).map(|start| planner.greedy(Some(start)));
    let mut orders: Vec<_> = greedy.collect();
    if shape.nodes.len() <= MOST_NODES_PERMUTED {
        planner.permute(&mut Vec::new(), &mut orders);
    }
    let costed = orders.into_iter().map(|order| (planner.cost(&order), order));
    costed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, order)| order).unwrap_or_default()
}

/// Whether the join can find one node's values by this test, without trying them all.
fn ties(condition: &Condition) -> bool {
    limits::deep(|| match condition {
        Condition::Compare(_, comparison, _) => *comparison != Comparison::Unequal,
        Condition::All(parts) => parts.iter().any(ties),
        Condition::Any(parts) => parts.iter().all(ties),
        _ => false,
    })
}

/// What the edges to the nodes placed so far mean for a node that is not.
#[derive(Clone, Copy)]
struct Prospect {
    fan_out: f64,
    is_adjacent: bool,
    needs_inverse: bool,
}

impl Link {
    fn needs_inverse_from(&self, node: NodeId) -> bool {
        // A composition or closure is built in whichever direction is wanted.
        self.rel.facts.flipped == (self.from == node) && !self.rel.facts.is_set && !self.rel.facts.costly
    }
}

impl Planner<'_> {
    fn links(&self, node: NodeId) -> impl Iterator<Item = (NodeId, &Link)> {
        self.adjacency[&node].iter().map(|&(neighbour, position)| (neighbour, &self.links[position]))
    }

    /// Adds each order that starts with `placed`, and leaves a connected part only when that is whole.
    fn permute(&self, placed: &mut Vec<NodeId>, orders: &mut Vec<Vec<NodeId>>) {
        let mut open: Vec<NodeId> =
            self.shape.nodes.iter().copied().filter(|it| !placed.contains(it)).collect();
        let is_adjacent = |node: &NodeId| self.links(*node).any(|(other, _)| placed.contains(&other));
        if open.is_empty() {
            orders.push(placed.clone());
        } else if open.iter().any(is_adjacent) {
            open.retain(is_adjacent);
        }
        for node in open {
            placed.push(node);
            self.permute(placed, orders);
            placed.pop();
        }
    }

    fn greedy(&self, start: Option<NodeId>) -> Vec<NodeId> {
        let fresh = |&node: &NodeId| {
            (node, Prospect { fan_out: self.sizes[&node], is_adjacent: false, needs_inverse: false })
        };
        let (mut open, mut order) = (self.shape.nodes.iter().map(fresh).collect(), Vec::new());
        let outer = self.adjacency.keys().filter(|node| !self.shape.nodes.contains(node));
        outer.for_each(|&node| self.place(node, &mut open));
        while let Some(node) = start.filter(|_| order.is_empty()).or_else(|| self.best(&open)) {
            limits::check();
            self.place(node, &mut open);
            order.push(node);
        }
        order
    }

    fn place(&self, node: NodeId, open: &mut BTreeMap<NodeId, Prospect>) {
        open.remove(&node);
        for (neighbour, link) in self.links(node) {
            if let Some(prospect) = open.get_mut(&neighbour) {
                prospect.fan_out *= link.rel.facts.density();
                prospect.is_adjacent = true;
                prospect.needs_inverse |= link.needs_inverse_from(node);
            }
        }
    }

    fn best(&self, open: &BTreeMap<NodeId, Prospect>) -> Option<NodeId> {
        let rank = |(node, prospect): (&NodeId, &Prospect)| {
            let penalty = if prospect.needs_inverse { FLIP_PENALTY } else { 1.0 };
            let bonus = if self.goal.needed.contains(node) { 0.5 } else { 1.0 };
            (!prospect.is_adjacent, prospect.fan_out * penalty * bonus, *node)
        };
        open.iter().map(rank).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., node)| node)
    }

    /// The places of the earlier nodes that a node and all that hangs on it depend on, and whether anything does.
    fn context(&self, node: NodeId, places: &BTreeMap<NodeId, usize>) -> (Vec<usize>, bool) {
        let (mut reached, mut pending) = (BTreeSet::from([node]), vec![node]);
        let is_later = |other: &NodeId| places[other] > places[&node];
        while let Some(next) = pending.pop() {
            // The result ties the needed nodes together, as a filter does its own.
            let groups = self.shape.filters.iter().map(|filter| &filter.nodes).chain([&self.goal.needed]);
            let tied = groups.filter(|group| group.contains(&next)).flatten().copied();
            for other in
                self.links(next).map(|(other, _)| other).chain(tied).filter(|it| places.contains_key(it))
            {
                if reached.insert(other) && is_later(&other) && places.len() <= MOST_NODES_SEARCHED {
                    pending.push(other);
                }
            }
        }
        let earlier: BTreeSet<_> =
            reached.iter().map(|it| places[it]).filter(|&at| at < places[&node]).collect();
        (earlier.into_iter().collect(), reached.iter().any(is_later) || self.goal.needed.contains(&node))
    }

    /// About how many visits to nodes the join makes, given that it counts a branch once for each context.
    fn cost(&self, order: &[NodeId]) -> f64 {
        let places: BTreeMap<NodeId, usize> = order.iter().copied().zip(0..).collect();
        let (mut values, mut contexts) = (Vec::<f64>::new(), Vec::<Vec<usize>>::new());
        let (mut work, mut inverses) = (0.0, 0.0);
        for (place, &node) in order.iter().enumerate() {
            limits::check();
            let links: Vec<_> = self.links(node).filter(|(other, _)| places[other] < place).collect();
            let fan_out =
                |from: NodeId, link: &Link| link.rel.facts.pairs / link.leaving(from).facts.lefts.max(1.0);
            let (context, is_listed) = self.context(node, &places);
            let (key, steady) = (context.last().copied(), context.iter().rev().nth(1).copied());
            let (mut visits, steady_values) =
                (key.map_or(1.0, |at| values[at]), steady.map_or(1.0, |at| values[at]));
            let recurs = key.is_some_and(|key| {
                contexts[key].iter().any(|at| !context.contains(at) && Some(*at) > steady)
            });
            if let (Some(key), true) = (key, recurs) {
                visits = visits.min(steady_values * self.sizes[&order[key]]);
            }
            let found =
                links.iter().map(|(_, link)| link.rel.facts.density()).product::<f64>() * self.sizes[&node];
            let shortest = links.iter().map(|&(from, link)| fan_out(from, link)).fold(f64::MAX, f64::min);
            let mut reading = visits
                * (1.0 + shortest.min(self.sizes[&node]) * SCAN_COST * links.len().saturating_sub(1) as f64);
            if let ([(a, first), (b, second)], true) = (&links[..], recurs && context.len() == 2) {
                let ((from, toward), back) =
                    if places[a] < places[b] { ((a, first), second) } else { ((b, second), first) };
                reading =
                    reading.min(steady_values * fan_out(*from, toward) * fan_out(node, back) * SCAN_COST);
            }
            values.push((visits * found).clamp(1e-3, 1e100));
            work += reading + if is_listed { values[place] * SCAN_COST } else { 0.0 };
            let flipped = links.iter().filter(|(from, link)| link.needs_inverse_from(*from));
            inverses += flipped.map(|(_, link)| link.rel.facts.pairs).sum::<f64>();
            contexts.push(context);
        }
        let needed = || order.iter().enumerate().filter(|(_, node)| self.goal.needed.contains(node));
        if let (Some((1.., _)), Some((last, _))) = (needed().next(), needed().next_back()) {
            work += values[last] * SCATTERED_ROW_COST;
        }
        inverses + if order.first() == self.goal.lead.as_ref() { work * EARLY_STOP } else { work }
    }
}
