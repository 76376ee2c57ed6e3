//! The embedded store. `docs/storage.md` gives its guarantees, and `docs/stored-format.md` its bytes.
//!
//! Take `append(r, ("a", "new")); store()`. The `commit` waits for its turn in the `folder`, and opens the latest
//! `snapshot`. Its `draft` gives "new" the next id of the database's one dictionary (`values`), and writes the pair as a
//! layer on r (`pairs`, `rows`, `columns`, each in `blocks`). Those bytes are cut into checked chunks (`chunk`) and put in
//! a new sled database, which is then sealed (`writer`). Replacing the `catalog` is the commit. A reader never opens
//! sled: it reads the chunks where they lie (`pack`), through files that it opened with the catalog.

mod blocks;
mod bytes;
mod catalog;
mod chunk;
mod columns;
mod commit;
mod draft;
mod dump;
mod folder;
mod format_1;
#[cfg(any(test, feature = "internals"))]
mod fuzz;
mod pack;
mod pairs;
mod restore;
mod rows;
mod scan;
mod snapshot;
#[cfg(test)]
mod tests;
mod values;
mod verify;
mod writer;

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use self::catalog::Catalog;
use self::folder::Folder;
#[cfg(any(test, feature = "internals"))]
pub use self::fuzz::fuzz_decoders;
use self::snapshot::Snapshot;
use crate::error::{Error, Result, counted};
use crate::relation::{IdSet, Relation, Schema, Sizes};
use crate::value::{Dictionary, Shift};

/// What a name stands for in the database.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Relation { sizes: Sizes, schema: Option<Schema> },
    View { parameters: Vec<String>, body: String },
}

pub enum Change<'a> {
    Relation {
        pairs: &'a Relation,
        schema: Option<&'a Schema>,
    },
    /// Pairs that a stored relation lacks, and its sizes with them.
    Append {
        pairs: Relation,
        sizes: Sizes,
        schema: Option<&'a Schema>,
    },
    /// Of a stored relation, whose pairs stay as they are.
    Schema(Option<&'a Schema>),
    View {
        parameters: &'a [String],
        body: &'a str,
    },
    Delete,
}

/// Tells the user something while a statement is still running.
pub type Notify<'a> = &'a mut dyn FnMut(&str);

/// One process's view of a database: the commit that it reads, and what it has committed itself since.
#[derive(Clone)]
pub struct Store {
    folder: Arc<Folder>,
    snapshot: Arc<Snapshot>,
    entries: BTreeMap<String, Entry>,
    /// The version of each name that a change here would replace.
    versions: BTreeMap<String, u64>,
    /// The new oids up to this number mean the same here and in the database.
    fresh_oids: u64,
    /// Set when it is unknown whether a commit is on the disk.
    doubt: Option<Error>,
}

