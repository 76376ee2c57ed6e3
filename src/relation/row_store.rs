//! The memory that rows lie in.

use super::row::{Bits, MIN_BITS, Row, bounds_of, prefers_bits, words_between};
use super::simd;
use crate::limits;
use crate::value::Id;

/// The items of the first segment, how many times larger each next one is, and the bytes of the largest.
const FIRST_SEGMENT: usize = 4;
const GROWTH: usize = 8;
const LARGEST_SEGMENT: usize = 16 << 20;
/// A smaller segment keeps its spare room.
const WORTH_SHRINKING: usize = 1024;

/// Where a row lies in a [`RowStore`]. Keys with the same row may share a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot {
    /// Twice the segment's number, plus one for a row of bits.
    pub(super) segment: u32,
    pub(super) start: u32,
    pub(super) len: u32,
}

impl Slot {
    #[inline]
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Lengthens a list by one that lies right after it, if `next` does. The ids then need not ascend.
    #[inline]
    pub(super) fn take_in(&mut self, next: Self) -> bool {
        let follows = self.segment == next.segment
            && next.segment.is_multiple_of(2)
            && self.start + self.len == next.start;
        self.len += if follows { next.len } else { 0 };
        follows
    }
}

/// Rows in segments that never move, so that growing copies nothing and workers' stores join for free.
#[derive(Default)]
pub struct RowStore {
    pub(super) ids: Vec<Vec<Id>>,
    /// A row of bits starts with a word that holds its first word's number and its number of words.
    pub(super) words: Vec<Vec<u64>>,
    /// The sum of the rows' lengths.
    pub(super) pairs: u64,
    pub(super) greatest: Id,
}

/// The last segment and its number, after starting a larger one if `needed` more items do not fit.
#[inline(always)]
fn segment_with_room<T>(segments: &mut Vec<Vec<T>>, needed: usize) -> (u32, &mut Vec<T>) {
    if segments.last().is_none_or(|last| last.capacity() - last.len() < needed) {
        add_segment(segments, needed);
    }
    let number = segments.len() - 1;
    (number as u32, &mut segments[number])
}

/// Segments grow fast, since only large ones get huge pages. Their spare room is never touched.
#[cold]
fn add_segment<T>(segments: &mut Vec<Vec<T>>, needed: usize) {
    let grown = segments.last().map_or(FIRST_SEGMENT, |last| last.capacity() * GROWTH);
    let capacity = grown.min(LARGEST_SEGMENT / size_of::<T>()).max(needed);
    limits::reserve(capacity * size_of::<T>());
    segments.push(Vec::with_capacity(capacity));
}

