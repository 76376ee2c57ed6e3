//! Taking values, and the relations that hold them, from one dictionary to another.

use rayon::slice::ParallelSliceMut;

use super::row_store::RowStore;
use super::{IdSet, Relation, Row, Rows, simd};
use crate::limits;
use crate::value::{Dictionary, Id, Shift, Value, search_order};

/// The ids that some values have in another dictionary.
pub struct Adoption {
    /// Ids below this are the same in both.
    shared: Id,
    values: IdSet,
    new_ids: Vec<Id>,
    changes_ids: bool,
}

impl Adoption {
    /// Interns the values and their parts in `target`: atoms and new oids in value order, and then oids by depth.
    pub fn new(
        values: IdSet,
        source: &Dictionary,
        target: &mut Dictionary,
        shared: Id,
        shift: Shift,
    ) -> Self {
        let values = values.with_parts(source, shared);
        limits::reserve(values.len() * 12);
        let (mut plain, mut oids): (Vec<Id>, Vec<Id>) = match values.row().bounds() {
            Some((least, greatest)) if source.in_order(least, greatest) => (values.ids().into(), Vec::new()),
            _ => values.ids().iter().partition(|&&id| source.depth(id) == 0),
        };
        source.sort(&mut plain);
        let found = target.intern_sorted(plain.len(), |position| match source.get(plain[position]) {
            Value::Fresh(number) => Value::Fresh(shift.apply(number)),
            atom => atom,
        });
        if plain == values.ids() {
            return Self { shared, changes_ids: found != plain, new_ids: found, values };
        }
        let mut adoption = Self { shared, new_ids: vec![0; values.len()], values, changes_ids: true };
        plain.into_iter().zip(found).for_each(|(id, new)| adoption.set(id, new));
        oids.sort_by_key(|&id| source.depth(id));
        for level in oids.chunk_by(|&a, &b| source.depth(a) == source.depth(b)) {
            adoption.add_level(level, source, target);
        }
        Self { changes_ids: adoption.new_ids != adoption.values.ids(), ..adoption }
    }

    /// Adds oids whose parts all have their ids, in search order.
    fn add_level(&mut self, level: &[Id], source: &Dictionary, target: &mut Dictionary) {
        limits::reserve(level.len() * 40);
        let (mut parts, mut oids) = (Vec::new(), Vec::with_capacity(level.len()));
        for &id in level {
            let start = parts.len();
            parts.extend(source.get(id).parts().map(|part| self.id(part)));
            oids.push((parts[start..].iter().max().copied(), id, start..parts.len()));
        }
        let value =
            |(_, id, own): &(_, Id, std::ops::Range<usize>)| source.get(*id).with_parts(&parts[own.clone()]);
        oids.par_sort_unstable_by(|a, b| {
            limits::check_interrupt();
            a.0.cmp(&b.0).then_with(|| search_order(value(a), value(b)))
        });
        let mut new = 0;
        for oid in &oids {
            new = target.intern_after(new, value(oid));
            self.set(oid.1, new);
        }
    }

    fn set(&mut self, id: Id, new: Id) {
        self.new_ids[self.values.position(id).expect("only these values are adopted")] = new;
    }

    #[inline]
    pub fn id(&self, id: Id) -> Id {
        match id < self.shared {
            true => id,
            false => self.new_ids[self.values.position(id).expect("the value was adopted")],
        }
    }

    /// All of the relation's values must have been adopted.
    pub fn relation(&self, relation: &Relation) -> Relation {
        if !self.changes_ids || relation.id_bound() < self.shared {
            return relation.clone();
        }
        relation.with_stored(self.rows(relation.stored()))
    }

    fn rows(&self, rows: &Rows) -> Rows {
        limits::reserve(rows.len() * 8);
        let all = |ids: &[Id]| ids.iter().map(|&id| self.id(id)).collect::<Vec<Id>>();
        let keys = all(rows.keys().ids());
        let renumber = |ids: &mut Vec<Id>, row: Row, store: &mut RowStore| {
            ids.clear();
            row.for_each(|id| ids.push(self.id(id)));
            if !ids.is_sorted() {
                simd::sort_distinct(ids);
            }
            store.add(Row::Sparse(ids))
        };
        let rows = match rows.as_function() {
            Some(function) => Rows::of_function(function.keys.clone(), all(function.values)),
            None => rows.map_rows(Vec::new, renumber),
        };
        if keys.is_sorted() {
            return rows.with_keys(keys);
        }
        limits::reserve(keys.len() * 32);
        let mut keyed: Vec<_> = keys.into_iter().zip(rows.slots()).collect();
        keyed.par_sort_by_key(|(key, _)| *key);
        let (keys, slots) = keyed.into_iter().unzip();
        rows.select(keys, slots, false)
    }
}

impl IdSet {
    /// The ids from `first` on among these values and all that their oids are made of.
    pub fn with_parts(&self, dictionary: &Dictionary, first: Id) -> Self {
        let own = match self.ids().partition_point(|&id| id < first) {
            0 => self.clone(),
            skipped => Self::from_sorted(self.ids()[skipped..].into()),
        };
        if own.row().bounds().is_none_or(|(least, greatest)| dictionary.in_order(least, greatest)) {
            return own;
        }
        let mut pending: Vec<Id> = own.ids().iter().copied().filter(|&id| dictionary.depth(id) > 0).collect();
        let mut parts = foldhash::HashSet::default();
        while let Some(id) = pending.pop() {
            limits::check();
            let is_new = |&part: &Id| part >= first && !own.contains(part) && parts.insert(part);
            pending.extend(dictionary.get(id).parts().filter(is_new));
        }
        if parts.is_empty() { own } else { own.union(&parts.into_iter().collect()) }
    }

    /// The left and right values of those of the relations that may have an id from `first` on.
    pub fn of_relations<'a>(relations: impl Iterator<Item = &'a Relation> + Clone, first: Id) -> Self {
        let relations = relations.filter(move |relation| relation.id_bound() >= first);
        Self::of_rows(relations.flat_map(|it| [it.lefts().probe_row(), it.rights().probe_row()]))
    }
}
