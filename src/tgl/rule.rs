//! A rule: terms, and the conditions on their variables. Its text is a `graph` query.

use std::collections::HashSet;

use super::term::{Fresh, Term};
use crate::error::{Error, Result};
use crate::limits::{self, MAX_NESTING};
use crate::syntax::print;
use crate::value::Comparison;

/// Assignments that use each other can double a term each time.
const MAX_TERM_PARTS: usize = 4 * MAX_NESTING;

#[derive(Clone)]
pub enum Link {
    /// The term is in the class of that name.
    Member(Term, String),
    /// The terms are a pair of that expression.
    Pair(Term, String, Term),
    /// The same, but where there is no such pair the second term is left without a value.
    Optional(Term, String, Term),
}

#[derive(Clone, Default)]
pub struct Body {
    pub links: Vec<Link>,
    pub tests: Vec<(Term, Comparison, Term)>,
    /// Each must have no solution. The variables that only it has are its own.
    pub negated: Vec<Body>,
}

#[derive(Clone)]
pub struct Rule {
    pub head: Vec<Term>,
    pub body: Body,
}

impl Link {
    pub fn ends(&mut self) -> Vec<&mut Term> {
        match self {
            Self::Member(term, _) => vec![term],
            Self::Pair(from, _, to) | Self::Optional(from, _, to) => vec![from, to],
        }
    }

    /// The set of the values that the link allows the term, if that is one of its ends.
    pub fn values_of(&self, term: &Term) -> Option<String> {
        match self {
            Self::Member(member, class) if member == term => Some(print::name(class)),
            Self::Pair(from, expression, _) if from == term => Some(format!("lid({expression})")),
            Self::Pair(_, expression, to) if to == term => Some(format!("rid({expression})")),
            _ => None,
        }
    }
}

impl Body {
    pub fn of(links: Vec<Link>) -> Self {
        Self { links, ..Self::default() }
    }

    pub fn extend(&mut self, other: Self) {
        self.links.extend(other.links);
        self.tests.extend(other.tests);
        self.negated.extend(other.negated);
    }

    fn ends(&mut self) -> impl Iterator<Item = &mut Term> {
        self.links.iter_mut().flat_map(Link::ends)
    }

    fn terms(&mut self) -> Vec<&mut Term> {
        let Self { links, tests, negated } = self;
        let ends = links.iter_mut().flat_map(Link::ends);
        let sides = tests.iter_mut().flat_map(|(left, _, right)| [left, right]);
        ends.chain(sides).chain(negated.iter_mut().flat_map(Self::terms)).collect()
    }

    fn bound(&mut self, outer: &HashSet<String>) -> HashSet<String> {
        self.ends()
            .filter_map(|end| end.as_variable().map(String::from))
            .chain(outer.iter().cloned())
            .collect()
    }

    /// Takes out an equation that can stand for a variable: it makes two nodes one, or is an assignment.
    fn take_equation(&mut self, outer: &HashSet<String>) -> Option<(Term, Term)> {
        let bound = self.bound(outer);
        let is_node = |term: &Term| matches!(term, Term::Variable(_) | Term::Text(_));
        let merges = |name: &str, value: &Term| !outer.contains(name) && is_node(value);
        let assigns =
            |name: &str, value: &Term| !bound.contains(name) && value.variables().all(|it| it != name);
        let find = |fits: &dyn Fn(&str, &Term) -> bool| {
            let equations = self.tests.iter().enumerate().filter(|(_, test)| test.1 == Comparison::Equal);
            let mut ways =
                equations.flat_map(|(at, (left, _, right))| [(at, right, left), (at, left, right)]);
            let (at, variable, value) =
                ways.find(|way| way.1.as_variable().is_some_and(|it| fits(it, way.2)))?;
            Some((at, variable.clone(), value.clone()))
        };
        let (at, variable, value) = find(&merges).or_else(|| find(&assigns))?;
        self.tests.remove(at);
        Some((variable, value))
    }

