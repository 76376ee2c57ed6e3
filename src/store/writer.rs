//! Writing a pack. Sled gets a new, empty database on a thread of its own, so it never holds the only copy of anything,
//! a panic in it is only a failed write, and nothing is ever added to a file whose sync has failed.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::time::Duration;
use std::{panic, thread};

use super::chunk::{CHUNK, Key, PAYLOAD};
use super::pack::{GROUP, PARITY, PLACES, PackId};
use super::scan::{LOG, Scan};
use super::step;
use crate::destination::sync_folder;
use crate::limits;

/// Sled's own threads have such names too.
const THREAD_PREFIX: &str = "sled-";
const CACHE_BYTES: u64 = 4 << 20;
const WAITING_PARTS: usize = 4096;
/// How often a wait for the disk looks for Ctrl-C. The wait itself has no end.
const TICK: Duration = Duration::from_millis(20);
/// Sled writes a leaf again each time that it splits, so leaves are made of empty values this many keys ahead.
const KEYS_AHEAD: u32 = 24;

enum Part {
    Bytes(Vec<u8>),
    /// The last part.
    Catalog(Vec<u8>),
}

/// Removes the pack unless it is kept.
pub struct Writer {
    id: PackId,
    folder: PathBuf,
    parts: Option<SyncSender<Part>>,
    /// The log, opened before anything was written so that its sync reports every failure since.
    outcome: Receiver<io::Result<File>>,
    is_kept: bool,
}

impl Writer {
    pub fn start(id: PackId, database: &Path) -> io::Result<Self> {
        silence_panics_in_sled();
        let folder = database.join(id.folder_name());
        let ((parts, queue), (report, outcome)) = (mpsc::sync_channel(WAITING_PARTS), mpsc::channel());
        step()?;
        fs::create_dir(&folder)?;
        let writer = Self { id, folder: folder.clone(), parts: Some(parts), outcome, is_kept: false };
        let work = move || drop(report.send(fill(id, &folder, &queue).map_err(plain)));
        thread::Builder::new().name(format!("{THREAD_PREFIX}writer")).spawn(work)?;
        Ok(writer)
    }

    pub fn write(&mut self, bytes: Vec<u8>) -> io::Result<()> {
        self.send(Part::Bytes(bytes))
    }

    fn send(&mut self, mut part: Part) -> io::Result<()> {
        while let Some(parts) = &self.parts {
            match parts.try_send(part) {
                Ok(()) => return Ok(()),
                Err(TrySendError::Disconnected(_)) => break,
                Err(TrySendError::Full(back)) => part = back,
            }
            limits::check();
            thread::sleep(Duration::from_millis(1));
        }
        self.wait().and(Err(ErrorKind::WriteZero.into()))
    }

    fn wait(&mut self) -> io::Result<File> {
        self.parts = None;
        loop {
            match self.outcome.recv_timeout(TICK) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => limits::check_interrupt(),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("sled could not finish its log"));
                }
            }
        }
    }

    /// Ends the pack, which has so many chunks, with a copy of the catalog. Reads it back, and syncs it.
    pub fn seal(&mut self, chunks: u32, catalog: Vec<u8>) -> io::Result<()> {
        step()?;
        self.send(Part::Catalog(catalog))?;
        let (id, log) = (PackId { chunks, ..self.id }, self.wait()?);
        step()?;
        // On Linux sled's flush only starts the writes and waits for them: the disk's cache and the file's length remain.
        log.sync_all()?;
        let (scan, mut places) = (Scan::of(std::slice::from_ref(&log))?, Vec::new());
        for group in 0..id.groups() {
            let offset = |place| scan.offset_in_log(id.key(group, place));
            let whole = offset(0).filter(|_| id.places_in(group).all(|place| offset(place).is_some()));
            places.extend(
                whole.ok_or_else(|| io::Error::other("what was written does not read back"))?.to_le_bytes(),
            );
        }
        step()?;
        if id.groups() > 1 {
            let mut file = File::create_new(self.folder.join(PLACES))?;
            file.write_all(&places)?;
            file.sync_all()?;
        }
        sync_folder(&self.folder)
    }

    pub fn keep(&mut self, is_kept: bool) {
        self.is_kept = is_kept;
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if !self.is_kept {
            // What is left behind is only wasted space, which the next commit removes.
            self.parts = None;
            let _ = self.outcome.recv_timeout(Duration::from_secs(2));
            let _ = fs::remove_dir_all(&self.folder);
        }
    }
}

