//! A path's moves, made fit for searching in either direction.

use foldhash::HashMap;

use super::{Move, Moves};
use crate::limits;

pub struct Automaton<'a> {
    pub moves: Vec<Vec<(&'a Move, usize)>>,
    pub initial: Vec<usize>,
    pub accepts: Vec<bool>,
    pub is_reversed: bool,
}

impl<'a> Automaton<'a> {
    /// Only the states that a move other than a free one leads to, and one for all that behave alike.
    pub fn without_free_moves(all: &'a Moves) -> Self {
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

    pub fn reversed(&self) -> Self {
        let (mut moves, states) = (vec![Vec::new(); self.moves.len()], 0..self.moves.len());
        for (state, own) in self.moves.iter().enumerate() {
            own.iter().for_each(|&(own, next)| moves[next].push((own, state)));
        }
        let initial = states.clone().filter(|&state| self.accepts[state]).collect();
        Self { moves, initial, accepts: states.map(|state| state == 0).collect(), is_reversed: true }
    }
}
