//! Tests on all rows of a batch. Each fails where a term is unbound.

use std::sync::Arc;

use regex::Regex;

use super::numbers::compare_all;
use super::{Batch, Term, Values};
use crate::relation::{IdSet, Rows, bounds_of, simd};
use crate::value::{Atom, Comparison, Id, Measure, UNBOUND, Value};

/// So many rows pay for a table of the texts that have been tested.
const WORTH_REMEMBERING: usize = if cfg!(test) { 4 } else { 256 };

#[derive(Clone)]
pub enum Check<'a> {
    Bound(Term<'a>),
    Member(Term<'a>, &'a IdSet),
    /// The second term's value is in the row of the first's.
    Edge([Term<'a>; 2], &'a Rows),
    Compare {
        sides: [Term<'a>; 2],
        comparison: Comparison,
        measure: Measure,
    },
    Matches(Term<'a>, Arc<Regex>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// One thread's copy of a regular expression, which then shares no cache, and what it has found.
pub(super) struct Matcher {
    regex: Regex,
    /// By id: 0 while it is not tested, then 1 for no and 2 for yes.
    outcomes: Vec<u8>,
}

impl Check<'_> {
    pub fn run(&self, batch: &Batch, values: &mut Values) -> Vec<bool> {
        match self {
            Self::Bound(term) if term.is_computed() => term.numbers(batch, values).0.present(),
            Self::Bound(term) => each(&term.ids(batch, values), |id| id != UNBOUND),
            Self::Member(term, set) => match (term.ids(batch, values), set.range()) {
                (ids, Some(range)) => each(&ids, |id| id.wrapping_sub(range.start) < range.len() as Id),
                (ids, None) => {
                    let members = set.probe_row();
                    each(&ids, |id| members.contains(id))
                }
            },
            Self::Edge([from, to], rows) => {
                let (from, to) = (from.ids(batch, values), to.ids(batch, values));
                let mut passes = Vec::with_capacity(batch.len);
                for same in from.chunk_by(|a, b| a == b) {
                    let (row, targets) = (rows.get(same[0]), &to[passes.len()..][..same.len()]);
                    passes.extend(targets.iter().map(|&target| row.contains(target)));
                }
                passes
            }
            Self::Compare { sides, comparison, measure } => {
                compare(sides, *comparison, *measure, batch, values)
            }
            Self::Matches(term, regex) => matching(&term.ids(batch, values), regex, values),
            Self::Not(check) => check.run(batch, values).into_iter().map(|passes| !passes).collect(),
            Self::All(checks) | Self::Any(checks) => {
                let needs_all = matches!(self, Self::All(_));
                let mut all = vec![needs_all; batch.len];
                for passes in checks.iter().map(|check| check.run(batch, values)) {
                    let pairs = all.iter_mut().zip(passes);
                    simd::widely(|| {
                        pairs.for_each(|(all, own)| *all = if needs_all { *all & own } else { *all | own })
                    });
                }
                all
            }
        }
    }
}

#[inline(always)]
pub(super) fn each(ids: &[Id], passes: impl Fn(Id) -> bool) -> Vec<bool> {
    simd::collected(ids.iter().map(|&id| passes(id)))
}

fn compare(
    [a, b]: &[Term; 2],
    comparison: Comparison,
    measure: Measure,
    batch: &Batch,
    values: &mut Values,
) -> Vec<bool> {
    let is_identity =
        measure == Measure::Order && matches!(comparison, Comparison::Equal | Comparison::Unequal);
    let is_computed = measure == Measure::Number && (a.is_computed() || b.is_computed());
    let (term, comparison, constant) = match (a, b) {
        (term, Term::Constant(constant)) if !is_identity && !is_computed => (term, comparison, *constant),
        (Term::Constant(constant), term) if !is_identity && !is_computed => {
            (term, comparison.mirrored(), *constant)
        }
        _ if measure == Measure::Order => {
            return by_order(&a.ids(batch, values), comparison, &b.ids(batch, values), values);
        }
        _ => return by_magnitude([a, b], comparison, measure, batch, values),
    };
    let ids = term.ids(batch, values);
    values.against(&ids, comparison, constant, measure)
}

fn by_order(a: &[Id], comparison: Comparison, b: &[Id], values: &Values) -> Vec<bool> {
    let in_order = |(a, b): ((Id, Id), (Id, Id))| values.shared.in_order(a.0.min(b.0), a.1.max(b.1));
    if matches!(comparison, Comparison::Equal | Comparison::Unequal)
        || bounds_of(a).zip(bounds_of(b)).is_none_or(in_order)
    {
        return compare_all(a, comparison, b, UNBOUND);
    }
    a.iter().zip(b).map(|(&a, &b)| values.holds(a, comparison, b, Measure::Order)).collect()
}

fn by_magnitude(
    sides: [&Term; 2],
    comparison: Comparison,
    measure: Measure,
    batch: &Batch,
    values: &mut Values,
) -> Vec<bool> {
    let is_computed = sides.iter().any(|side| side.is_computed());
    let [a, b] = sides.map(|side| {
        if is_computed { Some(side.numbers(batch, values)) } else { side.short_numbers(batch, values) }
    });
    let Some(((a, has_text), (b, also))) = a.zip(b) else {
        let [a, b] = sides.map(|side| side.ids(batch, values));
        return a.iter().zip(&*b).map(|(&a, &b)| values.holds(a, comparison, b, measure)).collect();
    };
    if !has_text && !also {
        return a.compare(comparison, b);
    }
    if measure == Measure::Number {
        sides.iter().for_each(|side| side.note_non_numbers(batch, values));
        return a.compare(comparison, b);
    }
    let ([ids, others], are_numbers) =
        (sides.map(|side| side.ids(batch, values)), a.present().into_iter().zip(b.present()));
    let outcomes = a.compare(comparison, b).into_iter().zip(by_order(&ids, comparison, &others, values));
    are_numbers
        .zip(outcomes)
        .map(|((a, b), (as_numbers, in_order))| if a && b { as_numbers } else { in_order })
        .collect()
}

fn matching(ids: &[Id], regex: &Arc<Regex>, values: &mut Values) -> Vec<bool> {
    let key = Arc::as_ptr(regex) as usize;
    if ids.len() < WORTH_REMEMBERING && !values.matchers.contains_key(&key) {
        return ids.iter().map(|&id| id != UNBOUND && regex.is_match(&values.text(id))).collect();
    }
    // Zeroed pages cost nothing until they are touched.
    let new = || Matcher { regex: Regex::clone(regex), outcomes: vec![0; values.shared.len()] };
    let Matcher { regex, mut outcomes } = values.matchers.remove(&key).unwrap_or_else(new);
    // Fetching all texts first lets their cache misses overlap.
    let untested = ids.iter().filter(|&&id| outcomes.get(id as usize) == Some(&0));
    let untested: Vec<(Id, Value)> = untested.map(|&id| (id, values.shared.get(id))).collect();
    for (_, value) in &untested {
        if let Value::Atom(Atom::Text(text)) = value {
            simd::prefetch(text.as_bytes(), 0);
        }
    }
    for (id, value) in untested {
        if outcomes[id as usize] == 0 {
            crate::limits::check_interrupt();
            outcomes[id as usize] = 1 + u8::from(match value {
                Value::Atom(atom) => atom.with_text(|text| regex.is_match(text)),
                _ => regex.is_match(&values.text(id)),
            });
        }
    }
    let passes = |&id: &Id| match outcomes.get(id as usize) {
        Some(&outcome) => outcome == 2,
        None => id != UNBOUND && regex.is_match(&values.text(id)),
    };
    let passes = ids.iter().map(passes).collect();
    values.matchers.insert(key, Matcher { regex, outcomes });
    passes
}
