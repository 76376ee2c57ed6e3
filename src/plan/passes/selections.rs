//! Pushing a small operand of a composition into the other, so that only the rows that it selects are built.

use super::Rewriter;
use crate::facts::Facts;
use crate::join::{Source, Step};
use crate::limits;
use crate::plan::{Grown, NodeId, Op, Unique};

/// An operand selects if it leaves fewer than one in this many rows.
const SELECTIVITY: f64 = 4.0;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let [first, second] = plan.operands(id, &Op::Compose)?;
    let backward = |plan: &mut Rewriter| {
        let (prefix, rest) = (plan.inverse(second), plan.inverse(first));
        plan.enter(prefix, rest).map(|pushed| plan.inverse(pushed))
    };
    if plan[first].facts.pairs <= plan[second].facts.pairs {
        plan.enter(first, second).or_else(|| backward(plan))
    } else {
        backward(plan).or_else(|| plan.enter(first, second))
    }
}

impl Rewriter<'_> {
    /// `prefix . rest`, with the prefix as far inside as pays.
    pub(super) fn push(&mut self, prefix: NodeId, rest: NodeId) -> NodeId {
        limits::deep(|| self.enter(prefix, rest)).unwrap_or_else(|| self.add(Op::Compose, [prefix, rest]))
    }

    fn push_into_each(&mut self, prefix: NodeId, op: Op, operands: &[NodeId]) -> NodeId {
        let pushed = self.each(operands, |plan, operand| plan.push(prefix, operand));
        self.add(op, pushed)
    }

    fn enter(&mut self, prefix: NodeId, rest: NodeId) -> Option<NodeId> {
        let ((op, args), facts) = (self.parts(rest), self[prefix].facts);
        let selects = facts.rights <= 1.0 || facts.rights * SELECTIVITY < self[rest].facts.lefts;
        let has_zero_steps = || args.len() == 2 && self.is_identity_for(args[1], prefix);
        Some(match op {
            _ if !self.may_grow() => return None,
            Op::Id if self.is_identity_for(rest, prefix) && !self[rest].can_fail => prefix,
            Op::Cross => {
                let lefts = self.add(Op::Lid, [args[0]]);
                let selected = self.add(Op::Compose, [prefix, lefts]);
                self.add(Op::Cross, [selected, args[1]])
            }
            Op::Union if (selects && args.len() <= 256) || has_zero_steps() => {
                self.push_into_each(prefix, op, &args)
            }
            _ if !selects => return None,
            Op::Compose => args.iter().fold(prefix, |so_far, &factor| self.push(so_far, factor)),
            Op::Inter | Op::Diff | Op::WithoutLoops | Op::Degree if facts.is_set => {
                self.push_into_each(prefix, op, &args)
            }
            Op::Inter | Op::Diff | Op::WithoutLoops | Op::Degree => {
                let selected = self.add(Op::Rid, [prefix]);
                let rows = self.push_into_each(selected, op, &args);
                self.add(Op::Compose, [prefix, rows])
            }
            Op::Join(join) if !facts.is_set && join.0.is_per_left_value() => {
                let selected = self.add(Op::Rid, [prefix]);
                let rows = self.enter(selected, rest)?;
                self.add(Op::Compose, [prefix, rows])
            }
            Op::Join(join)
                if facts.is_set
                    && join.0.is_per_left_value()
                    && join.0.limit.is_none()
                    && !self[rest].can_fail =>
            {
                let (mut join, mut args) = ((*join.0).clone(), args);
                join.steps[0] = Step::Bind(0, Source::Lefts(args.len()));
                args.push(self.push(prefix, args[0]));
                let (join, operands) = join.renumbered()?;
                self.add(
                    Op::Join(Unique::new(join)),
                    operands.into_iter().map(|it| args[it]).collect::<Vec<_>>(),
                )
            }
            Op::Closure if self[args[0]].facts.costly => self.search_step_by_step(prefix, args[0]),
            _ => return None,
        })
    }

    /// `prefix . step+` without building `step`.
    fn search_step_by_step(&mut self, prefix: NodeId, step: NodeId) -> NodeId {
        let front = Facts::sized(self[prefix].facts.lefts, self[prefix].facts.lefts, 1.0);
        let (all, fresh) = (self.binder("reached", Facts::unknown()), self.binder("front", front));
        let front = self.add(Op::Local(fresh), []);
        let rounds = [self.push(prefix, step), self.push(front, step)];
        self.add(Op::Fix([Grown { all, fresh }].into()), rounds)
    }
}
