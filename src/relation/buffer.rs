//! Scratch space in which a thread makes one row after another. It grows with the rows, never with the id range.

use super::row::{Bits, Row, words_between};
use super::{row_ops, simd};
use crate::limits;
use crate::value::Id;

/// Bits beat sorting while the window has at most this many words for each id.
const WORDS_PER_ID: usize = 2;

/// Up to this many ids are sorted without a look at their bounds.
const SHORT: usize = 64;

#[derive(Default)]
pub struct RowBuffer {
    ids: Vec<Id>,
    merged: Vec<Id>,
    words: Vec<u64>,
}

fn zeroed(words: &mut Vec<u64>, len: usize) -> &mut [u64] {
    words.clear();
    if len > words.capacity() {
        limits::reserve(len * 8);
    }
    words.resize(len, 0);
    words
}

impl RowBuffer {
    /// The union of rows that hold `total` ids between them.
    #[inline]
    pub fn union<'a>(&mut self, rows: impl Iterator<Item = Row<'a>> + Clone, total: usize) -> Row<'_> {
        if total > SHORT {
            self.ids.clear();
            return self.long_union(rows, total);
        }
        simd::unite_short(rows, &mut self.ids);
        Row::Sparse(&self.ids)
    }

    fn long_union<'a>(&mut self, rows: impl Iterator<Item = Row<'a>> + Clone, total: usize) -> Row<'_> {
        limits::check();
        let (mut least, mut greatest, mut longest) = (Id::MAX, 0, (0, Row::EMPTY));
        for (number, row) in rows.clone().enumerate() {
            let Some((first, last)) = row.bounds() else { continue };
            (least, greatest) = (least.min(first), greatest.max(last));
            if row.len() > longest.1.len() {
                longest = (number, row);
            }
        }
        let (first_word, span) = (least as usize / 64, words_between(least, greatest));
        // Copying a list around a few further ids is cheaper than either method.
        let to_sort = if let Row::Sparse(ids) = longest.1 { total - ids.len() * 7 / 8 } else { total };
        if span <= to_sort * WORDS_PER_ID {
            let window = zeroed(&mut self.words, span);
            for row in rows {
                if row.len() > 1 << 12 {
                    limits::check();
                }
                row.set_in(first_word, window);
            }
            return Row::Dense(Bits::new(first_word, window));
        }
        limits::reserve(total * 2 * size_of::<Id>());
        let (skipped, long) = match longest {
            (number, Row::Sparse(ids)) if ids.len() * 3 >= total => (Some(number), ids),
            _ => (None, &[][..]),
        };
        let others = rows.enumerate().filter(|(number, _)| Some(*number) != skipped);
        others.for_each(|(_, row)| row.append_to(&mut self.ids));
        simd::sort_distinct(&mut self.ids);
        if long.is_empty() {
            return Row::Sparse(&self.ids);
        }
        self.merged.clear();
        row_ops::merge(&self.ids, long, &mut self.merged);
        Row::Sparse(&self.merged)
    }

    #[inline]
    pub fn union_of_two<'a>(&'a mut self, a: Row<'a>, b: Row<'a>) -> Row<'a> {
        match (a, b) {
            (row, Row::Sparse([])) | (Row::Sparse([]), row) => row,
            (Row::Sparse(a), Row::Sparse(b)) => {
                self.ids.clear();
                row_ops::merge(a, b, &mut self.ids);
                Row::Sparse(&self.ids)
            }
            _ => self.union([a, b].into_iter(), a.len() + b.len()),
        }
    }

    /// The row of ids that come in any order and may repeat.
    #[inline]
    pub fn distinct<'a>(&'a mut self, ids: &'a [Id]) -> Row<'a> {
        if ids.len() > SHORT {
            let widen = |(least, greatest): (Id, Id), &id: &Id| (least.min(id), greatest.max(id));
            let (least, greatest) = ids.iter().fold((Id::MAX, 0), widen);
            let (first_word, span) = (least as usize / 64, words_between(least, greatest));
            if span <= ids.len() * WORDS_PER_ID {
                let window = zeroed(&mut self.words, span);
                ids.iter().for_each(|&id| window[id as usize / 64 - first_word] |= 1 << (id % 64));
                return Row::Dense(Bits::new(first_word, window));
            }
        }
        simd::copy_sorted(ids, &mut self.ids);
        Row::Sparse(&self.ids)
    }

    #[inline]
    pub fn inter(&mut self, a: Row, b: Row) -> Row<'_> {
        if let (Row::Dense(a), Row::Dense(b)) = (a, b) {
            let (first_word, a, b) = a.overlap(b);
            self.words.clear();
            self.words.extend(a.iter().zip(b).map(|(a, b)| a & b));
            return Row::Dense(Bits::new(first_word, &self.words));
        }
        self.ids.clear();
        a.common(b, &mut self.ids);
        Row::Sparse(&self.ids)
    }

    #[inline]
    pub fn diff<'a>(&'a mut self, a: Row<'a>, b: Row) -> Row<'a> {
        if b.is_empty() {
            return a;
        }
        self.ids.clear();
        let Row::Dense(bits) = a else {
            a.without(b, &mut self.ids);
            return Row::Sparse(&self.ids);
        };
        self.words.clear();
        self.words.extend_from_slice(bits.words);
        if let Row::Dense(unwanted) = b {
            let (start, _, unwanted) = bits.overlap(unwanted);
            let words = self.words[start - bits.first_word..].iter_mut();
            words.zip(unwanted).for_each(|(word, unwanted)| *word &= !unwanted);
        } else {
            a.common(b, &mut self.ids);
            self.ids
                .iter()
                .for_each(|&id| self.words[id as usize / 64 - bits.first_word] &= !(1 << (id % 64)));
        }
        Row::Dense(Bits::new(bits.first_word, &self.words))
    }
}

/// Lends a list as bits, for many tests of membership. The bits are allocated once the work has paid for them.
#[derive(Default)]
pub struct Probe {
    /// All zero between uses.
    words: Vec<u64>,
    work: usize,
}

impl Probe {
    /// Runs `test` on the same set as `row`. `work` is about how many ids will be looked up.
    #[inline]
    pub fn with<T>(&mut self, row: Row, work: usize, test: impl FnOnce(Row) -> T) -> T {
        let Row::Sparse(ids @ &[least, .., greatest]) = row else { return test(row) };
        let (first_word, span) = (least as usize / 64, words_between(least, greatest));
        self.work = self.work.saturating_add(work);
        if work * 8 < ids.len() || work.max(ids.len() * 4) <= SHORT || span > self.words.len().max(self.work)
        {
            return test(row);
        }
        if span > self.words.len() {
            limits::reserve(span * 8);
            self.words.resize(span, 0);
        }
        let window = &mut self.words[..span];
        row.set_in(first_word, window);
        let result = test(Row::Dense(Bits { first_word, words: window, len: ids.len() }));
        ids.iter().for_each(|&id| window[id as usize / 64 - first_word] = 0);
        result
    }
}
