//! A number for each of some values, in a table that is filled and emptied many times.

use hashbrown::HashMap;

use super::weight::Weight;
use crate::limits;
use crate::value::Id;

/// An array over all ids pays once the hash table has been used this fraction of as many times.
const USES_PER_ID: usize = 16;

pub struct Tally<W> {
    entries: Vec<(Id, W)>,
    /// By id, one more than its place in `entries`, or 0. It is empty until it pays.
    places: Vec<u32>,
    /// The places of the ids beyond that array.
    hashed: HashMap<Id, u32>,
    hashed_uses: usize,
    ids: usize,
}

impl<W: Weight> Tally<W> {
    /// Nearly all values will have ids below `ids`.
    pub fn new(ids: usize) -> Self {
        Self { entries: Vec::new(), places: Vec::new(), hashed: HashMap::new(), hashed_uses: 0, ids }
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Option<&W> {
        let place = self.places.get(id as usize).or_else(|| self.hashed.get(&id))?;
        self.entries.get((*place as usize).wrapping_sub(1)).map(|(_, number)| number)
    }

    #[inline(always)]
    pub fn add(&mut self, id: Id, number: &W) {
        if id as usize >= self.places.len() {
            self.count_hashed_use();
        }
        let place = match self.places.get_mut(id as usize) {
            Some(place) => place,
            None => self.hashed.entry(id).or_insert(0),
        };
        match self.entries.get_mut((*place as usize).wrapping_sub(1)) {
            Some((_, sum)) => sum.add(number),
            None => {
                self.entries.push((id, number.clone()));
                *place = self.entries.len() as u32;
            }
        }
    }

    fn count_hashed_use(&mut self) {
        self.hashed_uses += 1;
        if self.places.is_empty() && self.hashed_uses * USES_PER_ID > self.ids {
            limits::reserve(self.ids * size_of::<u32>());
            self.places = vec![0; self.ids];
            for (id, place) in self.hashed.extract_if(|&id, _| (id as usize) < self.ids) {
                self.places[id as usize] = place;
            }
        }
    }

    /// Empties the table into `out`, whose memory it takes in exchange.
    pub fn take_into(&mut self, out: &mut Vec<(Id, W)>) {
        self.forget_places();
        out.clear();
        std::mem::swap(&mut self.entries, out);
    }

    pub fn clear(&mut self) {
        self.forget_places();
        self.entries.clear();
    }

    fn forget_places(&mut self) {
        for (id, _) in &self.entries {
            if let Some(place) = self.places.get_mut(*id as usize) {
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
