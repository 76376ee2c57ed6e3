//! What the label of an edge says of its two ends.

use super::label::Path;
use super::rule::{Body, Link, Rule};
use super::table::Table;
use super::term::Term;
use super::views::Translator;
use crate::error::{Error, Result};
use crate::limits;
use crate::value::Comparison;

/// What a predicate's name stands for. A relation hides a built-in meaning.
pub enum Meaning<'a> {
    Relation,
    IsA,
    Has(&'a str),
}

impl Path {
    /// The path without the `¬` and `-` around it, whether it is negated, and whether it is inverted.
    pub fn core(&self) -> (&Path, bool, bool) {
        let (mut path, mut is_negated, mut is_inverted) = (self, false, false);
        loop {
            match path {
                Self::Not(inner) => (path, is_negated) = (inner, !is_negated),
                Self::Inverse(inner) => (path, is_inverted) = (inner, !is_inverted),
                _ => return (path, is_negated, is_inverted),
            }
        }
    }

    /// Each predicate with its attributes, from left to right.
    pub fn predicates(&self) -> Vec<(&str, &[Term])> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(path) = pending.pop() {
            match path {
                Self::Predicate(name, attributes) => found.push((&**name, &**attributes)),
                Self::Compare(_) => {}
                Self::Not(inner) | Self::Inverse(inner) | Self::Closure(inner, _) => pending.push(inner),
                Self::Sequence(left, right) | Self::Either(left, right) => pending.extend([&**right, left]),
            }
        }
        found
    }

    pub fn attributes(&self) -> impl Iterator<Item = &Term> {
        self.predicates().into_iter().flat_map(|(_, attributes)| attributes)
    }

    /// Without repeats.
    pub fn variables(&self) -> Vec<Term> {
        let mut seen = std::collections::HashSet::new();
        let names = self.attributes().flat_map(Term::variables).filter(|name| seen.insert(*name));
        names.map(|name| Term::Variable(name.into())).collect()
    }
}

