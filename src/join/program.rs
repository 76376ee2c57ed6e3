//! What a join computes, with no word of how.

use crate::value::{Builtin, Call, Measure};
use std::collections::BTreeSet;
use std::sync::Arc;

use regex::Regex;

use super::Var;
use crate::limits;
use crate::syntax::query::Aggregation;
use crate::value::Arithmetic;
use crate::value::Comparison;

/// A relation's position among the instruction's operands.
pub type Operand = usize;

/// A set of values that depends on the variables.
#[derive(Clone, Debug)]
pub enum Source {
    /// Empty while the variable is unbound.
    Var(Var),
    Lefts(Operand),
    Rights(Operand),
    Follow(Arc<Source>, Operand),
    All(Arc<[Source]>),
    Any(Arc<[Source]>),
    Except(Arc<[Source; 2]>),
    /// Empty unless the test passes.
    When(Arc<Test>, Arc<Source>),
    /// One operation fewer than sources, applied from left to right to every choice of their numbers.
    Calc(Arc<[Source]>, Arc<[Arithmetic]>),
    /// For every choice of their values; for `coalesce`, the values of the first that has any.
    Call(Arc<Call>, Arc<[Source]>),
}

#[derive(Clone, Debug)]
pub enum Test {
    Yields(Source),
    Not(Arc<Test>),
    All(Arc<[Test]>),
    Any(Arc<[Test]>),
    /// Some value of the first side compares so with some value of the second.
    Compare {
        sides: [Source; 2],
        comparison: Comparison,
        measure: Measure,
    },
    Matches(Source, Arc<Regex>),
    Exists(Arc<[Step]>),
}

#[derive(Clone, Debug)]
pub enum Step {
    Bind(Var, Source),
    Filter(Test),
    /// Where the steps have no solution, their variables stay unbound.
    Optional(Arc<[Step]>),
    /// Of the solutions that agree on these variables, one goes on. The first is the join's first variable.
    Distinct(Vec<Var>),
}

#[derive(Clone, Debug)]
pub enum Column {
    /// A row for each value, or one with an unbound cell.
    Value(Source),
    CountRows,
    Aggregate(Aggregation, Source),
}

#[derive(Clone, Debug, Default)]
pub struct Join {
    pub variables: usize,
    pub steps: Vec<Step>,
    pub columns: Vec<Column>,
    /// The columns after this many serve only the order.
    pub shown: usize,
    /// Columns, and whether each descends.
    pub order: Vec<(usize, bool)>,
    pub limit: Option<u64>,
    /// As a table it gives only the number of its rows.
    pub is_counted: bool,
    /// As a relation it gives the set of its rows' oids.
    pub is_tagged: bool,
}

impl Join {
    /// One solution for each left value of operand 0, with that value as the only column so far.
    pub fn over_lefts() -> Self {
        let (steps, columns) = (vec![Step::Bind(0, Source::Lefts(0))], vec![Column::Value(Source::Var(0))]);
        Self { variables: 1, steps, columns, shown: 1, ..Self::default() }
    }

    /// Whether its rows start with some of the left values of operand 0.
    pub fn is_per_left_value(&self) -> bool {
        matches!(
            (&self.steps[..], &self.columns[0]),
            ([Step::Bind(0, Source::Lefts(0)), ..], Column::Value(Source::Var(0)))
        ) && self.variables == 1
            && !self.is_tagged
    }

    pub fn aggregates(&self) -> bool {
        self.columns.iter().any(|column| !matches!(column, Column::Value(_)))
    }

    /// Whether the number of solutions matters, and not only which values they have.
    pub fn counts(&self) -> bool {
        self.columns.iter().any(|column| match column {
            Column::Value(_) => false,
            Column::CountRows => true,
            Column::Aggregate(aggregation, _) => aggregation.counts_repeats(),
        })
    }

    /// The same with `count(*)` for a `count(distinct v)`, where the solutions of a group differ in v alone.
    pub(super) fn with_distinct_as_rows(&self) -> Option<Self> {
        let is_key =
            |var| self.columns.iter().any(|it| matches!(it, Column::Value(Source::Var(key)) if *key == var));
        let mut unshown = self.steps.iter().filter(|step| match step {
            Step::Bind(var, _) => !is_key(*var),
            _ => !matches!(step, Step::Filter(_)),
        });
        let (Some(&Step::Bind(only, _)), None) = (unshown.next(), unshown.next()) else { return None };
        let counts_it = |it: &Column| matches!(it, Column::Aggregate(Aggregation::CountDistinct, Source::Var(var)) if *var == only);
        let (position, mut simpler) = (self.columns.iter().position(counts_it)?, self.clone());
        simpler.columns[position] = Column::CountRows;
        Some(simpler)
    }

