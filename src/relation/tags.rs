//! Tagging: an oid for each pair, or for each set of right values. `name` goes into relation-sensitive oids.

use hashbrown::HashMap;

use super::row_store::Slot;
use super::sharing::WORTH_SHARING;
use super::{Relation, Rows};
use crate::limits;
use crate::value::{Dictionary, Id, UNBOUND, Value};

impl Rows {
    /// Each key with the one value at its position.
    pub(super) fn function_to(&self, values: impl IntoIterator<Item = Id>) -> Relation {
        let values = values.into_iter().inspect(|_| limits::check()).collect();
        Relation::of_function(self.keys().clone(), values)
    }

    /// The oid of each row.
    fn set_oids(&self, name: Option<Id>, dictionary: &mut Dictionary) -> Vec<Id> {
        let (mut members, mut known) = (Vec::new(), HashMap::new());
        let oid = |slot: Slot| {
            limits::check();
            let mut intern = || {
                members.clear();
                self.store().get(slot).append_to(&mut members);
                dictionary.set(name, &mut members)
            };
            if self.shares_slots() && slot.len() >= WORTH_SHARING {
                return *known.entry(slot).or_insert_with(intern);
            }
            intern()
        };
        self.slots().map(oid).collect()
    }
}

impl Relation {
    /// (t,a) for the oid t of each pair (a,b).
    pub fn ltag(&self, name: Option<Id>, dictionary: &mut Dictionary) -> Self {
        self.tagged(name, dictionary, |_, left, _| left)
    }

    /// (t,b) for the oid t of each pair (a,b).
    pub fn rtag(&self, name: Option<Id>, dictionary: &mut Dictionary) -> Self {
        self.tagged(name, dictionary, |_, _, right| right)
    }

    /// (t,t) for the oid t of each pair.
    pub fn tau(&self, name: Option<Id>, dictionary: &mut Dictionary) -> Self {
        self.tagged(name, dictionary, |tag, _, _| tag)
    }

    fn tagged(&self, name: Option<Id>, dictionary: &mut Dictionary, pick: impl Fn(Id, Id, Id) -> Id) -> Self {
        limits::reserve((self.len() as usize).saturating_mul(28));
        let (mut pairs, mut tag) = (Vec::with_capacity(self.len() as usize), UNBOUND);
        for (key, row) in self.stored().iter() {
            limits::check();
            row.iter().for_each(|id| {
                let (left, right) = if self.inverted { (id, key) } else { (key, id) };
                tag = dictionary.intern_after(tag, Value::Pair { name, left, right });
                pairs.push((tag, pick(tag, left, right)));
            });
        }
        Self::from_pairs(pairs)
    }

    /// (a,t) for the oid t of the set of a's right values.
    pub fn stag(&self, name: Option<Id>, dictionary: &mut Dictionary) -> Self {
        self.rows().function_to(self.rows().set_oids(name, dictionary))
    }

    /// (t,b) for the oid t of each set of right values, and each member b.
    pub fn sstag(&self, name: Option<Id>, dictionary: &mut Dictionary) -> Self {
        let rows = self.rows();
        let mut sets: Vec<_> = rows.set_oids(name, dictionary).into_iter().zip(rows.slots()).collect();
        sets.sort_unstable_by_key(|&(oid, _)| oid);
        sets.dedup_by_key(|&mut (oid, _)| oid);
        let (oids, slots) = sets.into_iter().unzip();
        rows.select(oids, slots, false).into()
    }
}
