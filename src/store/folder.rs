//! The database's folder: its catalog file, its packs, and the turns that writers take.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::bytes::Fault;
use super::catalog::{Catalog, FORMAT, format_of};
use super::scan::unless_missing;
use super::{Notify, step};
use crate::destination::{CATALOG, LOCK, NEXT_CATALOG, PACK_PREFIX, sync_folder};
use crate::error::{Error, Result};
use crate::limits;

/// What a folder may hold and still count as empty.
const LITTER: [&str; 4] = [LOCK, NEXT_CATALOG, "lost+found", ".DS_Store"];
/// A shorter wait for another writer is not worth a notice.
const NOTICE_AFTER: Duration = Duration::from_millis(200);

pub struct Folder {
    /// As the user gave it; `None` for a temporary database.
    pub name: Option<PathBuf>,
    /// Absolute.
    path: PathBuf,
    temporary: OnceLock<TempDir>,
}

/// No other process commits while this lives.
pub struct Turn {
    _locks: Vec<File>,
}

impl Folder {
    pub fn open(name: Option<&Path>) -> Result<Self> {
        let mut folder =
            Self { name: name.map(Into::into), path: PathBuf::new(), temporary: OnceLock::new() };
        if let Some(name) = name {
            folder.path = std::path::absolute(name).map_err(|cause| folder.failure("open", &cause))?;
        }
        Ok(folder)
    }

    /// Empty while a temporary database has not been made.
    pub fn path(&self) -> &Path {
        self.temporary.get().map_or(&self.path, TempDir::path)
    }

    /// What to say while there is no database.
    pub fn absence(&self) -> String {
        if self.name.is_some() { format!("{self} does not exist") } else { "nothing is stored".into() }
    }

