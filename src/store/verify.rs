//! Looking for damage: in the end of the log at each start, and everywhere on request.

use std::io::ErrorKind;

use super::bytes::{Fault, Outcome};
use super::chunk::Source;
use super::salvage::{Salvage, Tail};
use super::{Entry, MISCOUNTED, Store, contents, read_relation};
use crate::error::{Error, Result, counted};
use crate::value::Dictionary;

const REPAIR: &str =
    "`dump \"FILE\"` saves what can still be read, and `restore \"FILE\"` replaces the database";

impl Store {
    /// Opens sled anew, which drops the end of a damaged log in silence. A commit's copy of the catalog is the
    /// last thing that it wrote, so that copy shows whether the log is whole.
    pub(super) fn check_log(&self) -> Result<()> {
        let (Some(engine), None) = (&self.engine, self.damage()) else { return Ok(()) };
        engine.close();
        let tail = match Tail::read(engine.path()) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                self.mark_damaged("sled's log is missing");
                return Ok(());
            }
            tail => tail.map_err(|cause| self.folder.failure("open", &cause))?,
        };
        let (catalog, mut found) = (self.catalog.encode(), Vec::new());
        let copy = self.catalog.copy(catalog.len());
        let why = match copy.batches().try_for_each(|chunks| engine.read(copy, chunks, &mut found)) {
            Ok(()) if found == catalog => return Ok(()),
            Ok(()) => "the log belongs to another catalog",
            Err(Fault::Damaged(why)) => why,
            Err(Fault::Io(cause)) => return Err(self.folder.failure("open", &cause)),
        };
        // If this fails, `dump` still saves what is in the log.
        let _ = tail.rescue(engine.path());
        self.mark_damaged(&format!("its last commit, number {}, is not whole ({why})", self.catalog.commit));
        Ok(())
    }

    /// Reads everything from the disk again, and checks every checksum and count.
    pub fn verify(&self) -> Result<String> {
        if !self.folder.exists() {
            return Ok(format!("{}, so there is nothing to verify", self.folder.absence()));
        }
        let mut problems = Vec::new();
        if self.damage().is_none() && self.folder.read_catalog()? != Some(self.catalog.encode()) {
            problems.push("its file `catalog` has changed since it was read".to_owned());
        }
        self.check_log()?;
        let salvage = self.damage().map(|_| self.salvage());
        let (mut pairs, mut chunks) = (0, 0);
        for (name, place) in &self.catalog.places {
            let source = match &salvage {
                Some(salvage) => salvage,
                None => self.source()?,
            };
            match self.verify_relation(name, source) {
                Ok(len) => (pairs, chunks) = (pairs + len, chunks + u64::from(place.object.chunks())),
                Err(Fault::Damaged(why)) => problems.push(format!("in the relation `{name}`, {why}")),
                Err(Fault::Io(cause)) => {
                    problems.push(format!("the relation `{name}` cannot be read ({cause})"))
                }
            }
        }
        if let Some(damage) = self.damage() {
            problems.insert(0, damage.message().into());
            return Err(Error::new(problems.join("; ")).with_help(REPAIR));
        }
        if !problems.is_empty() {
            return Err(self.folder.damaged(problems.join("; ")).with_help(REPAIR));
        }
        Ok(format!("verified {} in {}: no damage", contents(&self.catalog, pairs), counted(chunks, "chunk")))
    }

    /// Returns the number of pairs.
    fn verify_relation(&self, name: &str, source: &dyn Source) -> Outcome<u64> {
        let relation = read_relation(&self.catalog, name, source, &mut Dictionary::default())?;
        match self.catalog.entries[name] {
            Entry::Relation { sizes, .. } if sizes == relation.sizes() => Ok(sizes.pairs),
            _ => Err(MISCOUNTED),
        }
    }

    pub(super) fn salvage(&self) -> Salvage {
        Salvage::scan(self.folder.generations().into_iter().map(|number| self.folder.generation(number)))
    }
}
