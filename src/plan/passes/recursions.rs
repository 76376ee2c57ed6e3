//! A fixed point that only adds steps at the ends of its pairs is a closure, whose kernels share rows.

use super::Rewriter;
use crate::plan::{Grown, NodeId, Op};

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (Op::Fix(grown), args) = plan.parts(id) else { return None };
    let &[Grown { all, .. }] = &grown[..] else { return None };
    let (Op::Union, terms) = plan.parts(args[0]) else { return None };
    let (recursive, base): (Vec<_>, Vec<_>) = terms.into_iter().partition(|&it| plan[it].free.contains(&all));
    let (so_far, base) = (plan.add(Op::Local(all), []), plan.combine(Op::Union, base));
    if matches!(recursive[..], [term] if plan.operands(term, &Op::Compose) == Some([so_far; 2])) {
        return Some(plan.add(Op::Closure, [base]));
    }
    // A step that is costly to build is better taken factor by factor, on the pairs of each round.
    let is_step =
        |step: NodeId| !plan[step].free.contains(&all) && !plan[step].facts.costly && !plan[step].can_fail;
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for term in recursive {
        match plan.operands(term, &Op::Compose)? {
            [first, step] if first == so_far && is_step(step) => after.push(step),
            [step, second] if second == so_far && is_step(step) => before.push(step),
            _ => return None,
        }
    }
    let forward = plan.extended(base, after);
    if before.is_empty() {
        return Some(forward);
    }
    let (start, steps) = (plan.inverse(forward), plan.each(&before, Rewriter::inverse));
    let backward = plan.extended(start, steps);
    Some(plan.add(Op::Inverse, [backward]))
}

impl Rewriter<'_> {
    /// `start`, and all that any number of the steps lead to from it.
    fn extended(&mut self, start: NodeId, steps: Vec<NodeId>) -> NodeId {
        if steps.is_empty() {
            return start;
        }
        let step = self.combine(Op::Union, steps);
        if step == start {
            return self.add(Op::Closure, [step]);
        }
        self.add(Op::Search { reflexive: true }, [start, step])
    }
}
