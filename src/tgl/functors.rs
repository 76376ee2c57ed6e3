//! Terms such as `address(Street, City)`, in a field or an attribute.
//!
//! One that is named after a relation stands for the key of a row with these fields, as in section 2.2.3.1 of the
//! thesis. Any other is a value of its own: the oid of the row of its name and its arguments.

use super::catalog::spelled;
use super::rule::{Body, Link, Rule};
use super::table::Table;
use super::term::Term;
use super::views::{Translator, cells};
use crate::error::{Error, Result, counted, excerpt};

/// The view that makes a functor holds this comment, so that later programs can tell it from a misspelling.
fn mark(name: &str, arguments: &[Term]) -> String {
    format!("/* functor: {name}/{} */", arguments.len())
}

fn name_and(name: &str, arguments: &[Term]) -> Vec<Term> {
    [&[Term::Text(name.into())], arguments].concat()
}

impl Translator<'_> {
    /// Notes the functors that a definition will make.
    pub fn expect_functors(&mut self, term: &Term) {
        for part in term.parts() {
            if let Term::Functor(name, arguments) = part {
                self.functors.push(mark(name, arguments));
            }
        }
    }

    /// What holds of a row that starts with the terms.
    pub fn row(&mut self, table: &Table, terms: &[Term]) -> Result<Vec<Link>> {
        let links = table.links(terms, &mut self.fresh)?;
        self.with_matched_functors(links)
    }

    fn with_matched_functors(&mut self, mut links: Vec<Link>) -> Result<Vec<Link>> {
        let mut at = 0;
        while at < links.len() {
            let Some(functor) = links[at].ends().into_iter().find(|end| end.as_functor().is_some()).cloned()
            else {
                at += 1;
                continue;
            };
            let Term::Functor(name, arguments) = &functor else { continue };
            let (value, values) = (self.fresh.variable(), links[at].values_of(&functor).unwrap_or_default());
            // A key is at an end of each link of its row, and is one value in all of them.
            let is_key = links[at].ends()[0].as_functor().is_some();
            let sharing = if is_key { at..links.len() } else { at..at + 1 };
            let ends = links[sharing].iter_mut().flat_map(Link::ends);
            ends.filter(|end| **end == functor).for_each(|end| *end = value.clone());
            links.extend(match self.referred(name, arguments, &value)? {
                Some(links) => links,
                None => {
                    self.check_made(name, arguments)?;
                    cells(&values, &value, &name_and(name, arguments))
                }
            });
        }
        Ok(links)
    }

    /// What holds of the row with the key `value`, if the functor is named after a relation.
    fn referred(&mut self, name: &str, arguments: &[Term], value: &Term) -> Result<Option<Vec<Link>>> {
        if spelled(name, |name| self.tables.names.contains(name)).is_none() {
            return Ok(None);
        }
        let table = self.tables.find(name)?;
        if arguments.len() >= table.fields.len() {
            let (has, given) = (counted(table.fields.len() - 1, "field"), arguments.len());
            let cause =
                format!("`{}` has {has} after its key, but the functor is given {given}", table.scheme());
            return Err(Error::new(cause).with_help("the functor stands for the key, so leave that out"));
        }
        let terms = [std::slice::from_ref(value), arguments].concat();
        self.row(&table, &terms).map(Some)
    }

    fn check_made(&self, name: &str, arguments: &[Term]) -> Result<()> {
        let mark = mark(name, arguments);
        if self.functors.contains(&mark) || self.tables.any_view_has(&mark) {
            return Ok(());
        }
        let (shown, count) = (excerpt(name), counted(arguments.len(), "argument"));
        let cause = format!("`{shown}` is no relation, and no definition makes such a functor of {count}");
        Err(Error::new(cause).suggesting(name, &self.tables.names))
    }

    /// The rule of a definition, with a variable for each functor of its head.
    pub fn with_made_functors(&mut self, head: &[Term], mut body: Body) -> Result<Rule> {
        let (head, links) = self.made(head, &body)?;
        body.links.extend(links);
        Ok(Rule { head, body })
    }

    /// The terms with variables for their functors, and the links that give those their values in `body`.
    fn made(&mut self, terms: &[Term], body: &Body) -> Result<(Vec<Term>, Vec<Link>)> {
        let (mut plain, mut links) = (Vec::new(), Vec::new());
        for term in terms {
            let Term::Functor(name, arguments) = term else {
                plain.push(self.fresh.naming(term));
                continue;
            };
            let value = self.fresh.variable();
            if let Some(row) = self.referred(name, arguments, &value)? {
                links.extend(row);
            } else {
                let ((made, inner), mut body) = (self.made(arguments, body)?, body.clone());
                let head = name_and(name, &made);
                body.links.extend(inner.clone());
                let query = self.union([Rule { head: head.clone(), body }], &[])?;
                let rows = self.part(format!("rowtags({} {query})", mark(name, arguments)));
                links.extend(inner.into_iter().chain(cells(&rows, &value, &head)));
            }
            plain.push(value);
        }
        Ok((plain, links))
    }
}
