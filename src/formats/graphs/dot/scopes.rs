//! DOT's subgraphs: the default attributes in force, and the nodes that each one holds.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use super::lexer::Name;
use crate::limits;
use crate::value::Id;

/// What a default attribute is for.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting<'a> {
    Edge(Cow<'a, str>),
    Node(Cow<'a, str>),
}

/// A named subgraph can be opened again, and then still has its defaults and its nodes.
#[derive(Default)]
struct Subgraph<'a> {
    defaults: BTreeMap<Setting<'a>, Name<'a>>,
    /// Distinct, but without those in `mentions`.
    members: Vec<Id>,
    mentions: Vec<Range<usize>>,
}

struct Open<'a> {
    subgraph: usize,
    first_mention: usize,
    /// The defaults to put back when it closes.
    hidden: Vec<(Setting<'a>, Option<Name<'a>>)>,
}

#[derive(Default)]
pub struct Scopes<'a> {
    defaults: BTreeMap<Setting<'a>, Name<'a>>,
    subgraphs: Vec<Subgraph<'a>>,
    by_parent_and_name: HashMap<(Option<usize>, Cow<'a, str>), usize>,
    open: Vec<Open<'a>>,
    /// Each mention of a node inside a subgraph.
    mentions: Vec<Id>,
}

impl<'a> Scopes<'a> {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Returns the subgraph's number.
    pub fn open(&mut self, name: Option<Cow<'a, str>>) -> usize {
        let (parent, new) = (self.open.last().map(|open| open.subgraph), self.subgraphs.len());
        let subgraph = name.map_or(new, |name| *self.by_parent_and_name.entry((parent, name)).or_insert(new));
        if subgraph == new {
            self.subgraphs.push(Subgraph::default());
        }
        self.open.push(Open { subgraph, first_mention: self.mentions.len(), hidden: Vec::new() });
        for (setting, value) in std::mem::take(&mut self.subgraphs[subgraph].defaults) {
            self.set_default(setting, value);
        }
        subgraph
    }

    pub fn close(&mut self) {
        let Some(Open { subgraph, first_mention, hidden }) = self.open.pop() else { return };
        self.subgraphs[subgraph].mentions.push(first_mention..self.mentions.len());
        for (setting, value) in hidden.into_iter().rev() {
            match value {
                Some(value) => self.defaults.insert(setting, value),
                None => self.defaults.remove(&setting),
            };
        }
    }

    pub fn set_default(&mut self, setting: Setting<'a>, value: Name<'a>) {
        let hidden = self.defaults.insert(setting.clone(), value.clone());
        if let Some(open) = self.open.last_mut() {
            open.hidden.push((setting.clone(), hidden));
            self.subgraphs[open.subgraph].defaults.insert(setting, value);
        }
    }

    pub fn edge_defaults(&self) -> impl Iterator<Item = (&Cow<'a, str>, &Name<'a>)> {
        self.defaults.iter().filter_map(|(setting, value)| match setting {
            Setting::Edge(attribute) => Some((attribute, value)),
            Setting::Node(_) => None,
        })
    }

    pub fn node_defaults(&self) -> impl Iterator<Item = (&Cow<'a, str>, &Name<'a>)> {
        self.defaults.iter().filter_map(|(setting, value)| match setting {
            Setting::Node(attribute) => Some((attribute, value)),
            Setting::Edge(_) => None,
        })
    }

    pub fn mention(&mut self, node: Id) {
        if !self.open.is_empty() {
            self.mentions.push(node);
        }
    }

    /// The nodes of a closed subgraph and of those inside it.
    pub fn members(&mut self, subgraph: usize) -> &[Id] {
        limits::check();
        let Subgraph { members, mentions, .. } = &mut self.subgraphs[subgraph];
        members.extend(mentions.drain(..).flat_map(|range| &self.mentions[range]));
        members.sort();
        members.dedup();
        members
    }
}
