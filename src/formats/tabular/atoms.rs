//! Interning in parallel. Each thread gives the atoms that it meets codes of its own; [`intern`] then adds
//! the distinct ones to the dictionary in value order, which needs no hashing there.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use rayon::prelude::*;

use crate::error::Error;
use crate::limits;
use crate::relation::{Bits, IdSet, Row};
use crate::value::{Atom, Dictionary, Id, Value, compare_numbers};

/// Stands for an atom within one [`Atoms`].
pub type Code = u32;

/// The integers from 0 up to this are their own codes, and a bit each says which were met.
pub const SMALL: Code = 1 << 27;
/// A word of up to so many bytes lies in its entry, so that finding and sorting it read nothing else.
const INLINE: usize = 14;

#[derive(Default)]
pub struct Atoms {
    small: Vec<u64>,
    others: HashTable<Entry>,
    /// Those that were not looked for.
    unsought: Vec<Entry>,
    long: Texts,
    hasher: RandomState,
}

#[derive(Clone, Copy)]
struct Entry {
    /// Sorts as the atom does, but for ties: a number's key, or 1, a word's first bytes, and its length.
    key: [u8; 16],
    code: Code,
    /// Its place among the long texts, unless the key holds all of it.
    long: u32,
}

const NOT_LONG: u32 = u32::MAX;

#[derive(Default)]
struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    #[inline]
    fn of<'a>(&'a self, entry: &'a Entry) -> &'a str {
        match entry.long as usize {
            _ if entry.long == NOT_LONG => {
                // SAFETY: `key_of` copied a whole string there, and put its length last.
                unsafe { str::from_utf8_unchecked(&entry.key[1..=entry.key[15].into()]) }
            }
            0 => &self.text[..self.ends[0]],
            place => &self.text[self.ends[place - 1]..self.ends[place]],
        }
    }
}

/// With whether the key holds all of the atom.
#[inline]
fn key_of(atom: Atom) -> ([u8; 16], bool) {
    let text = match atom {
        Atom::Text(text) if text.as_bytes().first() > Some(&b'9') || !atom.is_number() => text.as_bytes(),
        number => return (number.sort_key().to_be_bytes(), false),
    };
    // Two overlapping loads, since a copy of a length that is not known is a call.
    let len = text.len().min(INLINE);
    let (bytes, at) = (&text[..len], |start: usize| 8 * (15 - start as u32));
    let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u128::from(byte));
    let spelled = match (
        bytes.first_chunk::<8>().zip(bytes.last_chunk::<8>()),
        bytes.first_chunk::<4>().zip(bytes.last_chunk::<4>()),
    ) {
        (Some((a, b)), _) => {
            u128::from(u64::from_be_bytes(*a)) << at(8) | u128::from(u64::from_be_bytes(*b)) << at(len)
        }
        (_, Some((a, b))) => {
            u128::from(u32::from_be_bytes(*a)) << at(4) | u128::from(u32::from_be_bytes(*b)) << at(len)
        }
        _ => word(bytes) << at(len),
    };
    ((1 << at(0) | spelled | text.len().min(INLINE + 1) as u128).to_be_bytes(), text.len() <= INLINE)
}

#[inline]
fn as_small(atom: Atom) -> Option<Code> {
    let Atom::Int(int) = atom else { return None };
    Code::try_from(int).ok().filter(|&int| int < SMALL)
}

#[inline]
fn hash(hasher: &RandomState, key: [u8; 16], long: Option<&str>) -> u64 {
    long.map_or_else(|| hasher.hash_one(u128::from_ne_bytes(key)), |text| hasher.hash_one(text))
}

impl Atoms {
    /// The text must be within the limit on one value.
    #[inline]
    pub fn code(&mut self, text: &str) -> Code {
        let atom = Atom::new(text);
        if let Some(int) = as_small(atom) {
            return self.small_code(int);
        }
        let (key, is_whole) = key_of(atom);
        let own = hash(&self.hasher, key, (!is_whole).then_some(text));
        if let Some(entry) =
            self.others.find(own, |it| it.key == key && (is_whole || self.long.of(it) == text))
        {
            return entry.code;
        }
        if self.others.len() == self.others.capacity() {
            limits::reserve(self.others.allocation_size() * 2);
        }
        let entry = self.entry(text, (key, is_whole));
        let again = |it: &Entry| hash(&self.hasher, it.key, (it.long != NOT_LONG).then(|| self.long.of(it)));
        self.others.insert_unique(own, entry, again).get().code
    }