impl Translator<'_> {
    pub fn meaning<'a>(&self, name: &'a str, attributes: &[Term]) -> Meaning<'a> {
        match name.strip_prefix("has_") {
            _ if self.tables.names.contains(name) || !attributes.is_empty() => Meaning::Relation,
            Some(field) => Meaning::Has(field),
            None if name == "is_a" => Meaning::IsA,
            None => Meaning::Relation,
        }
    }

    /// What holds if the path leads from `from`, a node of `owner`, to `to`. `around` is every expression whose
    /// values a `¬` inside the path ranges over.
    pub fn relate(
        &mut self,
        path: &Path,
        [from, to]: [&Term; 2],
        owner: Option<&Table>,
        around: &[String],
    ) -> Result<Body> {
        let test = |test| Body { tests: vec![(from.clone(), test, to.clone())], ..Body::default() };
        let pair = |expression| Body::of(vec![Link::Pair(from.clone(), expression, to.clone())]);
        match path {
            Path::Compare(comparison) => Ok(test(*comparison)),
            Path::Predicate(name, attributes) => match self.meaning(name, attributes) {
                Meaning::IsA => Ok(test(Comparison::Equal)),
                Meaning::Has(field) => self.tables.attribute(owner, field).map(pair),
                Meaning::Relation if attributes.is_empty() => self.expression(path, around).map(pair),
                Meaning::Relation => {
                    let terms = [&[from.clone(), to.clone()], &attributes[..]].concat();
                    self.tables.find(name)?.links(&terms, &mut self.fresh).map(Body::of)
                }
            },
            _ if path.variables().is_empty() => self.expression(path, around).map(pair),
            _ => limits::deep(|| self.with_variables(path, [from, to], around)),
        }
    }

    /// A path without variables, as an expression that can be an operand.
    fn expression(&mut self, path: &Path, around: &[String]) -> Result<String> {
        let mut inner = |path: &Path| limits::deep(|| self.expression(path, around));
        Ok(match path {
            Path::Compare(comparison) => {
                return Err(Error::new(format!(
                    "`{}` must be a whole label, not a step",
                    comparison.symbol()
                )));
            }
            Path::Inverse(path) => format!("(~{})", inner(path)?),
            Path::Closure(path, false) => format!("{}+", inner(path)?),
            // The thesis takes zero steps only at the operand's values, so the braces make it a path of its own.
            Path::Closure(path, true) => format!("{{{{{}}}*}}", inner(path)?),
            Path::Sequence(left, right) => format!("({} . {})", inner(left)?, inner(right)?),
            Path::Either(left, right) => format!("({} | {})", inner(left)?, inner(right)?),
            Path::Not(path) => format!("(un({}) - {})", around.join(" | "), inner(path)?),
            Path::Predicate(name, attributes) => match self.meaning(name, attributes) {
                Meaning::IsA => format!("id({})", around.join(" | ")),
                Meaning::Has(field) => self.tables.attribute(None, field)?,
                Meaning::Relation => self.predicate(name, attributes)?,
            },
        })
    }

    fn predicate(&mut self, name: &str, attributes: &[Term]) -> Result<String> {
        let table = self.tables.find(name)?;
        if attributes.is_empty() {
            return table.step();
        }
        let head = vec![self.fresh.variable(), self.fresh.variable()];
        let links = table.links(&[&head, attributes].concat(), &mut self.fresh)?;
        Ok(format!("({})", self.union([Rule { head, body: Body::of(links) }])?))
    }

    /// A compound path with variables is a table of its ends and those variables, which all its steps share.
    fn with_variables(&mut self, path: &Path, [from, to]: [&Term; 2], around: &[String]) -> Result<Body> {
        let variables = path.variables();
        let [start, middle, end] = [(); 3].map(|()| self.fresh.variable());
        let mut step = |path: &Path, from: &Term, to: &Term| self.relate(path, [from, to], None, around);
        let bodies = match path {
            Path::Inverse(inner) => return step(inner, to, from),
            Path::Closure(inner, zero_steps) => {
                let step = step(inner, &start, &end)?;
                return self.closure(step, [&start, &end], [from, to], &variables, *zero_steps);
            }
            Path::Either(left, right)
                if [left, right].iter().all(|it| it.variables().len() == variables.len()) =>
            {
                vec![step(left, &start, &end)?, step(right, &start, &end)?]
            }
            Path::Sequence(left, right) => {
                let (mut first, second) = (step(left, &start, &middle)?, step(right, &middle, &end)?);
                first.links.extend(second.links);
                first.tests.extend(second.tests);
                vec![first]
            }
            Path::Either(..) => return Err(Error::new("both sides of `|` need the same variables, or `_`")),
            _ => return Err(Error::new("a negated step inside a path cannot have variables; write `_`")),
        };
        let head = [&[start, end], &variables[..]].concat();
        let rows =
            self.rows(&bodies.into_iter().map(|body| Rule { head: head.clone(), body }).collect::<Vec<_>>())?;
        Ok(Body::of(
            rows.links(&self.fresh.variable(), &[&[from.clone(), to.clone()], &variables[..]].concat()),
        ))
    }

    /// Closes the steps between states, each of which is a value together with those of the variables.
    fn closure(
        &mut self,
        mut step: Body,
        inner: [&Term; 2],
        outer: [&Term; 2],
        variables: &[Term],
        zero_steps: bool,
    ) -> Result<Body> {
        let state = |value: &Term| [std::slice::from_ref(value), variables].concat();
        let states = self.rows(&inner.map(|value| Rule { head: state(value), body: step.clone() }))?;
        let [first, last] = [(); 2].map(|()| self.fresh.variable());
        let links = |[from, to]: [&Term; 2]| {
            [states.links(&first, &state(from)), states.links(&last, &state(to))].concat()
        };
        step.links.extend(links(inner));
        let steps = self.union([Rule { head: vec![first.clone(), last.clone()], body: step }])?;
        let steps = self.part(steps);
        let closed = if zero_steps { format!("{steps}+ | id({steps})") } else { format!("{steps}+") };
        Ok(Body::of([links(outer), vec![Link::Pair(first.clone(), closed, last.clone())]].concat()))
    }
}
