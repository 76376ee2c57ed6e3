//! Reading a variable's tests as ties between its attributes and those of earlier variables.
//!
//! `b.day - a.day <= 3` ties b's own `b.day` to the outer `3 + a.day`. Arithmetic is exact, so moving a summand to the
//! other side changes nothing.

use super::program::Uses;
use super::{Source, Test, Var};
use crate::value::{Arithmetic, Comparison, Measure};

/// An `or` of more alternatives than this is tested value by value.
const MOST_ALTERNATIVES: usize = 16;

#[derive(Clone)]
pub enum Side {
    Values(Source),
    /// Summands, each with whether it is subtracted.
    Sum(Vec<(bool, Source)>),
}

/// Some value of `own` compares so with some value of `outer`.
#[derive(Clone)]
pub struct Tie {
    pub own: Side,
    pub comparison: Comparison,
    pub measure: Measure,
    pub outer: Side,
}

/// Ties that all hold for a value that passes in one way.
pub struct Way {
    pub equal: Vec<Tie>,
    /// Bounds on one attribute.
    pub range: Vec<Tie>,
    /// A bound on another.
    pub further: Option<Tie>,
    /// The ties say all that the tests do.
    pub is_whole: bool,
}

/// A value that passes the tests does so in one of these ways. `None` if some way would have no tie.
pub fn ways(var: Var, tests: &[Test]) -> Option<Vec<Way>> {
    let conjuncts: Vec<&Test> = tests.iter().flat_map(Test::conjuncts).collect();
    let ties_of = |tests: &[&Test]| tests.iter().filter_map(|test| tie(var, test)).collect::<Vec<_>>();
    let common = ties_of(&conjuncts);
    let alternatives = conjuncts.iter().find_map(|test| {
        let Test::Any(options) = test else { return None };
        let each = options.iter().map(|it| Some(ties_of(&it.conjuncts())).filter(|ties| !ties.is_empty()));
        each.collect::<Option<Vec<_>>>().filter(|all| all.len() <= MOST_ALTERNATIVES)
    });
    match alternatives {
        Some(all) => Some(all.into_iter().map(|own| way([own, common.clone()].concat(), false)).collect()),
        None => (!common.is_empty()).then(|| vec![way(common.clone(), common.len() == conjuncts.len())]),
    }
}

fn way(ties: Vec<Tie>, are_all: bool) -> Way {
    let (equal, mut bounds): (Vec<_>, Vec<_>) =
        ties.into_iter().partition(|tie| tie.comparison == Comparison::Equal);
    let texts: Vec<String> = bounds.iter().map(Tie::subject).collect();
    let most_bound = texts.iter().rev().max_by_key(|text| texts.iter().filter(|it| it == text).count());
    let range = bounds.extract_if(.., |tie| Some(&tie.subject()) == most_bound).collect();
    Way { equal, range, is_whole: are_all && bounds.is_empty(), further: bounds.into_iter().next() }
}

impl Tie {
    /// The same for ties that one sorted list can serve, as `b.day >= a.day` and `b.day <= a.day + 3`.
    fn subject(&self) -> String {
        match &self.own {
            Side::Values(source) => format!("{source} {}", self.measure == Measure::Order),
            Side::Sum(summands) => {
                summands.iter().map(|(is_subtracted, it)| format!("{is_subtracted} {it}")).collect()
            }
        }
    }
}

/// Whether the source depends on the variable, and whether on others. `None` if it has a subquery.
fn dependence(var: Var, source: &Source) -> Option<(bool, bool)> {
    let mut uses = Uses::default();
    source.collect(&mut uses);
    let is_own = uses.vars.remove(&var);
    uses.subqueries.is_empty().then_some((is_own, !uses.vars.is_empty()))
}

fn tie(var: Var, test: &Test) -> Option<Tie> {
    let (a, comparison, measure, b) = match test {
        Test::Yields(Source::All(sides)) if sides.len() == 2 => {
            (&sides[0], Comparison::Equal, Measure::Order, &sides[1])
        }
        Test::Compare { comparison: Comparison::Unequal, .. } => return None,
        Test::Compare { comparison: Comparison::Equal, measure: Measure::Mixed, .. } => return None,
        Test::Compare { sides, comparison, measure: Measure::Number } => {
            return numeric_tie(var, sides, *comparison);
        }
        Test::Compare { sides: [a, b], comparison, measure } => (a, *comparison, *measure, b),
        _ => return None,
    };
    let (own, comparison, outer) = match (dependence(var, a)?, dependence(var, b)?) {
        // A computed value has an id that only one worker knows.
        _ if a.computes() || b.computes() => return None,
        ((true, false), (false, true)) => (a, comparison, b),
        ((false, true), (true, false)) => (b, comparison.mirrored(), a),
        _ => return None,
    };
    Some(Tie { own: Side::Values(own.clone()), comparison, measure, outer: Side::Values(outer.clone()) })
}

fn numeric_tie(var: Var, [a, b]: &[Source; 2], mut comparison: Comparison) -> Option<Tie> {
    // Without arithmetic, numbers of any length compare, which those of an index do not.
    [a, b].iter().any(|side| matches!(side, Source::Calc(..) | Source::Call(..))).then_some(())?;
    let (mut pending, mut own, mut outer, mut has_outer) =
        (vec![(true, b), (false, a)], Vec::new(), Vec::new(), false);
    while let Some((is_subtracted, source)) = pending.pop() {
        if let Source::Calc(parts, operations) = source
            && operations.iter().all(|it| matches!(it, Arithmetic::Add | Arithmetic::Subtract))
        {
            let signs = std::iter::once(false).chain(operations.iter().map(|it| *it == Arithmetic::Subtract));
            pending.extend(signs.zip(&parts[..]).map(|(turns, part)| (is_subtracted != turns, part)));
            continue;
        }
        match dependence(var, source)? {
            (true, true) => return None,
            (true, false) => own.push((is_subtracted, source.clone())),
            (false, is_outer) => (has_outer |= is_outer, outer.push((!is_subtracted, source.clone()))).1,
        }
    }
    if own.first().filter(|_| has_outer)?.0 {
        own.iter_mut().chain(&mut outer).for_each(|(is_subtracted, _)| *is_subtracted = !*is_subtracted);
        comparison = comparison.mirrored();
    }

    let own = match &own[..] {
        [(_, plain)] if comparison != Comparison::Equal && !plain.computes() => Side::Values(plain.clone()),
        _ => Side::Sum(own),
    };
    Some(Tie { own, comparison, measure: Measure::Number, outer: Side::Sum(outer) })
}
