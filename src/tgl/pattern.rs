//! A pattern with its labels parsed, and the body of the rule that it stands for.

use std::collections::{HashMap, HashSet};

use super::catalog::spelled;
use super::document::{self, Text};
use super::label::{self, NodeLabel, Path};
use super::paths::Meaning;
use super::rule::{Body, Link};
use super::scope::Scope;
use super::source::Place;
use super::table::{Shape, Table};
use super::term::{Fresh, Term};
use super::views::Translator;
use crate::error::{Result, excerpt};
use crate::limits::{self, MAX_PATTERN_NODES};
use crate::syntax::print;
use crate::value::Comparison;

pub struct Node {
    pub id: String,
    /// The relation that the terms are a row of. Without one, the node is the value of its one term.
    pub entity: Option<String>,
    /// The first is the key, which is where edges end.
    pub terms: Vec<Term>,
    pub is_distinguished: bool,
    pub place: Place,
}

pub struct Edge {
    pub id: String,
    pub path: Path,
    pub from: usize,
    pub to: Vec<usize>,
    pub is_blob: bool,
    pub is_distinguished: bool,
    pub place: Place,
}

pub struct Pattern {
    /// The ID of a `showGraphlog`.
    pub show: Option<String>,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub place: Place,
}

impl Node {
    fn new(node: &document::Node, is_distinguished: bool, exists: &dyn Fn(&str) -> bool) -> Result<Self> {
        let (entity, mut terms) = match label::node(&node.name, &node.fields)? {
            NodeLabel::Value(term) => (None, vec![term]),
            NodeLabel::Entity(name, terms) => match (label::aggregation(&name), &terms[..]) {
                (Some(aggregation), [term @ Term::Variable(_)]) if !exists(&name) => {
                    (None, vec![Term::Aggregate(aggregation, Box::new(term.clone()))])
                }
                _ => (Some(name), terms),
            },
        };
        terms.extend(terms.is_empty().then_some(Term::Anonymous));
        Ok(Self { id: node.id.text.clone(), entity, terms, is_distinguished, place: node.name.place.clone() })
    }
}

impl Pattern {
    pub fn new(written: &document::Pattern, exists: &dyn Fn(&str) -> bool) -> Result<Self> {
        let parts = [(&written.distinguished, true), (&written.content, false)];
        let (mut nodes, mut edges, mut positions, mut edge_ids) =
            (Vec::new(), Vec::new(), HashMap::new(), HashSet::new());
        let repeated = |id: &Text| {
            id.place.error(format!("the ID `{}` is used twice in this pattern", excerpt(&id.text)))
        };
        for (node, is_distinguished) in
            parts.iter().flat_map(|part| part.0.nodes.iter().map(|node| (node, part.1)))
        {
            if positions.insert(&*node.id.text, nodes.len()).is_some() {
                return Err(repeated(&node.id));
            }
            nodes.push(Node::new(node, is_distinguished, exists)?);
        }
        if nodes.len() > MAX_PATTERN_NODES {
            let cause =
                format!("the pattern has {} nodes, and the limit is {MAX_PATTERN_NODES}", nodes.len());
            return Err(written.place.error(cause));
        }
        let position = |id: &Text| {
            positions.get(&*id.text).copied().ok_or_else(|| {
                let error =
                    id.place.error(format!("this pattern has no node with the ID `{}`", excerpt(&id.text)));
                error.suggesting(&id.text, positions.keys())
            })
        };
        for (edge, is_distinguished) in
            parts.iter().flat_map(|part| part.0.edges.iter().map(|edge| (edge, part.1)))
        {
            if !edge_ids.insert((&edge.id.text, edge.is_blob)) {
                return Err(repeated(&edge.id));
            }
            edges.push(Edge {
                id: edge.id.text.clone(),
                path: label::path(&edge.predicate)?,
                from: position(&edge.from)?,
                to: edge.to.iter().map(position).collect::<Result<_>>()?,
                is_blob: edge.is_blob,
                is_distinguished,
                place: edge.predicate.place.clone(),
            });
        }
        Ok(Self {
            show: written.id.as_ref().map(|id| id.text.clone()),
            nodes,
            edges,
            place: written.place.clone(),
        })
    }

    /// Whether an element is what the pattern defines, and so no condition.
    fn defines(&self, is_distinguished: bool) -> bool {
        is_distinguished && self.show.is_none()
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(|edge| !self.defines(edge.is_distinguished))
    }

