//! A number for each of some values, in a table that is filled and emptied many times.

use super::weight::Weight;
use crate::relation::Places;
use crate::value::Id;

pub struct Tally<W> {
    entries: Vec<(Id, W)>,
    /// By id, one more than its place in `entries`.
    places: Places,
}

impl<W: Weight> Tally<W> {
    /// Nearly all values will have ids below `ids`.
    pub fn new(ids: usize) -> Self {
        Self { entries: Vec::new(), places: Places::new(ids) }
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Option<&W> {
        self.entries.get((self.places.get(id) as usize).wrapping_sub(1)).map(|(_, number)| number)
    }

    #[inline(always)]
    pub fn add(&mut self, id: Id, number: &W) {
        let place = self.places.get_mut(id);
        match self.entries.get_mut((*place as usize).wrapping_sub(1)) {
            Some((_, sum)) => sum.add(number),
            None => {
                self.entries.push((id, number.clone()));
                *place = self.entries.len() as u32;
            }
        }
    }

    /// Empties the table into `out`, whose memory it takes in exchange.
    pub fn take_into(&mut self, out: &mut Vec<(Id, W)>) {
        self.places.clear(self.entries.iter().map(|(id, _)| *id));
        out.clear();
        std::mem::swap(&mut self.entries, out);
    }

    pub fn clear(&mut self) {
        self.places.clear(self.entries.drain(..).map(|(id, _)| id));
    }
}
