//! Values and their order.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt;

use crate::value::{Atom, Number};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(Magnitude, String),
    Text(String),
    Pair(Option<String>, Box<[Value; 2]>),
    Set(Option<String>, BTreeSet<Value>),
}

#[derive(Clone, Debug)]
pub struct Magnitude(pub Number);

impl Ord for Magnitude {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.compare(&other.0)
    }
}

impl PartialOrd for Magnitude {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Magnitude {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Magnitude {}

impl Value {
    pub fn atom(text: impl ToString) -> Self {
        let text = text.to_string();
        match Number::of(Atom::Text(&text)).filter(|_| crate::value::is_number(&text)) {
            Some(number) => Self::Number(Magnitude(number), text),
            None => Self::Text(text),
        }
    }

    pub fn pair(name: Option<&str>, left: &Self, right: &Self) -> Self {
        Self::Pair(name.map(Into::into), Box::new([left.clone(), right.clone()]))
    }

    /// Also for `007`, which is text in value order.
    pub fn number(&self) -> Option<Number> {
        if let Self::Number(_, text) | Self::Text(text) = self { Number::of(Atom::Text(text)) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(_, text) | Self::Text(text) => f.write_str(text),
            Self::Pair(name, parts) => {
                write!(f, "{}[{}][{}]", name.as_deref().unwrap_or(""), parts[0], parts[1])
            }
            Self::Set(name, members) => {
                let members: Vec<_> = members.iter().map(Self::to_string).collect();
                write!(f, "{}{{{}}}", name.as_deref().unwrap_or(""), members.join(","))
            }
        }
    }
}
