//! Reading a pack: the bytes that one commit wrote, in a sled database that is never opened again.
//!
//! The bytes are cut into chunks, and those lie in groups, each one value of sled's. A group starts with two chunks of
//! parity, one for its even chunks and one for its odd, so a lost chunk or two neighbours are made up from the others.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::blocks::Bytes;
use super::bytes::{Fault, Outcome, require};
use super::chunk::{CHUNK, Key, PAYLOAD};
use super::scan::{Scan, open_files, read_at, unless_missing};
use crate::limits;

/// With its parity, a group is just under the size at which sled would put it in a file of its own.
pub const GROUP: u32 = 28;
pub const PARITY: u32 = 2;
/// The file with each group's offset in the log. It only saves a scan, so it is not trusted.
pub const PLACES: &str = "places";
/// 16 MiB.
const CACHED_CHUNKS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PackId {
    pub commit: u64,
    pub tag: u32,
    /// Without the parity.
    pub chunks: u32,
}

impl PackId {
    pub fn folder_name(self) -> String {
        format!("sled-{}-{:08x}", self.commit, self.tag)
    }

    pub fn bytes(self) -> u64 {
        u64::from(self.chunks) * PAYLOAD as u64
    }

    pub fn groups(self) -> u32 {
        self.chunks.div_ceil(GROUP)
    }

    /// The places in a group that hold a chunk, parity first.
    pub fn places_in(self, group: u32) -> Range<u32> {
        0..PARITY + GROUP.min(self.chunks - group * GROUP)
    }

    pub fn key(self, group: u32, place: u32) -> Key {
        Key { commit: self.commit, tag: self.tag, number: group * (GROUP + PARITY) + place }
    }
}

pub struct Pack {
    pub id: PackId,
    /// Held open, so that they can be read after a later commit has removed them. Empty if the log is missing.
    files: Vec<File>,
    places: Option<File>,
    scan: OnceLock<Scan>,
    cache: Mutex<HashMap<u32, Arc<[u8]>>>,
}

impl Pack {
    pub fn open(id: PackId, database: &Path) -> io::Result<Self> {
        let folder = database.join(id.folder_name());
        let places = if id.groups() > 1 { unless_missing(File::open(folder.join(PLACES)))? } else { None };
        Ok(Self { id, files: open_files(&folder)?, places, scan: OnceLock::new(), cache: Mutex::default() })
    }

    pub fn is_missing(&self) -> bool {
        self.files.is_empty()
    }

    fn scan(&self) -> io::Result<&Scan> {
        match self.scan.get() {
            Some(scan) => Ok(scan),
            None => Scan::of(&self.files).map(|scan| self.scan.get_or_init(|| scan)),
        }
    }

    fn offset_of(&self, group: u32) -> Outcome<Option<u64>> {
        let (Some(places), mut entry) = (&self.places, Vec::new()) else { return Ok(None) };
        read_at(places, u64::from(group) * 8, 8, &mut entry)?;
        Ok(entry.try_into().ok().map(u64::from_le_bytes).filter(|&offset| offset < u64::MAX / 4))
    }

    /// One chunk as it is stored, from where `places` has it or else from where a scan finds it.
    pub fn stored(&self, group: u32, place: u32) -> Outcome<Vec<u8>> {
        let (key, mut stored) = (self.id.key(group, place), Vec::new());
        let payload = match self.offset_of(group)?.zip(self.files.first()) {
            Some((offset, log)) => {
                read_at(log, offset + u64::from(place) * CHUNK as u64, CHUNK, &mut stored)?;
                key.unwrap(&stored)
                    .map(Vec::from)
                    .or_else(|fault| self.scan()?.payload(key, &self.files).or(Err(fault)))
            }
            None => self.scan()?.payload(key, &self.files),
        }?;
        require(payload.len() == PAYLOAD).map(|()| payload)
    }

    /// One chunk, made up from the others if it cannot be read.
    pub fn repaired(&self, group: u32, place: u32) -> Outcome<Vec<u8>> {
        self.stored(group, place).or_else(|fault| {
            let mut sum = vec![0; PAYLOAD];
            for other in
                self.id.places_in(group).filter(|&other| other != place && other % PARITY == place % PARITY)
            {
                match self.stored(group, other) {
                    Ok(payload) => sum.iter_mut().zip(payload).for_each(|(sum, byte)| *sum ^= byte),
                    Err(cause @ Fault::Io(_)) => return Err(cause),
                    Err(_) => return Err(fault),
                }
            }
            Ok(sum)
        })
    }

    /// Hands over the payloads of some chunks of one group.
    fn read_in_group(
        &self,
        group: u32,
        places: Range<u32>,
        stored: &mut Vec<u8>,
        mut take: impl FnMut(&[u8]),
    ) -> Outcome<()> {
        let read = |(offset, log): (u64, &File)| {
            read_at(log, offset + u64::from(places.start) * CHUNK as u64, places.len() * CHUNK, stored).ok()
        };
        if self.offset_of(group).ok().flatten().zip(self.files.first()).and_then(read).is_none() {
            stored.clear();
        }
        for (position, place) in places.enumerate() {
            match self.id.key(group, place).unwrap(stored.get(position * CHUNK..).unwrap_or_default()) {
                Ok(payload) if payload.len() == PAYLOAD => take(payload),
                _ => take(&self.repaired(group, place)?),
            }
        }
        Ok(())
    }

    fn cached(&self, chunk: u32) -> Outcome<Arc<[u8]>> {
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&chunk) {
            return Ok(known.clone());
        }
        let (mut payload, place) = (Arc::default(), PARITY + chunk % GROUP);
        self.read_in_group(chunk / GROUP, place..place + 1, &mut Vec::new(), |found| {
            payload = Arc::from(found)
        })?;
        let mut cache = cache();
        if cache.len() >= CACHED_CHUNKS {
            cache.clear();
        }
        cache.insert(chunk, Arc::clone(&payload));
        Ok(payload)
    }
}

impl Bytes for Pack {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>> {
        require(range.start <= range.end && range.end <= self.id.bytes())?;
        let (len, mut skipped) =
            ((range.end - range.start) as usize, (range.start % PAYLOAD as u64) as usize);
        limits::reserve(len);
        let mut bytes = Vec::with_capacity(len);
        let mut take = |payload: &[u8]| {
            let rest = &payload[std::mem::take(&mut skipped)..];
            bytes.extend_from_slice(&rest[..rest.len().min(len - bytes.len())]);
        };
        let mut chunks = (range.start / PAYLOAD as u64) as u32..range.end.div_ceil(PAYLOAD as u64) as u32;
        // What is short is a step of a search, and comes again.
        if len < PAYLOAD / 2 {
            chunks.try_for_each(|chunk| self.cached(chunk).map(|payload| take(&payload)))?;
        }
        let mut stored = Vec::new();
        while !chunks.is_empty() {
            limits::check_interrupt();
            let (group, first) = (chunks.start / GROUP, chunks.start % GROUP);
            let count = (GROUP - first).min(chunks.len() as u32);
            self.read_in_group(group, PARITY + first..PARITY + first + count, &mut stored, &mut take)?;
            chunks.start += count;
        }
        Ok(bytes.into())
    }
}