    /// The names of the relations that the pattern reads.
    pub fn uses(&self) -> Vec<(&str, &Place)> {
        let nodes = self.nodes.iter().filter(|node| !self.defines(node.is_distinguished));
        let entities = nodes.filter_map(|node| Some((node.entity.as_deref()?, &node.place)));
        let predicates = self
            .conditions()
            .flat_map(|edge| edge.path.predicates().into_iter().map(|(name, _)| (name, &edge.place)));
        let fields = self.nodes.iter().flat_map(|node| node.terms.iter().map(|term| (term, &node.place)));
        let attributes =
            self.edges.iter().flat_map(|edge| edge.path.attributes().map(|term| (term, &edge.place)));
        let functors = fields
            .chain(attributes)
            .flat_map(|(term, place)| term.parts().filter_map(move |part| Some((part.as_functor()?, place))));
        entities.chain(predicates).chain(functors).collect()
    }

    /// Each use of a variable in what must hold, as against what is only defined or shown.
    pub fn tested_names(&self) -> impl Iterator<Item = &str> {
        let is_tested = |&(at, node): &(usize, &Node)| {
            node.entity.is_some() && !self.defines(node.is_distinguished)
                || self.edges_at(at).any(|edge| !self.defines(edge.is_distinguished))
        };
        let terms = self.nodes.iter().enumerate().filter(is_tested).flat_map(|(_, node)| &node.terms);
        terms.flat_map(Term::variables).chain(self.conditions().flat_map(|edge| edge.path.names()))
    }

    /// Gives a variable to each node whose key is `_`.
    pub fn name_keys(&mut self, fresh: &mut Fresh) {
        self.nodes.iter_mut().for_each(|node| node.terms[0] = fresh.naming(&node.terms[0]));
    }

    fn edges_at(&self, node: usize) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.from == node || edge.to.contains(&node))
    }

    /// Whether the node only says what its negated edges must not find: "takes no course".
    fn is_inside_negation(&self, at: usize) -> bool {
        let node = &self.nodes[at];
        let others =
            self.nodes.iter().enumerate().filter(|(other, _)| *other != at).flat_map(|(_, it)| &it.terms);
        let elsewhere: HashSet<&str> = others
            .chain(self.edges.iter().flat_map(|edge| edge.path.attributes()))
            .flat_map(Term::variables)
            .collect();
        let is_kind = |edge: &Edge| matches!(edge.path.core().0, Path::Predicate(name, _) if name == "is_a");
        let shares_key = self.edges_at(at).all(|edge| is_kind(edge) && edge.from != at);
        let is_own = |(position, term): (usize, &Term)| {
            term.parts().all(|part| match part {
                Term::Variable(name) => !elsewhere.contains(&**name) || position == 0 && shares_key,
                other => matches!(other, Term::Anonymous | Term::Functor(..)),
            })
        };
        !node.is_distinguished
            && self.edges_at(at).next().is_some()
            && self.edges_at(at).all(|edge| edge.path.core().1 && !edge.is_distinguished)
            && node.terms.iter().enumerate().all(is_own)
    }

    fn check_keys(&self) -> Result<()> {
        let is_end = |&(at, node): &(usize, &Node)| {
            node.terms[0].as_functor().is_some() && self.edges_at(at).next().is_some()
        };
        self.nodes.iter().enumerate().find(is_end).map_or(Ok(()), |(_, node)| {
            let error =
                node.place.error("an edge ends at this node's first field, so that cannot be a functor");
            Err(error.with_help("write a variable there, and the functor in a node without edges"))
        })
    }

    fn check_aggregates(&self) -> Result<()> {
        let misplaced = |place: &Place| {
            place
                .error("an aggregate can only be in what is defined or shown")
                .with_help("define it first, then use it")
        };
        for (at, node) in
            self.nodes.iter().enumerate().filter(|(_, node)| node.terms.iter().any(Term::aggregates))
        {
            let is_value = node.entity.is_none() || self.defines(node.is_distinguished);
            let is_head = node.is_distinguished || self.edges_at(at).any(|edge| edge.is_distinguished);
            let is_tested = self.edges_at(at).any(|edge| !self.defines(edge.is_distinguished));
            if !is_value || !is_head || is_tested && node.terms[0].aggregates() {
                return Err(misplaced(&node.place));
            }
        }
        let tested = self.conditions().find(|edge| edge.path.attributes().any(Term::aggregates));
        tested.map_or(Ok(()), |edge| Err(misplaced(&edge.place)))
    }
}

