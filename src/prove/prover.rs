//! One containment, by automata or by canonical databases.

use std::ops::ControlFlow;

use hashbrown::HashMap;

use super::automata::{Inclusion, MOST_COMBINATIONS, Paths};
use super::canonical::Canonical;
use super::expansions::{Expander, Expansion, Stop};
use super::form::{Conjunction, Form, FormId, Forms, Point};
use super::matrix::MOST_POINTS;
use super::supports::{MOST_SUPPORTS, Query};
use crate::limits;

const MOST_EXPANSIONS: usize = 100_000;
/// For a lemma, and for each round of looking for a counterexample among longer and longer paths.
const FEW_EXPANSIONS: usize = 2_000;
const FURTHER_STEPS: [usize; 5] = [0, 1, 2, 4, 8];
const MOST_LEMMAS: usize = 200;
const STEPS_SHOWN: usize = 12;

pub enum Outcome {
    Proved,
    Refuted,
    Open,
    PastBound(String),
}

/// Says whether the claim is false in a database.
type Judge<'a> = &'a mut dyn FnMut(&Expansion) -> bool;

pub struct Prover<'a> {
    forms: &'a Forms,
    lemmas: HashMap<(FormId, FormId), bool>,
    pub steps: Vec<String>,
}

fn past(bound: usize, what: &str) -> Outcome {
    Outcome::PastBound(format!("the claim is past the bound of {bound} {what}"))
}

impl<'a> Prover<'a> {
    pub fn new(forms: &'a Forms) -> Self {
        Self { forms, lemmas: HashMap::new(), steps: Vec::new() }
    }

    /// Each side is a union.
    pub fn contains(&mut self, left: &[Query], right: &[Query], refutes: Judge) -> Outcome {
        let mut bound = None;
        if let ([a], [b]) = (left, right)
            && let (Some(a), Some(b)) = (a.as_form(), b.as_form())
        {
            match Paths::compare(self.forms, a, b) {
                _ if a == b => return self.proved(vec!["both sides are the same".into()]),
                Some(Inclusion::Holds(steps)) => return self.proved(steps),
                Some(Inclusion::Fails(word)) if refutes(&word) => return Outcome::Refuted,
                Some(Inclusion::TooLarge) => bound = Some(past(MOST_COMBINATIONS, "combinations of states")),
                _ => {}
            }
        }
        let outcome = self.check(left, right, (None, MOST_EXPANSIONS), &mut |suspect| Some(refutes(suspect)));
        if matches!(outcome, Outcome::Proved | Outcome::Refuted) {
            return outcome;
        }
        let mut refuted = |steps| {
            self.check(left, right, (Some(steps), FEW_EXPANSIONS), &mut |it| refutes(it).then_some(true))
        };
        match FURTHER_STEPS.into_iter().any(|steps| matches!(refuted(steps), Outcome::Refuted)) {
            true => Outcome::Refuted,
            false => bound.unwrap_or(outcome),
        }
    }

    fn proved(&mut self, steps: Vec<String>) -> Outcome {
        self.steps = steps;
        Outcome::Proved
    }

    /// A lemma. One that is being proved counts as false meanwhile.
    fn is_within(&mut self, a: FormId, b: FormId) -> bool {
        if a == b || self.lemmas.len() >= MOST_LEMMAS || self.lemmas.contains_key(&(a, b)) {
            return a == b || self.lemmas.get(&(a, b)) == Some(&true);
        }
        self.lemmas.insert((a, b), false);
        let steps = std::mem::take(&mut self.steps);
        let holds = limits::deep(|| match (&self.forms[a], &self.forms[b]) {
            // A closure is transitive, so it holds all steps of what it holds one step of.
            (&Form::Closure(step), Form::Closure(_)) => self.is_within(step, b),
            _ => {
                let sides = [a, b].map(|form| [Query::of_form(form)]);
                matches!(
                    self.check(&sides[0], &sides[1], (None, FEW_EXPANSIONS), &mut |_| Some(false)),
                    Outcome::Proved
                )
            }
        });
        self.steps = steps;
        self.lemmas.insert((a, b), holds);
        holds
    }

