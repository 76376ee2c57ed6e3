//! One direction of a relation: its keys, and for each key a row that is not empty.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::buffer::RowBuffer;
use super::function::{Face, Function, bounds_of};
use super::id_set::IdSet;
use super::row::{Bits, MIN_BITS, Row, prefers_bits, words_between};
use super::simd;
use crate::limits;
use crate::value::Id;

/// Where a row lies in a [`RowStore`]. Keys with the same row may share a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot {
    /// Twice the segment's number, plus one for a row of bits.
    segment: u32,
    start: u32,
    len: u32,
}

impl Slot {
    #[inline]
    pub fn len(self) -> usize {
        self.len as usize
    }
}

/// Rows in segments that never move, so that growing copies nothing and workers' stores join for free.
#[derive(Default)]
pub struct RowStore {
    ids: Vec<Vec<Id>>,
    /// A row of bits starts with a word that holds its first word's number and its number of words.
    words: Vec<Vec<u64>>,
    /// The sum of the rows' lengths.
    pairs: u64,
    greatest: Id,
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
    let grown = segments.last().map_or(4, |last| last.capacity() * 8);
    let capacity = grown.min((16 << 20) / size_of::<T>()).max(needed);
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
    fn copied(&self) -> Self {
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

    fn release_spare_room(&mut self) {
        self.ids.iter_mut().filter(|segment| segment.capacity() > 1024).for_each(Vec::shrink_to_fit);
        self.words.iter_mut().filter(|segment| segment.capacity() > 1024).for_each(Vec::shrink_to_fit);
    }
}

pub struct Rows {
    keys: IdSet,
    /// Empty exactly if every row has one value. The values then lie in the order of their keys, in one segment.
    slots: Vec<Slot>,
    store: Arc<RowStore>,
    pairs: u64,
    shares_slots: bool,
    rights: OnceLock<IdSet>,
    face: Face,
}

impl Rows {
    /// The keys ascend, and each has its slot in `store`.
    pub fn assemble(keys: Vec<Id>, slots: Vec<Slot>, mut store: RowStore) -> Self {
        store.release_spare_room();
        Self::over_store(keys, slots, Arc::new(store))
    }

    fn over_store(keys: Vec<Id>, slots: Vec<Slot>, store: Arc<RowStore>) -> Self {
        let pairs = slots.iter().map(|slot| u64::from(slot.len)).sum();
        let (keys, shares_slots) = (IdSet::from_sorted(keys), pairs != store.pairs);
        if pairs == slots.len() as u64 {
            let value = |slot: &Slot| store.ids[slot.segment as usize / 2][slot.start as usize];
            return Self::of_function(keys, slots.iter().map(value).collect());
        }
        Self { keys, slots, store, pairs, shares_slots, rights: OnceLock::new(), face: Face::default() }
    }

    /// Each key with the value at its position.
    pub fn of_function(keys: IdSet, values: Vec<Id>) -> Self {
        debug_assert_eq!(keys.len(), values.len());
        let (pairs, greatest) = (values.len() as u64, bounds_of(&values).map_or(0, |(_, greatest)| greatest));
        let store = Arc::new(RowStore { ids: vec![values], words: Vec::new(), pairs, greatest });
        let (slots, rights, face) = Default::default();
        Self { keys, slots, store, pairs, shares_slots: false, rights, face }
    }

    /// Each key with itself.
    pub(super) fn of_set(keys: IdSet) -> Self {
        Self { rights: keys.clone().into(), ..Self::of_function(keys.clone(), keys.ids().into()) }
    }

    #[inline]
    pub fn as_function(&self) -> Option<Function<'_>> {
        self.slots.is_empty().then(|| Function {
            keys: &self.keys,
            values: &self.store.ids[0],
            face: &self.face,
        })
    }

    /// Other keys for some of these rows, which are not copied.
    pub fn rekeyed(&self, keys: Vec<Id>, slots: Vec<Slot>) -> Self {
        let rows = Self::over_store(keys, slots, self.store.clone());
        Self { shares_slots: !rows.slots.is_empty(), ..rows }
    }

    /// Like [`Self::rekeyed`], but copies a few rows rather than keep a large store alive for them.
    /// Unless `may_repeat`, no two slots were taken from one key.
    pub(super) fn select(&self, keys: Vec<Id>, slots: Vec<Slot>, may_repeat: bool) -> Self {
        let mut selected = self.rekeyed(keys, slots);
        selected.shares_slots &= may_repeat || self.shares_slots;
        if selected.slots.is_empty() || selected.pairs >= self.store.pairs / 8 {
            return selected;
        }
        selected.map_rows(|| (), |(), row, store| store.add(row))
    }

    /// The union with a few rows, by copying the others in bulk. A row that grows leaves its old copy in the store,
    /// so this gives `None` once such copies pile up, as it does where `few` is not few.
    pub(super) fn patched(&self, few: &Self) -> Option<Self> {
        if few.pairs.saturating_mul(16) > self.len() as u64
            || self.shares_slots
            || self.store.pairs > self.pairs + self.pairs / 4
        {
            return None;
        }
        limits::reserve((self.len() + few.len()) * size_of::<Slot>());
        let (mut store, mut slots) = (self.store.copied(), Vec::with_capacity(self.len() + few.len()));
        let (mut buffer, mut done) = (RowBuffer::default(), 0);
        for (key, row) in few.iter() {
            limits::check();
            let found = self.keys.ids().binary_search(&key);
            let (Ok(place) | Err(place)) = found;
            slots.extend((done..place).map(|position| self.slot(position)));
            slots.extend(store.add(buffer.union_of_two(found.map_or(Row::EMPTY, |at| self.at(at)), row)));
            done = place + usize::from(found.is_ok());
        }
        slots.extend((done..self.len()).map(|position| self.slot(position)));
        store.release_spare_room();
        let rights = self.rights.get().map_or_else(OnceLock::new, |own| own.union(few.rights()).into());
        let keys = self.keys.union(&few.keys).ids().into();
        Some(Self { shares_slots: false, rights, ..Self::over_store(keys, slots, Arc::new(store)) })
    }

