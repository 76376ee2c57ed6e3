//! Looking only at what a few values lead to in a closure.

use super::Rewriter;
use crate::plan::{NodeId, Op};

/// Searching backward gives an inverse, so it must leave fewer than one in this many columns.
const BACKWARD_SELECTIVITY: f64 = 4.0;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let search = Op::Search { reflexive: false };
    if let Some([found, start]) = plan.operands(id, &Op::Union) {
        let [_, step] = plan.operands(found, &search).filter(|[from, _]| *from == start)?;
        return Some(plan.add(Op::Search { reflexive: true }, [start, step]));
    }
    let [first, second] = plan.operands(id, &Op::Compose)?;
    let search_for = |id: NodeId| match plan[id].op {
        Op::Closure => Some((search.clone(), plan[id].args[0])),
        Op::Repeat(steps) => Some((Op::Walk(steps), plan[id].args[0])),
        _ => None,
    };
    if let Some((search, step)) = search_for(second) {
        return Some(plan.add(search, [first, step]));
    }
    let (search, step) = search_for(first)?;
    let ends = plan[second].facts.rights;
    (ends <= 1.0 || ends * BACKWARD_SELECTIVITY < plan[step].facts.rights).then(|| {
        let operands = [plan.inverse(second), plan.inverse(step)];
        let found = plan.add(search, operands);
        plan.add(Op::Inverse, [found])
    })
}
