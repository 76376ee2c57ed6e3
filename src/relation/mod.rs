//! The immutable relation and its kernels, one family a file.

mod answer;
mod id_set;
pub mod parallel;
mod ranked;
mod row;
mod rows;
mod sort;

use std::sync::{Arc, OnceLock};

pub use answer::{Answer, AnswerBody, Table};
pub use id_set::IdSet;
pub use ranked::{Ranked, Ranking};
pub use row::{Bits, Row};
pub use rows::{Rows, RowsBuilder};

use crate::value::Id;

/// A finite set of pairs. A clone and an inverse cost nothing: they share the rows, and the rows of the other
/// direction are built once, when first needed.
#[derive(Clone)]
pub struct Relation {
    shared: Arc<Directions>,
    inverted: bool,
}

struct Directions {
    forward: Rows,
    backward: OnceLock<Rows>,
    is_set: OnceLock<bool>,
}

/// What the planner knows of a relation, also without reading it from the store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    pub pairs: u64,
    pub lefts: u64,
    pub rights: u64,
    /// Every pair is of the form (v,v).
    pub is_set: bool,
}

/// The classes at the ends of an edge. `to` is `None` for plain values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    pub from: String,
    pub to: Option<String>,
    /// A left value has at most one right value.
    pub functional: bool,
}

impl Relation {
    pub fn from_pairs(pairs: Vec<(Id, Id)>) -> Self {
        Self::from_parts(vec![pairs])
    }

    /// The pairs of all parts, which may come in any order and repeat.
    pub fn from_parts(parts: Vec<Vec<(Id, Id)>>) -> Self {
        sort::rows_from_parts(parts).into()
    }

    /// The pair (v,v) for each value.
    pub fn identity(values: &IdSet) -> Self {
        let mut rows = RowsBuilder::default();
        values.ids().iter().for_each(|&id| rows.push_ids(id, &[id]));
        let identity = Self::from(rows.finish());
        identity.shared.is_set.get_or_init(|| true);
        identity
    }

    pub fn len(&self) -> u64 {
        self.shared.forward.pairs()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn inverse(&self) -> Self {
        Self { shared: self.shared.clone(), inverted: !self.inverted }
    }

    /// Each left value with its right values.
    pub fn rows(&self) -> &Rows {
        self.direction(self.inverted)
    }

    /// Each right value with its left values.
    pub fn columns(&self) -> &Rows {
        self.direction(!self.inverted)
    }

    fn direction(&self, backward: bool) -> &Rows {
        let Directions { forward, backward: built, .. } = &*self.shared;
        if !backward || self.is_set() {
            return forward;
        }
        // Not `get_or_init`: a worker that waits inside it could be handed a job that needs the same cell.
        built.get().unwrap_or_else(|| {
            let transposed = sort::transpose(forward);
            built.get_or_init(|| transposed)
        })
    }

    /// Whether [`Self::rows`] is at hand without work.
    pub fn has_rows(&self) -> bool {
        !self.inverted || self.shared.backward.get().is_some() || self.is_set()
    }

    pub fn lefts(&self) -> &IdSet {
        if self.inverted { self.shared.forward.rights() } else { self.shared.forward.keys() }
    }

    pub fn rights(&self) -> &IdSet {
        if self.inverted { self.shared.forward.keys() } else { self.shared.forward.rights() }
    }

    /// The left and the right values together.
    pub fn domain(&self) -> IdSet {
        IdSet::of_rows([self.lefts().row(), self.rights().row()].into_iter())
    }

    /// Whether every pair is of the form (v,v).
    pub fn is_set(&self) -> bool {
        let forward = &self.shared.forward;
        let only_loops = || forward.iter().all(|(key, row)| row.contains(key));
        *self.shared.is_set.get_or_init(|| forward.pairs() == forward.len() as u64 && only_loops())
    }

    pub fn sizes(&self) -> Sizes {
        let (lefts, rights) = (self.lefts().len() as u64, self.rights().len() as u64);
        Sizes { pairs: self.len(), lefts, rights, is_set: self.is_set() }
    }

    pub fn contains(&self, left: Id, right: Id) -> bool {
        let (key, member) = if self.inverted { (right, left) } else { (left, right) };
        self.shared.forward.get(key).contains(member)
    }

    /// The pairs in the order of their ids.
    pub fn pairs(&self) -> impl Iterator<Item = (Id, Id)> + '_ {
        self.rows().iter().flat_map(|(left, row)| row.iter().map(move |right| (left, right)))
    }

    /// Whether both are the same relation in memory, which implies that they are equal.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared) && self.inverted == other.inverted
    }
}

impl From<Rows> for Relation {
    fn from(forward: Rows) -> Self {
        let shared = Directions { forward, backward: OnceLock::new(), is_set: OnceLock::new() };
        Self { shared: Arc::new(shared), inverted: false }
    }
}

impl Default for Relation {
    fn default() -> Self {
        RowsBuilder::default().finish().into()
    }
}

impl std::fmt::Debug for Relation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.pairs()).finish()
    }
}