impl Translator<'_> {
    pub fn body(&mut self, pattern: &Pattern) -> Result<Body> {
        pattern.check_aggregates()?;
        pattern.check_keys()?;
        let mut tables = Vec::new();
        for node in &pattern.nodes {
            let entity = node.entity.as_ref().filter(|_| !pattern.defines(node.is_distinguished));
            tables.push(
                entity.map(|name| self.tables.find(name)).transpose().map_err(|it| node.place.locate(it))?,
            );
        }
        let mut scope = Scope::new(pattern.tested_names(), self.around(pattern));
        let condition_paths = Vec::from_iter(pattern.conditions().map(|edge| &edge.path));
        let inside: Vec<bool> = (0..tables.len()).map(|at| pattern.is_inside_negation(at)).collect();
        let mut rows: Vec<Vec<Term>> = pattern.nodes.iter().map(|node| node.terms.clone()).collect();
        let (mut body, mut negated, mut compound) = (Body::default(), Vec::new(), Vec::new());
        for (edge, &to) in pattern.conditions().flat_map(|edge| edge.to.iter().map(move |to| (edge, to))) {
            limits::check();
            let (path, is_negated, is_inverted) = edge.path.core();
            let [from, to] = if is_inverted { [to, edge.from] } else { [edge.from, to] };
            if path.needs_scope() {
                compound.push((edge, [from, to]));
                continue;
            }
            let ends = [from, to].map(|node| &pattern.nodes[node].terms[0]);
            let part = match self.cell(path, tables[from].as_ref(), &mut rows[from]).filter(|_| !is_negated) {
                Some(cell) => {
                    let equal = Path::Compare(Comparison::Equal);
                    self.relate(&equal, [&cell, ends[1]], None, &scope)
                }
                None => self.relate(path, ends, tables[from].as_ref(), &scope),
            };
            let part = part.map_err(|error| edge.place.locate(error))?;
            if is_negated {
                negated.push((part, [from, to]));
            } else {
                body.extend(part);
            }
        }
        let mut links: Vec<Vec<Link>> = Vec::new();
        for ((node, table), row) in pattern.nodes.iter().zip(&tables).zip(&rows) {
            let own = table.as_ref().map(|table| self.row(table, row)).transpose();
            links.push(own.map_err(|error| node.place.locate(error))?.unwrap_or_default());
        }
        let outside = links.iter().zip(&inside).filter(|(_, inside)| !**inside);
        body.links.splice(..0, outside.flat_map(|(links, _)| links.clone()));
        for (edge, nodes) in compound {
            let (path, is_negated, _) = edge.path.core();
            let ends = nodes.map(|node| &pattern.nodes[node].terms[0]);
            let part = self
                .enter(&mut scope, &condition_paths, path, &body)
                .and_then(|()| self.with_variables(path, ends, &scope, !is_negated));
            let part = part.map_err(|error| edge.place.locate(error))?;
            if is_negated {
                negated.push((part, nodes));
            } else {
                body.extend(part);
            }
        }
        for (mut part, ends) in negated {
            part.links.extend(ends.into_iter().filter(|&end| inside[end]).flat_map(|end| links[end].clone()));
            body.negated.push(part);
        }
        Ok(body)
    }

    /// The field of the node's own row that a `has_` edge names, in a table whose keys may repeat.
    fn cell(&mut self, path: &Path, table: Option<&Table>, row: &mut Vec<Term>) -> Option<Term> {
        let table = table.filter(|table| !matches!(table.shape, Shape::Keyed { .. }))?;
        let Path::Predicate(name, attributes) = path else { return None };
        let Meaning::Has(field) = self.meaning(name, attributes) else { return None };
        let position =
            table.position(field).filter(|&at| row.get(at).and_then(Term::as_functor).is_none())?;
        row.resize(row.len().max(position + 1), Term::Anonymous);
        row[position] = self.fresh.naming(&row[position]);
        Some(row[position].clone())
    }

    /// Expressions that hold every value of the pattern's relations and constants.
    fn around(&mut self, pattern: &Pattern) -> Vec<String> {
        let mut found = Vec::new();
        for (name, _) in pattern.uses() {
            let name = spelled(name, |name| self.tables.names.contains(name));
            let table = name.and_then(|name| self.tables.find(&name).ok());
            found.extend(
                table.iter().flat_map(|table| (0..table.fields.len().min(2)).map(|it| table.projection(it))),
            );
        }
        let constants = pattern.nodes.iter().filter_map(|node| match &node.terms[0] {
            Term::Text(text) | Term::Number(text) => Some(print::quoted(text)),
            _ => None,
        });
        found.extend(constants.chain(["{}".into()]));
        let mut seen = HashSet::new();
        found.retain(|expression| seen.insert(expression.clone()));
        found
    }
}
