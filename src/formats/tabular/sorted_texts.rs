//! The texts of all threads in value order. They are sorted by keys that hold their first bytes, and those that tie by
//! the next bytes, so that a comparison seldom reads a text.

use rayon::prelude::*;

use super::atoms::{Code, SMALL};
use super::lexicon::{Records, too_many};
use crate::limits;
use crate::value::Atom;

/// How many bytes of a word a key holds.
const KEY_BYTES: usize = 14;
/// In place of a record: the key holds all of the text.
const WHOLE: u32 = u32::MAX;
/// In place of a record: the text is that of the entry before.
const REPEAT: u32 = u32::MAX - 1;
/// Fewer entries are not split between threads.
const ALONE: usize = 1 << 17;
/// So few ties, and those that have tied for so many bytes, are compared as texts.
const FEW_TIES: usize = 8;
const MOST_SKIPPED: usize = 32 * KEY_BYTES;
/// A record is asked for so many entries before it is read.
const AHEAD: usize = 16;
/// Threads split entries at the median of so many, unless that leaves one side this many times less than all.
const SAMPLE: usize = 255;
const LOPSIDED: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// Sorts as the atom does, but for ties: a number's key, or 1, some bytes of a word, and how many are left.
    pub key: [u8; 16],
    /// Counts from 0 through one owner's texts after another's.
    pub number: u32,
    record: u32,
}

impl Entry {
    pub fn is_repeat(&self) -> bool {
        self.record == REPEAT
    }

    pub fn is_number(&self) -> bool {
        self.key[0] == 0
    }

    fn is_in_key(&self) -> bool {
        !self.is_number() && usize::from(self.key[15]) <= KEY_BYTES
    }
}

pub struct Texts {
    owners: Vec<Records>,
    /// The number of each owner's first text.
    pub starts: Vec<usize>,
}

#[inline]
fn word_key(word: &[u8]) -> [u8; 16] {
    // Two overlapping loads, since a copy of a length that is not known is a call.
    let len = word.len().min(KEY_BYTES);
    let (bytes, at) = (&word[..len], |start: usize| 8 * (15 - start as u32));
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
        _ => bytes.iter().fold(0, |word, &byte| word << 8 | u128::from(byte)) << at(len),
    };
    (1 << at(0) | spelled | word.len().min(KEY_BYTES + 1) as u128).to_be_bytes()
}

fn entry_of(text: &str, number: u32, record: u32) -> Entry {
    let atom = Atom::new(text);
    match text.as_bytes().first() <= Some(&b'9') && atom.is_number() {
        true => Entry { key: atom.sort_key().to_be_bytes(), number, record },
        false => {
            let record = if text.len() <= KEY_BYTES { WHOLE } else { record };
            Entry { key: word_key(text.as_bytes()), number, record }
        }
    }
}

/// An entry for each text of each owner.
pub fn sorted(owners: Vec<Records>) -> (Vec<Entry>, Texts) {
    let total = owners.iter().map(Records::len).sum::<usize>();
    if total >= (Code::MAX - SMALL) as usize {
        too_many();
    }
    limits::reserve(total * size_of::<Entry>());
    let mut entries: Vec<_> = rayon::iter::repeat_n(Entry::default(), total).with_min_len(ALONE).collect();
    let (mut rest, mut shares) = (&mut entries[..], Vec::new());
    for records in owners.iter() {
        let start = total - rest.len();
        shares.push((start, records, rest.split_off_mut(..records.len()).expect("the total counts them")));
    }
    let starts = shares.iter().map(|share| share.0).collect();
    shares.retain(|share| !share.2.is_empty());
    shares.into_par_iter().for_each(|(start, records, entries)| {
        for ((entry, (record, text)), number) in entries.iter_mut().zip(records.iter()).zip(start..) {
            if number.is_multiple_of(ALONE) {
                limits::check();
            }
            *entry = entry_of(text, number as u32, record);
        }
    });
    let texts = Texts { owners, starts };
    texts.sort(&mut entries, 0);
    (entries, texts)
}

impl Texts {
    /// The entry is no repeat.
    #[inline]
    pub fn of<'a>(&'a self, entry: &'a Entry) -> &'a str {
        match entry.record {
            // SAFETY: `entry_of` copied a whole string there, and put its length last.
            WHOLE => unsafe { str::from_utf8_unchecked(&entry.key[1..=entry.key[15].into()]) },
            record => self.owner(entry).text(record),
        }
    }

    #[inline]
    fn owner(&self, entry: &Entry) -> &Records {
        &self.owners[self.starts.partition_point(|&start| start <= entry.number as usize) - 1]
    }

    /// Asks for the text of an entry a little after this one.
    #[inline]
    pub fn prefetch(&self, entries: &[Entry], position: usize) {
        if let Some(later) = entries.get(position + AHEAD).filter(|later| later.record < REPEAT) {
            self.owner(later).prefetch(later.record, 2 * KEY_BYTES);
        }
    }

    /// Splits at a sample's median until the parts are too many to be uneven, and sorts each on a thread. All the
    /// texts start with the same `skipped` bytes, and their keys hold the next.
    fn sort(&self, entries: &mut [Entry], skipped: usize) {
        let key = |entry: &Entry| u128::from_be_bytes(entry.key);
        limits::check();
        if entries.len() > ALONE {
            let mut sample: Vec<u128> = entries.iter().step_by(entries.len() / SAMPLE).map(key).collect();
            let (middle, mut lower) = (sample.len() / 2, 0);
            let pivot = *sample.select_nth_unstable(middle).1;
            for position in 0..entries.len() {
                entries.swap(lower, position);
                lower += usize::from(key(&entries[lower]) < pivot);
            }
            if lower > entries.len() / LOPSIDED {
                let (low, high) = entries.split_at_mut(lower);
                return rayon::join(|| self.sort(low, skipped), || self.sort(high, skipped)).0;
            }
        }
        entries.sort_unstable_by_key(key);
        let mut rest = entries;
        while let Some(first) = rest.first().map(key) {
            let ties = rest.iter().take_while(|entry| key(entry) == first).count();
            if ties > 1 && rest[0].is_in_key() {
                rest[1..ties].iter_mut().for_each(|entry| entry.record = REPEAT);
            } else if ties > 1 {
                (0..ties.min(AHEAD))
                    .for_each(|position| self.prefetch(&rest[ties.saturating_sub(AHEAD)..], position));
                self.break_ties(&mut rest[..ties], skipped + KEY_BYTES);
            }
            rest = &mut rest[ties..];
        }
    }

    fn break_ties(&self, tied: &mut [Entry], skipped: usize) {
        if tied.len() > FEW_TIES && skipped < MOST_SKIPPED && !tied[0].is_number() {
            tied.par_chunks_mut(ALONE).for_each(|entries| {
                for position in 0..entries.len() {
                    self.prefetch(entries, position);
                    entries[position].key = word_key(&self.of(&entries[position]).as_bytes()[skipped..]);
                }
            });
            return self.sort(tied, skipped);
        }
        tied.sort_unstable_by(|a, b| {
            limits::check_interrupt();
            Atom::new(self.of(a)).cmp(&Atom::new(self.of(b)))
        });
        for later in (1..tied.len()).rev() {
            if self.of(&tied[later]) == self.of(&tied[later - 1]) {
                tied[later].record = REPEAT;
            }
        }
    }
}
