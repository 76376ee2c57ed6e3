//! A value as a program sees it.

use std::fmt;

use crate::error::{Error, Result, excerpt};
use crate::limits::{self, MAX_VALUE_BYTES};
use crate::value::{self, Atom, Dictionary, Id};

/// A cell of a result or of a [`Column`](crate::Column), or the value of a variable.
///
/// Every value is known by its text, so `Integer(7)` and `Text("7")` go in as the same, and come out as the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An empty cell.
    Unbound,
    /// An integer in its plain spelling: `7`, and not `007`.
    Integer(i64),
    /// Any other number, exactly as it is spelled: `2.50`, `1e3`, or an integer past 64 bits.
    Decimal(&'a str),
    /// Text that is no number.
    Text(&'a str),
    /// An oid, as it prints. It can be bound to a variable of the session that has it.
    Oid(&'a str),
}

impl<'a> Value<'a> {
    pub(super) fn of_atom(atom: Atom<'a>) -> Self {
        match atom {
            Atom::Int(int) => Self::Integer(int),
            Atom::Text(text) if !atom.is_number() => Self::Text(text),
            Atom::Text(text) => match text.parse() {
                Ok(int) if itoa::Buffer::new().format(int) == text => Self::Integer(int),
                _ => Self::Decimal(text),
            },
        }
    }

    /// The nearest float to a number.
    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Integer(int) => Some(int as f64),
            Self::Decimal(text) => text.parse().ok(),
            _ => None,
        }
    }

    pub(super) fn intern(self, dictionary: &mut Dictionary) -> Result<Id> {
        match self {
            Self::Unbound => Err(Error::new("a variable needs a value, and this one is unbound")),
            Self::Integer(int) => Ok(dictionary.atom(itoa::Buffer::new().format(int))),
            Self::Decimal(text) | Self::Text(text) if text.len() > MAX_VALUE_BYTES => {
                Err(limits::too_long(text.len()))
            }
            Self::Decimal(text) | Self::Text(text) => Ok(dictionary.atom(text)),
            Self::Oid(text) => find_oid(text, dictionary)
                .ok_or_else(|| Error::new(format!("this session has no oid {}", excerpt(text)))),
        }
    }
}

/// Oids have no literals, so all of them are printed until one is it.
fn find_oid(text: &str, dictionary: &Dictionary) -> Option<Id> {
    let number = text.trim_start_matches(|it: char| !it.is_ascii_digit()).parse().ok();
    let fresh = number.and_then(|number| dictionary.find(value::Value::Fresh(number)));
    let is_it =
        |&id: &Id| !matches!(dictionary.get(id), value::Value::Atom(_)) && dictionary.text(id) == text;
    fresh.into_iter().chain((0..dictionary.len() as Id).rev()).find(is_it)
}

/// As the shell prints it. An unbound value is empty.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unbound => f.pad(""),
            Self::Integer(int) => int.fmt(f),
            Self::Decimal(text) | Self::Text(text) | Self::Oid(text) => f.pad(text),
        }
    }
}

impl<'a> From<&'a str> for Value<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a String> for Value<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl From<i64> for Value<'_> {
    #[inline]
    fn from(int: i64) -> Self {
        Self::Integer(int)
    }
}

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Unbound, Into::into)
    }
}
