//! Fetching only the rows that are needed of a relation that is costly to have whole: one that is still in the store,
//! or still growing.

use hashbrown::HashMap;

use super::Rewriter;
use crate::join::{Column, Join, Operand, Source, Step, Test, Var};
use crate::limits;
use crate::plan::{NodeId, Op, Origin};

/// For more keys than one in this many rows, a stored relation is read whole without a look at them.
const ROWS_PER_KEY: f64 = 8.0;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, mut args) = plan.parts(id);
    let before = args.clone();
    match (&op, &mut args[..]) {
        (Op::Compose | Op::Image, [first, second]) => match plan.rows_after(*first, *second, false) {
            part if part != *second => *second = part,
            _ if op == Op::Compose => *first = plan.columns_before(*first, *second),
            _ => {}
        },
        (Op::Search { .. } | Op::Reach, [start, steps]) => *steps = plan.rows_after(*start, *steps, true),
        (Op::Diff, [kept, removed]) => *removed = plan.rows_beside(*kept, *removed),
        (Op::Inter, all) => {
            let smallest =
                *all.iter().min_by(|a, b| plan[**a].facts.pairs.total_cmp(&plan[**b].facts.pairs))?;
            all.iter_mut().filter(|it| **it != smallest).for_each(|it| *it = plan.rows_beside(smallest, *it));
        }
        (Op::ComposeWithout, [first, second, mask]) | (Op::ComposeWithin, [mask, first, second]) => {
            if op == Op::ComposeWithin && plan[*mask].facts.lefts < plan[*first].facts.lefts {
                *first = plan.rows_beside(*mask, *first);
            } else {
                *mask = plan.rows_beside(*first, *mask);
            }
            *second = plan.rows_after(*first, *second, false);
        }
        (Op::Join(join) | Op::Table(join), operands)
            if operands.iter().any(|&it| plan.origin(it).is_some()) =>
        {
            Needs::of(&join.0, plan, &before).narrow(operands);
        }
        _ => {}
    }
    (args != before).then(|| plan.add(op, args))
}

impl Rewriter<'_> {
    /// Where the rows of the node are fetched from, and whether they are that relation's columns.
    fn origin(&self, id: NodeId) -> Option<(Origin, bool)> {
        let inner = self.operands(id, &Op::Inverse).map_or(id, |[inner]| inner);
        match &self[inner].op {
            Op::Load(name) if self.relations[name].1 => Some((Origin::Stored(name.clone()), inner != id)),
            Op::Local(binder) if self.growing.contains(binder) => Some((Origin::Grown(*binder), inner != id)),
            _ => None,
        }
    }

    /// A part of `relation` that has the rows of the right values of `start`, or all of it.
    fn rows_after(&mut self, start: NodeId, relation: NodeId, transitive: bool) -> NodeId {
        let keys = self[start].facts.rights;
        let is_worth_it = |(origin, _): &(Origin, bool)| match origin {
            Origin::Stored(_) => keys <= 1.0 || keys * ROWS_PER_KEY < self[relation].facts.lefts,
            // Only what a round has added is sure to be small, and to differ from round to round.
            Origin::Grown(_) => !transitive && self.is_from_last_round(start),
        };
        match self.origin(relation).filter(is_worth_it) {
            Some((origin, backward)) => self.add(Op::Rows { origin, backward, transitive }, [start]),
            None => relation,
        }
    }

    fn is_from_last_round(&self, id: NodeId) -> bool {
        self[id].free.iter().any(|binder| self.fresh.contains(binder))
    }

    /// The same for the left values of `other`.
    fn rows_beside(&mut self, other: NodeId, relation: NodeId) -> NodeId {
        if self.origin(relation).is_none() {
            return relation;
        }
        let keys = if self[other].facts.is_set { other } else { self.add(Op::Inverse, [other]) };
        self.rows_after(keys, relation, false)
    }

    /// A part of `relation` that has the columns of the left values of `end`, or all of it.
    fn columns_before(&mut self, relation: NodeId, end: NodeId) -> NodeId {
        if self.origin(relation).is_none() {
            return relation;
        }
        let inverse = self.inverse(relation);
        let part = self.rows_beside(end, inverse);
        if part == inverse { relation } else { self.add(Op::Inverse, [part]) }
    }
}

