//! Numbering a join's variables in order and its operands from 0.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Column, Join, Operand, Source, Step, Test, Var};
use crate::limits;

/// Shared parts are written out, which can multiply their size; past this the tags are built instead.
const MAX_PARTS: usize = 2_000_000;

#[derive(Default)]
struct Emitter {
    vars: HashMap<Var, Var>,
    variables: usize,
    operands: Vec<Operand>,
    positions: HashMap<Operand, Operand>,
    parts: usize,
}

impl Join {
    /// The same join, and the old number of each of its operands.
    pub fn renumbered(self) -> Option<(Self, Vec<Operand>)> {
        let (join, mut emitter) = (self, Emitter::default());
        let steps = emitter.steps(&join.steps)?;
        let column = |column: &Column| match column {
            Column::Value(source) => emitter.source(source).map(Column::Value),
            Column::CountRows => Some(Column::CountRows),
            Column::Aggregate(aggregation, source) => {
                Some(Column::Aggregate(*aggregation, emitter.source(source)?))
            }
        };
        let columns = join.columns.iter().map(column).collect::<Option<_>>()?;
        Some((Join { variables: emitter.variables, steps, columns, ..join }, emitter.operands))
    }
}

impl Emitter {
    fn operand(&mut self, node: Operand) -> Operand {
        *self.positions.entry(node).or_insert_with(|| {
            self.operands.push(node);
            self.operands.len() - 1
        })
    }

    fn steps(&mut self, steps: &[Step]) -> Option<Vec<Step>> {
        let step = |step: &Step| {
            Some(match step {
                Step::Bind(var, source) => {
                    let source = self.source(source)?;
                    self.vars.insert(*var, self.variables);
                    self.variables += 1;
                    Step::Bind(self.variables - 1, source)
                }
                Step::Filter(test) => Step::Filter(self.test(test)?),
                Step::Optional(steps) => Step::Optional(self.steps(steps)?.into()),
                Step::Distinct(vars) => {
                    Step::Distinct(vars.iter().map(|var| self.vars.get(var).copied()).collect::<Option<_>>()?)
                }
            })
        };
        steps.iter().map(step).collect()
    }

    fn sources(&mut self, sources: &[Source]) -> Option<Arc<[Source]>> {
        sources.iter().map(|source| self.source(source)).collect()
    }

    fn source(&mut self, source: &Source) -> Option<Source> {
        self.parts += 1;
        limits::deep(|| {
            Some(match source {
                _ if self.parts > MAX_PARTS => return None,
                Source::Var(var) => Source::Var(*self.vars.get(var)?),
                Source::Lefts(node) => Source::Lefts(self.operand(*node)),
                Source::Rights(node) => Source::Rights(self.operand(*node)),
                Source::Follow(from, node) => {
                    Source::Follow(Arc::new(self.source(from)?), self.operand(*node))
                }
                Source::All(parts) => Source::All(self.sources(parts)?),
                Source::Any(parts) => Source::Any(self.sources(parts)?),
                Source::Except(parts) => {
                    Source::Except(Arc::new([self.source(&parts[0])?, self.source(&parts[1])?]))
                }
                Source::When(test, source) => {
                    Source::When(Arc::new(self.test(test)?), Arc::new(self.source(source)?))
                }
                Source::Call(call, parts) => Source::Call(call.clone(), self.sources(parts)?),
                Source::Calc(parts, operations) => Source::Calc(self.sources(parts)?, operations.clone()),
            })
        })
    }

    fn test(&mut self, test: &Test) -> Option<Test> {
        self.parts += 1;
        limits::deep(|| {
            Some(match test {
                _ if self.parts > MAX_PARTS => return None,
                Test::Yields(source) => Test::Yields(self.source(source)?),
                Test::Not(test) => Test::Not(Arc::new(self.test(test)?)),
                Test::All(tests) => {
                    Test::All(tests.iter().map(|test| self.test(test)).collect::<Option<_>>()?)
                }
                Test::Any(tests) => {
                    Test::Any(tests.iter().map(|test| self.test(test)).collect::<Option<_>>()?)
                }
                &Test::Compare { ref sides, comparison, measure } => Test::Compare {
                    sides: [self.source(&sides[0])?, self.source(&sides[1])?],
                    comparison,
                    measure,
                },
                Test::Matches(source, regex) => Test::Matches(self.source(source)?, regex.clone()),
                Test::Exists(steps) => {
                    // The subquery may repeat a tagging of the outer join, whose variables it must not touch.
                    let hidden: Vec<_> = steps
                        .iter()
                        .flat_map(Step::binds)
                        .filter_map(|var| Some((var, *self.vars.get(&var)?)))
                        .collect();
                    let steps = self.steps(steps)?;
                    self.vars.extend(hidden);
                    Test::Exists(steps.into())
                }
            })
        })
    }
}
