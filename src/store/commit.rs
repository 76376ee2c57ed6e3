//! Changing the database: a writer takes its turn, seals a new pack, and then replaces the catalog file.

use std::fs;
use std::sync::Arc;

use super::catalog::{Catalog, Record};
use super::draft::Draft;
use super::folder::Turn;
use super::snapshot::Snapshot;
use super::{Change, Entry, Notify, Store, step};
use crate::error::{Error, Result, excerpt};
use crate::limits::{self, size_text};
use crate::relation::{Adoption, IdSet, Relation};
use crate::value::{Dictionary, Shift};

/// The values that relations may have left behind can take this much more than all else, before they are cleared out.
const SLACK_BYTES: u64 = 1 << 20;
const NAMES_SHOWN: usize = 12;

impl Change<'_> {
    fn pairs(&self) -> Option<&Relation> {
        match self {
            Self::Relation { pairs, .. } => Some(pairs),
            Self::Append { pairs, .. } => Some(pairs),
            _ => None,
        }
    }
}

impl Store {
    /// Makes all of the changes or none, and returns once they are on the disk. The new oids of `dictionary`, which
    /// must have started as this store's, then have to move as the result says.
    pub fn commit(
        &mut self,
        changes: &[(&str, Change)],
        dictionary: &Dictionary,
        notify: Notify,
    ) -> Result<Shift> {
        self.damage().cloned().map_or(Ok(()), Err)?;
        if changes.is_empty()
            && dictionary.fresh_oids() <= self.fresh_oids
            && self.folder.read_catalog()?.is_some()
        {
            return Ok(Shift::default());
        }
        let (_turn, latest) = self.take_turn(notify)?;
        latest.require_sound()?;
        self.refuse_conflicts(&latest.catalog, changes.iter().map(|(name, _)| *name))?;
        let shift = self.shift_past(latest.catalog.fresh_oids);
        let moved = dictionary
            .fresh_oids()
            .checked_add(shift.by)
            .ok_or_else(|| Error::new("every new oid has been used"))?;
        let is_old = latest.catalog.generation.is_some();
        let mut draft = if is_old { Draft::empty(&self.folder) } else { Draft::after(&latest) };
        draft.start(latest.catalog.commit)?;
        draft.catalog.fresh_oids = moved.max(latest.catalog.fresh_oids);
        let shared = latest.ids_shared_with(&self.snapshot).min(dictionary.stored_ids());
        let adoption =
            draft.adopt(changes.iter().filter_map(|(_, change)| change.pairs()), dictionary, shared, shift);
        if is_old {
            migrate(&latest, changes, &adoption, &mut draft)?;
        }
        for (name, change) in changes {
            match *change {
                Change::Relation { pairs, schema } => {
                    _ = draft.put(name, &adoption.relation(pairs), pairs.sizes(), schema)?
                }
                Change::Append { sizes, schema, .. } if is_old => {
                    _ = draft.amend(name, Some(sizes), schema)?
                }
                Change::Append { ref pairs, sizes, schema } => {
                    draft.change(name, [adoption.relation(pairs), Relation::default()], sizes, schema)?;
                }
                Change::Schema(schema) => _ = draft.amend(name, None, schema)?,
                Change::View { parameters, body } => {
                    draft.define(name, Entry::View { parameters: parameters.into(), body: body.into() });
                }
                Change::Delete => draft.delete(name),
            }
        }
        let mut catalog = self.publish(draft, &latest)?.catalog;
        for &(name, _) in changes {
            let record = catalog.records.get(name);
            self.entries.remove(name);
            self.versions.remove(name);
            self.entries.extend(record.map(|record| (name.into(), record.entry.clone())));
            self.versions.extend(record.map(|record| (name.into(), record.version)));
        }
        self.fresh_oids = catalog.fresh_oids;
        if catalog.orphaned * 2 > catalog.places().map(|place| place.bytes()).sum::<u64>() + SLACK_BYTES {
            // The commit stands. Without room or time for this, the next one tries again.
            let _ = limits::guard(|| self.rewrite(&Snapshot::latest(&self.folder)?));
        }
        Ok(shift)
    }

    /// Gives back the space of all that has been overwritten or deleted, and mends what can be mended.
    pub fn compact(&mut self, notify: Notify) -> Result<String> {
        self.damage().cloned().map_or(Ok(()), Err)?;
        if self.folder.read_catalog()?.is_none() {
            return Ok("nothing is stored, so there is nothing to compact".into());
        }
        let (_turn, latest) = self.take_turn(notify)?;
        let before = self.folder.size();
        self.rewrite(&latest)?;
        let (before, after) = (size_text(before as usize), size_text(self.folder.size() as usize));
        Ok(format!("compacted {} from {before} to {after}", self.folder))
    }

