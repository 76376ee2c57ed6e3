//! The grammar's actions that are more than a constructor.

use super::query::{Aggregation, Chain, ChangedEdge, Condition, Direction, Item, ItemKind, Node, Term};
use super::tree::{Expr, ExprKind, Word};
use crate::error::{Error, Result, Span};
use crate::value::{Arithmetic, is_number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SumOperator {
    Union,
    Diff,
}

/// One node for all the operands, however many.
pub fn chain(mut operands: Vec<Expr>, kind: fn(Vec<Expr>) -> ExprKind) -> Expr {
    if operands.len() == 1 {
        return operands.remove(0);
    }
    let span = operands[0].span().to(operands[operands.len() - 1].span());
    Expr::new(kind(operands), span)
}

pub fn sum(first: Expr, rest: Vec<(SumOperator, Expr)>) -> Expr {
    rest.chunk_by(|a, b| a.0 == b.0).fold(first, |so_far, run| {
        let operands =
            std::iter::once(so_far).chain(run.iter().map(|(_, operand)| operand.clone())).collect();
        chain(operands, if run[0].0 == SumOperator::Union { ExprKind::Union } else { ExprKind::Diff })
    })
}

pub fn junction(mut parts: Vec<Condition>, kind: fn(Vec<Condition>) -> Condition) -> Condition {
    if parts.len() == 1 { parts.remove(0) } else { kind(parts) }
}

pub fn arithmetic(first: Term, rest: Vec<(Arithmetic, Term)>) -> Term {
    if rest.is_empty() { first } else { Term::Arithmetic(Box::new(first), rest) }
}

/// Digits such as `007` are an atom but no number.
pub fn number(digits: String, span: Span) -> Term {
    let kind = if is_number(&digits) { Term::Number } else { Term::Constant };
    kind(Expr::new(ExprKind::Constant(digits), span))
}

pub fn negative(operand: Term, span: Span) -> Term {
    if let Term::Number(value) = &operand
        && let ExprKind::Constant(digits) = value.kind()
        && !digits.starts_with('-')
    {
        return number(format!("-{digits}"), span);
    }
    arithmetic(number("0".into(), span), vec![(Arithmetic::Subtract, operand)])
}

pub fn bound(function: Word, term: Term) -> Result<Condition> {
    if function.text == "bound" {
        return Ok(Condition::Bound(term));
    }
    let help = "a test is a comparison, `t matches \"regex\"` or `bound(x)`; to test an aggregate, keep it in a view";
    Err(Error::new(format!("`{}` is not a test", function.text)).with_help(help).at(function.span))
}

pub fn aggregate(function: Word, distinct: bool, term: Option<Term>) -> Result<ItemKind> {
    use Aggregation::{Avg, Count, CountDistinct, Max, Min, Sum};
    let all = [Count, Sum, Min, Max, Avg];
    let Some(aggregation) = all.into_iter().find(|aggregation| aggregation.name() == function.text) else {
        let error =
            Error::new(format!("`{}` is not one of the aggregates count, sum, min, max, avg", function.text));
        return Err(error.suggesting(&function.text, all.map(Aggregation::name)).at(function.span));
    };
    match term {
        Some(term) => Ok(ItemKind::Aggregate(if distinct { CountDistinct } else { aggregation }, term)),
        None if aggregation == Count => Ok(ItemKind::CountRows),
        None => {
            Err(Error::new(format!("`{}` needs a term; only `count` takes `*`", function.text))
                .at(function.span))
        }
    }
}

pub fn item(kind: ItemKind, span: Span, text: &str) -> Item {
    let node = if let ItemKind::Term(term) = &kind { term.as_node() } else { None };
    let heading = node.map_or(&text[span.start..span.end], |node| &node.text).to_owned();
    Item { kind, heading, span }
}

pub fn limit(number: Word) -> Result<u64> {
    if !number.text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Error::new("a limit is a whole number").at(number.span));
    }
    Ok(number.text.parse().unwrap_or(u64::MAX))
}

pub fn changed_edge(chain: Chain) -> Result<ChangedEdge> {
    let span = chain.nodes().fold(chain.first.span, |span, node| span.to(node.span));
    let Ok([(edge, last)]) = <[_; 1]>::try_from(chain.links) else {
        return Err(Error::new("an action changes one edge, as in (a)-[r]->(b)").at(span));
    };
    let Some(name) = edge.label.as_name() else {
        return Err(Error::new("the edge that changes must be a relation's name").at(edge.label.span()));
    };
    let relation = Word { text: name.into(), span: edge.label.span() };
    let end =
        |node: Node| match node {
            Node { name: Some(name), class: None, .. } => Ok(Term::node(name)),
            Node { constant: Some(value), class: None, .. } => Ok(Term::Constant(value)),
            _ => Err(Error::new("each end of this edge is a node's name or a constant, with no class")
                .at(node.span)),
        };
    let (first, last) = (end(chain.first)?, end(last)?);
    match edge.direction {
        Direction::Forward => Ok(ChangedEdge { from: first, relation, to: last }),
        Direction::Backward => Ok(ChangedEdge { from: last, relation, to: first }),
        Direction::Either => Err(Error::new("the edge that changes needs a direction").at(span)),
    }
}
