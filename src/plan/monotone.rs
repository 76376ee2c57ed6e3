//! Whether the body of a `fix` can only grow as its variable grows.

use hashbrown::HashSet;

use super::{Binder, Node, NodeId, Op, Plan, Tag};
use crate::error::Span;
use crate::syntax::tree::Fold;

#[derive(Clone, Copy, PartialEq)]
enum Trend {
    Grows,
    Shrinks,
    Either,
}

impl Plan {
    /// The place of an operation that can lose pairs when `binder` gains some.
    pub(super) fn non_monotone_part(&self, body: NodeId, binder: Binder) -> Option<Span> {
        // With each node goes the place of the operation that makes more of it mean less.
        let (mut pending, mut seen) = (vec![(body, None)], HashSet::new());
        while let Some((id, negated_at)) = pending.pop() {
            let node = &self[id];
            if node.op == Op::Local(binder) && negated_at.is_some() {
                return negated_at;
            }
            // A pattern's `not` is a difference between two sets of tags that both grow, and yet its answer does.
            if let Some([growing, _]) = self
                .queries
                .get(&id)
                .filter(|[_, others]| others.iter().all(|&it| !self[it].free.contains(&binder)))
            {
                pending.extend(
                    growing
                        .iter()
                        .filter(|&&it| seen.insert((it, negated_at.is_some())))
                        .map(|&it| (it, negated_at)),
                );
                continue;
            }
            for (position, &arg) in
                node.args.iter().enumerate().filter(|(_, arg)| self[**arg].free.contains(&binder))
            {
                let negated_at = match self.trend(node, position) {
                    None => continue,
                    Some(Trend::Grows) => negated_at,
                    Some(Trend::Shrinks) => negated_at.xor(Some(node.span)),
                    Some(Trend::Either) => return Some(node.span),
                };
                pending.extend(seen.insert((arg, negated_at.is_some())).then_some((arg, negated_at)));
            }
        }
        None
    }

    /// How the node's value follows one operand's, or `None` if that operand makes no difference.
    fn trend(&self, node: &Node, position: usize) -> Option<Trend> {
        let grows_if = |grows| if grows { Trend::Grows } else { Trend::Either };
        Some(match &node.op {
            Op::Diff if position == 1 && self.is_identity_for(node.args[1], node.args[0]) => return None,
            Op::Diff if position == 1 => Trend::Shrinks,
            Op::Diff | Op::Compose | Op::Union | Op::Inter | Op::Inverse | Op::Closure | Op::Cross => {
                Trend::Grows
            }
            Op::Id | Op::Lid | Op::Rid | Op::Theta(_) | Op::Compare { .. } | Op::Matches(_) => Trend::Grows,
            Op::Repeat(_)
            | Op::Fix { .. }
            | Op::Part { .. }
            | Op::Tag(Tag::Left | Tag::Right | Tag::Both, _) => Trend::Grows,
            Op::If => grows_if(position > 0 || self.is_empty(node.args[2])),
            Op::For { fold, .. } => grows_if(*fold == Fold::Union || (*fold == Fold::Inter && position == 1)),
            Op::Let(_) | Op::Rres => grows_if(position == 1),
            Op::Lres => grows_if(position == 0),
            Op::Join(join) => grows_if(
                !join.0.aggregates() && join.0.limit.is_none() && join.0.shown <= 2 && !join.0.is_tagged,
            ),
            _ => Trend::Either,
        })
    }
}
