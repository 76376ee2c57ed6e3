//! What the label of an edge says of its two ends.

use super::label::Path;
use super::rule::{Body, Link, Rule};
use super::scope::Scope;
use super::table::Table;
use super::term::Term;
use super::views::{Translator, cells};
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

    /// The variables outside any `¬`, without repeats.
    pub fn variables(&self) -> Vec<Term> {
        self.variables_where(&|_, _| false)
    }

    /// With those under a `¬` for which `leaves` holds.
    pub fn variables_where(&self, leaves: &dyn Fn(&Path, &str) -> bool) -> Vec<Term> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(path) = pending.pop() {
            match path.core() {
                (core, true, _) => names.extend(core.names().filter(|name| leaves(core, name))),
                (Self::Closure(inner, _), ..) => pending.push(inner),
                (Self::Sequence(left, right) | Self::Either(left, right), ..) => {
                    pending.extend([&**right, left])
                }
                (core, ..) => names.extend(core.names()),
            }
        }
        let mut seen = std::collections::HashSet::new();
        names.into_iter().filter(|name| seen.insert(*name)).map(|name| Term::Variable(name.into())).collect()
    }

    /// Each use of a variable.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.attributes().flat_map(Term::variables)
    }

    /// Whether it has variables and is more than one predicate.
    pub fn needs_scope(&self) -> bool {
        !matches!(self, Self::Predicate(..)) && self.names().next().is_some()
    }

    fn alternatives(&self) -> Vec<&Path> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(path) = pending.pop() {
            match path {
                Self::Either(left, right) => pending.extend([&**right, left]),
                _ => found.push(path),
            }
        }
        found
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

    /// What holds if the path leads from `from`, a node of `owner`, to `to`.
    pub fn relate(
        &mut self,
        path: &Path,
        [from, to]: [&Term; 2],
        owner: Option<&Table>,
        scope: &Scope,
    ) -> Result<Body> {
        let around = &scope.around;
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
                    let table = self.tables.find(name)?;
                    self.row(&table, &terms).map(Body::of)
                }
            },
            _ if path.needs_scope() => limits::deep(|| self.with_variables(path, [from, to], scope, false)),
            _ => self.expression(path, around).map(pair),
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
        let links = self.row(&table, &[&head, attributes].concat())?;
        Ok(format!("({})", self.union([Rule { head, body: Body::of(links) }], &[])?))
    }

    /// A compound path with variables is a table of its ends and those variables, which all its steps share.
    /// Where it `is_whole`, as a label that must hold, a variable that nothing else tests may stay without a value.
    pub fn with_variables(
        &mut self,
        path: &Path,
        ends: [&Term; 2],
        scope: &Scope,
        is_whole: bool,
    ) -> Result<Body> {
        let (core, is_negated, is_inverted) = path.core();
        let [from, to] = if is_inverted { [ends[1], ends[0]] } else { ends };
        let variables = scope.shared_by(path);
        if is_negated {
            let values = format!("id({})", scope.around.join(" | "));
            let mut body =
                Body::of([from, to].map(|end| Link::Pair(end.clone(), values.clone(), end.clone())).into());
            body.negated.push(self.relate(core, [from, to], None, scope)?);
            return Ok(scope.complete(body, &variables));
        }
        let [start, middle, end, row] = [(); 4].map(|()| self.fresh.variable());
        let mut step = |path: &Path, from: &Term, to: &Term| self.relate(path, [from, to], None, scope);
        let (mut bodies, mut unbound) = (Vec::new(), Vec::new());
        match core {
            Path::Closure(inner, zero_steps) => {
                let step = scope.complete(step(inner, &start, &end)?, &variables);
                return self.closure(step, [&start, &end], [from, to], &variables, *zero_steps);
            }
            Path::Sequence(left, right) => {
                bodies.push(step(left, &start, &middle)?);
                bodies[0].extend(step(right, &middle, &end)?);
            }
            Path::Either(..) => {
                let is_free =
                    |it: &&Term| is_whole && it.variables().all(|name| scope.is_only_in(core, name));
                for side in core.alternatives() {
                    let (mut body, own) = (step(side, &start, &end)?, scope.shared_by(side));
                    for lacking in variables.iter().filter(is_free).filter(|it| !own.contains(it)) {
                        body.links.push(Link::Optional(start.clone(), "{}".into(), lacking.clone()));
                        unbound.push(lacking);
                    }
                    bodies.push(body);
                }
            }
            _ => return step(core, from, to),
        }
        let head = [&[start, end], &variables[..]].concat();
        let rule = |body| Rule { head: head.clone(), body: scope.complete(body, &variables) };
        let rows = self.rows(bodies.into_iter().map(rule))?;
        let links = cells(&rows, &row, &[&[from.clone(), to.clone()], &variables[..]].concat());
        let loosened = |link| match link {
            Link::Pair(row, cell, term) if unbound.contains(&&term) => Link::Optional(row, cell, term),
            link => link,
        };
        Ok(Body::of(links.into_iter().map(loosened).collect()))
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
        let states = self.rows(inner.map(|value| Rule { head: state(value), body: step.clone() }))?;
        let [first, last] = [(); 2].map(|()| self.fresh.variable());
        let links = |[from, to]: [&Term; 2]| {
            [cells(&states, &first, &state(from)), cells(&states, &last, &state(to))].concat()
        };
        step.links.extend(links(inner));
        let steps = self.union([Rule { head: vec![first.clone(), last.clone()], body: step }], &[])?;
        let steps = self.part(steps);
        let closed = if zero_steps { format!("{steps}+ | id({steps})") } else { format!("{steps}+") };
        Ok(Body::of([links(outer), vec![Link::Pair(first.clone(), closed, last.clone())]].concat()))
    }
}
