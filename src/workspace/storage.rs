//! The workspace's dealings with the store. A change to the store is the last thing that a statement does.

use std::path::Path;
use std::sync::Arc;

use super::journal::SMALL_DICTIONARY;
use super::{Content, Entry, Lazy, State, Workspace};
use crate::column;
use crate::error::{Error, Result};
use crate::limits;
use crate::store::{self, Change, Notify, Store};
use crate::syntax::View;
use crate::value::Shift;

fn unread(stored: &store::Entry) -> Entry {
    let (content, schema) = match stored {
        store::Entry::Relation { sizes, schema } => (Content::Lazy(Lazy::new(None, *sizes)), schema.clone()),
        store::Entry::View { parameters, body } => {
            (Content::View(Arc::new(View::new(parameters.clone(), body.clone()))), None)
        }
    };
    Entry { content, schema, state: State::Stored, appended: None, is_input: false }
}

impl Workspace {
    /// Without a folder the store is temporary.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let ((strategy, variables, shadowed, journal), store) = (Default::default(), Store::open(folder)?);
        let entries = store.catalog().iter().map(|(name, stored)| (name.clone(), unread(stored))).collect();
        let dictionary = store.dictionary();
        Ok(Self {
            dictionary,
            strategy,
            store,
            entries,
            variables,
            shadowed,
            journal,
            collect_at: SMALL_DICTIONARY,
        })
    }

    /// Notes the sizes of a relation whose pairs lie elsewhere, and must not be asked for here.
    #[cfg(feature = "cluster")]
    pub fn stand_in(
        &mut self,
        name: &str,
        sizes: crate::relation::Sizes,
        schema: Option<crate::relation::Schema>,
    ) {
        let content = Content::Lazy(Lazy::new(None, sizes));
        self.set_entry(
            name,
            Some(Entry { content, schema, state: State::Changed, appended: None, is_input: false }),
        );
    }

    /// As `reload`, but from the commit that was read, which other processes are reading too.
    #[cfg(feature = "cluster")]
    pub fn revert(&mut self, name: &str) -> Result<()> {
        let stored = self.store.catalog().get(name).ok_or_else(|| crate::store::not_stored(name))?;
        self.set_entry(name, Some(unread(stored)));
        Ok(())
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Drops the changes to these names, moves on to the latest commit, and reads their relations from it.
    pub fn reload(&mut self, names: &[&str], notify: Notify) -> Result<(), (usize, Error)> {
        let is_unchanged =
            |name: &&str| self.entries.get(*name).is_some_and(|entry| entry.state == State::Stored);
        if !names.iter().all(is_unchanged) || !self.store.is_current().map_err(|error| (0, error))? {
            let kept: Vec<String> =
                self.changed().into_iter().filter(|name| !names.contains(&&**name)).collect();
            self.move_to_latest(&kept, notify).map_err(|error| (0, error))?;
        }
        names
            .iter()
            .enumerate()
            .try_for_each(|(position, name)| self.read_whole(name).map_err(|it| (position, it)))
    }

    /// Reads a stored relation with its values, and types it if it is a column.
    fn read_whole(&mut self, name: &str) -> Result<()> {
        let Some(stored) = self.store.catalog().get(name) else {
            return Err(Error::new(format!("`{name}` is not in the store"))
                .suggesting(name, self.store.catalog().keys()));
        };
        if let store::Entry::Relation { .. } = stored {
            let relation = self.relation(name)?;
            [relation.lefts(), relation.rights()]
                .iter()
                .for_each(|values| self.dictionary.read_ahead(values.ids()));
            if let Some(function) = relation.as_function().filter(|_| !relation.is_set()) {
                column::build_face(function, &self.dictionary);
            }
        }
        Ok(())
    }

    /// Drops every change and every name that is not stored, and moves on to the latest commit.
    pub fn reload_all(&mut self, notify: Notify) -> Result<()> {
        if self.store.is_current()?
            && self.changed().iter().all(|name| !self.store.catalog().contains_key(name))
        {
            self.changed().iter().for_each(|name| self.set_entry(name, None));
            return Ok(());
        }
        self.move_to_latest(&[], notify)
    }

    /// Takes every name from the latest commit, but for the changes to the `kept`.
    fn move_to_latest(&mut self, kept: &[String], notify: Notify) -> Result<()> {
        let latest = self.store.latest(kept)?;
        self.move_to_commit(latest, kept, notify)
    }

    fn move_to_commit(
        &mut self,
        (store, shift): (Store, Shift),
        kept: &[String],
        notify: Notify,
    ) -> Result<()> {
        store.damage().cloned().map_or(Ok(()), Err)?;
        for name in kept
            .iter()
            .filter(|name| !store.reads_known_version(name) || !self.store.reads_known_version(name))
            .collect::<Vec<_>>()
        {
            // Its unread pairs are those of the commit that is being left.
            if self.entries[name].view().is_none() {
                self.relation(name)?;
            }
        }
        let mut entries: super::Entries =
            store.catalog().iter().map(|(name, it)| (name.clone(), unread(it))).collect();
        entries.extend(kept.iter().map(|name| (name.clone(), self.entries[name].clone())));
        let notice = self.notice_of(shift);
        self.move_to(store, entries, shift);
        notice.into_iter().for_each(|notice| notify(&notice));
        Ok(())
    }

    fn notice_of(&self, Shift { above, by }: Shift) -> Option<String> {
        (by > 0 && self.dictionary.fresh_oids() > above).then(|| {
            let (old, new) = (above + 1, above + 1 + by);
            format!(
                "another process has stored new oids, so those made here from #{old} on now start at #{new}"
            )
        })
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
    pub fn save(&mut self, names: &[String], notify: Notify) -> Result<()> {
        for name in names {
            let entry = &self.entries[name];
            if let (Content::Lazy(_), State::Changed, None) = (&entry.content, entry.state, &entry.appended) {
                self.relation(name)?;
            }
        }
        let changes: Vec<(&str, Change)> =
            names.iter().filter_map(|name| Some((&**name, self.entries[name].change()?))).collect();
        let shift = self.store.commit(&changes, &self.dictionary, notify)?;
        self.follow_commit(shift, notify);
        for name in names {
            let stored = |entry: &mut Entry| {
                (entry.state, entry.appended, entry.is_input) = (State::Stored, None, false)
            };
            self.entries.entry(name.clone()).and_modify(stored);
        }
        Ok(())
    }

    fn follow_commit(&mut self, shift: Shift, notify: Notify) {
        if let Some(notice) = self.notice_of(shift) {
            self.dictionary.shift_fresh_oids(shift);
            notify(&notice);
        }
        self.dictionary.skip_fresh_oids(shift.above + shift.by);
    }

    pub fn delete(&mut self, names: &[String], notify: Notify) -> Result<()> {
        let stored = names.iter().filter(|name| self.store.catalog().contains_key(*name));
        let changes: Vec<(&str, Change)> = stored.map(|name| (&**name, Change::Delete)).collect();
        if !changes.is_empty() {
            let shift = self.store.commit(&changes, &self.dictionary, notify)?;
            self.follow_commit(shift, notify);
        }
        names.iter().for_each(|name| self.set_entry(name, None));
        Ok(())
    }

    pub fn compact(&mut self, notify: Notify) -> Result<String> {
        let notice = self.store.compact(notify)?;
        // The old files keep their space while they are open. If they cannot be let go, they are still right.
        let _ = limits::guard(|| match self.store.is_current()? {
            true => self.move_to_latest(&self.changed(), notify),
            false => Ok(()),
        });
        Ok(notice)
    }

    /// Replaces the database, and with it the workspace.
    pub fn restore(&mut self, file: &Path, name: &str, notify: Notify) -> Result<String> {
        let (notice, restored) = self.store.restore(file, name, notify)?;
        self.move_to_commit(restored, &[], notify).map(|()| notice)
    }
}

impl Entry {
    fn change(&self) -> Option<Change<'_>> {
        let schema = self.schema.as_ref();
        Some(match (&self.content, self.state, &self.appended) {
            (_, State::Stored, _) => return None,
            (Content::View(view), ..) => Change::View { parameters: &view.parameters, body: &view.text },
            (_, State::Changed, Some(appended)) => {
                Change::Append { pairs: appended.united(), sizes: self.sizes()?, schema }
            }
            (Content::Pairs(pairs), State::Changed, None) => Change::Relation { pairs, schema },
            _ => Change::Schema(schema),
        })
    }
}
