//! An object is a run of bytes that never changes. It is stored in chunks that each name their own place.

use std::ops::Range;

use super::bytes::{Fault, Outcome, Reader, require, seal, unseal};
use crate::limits;

pub const MARK: [u8; 4] = *b"\xf7TK\x01";
pub const MAX_CHUNK: usize = 4096;
const HEADER: usize = MARK.len() + size_of::<Key>() + 2;
const CHECKSUM: usize = 4;
pub const PAYLOAD: usize = MAX_CHUNK - HEADER - CHECKSUM;

/// Chunks move to and from sled in batches, between which a statement can be stopped.
const BATCH: usize = 256;

pub const MISSING: Fault = Fault::Damaged("a chunk is missing");

/// The commit, the tag and the chunk's number, big-endian, so that a later commit's keys come last.
pub type Key = [u8; 16];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object {
    /// The commit that first wrote it.
    pub commit: u64,
    /// Random for a relation, so that chunks of a failed attempt or of another database never pass for its own.
    pub tag: u32,
    pub len: u64,
}

impl Object {
    pub const CATALOG_TAG: u32 = 0;
    pub const MAX_LEN: u64 = u32::MAX as u64 * PAYLOAD as u64;

    pub fn key(self, chunk: u32) -> Key {
        (u128::from(self.commit) << 64 | u128::from(self.tag) << 32 | u128::from(chunk)).to_be_bytes()
    }

    pub fn chunks(self) -> u32 {
        self.len.div_ceil(PAYLOAD as u64) as u32
    }

    pub fn batches(self) -> impl Iterator<Item = Range<u32>> {
        let chunks = self.chunks();
        (0..chunks).step_by(BATCH).map(move |first| first..first.saturating_add(BATCH as u32).min(chunks))
    }

    fn payload_len(self, chunk: u32) -> usize {
        (self.len - u64::from(chunk) * PAYLOAD as u64).min(PAYLOAD as u64) as usize
    }

    /// The stored form of a chunk.
    pub fn wrap(self, chunk: u32, payload: &[u8]) -> Vec<u8> {
        let mut stored = Vec::with_capacity(HEADER + payload.len() + CHECKSUM);
        stored.extend(MARK);
        stored.extend(self.key(chunk));
        stored.extend((payload.len() as u16).to_le_bytes());
        stored.extend_from_slice(payload);
        seal(&mut stored);
        stored
    }

    /// The payload of what was found under a chunk's key.
    pub fn unwrap(self, chunk: u32, stored: &[u8]) -> Outcome<&[u8]> {
        if stored.is_empty() {
            return Err(MISSING);
        }
        let (key, payload) = parse(stored)?;
        let fits = key == self.key(chunk) && payload.len() == self.payload_len(chunk);
        if fits { Ok(payload) } else { Err(Fault::Damaged("a chunk is in the wrong place")) }
    }
}

/// The key and the payload of the chunk that `bytes` starts with.
pub fn parse(bytes: &[u8]) -> Outcome<(Key, &[u8])> {
    let mut header = Reader(bytes);
    require(header.array()? == MARK)?;
    let (key, len) = (header.array()?, usize::from(u16::from_le_bytes(header.array()?)));
    let sealed = Reader(bytes).take((HEADER + len + CHECKSUM) as u64)?;
    Ok((key, &unseal(sealed)?[HEADER..]))
}

pub trait Source {
    /// Appends the checked payloads of some of an object's chunks.
    fn read(&self, object: Object, chunks: Range<u32>, out: &mut Vec<u8>) -> Outcome<()>;

    fn read_all(&self, object: Object) -> Outcome<Vec<u8>> {
        limits::reserve(object.len as usize);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(object.len as usize).map_err(std::io::Error::from)?;
        for batch in object.batches() {
            limits::check();
            self.read(object, batch, &mut bytes)?;
        }
        Ok(bytes)
    }
}
