//! The two-way map between values and ids.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use rayon::prelude::*;

use super::arena::Extent;
use super::search::Sequence;
use super::stored::PAGE;
use super::{Arena, Atom, Id, Stored, UNBOUND, Value};
use crate::error::Error;
use crate::limits::{self, MAX_NESTING};

/// A binary search costs about as much as hashing this many values.
const HASHES_PER_SEARCH: usize = 16;
/// Each run makes every search longer, so shorter ones, and those past this many, are hashed instead.
const SHORTEST_RUN: usize = 512;
const MOST_RUNS: usize = 64;
/// A thread looks for this many sorted values at a time.
const SEARCHED_TOGETHER: usize = 8192;
/// Fewer stored pages are read by one thread.
const FEW_PAGES: usize = 16;

/// Gives each distinct value the next free id. Passing a limit stops the statement.
///
/// An import adds its atoms in value order, and a database keeps them so. Such a *run* needs no hash table until it
/// is searched often, and inside it the order of ids is value order.
#[derive(Default)]
pub struct Dictionary {
    values: Values,
    /// Ascending, and none empty. They hold only atoms and new oids.
    runs: Vec<Range<Id>>,
    /// Holds every id that is neither stored nor in a run, and the others too once `searches` has grown large.
    index: HashTable<Id>,
    searches: usize,
    indexes_all: bool,
    hasher: RandomState,
    fresh_oids: u64,
    /// The values that numeric tests have met in this statement, and that are no numbers.
    pub non_numbers: std::sync::Mutex<foldhash::HashSet<Id>>,
}

/// A state of the dictionary to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    extent: Extent,
    fresh_oids: u64,
}

#[derive(Default)]
struct Values {
    stored: Option<Arc<Stored>>,
    stored_len: Id,
    own: Arena,
}

impl Values {
    #[inline(always)]
    fn place(&self, id: Id) -> (&Arena, usize) {
        match &self.stored {
            Some(stored) if id < self.stored_len => (stored.page(id), (id % PAGE) as usize),
            _ => (&self.own, (id - self.stored_len) as usize),
        }
    }

    #[inline(always)]
    fn get(&self, id: Id) -> Value<'_> {
        let (arena, position) = self.place(id);
        arena.get(position)
    }
}

impl Dictionary {
    /// A dictionary that starts with the values of a database, under the ids that they have there.
    pub fn over(stored: Arc<Stored>) -> Self {
        let ordered = stored.segments.iter().map(|it| it.ids.start..it.ids.start + it.ordered);
        let runs = ordered.filter(|run| !run.is_empty()).collect();
        let values = Values { stored_len: stored.len(), stored: Some(stored), own: Arena::default() };
        Self { values, runs, ..Self::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.values.stored_len as usize + self.values.own.len()
    }

    /// Ids below this are those of the database.
    pub fn stored_ids(&self) -> Id {
        self.values.stored_len
    }

    /// Roughly the bytes taken by the values that are not the database's.
    pub fn footprint(&self) -> usize {
        self.values.own.bytes()
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Value<'_> {
        self.values.get(id)
    }

    /// How many pair and set oids are nested here: 0 for an atom or a new oid.
    pub fn depth(&self, id: Id) -> usize {
        if self.run_of(id).is_some() {
            return 0;
        }
        let (arena, position) = self.values.place(id);
        arena.depth(position).into()
    }

    /// Reads the stored pages of these ascending ids, so that no later statement waits for them.
    pub fn read_ahead(&self, ids: &[Id]) {
        let (mut rest, mut firsts) = (ids, Vec::new());
        while let Some(&id) = rest.first().filter(|&&id| id < self.stored_ids()) {
            firsts.push(id);
            rest = &rest[rest.partition_point(|other| other / PAGE == id / PAGE)..];
        }
        let read = |&id: &Id| _ = self.values.place(id);
        if firsts.len() < FEW_PAGES { firsts.iter().for_each(read) } else { firsts.par_iter().for_each(read) }
    }

    pub fn runs(&self) -> &[Range<Id>] {
        &self.runs
    }

    /// The ids around this one that are in value order.
    #[inline]
    pub fn run_of(&self, id: Id) -> Option<Range<Id>> {
        let run = self.runs.get(self.runs.partition_point(|run| run.end <= id))?;
        (run.start <= id).then(|| run.clone())
    }

    /// Whether the ids from `least` to `greatest` are known to be in value order.
    #[inline]
    pub fn in_order(&self, least: Id, greatest: Id) -> bool {
        self.run_of(least).is_some_and(|run| greatest < run.end)
    }

    /// What has to be searched for a value that the index lacks.
    fn sequences(&self, value: Value) -> impl Iterator<Item = Sequence<'_>> {
        let greatest_part = value.parts().max();
        let is_plain = matches!(value, Value::Atom(_) | Value::Fresh(_));
        let stored = self.values.stored.iter().filter(|_| !self.indexes_all).flat_map(move |stored| {
            let segments = stored.segments.iter().enumerate().filter(move |(_, segment)| {
                is_plain || segment.ordered < segment.ids.len() as Id && greatest_part < Some(segment.ids.end)
            });
            segments.map(|(number, segment)| {
                stored.search_order(number).map_or(Sequence::Range(segment.ids.clone()), Sequence::List)
            })
        });
        let own = if is_plain && !self.indexes_all { self.own_runs() } else { &[] };
        stored.chain(own.iter().cloned().map(Sequence::Range))
    }

