//! A number for each of some ids: in a hash table at first, and in an array over all ids once that pays.

use hashbrown::HashMap;

use crate::limits;
use crate::value::Id;

/// The array pays once the hash table has been used this fraction of as many times as there are ids.
const IDS_PER_USE: usize = 64;

pub struct Places {
    /// Zeroed pages cost nothing until they are touched.
    array: Vec<u32>,
    /// The ids beyond the array.
    hashed: HashMap<Id, u32>,
    hashed_uses: usize,
    ids: usize,
}

impl Places {
    /// Nearly all ids will be below `ids`. Each starts with the number 0.
    pub fn new(ids: usize) -> Self {
        Self { array: Vec::new(), hashed: HashMap::new(), hashed_uses: 0, ids }
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> u32 {
        self.array.get(id as usize).or_else(|| self.hashed.get(&id)).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn prefetch(&self, id: Id) {
        if (id as usize) < self.array.len() {
            crate::relation::simd::prefetch(&self.array, id as usize);
        }
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: Id) -> &mut u32 {
        if id as usize >= self.array.len() {
            self.count_hashed_use();
        }
        match self.array.get_mut(id as usize) {
            Some(place) => place,
            None => self.hashed.entry(id).or_insert(0),
        }
    }

    fn count_hashed_use(&mut self) {
        self.hashed_uses += 1;
        if self.array.is_empty() && self.hashed_uses * IDS_PER_USE > self.ids {
            limits::reserve(self.ids * size_of::<u32>());
            self.array = vec![0; self.ids];
            for (id, place) in self.hashed.extract_if(|&id, _| (id as usize) < self.ids) {
                self.array[id as usize] = place;
            }
        }
    }

    /// `used` are all the ids whose number is not 0.
    pub fn clear(&mut self, used: impl Iterator<Item = Id>) {
        for id in used {
            if let Some(place) = self.array.get_mut(id as usize) {
                *place = 0;
            }
        }
        // Clearing costs the capacity, which a hub may have left far too large.
        if self.hashed.capacity() > 64 + 64 * self.hashed.len() {
            self.hashed = HashMap::new();
        }
        self.hashed.clear();
    }
}
