//! A composition, closure or product that only filters another relation is tested on that relation's pairs.

use super::Rewriter;
use crate::join::{Column, Join, Source, Step, Test};
use crate::limits;
use crate::plan::{NodeId, Op, Unique};
use crate::relation::Theta;
use crate::value::Comparison;
use crate::value::Measure;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, args) = plan.parts(id);
    match op {
        Op::Inter => {
            let (mut costly, cheap): (Vec<_>, Vec<_>) = args.iter().partition(|&&arg| plan[arg].facts.costly);
            costly.sort_by(|&a, &b| plan[a].facts.pairs.total_cmp(&plan[b].facts.pairs));
            let mask = match cheap[..] {
                [] => plan.first_mask(&mut costly),
                _ => plan.combine(Op::Inter, cheap),
            };
            Some(costly.into_iter().fold(mask, |mask, operand| plan.within(mask, operand)))
        }
        Op::Diff
            if plan[args[0]].op == Op::Cross && plan[args[0]].facts.pairs >= plan[args[1]].facts.pairs =>
        {
            None
        }
        Op::Diff if plan[args[1]].facts.costly => {
            let removed = plan.within(args[0], args[1]);
            Some(plan.add(Op::Diff, [args[0], removed]))
        }
        Op::Diff => {
            plan.plain_composition(args[0]).map(|[a, b]| plan.add(Op::ComposeWithout, [a, b, args[1]]))
        }
        _ => None,
    }
}

impl Rewriter<'_> {
    /// The two operands of a composition that is no search and no mere restriction.
    fn plain_composition(&self, id: NodeId) -> Option<[NodeId; 2]> {
        let is_plain = |&operand: &NodeId| self[operand].op != Op::Closure && !self[operand].facts.is_set;
        self.operands(id, &Op::Compose).filter(|operands| operands.iter().all(is_plain))
    }

    /// Takes what is to be built first out of the costly operands of an intersection.
    fn first_mask(&mut self, costly: &mut Vec<NodeId>) -> NodeId {
        let compositions: Vec<_> =
            costly.iter().filter_map(|&operand| self.plain_composition(operand)).collect();
        if compositions.len() < 2 || self.plain_composition(costly[0]).is_none() {
            return costly.remove(0);
        }
        costly.retain(|&operand| self.plain_composition(operand).is_none());
        self.add(Op::Meet, compositions.concat())
    }

    /// `mask & id`.
    fn within(&mut self, mask: NodeId, id: NodeId) -> NodeId {
        let (op, args) = self.parts(id);
        limits::deep(|| match op {
            _ if !self[id].facts.costly || !self.may_grow() => self.add(Op::Inter, [mask, id]),
            Op::Compose if args.len() == 2 => self.composition_within(mask, args[0], args[1]),
            Op::Closure => self.add(Op::ClosureWithin, [mask, args[0]]),
            Op::Cross => {
                let (lefts, rights) = (self.lefts(args[0]), self.rights(args[1]));
                let selected = self.add(Op::Compose, [lefts, mask]);
                self.add(Op::Compose, [selected, rights])
            }
            Op::Theta(theta) => {
                let operands = [mask, args[0], self.inverse(args[1])];
                self.add(Op::Join(Unique::new(theta_filter(theta))), operands)
            }
            Op::Union => {
                let parts = self.each(&args, |plan, arg| plan.within(mask, arg));
                self.add(Op::Union, parts)
            }
            Op::Diff | Op::ComposeWithout => {
                let kept = if op == Op::Diff {
                    self.within(mask, args[0])
                } else {
                    self.composition_within(mask, args[0], args[1])
                };
                let removed = self.within(kept, args[args.len() - 1]);
                self.add(Op::Diff, [kept, removed])
            }
            Op::Inter => args.iter().fold(mask, |mask, &arg| self.within(mask, arg)),
            Op::ComposeWithin | Op::ClosureWithin => {
                let mask = self.within(mask, args[0]);
                self.add(op, [&[mask], &args[1..]].concat())
            }
            Op::Inverse => {
                let mask = self.add(Op::Inverse, [mask]);
                let found = self.within(mask, args[0]);
                self.add(Op::Inverse, [found])
            }
            Op::Meet => {
                args.chunks(2).fold(mask, |mask, pair| self.composition_within(mask, pair[0], pair[1]))
            }
            Op::WithoutLoops => {
                let mask = self.add(Op::WithoutLoops, [mask]);
                self.within(mask, args[0])
            }
            _ => self.add(Op::Inter, [mask, id]),
        })
    }

    fn composition_within(&mut self, mask: NodeId, first: NodeId, second: NodeId) -> NodeId {
        if self[first].facts.is_set || self[second].facts.is_set {
            let (restricted, other) =
                if self[first].facts.is_set { ([first, mask], second) } else { ([mask, second], first) };
            let restricted = self.add(Op::Compose, restricted);
            return self.within(restricted, other);
        }
        if let Some([step]) = self.operands(second, &Op::Closure) {
            let first = self.narrowed_to(mask, first);
            return self.add(Op::ClosureWithin, [mask, step, first]);
        }
        if let Some([step]) = self.operands(first, &Op::Closure) {
            let (mask, last) = (self.add(Op::Inverse, [mask]), self.inverse(second));
            let operands = [mask, self.add(Op::Inverse, [step]), self.narrowed_to(mask, last)];
            let found = self.add(Op::ClosureWithin, operands);
            return self.add(Op::Inverse, [found]);
        }
        // By Dedekind's law only `~first . mask` of the second operand matters, and `mask . ~second` of the first.
        let back = self.add(Op::Inverse, [first]);
        let second = self.tested_on([back, mask], second).unwrap_or(second);
        let back = self.add(Op::Inverse, [second]);
        let first = self.tested_on([mask, back], first).unwrap_or_else(|| self.narrowed_to(mask, first));
        self.add(Op::ComposeWithin, [mask, first, second])
    }

    /// `a . b & id`, if `id` is a complement that would be larger.
    fn tested_on(&mut self, [a, b]: [NodeId; 2], id: NodeId) -> Option<NodeId> {
        let is_complement =
            matches!(self[id].op, Op::Diff | Op::WithoutLoops) && self[self[id].args[0]].op == Op::Cross;
        (is_complement && self[a].facts.then(self[b].facts).pairs < self[id].facts.pairs).then(|| {
            let asked = self.add(Op::Compose, [a, b]);
            self.within(asked, id)
        })
    }

    /// `id`, of which no costly part is built for left values that the mask lacks.
    fn narrowed_to(&mut self, mask: NodeId, id: NodeId) -> NodeId {
        if !self[id].facts.costly {
            return id;
        }
        let lefts = self.lefts(mask);
        self.push(lefts, id)
    }
}

/// The pairs (a,d) of operand 0 for which a's row of operand 1 compares so with d's row of operand 2.
fn theta_filter(theta: Theta) -> Join {
    let comparison = match theta {
        Theta::Unequal => Comparison::Unequal,
        Theta::AtMost => Comparison::AtMost,
        Theta::AtLeast => Comparison::AtLeast,
    };
    let test = Test::Compare {
        sides: [Source::follow(0, 1), Source::follow(1, 2)],
        comparison,
        measure: Measure::Order,
    };
    let mut join = Join { variables: 2, shown: 2, ..Join::over_lefts() };
    join.steps.extend([Step::Bind(1, Source::follow(0, 0)), Step::Filter(test)]);
    join.columns.push(Column::Value(Source::Var(1)));
    join
}