/// Which rows of each operand a join can come to, found by following sets of values through its steps.
struct Needs<'a, 'b> {
    plan: &'a mut Rewriter<'b>,
    operands: &'a [NodeId],
    /// A set that holds all of a variable's values.
    vars: HashMap<Var, NodeId>,
    /// The parts of each operand that are read. One may be the whole.
    parts: Vec<Vec<NodeId>>,
}

impl<'a, 'b> Needs<'a, 'b> {
    fn of(join: &Join, plan: &'a mut Rewriter<'b>, operands: &'a [NodeId]) -> Self {
        let mut needs =
            Self { plan, operands, vars: HashMap::new(), parts: vec![Vec::new(); operands.len()] };
        needs.steps(&join.steps);
        for column in &join.columns {
            if let Column::Value(source) | Column::Aggregate(_, source) = column {
                needs.values(source);
            }
        }
        needs
    }

    fn narrow(self, operands: &mut [NodeId]) {
        for (operand, mut parts) in operands.iter_mut().zip(self.parts) {
            parts.sort_unstable();
            parts.dedup();
            if !parts.is_empty() && !parts.contains(operand) {
                *operand = self.plan.combine(Op::Union, parts);
            }
        }
    }

    fn steps(&mut self, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Bind(var, source) => {
                    let values = self.values(source);
                    self.vars.extend(values.map(|values| (*var, values)));
                }
                Step::Filter(test) => self.test(test),
                Step::Optional(steps) => limits::deep(|| self.steps(steps)),
                Step::Distinct(_) => {}
            }
        }
    }

    fn test(&mut self, test: &Test) {
        limits::deep(|| match test {
            Test::Yields(source) | Test::Matches(source, _) => _ = self.values(source),
            Test::Not(test) => self.test(test),
            Test::All(tests) | Test::Any(tests) => tests.iter().for_each(|test| self.test(test)),
            Test::Compare { sides, .. } => sides.iter().for_each(|side| _ = self.values(side)),
            Test::Exists(steps) => self.steps(steps),
        })
    }

    fn whole(&mut self, operand: Operand) -> NodeId {
        self.parts[operand].push(self.operands[operand]);
        self.operands[operand]
    }

    /// A set that holds all of the source's values, if one is known.
    fn values(&mut self, source: &Source) -> Option<NodeId> {
        limits::deep(|| match source {
            Source::Var(var) => self.vars.get(var).copied(),
            Source::Lefts(operand) | Source::Rights(operand) => {
                let (whole, end) = (
                    self.whole(*operand),
                    if matches!(source, Source::Lefts(_)) { Op::Lid } else { Op::Rid },
                );
                Some(self.plan.add(end, [whole]))
            }
            Source::Follow(from, operand) => {
                let Some(keys) = self.values(from).filter(|_| self.plan.may_grow()) else {
                    return (self.whole(*operand), None).1;
                };
                let part = self.plan.rows_after(keys, self.operands[*operand], false);
                self.parts[*operand].push(part);
                Some(self.plan.add(Op::Image, [keys, part]))
            }
            Source::All(parts) => {
                let sets: Vec<NodeId> = parts.iter().filter_map(|part| self.values(part)).collect();
                sets.into_iter()
                    .min_by(|&a, &b| self.plan[a].facts.pairs.total_cmp(&self.plan[b].facts.pairs))
            }
            Source::Any(parts) | Source::Calc(parts, _) | Source::Call(_, parts) => {
                let sets: Vec<_> = parts.iter().map(|part| self.values(part)).collect();
                let sets = sets
                    .into_iter()
                    .collect::<Option<Vec<_>>>()
                    .filter(|_| matches!(source, Source::Any(_)))?;
                Some(self.plan.combine(Op::Union, sets))
            }
            Source::Except(parts) => (self.values(&parts[0]), self.values(&parts[1])).0,
            Source::When(test, source) => (self.test(test), self.values(source)).1,
        })
    }
}
