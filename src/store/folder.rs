//! The database's folder: its lock, its catalog file, and its numbered sled folders.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use tempfile::TempDir;

use super::bytes::Fault;
use super::catalog::{Catalog, FORMAT, format_of};
use super::step;
use crate::error::{Error, Result};
use crate::limits::size_text;

const CATALOG: &str = "catalog";
const NEXT_CATALOG: &str = "catalog.new";
const LOCK: &str = "tarski.lock";
const GENERATION: &str = "sled-";

/// What a folder may hold and still count as empty.
const LITTER: [&str; 4] = [LOCK, NEXT_CATALOG, "lost+found", ".DS_Store"];

/// Room for sled to pad its last segment and write a snapshot, without which it does not open.
const SPARE_BYTES: u64 = 1 << 20;

pub struct Folder {
    /// As the user gave it; `None` for a temporary database.
    name: Option<PathBuf>,
    /// Absolute. Empty while a temporary database has not been made.
    path: PathBuf,
    /// Held from the moment that there is a database.
    lock: Option<File>,
    temporary: Option<TempDir>,
}

impl Folder {
    /// Locks the database, if there is one.
    pub fn open(name: Option<&Path>) -> Result<Self> {
        let mut folder =
            Self { name: name.map(Into::into), path: PathBuf::new(), lock: None, temporary: None };
        if let Some(name) = name {
            folder.path = std::path::absolute(name).map_err(|cause| folder.failure("open", &cause))?;
            if folder.holds_database()? {
                folder.lock = Some(folder.take_lock("open")?);
            }
        }
        Ok(folder)
    }

    pub fn exists(&self) -> bool {
        self.lock.is_some()
    }

    /// What to say while there is no database.
    pub fn absence(&self) -> String {
        if self.name.is_some() { format!("{self} does not exist") } else { "nothing is stored".into() }
    }

    fn holds_database(&self) -> Result<bool> {
        let foreign = |why| Error::new(format!("{} is not a tarski database: {why}", self.quoted()));
        let names = match self.names() {
            Ok(names) => names,
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(false),
            Err(_) if self.path.is_file() => return Err(foreign("it is a file, and a database is a folder")),
            Err(cause) => return Err(self.failure("open", &cause)),
        };
        let has = |wanted| names.iter().any(|name| name == wanted);
        if names.iter().all(|name| LITTER.contains(&name.as_str())) {
            Ok(false)
        } else if self.read_catalog()?.is_some_and(|file| format_of(&file).is_some())
            || has(LOCK) && (has(CATALOG) || !self.generations().is_empty())
        {
            Ok(true)
        } else {
            Err(foreign("the folder holds other files").with_help("name a new or empty folder"))
        }
    }

    fn names(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    /// Waits a moment, since a process that was just killed may not have ended yet.
    fn take_lock(&self, doing: &str) -> Result<File> {
        let lock = File::options().write(true).create(true).truncate(false).open(self.path.join(LOCK));
        let lock = lock.map_err(|cause| self.failure(doing, &cause))?;
        for _ in 0..50 {
            match lock.try_lock() {
                Ok(()) => return Ok(lock),
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(10)),
                Err(TryLockError::Error(cause)) => return Err(self.failure(doing, &cause)),
            }
        }
        Err(Error::new(format!("{self} is open in another process")))
    }

    /// Makes an empty database, unless there is one.
    pub fn create(&mut self) -> Result<()> {
        if self.exists() {
            return Ok(());
        }
        if self.name.is_none() {
            let temporary =
                TempDir::with_prefix("tarski-").map_err(|cause| self.failure("create", &cause))?;
            self.path = self.temporary.insert(temporary).path().to_owned();
        }
        create_synced(&self.path).map_err(|cause| self.failure("create", &cause))?;
        let lock = self.take_lock("create")?;
        // A catalog without a commit is what a failed attempt leaves.
        let empty = Catalog::default().encode();
        if self.read_catalog()?.map_or(!self.generations().is_empty(), |file| file != empty) {
            return Err(Error::new(format!("another process has created {self} since this one started"))
                .with_help("export what you want to keep, and start again"));
        }
        let written = self.replace_catalog(&empty).and_then(|()| self.sync());
        written.map_err(|cause| self.failure("create", &cause))?;
        self.lock = Some(lock);
        Ok(())
    }

