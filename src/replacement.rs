//! A new file that takes the place of another only when it is whole.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

const PREFIX: &str = ".tarski-";

pub struct Replacement {
    pub file: File,
    folder: PathBuf,
    /// `None` for a file without a name, which not even a killed process leaves behind.
    name: Option<TempPath>,
}

impl Replacement {
    /// It gets the permissions of the file at `target`, or those of any new file.
    pub fn beside(target: &Path) -> io::Result<Self> {
        let folder = Path::new(".").join(target.parent().unwrap_or(target));
        let (file, name) = match unnamed_in(&folder) {
            Some(file) => (file, None),
            None => {
                // Not the builder's own way to create it, which would keep the file from everyone else.
                let named = Builder::new().prefix(PREFIX).make_in(&folder, |path| File::create_new(path))?;
                let (file, name) = named.into_parts();
                (file, Some(name))
            }
        };
        if let Ok(replaced) = fs::metadata(target) {
            file.set_permissions(replaced.permissions())?;
        }
        Ok(Self { file, folder, name })
    }

    /// Syncs the file and, unless the statement has been stopped meanwhile, moves it to `target` in the same folder.
    pub fn finish(self, target: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        crate::limits::check_interrupt();
        let name = match self.name {
            Some(name) => name,
            None => Builder::new()
                .prefix(PREFIX)
                .make_in(&self.folder, |name| link(&self.file, name))?
                .into_temp_path(),
        };
        Ok(name.persist(target)?)
    }
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

#[cfg(target_os = "linux")]
fn unnamed_in(folder: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let file = File::options().write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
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
    let mut replacement = Replacement::beside(&target).unwrap();
    io::Write::write_all(&mut replacement.file, b"whole").unwrap();
    assert_eq!(files(), usize::from(unnamed_in(folder.path()).is_none()));
    replacement.finish(&target).unwrap();
    assert_eq!((files(), fs::read(&target).unwrap()), (1, b"whole".to_vec()));
}