    /// The catalog file, which is empty if it is lost; `None` where there is no database.
    pub fn read_catalog(&self) -> Result<Option<Vec<u8>>> {
        let foreign = |why| Error::new(format!("{} is not a tarski database: {why}", self.quoted()));
        // The names come first: a database that is being made gets its catalog before any pack.
        let names = match self.names() {
            Ok(names) => names,
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            Err(_) if self.path().is_file() => {
                return Err(foreign("it is a file, and a database is a folder"));
            }
            Err(cause) => return Err(self.failure("open", &cause)),
        };
        let file = match fs::read(self.path().join(CATALOG)) {
            Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::IsADirectory) => None,
            file => Some(file.map_err(|cause| self.failure("open", &cause))?),
        };
        let has_packs = names.iter().any(|name| name.starts_with(PACK_PREFIX));
        let is_marked = names.iter().any(|name| name == LOCK) && (has_packs || file.is_some());
        match (file.as_deref().and_then(format_of), file) {
            (_, Some(file)) if Catalog::of_file(&file).is_ok() => Ok(Some(file)),
            (Some(format), _) if format > FORMAT => {
                let message = format!(
                    "{self} has format version {format}, which is newer than this program's {FORMAT}"
                );
                Err(Error::new(message).with_help("upgrade tarski"))
            }
            (format, file) if format.is_some() || is_marked => Ok(Some(file.unwrap_or_default())),
            (_, None) if names.iter().all(|name| LITTER.contains(&name.as_str())) => Ok(None),
            _ => Err(foreign("the folder holds other files").with_help("name a new or empty folder")),
        }
    }

    fn names(&self) -> io::Result<Vec<String>> {
        fs::read_dir(self.path())?
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect()
    }

    /// Makes an empty database unless there is one, and waits until no other process is committing to it.
    pub fn take_turn(&self, notify: Notify) -> Result<Turn> {
        if self.name.is_none() && self.temporary.get().is_none() {
            let temporary =
                TempDir::with_prefix("tarski-").map_err(|cause| self.failure("create", &cause))?;
            self.temporary.get_or_init(|| temporary);
        }
        let doing = if self.read_catalog()?.is_some() { "write to" } else { "create" };
        let failure = |cause: io::Error| self.failure(doing, &cause);
        create_synced(self.path()).map_err(failure)?;
        // The folder's own lock holds whatever files are removed from it. The file's lock is the one that format 1
        // took, and works where a network file system cannot lock a folder.
        let (started, mut notify) = (Instant::now(), Some(notify));
        let mut wait = |file: File| loop {
            match file.try_lock() {
                Ok(()) => return Ok(file),
                Err(TryLockError::Error(cause)) => return Err(cause),
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(2)),
            }
            limits::check_interrupt();
            if let Some(notify) = notify.take_if(|_| started.elapsed() > NOTICE_AFTER) {
                notify(&format!("waiting for another process that is writing to {self}"));
            }
        };
        let mut locks = Vec::from_iter(wait(File::open(self.path()).map_err(failure)?).ok());
        let path = self.path().join(LOCK);
        // Another user's lock file can still be locked by whoever may read it.
        let file = File::options()
            .append(true)
            .create(true)
            .open(&path)
            .or_else(|cause| File::open(&path).or(Err(cause)));
        locks.push(file.and_then(wait).map_err(failure)?);
        if self.read_catalog()?.is_none() {
            self.replace_catalog(&Catalog::default().encode().repeat(2))
                .and_then(|()| self.sync())
                .map_err(failure)?;
        }
        Ok(Turn { _locks: locks })
    }

    /// The commit point. It outlasts a power cut once [`Self::sync`] has followed.
    pub fn replace_catalog(&self, bytes: &[u8]) -> io::Result<()> {
        let (next, catalog) = (self.path().join(NEXT_CATALOG), self.path().join(CATALOG));
        step()?;
        unless_missing(fs::remove_file(&next))?;
        let mut file = File::create_new(&next)?;
        step()?;
        file.write_all(bytes)?;
        file.sync_all()?;
        step()?;
        fs::rename(next, catalog)
    }

    pub fn sync(&self) -> io::Result<()> {
        step()?;
        sync_folder(self.path())
    }

    /// The sled folders of either format, each with its number, the highest first.
    pub fn packs(&self) -> Vec<(u64, String)> {
        let number = |name: &str| {
            name.strip_prefix(PACK_PREFIX)?.split('-').next()?.parse::<u32>().ok().map(u64::from)
        };
        let names = self.names().unwrap_or_default().into_iter();
        let mut packs: Vec<_> = names.filter_map(|name| Some((number(&name)?, name))).collect();
        packs.sort_by(|a, b| b.cmp(a));
        packs
    }

    /// The sled folders that the catalog has no use for.
    pub fn unused_packs(&self, catalog: &Catalog) -> Vec<PathBuf> {
        let used: Vec<_> = catalog
            .packs
            .iter()
            .map(|pack| pack.folder_name())
            .chain(catalog.generation.map(generation_name))
            .collect();
        self.packs()
            .into_iter()
            .filter(|(_, name)| !used.contains(name))
            .map(|(_, name)| self.path().join(name))
            .collect()
    }

    pub fn size(&self) -> u64 {
        let names = self.packs().into_iter().map(|(_, name)| name).chain([CATALOG.into()]);
        names.map(|name| size_of_tree(&self.path().join(name))).sum()
    }

    fn quoted(&self) -> String {
        format!("\"{}\"", self.name.as_deref().unwrap_or(self.path()).display())
    }

    /// `doing` completes "cannot … the database".
    pub fn failure(&self, doing: &str, cause: &io::Error) -> Error {
        Error::io(format_args!("{doing} {self}"), cause)
    }

    pub fn damaged(&self, what: impl Display) -> Error {
        Error::new(format!("{self} is damaged: {what}")).with_help(
            "`verify` lists the damage, `dump \"FILE\"` saves what can still be read, and `restore \"FILE\"` \
             replaces the database",
        )
    }

    /// `part` is such as "the relation `r`".
    pub fn read_error(&self, part: impl Display, fault: Fault) -> Error {
        match fault {
            Fault::Damaged(why) => self.damaged(format_args!("in {part}, {why}")),
            Fault::Io(cause) => self.failure(&format!("read {part} of"), &cause),
        }
    }
}

impl Display for Folder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.name {
            Some(_) => write!(f, "the database {}", self.quoted()),
            None => write!(f, "the temporary database in \"{}\"", std::env::temp_dir().display()),
        }
    }
}

/// The sled folder of a database of format 1.
pub fn generation_name(number: u64) -> String {
    format!("{PACK_PREFIX}{number}")
}

/// Creates a folder and its parents so that a power cut does not take them away.
fn create_synced(folder: &Path) -> io::Result<()> {
    let missing = folder.ancestors().take_while(|folder| !folder.exists()).count();
    fs::create_dir_all(folder)?;
    folder.ancestors().skip(1).take(missing).try_for_each(sync_folder)
}

fn size_of_tree(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(file) if !file.is_dir() => file.len(),
        _ => {
            fs::read_dir(path).into_iter().flatten().flatten().map(|entry| size_of_tree(&entry.path())).sum()
        }
    }
}
