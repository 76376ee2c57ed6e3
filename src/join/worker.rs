//! One thread's walk through the tree.

use std::borrow::Cow;
use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::candidates::Intersection;
use super::groups::{self, Groups};
use super::index::Probe;
use super::kept::{Counts, Memo, Weighted};
use super::tally::Tally;
use super::tree::{Bind, Forest, Kind, Node, NodeId, Tree};
use super::weight::Weight;
use super::{Join, Var};
use crate::column::Values;
use crate::limits;
use crate::relation::Row;
use crate::value::{Dictionary, Id, UNBOUND};

/// What all workers share.
pub struct Shared<'a, W> {
    pub join: &'a Join,
    pub tree: &'a Tree<'a>,
    pub dictionary: &'a Dictionary,
    pub counts: Vec<Option<Counts<W>>>,
    /// See [`Values::new`].
    pub keeps_apart: bool,
    /// The result depends on how many solutions give a row.
    pub counts_solutions: bool,
}

#[derive(Default)]
pub(super) struct Scratch<'a> {
    intersection: Intersection<'a>,
    pub found: Vec<Id>,
    window: Vec<u64>,
}

/// Every `parts`-th value of a node's variable, so that several workers can share a hub.
#[derive(Clone, Copy)]
pub struct Slice {
    pub node: NodeId,
    pub part: usize,
    pub parts: usize,
}

/// What each `Distinct` has let through since the first variable changed.
#[derive(Default)]
struct Seen {
    first: Id,
    /// A node's number and then the values of its variables, one solution after another.
    cells: Vec<Id>,
    /// The hash of each, and where it starts.
    starts: HashTable<(u64, usize)>,
}

pub struct Worker<'a, W> {
    pub(super) shared: &'a Shared<'a, W>,
    pub vars: Vec<Id>,
    pub values: Values<'a>,
    pub groups: Groups<W>,
    pub slice: Option<Slice>,
    pub(super) spare_lists: Vec<Vec<Id>>,
    scratch: Vec<Option<Box<Scratch<'a>>>>,
    pub(super) memos: Vec<Memo<W>>,
    pub(super) waiting: Vec<Tally<W>>,
    pub(super) spare_tallies: Vec<Vec<(Id, W)>>,
    pub(super) emitted: Weighted<W>,
    pub(super) probe: Probe,
    seen: Seen,
}

impl<'a, W: Weight> Worker<'a, W> {
    pub fn new(shared: &'a Shared<'a, W>) -> Self {
        let nodes = &shared.tree.nodes;
        Self {
            shared,
            vars: vec![UNBOUND; shared.tree.variables],
            values: Values::new(shared.dictionary, shared.keeps_apart),
            groups: Groups::new(
                shared.join,
                !shared.tree.rows_are_distinct(),
                shared.tree.first_key.is_some(),
                shared.dictionary.len(),
            ),
            emitted: shared.no_rows(),
            probe: Probe::default(),
            slice: None,
            spare_lists: Vec::new(),
            scratch: nodes.iter().map(|_| None).collect(),
            memos: nodes.iter().map(|_| Memo::new(shared.dictionary.len())).collect(),
            waiting: nodes.iter().map(|_| Tally::new(shared.dictionary.len())).collect(),
            spare_tallies: Vec::new(),
            seen: Default::default(),
        }
    }

    /// The number of the forest's solutions. On the spine each is emitted instead, `weight` times over.
    #[inline]
    pub fn forest(&mut self, forest: &Forest, weight: &W) -> W {
        let mut product = W::of(1);
        for &side in &forest.sides {
            product = product.times(&self.side(side));
            if product.is_zero() {
                return product;
            }
        }
        if let Some(spine) = forest.spine {
            self.enter_spine(spine, &weight.times(&product));
        }
        product
    }

    #[inline]
    pub fn node(&mut self, id: NodeId, weight: &W) -> W {
        let node = &self.shared.tree.nodes[id];
        match &node.kind {
            Kind::Bind(bind)
                if node.below.is_empty()
                    && bind.domain.is_countable()
                    && let Some(count) = self.count(id, bind) =>
            {
                let count = count.max(usize::from(bind.optional));
                W::of(if node.counts { count } else { count.min(1) })
            }
            Kind::Bind(bind)
                if node.below.is_empty()
                    && let Some(count) = self.count_by_index(bind) =>
            {
                W::of(if node.counts { count } else { count.min(1) })
            }
            Kind::Filter(test, _) => W::of(self.passes(test).into()),
            Kind::Emit => {
                self.emit(weight);
                W::of(1)
            }
            _ => limits::deep(|| self.inner_node(id, node, weight)),
        }
    }

