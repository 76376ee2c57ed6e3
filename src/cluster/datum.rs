//! A value that carries all of itself, so that it means the same on every rank and no two can be confused.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::limits::{self, MAX_NESTING};
use crate::value::{Atom, Number};

/// The low two bits say what the others are. With none of them set, they point to a [`Large`].
const INTEGER: u64 = 1;
const SMALL_PAIR: u64 = 2;
const FRESH: u64 = 3;

/// Each half of a small pair has so many bits.
const HALF: u32 = 31;

/// An oid is written out wherever it goes, and its size can double with each level.
const MOST_BYTES: usize = 1 << 28;

/// One word. Each value has exactly one form, and `Ord` is only some quick order: see [`Self::order`].
pub struct Datum(u64);

pub type Pair = (Datum, Datum);

struct Large {
    hash: u64,
    depth: usize,
    bytes: usize,
    form: Form,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Form {
    Text(Box<str>),
    /// Each oid has its name first, if it has one.
    Pair(Option<Datum>, Datum, Datum),
    /// The members are distinct and in value order.
    Set(Option<Datum>, Box<[Datum]>),
    Fresh(u64),
}

pub enum View<'a> {
    Atom(Atom<'a>),
    Pair(Option<&'a Datum>, Datum, Datum),
    Set(Option<&'a Datum>, &'a [Datum]),
    Fresh(u64),
}

impl Datum {
    /// An empty cell of a row. New oids count from 1.
    pub const UNBOUND: Self = Self(FRESH);

    pub fn atom(atom: Atom) -> Self {
        match atom {
            Atom::Int(int) => Self((int << 2) as u64 | INTEGER),
            Atom::Text(text) => Self::large(Form::Text(text.into())),
        }
    }

    pub fn number(number: &Number) -> Self {
        number.with_atom(Self::atom)
    }

    pub fn fresh(number: u64) -> Self {
        if number >> 62 == 0 { Self(number << 2 | FRESH) } else { Self::large(Form::Fresh(number)) }
    }

    #[inline]
    pub fn pair(name: Option<Self>, left: Self, right: Self) -> Self {
        let is_small = |it: &Self| it.0 & 3 == INTEGER && it.0 >> (HALF + 2) == 0;
        match name.is_none() && is_small(&left) && is_small(&right) {
            true => Self((left.0 >> 2) << (HALF + 2) | (right.0 >> 2) << 2 | SMALL_PAIR),
            false => Self::large(Form::Pair(name, left, right)),
        }
    }

    pub fn set(name: Option<Self>, mut members: Vec<Self>) -> Self {
        members.sort_unstable_by(Self::order);
        Self::large(Form::Set(name, members.into()))
    }

    fn large(form: Form) -> Self {
        let extent = |it: &Self| match it.as_large() {
            Some(large) => (large.depth, large.bytes),
            None => (usize::from(it.0 & 3 == SMALL_PAIR), 8),
        };
        let around = |(depth, bytes): (usize, usize), part: &Self| {
            (depth.max(extent(part).0 + 1), bytes + extent(part).1)
        };
        let (depth, bytes) = match &form {
            Form::Text(text) => (0, text.len()),
            Form::Pair(name, left, right) => name.iter().chain([left, right]).fold((1, 8), around),
            Form::Set(name, members) => name.iter().chain(members).fold((1, 8), around),
            Form::Fresh(_) => (0, 8),
        };
        if depth > MAX_NESTING {
            limits::stop(limits::too_deep("oids", depth));
        } else if bytes > MOST_BYTES {
            limits::stop(crate::Error::new("an oid is too large to be sent to another rank"));
        }
        // Machines must agree on the hash, which a quicker one does not promise.
        let hash = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(&form);
        Self(Arc::into_raw(Arc::new(Large { hash, depth, bytes, form })) as usize as u64)
    }

    #[inline]
    fn pointer(&self) -> Option<*const Large> {
        (self.0 & 3 == 0).then_some(self.0 as usize as *const Large)
    }

    #[inline]
    fn as_large(&self) -> Option<&Large> {
        // SAFETY: such a word came from `Arc::into_raw`, and holds one count of that until it is dropped.
        self.pointer().map(|pointer| unsafe { &*pointer })
    }

    pub fn view(&self) -> View<'_> {
        let half = |bits: u64| Self((bits & ((1 << HALF) - 1)) << 2 | INTEGER);
        match (self.as_large().map(|it| &it.form), self.0 & 3) {
            (Some(Form::Text(text)), _) => View::Atom(Atom::Text(text)),
            (Some(Form::Pair(name, left, right)), _) => {
                View::Pair(name.as_ref(), left.clone(), right.clone())
            }
            (Some(Form::Set(name, members)), _) => View::Set(name.as_ref(), members),
            (Some(Form::Fresh(number)), _) => View::Fresh(*number),
            (None, INTEGER) => View::Atom(Atom::Int(self.0 as i64 >> 2)),
            (None, SMALL_PAIR) => View::Pair(None, half(self.0 >> (HALF + 2)), half(self.0 >> 2)),
            (None, _) => View::Fresh(self.0 >> 2),
        }
    }

    pub fn as_number(&self) -> Option<Number> {
        if let View::Atom(atom) = self.view() { Number::of(atom) } else { None }
    }

    /// The same on every rank. It only chooses where a value goes, and never stands for it.
    #[inline]
    pub fn spread(&self) -> u64 {
        mix(self.as_large().map_or(self.0, |large| large.hash))
    }

    /// Value order, with an unbound cell last.
    pub fn order(&self, other: &Self) -> Ordering {
        let kind = |view: &View| match view {
            View::Atom(_) => 0,
            View::Pair(name, ..) => 1 + u8::from(name.is_some()),
            View::Set(name, _) => 3 + u8::from(name.is_some()),
            View::Fresh(number) => 5 + u8::from(*number == 0),
        };
        let names =
            |a: Option<&Self>, b: Option<&Self>| a.zip(b).map_or(Ordering::Equal, |(a, b)| a.order(b));
        let (own, its) = (self.view(), other.view());
        kind(&own).cmp(&kind(&its)).then_with(|| match (own, its) {
            (View::Atom(a), View::Atom(b)) => a.cmp(&b),
            (View::Fresh(a), View::Fresh(b)) => a.cmp(&b),
            (View::Pair(name, a, b), View::Pair(other, c, d)) => {
                names(name, other).then_with(|| a.order(&c)).then_with(|| b.order(&d))
            }
            (View::Set(name, a), View::Set(other, b)) => names(name, other).then_with(|| {
                a.iter().zip(b).find(|(a, b)| a != b).map_or(a.len().cmp(&b.len()), |(a, b)| a.order(b))
            }),
            _ => Ordering::Equal,
        })
    }
}

#[inline]
pub fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x5555_5555_5555_5555) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

