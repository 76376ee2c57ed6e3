//! The reductions that remove nodes and edges without tagging.

use std::collections::{BTreeMap, BTreeSet};

use super::node::NodeId;
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use super::shape::{Filter, Link, Rule, Shape};
use crate::error::Result;
use crate::limits;
use crate::syntax::operators::Operator;
use crate::syntax::query::{Condition, Term};
use crate::value::Comparison;

/// A composition of at most this many pairs is cheap, whatever the pattern's shape.
const SMALL_PRODUCT: f64 = 250_000.0;

/// What a reduction must preserve.
#[derive(Default)]
pub struct Goal {
    /// The nodes whose values are used later.
    pub needed: BTreeSet<NodeId>,
    /// The number of embeddings matters, so a node can go only if others determine its value.
    pub counts: bool,
    /// The node by which the rows are sorted first, where only the first few are wanted.
    pub lead: Option<NodeId>,
}

impl Goal {
    pub fn values_of(needed: BTreeSet<NodeId>) -> Self {
        Self { needed, ..Self::default() }
    }
}

impl Shape {
    /// The nodes that neither the result nor a filter needs.
    fn free_nodes(&self, goal: &Goal) -> Vec<NodeId> {
        let filtered: BTreeSet<NodeId> =
            self.filters.iter().flat_map(|it| it.nodes.iter().copied()).collect();
        self.nodes
            .iter()
            .copied()
            .filter(|node| !goal.needed.contains(node) && !filtered.contains(node))
            .collect()
    }
}