    /// Whether every computed value is only shown, added up or compared as a number.
    pub(super) fn only_shows_computed(&self) -> bool {
        let mut uses = Uses::default();
        let mut pending = vec![Arc::from(&self.steps[..])];
        for column in &self.columns {
            if let Column::Value(source) | Column::Aggregate(_, source) = column {
                source.collect_as_number(&mut uses);
            }
        }
        while let Some(steps) = pending.pop().or_else(|| uses.subqueries.pop()) {
            steps.iter().for_each(|step| match step {
                Step::Bind(_, source) => source.collect(&mut uses),
                Step::Filter(test) => test.collect(&mut uses),
                Step::Optional(steps) => pending.push(steps.clone()),
                Step::Distinct(_) => {}
            });
        }
        !uses.identifies_computed
    }

    pub fn can_fail(&self) -> bool {
        self.columns
            .iter()
            .any(|column| matches!(column, Column::Aggregate(Aggregation::Sum | Aggregation::Avg, _)))
    }
}

impl Source {
    pub fn follow(var: Var, operand: Operand) -> Self {
        Self::Follow(Arc::new(Self::Var(var)), operand)
    }

    /// The variable and operand, if this is one row of one operand.
    pub fn as_row(&self) -> Option<(Var, Operand)> {
        let Self::Follow(from, operand) = self else { return None };
        if let Self::Var(var) = **from { Some((var, *operand)) } else { None }
    }

    pub(super) fn computes(&self) -> bool {
        let mut uses = Uses::default();
        self.collect(&mut uses);
        uses.identifies_computed
    }

    /// For a source whose values need no identity.
    fn collect_as_number(&self, uses: &mut Uses) {
        match self {
            Self::Call(call, _) if call.builtin == Builtin::Coalesce => self.collect(uses),
            Self::Calc(parts, _) | Self::Call(_, parts) => {
                parts.iter().for_each(|part| limits::deep(|| part.collect_as_number(uses)))
            }
            _ => self.collect(uses),
        }
    }

    pub(super) fn collect(&self, uses: &mut Uses) {
        limits::deep(|| match self {
            Self::Var(var) => drop(uses.vars.insert(*var)),
            Self::Call(call, parts) if call.builtin == Builtin::Coalesce => {
                parts.iter().for_each(|it| it.collect(uses))
            }
            Self::Calc(..) | Self::Call(..) => {
                uses.identifies_computed = true;
                self.collect_as_number(uses);
            }
            Self::Lefts(_) | Self::Rights(_) => {}
            Self::Follow(from, operand) => {
                uses.followed.insert(*operand);
                from.collect(uses);
            }
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|it| it.collect(uses)),
            Self::Except(parts) => parts.iter().for_each(|part| part.collect(uses)),
            Self::When(test, source) => {
                test.collect(uses);
                source.collect(uses);
            }
        });
    }
}

impl Test {
    pub fn all(mut tests: Vec<Test>) -> Self {
        if tests.len() == 1 { tests.remove(0) } else { Self::All(tests.into()) }
    }

    /// Tests that all pass exactly if this does.
    pub(super) fn conjuncts(&self) -> Vec<&Self> {
        let (mut pending, mut conjuncts) = (vec![self], Vec::new());
        while let Some(test) = pending.pop() {
            if let Self::All(parts) = test {
                pending.extend(parts.iter().rev())
            } else {
                conjuncts.push(test)
            }
        }
        conjuncts
    }

    pub(super) fn collect(&self, uses: &mut Uses) {
        limits::deep(|| match self {
            Self::Yields(source) | Self::Matches(source, _) => source.collect(uses),
            Self::Not(test) => test.collect(uses),
            Self::All(tests) | Self::Any(tests) => tests.iter().for_each(|test| test.collect(uses)),
            Self::Compare { sides, measure: Measure::Number, .. } => {
                sides.iter().for_each(|it| it.collect_as_number(uses))
            }
            Self::Compare { sides, .. } => sides.iter().for_each(|side| side.collect(uses)),
            Self::Exists(steps) => uses.subqueries.push(steps.clone()),
        });
    }
}

impl Step {
    /// The variables that this step gives values.
    pub fn binds(&self) -> Vec<Var> {
        match self {
            Self::Bind(var, _) => vec![*var],
            Self::Optional(steps) => steps.iter().flat_map(Self::binds).collect(),
            Self::Filter(_) | Self::Distinct(_) => Vec::new(),
        }
    }
}

/// What a source or test refers to, outside its subqueries.
#[derive(Default)]
pub(super) struct Uses {
    pub vars: BTreeSet<Var>,
    pub followed: BTreeSet<Operand>,
    pub subqueries: Vec<Arc<[Step]>>,
    /// A computed value may be tested for identity with another.
    pub identifies_computed: bool,
}
