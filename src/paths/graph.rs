//! The steps from a value, each with its cost.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::HashMap;
use num_bigint::BigInt;

use super::{Move, Moves, Step};
use crate::column::{Batch, Numbers, Term, Values};
use crate::error::{Error, excerpt};
use crate::limits;
use crate::relation::{IdSet, Relation, Row, simd};
use crate::value::{Dictionary, Id, Number};

/// A whole number of the smallest unit that any weight has.
pub trait Cost:
    Ord
    + Clone
    + Default
    + From<u64>
    + TryFrom<BigInt>
    + Into<BigInt>
    + std::ops::Sub<Output = Self>
    + Send
    + Sync
{
    fn plus(&self, other: &Self) -> Self;

    fn number(&self, scale: u32) -> Number {
        Number::of_long_units(self.clone().into(), scale)
    }
}

impl Cost for u64 {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self.saturating_add(*other)
    }

    fn number(&self, scale: u32) -> Number {
        Number::of_units((*self).into(), scale)
    }
}

impl Cost for u128 {
    fn plus(&self, other: &Self) -> Self {
        self.saturating_add(*other)
    }
}

impl Cost for BigInt {
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
}

/// Work that can be done with costs of any width.
pub trait OnGraph {
    type Outcome;
    fn run<C: Cost>(self, graph: &Graph<C>) -> Self::Outcome;
}

/// The rows that have a weight, and both ends of every row.
struct Rows {
    keys: IdSet,
    ends: [Relation; 2],
}

/// Rows lie in the order of their file, so each costs cache misses. Once a search has left one value for every so
/// many rows, it pays to pack them by their ends.
const ROWS_PER_VISIT: usize = 512;

struct Weights<C> {
    rows: Rows,
    costs: Vec<C>,
    visits: AtomicUsize,
    /// Forward and backward.
    packed: [OnceLock<Option<Packed<C>>>; 2],
}

/// The far end and the cost of each row, by its near end.
struct Packed<C> {
    first: Id,
    starts: Vec<u32>,
    steps: Vec<(Id, C)>,
}

