//! A relation of any number of fields, and the binary relations that hold it.

use super::rule::Link;
use super::term::{Fresh, Term};
use crate::error::{Error, Result, counted};
use crate::syntax::print;

#[derive(Clone)]
pub enum Shape {
    /// One relation from the first field to the second.
    Pairs,
    /// Each field has a relation from rows to values.
    Rows(Vec<String>),
    /// A class of keys, and a relation from them for each further field, of which the first `ordered` have
    /// a known position.
    Keyed { attributes: Vec<String>, ordered: usize },
}

#[derive(Clone)]
pub struct Table {
    pub name: String,
    pub shape: Shape,
    /// `_` where a field has no name.
    pub fields: Vec<String>,
}

impl Table {
    pub fn of_view(name: &str, fields: Vec<String>) -> Self {
        let shape = match fields.len() {
            1 => Shape::Keyed { attributes: Vec::new(), ordered: 0 },
            2 => Shape::Pairs,
            width => Shape::Rows((1..=width).map(|number| format!("{name}_{number}")).collect()),
        };
        Self { name: name.into(), shape, fields }
    }

    pub fn scheme(&self) -> String {
        format!("{}({})", self.name, self.fields.join(", "))
    }

    pub fn position(&self, field: &str) -> Option<usize> {
        let exact = self.fields.iter().position(|own| own == field);
        exact.or_else(|| self.fields.iter().position(|own| own.to_lowercase() == field.to_lowercase()))
    }

    pub fn attribute(&self, field: &str) -> Option<String> {
        self.position(field).map(|position| self.projection(position))
    }

    /// The relation from the first field to the one at `position`.
    pub fn projection(&self, position: usize) -> String {
        let name = print::name(&self.name);
        match (&self.shape, position) {
            (Shape::Pairs, 0) => format!("lid({name})"),
            (Shape::Pairs, _) | (Shape::Keyed { .. }, 0) => name,
            (Shape::Keyed { attributes, .. }, _) => print::name(&attributes[position - 1]),
            (Shape::Rows(columns), 0) => format!("rid({})", print::name(&columns[0])),
            (Shape::Rows(columns), _) => {
                format!("(~{} . {})", print::name(&columns[0]), print::name(&columns[position]))
            }
        }
    }

    /// The relation from the first field to the second. A set is a step from each member to itself.
    pub fn step(&self) -> Result<String> {
        match &self.shape {
            Shape::Keyed { attributes, ordered: 0 } if !attributes.is_empty() => {
                Err(self.unordered("the edge's end"))
            }
            _ => Ok(self.projection(usize::from(self.fields.len() > 1))),
        }
    }

    /// What holds of a row that starts with the terms.
    pub fn links(&self, terms: &[Term], fresh: &mut Fresh) -> Result<Vec<Link>> {
        if terms.len() > self.fields.len() {
            let (has, given) = (counted(self.fields.len(), "field"), terms.len());
            return Err(Error::new(format!("`{}` has {has}, but is given {given}", self.scheme())));
        }
        let named = terms.iter().enumerate().filter(|(_, term)| **term != Term::Anonymous);
        match (&self.shape, terms) {
            (Shape::Keyed { attributes, ordered }, _) => {
                let key = fresh.naming(&terms[0]);
                let mut links = vec![Link::Member(key.clone(), self.name.clone())];
                for (written, term) in named.filter(|(position, _)| *position > 0) {
                    let position =
                        if written <= *ordered { written } else { self.position_by_variable(term)? };
                    links.push(Link::Pair(key.clone(), print::name(&attributes[position - 1]), term.clone()));
                }
                Ok(links)
            }
            (_, [key]) => {
                let key = fresh.naming(key);
                Ok(vec![Link::Pair(key.clone(), self.projection(0), key)])
            }
            (Shape::Pairs, _) => Ok(vec![Link::Pair(terms[0].clone(), self.projection(1), terms[1].clone())]),
            (Shape::Rows(columns), _) => {
                let row = fresh.variable();
                let cell = |(at, term): (usize, &Term)| {
                    Link::Pair(row.clone(), print::name(&columns[at]), term.clone())
                };
                Ok(std::iter::once(Link::Member(row.clone(), self.name.clone()))
                    .chain(named.map(cell))
                    .collect())
            }
        }
    }

    /// A workspace keeps no order of columns, so `Age` or `Age2` picks the column `age`, and so does `age(…)`.
    fn position_by_variable(&self, term: &Term) -> Result<usize> {
        let name = term.as_variable().or(term.as_functor()).unwrap_or_default();
        let position = self.position(name).or_else(|| self.position(name.trim_end_matches(char::is_numeric)));
        position.filter(|position| *position > 0).ok_or_else(|| self.unordered(term))
    }

    fn unordered(&self, what: impl std::fmt::Display) -> Error {
        let (table, columns) = (&self.name, self.fields[1..].join(", "));
        Error::new(format!(
            "the fields of `{table}` have no known order, so {what} could be any of {columns}"
        ))
        .with_help("name a variable after its field, use a `has_` edge, or include a file of schemes")
    }
}