fn fill(id: PackId, folder: &Path, parts: &Receiver<Part>) -> sled::Result<File> {
    let config = sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).flush_every_ms(None);
    let db = config.mode(sled::Mode::HighThroughput).open()?;
    let log = File::options().read(true).write(true).open(folder.join(LOG))?;
    let (mut groups, mut pending) = (Groups { db: &db, id, written: 0, prepared: 0 }, Vec::new());
    const FULL: usize = GROUP as usize * PAYLOAD;
    loop {
        match parts.recv().map_err(io::Error::other)? {
            Part::Bytes(bytes) => {
                let mut rest = &bytes[..];
                while pending.len() + rest.len() >= FULL {
                    pending.extend_from_slice(rest.split_off(..FULL - pending.len()).unwrap_or_default());
                    groups.prepare()?;
                    groups.insert(&pending)?;
                    pending.clear();
                }
                pending.extend_from_slice(rest);
            }
            Part::Catalog(catalog) => {
                pending.resize(pending.len().next_multiple_of(PAYLOAD), 0);
                if !pending.is_empty() {
                    groups.insert(&pending)?;
                }
                for (number, payload) in (0..).zip(catalog.chunks(PAYLOAD)) {
                    let (key, mut stored) =
                        (Key { commit: id.commit, tag: Key::CATALOG, number }, Vec::new());
                    key.wrap(payload, &mut stored);
                    db.insert(key.bytes(), stored)?;
                }
                return db.flush().map(|_| log);
            }
        }
    }
}

struct Groups<'a> {
    db: &'a sled::Db,
    id: PackId,
    written: u32,
    prepared: u32,
}

impl Groups<'_> {
    fn prepare(&mut self) -> sled::Result<()> {
        // A catalog's keys come before all others, and need a leaf without groups.
        for number in (0..KEYS_AHEAD).filter(|_| self.prepared == 0) {
            self.db.insert(Key { commit: self.id.commit, tag: Key::CATALOG, number }.bytes(), &[])?;
        }
        for group in self.prepared..self.written + KEYS_AHEAD {
            self.db.insert(self.id.key(group, 0).bytes(), &[])?;
        }
        self.prepared = self.written + KEYS_AHEAD;
        Ok(())
    }

    fn insert(&mut self, payloads: &[u8]) -> sled::Result<()> {
        let mut parity = [[0; PAYLOAD]; PARITY as usize];
        for (position, payload) in payloads.chunks(PAYLOAD).enumerate() {
            parity[position % PARITY as usize].iter_mut().zip(payload).for_each(|(sum, byte)| *sum ^= byte);
        }
        let mut stored = Vec::with_capacity((payloads.len() / PAYLOAD + parity.len()) * CHUNK);
        for (place, payload) in (0..).zip(parity.iter().map(|it| &it[..]).chain(payloads.chunks(PAYLOAD))) {
            self.id.key(self.written, place).wrap(payload, &mut stored);
        }
        self.db.insert(self.id.key(self.written, 0).bytes(), stored)?;
        self.written += 1;
        Ok(())
    }
}

/// Sled hands on an error of its own threads as that error's debugging text.
fn plain(error: sled::Error) -> io::Error {
    let sled::Error::Io(cause) = error else { return io::Error::other(error) };
    let text = cause.to_string();
    let code = text.strip_prefix("Os { code: ").and_then(|rest| rest.split(',').next()?.parse().ok());
    code.map_or(cause, io::Error::from_raw_os_error)
}

fn silence_panics_in_sled() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !thread::current().name().is_some_and(|name| name.starts_with(THREAD_PREFIX)) {
                report(info);
            }
        }));
    });
}
