//! The embedded store. `docs/storage.md` gives its format and guarantees.
//!
//! On its way to the disk a relation gets ranks for its values (`numbering`), becomes a section of `values`
//! and one of `rows` (`blocks`, `layout`), and is cut into checked chunks (`chunk`) for sled (`engine`, `worker`).
//! Replacing the `catalog` in the `folder` makes it part of the database (`commit`).

mod blocks;
mod bytes;
mod catalog;
mod chunk;
mod commit;
mod dump;
mod engine;
mod folder;
#[cfg(any(test, feature = "internals"))]
mod fuzz;
mod layout;
mod lookup;
mod numbering;
mod restore;
mod rows;
mod salvage;
#[cfg(test)]
mod tests;
mod values;
mod verify;
mod worker;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use self::bytes::{Fault, Outcome};
use self::catalog::{Catalog, Place};
use self::chunk::Source;
use self::engine::Engine;
use self::folder::Folder;
#[cfg(any(test, feature = "internals"))]
pub use self::fuzz::fuzz_decoders;
use self::lookup::{CachedObject, ChunkCache};
use crate::error::{Error, Result, counted};
use crate::relation::{Relation, Schema, Sizes};
use crate::value::{Dictionary, Id};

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
    /// Of a stored relation, whose pairs stay as they are.
    Schema(Option<&'a Schema>),
    View {
        parameters: &'a [String],
        body: &'a str,
    },
    Delete,
}

pub struct Store {
    catalog: Catalog,
    /// `None` before the first commit, and where the catalog is lost.
    engine: Option<Engine>,
    cache: ChunkCache,
    damage: OnceCell<Error>,
    /// Last, so that its lock outlasts the engine.
    folder: Folder,
}

impl Store {
    /// Without a folder the store is temporary. Nothing is created before the first commit.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let (folder, catalog) = (Folder::open(folder)?, Catalog::default());
        let mut store =
            Self { catalog, engine: None, cache: ChunkCache::default(), damage: OnceCell::new(), folder };
        if store.folder.exists() {
            match store.folder.read_catalog()?.map(|file| Catalog::decode(&file)) {
                Some(Ok(catalog)) => store.catalog = catalog,
                Some(Err(_)) => store.mark_damaged("its file `catalog` fails its checks"),
                None => store.mark_damaged("its file `catalog` is missing"),
            }
        }
        let generation = store.catalog.generation;
        store.engine = (generation > 0).then(|| Engine::new(store.folder.generation(generation)));
        store.check_log()?;
        Ok(store)
    }

    /// Why only `verify`, `dump` and `restore` can run.
    pub fn damage(&self) -> Option<&Error> {
        self.damage.get()
    }

    pub fn catalog(&self) -> &BTreeMap<String, Entry> {
        &self.catalog.entries
    }

    /// The highest number that a new oid had at the last commit.
    pub fn fresh_oids(&self) -> u64 {
        self.catalog.fresh_oids
    }

    pub fn load(&self, name: &str, dictionary: &mut Dictionary) -> Result<Relation> {
        let loaded = read_relation(&self.catalog, name, self.source_of(name)?, dictionary);
        loaded.map_err(|fault| self.relation_error("read", name, fault))
    }

    /// Only the pairs whose left value is among `lefts`, which may come in any order and repeat.
    pub fn load_rows(&self, name: &str, lefts: &[Id], dictionary: &mut Dictionary) -> Result<Relation> {
        let source = self.source_of(name)?;
        let Place { object, layout } = self.catalog.places[name];
        let rows =
            lookup::rows_of(layout, &CachedObject { source, object, cache: &self.cache }, lefts, dictionary);
        rows.map_err(|fault| self.relation_error("read", name, fault))
    }

    fn mark_damaged(&self, what: &str) {
        self.damage.get_or_init(|| self.folder.damaged(what));
    }

    fn require_sound(&self) -> Result<()> {
        self.damage().cloned().map_or(Ok(()), Err)
    }

    fn source(&self) -> Result<&dyn Source> {
        self.require_sound()?;
        Ok(self.engine.as_ref().ok_or_else(|| self.folder.damaged("its catalog names no log"))?)
    }

    fn source_of(&self, name: &str) -> Result<&dyn Source> {
        self.require_sound()?;
        if self.catalog.places.contains_key(name) { self.source() } else { Err(not_stored(name)) }
    }

    fn relation_error(&self, doing: &str, name: &str, fault: Fault) -> Error {
        match fault {
            Fault::Damaged(why) => self.folder.damaged(format_args!("in the relation `{name}`, {why}")),
            Fault::Io(cause) => self.folder.failure(&format!("{doing} `{name}` in"), &cause),
        }
    }
}

const MISCOUNTED: Fault = Fault::Damaged("the pairs do not match their count");

/// The catalog must have a relation of this name.
fn read_relation(
    catalog: &Catalog,
    name: &str,
    source: &dyn Source,
    dictionary: &mut Dictionary,
) -> Outcome<Relation> {
    let Place { object, layout } = catalog.places[name];
    let relation = layout.decode(&source.read_all(object)?, dictionary)?;
    match catalog.entries[name] {
        Entry::Relation { sizes, .. } if sizes.pairs == relation.len() => Ok(relation),
        _ => Err(MISCOUNTED),
    }
}

/// "2 relations with 7 pairs and 1 view".
fn contents(catalog: &Catalog, pairs: u64) -> String {
    let (relations, views) = (catalog.places.len(), catalog.entries.len() - catalog.places.len());
    format!(
        "{} with {} and {}",
        counted(relations, "relation"),
        counted(pairs, "pair"),
        counted(views, "view")
    )
}

fn not_stored(name: &str) -> Error {
    Error::new(format!("no relation named `{name}` is stored"))
}

/// Stands before each step of a commit that touches the disk. Tests make it fail, or copy the folder there.
fn step() -> io::Result<()> {
    #[cfg(test)]
    tests::faults::at_step()?;
    Ok(())
}
