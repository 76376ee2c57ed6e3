//! Values, their order, and the dictionary that gives each one a `u32` id.

mod arena;
mod builtin;
mod comparison;
mod dictionary;
mod number;
mod order;
mod search;
mod stored;
#[cfg(test)]
mod tests;
mod text;

pub use arena::Arena;
pub use builtin::{Builtin, Call};
pub use comparison::{Comparison, Measure};
pub use dictionary::{Dictionary, Mark, Shift};
pub use number::{Arithmetic, Number, compare_numbers, is_number, power_of_ten};
pub use search::{partition_point, search_order};
pub use stored::{PAGE, Segment, Shelf, Stored};

/// A value's number in the [`Dictionary`]. The order of ids need not be value order.
pub type Id = u32;

/// The one `u32` that is no value: an empty cell of a table.
pub const UNBOUND: Id = Id::MAX;

/// Text, kept exactly. Make one with [`Atom::new`]: text that spells an `Int` must never be a `Text`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom<'a> {
    /// The plain decimal spelling of an integer of up to 18 digits, which is most atoms of most large graphs.
    Int(i64),
    Text(&'a str),
}

impl<'a> Atom<'a> {
    pub const MAX_INT: i64 = 999_999_999_999_999_999;

    #[inline]
    pub fn new(text: &'a str) -> Self {
        Self::int_of(text.as_bytes()).map_or(Self::Text(text), Self::Int)
    }

    /// The integer that prints as exactly these bytes, if it fits an `Int`.
    #[inline]
    pub fn int_of(text: &[u8]) -> Option<i64> {
        let (sign, digits) = match text {
            [b'0'] => return Some(0),
            [b'-', digits @ ..] => (-1, digits),
            digits => (1, digits),
        };
        if !matches!(digits.first(), Some(b'1'..=b'9')) || digits.len() > 18 {
            return None;
        }
        let add_digit =
            |sum: i64, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + i64::from(byte - b'0'));
        digits.iter().try_fold(0, add_digit).map(|magnitude| sign * magnitude)
    }

    pub fn with_text<T>(self, read: impl FnOnce(&str) -> T) -> T {
        match self {
            Self::Int(int) => read(itoa::Buffer::new().format(int)),
            Self::Text(text) => read(text),
        }
    }

    /// Whether it is a number in arithmetic and numeric tests, which also take `007`, `+2`, `.5` and `5.`.
    #[inline]
    pub fn is_quantity(self) -> bool {
        match self {
            Self::Int(_) => true,
            Self::Text(text) => number::is_quantity(text),
        }
    }

    /// Whether it is a number in value order.
    pub fn is_number(self) -> bool {
        match self {
            Self::Int(_) => true,
            Self::Text(text) => is_number(text),
        }
    }
}

/// An atom or an oid. An oid's `name` is the atom that names its operand under relation-sensitive oids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value<'a> {
    Atom(Atom<'a>),
    Pair {
        name: Option<Id>,
        left: Id,
        right: Id,
    },
    /// The members are distinct and in value order.
    Set {
        name: Option<Id>,
        members: &'a [Id],
    },
    /// A new oid, numbered from 1.
    Fresh(u64),
}

impl<'a> Value<'a> {
    /// The values that an oid is made of. Each has a smaller id than the oid.
    pub fn parts(self) -> impl Iterator<Item = Id> + 'a {
        let (fields, members) = match self {
            Self::Pair { name, left, right } => ([name, Some(left), Some(right)], &[][..]),
            Self::Set { name, members } => ([name, None, None], members),
            Self::Atom(_) | Self::Fresh(_) => ([None; 3], &[][..]),
        };
        fields.into_iter().flatten().chain(members.iter().copied())
    }

    /// The same value with other ids for its parts, which come in the order of [`Self::parts`].
    pub fn with_parts(self, parts: &'a [Id]) -> Self {
        let named = |name: Option<Id>| (name.map(|_| parts[0]), &parts[usize::from(name.is_some())..]);
        match self {
            Self::Pair { name, .. } => {
                let (name, sides) = named(name);
                Self::Pair { name, left: sides[0], right: sides[1] }
            }
            Self::Set { name, .. } => {
                let (name, members) = named(name);
                Self::Set { name, members }
            }
            plain => plain,
        }
    }
}