impl<C: Cost> Packed<C> {
    /// `None` unless every row has one weight and one of each end.
    fn new(Rows { keys, ends }: &Rows, costs: &[C], backward: bool) -> Option<Self> {
        let column =
            |end: bool| ends[usize::from(end)].rows().as_function().filter(|it| it.keys.ids() == keys.ids());
        let (near, far) = (column(backward)?.values, column(!backward)?.values);
        let (first, last) = (*near.iter().min()?, *near.iter().max()?);
        limits::reserve((last - first) as usize * 4 + near.len() * size_of::<(Id, C)>());
        let mut starts = vec![0u32; (last - first) as usize + 3];
        near.iter().for_each(|&id| starts[(id - first) as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut steps = vec![(0, C::default()); near.len()];
        for ((&id, &to), cost) in near.iter().zip(far).zip(costs) {
            let next = &mut starts[(id - first) as usize + 1];
            steps[*next as usize] = (to, cost.clone());
            *next += 1;
        }
        Some(Self { first, starts, steps })
    }

    #[inline]
    fn from(&self, value: Id) -> &[(Id, C)] {
        match self.starts.get(value.wrapping_sub(self.first) as usize..) {
            Some(&[start, end, ..]) => &self.steps[start as usize..end as usize],
            _ => &[],
        }
    }
}

impl<C: Cost> Weights<C> {
    #[inline]
    fn packed(&self, backward: bool) -> Option<&Packed<C>> {
        let packed = &self.packed[usize::from(backward)];
        if packed.get().is_none() && self.visits.fetch_add(1, Relaxed) * ROWS_PER_VISIT <= self.costs.len() {
            return None;
        }
        packed.get_or_init(|| Packed::new(&self.rows, &self.costs, backward)).as_ref()
    }
}

pub struct Graph<'a, C> {
    pub leaves: &'a [Relation],
    weights: HashMap<[usize; 3], Weights<C>>,
    /// A cost is in tenths to this power.
    pub scale: u32,
    dictionary: &'a Dictionary,
}

fn refuse(step: &Step, [left, right]: [Id; 2], fault: &str, dictionary: &Dictionary) -> ! {
    let [left, right] = [left, right].map(|id| excerpt(&dictionary.text(id)));
    let label = step.label.trim_start_matches('~');
    limits::stop(Error::new(format!("the edge (\"{left}\",\"{right}\") of {} {fault}", excerpt(label))))
}

/// Refuses a weight that is negative or no number, if its row is an edge of one of the steps.
fn weights_of(steps: &[&Step], leaves: &[Relation], dictionary: &Dictionary) -> (Rows, Numbers) {
    let [weights, from, to] = steps[0].weights.unwrap_or_default().map(|leaf| &leaves[leaf]);
    let others = Relation::identity(&weights.lefts().diff(from.lefts()));
    let ends =
        [(from, true), (to, false)].map(|(end, is_left)| end.union(&others.parts(is_left, dictionary)));
    let check = |row: Id, weight: Id| {
        let fault = match dictionary.as_number(weight) {
            Some(number) if number.compare(&Number::ZERO).is_ge() => return Some(number),
            Some(_) => "is negative",
            None => "is not a number",
        };
        let (left, right) = (ends[0].rows().get(row).iter().next()?, ends[1].rows().get(row).iter().next()?);
        let step = steps.iter().find(|step| leaves[step.leaf].contains(left, right))?;
        let fault = format!("has the weight \"{}\", which {fault}", excerpt(&dictionary.text(weight)));
        refuse(step, [left, right], &fault, dictionary)
    };
    let typed = weights.rows().as_function().map(|function| {
        crate::column::build_face(function, dictionary);
        let (term, batch) =
            (Term::Follow(Term::Var(0).into(), function), Batch::of(0, function.keys.ids().into()));
        term.numbers(&batch, &mut Values::new(dictionary, true)).0
    });
    // A gap counts as negative.
    let is_sound = |numbers: &Numbers| matches!(numbers, Numbers::Scaled(all) if simd::widely(|| all.units.iter().fold(0, |any, it| any | it)) >= 0);
    let numbers = typed.filter(is_sound).unwrap_or_else(|| {
        let cheapest =
            |(row, all): (Id, Row)| all.iter().filter_map(|it| check(row, it)).min_by(Number::compare);
        Numbers::Exact(weights.rows().iter().map(cheapest).collect())
    });
    (Rows { keys: weights.lefts().clone(), ends }, numbers)
}

/// Does the work with the narrowest costs in which no path's sum can overflow.
pub fn on_graph<W: OnGraph>(
    moves: &Moves,
    leaves: &[Relation],
    dictionary: &Dictionary,
    work: W,
) -> W::Outcome {
    let steps = moves
        .iter()
        .flatten()
        .filter_map(|(it, _)| if let Move::Step(step) = it { Some(step) } else { None });
    let mut steps: Vec<&Step> = steps.filter(|step| step.weights.is_some()).collect();
    steps.sort_by_key(|step| step.weights);
    let alike = steps.chunk_by(|a, b| a.weights == b.weights);
    let weights: Vec<_> = alike
        .map(|steps| (steps[0].weights.unwrap_or_default(), weights_of(steps, leaves, dictionary)))
        .collect();
    let extremes = |numbers: &Numbers| match numbers {
        Numbers::Scaled(all) => vec![Number::of_units(all.bound.into(), all.scale)],
        Numbers::Exact(all) => {
            let all = || all.iter().flatten().cloned();
            all().max_by(Number::compare).into_iter().chain(all().max_by_key(Number::scale)).collect()
        }
    };
    let extremes: Vec<Number> = weights.iter().flat_map(|(_, (_, numbers))| extremes(numbers)).collect();
    let scale = extremes.iter().map(Number::scale).max().unwrap_or(0);
    let positions = (dictionary.len() as u64 + 1) * moves.len() as u64 * 2;
    match extremes.iter().map(|it| (it.units(scale) * positions).bits()).max().unwrap_or(0) {
        ..64 => work.run(&Graph::<u64>::new(weights, leaves, scale, dictionary)),
        64..128 => work.run(&Graph::<u128>::new(weights, leaves, scale, dictionary)),
        _ => work.run(&Graph::<BigInt>::new(weights, leaves, scale, dictionary)),
    }
}

impl<'a, C: Cost> Graph<'a, C> {
    fn new(
        weights: Vec<([usize; 3], (Rows, Numbers))>,
        leaves: &'a [Relation],
        scale: u32,
        dictionary: &'a Dictionary,
    ) -> Self {
        let costs = |numbers: Numbers| match numbers {
            Numbers::Scaled(all) if all.scale == scale => {
                all.units.into_iter().map(|units| C::from(units as u64)).collect()
            }
            _ => (0..numbers.len())
                .map(|row| {
                    numbers.get(row).and_then(|it| it.units(scale).try_into().ok()).unwrap_or_default()
                })
                .collect(),
        };
        let weights = weights
            .into_iter()
            .map(|(key, (rows, numbers))| {
                (key, Weights { rows, costs: costs(numbers), visits: 0.into(), packed: Default::default() })
            })
            .collect();
        Self { leaves, weights, scale, dictionary }
    }

