//! Gathers the attributes of edges, and makes edge rows of them.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::collector::{Collector, Handle, listed, push_within_limits};
use super::cursor::quoted;
use crate::error::{Error, Result, counted};
use crate::formats::edge_rows::EdgeRows;
use crate::formats::{Column, Given, Options};
use crate::limits;
use crate::relation::Relation;
use crate::value::{Dictionary, Id};

/// What becomes of an attribute where no `with` says.
#[derive(Clone, Copy, PartialEq)]
pub enum Worth {
    Data,
    /// Kept if there are rows, but no reason to make them.
    Aside,
    /// Left out, as styling or bookkeeping.
    Minor,
}

enum Wanted<'a> {
    Usual,
    All,
    Only(Vec<Given<&'a str>>),
}

struct Attribute {
    name: String,
    /// By the edge's number, ascending.
    values: Vec<(usize, Id)>,
}

/// The attributes of an edge come first, and [`Self::end_edge`] closes it.
pub struct Rows<'a> {
    wanted: Wanted<'a>,
    pub are_needed: bool,
    edges: Vec<(Handle, Id, Id)>,
    attributes: Vec<Attribute>,
    by_name: HashMap<String, usize>,
    left_out: HashSet<String>,
}

/// The name of an edge attribute after `option`.
pub fn attribute_name<'a>(option: &str, column: &'a Given<Column>) -> Result<Given<&'a str>> {
    match &column.value {
        Column::Name(name) => Ok(Given { value: name, span: column.span }),
        Column::Number(_) => {
            Err(Error::new(format!("in this format, `{option}` takes the name of an edge attribute"))
                .at(column.span))
        }
    }
}

impl<'a> Rows<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        let wanted = match options.with.as_ref().map(|with| &with.value) {
            None => Wanted::Usual,
            Some(None) => Wanted::All,
            Some(Some(names)) => {
                Wanted::Only(names.iter().map(|name| attribute_name("with", name)).collect::<Result<_>>()?)
            }
        };
        let (edges, attributes, by_name, left_out) = Default::default();
        Ok(Self { wanted, are_needed: options.with.is_some(), edges, attributes, by_name, left_out })
    }

    pub fn is_named(&self, name: &str) -> bool {
        matches!(&self.wanted, Wanted::Only(names) if names.iter().any(|wanted| wanted.value == name))
    }

    /// An empty value gives no pair, as an empty cell of a table does.
    pub fn attribute(&mut self, name: &str, value: &str, worth: Worth, dictionary: &mut Dictionary) {
        let is_kept = match self.wanted {
            Wanted::Usual => worth != Worth::Minor,
            Wanted::All => true,
            Wanted::Only(_) => self.is_named(name),
        };
        if !is_kept {
            return remember(&mut self.left_out, name);
        }
        let position = self.by_name.get(name).copied().unwrap_or_else(|| {
            self.by_name.insert(name.to_owned(), self.attributes.len());
            self.attributes.push(Attribute { name: name.to_owned(), values: Vec::new() });
            self.attributes.len() - 1
        });
        if !value.is_empty() {
            self.are_needed |= worth == Worth::Data;
            let value = (self.edges.len(), dictionary.atom(value));
            push_within_limits(&mut self.attributes[position].values, value);
        }
    }

    pub fn end_edge(&mut self, relation: Handle, left: Id, right: Id) {
        push_within_limits(&mut self.edges, (relation, left, right));
    }

    /// For formats whose writers omit a weight of 1. A file without any weight gets none.
    pub fn complete_weights(&mut self, name: &str, collector: &mut Collector) {
        let Some(&position) = self.by_name.get(name) else { return };
        let (values, mut is_missing) = (&mut self.attributes[position].values, vec![true; self.edges.len()]);
        values.iter().for_each(|&(edge, _)| is_missing[edge] = false);
        let (given, one) = (values.len(), collector.dictionary.count(1));
        values.extend((0..is_missing.len()).filter(|&edge| is_missing[edge]).map(|edge| (edge, one)));
        if values.len() > given {
            let edges = counted(values.len() - given, "edge");
            collector.note(format!("gave {edges} without a weight the format's default, 1"));
            values.sort_by_key(|&(edge, _)| edge);
        }
    }

    /// `labels` are the attributes that named relations.
    pub fn no_such_attribute(&self, name: &Given<&str>, labels: &HashSet<String>) -> Error {
        let known: HashSet<&String> = self.by_name.keys().chain(&self.left_out).chain(labels).collect();
        let mut error = Error::new(format!("no edge has the attribute {}", quoted(name.value)));
        if let Some(list) = listed("edge attribute", &known) {
            error = error.with_help(format!("the file has {list}"));
        }
        error.at(name.span).suggesting(name.value, known)
    }

    pub fn finish(self, labels: &HashSet<String>, collector: &mut Collector) -> Result<()> {
        if let Wanted::Only(names) = &self.wanted
            && let Some(unknown) = names.iter().find(|name| !self.by_name.contains_key(name.value))
            && !self.edges.is_empty()
        {
            return Err(self.no_such_attribute(unknown, labels));
        }
        if self.are_needed {
            self.make_rows(collector);
        }
        collector.left_out("edge attribute", self.left_out);
        Ok(())
    }

    /// Each relation gets only the attributes that one of its edges has.
    fn make_rows(&self, collector: &mut Collector) {
        type Pairs = Vec<(Id, Id)>;
        let oids = collector.dictionary.several_fresh(self.edges.len());
        let mut groups = BTreeMap::<Handle, (Pairs, Pairs, BTreeMap<usize, Pairs>)>::new();
        for (&(relation, left, right), &oid) in self.edges.iter().zip(&oids) {
            let (from, to, _) = groups.entry(relation).or_default();
            push_within_limits(from, (oid, left));
            push_within_limits(to, (oid, right));
        }
        for (position, attribute) in self.attributes.iter().enumerate() {
            for &(edge, value) in &attribute.values {
                let (.., attributes) = groups.entry(self.edges[edge].0).or_default();
                push_within_limits(attributes.entry(position).or_default(), (oids[edge], value));
            }
        }
        for (relation, (from, to, attributes)) in groups {
            limits::check();
            let named = |(position, pairs): (usize, Pairs)| {
                (self.attributes[position].name.clone(), Relation::from_pairs(pairs))
            };
            let (from, to) = (Relation::from_pairs(from), Relation::from_pairs(to));
            let attributes = attributes.into_iter().map(named).collect();
            collector.add_rows(relation, EdgeRows { from, to, attributes });
        }
        let has_several =
            |it: &&Attribute| it.values.windows(2).any(|two| two[0].0 == two[1].0 && two[0] != two[1]);
        if let Some(list) = listed("attribute", self.attributes.iter().filter(has_several).map(|it| &it.name))
        {
            collector.note(format!("not functional, since an edge has several values: {list}"));
        }
    }
}

pub fn remember(names: &mut HashSet<String>, name: &str) {
    if !names.contains(name) {
        names.insert(name.to_owned());
    }
}
