//! Bracketing a chain of compositions, smallest estimated product first.

use super::Rewriter;
use crate::plan::{NodeId, Op};

/// A longer chain is composed from its smaller end, which takes no search.
const LONGEST_SEARCHED: usize = 64;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (Op::Compose, mut factors) = plan.parts(id) else { return None };
    if factors.len() > LONGEST_SEARCHED {
        return if plan[factors[0]].facts.pairs <= plan[factors[factors.len() - 1]].facts.pairs {
            factors.into_iter().reduce(|so_far, next| plan.add(Op::Compose, [so_far, next]))
        } else {
            factors.into_iter().rev().reduce(|so_far, next| plan.add(Op::Compose, [next, so_far]))
        };
    }
    while factors.len() > 1 {
        let size = |at: &usize| plan[factors[*at]].facts.then(plan[factors[at + 1]].facts).pairs;
        // A later product must be clearly smaller: from the left, the rows are at hand.
        let best = (0..factors.len() - 1)
            .reduce(|best, at| if size(&at) < size(&best) * 0.9 { at } else { best })?;
        factors[best] = plan.add(Op::Compose, [factors[best], factors[best + 1]]);
        factors.remove(best + 1);
    }
    factors.pop()
}
