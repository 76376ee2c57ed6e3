//! Sources and tests as terms and checks on columns, wherever each source has at most one value in a row.

use super::domain::Domain;
use super::{Source, Test, Var};
use crate::column::{Check, Term};
use crate::relation::{IdSet, Relation};
use crate::value::{Comparison, Measure, UNBOUND};

/// Anything deeper is left to the worker, so that no walk over a term needs a guard for its stack.
const MAX_DEPTH: usize = 24;

/// A test in the form in which a batch takes it.
pub enum Sieve<'a> {
    Columns(Check<'a>),
    RowByRow(Test),
}

#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    operands: &'a [Relation],
    depth: usize,
}

fn same<'a>(sides: [Term<'a>; 2], comparison: Comparison) -> Check<'a> {
    Check::Compare { sides, comparison, measure: Measure::Order }
}

impl<'a> Compiler<'a> {
    pub fn new(operands: &'a [Relation]) -> Self {
        Self { operands, depth: 0 }
    }

    fn deeper(self) -> Option<Self> {
        (self.depth < MAX_DEPTH).then_some(Self { depth: self.depth + 1, ..self })
    }

    fn set(self, source: &Source) -> Option<&'a IdSet> {
        match *source {
            Source::Lefts(operand) => Some(self.operands[operand].lefts()),
            Source::Rights(operand) => Some(self.operands[operand].rights()),
            _ => None,
        }
    }

    pub fn term(self, source: &Source) -> Option<Term<'a>> {
        let inner = self.deeper()?;
        let when = |check, term| Term::When(Box::new(check), Box::new(term));
        Some(match source {
            Source::Var(var) => Term::Var(*var),
            Source::Lefts(_) | Source::Rights(_) => match *self.set(source)?.ids() {
                [] => Term::Constant(UNBOUND),
                [only] => Term::Constant(only),
                _ => return None,
            },
            Source::Follow(from, operand) => {
                Term::Follow(inner.term(from)?.into(), self.operands[*operand].rows().as_function()?)
            }
            Source::All(parts) => {
                let (single, term) =
                    parts.iter().enumerate().find_map(|(at, it)| Some((at, inner.term(it)?)))?;
                let others = parts.iter().enumerate().filter(|(at, _)| *at != single);
                when(Check::All(others.map(|(_, it)| inner.among(&term, it)).collect::<Option<_>>()?), term)
            }
            Source::Any(_) => return None,
            Source::Call(call, parts) => {
                Term::Call(call.clone(), parts.iter().map(|it| inner.term(it)).collect::<Option<_>>()?)
            }
            Source::Except(parts) => {
                let term = inner.term(&parts[0])?;
                when(Check::Not(inner.among(&term, &parts[1])?.into()), term)
            }
            Source::When(test, source) => when(inner.check(test)?, inner.term(source)?),
            Source::Calc(parts, operations) => {
                let rest =
                    operations.iter().zip(&parts[1..]).map(|(step, part)| Some((*step, inner.term(part)?)));
                Term::Calc(inner.term(&parts[0])?.into(), rest.collect::<Option<_>>()?)
            }
        })
    }

    /// Whether the term's value is one of the source's.
    fn among(self, term: &Term<'a>, source: &Source) -> Option<Check<'a>> {
        // A term that holds checks is not copied into further ones, which could double it at each level.
        let (inner, own) = (self.deeper()?, Some(term.clone()).filter(|it| !matches!(it, Term::When(..)))?);
        Some(match (self.set(source), source) {
            (Some(set), _) => Check::Member(own, set),
            (_, Source::Follow(from, operand)) if self.operands[*operand].rows().as_function().is_none() => {
                Check::Edge([inner.term(from)?, own], self.operands[*operand].rows())
            }
            _ => same([own, inner.term(source)?], Comparison::Equal),
        })
    }

    pub fn check(self, test: &Test) -> Option<Check<'a>> {
        let inner = self.deeper()?;
        let each = |tests: &[Test]| tests.iter().map(|test| inner.check(test)).collect::<Option<_>>();
        Some(match test {
            Test::Yields(Source::Follow(from, operand)) => {
                Check::Member(inner.term(from)?, self.operands[*operand].lefts())
            }
            Test::Yields(source) => match inner.term(source)? {
                // Each check of an intersection fails where its term is unbound.
                Term::When(check, _) if matches!(source, Source::All(parts) if parts.len() > 1) => *check,
                term => Check::Bound(term),
            },
            Test::Not(test) => Check::Not(inner.check(test)?.into()),
            Test::All(tests) => Check::All(each(tests)?),
            Test::Any(tests) => Check::Any(each(tests)?),
            &Test::Compare { sides: [ref a, ref b], comparison, measure } => {
                Check::Compare { sides: [inner.term(a)?, inner.term(b)?], comparison, measure }
            }
            Test::Matches(source, regex) => Check::Matches(inner.term(source)?, regex.clone()),
            Test::Exists(_) => return None,
        })
    }

    /// One sieve for each conjunct, so that each sees only the rows that passed the one before.
    pub fn sieves(self, tests: &[Test]) -> Vec<Sieve<'a>> {
        let conjuncts = tests.iter().flat_map(Test::conjuncts);
        let sieve = |test| self.check(test).map_or_else(|| Sieve::RowByRow(test.clone()), Sieve::Columns);
        let mut sieves: Vec<_> = conjuncts.map(sieve).collect();
        sieves.sort_by_key(|sieve| match sieve {
            Sieve::Columns(Check::Matches(..)) => 1,
            Sieve::Columns(_) => 0,
            Sieve::RowByRow(_) => 2,
        });
        sieves
    }

    /// What `Worker::try_value` asks of each value.
    pub fn conditions(self, var: Var, domain: &Domain<'a>) -> Vec<Sieve<'a>> {
        let with = |other: Var| [Term::Var(var), Term::Var(other)];
        let unequal = domain.unequal.iter().map(|&it| Check::Not(same(with(it), Comparison::Equal).into()));
        let bounds = domain.bounds.iter().map(|&(comparison, other)| same(with(other), comparison));
        let required = domain.required.iter().map(|keys| Check::Member(Term::Var(var), keys));
        let edge = |from, rows| Check::Edge([Term::Var(from), Term::Var(var)], rows);
        let excluded = domain.excluded.iter().map(|&(from, rows)| Check::Not(edge(from, rows).into()));
        let plain = unequal.chain(bounds).chain(required).chain(excluded).map(Sieve::Columns);
        plain.chain(self.sieves(&domain.tests)).collect()
    }
}
