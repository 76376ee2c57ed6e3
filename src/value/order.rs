//! Value order: numbers by magnitude, other atoms by code point, then pair, set and new oids.

use std::cmp::Ordering;

use rayon::slice::ParallelSliceMut;

use super::search::gallop;
use super::{Atom, Dictionary, Id, UNBOUND, Value, compare_numbers};
use crate::limits;

impl Ord for Atom<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // No number starts with a sign above the digits.
        let is_word = |text: &str| text.as_bytes().first() > Some(&b'9');
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => return a.cmp(b),
            (Self::Text(a), Self::Text(b)) if is_word(a) || is_word(b) => return a.cmp(b),
            _ => {}
        }
        match (self.is_number(), other.is_number()) {
            (true, false) => Ordering::Less,
            (false, true) => Ordering::Greater,
            (numbers, _) => self.with_text(|a| {
                other.with_text(|b| if numbers { compare_numbers(a, b).then(a.cmp(b)) } else { a.cmp(b) })
            }),
        }
    }
}

impl PartialOrd for Atom<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Atom<'_> {
    /// A smaller key means a smaller atom; atoms with equal keys must be compared in full.
    pub fn sort_key(self) -> u128 {
        let magnitude = match self {
            Self::Int(int) => int as f64,
            Self::Text(text) if self.is_number() => text.parse().unwrap_or(0.0),
            Self::Text(text) => {
                let mut start = [0; 16];
                let len = text.len().min(15);
                start[0] = 1;
                start[1..=len].copy_from_slice(&text.as_bytes()[..len]);
                return u128::from_be_bytes(start);
            }
        };
        // Adding zero turns -0 into 0.
        let bits = (magnitude + 0.0).to_bits();
        u128::from(if bits >> 63 == 1 { !bits } else { bits | 1 << 63 })
    }
}

impl Dictionary {
    /// Value order, with [`UNBOUND`] last.
    #[inline]
    pub fn compare(&self, a: Id, b: Id) -> Ordering {
        if a == b || a.max(b) == UNBOUND || self.in_order(a.min(b), a.max(b)) {
            return a.cmp(&b);
        }
        self.compare_values(self.get(a), self.get(b))
    }

    #[inline]
    pub fn compare_values(&self, a: Value, b: Value) -> Ordering {
        match (a, b) {
            (Value::Atom(a), Value::Atom(b)) => a.cmp(&b),
            (Value::Fresh(a), Value::Fresh(b)) => a.cmp(&b),
            _ => rank_of_kind(a).cmp(&rank_of_kind(b)).then_with(|| self.compare_parts(a, b)),
        }
    }

    fn compare_parts(&self, a: Value, b: Value) -> Ordering {
        match a.parts().zip(b.parts()).find(|(a, b)| a != b) {
            Some((a, b)) => limits::deep(|| self.compare(a, b)),
            None => a.parts().count().cmp(&b.parts().count()),
        }
    }

    /// The start of a run, as far as it holds numbers.
    pub fn numbers_in(&self, run: &std::ops::Range<Id>) -> std::ops::Range<Id> {
        let is_number = |id: usize| matches!(self.get(id as Id), Value::Atom(atom) if atom.is_number());
        run.start..super::partition_point(run.start as usize..run.end as usize, is_number) as Id
    }

    /// Puts ids in value order.
    pub fn sort(&self, ids: &mut [Id]) {
        if ids.len() < 32 {
            return ids.sort_unstable_by(|&a, &b| self.compare(a, b));
        }
        ids.sort_unstable();
        if self.in_order(ids[0], ids[ids.len() - 1]) {
            return;
        }
        limits::reserve(size_of_val(ids) * 2);
        let (mut rest, mut loose, mut lists) = (&*ids, Vec::new(), Vec::new());
        for run in self.runs() {
            let (before, from_run) = rest.split_at(rest.partition_point(|&id| id < run.start));
            let (inside, after) = from_run.split_at(from_run.partition_point(|&id| id < run.end));
            loose.extend_from_slice(before);
            lists.push(inside);
            rest = after;
        }
        loose.extend_from_slice(rest);
        self.sort_by_values(&mut loose);
        lists.push(&loose);
        lists.sort_by_key(|list| list.len());
        let merged = lists.into_iter().fold(Vec::new(), |merged, list| self.merge(&merged, list));
        ids.copy_from_slice(&merged);
    }

    /// Takes from each sorted list in turn for as long as it is not after the other.
    fn merge<'a>(&self, mut from: &'a [Id], mut other: &'a [Id]) -> Vec<Id> {
        let mut merged = Vec::with_capacity(from.len() + other.len());
        while let Some(&next) = other.first() {
            limits::check_interrupt();
            let (taken, rest) =
                from.split_at(gallop(0..from.len(), |at| self.compare(from[at], next).is_le()));
            merged.extend_from_slice(taken);
            merged.push(next);
            (from, other) = (&other[1..], rest);
        }
        merged.extend_from_slice(from);
        merged
    }

    fn sort_by_values(&self, ids: &mut [Id]) {
        if ids.len() < 4096 {
            return ids.sort_unstable_by(|&a, &b| self.compare(a, b));
        }
        limits::reserve(ids.len() * 32);
        let key = |id| match (id != UNBOUND).then(|| self.get(id)) {
            Some(Value::Atom(atom)) => atom.sort_key(),
            _ => u128::MAX,
        };
        let mut keyed: Vec<_> = ids.iter().map(|&id| (key(id), id)).collect();
        keyed.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| {
                limits::check();
                self.compare(a.1, b.1)
            })
        });
        ids.iter_mut().zip(keyed).for_each(|(id, (_, sorted))| *id = sorted);
    }
}

fn rank_of_kind(value: Value) -> u8 {
    match value {
        Value::Atom(_) => 0,
        Value::Pair { name, .. } => 1 + u8::from(name.is_some()),
        Value::Set { name, .. } => 3 + u8::from(name.is_some()),
        Value::Fresh(_) => 5,
    }
}
