//! Cheapest paths, through a graph and an automaton at once.
//!
//! Take `cheapest("AUS", route+, "WLG", "dist")`. The path has become [`Moves`] between states, of which one is a
//! [`Step`] along `route`. `graph` gives that step its cost from the cheapest row of `route_dist`, as an integer that is
//! wide enough for any sum to be exact. `search` runs Dijkstra's algorithm over pairs of a state and a value, here from
//! both ends, and `spread` finds the costs of all values for `distance`. `chain` is the slower search behind `why`, which keeps the way and can call a part of the automaton.

mod automaton;
mod chain;
mod graph;
mod queue;
mod search;
mod spread;

pub use chain::cheapest_chain;
pub use search::{Goal, Search};

/// Each state's moves, with the states that they lead to. It starts in state 0 and accepts in state 1.
pub type Moves = Vec<Vec<(Move, usize)>>;

/// A leaf is a relation's position among the operands.
#[derive(Clone, Debug)]
pub enum Move {
    /// Any way from one state to another, in a part of the automaton that no other move leads to.
    Call {
        start: usize,
        end: usize,
    },
    Free,
    /// Stays on a value that is in this leaf.
    Stay(usize),
    Step(Step),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub leaf: usize,
    pub backward: bool,
    pub label: String,
    /// The leaves from rows to their weight, their left end and their right end. Without them a step costs one.
    pub weights: Option<[usize; 3]>,
}