    fn inner_node(&mut self, id: NodeId, node: &'a Node, weight: &W) -> W {
        limits::check();
        match &node.kind {
            Kind::Bind(bind) => {
                let mut scratch = self.take_scratch(id);
                let mut row =
                    self.candidates(bind, &mut scratch, true).unwrap_or(Row::Sparse(&scratch.found));
                if !bind.domain.bounds.is_empty()
                    && let Some(ids) = bind.domain.bounded_ids(row, &self.vars, self.shared.dictionary)
                {
                    row = row.within(ids, &mut scratch.window);
                }
                let total = self.each_value(id, bind, row, weight);
                self.return_scratch(id, scratch);
                total
            }
            Kind::Optional { probe, matched, .. } if !self.forest(probe, weight).is_zero() => {
                self.forest(matched, weight)
            }
            Kind::Optional { vars, .. } => {
                vars.iter().for_each(|&var| self.vars[var] = UNBOUND);
                self.forest(&node.below, weight)
            }
            Kind::Distinct(vars) if self.is_first_seen(id, vars) => self.forest(&node.below, weight),
            _ => W::of(0),
        }
    }

    #[inline]
    pub(super) fn take_scratch(&mut self, id: NodeId) -> Box<Scratch<'a>> {
        self.scratch[id].take().unwrap_or_default()
    }

    #[inline]
    pub(super) fn return_scratch(&mut self, id: NodeId, scratch: Box<Scratch<'a>>) {
        self.scratch[id] = Some(scratch);
    }

    fn is_first_seen(&mut self, id: NodeId, vars: &[Var]) -> bool {
        let Seen { first, cells, starts } = &mut self.seen;
        if std::mem::replace(first, self.vars[vars[0]]) != *first {
            groups::empty(starts);
            cells.clear();
        }
        let start = cells.len();
        cells.extend(std::iter::once(id as Id).chain(vars.iter().map(|&var| self.vars[var])));
        let hash = foldhash::fast::FixedState::default().hash_one(&cells[start..]);
        let is_known = starts.find(hash, |&(_, at)| cells[at..].starts_with(&cells[start..])).is_some();
        if is_known {
            cells.truncate(start)
        } else {
            _ = starts.insert_unique(hash, (hash, start), |it| it.0)
        }
        !is_known
    }

    /// `None` where the bounds have to be tested on each value.
    #[inline]
    fn count(&mut self, id: NodeId, bind: &'a Bind) -> Option<usize> {
        let domain = &bind.domain;
        if !domain.guards.iter().all(|guard| self.passes(guard)) {
            return Some(0);
        }
        let Scratch { intersection, found, window } = &mut **self.scratch[id].get_or_insert_default();
        let Some((mut row, mut other)) = intersection.narrow(domain, &self.vars) else { return Some(0) };
        if !domain.bounds.is_empty() {
            row = row.within(domain.bounded_ids(row, &self.vars, self.shared.dictionary)?, window);
        }
        let excluded = domain.excluded.first().map_or(Row::EMPTY, |(var, rows)| rows.get(self.vars[*var]));
        if let Some(kept) = other.take_if(|_| !excluded.is_empty()) {
            found.clear();
            kept.common(row, found);
            row = Row::Sparse(found);
        }
        let mut count = match other {
            Some(other) => other.count_common(row),
            None if excluded.is_empty() => row.len(),
            None => row.len() - row.count_common(excluded),
        };
        for (position, &var) in domain.unequal.iter().enumerate() {
            let value = self.vars[var];
            let is_repeat = domain.unequal[..position].iter().any(|&earlier| self.vars[earlier] == value);
            let is_counted = row.contains(value) && other.is_none_or(|other| other.contains(value));
            count -= usize::from(!is_repeat && is_counted && !excluded.contains(value));
        }
        Some(count)
    }

    /// The sum of a last variable's counts over these values of `var`, where each is one intersection.
    #[inline]
    fn sum_of_meets(&mut self, id: NodeId, var: Var, values: Row) -> Option<W> {
        let tree = self.shared.tree;
        let domain = &tree.must_bind(id)?.domain;
        let is_plain = domain.takes_all() && domain.guards.is_empty() && domain.meets_only_in_last_row(var);
        let node = &tree.nodes[id];
        if !is_plain || !node.below.is_empty() || !node.counts || node.recurs {
            return None;
        }
        let intersection = &mut self.scratch[id].get_or_insert_default().intersection;
        Some(W::of(intersection.count_with_each(domain, &self.vars, values)))
    }

    /// The values before the tests on each: a row of an operand, or else `scratch.found`.
    pub(super) fn candidates(
        &mut self,
        bind: &'a Bind,
        scratch: &mut Scratch<'a>,
        must_ascend: bool,
    ) -> Option<Row<'a>> {
        let (domain, found) = (&bind.domain, &mut scratch.found);
        found.clear();
        if !domain.guards.iter().all(|guard| self.passes(guard))
            || self.offered_by_index(bind, found, must_ascend)
        {
            return None;
        }
        let narrowed = scratch.intersection.narrow(domain, &self.vars);
        let Some((first, others)) = domain.computed.split_first() else {
            let (row, Some(other)) = narrowed? else { return narrowed.map(|(row, _)| row) };
            other.common(row, found);
            return None;
        };
        self.list(first, found);
        if let Some((row, other)) = narrowed {
            found.retain(|&id| row.contains(id) && other.is_none_or(|other| other.contains(id)));
        }
        others.iter().for_each(|source| self.keep_among(source, true, found));
        None
    }

    /// The values of a variable that depends on no other.
    pub fn root_candidates(&mut self, bind: &'a Bind) -> Cow<'a, [Id]> {
        let mut scratch = Scratch::default();
        match self.candidates(bind, &mut scratch, true) {
            Some(Row::Sparse(ids)) => ids.into(),
            Some(bits) => bits.iter().collect(),
            None => scratch.found.into(),
        }
    }

    /// Gives the variable a value, and says whether the value passes the tests on it.
    #[inline]
    pub fn try_value(&mut self, bind: &Bind, value: Id) -> bool {
        let domain = &bind.domain;
        self.vars[bind.var] = value;
        domain.unequal.iter().all(|&var| self.vars[var] != value)
            && domain
                .bounds
                .iter()
                .all(|&(comparison, var)| comparison.accepts(self.values.compare(value, self.vars[var])))
            && domain.required.iter().all(|keys| keys.contains(value))
            && domain.excluded.iter().all(|(var, rows)| !rows.get(self.vars[*var]).contains(value))
            && domain.tests.iter().all(|test| self.passes(test))
    }

    fn each_value(&mut self, id: NodeId, bind: &Bind, row: Row, weight: &W) -> W {
        let (node, mut total) = (&self.shared.tree.nodes[id], W::of(0));
        if bind.domain.takes_all() && !bind.optional && self.slice.is_none_or(|slice| slice.node != id) {
            match (&node.below.sides[..], node.below.spine) {
                (&[side], None) => {
                    if let Some(sum) =
                        self.sum_at_hand(side, row).or_else(|| self.sum_of_meets(side, bind.var, row))
                    {
                        return sum;
                    }
                }
                ([], Some(spine)) if self.shared.tree.nodes[spine].waits_by.is_some() => {
                    let waiting = &mut self.waiting[spine];
                    row.for_each(|value| waiting.add(value, weight));
                    return total;
                }
                _ => {}
            }
        }
        let (part, parts) =
            self.slice.filter(|slice| slice.node == id).map_or((0, 1), |it| (it.part, it.parts));
        let mut has_value = false;
        for value in row.iter().skip(part).step_by(parts) {
            if self.try_value(bind, value) {
                has_value = true;
                total.add(&self.forest(&node.below, weight));
                if !node.counts && !node.on_spine && !total.is_zero() {
                    break;
                }
            }
        }
        if bind.optional && !has_value {
            self.vars[bind.var] = UNBOUND;
            return self.forest(&node.below, weight);
        }
        total
    }
}
