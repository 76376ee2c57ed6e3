//! The two-way map between values and ids.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Atom, Id, UNBOUND, Value};
use crate::error::Error;
use crate::limits::{self, MAX_NESTING, MAX_VALUE_BYTES};

/// Gives each distinct value the next free id. Passing a limit stops the statement.
///
/// A first import or load adds its atoms in value order. That *sorted start* of the dictionary needs no hash
/// table until it is searched often, and inside it the order of ids is value order.
#[derive(Clone, Default)]
pub struct Dictionary {
    values: Values,
    sorted: usize,
    /// Holds every id past the sorted start, and those inside it once `searches` has grown large.
    index: HashTable<Id>,
    searches: usize,
    indexes_sorted: bool,
    hasher: RandomState,
    fresh_oids: u64,
}

/// A state of the dictionary to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    lens: [usize; 4],
    fresh_oids: u64,
}

/// An entry's two low bits say what the rest is: an integer, a length and offset in `text`, or a place in `oids`.
#[derive(Clone, Default)]
struct Values {
    entries: Vec<u64>,
    text: String,
    oids: Vec<Oid>,
    members: Vec<Id>,
}

const INT: u64 = 0;
const TEXT: u64 = 1;
const OID: u64 = 2;
const LENGTH_BITS: u32 = 25;

#[derive(Clone, Copy)]
enum Oid {
    Pair { depth: u16, name: Id, left: Id, right: Id },
    Set { depth: u16, name: Id, len: u32, start: usize },
    Fresh(u64),
}

