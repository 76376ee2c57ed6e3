//! Terms and conditions: random ones, their text and their value for an embedding.

use std::fmt;

use super::algebra::{Values, row};
use super::{Database, Embedding, Value};
use crate::tests::random::Random;
use crate::value::{Arithmetic, Number};

#[derive(Clone)]
pub enum Term {
    Follow(String, Vec<&'static str>),
    Quoted(Value),
    Number(Value),
    Arithmetic(Arithmetic, Box<[Term; 2]>),
    Call(&'static str, Vec<Term>),
}

pub enum Condition {
    Compare(Term, &'static str, Term),
    Matches(Term, &'static str),
    Bound(String),
    Among(Term, &'static str),
    Weak(Box<Self>),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
}

const FUNCTIONS: [(&str, usize); 7] =
    [("number", 1), ("abs", 1), ("floor", 1), ("length", 1), ("upper", 1), ("concat", 2), ("coalesce", 2)];

fn called(name: &str, value: &Value, last: &Value) -> Option<Value> {
    let one = Number::Small(1);
    let fraction = || value.number()?.apply(Arithmetic::Remainder, &one);
    Some(match name {
        "number" => Value::atom(value.number()?),
        "abs" => Value::atom(value.number()?.to_string().trim_start_matches('-')),
        "floor" => {
            let whole = value.number()?.apply(Arithmetic::Subtract, &fraction()?)?;
            Value::atom(if fraction()?.compare(&Number::ZERO).is_lt() {
                whole.apply(Arithmetic::Subtract, &one)?
            } else {
                whole
            })
        }
        "length" => Value::atom(value.to_string().chars().count()),
        "upper" => Value::atom(value.to_string().to_uppercase()),
        _ => Value::atom(format!("{value}{last}")),
    })
}

impl Term {
    fn is_numeric(&self) -> bool {
        matches!(
            self,
            Self::Number(_) | Self::Arithmetic(..) | Self::Call("number" | "abs" | "floor" | "length", _)
        )
    }

    fn is_plain(&self) -> bool {
        matches!(self, Self::Quoted(_)) || matches!(self, Self::Follow(_, path) if path.is_empty())
    }

    pub fn random(random: &mut Random, nodes: &[String]) -> Self {
        let steps = random.pick(&[0, 0, 0, 0, 0, 1, 1, 2]);
        let follow =
            Self::Follow(random.pick(nodes), random.some(steps..steps + 1, |it| it.pick(&["f", "w", "r"])));
        if random.one_in(8) {
            let (name, count) = random.pick(&FUNCTIONS);
            return Self::Call(
                name,
                [follow].into_iter().chain((count > 1).then(|| Self::random(random, nodes))).collect(),
            );
        }
        if !random.one_in(8) {
            return follow;
        }
        let other = if random.one_in(2) {
            Self::random(random, nodes)
        } else {
            Self::Number(Value::atom(random.below(4)))
        };
        Self::Arithmetic(random.pick(&Arithmetic::ALL), [follow, other].into())
    }

    pub fn values(&self, embedding: &Embedding, database: &Database) -> Values {
        match self {
            Self::Follow(node, path) => {
                path.iter().fold(embedding.get(node).cloned().into_iter().collect(), |found, step| {
                    found.iter().flat_map(|it| row(&database.relations[*step], it)).cloned().collect()
                })
            }
            Self::Quoted(value) | Self::Number(value) => [value.clone()].into(),
            Self::Call(name, terms) => {
                let [first, last] =
                    [&terms[0], &terms[terms.len() - 1]].map(|it| it.values(embedding, database));
                if *name == "coalesce" {
                    return if first.is_empty() { last } else { first };
                }
                first.iter().flat_map(|a| last.iter().filter_map(|b| called(name, a, b))).collect()
            }
            Self::Arithmetic(operation, sides) => {
                let [left, right] = sides.each_ref().map(|side| side.values(embedding, database));
                let results = left
                    .iter()
                    .flat_map(|a| right.iter().filter_map(|b| a.number()?.apply(*operation, &b.number()?)));
                results.map(Value::atom).collect()
            }
        }
    }

    fn is_unbound(&self, embedding: &Embedding, database: &Database) -> bool {
        match self {
            Self::Arithmetic(_, sides) => sides.iter().any(|side| side.is_unbound(embedding, database)),
            Self::Call(name, terms) if *name != "coalesce" => {
                terms.iter().any(|term| term.is_unbound(embedding, database))
            }
            _ => self.values(embedding, database).is_empty(),
        }
    }
}

impl Condition {
    pub fn random(random: &mut Random, nodes: &[String], database: &Database) -> Self {
        let part = |random: &mut Random| Self::random(random, nodes, database);
        match random.below(14) {
            0 => Self::Not(part(random).into()),
            1 | 2 => Self::And([part(random), part(random)].into()),
            3 => Self::Or([part(random), part(random)].into()),
            4 => Self::Bound(random.pick(nodes)),
            7 => Self::Among(Term::random(random, nodes), random.pick(&["A", "r"])),
            5 | 6 => Self::Weak(Self::random_test(random, nodes, database).into()),
            _ => Self::random_test(random, nodes, database),
        }
    }

    /// Tests between the attributes of different nodes, of the kinds that become indexes.
    pub fn random_ties(random: &mut Random, nodes: &[String], depth: usize) -> Self {
        if depth > 0 && !random.one_in(4) {
            let parts = [(); 2].map(|()| Self::random_ties(random, nodes, depth - 1)).into();
            return if random.one_in(4) { Self::Or(parts) } else { Self::And(parts) };
        }
        let first = random.below(nodes.len());
        let [left, right] = [first, (first + 1) % nodes.len()].map(|node| {
            let attribute = Term::Follow(nodes[node].clone(), vec![random.pick(&["f", "f", "w", "w", "r"])]);
            let shifted = Term::Arithmetic(
                random.pick(&Arithmetic::ALL[..2]),
                [attribute.clone(), Term::Number(Value::atom(1))].into(),
            );
            if random.one_in(4) { shifted } else { attribute }
        });
        Self::Compare(left, random.pick(&["=", "=", "<", "<=", ">", ">="]), right)
    }

    fn random_test(random: &mut Random, nodes: &[String], database: &Database) -> Self {
        let first = Term::random(random, nodes);
        let second = match random.below(8) {
            0 => return Self::Matches(first, random.pick(&["^[a-c]", "0", "^.$"])),
            1 => Term::Quoted(random.pick(&database.atoms)),
            2 => Term::Number(Value::atom(random.pick(&["3", "1", "2.5"]))),
            _ => Term::random(random, nodes),
        };
        let symbol = random.pick(&["=", "=", "!=", "!=", "!=", "<", "<=", ">", ">="]);
        if random.one_in(4) {
            Self::Compare(second, symbol, first)
        } else {
            Self::Compare(first, symbol, second)
        }
    }

    pub fn holds(&self, embedding: &Embedding, database: &Database) -> bool {
        let (holds, values) =
            (|it: &Self| it.holds(embedding, database), |it: &Term| it.values(embedding, database));
        match self {
            Self::Compare(left, symbol, right) => {
                let is_numeric = left.is_numeric() || right.is_numeric();
                let is_mixed = !(left.is_plain() && right.is_plain() || ["=", "!="].contains(symbol));
                let order = |a: &Value, b: &Value| {
                    let magnitudes = a.number().zip(b.number()).map(|(a, b)| a.compare(&b));
                    if is_numeric { magnitudes } else { magnitudes.filter(|_| is_mixed).or(Some(a.cmp(b))) }
                };
                let accepts = |order: std::cmp::Ordering| match *symbol {
                    "!=" => order.is_ne(),
                    _ => symbol.contains(['<', '=', '>'][(order as isize + 1) as usize]),
                };
                values(left).iter().any(|a| values(right).iter().any(|b| order(a, b).is_some_and(accepts)))
            }
            Self::Matches(term, regex) => {
                values(term).iter().map(Value::to_string).any(|text| match *regex {
                    "0" => text.contains('0'),
                    "^.$" => text.chars().count() == 1,
                    _ => text.starts_with(['a', 'b', 'c']),
                })
            }
            Self::Bound(node) => embedding.contains_key(node),
            Self::Among(term, name) => {
                database.relations[*name].iter().any(|(left, _)| values(term).contains(left))
            }
            Self::Weak(test) => {
                let terms = match &**test {
                    Self::Compare(left, _, right) => vec![left, right],
                    Self::Matches(term, _) => vec![term],
                    _ => Vec::new(),
                };
                holds(test) || terms.iter().any(|term| term.is_unbound(embedding, database))
            }
            Self::Not(inner) => !holds(inner),
            Self::And(parts) => parts.iter().all(holds),
            Self::Or(parts) => parts.iter().any(holds),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Follow(node, path) => {
                write!(f, "{node}{}", path.iter().flat_map(|step| [".", step]).collect::<String>())
            }
            Self::Quoted(value) => write!(f, "\"{value}\""),
            Self::Number(value) => value.fmt(f),
            Self::Call(name, terms) => {
                write!(f, "{name}({})", terms.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Arithmetic(operation, sides) => {
                write!(f, "({} {} {})", sides[0], operation.symbol(), sides[1])
            }
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compare(left, symbol, right) => write!(f, "{left} {symbol} {right}"),
            Self::Matches(term, regex) => write!(f, "{term} matches \"{regex}\""),
            Self::Bound(node) => write!(f, "bound({node})"),
            Self::Among(term, name) => write!(f, "{term} in {name}"),
            Self::Weak(test) => write!(f, "weak {test}"),
            Self::Not(inner) => write!(f, "not {inner}"),
            Self::And(parts) => write!(f, "({} and {})", parts[0], parts[1]),
            Self::Or(parts) => write!(f, "({} or {})", parts[0], parts[1]),
        }
    }
}
