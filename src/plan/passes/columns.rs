//! Tests and arithmetic on the attributes of one node, as one pass over its columns.
//!
//! `p = numcompare(P . age, ">", 60); tabulate p select sum(calc(p . a, "*", p . b))` builds four relations. Here they
//! become the sources of one join over P, and none is built.

use std::sync::Arc;

use hashbrown::HashSet;

use super::Rewriter;
use crate::join::{Column, Join, Source, Step, Test};
use crate::plan::{NodeId, Op, Unique};
use crate::value::Builtin;

/// Parts that are used twice are written out twice. Past this many, or this depth, they stay operands.
const MOST_PARTS: usize = 2_000;
const MAX_DEPTH: usize = 20;
/// A set that leaves fewer than one in this many values is looked up from its own end.
const SELECTIVITY: f64 = 4.0;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, args) = plan.parts(id);
    args.iter().all(|&arg| !plan[arg].can_fail).then_some(())?;
    let mut inliner = Inliner { plan, holding: HashSet::new(), parts: 0, depth: 0 };
    let join = match &op {
        Op::Compare { .. } | Op::Matches(_) => inliner.over(id, Join::over_lefts()),
        Op::Call(call) if call.0.builtin == Builtin::Coalesce => return None,
        Op::Calc(_) | Op::Call(_) => {
            let mut join = inliner.over(args[0], Join { shown: 2, ..Join::over_lefts() });
            join.columns.push(Column::Value(inliner.source(id)));
            join
        }
        Op::Table(join) | Op::Join(join) if matches!(join.0.steps[..], [Step::Bind(0, Source::Lefts(0))]) => {
            let mut join = inliner.over(args[0], (*join.0).clone());
            for column in &mut join.columns {
                if let Column::Value(source) | Column::Aggregate(_, source) = column {
                    *source = inliner.source(args[source.as_row()?.1]);
                }
            }
            join
        }
        _ => return None,
    };
    let (join, operands) = join.renumbered()?;
    let wrap = if matches!(op, Op::Table(_)) { Op::Table } else { Op::Join };
    let fused = plan.add(wrap(Unique::new(join)), operands);
    if !matches!(op, Op::Table(_) | Op::Join(_)) {
        plan.unfused.insert(fused, id);
    }
    Some(fused)
}

/// Reads relations as statements about one variable. An operand of a source is here a node of the plan.
struct Inliner<'a, 'b> {
    plan: &'a Rewriter<'b>,
    /// The sets that the variable's value is known to be in.
    holding: HashSet<NodeId>,
    parts: usize,
    depth: usize,
}

impl Inliner<'_, '_> {
    /// A node as it was before this pass made a join of it.
    fn parts(&self, id: NodeId) -> (Op, Vec<NodeId>) {
        self.plan.parts(self.plan.unfused.get(&id).copied().unwrap_or(id))
    }

    /// The join with a variable for the left values of `rows`.
    fn over(&mut self, rows: NodeId, join: Join) -> Join {
        let mut line = vec![rows];
        while let Some(wider) = self.wider(line[line.len() - 1], 0).filter(|_| line.len() < MOST_PARTS) {
            line.push(wider);
        }
        let base = line[line.len() - 1];
        let mut steps = vec![Step::Bind(0, Source::Lefts(base))];
        for &id in line.iter().rev() {
            let is_set = self.plan[id].facts.is_set;
            if id != base && (is_set || id == rows) {
                steps.push(Step::Filter(self.test(id)));
            }
            self.holding.extend(is_set.then_some(id));
        }
        Join { steps, ..join }
    }

    /// An operand whose left values hold all of the node's, if testing those is as cheap as building the node.
    fn wider(&self, id: NodeId, depth: usize) -> Option<NodeId> {
        let ((op, args), facts) = (self.parts(id), |id: NodeId| self.plan[id].facts);
        let wider = match op {
            Op::Lid | Op::Compare { .. } | Op::Matches(_) | Op::Calc(_) | Op::Diff => args[0],
            Op::Call(ref call) if call.0.builtin != Builtin::Coalesce => args[0],
            Op::Compose => {
                let selects =
                    |&it: &NodeId| facts(it).is_set && facts(it).pairs * SELECTIVITY < facts(args[0]).lefts;
                let is_path = args[1..].iter().all(|it| facts(*it).functional && !selects(it));
                (is_path && facts(args[0]).functional).then_some(args[0])?
            }
            Op::Inter => *args.iter().min_by(|a, b| facts(**a).lefts.total_cmp(&facts(**b).lefts))?,
            Op::Union if depth < 2 && args.len() <= MAX_DEPTH => {
                let line =
                    |arg| std::iter::successors(Some(arg), |&it| self.wider(it, depth + 1)).take(MAX_DEPTH);
                line(args[0]).find(|&shared| args.iter().all(|&arg| line(arg).any(|it| it == shared)))?
            }
            _ => return None,
        };
        let is_per_value =
            !matches!(op, Op::Inter | Op::Diff | Op::Union) || args.iter().all(|&it| facts(it).functional);
        // What a loop does not change is built once.
        let is_kept = op == Op::Lid && self.plan[id].free != self.plan[wider].free;
        // The left values of a path that cannot be followed value by value are best found from its end.
        let is_opaque = op == Op::Lid && !facts(wider).is_set && self.wider(wider, depth).is_none();
        (is_per_value && !is_kept && !is_opaque).then_some(wider)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        (self.parts < MOST_PARTS && self.depth < MAX_DEPTH).then_some(())?;
        (self.parts, self.depth) = (self.parts + 1, self.depth + 1);
        let found = read(self);
        self.depth -= 1;
        found
    }

