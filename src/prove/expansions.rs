//! The least databases in which a query has an answer: one for each choice among its unions.

use std::ops::ControlFlow;

use super::form::{Conjunction, Form, FormId, Forms, Point};
use super::matrix::MOST_POINTS;
use crate::limits;

pub type Fact = (Point, FormId, Point);

#[derive(Clone, Default)]
pub struct Expansion {
    pub points: usize,
    /// Of relations, and of the parts that are kept whole.
    pub facts: Vec<Fact>,
    /// What a difference says does not hold.
    pub denied: Vec<Fact>,
    pub shown: Vec<Option<Point>>,
}

#[derive(Clone)]
struct Partial {
    so_far: Expansion,
    goals: Vec<Fact>,
    /// Each point's representative is found by following these.
    equal: Vec<Point>,
    steps_left: usize,
}

pub enum Stop {
    /// The visitor has seen enough.
    Asked,
    TooManyPoints,
    TooManyChoices,
}

pub struct Expander<'a> {
    pub forms: &'a Forms,
    /// How many steps beyond their first the closures may take in all. With `None` each is kept whole, as a fact.
    pub further_steps: Option<usize>,
    pub choices_left: usize,
}

impl Partial {
    fn root(&self, mut point: Point) -> Point {
        while self.equal[point] != point {
            point = self.equal[point];
        }
        point
    }

    fn fresh(&mut self) -> Point {
        self.equal.push(self.equal.len());
        self.equal.len() - 1
    }

    /// Fails for two different constants.
    fn unify(&mut self, a: Point, b: Point, constants: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.equal[a.max(b)] = a.min(b);
        a == b || a.max(b) >= constants
    }

    /// With its points numbered from 0 without gaps.
    fn finish(mut self) -> Expansion {
        let (mut numbers, mut points) = (Vec::new(), 0);
        for (point, &equal) in self.equal.iter().enumerate() {
            numbers.push(if equal == point { points } else { numbers[equal] });
            points += usize::from(equal == point);
        }
        for fact in self.so_far.facts.iter_mut().chain(&mut self.so_far.denied) {
            (fact.0, fact.2) = (numbers[fact.0], numbers[fact.2]);
        }
        self.so_far.shown.iter_mut().flatten().for_each(|point| *point = numbers[*point]);
        Expansion { points, ..self.so_far }
    }
}

impl Expander<'_> {
    pub fn each(
        &mut self,
        query: &Conjunction,
        visit: &mut dyn FnMut(&Expansion) -> bool,
    ) -> ControlFlow<Stop> {
        let first = self.forms.constants.len();
        let shown = query.shown.iter().map(|node| node.map(|node| first + node)).collect();
        let mut pending = vec![Partial {
            so_far: Expansion { shown, ..Expansion::default() },
            goals: query.edges.iter().map(|&(from, form, to)| (first + from, form, first + to)).collect(),
            equal: (0..first + query.names.len()).collect(),
            steps_left: self.further_steps.unwrap_or(0),
        }];
        while let Some(mut partial) = pending.pop() {
            limits::check();
            let Some(left) = self.choices_left.checked_sub(1) else {
                return ControlFlow::Break(Stop::TooManyChoices);
            };
            self.choices_left = left;
            if !self.complete(&mut partial, &mut pending)? {
                continue;
            }
            let expansion = partial.finish();
            if expansion.points > MOST_POINTS {
                return ControlFlow::Break(Stop::TooManyPoints);
            }
            if !visit(&expansion) {
                return ControlFlow::Break(Stop::Asked);
            }
        }
        ControlFlow::Continue(())
    }

    /// Takes the first of each choice, and leaves the others for later. Returns whether the goals can all hold.
    fn complete(&self, partial: &mut Partial, others: &mut Vec<Partial>) -> ControlFlow<Stop, bool> {
        let (constants, mut met) = (self.forms.constants.len(), 0);
        while let Some(goal @ (from, form, to)) = partial.goals.pop() {
            met += 1;
            if met > 16 * MOST_POINTS {
                return ControlFlow::Break(Stop::TooManyPoints);
            }
            match self.forms[form] {
                Form::Relation(_) | Form::Unknown(_) => partial.so_far.facts.push(goal),
                Form::Pairs(ref pairs) => {
                    let mut fitting = pairs.iter().filter_map(|&(left, right)| {
                        let mut own = partial.clone();
                        (own.unify(from, left, constants) && own.unify(to, right, constants)).then_some(own)
                    });
                    let Some(first) = fitting.next() else { return ControlFlow::Continue(false) };
                    others.extend(fitting);
                    *partial = first;
                }
                Form::Compose(a, b) => {
                    let middle = partial.fresh();
                    partial.goals.extend([(middle, b, to), (from, a, middle)]);
                }
                Form::Union(a, b) => {
                    let mut other = partial.clone();
                    other.goals.push((from, b, to));
                    others.push(other);
                    partial.goals.push((from, a, to));
                }
                Form::Inter(a, b) => partial.goals.extend([(from, b, to), (from, a, to)]),
                Form::Diff(a, b) => {
                    partial.goals.push((from, a, to));
                    partial.so_far.denied.push((from, b, to));
                }
                Form::Inverse(a) => partial.goals.push((to, a, from)),
                Form::Cross(a, b) => {
                    let ends = [(from, a, partial.fresh()), (partial.fresh(), b, to)];
                    partial.goals.extend(ends);
                }
                Form::Lid(a) => {
                    let far = partial.fresh();
                    partial.goals.push((from, a, far));
                    if !partial.unify(from, to, constants) {
                        return ControlFlow::Continue(false);
                    }
                }
                Form::Closure(step) if self.further_steps.is_none() => {
                    let ends = [(from, step, partial.fresh()), (partial.fresh(), step, to)];
                    partial.goals.extend(ends);
                    partial.so_far.facts.push(goal);
                }
                Form::Closure(step) => {
                    if partial.steps_left > 0 {
                        let mut longer = Partial { steps_left: partial.steps_left - 1, ..partial.clone() };
                        let middle = longer.fresh();
                        longer.goals.extend([(middle, form, to), (from, step, middle)]);
                        others.push(longer);
                    }
                    partial.goals.push((from, step, to));
                }
            }
        }
        ControlFlow::Continue(true)
    }
}
