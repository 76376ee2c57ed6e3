//! Looking only at what a few values lead to, in a closure and in the store.

use super::Rewriter;
use crate::plan::{NodeId, Op};

/// Searching backward gives an inverse, so it must leave fewer than one in this many columns.
const BACKWARD_SELECTIVITY: f64 = 4.0;

/// Past this many rows it is faster to read a stored relation whole.
const MOST_STORED_ROWS: f64 = 2_000.0;

pub(super) fn closures(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let search = Op::Search { reflexive: false };
    if let Some([found, start]) = plan.operands(id, &Op::Union) {
        let [_, step] = plan.operands(found, &search).filter(|[from, _]| *from == start)?;
        return Some(plan.add(Op::Search { reflexive: true }, [start, step]));
    }
    let [first, second] = plan.operands(id, &Op::Compose)?;
    if let Some([step]) = plan.operands(second, &Op::Closure) {
        return Some(plan.add(search, [first, step]));
    }
    let [step] = plan.operands(first, &Op::Closure)?;
    let ends = plan[second].facts.rights;
    (ends <= 1.0 || ends * BACKWARD_SELECTIVITY < plan[step].facts.rights).then(|| {
        let operands = [plan.inverse(second), plan.inverse(step)];
        let found = plan.add(search, operands);
        plan.add(Op::Inverse, [found])
    })
}

pub(super) fn stored_rows(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let op = plan[id].op.clone();
    let [start, relation] = plan.operands(id, &op)?;
    let transitive = match op {
        Op::Compose | Op::Image => false,
        Op::Search { .. } | Op::Reach => true,
        _ => return None,
    };
    let Op::Load(name) = plan[relation].op.clone() else { return None };
    (plan.relations[&name].1 && plan[start].facts.rights <= MOST_STORED_ROWS).then(|| {
        let rows = plan.add(Op::StoredRows { name, transitive }, [start]);
        plan.add(op, [start, rows])
    })
}
