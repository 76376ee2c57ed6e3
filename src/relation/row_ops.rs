//! Intersection, difference and union of two rows, each by the method that suits their forms and sizes.

use super::row::{Bits, Row};
use super::simd;
use crate::value::Id;

/// A list this many times longer than the other is searched, not walked.
const LOPSIDED: usize = 32;

/// The ids from the first that is at least `id`, in time logarithmic in the distance.
#[inline]
fn gallop(ids: &[Id], id: Id) -> &[Id] {
    let mut end = 8;
    while end < ids.len() && ids[end - 1] < id {
        end *= 4;
    }
    &ids[ids[..end.min(ids.len())].partition_point(|&other| other < id)..]
}

/// Each id of `short`, and whether `long` has it.
#[inline]
fn look_up<'a>(short: &'a [Id], mut long: &'a [Id]) -> impl Iterator<Item = (Id, bool)> + 'a {
    short.iter().map(move |&id| {
        long = gallop(long, id);
        (id, long.first() == Some(&id))
    })
}

/// The part of a long list that lies inside the window.
#[inline]
fn clip<'a>(mut ids: &'a [Id], bits: Bits) -> &'a [Id] {
    if ids.len() > 256 {
        let (start, end) = (bits.first_word * 64, (bits.first_word + bits.words.len()) * 64);
        if (ids[128] as usize) < start {
            ids = &ids[ids.partition_point(|&id| (id as usize) < start)..];
        }
        if ids.len() > 128 && ids[ids.len() - 128] as usize >= end {
            ids = &ids[..ids.partition_point(|&id| (id as usize) < end)];
        }
    }
    ids
}

#[inline]
fn shorter_first<'a>(a: &'a [Id], b: &'a [Id]) -> (&'a [Id], &'a [Id]) {
    if a.len() <= b.len() { (a, b) } else { (b, a) }
}

impl Row<'_> {
    /// How many ids both rows have.
    #[inline]
    pub fn count_common(self, other: Row) -> usize {
        match (self, other) {
            (Row::Dense(a), Row::Dense(b)) => {
                let (_, a, b) = a.overlap(b);
                simd::count_common_bits(a, b)
            }
            (Row::Sparse(ids), Row::Dense(bits)) | (Row::Dense(bits), Row::Sparse(ids)) => {
                simd::count_in_bits(clip(ids, bits), bits)
            }
            (Row::Sparse(a), Row::Sparse(b)) => match shorter_first(a, b) {
                (a, b) if a.len() * LOPSIDED <= b.len() => look_up(a, b).filter(|found| found.1).count(),
                (a, b) => simd::count_common_ids(a, b),
            },
        }
    }

    /// Appends the ids that both rows have, ascending.
    #[inline]
    pub fn common(self, other: Row, out: &mut Vec<Id>) {
        match (self, other) {
            (Row::Dense(a), Row::Dense(b)) => {
                let (first_word, a, b) = a.overlap(b);
                simd::append_common_bits(first_word, a, b, out);
            }
            (Row::Sparse(ids), Row::Dense(bits)) | (Row::Dense(bits), Row::Sparse(ids)) => {
                simd::filter_by_bits(clip(ids, bits), bits, true, out);
            }
            (Row::Sparse(a), Row::Sparse(b)) => match shorter_first(a, b) {
                (a, b) if a.len() * LOPSIDED <= b.len() => {
                    out.extend(look_up(a, b).filter_map(|(id, found)| found.then_some(id)));
                }
                (a, b) => simd::append_common_ids(a, b, out),
            },
        }
    }

    /// Whether the rows have an id in common. Stops at the first.
    #[inline]
    pub fn intersects(self, other: Row) -> bool {
        match (self, other) {
            (Row::Dense(a), Row::Dense(b)) => {
                let (_, a, b) = a.overlap(b);
                let common = |(a, b): (&[u64], &[u64])| a.iter().zip(b).fold(0, |all, (a, b)| all | a & b);
                a.chunks(16).zip(b.chunks(16)).any(|blocks| common(blocks) != 0)
            }
            (Row::Sparse(ids), Row::Dense(bits)) | (Row::Dense(bits), Row::Sparse(ids)) => {
                simd::any_in_bits(ids, bits)
            }
            (Row::Sparse(a), Row::Sparse(b)) => {
                let (a, b) = shorter_first(a, b);
                look_up(a, b).any(|found| found.1)
            }
        }
    }

    #[inline]
    pub fn is_subset(self, other: Row) -> bool {
        self.len() <= other.len() && self.count_common(other) == self.len()
    }

    /// Appends the ids that `other` lacks, ascending.
    #[inline]
    pub fn without(self, other: Row, out: &mut Vec<Id>) {
        match (self, other) {
            (Row::Sparse(ids), Row::Dense(bits)) => simd::filter_by_bits(ids, bits, false, out),
            (Row::Sparse(mut ids), Row::Sparse(unwanted)) if unwanted.len() * 8 <= ids.len() => {
                for &id in unwanted {
                    let rest = gallop(ids, id);
                    out.extend_from_slice(&ids[..ids.len() - rest.len()]);
                    ids = rest.strip_prefix(&[id]).unwrap_or(rest);
                }
                out.extend_from_slice(ids);
            }
            (Row::Sparse(ids), Row::Sparse(unwanted)) => {
                out.extend(look_up(ids, unwanted).filter_map(|(id, found)| (!found).then_some(id)));
            }
            (Row::Dense(_), _) => out.extend(self.iter().filter(|&id| !other.contains(id))),
        }
    }
}

/// Appends the union of two ascending lists.
pub fn merge(a: &[Id], b: &[Id], out: &mut Vec<Id>) {
    let (short, mut long) = shorter_first(a, b);
    out.reserve(short.len() + long.len());
    if short.len() * 8 <= long.len() {
        for &id in short {
            let rest = gallop(long, id);
            out.extend_from_slice(&long[..long.len() - rest.len()]);
            out.push(id);
            long = rest.strip_prefix(&[id]).unwrap_or(rest);
        }
        return out.extend_from_slice(long);
    }
    let (mut in_short, mut in_long) = (0, 0);
    while let (Some(&a), Some(&b)) = (short.get(in_short), long.get(in_long)) {
        out.push(a.min(b));
        in_short += usize::from(a <= b);
        in_long += usize::from(b <= a);
    }
    out.extend_from_slice(&short[in_short..]);
    out.extend_from_slice(&long[in_long..]);
}