    /// As `steps`, for any move but a call.
    #[inline]
    pub fn follow(&self, own: &Move, reversed: bool, from: Id, found: &mut Vec<(Id, C)>) {
        found.clear();
        match own {
            Move::Step(step) => self.steps(step, reversed, from, found),
            Move::Stay(leaf) if self.leaves[*leaf].contains(from, from) => found.push((from, C::default())),
            _ => {}
        }
    }

    /// Replaces `found` with the values that the step leads to, or with `reversed` comes from, each with its cost.
    #[inline]
    pub fn steps(&self, step: &Step, reversed: bool, from: Id, found: &mut Vec<(Id, C)>) {
        let (leaf, backward) = (&self.leaves[step.leaf], step.backward != reversed);
        let targets = if backward { leaf.columns() } else { leaf.rows() }.get(from);
        found.clear();
        let Some(weights) = step.weights.filter(|_| !targets.is_empty()).map(|it| &self.weights[&it]) else {
            return targets.for_each(|target| found.push((target, C::from(1))));
        };
        let lacking = |to: Id| {
            refuse(step, if backward { [to, from] } else { [from, to] }, "has no weight", self.dictionary)
        };
        if let Some(packed) = weights.packed(backward) {
            found.extend_from_slice(packed.from(from));
        } else {
            let Weights { rows: Rows { keys, ends }, costs, .. } = weights;
            let (rows, far) =
                (ends[usize::from(backward)].columns().get(from), ends[usize::from(!backward)].rows());
            rows.for_each(|row| {
                far.get(row).for_each(|to| match keys.position(row) {
                    Some(position) => found.push((to, costs[position].clone())),
                    None if targets.contains(to) => lacking(to),
                    None => {}
                })
            });
        }
        found.sort_unstable();
        found.dedup_by_key(|(to, _)| *to);
        if matches!(targets, Row::Sparse(ids) if ids.iter().eq(found.iter().map(|it| &it.0))) {
            return;
        }
        found.retain(|(to, _)| targets.contains(*to));
        if found.len() < targets.len() {
            targets.iter().filter(|to| found.binary_search_by_key(to, |it| it.0).is_err()).for_each(lacking);
        }
    }

    /// Asks for what the step from this value will read. With `is_soon`, that has been done before, and it asks for
    /// what the first part points to.
    #[inline]
    pub fn prefetch(&self, step: &Step, reversed: bool, from: Id, is_soon: bool) {
        let (leaf, backward) = (&self.leaves[step.leaf], step.backward != reversed);
        let rows = if backward { leaf.columns() } else { leaf.rows() };
        let packed =
            step.weights.and_then(|it| self.weights[&it].packed[usize::from(backward)].get()?.as_ref());
        if is_soon {
            rows.slot_of(from).inspect(|&slot| rows.store().prefetch(slot));
            packed
                .map(|packed| packed.from(from))
                .inspect(|steps| (0..steps.len().min(8)).step_by(4).for_each(|at| simd::prefetch(steps, at)));
        } else {
            rows.keys().position(from).inspect(|&position| rows.prefetch_slot(position));
            packed.inspect(|packed| simd::prefetch(&packed.starts, from.wrapping_sub(packed.first) as usize));
        }
    }

    pub fn ids(&self) -> usize {
        self.dictionary.len()
    }
}