    /// Whether the variable's value is a left value of the node.
    fn test(&mut self, id: NodeId) -> Test {
        if self.holding.contains(&id) {
            return Test::all(Vec::new());
        }
        self.nested(|this| this.test_of_set(id)).unwrap_or_else(|| Test::Yields(self.source_of_pairs(id)))
    }

    fn test_of_set(&mut self, id: NodeId) -> Option<Test> {
        let (op, args) = self.parts(id);
        let are_sets = args.iter().all(|&arg| self.plan[arg].facts.is_set);
        Some(match op {
            Op::Compare { comparison, measure } => {
                Test::Compare { sides: self.operands(&args).try_into().ok()?, comparison, measure }
            }
            Op::Matches(regex) => Test::Matches(self.source(args[0]), regex.0),
            Op::Lid if self.plan[args[0]].facts.functional || self.wider(args[0], 0).is_some() => {
                self.test(args[0])
            }
            Op::Inter if are_sets => Test::all(args.iter().map(|&arg| self.test(arg)).collect()),
            Op::Union if are_sets && args.len() <= MAX_DEPTH => {
                Test::Any(args.iter().map(|&arg| self.test(arg)).collect())
            }
            Op::Diff if are_sets => Test::all(vec![self.test(args[0]), Test::Not(self.test(args[1]).into())]),
            _ => return None,
        })
    }

    /// The right values of the variable's value.
    fn source(&mut self, id: NodeId) -> Source {
        if self.holding.contains(&id) {
            return Source::Var(0);
        }
        match self.nested(|this| this.test_of_set(id)) {
            Some(test) => Source::When(test.into(), Source::Var(0).into()),
            None => self.source_of_pairs(id),
        }
    }

    fn source_of_pairs(&mut self, id: NodeId) -> Source {
        let inlined = self.nested(|this| {
            let (op, args) = this.parts(id);
            let is_functional = |it: &NodeId| this.plan[*it].facts.functional;
            let is_path = |args: &[NodeId]| args.len() <= MAX_DEPTH && args.iter().all(is_functional);
            Some(match op {
                Op::Compose if is_path(&args) || args.len() == 2 && this.holding.contains(&args[0]) => args
                    [1..]
                    .iter()
                    .fold(this.source(args[0]), |from, &next| Source::Follow(from.into(), next)),
                Op::Call(call) if call.0.builtin == Builtin::Coalesce => {
                    Source::Call(call.0, args.iter().map(|&it| this.source(it)).collect())
                }
                Op::Call(call) => Source::Call(call.0, this.operands(&args).into()),
                Op::Calc(operations) => Source::Calc(this.operands(&args).into(), operations),
                Op::Cross if this.holding.contains(&args[0]) => Source::Rights(args[1]),
                Op::Cross => Source::When(this.test(args[0]).into(), Source::Rights(args[1]).into()),
                Op::Inter if is_path(&args) => {
                    Source::All(args.iter().map(|&arg| this.source(arg)).collect())
                }
                Op::Diff if is_path(&args) => {
                    Source::Except(Arc::new([this.source(args[0]), this.source(args[1])]))
                }
                _ => return None,
            })
        });
        inlined.unwrap_or(Source::follow(0, id))
    }

    /// The operands of a comparison or a calculation, where a constant stands beside a relation.
    fn operands(&mut self, args: &[NodeId]) -> Vec<Source> {
        let operand = |&arg: &NodeId| match self.plan.operands(arg, &Op::Cross) {
            Some([anchor, constant]) if args.contains(&anchor) => Source::Rights(constant),
            _ => self.source(arg),
        };
        args.iter().map(operand).collect()
    }
}
