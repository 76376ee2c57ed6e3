//! The bytes of a file or of standard input, unpacked.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::Path;

use super::packing::{Bytes, Packing};
use super::{Progress, TextReader};
use crate::error::{Error, Result};
use crate::formats::Location;
use crate::limits;

/// Enough for a byte-order mark, an XML declaration, or a format's first word.
const START_BYTES: u64 = 1024;

pub struct Input<'a> {
    /// As the user wrote it, for messages.
    pub name: &'a str,
    start: Vec<u8>,
    bytes: Bytes<'a>,
    packed: bool,
    /// Unless it is a pipe or a device.
    file: Option<&'a Path>,
}

impl<'a> Input<'a> {
    pub fn open(from: &'a Location) -> Result<Self> {
        let Some(path) = &from.path else {
            if !crate::limits::has_streams() {
                return Err(
                    Error::new("only the shell reads standard input").with_help("name the file /dev/stdin")
                );
            }
            let typed = io::stdin().is_terminal();
            let progress = if typed { Progress::default() } else { Progress::start("reading", None) };
            let source = crate::terminal::Keyboard::new(io::stdin());
            return Self::new(&from.name, Watched { source, progress, ended: false });
        };
        let source = File::open(path).map_err(|cause| {
            let error = Error::io(format_args!("read \"{}\"", from.name), &cause);
            match (cause.kind(), path.parent(), path.file_name()) {
                (io::ErrorKind::NotFound, Some(folder), Some(name)) => {
                    let beside = std::fs::read_dir(Path::new(".").join(folder));
                    let names = beside.into_iter().flatten().flatten().map(|entry| entry.file_name());
                    error.suggesting(&name.to_string_lossy(), names.filter_map(|it| it.into_string().ok()))
                }
                _ => error,
            }
        })?;
        let size = source.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
        let source = Watched { source, progress: Progress::start("reading", size), ended: false };
        Ok(Self { file: size.map(|_| &**path), ..Self::new(&from.name, source)? })
    }

    /// A packed file is known by its first bytes, so that it also works through a pipe.
    pub fn new(name: &'a str, source: impl Read + Send + 'a) -> Result<Self> {
        let input = Self::starting(name, Box::new(source), false)?;
        let Some(packing) = Packing::of_start(&input.start) else { return Ok(input) };
        let failed = |cause| Error::io(format_args!("unpack \"{name}\""), &cause);
        Self::starting(name, packing.unpack(input.bytes).map_err(failed)?, true)
    }

    pub fn is_packed(&self) -> bool {
        self.packed
    }

    /// For a reader that does not go from the first byte to the last: the file, if it holds just these bytes.
    /// If it does, they are no longer given here.
    pub fn plain_file(&mut self) -> Option<&'a Path> {
        let path = self.file.filter(|_| !self.packed)?;
        self.bytes = Box::new(io::empty());
        Some(path)
    }

    fn starting(name: &'a str, bytes: Bytes<'a>, packed: bool) -> Result<Self> {
        let (mut input, mut start) =
            (Self { name, start: Vec::new(), bytes, packed, file: None }, Vec::new());
        input.append(START_BYTES, &mut start)?;
        Ok(Self { bytes: Box::new(Cursor::new(start.clone()).chain(input.bytes)), start, ..input })
    }

    /// The first bytes, which reading gives too.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// Appends `count` bytes, or fewer at the end. Says whether more may follow.
    pub fn append(&mut self, count: u64, out: &mut Vec<u8>) -> Result<bool> {
        limits::check();
        out.reserve(count as usize);
        match self.bytes.by_ref().take(count).read_to_end(out) {
            Ok(read) => Ok(read as u64 == count),
            Err(cause) if self.packed && cause.to_string().contains("too much memory") => {
                Err(Error::new(format!("\"{}\" needs a window of more than 128 MiB to unpack", self.name))
                    .with_help("unpack it first, with `zstd -d --long=31`"))
            }
            Err(cause) if self.packed && cause.raw_os_error().is_none() => Err(Error::new(format!(
                "cannot unpack \"{}\", which is damaged or cut off: {cause}",
                self.name
            ))),
            Err(cause) => Err(Error::io(format_args!("read \"{}\"", self.name), &cause)),
        }
    }

    pub fn read_all(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while self.append(1 << 20, &mut bytes)? {
            // Growing doubles the room.
            limits::reserve(if bytes.capacity() - bytes.len() < 1 << 20 { bytes.capacity() } else { 0 });
        }
        Ok(bytes)
    }
}

struct Watched<R> {
    source: R,
    progress: Progress,
    /// A terminal would wait for a second Ctrl-D if it were read again.
    ended: bool,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        limits::check();
        if self.ended || buffer.is_empty() {
            return Ok(0);
        }
        let read = self.source.read(buffer)?;
        self.ended = read == 0;
        self.progress.advance(read as u64);
        Ok(read)
    }
}

/// A whole file's text, unpacked and decoded.
pub fn read_text(from: &Location) -> Result<String> {
    let read = || TextReader::new(Input::open(from)?, None)?.read_all();
    read().map_err(|error| error.at(from.span))
}
