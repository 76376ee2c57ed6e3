//! The end of the spine: solutions go into their groups a batch at a time, unless a limit has ruled them out.

use std::cmp::Ordering;

use super::kept::Weighted;
use super::totals::{Found, Totals};
use super::weight::Weight;
use super::worker::{Shared, Worker};
use super::{Column, Var, order};
use crate::column::{BATCH, Batch, Numbers, Term};
use crate::limits;
use crate::relation::simd;
use crate::value::{Comparison, Id, UNBOUND};

impl<W: Weight> Worker<'_, W> {
    /// Takes one solution from the variables.
    #[inline]
    pub(super) fn emit(&mut self, weight: &W) {
        let Weighted { batch, weights } = &mut self.emitted;
        batch.columns.iter_mut().for_each(|(var, ids)| ids.push(self.vars[*var]));
        batch.len += 1;
        if self.shared.counts_solutions {
            weights.push(weight.clone());
        }
        if batch.len >= BATCH {
            self.flush();
        }
    }

    pub(super) fn flush(&mut self) {
        if self.emitted.batch.len > 0 {
            let (rows, vars) =
                (std::mem::replace(&mut self.emitted, self.shared.no_rows()), self.vars.clone());
            self.sink(rows);
            self.vars = vars;
        }
    }

    pub(super) fn sink(&mut self, mut rows: Weighted<W>) {
        limits::check();
        let Shared { join, tree, .. } = self.shared;
        self.drop_past_limit(&mut rows, None);
        if rows.weights.iter().all(|weight| weight.small() == Some(1)) {
            rows.weights.clear();
        }
        let keys: Vec<&[Id]> = tree.keys.iter().map(|&var| rows.batch.column(var)).collect();
        let groups = self.groups.find_all(&keys, tree.first_key.map(|var| rows.batch.column(var)));
        let aggregates = join.columns.iter().filter(|it| !matches!(it, Column::Value(_)));
        for (position, (column, term)) in aggregates.zip(&tree.aggregated).enumerate() {
            let (batch, weights) = (&rows.batch, &rows.weights[..]);
            match (column, term) {
                (Column::Aggregate(..), Some(term)) => {
                    self.add_term(position, term, groups.as_deref(), &rows)
                }
                (Column::Aggregate(_, source), None) => {
                    let (mut ids, mut origins, mut listed) = (Vec::new(), Vec::new(), Vec::new());
                    for row in 0..batch.len {
                        self.stand_on(batch, row);
                        self.list(source, &mut listed);
                        ids.append(&mut listed);
                        origins.resize(ids.len(), row);
                    }
                    let groups =
                        groups.as_ref().map(|all| origins.iter().map(|&row| all[row]).collect::<Vec<_>>());
                    let weights = origins.iter().map_while(|&row| weights.get(row).cloned()).collect();
                    let flat = Weighted { batch: Batch::of(0, ids), weights };
                    self.add_term(position, &Term::Var(0), groups.as_deref(), &flat);
                }
                _ => self.groups.totals[position].add(
                    groups.as_deref(),
                    Found::Rows(batch.len),
                    weights,
                    &mut self.values,
                ),
            }
        }
        self.groups.keep_within_limit(join, &self.values);
    }

    fn add_term(&mut self, aggregate: usize, term: &Term, groups: Option<&[u32]>, rows: &Weighted<W>) {
        let (totals, values) = (&mut self.groups.totals[aggregate], &mut self.values);
        if !matches!(totals, Totals::Sum { .. })
            && (!term.is_computed() || matches!(totals, Totals::Distinct { .. }))
        {
            return totals.add(groups, Found::Ids(&term.ids(&rows.batch, values)), &rows.weights, values);
        }
        let (numbers, has_text) = term.numbers(&rows.batch, values);
        totals.add(groups, Found::Numbers(&numbers), &rows.weights, values);
        if has_text {
            let ids = term.ids(&rows.batch, values);
            let others =
                ids.iter().zip(numbers.present()).filter(|(_, is_number)| !is_number).map(|(&id, _)| id);
            let least = |a, b| std::cmp::min_by(a, b, |&a, &b| values.compare(a, b));
            self.groups.offender = others.fold(self.groups.offender, least);
        }
    }

    /// Whether the variables that the batch has put a row after the last one within the limit.
    #[inline]
    pub(super) fn is_past_limit(&self, batch: &Batch, row: usize) -> bool {
        let Some(last) = &self.groups.last_wanted else { return false };
        let keys = order::sort_keys(self.shared.join).map_while(|(column, descends)| {
            Some((batch.find(self.shared.tree.keys[column])?[row], last[column], descends))
        });
        order::compare_cells(keys, |a, b| self.values.compare(a, b)) == Ordering::Greater
    }

    /// The first variable of the order, its value in the last row within the limit, and whether it descends.
    fn first_threshold(&self) -> Option<(Var, Id, bool)> {
        let (last, (column, descends)) =
            (self.groups.last_wanted.as_ref()?, order::sort_keys(self.shared.join).next()?);
        Some((self.shared.tree.keys[column], last[column], descends))
    }

    /// `bound` is the variable that has just got its values, if only that can make a difference.
    pub(super) fn drop_past_limit(&mut self, rows: &mut Weighted<W>, bound: Option<Var>) {
        let Some((first, last, descends)) = self.first_threshold() else { return };
        let is_news = bound.is_none_or(|var| self.shared.tree.keys.contains(&var));
        let Some(ids) = rows.batch.find(first).filter(|_| is_news) else { return };
        if let Some(run) = self.values.shared.run_of(last) {
            let (start, end) = if descends { (run.start, last) } else { (last + 1, run.end) };
            let passes: Vec<bool> =
                simd::collected(ids.iter().map(|id| id.wrapping_sub(start) >= end - start));
            rows.keep(&passes);
        }
        rows.keep(&(0..rows.batch.len).map(|row| !self.is_past_limit(&rows.batch, row)).collect::<Vec<_>>());
    }

    /// The same for a variable whose computed values have no ids yet, so that most never get one.
    pub(super) fn drop_computed_past_limit(&mut self, rows: &mut Weighted<W>, var: Var, term: &Term) {
        if let Some((_, last, descends)) = self.first_threshold().filter(|it| it.0 == var && it.1 != UNBOUND)
        {
            let comparison = if descends { Comparison::AtLeast } else { Comparison::AtMost };
            let last = Numbers::repeated(self.values.as_number(last), rows.batch.len);
            rows.keep(&term.numbers(&rows.batch, &mut self.values).0.compare(comparison, last));
        }
    }
}

impl<W> Shared<'_, W> {
    /// An empty batch of the variables that the result depends on.
    pub(super) fn no_rows(&self) -> Weighted<W> {
        let columns = self.tree.nodes[self.tree.end].context.iter().map(|&var| (var, Vec::new())).collect();
        Weighted { batch: Batch { len: 0, columns }, weights: Vec::new() }
    }
}