    /// The same rows under as many other keys.
    pub(super) fn with_keys(self, keys: Vec<Id>) -> Self {
        Self { keys: IdSet::from_sorted(keys), ..self }
    }

    /// False only where every key has a slot of its own.
    #[inline]
    pub(super) fn shares_slots(&self) -> bool {
        self.shares_slots
    }

    /// About how many ids a scan reads: the keys, and each distinct row once.
    pub fn size(&self) -> u64 {
        self.len() as u64 + self.pairs.min(self.store.pairs)
    }

    /// No row holds a greater id.
    pub(super) fn id_bound(&self) -> Id {
        self.store.greatest
    }

    #[inline]
    pub fn store(&self) -> &RowStore {
        &self.store
    }

    #[inline]
    pub fn slots(&self) -> impl ExactSizeIterator<Item = Slot> + Clone {
        (0..self.len()).map(|position| self.slot(position))
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, position: usize) {
        simd::prefetch(&self.slots, position);
    }

    #[inline(always)]
    pub fn slot_of(&self, key: Id) -> Option<Slot> {
        self.keys.position(key).map(|position| self.slot(position))
    }

    #[inline]
    pub fn keys(&self) -> &IdSet {
        &self.keys
    }

    /// The union of the rows.
    pub fn rights(&self) -> &IdSet {
        // Not `get_or_init`: a worker that waits inside it could be handed a job that needs the same cell.
        self.rights.get().unwrap_or_else(|| {
            let rights = match self.as_function() {
                Some(function) => IdSet::of_cells(function.values),
                None => self.union_of(&self.slots),
            };
            self.rights.get_or_init(|| rights)
        })
    }

    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn pairs(&self) -> u64 {
        self.pairs
    }

    #[inline]
    pub fn key(&self, position: usize) -> Id {
        self.keys.ids()[position]
    }

    #[inline(always)]
    pub fn slot(&self, position: usize) -> Slot {
        self.slots.get(position).copied().unwrap_or(Slot { segment: 0, start: position as u32, len: 1 })
    }

    #[inline(always)]
    pub fn at(&self, position: usize) -> Row<'_> {
        self.store.get(self.slot(position))
    }

    /// The row of a key, or the empty row.
    #[inline(always)]
    pub fn get(&self, key: Id) -> Row<'_> {
        let Some(position) = self.keys.position(key) else { return Row::EMPTY };
        self.at(position)
    }

    #[inline(always)]
    pub fn degree(&self, key: Id) -> usize {
        let Some(position) = self.keys.position(key) else { return 0 };
        self.slot(position).len()
    }

    /// Takes rows from the start of `positions` until they hold `enough` ids, appends those, and notes where each ends.
    pub fn append_some(
        &self,
        positions: &mut Range<usize>,
        enough: usize,
        ids: &mut Vec<Id>,
        ends: &mut Vec<usize>,
    ) {
        // Lists that lie end to end are copied as one.
        let mut run: Option<Slot> = None;
        let mut end = ids.len();
        while end < enough
            && let Some(position) = positions.next()
        {
            let slot = self.slot(position);
            match &mut run {
                Some(run)
                    if run.segment == slot.segment
                        && slot.segment.is_multiple_of(2)
                        && run.start + run.len == slot.start =>
                {
                    run.len += slot.len;
                }
                _ => run.replace(slot).into_iter().for_each(|run| self.store.get(run).append_to(ids)),
            }
            end += slot.len();
            ends.push(end);
        }
        run.into_iter().for_each(|run| self.store.get(run).append_to(ids));
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id, Row<'_>)> + Clone {
        self.keys.ids().iter().zip(self.slots()).map(|(&key, slot)| (key, self.store.get(slot)))
    }
}

/// Collects rows in ascending order of their keys, and skips empty ones.
#[derive(Default)]
pub struct RowsBuilder {
    pub(super) keys: Vec<Id>,
    pub(super) slots: Vec<Slot>,
    pub(super) store: RowStore,
}

impl RowsBuilder {
    /// Returns the row's slot, which later keys may share.
    #[inline(always)]
    pub fn push(&mut self, key: Id, row: Row) -> Option<Slot> {
        let slot = self.store.add(row)?;
        self.push_shared(key, slot);
        Some(slot)
    }

    /// The ids must ascend without repeats.
    #[inline]
    pub fn push_ids(&mut self, key: Id, ids: &[Id]) {
        debug_assert!(ids.is_sorted_by(|a, b| a < b));
        self.push(key, Row::Sparse(ids));
    }

    #[inline]
    pub fn push_shared(&mut self, key: Id, slot: Slot) {
        self.keys.push(key);
        self.slots.push(slot);
    }

    pub fn finish(self) -> Rows {
        Rows::assemble(self.keys, self.slots, self.store)
    }
}
