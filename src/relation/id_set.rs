//! A set of ids that finds a member's position in constant time where its ids lie close together.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::row::{Bits, Row, words_between};
use super::{row_ops, simd};
use crate::limits;
use crate::value::Id;

/// A clone shares the ids, as the columns of a table share their keys.
#[derive(Clone, Debug, Default)]
pub struct IdSet {
    members: Arc<Members>,
    /// The ids, if they follow each other without a gap; else empty.
    range: Range<Id>,
}

#[derive(Debug, Default)]
struct Members {
    ids: Vec<Id>,
    index: OnceLock<Option<Box<RankIndex>>>,
}

/// The set as bits, and how many members come before each word.
#[derive(Clone, Debug)]
struct RankIndex {
    first_word: usize,
    words: Vec<u64>,
    before: Vec<u32>,
}

impl IdSet {
    /// The ids must ascend without repeats.
    pub fn from_sorted(ids: Vec<Id>) -> Self {
        debug_assert!(ids.is_sorted_by(|a, b| a < b));
        let range = match Row::Sparse(&ids).bounds() {
            Some((first, last)) if (last - first) as usize == ids.len() - 1 => first..last.saturating_add(1),
            _ => 0..0,
        };
        Self { members: Arc::new(Members { ids, index: OnceLock::new() }), range }
    }

    /// The ids, if there are some and they follow each other without a gap.
    #[inline(always)]
    pub fn range(&self) -> Option<Range<Id>> {
        (!self.range.is_empty()).then(|| self.range.clone())
    }

    /// Whether it is plain at a glance that this holds every id from `least` to `greatest`.
    pub fn covers(&self, (least, greatest): (Id, Id)) -> bool {
        self.range.start <= least && greatest < self.range.end
    }

    /// Whether it is plain at a glance that this holds all of the other.
    pub fn surely_holds(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.members, &other.members) || other.row().bounds().is_none_or(|ids| self.covers(ids))
    }

    pub fn of_row(row: Row) -> Self {
        let mut ids = Vec::new();
        limits::reserve(row.len() * size_of::<Id>());
        row.append_to(&mut ids);
        Self::from_sorted(ids)
    }

    pub fn from_unsorted(mut ids: Vec<Id>) -> Self {
        ids.sort_unstable();
        ids.dedup();
        Self::from_sorted(ids)
    }

    /// The union of the rows.
    pub fn of_rows<'a>(rows: impl Iterator<Item = Row<'a>> + Clone) -> Self {
        let (mut least, mut greatest, mut total) = (Id::MAX, 0, 0usize);
        for row in rows.clone() {
            if let Some((first, last)) = row.bounds() {
                (least, greatest, total) = (least.min(first), greatest.max(last), total + row.len());
            }
        }
        let mut ids = Vec::new();
        if total == 0 || words_between(least, greatest) > total * 4 {
            rows.for_each(|row| row.append_to(&mut ids));
            return Self::from_unsorted(ids);
        }
        let (first_word, mut words) = (least as usize / 64, vec![0; words_between(least, greatest)]);
        for (number, row) in rows.enumerate() {
            if number % 1024 == 0 {
                limits::check();
            }
            row.set_in(first_word, &mut words);
        }
        Self::of_row(Row::Dense(Bits::new(first_word, &words)))
    }

    #[inline]
    pub fn ids(&self) -> &[Id] {
        &self.members.ids
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.members.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.ids.is_empty()
    }

    #[inline(always)]
    fn index(&self) -> Option<&RankIndex> {
        let Some(index) = self.members.index.get() else { return self.build_index() };
        index.as_deref()
    }

    #[cold]
    fn build_index(&self) -> Option<&RankIndex> {
        let build = || {
            let (least, greatest) = self.row().bounds()?;
            let size = words_between(least, greatest);
            (self.len() >= 16 && size <= self.len() * 4).then(|| {
                let (first_word, mut words) = (least as usize / 64, vec![0u64; size]);
                self.row().set_in(first_word, &mut words);
                let running =
                    |sum: &mut u32, word: &u64| Some(std::mem::replace(sum, *sum + word.count_ones()));
                let before = words.iter().scan(0, running).collect();
                Box::new(RankIndex { first_word, words, before })
            })
        };
        self.members.index.get_or_init(build).as_deref()
    }

    /// Where the id stands in [`Self::ids`].
    #[inline(always)]
    pub fn position(&self, id: Id) -> Option<usize> {
        if self.range.start < self.range.end {
            let position = id.wrapping_sub(self.range.start);
            return (position < self.range.end - self.range.start).then_some(position as usize);
        }
        let Some(index) = self.index() else { return self.search(id) };
        let word_number = (id as usize / 64).wrapping_sub(index.first_word);
        let up_to_id = *index.words.get(word_number)? << (63 - id % 64);
        (up_to_id >> 63 == 1).then(|| (index.before[word_number] + simd::count_ones(up_to_id) - 1) as usize)
    }

    fn search(&self, id: Id) -> Option<usize> {
        self.ids().binary_search(&id).ok()
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        if self.range.is_empty() { self.probe_row().contains(id) } else { self.range.contains(&id) }
    }

    pub fn union(&self, other: &Self) -> Self {
        if self.surely_holds(other) || other.surely_holds(self) {
            return if self.len() >= other.len() { self.clone() } else { other.clone() };
        }
        let mut ids = Vec::new();
        limits::reserve((self.len() + other.len()) * size_of::<Id>());
        row_ops::merge(self.ids(), other.ids(), &mut ids);
        Self::from_sorted(ids)
    }

    pub fn inter(&self, other: &Self) -> Self {
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        if large.surely_holds(small) {
            return small.clone();
        }
        // A few ids are not worth an index.
        let large = if small.len() * 64 < large.len() { large.row() } else { large.probe_row() };
        let mut ids = Vec::new();
        small.row().common(large, &mut ids);
        if ids.len() == small.len() { small.clone() } else { Self::from_sorted(ids) }
    }

    pub fn diff(&self, other: &Self) -> Self {
        let mut ids = Vec::new();
        self.row().without(other.probe_row(), &mut ids);
        Self::from_sorted(ids)
    }

    /// The set as a list, which is best to walk through.
    #[inline]
    pub fn row(&self) -> Row<'_> {
        Row::Sparse(&self.members.ids)
    }

    /// The set in the form that is best for tests of membership.
    #[inline]
    pub fn probe_row(&self) -> Row<'_> {
        match self.index() {
            Some(index) => {
                Row::Dense(Bits { first_word: index.first_word, words: &index.words, len: self.len() })
            }
            None => self.row(),
        }
    }
}

impl FromIterator<Id> for IdSet {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        Self::from_unsorted(ids.into_iter().collect())
    }
}
