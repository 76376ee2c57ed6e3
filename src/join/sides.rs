//! The number of a side branch's solutions, without counting the same context twice.
//!
//! In a four-cycle a → b → c → d → a, the branch of d depends on a and c, but not on b. While a stays, its numbers
//! are kept by c. Once they have cost enough, they are found for every c at once, by going back from each d.

use super::kept::Memo;
use super::tree::{Bind, Kind, Node, NodeId};
use super::weight::Weight;
use super::worker::Worker;
use crate::limits;
use crate::relation::{Row, Rows};
use crate::value::{Id, UNBOUND};

/// Finding one number costs about this many steps of spreading, besides the row that it reads.
const STEPS_PER_MISS: usize = 8;

/// Transposing costs about this many steps of spreading for each pair.
const STEPS_PER_TRANSPOSED_PAIR: u64 = 4;
/// A long row is searched for each candidate, at about this many steps.
const STEPS_PER_SEARCH: usize = 32;

impl<'a, W: Weight> Worker<'a, W> {
    #[inline]
    pub(super) fn side(&mut self, id: NodeId) -> W {
        let node = &self.shared.tree.nodes[id];
        let key = node.context.last().map_or(UNBOUND, |&var| self.vars[var]);
        if let Some(counts) = &self.shared.counts[id] {
            return counts.get(key).cloned().unwrap_or(W::of(0));
        }
        if !node.recurs {
            return self.node(id, &W::of(1));
        }
        if node.below.is_empty() && matches!(&node.kind, Kind::Bind(bind) if bind.domain.is_one_row()) {
            return self.node(id, &W::of(1));
        }
        let memo = self.memo(id);
        match memo.numbers.get(key) {
            Some(number) => number.clone(),
            None if memo.is_complete => W::of(0),
            None => self.count_and_keep(id, node, key),
        }
    }

    /// The sum of a branch's numbers for these values of its context's last variable, if they are all at hand.
    #[inline]
    pub(super) fn sum_at_hand(&mut self, id: NodeId, keys: Row) -> Option<W> {
        let mut total = W::of(0);
        if let Some(counts) = &self.shared.counts[id] {
            keys.for_each(|key| counts.get(key).into_iter().for_each(|number| total.add(number)));
            return Some(total);
        }
        self.shared.tree.nodes[id].spread.as_ref()?;
        let numbers = &Some(self.memo(id)).filter(|memo| memo.is_complete)?.numbers;
        keys.for_each(|key| numbers.get(key).into_iter().for_each(|number| total.add(number)));
        Some(total)
    }

    /// Emptied if the steady variables have changed.
    #[inline]
    fn memo(&mut self, id: NodeId) -> &mut Memo<W> {
        let (context, memo) = (&self.shared.tree.nodes[id].context, &mut self.memos[id]);
        let steady = context[..context.len().saturating_sub(1)].iter().map(|&var| self.vars[var]);
        if !steady.clone().eq(memo.steady.iter().copied()) {
            memo.steady.clear();
            memo.steady.extend(steady);
            memo.numbers.clear();
            (memo.is_complete, memo.spent, memo.patience) = (false, 0, 0);
        }
        memo
    }

    fn count_and_keep(&mut self, id: NodeId, node: &'a Node, key: Id) -> W {
        if let (Kind::Bind(bind), Some(columns)) = (&node.kind, self.columns_worth_spreading(id, node, key)) {
            self.spread(id, bind, columns);
            return self.memos[id].numbers.get(key).cloned().unwrap_or(W::of(0));
        }
        let number = self.node(id, &W::of(1));
        self.memos[id].numbers.add(key, &number);
        number
    }

    /// The shortest of the rows that the steady variables select.
    fn steady_candidates(&self, bind: &'a Bind) -> Row<'a> {
        let steady = bind.domain.rows[..bind.domain.rows.len() - 1].iter();
        steady.map(|&(var, rows)| rows.get(self.vars[var])).min_by_key(|row| row.len()).unwrap_or(Row::EMPTY)
    }

    /// Counts the cost of one more number. Spreading pays when it costs no more than those so far have.
    fn columns_worth_spreading(&mut self, id: NodeId, node: &'a Node, key: Id) -> Option<&'a Rows> {
        let (Kind::Bind(bind), Some(relation)) = (&node.kind, node.spread.filter(|_| key != UNBOUND)) else {
            return None;
        };
        let (candidates, memo) = (self.steady_candidates(bind), &mut self.memos[id]);
        let read = if node.counts {
            relation.rows().degree(key).min(candidates.len() * STEPS_PER_SEARCH)
        } else {
            0
        };
        memo.spent += STEPS_PER_MISS + read;
        memo.spent_ever += (STEPS_PER_MISS + read) as u64;
        let has_columns =
            relation.has_columns() || memo.spent_ever > relation.len() * STEPS_PER_TRANSPOSED_PAIR;
        if memo.spent < memo.patience.max(candidates.len()) || !has_columns {
            return None;
        }
        let columns = relation.columns();
        memo.patience = candidates.iter().map(|value| columns.degree(value)).sum();
        (memo.spent >= memo.patience).then_some(columns)
    }

    /// Finds the branch's number for every key, by handing each value's number to the keys that lead to it.
    fn spread(&mut self, id: NodeId, bind: &'a Bind, columns: &Rows) {
        let (node, domain) = (&self.shared.tree.nodes[id], &bind.domain);
        let (&(key_var, _), steady) = domain.rows.split_last().expect("a branch spreads along its last row");
        let is_guarded = domain.guards.iter().all(|guard| self.passes(guard));
        let (key, differs) =
            (std::mem::replace(&mut self.vars[key_var], UNBOUND), domain.unequal.contains(&key_var));
        self.memos[id].numbers.clear();
        for value in self.steady_candidates(bind).iter().filter(|_| is_guarded) {
            limits::check();
            let is_candidate = domain.fixed.as_ref().is_none_or(|fixed| fixed.contains(value))
                && (steady.len() == 1
                    || steady.iter().all(|(var, rows)| rows.get(self.vars[*var]).contains(value)));
            if is_candidate && self.try_value(bind, value) {
                let (number, numbers) = (self.forest(&node.below, &W::of(1)), &mut self.memos[id].numbers);
                if !number.is_zero() {
                    columns.get(value).for_each(|key| {
                        if !(differs && key == value) {
                            numbers.add(key, &number);
                        }
                    });
                }
            }
        }
        (self.vars[key_var], self.memos[id].is_complete) = (key, true);
    }
}
