//! Dijkstra's algorithm over pairs of a state and a value. Of equally cheap paths the one with the fewest steps counts.

use super::automaton::Automaton;
use super::graph::{Cost, Graph, OnGraph, on_graph};
use super::queue::Queue;
use super::spread::{self, Distances};
use super::{Move, Moves};
use crate::limits;
use crate::relation::{IdSet, Places, Relation, parallel, simd};
use crate::value::{Dictionary, Id, Number, Value};

/// For up to so many pairs of ends, each is searched from both.
const FEW_PAIRS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Each value with its cost from the nearest start.
    Distance,
    /// The pair oid of a start and an end, with that of the cost and the steps.
    Pairs,
}

/// Its first two operands are the starts and the ends. No move is a call.
#[derive(Debug)]
pub struct Search {
    pub moves: Moves,
    pub goal: Goal,
}

/// A start, an end, the cost and the steps.
type Found = (Id, Id, Number, u32);

impl Search {
    pub fn relation(&self, operands: &[Relation], dictionary: &mut Dictionary) -> Relation {
        if self.goal == Goal::Distance {
            let (costs, mut pairs) = on_graph(&self.moves, operands, dictionary, Everywhere(&self.moves));
            let ids: Vec<Id> = costs.iter().map(|cost| dictionary.number(cost)).collect();
            pairs.iter_mut().for_each(|pair| pair.1 = ids[pair.1 as usize]);
            return Relation::from_pairs(pairs);
        }
        let found = on_graph(&self.moves, operands, dictionary, self);
        limits::reserve(found.len() * 8);
        let oids = |(from, to, cost, steps): &Found| {
            limits::check();
            let ends = dictionary.intern(Value::Pair { name: None, left: *from, right: *to });
            let (left, right) = (dictionary.number(cost), dictionary.count((*steps).into()));
            (ends, dictionary.intern(Value::Pair { name: None, left, right }))
        };
        Relation::from_pairs(found.iter().map(oids).collect())
    }
}

struct Everywhere<'a>(&'a Moves);

impl OnGraph for Everywhere<'_> {
    type Outcome = Distances;

    fn run<C: Cost>(self, graph: &Graph<C>) -> Distances {
        spread::distances(&Automaton::without_free_moves(self.0), graph, graph.leaves[0].lefts().ids())
    }
}

impl OnGraph for &Search {
    type Outcome = Vec<Found>;

    fn run<C: Cost>(self, graph: &Graph<C>) -> Vec<Found> {
        let (starts, ends) = (graph.leaves[0].lefts(), graph.leaves[1].lefts());
        let forward = Automaton::without_free_moves(&self.moves);
        let result = |from, to, (cost, steps): Label<C>| (from, to, cost.number(graph.scale), steps);

        let backward = forward.reversed();
        if starts.len().saturating_mul(ends.len()) <= FEW_PAIRS {
            let mut fronts = [&forward, &backward].map(|automaton| Front::new(automaton, graph));
            let pairs = starts.ids().iter().flat_map(|&from| ends.ids().iter().map(move |&to| [from, to]));
            return pairs
                .filter_map(|[from, to]| Some(result(from, to, meet(&mut fronts, [from, to])?)))
                .collect();
        }
        let is_forward = starts.len() <= ends.len();
        let (automaton, near, far) =
            if is_forward { (&forward, starts, ends) } else { (&backward, ends, starts) };
        parallel::collect(
            near.len(),
            || Front::new(automaton, graph),
            |front, range, found| {
                for &own in &near.ids()[range] {
                    front.reach(own, far, |other, label| {
                        found.push(if is_forward {
                            result(own, other, label)
                        } else {
                            result(other, own, label)
                        })
                    });
                }
            },
        )
    }
}

/// The cost and the steps.
type Label<C> = (C, u32);

fn sum<C: Cost>(a: &Label<C>, b: &Label<C>) -> Label<C> {
    (a.0.plus(&b.0), a.1.saturating_add(b.1))
}

/// One search, from one side.
struct Front<'a, C> {
    automaton: &'a Automaton<'a>,
    graph: &'a Graph<'a, C>,
    /// For each state and value, one more than its position among the labels.
    places: Vec<Places>,
    labels: Vec<(Label<C>, u32, Id)>,
    /// A label, its position and its value.
    queue: Queue<(Label<C>, u32, Id)>,
    steps: Vec<(Id, C)>,
}

