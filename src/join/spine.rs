//! Following the spine down to the result's rows, once for all solutions that no longer differ.
//!
//! In a → b → c → d with a and d selected, what comes after c does not depend on b. So the values of c wait, adding up
//! their weights, until all of a's have been found.

use super::Column;
use super::tree::NodeId;
use super::weight::Weight;
use super::worker::{Shared, Worker};
use crate::limits;
use crate::value::UNBOUND;

impl<W: Weight> Worker<'_, W> {
    #[inline]
    pub(super) fn enter_spine(&mut self, id: NodeId, weight: &W) {
        match self.shared.tree.nodes[id].waits_by {
            Some(var) => self.waiting[id].add(self.vars[var], weight),
            None => self.follow_spine(id, weight),
        }
    }

    #[inline]
    fn follow_spine(&mut self, id: NodeId, weight: &W) {
        self.node(id, weight);
        self.shared.tree.nodes[id].releases.iter().for_each(|&later| limits::deep(|| self.release(later)));
    }

    fn release(&mut self, id: NodeId) {
        let Some(var) = self.shared.tree.nodes[id].waits_by else { return };
        let mut waited = self.spare_tallies.pop().unwrap_or_default();
        self.waiting[id].take_into(&mut waited);
        for (value, weight) in &waited {
            self.vars[var] = *value;
            self.follow_spine(id, weight);
        }
        self.spare_tallies.push(waited);
    }

    pub(super) fn emit(&mut self, weight: &W) {
        limits::check();
        let Shared { join, tree, .. } = self.shared;
        self.groups.enter_part(tree.first_key.map_or(UNBOUND, |var| self.vars[var]));
        let group = self.groups.find(tree.keys.iter().map(|&var| self.vars[var]));
        if !self.groups.aggregates() {
            return self.groups.keep_within_limit(join, &self.values);
        }
        let mut found = self.spare_lists.pop().unwrap_or_default();
        for (position, column) in join.columns.iter().filter(|it| !matches!(it, Column::Value(_))).enumerate()
        {
            found.clear();
            if let Column::Aggregate(_, source) = column {
                self.list(source, &mut found);
            }
            self.groups.add(group, position, &found, weight, &self.values);
        }
        self.spare_lists.push(found);
    }
}
