//! Regular paths with inverse. The left path's words are read one letter at a time, and the right path's automaton may
//! walk back and forth over them: `r <= r . ~r . r` folds three steps onto one edge.
//!
//! What matters of the part that has been read is finite: the states in which the right automaton can first arrive at
//! the present point, and the excursions that it can make from there and return. Zero steps hold only at a point that
//! has an edge of the path's relations, so they are *tests* on the right, and hang an edge on the point on the left.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::expansions::Expansion;
use super::form::{Form, FormId, Forms};
use super::matrix::{MOST_POINTS, Matrix, Points};
use crate::limits;

pub const MOST_COMBINATIONS: usize = 200_000;

/// Twice a relation's position, plus one if it is taken backward.
type Letter = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    Free,
    Step(Letter),
    /// Stays at a point that has such an edge.
    Test(Letter),
}

/// It starts in state 0 and accepts in state 1.
struct Automaton {
    states: usize,
    moves: Vec<(usize, Label, usize)>,
}

pub struct Paths<'a> {
    forms: &'a Forms,
    relations: Vec<FormId>,
}

pub enum Inclusion {
    /// With a description of the automata.
    Holds(Vec<String>),
    Fails(Expansion),
    TooLarge,
}

/// The right automaton at the last point of a word.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Summary {
    arrived: Points,
    excursions: Matrix,
    /// The letters of the edges at the point.
    edges: Points,
}

impl<'a> Paths<'a> {
    /// `None` unless both are regular paths with few enough states.
    pub fn compare(forms: &'a Forms, left: FormId, right: FormId) -> Option<Inclusion> {
        let mut paths = Self { forms, relations: Vec::new() };
        let [mut own, mut other] = [(); 2].map(|()| Automaton { states: 2, moves: Vec::new() });
        paths.build(&mut own, (0, left, 1), false, false)?;
        paths.build(&mut other, (0, right, 1), false, false)?;
        Some(paths.search(&own, &other))
    }

    fn build(
        &mut self,
        automaton: &mut Automaton,
        (from, form, to): (usize, FormId, usize),
        is_back: bool,
        is_test: bool,
    ) -> Option<()> {
        let size = (automaton.states, automaton.moves.len(), self.relations.len());
        (size.0 + 2 <= MOST_POINTS && size.1 < MOST_POINTS * MOST_POINTS && size.2 < MOST_POINTS / 2)
            .then_some(())?;
        let (new, forms) = (automaton.states, self.forms);
        let parts = match forms[form] {
            Form::Relation(_) => {
                self.relations.extend((!self.relations.contains(&form)).then_some(form));
                let letter = 2 * self.relations.iter().position(|&it| it == form)? + usize::from(is_back);
                automaton.moves.push((
                    from,
                    if is_test { Label::Test(letter) } else { Label::Step(letter) },
                    to,
                ));
                vec![]
            }
            Form::Pairs(ref pairs) if pairs.is_empty() => vec![],
            Form::Union(a, b) => vec![(from, a, to), (from, b, to)],
            Form::Inverse(a) => {
                return limits::deep(|| self.build(automaton, (from, a, to), !is_back, is_test));
            }
            Form::Lid(a) => return limits::deep(|| self.build(automaton, (from, a, to), false, true)),
            Form::Closure(step) if is_test => vec![(from, step, to)],
            Form::Compose(a, b) if !is_test => {
                automaton.states += 1;
                let (first, second) = if is_back { (b, a) } else { (a, b) };
                vec![(from, first, new), (new, second, to)]
            }
            Form::Closure(step) => {
                automaton.states += 2;
                automaton
                    .moves
                    .extend([(from, new), (new + 1, new), (new + 1, to)].map(|(a, b)| (a, Label::Free, b)));
                vec![(new, step, new + 1)]
            }
            _ => return None,
        };
        parts.into_iter().try_for_each(|part| limits::deep(|| self.build(automaton, part, is_back, is_test)))
    }

