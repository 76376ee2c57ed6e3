//! Running a join across threads.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::groups::Groups;
use super::tree::{Bind, Kind, NodeId, Tree};
use super::weight::Weight;
use super::worker::{Shared, Slice, Worker};
use super::{Column, Join, Source, Step, order};
use crate::column::{BATCH, Computed, Values};
use crate::error::Result;
use crate::limits;
use crate::relation::{Relation, Row, Table, parallel};
use crate::value::{Dictionary, Id, Number, UNBOUND, Value};

/// A first value with more neighbours than this is shared among workers, in at most `MAX_PARTS` parts.
const HUB_DEGREE: usize = 256;
const MAX_PARTS: usize = 32;

impl Join {
    /// The rows as they print.
    pub fn table(&self, operands: &[Relation], dictionary: &mut Dictionary) -> Result<Table> {
        if self.is_counted {
            return self.row_count(operands, dictionary);
        }
        let table = self.unordered(operands, dictionary)?;
        Ok(order::arrange(self, table, dictionary))
    }

    /// A table of one cell.
    fn row_count(&self, operands: &[Relation], dictionary: &mut Dictionary) -> Result<Table> {
        let is_shown =
            |var| self.columns.iter().any(|it| matches!(it, Column::Value(Source::Var(own)) if *own == var));
        let are_variables = self.columns.iter().all(|it| matches!(it, Column::Value(Source::Var(_))));
        let listed = Self { is_counted: false, ..self.clone() };
        let rows = if self.limit.is_some() || self.shown < self.columns.len() {
            listed.table(operands, dictionary)?
        } else if are_variables && self.steps.iter().flat_map(Step::binds).all(is_shown) {
            let solutions = Self { columns: vec![Column::CountRows], shown: 1, order: Vec::new(), ..listed };
            return solutions.unordered(operands, dictionary);
        } else {
            self.unordered(operands, dictionary)?
        };
        Ok(Table { width: 1, cells: vec![dictionary.count(rows.len() as u64)] })
    }

    /// The rows without an unbound cell. One column gives a set; all columns before the last nest in pair oids.
    pub fn relation(&self, operands: &[Relation], dictionary: &mut Dictionary) -> Result<Relation> {
        let table = match self.limit {
            Some(_) => self.table(operands, dictionary)?,
            None => self.unordered(operands, dictionary)?,
        };
        if self.is_tagged {
            let unbound = dictionary.unbound_cell();
            let oid = |row: &[Id]| {
                limits::check();
                let cells = row[..self.shown].iter().map(|&id| if id == UNBOUND { unbound } else { id });
                cells.reduce(|left, right| dictionary.intern(Value::Pair { name: None, left, right }))
            };
            return Ok(Relation::identity(&table.rows().filter_map(oid).collect()));
        }
        if table.width == 1 {
            return Ok(Relation::identity(&table.values()));
        }
        let whole = table.rows().map(|row| &row[..self.shown]).filter(|row| !row.contains(&UNBOUND));
        let mut oid = UNBOUND;
        let pairs = whole.map(|row| {
            let inner = row.get(1..self.shown - 1).unwrap_or_default();
            let nest = |left, &right| {
                oid = dictionary.intern_after(oid, Value::Pair { name: None, left, right });
                oid
            };
            (inner.iter().fold(row[0], nest), row[self.shown - 1])
        });
        Ok(Relation::from_pairs(pairs.collect()))
    }

    fn unordered(&self, operands: &[Relation], dictionary: &mut Dictionary) -> Result<Table> {
        if let Some(simpler) = self.with_distinct_as_rows() {
            return simpler.unordered(operands, dictionary);
        }
        let parts = self.split_at_hubs(operands).unwrap_or_else(|| vec![(self.clone(), operands.into())]);
        let (mut table, computed) = match self.unite::<u64>(&parts, dictionary)? {
            Some(found) => found,
            None => self.unite::<Number>(&parts, dictionary)?.expect("exact numbers do not saturate"),
        };
        computed.settle(&mut table.cells, dictionary);
        Ok(table)
    }

    /// The rows of all parts and the computed values in them, or `None` if a count has outgrown `W`.
    fn unite<W: Weight>(
        &self,
        parts: &[(Self, Vec<Relation>)],
        dictionary: &Dictionary,
    ) -> Result<Option<(Table, Computed)>> {
        let keeps_apart = parts.iter().all(|(join, _)| join.only_shows_computed());
        let whole =
            || (Groups::new(self, true, false, dictionary.len()), Values::new(dictionary, keeps_apart));
        let mut all = (parts.len() > 1).then(whole);
        for (join, operands) in parts {
            for (groups, values) in join.solve::<W>(&Tree::new(join, operands), dictionary, keeps_apart) {
                match &mut all {
                    Some((all, known)) => all.absorb(groups, known.absorb(&values), known),
                    None => all = Some((groups, values)),
                }
            }
        }
        let (groups, mut values) = all.unwrap_or_else(whole);
        Ok(groups.into_table(self, &mut values)?.map(|table| (table, values.into_computed())))
    }

    /// What each worker has found.
    fn solve<'d, W: Weight>(
        &self,
        tree: &Tree,
        dictionary: &'d Dictionary,
        keeps_apart: bool,
    ) -> Vec<(Groups<W>, Values<'d>)> {
        let counts = tree.nodes.iter().map(|_| None).collect();
        let mut shared =
            Shared { join: self, tree, dictionary, counts, keeps_apart, counts_solutions: self.counts() };
        shared.count_ahead();
        let mut weight = W::of(1);
        for &side in &tree.roots.sides {
            if !weight.is_zero() {
                weight = weight.times(&shared.run_root(side, &W::of(1)).0);
            }
        }
        let spine = tree.roots.spine.filter(|_| !weight.is_zero());
        let workers = spine.map(|spine| shared.run_root(spine, &weight).1).unwrap_or_default();
        let found = workers.into_iter().map(|mut worker| {
            worker.flush();
            (worker.groups, worker.values.with_shared(dictionary))
        });
        found.collect()
    }
}