    /// The same for a text that is unlikely to have come before, such as a key. It may get a second code.
    #[inline]
    pub fn new_code(&mut self, text: &str) -> Code {
        let atom = Atom::new(text);
        if let Some(int) = as_small(atom) {
            return self.small_code(int);
        }
        let entry = self.entry(text, key_of(atom));
        self.unsought.push(entry);
        entry.code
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

    fn len(&self) -> usize {
        self.others.len() + self.unsought.len()
    }

    #[inline]
    fn entry(&mut self, text: &str, (key, is_whole): ([u8; 16], bool)) -> Entry {
        let (code, mut long) =
            (Code::try_from(self.len() + SMALL as usize).unwrap_or_else(|_| too_many()), NOT_LONG);
        if !is_whole {
            long = self.long.ends.len() as u32;
            self.long.text.push_str(text);
            self.long.ends.push(self.long.text.len());
        }
        Entry { key, code, long }
    }

    pub fn contains(&self, text: &str) -> bool {
        let atom = Atom::new(text);
        if let Some(int) = as_small(atom) {
            return self.small.get(int as usize / 64).is_some_and(|word| word >> (int % 64) & 1 == 1);
        }
        let (key, is_whole) = key_of(atom);
        let is_it = |entry: &Entry| entry.key == key && self.long.of(entry) == text;
        self.others.find(hash(&self.hasher, key, (!is_whole).then_some(text)), is_it).is_some()
            || self.unsought.iter().any(is_it)
    }
}

fn too_many() -> ! {
    limits::stop(Error::new("the file has more distinct values than one import can take"))
}

/// The dictionary's id for each code of each [`Atoms`].
pub struct Translation {
    /// `None` where the small integers lie so close together that each is its own place in `small_ids`.
    small: Option<IdSet>,
    small_ids: Vec<Id>,
    /// The first of `small_ids` if they count up by one, as new values do. A rank then spares a cache miss.
    first_small_id: Option<Id>,
    other_ids: Vec<Id>,
    /// Where each owner's other codes start in `other_ids`.
    starts: Vec<usize>,
    /// How many numbers have a second spelling, and the first two such as `1` and `1.0`.
    pub respelled: Option<(usize, [String; 2])>,
}

impl Translation {
    /// `owner` is the position of the code's `Atoms` among those that were interned.
    #[inline]
    pub fn id(&self, owner: usize, code: Code) -> Id {
        match code.checked_sub(SMALL) {
            Some(other) => self.other_ids[self.starts[owner] + other as usize],
            None if let Some(first) = self.first_small_id => first + self.place_of_small(code) as Id,
            None => self.small_ids[self.place_of_small(code)],
        }
    }

