//! One direction of a relation: its keys, and for each key a row that is not empty.

use std::any::Any;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use super::buffer::RowBuffer;
use super::id_set::IdSet;
use super::row::{MIN_BITS, Row, bounds_of};
use super::row_store::{RowStore, Slot};
use super::simd;
use crate::limits;
use crate::value::Id;

/// So many short rows are copied at once, which bounds the room that a segment leaves unused.
const MOST_LISTS: usize = 1024;
/// A selection shares a store that is up to this many times its size.
const MOST_WASTE: u64 = 8;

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

#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub keys: &'a IdSet,
    /// The value of the key at each position.
    pub values: &'a [Id],
    pub face: &'a Face,
}

/// Room for a second form of a function's values, which whoever needs it builds.
#[derive(Default)]
pub struct Face {
    pub built: OnceLock<Box<dyn Any + Send + Sync>>,
    /// How many values were read for want of it.
    pub spent: AtomicUsize,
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
        if selected.slots.is_empty() || selected.pairs >= self.store.pairs / MOST_WASTE {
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
            if !run.as_mut().is_some_and(|run| run.take_in(slot)) {
                run.replace(slot).into_iter().for_each(|run| self.store.get(run).append_to(ids));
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

    /// Pushes lists that lie end to end, and are not empty. Short ones are copied together.
    pub(super) fn push_lists(&mut self, keys: &[Id], ends: &[usize], ids: &[Id]) {
        let (mut first, mut start) = (0, 0);
        while first < keys.len() {
            let (mut count, mut end) = (0, start);
            while let Some(&next) =
                ends.get(first + count).filter(|&&next| next - end < MIN_BITS && count < MOST_LISTS)
            {
                (count, end) = (count + 1, next);
            }
            if count == 0 {
                (count, end) = (1, ends[first]);
                self.push_ids(keys[first], &ids[start..end]);
            } else {
                let (mut slot, mut before) = (self.store.add_lists(&ids[start..end]), start);
                self.keys.extend_from_slice(&keys[first..first + count]);
                self.slots.extend(ends[first..first + count].iter().map(|&end| {
                    let own = Slot { len: (end - before) as u32, ..slot };
                    (slot.start, before) = (slot.start + own.len, end);
                    own
                }));
            }
            (first, start) = (first + count, end);
        }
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
