//! One aggregate's state for every group.

use std::cmp::Ordering;

use super::Column;
use super::weight::Weight;
use crate::column::{Numbers, Sums, Values};
use crate::relation::{Relation, Union, bounds_of};
use crate::syntax::query::Aggregation;
use crate::value::{Arithmetic, Id, Number, UNBOUND};

pub enum Totals<W> {
    Count(Vec<W>),
    /// Pairs of a group and a value.
    Distinct {
        pairs: Union,
        is_counted: bool,
    },
    /// The least values, or the greatest.
    Extreme(Ordering, Vec<Best>),
    /// For a mean, `terms` counts what was added. `is_exact` ends when a weight has outgrown its type.
    Sum {
        sums: Sums,
        terms: Option<Vec<W>>,
        is_exact: bool,
    },
}

/// What an aggregate is given for the rows of a batch.
#[derive(Clone, Copy)]
pub enum Found<'a> {
    Rows(usize),
    Ids(&'a [Id]),
    Numbers(&'a Numbers),
}

/// Counts the rows that have a value. Without groups there is one, and without weights each is one.
fn count<W: Weight>(counts: &mut [W], groups: Option<&[u32]>, found: Found, weights: &[W]) {
    let (len, present) = match found {
        Found::Rows(len) => (len, Vec::new()),
        Found::Ids(ids) => (ids.len(), ids.iter().map(|&id| id != UNBOUND).collect()),
        Found::Numbers(numbers) => (numbers.len(), numbers.present()),
    };
    match (groups, weights, present.iter().filter(|it| !**it).count()) {
        (None, [], gaps) => counts[0].add(&W::of(len - gaps)),
        (Some(groups), [], 0) => groups.iter().for_each(|&group| counts[group as usize].add(&W::of(1))),
        _ => (0..len).filter(|&row| present.get(row) != Some(&false)).for_each(|row| {
            counts[groups.map_or(0, |it| it[row] as usize)].add(weights.get(row).unwrap_or(&W::of(1)))
        }),
    }
}

/// By value order, and by magnitude for as long as all values are numbers.
#[derive(Clone, Copy)]
pub struct Best {
    in_order: Id,
    in_size: Option<Id>,
}

impl Best {
    fn improve(&mut self, id: Id, end: Ordering, values: &Values) {
        if id == UNBOUND {
            return;
        }
        if self.in_order == UNBOUND || values.compare(id, self.in_order) == end {
            self.in_order = id;
        }
        self.in_size = self.in_size.and_then(|best| {
            let best = if best == UNBOUND { id } else { best };
            Some(if values.magnitudes(id, best)?.then_with(|| values.compare(id, best)) == end {
                id
            } else {
                best
            })
        });
    }

    fn id(self) -> Id {
        self.in_size.unwrap_or(self.in_order)
    }
}

fn improve_all(best: &mut [Best], groups: Option<&[u32]>, ids: &[Id], end: Ordering, values: &Values) {
    let Some((least, greatest)) = bounds_of(ids) else { return };
    // Within these the order of ids is all that counts.
    let run = values.shared.run_of(least).filter(|run| greatest < run.end).unwrap_or(0..0);
    let numbers = values.shared.numbers_in(&run);
    if groups.is_none() && greatest < numbers.end {
        return best[0].improve(if end.is_lt() { least } else { greatest }, end, values);
    }
    for (row, &id) in ids.iter().enumerate() {
        let best = &mut best[groups.map_or(0, |groups| groups[row] as usize)];
        let (known, is_numeric) = (best.in_order, best.in_size.is_some());
        let plain = if is_numeric { &numbers } else { &run };
        if id >= plain.end || !plain.contains(&known) || best.id() != known {
            best.improve(id, end, values);
        } else if id.cmp(&known) == end {
            *best = Best { in_order: id, in_size: is_numeric.then_some(id) };
        }
    }
}

impl<W: Weight> Totals<W> {
    pub fn new(column: &Column) -> Option<Self> {
        Some(match column {
            Column::Value(_) => return None,
            Column::CountRows | Column::Aggregate(Aggregation::Count, _) => Self::Count(Vec::new()),
            Column::Aggregate(aggregation @ (Aggregation::CountDistinct | Aggregation::Collect), _) => {
                Self::Distinct { pairs: Union::default(), is_counted: *aggregation != Aggregation::Collect }
            }
            Column::Aggregate(Aggregation::Min, _) => Self::Extreme(Ordering::Less, Vec::new()),
            Column::Aggregate(Aggregation::Max, _) => Self::Extreme(Ordering::Greater, Vec::new()),
            Column::Aggregate(aggregation, _) => {
                let terms = (*aggregation == Aggregation::Avg).then(Vec::new);
                Self::Sum { sums: Sums::default(), terms, is_exact: true }
            }
        })
    }

    pub fn grow(&mut self, groups: usize) {
        match self {
            Self::Count(counts) => counts.resize(groups, W::of(0)),
            Self::Distinct { .. } => {}
            Self::Extreme(_, best) => best.resize(groups, Best { in_order: UNBOUND, in_size: Some(UNBOUND) }),
            Self::Sum { sums, terms, .. } => {
                sums.grow(groups);
                terms.iter_mut().for_each(|terms| terms.resize(groups, W::of(0)));
            }
        }
    }

    pub fn add(&mut self, groups: Option<&[u32]>, found: Found, weights: &[W], values: &mut Values) {
        let group = |row: usize| groups.map_or(0, |groups| groups[row]);
        match (self, found) {
            (Self::Count(counts), _) => count(counts, groups, found, weights),
            (Self::Distinct { pairs, .. }, Found::Ids(ids)) => {
                let bound = ids.iter().enumerate().filter(|(_, id)| **id != UNBOUND);
                pairs.add_pairs(bound.map(|(row, &id)| (group(row), id)));
            }
            (Self::Extreme(end, best), Found::Ids(ids)) => improve_all(best, groups, ids, *end, values),
            (Self::Extreme(end, best), Found::Numbers(numbers)) => {
                for (row, number) in (0..numbers.len()).filter_map(|row| Some((row, numbers.get(row)?))) {
                    let best = &mut best[group(row) as usize];
                    if values.as_number(best.in_order).is_none_or(|best| number.compare(&best) == *end) {
                        best.improve(values.number(&number), *end, values);
                    }
                }
            }
            (Self::Sum { sums, terms, is_exact }, Found::Numbers(numbers)) => {
                terms.iter_mut().for_each(|terms| count(terms, groups, found, weights));
                if weights.is_empty() {
                    return sums.add_all(groups, numbers);
                }
                for (row, number) in (0..numbers.len()).filter_map(|row| Some((row, numbers.get(row)?))) {
                    match weights[row].exact() {
                        Some(weight) => sums.add(group(row), &number.times(&weight)),
                        None => *is_exact = false,
                    }
                }
            }
            _ => unreachable!("the sink gives each aggregate what it takes"),
        }
    }

    /// Adds each of another worker's groups to the one here that stands at its number.
    pub fn absorb(&mut self, other: Self, groups: &[u32], translate: impl Fn(Id) -> Id, values: &Values) {
        let add = |counts: &mut [W], more: &[W]| {
            groups.iter().zip(more).for_each(|(&at, it)| counts[at as usize].add(it))
        };
        match (self, other) {
            (Self::Count(counts), Self::Count(more)) => add(counts, &more),
            (Self::Distinct { pairs, .. }, Self::Distinct { pairs: more, .. }) => {
                for (theirs, row) in more.finish().rows().iter() {
                    pairs.add_pairs(row.iter().map(|id| (groups[theirs as usize], translate(id))));
                }
            }
            (Self::Extreme(end, best), Self::Extreme(_, more)) => {
                for (&at, theirs) in groups.iter().zip(more) {
                    let own = &mut best[at as usize];
                    [theirs.in_order, theirs.id()]
                        .into_iter()
                        .for_each(|id| own.improve(translate(id), *end, values));
                    own.in_size = theirs.in_size.and(own.in_size);
                }
            }
            (
                Self::Sum { sums, terms, is_exact },
                Self::Sum { sums: more, terms: more_terms, is_exact: also },
            ) => {
                sums.absorb(more, groups);
                terms.iter_mut().zip(more_terms).for_each(|(terms, more)| add(terms, &more));
                *is_exact &= also;
            }
            _ => unreachable!("all workers have the same aggregates"),
        }
    }

    /// The totals once nothing more is added, or `None` if a count has outgrown `W`.
    pub fn finish(self) -> Option<Results<W>> {
        let are_exact = |counts: &[W]| counts.iter().all(|count| count.exact().is_some());
        Some(match self {
            Self::Count(counts) => are_exact(&counts).then_some(Results::Count(counts))?,
            Self::Distinct { pairs, is_counted: true } => Results::Distinct(pairs.finish()),
            Self::Distinct { pairs, .. } => Results::Sets(pairs.finish()),
            Self::Extreme(_, best) => Results::Ids(best.into_iter().map(Best::id).collect()),
            Self::Sum { sums, terms, is_exact } => {
                (is_exact && terms.as_deref().is_none_or(are_exact)).then_some(Results::Sum(sums, terms))?
            }
        })
    }
}

/// One column of the result, by group.
pub enum Results<W> {
    Ids(Vec<Id>),
    Count(Vec<W>),
    Distinct(Relation),
    Sets(Relation),
    Sum(Sums, Option<Vec<W>>),
}

impl<W: Weight> Results<W> {
    pub fn cell(&self, group: u32, values: &mut Values) -> Id {
        let number = match self {
            Self::Ids(ids) => return ids[group as usize],
            Self::Sets(pairs) => return values.set(pairs.rows().get(group).iter().collect()),
            Self::Count(counts) => counts[group as usize].exact(),
            Self::Distinct(pairs) => Some(Number::from(pairs.rows().degree(group) as u64)),
            Self::Sum(sums, None) => Some(sums.get(group)),
            Self::Sum(sums, Some(terms)) => terms[group as usize]
                .exact()
                .and_then(|terms| sums.get(group).apply(Arithmetic::Divide, &terms)),
        };
        number.map_or(UNBOUND, |number| values.result(&number))
    }

    /// Near a number that has no id yet. `None` where the cell is unbound or holds an id.
    pub fn estimate(&self, group: u32) -> Option<f64> {
        let counted = |counts: &[W]| counts[group as usize].exact().map(|count| count.approximately());
        match self {
            Self::Ids(_) | Self::Sets(_) => None,
            Self::Count(counts) => counted(counts),
            Self::Distinct(pairs) => Some(pairs.rows().degree(group) as f64),
            Self::Sum(sums, None) => Some(sums.estimate(group)),
            Self::Sum(sums, Some(terms)) => {
                Some(sums.estimate(group) / counted(terms).filter(|it| *it > 0.0)?)
            }
        }
    }
}
