//! From trees back to text that parses to the same meaning.

use std::fmt::{self, Display, Formatter, Write};

use super::commands;
use super::query::{Aggregation, Condition, Item, Selection, Term};
use super::token::is_plain_name;
use super::tree::{Expr, ExprKind, Steps};
use crate::limits;

/// A string as it is typed. Characters that could act on a terminal are escaped.
pub fn quoted(text: &str) -> String {
    enclosed(text, '"')
}

/// A name as it is typed.
pub fn name(name: &str) -> String {
    let could_be_keyword =
        matches!(name, "not" | "weak" | "distinct" | "shortest") || commands().any(|command| command == name);
    if is_plain_name(name) && !could_be_keyword { name.into() } else { enclosed(name, '`') }
}

fn enclosed(text: &str, quote: char) -> String {
    let mut out = String::from(quote);
    for character in text.chars() {
        match character {
            '\n' | '\t' | '\r' | '\\' => out.extend(character.escape_default()),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => out.extend(character.escape_unicode()),
            _ if character.is_control() => out.extend(character.escape_unicode()),
            _ if character == quote => out.extend(['\\', quote]),
            _ => out.push(character),
        }
    }
    out.push(quote);
    out
}

impl Display for Steps {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ONE_OR_MORE => f.write_char('+'),
            Self::ZERO_OR_MORE => f.write_char('*'),
            Self::ZERO_OR_ONE => f.write_char('?'),
            Self { min, max: None } => write!(f, "{{{min},}}"),
            Self { min, max: Some(max) } if min < max => write!(f, "{{{min},{max}}}"),
            Self { min, .. } => write!(f, "{{{min}}}"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Query,
    Assignment,
    Sum,
    Inter,
    Compose,
    Prefix,
    Postfix,
}

fn binding(expression: &Expr) -> Binding {
    match expression.kind() {
        ExprKind::Graph(_) | ExprKind::GraphFile(_) | ExprKind::Tabulate(..) => Binding::Query,
        ExprKind::Assign(..) | ExprKind::SetVariable(..) => Binding::Assignment,
        ExprKind::Union(_) | ExprKind::Diff(_) => Binding::Sum,
        ExprKind::Inter(_) => Binding::Inter,
        ExprKind::Compose(_) => Binding::Compose,
        ExprKind::Inverse(_) => Binding::Prefix,
        _ => Binding::Postfix,
    }
}

/// An expression in brackets if it binds less tightly than its place needs.
struct Operand<'a>(&'a Expr, Binding);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if binding(self.0) < self.1 { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

fn joined(
    f: &mut Formatter<'_>,
    operands: &[Expr],
    separator: &str,
    first: Binding,
    later: Binding,
) -> fmt::Result {
    operands.iter().enumerate().try_for_each(|(position, operand)| match position {
        0 => Operand(operand, first).fmt(f),
        _ => write!(f, "{separator}{}", Operand(operand, later)),
    })
}

fn list(f: &mut Formatter<'_>, open: &str, operands: &[Expr], close: char) -> fmt::Result {
    f.write_str(open)?;
    joined(f, operands, ", ", Binding::Assignment, Binding::Assignment)?;
    f.write_char(close)
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        use Binding::{Assignment, Compose, Inter, Postfix, Prefix, Sum};
        limits::deep(|| match self.kind() {
            ExprKind::Name(text) => f.write_str(&name(text)),
            ExprKind::Constant(text) => f.write_str(&quoted(text)),
            ExprKind::Variable(variable) => f.write_str(variable),
            ExprKind::Pair(left, right) => write!(f, "({left},{right})"),
            ExprKind::Set(items) => list(f, "{", items, '}'),
            ExprKind::Call(function, operands) => {
                list(f, &format!("{}(", name(&function.text)), operands, ')')
            }
            ExprKind::Apply(operator, operands) => {
                list(f, &format!("{}(", operator.signature().name), operands, ')')
            }
            ExprKind::Compose(operands) => joined(f, operands, " . ", Compose, Prefix),
            ExprKind::Inter(operands) => joined(f, operands, " & ", Inter, Compose),
            ExprKind::Union(operands) => joined(f, operands, " | ", Sum, Inter),
            ExprKind::Diff(operands) => joined(f, operands, " - ", Sum, Inter),
            ExprKind::Inverse(operand) => write!(f, "~{}", Operand(operand, Prefix)),
            ExprKind::Repeat(operand, steps) => write!(f, "{}{}", Operand(operand, Postfix), steps),
            ExprKind::If(test, then, otherwise) => write!(f, "if ({test}) then ({then}) else ({otherwise})"),
            ExprKind::For { variables: [left, right], range, fold, body } => {
                write!(f, "for [{},{}] in ({range}) {} ({body})", left.text, right.text, fold.keyword())
            }
            ExprKind::Assign(target, value) => {
                write!(f, "{} = {}", name(&target.text), Operand(value, Assignment))
            }
            ExprKind::SetVariable(variable, value) => write!(f, "{} = {value}", variable.text),
            ExprKind::Graph(query) => f.write_str(&query.text),
            ExprKind::GraphFile(file) => write!(f, "graph {}", quoted(&file.text)),
            ExprKind::Tabulate(rows, selection) => write!(f, "tabulate {} {selection}", name(&rows.text)),
        })
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Follow { node, path } => {
                f.write_str(&name(&node.text))?;
                path.iter().try_for_each(|step| write!(f, ".{}", name(&step.text)))
            }
            Self::Number(value) => f.write_str(value.to_string().trim_matches('"')),
            Self::Constant(value) => value.fmt(f),
            Self::Arithmetic(first, rest) => {
                write!(f, "({first}")?;
                rest.iter().try_for_each(|(operation, term)| write!(f, " {} {term}", operation.symbol()))?;
                f.write_char(')')
            }
            Self::Call(builtin, terms) => {
                write!(
                    f,
                    "{}({})",
                    builtin.name(),
                    terms.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Aggregate(_, None, _) => f.write_str("count(*)"),
            Self::Aggregate(Aggregation::CountDistinct, Some(term), _) => write!(f, "count(distinct {term})"),
            Self::Aggregate(aggregation, Some(term), _) => write!(f, "{}({term})", aggregation.name()),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operand = |it: &Self| match it {
            Self::All(_) | Self::Any(_) => format!("({it})"),
            _ => it.to_string(),
        };
        let joined = |parts: &[Self], word| parts.iter().map(operand).collect::<Vec<_>>().join(word);
        match self {
            Self::All(parts) => f.write_str(&joined(parts, " and ")),
            Self::Any(parts) => f.write_str(&joined(parts, " or ")),
            Self::Not(inner) => write!(f, "not {}", operand(inner)),
            Self::Weak(inner) => write!(f, "weak {}", operand(inner)),
            Self::Compare(left, comparison, right) => {
                let symbol =
                    if *comparison == crate::value::Comparison::Equal { "=" } else { comparison.symbol() };
                write!(f, "{left} {symbol} {right}")
            }
            Self::Matches(term, pattern) => write!(f, "{term} matches {}", quoted(&pattern.text)),
            Self::Bound(term) => write!(f, "bound({term})"),
            Self::Among(term, values) => match values.kind() {
                ExprKind::Set(values) => {
                    write!(
                        f,
                        "{term} in ({})",
                        values.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ")
                    )
                }
                _ => write!(f, "{term} in {values}"),
            },
        }
    }
}

impl Display for Selection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let named = |item: &Item| match item.term.to_string() {
            text if text == item.heading => text,
            text => format!("{text} as {}", name(&item.heading)),
        };
        write!(f, "select {}", self.items.iter().map(named).collect::<Vec<_>>().join(", "))?;
        for (position, key) in self.order.iter().enumerate() {
            let (before, after) =
                (if position == 0 { " order by" } else { "," }, if key.descending { " desc" } else { "" });
            write!(f, "{before} {}{after}", key.item.term)?;
        }
        self.limit.map_or(Ok(()), |limit| write!(f, " limit {limit}"))
    }
}

