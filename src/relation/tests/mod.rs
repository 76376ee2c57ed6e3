//! Every kernel against its definition on sets of pairs, with operands in every form that a relation can take.

mod algebra;
mod large;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{IdSet, Relation, RowsBuilder};
use crate::tests::random::Random;
use crate::value::Id;

type Pairs = BTreeSet<(Id, Id)>;

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1941), failure_persistence: None, ..Config::default() }
}

/// Makes operands over one set of values. A case is one seed, since its operands must agree on their values to meet.
struct World {
    random: Random,
    values: Vec<Id>,
}

impl World {
    /// The ids lie close together, far apart, or at the end of their range.
    fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        let count = random.pick(&[3, 12, 40, 70, 110]);
        let (first, step) =
            random.pick(&[(0, 1), (50, 1), (1000, 3), (7, 90), (0, 30_000_000), (Id::MAX - 111, 1)]);
        Self { random, values: (0..count).map(|number| first + number * step).collect() }
    }

    fn value(&mut self) -> Id {
        self.random.pick(&self.values)
    }

    fn values(&mut self) -> BTreeSet<Id> {
        let all = self.values.len();
        (0..self.random.pick(&[0, 1, 3, all / 2, all * 2])).map(|_| self.value()).collect()
    }

    fn pairs(&mut self) -> Pairs {
        let all = self.values.len();
        let count = self.random.pick(&[0, 1, 4, all / 2, all, all * 2, all * 4, all * all / 4]);
        let scattered: Pairs = (0..count).map(|_| (self.value(), self.value())).collect();
        match self.random.below(8) {
            0 => self.values().into_iter().map(|id| (id, id)).collect(),
            1 => scattered.into_iter().filter(|(a, b)| a < b).collect(),
            2 => self.values().into_iter().map(|id| (id, self.value())).collect(),
            3 | 4 => {
                let rows = [self.values(), self.values(), self.values()];
                let keys: Vec<_> =
                    self.values().into_iter().map(|key| (key, self.random.id_below(3))).collect();
                keys.into_iter()
                    .flat_map(|(key, row)| rows[row as usize].iter().map(move |&id| (key, id)))
                    .collect()
            }
            _ => scattered,
        }
    }

    /// Stored in either direction, perhaps with equal rows in one slot, perhaps with both directions built.
    fn relation_of(&mut self, pairs: &Pairs) -> Relation {
        let inverted = self.random.one_in(2);
        let stored = if inverted { inverse(pairs) } else { pairs.clone() };
        let relation = if self.random.one_in(2) {
            Relation::from_pairs(stored.into_iter().rev().collect())
        } else {
            let (mut rows, mut slots) = (RowsBuilder::default(), BTreeMap::new());
            for (key, row) in grouped(&stored) {
                let slot =
                    *slots.entry(row.clone()).or_insert_with(|| rows.store.add(super::Row::Sparse(&row)));
                rows.push_slot(key, slot);
            }
            rows.finish().into()
        };
        if self.random.one_in(4) {
            relation.columns();
        }
        if inverted { relation.inverse() } else { relation }
    }

    fn operand(&mut self) -> (Relation, Pairs) {
        let pairs = self.pairs();
        (self.relation_of(&pairs), pairs)
    }
}

fn grouped(pairs: &Pairs) -> BTreeMap<Id, Vec<Id>> {
    let mut rows = BTreeMap::<Id, Vec<Id>>::new();
    pairs.iter().for_each(|&(left, right)| rows.entry(left).or_default().push(right));
    rows
}

fn row(pairs: &Pairs, left: Id) -> impl Iterator<Item = Id> {
    pairs.range((left, 0)..=(left, Id::MAX)).map(|pair| pair.1)
}

fn lefts(pairs: &Pairs) -> BTreeSet<Id> {
    pairs.iter().map(|pair| pair.0).collect()
}

fn rights(pairs: &Pairs) -> BTreeSet<Id> {
    pairs.iter().map(|pair| pair.1).collect()
}

fn inverse(pairs: &Pairs) -> Pairs {
    pairs.iter().map(|&(left, right)| (right, left)).collect()
}

fn compose(a: &Pairs, b: &Pairs) -> Pairs {
    let b = grouped(b);
    let after = |(left, middles): (Id, Vec<Id>)| {
        let rights: BTreeSet<Id> =
            middles.iter().filter_map(|middle| b.get(middle)).flatten().copied().collect();
        rights.into_iter().map(move |right| (left, right))
    };
    grouped(a).into_iter().flat_map(after).collect()
}

/// `starts . edges+`, by a search from each left value.
fn then_closure(starts: &Pairs, edges: &Pairs) -> Pairs {
    let edges = grouped(edges);
    let search = |(left, mut pending): (Id, Vec<Id>)| {
        let mut seen = BTreeSet::new();
        while let Some(id) = pending.pop() {
            pending.extend(edges.get(&id).into_iter().flatten().filter(|&&next| seen.insert(next)));
        }
        seen.into_iter().map(move |right| (left, right))
    };
    grouped(starts).into_iter().flat_map(search).collect()
}

fn identity(values: &BTreeSet<Id>) -> Pairs {
    values.iter().map(|&id| (id, id)).collect()
}

fn closure(edges: &Pairs) -> Pairs {
    then_closure(&identity(&lefts(edges)), edges)
}

fn id_set(values: &BTreeSet<Id>) -> IdSet {
    values.iter().copied().collect()
}

/// The relation has exactly these pairs, whichever way it is read.
#[track_caller]
fn assert_holds(relation: &Relation, expected: &Pairs) {
    assert_eq!(relation.len(), expected.len() as u64);
    assert_set(relation.lefts(), &lefts(expected));
    assert_set(relation.rights(), &rights(expected));
    assert!(relation.pairs().eq(expected.iter().copied()), "{relation:?} is not {expected:?}");
    assert!(relation.inverse().pairs().eq(inverse(expected)), "the inverse of {expected:?} is wrong");
}

#[track_caller]
fn assert_set(set: &IdSet, expected: &BTreeSet<Id>) {
    assert_eq!(set.ids(), Vec::from_iter(expected.iter().copied()));
}