impl<'a, C: Cost> Front<'a, C> {
    fn new(automaton: &'a Automaton, graph: &'a Graph<C>) -> Self {
        let places = automaton.moves.iter().map(|_| Places::new(graph.ids())).collect();
        Self { automaton, graph, places, labels: Vec::new(), queue: Queue::new(), steps: Vec::new() }
    }

    fn start(&mut self, value: Id) {
        for (state, places) in self.places.iter_mut().enumerate() {
            places.clear(self.labels.iter().filter(|it| it.1 as usize == state).map(|it| it.2));
        }
        self.labels.clear();
        self.queue.clear();
        for &state in &self.automaton.initial {
            self.offer(state, value, Label::default());
        }
    }

    fn label(&self, state: usize, value: Id) -> Option<&Label<C>> {
        Some(&self.labels[self.places[state].get(value).checked_sub(1)? as usize].0)
    }

    #[inline]
    fn offer(&mut self, state: usize, value: Id, label: Label<C>) {
        let place = self.places[state].get_mut(value);
        match place.checked_sub(1).map(|known| &mut self.labels[known as usize].0) {
            Some(known) if *known <= label => return,
            Some(known) => *known = label.clone(),
            None => {
                self.labels.push((label.clone(), state as u32, value));
                *place = self.labels.len() as u32;
            }
        }
        self.queue.push((label, *place - 1, value));
    }

    /// Settles the nearest position, and tells of each that it leads to.
    #[inline]
    fn advance(&mut self, mut met: impl FnMut(usize, Id, &Label<C>)) -> Option<(Label<C>, usize, Id)> {
        limits::check();
        let is_current = |(label, at, _): &(Label<C>, u32, Id)| self.labels[*at as usize].0 == *label;
        let (label, position, _) = std::iter::from_fn(|| self.queue.pop()).find(is_current)?;
        let (_, state, value) = self.labels[position as usize];
        // Stale entries are passed in between, so each stage is asked for twice.
        for others in [3, 4, 9, 10] {
            let Some((_, position, value)) = self.queue.ahead(others) else { break };
            simd::prefetch(&self.labels, *position as usize);
            if let Some((Move::Step(step), _)) = self.automaton.moves[state as usize].first() {
                self.graph.prefetch(step, self.automaton.is_reversed, *value, others < 9);
            }
        }
        let mut steps = std::mem::take(&mut self.steps);
        for &(own, next) in &self.automaton.moves[state as usize] {
            self.graph.follow(own, self.automaton.is_reversed, value, &mut steps);
            steps.iter().for_each(|(target, _)| self.places[next].prefetch(*target));
            for (target, _) in &steps {
                simd::prefetch(&self.labels, self.places[next].get(*target).saturating_sub(1) as usize);
            }
            for (target, cost) in steps.drain(..) {
                let label = sum(&label, &(cost, matches!(own, Move::Step(_)).into()));
                met(next, target, &label);
                self.offer(next, target, label);
            }
        }
        self.steps = steps;
        Some((label, state as usize, value))
    }

    /// Hands over each wanted value, nearest first, and stops when it has them all.
    fn reach(&mut self, from: Id, wanted: &IdSet, mut found: impl FnMut(Id, Label<C>)) {
        let mut missing = wanted.len();
        let accepting: Vec<usize> =
            (0..self.places.len()).filter(|&state| self.automaton.accepts[state]).collect();
        let mut seen = foldhash::HashSet::default();
        self.start(from);
        while let Some((label, state, value)) = (missing > 0).then(|| self.advance(|_, _, _| {})).flatten() {
            let is_wanted = self.automaton.accepts[state] && wanted.contains(value);
            if is_wanted && (accepting.len() == 1 || seen.insert(value)) {
                missing -= 1;
                found(value, label);
            }
        }
    }
}

/// Searches from both ends, until no path through what is left could be cheaper than the best that has met.
fn meet<C: Cost>(fronts: &mut [Front<C>; 2], ends: [Id; 2]) -> Option<Label<C>> {
    fronts.iter_mut().zip(ends).for_each(|(front, end)| front.start(end));
    let mut best = fronts[1].label(0, ends[0]).cloned();
    while let [Some(a), Some(b)] = fronts.each_ref().map(|front| front.queue.least())
        && best.as_ref().is_none_or(|best| sum(&a.0, &b.0) < *best)
    {
        let [forward, backward] = &mut *fronts;
        let (own, other) = if forward.queue.len() <= backward.queue.len() {
            (forward, backward)
        } else {
            (backward, forward)
        };
        own.advance(|state, value, label| {
            best =
                best.take().into_iter().chain(other.label(state, value).map(|rest| sum(label, rest))).min();
        });
    }
    best
}