    #[inline]
    fn place_of_small(&self, int: Code) -> usize {
        self.small.as_ref().map_or(int as usize, |set| set.position(int).expect("a code's atom was met"))
    }
}

pub fn intern(mut all: Vec<Atoms>, dictionary: &mut Dictionary) -> Translation {
    let small = small_integers(&mut all);
    let (others, long, starts) = others_in_order(all);
    let atom_of = |position: usize| Atom::new(long.of(&others[position]));
    let is_repeat = |at: usize| {
        at > 0
            && others[at - 1].key == others[at].key
            && (others[at].long == NOT_LONG || atom_of(at - 1) == atom_of(at))
    };
    // The distinct atoms in value order: each a small integer, or past those a position in `others`.
    let (mut order, mut rest) = (Vec::with_capacity(small.len() + others.len()), &small[..]);
    for position in (0..others.len()).filter(|&position| !is_repeat(position)) {
        while let Some((&int, later)) =
            rest.split_first().filter(|(int, _)| Atom::Int((**int).into()) < atom_of(position))
        {
            order.push(int);
            rest = later;
        }
        order.push(SMALL + position as Code);
    }
    order.extend_from_slice(rest);
    let found = dictionary.intern_sorted(order.len(), |rank| {
        Value::Atom(
            order[rank].checked_sub(SMALL).map_or(Atom::Int(order[rank].into()), |at| atom_of(at as usize)),
        )
    });
    let respelled = respelled(&order, &others, &long);
    let span = small.last().map_or(0, |&greatest| greatest as usize + 1);
    let counts_up =
        order.starts_with(&small) && found[..small.len()].windows(2).all(|two| two[0] + 1 == two[1]);
    let first_small_id = found.first().copied().filter(|_| counts_up);
    let is_dense = span <= small.len() * 4 && !counts_up;
    let small_ids = vec![0; if is_dense { span } else { small.len() }];
    let small = (!is_dense).then(|| IdSet::from_sorted(small));
    let mut ids =
        Translation { small, small_ids, first_small_id, other_ids: vec![0; others.len()], starts, respelled };
    for (code, id) in order.into_iter().zip(found) {
        let Some(first) = code.checked_sub(SMALL).map(|first| first as usize) else {
            let place = ids.place_of_small(code);
            ids.small_ids[place] = id;
            continue;
        };
        let same = (first..others.len()).take_while(|&position| position == first || is_repeat(position));
        same.for_each(|position| ids.other_ids[others[position].code as usize] = id);
    }
    ids
}

/// The spellings of one number are neighbours in value order, and all numbers come before the first word.
fn respelled(order: &[Code], others: &[Entry], long: &Texts) -> Option<(usize, [String; 2])> {
    others.first().filter(|first| first.key[0] == 0)?;
    let other = |code: Code| code.checked_sub(SMALL).map(|at| &others[at as usize]);
    let key = |code| other(code).map_or_else(|| Atom::Int(code.into()).sort_key().to_be_bytes(), |it| it.key);
    let text = |code| other(code).map_or_else(|| code.to_string(), |entry| long.of(entry).to_owned());
    let numbers = &order[..order.partition_point(|&code| key(code)[0] == 0)];
    let close = numbers.windows(2).filter(|two| two[0].max(two[1]) >= SMALL && key(two[0]) == key(two[1]));
    // Long integers have one spelling, but many share a key.
    let is_integer =
        |code| other(code).is_none_or(|entry| long.of(entry).bytes().all(|it| it.is_ascii_digit()));
    let spelled =
        close.filter(|two| !two.iter().all(|&code| is_integer(code))).map(|two| [text(two[0]), text(two[1])]);
    let mut equal = spelled.filter(|[a, b]| compare_numbers(a, b).is_eq());
    equal.next().map(|first| (1 + equal.count(), first))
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

/// All entries, with codes that count from 0 through one owner after another; their long texts; and where each owner's
/// codes start. An atom comes once for each code that it has.
fn others_in_order(all: Vec<Atoms>) -> (Vec<Entry>, Texts, Vec<usize>) {
    let total = all.iter().map(Atoms::len).sum::<usize>();
    if total >= (Code::MAX - SMALL) as usize {
        too_many();
    }
    limits::reserve(total * size_of::<Entry>());
    let (mut entries, mut long, mut starts) = (Vec::new(), Texts::default(), Vec::new());
    for atoms in all {
        let (start, texts, bytes) = (entries.len(), long.ends.len() as u32, long.text.len());
        if start == 0 {
            entries = atoms.unsought
        } else {
            entries.extend(atoms.unsought)
        }
        entries.reserve_exact(total - entries.len());
        entries.extend(atoms.others);
        for entry in &mut entries[start..] {
            (entry.code, entry.long) = (entry.code - SMALL + start as Code, entry.long.saturating_add(texts));
        }
        long.text += &atoms.long.text;
        long.ends.extend(atoms.long.ends.iter().map(|end| bytes + end));
        starts.push(start);
    }
    sort(&mut entries, &long);
    (entries, long, starts)
}

/// Splits at a sample's median until the parts are too many to be uneven, and sorts each on a thread.
fn sort(entries: &mut [Entry], long: &Texts) {
    const ALONE: usize = 1 << 17;
    let key = |entry: &Entry| u128::from_be_bytes(entry.key);
    limits::check();
    if entries.len() > ALONE {
        let mut sample: Vec<u128> = entries.iter().step_by(entries.len() / 255).map(key).collect();
        let (middle, mut lower) = (sample.len() / 2, 0);
        let pivot = *sample.select_nth_unstable(middle).1;
        for position in 0..entries.len() {
            entries.swap(lower, position);
            lower += usize::from(key(&entries[lower]) < pivot);
        }
        if lower > entries.len() / 16 {
            let (low, high) = entries.split_at_mut(lower);
            return rayon::join(|| sort(low, long), || sort(high, long)).0;
        }
    }
    entries.sort_unstable_by_key(key);
    for tied in
        entries.chunk_by_mut(|a, b| a.key == b.key).filter(|it| it.len() > 1 && it[0].long != NOT_LONG)
    {
        tied.par_sort_unstable_by(|a, b| {
            limits::check_interrupt();
            Atom::new(long.of(a)).cmp(&Atom::new(long.of(b)))
        });
    }
}