    fn search(&self, left: &Automaton, right: &Automaton) -> Inclusion {
        let matrix = |label: Label| {
            Matrix::of_pairs(
                right.states,
                right.moves.iter().filter(|it| it.1 == label).map(|it| (it.0, it.2)),
            )
        };
        let letters = 0..2 * self.relations.len();
        let steps: Vec<_> = letters.clone().map(|letter| matrix(Label::Step(letter))).collect();
        let (tests, free): (Vec<_>, _) =
            (letters.map(|letter| matrix(Label::Test(letter))).collect(), matrix(Label::Free));
        // All that the right automaton can do without leaving a point for good.
        let around = |excursions: &Matrix, edges: Points| {
            super::matrix::members(edges)
                .fold(free.or(excursions), |all, letter| all.or(&tests[letter]))
                .star()
        };
        let nowhere = Matrix::empty(right.states);
        let start = (0, Summary { arrived: 1, excursions: nowhere.clone(), edges: 0 });
        let (mut seen, mut pending) = (HashSet::<_>::from([start.clone()]), VecDeque::from([(start, 0)]));
        let mut trail = vec![(0, Label::Free)];
        while let Some(((state, at), number)) = pending.pop_front() {
            limits::check();
            if state == 1 && around(&at.excursions, at.edges).image(at.arrived) & 2 == 0 {
                return Inclusion::Fails(self.word(&trail, number));
            }
            let moves = || left.moves.iter().filter(|it| it.0 == state);
            // A test that passes already needs no further edge, and neither do the others beside it.
            let passes = |to: usize| {
                moves().any(|it| {
                    it.2 == to && matches!(it.1, Label::Test(letter) if at.edges >> letter & 1 == 1)
                })
            };
            for &(_, label, to) in moves() {
                let label = if matches!(label, Label::Test(_)) && passes(to) { Label::Free } else { label };
                let next = match label {
                    Label::Free => at.clone(),
                    Label::Test(letter) => {
                        let there =
                            steps[letter].then(&around(&nowhere, 1 << (letter ^ 1))).then(&steps[letter ^ 1]);
                        Summary { excursions: at.excursions.or(&there), edges: at.edges | 1 << letter, ..at }
                    }
                    Label::Step(letter) => {
                        let onward = around(&at.excursions, at.edges | 1 << letter).then(&steps[letter]);
                        let excursions = steps[letter ^ 1].then(&onward);
                        Summary { arrived: onward.image(at.arrived), excursions, edges: 1 << (letter ^ 1) }
                    }
                };
                if seen.insert((to, next.clone())) {
                    trail.push((number, label));
                    pending.push_back(((to, next), trail.len() - 1));
                }
            }
            if seen.len() > MOST_COMBINATIONS {
                return Inclusion::TooLarge;
            }
        }
        let reached =
            format!("the right accepts every word of the left, in all {} combinations of states", seen.len());
        Inclusion::Holds(vec![self.describe("left", left), self.describe("right", right), reached])
    }

    fn word(&self, trail: &[(usize, Label)], last: usize) -> Expansion {
        let back = std::iter::successors(Some(last), |&at| (at > 0).then(|| trail[at].0));
        let first = self.forms.constants.len();
        let (mut word, mut at) = (Expansion { points: first + 1, ..Expansion::default() }, first);
        for label in Vec::from_iter(back.map(|at| trail[at].1)).into_iter().rev() {
            let (Label::Step(letter) | Label::Test(letter)) = label else { continue };
            let (relation, new) = (self.relations[letter / 2], word.points);
            word.facts.push(if letter % 2 == 0 { (at, relation, new) } else { (new, relation, at) });
            (word.points, at) = (new + 1, if label == Label::Step(letter) { new } else { at });
        }
        word
    }

    fn describe(&self, side: &str, automaton: &Automaton) -> String {
        let letter = |letter: Letter| {
            format!("{}{}", ["", "~"][letter % 2], self.forms.title(self.relations[letter / 2]))
        };
        let moves = automaton.moves.iter().map(|&(from, label, to)| match label {
            Label::Free => format!("{from} -> {to}"),
            Label::Step(step) => format!("{from} -[{}]-> {to}", letter(step)),
            Label::Test(test) => format!("{from} -[lid({})]-> {to}", letter(test)),
        });
        format!("the {side} automaton, from 0 to 1: {}", moves.collect::<Vec<_>>().join(", "))
    }
}
