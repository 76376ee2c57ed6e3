//! Names and what they stand for, and all-or-nothing changes to them.

mod journal;
mod lazy;
mod storage;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::journal::Undo;
use self::lazy::Lazy;
use crate::error::{Error, Result, excerpt};
use crate::plan::{Definition, Environment};
use crate::relation::{Relation, Runs, Schema, Sizes};
use crate::store::Store;
use crate::syntax::View;
use crate::syntax::tree::OidStrategy;
use crate::value::{Dictionary, Id};

#[derive(Clone)]
pub enum Content {
    Pairs(Relation),
    Lazy(Lazy),
    View(Arc<View>),
}

/// How an entry differs from the store.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Stored,
    SchemaChanged,
    Changed,
}

#[derive(Clone)]
pub struct Entry {
    pub content: Content,
    pub schema: Option<Schema>,
    pub state: State,
    /// The pairs that it has gained since it was stored, if no pair has changed otherwise.
    appended: Option<Runs>,
    /// Its unstored pairs came from a file or were typed in, so losing them is worth a question.
    pub is_input: bool,
}

impl Entry {
    /// `None` for a view.
    pub fn pairs(&self) -> Option<u64> {
        match &self.content {
            Content::Pairs(relation) => Some(relation.len()),
            Content::Lazy(lazy) => Some(lazy.sizes.pairs),
            Content::View(_) => None,
        }
    }

    pub fn sizes(&self) -> Option<Sizes> {
        match &self.content {
            Content::Pairs(relation) => Some(relation.sizes()),
            Content::Lazy(lazy) => Some(lazy.sizes),
            Content::View(_) => None,
        }
    }

    /// All of it that is in memory.
    fn relations(&mut self) -> impl Iterator<Item = &mut Relation> {
        let (whole, added) = match &mut self.content {
            Content::Pairs(relation) => (Some(relation), None),
            Content::Lazy(lazy) => (lazy.base.as_mut(), Some(&mut lazy.added)),
            Content::View(_) => (None, None),
        };
        whole.into_iter().chain(added.into_iter().chain(&mut self.appended).flat_map(Runs::iter_mut))
    }

    pub fn view(&self) -> Option<&View> {
        if let Content::View(view) = &self.content { Some(view) } else { None }
    }
}

type Entries = BTreeMap<String, Entry>;

pub struct Workspace {
    pub dictionary: Dictionary,
    pub strategy: OidStrategy,
    store: Store,
    entries: Entries,
    variables: BTreeMap<String, Id>,
    shadowed: Vec<String>,
    /// How to take back what the running statement has done, oldest first.
    journal: Vec<Undo>,
    /// The dictionary's footprint at which to look for values that nothing holds.
    collect_at: usize,
}

impl Workspace {
    pub fn entries(&self) -> &BTreeMap<String, Entry> {
        &self.entries
    }

    pub fn variables(&self) -> &BTreeMap<String, Id> {
        &self.variables
    }

    pub fn entry(&self, name: &str) -> Result<&Entry> {
        let unknown =
            || Error::new(format!("unknown relation `{name}`")).suggesting(name, self.entries.keys());
        self.entries.get(name).ok_or_else(unknown)
    }

    pub fn value_of(&self, variable: &str) -> Result<Id> {
        let unknown = || {
            Error::new(format!("unknown variable `{variable}`")).suggesting(variable, self.variables.keys())
        };
        self.variables.get(variable).copied().ok_or_else(unknown)
    }

    /// Keeps the relation's schema, and refuses pairs that break it.
    pub fn assign(&mut self, name: &str, pairs: Relation) -> Result<()> {
        let schema = self.entries.get(name).and_then(|entry| entry.schema.clone());
        self.assign_with_schema(name, pairs, schema)
    }

    pub fn assign_with_schema(&mut self, name: &str, pairs: Relation, schema: Option<Schema>) -> Result<()> {
        self.refuse_view(name)?;
        self.check_functional(name, &pairs, schema.as_ref())?;
        let is_input = self.entries.get(name).is_some_and(|entry| entry.is_input);
        self.set_entry(
            name,
            Some(Entry {
                content: Content::Pairs(pairs),
                schema,
                state: State::Changed,
                appended: None,
                is_input,
            }),
        );
        Ok(())
    }

