//! What a field or a value node holds. It prints as a term of a `graph` query.

use std::fmt::{self, Display, Formatter};

use crate::limits;
use crate::syntax::print;
use crate::syntax::query::Aggregation;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Variable(String),
    Anonymous,
    Text(String),
    Number(String),
    Arithmetic(Box<Term>, char, Box<Term>),
    Aggregate(Aggregation, Box<Term>),
    /// No query has these: `functors` turns each into links.
    Functor(String, Vec<Term>),
}

impl Term {
    pub fn operands(&self) -> Vec<&Term> {
        match self {
            Self::Arithmetic(left, _, right) => vec![left, right],
            Self::Aggregate(_, inner) => vec![inner],
            Self::Functor(_, arguments) => arguments.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// This term and all inside it, from left to right.
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|term| pending.extend(term.operands().into_iter().rev()))
        })
    }

    pub fn as_variable(&self) -> Option<&str> {
        if let Self::Variable(name) = self { Some(name) } else { None }
    }

    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.parts().filter_map(Self::as_variable)
    }

    pub fn as_functor(&self) -> Option<&str> {
        if let Self::Functor(name, _) = self { Some(name) } else { None }
    }

    pub fn aggregates(&self) -> bool {
        self.parts().any(|part| matches!(part, Self::Aggregate(..)))
    }

    /// The term with each outermost part replaced for which `replace` gives something.
    pub fn rewritten(&self, replace: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
        if let Some(replacement) = replace(self) {
            return replacement;
        }
        let mut inner = |term: &Term| Box::new(limits::deep(|| term.rewritten(replace)));
        match self {
            Self::Arithmetic(left, operator, right) => Self::Arithmetic(inner(left), *operator, inner(right)),
            Self::Aggregate(aggregation, term) => Self::Aggregate(*aggregation, inner(term)),
            Self::Functor(name, arguments) => {
                Self::Functor(name.clone(), arguments.iter().map(|term| *inner(term)).collect())
            }
            _ => self.clone(),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operand = |term: &Term| match term {
            Self::Arithmetic(..) => limits::deep(|| format!("({term})")),
            _ => term.to_string(),
        };
        match self {
            Self::Variable(name) => f.write_str(&print::name(name)),
            Self::Anonymous => f.write_str("_"),
            Self::Text(text) => f.write_str(&print::quoted(text)),
            Self::Number(number) => f.write_str(number),
            Self::Arithmetic(left, operator, right) => {
                write!(f, "{} {operator} {}", operand(left), operand(right))
            }
            Self::Aggregate(aggregation, term) => write!(f, "{}({term})", aggregation.name()),
            Self::Functor(name, arguments) => {
                let arguments: Vec<String> = limits::deep(|| arguments.iter().map(Self::to_string).collect());
                write!(f, "{name}({})", arguments.join(", "))
            }
        }
    }
}

/// Makes variables that no program can name, since a program's own never start with a small letter.
#[derive(Clone, Default)]
pub struct Fresh(usize);

impl Fresh {
    pub fn variable(&mut self) -> Term {
        self.0 += 1;
        Term::Variable(format!("v{}", self.0))
    }

    /// The term, or a variable in place of `_`.
    pub fn naming(&mut self, term: &Term) -> Term {
        if *term == Term::Anonymous { self.variable() } else { term.clone() }
    }
}
