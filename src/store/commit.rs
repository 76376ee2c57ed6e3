//! Changing the database. New objects are written and synced, and then the catalog file is replaced.
//!
//! Nothing is ever removed from sled. Once most of its log is dead, a commit writes the next *generation*,
//! a new sled folder with only the live objects, and removes the old one.

use std::cell::OnceCell;
use std::hash::{BuildHasher, RandomState};
use std::io;

use super::bytes::Outcome;
use super::catalog::{Catalog, Place};
use super::chunk::{Object, PAYLOAD};
use super::engine::Engine;
use super::folder::sync_path;
use super::{Change, Entry, Store, layout};
use crate::error::{Error, Kind, Result};
use crate::limits::{self, size_text};
use crate::value::Dictionary;

/// A log may be this much longer than twice what its live objects need.
const SLACK_BYTES: u64 = 2 << 20;

/// The next catalog, and the bytes of the objects that are new in it.
pub struct Draft {
    pub catalog: Catalog,
    objects: Vec<(Object, Vec<Vec<u8>>)>,
    last_tag: u32,
}

impl Draft {
    pub fn after(mut catalog: Catalog) -> Self {
        catalog.commit += 1;
        // The top bit is left for counting up.
        let last_tag = RandomState::new().hash_one(catalog.commit) as u32 >> 1;
        Self { catalog, objects: Vec::new(), last_tag }
    }

    pub fn apply(&mut self, name: &str, change: &Change, dictionary: &Dictionary) -> Result<()> {
        let Catalog { commit, entries, places, fresh_oids, .. } = &mut self.catalog;
        *fresh_oids = dictionary.fresh_oids().max(*fresh_oids);
        match *change {
            Change::Relation { pairs, schema } => {
                let (layout, parts) = layout::encode(pairs, dictionary);
                self.last_tag += 1;
                let object = Object { commit: *commit, tag: self.last_tag, len: layout.rows.end() };
                self.objects.push((object, parts));
                places.insert(name.into(), Place { object, layout });
                entries
                    .insert(name.into(), Entry::Relation { sizes: pairs.sizes(), schema: schema.cloned() });
            }
            Change::Schema(new) => match entries.get_mut(name) {
                Some(Entry::Relation { schema, .. }) => *schema = new.cloned(),
                _ => return Err(super::not_stored(name)),
            },
            Change::View { parameters, body } => {
                places.remove(name);
                entries.insert(name.into(), Entry::View { parameters: parameters.into(), body: body.into() });
            }
            Change::Delete => {
                places.remove(name);
                entries.remove(name);
            }
        }
        Ok(())
    }

    fn copy_of_catalog(&self) -> Object {
        self.catalog.copy(self.catalog.encode().len())
    }

    fn live_bytes(&self) -> u64 {
        log_bytes(self.catalog.places.values().map(|place| place.object).chain([self.copy_of_catalog()]))
    }

    fn new_bytes(&self) -> u64 {
        log_bytes(self.objects.iter().map(|(object, _)| *object).chain([self.copy_of_catalog()]))
    }

    /// Writes and syncs the new objects, and last the copy of the catalog.
    fn write(&self, engine: &Engine) -> Outcome<()> {
        let catalog = (self.copy_of_catalog(), vec![self.catalog.encode()]);
        for (object, parts) in self.objects.iter().chain([&catalog]) {
            let (mut parts, mut part) = (parts.iter(), &[][..]);
            engine.write(*object, |chunks, out| {
                let wanted = chunks.len() * PAYLOAD;
                while out.len() < wanted {
                    if part.is_empty() {
                        let Some(next) = parts.next() else { break };
                        part = next;
                    }
                    let (taken, rest) = part.split_at(part.len().min(wanted - out.len()));
                    out.extend_from_slice(taken);
                    part = rest;
                }
                Ok(())
            })?;
        }
        engine.sync()
    }
}

/// About the most that these objects take in sled's log, where the leaves at their ends are written thrice.
fn log_bytes(objects: impl Iterator<Item = Object>) -> u64 {
    objects.map(|object| object.len + object.len / 16 + 2 * object.len.min(64 << 10) + 512).sum()
}

