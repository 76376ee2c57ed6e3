//! The actions, as assignments.

use super::ending::Embeddings;
use super::node::EdgeNode;
use super::node::{NodeId, Scope, resolve};
use super::reduce::Goal;
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use super::shape::Pattern;
use super::{Change, Ending};
use crate::error::{Error, Result};
use crate::facts::Facts;
use crate::relation::Schema;
use crate::syntax::operators::Operator;
use crate::syntax::query::{Action, ChangedEdge, Field, Query, Selection, Term};
use crate::syntax::query::{Item, Setter};
use crate::syntax::tree::{Expr, ExprKind, Word};

/// Pairs for a relation, and its schema if it has to be created.
type Addition<'a> = (&'a Word, Rel, Option<Schema>);

impl Translator<'_> {
    pub fn act(&mut self, query: &Query, pattern: Pattern, action: &Action) -> Result<Ending> {
        let scope = pattern.scope.clone();
        let names: Vec<&Word> = match action {
            Action::AddNode { edges, .. } => edges.iter().map(|field| &field.node).collect(),
            Action::AddEdge(edges) | Action::DeleteEdge(edges) => {
                edges.iter().flat_map(|edge| edge.from.nodes().chain(edge.to.nodes())).collect()
            }
            Action::Set(setters) => {
                setters.iter().flat_map(|it| it.value.nodes().chain([&it.node])).collect()
            }
            Action::DeleteNode(node) => vec![node],
            Action::AddGroup { member, .. } => vec![&member.node],
        };
        let nodes = names.into_iter().map(|name| resolve(&scope, name)).collect::<Result<Vec<_>>>()?;
        let mut embeddings = self.embed(query, pattern, &Goal::values_of(nodes.iter().copied().collect()))?;
        let additions = match action {
            Action::AddNode { class, edges } => self.add_node(embeddings, &scope, class, edges, &nodes)?,
            Action::AddGroup { class, member, by } => {
                let members = self.pairs(&mut embeddings, nodes[0], nodes[0]);
                self.add_group(&members, class, member, by, nodes[0])?
            }
            Action::AddEdge(edges) | Action::DeleteEdge(edges) => {
                let (mut changed, adds) = (Vec::new(), matches!(action, Action::AddEdge(_)));
                for edge in edges {
                    let pairs = self.edge_pairs(&mut embeddings, &scope, edge)?;
                    let class = |end: &Term| self.class_of(scope[&end.as_node()?.text]);
                    let schema = class(&edge.from).map(|from| Schema::new(from, class(&edge.to), false));
                    self.step(
                        if adds { "edge addition" } else { "edge deletion" },
                        edge.relation.text.clone(),
                    );
                    let is_named = adds || edges.len() > 1;
                    changed.push((
                        &edge.relation,
                        if is_named {
                            self.copy(if adds { "added" } else { "deleted" }, pairs)
                        } else {
                            pairs
                        },
                        schema,
                    ));
                }
                if !adds {
                    return self.delete_edges(changed);
                }
                changed
            }
            Action::Set(setters) => {
                let rows = self.tagged(embeddings, &Goal::values_of(nodes.into_iter().collect()))?;
                return self.set(rows, &scope, setters);
            }
            Action::DeleteNode(name) => {
                let values = self.pairs(&mut embeddings, nodes[0], nodes[0]);
                return self.delete_node(values, name, nodes[0]);
            }
        };
        self.add(additions)
    }

    fn add(&mut self, additions: Vec<Addition>) -> Result<Ending> {
        let mut changes: Vec<Change> = Vec::new();
        for (target, pairs, schema) in additions {
            let unite =
                |earlier: Expr| Expr::new(ExprKind::Union(vec![earlier, pairs.expr.clone()]), target.span);
            if let Some(change) = changes.iter_mut().find(|change| change.target.text == target.text) {
                change.value = unite(change.value.clone());
                change.schema =
                    change.schema.take().zip(schema).map(|(first, other)| first.with(other).many_valued());
            } else if self.context.has(&target.text) {
                let value = unite(self.adopt(&Expr::name(target))?.expr);
                changes.push(Change { target: target.clone(), value, schema: None });
            } else {
                changes.push(Change { target: target.clone(), value: pairs.expr, schema });
            }
        }
        Ok(Ending::Changes { changes, deleted: None })
    }

    fn delete_edges(&mut self, deletions: Vec<Addition>) -> Result<Ending> {
        let mut changes: Vec<Change> = Vec::new();
        for (target, pairs, _) in deletions {
            if let Some(change) = changes.iter_mut().find(|change| change.target.text == target.text) {
                change.value = Expr::new(ExprKind::Diff(vec![change.value.clone(), pairs.expr]), target.span);
            } else if self.context.has(&target.text) {
                let value = self.adopt(&Expr::name(target))?.without([pairs]).expr;
                changes.push(Change { target: target.clone(), value, schema: None });
            } else {
                self.warnings.push(format!("there is no relation `{}` to delete from", target.text));
            }
        }
        Ok(Ending::Changes { changes, deleted: None })
    }

    fn set(&mut self, mut rows: Rows, scope: &Scope, setters: &[Setter]) -> Result<Ending> {
        let mut changes: Vec<Change> = Vec::new();
        for Setter { node, attribute, value } in setters {
            let node = scope[&node.text];
            let target = Word { text: self.relation_to_set(node, attribute)?, span: attribute.span };
            self.step("change of an attribute", target.text.clone());
            let subjects = self.column(&mut rows, node).between(rows.filter().as_ref(), None);
            let values = subjects.inverse().then(&self.term(value, scope, &mut rows)?);
            let values = self.copy("values", values);
            let earlier = changes.extract_if(.., |change| change.target.text == target.text).next();
            let old = match earlier {
                Some(change) => Some(Rel { expr: change.value, facts: Facts::unknown() }),
                None => {
                    self.context.has(&target.text).then(|| self.adopt(&Expr::name(&target))).transpose()?
                }
            };
            let schema = self
                .class_of(node)
                .filter(|_| !self.context.has(&target.text))
                .map(|class| Schema::new(class, None, false));
            let value = old.map_or(values.clone(), |old| values.apply(Operator::Coalesce, [&old])).expr;
            changes.push(Change { target, value, schema });
        }
        Ok(Ending::Changes { changes, deleted: None })
    }

    /// The relation that `node.attribute` follows, or the name for a new one.
    fn relation_to_set(&mut self, node: NodeId, attribute: &Word) -> Result<String> {
        let own = |owner: &str| format!("{owner}_{}", attribute.text);
        match &self.nodes[node].edge {
            Some(EdgeNode::Row(relation)) => return Ok(own(relation)),
            Some(_) => {
                return Err(Error::new("a path's `cost` and `steps` are computed, and cannot be set")
                    .at(attribute.span));
            }
            None => {}
        }
        if let Ok([known]) = self.attributes(node, std::slice::from_ref(attribute)).as_deref() {
            return Ok(known.expr.as_name().unwrap_or(&attribute.text).into());
        }
        let is_table = |class: &String| {
            self.context.schemas().iter().any(|(name, _)| name.starts_with(&format!("{class}_")))
        };
        Ok(self.class_of(node).filter(is_table).map_or_else(|| attribute.text.clone(), |class| own(&class)))
    }

    /// A relation that is empty exactly if there is no embedding.
    fn any_embedding(&mut self, embeddings: &mut Embeddings) -> Rel {
        match embeddings {
            Embeddings::Tagged(rows) => rows.passing().cross(&Rel::constant("found", self.span)).rid(),
            Embeddings::Direct(shape) => {
                let node = *shape.nodes.first().expect("a node is left");
                self.pairs(embeddings, node, node)
            }
        }
    }

    fn edge_pairs(&mut self, embeddings: &mut Embeddings, scope: &Scope, edge: &ChangedEdge) -> Result<Rel> {
        let node = |end: &Term| end.as_node().map(|name| scope[&name.text]);
        if let (Some(from), Some(to)) = (node(&edge.from), node(&edge.to)) {
            return Ok(self.pairs(embeddings, from, to));
        }
        let mut values = |end: &Term| match (end, node(end)) {
            (Term::Constant(value), _) => self.adopt(value),
            (_, node) => {
                Ok(node.map_or(Rel::empty(edge.relation.span), |node| self.pairs(embeddings, node, node)))
            }
        };
        let pairs = values(&edge.from)?.cross(&values(&edge.to)?);
        Ok(if node(&edge.from).or(node(&edge.to)).is_some() {
            pairs
        } else {
            pairs.provided(&self.any_embedding(embeddings))
        })
    }

    fn add_node<'a>(
        &mut self,
        mut embeddings: Embeddings,
        scope: &Scope,
        class: &'a Word,
        fields: &'a [Field],
        nodes: &[NodeId],
    ) -> Result<Vec<Addition<'a>>> {
        let tuples = match *nodes {
            [] => {
                let found = self.any_embedding(&mut embeddings);
                self.step("node addition", class.text.clone());
                let fresh = Rel {
                    expr: Expr::new(ExprKind::Apply(Operator::New, Vec::new()), class.span),
                    facts: Facts::set(1.0),
                };
                return Ok(vec![(class, self.copy("added", fresh.provided(&found)), None)]);
            }
            [first] | [first, _] => self.pairs(&mut embeddings, first, nodes[nodes.len() - 1]),
            _ => {
                let mut rows = self.tagged(embeddings, &Goal::values_of(nodes.iter().copied().collect()))?;
                let items = fields
                    .iter()
                    .map(|field| Item::of(Term::node(field.node.clone()), field.node.span))
                    .collect();
                Rel {
                    expr: self.tabulate(&mut rows, scope, Selection { items, ..Selection::default() })?,
                    facts: Facts::unknown(),
                }
            }
        };
        self.step("node addition", class.text.clone());
        let (tuples, name) = (self.copy("tuples", tuples), Rel::constant(&class.text, class.span));
        // The oid nests to the left, so the last field is its right part and the others are inside its left.
        let (mut inner, mut parts) = (tuples.apply(Operator::Ltag, [&name]), Vec::new());
        parts.extend((nodes.len() > 1).then(|| tuples.apply(Operator::Rtag, [&name])));
        for _ in 2..nodes.len() {
            let outer = self.bind("inner", inner);
            parts.push(outer.then(&outer.apply(Operator::Rpart, [])));
            inner = outer.then(&outer.apply(Operator::Lpart, []));
        }
        parts.push(inner);
        let mut additions = vec![(class, tuples.apply(Operator::Tau, [&name]), None)];
        for ((field, &node), part) in fields.iter().zip(nodes).zip(parts.into_iter().rev()) {
            let schema = Schema::new(class.text.clone(), self.class_of(node), true);
            additions.push((&field.edge, part, Some(schema)));
        }
        Ok(additions)
    }

    fn add_group<'a>(
        &mut self,
        members: &Rel,
        class: &'a Word,
        member: &'a Field,
        by: &Expr,
        node: NodeId,
    ) -> Result<Vec<Addition<'a>>> {
        self.step("abstraction", class.text.clone());
        let operands = [self.adopt(by)?, Rel::constant(&class.text, class.span)];
        let groups = self.copy("groups", members.apply(Operator::Gtag, &operands));
        let schema = Schema::new(class.text.clone(), self.class_of(node), false);
        Ok(vec![(class, groups.rid(), None), (&member.edge, groups.inverse(), Some(schema))])
    }

    fn delete_node(&mut self, values: Rel, name: &Word, node: NodeId) -> Result<Ending> {
        let class = match &self.nodes[node].classes[..] {
            [class] => class.clone(),
            [] => {
                let error = Error::new(format!("`{}` needs a class to be deleted from", name.text));
                return Err(error
                    .with_help(format!("give it one in the pattern: ({}:Class)", name.text))
                    .at(name.span));
            }
            [first, second, ..] => {
                let message = format!(
                    "`{}` is in `{}` and `{}`, and a deletion needs one class",
                    name.text, first.text, second.text
                );
                return Err(Error::new(message).at(second.span));
            }
        };
        self.step("node deletion", name.text.clone());
        let deleted = self.copy("deleted", values);
        let mut cuts = vec![(class.text.clone(), false, false)];
        for (edge, schema) in self.context.schemas() {
            let has =
                |end: fn(&Schema) -> Option<&String>| schema.all().any(|it| end(it) == Some(&class.text));
            let ends = (has(|it| Some(&it.from)), has(|it| it.to.as_ref()));
            match (edge == class.text, ends) {
                (true, (left, right)) => cuts[0] = (edge, left, right),
                (false, (left, right)) => cuts.extend((left || right).then_some((edge, left, right))),
            }
        }
        let mut changes = Vec::new();
        for (text, left, right) in cuts {
            let target = Word { text, span: class.span };
            let old = self.adopt(&Expr::name(&target))?;
            let own = (target.text == class.text).then(|| deleted.clone());
            let removed = [own, left.then(|| deleted.then(&old)), right.then(|| old.then(&deleted))];
            changes.push(Change {
                target,
                value: old.without(removed.into_iter().flatten()).expr,
                schema: None,
            });
        }
        Ok(Ending::Changes { changes, deleted: Some(deleted.expr) })
    }
}
