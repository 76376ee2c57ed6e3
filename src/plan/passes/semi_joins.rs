//! Where only the values at one end of a relation are wanted, carrying sets instead of pairs.

use super::Rewriter;
use crate::limits;
use crate::plan::{NodeId, Op};

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, args) = plan.parts(id);
    match op {
        Op::Lid => Some(plan.lefts(args[0])),
        Op::Rid => Some(plan.rights(args[0])),
        Op::Id => {
            let operands = plan.each(&args, |plan, arg| match plan[arg].op {
                Op::Closure => plan[arg].args[0],
                Op::Compose | Op::Cross | Op::Union if plan[arg].facts.costly => {
                    let ends = [plan.lefts(arg), plan.rights(arg)];
                    plan.add(Op::Union, ends)
                }
                _ => arg,
            });
            Some(plan.add(Op::Id, operands))
        }
        _ => None,
    }
}

impl Rewriter<'_> {
    pub(super) fn lefts(&mut self, id: NodeId) -> NodeId {
        match self[id].op {
            _ if self[id].facts.is_set => id,
            Op::Compose | Op::Cross | Op::Union | Op::Closure | Op::Inverse => {
                let inverse = self.inverse(id);
                self.rights(inverse)
            }
            _ => match self.complement(id) {
                Some(operands) => self.add(Op::Lacking, operands),
                None => self.add(Op::Lid, [id]),
            },
        }
    }

    pub(super) fn rights(&mut self, id: NodeId) -> NodeId {
        let (op, args) = self.parts(id);
        limits::deep(|| match op {
            _ if self[id].facts.is_set => id,
            Op::Inverse => self.add(Op::Lid, args),
            _ if !self.may_grow() => self.add(Op::Rid, [id]),
            Op::Compose => {
                let start = self.rights(args[0]);
                args[1..].iter().fold(start, |set, &factor| self.image(set, factor))
            }
            Op::Closure => self.rights(args[0]),
            Op::Union => {
                let parts = self.each(&args, Self::rights);
                self.add(Op::Union, parts)
            }
            Op::Cross if !self[id].can_fail => {
                let operands = [self.lefts(args[0]), self.rights(args[1]), self.empty()];
                self.add(Op::If, operands)
            }
            _ => match self.complement(id) {
                Some([lefts, rights, removed]) => self.lacked(lefts, rights, removed),
                None => self.add(Op::Rid, [id]),
            },
        })
    }

    /// The sets a and b and the relation r, if the node is `cross(a, b) - r`.
    fn complement(&mut self, id: NodeId) -> Option<[NodeId; 3]> {
        let [product, removed] = self.operands(id, &Op::Diff)?;
        let [first, second] = self.operands(product, &Op::Cross)?;
        Some([self.lefts(first), self.rights(second), removed])
    }

    /// `rid(cross(lefts, rights) - removed)`.
    fn lacked(&mut self, lefts: NodeId, rights: NodeId, removed: NodeId) -> NodeId {
        let removed = self.add(Op::Inverse, [removed]);
        self.add(Op::Lacking, [rights, lefts, removed])
    }

    /// `rid(set . id)`.
    fn image(&mut self, set: NodeId, id: NodeId) -> NodeId {
        let (op, args) = self.parts(id);
        limits::deep(|| match op {
            _ if self[id].facts.is_set => self.add(Op::Compose, [set, id]),
            _ if !self.may_grow() => self.add(Op::Image, [set, id]),
            Op::Compose => args.iter().fold(set, |set, &factor| self.image(set, factor)),
            Op::Closure => self.add(Op::Reach, [set, args[0]]),
            Op::Repeat(steps) => {
                // One left value stands for all, so that no value is walked from twice.
                let any = self.literal(vec![(0, 0)]);
                let start = self.add(Op::Cross, [any, set]);
                let walked = self.add(Op::Walk(steps), [start, args[0]]);
                self.add(Op::Rid, [walked])
            }
            Op::Union => {
                let parts = self.each(&args, |plan, arg| plan.image(set, arg));
                self.add(Op::Union, parts)
            }
            _ => match self.complement(id) {
                Some([lefts, rights, removed]) => {
                    let lefts = self.add(Op::Compose, [set, lefts]);
                    self.lacked(lefts, rights, removed)
                }
                None => self.add(Op::Image, [set, id]),
            },
        })
    }
}
