//! Writing a file so that it is either whole or as it was.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::{Packing, Progress};
use crate::destination::{Destination, Replacement, start_writing_back};
use crate::error::{Error, Result};
use crate::formats::Location;

/// The disk is set to work each time that so many bytes have been written.
const WRITE_BACK_BYTES: usize = 4 << 20;

pub fn write_failure(to: &Location, cause: &io::Error) -> Error {
    Error::io(format_args!("write \"{}\"", to.name), cause).at(to.span)
}

/// [`replace_file`], showing how many bytes are written if that takes long.
pub fn write_file(to: &Location, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let progress = Progress::of_export(to, None);
    replace_file(to, |out| buffered(Watched { out, progress }, to, write))
}

/// Writes to a temporary file that takes the place of `to` when whole. A name in `.gz` or `.zst` is packed.
pub fn replace_file(to: &Location, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let failed = |cause: io::Error| write_failure(to, &cause);
    let Some(path) = &to.path else {
        if let Some(control) = crate::limits::Control::current().filter(|_| !crate::limits::has_streams()) {
            let mut bytes = Vec::new();
            return buffered(&mut bytes, to, write).map(|()| control.capture(&bytes));
        }
        return buffered(crate::terminal::Screen::new(io::stdout().lock()), to, write);
    };
    let write_into = |file: &File| {
        let file = WrittenBack { file, pending: 0 };
        match Packing::of_name(&to.name) {
            Some((packing, _)) => packing.pack(file, |out| buffered(out, to, write)).map_err(failed)?,
            None => buffered(file, to, write),
        }
    };
    let replacement = match Destination::of(path).map_err(failed)? {
        Destination::Stream(stream) => return write_into(&stream),
        Destination::File(target) => Replacement::of(&target).map_err(failed)?,
    };
    write_into(&replacement.file)?;
    replacement.finish().map_err(failed)
}

fn buffered(out: impl Write, to: &Location, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    write(&mut out).map_err(|error| error.at(to.span))?;
    out.flush().map_err(|cause| write_failure(to, &cause))
}

struct WrittenBack<'a> {
    file: &'a File,
    pending: usize,
}

impl Write for WrittenBack<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending >= WRITE_BACK_BYTES {
            start_writing_back(self.file);
            self.pending = 0;
        }
        self.file.write(bytes).inspect(|written| self.pending += written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
