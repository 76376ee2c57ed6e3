//! Local rewrites that only make a plan smaller.

use hashbrown::HashSet;

use super::Rewriter;
use crate::plan::{NodeId, Op};

pub(super) fn empty_operands(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, args) = plan.parts(id);
    let has_empty_operand =
        args.iter().enumerate().any(|(position, &arg)| op.needs_operand(position) && plan.is_empty(arg));
    match &op {
        Op::Load(name) if plan.relations[name].0.pairs == 0.0 => Some(plan.empty()),
        _ if has_empty_operand && !plan[id].can_fail => Some(plan.empty()),
        Op::Diff if plan.is_empty(args[1]) => Some(args[0]),
        Op::If if matches!(plan[args[0]].op, Op::Literal(_)) => {
            Some(args[1 + usize::from(plan.is_empty(args[0]))])
        }
        Op::For { .. } if plan.is_empty(args[0]) => Some(args[0]),
        Op::Union => {
            let kept = args.into_iter().filter(|&arg| !plan.is_empty(arg)).collect();
            Some(plan.combine(op, kept))
        }
        _ => None,
    }
}

pub(super) fn algebraic(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, args) = plan.parts(id);
    match (&op, &args[..]) {
        (Op::Union | Op::Inter | Op::Id, _) if args.len() > 1 || op != Op::Id => {
            let mut seen = HashSet::new();
            let mut distinct = if op == Op::Id { args } else { plan.flattened(id) };
            distinct.retain(|&arg| seen.insert(arg));
            Some(if op == Op::Id { plan.add(op, distinct) } else { plan.combine(op, distinct) })
        }
        (Op::Compose, _) => {
            let factors = plan.flattened(id);
            Some(plan.merge_neighbours(factors, |plan, a, b| {
                let restates = |set, relation, side| {
                    plan.operands(set, side) == Some([relation]) || plan.is_identity_for(set, relation)
                };
                if restates(a, b, &Op::Lid) || (a == b && plan[a].facts.is_set) {
                    Some(b)
                } else if let Some([step]) = plan.operands(a, &Op::Closure).filter(|_| a == b) {
                    Some(plan.add(Op::Compose, [step, b]))
                } else {
                    restates(b, a, &Op::Rid).then_some(a)
                }
            }))
        }
        (Op::Diff, &[kept, removed]) if kept == removed && !plan[id].can_fail => Some(plan.empty()),
        (Op::Diff, &[kept, removed]) if plan.is_identity_for(removed, kept) && !plan[removed].can_fail => {
            Some(plan.add(Op::WithoutLoops, [kept]))
        }
        (Op::Scc, &[operand]) => {
            let [forth, back] = plan.operands(operand, &Op::Union)?;
            (plan.inverse(forth) == back).then(|| plan.add(Op::Components, [forth]))
        }
        (Op::Closure | Op::Lid | Op::Rid, &[operand]) if plan[operand].facts.is_set => Some(operand),
        (Op::Closure, &[operand]) if plan[operand].op == Op::Closure => Some(operand),
        (Op::Closure, &[operand]) if plan[operand].op == Op::Union => {
            // (r+ | s)+ is (r | s)+.
            let steps = plan.each(&plan[operand].args.clone(), |plan, it| {
                plan.operands(it, &Op::Closure).map_or(it, |[step]| step)
            });
            let union = plan.add(Op::Union, steps);
            Some(plan.add(op, [union]))
        }
        _ => None,
    }
}

/// Going back along a functional edge and forth again stays on the value.
pub(super) fn functional(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (Op::Compose, factors) = plan.parts(id) else { return None };
    Some(plan.merge_neighbours(factors, |plan, back, forth| {
        (plan[forth].facts.functional && plan.inverse(forth) == back).then(|| plan.add(Op::Rid, [forth]))
    }))
}

impl Rewriter<'_> {
    /// The operands of an associative operation, with those of the same operation opened unless they are shared.
    fn flattened(&self, id: NodeId) -> Vec<NodeId> {
        let opens = |arg: &NodeId| self[*arg].op == self[id].op && self.uses.get(arg) == Some(&1);
        self[id]
            .args
            .iter()
            .flat_map(|arg| if opens(arg) { &self[*arg].args[..] } else { std::slice::from_ref(arg) })
            .copied()
            .collect()
    }

    fn merge_neighbours(
        &mut self,
        factors: Vec<NodeId>,
        merge: impl Fn(&mut Self, NodeId, NodeId) -> Option<NodeId>,
    ) -> NodeId {
        let mut merged: Vec<NodeId> = Vec::new();
        for factor in factors {
            let last = merged.last().copied().filter(|&last| !self[last].can_fail && !self[factor].can_fail);
            match last.and_then(|last| merge(self, last, factor)) {
                Some(both) => *merged.last_mut().expect("there was a last") = both,
                None => merged.push(factor),
            }
        }
        self.combine(Op::Compose, merged)
    }
}
