//! Writing a file so that it is either whole or as it was.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::Progress;
use crate::error::{Error, Result};
use crate::formats::Location;
use crate::replacement::Replacement;

/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

pub fn write_failure(to: &Location, cause: &io::Error) -> Error {
    Error::io(format_args!("write \"{}\"", to.name), cause).at(to.span)
}

/// [`replace_file`], showing how many bytes are written if that takes long.
pub fn write_file(to: &Location, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let progress = Progress::of_export(to, None);
    replace_file(to, |out| buffered(Watched { out, progress }, to, write))
}

/// Writes to a temporary file that takes the place of `to` when whole. A name in `.gz` is packed.
pub fn replace_file(to: &Location, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let failed = |cause: io::Error| write_failure(to, &cause);
    let Some(path) = &to.path else {
        return buffered(crate::terminal::Screen::new(io::stdout().lock()), to, write);
    };
    let write_into = |file: &fs::File| {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return buffered(file, to, write);
        }
        let mut packer = GzEncoder::new(file, Compression::default());
        buffered(&mut packer, to, write)?;
        packer.try_finish().map_err(failed)
    };
    let Some(target) = replaceable(path) else {
        return write_into(&OpenOptions::new().append(true).open(path).map_err(failed)?);
    };
    // Renaming would get around a file's being read-only.
    if target.exists() {
        OpenOptions::new().append(true).open(&target).map_err(failed)?;
    }
    let replacement = Replacement::beside(&target).map_err(failed)?;
    write_into(&replacement.file)?;
    replacement.finish(&target).map_err(failed)
}

fn buffered(out: impl Write, to: &Location, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    write(&mut out).map_err(|error| error.at(to.span))?;
    out.flush().map_err(|cause| write_failure(to, &cause))
}

/// The file that the path's links lead to. `None` for a device, a pipe or an open descriptor such as
/// `/dev/stdout`, which must be written in place.
fn replaceable(path: &Path) -> Option<PathBuf> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return None;
    }
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return None;
        }
        let Ok(linked) = fs::read_link(&path) else { return Some(path) };
        path = path.parent()?.join(linked);
    }
    None
}

struct Watched<'a> {
    out: &'a mut dyn Write,
    progress: Progress,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&written| self.progress.advance(written as u64))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
