//! The workspace's dealings with the store. A change to the store is the last thing that a statement does.

use std::path::Path;
use std::sync::Arc;

use super::journal::SMALL_DICTIONARY;
use super::{Content, Entry, State, Workspace};
use crate::error::{Error, Result};
use crate::relation::{IdSet, Relation};
use crate::store::{self, Change, Store};
use crate::syntax::View;

/// Fetching one row costs about as much as reading this many pairs with the whole relation.
const PAIRS_PER_FETCH: u64 = 2_000;

fn unread(stored: &store::Entry) -> Entry {
    let (content, schema) = match stored {
        store::Entry::Relation { sizes, schema } => {
            (Content::Unread { sizes: *sizes, rows_read: 0 }, schema.clone())
        }
        store::Entry::View { parameters, body } => {
            (Content::View(Arc::new(View::new(parameters.clone(), body.clone()))), None)
        }
    };
    Entry { content, schema, state: State::Stored, is_input: false }
}

impl Workspace {
    /// Without a folder the store is temporary.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let (dictionary, strategy, entries, variables, journal) = Default::default();
        let store = Store::open(folder)?;
        let mut workspace =
            Self { dictionary, strategy, store, entries, variables, journal, collect_at: SMALL_DICTIONARY };
        workspace.reload_all();
        Ok(workspace)
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The relation's pairs, which are read from the store on first use.
    pub fn relation(&mut self, name: &str) -> Result<Relation> {
        self.refuse_view(name)?;
        let entry = self.entry(name)?;
        if let Content::Pairs(relation) = &entry.content {
            return Ok(relation.clone());
        }
        let (entry, relation) = (entry.clone(), self.store.load(name, &mut self.dictionary)?);
        self.set_entry(name, Some(Entry { content: Content::Pairs(relation.clone()), ..entry }));
        Ok(relation)
    }

    /// A part of the relation that holds the rows of `lefts`, and if `transitive` those of all that they reach.
    pub fn rows(&mut self, name: &str, lefts: &IdSet, transitive: bool) -> Result<Relation> {
        let (mut parts, mut seen, mut front) = (Vec::new(), lefts.clone(), lefts.clone());
        while !front.is_empty() {
            let Some(Entry { content: Content::Unread { sizes, rows_read }, .. }) =
                self.entries.get_mut(name)
            else {
                return self.relation(name);
            };
            *rows_read += front.len() as u64;
            if *rows_read > 1 + sizes.pairs / PAIRS_PER_FETCH {
                return self.relation(name);
            }
            let part = self.store.load_rows(name, front.ids(), &mut self.dictionary)?;
            front = if transitive { part.rights().diff(&seen) } else { IdSet::default() };
            seen = seen.union(&front);
            parts.push(part);
        }
        Ok(Relation::union_all(&parts))
    }

    /// Drops the changes to one name, and reads its relation.
    pub fn reload(&mut self, name: &str) -> Result<()> {
        let Some(stored) = self.store.catalog().get(name) else {
            return Err(Error::new(format!("`{name}` is not in the store"))
                .suggesting(name, self.store.catalog().keys()));
        };
        let stored = unread(stored);
        let is_relation = stored.pairs().is_some();
        if self.entries.get(name).is_none_or(|entry| entry.state != State::Stored) {
            self.set_entry(name, Some(stored));
        }
        if is_relation { self.relation(name).map(drop) } else { Ok(()) }
    }

    /// Drops every change, and every name that is not stored.
    pub fn reload_all(&mut self) {
        self.entries.retain(|_, entry| entry.state == State::Stored);
        for (name, stored) in self.store.catalog() {
            self.entries.entry(name.clone()).or_insert_with(|| unread(stored));
        }
        self.dictionary.skip_fresh_oids(self.store.fresh_oids());
    }

    pub fn changed(&self) -> Vec<String> {
        self.entries
            .iter()
            .filter(|(_, entry)| entry.state != State::Stored)
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// The imports, and the changes to what is stored, that leaving now would lose.
    pub fn unsaved(&self) -> Vec<String> {
        let matters = |name: &String| self.entries[name].is_input || self.store.catalog().contains_key(name);
        self.changed().into_iter().filter(matters).collect()
    }

    /// Stores these names in one commit. Each must be in the workspace.
    pub fn save(&mut self, names: &[String]) -> Result<()> {
        let changes: Vec<(&str, Change)> =
            names.iter().filter_map(|name| Some((&**name, self.entries[name].change()?))).collect();
        self.store.commit(&changes, &self.dictionary)?;
        for name in names {
            self.entries
                .entry(name.clone())
                .and_modify(|entry| (entry.state, entry.is_input) = (State::Stored, false));
        }
        Ok(())
    }

    pub fn delete(&mut self, names: &[String]) -> Result<()> {
        let stored = names.iter().filter(|name| self.store.catalog().contains_key(*name));
        let changes: Vec<(&str, Change)> = stored.map(|name| (&**name, Change::Delete)).collect();
        if !changes.is_empty() {
            self.store.commit(&changes, &self.dictionary)?;
        }
        names.iter().for_each(|name| self.set_entry(name, None));
        Ok(())
    }

    pub fn compact(&mut self) -> Result<String> {
        self.store.compact()
    }

    /// Replaces the database, and with it the workspace.
    pub fn restore(&mut self, file: &Path, name: &str) -> Result<String> {
        let notice = self.store.restore(file, name)?;
        self.entries.clear();
        self.reload_all();
        Ok(notice)
    }
}

impl Entry {
    fn change(&self) -> Option<Change<'_>> {
        let schema = self.schema.as_ref();
        match (&self.content, self.state) {
            (_, State::Stored) => None,
            (Content::View(view), _) => Some(Change::View { parameters: &view.parameters, body: &view.text }),
            (Content::Pairs(pairs), State::Changed) => Some(Change::Relation { pairs, schema }),
            _ => Some(Change::Schema(schema)),
        }
    }
}
