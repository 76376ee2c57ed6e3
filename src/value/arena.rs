//! Values laid end to end in a few arrays.

use super::{Atom, Id, UNBOUND, Value};
use crate::limits::{self, MAX_VALUE_BYTES};

/// An entry's two low bits say what the rest is: an integer, a length and offset in `text`, or a place in `oids`.
#[derive(Clone, Default)]
pub struct Arena {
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

/// The lengths of an arena's arrays.
#[derive(Clone, Copy)]
pub struct Extent([usize; 4]);

impl Arena {
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// What [`Self::get`] reads first, for a caller that asks for it ahead.
    #[inline]
    pub fn entries(&self) -> &[u64] {
        &self.entries
    }

    pub fn bytes(&self) -> usize {
        self.len() * 8 + self.text.len() + size_of_val(&self.oids[..]) + size_of_val(&self.members[..])
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> Value<'_> {
        let entry = self.entries[position];
        let named = |name| (name != UNBOUND).then_some(name);
        match entry & 3 {
            INT => Value::Atom(Atom::Int(entry as i64 >> 2)),
            TEXT => {
                let (start, len) = (entry >> (2 + LENGTH_BITS), (entry >> 2) & ((1 << LENGTH_BITS) - 1));
                // SAFETY: `push` made the entry from the place of a whole string that it appended to `text`, and
                // `truncate` drops entries with their text. A checked slice would read the text, a cache miss.
                let text = unsafe { self.text.get_unchecked(start as usize..(start + len) as usize) };
                Value::Atom(Atom::Text(text))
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

    pub fn depth(&self, position: usize) -> u16 {
        let entry = self.entries[position];
        match (entry & 3 == OID).then(|| self.oids[(entry >> 2) as usize]) {
            Some(Oid::Pair { depth, .. } | Oid::Set { depth, .. }) => depth,
            _ => 0,
        }
    }

    pub fn reserve(&mut self, values: usize) {
        limits::reserve(values.saturating_mul(8));
        self.entries.reserve(values);
    }

    /// `depth` is how many pair and set oids are nested in the value.
    #[inline(always)]
    pub fn push(&mut self, value: Value, depth: u16) {
        let entry = match value {
            Value::Atom(Atom::Int(int)) => (int << 2) as u64 | INT,
            Value::Atom(Atom::Text(text)) => {
                if text.len() > MAX_VALUE_BYTES {
                    limits::stop(limits::too_long(text.len()));
                }
                let start = self.text.len() as u64;
                if start >> (62 - LENGTH_BITS) != 0 {
                    limits::stop(crate::error::Error::new("the values take more than the limit of 128 GiB"));
                }
                self.text.push_str(text);
                (start << LENGTH_BITS | text.len() as u64) << 2 | TEXT
            }
            Value::Pair { name, left, right } => {
                self.push_oid(Oid::Pair { depth, name: name.unwrap_or(UNBOUND), left, right })
            }
            Value::Set { name, members } => {
                let (start, len) = (self.members.len(), members.len() as u32);
                self.members.extend_from_slice(members);
                self.push_oid(Oid::Set { depth, name: name.unwrap_or(UNBOUND), len, start })
            }
            Value::Fresh(number) => self.push_oid(Oid::Fresh(number)),
        };
        self.entries.push(entry);
    }

    fn push_oid(&mut self, oid: Oid) -> u64 {
        self.oids.push(oid);
        (self.oids.len() as u64 - 1) << 2 | OID
    }

    pub(super) fn fresh_numbers(&mut self) -> impl Iterator<Item = &mut u64> {
        self.oids.iter_mut().filter_map(|oid| if let Oid::Fresh(number) = oid { Some(number) } else { None })
    }

    pub(super) fn extent(&self) -> Extent {
        Extent([self.entries.len(), self.text.len(), self.oids.len(), self.members.len()])
    }

    /// Goes back to an earlier extent of this arena.
    pub(super) fn truncate(&mut self, Extent([entries, text, oids, members]): Extent) {
        assert!(entries <= self.len(), "an extent is from the past");
        self.entries.truncate(entries);
        self.text.truncate(text);
        self.oids.truncate(oids);
        self.members.truncate(members);
        self.entries.shrink_to(entries * 2);
        self.text.shrink_to(text * 2);
        self.oids.shrink_to(oids * 2);
        self.members.shrink_to(members * 2);
    }

    pub(super) fn release_spare_room(&mut self) {
        self.text.shrink_to_fit();
        self.oids.shrink_to_fit();
        self.members.shrink_to_fit();
    }
}

impl Extent {
    pub fn values(self) -> usize {
        self.0[0]
    }
}
