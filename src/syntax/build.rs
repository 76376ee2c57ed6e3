//! The grammar's actions that are more than a constructor.

use super::query::{
    Aggregation, Chain, ChangedEdge, Condition, Direction, Edge, EdgeKind, Item, Node, Query, Term,
};
use super::tree::{Expr, ExprKind, Steps, Word};
use crate::error::{Error, Result, Span};
use crate::limits::MAX_STEPS;
use crate::value::{Arithmetic, Builtin, Comparison, is_number};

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

pub fn negated(is_negated: bool, condition: Condition) -> Condition {
    if is_negated { Condition::Not(condition.into()) } else { condition }
}

/// The same as `=` with any of them.
pub fn among(term: Term, list: Vec<Term>) -> Condition {
    let (mut constants, mut tests) = (Vec::new(), Vec::new());
    for item in list {
        match item {
            Term::Constant(value) if !term.is_numeric() => constants.push(value),
            other => tests.push(Condition::Compare(term.clone(), Comparison::Equal, other)),
        }
    }
    let span = constants.first().map(Expr::span);
    tests.extend(span.map(|span| Condition::Among(term, Expr::new(ExprKind::Set(constants), span))));
    junction(tests, Condition::Any)
}

/// No terms stand for `*`.
pub fn call(function: Word, distinct: bool, mut terms: Vec<Term>) -> Result<Term> {
    use Aggregation::{Avg, Collect, Count, CountDistinct, Max, Min, Sum};
    let (aggregations, name, span) = ([Count, Sum, Min, Max, Avg, Collect], &*function.text, function.span);
    let refusal = |message: String| Err(Error::new(message).at(span));
    if let Some(builtin) = Builtin::all().into_iter().find(|builtin| builtin.name() == name) {
        builtin.check_arguments(terms.len()).map_err(|error| error.at(span))?;
        return match terms.get(1) {
            Some(Term::Constant(_)) => Ok(Term::Call(builtin, terms)),
            _ if builtin.takes_regex() => {
                refusal(format!("the second argument of `{name}` is a regular expression in quotes"))
            }
            _ => Ok(Term::Call(builtin, terms)),
        };
    }
    let Some(aggregation) = aggregations.into_iter().find(|aggregation| aggregation.name() == name) else {
        let known = aggregations.map(Aggregation::name).into_iter().chain(Builtin::all().map(Builtin::name));
        let error = Error::new(format!("`{name}` is no aggregate and no function of terms"))
            .with_help("see `help terms`");
        return Err(error.suggesting(name, known).at(span));
    };
    match terms.len() {
        0 if aggregation != Count => refusal(format!("`{name}` needs a term; only `count` takes `*`")),
        2.. => refusal(format!("`{name}` takes one term")),
        _ => Ok(Term::Aggregate(
            if distinct { CountDistinct } else { aggregation },
            terms.pop().map(Box::new),
            span,
        )),
    }
}

pub fn item(term: Term, span: Span, text: &str) -> Item {
    let heading = term.as_node().map_or(&text[span.start..span.end], |node| &node.text).to_owned();
    Item { term, heading, span }
}

pub fn steps(min: Word, max: Option<Option<Word>>) -> Result<Steps> {
    let count = |number: &Word| match number.text.bytes().all(|byte| byte.is_ascii_digit()) {
        true => Ok(number.text.parse().unwrap_or(u64::MAX)),
        false => Err(Error::new("a number of steps is a whole number, from 0 on").at(number.span)),
    };
    let steps =
        Steps { min: count(&min)?, max: max.unwrap_or(Some(min.clone())).as_ref().map(count).transpose()? };
    let message = match steps.max {
        Some(max) if max < steps.min => format!("no path has at least {} steps and at most {max}", steps.min),
        _ if steps.min > MAX_STEPS => {
            format!("this asks for at least {} steps, and the limit is {MAX_STEPS}", min.text)
        }
        _ => return Ok(steps),
    };
    Err(Error::new(message).at(min.span))
}

pub fn dotted(words: Vec<Word>) -> Word {
    let join = |path: Word, next: Word| Word {
        text: format!("{}.{}", path.text, next.text),
        span: path.span.to(next.span),
    };
    words.into_iter().reduce(join).unwrap_or_default()
}

pub fn edge(label: Expr, kind: EdgeKind) -> Edge {
    Edge { label, kind, direction: Direction::Forward }
}

pub fn united(mut queries: Vec<Query>, text: &str) -> ExprKind {
    let first = queries.remove(0);
    ExprKind::Graph(Box::new(Query { text: text.into(), united: queries, ..first }))
}

pub fn limit(number: Word) -> Result<u64> {
    if !number.text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Error::new("a limit is a whole number").at(number.span));
    }
    Ok(number.text.parse().unwrap_or(u64::MAX))
}

pub fn changed_edges(chains: Vec<Chain>) -> Result<Vec<ChangedEdge>> {
    chains.into_iter().map(changed_edge).collect()
}

fn changed_edge(chain: Chain) -> Result<ChangedEdge> {
    let span = chain.nodes().fold(chain.first.span, |span, node| span.to(node.span));
    let Ok([(edge, last)]) = <[_; 1]>::try_from(chain.links) else {
        return Err(
            Error::new("each edge that changes stands alone, as in (a)-[r]->(b), (b)-[s]->(c)").at(span)
        );
    };
    let (Some(name), EdgeKind::Plain) = (edge.label.as_name(), &edge.kind) else {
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