impl<'a, W: Weight> Shared<'a, W> {
    /// The number of a root's solutions, and the workers that found them.
    fn run_root(&'a self, id: NodeId, weight: &W) -> (W, Vec<Worker<'a, W>>) {
        let (node, mut first) = (&self.tree.nodes[id], Worker::new(self));
        let Some(bind) =
            self.tree.must_bind(id).filter(|bind| !node.below.is_empty() || !bind.domain.is_countable())
        else {
            return (first.node(id, weight), vec![first]);
        };
        let values = first.root_candidates(bind);
        if let (&[side], None) = (&node.below.sides[..], node.below.spine)
            && bind.domain.takes_all()
            && self.counts[side].is_some()
            && let Some(sum) = first.sum_at_hand(side, Row::Sparse(&values))
        {
            return (sum, vec![first]);
        }
        let Some((limit, descends)) = self.limit_by_first_variable().filter(|_| node.on_spine) else {
            return self.run_values(id, bind, &values, weight);
        };
        let mut values = values;
        if descends || !Row::Sparse(&values).bounds().is_some_and(|(a, b)| self.dictionary.in_order(a, b)) {
            self.dictionary.sort(values.to_mut());
        }
        if descends {
            values.to_mut().reverse();
        }
        let (mut workers, mut rest, mut wave) = (Vec::<Worker<W>>::new(), &values[..], 1);
        while !rest.is_empty() && workers.iter().map(|worker| worker.groups.len() as u64).sum::<u64>() < limit
        {
            let now = rest.split_off(..wave.min(rest.len())).unwrap_or_default();
            workers.extend(self.run_values(id, bind, now, weight).1);
            workers.iter_mut().for_each(Worker::flush);
            wave *= 2;
        }
        (W::of(0), workers)
    }

    /// The limit, if the rows are sorted by the first variable before all else, and whether they descend.
    fn limit_by_first_variable(&self) -> Option<(u64, bool)> {
        let Join { columns, order, shown, limit, .. } = self.join;
        let (column, descends) = order.first().copied().unwrap_or((0, false));
        let leads =
            matches!(columns[column], Column::Value(Source::Var(var)) if Some(var) == self.tree.first_key);
        (leads && *shown == columns.len() && !self.join.can_fail()).then_some(((*limit)?, descends))
    }

    fn run_values(
        &'a self,
        id: NodeId,
        bind: &'a Bind,
        values: &[Id],
        weight: &W,
    ) -> (W, Vec<Worker<'a, W>>) {
        let node = &self.tree.nodes[id];
        let in_batches = match node.on_spine {
            true => node.reads_values || node.below.spine == Some(self.tree.end) || self.join.limit.is_some(),
            false => node.reads_values && node.counts,
        };
        let new_worker = || (Worker::new(self), W::of(0));
        let workers = if in_batches {
            parallel::share(values.len(), new_worker, |(worker, total), range| {
                values[range]
                    .chunks(BATCH)
                    .for_each(|some| total.add(&worker.run_batch(id, bind, some, weight)))
            })
        } else {
            let (hub_parts, others) = self.split_hubs(id, bind, values);
            let values = others.as_deref().unwrap_or(values);
            let (one_is_enough, has_one) = (!node.counts && !node.on_spine, AtomicBool::new(false));
            parallel::share(hub_parts.len() + values.len(), new_worker, |(worker, total), range| {
                for task in range.take_while(|_| !has_one.load(Relaxed)) {
                    let value =
                        hub_parts.get(task).map_or_else(|| values[task - hub_parts.len()], |part| part.0);
                    worker.slice = hub_parts.get(task).map(|part| part.1);
                    if worker.try_value(bind, value) {
                        total.add(&worker.forest(&node.below, weight));
                        if one_is_enough && !total.is_zero() {
                            has_one.store(true, Relaxed);
                        }
                    }
                }
            })
        };
        let mut sum = W::of(0);
        let workers = workers.into_iter().map(|(worker, total)| (sum.add(&total), worker).1).collect();
        (sum, workers)
    }

    /// The hubs among `values` as several tasks each, and if they were looked for, the other values.
    fn split_hubs(&self, root: NodeId, bind: &Bind, values: &[Id]) -> (Vec<(Id, Slice)>, Option<Vec<Id>>) {
        let (tree, mut hub_parts) = (self.tree, Vec::new());
        // Whatever is merged for one value of the first variable must stay with one worker.
        let merges_rows = tree.nodes[root].on_spine && tree.first_key.is_some() && !tree.rows_are_distinct();
        let is_divisible =
            !merges_rows && !tree.nodes.iter().any(|node| matches!(node.kind, Kind::Distinct(_)));
        if let [node] = tree.nodes[root].below.nodes().collect::<Vec<_>>()[..]
            && let Some(&(var, rows)) = tree.must_bind(node).and_then(|second| second.domain.rows.first())
            && var == bind.var
            && is_divisible
            && self.counts[node].is_none()
            && tree.nodes[node].below.nodes().any(|third| self.counts[third].is_none())
        {
            let is_plain = |&value: &Id| {
                let parts = rows.degree(value).div_ceil(HUB_DEGREE).min(MAX_PARTS);
                hub_parts.extend(
                    (0..parts).filter(|_| parts > 1).map(|part| (value, Slice { node, part, parts })),
                );
                parts <= 1
            };
            let others = values.iter().copied().filter(is_plain).collect();
            return (hub_parts, Some(others));
        }
        (hub_parts, None)
    }
}
