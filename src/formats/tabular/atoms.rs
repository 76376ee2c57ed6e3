//! Interning in parallel. Each thread gives the atoms that it meets codes of its own; [`intern`] then adds
//! the distinct ones to the dictionary in value order, which needs no hashing there.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use rayon::prelude::*;

use crate::error::Error;
use crate::limits;
use crate::relation::{Bits, IdSet, Row};
use crate::value::{Atom, Dictionary, Id, Value};

/// Stands for an atom within one [`Atoms`].
pub type Code = u32;

/// The integers from 0 up to this are their own codes, and a bit each says which were met.
pub const SMALL: Code = 1 << 27;

#[derive(Default)]
pub struct Atoms {
    small: Vec<u64>,
    others: HashTable<Entry>,
    text: String,
    hasher: RandomState,
}

#[derive(Clone, Copy)]
struct Entry {
    /// Where the text starts, or the integer.
    start: i64,
    len: u32,
    code: Code,
}

const INTEGER: u32 = u32::MAX;

impl Entry {
    #[inline]
    fn atom(self, text: &str) -> Atom<'_> {
        match self.len {
            INTEGER => Atom::Int(self.start),
            len => Atom::Text(&text[self.start as usize..][..len as usize]),
        }
    }
}

fn as_small(atom: Atom) -> Option<Code> {
    let Atom::Int(int) = atom else { return None };
    Code::try_from(int).ok().filter(|&int| int < SMALL)
}

impl Atoms {
    /// The text must be within the limit on one value.
    #[inline]
    pub fn code(&mut self, text: &str) -> Code {
        let atom = Atom::new(text);
        if let Some(int) = as_small(atom) {
            return self.small_code(int);
        }
        let hash = self.hasher.hash_one(atom);
        match self.others.find(hash, |entry| entry.atom(&self.text) == atom) {
            Some(entry) => entry.code,
            None => self.add(atom, hash),
        }
    }

    /// The integer must be below [`SMALL`].
    #[inline]
    pub fn small_code(&mut self, int: Code) -> Code {
        let word = int as usize / 64;
        if word >= self.small.len() {
            self.small.resize(word + 1, 0);
        }
        self.small[word] |= 1 << (int % 64);
        int
    }

    fn add(&mut self, atom: Atom, hash: u64) -> Code {
        let Ok(code) = Code::try_from(self.others.len() + SMALL as usize) else {
            limits::stop(Error::new("the file has more distinct values than one import can take"));
        };
        let entry = match atom {
            Atom::Int(start) => Entry { start, len: INTEGER, code },
            Atom::Text(text) => {
                self.text.push_str(text);
                Entry { start: (self.text.len() - text.len()) as i64, len: text.len() as u32, code }
            }
        };
        if self.others.len() == self.others.capacity() {
            limits::reserve(self.others.allocation_size() * 2);
        }
        self.others.insert_unique(hash, entry, |entry| self.hasher.hash_one(entry.atom(&self.text)));
        code
    }

    pub fn contains(&self, text: &str) -> bool {
        let atom = Atom::new(text);
        match as_small(atom) {
            Some(int) => self.small.get(int as usize / 64).is_some_and(|word| word >> (int % 64) & 1 == 1),
            None => self.others.find(self.hasher.hash_one(atom), |it| it.atom(&self.text) == atom).is_some(),
        }
    }
}

/// The dictionary's id for each code of each [`Atoms`].
pub struct Translation {
    /// `None` where the small integers lie so close together that each is its own place in `small_ids`.
    small: Option<IdSet>,
    small_ids: Vec<Id>,
    other_ids: Vec<Vec<Id>>,
}

impl Translation {
    /// `owner` is the position of the code's `Atoms` among those that were interned.
    #[inline]
    pub fn id(&self, owner: usize, code: Code) -> Id {
        match code.checked_sub(SMALL) {
            Some(other) => self.other_ids[owner][other as usize],
            None => self.small_ids[self.place_of_small(code)],
        }
    }

