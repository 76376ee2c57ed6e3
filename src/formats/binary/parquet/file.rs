//! The bytes of a Parquet file, which threads read side by side and within the memory limit.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result as Decoded};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};

use super::sizes;
use crate::error::{Error, Result};
use crate::formats::io::Input;
use crate::limits;

/// The length of the metadata, and the mark.
const TAIL_BYTES: u64 = 8;
/// The stack that the library may take for each level of a schema.
const LEVEL_BYTES: usize = 16 << 10;
/// Most headers of pages fit.
const HEADER_BYTES: usize = 256;

#[derive(Clone)]
pub enum Stored {
    /// With its length.
    OnDisk(Arc<File>, u64),
    InMemory(Bytes),
}

impl Stored {
    pub fn of(input: &mut Input) -> Result<Self> {
        let Some(path) = input.plain_file() else { return Ok(Self::InMemory(input.read_all()?.into())) };
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let (len, file) =
            opened.map_err(|cause| Error::io(format_args!("read \"{}\"", input.name), &cause))?;
        Ok(Self::OnDisk(file.into(), len))
    }

    pub fn metadata(&self) -> Decoded<ParquetMetaData> {
        let end = self.len().saturating_sub(TAIL_BYTES);
        let len = match self.get_bytes(end, TAIL_BYTES as usize)?[..] {
            [a, b, c, d, b'P', b'A', b'R', b'1'] => u32::from_le_bytes([a, b, c, d]),
            [.., b'P', b'A', b'R', b'E'] => return Err(fault("it is encrypted")),
            _ => return Err(fault("it does not end as one does")),
        };
        let metadata = self.get_bytes(end.saturating_sub(len.into()), len as usize)?;
        let depth = sizes::schema_depth(&metadata);
        if depth > limits::MAX_NESTING {
            limits::stop(limits::too_deep("columns", depth));
        }
        stacker::maybe_grow(depth * LEVEL_BYTES, depth * LEVEL_BYTES, || {
            ParquetMetaDataReader::decode_metadata(&metadata)
        })
    }

    fn starting_at(&self, at: u64) -> Onward {
        Onward { stored: self.clone(), at }
    }
}

pub fn fault(cause: &str) -> ParquetError {
    ParquetError::General(cause.into())
}

impl Length for Stored {
    fn len(&self) -> u64 {
        match self {
            Self::OnDisk(_, len) => *len,
            Self::InMemory(bytes) => bytes.len() as u64,
        }
    }
}

impl ChunkReader for Stored {
    type T = BufReader<Onward>;

    /// Only the header of a page is read in this way, and the room for unpacking the page is taken next.
    fn get_read(&self, start: u64) -> Decoded<Self::T> {
        let mut header = BufReader::with_capacity(HEADER_BYTES, self.starting_at(start));
        limits::check_interrupt();
        limits::reserve(sizes::page_bytes(io::BufRead::fill_buf(&mut header)?));
        Ok(header)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Decoded<Bytes> {
        if start.saturating_add(length as u64) > self.len() {
            return Err(fault("a part of it lies past its end"));
        }
        limits::reserve(length);
        let mut bytes = vec![0; length];
        self.starting_at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// The bytes from a place on.
pub struct Onward {
    stored: Stored,
    at: u64,
}

impl Read for Onward {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match &self.stored {
            Stored::OnDisk(file, _) => file.read_at(buffer, self.at)?,
            Stored::InMemory(bytes) => bytes.get(self.at as usize..).unwrap_or_default().read(buffer)?,
        };
        self.at += read as u64;
        Ok(read)
    }
}

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// The decoders may panic on a damaged file, which must end only the statement, and print nothing.
pub fn unless_damaged<T>(name: &str, decode: impl FnOnce() -> Decoded<T>) -> Result<T> {
    static SILENCED: Once = Once::new();
    SILENCED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_DECODING.get() {
                report(info);
            }
        }));
    });
    IS_DECODING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    let cause = match outcome {
        Ok(Ok(decoded)) => return Ok(decoded),
        Ok(Err(ParquetError::General(cause) | ParquetError::EOF(cause))) => cause,
        Ok(Err(cause)) => cause.to_string(),
        Err(stop) => {
            return Err(stop.downcast().map_or_else(|_| damaged(name, "its parts do not fit"), |it| *it));
        }
    };
    Err(damaged(name, &cause))
}

fn damaged(name: &str, cause: &str) -> Error {
    Error::new(format!("\"{name}\" is no Parquet file, or is damaged or cut off: {cause}"))
}
