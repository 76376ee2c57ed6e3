//! One row: a set of ids, as a sorted list or as a window of bits.

use std::ops::Range;

use super::simd;
use crate::value::{Id, UNBOUND};

/// Bit `i` of `words[w]` stands for the id `64 * (first_word + w) + i`.
#[derive(Clone, Copy, Debug)]
pub struct Bits<'a> {
    pub first_word: usize,
    pub words: &'a [u64],
    /// How many bits are set.
    pub len: usize,
}

impl<'a> Bits<'a> {
    /// Counts the bits.
    #[inline]
    pub fn new(first_word: usize, words: &'a [u64]) -> Self {
        Self { first_word, words, len: simd::count_bits(words) }
    }

    /// The number of the first word that both windows cover, and their words from there while both last.
    #[inline]
    pub(super) fn overlap<'b>(self, other: Bits<'b>) -> (usize, &'a [u64], &'b [u64]) {
        let start = self.first_word.max(other.first_word);
        let end = (self.first_word + self.words.len()).min(other.first_word + other.words.len());
        if start >= end {
            return (self.first_word, &[], &[]);
        }
        let own = &self.words[start - self.first_word..end - self.first_word];
        (start, own, &other.words[start - other.first_word..end - other.first_word])
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        let word = (id as usize / 64).wrapping_sub(self.first_word);
        self.words.get(word).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    fn bounds(self) -> Option<(Id, Id)> {
        let Bits { first_word, words, .. } = self.trimmed();
        let least = first_word * 64 + words.first()?.trailing_zeros() as usize;
        let greatest = (first_word + words.len() - 1) * 64 + words.last()?.ilog2() as usize;
        Some((least as Id, greatest as Id))
    }

    /// The same ids, without the empty words at either end.
    pub fn trimmed(self) -> Self {
        let start = self.words.iter().position(|&word| word != 0).unwrap_or(0);
        let end = self.words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        Self { first_word: self.first_word + start, words: &self.words[start..end], len: self.len }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Row<'a> {
    /// Ascending, without repeats.
    Sparse(&'a [Id]),
    Dense(Bits<'a>),
}

impl<'a> Row<'a> {
    pub const EMPTY: Row<'static> = Row::Sparse(&[]);

    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Sparse(ids) => ids.len(),
            Self::Dense(bits) => bits.len,
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The least and the greatest id.
    #[inline(always)]
    pub fn bounds(self) -> Option<(Id, Id)> {
        match self {
            Self::Sparse(ids) => Some((*ids.first()?, *ids.last()?)),
            Self::Dense(bits) => bits.bounds(),
        }
    }

    #[inline]
    pub fn contains(self, id: Id) -> bool {
        match self {
            Self::Sparse(ids) => ids.binary_search(&id).is_ok(),
            Self::Dense(bits) => bits.contains(id),
        }
    }

    #[inline]
    pub fn iter(self) -> RowIter<'a> {
        match self {
            Self::Sparse(ids) => RowIter { ids: ids.iter(), words: [].iter(), word: 0, base: 0 },
            Self::Dense(bits) => {
                let base = (bits.first_word as Id * 64).wrapping_sub(64);
                RowIter { ids: [].iter(), words: bits.words.iter(), word: 0, base }
            }
        }
    }

    /// Faster than `iter` in a tight loop, as the form is looked at once.
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(Id)) {
        match self {
            Self::Sparse(ids) => ids.iter().for_each(|&id| visit(id)),
            Self::Dense(_) => self.iter().for_each(visit),
        }
    }

    #[inline]
    pub fn append_to(self, out: &mut Vec<Id>) {
        match self {
            Self::Sparse(ids) => out.extend_from_slice(ids),
            Self::Dense(bits) => simd::append_bits(bits, out),
        }
    }

    /// The part of the row within `ids`. Bits are copied to `buffer`.
    #[inline]
    pub fn within(self, ids: Range<Id>, buffer: &'a mut Vec<u64>) -> Self {
        let bits = match self {
            _ if ids.is_empty() => return Self::EMPTY,
            Self::Sparse(all) => {
                let rest = &all[all.partition_point(|&id| id < ids.start)..];
                return Self::Sparse(&rest[..rest.partition_point(|&id| id < ids.end)]);
            }
            Self::Dense(bits) => bits,
        };
        let (least, greatest) = (ids.start as usize, ids.end as usize - 1);
        let words =
            (least / 64).max(bits.first_word)..(greatest / 64 + 1).min(bits.first_word + bits.words.len());
        if words.is_empty() {
            return Self::EMPTY;
        }
        buffer.clear();
        buffer.extend_from_slice(&bits.words[words.start - bits.first_word..words.end - bits.first_word]);
        if words.start == least / 64 {
            buffer[0] &= u64::MAX << (least % 64);
        }
        if words.end == greatest / 64 + 1 {
            buffer[words.len() - 1] &= u64::MAX >> (63 - greatest % 64);
        }
        Self::Dense(Bits::new(words.start, buffer))
    }

    /// Sets the row's bits in a window that starts at `first_word` and covers the row's bounds.
    #[inline]
    pub fn set_in(self, first_word: usize, window: &mut [u64]) {
        match self {
            Self::Sparse(ids) => {
                ids.iter().for_each(|&id| window[id as usize / 64 - first_word] |= 1 << (id % 64))
            }
            Self::Dense(bits) if bits.len == 0 => {}
            Self::Dense(bits) => {
                let bits = bits.trimmed();
                let target = &mut window[bits.first_word - first_word..][..bits.words.len()];
                simd::add_bits(target, bits.words);
            }
        }
    }
}

/// The ids of a row, ascending.
#[derive(Clone)]
pub struct RowIter<'a> {
    ids: std::slice::Iter<'a, Id>,
    words: std::slice::Iter<'a, u64>,
    word: u64,
    base: Id,
}

impl Iterator for RowIter<'_> {
    type Item = Id;

    #[inline(always)]
    fn next(&mut self) -> Option<Id> {
        if let Some(&id) = self.ids.next() {
            return Some(id);
        }
        while self.word == 0 {
            self.word = *self.words.next()?;
            self.base = self.base.wrapping_add(64);
        }
        let bit = self.word.trailing_zeros();
        self.word &= self.word - 1;
        Some(self.base + bit)
    }
}

/// How many words a window from `least` to `greatest` takes.
#[inline]
pub fn words_between(least: Id, greatest: Id) -> usize {
    (greatest / 64 - least / 64) as usize + 1
}

/// A shorter row is always a list.
pub const MIN_BITS: usize = 16;

/// Whether `len` ids within these bounds take less room as bits.
#[inline]
pub fn prefers_bits(len: usize, least: Id, greatest: Id) -> bool {
    len >= MIN_BITS && (words_between(least, greatest) + 1) * 2 <= len
}

/// The least and the greatest of the ids that are not `UNBOUND`.
pub fn bounds_of(ids: &[Id]) -> Option<(Id, Id)> {
    let (least, end) = simd::widely(
        #[inline(always)]
        || {
            let (mut least, mut end) = (UNBOUND, 0);
            for &id in ids {
                (least, end) = (least.min(id), id.wrapping_add(1).max(end));
            }
            (least, end)
        },
    );
    Some((least, end.checked_sub(1)?))
}