pub fn spread_of<'a>(values: impl IntoIterator<Item = &'a Datum>) -> u64 {
    values.into_iter().fold(0, |all, value| mix(all ^ value.spread()))
}

pub fn pair_order(a: &Pair, b: &Pair) -> Ordering {
    a.0.order(&b.0).then_with(|| a.1.order(&b.1))
}

impl Clone for Datum {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: as in `as_large`; the clone holds the new count.
        self.pointer().inspect(|&pointer| unsafe { Arc::increment_strong_count(pointer) });
        Self(self.0)
    }
}

impl Drop for Datum {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: as in `as_large`; this gives up the count that it held.
        self.pointer().inspect(|&pointer| unsafe { Arc::decrement_strong_count(pointer) });
    }
}

impl Ord for Datum {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        #[inline(never)]
        fn with_large(a: &Datum, b: &Datum) -> Ordering {
            let key = |it| Datum::as_large(it).map(|large| (large.hash, &large.form));
            if a.0 == b.0 { Ordering::Equal } else { key(a).cmp(&key(b)) }
        }
        if self.0 & 3 != 0 && other.0 & 3 != 0 { self.0.cmp(&other.0) } else { with_large(self, other) }
    }
}

impl PartialOrd for Datum {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Datum {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 || (self.0 | other.0) & 3 == 0 && self.cmp(other).is_eq()
    }
}

