//! Query graphs, as written.

use super::tree::{Expr, Word};
use crate::error::Span;
use crate::value::{Arithmetic, Builtin, Comparison};

#[derive(Debug, Default)]
pub struct Query {
    pub parts: Vec<Part>,
    pub matching: Option<(Matching, Span)>,
    pub condition: Option<Condition>,
    pub result: Option<Outcome>,
    /// The further queries of a `union`.
    pub united: Vec<Query>,
    pub text: String,
}

#[derive(Debug)]
pub struct Part {
    pub role: Role,
    pub chains: Vec<Chain>,
    pub condition: Option<Condition>,
}

/// In the order in which parts apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Plain,
    Optional,
    Not,
}

#[derive(Debug)]
pub struct Chain {
    pub first: Node,
    pub links: Vec<(Edge, Node)>,
}

#[derive(Debug)]
pub struct Node {
    pub name: Option<Word>,
    pub class: Option<Word>,
    pub constant: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Edge {
    pub label: Expr,
    pub kind: EdgeKind,
    pub direction: Direction,
}

#[derive(Debug)]
pub enum EdgeKind {
    Plain,
    /// Of any declared relation. The label is empty.
    Any,
    /// The name stands for each row of the edge.
    Row(Word),
    /// The name stands for a cheapest path, perhaps by an attribute.
    Shortest(Word, Option<Word>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matching {
    And,
    Or,
    Weak,
}

#[derive(Clone, Debug)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Weak(Box<Condition>),
    Compare(Term, Comparison, Term),
    Matches(Term, Word),
    Bound(Term),
    /// The term has one of the relation's left values.
    Among(Term, Expr),
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A node, or what the relations of `path` lead to from it.
    Follow {
        node: Word,
        path: Vec<Word>,
    },
    /// A string or a variable.
    Constant(Expr),
    /// An unquoted number, which makes a test numeric.
    Number(Expr),
    /// From left to right.
    Arithmetic(Box<Term>, Vec<(Arithmetic, Term)>),
    Call(Builtin, Vec<Term>),
    /// Without a term it counts the rows.
    Aggregate(Aggregation, Option<Box<Term>>, Span),
}

#[derive(Debug)]
pub enum Outcome {
    Select(Selection),
    Act(Action),
}

#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// None for `*`.
    pub items: Vec<Item>,
    pub having: Option<Condition>,
    pub order: Vec<Ordering>,
    pub limit: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub term: Term,
    /// The name after `as`, or else the item's text.
    pub heading: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregation {
    Count,
    CountDistinct,
    Sum,
    Min,
    Max,
    Avg,
    Collect,
}

#[derive(Clone, Debug)]
pub struct Ordering {
    pub item: Item,
    pub descending: bool,
}

#[derive(Debug)]
pub enum Action {
    AddNode { class: Word, edges: Vec<Field> },
    AddEdge(Vec<ChangedEdge>),
    DeleteEdge(Vec<ChangedEdge>),
    Set(Vec<Setter>),
    DeleteNode(Word),
    AddGroup { class: Word, member: Field, by: Expr },
}

#[derive(Debug)]
pub struct Field {
    pub edge: Word,
    pub node: Word,
}

#[derive(Debug)]
pub struct Setter {
    pub node: Word,
    pub attribute: Word,
    pub value: Term,
}

/// Each end is a node of the pattern or a constant.
#[derive(Debug)]
pub struct ChangedEdge {
    pub from: Term,
    pub relation: Word,
    pub to: Term,
}

impl Query {
    /// The expressions on edges and in the action.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let links = self
            .alternatives()
            .flat_map(|query| &query.parts)
            .flat_map(|part| &part.chains)
            .flat_map(|chain| &chain.links);
        let grouping = match &self.result {
            Some(Outcome::Act(Action::AddGroup { by, .. })) => Some(by),
            _ => None,
        };
        links.map(|(edge, _)| &edge.label).chain(grouping)
    }

    /// This query and those that it is united with.
    pub fn alternatives(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.united)
    }

    /// What it selects, with every named node for `*` or for nothing.
    pub fn selection(&self) -> Selection {
        let mut selection = if let Some(Outcome::Select(selection)) = &self.result {
            selection.clone()
        } else {
            Selection::default()
        };
        if selection.items.is_empty() {
            let chains =
                self.parts.iter().filter(|part| part.role != Role::Not).flat_map(|part| &part.chains);
            let mut seen = std::collections::HashSet::new();
            let names = chains
                .flat_map(Chain::nodes)
                .flat_map(|node| &node.name)
                .filter(|name| seen.insert(&name.text));
            selection.items = names.map(|name| Item::of(Term::node(name.clone()), name.span)).collect();
        }
        selection
    }

    /// For a query of more than two columns, a name for each that can follow a table's name.
    pub fn wide_columns(&self) -> Option<Vec<String>> {
        Some(self.columns()).filter(|names| names.len() > 2 && self.action().is_none())
    }

