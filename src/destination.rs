//! Where a path that is to be written leads, and a new file that takes the place of another only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

/// The names in a database's folder, which nothing but the store may write.
pub const CATALOG: &str = "catalog";
pub const NEXT_CATALOG: &str = "catalog.new";
pub const LOCK: &str = "tarski.lock";
pub const PACK_PREFIX: &str = "sled-";
/// Every format starts its catalog with these words, its version and a line end.
pub const CATALOG_GREETING: &str = "tarski database, format ";
/// Each chunk of stored data starts with this.
pub const CHUNK_MARK: [u8; 4] = *b"\xf7TK\x01";

const PREFIX: &str = ".tarski-";
/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

pub enum Destination {
    /// A device, a pipe, or a descriptor that is open already, whose offset it shares.
    Stream(File),
    /// Without links. The file need not exist.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), path.is_dir()) else {
                return Err(io::Error::other("it is a folder, and not a plain file"));
            };
            if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
                return Err(ErrorKind::NotADirectory.into());
            }
            let folder = folder.canonicalize()?;
            let are_own = [Path::new("/dev/fd"), Path::new("/proc/self/fd")]
                .map(|it| it.canonicalize().is_ok_and(|it| it == folder));
            if let Some(descriptor) =
                name.to_str().and_then(|name| name.parse().ok()).filter(|_| are_own.contains(&true))
            {
                return duplicate(descriptor).map(Self::Stream);
            }
            let here = folder.join(name);
            if fs::metadata(&here).is_ok_and(|found| !found.is_file())
                && !(here.starts_with("/dev") && here.is_symlink())
            {
                return File::options().append(true).open(here).map(Self::Stream);
            }
            match fs::read_link(&here) {
                Ok(linked) => path = folder.join(linked),
                Err(_) if is_in_database(&here) => {
                    return Err(io::Error::other("that file is part of the database"));
                }
                Err(_) => return Ok(Self::File(here)),
            }
        }
        Err(io::Error::from_raw_os_error(libc::ELOOP))
    }

    /// For text that must be there as soon as it is written. A file is emptied.
    pub fn open(self) -> io::Result<File> {
        match self {
            Self::Stream(file) => Ok(file),
            Self::File(path) => File::create(path),
        }
    }
}

fn duplicate(descriptor: libc::c_int) -> io::Result<File> {
    // SAFETY: this request takes no pointer, and fails on a descriptor that is not open.
    match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, so nothing else owns it.
        copy => Ok(unsafe { File::from_raw_fd(copy) }),
    }
}

/// Whether a path without links is one of any database's own, or another name for such a file.
fn is_in_database(path: &Path) -> bool {
    let start_of = |path: &Path, len: u64| {
        let mut start = Vec::new();
        let is_plain = fs::metadata(path).is_ok_and(|found| found.is_file());
        is_plain.then(|| File::open(path).and_then(|file| file.take(len).read_to_end(&mut start)));
        start
    };
    let is_catalog = |path: &Path| start_of(path, 64).starts_with(CATALOG_GREETING.as_bytes());
    let is_own = |part: &Path| {
        let name = part.file_name().unwrap_or_default().to_string_lossy();
        let is_pack = name
            .strip_prefix(PACK_PREFIX)
            .is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit()));
        (is_pack || [CATALOG, NEXT_CATALOG, LOCK].contains(&&*name))
            && (part.with_file_name(LOCK).exists() || is_catalog(&part.with_file_name(CATALOG)))
    };
    let has_chunks = || memchr::memmem::find(&start_of(path, 1 << 20), &CHUNK_MARK).is_some();
    path.ancestors().any(is_own)
        || fs::metadata(path).is_ok_and(|it| it.nlink() > 1) && (is_catalog(path) || has_chunks())
}

pub struct Replacement {
    pub file: File,
    target: PathBuf,
    /// `None` for a file without a name, which not even a killed process leaves behind.
    name: Option<TempPath>,
    /// The old file, where a new one could not stand for it: it has further names, an owner that cannot be kept, or a
    /// folder that cannot be written. It then gets a copy of the finished file.
    kept: Option<File>,
}

