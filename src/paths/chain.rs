//! The search behind `why`: a cheapest way through a graph and an automaton at once.
//!
//! A part of the automaton that is called is searched once for each value at which it is entered, and what it reaches is
//! handed to every caller.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::graph::{Cost, Graph, OnGraph, on_graph};
use super::{Move, Moves};
use crate::limits;
use crate::relation::Relation;
use crate::value::{Dictionary, Id, Number};

/// The cost and the steps.
type Label<C> = (C, u64);

/// A step with its two ends, and the cost of the chain up to its end.
pub type Link<'a> = (Id, &'a str, Id, Number);

fn sum<C: Cost>(a: &Label<C>, b: &Label<C>) -> Label<C> {
    (a.0.plus(&b.0), a.1.saturating_add(b.1))
}

/// The number of a search, a state of the automaton, and a value.
type Position = (usize, usize, Id);

#[derive(Clone, Copy)]
enum Origin<'a> {
    Start,
    /// With the step, if it took one.
    Move(Position, Option<&'a str>),
    /// From where the call was made, and where the called search ended.
    Call(Position, Position),
}

/// One part of the automaton, from one value.
struct Search {
    end: usize,
    /// Each with the state in which it goes on.
    callers: Vec<(Position, usize)>,
    ends: Vec<Position>,
}

#[derive(Default)]
struct Searches<'a, C> {
    all: Vec<Search>,
    numbers: HashMap<(usize, Id), usize>,
    /// From its search's start.
    reached: HashMap<Position, (Label<C>, Origin<'a>)>,
    /// Equally near positions leave in the order in which they came.
    queue: BinaryHeap<Reverse<(Label<C>, usize, Position)>>,
    queued: usize,
}

impl<'a, C: Cost> Searches<'a, C> {
    fn visit(&mut self, position: Position, steps: Label<C>, origin: Origin<'a>) {
        if self.reached.get(&position).is_none_or(|known| steps < known.0) {
            self.reached.insert(position, (steps.clone(), origin));
            self.queued += 1;
            self.queue.push(Reverse((steps, self.queued, position)));
        }
    }

    fn start(&mut self, start: usize, end: usize, value: Id) -> usize {
        let number = *self.numbers.entry((start, value)).or_insert(self.all.len());
        if number == self.all.len() {
            self.all.push(Search { end, callers: Vec::new(), ends: Vec::new() });
            self.visit((number, start, value), Label::default(), Origin::Start);
        }
        number
    }

    fn give_back(&mut self, (caller, next): (Position, usize), end: Position) {
        let steps = sum(&self.reached[&caller].0, &self.reached[&end].0);
        self.visit((caller.0, next, end.2), steps, Origin::Call(caller, end));
    }

    fn chain_to(&self, goal: Position, scale: u32) -> Vec<Link<'a>> {
        limits::reserve(usize::try_from(self.reached[&goal].0.1).unwrap_or(usize::MAX).saturating_mul(64));
        // With each position goes the cost at which its search was called.
        let (mut chain, mut pending) = (Vec::new(), vec![(goal, C::default())]);
        while let Some((position, before)) = pending.pop() {
            limits::check();
            match &self.reached[&position] {
                ((_, 0), _) | (_, Origin::Start) => {}
                ((cost, _), Origin::Move(previous, label)) => {
                    chain.extend(
                        label.map(|label| (previous.2, label, position.2, before.plus(cost).number(scale))),
                    );
                    pending.push((*previous, before));
                }
                (_, Origin::Call(caller, end)) => pending
                    .extend([(*caller, before.clone()), (*end, before.plus(&self.reached[caller].0.0))]),
            }
        }
        chain.reverse();
        chain
    }
}

pub fn cheapest_chain<'a>(
    moves: &'a Moves,
    leaves: &[Relation],
    ends: [Id; 2],
    dictionary: &Dictionary,
) -> Option<Vec<Link<'a>>> {
    on_graph(moves, leaves, dictionary, Question(moves, ends))
}

struct Question<'a>(&'a Moves, [Id; 2]);

impl<'a> OnGraph for Question<'a> {
    type Outcome = Option<Vec<Link<'a>>>;

    fn run<C: Cost>(self, graph: &Graph<C>) -> Self::Outcome {
        let (Self(moves, [from, to]), mut searches, mut targets) =
            (self, Searches::<C>::default(), Vec::new());
        let goal = (searches.start(0, 1, from), 1, to);
        loop {
            limits::check();
            let Reverse((steps, _, position @ (search, state, value))) = searches.queue.pop()?;
            if position == goal {
                return Some(searches.chain_to(goal, graph.scale));
            }
            if steps > searches.reached[&position].0 {
                continue;
            }
            if state == searches.all[search].end {
                searches.all[search].ends.push(position);
                searches.all[search]
                    .callers
                    .clone()
                    .into_iter()
                    .for_each(|caller| searches.give_back(caller, position));
            }
            for &(ref step, next) in &moves[state] {
                match step {
                    Move::Stay(leaf) if !graph.leaves[*leaf].contains(value, value) => {}
                    Move::Free | Move::Stay(_) => {
                        searches.visit((search, next, value), steps.clone(), Origin::Move(position, None))
                    }
                    Move::Step(step) => {
                        graph.steps(step, false, value, &mut targets);
                        for (target, cost) in targets.drain(..) {
                            searches.visit(
                                (search, next, target),
                                sum(&steps, &(cost, 1)),
                                Origin::Move(position, Some(&step.label)),
                            );
                        }
                    }
                    &Move::Call { start, end } => {
                        let called = searches.start(start, end, value);
                        searches.all[called].callers.push((position, next));
                        searches.all[called]
                            .ends
                            .clone()
                            .into_iter()
                            .for_each(|end| searches.give_back((position, next), end));
                    }
                }
            }
        }
    }
}
