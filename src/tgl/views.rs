//! From rules to views. A view holds pairs, so a wider row is a pair oid, nested to the left.

use super::catalog::{FIELDS_MARK, Tables};
use super::rule::{Body, Link, Rule};
use super::source::Place;
use super::term::{Fresh, Term};
use super::{Definition, Purpose};
use crate::error::{Error, Result};
use crate::syntax::print;

/// Each field is a view and an edge of every pattern that reads it, so wider rows take long to plan.
const MAX_WIDTH: usize = 100;

pub struct Translator<'a> {
    pub tables: Tables<'a>,
    pub fresh: Fresh,
    pub views: Vec<Definition>,
    /// The marks of the functors that the program's definitions make.
    pub functors: Vec<String>,
    /// The name of the view that is being defined, or `None` in a `showGraphlog`.
    owner: Option<String>,
    parts: usize,
    place: Place,
}

/// The links that take a row of the set `rows` apart into the terms.
pub fn cells(rows: &str, row: &Term, terms: &[Term]) -> Vec<Link> {
    let link = |(term, position): (&Term, usize)| {
        Link::Pair(row.clone(), format!("cell({rows}, {position}, {})", terms.len()), term.clone())
    };
    terms.iter().zip(1..).map(link).collect()
}

impl<'a> Translator<'a> {
    pub fn new(tables: Tables<'a>, place: Place) -> Self {
        Self {
            tables,
            fresh: Fresh::default(),
            views: Vec::new(),
            functors: Vec::new(),
            owner: None,
            parts: 0,
            place,
        }
    }

    /// Starts on a view, or on a `showGraphlog`.
    pub fn begin(&mut self, owner: Option<&str>, place: &Place) {
        (self.owner, self.place, self.parts, self.fresh) =
            (owner.map(Into::into), place.clone(), 0, Fresh::default());
    }

    fn add(&mut self, name: &str, text: String, purpose: Purpose) {
        self.views.push(Definition { name: name.into(), text, place: self.place.clone(), purpose });
    }

    /// Defines a view for the translation's own use, and returns its name as it is typed.
    pub fn part(&mut self, text: String) -> String {
        let (name, purpose) = loop {
            self.parts += 1;
            match &self.owner {
                Some(owner) => break (format!("{owner}#{}", self.parts), Purpose::Part),
                None => {
                    let name = format!("#{}", self.views.len() + self.parts);
                    if !self.tables.names.contains(&name) && self.views.iter().all(|view| view.name != name) {
                        break (name, Purpose::Temporary);
                    }
                }
            }
        };
        self.add(&name, text, purpose);
        print::name(&name)
    }

    /// The query for the rows of rules of one width.
    pub fn union(&mut self, rules: impl IntoIterator<Item = Rule>, headings: &[String]) -> Result<String> {
        let query = |rule: Rule| match rule.head.len() {
            ..=MAX_WIDTH => rule.query(headings, &mut self.fresh),
            width => {
                Err(Error::new(format!("a relation of {width} fields is past the limit of {MAX_WIDTH}")))
            }
        };
        let queries: Result<Vec<_>> = rules.into_iter().map(query).collect();
        Ok(queries?.join(" union "))
    }

    /// The name of the set of those rows, for `cells`.
    pub fn rows(&mut self, rules: impl IntoIterator<Item = Rule>) -> Result<String> {
        let query = self.union(rules, &[])?;
        Ok(self.part(format!("rowtags({query})")))
    }

    /// In `COUNT(P) * Credit` the variable beside the aggregate is part of the group, though no item by itself.
    pub fn with_whole_groups(&mut self, rule: Rule) -> Result<Rule> {
        let mut columns = Vec::new();
        let mut name = |term: &Term| {
            let is_key = !term.aggregates() && term.variables().next().is_some();
            (is_key || matches!(term, Term::Aggregate(..))).then(|| {
                columns.push((term.clone(), self.fresh.variable()));
                columns[columns.len() - 1].1.clone()
            })
        };
        if !rule.head.iter().any(Term::aggregates) {
            return Ok(rule);
        }
        let head = rule.head.iter().map(|term| term.rewritten(&mut name)).collect();
        let (items, variables): (Vec<Term>, Vec<Term>) = columns.into_iter().unzip();
        if items.iter().all(|item| item.aggregates() || rule.head.contains(item)) {
            return Ok(rule);
        }
        let groups = self.rows([Rule { head: items, body: rule.body }])?;
        Ok(Rule { head, body: Body::of(cells(&groups, &self.fresh.variable(), &variables)) })
    }

    /// Defines the view: a set, a relation, or a table with numbered columns, as `import` makes of Datalog facts.
    pub fn define(&mut self, name: &str, fields: Vec<String>, rules: Vec<Rule>) -> Result<()> {
        let numbers: Vec<String> = (1..=fields.len()).map(|number| number.to_string()).collect();
        let query = self.union(rules, if fields.len() > 2 { &numbers } else { &[] })?;
        self.add(name, format!("{FIELDS_MARK}{} */ {query})", fields.join(", ")), Purpose::Named);
        self.tables.declare(name, fields);
        Ok(())
    }
}
