//! Following the spine down to the result's rows, once for all solutions that no longer differ.
//!
//! In a → b → c → d with a and d selected, what comes after c does not depend on b. So the values of c wait, adding up
//! their weights, until all of a's have been found.

use super::tree::NodeId;
use super::weight::Weight;
use super::worker::Worker;
use crate::limits;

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
}
