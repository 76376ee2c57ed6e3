//! Taking back a statement that failed, and forgetting values that nothing holds any more.

use super::{Content, Entry, Workspace};
use crate::limits;
use crate::value::{Id, Mark};

/// Below this many bytes, unused values are not worth looking for.
pub(super) const SMALL_DICTIONARY: usize = 16 << 20;

/// A name and what it stood for when the statement started.
pub(super) enum Undo {
    Entry(String, Option<Entry>),
    Variable(String, Option<Id>),
}

fn replace<T>(map: &mut std::collections::BTreeMap<String, T>, name: &str, value: Option<T>) -> Option<T> {
    match value {
        Some(value) => map.insert(name.into(), value),
        None => map.remove(name),
    }
}

impl Workspace {
    pub(super) fn set_entry(&mut self, name: &str, entry: Option<Entry>) {
        let old = replace(&mut self.entries, name, entry);
        // A loop that assigns in each round needs only the first of its old values.
        if !self.recent_undos().any(|undo| matches!(undo, Undo::Entry(known, _) if known == name)) {
            self.journal.push(Undo::Entry(name.into(), old));
        }
    }

    pub fn set_variable(&mut self, name: &str, value: Option<Id>) {
        let old = replace(&mut self.variables, name, value);
        if !self.recent_undos().any(|undo| matches!(undo, Undo::Variable(known, _) if known == name)) {
            self.journal.push(Undo::Variable(name.into(), old));
        }
    }

    fn recent_undos(&self) -> impl Iterator<Item = &Undo> {
        self.journal.iter().rev().take(64)
    }

    /// Starts a statement.
    pub fn begin(&mut self) -> Mark {
        self.journal.clear();
        self.dictionary.mark()
    }

    /// Puts everything back as it was at `begin`.
    pub fn roll_back(&mut self, mark: Mark) {
        while let Some(undo) = self.journal.pop() {
            match undo {
                Undo::Entry(name, old) => drop(replace(&mut self.entries, &name, old)),
                Undo::Variable(name, old) => drop(replace(&mut self.variables, &name, old)),
            }
        }
        self.dictionary.rewind(mark);
    }

    /// Ends a statement. No id from before may be used afterwards.
    pub fn settle(&mut self) {
        self.journal.clear();
        if self.dictionary.footprint() > self.collect_at {
            // Without memory or time for it, the workspace simply stays as it is.
            _ = limits::guard(|| {
                self.collect_garbage();
                Ok(())
            });
            self.collect_at = SMALL_DICTIONARY.max(self.dictionary.footprint() * 2);
        }
    }

    fn collect_garbage(&mut self) {
        let in_memory = |entry: &Entry| {
            if let Content::Pairs(relation) = &entry.content { Some(relation.clone()) } else { None }
        };
        let relations: Vec<_> = self.entries.values().map(in_memory).collect();
        let mut live = vec![false; self.dictionary.len()];
        let held = relations.iter().flatten().flat_map(|it| it.lefts().ids().iter().chain(it.rights().ids()));
        held.chain(self.variables.values()).for_each(|&id| live[id as usize] = true);
        let Some((dictionary, new_ids)) = self.dictionary.retaining(live) else { return };
        let remapped: Vec<_> =
            relations.iter().map(|relation| relation.as_ref().map(|it| it.remapped(&new_ids))).collect();
        for (entry, relation) in self.entries.values_mut().zip(remapped) {
            entry.content = relation.map_or(entry.content.clone(), Content::Pairs);
        }
        self.variables.values_mut().for_each(|id| *id = new_ids[*id as usize]);
        self.dictionary = dictionary;
    }
}
