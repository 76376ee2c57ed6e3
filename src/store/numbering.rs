//! The ranks that stand for a relation's values in the store: atoms in value order, then new oids by age,
//! then pair and set oids in an order that puts each after its parts and needs only their ranks.

use std::cmp::Ordering;

use rayon::slice::ParallelSliceMut;

use crate::limits;
use crate::relation::{IdSet, Ranking, Relation, Row};
use crate::value::{Dictionary, Id, Value};

/// A relation's left and right values, and all that its oids are made of.
pub struct Numbering {
    atoms: Ranking,
    oids: IdSet,
    /// By position in `oids`.
    oid_ranks: Vec<u32>,
    oids_by_rank: Vec<Id>,
    ranks_are_ids: bool,
}

impl Numbering {
    pub fn new(relation: &Relation, dictionary: &Dictionary) -> Self {
        let (atoms, oids) = with_parts(relation.domain(), dictionary);
        let atoms = Ranking::new(atoms, dictionary);
        let gapless = atoms.values().last().is_none_or(|&last| last as usize + 1 == atoms.values().len());
        let ranks_are_ids = gapless && atoms.follows_ids() && oids.is_empty();
        limits::reserve(oids.len() * 40);
        let mut by_depth = oids.ids().to_vec();
        by_depth.sort_by_key(|&id| dictionary.depth(id));
        let oid_ranks = vec![0; oids.len()];
        let mut numbering = Self { atoms, oids, oid_ranks, oids_by_rank: Vec::new(), ranks_are_ids };
        for level in by_depth.chunk_by(|&a, &b| dictionary.depth(a) == dictionary.depth(b)) {
            numbering.add_level(level, dictionary);
        }
        numbering
    }

    /// Ranks oids whose parts all have their ranks.
    fn add_level(&mut self, level: &[Id], dictionary: &Dictionary) {
        let rank = |id| self.rank(id);
        let mut keyed: Vec<_> = level.iter().map(|&id| (oid_key(dictionary.get(id), rank), id)).collect();
        keyed.par_sort_unstable_by(|a, b| {
            limits::check();
            let parts = |id| dictionary.get(id).parts().map(rank);
            a.0.cmp(&b.0).then_with(|| parts(a.1).cmp(parts(b.1)))
        });
        for (_, id) in keyed {
            self.oid_ranks[self.oids.position(id).expect("levels hold only these oids")] = self.len();
            self.oids_by_rank.push(id);
        }
    }

    pub fn len(&self) -> u32 {
        (self.atoms.values().len() + self.oids_by_rank.len()) as u32
    }

    #[inline]
    pub fn id(&self, rank: u32) -> Id {
        let (atoms, rank) = (self.atoms.values(), rank as usize);
        atoms.get(rank).copied().unwrap_or_else(|| self.oids_by_rank[rank - atoms.len()])
    }

    #[inline]
    pub fn rank(&self, id: Id) -> u32 {
        self.oids.position(id).map_or_else(|| self.atoms.rank(id), |position| self.oid_ranks[position])
    }

    /// The ascending ranks of a row's values.
    #[inline]
    pub fn ranks<'a>(&self, row: Row<'a>, scratch: &'a mut Vec<u32>) -> &'a [u32] {
        scratch.clear();
        match row {
            Row::Sparse(ids) if self.ranks_are_ids => return ids,
            _ if self.ranks_are_ids => row.append_to(scratch),
            _ if self.oids.is_empty() => row.iter().for_each(|id| scratch.push(self.atoms.rank(id))),
            _ => row.iter().for_each(|id| scratch.push(self.rank(id))),
        }
        if !self.atoms.follows_ids() || !self.oids.is_empty() {
            scratch.sort_unstable();
        }
        scratch
    }
}

/// The atoms and the oids among these values and their parts.
fn with_parts(values: IdSet, dictionary: &Dictionary) -> (IdSet, IdSet) {
    let is_atom = |&id: &Id| id < dictionary.sorted_ids() || matches!(dictionary.get(id), Value::Atom(_));
    if values.ids().iter().all(is_atom) {
        return (values, IdSet::default());
    }
    let mut all = values.ids().to_vec();
    let mut parts = foldhash::HashSet::default();
    let mut next = 0;
    while let Some(&id) = all.get(next) {
        limits::check();
        all.extend(dictionary.get(id).parts().filter(|&part| !values.contains(part) && parts.insert(part)));
        next += 1;
    }
    let (atoms, oids) = all.into_iter().partition(is_atom);
    (IdSet::from_unsorted(atoms), IdSet::from_unsorted(oids))
}

/// Orders oids, but for ties that their lists of parts decide. A deeper oid has a later greatest part.
fn oid_key(oid: Value, rank: impl Fn(Id) -> u32) -> (u64, u8, u64) {
    let greatest = oid.parts().map(|part| u64::from(rank(part)) + 1).max().unwrap_or(0);
    let first = oid.parts().next().map_or(0, |part| rank(part).into());
    match oid {
        Value::Atom(_) => (0, 0, 0),
        Value::Fresh(number) => (0, 1, number),
        Value::Pair { name, .. } => (greatest, 2 + u8::from(name.is_some()), first),
        Value::Set { name, .. } => (greatest, 4 + u8::from(name.is_some()), first),
    }
}

/// The order of ranks, for values whose parts are given as ranks.
pub fn compare(a: Value, b: Value) -> Ordering {
    if let (Value::Atom(a), Value::Atom(b)) = (a, b) {
        return a.cmp(&b);
    }
    oid_key(a, |rank| rank).cmp(&oid_key(b, |rank| rank)).then_with(|| a.parts().cmp(b.parts()))
}

/// The same value with other numbers for its parts, which come in the order of [`Value::parts`].
pub fn renumbered<'a>(value: Value<'a>, parts: &'a [Id]) -> Value<'a> {
    let named = |name: Option<Id>| (name.map(|_| parts[0]), &parts[usize::from(name.is_some())..]);
    match value {
        Value::Pair { name, .. } => {
            let (name, sides) = named(name);
            Value::Pair { name, left: sides[0], right: sides[1] }
        }
        Value::Set { name, .. } => {
            let (name, members) = named(name);
            Value::Set { name, members }
        }
        plain => plain,
    }
}
