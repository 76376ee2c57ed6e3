//! Finding a variable's values by its ties, so that a join on attributes never becomes a product.
//!
//! For each way of passing, the values are grouped by what must be equal and sorted by what is bounded. An index may
//! offer too many values, since the tests still run. It is built once testing whole rows has cost more.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use hashbrown::HashMap;

use super::ties::{Tie, Way};
use crate::column::Values;
use crate::relation::Slot;
use crate::value::{Comparison, Id, Measure, Number};

/// A shorter row is tested faster than it is searched.
pub const LONG_ROW: usize = if cfg!(test) { 2 } else { 17 };
/// Indexing a value costs about as much as testing so many.
pub const TESTS_PER_ENTRY: u64 = if cfg!(test) { 0 } else { 16 };

pub struct Ties {
    pub ways: Vec<Way>,
    pub tested: AtomicU64,
    pub index: OnceLock<Index>,
}

impl Ties {
    pub fn new(ways: Vec<Way>) -> Self {
        Self { ways, tested: AtomicU64::new(0), index: OnceLock::new() }
    }
}

pub struct Index {
    /// Where the values come from a row: a number for each long row, which many keys may share.
    pub rows: HashMap<Slot, u32>,
    pub lists: Vec<List>,
}

#[derive(Clone)]
pub enum Key {
    Value(Id),
    Number(Number),
}

/// The values for one way.
#[derive(Default)]
pub struct List {
    /// By their packed equal attributes, the number of each group, and where each starts.
    pub groups: HashMap<u128, u32>,
    pub starts: Vec<u32>,
    pub ids: Vec<Id>,
    /// The bounded attribute of each.
    pub keys: Vec<Key>,
    /// A binary tree over the entries, with the further attribute's best value below each node.
    pub best: Vec<Option<Key>>,
    /// No value has two entries, so each bound is on the same value.
    pub is_single: bool,
    /// Of the keys, and of those in the tree.
    pub kinds: [Kinds; 2],
}

/// What some keys are, where numbers go by magnitude and all else by value order.
pub type Kinds = u8;
pub const TEXT: Kinds = 1;
/// Such as `007`, which comes after some texts although it is less than numbers that come before them.
pub const LOOSE: Kinds = 2;
/// Too long to hold as a number.
pub const EXTREME: Kinds = 4;

pub fn have_one_order(kinds: Kinds) -> bool {
    kinds < TEXT | LOOSE
}

#[inline]
pub fn order(own: &Key, outer: &Key, values: &Values) -> Ordering {
    match (own, outer) {
        (Key::Number(a), Key::Number(b)) => a.compare(b),
        (Key::Value(a), Key::Value(b)) => values.compare(*a, *b),
        (Key::Value(_), Key::Number(_)) => Ordering::Greater,
        (Key::Number(_), Key::Value(_)) => Ordering::Less,
    }
}

pub fn is_searchable(tie: &Tie, kinds: Kinds) -> bool {
    have_one_order(if tie.measure == Measure::Number { kinds & EXTREME } else { kinds })
}

pub fn is_lower_bound(comparison: Comparison) -> bool {
    matches!(comparison, Comparison::Greater | Comparison::AtLeast)
}

/// Up to four ids are packed without loss.
pub fn packed(so_far: u128, key: &Key) -> u128 {
    let own = match key {
        Key::Value(id) => u64::from(*id),
        Key::Number(number) => (number.approximately() + 0.0).to_bits(),
    };
    so_far.rotate_left(32) ^ u128::from(own)
}

#[derive(Default)]
pub struct Probe {
    pub keys: Vec<Key>,
    pub groups: Vec<u128>,
}

impl List {
    /// Appends those of the wanted entries below a node whose further attribute may pass.
    pub fn descend(
        &self,
        node: usize,
        below: Range<usize>,
        wanted: &Range<usize>,
        may_pass: &dyn Fn(&Key) -> bool,
        found: &mut Vec<Id>,
    ) {
        if below.end <= wanted.start
            || wanted.end <= below.start
            || !self.best[node].as_ref().is_some_and(may_pass)
        {
            return;
        }
        if below.len() == 1 {
            return found.push(self.ids[below.start]);
        }
        let middle = below.start.midpoint(below.end);
        self.descend(node * 2, below.start..middle, wanted, may_pass, found);
        self.descend(node * 2 + 1, middle..below.end, wanted, may_pass, found);
    }
}
