//! Sending batches of partial solutions down the tree. Each node does for all rows at once what the worker would do
//! for each, and hands a row over to the worker wherever that has a shortcut: a count, a memo, or an early end.

use super::compile::Sieve;
use super::kept::Weighted;
use super::stage::SHORT_ROW;
use super::tree::{Bind, Forest, Kind, NodeId};
use super::weight::Weight;
use super::worker::Worker;
use crate::column::{BATCH, Batch, Check, Term};
use crate::limits;
use crate::relation::{Row, simd};
use crate::value::{Id, UNBOUND};

/// The rows of the next batch: the row that each extends, and its new value.
#[derive(Default)]
struct Extensions {
    parents: Vec<u32>,
    values: Vec<Id>,
}

impl<'a, W: Weight> Worker<'a, W> {
    /// The number of solutions below a root for these values of its variable.
    pub(super) fn run_batch(&mut self, id: NodeId, bind: &'a Bind, values: &[Id], weight: &W) -> W {
        let weights = if weight.small() == Some(1) { Vec::new() } else { vec![weight.clone(); values.len()] };
        self.after_binding(id, bind, Weighted { batch: Batch::of(bind.var, values.into()), weights })
    }

    #[inline]
    pub(super) fn stand_on(&mut self, batch: &Batch, row: usize) {
        batch.columns.iter().for_each(|(var, ids)| self.vars[*var] = ids[row]);
    }

    fn sift(&mut self, sieves: &[Sieve], rows: &mut Weighted<W>) {
        for sieve in sieves {
            if rows.batch.len == 0 {
                return;
            }
            let passes: Vec<bool> = match sieve {
                Sieve::Columns(check) => check.run(&rows.batch, &mut self.values),
                Sieve::RowByRow(test) => (0..rows.batch.len)
                    .map(|row| (self.stand_on(&rows.batch, row), self.passes(test)).1)
                    .collect(),
            };
            rows.keep(&passes);
        }
    }

    fn after_binding(&mut self, id: NodeId, bind: &'a Bind, mut rows: Weighted<W>) -> W {
        if !bind.optional {
            self.sift(&bind.stage().conditions, &mut rows);
        }
        self.drop_past_limit(&mut rows, Some(bind.var));
        limits::deep(|| self.forest_of_batch(&self.shared.tree.nodes[id].below, rows))
    }

    /// Whether batches go on into the node, and not single rows.
    fn takes_batches(&self, id: NodeId) -> bool {
        let node = &self.shared.tree.nodes[id];
        let is_listed = match node.on_spine {
            true => node.waits_by.is_none() && node.releases.is_empty(),
            false => node.counts && node.reads_values && !node.recurs && self.shared.counts[id].is_none(),
        };
        is_listed
            && match &node.kind {
                Kind::Bind(bind) => !bind.optional || bind.stage().term.is_some(),
                other => matches!(other, Kind::Emit),
            }
    }

    fn has_one_solution_at_most(&self, id: NodeId) -> bool {
        let node = &self.shared.tree.nodes[id];
        match &node.kind {
            Kind::Bind(bind) if !bind.optional && bind.stage().term.is_some() => {
                node.below.nodes().all(|it| limits::deep(|| self.has_one_solution_at_most(it)))
            }
            other => matches!(other, Kind::Filter(..)),
        }
    }

    /// Keeps the rows for which such a branch has its solution.
    fn sift_by_branch(&mut self, id: NodeId, rows: &mut Weighted<W>) {
        let node = &self.shared.tree.nodes[id];
        let Kind::Bind(bind) = &node.kind else {
            return if let Kind::Filter(_, sieves) = &node.kind {
                self.sift(sieves, rows)
            };
        };
        self.sift(&bind.stage().guards, rows);
        bind.stage().term.iter().for_each(|term| self.bind_term(bind, term, rows));
        self.sift(&bind.stage().conditions, rows);
        node.below.nodes().for_each(|it| limits::deep(|| self.sift_by_branch(it, rows)));
        rows.batch.columns.pop();
    }

    fn bind_term(&mut self, bind: &Bind, term: &Term, rows: &mut Weighted<W>) {
        let values = term.ids(&rows.batch, &mut self.values).into_owned();
        let is_bound = (!bind.optional && values.contains(&UNBOUND))
            .then(|| simd::collected(values.iter().map(|&it| it != UNBOUND)));
        rows.batch.columns.push((bind.var, values));
        is_bound.into_iter().for_each(|is_bound| rows.keep(&is_bound));
    }

