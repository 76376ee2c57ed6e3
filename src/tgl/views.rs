//! From rules to views. A view holds pairs, so a wider row is a pair oid, nested to the left.

use super::catalog::{FIELDS_MARK, Tables};
use super::rule::{Body, Link, Rule};
use super::source::Place;
use super::term::{Fresh, Term};
use super::{Definition, Purpose};
use crate::error::{Error, Result};
use crate::syntax::print;

/// The text of a table's views grows with the cube of its width.
const MAX_WIDTH: usize = 100;

pub struct Translator<'a> {
    pub tables: Tables<'a>,
    pub fresh: Fresh,
    pub views: Vec<Definition>,
    /// The name of the view that is being defined, or `None` in a `showGraphlog`.
    owner: Option<String>,
    parts: usize,
    place: Place,
}

/// A set of rows, and the relation from them to each column.
pub struct Rows {
    all: String,
    columns: Vec<String>,
}

impl Rows {
    pub fn links(&self, row: &Term, terms: &[Term]) -> Vec<Link> {
        let link = |(column, term): (&String, &Term)| Link::Pair(row.clone(), column.clone(), term.clone());
        self.columns.iter().zip(terms).map(link).collect()
    }
}

impl<'a> Translator<'a> {
    pub fn new(tables: Tables<'a>, place: Place) -> Self {
        Self { tables, fresh: Fresh::default(), views: Vec::new(), owner: None, parts: 0, place }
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

    /// The relation of rules whose heads have one or two terms.
    pub fn union(&mut self, rules: impl IntoIterator<Item = Rule>) -> Result<String> {
        let queries =
            rules.into_iter().map(|rule| rule.query(&[], &mut self.fresh)).collect::<Result<Vec<_>>>()?;
        Ok(if queries.len() == 1 { queries.concat() } else { format!("({})", queries.join(") | (")) })
    }

    /// The rows of rules of one width, built a column at a time.
    pub fn rows(&mut self, rules: &[Rule]) -> Result<Rows> {
        let width = rules[0].head.len();
        if width > MAX_WIDTH {
            return Err(Error::new(format!("a relation of {width} fields is past the limit of {MAX_WIDTH}")));
        }
        let start = |rule: &Rule| Rule { head: rule.head[..width.min(2)].to_vec(), body: rule.body.clone() };
        let first = self.union(rules.iter().map(start))?;
        let first = self.part(first);
        if width == 1 {
            return Ok(Rows { all: first.clone(), columns: vec![first] });
        }
        let columns = vec![format!("ltag({first})"), format!("rtag({first})")];
        let mut rows = Rows { all: format!("tau({first})"), columns };
        for column in 2..width {
            let row = self.fresh.variable();
            let widened = |rule: &Rule| {
                let mut body = rule.body.clone();
                body.links.extend(rows.links(&row, &rule.head));
                Rule { head: vec![row.clone(), rule.head[column].clone()], body }
            };
            let pairs = self.union(rules.iter().map(widened))?;
            let pairs = self.part(pairs);
            let earlier = rows.columns.iter().map(|column| format!("ltag({pairs}) . {column}"));
            rows = Rows {
                all: format!("tau({pairs})"),
                columns: earlier.chain([format!("rtag({pairs})")]).collect(),
            };
        }
        Ok(rows)
    }

    /// The same rule with each aggregate computed by a view of its own, where one `select` cannot hold them.
    pub fn with_plain_aggregates(&mut self, rule: Rule, max_width: usize) -> Result<Rule> {
        let is_plain = |term: &Term| matches!(term, Term::Aggregate(..)) || !term.aggregates();
        if !rule.head.iter().any(Term::aggregates)
            || rule.head.len() <= max_width && rule.head.iter().all(is_plain)
        {
            return Ok(rule);
        }
        let (mut keys, mut aggregates) = (Vec::new(), Vec::new());
        let mut name = |term: &Term| {
            let list: &mut Vec<(Term, Term)> = match term {
                Term::Aggregate(..) => &mut aggregates,
                _ if term.aggregates() || term.variables().next().is_none() => return None,
                _ => &mut keys,
            };
            list.push((term.clone(), self.fresh.variable()));
            list.last().map(|(_, variable)| variable.clone())
        };
        let head = rule.head.iter().map(|term| term.rewritten(&mut name)).collect();
        let (keys, key_variables): (Vec<Term>, Vec<Term>) = keys.into_iter().unzip();
        let (mut inner, mut outer, mut group) = (rule.body, Body::default(), None);
        if !keys.is_empty() {
            let rows = self.rows(&[Rule { head: keys.clone(), body: inner.clone() }])?;
            let row = group.insert(self.fresh.variable());
            inner.links.extend(rows.links(row, &keys));
            outer.links.extend(rows.links(row, &key_variables));
        }
        for (aggregate, variable) in aggregates {
            let head = group.iter().cloned().chain([aggregate]).collect();
            let values = self.union([Rule { head, body: inner.clone() }])?;
            let from = group.clone().unwrap_or_else(|| variable.clone());
            outer.links.push(Link::Pair(from, self.part(values), variable));
        }
        Ok(Rule { head, body: outer })
    }

    /// Defines the view: a set, a relation, or a table as `import` makes one of Datalog facts.
    pub fn define(&mut self, name: &str, fields: Vec<String>, rules: Vec<Rule>) -> Result<()> {
        let (text, columns) = match fields.len() {
            1 | 2 => (self.union(rules)?, Vec::new()),
            _ => self.rows(&rules).map(|rows| (rows.all, rows.columns))?,
        };
        self.add(name, format!("{FIELDS_MARK}{} */ {text})", fields.join(", ")), Purpose::Named);
        for (column, number) in columns.into_iter().zip(1..) {
            self.add(&format!("{name}_{number}"), column, Purpose::Part);
        }
        self.tables.declare(name, fields);
        Ok(())
    }
}