impl Store {
    /// Makes all of the changes or none, and returns once they are on the disk.
    pub fn commit(&mut self, changes: &[(&str, Change)], dictionary: &Dictionary) -> Result<()> {
        self.require_sound()?;
        let mut draft = Draft::after(self.catalog.clone());
        draft.catalog.fresh_oids = dictionary.fresh_oids().max(self.catalog.fresh_oids);
        changes.iter().try_for_each(|(name, change)| draft.apply(name, change, dictionary))?;
        let Some(engine) = &self.engine else { return self.start_generation(&mut draft) };
        if engine.log_len() + draft.new_bytes() > 2 * draft.live_bytes() + SLACK_BYTES {
            match self.start_generation(&mut draft) {
                // There may be no room for a copy, or a relation that this commit leaves alone may be damaged.
                Err(error) if error.kind() == Kind::Failed && self.damage().is_none() => {}
                outcome => return outcome,
            }
        }
        self.append(&mut draft)
    }

    /// Gives back the space of all that has been overwritten or deleted.
    pub fn compact(&mut self) -> Result<String> {
        self.require_sound()?;
        if self.engine.is_none() {
            return Ok("nothing is stored, so there is nothing to compact".into());
        }
        let before = self.folder.size();
        self.start_generation(&mut Draft::after(self.catalog.clone()))?;
        let (before, after) = (size_text(before as usize), size_text(self.folder.size() as usize));
        Ok(format!("compacted {} from {before} to {after}", self.folder))
    }

    fn append(&mut self, draft: &mut Draft) -> Result<()> {
        draft.catalog.generation = self.catalog.generation;
        self.folder.remove_generations(|number| number != self.catalog.generation);
        let write = || {
            self.folder.require_room(draft.new_bytes())?;
            draft.write(self.engine.as_ref().expect("the first commit starts a generation"))
        };
        write().map_err(|fault| self.folder.write_error(fault))?;
        self.publish(draft)
    }

    pub(super) fn start_generation(&mut self, draft: &mut Draft) -> Result<()> {
        self.folder.create()?;
        let number = self.folder.generations().into_iter().fold(self.catalog.generation, u64::max) + 1;
        if self.damage().is_none() {
            self.folder.remove_generations(|number| number != self.catalog.generation);
        }
        draft.catalog.generation = number;
        let engine = Engine::new(self.folder.generation(number));
        if let Err(error) = limits::guard(|| self.fill(&engine, draft)) {
            drop(engine);
            self.folder.remove_generations(|other| other == number);
            return Err(error);
        }
        self.publish(draft)?;
        (self.engine, self.damage) = (Some(engine), OnceCell::new());
        self.folder.remove_generations(|other| other != number);
        Ok(())
    }

    /// Writes every live object to a new generation.
    fn fill(&self, engine: &Engine, draft: &Draft) -> Result<()> {
        let failure = |cause: io::Error| self.folder.write_error(cause.into());
        self.folder.require_room(draft.live_bytes()).map_err(failure)?;
        let mut kept: Vec<_> =
            draft.catalog.places.iter().map(|(name, place)| (name, place.object)).collect();
        kept.retain(|(_, object)| object.commit < draft.catalog.commit);
        kept.sort_by_key(|(_, object)| object.key(0));
        for (name, object) in kept {
            let source = self.source()?;
            let copied = engine.write(object, |chunks, out| source.read(object, chunks, out));
            copied.map_err(|fault| self.relation_error("copy", name, fault))?;
        }
        draft.write(engine).map_err(|fault| self.folder.write_error(fault))?;
        sync_path(engine.path()).and_then(|()| self.folder.sync()).map_err(failure)
    }

    fn publish(&mut self, draft: &mut Draft) -> Result<()> {
        limits::check();
        let replaced = self.folder.replace_catalog(&draft.catalog.encode());
        replaced.map_err(|cause| self.folder.failure("write to", &cause))?;
        if let Err(cause) = self.folder.sync() {
            // A failed statement changes nothing, so the old catalog goes back. A damaged one has no use.
            let undo =
                || self.folder.replace_catalog(&self.catalog.encode()).and_then(|()| self.folder.sync());
            if self.damage().is_some() || undo().is_err() {
                let unsure = "it is unknown whether its last commit is on the disk; start again to find out";
                self.damage = Error::new(format!("{} could not be synced: {unsure}", self.folder)).into();
            }
            return Err(self.folder.failure("write to", &cause));
        }
        self.catalog = std::mem::take(&mut draft.catalog);
        Ok(())
    }
}
