//! The search behind `why`: a shortest way through a graph and an automaton at once.
//!
//! A part of the automaton that is called is searched once for each value at which it is entered, and what it reaches is
//! handed to every caller.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use crate::limits;
use crate::plan::{Automaton, Move};
use crate::relation::Relation;
use crate::value::Id;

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
struct Searches<'a> {
    all: Vec<Search>,
    numbers: HashMap<(usize, Id), usize>,
    /// The fewest steps from its search's start.
    reached: HashMap<Position, (u64, Origin<'a>)>,
    /// Equally near positions leave in the order in which they came.
    queue: BinaryHeap<Reverse<(u64, usize, Position)>>,
    queued: usize,
}

impl<'a> Searches<'a> {
    fn visit(&mut self, position: Position, steps: u64, origin: Origin<'a>) {
        if self.reached.get(&position).is_none_or(|known| steps < known.0) {
            self.reached.insert(position, (steps, origin));
            self.queued += 1;
            self.queue.push(Reverse((steps, self.queued, position)));
        }
    }

    fn start(&mut self, start: usize, end: usize, value: Id) -> usize {
        let number = *self.numbers.entry((start, value)).or_insert(self.all.len());
        if number == self.all.len() {
            self.all.push(Search { end, callers: Vec::new(), ends: Vec::new() });
            self.visit((number, start, value), 0, Origin::Start);
        }
        number
    }

    fn give_back(&mut self, (caller, next): (Position, usize), end: Position) {
        let steps = self.reached[&caller].0.saturating_add(self.reached[&end].0);
        self.visit((caller.0, next, end.2), steps, Origin::Call(caller, end));
    }

    fn chain_to(&self, goal: Position) -> Vec<(Id, &'a str, Id)> {
        limits::reserve(usize::try_from(self.reached[&goal].0).unwrap_or(usize::MAX).saturating_mul(48));
        let (mut chain, mut pending) = (Vec::new(), vec![goal]);
        while let Some(position) = pending.pop() {
            limits::check();
            match self.reached[&position] {
                (0, _) | (_, Origin::Start) => {}
                (_, Origin::Move(previous, label)) => {
                    chain.extend(label.map(|label| (previous.2, label, position.2)));
                    pending.push(previous);
                }
                (_, Origin::Call(caller, end)) => pending.extend([caller, end]),
            }
        }
        chain.reverse();
        chain
    }
}

/// The steps from `from` to `to`.
pub fn shortest_chain<'a>(
    automaton: &'a Automaton,
    leaves: &[Relation],
    from: Id,
    to: Id,
) -> Option<Vec<(Id, &'a str, Id)>> {
    let mut searches = Searches::default();
    let goal = (searches.start(0, 1, from), 1, to);
    loop {
        limits::check();
        let Reverse((steps, _, position @ (search, state, value))) = searches.queue.pop()?;
        if position == goal {
            return Some(searches.chain_to(goal));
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
        for &(ref step, next) in &automaton.moves[state] {
            match step {
                Move::Stay(leaf) if !leaves[*leaf].contains(value, value) => {}
                Move::Free | Move::Stay(_) => {
                    searches.visit((search, next, value), steps, Origin::Move(position, None))
                }
                Move::Step { leaf, backward, label } => {
                    let rows = if *backward { leaves[*leaf].columns() } else { leaves[*leaf].rows() };
                    let (steps, origin) = (steps.saturating_add(1), Origin::Move(position, Some(label)));
                    rows.get(value)
                        .iter()
                        .for_each(|target| searches.visit((search, next, target), steps, origin));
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
