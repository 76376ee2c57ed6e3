//! Incomplete answers, built node by node so that only maximal matchings are ever held.

use std::collections::{BTreeMap, BTreeSet};

use super::node::NodeId;
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use super::shape::{Filter, Link, Shape};
use crate::error::{Error, Result, Span};
use crate::syntax::operators::Operator;
use crate::syntax::query::Matching;

fn incoming(shape: &Shape, node: NodeId) -> impl Iterator<Item = &Link> {
    shape.links.iter().filter(move |link| link.to == node)
}

impl Translator<'_> {
    pub fn match_partially(
        &mut self,
        mut shape: Shape,
        filters: &mut Vec<Filter>,
        matching: Matching,
        span: Span,
    ) -> Result<Rows> {
        let Some(order) = self.order_from_root(&shape, span)? else {
            return self.match_cycles(shape, matching, span);
        };
        let (root, values) = (order[0], self.root_values(&shape, order[0]));
        if matching != Matching::Or {
            self.combine_parallel_edges(&mut shape);
        }
        let mut rows = self.start_at_node(&shape, root, values);
        // Matchings of different roots never extend each other, so a test on the root alone may come first.
        self.apply_ready_filters(&mut rows, filters)?;
        for (position, &node) in order.iter().enumerate().skip(1) {
            self.step("incomplete answers", self.name(node));
            let links: Vec<&Link> = incoming(&shape, node).collect();
            if matching == Matching::Weak && links.len() > 1 {
                self.add_contested(&mut rows, &shape, &order[..=position]);
                continue;
            }
            let within = shape.within.get(&node);
            let targets: Vec<Rel> =
                links.iter().map(|link| self.targets(&mut rows, link, link.from, within)).collect();
            let candidates = if matching == Matching::Or { Rel::any(targets) } else { Rel::all(targets) };
            let name = format!("with_{}", self.name(node));
            let column = self.tag_optionally(&mut rows, &name, candidates.between(None, within));
            rows.set_column(node, column);
            if matching != Matching::Or || links.len() == 1 {
                self.bound_by(&mut rows, node, links[0]);
            }
        }
        Ok(rows)
    }

    pub fn root_values(&mut self, shape: &Shape, root: NodeId) -> Rel {
        let mut by_edges = shape.links.iter().filter(|link| link.from == root).peekable();
        match by_edges.peek() {
            Some(_) if !shape.within.contains_key(&root) => Rel::any(by_edges.map(|link| link.rel.lid())),
            _ => self.domain(shape, root),
        }
    }

    /// The nodes, each after all that have an edge to it; `None` if there is a cycle.
    fn order_from_root(&self, shape: &Shape, span: Span) -> Result<Option<Vec<NodeId>>> {
        let mut waiting: BTreeMap<NodeId, usize> = shape.nodes.iter().map(|&node| (node, 0)).collect();
        shape.links.iter().for_each(|link| *waiting.entry(link.to).or_default() += 1);
        let mut ready: Vec<NodeId> =
            waiting.extract_if(.., |_, edges| *edges == 0).map(|(node, _)| node).collect();
        if let [first, second, ..] = ready[..] {
            let (first, place) = (self.name(first), self.nodes[second].span);
            let message = format!(
                "`matching` needs one root, but neither `{first}` nor `{}` has an incoming edge",
                self.name(second)
            );
            return Err(Error::new(message).at(place));
        }
        let mut order = Vec::new();
        while let Some(node) = ready.pop() {
            order.push(node);
            for link in shape.links.iter().filter(|link| link.from == node).rev() {
                waiting.entry(link.to).and_modify(|edges| *edges -= 1);
                ready.extend(
                    waiting.extract_if(link.to..=link.to, |_, edges| *edges == 0).map(|(node, _)| node),
                );
            }
        }
        if shape.nodes.is_empty() {
            return Err(Error::new("`matching` needs a root node").at(span));
        }
        Ok(waiting.is_empty().then_some(order))
    }

    /// The values that some edge from a bound node offers `node`.
    pub fn offered(&mut self, rows: &mut Rows, shape: &Shape, node: NodeId) -> Rel {
        let links: Vec<&Link> = incoming(shape, node).filter(|link| rows.has(link.from)).collect();
        let targets: Vec<Rel> =
            links.into_iter().map(|link| self.targets(rows, link, link.from, None)).collect();
        self.bind(
            &format!("for_{}", self.name(node)),
            Rel::any(targets).between(None, shape.within.get(&node)),
        )
    }

    /// The offered values that have their edge to every bound neighbour.
    pub fn fitting(&mut self, rows: &mut Rows, shape: &Shape, node: NodeId, offered: &Rel) -> Rel {
        let mut clashes = Vec::new();
        for link in shape.links_at(node) {
            if rows.has(link.other(node)) {
                let is_bound = self.column(rows, link.other(node)).lid();
                clashes.push(is_bound.then(offered).without([self.targets(
                    rows,
                    link,
                    link.other(node),
                    None,
                )]));
            }
        }
        offered.without(clashes)
    }

    /// Makes two rows of each that may be left as it is and may have `node` bound, and returns the offered values for
    /// the rows that take them.
    pub fn bind_or_skip(&mut self, rows: &mut Rows, node: NodeId, offered: Rel, may_skip: Rel) -> Rel {
        let [bind, skip] = ["bind", "skip"].map(|choice| Rel::constant(choice, self.span));
        let choices = Rel::any([offered.lid().cross(&bind), may_skip.cross(&skip)]);
        let binds = self.tag_candidates(rows, "choices", choices).then(&bind).lid();
        let back = self.way_back(rows, rows.level() - 1);
        let candidates = Rel::chain([binds].into_iter().chain(back).chain([offered]));
        self.tag_optionally(rows, &format!("with_{}", self.name(node)), candidates)
    }

    /// Makes one row of all that agree in these nodes.
    pub fn merge_equal(&mut self, rows: &mut Rows, nodes: &[NodeId]) {
        let columns: Vec<Rel> = nodes.iter().map(|&node| self.column(rows, node)).collect();
        let merged = self.bind("merged", rows.passing().apply(Operator::Ktag, &columns));
        let bounds = std::mem::take(&mut rows.bounds);
        *rows = Rows::new(
            merged.rid(),
            nodes.iter().zip(columns).map(|(&node, it)| (node, merged.inverse().then(&it))),
        );
        rows.bounds = bounds;
    }

    /// Adds the last of `placed`, which has several parents, under weak matching. Each offered value is taken,
    /// and unbinds the parents that it clashes with and all that hung on them. The matchings that became equal
    /// merge, and those that are no longer maximal go.
    fn add_contested(&mut self, rows: &mut Rows, shape: &Shape, placed: &[NodeId]) {
        let (root, node) = (placed[0], placed[placed.len() - 1]);
        let offered = self.offered(rows, shape, node);
        let must_bind = self.fitting(rows, shape, node, &offered).lid();
        let column = self.bind_or_skip(rows, node, offered, rows.all.without([must_bind]));
        rows.set_column(node, column);

        let root_column = self.column(rows, root);
        let unsure = self.unbind_clashes(rows, shape, placed);
        let (is_rooted, is_bound) = (self.column(rows, root).lid(), self.column(rows, node).lid());
        let parents: Vec<Rel> =
            incoming(shape, node).map(|link| self.column(rows, link.from).lid()).collect();
        rows.keep(is_rooted);
        rows.drop(is_bound.without(parents));
        rows.set_column(root, root_column);

        self.merge_equal(rows, placed);
        for &other in &placed[1..placed.len() - 1] {
            if unsure.contains(&other)
                || shape.links_at(other).any(|link| unsure.contains(&link.other(other)))
            {
                let offered = self.offered(rows, shape, other);
                let can_bind = self.fitting(rows, shape, other, &offered).lid();
                let is_bound = self.column(rows, other).lid();
                rows.drop(rows.all.without([is_bound]).and(&can_bind));
            }
        }
    }

    /// Returns the nodes that may have lost their values.
    fn unbind_clashes(&mut self, rows: &mut Rows, shape: &Shape, placed: &[NodeId]) -> BTreeSet<NodeId> {
        let (&node, earlier) = placed.split_last().expect("the root is placed");
        let (value, mut unsure) = (self.column(rows, node), BTreeSet::new());
        for &other in earlier {
            let mut conditions = Vec::new();
            if let Some(link) = incoming(shape, node).find(|link| link.from == other) {
                let holds = self.targets(rows, link, other, None).and(&value).lid();
                conditions.push(rows.all.without([value.lid().without([holds])]));
            }
            if incoming(shape, other).any(|link| unsure.contains(&link.from)) {
                conditions.push(Rel::any(
                    incoming(shape, other).map(|it| self.column(rows, it.from).lid()).collect::<Vec<_>>(),
                ));
            }
            if !conditions.is_empty() {
                let column = Rel::all(conditions).then(&self.column(rows, other));
                rows.set_column(other, column);
                unsure.insert(other);
            }
        }
        unsure
    }
}