impl Translator<'_> {
    pub fn reduce(&mut self, shape: &mut Shape, goal: &Goal) -> Result<()> {
        for filter in &mut shape.filters {
            self.reduce_absent(filter)?;
        }
        if !goal.counts && self.context.optimizes() {
            self.drop_redundant(shape, &shape.free_nodes(goal));
        }
        loop {
            limits::check();
            self.remove_loops(shape);
            self.combine_parallel_edges(shape);
            // A constant leaves few values, and the filters then test only those.
            if self.select_constant(shape, &shape.free_nodes(goal), &shape.adjacency()) {
                continue;
            }
            self.push_filters(shape)?;
            let (free, adjacency) = (shape.free_nodes(goal), shape.adjacency());
            let removed_a_node = self.select_constant(shape, &free, &adjacency)

                || self.prune_leaf(shape, &free, &adjacency, goal.counts)
                // Where a limit stops the join early, a product that is built first would be most of the work.
                || self.reduce_chain(shape, &free, &adjacency, goal.counts || goal.lead.is_some())
                || (!goal.counts && self.detach_part(shape, &free, &adjacency));
            if !removed_a_node {
                return Ok(());
            }
        }
    }

    pub fn reduce_absent(&mut self, filter: &mut Filter) -> Result<()> {
        let Rule::Absent(part) = &mut filter.rule else { return Ok(()) };
        self.reduce(part, &Goal::default())
    }

    pub fn restrict(&mut self, shape: &mut Shape, node: NodeId, set: Rel) {
        let set = shape.within.remove(&node).map_or(set.clone(), |earlier| earlier.and(&set));
        shape.within.insert(node, self.bind(&self.name(node), set));
    }

    /// A set that holds all of the node's values.
    pub fn domain(&mut self, shape: &Shape, node: NodeId) -> Rel {
        let by_edge = || {
            let ends = shape.links_at(node).map(|link| link.leaving(node).inverse().rid());
            ends.min_by(|a, b| a.facts.pairs.total_cmp(&b.facts.pairs))
        };
        shape.within.get(&node).cloned().or_else(by_edge).unwrap_or_else(|| self.every_value())
    }

    pub fn remove_loops(&mut self, shape: &mut Shape) {
        for link in shape.links.extract_if(.., |link| link.from == link.to).collect::<Vec<_>>() {
            self.step("loop", self.name(link.from));
            self.restrict(shape, link.from, link.rel.loops());
        }
    }

    pub fn combine_parallel_edges(&mut self, shape: &mut Shape) {
        let mut by_ends: BTreeMap<_, Vec<Link>> = BTreeMap::new();
        for link in shape.links.drain(..) {
            by_ends.entry((link.from.min(link.to), link.from.max(link.to))).or_default().push(link);
        }
        for mut links in by_ends.into_values() {
            if links.len() > 1 {
                links.sort_by(|a, b| a.rel.facts.pairs.total_cmp(&b.rel.facts.pairs));
                let Link { from, to, .. } = links[0];
                self.step("parallel edges", format!("{}, {}", self.name(from), self.name(to)));
                let rel =
                    self.bind(&self.names(from, to), Rel::all(links.iter().map(|link| link.leaving(from))));
                links = vec![Link { from, to, rel }];
            }
            shape.links.extend(links);
        }
    }

    /// Makes each filter that concerns only one node or one edge a part of that node or edge.
    fn push_filters(&mut self, shape: &mut Shape) -> Result<()> {
        let mut filters = std::mem::take(&mut shape.filters);
        // Those on one node come before any equality, and of several equalities the one with the fewest pairs is best.
        let mut cost =
            |filter: &Filter| if filter.nodes.len() == 2 { self.pairs_of_equality(filter) } else { 0.0 };
        let mut costs: Vec<_> = filters.drain(..).map(|filter| (cost(&filter), filter)).collect();
        costs.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, filter) in costs {
            if !self.push_into_node(shape, &filter)?
                && !self.push_into_edge(shape, &filter)
                && !self.link_equals(shape, &filter)?
            {
                shape.filters.push(filter);
            }
        }
        Ok(())
    }

    fn push_into_node(&mut self, shape: &mut Shape, filter: &Filter) -> Result<bool> {
        let Some(&node) =
            filter.nodes.first().filter(|node| filter.nodes.len() == 1 && shape.nodes.contains(node))
        else {
            return Ok(false);
        };
        let kept = match &filter.rule {
            Rule::Holds(condition, scope) => {
                self.step("selection", self.name(node));
                let domain = self.domain(shape, node);
                let mut rows = Rows::of_values(node, self.bind(&self.name(node), domain));
                self.test(condition, scope, &mut rows)?
            }
            Rule::Absent(part) if part.nodes.is_empty() && part.filters.is_empty() => {
                self.step("negation", self.name(node));
                let domain = self.domain(shape, node);
                domain.without([part.within.get(&node).unwrap_or(&domain).clone()])
            }
            Rule::Absent(_) => return Ok(false),
        };
        shape.within.remove(&node);
        self.restrict(shape, node, kept);
        Ok(true)
    }

    fn push_into_edge(&mut self, shape: &mut Shape, filter: &Filter) -> bool {
        let is_last_edge = shape.links.len() == 1;
        let Some(link) =
            shape.links.iter_mut().find(|link| filter.nodes.len() == 2 && link.ends() == filter.nodes)
        else {
            return false;
        };
        let removed = match &filter.rule {
            Rule::Absent(part)
                if part.nodes.is_empty() && part.filters.is_empty() && part.links.len() == 1 =>
            {
                part.links[0]
                    .leaving(link.from)
                    .between(part.within.get(&link.from), part.within.get(&link.to))
            }
            Rule::Holds(Condition::Compare(a, Comparison::Unequal, b), _)
                if is_last_edge && a.as_node().and(b.as_node()).is_some() =>
            {
                link.rel.id()
            }
            _ => return false,
        };
        self.step("negation", format!("{}, {}", self.name(link.from), self.name(link.to)));
        link.rel = self.bind(&self.names(link.from, link.to), link.rel.without([removed]));
        true
    }

    /// The share of all pairs of two nodes' values that an equality between their attributes lets through.
    fn pairs_of_equality(&mut self, filter: &Filter) -> f64 {
        let Rule::Holds(Condition::Compare(a, Comparison::Equal, b), scope) = &filter.rule else {
            return 1.0;
        };
        let mut values = |term: &Term| match term {
            Term::Follow { node, path } => {
                Some(self.attributes(scope[&node.text], path).ok()?.last()?.facts.rights)
            }
            _ => None,
        };
        1.0 / values(a).unwrap_or(1.0).max(values(b).unwrap_or(1.0)).max(1.0)
    }

    /// A test such as `x.name = y.name` between unconnected parts becomes an edge, in place of their product.
    fn link_equals(&mut self, shape: &mut Shape, filter: &Filter) -> Result<bool> {
        let Rule::Holds(Condition::Compare(a, Comparison::Equal, b), scope) = &filter.rule else {
            return Ok(false);
        };
        let only_node = |term: &Term| {
            let mut nodes: BTreeSet<NodeId> = term.nodes().map(|name| scope[&name.text]).collect();
            nodes.pop_first().filter(|_| nodes.is_empty())
        };
        let Some((from, to)) = only_node(a).zip(only_node(b)).filter(|&(from, to)| !shape.connects(from, to))
        else {
            return Ok(false);
        };
        self.step("equality", format!("{}, {}", self.name(from), self.name(to)));
        let mut sides = Vec::new();
        for (node, term) in [(from, a), (to, b)] {
            let domain = self.domain(shape, node);
            let mut rows = Rows::of_values(node, self.bind(&self.name(node), domain));
            let values = self.term(term, scope, &mut rows)?;
            // Arithmetic spells each number in one way.
            let zero = ["+", "0"].map(|text| Rel::constant(text, self.span));
            sides.push(if b.is_numeric() != a.is_numeric() && !term.is_numeric() {
                values.apply(Operator::Calc, &zero)
            } else {
                values
            });
        }
        let rel = self.bind(&self.names(from, to), sides[0].then(&sides[1].inverse()));
        shape.links.push(Link { from, to, rel });
        Ok(true)
    }

    /// Removes a node by restricting each neighbour to the values that have an edge to one of its values.
    fn remove_by_semi_joins(&mut self, shape: &mut Shape, node: NodeId) {
        let set = shape.within.remove(&node);
        for link in shape.take_links_at(node) {
            let reached = match (link.from == node, set.as_ref()) {
                (true, set) => link.rel.between(set, None).rid(),
                (false, set) => link.rel.between(None, set).lid(),
            };
            self.restrict(shape, link.other(node), reached);
        }
        shape.nodes.remove(&node);
    }

    fn select_constant(&mut self, shape: &mut Shape, free: &[NodeId], adjacency: &Adjacency) -> bool {
        let constant = free.iter().find(|node| self.nodes[**node].is_constant && !adjacency[node].is_empty());
        let Some(&node) = constant else { return false };
        self.step("selection of a constant", shape.within[&node].expr.to_string());
        self.remove_by_semi_joins(shape, node);
        true
    }

    fn prune_leaf(
        &mut self,
        shape: &mut Shape,
        free: &[NodeId],
        adjacency: &Adjacency,
        counts: bool,
    ) -> bool {
        let leaves = free.iter().filter_map(|&node| {
            let &[(_, position)] = &adjacency[&node][..] else { return None };
            let edge = shape.links[position].leaving(node).facts;
            let size = shape.within.get(&node).map_or(edge, |set| set.facts.then(edge)).pairs;
            (!counts || edge.injective).then_some((node, size))
        });
        let Some((leaf, _)) = leaves.min_by(|a, b| a.1.total_cmp(&b.1)) else { return false };
        self.step("pruning of a leaf", self.name(leaf));
        self.remove_by_semi_joins(shape, leaf);
        true
    }

    fn reduce_chain(
        &mut self,
        shape: &mut Shape,
        free: &[NodeId],
        adjacency: &Adjacency,
        counts: bool,
    ) -> bool {
        let cyclic = shape.cyclic_core();
        let chains = free.iter().filter_map(|&node| {
            let &[(mut from, mut first), (mut to, mut second)] = &adjacency[&node][..] else { return None };
            if shape.links[first].from == node && shape.links[second].to == node {
                (from, first, to, second) = (to, second, from, first);
            }
            let (first, second) = (shape.links[first].leaving(from), shape.links[second].leaving(node));
            let rel = Rel::chain(
                [Some(&first), shape.within.get(&node), Some(&second)].into_iter().flatten().cloned(),
            );
            let is_one_way = rel.facts.functional || rel.facts.injective;
            // On a cycle, a composition that nothing masks can hold far more pairs than the answer.
            let is_bounded = !cyclic.contains(&node)
                || first.facts.injective
                || second.facts.functional
                || first.facts.lefts * second.facts.rights <= SMALL_PRODUCT
                || adjacency[&from].iter().any(|(neighbour, _)| *neighbour == to);
            (is_one_way || (is_bounded && !counts)).then_some((node, Link { from, to, rel }))
        });
        let cheapest = chains.min_by(|a, b| a.1.rel.facts.pairs.total_cmp(&b.1.rel.facts.pairs));
        let Some((node, Link { from, to, rel })) = cheapest else { return false };
        self.step("chain reduction", [from, node, to].map(|node| self.name(node)).join(", "));
        shape.take_links_at(node);
        shape.within.remove(&node);
        shape.nodes.remove(&node);
        shape.links.push(Link { from, to, rel: self.bind(&self.names(from, to), rel) });
        true
    }

    /// A part that has shrunk to one node only has to be not empty.
    fn detach_part(&mut self, shape: &mut Shape, free: &[NodeId], adjacency: &Adjacency) -> bool {
        let Some(&lone) = free.iter().find(|node| adjacency[node].is_empty()) else { return false };
        let Some(&other) = shape.nodes.iter().find(|&&node| node != lone) else { return false };
        self.step("disconnected part", self.name(lone));
        let (guard, domain) = (self.domain(shape, lone), self.domain(shape, other));
        shape.nodes.remove(&lone);
        shape.within.retain(|&node, _| node != lone && node != other);
        self.restrict(shape, other, domain.provided(&guard));
        true
    }
}

type Adjacency = BTreeMap<NodeId, Vec<(NodeId, usize)>>;
