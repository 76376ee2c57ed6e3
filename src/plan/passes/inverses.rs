//! Moving `~` down to the leaves, where it costs nothing, so that later passes see through it.

use super::Rewriter;
use crate::plan::{NodeId, Op};

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let [operand] = plan.operands(id, &Op::Inverse)?;
    Some(plan.inverse(operand))
}

impl Rewriter<'_> {
    pub(super) fn inverse(&mut self, id: NodeId) -> NodeId {
        if let Some(&known) = self.inverses.get(&id) {
            return known;
        }
        let (op, mut args) = self.parts(id);
        let inverse = match op {
            _ if self[id].facts.is_set => id,
            Op::Inverse => args[0],
            Op::Literal(pairs) => self.literal(pairs.iter().map(|&(left, right)| (right, left)).collect()),
            Op::Compose
            | Op::Cross
            | Op::Union
            | Op::Inter
            | Op::Diff
            | Op::Closure
            | Op::Repeat(_)
            | Op::WithoutLoops => {
                if matches!(op, Op::Compose | Op::Cross) {
                    args.reverse();
                }
                let inverses = self.each(&args, Self::inverse);
                self.add(op, inverses)
            }
            _ => self.add(Op::Inverse, [id]),
        };
        self.inverses.insert(id, inverse);
        inverse
    }
}