    fn own_runs(&self) -> &[Range<Id>] {
        &self.runs[self.runs.partition_point(|run| run.start < self.stored_ids())..]
    }

    #[inline]
    fn find_in_index(&self, value: Value) -> Option<Id> {
        if self.index.is_empty() {
            return None;
        }
        self.index.find(self.hasher.hash_one(value), |&id| self.get(id) == value).copied()
    }

    pub fn find(&self, value: Value) -> Option<Id> {
        self.find_in_index(value).or_else(|| self.sequences(value).find_map(|it| it.find(value, self)))
    }

    #[inline]
    pub fn intern(&mut self, value: Value) -> Id {
        if self.len().is_multiple_of(4096) {
            limits::check();
        }
        // Whatever follows all that there is, is new.
        let is_one_run = self.stored_ids() == 0 && self.runs.first().map_or(0, Range::len) == self.len();
        if is_one_run && self.extends_last_run(value) {
            return self.push(value, true);
        }
        self.find_in_index(value).or_else(|| self.search(value)).unwrap_or_else(|| {
            let is_in_run = self.extends_last_run(value);
            self.push(value, is_in_run)
        })
    }

    /// Values that were interned in a run are mostly asked for in that order again, which then needs no hashing.
    #[inline]
    pub fn intern_after(&mut self, previous: Id, value: Value) -> Id {
        let is_it = |id: &Id| (*id as usize) < self.len() && self.get(*id) == value;
        [previous.wrapping_add(1), previous].into_iter().find(is_it).unwrap_or_else(|| self.intern(value))
    }

