//! Node combination: tagging the pairs of two nodes, and then of their tag and each further node.

use std::collections::BTreeSet;

use super::node::NodeId;
use super::order::combination_order;
use super::reduce::Goal;
use super::rel::Rel;
use super::rows::{Rows, tag};
use super::script::Translator;
use super::shape::{Filter, Link, Rule, Shape};
use crate::error::Result;
use crate::syntax::operators::Operator;

impl Translator<'_> {
    /// The rows of a shape that has no outer nodes.
    pub fn combine(&mut self, mut shape: Shape, goal: &Goal) -> Result<Rows> {
        let order = combination_order(&shape, goal, false);
        let first_edge = order.get(1).and_then(|&second| {
            shape.links.iter().position(|link| link.touches(order[0]) && link.touches(second))
        });
        let mut rows = match (order.first(), first_edge) {
            (Some(&first), Some(position)) => {
                let link = shape.links.remove(position);
                self.start_at_edge(&shape, &link, first)
            }
            (Some(&first), None) => {
                let values = self.domain(&shape, first);
                self.start_at_node(&shape, first, values)
            }
            // No pattern has one embedding, of nothing.
            (None, _) => Rows::new(tag(&Rel::constant("", self.span), Operator::Tau), []),
        };
        self.combine_in_order(&mut rows, shape, order)?;
        Ok(rows)
    }

    pub fn start_at_node(&mut self, shape: &Shape, node: NodeId, values: Rel) -> Rows {
        self.step("tagging", self.name(node));
        let values = self.bind(&self.name(node), values);
        let mut rows = Rows::new(tag(&values, Operator::Tau), [(node, tag(&values, Operator::Ltag))]);
        rows.bounds.extend(shape.within.contains_key(&node).then_some((node, values)));
        rows
    }

    fn start_at_edge(&mut self, shape: &Shape, link: &Link, first: NodeId) -> Rows {
        let second = link.other(first);
        self.step("node combination", format!("{}, {}", self.name(first), self.name(second)));
        let (from, to) = (shape.within.get(&first), shape.within.get(&second));
        let pairs = self.bind(&self.names(first, second), link.leaving(first).between(from, to));
        let columns = [(first, tag(&pairs, Operator::Ltag)), (second, tag(&pairs, Operator::Rtag))];
        let mut rows = Rows::new(tag(&pairs, Operator::Tau), columns);
        if from.or(to).is_some() {
            rows.bounds.extend([(first, pairs.lid()), (second, pairs.rid())]);
        }
        rows
    }

    /// Extends the rows by an inner part.
    fn extend(&mut self, rows: &mut Rows, mut part: Shape, needed: &BTreeSet<NodeId>) -> Result<()> {
        let order = combination_order(&part, &Goal::values_of(needed.clone()), true);
        for node in part.outer_nodes() {
            if let Some(set) = part.within.remove(&node) {
                let column = self.column(rows, node);
                rows.keep(column.then(&set).lid());
            }
        }
        let is_outer = |link: &mut Link| !part.nodes.contains(&link.from) && !part.nodes.contains(&link.to);
        for link in part.links.extract_if(.., is_outer).collect::<Vec<_>>() {
            let targets = self.targets(rows, &link, link.from, None);
            let column = self.column(rows, link.to);
            rows.keep(targets.and(&column).lid());
        }
        self.combine_in_order(rows, part, order)
    }

    fn combine_in_order(&mut self, rows: &mut Rows, mut shape: Shape, order: Vec<NodeId>) -> Result<()> {
        self.apply_ready_filters(rows, &mut shape.filters)?;
        for node in order {
            if !rows.has(node) {
                let candidates = self.candidates(rows, &shape, node);
                let column = self.tag_candidates(rows, &format!("with_{}", self.name(node)), candidates);
                rows.set_column(node, column);
                self.apply_ready_filters(rows, &mut shape.filters)?;
            }
        }
        Ok(())
    }

    /// From each tag to the values that the edge leads to from the tag's value of `from`.
    pub fn targets(&mut self, rows: &mut Rows, link: &Link, from: NodeId, within: Option<&Rel>) -> Rel {
        let mut edge = link.leaving(from);
        if edge.facts.costly {
            edge = edge.between(rows.bounds.get(&from), within);
        }
        self.column(rows, from).then(&edge)
    }

    /// Restricts later costly edges at `node` to the values that these edges can reach.
    pub fn bound_by(&mut self, rows: &mut Rows, node: NodeId, link: &Link) {
        if let Some(bound) = rows.bounds.get(&link.other(node)) {
            let reached = bound.then(&link.leaving(link.other(node))).rid();
            rows.bounds.insert(node, reached);
        }
    }

    fn candidates(&mut self, rows: &mut Rows, shape: &Shape, node: NodeId) -> Rel {
        let links: Vec<&Link> = shape.links_at(node).filter(|link| rows.has(link.other(node))).collect();
        let within = shape.within.get(&node);
        let Some(first) = links.first() else {
            self.step("disconnected part", self.name(node));
            let domain = self.domain(shape, node);
            return rows.all.cross(&domain);
        };
        self.step("node combination", self.name(node));
        let targets: Vec<Rel> =
            links.iter().map(|link| self.targets(rows, link, link.other(node), within)).collect();
        self.bound_by(rows, node, first);
        Rel::all(targets).between(None, within)
    }

    pub fn apply_ready_filters(&mut self, rows: &mut Rows, filters: &mut Vec<Filter>) -> Result<()> {
        let is_ready = |filter: &mut Filter| filter.nodes.iter().all(|&node| rows.has(node));
        for filter in filters.extract_if(.., is_ready).collect::<Vec<_>>() {
            let subject = filter.nodes.iter().map(|&node| self.name(node)).collect::<Vec<_>>().join(", ");
            match filter.rule {
                Rule::Holds(condition, scope) => {
                    self.step("selection", subject);
                    let passing = self.test(&condition, &scope, rows)?;
                    rows.keep(self.bind("passing", passing));
                }
                Rule::Absent(part) => {
                    self.step("negation", subject);
                    let mut extended = rows.unfiltered();
                    self.extend(&mut extended, part, &BTreeSet::new())?;
                    let extendable = self.origins(&mut extended, rows.level()).rid();
                    rows.drop(self.bind("extendable", extendable));
                }
            }
        }
        Ok(())
    }

    /// From the tags that pass the filters to those of `level` that they extend.
    fn origins(&mut self, rows: &mut Rows, level: usize) -> Rel {
        let way = self.way_back(rows, level);
        if way.is_empty() { rows.passing() } else { Rel::chain(rows.filter().into_iter().chain(way)) }
    }

    pub fn add_optional(&mut self, rows: &mut Rows, part: Shape, needed: &BTreeSet<NodeId>) -> Result<()> {
        let new_nodes: Vec<NodeId> = part.nodes.iter().copied().collect();
        let mut extended = rows.unfiltered();
        self.extend(&mut extended, part, needed)?;
        if new_nodes.is_empty() {
            return Ok(());
        }
        self.step(
            "optional part",
            new_nodes.iter().map(|&node| self.name(node)).collect::<Vec<_>>().join(", "),
        );
        let extensions = self.origins(&mut extended, rows.level()).inverse();
        let extension = self.tag_optionally(rows, "extensions", extensions);
        for node in new_nodes.into_iter().filter(|node| needed.contains(node)) {
            let column = self.column(&mut extended, node);
            rows.set_column(node, extension.then(&column));
        }
        Ok(())
    }
}
