//! Reading a damaged database without sled. Chunks lie in sled's files as they were written, and each names
//! its own place, so a scan finds all that are whole.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::bytes::Outcome;
use super::catalog::Catalog;
use super::chunk::{self, Key, MARK, MAX_CHUNK, MISSING, Object, Source};
use super::engine::LOG;
use crate::limits;

const WINDOW: u64 = 1 << 20;

/// Four of sled's segments.
const TAIL_BYTES: u64 = 2 << 20;
const RESCUED: &str = "rescued";

/// The end of sled's log as it was before sled opened it. Sled wipes what follows a damaged byte there.
pub struct Tail(Vec<u8>);

impl Tail {
    pub fn read(generation: &Path) -> io::Result<Self> {
        let log = File::open(generation.join(LOG))?;
        read_at(&log, log.metadata()?.len().saturating_sub(TAIL_BYTES), TAIL_BYTES).map(Self)
    }

    /// Keeps it for later scans, unless an earlier and so more complete one has been kept.
    pub fn rescue(self, generation: &Path) -> io::Result<()> {
        let mut file = File::create_new(generation.join(RESCUED))?;
        file.write_all(&self.0)?;
        file.sync_all()
    }
}

#[derive(Default)]
pub struct Salvage {
    files: Vec<PathBuf>,
    /// The file and the offset of each whole chunk.
    chunks: BTreeMap<Key, (usize, u64)>,
}

impl Salvage {
    pub fn scan(generations: impl Iterator<Item = PathBuf>) -> Self {
        let mut salvage = Self::default();
        for folder in generations {
            let blobs = fs::read_dir(folder.join("blobs")).into_iter().flatten().flatten();
            for path in blobs.map(|blob| blob.path()).chain([folder.join(LOG), folder.join(RESCUED)]) {
                // What is in a file that cannot be opened shows up as missing.
                let _ = salvage.scan_file(path);
            }
        }
        salvage
    }

    fn scan_file(&mut self, path: PathBuf) -> io::Result<()> {
        let file = File::open(&path)?;
        self.files.push(path);
        for start in (0..file.metadata()?.len()).step_by(WINDOW as usize) {
            limits::check();
            let Ok(window) = read_at(&file, start, WINDOW + MAX_CHUNK as u64) else { continue };
            for offset in memchr::memmem::find_iter(&window, &MARK) {
                if let Ok((key, _)) = chunk::parse(&window[offset..]) {
                    self.chunks.insert(key, (self.files.len() - 1, start + offset as u64));
                }
            }
        }
        Ok(())
    }

    fn stored(&self, key: &Key) -> Outcome<Vec<u8>> {
        let &(file, offset) = self.chunks.get(key).ok_or(MISSING)?;
        Ok(read_at(&File::open(&self.files[file])?, offset, MAX_CHUNK as u64)?)
    }

    /// The latest copy of the catalog that is whole.
    pub fn catalog(&self) -> Option<Catalog> {
        self.chunks.keys().rev().find_map(|key| {
            let commit = u64::from_be_bytes(*key.first_chunk()?);
            let copy = Object { commit, tag: Object::CATALOG_TAG, len: 0 };
            if *key != copy.key(0) {
                return None;
            }
            let mut bytes = Vec::new();
            for stored in (0..).map_while(|chunk| self.stored(&copy.key(chunk)).ok()) {
                let (_, payload) = chunk::parse(&stored).ok()?;
                bytes.extend_from_slice(payload);
                if payload.len() < chunk::PAYLOAD {
                    break;
                }
            }
            Catalog::decode(&bytes).ok()
        })
    }
}

impl Source for Salvage {
    fn read(&self, object: Object, chunks: Range<u32>, out: &mut Vec<u8>) -> Outcome<()> {
        for chunk in chunks {
            out.extend_from_slice(object.unwrap(chunk, &self.stored(&object.key(chunk))?)?);
        }
        Ok(())
    }
}

/// Up to `len` bytes.
fn read_at(mut file: &File, offset: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len as usize);
    file.seek(SeekFrom::Start(offset))?;
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}
