//! The texts that one thread has met, numbered as they came. It is a hash table of our own, since a search must be
//! able to ask for its memory ahead: among a million names, waiting for each miss makes an import several times slower.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::error::Error;
use crate::limits;
use crate::relation::simd::prefetch;

/// Records start at multiples of this, so that 32 bits reach 16 GiB of them.
const ALIGNMENT: usize = 4;
/// A record is its text's number and length, and then the text.
const HEADER: usize = 8;
/// Those above mean something else to the users of a place.
const LAST_PLACE: usize = u32::MAX as usize - 2;
const FREE: u64 = 0;

#[derive(Default)]
pub struct Lexicon {
    /// Each is free, or a hash above its record's place plus one. A search goes on to the next free one.
    slots: Vec<u64>,
    hashed: usize,
    pub records: Records,
    hasher: RandomState,
}

#[derive(Default)]
pub struct Records {
    bytes: Vec<u8>,
    len: u32,
}

impl Records {
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// The number and the text at a place that `push` or `iter` gave.
    #[inline]
    pub fn get(&self, place: u32) -> (u32, &[u8]) {
        let (header, rest) =
            self.bytes[place as usize * ALIGNMENT..].split_first_chunk().expect("a record has a header");
        let header = u64::from_ne_bytes(*header);
        (header as u32, &rest[..(header >> 32) as usize])
    }

    /// The number at a place, if this is its text. The library's comparison would read, and wait for, further bytes.
    #[inline]
    pub fn number_if(&self, place: u32, text: &str) -> Option<u32> {
        let ((number, own), text) = (self.get(place), text.as_bytes());
        let is_same = own.len() == text.len()
            && match own.last_chunk::<8>().zip(text.last_chunk()) {
                Some((a, b)) => {
                    a == b && own.as_chunks::<8>().0.iter().zip(text.as_chunks().0).all(|(a, b)| a == b)
                }
                None => own.iter().zip(text).all(|(a, b)| a == b),
            };
        is_same.then_some(number)
    }

    #[inline]
    pub fn text(&self, place: u32) -> &str {
        // SAFETY: places come from this type alone, and each is that of a whole string.
        unsafe { str::from_utf8_unchecked(self.get(place).1) }
    }

    /// Asks for both ends of a record, whose text has about this length.
    #[inline]
    pub fn prefetch(&self, place: u32, len: usize) {
        prefetch(&self.bytes, place as usize * ALIGNMENT);
        prefetch(&self.bytes, place as usize * ALIGNMENT + HEADER + len - 1);
    }

    /// Each text with its place, by number.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &str)> {
        let mut next = 0;
        (0..self.len).map(move |_| {
            let (place, text) = (next, self.text(next));
            next = next.wrapping_add((HEADER + text.len()).div_ceil(ALIGNMENT) as u32);
            (place, text)
        })
    }

    /// Returns its number and its place.
    #[inline]
    pub fn push(&mut self, text: &str) -> (u32, u32) {
        let (place, size) = (self.bytes.len() / ALIGNMENT, (HEADER + text.len()).next_multiple_of(ALIGNMENT));
        if place > LAST_PLACE {
            too_many();
        }
        if self.bytes.capacity() - self.bytes.len() < size {
            limits::reserve(self.bytes.capacity() + size);
        }
        self.bytes.extend_from_slice(&((text.len() as u64) << 32 | u64::from(self.len)).to_ne_bytes());
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.resize(place * ALIGNMENT + size, 0);
        self.len += 1;
        (self.len - 1, place as u32)
    }
}

pub fn too_many() -> ! {
    limits::stop(Error::new("the file has more distinct values than one import can take"))
}

impl Lexicon {
    /// How many texts a search can find.
    pub fn hashed(&self) -> usize {
        self.hashed
    }

    #[inline]
    pub fn hash(&self, text: &str) -> u32 {
        (self.hasher.hash_one(text) >> 32) as u32
    }

    /// By the high bits, so that growing writes the slots in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The place of the first record with this hash that `is_it`, or else the free slot where the search has ended.
    #[inline(always)]
    fn search(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> Result<u32, usize> {
        let mut at = self.home(hash);
        while let Some(&slot) = self.slots.get(at).filter(|&&slot| slot != FREE) {
            if (slot >> 32) as u32 == hash && is_it(slot as u32 - 1) {
                return Ok(slot as u32 - 1);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        Err(at)
    }

    #[inline]
    pub fn prefetch_slot(&self, hash: u32) {
        prefetch(&self.slots, self.home(hash));
        prefetch(&self.slots, self.home(hash) + 2);
    }

    /// The place where a text of this hash and length is likely to be, which is asked for.
    #[inline]
    pub fn guess(&self, hash: u32, len: usize) -> Option<u32> {
        self.search(hash, |_| true).ok().inspect(|&place| self.records.prefetch(place, len))
    }

    /// Also finds the texts that were pushed to the records without a search.
    pub fn contains(&self, text: &str) -> bool {
        self.search(self.hash(text), |place| self.records.text(place) == text).is_ok()
            || self.hashed < self.records.len() && self.records.iter().any(|(_, own)| own == text)
    }

    #[inline]
    pub fn number(&mut self, hash: u32, text: &str) -> u32 {
        match self.search(hash, |place| self.records.number_if(place, text).is_some()) {
            Ok(place) => self.records.get(place).0,
            Err(_) => self.add(hash, text),
        }
    }

    fn add(&mut self, hash: u32, text: &str) -> u32 {
        if self.hashed * 2 >= self.slots.len() {
            let len = (self.slots.len() * 2).max(16);
            limits::reserve(len * size_of::<u64>());
            let old = std::mem::replace(&mut self.slots, vec![FREE; len]);
            old.into_iter().filter(|&slot| slot != FREE).for_each(|slot| self.occupy(slot));
        }
        let (number, place) = self.records.push(text);
        self.occupy(u64::from(hash) << 32 | u64::from(place + 1));
        self.hashed += 1;
        number
    }

    #[inline]
    fn occupy(&mut self, slot: u64) {
        let free = self.search((slot >> 32) as u32, |_| false).expect_err("no record is wanted");
        self.slots[free] = slot;
    }
}
