//! The innermost loops.

use super::row::{Bits, Row};
use crate::value::Id;

pub const SHORT_SORT: usize = 64;

#[inline]
pub fn prefetch<T>(_items: &[T], _index: usize) {}

pub fn count_bits(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

pub fn count_common_bits(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

pub fn append_bits(bits: Bits, out: &mut Vec<Id>) {
    Row::Dense(bits).iter().for_each(|id| out.push(id));
}

pub fn append_common_bits(first_word: usize, a: &[u64], b: &[u64], out: &mut Vec<Id>) {
    for (number, (a, b)) in a.iter().zip(b).enumerate() {
        append_bits(Bits::new(first_word + number, &[a & b]), out);
    }
}

pub fn count_in_bits(ids: &[Id], bits: Bits) -> usize {
    ids.iter().filter(|&&id| bits.contains(id)).count()
}

pub fn any_in_bits(ids: &[Id], bits: Bits) -> bool {
    ids.iter().any(|&id| bits.contains(id))
}

pub fn filter_by_bits(ids: &[Id], bits: Bits, wanted: bool, out: &mut Vec<Id>) {
    out.extend(ids.iter().filter(|&&id| bits.contains(id) == wanted));
}

pub fn count_common_ids(a: &[Id], b: &[Id]) -> usize {
    a.iter().filter(|id| b.binary_search(id).is_ok()).count()
}

pub fn append_common_ids(a: &[Id], b: &[Id], out: &mut Vec<Id>) {
    out.extend(a.iter().filter(|id| b.binary_search(id).is_ok()));
}

pub fn sort_distinct(ids: &mut Vec<Id>) {
    ids.sort_unstable();
    ids.dedup();
}
