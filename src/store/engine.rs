//! Objects in one sled database: a key and a value for each chunk.

use std::cell::RefCell;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, panic, thread};

use super::bytes::{Fault, Outcome};
use super::chunk::{MISSING, Object, PAYLOAD, Source};
use super::folder::sync_path;
use super::salvage::Salvage;
use super::step;
use super::worker::{PATIENCE_FOR_A_BATCH, PATIENCE_FOR_THE_DISK, Worker, sled_thread};
use crate::limits;

/// Sled's name for its log, which is the one file that holds data.
pub const LOG: &str = "db";

/// What a leaf of sled's tree holds after a split.
const LEAF_KEYS: u32 = 8;

pub struct Engine {
    path: PathBuf,
    worker: RefCell<Worker>,
    /// Stands in for sled while that cannot open, as on a full disk: it has to write even to read.
    scanned: RefCell<Option<Salvage>>,
}

impl Engine {
    /// Opens nothing yet. The first call creates the database if there is none.
    pub fn new(path: PathBuf) -> Self {
        Self { worker: Worker::new(path.clone()).into(), path, scanned: RefCell::default() }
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
        self.scanned.take();
    }

    /// Stores an object whose payloads `fill` supplies, a batch of chunks at a time.
    pub fn write(
        &self,
        object: Object,
        mut fill: impl FnMut(Range<u32>, &mut Vec<u8>) -> Outcome<()>,
    ) -> Outcome<()> {
        // Sled writes a leaf again each time that it splits. Making the leaves with empty values first cuts
        // the log to a third.
        for batch in object.batches().filter(|_| object.chunks() > LEAF_KEYS) {
            self.insert(object, batch, false, |_| Vec::new())?;
        }
        for batch in object.batches() {
            let (first, mut payloads) = (batch.start, Vec::with_capacity(batch.len() * PAYLOAD));
            fill(batch.clone(), &mut payloads)?;
            let in_halves = batch.len() > 8 * LEAF_KEYS as usize && rayon::current_num_threads() > 1;
            self.insert(object, batch, in_halves, move |chunk| {
                let rest = &payloads[(chunk - first) as usize * PAYLOAD..];
                object.wrap(chunk, &rest[..rest.len().min(PAYLOAD)])
            })?;
        }
        Ok(())
    }

    pub(super) fn insert(
        &self,
        object: Object,
        chunks: Range<u32>,
        in_halves: bool,
        stored: impl Fn(u32) -> Vec<u8> + Send + Sync + 'static,
    ) -> Outcome<()> {
        limits::check();
        step()?;
        self.scanned.take();
        self.worker.borrow_mut().call(PATIENCE_FOR_A_BATCH, move |db| {
            let insert = |mut chunks: Range<u32>| {
                chunks.try_for_each(|chunk| db.insert(object.key(chunk), stored(chunk)).map(drop))
            };
            if !in_halves {
                return insert(chunks);
            }
            let middle = chunks.start.midpoint(chunks.end);
            thread::scope(|scope| {
                let helper = sled_thread().spawn_scoped(scope, || insert(middle..chunks.end))?;
                insert(chunks.start..middle)?;
                helper.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
            })
        })
    }

    pub fn sync(&self) -> Outcome<()> {
        step()?;
        self.worker.borrow_mut().call(PATIENCE_FOR_THE_DISK, |db| db.flush())?;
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
        if let Some(scanned) = &*self.scanned.borrow() {
            return scanned.read(object, chunks, out);
        }
        let keys = chunks.clone().map(move |chunk| object.key(chunk));
        let found =
            self.worker.borrow_mut().call(PATIENCE_FOR_A_BATCH, |db| keys.map(|key| db.get(key)).collect());
        let found: Vec<_> = match found {
            Err(Fault::Io(cause)) => {
                let scanned = Salvage::scan([self.path.clone()].into_iter());
                scanned.read(object, chunks, out).map_err(|_| cause)?;
                self.scanned.replace(Some(scanned));
                return Ok(());
            }
            found => found?,
        };
        for (chunk, stored) in chunks.zip(found) {
            out.extend_from_slice(object.unwrap(chunk, &stored.ok_or(MISSING)?)?);
        }
        Ok(())
    }
}