    pub fn read_catalog(&self) -> Result<Option<Vec<u8>>> {
        match fs::read(self.path.join(CATALOG)) {
            Ok(file) => match format_of(&file).filter(|&format| format > FORMAT) {
                Some(format) => Err(Error::new(format!(
                    "{self} has format version {format}, which is newer than this program's {FORMAT}"
                ))
                .with_help("upgrade tarski")),
                None => Ok(Some(file)),
            },
            Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::IsADirectory) => Ok(None),
            Err(cause) => Err(self.failure("open", &cause)),
        }
    }

    /// The commit point. It outlasts a power cut once [`Self::sync`] has followed.
    pub fn replace_catalog(&self, bytes: &[u8]) -> io::Result<()> {
        step()?;
        let mut file = File::create(self.path.join(NEXT_CATALOG))?;
        step()?;
        file.write_all(bytes)?;
        file.sync_all()?;
        step()?;
        fs::rename(self.path.join(NEXT_CATALOG), self.path.join(CATALOG))
    }

    pub fn sync(&self) -> io::Result<()> {
        step()?;
        sync_path(&self.path)
    }

    pub fn generation(&self, number: u64) -> PathBuf {
        self.path.join(format!("{GENERATION}{number}"))
    }

    pub fn generations(&self) -> Vec<u64> {
        self.names().unwrap_or_default().iter().filter_map(|name| generation_named(name)).collect()
    }

    /// What cannot be removed now is only wasted space, and is tried again by the next commit.
    pub fn remove_generations(&self, unwanted: impl Fn(u64) -> bool) {
        for number in self.generations().into_iter().filter(|&number| unwanted(number)) {
            let _ = step().and_then(|()| fs::remove_dir_all(self.generation(number)));
        }
    }

    /// Refuses to fill the disk, since sled would then not open until space is freed.
    pub fn require_room(&self, bytes: u64) -> io::Result<()> {
        match fs2::available_space(&self.path) {
            Ok(free)
                if free < bytes + SPARE_BYTES && fs2::total_space(&self.path).is_ok_and(|all| all > 0) =>
            {
                let (needed, free) = (size_text((bytes + SPARE_BYTES) as usize), size_text(free as usize));
                let message = format!("the disk is full: this needs {needed} of space, and {free} is free");
                Err(io::Error::new(ErrorKind::StorageFull, message))
            }
            _ => Ok(()),
        }
    }

    /// Whether a file of this canonical path would be one of the database's own.
    pub fn owns(&self, file: &Path) -> bool {
        let inside =
            self.path.canonicalize().ok().and_then(|folder| file.strip_prefix(folder).ok()?.iter().next());
        let is_own = |name| [CATALOG, NEXT_CATALOG, LOCK].contains(&name) || generation_named(name).is_some();
        inside.and_then(|name| name.to_str()).is_some_and(is_own)
    }

    pub fn size(&self) -> u64 {
        self.generations().into_iter().map(|number| size_of_tree(&self.generation(number))).sum::<u64>()
            + size_of_tree(&self.path.join(CATALOG))
    }

    fn quoted(&self) -> String {
        format!("\"{}\"", self.name.as_ref().unwrap_or(&self.path).display())
    }

    /// `doing` completes "cannot … the database".
    pub fn failure(&self, doing: &str, cause: &io::Error) -> Error {
        Error::io(format_args!("{doing} {self}"), cause)
    }

    pub fn damaged(&self, what: impl std::fmt::Display) -> Error {
        Error::new(format!("{self} is damaged: {what}")).with_help(
            "`verify` lists the damage, `dump \"FILE\"` saves what can still be read, and `restore \"FILE\"` \
             replaces the database",
        )
    }

    pub fn write_error(&self, fault: Fault) -> Error {
        match fault {
            Fault::Damaged(what) => self.damaged(what),
            Fault::Io(cause) => self.failure("write to", &cause),
        }
    }
}

impl std::fmt::Display for Folder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.name {
            Some(_) => write!(f, "the database {}", self.quoted()),
            None => write!(f, "the temporary database in \"{}\"", std::env::temp_dir().display()),
        }
    }
}

fn generation_named(name: &str) -> Option<u64> {
    name.strip_prefix(GENERATION)?.parse().ok().filter(|&number| number < u64::MAX / 2)
}

/// Creates a folder and its parents so that a power cut does not take them away.
fn create_synced(folder: &Path) -> io::Result<()> {
    let missing = folder.ancestors().take_while(|folder| !folder.exists()).count();
    fs::create_dir_all(folder)?;
    folder.ancestors().skip(1).take(missing).try_for_each(sync_path)
}

/// Syncs a file, or a folder's list of names.
pub fn sync_path(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        return File::options().write(true).open(path)?.sync_all();
    }
    // Some systems cannot open or sync a folder, and nothing better can be done there.
    let unsupported = [ErrorKind::InvalidInput, ErrorKind::Unsupported, ErrorKind::PermissionDenied];
    let synced = File::open(path).and_then(|folder| folder.sync_all());
    synced.or_else(|cause| if unsupported.contains(&cause.kind()) { Ok(()) } else { Err(cause) })
}

fn size_of_tree(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(file) if !file.is_dir() => file.len(),
        _ => {
            fs::read_dir(path).into_iter().flatten().flatten().map(|entry| size_of_tree(&entry.path())).sum()
        }
    }
}