/// An operand as relation-sensitive oids name it: in function form, without spaces.
/// `argument` gives the text that stands for a parameter of the function being called.
pub fn function_form(expression: &Expr, argument: &dyn Fn(&str) -> Option<String>) -> String {
    let form = |operand: &Expr| limits::deep(|| function_form(operand, argument));
    let all = |operands: &[Expr]| operands.iter().map(form).collect::<Vec<_>>().join(",");
    let nested = |function: &str, operands: &[Expr]| {
        let opening = format!("{function}(").repeat(operands.len() - 1) + &form(&operands[0]);
        operands[1..].iter().fold(opening, |text, operand| text + "," + &form(operand) + ")")
    };
    match expression.kind() {
        ExprKind::Name(text) => argument(text).unwrap_or_else(|| text.clone()),
        ExprKind::Assign(target, _) => target.text.clone(),
        ExprKind::Set(items) => format!("{{{}}}", all(items)),
        ExprKind::Call(function, operands) => format!("{}({})", function.text, all(operands)),
        ExprKind::Compose(operands) => nested("compose", operands),
        ExprKind::Inter(operands) => nested("inter", operands),
        ExprKind::Union(operands) => nested("union", operands),
        ExprKind::Diff(operands) => nested("diff", operands),
        ExprKind::Inverse(operand) => format!("inv({})", form(operand)),
        ExprKind::Repeat(operand, Steps::ONE_OR_MORE) => format!("closure({})", form(operand)),
        ExprKind::Repeat(operand, steps) => format!("{}{}", form(operand), steps),
        ExprKind::If(test, then, otherwise) => {
            format!("if({})then({})else({})", form(test), form(then), form(otherwise))
        }
        ExprKind::For { variables: [left, right], range, fold, body } => {
            format!("for[{},{}]in({}){}({})", left.text, right.text, form(range), fold.keyword(), form(body))
        }
        _ => {
            let text = expression.to_string();
            super::Extent::whole(&text).lexemes.iter().map(|(_, span)| &text[span.start..span.end]).collect()
        }
    }
}
