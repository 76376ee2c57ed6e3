//! Giving a fixed point a step that looks only at what the last round added.

use hashbrown::HashMap;

use super::Rewriter;
use crate::limits;
use crate::plan::{Binder, NodeId, Op};

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op @ Op::Fix { all, fresh }, args) = plan.parts(id) else { return None };
    let step = Growth { all, fresh, known: HashMap::new() }.of(plan, args[0]).unwrap_or_else(|| plan.empty());
    Some(plan.add(op, [args[0], step]))
}

struct Growth {
    all: Binder,
    fresh: Binder,
    known: HashMap<NodeId, NodeId>,
}

impl Growth {
    /// A part of the node's value that holds all that it gained in the last round; `None` if it is constant.
    fn of(&mut self, plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
        if !plan[id].free.contains(&self.all) {
            return None;
        }
        let growth = self.known.get(&id).copied().unwrap_or_else(|| limits::deep(|| self.derive(plan, id)));
        self.known.insert(id, growth);
        Some(growth)
    }

    fn derive(&mut self, plan: &mut Rewriter, id: NodeId) -> NodeId {
        let (op, args) = plan.parts(id);
        let terms = match op {
            Op::Local(_) => vec![plan.add(Op::Local(self.fresh), [])],
            Op::Union => args.iter().filter_map(|&arg| self.of(plan, arg)).collect(),
            Op::Id => {
                let grown: Vec<NodeId> = args.iter().filter_map(|&arg| self.of(plan, arg)).collect();
                vec![plan.add(Op::Id, grown)]
            }
            Op::Diff if plan[args[1]].free.contains(&self.all) => vec![id],
            // These distribute over a union in each operand.
            Op::Compose
            | Op::Inter
            | Op::Diff
            | Op::Inverse
            | Op::Lid
            | Op::Rid
            | Op::Cross
            | Op::Theta(_)
            | Op::WithoutLoops
                if plan.may_grow() && args.len() <= 64 =>
            {
                let term = |position: usize| {
                    let mut operands = args.clone();
                    operands[position] = self.of(plan, args[position])?;
                    Some(plan.add(op.clone(), operands))
                };
                (0..args.len()).filter_map(term).collect()
            }
            _ => vec![id],
        };
        plan.combine(Op::Union, terms)
    }
}
