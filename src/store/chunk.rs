//! Stored bytes lie in chunks that each have a checksum and name their own place.

use super::bytes::{Fault, Outcome, Reader, require, unseal};

pub const MARK: [u8; 4] = crate::destination::CHUNK_MARK;
pub const CHUNK: usize = 4096;
const HEADER: usize = MARK.len() + 16 + 2;
const CHECKSUM: usize = 4;
pub const PAYLOAD: usize = CHUNK - HEADER - CHECKSUM;

pub const MISSING: Fault = Fault::Damaged("a chunk is missing");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub commit: u64,
    /// Random, so that chunks of a failed attempt or of another database never pass for the right ones.
    pub tag: u32,
    pub number: u32,
}

impl Key {
    /// The tag of a catalog's copy.
    pub const CATALOG: u32 = 0;

    pub fn bytes(self) -> [u8; 16] {
        (u128::from(self.commit) << 64 | u128::from(self.tag) << 32 | u128::from(self.number)).to_be_bytes()
    }

    /// Appends the stored form of a chunk.
    pub fn wrap(self, payload: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(MARK);
        out.extend(self.bytes());
        out.extend((payload.len() as u16).to_le_bytes());
        out.extend_from_slice(payload);
        out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
    }

    /// The payload of the chunk that `stored` starts with, which must have this key.
    pub fn unwrap(self, stored: &[u8]) -> Outcome<&[u8]> {
        match parse(stored) {
            Ok((key, payload)) if key == self => Ok(payload),
            Ok(_) => Err(Fault::Damaged("a chunk is in the wrong place")),
            Err(_) if stored.len() < HEADER => Err(MISSING),
            Err(_) => Err(Fault::Damaged("a checksum does not match")),
        }
    }
}

/// The key and the payload of the chunk that `bytes` starts with.
pub fn parse(bytes: &[u8]) -> Outcome<(Key, &[u8])> {
    let mut header = Reader(bytes);
    require(header.array()? == MARK)?;
    let (key, len) = (u128::from_be_bytes(header.array()?), usize::from(u16::from_le_bytes(header.array()?)));
    let sealed = Reader(bytes).take((HEADER + len + CHECKSUM) as u64)?;
    let key = Key { commit: (key >> 64) as u64, tag: (key >> 32) as u32, number: key as u32 };
    Ok((key, &unseal(sealed)?[HEADER..]))
}
