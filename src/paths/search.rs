//! Dijkstra's algorithm over pairs of a state and a value. Of equally cheap paths the one with the fewest steps counts.

use foldhash::HashMap;

use super::graph::{Cost, Graph, OnGraph, on_graph};
use super::queue::Queue;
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
        let found = on_graph(&self.moves, operands, dictionary, self);
        limits::reserve(found.len() * 8);
        if self.goal == Goal::Distance {
            return Relation::from_pairs(
                found.iter().map(|it| it.1).zip(ids_of_costs(&found, dictionary)).collect(),
            );
        }
        let oids = |(from, to, cost, steps): &Found| {
            limits::check();
            let ends = dictionary.intern(Value::Pair { name: None, left: *from, right: *to });
            let (left, right) = (dictionary.number(cost), dictionary.count((*steps).into()));
            (ends, dictionary.intern(Value::Pair { name: None, left, right }))
        };
        Relation::from_pairs(found.iter().map(oids).collect())
    }
}

/// The costs ascend, so each gets its id once.
fn ids_of_costs(found: &[Found], dictionary: &mut Dictionary) -> Vec<Id> {
    let alike = found.chunk_by(|a, b| a.2.compare(&b.2).is_eq());
    alike.flat_map(|same| std::iter::repeat_n(dictionary.number(&same[0].2), same.len())).collect()
}

impl OnGraph for &Search {
    type Outcome = Vec<Found>;

    fn run<C: Cost>(self, graph: &Graph<C>) -> Vec<Found> {
        let (starts, ends, mut found) = (graph.leaves[0].lefts(), graph.leaves[1].lefts(), Vec::new());
        let forward = Automaton::without_free_moves(&self.moves);
        let result = |from, to, (cost, steps): Label<C>| (from, to, cost.number(graph.scale), steps);
        if self.goal == Goal::Distance {
            Front::new(&forward, graph)
                .reach(starts.ids(), None, |to, label| found.push(result(0, to, label)));
            return found;
        }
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
                    front.reach(&[own], Some(far), |other, label| {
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

struct Automaton<'a> {
    moves: Vec<Vec<(&'a Move, usize)>>,
    initial: Vec<usize>,
    accepts: Vec<bool>,
    is_reversed: bool,
}

impl<'a> Automaton<'a> {
    /// Only the states that a move other than a free one leads to, and one for all that behave alike.
    fn without_free_moves(all: &'a Moves) -> Self {
        let (mut moves, mut accepts) = (Vec::<Vec<(&Move, usize)>>::new(), Vec::new());
        let (mut numbers, mut behaviours) = (HashMap::<usize, usize>::default(), HashMap::default());
        for state in std::iter::once(0)
            .chain(all.iter().flatten().filter(|it| !matches!(it.0, Move::Free)).map(|it| it.1))
        {
            limits::check();
            let (mut near, mut pending) = (std::collections::BTreeSet::from([state]), vec![state]);
            while let Some(next) = pending.pop() {
                pending.extend(
                    all[next]
                        .iter()
                        .filter(|it| matches!(it.0, Move::Free) && near.insert(it.1))
                        .map(|it| it.1),
                );
            }
            near.retain(|&it| it == 1 || all[it].iter().any(|(own, _)| !matches!(own, Move::Free)));
            let number = *behaviours.entry(near.clone()).or_insert(moves.len());
            numbers.insert(state, number);
            if number == moves.len() {
                let own = near.iter().flat_map(|&it| &all[it]).filter(|it| !matches!(it.0, Move::Free));
                moves.push(own.map(|(own, next)| (own, *next)).collect());
                accepts.push(near.contains(&1));
            }
        }
        moves.iter_mut().flatten().for_each(|(_, next)| *next = numbers[next]);
        Self { moves, initial: vec![0], accepts, is_reversed: false }
    }

    fn reversed(&self) -> Self {
        let (mut moves, states) = (vec![Vec::new(); self.moves.len()], 0..self.moves.len());
        for (state, own) in self.moves.iter().enumerate() {
            own.iter().for_each(|&(own, next)| moves[next].push((own, state)));
        }
        let initial = states.clone().filter(|&state| self.accepts[state]).collect();
        Self { moves, initial, accepts: states.map(|state| state == 0).collect(), is_reversed: true }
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

    fn start(&mut self, values: &[Id]) {
        for (state, places) in self.places.iter_mut().enumerate() {
            places.clear(self.labels.iter().filter(|it| it.1 as usize == state).map(|it| it.2));
        }
        self.labels.clear();
        self.queue.clear();
        for &state in &self.automaton.initial {
            values.iter().for_each(|&value| self.offer(state, value, Label::default()));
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
            steps.clear();
            match own {
                Move::Step(step) => self.graph.steps(step, self.automaton.is_reversed, value, &mut steps),
                Move::Stay(leaf) if self.graph.leaves[*leaf].contains(value, value) => {
                    steps.push((value, C::default()))
                }
                _ => {}
            }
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
    fn reach(&mut self, from: &[Id], wanted: Option<&IdSet>, mut found: impl FnMut(Id, Label<C>)) {
        let mut missing = wanted.map_or(usize::MAX, IdSet::len);
        let accepting: Vec<usize> =
            (0..self.places.len()).filter(|&state| self.automaton.accepts[state]).collect();
        let mut seen = foldhash::HashSet::default();
        self.start(from);
        while let Some((label, state, value)) = (missing > 0).then(|| self.advance(|_, _, _| {})).flatten() {
            let is_wanted =
                self.automaton.accepts[state] && wanted.is_none_or(|wanted| wanted.contains(value));
            if is_wanted && (accepting.len() == 1 || seen.insert(value)) {
                missing -= 1;
                found(value, label);
            }
        }
    }
}

/// Searches from both ends, until no path through what is left could be cheaper than the best that has met.
fn meet<C: Cost>(fronts: &mut [Front<C>; 2], ends: [Id; 2]) -> Option<Label<C>> {
    fronts.iter_mut().zip(ends).for_each(|(front, end)| front.start(&[end]));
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