    /// With the commit that is the latest for as long as the turn lasts.
    pub(super) fn take_turn(&self, notify: Notify) -> Result<(Turn, Arc<Snapshot>)> {
        let (turn, latest) = (self.folder.take_turn(notify)?, Snapshot::latest(&self.folder)?);
        // What a killed writer has left. The catalog that it may have put in place must be on the disk first.
        if latest.damage.is_none()
            && !self.folder.unused_packs(&latest.catalog).is_empty()
            && self.folder.sync().is_ok()
        {
            self.remove_unused_packs(&latest.catalog);
        }
        Ok((turn, latest))
    }

    pub(super) fn refuse_conflicts<'a>(
        &self,
        latest: &Catalog,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<()> {
        let names = self.overtaken(latest, names);
        let mut shown: Vec<String> =
            names.iter().take(NAMES_SHOWN).map(|name| format!("`{}`", excerpt(name))).collect();
        shown.extend((names.len() > NAMES_SHOWN).then(|| format!("and {} more", names.len() - NAMES_SHOWN)));
        if names.is_empty() {
            return Ok(());
        }
        let (shown, them) = (shown.join(", "), if names.len() == 1 { "it" } else { "them" });
        Err(Error::new(format!("another process has changed {shown} in {} since this one read {them}", self.folder)).with_help(
            "nothing was stored; assign your version to another name to keep it, and `load(NAME)` reads theirs",
        ))
    }

    /// Commits the same contents as one pack, with only the values that are in use, in value order.
    fn rewrite(&mut self, latest: &Arc<Snapshot>) -> Result<()> {
        latest.require_sound()?;
        let (mut draft, mut source, mut values) =
            (Draft::empty(&self.folder), latest.dictionary(), IdSet::default());
        // Each relation is read twice, so that only one is in memory at a time.
        for (name, _) in latest.catalog.records.iter().filter(|(_, record)| record.sizes().is_some()) {
            values = values.union(&latest.relation(name, &mut source)?.domain());
        }
        draft.start(latest.catalog.commit)?;
        draft.catalog.fresh_oids = latest.catalog.fresh_oids;
        let adoption = Adoption::new(values, &source, &mut draft.dictionary, 0, Shift::default());
        for (name, record) in &latest.catalog.records {
            copy(name, record, &mut draft, |_| Ok(adoption.relation(&latest.relation(name, &mut source)?)))?;
        }
        self.publish(draft, latest).map(drop)
    }

    /// The new commit is opened before it is made, so that nothing can fail after.
    pub(super) fn publish(&mut self, draft: Draft, latest: &Snapshot) -> Result<Snapshot> {
        let (catalog, mut pack) = draft.seal()?;
        let published = Snapshot::of(catalog, &self.folder)?;
        let failure = |cause| self.folder.failure("write to", &cause);
        // The pack's name must be on the disk before a catalog that has it.
        self.folder.sync().map_err(failure)?;
        limits::check();
        self.folder.replace_catalog(&published.catalog.encode().repeat(2)).map_err(failure)?;
        pack.keep(true);
        if let Err(cause) = self.folder.sync() {
            // A failed statement changes nothing, so the old catalog goes back. A damaged one has no use.
            let old = latest.file.as_ref().filter(|_| latest.damage.is_none());
            if old
                .is_none_or(|old| self.folder.replace_catalog(old).and_then(|()| self.folder.sync()).is_err())
            {
                let unsure = "it is unknown whether its last commit is on the disk; start again to find out";
                self.doubt = Some(Error::new(format!("{} could not be synced: {unsure}", self.folder)));
            }
            return Err(self.doubt.clone().unwrap_or_else(|| failure(cause)));
        }
        self.remove_unused_packs(&published.catalog);
        Ok(published)
    }

    /// What cannot be removed now is only wasted space, and is tried again by the next commit.
    fn remove_unused_packs(&self, catalog: &Catalog) {
        for pack in self.folder.unused_packs(catalog) {
            let _ = step().and_then(|()| fs::remove_dir_all(pack));
        }
    }
}

/// Writes a record again under its old version, since nothing in it changes.
fn copy(
    name: &str,
    record: &Record,
    draft: &mut Draft,
    read: impl FnOnce(&mut Draft) -> Result<Relation>,
) -> Result<()> {
    let copied = match &record.entry {
        Entry::Relation { sizes, schema } => {
            let relation = read(draft)?;
            draft.put(name, &relation, *sizes, schema.as_ref())?
        }
        view => draft.define(name, view.clone()),
    };
    copied.version = record.version;
    Ok(())
}

/// Copies all that the changes do not replace from a database of format 1, with the pairs that they append.
fn migrate(old: &Snapshot, changes: &[(&str, Change)], adoption: &Adoption, draft: &mut Draft) -> Result<()> {
    for (name, record) in &old.catalog.records {
        let appended = match changes.iter().find(|(changed, _)| changed == name) {
            Some((_, Change::Append { pairs, .. })) => adoption.relation(pairs),
            None | Some((_, Change::Schema(_))) => Relation::default(),
            Some(_) => continue,
        };
        copy(name, record, draft, |draft| Ok(old.relation(name, &mut draft.dictionary)?.union(&appended)))?;
    }
    Ok(())
}