    /// A different name for each column.
    pub fn columns(&self) -> Vec<String> {
        let items = self.selection().items;
        let words = |item: &Item| -> Vec<String> {
            item.heading
                .split(|it: char| !it.is_alphanumeric() && it != '_')
                .filter(|it| !it.is_empty())
                .map(Into::into)
                .collect()
        };
        let short =
            |item: &Item| if matches!(item.term, Term::Follow { .. }) { words(item).pop() } else { None };
        let mut names: Vec<String> = Vec::new();
        for item in &items {
            let is_own =
                |name: &String| items.iter().filter(|other| short(other).as_ref() == Some(name)).count() == 1;
            let name = short(item)
                .filter(|name| is_own(name) && item.heading.contains('.'))
                .unwrap_or_else(|| words(item).join("_"));
            names.push(if name.is_empty() || names.contains(&name) {
                format!("{name}_{}", names.len() + 1)
            } else {
                name
            });
        }
        names
    }

    pub fn action(&self) -> Option<&Action> {
        if let Some(Outcome::Act(action)) = &self.result { Some(action) } else { None }
    }
}

impl Chain {
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        std::iter::once(&self.first).chain(self.links.iter().map(|(_, node)| node))
    }
}

impl Aggregation {
    pub fn name(self) -> &'static str {
        ["count", "count", "sum", "min", "max", "avg", "collect"][self as usize]
    }

    /// Whether a value that occurs twice counts twice.
    pub fn counts_repeats(self) -> bool {
        matches!(self, Self::Count | Self::Sum | Self::Avg)
    }
}

impl Term {
    pub fn node(node: Word) -> Self {
        Self::Follow { node, path: Vec::new() }
    }

    pub fn as_node(&self) -> Option<&Word> {
        match self {
            Self::Follow { node, path } if path.is_empty() => Some(node),
            _ => None,
        }
    }

    pub fn is_numeric(&self) -> bool {
        match self {
            Self::Call(builtin, _) => builtin.gives_numbers(),
            Self::Aggregate(aggregation, ..) => {
                aggregation.counts_repeats() || *aggregation == Aggregation::CountDistinct
            }
            other => matches!(other, Self::Number(_) | Self::Arithmetic(..)),
        }
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Self::Aggregate(..))
    }

    /// This term and those inside it, as far as `enters` lets them be seen.
    pub fn parts(&self, enters: impl Fn(&Self) -> bool) -> Vec<&Self> {
        let (mut pending, mut parts) = (vec![self], Vec::new());
        while let Some(term) = pending.pop() {
            parts.push(term);
            match term {
                _ if !enters(term) => {}
                Self::Arithmetic(first, rest) => {
                    pending.extend(rest.iter().rev().map(|(_, it)| it).chain([&**first]))
                }
                Self::Call(_, terms) => pending.extend(terms.iter().rev()),
                Self::Aggregate(_, term, _) => pending.extend(term.as_deref()),
                _ => {}
            }
        }
        parts
    }

    pub fn has_aggregate(&self) -> bool {
        self.parts(|_| true).into_iter().any(Self::is_aggregate)
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Word> {
        self.parts(|_| true)
            .into_iter()
            .filter_map(|part| if let Self::Follow { node, .. } = part { Some(node) } else { None })
    }

    /// Outside its aggregates, puts each item in the place of its heading.
    pub fn expand_aliases(&mut self, items: &[Item]) {
        let alias = self.as_node().and_then(|name| items.iter().find(|item| item.heading == name.text));
        match (alias, self) {
            (Some(item), own) => *own = item.term.clone(),
            (_, Self::Arithmetic(first, rest)) => rest
                .iter_mut()
                .map(|(_, it)| it)
                .chain([&mut **first])
                .for_each(|it| it.expand_aliases(items)),
            (_, Self::Call(_, terms)) => terms.iter_mut().for_each(|term| term.expand_aliases(items)),
            _ => {}
        }
    }
}

impl Item {
    pub fn of(term: Term, span: Span) -> Self {
        Self {
            heading: term.as_node().map_or_else(|| term.to_string(), |node| node.text.clone()),
            term,
            span,
        }
    }
}

impl Selection {
    /// The terms of its items, its order and its `having`.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let items = self.items.iter().chain(self.order.iter().map(|key| &key.item));
        items.map(|item| &item.term).chain(self.having.iter().flat_map(Condition::terms))
    }
}

impl Condition {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::terms).collect(),
            Self::Not(inner) | Self::Weak(inner) => inner.terms(),
            Self::Compare(left, _, right) => vec![left, right],
            Self::Matches(term, _) | Self::Bound(term) | Self::Among(term, _) => vec![term],
        }
    }

    pub fn expand_aliases(&mut self, items: &[Item]) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().for_each(|part| part.expand_aliases(items))
            }
            Self::Not(inner) | Self::Weak(inner) => inner.expand_aliases(items),
            Self::Compare(left, _, right) => {
                [left, right].into_iter().for_each(|term| term.expand_aliases(items))
            }
            Self::Matches(term, _) | Self::Bound(term) | Self::Among(term, _) => term.expand_aliases(items),
        }
    }

    /// The conditions that must all hold for this one to.
    pub fn conjuncts(&self) -> Vec<&Condition> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            other => vec![other],
        }
    }
}
