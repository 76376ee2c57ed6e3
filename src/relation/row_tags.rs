//! The tags that incomplete answers and groups need, and the way back from a pair oid to its parts.

use super::{Relation, Row};
use crate::limits;
use crate::value::{Dictionary, Id, Value};

fn set_oid(row: Row, name: Option<Id>, dictionary: &mut Dictionary) -> Id {
    limits::check();
    dictionary.set(name, &mut row.iter().collect::<Vec<_>>())
}

impl Relation {
    /// `lopt(self, extension)`. A left value without a pair is tagged as if paired with the empty set.
    pub fn optional_ltag(&self, extension: &Self, dictionary: &mut Dictionary) -> Self {
        let nothing = Self::from_pairs(vec![(0, dictionary.set(None, &mut []))]);
        let unextended = Self::product(&self.lefts().diff(extension.lefts()), nothing.rights());
        extension.restrict_left(self.lefts()).union(&unextended).ltag(None, dictionary)
    }

    /// `ropt(self, extension)`.
    pub fn optional_rtag(&self, extension: &Self, dictionary: &mut Dictionary) -> Self {
        extension.restrict_left(self.lefts()).rtag(None, dictionary)
    }

    /// `gtag(self, members)`.
    pub fn group_tag(&self, members: &Self, name: Option<Id>, dictionary: &mut Dictionary) -> Self {
        let tag = |&left: &Id| (left, set_oid(members.rows().get(left), name, dictionary));
        Self::from_pairs(self.lefts().ids().iter().map(tag).collect())
    }

    /// `ktag(self, keys…)`: the set oids of the right values in each key, in pair oids nested to the left.
    pub fn key_tag(&self, keys: &[Self], dictionary: &mut Dictionary) -> Self {
        // Neighbouring rows mostly agree in their first keys, whose oids are then not looked up again.
        let mut latest: Vec<(Row, Id)> = Vec::new();
        let tag = |&row: &Id| {
            for (position, key) in keys.iter().enumerate() {
                let values = key.rows().get(row);
                if latest
                    .get(position)
                    .is_some_and(|(old, _)| old.len() == values.len() && old.is_subset(values))
                {
                    continue;
                }
                latest.truncate(position);
                let right = set_oid(values, None, dictionary);
                let nested = latest
                    .last()
                    .map(|&(_, left)| dictionary.intern(Value::Pair { name: None, left, right }));
                latest.push((values, nested.unwrap_or(right)));
            }
            latest.last().map(|&(_, tag)| (row, tag))
        };
        Self::from_pairs(self.lefts().ids().iter().filter_map(tag).collect())
    }

    /// `cell(self, position, width)`, with the position counted from 1.
    pub fn cells(&self, position: usize, width: usize, dictionary: &mut Dictionary) -> Self {
        let unbound = dictionary.unbound_cell();
        let sides = |oid: Id| {
            if let Value::Pair { left, right, .. } = dictionary.get(oid) { Some((left, right)) } else { None }
        };
        let cell = |&row: &Id| {
            limits::check_interrupt();
            let inner = (position..width).try_fold(row, |oid, _| Some(sides(oid)?.0))?;
            Some((row, if position == 1 { inner } else { sides(inner)?.1 }))
                .filter(|(_, cell)| *cell != unbound)
        };
        let (rows, cells) = self.lefts().ids().iter().filter_map(cell).unzip();
        Self::of_function(super::IdSet::from_sorted(rows), cells)
    }

    /// `lpart(self)`, or with `takes_left` false `rpart(self)`.
    pub fn parts(&self, takes_left: bool, dictionary: &Dictionary) -> Self {
        let part = |&oid: &Id| match dictionary.get(oid) {
            Value::Pair { left, right, .. } => Some((oid, if takes_left { left } else { right })),
            _ => None,
        };
        Self::from_pairs(self.rights().ids().iter().filter_map(part).collect())
    }
}
