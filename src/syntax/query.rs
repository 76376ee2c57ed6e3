//! Query graphs, as written.

use super::tree::{Expr, Word};
use crate::error::Span;
use crate::value::{Arithmetic, Comparison};

#[derive(Debug, Default)]
pub struct Query {
    pub parts: Vec<Part>,
    pub matching: Option<(Matching, Span)>,
    pub condition: Option<Condition>,
    pub result: Option<Outcome>,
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
    pub direction: Direction,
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
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A node, or what the relations of `path` lead to from it.
    Follow { node: Word, path: Vec<Word> },
    /// A string or a variable.
    Constant(Expr),
    /// An unquoted number, which makes a test numeric.
    Number(Expr),
    /// From left to right.
    Arithmetic(Box<Term>, Vec<(Arithmetic, Term)>),
}

#[derive(Debug)]
pub enum Outcome {
    Select(Selection),
    Act(Action),
}

#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub items: Vec<Item>,
    pub order: Vec<Ordering>,
    pub limit: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    /// The name after `as`, or else the item's text.
    pub heading: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Term(Term),
    CountRows,
    Aggregate(Aggregation, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregation {
    Count,
    CountDistinct,
    Sum,
    Min,
    Max,
    Avg,
}

#[derive(Clone, Debug)]
pub struct Ordering {
    pub item: Item,
    pub descending: bool,
}

#[derive(Debug)]
pub enum Action {
    AddNode { class: Word, edges: Vec<Field> },
    AddEdge(ChangedEdge),
    DeleteEdge(ChangedEdge),
    DeleteNode(Word),
    AddGroup { class: Word, member: Field, by: Expr },
}

#[derive(Debug)]
pub struct Field {
    pub edge: Word,
    pub node: Word,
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
        let links = self.parts.iter().flat_map(|part| &part.chains).flat_map(|chain| &chain.links);
        let grouping = match &self.result {
            Some(Outcome::Act(Action::AddGroup { by, .. })) => Some(by),
            _ => None,
        };
        links.map(|(edge, _)| &edge.label).chain(grouping)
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
        ["count", "count", "sum", "min", "max", "avg"][self as usize]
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
        matches!(self, Self::Number(_) | Self::Arithmetic(..))
    }

    /// The terms inside that are not arithmetic.
    pub fn leaves(&self) -> Vec<&Term> {
        let Self::Arithmetic(first, rest) = self else { return vec![self] };
        std::iter::once(&**first).chain(rest.iter().map(|(_, term)| term)).flat_map(Self::leaves).collect()
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Word> {
        self.leaves()
            .into_iter()
            .filter_map(|leaf| if let Self::Follow { node, .. } = leaf { Some(node) } else { None })
    }
}

impl ItemKind {
    pub fn term(&self) -> Option<&Term> {
        match self {
            Self::Term(term) | Self::Aggregate(_, term) => Some(term),
            Self::CountRows => None,
        }
    }
}

impl Condition {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::terms).collect(),
            Self::Not(inner) | Self::Weak(inner) => inner.terms(),
            Self::Compare(left, _, right) => vec![left, right],
            Self::Matches(term, _) | Self::Bound(term) => vec![term],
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
