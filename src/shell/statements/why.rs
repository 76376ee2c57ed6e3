//! `why`: a shortest chain of steps between two values.

use std::collections::VecDeque;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::Runner;
use crate::error::{Result, excerpt};
use crate::limits;
use crate::plan::{Automaton, Move};
use crate::relation::{Answer, AnswerBody, Relation, Table};
use crate::syntax::print::quoted;
use crate::syntax::tree::Expr;
use crate::value::Id;

/// A state of the automaton, and a value.
type Position = (usize, Id);

/// Where the search came from, and by which step if it took one.
type Origin<'a> = (Position, Option<&'a str>);

/// The steps from `from` to `to`. Free moves go to the front of the queue, so positions leave it nearest first.
fn shortest_chain<'a>(
    automaton: &'a Automaton,
    leaves: &[Relation],
    from: Id,
    to: Id,
) -> Option<Vec<(Id, &'a str, Id)>> {
    let (start, goal) = ((0, from), (1, to));
    let mut reached: HashMap<Position, (usize, Origin)> = HashMap::from([(start, (0, (start, None)))]);
    let mut queue = VecDeque::from([(0, start)]);
    loop {
        limits::check();
        let (distance, position @ (state, value)) = queue.pop_front()?;
        if position == goal {
            break;
        }
        for (step, next) in
            automaton.moves[state].iter().filter(|_| reached[&position].0 == distance).collect::<Vec<_>>()
        {
            let mut visit = |value: Id, label: Option<&'a str>| {
                let distance = distance + usize::from(label.is_some());
                match reached.entry((*next, value)) {
                    Entry::Occupied(known) if known.get().0 <= distance => return,
                    entry => entry.insert((distance, (position, label))),
                };
                if label.is_some() {
                    queue.push_back((distance, (*next, value)))
                } else {
                    queue.push_front((distance, (*next, value)))
                }
            };
            match step {
                Move::Stay(leaf) if !leaves[*leaf].contains(value, value) => {}
                Move::Free | Move::Stay(_) => visit(value, None),
                Move::Step { leaf, backward, label } => {
                    let rows = if *backward { leaves[*leaf].columns() } else { leaves[*leaf].rows() };
                    rows.get(value).iter().for_each(|target| visit(target, Some(label)));
                }
            }
        }
    }
    let (mut chain, mut position) = (Vec::new(), goal);
    while position != start {
        let (previous, label) = reached[&position].1;
        chain.extend(label.map(|label| (previous.1, label, position.1)));
        position = previous;
    }
    chain.reverse();
    Some(chain)
}

impl Runner<'_, '_> {
    pub(super) fn why(&mut self, from: &Expr, to: &Expr, path: &Expr) -> Result<()> {
        let mut automaton = None;
        let computed = self.compute(&[path], |lowerer| {
            lowerer.why(from, to, path).map(|(root, it)| (automaton = Some(it), root).1)
        })?;
        let (Some(computed), Some(automaton), None) = (computed, automaton, &self.explanation) else {
            return Ok(());
        };
        let (leaves, dictionary) = (computed.relations(), &mut self.shell.workspace.dictionary);
        let [from, to] = [0, 1].map(|end| leaves[end].lefts().ids()[0]);
        let chain = shortest_chain(&automaton, &leaves, from, to);
        let pair = [from, to].map(|id| quoted(&excerpt(&dictionary.text(id)))).join(",");
        match &chain {
            None => self
                .sink
                .notice(&format!("there is no chain: ({pair}) is not in {}", excerpt(&path.to_string()))),
            Some(chain) if chain.is_empty() => self.sink.notice(&format!("({pair}) takes zero steps")),
            Some(_) => {}
        }
        let cells = chain
            .into_iter()
            .flatten()
            .flat_map(|(from, step, to)| [from, dictionary.atom(step), to])
            .collect();
        let header = ["from", "step", "to"].map(String::from).into();
        self.sink.answer(&Answer { header, body: AnswerBody::Rows(Table { width: 3, cells }) }, dictionary)
    }
}
