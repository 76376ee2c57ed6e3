//! Interning in parallel, the first half: each thread gives the atoms that it meets codes of its own.

use super::lexicon::{Lexicon, Records};
use crate::value::Atom;

/// Stands for an atom within one [`Atoms`].
pub type Code = u32;

/// The integers from 0 up to this are their own codes, and a bit each says which were met.
pub const SMALL: Code = 1 << 27;
/// A lexicon's records run out long before its codes reach these, and the codes above them are for readers.
const TICKETS: std::ops::Range<Code> = Code::MAX - (1 << 17)..Code::MAX - (1 << 16);
/// So many texts stay in the cache, where a search has nothing to wait for.
const FEW_TEXTS: usize = 8192;
/// Copying a longer text to wait its turn costs as much as the miss.
const LONGEST_WAITING: usize = 512;
/// Searches go through their three steps so many at a time: enough for a miss to end, and few enough for the cache.
const TOGETHER: usize = 256;

#[derive(Default)]
pub struct Atoms {
    small: Vec<u64>,
    others: Lexicon,
    /// For each ticket its hash, which its code replaces, and where it ends in `waiting_text`.
    waiting: Vec<(u32, u32)>,
    waiting_text: String,
}

#[inline]
fn as_small(text: &str) -> Option<Code> {
    Code::try_from(Atom::int_of(text.as_bytes())?).ok().filter(|&int| int < SMALL)
}

impl Atoms {
    /// The text must be within the limit on one value.
    #[inline]
    pub fn code(&mut self, text: &str) -> Code {
        match as_small(text) {
            Some(int) => self.small_code(int),
            None => SMALL + self.others.number(self.others.hash(text), text),
        }
    }

    /// The text's code, or a ticket for it. Those are searched for together, so that their cache misses overlap.
    #[inline]
    pub fn code_or_ticket(&mut self, text: &str) -> Code {
        if self.others.hashed() < FEW_TEXTS
            || text.len() > LONGEST_WAITING
            || self.waiting.len() == TICKETS.len()
        {
            return self.code(text);
        }
        if let Some(int) = as_small(text) {
            return self.small_code(int);
        }
        self.waiting_text.push_str(text);
        self.waiting.push((self.others.hash(text), self.waiting_text.len() as u32));
        TICKETS.start + self.waiting.len() as Code - 1
    }

    #[inline]
    pub fn has_tickets(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Replaces the tickets by their codes. Any that is not among these is void afterwards.
    pub fn redeem(&mut self, codes: &mut [Code]) {
        let (Self { others, waiting, waiting_text, .. }, mut start) = (self, 0);
        if waiting.is_empty() {
            return;
        }
        for searches in waiting.chunks_mut(TOGETHER) {
            searches.iter().for_each(|&(hash, _)| others.prefetch_slot(hash));
            let (mut guesses, mut before) = ([None; TOGETHER], start);
            for (guess, &(hash, end)) in guesses.iter_mut().zip(&*searches) {
                *guess = others.guess(hash, end as usize - std::mem::replace(&mut before, end as usize));
            }
            for (guess, (hash, end)) in guesses.into_iter().zip(searches) {
                let text = &waiting_text[std::mem::replace(&mut start, *end as usize)..*end as usize];
                let found = guess.and_then(|place| others.records.number_if(place, text));
                *hash = SMALL + found.unwrap_or_else(|| others.number(*hash, text));
            }
        }
        for code in codes {
            *code = waiting.get(code.wrapping_sub(TICKETS.start) as usize).map_or(*code, |found| found.0);
        }
        waiting.clear();
        waiting_text.clear();
    }

    /// For a text that is unlikely to have come before, such as a key. It may get a second code.
    #[inline]
    pub fn new_code(&mut self, text: &str) -> Code {
        match as_small(text) {
            Some(int) => self.small_code(int),
            None => SMALL + self.others.records.push(text).0,
        }
    }

    /// The integer must be below [`SMALL`].
    #[inline]
    pub fn small_code(&mut self, int: Code) -> Code {
        match self.small.get_mut(int as usize / 64) {
            Some(word) => *word |= 1 << (int % 64),
            None => self.add_greatest(int),
        }
        int
    }

    #[cold]
    fn add_greatest(&mut self, int: Code) {
        self.small.resize(int as usize / 64, 0);
        self.small.push(1 << (int % 64));
    }

    pub fn contains(&self, text: &str) -> bool {
        match as_small(text) {
            Some(int) => self.small.get(int as usize / 64).is_some_and(|word| word >> (int % 64) & 1 == 1),
            None => self.others.contains(text),
        }
    }

    /// A bit for each small integer, and the other atoms in the order of their codes.
    pub fn into_parts(self) -> (Vec<u64>, Records) {
        debug_assert!(!self.has_tickets());
        (self.small, self.others.records)
    }
}