impl Store {
    /// Without a folder the store is temporary. Nothing is created before the first commit.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let folder = Arc::new(Folder::open(folder)?);
        Ok(Self::at(Snapshot::latest(&folder)?, folder))
    }

    pub fn is_temporary(&self) -> bool {
        self.folder.name.is_none()
    }

    /// The folder that was named, if there is none of that name.
    pub fn missing_folder(&self) -> Option<&Path> {
        self.folder.name.as_deref().filter(|_| !self.folder.path().exists())
    }

    fn at(snapshot: Arc<Snapshot>, folder: Arc<Folder>) -> Self {
        let records = || snapshot.catalog.records.iter();
        let entries = records().map(|(name, record)| (name.clone(), record.entry.clone())).collect();
        let versions = records().map(|(name, record)| (name.clone(), record.version)).collect();
        Self { folder, entries, versions, fresh_oids: snapshot.catalog.fresh_oids, doubt: None, snapshot }
    }

    /// The store at the latest commit, and how the new oids here have to move. Changes to the `kept` names will still
    /// be checked against what they were made to.
    pub fn latest(&self, kept: &[String]) -> Result<(Self, Shift)> {
        Ok(self.moved_to(Snapshot::latest(&self.folder)?, kept))
    }

    fn moved_to(&self, snapshot: Arc<Snapshot>, kept: &[String]) -> (Self, Shift) {
        let mut latest = Self::at(snapshot, self.folder.clone());
        for name in kept {
            latest.versions.remove(name);
            latest.versions.extend(self.versions.get(name).map(|&version| (name.clone(), version)));
        }
        let shift = self.shift_past(latest.fresh_oids);
        latest.fresh_oids = latest.fresh_oids.max(self.fresh_oids);
        (latest, shift)
    }

    fn shift_past(&self, stored: u64) -> Shift {
        Shift { above: self.fresh_oids, by: stored.saturating_sub(self.fresh_oids) }
    }

    /// Whether the commit that is read has the version of this name that a change would replace.
    pub fn reads_known_version(&self, name: &str) -> bool {
        self.snapshot.catalog.records.get(name).map(|record| record.version)
            == self.versions.get(name).copied()
    }

    /// Whether no other process has changed anything.
    pub fn is_current(&self) -> Result<bool> {
        let latest = Snapshot::latest(&self.folder)?;
        Ok(latest.damage.is_none()
            && self.overtaken(&latest.catalog, self.all_names(&latest.catalog)).is_empty())
    }

    fn all_names<'a>(&'a self, latest: &'a Catalog) -> impl Iterator<Item = &'a str> {
        let gone = self.versions.keys().filter(|name| !latest.records.contains_key(*name));
        latest.records.keys().chain(gone).map(String::as_str)
    }

    /// Those of the names that another process has stored or deleted.
    fn overtaken<'a>(&self, latest: &Catalog, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
        names
            .filter(|&name| latest.records.get(name).map(|it| &it.version) != self.versions.get(name))
            .collect()
    }

    /// A dictionary in which the stored values have their stored ids, as [`Self::load`] needs it.
    pub fn dictionary(&self) -> Dictionary {
        let mut dictionary = self.snapshot.dictionary();
        dictionary.skip_fresh_oids(self.fresh_oids);
        dictionary
    }

    /// The same, but the pages of values that it reads go when it does.
    #[cfg(feature = "cluster")]
    pub fn passing_dictionary(&self) -> Dictionary {
        self.snapshot.passing_dictionary()
    }

    /// What tells the commit that is read from all others.
    #[cfg(feature = "cluster")]
    pub fn commit_read(&self) -> Option<&[u8]> {
        self.snapshot.file.as_deref()
    }

    /// How many of the first ids mean the same in the dictionaries of both.
    pub fn ids_shared_with(&self, other: &Self) -> u32 {
        self.snapshot.ids_shared_with(&other.snapshot)
    }

    /// Why only `verify`, `dump` and `restore` can run.
    pub fn damage(&self) -> Option<&Error> {
        self.doubt.as_ref().or(self.snapshot.damage.as_ref())
    }

    pub fn catalog(&self) -> &BTreeMap<String, Entry> {
        &self.entries
    }

    pub fn load(&self, name: &str, dictionary: &mut Dictionary) -> Result<Relation> {
        self.snapshot.relation(name, dictionary)
    }

    /// The rows of these keys in the relation or its inverse, or `None` if it can only be read whole.
    pub fn load_rows(&self, name: &str, keys: &IdSet, backward: bool) -> Result<Option<Relation>> {
        self.snapshot.rows(name, keys, backward)
    }
}

/// "2 relations with 7 pairs and 1 view".
fn contents(catalog: &Catalog) -> String {
    let pairs = catalog.records.values().filter_map(|record| record.sizes()).map(|sizes| sizes.pairs);
    let (relations, pairs) = (pairs.clone().count(), pairs.fold(0, u64::saturating_add));
    let views = catalog.records.len() - relations;
    format!(
        "{} with {} and {}",
        counted(relations, "relation"),
        counted(pairs, "pair"),
        counted(views, "view")
    )
}

pub fn not_stored(name: &str) -> Error {
    Error::new(format!("no relation named `{name}` is stored"))
}

/// A number that nothing else is likely to have.
fn unique() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}

/// Stands before each step of a commit that touches the disk. Tests make it fail, or copy the folder there.
fn step() -> io::Result<()> {
    #[cfg(test)]
    tests::faults::at_step()?;
    Ok(())
}