    #[inline]
    fn place_of_small(&self, int: Code) -> usize {
        self.small.as_ref().map_or(int as usize, |set| set.position(int).expect("a code's atom was met"))
    }
}

struct Keyed {
    key: [u64; 2],
    entry: Entry,
    owner: usize,
}

pub fn intern(mut all: Vec<Atoms>, dictionary: &mut Dictionary) -> Translation {
    let small = small_integers(&mut all);
    let span = small.last().map_or(0, |&greatest| greatest as usize + 1);
    let dense = span <= small.len() * 4;
    let mut ids = Translation {
        small_ids: vec![0; if dense { span } else { small.len() }],
        small: (!dense).then(|| IdSet::from_sorted(small.clone())),
        other_ids: all.iter().map(|atoms| vec![0; atoms.others.len()]).collect(),
    };
    dictionary.reserve(small.len() + ids.other_ids.iter().map(Vec::len).max().unwrap_or(0));
    let others = others_in_order(&mut all);

    let mut small = small.into_iter().enumerate().peekable();
    let mut add_small_below = |bound: Option<Atom>, dictionary: &mut Dictionary| {
        let is_below = |&(_, int): &(usize, Code)| bound.is_none_or(|bound| Atom::Int(int.into()) < bound);
        while let Some((rank, int)) = small.next_if(is_below) {
            let id = dictionary.intern(Value::Atom(Atom::Int(int.into())));
            ids.small_ids[if dense { int as usize } else { rank }] = id;
        }
    };
    let atom_of = |keyed: &Keyed| keyed.entry.atom(&all[keyed.owner].text);
    for same in others.chunk_by(|a, b| a.key == b.key && atom_of(a) == atom_of(b)) {
        add_small_below(Some(atom_of(&same[0])), dictionary);
        let id = dictionary.intern(Value::Atom(atom_of(&same[0])));
        same.iter().for_each(|it| ids.other_ids[it.owner][(it.entry.code - SMALL) as usize] = id);
    }
    add_small_below(None, dictionary);
    ids
}

fn small_integers(all: &mut [Atoms]) -> Vec<Code> {
    let mut bitmaps: Vec<_> = all.iter_mut().map(|atoms| std::mem::take(&mut atoms.small)).collect();
    bitmaps.sort_by_key(Vec::len);
    let mut words = bitmaps.pop().unwrap_or_default();
    for bitmap in bitmaps {
        words.iter_mut().zip(bitmap).for_each(|(word, more)| *word |= more);
    }
    let len = words.iter().map(|word| word.count_ones() as usize).sum();
    let mut integers = Vec::with_capacity(len);
    Row::Dense(Bits { first_word: 0, words: &words, len }).append_to(&mut integers);
    integers
}

/// Takes the entries out of the hash tables. An atom comes once for each thread that met it.
fn others_in_order(all: &mut [Atoms]) -> Vec<Keyed> {
    let total = all.iter().map(|atoms| atoms.others.len()).sum::<usize>();
    limits::reserve(total * size_of::<Keyed>());
    let mut keyed = Vec::with_capacity(total);
    for (owner, atoms) in all.iter_mut().enumerate() {
        let entries = std::mem::take(&mut atoms.others).into_iter();
        keyed.extend(entries.map(|entry| Keyed { key: [0; 2], entry, owner }));
    }
    let atom_of = |keyed: &Keyed| keyed.entry.atom(&all[keyed.owner].text);
    keyed.par_iter_mut().with_min_len(4096).for_each(|it| {
        let key = atom_of(it).sort_key();
        it.key = [(key >> 64) as u64, key as u64];
    });
    keyed.par_sort_unstable_by(|a, b| {
        a.key.cmp(&b.key).then_with(|| {
            limits::check();
            atom_of(a).cmp(&atom_of(b))
        })
    });
    keyed
}