impl RowStore {
    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Row<'_> {
        let (segment, start) = (slot.segment as usize / 2, slot.start as usize);
        if slot.segment.is_multiple_of(2) {
            return Row::Sparse(&self.ids[segment][start..start + slot.len()]);
        }
        let segment = &self.words[segment];
        let (first_word, words) = ((segment[start] >> 32) as usize, segment[start] as u32 as usize);
        Row::Dense(Bits { first_word, words: &segment[start + 1..][..words], len: slot.len() })
    }

    /// Asks the processor for the start of a row that is about to be read.
    #[inline(always)]
    pub fn prefetch(&self, slot: Slot) {
        if slot.segment.is_multiple_of(2) {
            let (segment, start) = (&self.ids[slot.segment as usize / 2], slot.start as usize);
            simd::prefetch(segment, start);
            simd::prefetch(segment, start + slot.len().clamp(8, 17) - 1);
        } else {
            simd::prefetch(&self.words[slot.segment as usize / 2], slot.start as usize);
        }
    }

    /// Asks for both ends of a row.
    #[inline(always)]
    pub fn prefetch_ends(&self, slot: Slot) {
        self.prefetch(slot);
        if slot.segment.is_multiple_of(2) {
            simd::prefetch(&self.ids[slot.segment as usize / 2], slot.start as usize + slot.len() - 1);
        }
    }

    /// Keeps a copy of the row in its smaller form. An empty row has no slot.
    #[inline(always)]
    pub fn add(&mut self, row: Row) -> Option<Slot> {
        let Row::Sparse(ids) = row else { return self.add_long(row) };
        if ids.len() >= MIN_BITS {
            return self.add_long(row);
        }
        (self.pairs, self.greatest) = (self.pairs + ids.len() as u64, self.greatest.max(*ids.last()?));
        let (number, segment) = segment_with_room(&mut self.ids, ids.len());
        let start = segment.len() as u32;
        segment.extend_from_slice(ids);
        Some(Slot { segment: number * 2, start, len: ids.len() as u32 })
    }

    /// The slot of all these ids, which are those of some short rows.
    pub(super) fn add_lists(&mut self, ids: &[Id]) -> Slot {
        let greatest = bounds_of(ids).map_or(0, |(_, greatest)| greatest);
        (self.pairs, self.greatest) = (self.pairs + ids.len() as u64, self.greatest.max(greatest));
        let (number, segment) = segment_with_room(&mut self.ids, ids.len());
        let start = segment.len() as u32;
        segment.extend_from_slice(ids);
        Slot { segment: number * 2, start, len: ids.len() as u32 }
    }

    fn add_long(&mut self, row: Row) -> Option<Slot> {
        let ((least, greatest), len) = (row.bounds()?, row.len() as u32);
        (self.pairs, self.greatest) = (self.pairs + u64::from(len), self.greatest.max(greatest));
        if !prefers_bits(row.len(), least, greatest) {
            // Listing bits writes a little past the end.
            let (number, segment) = segment_with_room(&mut self.ids, row.len() + 8);
            let start = segment.len() as u32;
            row.append_to(segment);
            return Some(Slot { segment: number * 2, start, len });
        }
        let (first_word, words) = (least as usize / 64, words_between(least, greatest));
        let (number, segment) = segment_with_room(&mut self.words, words + 1);
        let start = segment.len();
        segment.push((first_word as u64) << 32 | words as u64);
        segment.resize(start + 1 + words, 0);
        row.set_in(first_word, &mut segment[start + 1..]);
        Some(Slot { segment: number * 2 + 1, start: start as u32, len })
    }

    /// Takes over another store's rows, and returns the function that gives their new slots.
    pub fn absorb(&mut self, mut other: Self) -> impl Fn(Slot) -> Slot + use<> {
        other.release_spare_room();
        let shifts = [self.ids.len() as u32 * 2, self.words.len() as u32 * 2];
        (self.pairs, self.greatest) = (self.pairs + other.pairs, self.greatest.max(other.greatest));
        self.ids.extend(other.ids);
        self.words.extend(other.words);
        move |slot| Slot { segment: slot.segment + shifts[slot.segment as usize % 2], ..slot }
    }

    /// A copy in which every slot means the same, with room to add to its last segments.
    pub(super) fn copied(&self) -> Self {
        fn copy<T: Copy>(segment: &[T]) -> Vec<T> {
            let capacity = segment.len() + segment.len() / 8 + 64;
            limits::reserve(capacity * size_of::<T>());
            let mut copy = Vec::with_capacity(capacity);
            copy.extend_from_slice(segment);
            copy
        }
        let ids = self.ids.iter().map(|segment| copy(segment)).collect();
        Self { ids, words: self.words.iter().map(|segment| copy(segment)).collect(), ..*self }
    }

    pub(super) fn release_spare_room(&mut self) {
        self.ids
            .iter_mut()
            .filter(|segment| segment.capacity() > WORTH_SHRINKING)
            .for_each(Vec::shrink_to_fit);
        self.words
            .iter_mut()
            .filter(|segment| segment.capacity() > WORTH_SHRINKING)
            .for_each(Vec::shrink_to_fit);
    }
}
