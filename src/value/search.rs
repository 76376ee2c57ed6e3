//! Finding values among ids that are sorted.

use std::cmp::Ordering;
use std::ops::Range;

use super::{Dictionary, Id, UNBOUND, Value};

/// An order that never looks inside an oid's parts: atoms in value order, new oids by age, and then pair and set oids
/// by the id of their greatest part, their kind and the ids of their parts.
#[inline]
pub fn search_order(a: Value, b: Value) -> Ordering {
    if let (Value::Atom(a), Value::Atom(b)) = (a, b) {
        return a.cmp(&b);
    }
    let key = |value: Value| {
        let greatest = value.parts().max();
        match value {
            Value::Atom(_) => (greatest, 0, 0),
            Value::Fresh(number) => (greatest, 1, number),
            Value::Pair { name, .. } => (greatest, 2 + u8::from(name.is_some()), 0),
            Value::Set { name, .. } => (greatest, 4 + u8::from(name.is_some()), 0),
        }
    };
    key(a).cmp(&key(b)).then_with(|| a.parts().cmp(b.parts()))
}

/// The first position in the range for which `is_before` fails. It holds for all before that one, and none after.
#[inline]
pub fn partition_point(
    Range { mut start, mut end }: Range<usize>,
    is_before: impl Fn(usize) -> bool,
) -> usize {
    while start < end {
        let middle = start.midpoint(end);
        if is_before(middle) { start = middle + 1 } else { end = middle }
    }
    start
}

/// The same, in time logarithmic in the distance from the range's start.
#[inline]
pub(super) fn gallop(Range { mut start, end }: Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    let mut step = 1;
    while start + step <= end && is_before(start + step - 1) {
        (start, step) = (start + step, step * 2);
    }
    partition_point(start..end.min(start + step - 1), is_before)
}

/// Ids in search order.
pub(super) enum Sequence<'a> {
    Range(Range<Id>),
    List(&'a [Id]),
}

impl Sequence<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Range(ids) => ids.len(),
            Self::List(ids) => ids.len(),
        }
    }

    #[inline]
    fn at(&self, position: usize) -> Id {
        match self {
            Self::Range(ids) => ids.start + position as Id,
            Self::List(ids) => ids[position],
        }
    }

    fn place_of(&self, value: Value, dictionary: &Dictionary) -> usize {
        partition_point(0..self.len(), |at| search_order(dictionary.get(self.at(at)), value).is_lt())
    }

    pub fn find(&self, value: Value, dictionary: &Dictionary) -> Option<Id> {
        let place = Some(self.place_of(value, dictionary)).filter(|&place| place < self.len())?;
        Some(self.at(place)).filter(|&id| dictionary.get(id) == value)
    }

    /// Fills in the ids of those of the ascending values that are here. The longer stretches that only one side has
    /// are skipped.
    pub fn find_all<'v>(&self, value: impl Fn(usize) -> Value<'v>, ids: &mut [Id], dictionary: &Dictionary) {
        let own = |place: usize| dictionary.get(self.at(place));
        let (mut next, mut place) = (0, self.place_of(value(0), dictionary));
        while next < ids.len() && place < self.len() {
            let (wanted, found) = (value(next), own(place));
            if wanted == found {
                debug_assert!(ids[next] == UNBOUND || ids[next] == self.at(place));
                ids[next] = self.at(place);
                (next, place) = (next + 1, place + 1);
            } else if search_order(found, wanted).is_lt() {
                place = gallop(place + 1..self.len(), |at| search_order(own(at), wanted).is_lt());
            } else {
                next = gallop(next + 1..ids.len(), |at| search_order(value(at), found).is_lt());
            }
        }
    }
}