impl Eq for Datum {}

impl Hash for Datum {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.spread());
    }
}

impl fmt::Debug for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_large() {
            Some(large) => large.form.fmt(f),
            None => write!(f, "{:#x}", self.0),
        }
    }
}

/// The word, or a zero and the form. A tuple has no length in bincode, so the reader may stop after the word.
impl Serialize for Datum {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.as_large() {
            Some(large) => (0u64, &large.form).serialize(serializer),
            None => (self.0,).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Datum {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Word;
        impl<'de> Visitor<'de> for Word {
            type Value = Datum;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a value")
            }

            #[inline]
            fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<Datum, A::Error> {
                match parts.next_element::<u64>()? {
                    // No word from outside may pass for a pointer.
                    Some(word) if word & 3 != 0 => Ok(Datum(word)),
                    _ => parts
                        .next_element()?
                        .map(Datum::large)
                        .ok_or_else(|| A::Error::custom("half a value")),
                }
            }
        }
        deserializer.deserialize_tuple(2, Word)
    }
}

#[cfg(test)]
mod tests {
    use timely::communication::Bytesable;

    use super::super::scratch::{self, Interner};
    use super::*;
    use crate::tests::random::{Random, seeds};

    fn random_value(random: &mut Random, depth: usize) -> Datum {
        let atoms = [
            "0",
            "-1",
            "1",
            "1.0",
            "01",
            "2147483647",
            "2147483648",
            "-999999999999999999",
            "a",
            "",
            "[0][1]",
            "#1",
        ];
        let name = random.one_in(4).then(|| Datum::atom(Atom::new(random.pick(&["r", "s"]))));
        match random.below(if depth == 0 { 3 } else { 6 }) {
            0 | 1 => Datum::atom(Atom::new(random.pick(&atoms))),
            2 => Datum::fresh(random.pick(&[1, 2, 1 << 62, u64::MAX])),
            3 | 4 => Datum::pair(name, random_value(random, depth - 1), random_value(random, depth - 1)),
            _ => {
                let members = std::collections::BTreeSet::from_iter(
                    random.some(0..3, |it| random_value(it, depth - 1)),
                );
                Datum::set(name, members.into_iter().collect())
            }
        }
    }

    #[test]
    fn values_are_equal_and_ordered_as_in_a_dictionary_and_survive_the_wire() {
        for mut random in seeds(20) {
            let (values, mut interner) = (random.some(60..61, |it| random_value(it, 2)), Interner::default());
            let ids: Vec<_> = values.iter().map(|value| interner.id(value)).collect();
            let mut bytes = Vec::new();
            timely::Bincode::from(values.clone()).into_bytes(&mut bytes);
            let mut buffer = timely::bytes::arc::BytesMut::from(bytes.clone());
            let sent = timely::Bincode::<Vec<Datum>>::from_bytes(buffer.extract_to(bytes.len())).payload;
            for (own, &id) in values.iter().zip(&ids) {
                assert_eq!(scratch::Reader::new(&interner.dictionary).value(id), *own);
                for (other, &other_id) in sent.iter().zip(&ids) {
                    assert_eq!((own == other, own.cmp(other).is_eq()), (id == other_id, id == other_id));
                    assert_eq!(own.order(other), interner.dictionary.compare(id, other_id));
                    assert!(own != other || own.spread() == other.spread());
                }
            }
        }
    }
}
