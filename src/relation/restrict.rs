//! Semi-joins: the pairs whose left or right value is, or is not, in a set.

use super::buffer::RowBuffer;
use super::row_store::Slot;
use super::{IdSet, Relation, Rows};
use crate::limits;
use crate::value::Id;

/// The left values are listed for a set with up to this many times fewer values than there are pairs.
const WORTH_LISTING: u64 = 4 * SELECTIVE;

/// A set with this many times fewer values than a relation has pairs is looked up, not scanned for.
pub const SELECTIVE: u64 = 16;

impl Rows {
    /// The keys in `set`, with their slots.
    fn among(&self, set: &IdSet) -> (Vec<Id>, Vec<Slot>) {
        limits::reserve(set.len().min(self.len()) * 16);
        if set.len() > self.len() {
            return self.keys_where(|key| set.contains(key));
        }
        set.ids().iter().filter_map(|&key| Some((key, self.slot_of(key)?))).unzip()
    }

    fn keys_where(&self, keep: impl Fn(Id) -> bool) -> (Vec<Id>, Vec<Slot>) {
        let all = self.keys().ids().iter().copied().zip(self.slots());
        all.filter(|&(key, _)| keep(key)).unzip()
    }

    fn within(&self, set: &IdSet) -> Rows {
        if let Some(function) = self.as_function() {
            return function.among(&function.preimage(set));
        }
        let wanted = set.probe_row();
        self.map_rows(RowBuffer::default, |buffer, row, store| store.add(buffer.inter(row, wanted)))
    }
}

impl Relation {
    pub fn restrict_left(&self, lefts: &IdSet) -> Self {
        if lefts.is_empty() {
            return Self::default();
        }
        if self.has_rows() && lefts.surely_holds(self.lefts()) || self.stays_within(lefts) {
            return self.clone();
        }
        if self.is_set() {
            return Self::identity(&self.lefts().inter(lefts));
        }
        match self.rows_to_look_up(lefts).map(|rows| (rows, rows.as_function())) {
            Some((_, Some(function))) => function.among(lefts).into(),
            Some((rows, None)) => self.with_some_rows(rows.among(lefts)),
            None => Self::from(self.columns().within(lefts)).inverse(),
        }
    }

    /// Whether the left values, which lie in columns, are all in a set that has no gaps.
    fn stays_within(&self, set: &IdSet) -> bool {
        self.inverted
            && set.range().is_some_and(|ids| self.stored().id_bound() < ids.end && ids.len() > 1)
            && set.len() as u64 * WORTH_LISTING > self.len()
            && set.surely_holds(self.lefts())
    }

    pub fn restrict_right(&self, rights: &IdSet) -> Self {
        // Most of the columns would have to be turned back into rows later.
        if !self.inverted && !self.is_set() && rights.len() as u64 * SELECTIVE > self.len() {
            return match self.inverse().stays_within(rights) {
                true => self.clone(),
                false => self.rows().within(rights).into(),
            };
        }
        self.inverse().restrict_left(rights).inverse()
    }

    /// The right values of these left values.
    pub fn image(&self, lefts: &IdSet) -> IdSet {
        if lefts.is_empty() {
            return IdSet::default();
        }
        if let Some(rows) = self.rows_to_look_up(lefts) {
            return match rows.as_function() {
                Some(function) => IdSet::of_cells(&function.follow(lefts.ids())),
                None => rows.union_of(&rows.among(lefts).1),
            };
        }
        if let Some(function) = self.columns().as_function() {
            return function.preimage(lefts);
        }
        let (columns, wanted) = (self.columns(), lefts.probe_row());
        let hits = columns.per_row(|column| column.intersects(wanted));
        let keys = columns.keys().ids().iter().zip(hits);
        IdSet::from_sorted(keys.filter_map(|(&key, hit)| hit.then_some(key)).collect())
    }

    /// The left values that have every one of these right values, of which there is at least one.
    pub fn lefts_with_all(&self, rights: &IdSet) -> IdSet {
        let within = self.restrict_right(rights);
        let full = within.rows().iter().filter(|(_, row)| row.len() == rights.len());
        IdSet::from_sorted(full.map(|(key, _)| key).collect())
    }

    /// The rows, unless a scan of the columns is the better way to find these left values.
    fn rows_to_look_up(&self, lefts: &IdSet) -> Option<&Rows> {
        if lefts.len() as u64 * SELECTIVE > self.len() {
            return self.has_rows().then(|| self.rows());
        }
        self.rows_or_scan()
    }

    fn with_some_rows(&self, (keys, slots): (Vec<Id>, Vec<Slot>)) -> Self {
        if keys.len() == self.rows().len() {
            self.clone()
        } else {
            self.rows().select(keys, slots, false).into()
        }
    }

    /// A part of the relation that has the rows of `lefts`, and spares a transposition of the whole for a few.
    pub(super) fn narrowed<'a>(&self, lefts: impl FnOnce() -> &'a IdSet) -> Self {
        match (!self.has_rows()).then(lefts) {
            Some(lefts) if lefts.len() as u64 * SELECTIVE <= self.len() => self.restrict_left(lefts),
            _ => self.clone(),
        }
    }
}
