//! The only code that calls sled. On a damaged log sled can panic or search without end, so it runs on a
//! thread of its own, and either becomes a fault.

use std::cell::RefCell;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{fs, panic, thread};

use super::bytes::{Fault, Outcome};
use super::chunk::{Key, MISSING, Object, PAYLOAD, Source};
use super::folder::sync_path;
use super::step;
use crate::limits;

/// Sled's name for its log, which is the one file that holds data.
pub const LOG: &str = "db";

/// Sled's own threads have such names too.
const THREAD_PREFIX: &str = "sled-";

const CACHE_BYTES: u64 = 16 << 20;
const TICK: Duration = Duration::from_millis(100);

/// In ticks, which unlike a clock stand still while the process is suspended.
const PATIENCE_FOR_A_BATCH: u32 = 200;
const PATIENCE_FOR_THE_DISK: u32 = 36_000;

const BROKEN: Fault = Fault::Damaged("sled's log cannot be read");

type Job = Box<dyn FnOnce(&mut Option<sled::Db>) + Send>;

/// One sled database. After a failure of sled itself, the next call opens it anew.
pub struct Engine {
    path: PathBuf,
    worker: RefCell<Worker>,
}

enum Worker {
    Closed,
    Running(Sender<Job>),
    /// Its thread still holds sled's lock.
    Stuck,
}

impl Engine {
    /// Opens nothing yet. The first call creates the database if there is none.
    pub fn new(path: PathBuf) -> Self {
        Self { path, worker: RefCell::new(Worker::Closed) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn log_len(&self) -> u64 {
        fs::metadata(self.path.join(LOG)).map_or(0, |file| file.len())
    }

    /// Forgets all that sled has cached.
    pub fn close(&self) {
        self.worker.borrow_mut().close();
    }

    fn call<T: Send + 'static>(
        &self,
        patience: u32,
        job: impl FnOnce(&sled::Db) -> sled::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        let mut worker = self.worker.borrow_mut();
        if matches!(*worker, Worker::Closed) {
            worker.open(&self.path)?;
        }
        let outcome = worker.run(patience, |db| Ok(job(db.as_ref().ok_or(BROKEN)?)?));
        if matches!(outcome, Err(Fault::Io(_))) {
            worker.close();
        }
        outcome
    }

    /// Stores an object whose payloads `fill` supplies, a batch of chunks at a time.
    pub fn write(
        &self,
        object: Object,
        mut fill: impl FnMut(Range<u32>, &mut Vec<u8>) -> Outcome<()>,
    ) -> Outcome<()> {
        // Sled writes a leaf again each time that it splits. Making the leaves with empty values first cuts
        // the log to a third.
        for batch in object.batches().filter(|_| object.chunks() > 8) {
            self.insert(batch.map(|chunk| (object.key(chunk), Vec::new())).collect())?;
        }
        let mut payloads = Vec::new();
        for batch in object.batches() {
            payloads.clear();
            fill(batch.clone(), &mut payloads)?;
            let chunks = batch.zip(payloads.chunks(PAYLOAD));
            self.insert(
                chunks.map(|(chunk, payload)| (object.key(chunk), object.wrap(chunk, payload))).collect(),
            )?;
        }
        Ok(())
    }

    pub(super) fn insert(&self, chunks: Vec<(Key, Vec<u8>)>) -> Outcome<()> {
        limits::check();
        step()?;
        self.call(PATIENCE_FOR_A_BATCH, |db| {
            chunks.into_iter().try_for_each(|(key, stored)| db.insert(key, stored).map(drop))
        })
    }

    pub fn sync(&self) -> Outcome<()> {
        step()?;
        self.call(PATIENCE_FOR_THE_DISK, |db| db.flush())?;
        step()?;
        // On Linux `flush` only starts the writes and waits for them: the disk's cache and the file's length remain.
        sync_path(&self.path.join(LOG))?;
        // A page that is too large for the log becomes a file, which sled never syncs.
        let blobs = self.path.join("blobs");
        let files = fs::read_dir(&blobs)?.map(|file| Ok(file?.path())).collect::<io::Result<Vec<_>>>()?;
        for path in files.iter().chain(files.first().map(|_| &blobs)) {
            sync_path(path)
                .or_else(|cause| if cause.kind() == ErrorKind::NotFound { Ok(()) } else { Err(cause) })?;
        }
        Ok(())
    }
}

impl Source for Engine {
    fn read(&self, object: Object, chunks: Range<u32>, out: &mut Vec<u8>) -> Outcome<()> {
        let wanted = chunks.clone();
        let found: Vec<_> = self
            .call(PATIENCE_FOR_A_BATCH, move |db| wanted.map(|chunk| db.get(object.key(chunk))).collect())?;
        for (chunk, stored) in chunks.zip(found) {
            out.extend_from_slice(object.unwrap(chunk, &stored.ok_or(MISSING)?)?);
        }
        Ok(())
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.close();
    }
}

impl Worker {
    fn open(&mut self, path: &Path) -> Outcome<()> {
        silence_panics_in_sled();
        let (jobs, queue) = mpsc::channel::<Job>();
        thread::Builder::new().name(format!("{THREAD_PREFIX}caller")).spawn(|| {
            let mut db = None;
            for job in queue {
                // The caller learns of a panic when the job's reply is dropped.
                let _ = panic::catch_unwind(panic::AssertUnwindSafe(|| job(&mut db)));
            }
        })?;
        *self = Self::Running(jobs);
        let path = path.to_owned();
        let opened =
            self.run(PATIENCE_FOR_THE_DISK, move |db| recover(&path).map(|opened| *db = Some(opened)));
        opened.inspect_err(|_| self.close())
    }

