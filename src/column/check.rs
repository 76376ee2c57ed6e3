//! Tests on all rows of a batch. Each fails where a term is unbound.

use std::sync::Arc;

use regex::Regex;

use super::numbers::compare_all;
use super::{Batch, Term, Values};
use crate::relation::{IdSet, Rows, bounds_of, simd};
use crate::value::{Atom, Comparison, Id, UNBOUND, Value};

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
        numeric: bool,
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
            Self::Compare { sides, comparison, numeric } => {
                compare(sides, *comparison, *numeric, batch, values)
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
    simd::widely(|| ids.iter().map(|&id| passes(id)).collect())
}

fn compare(
    [a, b]: &[Term; 2],
    comparison: Comparison,
    numeric: bool,
    batch: &Batch,
    values: &mut Values,
) -> Vec<bool> {
    if numeric && (a.is_computed() || b.is_computed()) {
        return a.numbers(batch, values).0.compare(comparison, b.numbers(batch, values).0);
    }
    let is_identity = !numeric && matches!(comparison, Comparison::Equal | Comparison::Unequal);
    let (term, comparison, constant) = match (a, b) {
        (term, Term::Constant(constant)) if !is_identity => (term, comparison, *constant),
        (Term::Constant(constant), term) if !is_identity => (term, comparison.mirrored(), *constant),
        _ => {
            let (a, b) = (a.ids(batch, values), b.ids(batch, values));
            let in_order = |(a, b): ((Id, Id), (Id, Id))| values.shared.in_order(a.0.min(b.0), a.1.max(b.1));
            if is_identity || !numeric && bounds_of(&a).zip(bounds_of(&b)).is_none_or(in_order) {
                return compare_all(&a, comparison, &b, UNBOUND);
            }
            return a.iter().zip(&*b).map(|(&a, &b)| values.holds(a, comparison, b, numeric)).collect();
        }
    };
    let ids = term.ids(batch, values);
    values.against(&ids, comparison, constant, numeric)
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
