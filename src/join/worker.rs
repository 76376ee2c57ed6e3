//! One thread's walk through the tree.

use hashbrown::HashSet;

use super::ahead::Counts;
use super::candidates::Intersection;
use super::groups::Groups;
use super::sides::Memo;
use super::tally::Tally;
use super::tree::{Bind, Forest, Kind, Node, NodeId, Tree};
use super::values::Values;
use super::weight::Weight;
use super::{Join, Var};
use crate::limits;
use crate::relation::Row;
use crate::value::{Dictionary, Id, UNBOUND};

/// What all workers share.
pub struct Shared<'a, W> {
    pub join: &'a Join,
    pub tree: &'a Tree<'a>,
    pub dictionary: &'a Dictionary,
    pub counts: Vec<Option<Counts<W>>>,
}

#[derive(Default)]
struct Scratch<'a> {
    intersection: Intersection<'a>,
    found: Vec<Id>,
    window: Vec<u64>,
}

/// Every `parts`-th value of a node's variable, so that several workers can share a hub.
#[derive(Clone, Copy)]
pub struct Slice {
    pub node: NodeId,
    pub part: usize,
    pub parts: usize,
}

/// A node, and the values of its variables.
type Solution = (NodeId, Box<[Id]>);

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
    /// What each `Distinct` has let through since the first variable changed.
    seen: (Id, HashSet<Solution>),
}

impl<'a, W: Weight> Worker<'a, W> {
    pub fn new(shared: &'a Shared<'a, W>) -> Self {
        let nodes = &shared.tree.nodes;
        Self {
            shared,
            vars: vec![UNBOUND; shared.tree.variables],
            values: Values::new(shared.dictionary),
            groups: Groups::new(shared.join, shared.tree),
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
            Kind::Filter(test) => W::of(self.passes(test).into()),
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
                let mut scratch = self.scratch[id].take().unwrap_or_default();
                let mut row = self.candidates(bind, &mut scratch).unwrap_or(Row::Sparse(&scratch.found));
                if !bind.domain.bounds.is_empty()
                    && let Some(ids) =
                        bind.domain.bounded_ids(row, &self.vars, self.shared.dictionary.sorted_ids())
                {
                    row = row.within(ids, &mut scratch.window);
                }
                let total = self.each_value(id, bind, row, weight);
                self.scratch[id] = Some(scratch);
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

    fn is_first_seen(&mut self, id: NodeId, vars: &[Var]) -> bool {
        if self.seen.0 != self.vars[vars[0]] {
            self.seen = (self.vars[vars[0]], HashSet::new());
        }
        self.seen.1.insert((id, vars.iter().map(|&var| self.vars[var]).collect()))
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
            row =
                row.within(domain.bounded_ids(row, &self.vars, self.shared.dictionary.sorted_ids())?, window);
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
    fn candidates(&mut self, bind: &'a Bind, scratch: &mut Scratch<'a>) -> Option<Row<'a>> {
        let (domain, found) = (&bind.domain, &mut scratch.found);
        found.clear();
        if !domain.guards.iter().all(|guard| self.passes(guard)) {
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
    pub fn root_candidates(&mut self, bind: &'a Bind) -> Vec<Id> {
        let mut scratch = Scratch::default();
        if let Some(row) = self.candidates(bind, &mut scratch) {
            row.append_to(&mut scratch.found);
        }
        scratch.found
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