impl Values {
    #[inline]
    fn get(&self, id: Id) -> Value<'_> {
        let entry = self.entries[id as usize];
        let named = |name| (name != UNBOUND).then_some(name);
        match entry & 3 {
            INT => Value::Atom(Atom::Int(entry as i64 >> 2)),
            TEXT => {
                let (start, len) = (entry >> (2 + LENGTH_BITS), (entry >> 2) & ((1 << LENGTH_BITS) - 1));
                Value::Atom(Atom::Text(&self.text[start as usize..(start + len) as usize]))
            }
            _ => match self.oids[(entry >> 2) as usize] {
                Oid::Pair { name, left, right, .. } => Value::Pair { name: named(name), left, right },
                Oid::Set { name, len, start, .. } => {
                    Value::Set { name: named(name), members: &self.members[start..start + len as usize] }
                }
                Oid::Fresh(number) => Value::Fresh(number),
            },
        }
    }

    fn depth(&self, id: Id) -> usize {
        let entry = self.entries[id as usize];
        match (entry & 3 == OID).then(|| self.oids[(entry >> 2) as usize]) {
            Some(Oid::Pair { depth, .. } | Oid::Set { depth, .. }) => depth.into(),
            _ => 0,
        }
    }

    fn depth_of_new(&self, oid: Value) -> u16 {
        let depth = 1 + oid.parts().map(|part| self.depth(part)).max().unwrap_or(0);
        if depth > MAX_NESTING {
            limits::stop(limits::too_deep("oids", depth));
        }
        depth as u16
    }

    #[inline]
    fn push(&mut self, value: Value) -> Id {
        if self.entries.len() >= UNBOUND as usize {
            limits::stop(Error::new(format!(
                "there would be more distinct values than the limit of {UNBOUND}"
            )));
        }
        let entry = match value {
            Value::Atom(Atom::Int(int)) => (int << 2) as u64 | INT,
            Value::Atom(Atom::Text(text)) => {
                if text.len() > MAX_VALUE_BYTES {
                    limits::stop(limits::too_long(text.len()));
                }
                let start = self.text.len() as u64;
                self.text.push_str(text);
                (start << LENGTH_BITS | text.len() as u64) << 2 | TEXT
            }
            Value::Pair { name, left, right } => {
                let depth = self.depth_of_new(value);
                self.push_oid(Oid::Pair { depth, name: name.unwrap_or(UNBOUND), left, right })
            }
            Value::Set { name, members } => {
                let (depth, start, len) =
                    (self.depth_of_new(value), self.members.len(), members.len() as u32);
                self.members.extend_from_slice(members);
                self.push_oid(Oid::Set { depth, name: name.unwrap_or(UNBOUND), len, start })
            }
            Value::Fresh(number) => self.push_oid(Oid::Fresh(number)),
        };
        self.entries.push(entry);
        self.entries.len() as Id - 1
    }

    fn push_oid(&mut self, oid: Oid) -> u64 {
        self.oids.push(oid);
        (self.oids.len() as u64 - 1) << 2 | OID
    }
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.values.entries.len()
    }

    /// Roughly the bytes that the values take.
    pub fn footprint(&self) -> usize {
        let Values { entries, text, oids, members } = &self.values;
        entries.len() * 8 + text.len() + size_of_val(&oids[..]) + size_of_val(&members[..])
    }

    #[inline]
    pub fn get(&self, id: Id) -> Value<'_> {
        self.values.get(id)
    }

    /// How many pair and set oids are nested here: 0 for an atom or a new oid.
    pub fn depth(&self, id: Id) -> usize {
        self.values.depth(id)
    }

    /// Ids below this are in value order.
    #[inline]
    pub fn sorted_ids(&self) -> Id {
        self.sorted as Id
    }

    pub fn find(&self, value: Value) -> Option<Id> {
        if let (Value::Atom(atom), false) = (value, self.indexes_sorted)
            && let Some(id) = self.search_sorted(atom)
        {
            return Some(id);
        }
        self.index.find(self.hasher.hash_one(value), |&id| self.get(id) == value).copied()
    }

    fn search_sorted(&self, atom: Atom) -> Option<Id> {
        let (mut low, mut high) = (0, self.sorted as Id);
        while low < high {
            let middle = low + (high - low) / 2;
            match self.compare_values(self.get(middle), Value::Atom(atom)) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => high = middle,
            }
        }
        None
    }

    /// Makes room for this many more values.
    pub fn reserve(&mut self, values: usize) {
        limits::reserve(values.saturating_mul(8));
        self.values.entries.reserve(values);
    }

    #[inline]
    pub fn intern(&mut self, value: Value) -> Id {
        if self.len().is_multiple_of(4096) {
            limits::check();
        }
        if self.extends_sorted(value) {
            let id = self.values.push(value);
            self.sorted += 1;
            if self.indexes_sorted {
                self.add_to_index(id);
            }
            return id;
        }
        self.intern_by_search(value)
    }

    /// Values that were interned in a run are mostly asked for in that order again, which then needs no hashing.
    #[inline]
    pub fn intern_after(&mut self, previous: Id, value: Value) -> Id {
        let is_it = |id: &Id| (*id as usize) < self.len() && self.get(*id) == value;
        [previous.wrapping_add(1), previous].into_iter().find(is_it).unwrap_or_else(|| self.intern(value))
    }

    #[inline]
    fn extends_sorted(&self, value: Value) -> bool {
        let Value::Atom(atom) = value else { return false };
        self.sorted == self.len()
            && (self.sorted == 0
                || matches!(self.get(self.sorted as Id - 1), Value::Atom(last) if last < atom))
    }

    fn intern_by_search(&mut self, value: Value) -> Id {
        self.searches += usize::from(matches!(value, Value::Atom(_)));
        if !self.indexes_sorted && self.searches > self.sorted / 16 {
            limits::reserve(self.sorted * 12);
            let Self { index, hasher, values, .. } = self;
            index.reserve(self.sorted, |&id| hasher.hash_one(values.get(id)));
            (0..self.sorted as Id).for_each(|id| self.add_to_index(id));
            self.indexes_sorted = true;
        }
        self.find(value).unwrap_or_else(|| {
            let id = self.values.push(value);
            self.add_to_index(id);
            if let Value::Fresh(number) = value {
                self.skip_fresh_oids(number);
            }
            id
        })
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
        match self.fresh_oids.checked_add(1) {
            Some(number) => self.intern(Value::Fresh(number)),
            None => limits::stop(Error::new("every new oid has been used")),
        }
    }

    /// The highest number that a new oid has had.
    pub fn fresh_oids(&self) -> u64 {
        self.fresh_oids
    }

    /// Never hands out a new oid numbered `used` or lower.
    pub fn skip_fresh_oids(&mut self, used: u64) {
        self.fresh_oids = self.fresh_oids.max(used);
    }

    pub fn mark(&self) -> Mark {
        let Values { entries, text, oids, members } = &self.values;
        Mark { lens: [entries.len(), text.len(), oids.len(), members.len()], fresh_oids: self.fresh_oids }
    }

    /// Forgets the values that were added since the mark, which nothing may hold, and frees their memory.
    pub fn rewind(&mut self, Mark { lens: [entries, text, oids, members], fresh_oids }: Mark) {
        self.fresh_oids = fresh_oids;
        if entries == self.len() {
            return;
        }
        self.sorted = self.sorted.min(entries);
        self.index.retain(|&mut id| (id as usize) < entries);
        let (values, hasher) = (&mut self.values, &self.hasher);
        values.entries.truncate(entries);
        values.text.truncate(text);
        values.oids.truncate(oids);
        values.members.truncate(members);
        values.entries.shrink_to(entries * 2);
        values.text.shrink_to(text * 2);
        values.oids.shrink_to(oids * 2);
        values.members.shrink_to(members * 2);
        self.index.shrink_to(self.index.len() * 2, |&id| hasher.hash_one(values.get(id)));
    }

    /// A dictionary of only the `live` values and their parts, and each old id's new one. Ids keep their order.
    /// `None` if too few would go to be worth the work.
    pub fn retaining(&self, mut live: Vec<bool>) -> Option<(Self, Vec<Id>)> {
        for id in (0..self.len()).rev() {
            if live[id] {
                self.get(id as Id).parts().for_each(|part| live[part as usize] = true);
            }
        }
        let size = |id: usize| match self.get(id as Id) {
            Value::Atom(Atom::Text(text)) => 8 + text.len(),
            value => 8 + 8 * value.parts().count(),
        };
        let bytes = |wanted: bool| (0..self.len()).filter(|&id| live[id] == wanted).map(size).sum::<usize>();
        if bytes(false) * 2 < bytes(true) {
            return None;
        }
        let mut kept = Self { fresh_oids: self.fresh_oids, ..Self::default() };
        let mut new_ids = vec![UNBOUND; self.len()];
        for id in (0..self.len()).filter(|&id| live[id]) {
            let new = |part: Id| new_ids[part as usize];
            new_ids[id] = match self.get(id as Id) {
                Value::Pair { name, left, right } => {
                    kept.intern(Value::Pair { name: name.map(new), left: new(left), right: new(right) })
                }
                Value::Set { name, members } => {
                    let members: Vec<Id> = members.iter().copied().map(new).collect();
                    kept.intern(Value::Set { name: name.map(new), members: &members })
                }
                plain => kept.intern(plain),
            };
        }
        Some((kept, new_ids))
    }
}
