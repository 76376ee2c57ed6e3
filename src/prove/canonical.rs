//! What certainly holds in every database that an expansion maps into.

use std::rc::Rc;

use super::expansions::{Expansion, Fact};
use super::form::{Conjunction, Form, FormId, Forms, Point};
use super::matrix::{Matrix, Points, members};
use crate::limits;

/// How many values one search for an embedding may try.
const MOST_TRIES: usize = 1_000_000;

pub struct Canonical<'a> {
    forms: &'a Forms,
    expansion: &'a Expansion,
    /// Whether one form is known to be contained in another.
    is_within: &'a mut dyn FnMut(FormId, FormId) -> bool,
    held: Vec<Option<Rc<Matrix>>>,
    excluded: Vec<Option<Rc<Matrix>>>,
    tries_left: usize,
}

impl<'a> Canonical<'a> {
    pub fn new(
        forms: &'a Forms,
        expansion: &'a Expansion,
        is_within: &'a mut dyn FnMut(FormId, FormId) -> bool,
    ) -> Self {
        let none = vec![None; forms.len()];
        Self { forms, expansion, is_within, held: none.clone(), excluded: none, tries_left: MOST_TRIES }
    }

    fn matrix(&self, facts: Vec<&Fact>) -> Matrix {
        Matrix::of_pairs(self.expansion.points, facts.into_iter().map(|fact| (fact.0, fact.2)))
    }

    /// The pairs that the form certainly has.
    fn held(&mut self, form: FormId) -> Rc<Matrix> {
        if let Some(known) = &self.held[form] {
            return known.clone();
        }
        let (forms, expansion) = (self.forms, self.expansion);
        let pairs = limits::deep(|| match forms[form] {
            Form::Relation(_) | Form::Unknown(_) => {
                self.matrix(expansion.facts.iter().filter(|fact| fact.1 == form).collect())
            }
            Form::Pairs(ref pairs) => Matrix::of_pairs(expansion.points, pairs.iter().copied()),
            Form::Compose(a, b) => self.held(a).then(&self.held(b)),
            Form::Union(a, b) => self.held(a).or(&self.held(b)),
            Form::Inter(a, b) => self.held(a).and(&self.held(b)),
            Form::Diff(a, b) => self.held(a).and(&self.excluded(b)),
            Form::Cross(a, b) => self.held(a).cross(&self.held(b)),
            Form::Inverse(a) => self.held(a).inverse(),
            Form::Lid(a) => self.held(a).lid(),
            Form::Closure(step) => {
                let closures =
                    expansion.facts.iter().filter(|fact| matches!(forms[fact.1], Form::Closure(_)));
                let within = closures.filter(|fact| (self.is_within)(fact.1, form)).collect();
                self.matrix(within).or(&self.held(step)).closure()
            }
        });
        self.held[form].insert(pairs.into()).clone()
    }

    /// The pairs that the form certainly lacks.
    fn excluded(&mut self, form: FormId) -> Rc<Matrix> {
        if let Some(known) = &self.excluded[form] {
            return known.clone();
        }
        let (forms, expansion) = (self.forms, self.expansion);
        let denied = expansion.denied.iter().filter(|fact| (self.is_within)(form, fact.1)).collect();
        let mut pairs = self.matrix(denied);
        let turned = |fact: &&Fact| matches!(forms[fact.1], Form::Inverse(inner) if inner == form);
        pairs = pairs.or(&self.matrix(expansion.denied.iter().filter(turned).collect()).inverse());
        pairs = limits::deep(|| match forms[form] {
            Form::Union(a, b) => pairs.or(&self.excluded(a).and(&self.excluded(b))),
            Form::Inter(a, b) => pairs.or(&self.excluded(a)).or(&self.excluded(b)),
            Form::Diff(a, b) => pairs.or(&self.excluded(a)).or(&self.held(b)),
            Form::Inverse(a) => pairs.or(&self.excluded(a).inverse()),
            _ => pairs,
        });
        self.excluded[form].insert(pairs.into()).clone()
    }

    /// Whether it denies what it holds, so that no database has it.
    pub fn is_contradictory(&mut self) -> bool {
        self.expansion.denied.iter().any(|&(from, form, to)| self.held(form).has(from, to))
    }

    /// Whether a search has been cut short.
    pub fn is_exhausted(&self) -> bool {
        self.tries_left == 0
    }

    /// A point for each of the query's nodes, such that it shows what the expansion shows, and perhaps more.
    pub fn embedding(&mut self, query: &Conjunction) -> Option<Vec<Point>> {
        let all = Points::MAX >> (Points::BITS as usize - self.expansion.points);
        let mut domains = vec![all; query.names.len()];
        for (own, wanted) in query.shown.iter().zip(&self.expansion.shown) {
            if let Some(point) = wanted {
                domains[(*own)?] &= 1 << point;
            }
        }
        let edges: Vec<_> = query.edges.iter().map(|&(from, form, to)| (from, self.held(form), to)).collect();
        self.embed(&edges, domains)
    }

    fn embed(
        &mut self,
        edges: &[(usize, Rc<Matrix>, usize)],
        mut domains: Vec<Points>,
    ) -> Option<Vec<Point>> {
        self.tries_left = self.tries_left.checked_sub(1)?;
        limits::check_interrupt();
        let mut before = Vec::new();
        while before != domains {
            before.clone_from(&domains);
            for (from, pairs, to) in edges {
                let ends = |point: Point| if from == to { 1 << point } else { domains[*to] };
                let starts = members(domains[*from]).filter(|&point| pairs.0[point] & ends(point) != 0);
                domains[*from] = starts.fold(0, |all, point| all | 1 << point);
                domains[*to] &= pairs.image(domains[*from]);
            }
            if domains.contains(&0) {
                return None;
            }
        }
        let is_open = |&node: &usize| {
            domains[node].count_ones() > 1 && edges.iter().any(|it| it.0 == node || it.2 == node)
        };
        let Some(node) = (0..domains.len()).filter(is_open).min_by_key(|&node| domains[node].count_ones())
        else {
            return Some(domains.iter().map(|domain| domain.trailing_zeros() as Point).collect());
        };
        members(domains[node]).find_map(|point| {
            let mut chosen = domains.clone();
            chosen[node] = 1 << point;
            limits::deep(|| self.embed(edges, chosen))
        })
    }
}
