//! Finding chunks without sled, whose opening is a recovery that writes and may discard. Chunks lie in sled's files as
//! they were written, and each names its own place, so one pass finds all that are whole.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::bytes::Outcome;
use super::chunk::{self, CHUNK, Key, MARK, MISSING, PAYLOAD};
use crate::limits;

/// Sled's name for its log.
pub const LOG: &str = "db";
const WINDOW: usize = 256 << 10;

/// The file and the offset of each whole chunk.
#[derive(Default)]
pub struct Scan(BTreeMap<Key, (usize, u64)>);

/// The files of a sled folder that may hold chunks, the log first. Without a log there are none.
pub fn open_files(folder: &Path) -> io::Result<Vec<File>> {
    let Some(log) = unless_missing(File::open(folder.join(LOG)))? else { return Ok(Vec::new()) };
    let (mut files, blobs) = (vec![log], unless_missing(fs::read_dir(folder.join("blobs")))?);
    // Format 1 kept the end of a damaged log under this name.
    for path in blobs.into_iter().flatten().map(|blob| Ok(blob?.path())).chain([Ok(folder.join("rescued"))]) {
        files.extend(unless_missing(path.and_then(File::open))?);
    }
    Ok(files)
}

pub fn unless_missing<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        other => other.map(Some),
    }
}

/// Replaces `bytes` with `len` bytes, or fewer at the file's end.
pub fn read_at(file: &File, offset: u64, len: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.resize(len, 0);
    let mut filled = 0;
    while filled < len && offset < i64::MAX as u64 / 2 {
        match file.read_at(&mut bytes[filled..], offset + filled as u64) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(cause) if cause.kind() == ErrorKind::Interrupted => limits::check_interrupt(),
            Err(cause) => return Err(cause),
        }
    }
    bytes.truncate(filled);
    Ok(())
}

impl Scan {
    pub fn of(files: &[File]) -> io::Result<Self> {
        let (mut scan, mut window) = (Self::default(), Vec::new());
        let finder = memchr::memmem::Finder::new(&MARK);
        for (number, file) in files.iter().enumerate() {
            let len = file.metadata()?.len();
            for start in (0..len).step_by(WINDOW) {
                limits::check();
                read_at(file, start, (WINDOW + CHUNK).min((len - start) as usize), &mut window)?;
                let mut next = 0;
                while let Some(offset) = finder.find(&window[next..]).map(|found| next + found) {
                    next = offset + MARK.len();
                    if let Ok((key, payload)) = chunk::parse(&window[offset..]) {
                        scan.0.entry(key).or_insert((number, start + offset as u64));
                        next += payload.len();
                    }
                }
            }
        }
        Ok(scan)
    }

    /// Where a chunk lies, if that is in the log.
    pub fn offset_in_log(&self, key: Key) -> Option<u64> {
        self.0.get(&key).filter(|(file, _)| *file == 0).map(|(_, offset)| *offset)
    }

    pub fn payload(&self, key: Key, files: &[File]) -> Outcome<Vec<u8>> {
        let (&(file, offset), mut stored) = (self.0.get(&key).ok_or(MISSING)?, Vec::new());
        read_at(&files[file], offset, CHUNK, &mut stored)?;
        key.unwrap(&stored).map(Vec::from)
    }

    /// The copies of catalogs as far as they can be read, the latest first.
    pub fn catalogs<'a>(&'a self, files: &'a [File]) -> impl Iterator<Item = Vec<u8>> + 'a {
        self.0.keys().rev().filter(|key| key.tag == Key::CATALOG && key.number == 0).map(|&first| {
            let mut bytes = Vec::new();
            for payload in (0..).map_while(|number| self.payload(Key { number, ..first }, files).ok()) {
                bytes.extend_from_slice(&payload);
                if payload.len() < PAYLOAD {
                    break;
                }
            }
            bytes
        })
    }
}
