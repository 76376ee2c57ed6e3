//! A relation that only grows, and tells which pairs of each addition are new.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::{HashMap, HashSet};

use super::row::{Bits, Row, words_between};
use super::{IdSet, Relation, parallel, simd};
use crate::limits;
use crate::value::Id;

/// An addition costs in step with its own size, however much is held already.
#[derive(Default)]
pub struct Growing {
    /// Where each left value's row is. No two threads ever want one row: the locks only prove that.
    places: HashMap<Id, u32>,
    rows: Vec<Mutex<Held>>,
    /// Everything held, until the next new pair.
    whole: Option<Relation>,
    /// The same pairs turned round, from when a column is first asked for.
    inverse: Option<Box<Self>>,
}

impl Growing {
    /// Adds the pairs, and returns those that were new.
    pub fn add(&mut self, relation: &Relation) -> Relation {
        let added = relation.rows();
        limits::reserve(added.len() * size_of::<Held>());
        let place = |&key: &Id| {
            *self.places.entry(key).or_insert_with(|| {
                self.rows.push(Mutex::default());
                self.rows.len() as u32 - 1
            })
        };
        let places: Vec<u32> = added.keys().ids().iter().map(place).collect();
        let new = Relation::from(parallel::build_rows(added.len(), Vec::new, |new, range, out| {
            for position in range {
                new.clear();
                self.row(places[position]).add(added.at(position), new);
                out.push_ids(added.key(position), new);
            }
        }));
        if !new.is_empty() {
            self.whole = None;
            self.inverse.iter_mut().for_each(|inverse| _ = inverse.add(&new.inverse()));
        }
        new
    }

    /// A part that holds the rows of these keys, of the relation or of its inverse.
    pub fn rows(&mut self, keys: &IdSet, backward: bool) -> Relation {
        if !backward {
            let place = |key: &Id| Some((*key, *self.places.get(key)?));
            return self.rows_at(&keys.ids().iter().filter_map(place).collect::<Vec<_>>());
        }
        if self.inverse.is_none() {
            let mut inverse = Box::<Self>::default();
            inverse.add(&self.relation().inverse());
            self.inverse = Some(inverse);
        }
        self.inverse.as_mut().map(|inverse| inverse.rows(keys, false)).unwrap_or_default()
    }

    fn rows_at(&self, places: &[(Id, u32)]) -> Relation {
        Relation::from(parallel::build_rows(places.len(), Vec::new, |ids, range, out| {
            for &(key, place) in &places[range] {
                out.push(key, self.row(place).as_row(ids));
            }
        }))
    }

    /// Every pair added so far.
    pub fn relation(&mut self) -> Relation {
        let whole = self.whole.take().unwrap_or_else(|| {
            let mut places: Vec<(Id, u32)> = self.places.iter().map(|(&key, &place)| (key, place)).collect();
            places.sort_unstable();
            self.rows_at(&places)
        });
        self.whole.insert(whole).clone()
    }

    fn row(&self, place: u32) -> MutexGuard<'_, Held> {
        self.rows[place as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A list may be this much longer than what is merged into it.
const SHORT_LIST: usize = 64;

/// One left value's right values. A change of form at least doubles the window or the table, which pays for it.
enum Held {
    List(Vec<Id>),
    Window { first_word: usize, words: Vec<u64>, len: usize },
    Table(Box<HashSet<Id>>),
}

impl Default for Held {
    fn default() -> Self {
        Self::List(Vec::new())
    }
}

impl Held {
    /// Adds a row that is not empty, and appends its new ids to `new`.
    #[inline]
    fn add(&mut self, row: Row, new: &mut Vec<Id>) {
        let Some((least, greatest)) = row.bounds() else { return };
        let has_room = match self {
            Self::List(ids) => ids.len() <= SHORT_LIST.max(row.len()),
            Self::Window { first_word, words, .. } => {
                least as usize / 64 >= *first_word && (greatest as usize / 64) < *first_word + words.len()
            }
            Self::Table(table) => table.len() + row.len() <= table.capacity(),
        };
        if !has_room {
            self.make_room(row.len(), least, greatest);
        }
        match self {
            Self::List(ids) if row.len() <= 4 => {
                for id in row.iter() {
                    // Counting has no branch to mispredict, and the list is short.
                    let place = ids.iter().map(|&held| u32::from(held < id)).sum::<u32>() as usize;
                    if ids.get(place) != Some(&id) {
                        ids.insert(place, id);
                        new.push(id);
                    }
                }
            }
            Self::List(ids) => {
                row.without(Row::Sparse(ids), new);
                merge_from_the_end(ids, new);
            }
            Self::Window { first_word, words, len } => {
                row.without(Row::Dense(Bits { first_word: *first_word, words, len: *len }), new);
                Row::Sparse(new).set_in(*first_word, words);
                *len += new.len();
            }
            Self::Table(table) => new.extend(row.iter().filter(|&id| table.insert(id))),
        }
    }

    #[cold]
    fn make_room(&mut self, more: usize, least: Id, greatest: Id) {
        let mut ids = Vec::new();
        let held = self.as_row(&mut ids);
        let (first, last) = held.bounds().unwrap_or((least, greatest));
        let (least, greatest, len) = (least.min(first), greatest.max(last), held.len());
        let span = words_between(least, greatest);
        limits::reserve((len + more) * 32);
        *self = if span <= (len + more) * 2 {
            let first_word = (least as usize / 64).saturating_sub(span / 2);
            let mut words = vec![0; span * 2];
            held.set_in(first_word, &mut words);
            Self::Window { first_word, words, len }
        } else {
            let mut table = HashSet::with_capacity(len * 2 + more);
            held.iter().for_each(|id| _ = table.insert(id));
            Self::Table(Box::new(table))
        };
    }

    fn as_row<'a>(&'a self, scratch: &'a mut Vec<Id>) -> Row<'a> {
        match self {
            Self::List(ids) => Row::Sparse(ids),
            Self::Window { first_word, words, len } => {
                Row::Dense(Bits { first_word: *first_word, words, len: *len }.trimmed())
            }
            Self::Table(table) => {
                scratch.clear();
                scratch.extend(table.iter());
                simd::sort_distinct(scratch);
                Row::Sparse(scratch)
            }
        }
    }
}

/// Merges ascending ids that the list lacks into it.
#[inline]
fn merge_from_the_end(ids: &mut Vec<Id>, new: &[Id]) {
    let mut old = ids.len();
    ids.extend_from_slice(new);
    for (before, &id) in new.iter().enumerate().rev() {
        while old > 0 && ids[old - 1] > id {
            ids[old + before] = ids[old - 1];
            old -= 1;
        }
        ids[old + before] = id;
    }
}
