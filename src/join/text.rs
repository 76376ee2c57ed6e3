//! A join in words, for `explain`. Variables print as `v0`, operands as `$0`.

use std::fmt::{self, Display, Formatter};

use super::{Column, Join, Source, Step, Test};
use crate::limits;
use crate::syntax::print::quoted;
use crate::syntax::query::Aggregation;

fn joined(parts: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

impl Display for Source {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        limits::deep(|| match self {
            Self::Var(var) => write!(f, "v{var}"),
            Self::Lefts(operand) => write!(f, "left(${operand})"),
            Self::Rights(operand) => write!(f, "right(${operand})"),
            Self::Follow(from, operand) => write!(f, "{from}.${operand}"),
            Self::All(parts) => write!(f, "({})", joined(&**parts, " & ")),
            Self::Any(parts) => write!(f, "({})", joined(&**parts, " | ")),
            Self::Except(parts) => write!(f, "({})", joined(&**parts, " - ")),
            Self::When(test, source) => write!(f, "({source} if {test})"),
            Self::Call(call, parts) => write!(f, "{call}({})", joined(&**parts, ", ")),
            Self::Calc(parts, operations) => {
                let rest = operations
                    .iter()
                    .zip(&parts[1..])
                    .map(|(step, part)| format!("{} {part}", step.symbol()));
                write!(f, "calc({} {})", parts[0], joined(rest, " "))
            }
        })
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        limits::deep(|| match self {
            Self::Yields(source) => write!(f, "some {source}"),
            Self::Not(test) => write!(f, "not {test}"),
            Self::All(tests) if tests.is_empty() => f.write_str("true"),
            Self::All(tests) => write!(f, "({})", joined(&**tests, " and ")),
            Self::Any(tests) => write!(f, "({})", joined(&**tests, " or ")),
            Self::Compare { sides: [left, right], comparison, measure } => {
                write!(
                    f,
                    "{left} {} {right}{}",
                    comparison.symbol(),
                    ["", " as numbers", " as numbers or text"][*measure as usize]
                )
            }
            Self::Matches(source, regex) => write!(f, "{source} matches {}", quoted(regex.as_str())),
            Self::Exists(steps) => write!(f, "exists {{{}}}", joined(&**steps, "; ")),
        })
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bind(var, source) => write!(f, "v{var} in {source}"),
            Self::Filter(test) => write!(f, "if {test}"),
            Self::Optional(steps) => write!(f, "optional {{{}}}", joined(&**steps, "; ")),
            Self::Distinct(vars) => {
                write!(f, "distinct {}", joined(vars.iter().map(|&var| Source::Var(var)), ", "))
            }
        }
    }
}

impl Display for Column {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(source) => source.fmt(f),
            Self::CountRows => f.write_str("count(*)"),
            Self::Aggregate(Aggregation::CountDistinct, source) => write!(f, "count(distinct {source})"),
            Self::Aggregate(aggregation, source) => write!(f, "{}({source})", aggregation.name()),
        }
    }
}

impl Display for Join {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}; select {}", joined(&self.steps, "; "), joined(&self.columns[..self.shown], ", "))?;
        if !self.order.is_empty() {
            let key = |&(column, descending): &(usize, bool)| {
                format!("{}{}", self.columns[column], if descending { " desc" } else { "" })
            };
            write!(f, " order by {}", joined(self.order.iter().map(key), ", "))?;
        }
        self.limit.map_or(Ok(()), |limit| write!(f, " limit {limit}"))?;
        f.write_str(if self.is_tagged { "; as oids" } else { "" })?;
        f.write_str(if self.is_counted { "; count the rows" } else { "" })
    }
}
