//! The values that one variable may take, sorted into the kinds of condition that are cheap to apply.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::index::Ties;
use super::{Source, Test, Var};
use crate::relation::{IdSet, Relation, Row, Rows};
use crate::value::Comparison;
use crate::value::{Dictionary, Id, Measure};

#[derive(Default)]
pub struct Domain<'a> {
    /// Tests that do not depend on the variable.
    pub guards: Vec<Test>,
    pub fixed: Option<Cow<'a, IdSet>>,
    /// The rows to intersect, those of earlier variables first, since their intersection changes least often.
    pub rows: Vec<(Var, &'a Rows)>,
    pub computed: Vec<Source>,
    pub excluded: Vec<(Var, &'a Rows)>,
    pub unequal: Vec<Var>,
    /// How the value stands, in value order, to those of earlier variables.
    pub bounds: Vec<(Comparison, Var)>,
    /// Keys that a value must be among for a later variable to find any.
    pub required: Vec<&'a IdSet>,
    pub tests: Vec<Test>,
    /// How an index could find the values that pass the tests.
    pub ties: Option<Ties>,
}

impl<'a> Domain<'a> {
    pub fn new(var: Var, source: &Source, operands: &'a [Relation]) -> Self {
        let mut domain = Self::default();
        let mut pending = vec![source];
        while let Some(source) = pending.pop() {
            match source {
                Source::Lefts(operand) => domain.confine(operands[*operand].lefts()),
                Source::Rights(operand) => domain.confine(operands[*operand].rights()),
                Source::Follow(from, operand) if operands[*operand].is_set() => {
                    domain.confine(operands[*operand].lefts());
                    pending.push(from);
                }
                Source::All(parts) => pending.extend(parts.iter()),
                Source::Except(parts) => {
                    let [kept, removed] = &**parts;
                    domain.exclude(var, removed, operands);
                    pending.push(kept);
                }
                Source::When(test, source) => {
                    domain.guards.push((**test).clone());
                    pending.push(source);
                }
                other => match other.as_row() {
                    Some((from, operand)) => domain.rows.push((from, operands[operand].rows())),
                    None => domain.computed.push(other.clone()),
                },
            }
        }
        domain.rows.sort_by_key(|(from, _)| *from);
        domain
    }

    fn confine(&mut self, set: &'a IdSet) {
        self.fixed = Some(self.fixed.take().map_or(Cow::Borrowed(set), |fixed| Cow::Owned(fixed.inter(set))));
    }

    fn exclude(&mut self, var: Var, removed: &Source, operands: &'a [Relation]) {
        match (removed, removed.as_row()) {
            (Source::Var(other), _) if *other != var => self.unequal.push(*other),
            (_, Some((from, operand))) if from != var => self.excluded.push((from, operands[operand].rows())),
            _ => {
                let among = Test::Yields(Source::All([Source::Var(var), removed.clone()].into()));
                self.tests.push(Test::Not(Arc::new(among)));
            }
        }
    }

    /// Keeps only the values that pass a test on `var` and earlier variables.
    pub fn filter(&mut self, var: Var, test: &Test, operands: &'a [Relation]) {
        let is_own = |source: &Source| matches!(source, Source::Var(own) if *own == var);
        match test {
            &Test::Compare {
                sides: [Source::Var(a), Source::Var(b)],
                comparison,
                measure: Measure::Order,
            } if a != b && comparison != Comparison::Equal => {
                let (comparison, other) = if a == var { (comparison, b) } else { (comparison.mirrored(), a) };
                self.guards.push(Test::Yields(Source::Var(other)));
                return match comparison {
                    Comparison::Unequal => self.unequal.push(other),
                    _ => self.bounds.push((comparison, other)),
                };
            }
            Test::Not(inner) => {
                if let Test::Yields(Source::All(parts)) = &**inner
                    && let [removed, own] = &**parts
                    && is_own(own)
                {
                    return self.exclude(var, removed, operands);
                }
            }
            _ => {}
        }
        self.tests.push(test.clone());
    }

    /// The ids of the row that lie within the bounds, if ids are in value order that far.
    #[inline]
    pub fn bounded_ids(&self, row: Row, vars: &[Id], dictionary: &Dictionary) -> Option<Range<Id>> {
        let Some((least, greatest)) = row.bounds() else { return Some(0..0) };
        let run = dictionary.run_of(least).filter(|run| greatest < run.end)?;
        let mut ids = run.clone();
        for &(comparison, other) in &self.bounds {
            let value = Some(vars[other]).filter(|value| run.contains(value))?;
            match comparison {
                Comparison::Less => ids.end = ids.end.min(value),
                Comparison::AtMost => ids.end = ids.end.min(value + 1),
                Comparison::Greater => ids.start = ids.start.max(value + 1),
                _ => ids.start = ids.start.max(value),
            }
        }
        Some(ids)
    }

    /// Whether the values can be counted without looking at each.
    pub fn is_countable(&self) -> bool {
        self.computed.is_empty() && self.excluded.len() <= 1 && self.tests.is_empty()
    }

    /// Whether no test is left for each candidate.
    pub fn takes_all(&self) -> bool {
        self.excluded.is_empty() && self.unequal.is_empty() && self.bounds.is_empty() && self.tests.is_empty()
    }

    /// Whether `var` selects the last of several rows, and has no other say than to be unequal.
    pub fn meets_only_in_last_row(&self, var: Var) -> bool {
        matches!(self.rows[..], [.., (before, _), (last, _)] if before < var && last == var)
            && self.guards.iter().all(|guard| matches!(guard, Test::Yields(Source::Var(_))))
            && self.computed.is_empty()
            && self.tests.is_empty()
            && self.excluded.iter().all(|(from, _)| *from != var)
            && self.bounds.iter().all(|(_, other)| *other != var)
    }

    /// Whether finding the values takes one lookup.
    pub fn is_one_row(&self) -> bool {
        self.is_countable()
            && self.excluded.is_empty()
            && self.guards.is_empty()
            && self.rows.len() + usize::from(self.fixed.is_some()) == 1
    }

    /// About how many values there are each time.
    pub fn expected(&self) -> f64 {
        let degrees = self.rows.iter().map(|(_, rows)| rows.pairs() as f64 / rows.len().max(1) as f64);
        degrees.chain(self.fixed.iter().map(|fixed| fixed.len() as f64)).reduce(f64::min).unwrap_or(1.0)
    }
}
