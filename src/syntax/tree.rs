//! Statements and expressions, as written.

use std::sync::Arc;

use super::operators::Operator;
use super::query::{Query, Selection};
use crate::error::Span;
use crate::limits;

/// A name or a string, with its place.
#[derive(Clone, Debug, Default)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

impl Word {
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

#[derive(Debug)]
pub enum Statement {
    Evaluate(Expr),
    Scan(Expr),
    Count(Expr),
    Test(Claim),
    Assert(Claim),
    Prove {
        claim: Claim,
        is_asserted: bool,
    },
    Why(Why),
    Explain {
        analyze: bool,
        statement: Box<Statement>,
    },
    Translate(Expr),
    Create(Word),
    /// Without an expression, the pairs follow on the next lines.
    Append(Word, Option<Expr>),
    Load(Vec<Word>),
    Store(Vec<Word>),
    Delete(Vec<Word>),
    DeleteVariable(Word),
    Define {
        name: Word,
        parameters: Vec<Word>,
        body: Expr,
        text: String,
    },
    Schema(Word, Vec<Signature>),
    ShowSchema,
    ShowDictionary,
    SetStrategy(OidStrategy),
    ShowStrategy,
    Import(Word, Vec<Clause>),
    Export(Expr, Word, Vec<Clause>),
    Draw(Drawing, Word, Vec<Clause>),
    Run(Word),
    Output(Option<Word>),
    Format(Word),
    Timer(Word),
    Help(Option<Word>),
    Verify,
    Compact,
    Dump(Word),
    Restore(Word),
    Quit,
}

/// Between two numbers if a side is `count(…)`, and otherwise by inclusion.
#[derive(Clone, Debug)]
pub struct Claim {
    pub left: Expr,
    pub comparison: crate::value::Comparison,
    pub right: Expr,
}

#[derive(Debug)]
pub struct Why {
    pub from: Expr,
    pub to: Expr,
    pub path: Expr,
    /// The attribute that gives each step its cost.
    pub by: Option<Word>,
}

/// `to` is `None` for plain values.
#[derive(Debug)]
pub struct Signature {
    pub from: Word,
    pub to: Option<Word>,
    pub functional: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OidStrategy {
    #[default]
    Tuple,
    Relation,
}

#[derive(Debug)]
pub enum Drawing {
    Relations(Vec<Expr>),
    Query(Expr),
    Chain(Why),
    Schema,
}

#[derive(Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ClauseKind {
    As(Word),
    Into(Word),
    /// Each with whether `each` stands before it.
    Columns(Vec<(ColumnName, bool)>),
    /// `None` for `*`.
    With(Option<Vec<ColumnName>>),
    At(String),
    Table(String),
    Query(String),
    Decimal(String),
    Label(ColumnName),
    Key(Vec<ColumnName>),
    Header(bool),
    Delimiter(String),
    Encoding(String),
    NoComments,
    Null(String),
    Sheet(String),
    Format(String),
    Limit(u64),
}

#[derive(Debug)]
pub enum ColumnName {
    Bare(Word),
    Quoted(Word),
    Number(Word),
}

/// An expression. A clone shares the tree.
#[derive(Clone, Debug)]
pub struct Expr(Arc<ExprNode>);

#[derive(Debug)]
struct ExprNode {
    kind: ExprKind,
    span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Name(String),
    Constant(String),
    Variable(String),
    /// Of constants or variables.
    Pair(Expr, Expr),
    Set(Vec<Expr>),
    Call(Word, Vec<Expr>),
    /// A call that the translator wrote, which no definition can hide.
    Apply(Operator, Vec<Expr>),
    Compose(Vec<Expr>),
    Inter(Vec<Expr>),
    Union(Vec<Expr>),
    /// The first without each of the others.
    Diff(Vec<Expr>),
    Inverse(Expr),
    Repeat(Expr, Steps),
    If(Expr, Expr, Expr),
    For {
        variables: [Word; 2],
        range: Expr,
        fold: Fold,
        body: Expr,
    },
    Assign(Word, Expr),
    SetVariable(Word, Expr),
    Graph(Box<Query>),
    GraphFile(Word),
    Tabulate(Word, Box<Selection>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Steps {
    pub min: u64,
    pub max: Option<u64>,
}

impl Steps {
    pub const ONE_OR_MORE: Self = Self { min: 1, max: None };
    pub const ZERO_OR_MORE: Self = Self { min: 0, max: None };
    pub const ZERO_OR_ONE: Self = Self { min: 0, max: Some(1) };

    /// The same without zero steps, if any others are left.
    pub fn positive(self) -> Option<Self> {
        (self.max != Some(0)).then_some(Self { min: self.min.max(1), ..self })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Union,
    Inter,
    Diff,
}

impl Fold {
    pub fn keyword(self) -> &'static str {
        ["eunion", "einter", "ediff"][self as usize]
    }
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self(Arc::new(ExprNode { kind, span }))
    }

    pub fn name(name: &Word) -> Self {
        Self::new(ExprKind::Name(name.text.clone()), name.span)
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    /// The same for all clones of one expression while it lives.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn as_name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = self.kind() { Some(name) } else { None }
    }

    /// A constant or a variable.
    pub fn is_value(&self) -> bool {
        matches!(self.kind(), ExprKind::Constant(_) | ExprKind::Variable(_))
    }

    /// The operands, if this is one of the forms `. | ~ + * ?` that paths are made of.
    pub fn path_operands(&self) -> Option<&[Expr]> {
        match self.kind() {
            ExprKind::Compose(operands) | ExprKind::Union(operands) => Some(operands),
            ExprKind::Inverse(operand) | ExprKind::Repeat(operand, _) => Some(std::slice::from_ref(operand)),
            _ => None,
        }
    }

    /// The leaves of the path that this expression is, from left to right, and whether it can take zero steps.
    pub fn path_leaves(&self) -> (Vec<&Expr>, bool) {
        let (mut leaves, mut has_zero_steps, mut pending) = (Vec::new(), false, vec![self]);
        while let Some(expression) = pending.pop() {
            has_zero_steps |= matches!(expression.kind(), ExprKind::Repeat(_, Steps { min: 0, .. }));
            match expression.path_operands() {
                Some(operands) => pending.extend(operands.iter().rev()),
                None => leaves.push(expression),
            }
        }
        (leaves, has_zero_steps)
    }

    /// This expression and all that are written inside it.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expression = pending.pop()?;
            match expression.kind() {
                ExprKind::Set(operands) | ExprKind::Call(_, operands) | ExprKind::Apply(_, operands) => {
                    pending.extend(operands);
                }
                ExprKind::Inter(operands) | ExprKind::Diff(operands) => pending.extend(operands),
                ExprKind::Pair(a, b) | ExprKind::For { range: a, body: b, .. } => pending.extend([a, b]),
                ExprKind::If(a, b, c) => pending.extend([a, b, c]),
                ExprKind::Assign(_, value) | ExprKind::SetVariable(_, value) => pending.push(value),
                ExprKind::Graph(query) => pending.extend(query.expressions()),
                _ => pending.extend(expression.path_operands().unwrap_or_default()),
            }
            Some(expression)
        })
    }
}

impl Drop for ExprNode {
    /// `a | b - c | …` is flat to the user but deep as a tree.
    fn drop(&mut self) {
        limits::deep(|| self.kind = ExprKind::Set(Vec::new()));
    }
}