    fn forest_of_batch(&mut self, forest: &'a Forest, mut rows: Weighted<W>) -> W {
        limits::check();
        let main = forest.spine.or_else(|| forest.sides.iter().copied().find(|&it| self.takes_batches(it)));
        for &side in forest.sides.iter().filter(|&&side| Some(side) != main) {
            if self.has_one_solution_at_most(side) {
                self.sift_by_branch(side, &mut rows);
                continue;
            }
            let mut number =
                |row: usize| (self.stand_on(&rows.batch, row), self.side(side)).1.times(&rows.weight(row));
            rows.weights = (0..rows.batch.len).map(&mut number).collect();
            rows.keep(&rows.weights.iter().map(|weight| !weight.is_zero()).collect::<Vec<_>>());
        }
        let Some(id) = main.filter(|_| rows.batch.len > 0) else { return rows.total() };
        match &self.shared.tree.nodes[id].kind {
            _ if !self.takes_batches(id) => {
                for row in 0..rows.batch.len {
                    self.stand_on(&rows.batch, row);
                    if !self.is_past_limit(&rows.batch, row) {
                        self.enter_spine(id, &rows.weight(row));
                    }
                }
            }
            Kind::Bind(bind) => return self.bind_batch(id, bind, rows),
            _ => self.sink(rows),
        }
        W::of(0)
    }

    fn bind_batch(&mut self, id: NodeId, bind: &'a Bind, mut rows: Weighted<W>) -> W {
        let stage = bind.stage();
        if !bind.optional {
            self.sift(&stage.guards, &mut rows);
        }
        let Some(term) = &stage.term else { return self.expand(id, bind, &rows) };
        if term.is_computed() {
            self.drop_computed_past_limit(&mut rows, bind.var, term);
        }
        self.bind_term(bind, term, &mut rows);
        self.after_binding(id, bind, rows)
    }

    /// Extends each row by each of its values, a batch at a time.
    fn expand(&mut self, id: NodeId, bind: &'a Bind, rows: &Weighted<W>) -> W {
        let (node, domain) = (&self.shared.tree.nodes[id], &bind.domain);
        let (mut total, mut next, mut scratch) = (W::of(0), Extensions::default(), self.take_scratch(id));
        let is_only_row = domain.rows.len() == 1 && domain.fixed.is_none() && domain.ties.is_none();
        // Looking all rows up first lets their cache misses overlap.
        let offered = bind.stage().lead.as_ref().map(|&(from, lead, _)| {
            let slots: Vec<_> = rows.batch.column(from).iter().map(|&key| lead.slot_of(key)).collect();
            slots.iter().flatten().for_each(|&slot| lead.store().prefetch(slot));
            (lead.store(), slots)
        });
        for parent in 0..rows.batch.len {
            if node.on_spine && self.is_past_limit(&rows.batch, parent) {
                continue;
            }
            let offer =
                offered.as_ref().map(|(store, slots)| slots[parent].map_or(Row::EMPTY, |it| store.get(it)));
            let row = match offer.filter(|row| is_only_row || row.len() <= SHORT_ROW) {
                Some(row) => row,
                None => {
                    self.stand_on(&rows.batch, parent);
                    if let Some(count) = node.below.is_empty().then(|| self.count_by_index(bind)).flatten() {
                        total.add(&W::of(count).times(&rows.weight(parent)));
                        continue;
                    }
                    self.candidates(bind, &mut scratch, false).unwrap_or(Row::Sparse(&scratch.found))
                }
            };
            if next.values.len() + row.len() < BATCH {
                row.append_to(&mut next.values);
                next.parents.resize(next.values.len(), parent as u32);
                continue;
            }
            let mut values = row.iter();
            loop {
                next.values.extend(values.by_ref().take(BATCH - next.values.len()));
                next.parents.resize(next.values.len(), parent as u32);
                if next.values.len() < BATCH {
                    break;
                }
                total.add(&self.extend(id, bind, rows, &mut next));
            }
        }
        total.add(&self.extend(id, bind, rows, &mut next));
        self.return_scratch(id, scratch);
        total
    }

    /// Sends the extensions on, and empties them.
    fn extend(&mut self, id: NodeId, bind: &'a Bind, rows: &Weighted<W>, next: &mut Extensions) -> W {
        let context = &self.shared.tree.nodes[id].context;
        let mut batch = rows.batch.picked(&next.parents, |var| context.contains(&var));
        let weights = next.parents.iter().map_while(|&row| rows.weights.get(row as usize).cloned()).collect();
        batch.columns.push((bind.var, next.values.clone()));
        next.parents.clear();
        next.values.clear();
        let mut extended = Weighted { batch, weights };
        if let Some((.., others)) = &bind.stage().lead {
            let fixed = bind.domain.fixed.as_deref().map(|set| Check::Member(Term::Var(bind.var), set));
            self.sift(fixed.map(Sieve::Columns).as_slice(), &mut extended);
            self.sift(others, &mut extended);
        }
        self.after_binding(id, bind, extended)
    }
}
