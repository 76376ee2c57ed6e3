//! The statements written so far, their temporaries' names, and their text.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use super::node::{Node, NodeId};
use super::rel::Rel;
use super::{Context, Ending, Line, Translation};
use crate::error::{Result, Span};
use crate::syntax::print;
use crate::syntax::query::{Action, Query};
use crate::syntax::tree::{Expr, ExprKind};

pub struct Translator<'a> {
    pub context: &'a mut dyn Context,
    pub span: Span,
    pub lines: Vec<Line>,
    pub nodes: Vec<Node>,
    /// The leaves, classes and constants of the pattern.
    pub leaves: Vec<Rel>,
    pub every_value: Option<Rel>,
    /// Those of the leaves that are outside `not` and `optional`.
    pub plain_leaves: Vec<Expr>,
    pub mismatches: Vec<super::Mismatch>,
    pub warnings: Vec<String>,
    /// Names that the statement itself assigns, and the temporaries.
    taken: HashSet<String>,
    last_suffix: HashMap<String, usize>,
}

impl<'a> Translator<'a> {
    pub fn new(query: &Query, span: Span, context: &'a mut dyn Context) -> Self {
        let assigned =
            query.expressions().flat_map(Expr::descendants).filter_map(|inner| match inner.kind() {
                ExprKind::Assign(target, _) => Some(target),
                _ => None,
            });
        let created = match query.action() {
            Some(Action::AddNode { class, edges }) => {
                edges.iter().map(|field| &field.edge).chain([class]).collect()
            }
            Some(Action::AddGroup { class, member, .. }) => vec![class, &member.edge],
            Some(Action::AddEdge(edges)) => edges.iter().map(|edge| &edge.relation).collect(),
            Some(Action::Set(setters)) => setters.iter().map(|setter| &setter.attribute).collect(),
            _ => Vec::new(),
        };
        let taken = assigned.chain(created).map(|name| name.text.clone()).collect();
        let (lines, nodes, leaves, plain_leaves, mismatches, warnings, last_suffix) = Default::default();
        Self {
            context,
            span,
            lines,
            nodes,
            leaves,
            every_value: None,
            plain_leaves,
            mismatches,
            warnings,
            taken,
            last_suffix,
        }
    }

    pub fn step(&mut self, name: &'static str, subject: String) {
        self.lines.push(Line::Step(name, subject));
    }

    /// Gives the expression a name, unless it is one.
    pub fn bind(&mut self, wanted: &str, value: Rel) -> Rel {
        if value.expr.as_name().is_some() { value } else { self.copy(wanted, value) }
    }

    pub fn copy(&mut self, wanted: &str, value: Rel) -> Rel {
        let suffix = self.last_suffix.entry(wanted.into()).or_insert(1);
        let mut name = wanted.to_owned();
        while self.taken.contains(&name) || self.context.has(&name) {
            *suffix += 1;
            name = format!("{wanted}_{suffix}");
        }
        self.taken.insert(name.clone());
        let expr = Expr::new(ExprKind::Name(name.clone()), value.expr.span());
        self.lines.push(Line::Assign(name, value.expr));
        Rel { expr, facts: value.facts }
    }

    /// An expression of the user's, which is evaluated once however often the translation uses it.
    pub fn adopt(&mut self, expression: &Expr) -> Result<Rel> {
        let (facts, has_effect) = self.context.inspect(expression)?;
        let rel = Rel { expr: expression.clone(), facts };
        Ok(if has_effect { self.copy("once", rel) } else { rel })
    }

    pub fn name(&self, node: NodeId) -> String {
        self.nodes[node].name.clone()
    }

    /// A name for something that concerns two nodes.
    pub fn names(&self, from: NodeId, to: NodeId) -> String {
        format!("{}_{}", self.nodes[from].name, self.nodes[to].name)
    }
}

impl Translation {
    /// The statements, with each step as a comment. `target` keeps the answer.
    pub fn script(&self, target: Option<&str>) -> String {
        let mut text = String::new();
        for line in &self.lines {
            _ = match line {
                Line::Step(name, subject) => {
                    writeln!(text, "# {name}: {}", subject.replace(char::is_control, " "))
                }
                Line::Assign(name, value) => writeln!(text, "{} = {value}", print::name(name)),
            };
        }
        let assignment = target.map(|target| format!("{} = ", print::name(target))).unwrap_or_default();
        match &self.ending {
            Ending::Pairs { pairs: answer, .. } | Ending::Table(answer) | Ending::Picture(_, answer) => {
                _ = writeln!(text, "{assignment}{answer}");
            }
            Ending::Kept(rows, columns) => {
                let table = target.unwrap_or_default();
                for (name, cells) in columns {
                    let name = format!("{table}_{name}");
                    _ = writeln!(text, "{} = {cells}", print::name(&name));
                }
                _ = writeln!(text, "{assignment}{rows}");
            }
            Ending::Changes { changes, .. } => {
                for change in changes {
                    _ = writeln!(text, "{} = {}", print::name(&change.target.text), change.value);
                }
                for change in changes {
                    if let Some(schema) = &change.schema {
                        _ = writeln!(text, "{}", schema.declaration(&change.target.text));
                    }
                }
            }
        }
        text
    }
}
