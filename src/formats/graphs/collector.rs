//! Gathers what a reader finds, and makes named relations of it.

use foldhash::{HashMap, HashSet};

use super::cursor::quoted;
use crate::formats::edge_rows::EdgeRows;
use crate::formats::{Imported, ImportedRelation};
use crate::limits;
use crate::relation::{Relation, Schema};
use crate::value::{Dictionary, Id};

/// The name of edges that have no label.
pub const UNLABELLED: &str = "edge";

/// What a relation holds. Where two want one name, the earlier role keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Edges,
    /// An end or an attribute of edge rows, which queries find by its name alone.
    Rows,
    Class,
    Attribute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle(usize);

/// The classes at the ends of a relation. `to` is `None` for plain values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ends {
    pub from: Handle,
    pub to: Option<Handle>,
}

struct Gathered {
    role: Role,
    name: String,
    /// `None` while the file has only declared the relation.
    pairs: Option<Vec<(Id, Id)>>,
    ends: Option<Ends>,
}

pub struct Collector<'a> {
    pub dictionary: &'a mut Dictionary,
    /// The relation that takes all edges.
    pub target: Option<&'a str>,
    relations: Vec<Gathered>,
    by_name: [HashMap<String, Handle>; 4],
    notes: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn new(target: Option<&'a str>, dictionary: &'a mut Dictionary) -> Self {
        Self { dictionary, target, relations: Vec::new(), by_name: Default::default(), notes: Vec::new() }
    }

    /// Names a relation without giving it pairs, so that it keeps those that it has.
    pub fn declared(&mut self, role: Role, name: &str) -> Handle {
        let name = match (role, self.target) {
            (Role::Edges, Some(target)) => target,
            (Role::Edges, None) if name.is_empty() => UNLABELLED,
            _ => name,
        };
        let by_name = &mut self.by_name[role as usize];
        by_name.get(name).copied().unwrap_or_else(|| {
            let handle = Handle(self.relations.len());
            by_name.insert(name.to_owned(), handle);
            self.relations.push(Gathered { role, name: name.to_owned(), pairs: None, ends: None });
            handle
        })
    }

    pub fn relation(&mut self, role: Role, name: &str) -> Handle {
        let handle = self.declared(role, name);
        self.relations[handle.0].pairs.get_or_insert_default();
        handle
    }

    pub fn name(&self, handle: Handle) -> &str {
        &self.relations[handle.0].name
    }

    pub fn rename(&mut self, handle: Handle, name: &str) {
        name.clone_into(&mut self.relations[handle.0].name);
    }

    pub fn handles(&self, role: Role) -> Vec<Handle> {
        (0..self.relations.len()).filter(|&at| self.relations[at].role == role).map(Handle).collect()
    }

    #[inline]
    pub fn add(&mut self, handle: Handle, left: Id, right: Id) {
        push_within_limits(self.relations[handle.0].pairs.get_or_insert_default(), (left, right));
    }

    pub fn add_rows(&mut self, edges: Handle, rows: EdgeRows) {
        for ImportedRelation { name, pairs, .. } in
            rows.relations(&self.relations[edges.0].name, &mut self.notes)
        {
            let pairs = pairs.map(|relation| relation.pairs().collect());
            self.relations.push(Gathered { role: Role::Rows, name, pairs, ends: None });
        }
    }

    pub fn add_edge(&mut self, label: &str, left: Id, right: Id) {
        let handle = self.declared(Role::Edges, label);
        self.add(handle, left, right);
    }

    /// A relation to plain values is functional, unless its pairs show otherwise.
    pub fn set_ends(&mut self, handle: Handle, ends: Ends) {
        self.relations[handle.0].ends = Some(ends);
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Notes that things of one kind, such as "edge attribute", were left out.
    pub fn left_out<S: AsRef<str>>(&mut self, kind: &str, names: impl IntoIterator<Item = S>) {
        if let Some(list) = listed(kind, names) {
            self.note(format!("left out {list}"));
        }
    }

    pub fn finish(mut self) -> Imported {
        if let Some(target) = self.target
            && !self.relations.iter().any(|relation| relation.name == target)
        {
            self.relation(Role::Edges, target);
        }
        if self.relations.is_empty() {
            self.note("the file holds no relation");
        }
        self.settle_clashes();
        let names: Vec<String> = self.relations.iter().map(|relation| relation.name.clone()).collect();
        let mut multivalued = Vec::new();
        let mut relations = Vec::with_capacity(names.len());
        for Gathered { role, name, pairs, ends } in self.relations {
            limits::check();
            let pairs = pairs.map(Relation::from_pairs);
            let single = pairs.as_ref().is_none_or(|pairs| pairs.len() == pairs.lefts().len() as u64);
            if role == Role::Attribute && !single {
                multivalued.push(name.clone());
            }
            let schema = ends.map(|Ends { from, to }| Schema {
                others: Vec::new(),
                from: names[from.0].clone(),
                to: to.map(|to| names[to.0].clone()),
                functional: to.is_none() && single,
            });
            relations.push((role, ImportedRelation { name, pairs, schema }));
        }
        if let Some(list) = listed("attribute", multivalued) {
            self.notes.push(format!("not functional, since a node has several values: {list}"));
        }
        relations.sort_by_key(|(role, _)| *role);
        Imported {
            relations: relations.into_iter().map(|(_, it)| it).collect(),
            notes: self.notes,
            ends: None,
        }
    }

    /// Gives a number to each relation whose name another one has.
    fn settle_clashes(&mut self) {
        let mut in_use: HashSet<String> = self.relations.iter().map(|it| it.name.clone()).collect();
        if in_use.len() == self.relations.len() {
            return;
        }
        let mut order: Vec<usize> = (0..self.relations.len()).collect();
        order.sort_by_key(|&at| self.relations[at].role);
        let mut claimed = HashSet::default();
        for at in order {
            let Gathered { role, name, .. } = &mut self.relations[at];
            if claimed.insert(name.clone()) {
                continue;
            }
            let free = (2..).map(|number| format!("{name}_{number}")).find(|free| !in_use.contains(free));
            let free = free.unwrap_or_default();
            let kind = ["relation", "edge attribute", "set", "attribute"][*role as usize];
            self.notes.push(format!(
                "the {kind} {} is named {}, since another relation of the file has its name",
                quoted(name),
                quoted(&free)
            ));
            in_use.insert(free.clone());
            *name = free;
        }
    }
}

#[inline]
pub fn push_within_limits<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        limits::check();
        limits::reserve(size_of_val(&items[..]));
    }
    items.push(item);
}

/// `the edge attributes "color", "weight"`, in order and cut short, or `None` for no names.
pub fn listed<S: AsRef<str>>(kind: &str, names: impl IntoIterator<Item = S>) -> Option<String> {
    const SHOWN: usize = 20;
    let mut names: Vec<S> = names.into_iter().collect();
    names.sort_by(|a, b| a.as_ref().cmp(b.as_ref()));
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    let shown = shown.join(", ");
    match names.len() {
        0 => None,
        1 => Some(format!("the {kind} {shown}")),
        2..=SHOWN => Some(format!("the {kind}s {shown}")),
        all => Some(format!("the {kind}s {shown} and {} more", all - SHOWN)),
    }
}