    /// Looks for the answer of each expansion of the left in the right. Where it is missing, `judge` ends the check,
    /// as refuted or not, or lets it go on.
    fn check(
        &mut self,
        left: &[Query],
        right: &[Query],
        (further_steps, most): (Option<usize>, usize),
        judge: &mut dyn FnMut(&Expansion) -> Option<bool>,
    ) -> Outcome {
        let (forms, mut outcome, mut count) = (self.forms, Outcome::Proved, 0);
        let mut expander = Expander { forms, further_steps, choices_left: most };
        for query in left {
            let Some(bindings) = query.bindings() else { return past(MOST_SUPPORTS, "ways to match") };
            for cells in bindings {
                let others = right.iter().map(|other| other.supports(&cells)).collect::<Option<Vec<_>>>();
                let (Some(own), Some(others)) = (query.supports(&cells), others) else {
                    return past(MOST_SUPPORTS, "ways to match");
                };
                let mut visit = |expansion: &Expansion| {
                    count += 1;
                    match self.covers(others.iter().flatten(), expansion) {
                        Some(true) => return true,
                        Some(false) => outcome = Outcome::Open,
                        None => {
                            outcome = Outcome::PastBound("the search for a mapping is past its bound".into())
                        }
                    }
                    let judged = judge(expansion);
                    if judged == Some(true) {
                        outcome = Outcome::Refuted;
                    }
                    judged.is_none()
                };
                // A matching that binds further cells has its own turn.
                let mut exact =
                    own.iter().filter(|it| it.shown.iter().map(Option::is_some).eq(cells.iter().copied()));
                match exact.try_for_each(|support| expander.each(support, &mut visit)) {
                    ControlFlow::Continue(()) => {}
                    ControlFlow::Break(Stop::Asked) => return outcome,
                    ControlFlow::Break(Stop::TooManyChoices) => return past(most, "canonical databases"),
                    ControlFlow::Break(Stop::TooManyPoints) => {
                        return past(MOST_POINTS, "values in a canonical database");
                    }
                }
            }
        }
        self.steps
            .extend((count > STEPS_SHOWN).then(|| format!("and so on, in all {count} canonical databases")));
        self.steps.extend((count == 0).then(|| "it has no answer in any database".into()));
        outcome
    }

    /// `None` if that could not be found out.
    fn covers<'c>(
        &mut self,
        mut others: impl Iterator<Item = &'c Conjunction>,
        expansion: &Expansion,
    ) -> Option<bool> {
        let forms = self.forms;
        let mut is_within = |a, b| self.is_within(a, b);
        let mut canonical = Canonical::new(forms, expansion, &mut is_within);
        let found = match canonical.is_contradictory() {
            true => None,
            false => match others.find_map(|other| Some((other, canonical.embedding(other)?))) {
                None => return (!canonical.is_exhausted()).then_some(false),
                found => found,
            },
        };
        if self.steps.len() < STEPS_SHOWN {
            self.steps.push(describe(forms, expansion, found));
        }
        Some(true)
    }
}

fn describe(forms: &Forms, expansion: &Expansion, found: Option<(&Conjunction, Vec<Point>)>) -> String {
    let first = forms.constants.len();
    let point = |point: Point| {
        if point < first { format!("c{}", point + 1) } else { format!("v{}", point - first + 1) }
    };
    let signed =
        expansion.facts.iter().map(|it| ("", it)).chain(expansion.denied.iter().map(|it| ("not ", it)));
    let facts = signed.map(|(sign, &(from, form, to))| {
        format!("{sign}{}({},{})", forms.title(form), point(from), point(to))
    });
    let facts = facts.collect::<Vec<_>>().join(", ");
    let Some((other, points)) = found else { return format!("{facts} cannot all hold") };
    let used =
        (0..points.len()).filter(|&node| other.edges.iter().any(|edge| edge.0 == node || edge.2 == node));
    let mapping = used.map(|node| format!("{} = {}", other.names[node], point(points[node])));
    format!("in {{{facts}}} the other side holds with {}", mapping.collect::<Vec<_>>().join(", "))
}
