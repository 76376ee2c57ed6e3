//! The cost of everything that can be reached, found many values at a time.
//!
//! The cheapest share of a large front takes its steps at once, across threads (ρ-stepping: Dong, Gu, Sun and Zhang,
//! 2021). A value that later gets a lower cost takes its steps again. If that happens often, the search goes on one value
//! at a time, as Dijkstra's does.

use super::Move;
use super::automaton::Automaton;
use super::graph::{Cost, Graph};
use super::queue::Queue;
use crate::limits;
use crate::relation::{parallel, simd};
use crate::value::{Id, Number};

/// A smaller front is not worth sharing.
const LARGE_FRONT: usize = if cfg!(test) { 4 } else { 1024 };

/// One in so many of the front goes at once.
const SHARE: usize = 6;

/// A cost, a value and a state.
type Position<C> = (C, Id, u32);

/// The distinct costs, ascending, and each value that was reached with the number of its cost.
pub type Distances = (Vec<Number>, Vec<(Id, u32)>);

struct Spread<'a, C> {
    automaton: &'a Automaton<'a>,
    graph: &'a Graph<'a, C>,
    first: Id,
    /// For each value from `first` on and each state, one more than the least cost so far, or zero.
    costs: Vec<C>,
    reached: Vec<(Id, u32)>,
    queue: Queue<Position<C>>,
}

pub fn distances<C: Cost>(automaton: &Automaton, graph: &Graph<C>, starts: &[Id]) -> Distances {
    let steps = automaton.moves.iter().flatten().filter_map(|(own, _)| match own {
        Move::Step(step) => {
            Some(&graph.leaves[step.leaf]).map(|it| if step.backward { it.lefts() } else { it.rights() })
        }
        _ => None,
    });
    let extremes: Vec<Id> = steps
        .map(|it| it.ids())
        .chain([starts])
        .flat_map(|ids| [ids.first(), ids.last()])
        .flatten()
        .copied()
        .collect();
    let (Some(&first), Some(&last)) = (extremes.iter().min(), extremes.iter().max()) else {
        return Distances::default();
    };
    let size = (last - first + 1) as usize * automaton.moves.len();
    limits::reserve(size.saturating_mul(size_of::<C>()));
    let costs = vec![C::default(); size];
    let mut spread = Spread { automaton, graph, first, costs, reached: Vec::new(), queue: Queue::new() };
    starts.iter().for_each(|&start| spread.offer((C::default(), start, 0)));
    spread.run();
    spread.finish()
}

impl<C: Cost> Spread<'_, C> {
    #[inline]
    fn place(&self, value: Id, state: u32) -> usize {
        (value - self.first) as usize * self.automaton.moves.len() + state as usize
    }

    /// How the position's cost compares with the least so far.
    #[inline]
    fn compare(&self, (cost, value, state): &Position<C>) -> std::cmp::Ordering {
        let known = &self.costs[self.place(*value, *state)];
        if *known == C::default() { std::cmp::Ordering::Less } else { cost.plus(&1.into()).cmp(known) }
    }

    #[inline]
    fn offer(&mut self, position: Position<C>) {
        if self.compare(&position).is_lt() {
            let (place, (cost, value, state)) = (self.place(position.1, position.2), &position);
            if std::mem::replace(&mut self.costs[place], cost.plus(&1.into())) == C::default() {
                self.reached.push((*value, *state));
            }
            self.queue.push(position);
        }
    }

    fn run(&mut self) {
        let (mut batch, mut steps, mut offers, mut visits) = (Vec::new(), Vec::new(), Vec::new(), 0);
        while self.queue.len() > 0 {
            limits::check();
            batch.clear();
            if self.queue.len() < LARGE_FRONT || visits > 2 * self.reached.len() {
                batch.extend(self.queue.pop().filter(|it| self.compare(it).is_eq()));
                self.step_from(&batch, &mut steps, &mut offers);
            } else {
                self.queue.take_least(self.queue.len() / SHARE + 1, &mut batch);
                batch.retain(|it| self.compare(it).is_eq());
                let work =
                    |steps: &mut _, range, offers: &mut _| self.step_from(&batch[range], steps, offers);
                offers = parallel::collect(batch.len(), Vec::new, work);
            }
            visits += batch.len();
            offers.drain(..).for_each(|offer| self.offer(offer));
        }
    }

    /// Adds the positions that these lead to more cheaply than was known.
    fn step_from(&self, batch: &[Position<C>], steps: &mut Vec<(Id, C)>, offers: &mut Vec<Position<C>>) {
        let mut found = Vec::new();
        for (at, (cost, value, state)) in batch.iter().enumerate() {
            for (ahead, is_soon) in [(4, true), (10, false)] {
                if let Some((_, value, state)) = batch.get(at + ahead)
                    && let Some((Move::Step(step), _)) = self.automaton.moves[*state as usize].first()
                {
                    self.graph.prefetch(step, false, *value, is_soon);
                }
            }
            for &(own, next) in &self.automaton.moves[*state as usize] {
                self.graph.follow(own, false, *value, steps);
                for (target, step) in steps.drain(..) {
                    simd::prefetch(&self.costs, self.place(target, next as u32));
                    found.push((cost.plus(&step), target, next as u32));
                }
            }
        }
        offers.extend(found.into_iter().filter(|it| self.compare(it).is_lt()));
    }

    fn finish(mut self) -> Distances {
        self.reached.retain(|&(_, state)| self.automaton.accepts[state as usize]);
        self.reached.sort_unstable_by_key(|it| it.0);
        let least = |same: &[(Id, u32)]| {
            let costs = same.iter().map(|&(value, state)| &self.costs[self.place(value, state)]);
            Some((same[0].0, costs.min()?.clone()))
        };
        let found: Vec<(Id, C)> = self.reached.chunk_by(|a, b| a.0 == b.0).filter_map(least).collect();
        let mut costs: Vec<C> = found.iter().map(|it| it.1.clone()).collect();
        costs.sort_unstable();
        costs.dedup();
        let numbered = |(value, cost): &(Id, C)| (*value, costs.partition_point(|it| it < cost) as u32);
        let pairs = parallel::collect(
            found.len(),
            || (),
            |_, range, pairs| pairs.extend(found[range].iter().map(numbered)),
        );
        (costs.into_iter().map(|cost| (cost - C::from(1)).number(self.graph.scale)).collect(), pairs)
    }
}
