//! The embedded store. `docs/storage.md` gives its format and guarantees.
//!
//! On its way to the disk a relation gets ranks for its values (`numbering`), becomes a section of `values`
//! and one of `rows` (`blocks`, `layout`), and is cut into checked chunks (`chunk`) for sled (`engine`).
//! Replacing the `catalog` in the `folder` makes it part of the database (`commit`).

mod blocks;
mod bytes;
mod catalog;
mod chunk;
mod commit;
mod dump;
mod engine;
mod folder;
mod layout;
mod lookup;
mod numbering;
mod restore;
mod rows;
mod salvage;
mod values;

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::Path;

use self::bytes::{Fault, Outcome};
use self::catalog::{Catalog, Place};
use self::chunk::Source;
use self::engine::Engine;
use self::folder::Folder;
use self::lookup::{CachedObject, ChunkCache};
use self::salvage::Tail;
use crate::error::{Error, Result, counted};
use crate::limits;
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
    /// `None` before the first commit, and where the catalog or the log is lost.
    engine: Option<Engine>,
    cache: ChunkCache,
    damage: Option<Error>,
    /// Last, so that its lock outlasts the engine.
    folder: Folder,
}

impl Store {
    /// Without a folder the store is temporary. Nothing is created before the first commit.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let (folder, catalog) = (Folder::open(folder)?, Catalog::default());
        let mut store = Self { catalog, engine: None, cache: ChunkCache::default(), damage: None, folder };
        if !store.folder.exists() {
            return Ok(store);
        }
        let file = store.folder.read_catalog()?;
        match file.as_deref().map(|file| (file, Catalog::decode(file))) {
            Some((file, Ok(catalog))) => {
                store.catalog = catalog;
                store.open_generation(file)?;
            }
            Some(_) => store.damage = Some(store.folder.damaged("its file `catalog` fails its checks")),
            None => store.damage = Some(store.folder.damaged("its file `catalog` is missing")),
        }
        Ok(store)
    }

    /// Sled drops the end of a damaged log in silence. A commit's copy of the catalog is the last thing that
    /// it wrote, so that copy shows whether the log is whole.
    fn open_generation(&mut self, file: &[u8]) -> Result<()> {
        if self.catalog.generation == 0 {
            return Ok(());
        }
        let path = self.folder.generation(self.catalog.generation);
        let tail = match Tail::read(&path) {
            Ok(tail) => tail,
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                self.damage = Some(self.folder.damaged("sled's log is missing"));
                return Ok(());
            }
            Err(cause) => return Err(self.folder.failure("open", &cause)),
        };
        let (engine, copy, mut bytes) = (Engine::new(path), self.catalog.copy(file.len()), Vec::new());
        let why = match copy.batches().try_for_each(|chunks| engine.read(copy, chunks, &mut bytes)) {
            Ok(()) if bytes == file => {
                self.engine = Some(engine);
                return Ok(());
            }
            Ok(()) => "the log belongs to another catalog",
            Err(Fault::Damaged(why)) => why,
            Err(Fault::Io(cause)) => return Err(self.folder.failure("open", &cause)),
        };
        // Without it, `dump` still saves what is in the log.
        let _ = tail.rescue(engine.path());
        let commit = self.catalog.commit;
        self.damage =
            Some(self.folder.damaged(format_args!("its last commit, number {commit}, is not whole ({why})")));
        Ok(())
    }

    /// Why only `verify`, `dump` and `restore` can run.
    pub fn damage(&self) -> Option<&Error> {
        self.damage.as_ref()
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

    /// Reads everything from the disk again, and checks every checksum and count.
    pub fn verify(&self) -> Result<String> {
        let mut problems = Vec::new();
        if self.damage.is_none()
            && self.folder.exists()
            && self.folder.read_catalog()? != Some(self.catalog.encode())
        {
            problems.push("its file `catalog` has changed since it was read".to_owned());
        }
        self.engine.iter().for_each(Engine::close);
        let salvage = self.damage.as_ref().map(|_| self.salvage());
        let (mut pairs, mut chunks) = (0, 0);
        for (name, place) in &self.catalog.places {
            let source = match &salvage {
                Some(salvage) => salvage,
                None => self.source()?,
            };
            let checked = read_relation(&self.catalog, name, source, &mut Dictionary::default()).and_then(|relation| {
                let agrees = matches!(self.catalog()[name], Entry::Relation { sizes, .. } if sizes == relation.sizes());
                if agrees { Ok(relation.len()) } else { Err(MISCOUNTED) }
            });
            match checked {
                Ok(len) => (pairs, chunks) = (pairs + len, chunks + u64::from(place.object.chunks())),
                Err(Fault::Damaged(why)) => problems.push(format!("in the relation `{name}`, {why}")),
                Err(fault) => return Err(self.relation_error("read", name, fault)),
            }
        }
        match &self.damage {
            Some(damage) => {
                problems.insert(0, damage.message().into());
                Err(Error::new(problems.join("; ")).with_help(damage.help().unwrap_or_default()))
            }
            None if problems.is_empty() => {
                let (contents, chunks) = (contents(&self.catalog, pairs), counted(chunks, "chunk"));
                Ok(format!("verified {contents} in {chunks}: no damage"))
            }
            None => Err(self.folder.damaged(problems.join("; "))),
        }
    }

    fn salvage(&self) -> salvage::Salvage {
        salvage::Salvage::scan(
            self.folder.generations().into_iter().map(|number| self.folder.generation(number)),
        )
    }

    fn require_sound(&self) -> Result<()> {
        self.damage.clone().map_or(Ok(()), Err)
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
    Ok(())
}