impl Replacement {
    /// It gets the owner and the permissions of the file at `target`, or those of any new file.
    pub fn of(target: &Path) -> io::Result<Self> {
        // Renaming would get around a file's being read-only.
        let old = match File::options().write(true).open(target) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            old => Some(old?),
        };
        let (file, name, is_beside) = match (new_in(target.parent().unwrap_or(target)), &old) {
            (Err(cause), Some(_))
                if matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) =>
            {
                (tempfile::tempfile()?, None, false)
            }
            (made, _) => made.map(|(file, name)| (file, name, true))?,
        };
        let mut stands_for_it = is_beside;
        if let Some(old) = old.as_ref().filter(|_| is_beside) {
            let (old, new) = (old.metadata()?, file.metadata()?);
            let is_owned_alike = (old.uid(), old.gid()) == (new.uid(), new.gid())
                || std::os::unix::fs::fchown(&file, Some(old.uid()), Some(old.gid())).is_ok();
            // A file that is mounted on its own cannot be renamed over.
            stands_for_it = is_owned_alike && old.nlink() == 1 && old.dev() == new.dev();
            file.set_permissions(old.permissions())?;
        }
        Ok(Self { file, target: target.into(), name, kept: old.filter(|_| !stands_for_it) })
    }

    /// Unless the statement has been stopped meanwhile, puts the file in its place and waits until it is on the disk.
    pub fn finish(mut self) -> io::Result<()> {
        if let Some(mut old) = self.kept {
            crate::limits::check_interrupt();
            self.file.rewind()?;
            let len = io::copy(&mut self.file, &mut old)?;
            return old.set_len(len).and_then(|()| old.sync_all());
        }
        self.file.sync_all()?;
        crate::limits::check_interrupt();
        let folder = self.target.parent().unwrap_or(&self.target);
        let name = match self.name {
            Some(name) => name,
            None => {
                Builder::new().prefix(PREFIX).make_in(folder, |name| link(&self.file, name))?.into_temp_path()
            }
        };
        name.persist(&self.target)?;
        sync_folder(folder)
    }
}

fn new_in(folder: &Path) -> io::Result<(File, Option<TempPath>)> {
    if let Some(file) = unnamed_in(folder) {
        return Ok((file, None));
    }
    // Not the builder's own way to create it, which would keep the file from everyone else.
    let (file, name) =
        Builder::new().prefix(PREFIX).make_in(folder, |path| File::create_new(path))?.into_parts();
    Ok((file, Some(name)))
}

/// Syncs a folder's list of names.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    // Some systems cannot open or sync a folder, and nothing better can be done there.
    let unsupported = [ErrorKind::InvalidInput, ErrorKind::Unsupported, ErrorKind::PermissionDenied];
    let synced = File::open(folder).and_then(|folder| folder.sync_all());
    synced.or_else(|cause| if unsupported.contains(&cause.kind()) { Ok(()) } else { Err(cause) })
}

/// Has the system start on what has been written, so that the sync at the end has little left to wait for.
pub fn start_writing_back(file: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: this takes no pointer. It only asks for writes; the sync reports any that fail.
    unsafe {
        libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

#[cfg(target_os = "linux")]
fn unnamed_in(folder: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let file = File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
    descriptor_path(&file).exists().then_some(file)
}

#[cfg(not(target_os = "linux"))]
fn unnamed_in(_: &Path) -> Option<File> {
    None
}

/// `fs::hard_link` would not follow the descriptor's link.
fn link(file: &File, name: &Path) -> io::Result<()> {
    let text = |path: &Path| std::ffi::CString::new(path.as_os_str().as_encoded_bytes());
    let (from, to) = (text(&descriptor_path(file))?, text(name)?);
    // SAFETY: both pointers are to strings that end in a zero and outlive the call.
    match unsafe {
        libc::linkat(libc::AT_FDCWD, from.as_ptr(), libc::AT_FDCWD, to.as_ptr(), libc::AT_SYMLINK_FOLLOW)
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_unfinished_file_is_not_in_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let (target, files) = (folder.path().join("out"), || fs::read_dir(folder.path()).unwrap().count());
    let mut replacement = Replacement::of(&target).unwrap();
    io::Write::write_all(&mut replacement.file, b"whole").unwrap();
    assert_eq!(files(), usize::from(unnamed_in(folder.path()).is_none()));
    replacement.finish().unwrap();
    assert_eq!((files(), fs::read(&target).unwrap()), (1, b"whole".to_vec()));
}
