//! From the parts as written to shapes: names become nodes, and zero steps get their meaning.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::edges::NamedEdge;
use super::node::{Node, NodeId, Scope, resolve};
use super::rel::Rel;
use super::script::Translator;
use super::shape::{Filter, Link, Pattern, Rule, Shape};
use crate::error::{Error, Result};
use crate::limits::{self, MAX_PATTERN_NODES};
use crate::syntax::query::EdgeKind;
use crate::syntax::query::{self, Condition, Direction, Part, Query, Role};
use crate::syntax::tree::{Expr, ExprKind, Word};

/// The leaves of the edges and the classes and constants, by the identity of their expressions.
type Adopted = HashMap<usize, Rel>;

impl Translator<'_> {
    pub fn read_pattern(&mut self, query: &Query) -> Result<Pattern> {
        self.check_size(query)?;
        let mut adopted = Adopted::new();
        let classes = self.adopt_leaves(query, &mut adopted)?;
        let mut parts: Vec<&Part> = query.parts.iter().collect();
        parts.sort_by_key(|part| part.role);
        let (mut pattern, mut named_edges) = (Pattern::default(), Vec::new());
        for part in parts {
            let mut shape =
                if part.role == Role::Plain { std::mem::take(&mut pattern.plain) } else { Shape::default() };
            let mut scope = if part.role == Role::Not {
                pattern.scope.clone()
            } else {
                std::mem::take(&mut pattern.scope)
            };
            for chain in &part.chains {
                let mut from = self.read_node(&chain.first, &mut scope, &mut shape, &adopted, &classes);
                for (edge, node) in &chain.links {
                    let to = self.read_node(node, &mut scope, &mut shape, &adopted, &classes);
                    let link = self.read_edge(edge, (from, to), part.role, query, &adopted)?;
                    pattern
                        .drawn
                        .extend((part.role != Role::Not).then(|| (edge.label.to_string(), link.clone())));
                    match &edge.kind {
                        EdgeKind::Row(name) | EdgeKind::Shortest(name, _) => {
                            let node = query::Node {
                                name: Some(name.clone()),
                                class: None,
                                constant: None,
                                span: name.span,
                            };
                            let node = self.read_node(&node, &mut scope, &mut shape, &adopted, &classes);
                            let place = (
                                part.role,
                                if part.role == Role::Not {
                                    pattern.filters.len()
                                } else {
                                    pattern.optionals.len()
                                },
                            );
                            named_edges.push(NamedEdge { edge, node, link, place });
                        }
                        _ => shape.links.push(link),
                    }
                    from = to;
                }
            }
            shape.filters.extend(filters_of(part.condition.as_ref(), &scope)?);
            match part.role {
                Role::Plain => (pattern.plain, pattern.scope) = (shape, scope),
                Role::Optional => (_, pattern.scope) = (pattern.optionals.push(shape), scope),
                Role::Not => {
                    pattern.filters.push(Filter { nodes: shape.outer_nodes(), rule: Rule::Absent(shape) })
                }
            }
        }
        pattern.filters.extend(filters_of(query.condition.as_ref(), &pattern.scope)?);
        self.add_named_edges(&mut pattern, &named_edges, query.matching.is_some())?;
        self.mismatches.extend(self.mismatches());
        Ok(pattern)
    }

    fn check_size(&self, query: &Query) -> Result<()> {
        let mut names = HashSet::new();
        let nodes = query.parts.iter().flat_map(|part| &part.chains).flat_map(|chain| chain.nodes());
        let count =
            nodes.filter(|node| node.name.as_ref().is_none_or(|name| names.insert(&name.text))).count();
        if count > MAX_PATTERN_NODES {
            let message = format!("the pattern has {count} nodes, and the limit is {MAX_PATTERN_NODES}");
            return Err(Error::new(message).at(self.span));
        }
        Ok(())
    }

    /// In the order written, which is the order of their effects. Returns the classes by name.
    fn adopt_leaves(&mut self, query: &Query, adopted: &mut Adopted) -> Result<HashMap<String, Rel>> {
        let (mut classes, mut names) = (HashMap::new(), HashSet::new());
        for (role, chain) in
            query.parts.iter().flat_map(|part| part.chains.iter().map(|chain| (part.role, chain)))
        {
            let edges = std::iter::once(None).chain(chain.links.iter().map(|(edge, _)| Some(edge)));
            for (edge, node) in edges.zip(chain.nodes()) {
                let leaves = edge.map(|edge| edge.label.path_leaves().0).unwrap_or_default();
                let class = node.class.as_ref().map(Expr::name);
                for leaf in leaves.into_iter().chain(&node.constant).chain(&class) {
                    let is_any = edge.is_some_and(|edge| {
                        matches!(edge.kind, EdgeKind::Any) && edge.label.identity() == leaf.identity()
                    });
                    let rel = if is_any { self.any_edge(leaf.span())? } else { self.adopt(leaf)? };
                    self.plain_leaves.extend((role == Role::Plain).then(|| leaf.clone()));
                    if rel.expr.as_name().is_none_or(|name| names.insert(name.to_owned())) {
                        self.leaves.push(rel.clone());
                    }
                    match (&node.class, &class) {
                        (Some(name), Some(class)) if class.identity() == leaf.identity() => {
                            classes.insert(name.text.clone(), rel)
                        }
                        _ => adopted.insert(leaf.identity(), rel),
                    };
                }
            }
        }
        Ok(classes)
    }

    /// The identity on every value in the pattern's leaves, classes and constants.
    pub fn every_value(&mut self) -> Rel {
        if self.every_value.is_none() {
            let values = Rel::any(self.leaves.clone()).id();
            self.every_value = Some(self.bind("zero", values));
        }
        self.every_value.clone().expect("it was just set")
    }

    fn read_node(
        &mut self,
        node: &query::Node,
        scope: &mut Scope,
        shape: &mut Shape,
        adopted: &Adopted,
        classes: &HashMap<String, Rel>,
    ) -> NodeId {
        let known = node.name.as_ref().and_then(|name| scope.get(&name.text).copied());
        let id = known.unwrap_or(self.nodes.len());
        if known.is_none() {
            let name = node.name.as_ref().map_or_else(|| format!("node{}", id + 1), |name| name.text.clone());
            if node.name.is_some() {
                Rc::make_mut(scope).insert(name.clone(), id);
            }
            let (is_named, is_constant) = (node.name.is_some(), node.constant.is_some());
            self.nodes.push(Node { name, is_named, is_constant, span: node.span, ..Node::default() });
            shape.nodes.insert(id);
        }
        // A class that only an inner part gives is not one that the node always has.
        if let Some(class) = node.class.as_ref().filter(|_| shape.nodes.contains(&id))
            && self.nodes[id].classes.iter().all(|known| known.text != class.text)
        {
            self.nodes[id].classes.push(class.clone());
        }
        let constant = node.constant.iter().map(|constant| adopted[&constant.identity()].clone());
        for set in constant.chain(node.class.iter().map(|class| classes[&class.text].loops())) {
            let set = shape.within.remove(&id).map_or(set.clone(), |earlier| earlier.and(&set));
            shape.within.insert(id, set);
        }
        id
    }

    fn read_edge(
        &mut self,
        edge: &query::Edge,
        (left, right): (NodeId, NodeId),
        role: Role,
        query: &Query,
        adopted: &Adopted,
    ) -> Result<Link> {
        let rel = self.path(&edge.label, adopted);
        let (from, to) = if edge.direction == Direction::Backward { (right, left) } else { (left, right) };
        if edge.direction != Direction::Either {
            if let (Some(name), Role::Plain) = (edge.label.as_name(), role) {
                let relation = Word { text: name.into(), span: edge.label.span() };
                self.nodes[from].ends.push((relation.clone(), true));
                self.nodes[to].ends.push((relation, false));
            }
            return Ok(Link { from, to, rel });
        }
        if query.matching.is_some() && role == Role::Plain {
            return Err(Error::new("under `matching` every edge needs a direction").at(edge.label.span()));
        }
        if let ExprKind::Repeat(step, steps) = edge.label.kind()
            && steps.max.is_none_or(|max| max > 1)
            && step.descendants().all(|inner| !matches!(inner.kind(), ExprKind::Inverse(_)))
        {
            let (label, back) = (&edge.label, Expr::new(ExprKind::Inverse(step.clone()), step.span()));
            self.warnings.push(format!("-[{label}]- goes all the way forward or all the way back; for either direction at each step, write -[({step} | {back}){steps}]->"));
        }
        Ok(Link { from, to, rel: Rel::any([rel.clone(), rel.inverse()]) })
    }

    /// The path without `*` and `?`, whose meaning would change with the path that it is put in.
    fn path(&mut self, path: &Expr, adopted: &Adopted) -> Rel {
        let Some(operands) = path.path_operands() else { return adopted[&path.identity()].clone() };
        let parts: Vec<Rel> =
            operands.iter().map(|operand| limits::deep(|| self.path(operand, adopted))).collect();
        match path.kind() {
            ExprKind::Compose(_) => Rel::chain(parts),
            ExprKind::Inverse(_) => parts[0].inverse(),
            ExprKind::Repeat(_, steps) => {
                let zero = (steps.min == 0).then(|| self.every_value());
                Rel::any(steps.positive().map(|steps| parts[0].repeated(steps)).into_iter().chain(zero))
            }
            _ => Rel::any(parts),
        }
    }
}

fn filters_of(condition: Option<&Condition>, scope: &Scope) -> Result<Vec<Filter>> {
    let filter = |condition: &Condition| {
        let names = condition.terms().into_iter().flat_map(|term| term.nodes());
        let nodes = names.map(|name| resolve(scope, name)).collect::<Result<BTreeSet<_>>>()?;
        Ok(Filter { nodes, rule: Rule::Holds(condition.clone(), scope.clone()) })
    };
    condition.iter().flat_map(|condition| condition.conjuncts()).map(filter).collect()
}
