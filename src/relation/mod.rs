//! The immutable relation and its kernels, one family a file.

mod adoption;
mod aggregate;
mod answer;
mod buffer;
mod closure;
mod closure_within;
mod components;
mod compose;
mod function;
mod growing;
mod id_set;
mod masked;
mod meet;
pub mod parallel;
mod places;
mod product;
mod ranked;
mod reach;
mod restrict;
mod row;
mod row_ops;
mod row_store;
mod row_tags;
mod rows;
mod search;
mod set_ops;
mod sharing;
pub mod simd;
mod sort;
mod steps;
mod strong;
mod tags;
#[cfg(test)]
mod tests;
mod transpose;
mod weak;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

pub use adoption::Adoption;
pub use aggregate::Aggregate;
pub use answer::{Answer, AnswerBody, Table};
pub use function::kept_where;
pub use growing::Growing;
pub use id_set::IdSet;
pub use places::Places;
pub use product::Theta;
pub use ranked::{Ranked, Ranking};
pub use row::{Bits, Row, bounds_of};
pub use row_store::Slot;
pub use rows::{Function, Rows, RowsBuilder};
pub use set_ops::{Runs, Union};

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
    /// How many ids were read for want of `backward`.
    spent: AtomicU64,
}

/// Building the other direction costs about this many scans.
const SCANS_PER_TRANSPOSITION: u64 = 4;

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
    /// The further pairs of classes that the edge is declared between, each without any of its own.
    pub others: Vec<Schema>,
}

impl Schema {
    pub fn new(from: String, to: Option<String>, functional: bool) -> Self {
        Self { from, to, functional, others: Vec::new() }
    }

    pub fn all(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.others)
    }

    /// Also between the classes of another, which has only one pair of them.
    pub fn with(mut self, other: Self) -> Self {
        if self.all().all(|known| (&known.from, &known.to) != (&other.from, &other.to)) {
            self.others.push(other);
        }
        self
    }

    pub fn many_valued(self) -> Self {
        Self { functional: false, others: self.others.into_iter().map(Self::many_valued).collect(), ..self }
    }

    /// Whether that holds for every left value, whatever its class.
    pub fn is_functional(&self) -> bool {
        self.all().all(|it| it.functional)
    }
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
        crate::limits::reserve(size_of_val(values.ids()));
        let identity = Self::from(Rows::of_set(values.clone()));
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

    /// Lends the columns, which are not kept if they have to be built.
    pub fn with_columns<T>(&self, read: impl FnOnce(&Rows) -> T) -> T {
        if self.has_columns() { read(self.columns()) } else { read(&transpose::transpose(self.stored())) }
    }

    fn direction(&self, backward: bool) -> &Rows {
        let Directions { forward, backward: built, .. } = &*self.shared;
        if !backward || self.is_set() {
            return forward;
        }
        // Not `get_or_init`: a worker that waits inside it could be handed a job that needs the same cell.
        built.get().unwrap_or_else(|| {
            let transposed = transpose::transpose(forward);
            built.get_or_init(|| transposed)
        })
    }

    /// Whether [`Self::rows`] is at hand without work.
    pub fn has_rows(&self) -> bool {
        !self.inverted || self.shared.backward.get().is_some() || self.is_set()
    }

    /// Whether [`Self::columns`] is at hand without work.
    pub fn has_columns(&self) -> bool {
        self.inverted || self.shared.backward.get().is_some() || self.is_set()
    }

    /// The rows, if they are at hand or earlier scans have paid for them. On `None` the caller scans the columns.
    fn rows_or_scan(&self) -> Option<&Rows> {
        let scan = self.stored().size();
        (self.has_rows() || self.pays_for_transposition(scan)).then(|| self.rows())
    }

    /// Counts work that the missing direction would save, and tells whether building it is now the cheaper way.
    fn pays_for_transposition(&self, work: u64) -> bool {
        let spent = self.shared.spent.fetch_add(work, Relaxed).saturating_add(work);
        spent > self.stored().size().saturating_mul(SCANS_PER_TRANSPOSITION)
    }

    /// The rows that the relation was built from, for work that is the same in both directions.
    fn stored(&self) -> &Rows {
        &self.shared.forward
    }

    /// A relation of rows that run in the direction of [`Self::stored`].
    fn with_stored(&self, rows: Rows) -> Self {
        Self { inverted: self.inverted, ..rows.into() }
    }

    /// No value has a greater id.
    pub fn id_bound(&self) -> Id {
        self.stored().id_bound().max(self.stored().keys().ids().last().copied().unwrap_or(0))
    }

    pub fn lefts(&self) -> &IdSet {
        if self.inverted { self.shared.forward.rights() } else { self.shared.forward.keys() }
    }

    pub fn rights(&self) -> &IdSet {
        if self.inverted { self.shared.forward.keys() } else { self.shared.forward.rights() }
    }

    /// The left and the right values together.
    pub fn domain(&self) -> IdSet {
        self.lefts().union(self.rights())
    }

    /// Whether every pair is of the form (v,v).
    pub fn is_set(&self) -> bool {
        let forward = &self.shared.forward;
        let only_loops = |function: Function| function.keys.ids() == function.values;
        *self.shared.is_set.get_or_init(|| forward.as_function().is_some_and(only_loops))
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
        let shared = Directions {
            forward,
            backward: OnceLock::new(),
            is_set: OnceLock::new(),
            spent: AtomicU64::new(0),
        };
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
