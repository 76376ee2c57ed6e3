//! Taking back a statement that failed, and forgetting values that nothing holds any more.

use std::collections::BTreeMap;

use super::{Entries, Entry, Workspace};
use crate::limits;
use crate::relation::{Adoption, IdSet, Relation};
use crate::store::Store;
use crate::value::{Atom, Dictionary, Id, Mark, Shift, Value};

/// Below this many bytes, unused values are not worth looking for.
pub(super) const SMALL_DICTIONARY: usize = 16 << 20;

/// A name and what it stood for when the statement started.
pub(super) enum Undo {
    Entry(String, Option<Entry>),
    Variable(String, Option<Id>),
    /// Everything, from before the values were numbered anew.
    All(Box<(Store, Dictionary, Entries, BTreeMap<String, Id>)>),
}

fn replace<T>(map: &mut BTreeMap<String, T>, name: &str, value: Option<T>) -> Option<T> {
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

    /// Gives a variable a value until `end_shadows`. Its old one waits under a name that no variable can have.
    pub fn shadow_variable(&mut self, name: &str, value: Id) {
        let old = self.variables.insert(name.into(), value);
        if !self.shadowed.iter().any(|it| it == name) {
            self.shadowed.push(name.into());
            replace(&mut self.variables, &format!("outer {name}"), old);
        }
    }

    pub fn end_shadows(&mut self) {
        for name in std::mem::take(&mut self.shadowed) {
            let old = self.variables.remove(&format!("outer {name}"));
            replace(&mut self.variables, &name, old);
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

    /// The names that have been given a value since `begin`, or been read from the store.
    pub fn touched(&self) -> std::collections::BTreeSet<String> {
        let name = |undo: &Undo| if let Undo::Entry(name, _) = undo { Some(name.clone()) } else { None };
        self.journal.iter().filter_map(name).collect()
    }

    /// Puts everything back as it was at `begin`.
    pub fn roll_back(&mut self, mark: Mark) {
        while let Some(undo) = self.journal.pop() {
            match undo {
                Undo::Entry(name, old) => drop(replace(&mut self.entries, &name, old)),
                Undo::Variable(name, old) => drop(replace(&mut self.variables, &name, old)),
                Undo::All(old) => (self.store, self.dictionary, self.entries, self.variables) = *old,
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
            self.journal.clear();
            self.collect_at = SMALL_DICTIONARY.max(self.dictionary.footprint() * 2);
        }
    }

    fn collect_garbage(&mut self) {
        let (mut entries, first) = (self.entries.clone(), self.dictionary.stored_ids());
        let live = self.values_held(&mut entries, first);
        let size = |&id: &Id| match self.dictionary.get(id) {
            Value::Atom(Atom::Text(text)) => 8 + text.len(),
            value => 8 + 16 * value.parts().count(),
        };
        let is_all = live.len() + first as usize == self.dictionary.len();
        if !is_all && live.ids().iter().map(size).sum::<usize>() * 3 < self.dictionary.footprint() * 2 {
            self.move_to(self.store.clone(), entries, Shift::default());
        }
    }

    /// The ids from `first` on that the entries and the variables hold.
    fn values_held(&self, entries: &mut Entries, first: Id) -> IdSet {
        let relations: Vec<&Relation> =
            entries.values_mut().flat_map(Entry::relations).map(|it| &*it).collect();
        let held = IdSet::of_relations(relations.into_iter(), first)
            .union(&self.variables.values().copied().collect());
        held.with_parts(&self.dictionary, first)
    }

    /// Goes on with these entries, over a dictionary of the store's values and only those others that are held.
    pub(super) fn move_to(&mut self, store: Store, mut entries: Entries, shift: Shift) {
        let (mut dictionary, shared) = (store.dictionary(), store.ids_shared_with(&self.store));
        let adoption = Adoption::new(
            self.values_held(&mut entries, shared),
            &self.dictionary,
            &mut dictionary,
            shared,
            shift,
        );
        dictionary.skip_fresh_oids(shift.apply(self.dictionary.fresh_oids()));
        entries
            .values_mut()
            .flat_map(Entry::relations)
            .for_each(|relation| *relation = adoption.relation(relation));
        let variables = self.variables.iter().map(|(name, &id)| (name.clone(), adoption.id(id))).collect();
        let old = (
            std::mem::replace(&mut self.store, store),
            std::mem::replace(&mut self.dictionary, dictionary),
            std::mem::replace(&mut self.entries, entries),
            std::mem::replace(&mut self.variables, variables),
        );
        self.journal.push(Undo::All(Box::new(old)));
    }
}