    /// The ids of `count` distinct atoms and new oids that come in value order. The new ones become a run.
    pub fn intern_sorted<'v>(&mut self, count: usize, value: impl Fn(usize) -> Value<'v> + Sync) -> Vec<Id> {
        limits::reserve(count * size_of::<Id>());
        let mut ids = vec![UNBOUND; count];
        let look_up = |(number, ids): (usize, &mut [Id])| {
            limits::check();
            let value = |position: usize| value(number * SEARCHED_TOGETHER + position);
            if !self.index.is_empty() {
                (0..ids.len()).for_each(|at| ids[at] = self.find_in_index(value(at)).unwrap_or(UNBOUND));
            }
            self.sequences(value(0)).for_each(|sequence| sequence.find_all(value, ids, self));
        };
        match count > SEARCHED_TOGETHER {
            true => ids.par_chunks_mut(SEARCHED_TOGETHER).enumerate().for_each(look_up),
            false => ids.chunks_mut(SEARCHED_TOGETHER).enumerate().for_each(look_up),
        }
        let new = ids.iter().filter(|&&id| id == UNBOUND).count();
        let is_run = self.len() == 0 || new >= SHORTEST_RUN && self.own_runs().len() < MOST_RUNS;
        self.values.own.reserve(new);
        let mut is_first = true;
        for (position, id) in ids.iter_mut().enumerate().filter(|(_, id)| **id == UNBOUND) {
            if position.is_multiple_of(4096) {
                limits::check();
            }
            if std::mem::take(&mut is_first) && is_run && !self.extends_last_run(value(position)) {
                self.runs.push(self.len() as Id..self.len() as Id);
            }
            *id = self.len() as Id;
            match (value(position), self.runs.last_mut()) {
                (atom @ Value::Atom(_), Some(run)) if is_run && !self.indexes_all && *id < UNBOUND => {
                    self.values.own.push(atom, 0);
                    run.end += 1;
                }
                (value, _) => _ = self.push(value, is_run),
            }
        }
        ids
    }

    #[inline]
    fn extends_last_run(&self, value: Value) -> bool {
        let follows = |run: &Range<Id>| {
            run.end as usize == self.len()
                && run.start >= self.stored_ids()
                && self.compare_values(self.get(run.end - 1), value).is_lt()
        };
        matches!(value, Value::Atom(_) | Value::Fresh(_)) && self.runs.last().map_or(self.len() == 0, follows)
    }

    /// Looks outside the index, and indexes everything once the searches have cost as much.
    fn search(&mut self, value: Value) -> Option<Id> {
        let mut searched = 0;
        let found = self.sequences(value).inspect(|_| searched += 1).find_map(|it| it.find(value, self));
        self.searches += searched;
        if searched > 0 && self.searches * HASHES_PER_SEARCH > self.len() {
            let unindexed = [std::slice::from_ref(&(0..self.stored_ids())), self.own_runs()].concat();
            let count = unindexed.iter().map(Range::len).sum::<usize>();
            limits::reserve(count * 12);
            let Self { index, hasher, values, .. } = self;
            index.reserve(count, |&id| hasher.hash_one(values.get(id)));
            unindexed.into_iter().flatten().for_each(|id| self.add_to_index(id));
            self.indexes_all = true;
        }
        found
    }

    /// Adds a value that is new.
    #[inline]
    fn push(&mut self, value: Value, is_in_run: bool) -> Id {
        if self.len() >= UNBOUND as usize {
            let message = format!("there would be more distinct values than the limit of {UNBOUND}");
            limits::stop(Error::new(message));
        }
        let depth = match value {
            Value::Atom(_) => 0,
            Value::Fresh(number) => (self.skip_fresh_oids(number), 0).1,
            _ => 1 + value.parts().map(|part| self.depth(part)).max().unwrap_or(0),
        };
        if depth > MAX_NESTING {
            limits::stop(limits::too_deep("oids", depth));
        }
        let id = self.len() as Id;
        self.values.own.push(value, depth as u16);
        match self.runs.last_mut() {
            Some(run) if is_in_run => run.end += 1,
            None if is_in_run => self.runs.push(id..id + 1),
            _ => {}
        }
        if !is_in_run || self.indexes_all {
            self.add_to_index(id);
        }
        id
    }

    fn add_to_index(&mut self, id: Id) {
        let hash = |&id: &Id| self.hasher.hash_one(self.values.get(id));
        self.index.insert_unique(hash(&id), id, hash);
    }

    pub fn atom(&mut self, text: &str) -> Id {
        self.intern(Value::Atom(Atom::new(text)))
    }

    /// The atom that spells `count`.
    pub fn count(&mut self, count: u64) -> Id {
        self.atom(itoa::Buffer::new().format(count))
    }

    /// The oid of the set of these distinct values, which it puts in value order.
    pub fn set(&mut self, name: Option<Id>, members: &mut [Id]) -> Id {
        self.sort(members);
        self.intern(Value::Set { name, members })
    }

    /// A value that has not been seen before.
    pub fn fresh(&mut self) -> Id {
        let value = Value::Fresh(self.next_fresh_oid(1));
        self.push(value, self.extends_last_run(value))
    }

    /// So many such values, oldest first.
    pub fn several_fresh(&mut self, count: usize) -> Vec<Id> {
        let first = self.next_fresh_oid(count as u64);
        self.intern_sorted(count, |position| Value::Fresh(first + position as u64))
    }

    fn next_fresh_oid(&self, wanted: u64) -> u64 {
        match self.fresh_oids.checked_add(wanted.max(1)) {
            Some(_) => self.fresh_oids + 1,
            None => limits::stop(Error::new("every new oid has been used")),
        }
    }

    pub fn take_non_numbers(&mut self) -> foldhash::HashSet<Id> {
        std::mem::take(self.non_numbers.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner))
    }

    /// What stands for an unbound cell in the oid of a row.
    pub fn unbound_cell(&mut self) -> Id {
        let name = Some(self.atom(""));
        self.set(name, &mut [])
    }

    /// The highest number that a new oid has had.
    pub fn fresh_oids(&self) -> u64 {
        self.fresh_oids
    }

    /// Never hands out a new oid numbered `used` or lower.
    pub fn skip_fresh_oids(&mut self, used: u64) {
        self.fresh_oids = self.fresh_oids.max(used);
    }

    /// Gives new oids other numbers. None of those that move is stored, and their order stays.
    pub fn shift_fresh_oids(&mut self, shift: Shift) {
        self.values.own.fresh_numbers().for_each(|number| *number = shift.apply(*number));
        self.fresh_oids = shift.apply(self.fresh_oids);
        let has_moved = |id: &mut Id| {
            *id >= self.values.stored_len
                && matches!(self.values.get(*id), Value::Fresh(it) if it > shift.above)
        };
        let moved: Vec<Id> = self.index.extract_if(has_moved).collect();
        moved.into_iter().for_each(|id| self.add_to_index(id));
    }

    pub fn mark(&self) -> Mark {
        Mark { extent: self.values.own.extent(), fresh_oids: self.fresh_oids }
    }

    /// Forgets the values that were added since the mark, which nothing may hold, and frees their memory.
    pub fn rewind(&mut self, Mark { extent, fresh_oids }: Mark) {
        self.fresh_oids = fresh_oids;
        let len = self.stored_ids() + extent.values() as Id;
        self.runs.retain(|run| run.start < len);
        if len as usize == self.len() {
            return;
        }
        self.runs.last_mut().into_iter().for_each(|run| run.end = run.end.min(len));
        self.index.retain(|&mut id| id < len);
        let (values, hasher) = (&mut self.values, &self.hasher);
        values.own.truncate(extent);
        self.index.shrink_to(self.index.len() * 2, |&id| hasher.hash_one(values.get(id)));
    }
}

/// Moves the new oids numbered above `above` out of the way of those that another process has stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shift {
    pub above: u64,
    pub by: u64,
}

impl Shift {
    pub fn apply(self, number: u64) -> u64 {
        if number > self.above { number.saturating_add(self.by) } else { number }
    }
}