    fn run<T: Send + 'static>(
        &mut self,
        patience: u32,
        job: impl FnOnce(&mut Option<sled::Db>) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        if let Self::Running(jobs) = self {
            let (reply, answer) = mpsc::sync_channel(1);
            jobs.send(Box::new(move |db| drop(reply.send(job(db))))).map_err(|_| BROKEN)?;
            for _ in 0..patience {
                match answer.recv_timeout(TICK) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Disconnected) => return Err(BROKEN),
                    Err(RecvTimeoutError::Timeout) => {}
                }
            }
            *self = Self::Stuck;
        }
        Err(Fault::Damaged("sled does not answer"))
    }

    fn close(&mut self) {
        if matches!(self, Self::Running(_)) {
            // Every commit has been synced, so a failure to close loses nothing.
            let _ = self.run(PATIENCE_FOR_A_BATCH, |db| {
                *db = None;
                Ok(())
            });
        }
        if matches!(self, Self::Running(_)) {
            *self = Self::Closed;
        }
    }
}

/// Opens sled, if need be without its settings file and snapshot, which it can make again from the log.
fn recover(path: &Path) -> Outcome<sled::Db> {
    // Sled would take a snapshot that it was killed in writing for a finished one.
    remove_files(path, |name| name.ends_with(".generating"));
    match open_when_unlocked(path) {
        Err(Fault::Damaged(_)) => {
            remove_files(path, |name| name == "conf" || name.starts_with("snap."));
            open_when_unlocked(path)
        }
        outcome => outcome,
    }
}

fn remove_files(folder: &Path, unwanted: impl Fn(&str) -> bool) {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    for file in files.filter(|file| file.file_name().to_str().is_some_and(&unwanted)) {
        // Opening reports whatever is left in its way.
        let _ = fs::remove_file(file.path());
    }
}

/// Sled's threads hold its lock for a moment after it is dropped.
fn open_when_unlocked(path: &Path) -> Outcome<sled::Db> {
    let open = || {
        let config = sled::Config::new().path(path).cache_capacity(CACHE_BYTES).flush_every_ms(None);
        config.mode(sled::Mode::HighThroughput).open()
    };
    for _ in 0..500 {
        match open() {
            Err(sled::Error::Io(cause)) if cause.to_string().contains("could not acquire lock") => {
                thread::sleep(Duration::from_millis(10));
            }
            outcome => return Ok(outcome?),
        }
    }
    Err(io::Error::new(ErrorKind::ResourceBusy, "sled's log is locked").into())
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

impl From<sled::Error> for Fault {
    fn from(error: sled::Error) -> Self {
        match error {
            sled::Error::Io(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                Self::Damaged("sled's log is cut off")
            }
            sled::Error::Io(cause) if cause.kind() != ErrorKind::InvalidData => Self::Io(cause),
            _ => BROKEN,
        }
    }
}
