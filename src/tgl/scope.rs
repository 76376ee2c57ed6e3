//! The values of a variable in those steps of a label that do not give it one: the other side of `|`, or under `¬`.

use std::collections::HashMap;

use super::label::Path;
use super::rule::{Body, Link, Rule};
use super::term::Term;
use super::views::Translator;
use crate::error::Result;
use crate::value::Comparison;

/// What a label needs to know of the pattern around it.
pub struct Scope {
    /// Every expression whose values the ends of a `¬` inside a path range over.
    pub around: Vec<String>,
    /// How often the pattern's conditions use each variable.
    uses: HashMap<String, usize>,
    /// For the variables of the label at hand, a set that holds every value that they can have.
    domains: HashMap<String, String>,
}

impl Scope {
    pub fn new<'a>(tested: impl Iterator<Item = &'a str>, around: Vec<String>) -> Self {
        let mut uses = HashMap::new();
        tested.for_each(|name| *uses.entry(name.into()).or_default() += 1);
        Self { around, uses, domains: HashMap::new() }
    }

    pub fn is_only_in(&self, path: &Path, name: &str) -> bool {
        self.uses.get(name) == Some(&path.names().filter(|it| *it == name).count())
    }

    /// The path's variables, without those that only one `¬` has, which mean "any".
    pub fn shared_by(&self, path: &Path) -> Vec<Term> {
        path.variables_where(&|negated, name| !self.is_only_in(negated, name))
    }

    /// Lets each of the variables that the body gives no value have any of its domain.
    pub fn complete(&self, mut body: Body, variables: &[Term]) -> Body {
        for variable in variables {
            let gives = |link: &Link| {
                link.values_of(variable).is_some() || matches!(link, Link::Optional(.., it) if it == variable)
            };
            let domain = variable.as_variable().and_then(|name| self.domains.get(name));
            if let Some(domain) = domain.filter(|_| !body.links.iter().any(gives)) {
                body.links.push(Link::Pair(variable.clone(), domain.clone(), variable.clone()));
            }
        }
        body
    }
}

impl Translator<'_> {
    /// Turns to a label. Its variables have the values that `known` gives them, or else those of their attributes.
    pub fn enter(
        &mut self,
        scope: &mut Scope,
        conditions: &[&Path],
        label: &Path,
        known: &Body,
    ) -> Result<()> {
        let is_assignment = |(left, test, right): &&(Term, Comparison, Term)| {
            *test == Comparison::Equal && left.as_variable().or(right.as_variable()).is_some()
        };
        let tests = known.tests.iter().filter(is_assignment).cloned().collect();
        let known = Body { tests, ..Body::of(known.links.clone()) };
        scope.domains.clear();
        for variable in label.variables_where(&|_, _| true) {
            let rule = Rule { head: vec![variable.clone()], body: known.clone() };
            let domain = match rule.query(&[], &mut self.fresh) {
                Ok(query) => Some(format!("({query})")),
                Err(_) => self.attribute_values(conditions, &variable)?,
            };
            scope.domains.extend(variable.as_variable().map(String::from).zip(domain));
        }
        Ok(())
    }

    fn attribute_values(&mut self, conditions: &[&Path], variable: &Term) -> Result<Option<String>> {
        let mut sets = Vec::new();
        for (name, attributes) in conditions.iter().flat_map(|path| path.predicates()) {
            if attributes.iter().flat_map(Term::parts).any(|part| part == variable) {
                let table = self.tables.find(name)?;
                let links = self.row(&table, &[&[Term::Anonymous, Term::Anonymous], attributes].concat())?;
                sets.extend(
                    links.iter().find_map(|link| link.values_of(variable)).filter(|it| !sets.contains(it)),
                );
            }
        }
        // An empty relation on one side of `|` must not take the other side's steps with it.
        let values = sets.join(" | ");
        Ok((!sets.is_empty()).then(|| format!("(if ({values}) then ({values}) else (\"\"))")))
    }
}