    pub fn mark_as_input(&mut self, name: &str) {
        let marked = self.entries.get(name).map(|entry| Entry { is_input: true, ..entry.clone() });
        self.set_entry(name, marked);
    }

    /// Declares the schema of a relation, which is created empty if there is none.
    pub fn declare(&mut self, name: &str, schema: Schema) -> Result<()> {
        self.refuse_view(name)?;
        let Some(entry) = self.entries.get(name) else {
            return self.assign_with_schema(name, Relation::default(), Some(schema));
        };
        if entry.schema.as_ref() == Some(&schema) {
            return Ok(());
        }
        if schema.all().any(|it| it.functional) {
            let pairs = self.relation(name)?;
            self.check_functional(name, &pairs, Some(&schema))?;
        }
        let entry = self.entries[name].clone();
        self.set_entry(
            name,
            Some(Entry { schema: Some(schema), state: entry.state.max(State::SchemaChanged), ..entry }),
        );
        Ok(())
    }

    pub fn define(&mut self, name: &str, view: View) -> Result<()> {
        if self.entries.get(name).is_some_and(|entry| entry.pairs().is_some()) {
            return Err(Error::new(format!("`{name}` is a relation"))
                .with_help("choose another name, or `delete` it first"));
        }
        let content = Content::View(Arc::new(view));
        self.set_entry(
            name,
            Some(Entry { content, schema: None, state: State::Changed, appended: None, is_input: false }),
        );
        Ok(())
    }

    pub fn refuse_view(&self, name: &str) -> Result<()> {
        match self.entries.get(name).map(Entry::pairs) {
            Some(None) => Err(Error::new(format!("`{name}` is a view, and has no pairs of its own"))),
            _ => Ok(()),
        }
    }

    fn check_functional(&mut self, name: &str, pairs: &Relation, schema: Option<&Schema>) -> Result<()> {
        let is_crowded =
            |it: &&Schema| it.all().any(|it| it.functional) && pairs.len() > pairs.lefts().len() as u64;
        let Some(schema) = schema.filter(is_crowded) else { return Ok(()) };
        // Where only some of its classes have the functional arrow, the members of the others may have several.
        let mut exempt = crate::relation::IdSet::default();
        for class in schema.all().filter(|it| !it.functional).map(|it| &it.from) {
            if self.entries.get(class).is_some_and(|it| it.pairs().is_some()) {
                exempt = exempt.union(self.relation(class)?.lefts());
            }
        }
        let crowded = pairs.rows().iter().filter(|(node, row)| row.len() > 1 && !exempt.contains(*node));
        let Some((node, row)) = crowded.min_by(|a, b| self.dictionary.compare(a.0, b.0)) else {
            return Ok(());
        };
        let mut targets: Vec<Id> = row.iter().collect();
        self.dictionary.sort(&mut targets);
        let [node, first, second] =
            [node, targets[0], targets[1]].map(|id| excerpt(&self.dictionary.text(id)));
        let message = format!(
            "`{name}` is functional, but \"{node}\" would have the targets \"{first}\" and \"{second}\""
        );
        let many_valued = schema.clone().many_valued().declaration(name);
        Err(Error::new(message).with_help(format!("to allow several: {many_valued}")))
    }
}

impl Environment for Workspace {
    fn definition(&self, name: &str) -> Option<Definition> {
        Some(match &self.entries.get(name)?.content {
            Content::Pairs(relation) => Definition::Relation { sizes: relation.sizes(), in_memory: true },
            Content::Lazy(lazy) => Definition::Relation { sizes: lazy.sizes, in_memory: false },
            Content::View(view) => Definition::View(view.clone()),
        })
    }

    fn names(&self) -> Vec<String> {
        self.entries.keys().cloned().collect()
    }

    fn variable(&self, name: &str) -> Option<Id> {
        self.variables.get(name).copied()
    }

    fn schema(&self, name: &str) -> Option<&Schema> {
        self.entries.get(name)?.schema.as_ref()
    }

    fn strategy(&self) -> OidStrategy {
        self.strategy
    }

    fn dictionary(&mut self) -> &mut Dictionary {
        &mut self.dictionary
    }
}