    /// Leaves only nodes at the ends of links, and returns the variables that then have values.
    fn solve(
        &mut self,
        head: &mut [Term],
        outer: &HashSet<String>,
        fresh: &mut Fresh,
    ) -> Result<HashSet<String>> {
        while let Some((variable, value)) = self.take_equation(outer) {
            limits::check();
            for term in self.terms().into_iter().chain(&mut *head) {
                *term = term.rewritten(&mut |part| (*part == variable).then(|| value.clone()));
                if term.parts().count() > MAX_TERM_PARTS {
                    return Err(Error::new(format!(
                        "the assignments make a term of more than {MAX_TERM_PARTS} parts, which is the limit"
                    )));
                }
            }
        }
        let mut tests = Vec::new();
        for end in self.ends().filter(|end| matches!(end, Term::Number(_) | Term::Arithmetic(..))) {
            let value = std::mem::replace(end, fresh.variable());
            tests.push((end.clone(), Comparison::Equal, value));
        }
        self.tests.extend(tests);
        let bound = self.bound(outer);
        let needed = self.tests.iter().flat_map(|(left, _, right)| [left, right]).chain(&*head);
        match needed.flat_map(Term::variables).find(|name| !bound.contains(*name)) {
            None => Ok(bound),
            Some(name) => {
                let what = if super::label::is_variable(name) { format!("`{name}`") } else { "`_`".into() };
                Err(Error::new(format!("nothing gives {what} a value"))
                    .with_help("a variable gets its values from a field, an edge that is not negated, or `=`")
                    .suggesting(name, bound.iter().filter(|it| super::label::is_variable(it))))
            }
        }
    }

    fn chains(&self) -> Vec<String> {
        let node = |term: &Term| if *term == Term::Anonymous { String::new() } else { term.to_string() };
        let chain = |link: &Link| match link {
            Link::Member(term, class) => format!("({}:{})", node(term), print::name(class)),
            Link::Pair(from, expression, to) => format!("({})-[{expression}]->({})", node(from), node(to)),
            Link::Optional(from, expression, to) => format!("optional ({from})-[{expression}]->({to})"),
        };
        self.links.iter().map(chain).collect()
    }

    fn conditions(&self) -> Vec<String> {
        self.tests.iter().map(|(left, test, right)| format!("{left} {} {right}", test.symbol())).collect()
    }
}

fn pattern(chains: &[String], conditions: &[String]) -> String {
    let condition =
        if conditions.is_empty() { String::new() } else { format!(" where {}", conditions.join(" and ")) };
    chains.join(", ") + &condition
}

impl Rule {
    /// `headings` may be shorter than the head.
    pub fn query(mut self, headings: &[String], fresh: &mut Fresh) -> Result<String> {
        let bound = self.body.solve(&mut self.head, &HashSet::new(), fresh)?;
        let (mut chains, mut conditions) = (self.body.chains(), self.body.conditions());
        // A pattern needs a node, and a constant has exactly one embedding.
        chains.extend(chains.is_empty().then(|| "(0)".into()));
        for mut part in self.body.negated {
            part.solve(&mut [], &bound, fresh)?;
            match (&part.chains()[..], &part.conditions()[..]) {
                ([], []) => conditions.push("0 = 1".into()),
                ([], tests) => conditions.push(format!("not ({})", tests.join(" and "))),
                ([chain], []) => chains.push(format!("not {chain}")),
                (inner, tests) => chains.push(format!("not {{ {} }}", pattern(inner, tests))),
            }
        }
        let item = |(at, term): (usize, &Term)| match headings.get(at) {
            Some(heading) if term.as_variable() != Some(heading) && *heading != term.to_string() => {
                format!("{term} as {}", print::name(heading))
            }
            _ => term.to_string(),
        };
        let items: Vec<String> = self.head.iter().enumerate().map(item).collect();
        Ok(format!("graph {} select {}", pattern(&chains, &conditions), items.join(", ")))
    }
}
