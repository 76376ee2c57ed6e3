//! The loops for any processor. Lists of ids ascend without repeats unless a function says otherwise.

use crate::relation::{Bits, Row};
use crate::value::Id;

#[inline(always)]
pub fn count_bits(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

#[inline(always)]
pub fn count_common_bits(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

#[inline(always)]
pub fn add_bits(target: &mut [u64], words: &[u64]) {
    target.iter_mut().zip(words).for_each(|(target, word)| *target |= word);
}

pub fn append_bits(bits: Bits, out: &mut Vec<Id>) {
    out.reserve(bits.len);
    Row::Dense(bits).iter().for_each(|id| out.push(id));
}

/// Both windows start at `first_word`.
pub fn append_common_bits(first_word: usize, a: &[u64], b: &[u64], out: &mut Vec<Id>) {
    for (number, (a, b)) in (first_word..).zip(a.iter().zip(b)) {
        append_bits(Bits::new(number, &[a & b]), out);
    }
}

pub fn count_in_bits(ids: &[Id], bits: Bits) -> usize {
    ids.iter().filter(|&&id| bits.contains(id)).count()
}

pub fn any_in_bits(ids: &[Id], bits: Bits) -> bool {
    ids.iter().any(|&id| bits.contains(id))
}

/// Appends the ids that are in `bits` if `wanted`, and else those that are not.
pub fn filter_by_bits(ids: &[Id], bits: Bits, wanted: bool, out: &mut Vec<Id>) {
    out.extend(ids.iter().filter(|&&id| bits.contains(id) == wanted));
}

#[inline]
fn for_common_ids(a: &[Id], b: &[Id], mut visit: impl FnMut(Id)) {
    let (mut in_a, mut in_b) = (0, 0);
    while let (Some(&a), Some(&b)) = (a.get(in_a), b.get(in_b)) {
        if a == b {
            visit(a);
        }
        in_a += usize::from(a <= b);
        in_b += usize::from(b <= a);
    }
}

pub fn count_common_ids(a: &[Id], b: &[Id]) -> usize {
    let mut count = 0;
    for_common_ids(a, b, |_| count += 1);
    count
}

pub fn append_common_ids(a: &[Id], b: &[Id], out: &mut Vec<Id>) {
    for_common_ids(a, b, |id| out.push(id));
}

/// The ids may come in any order and repeat.
pub fn sort_distinct(ids: &mut Vec<Id>) {
    ids.sort_unstable();
    ids.dedup();
}

/// Replaces `out` with the same set as `ids`, which may come in any order and repeat.
pub fn copy_sorted(ids: &[Id], out: &mut Vec<Id>) {
    ids.clone_into(out);
    sort_distinct(out);
}

/// Replaces `out` with the union of rows that are mostly a few ids long.
pub fn unite_short<'a>(rows: impl Iterator<Item = Row<'a>>, out: &mut Vec<Id>) {
    out.clear();
    rows.for_each(|row| row.append_to(out));
    sort_distinct(out);
}

pub fn append_flagged(ids: &[Id], flags: &[bool], out: &mut Vec<Id>) {
    out.extend(ids.iter().zip(flags).filter(|(_, flag)| **flag).map(|(id, _)| id));
}

/// Replaces `out` with the lists that end at `ends`, each sorted and without repeats, and notes where they end now.
pub fn sort_lists(ids: &[Id], ends: &mut [usize], out: &mut Vec<Id>) {
    let (mut start, mut list) = (0, Vec::new());
    out.clear();
    for end in ends {
        copy_sorted(&ids[std::mem::replace(&mut start, *end)..*end], &mut list);
        out.extend_from_slice(&list);
        *end = out.len();
    }
}
