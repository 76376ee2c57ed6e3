//! On a damaged log sled can panic or search without end. So it runs on a thread of its own, and either
//! becomes a fault.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{fs, panic, thread};

use super::bytes::{Fault, Outcome};

/// Sled's own threads have such names too.
const THREAD_PREFIX: &str = "sled-";

const CACHE_BYTES: u64 = 16 << 20;
const TICK: Duration = Duration::from_millis(100);

/// In ticks, which unlike a clock stand still while the process is suspended.
pub const PATIENCE_FOR_A_BATCH: u32 = 200;
pub const PATIENCE_FOR_THE_DISK: u32 = 36_000;

const BROKEN: Fault = Fault::Damaged("sled's log cannot be read");

type Job = Box<dyn FnOnce(&mut Option<sled::Db>) + Send>;

pub struct Worker {
    path: PathBuf,
    state: State,
}

enum State {
    Closed,
    Running(Sender<Job>),
    /// Its thread still holds sled's lock.
    Stuck,
}

impl Worker {
    pub fn new(path: PathBuf) -> Self {
        Self { path, state: State::Closed }
    }

    /// Opens sled if need be. After an I/O error sled refuses all work, so the next call opens it anew.
    pub fn call<T: Send + 'static>(
        &mut self,
        patience: u32,
        job: impl FnOnce(&sled::Db) -> sled::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        if matches!(self.state, State::Closed) {
            self.open()?;
        }
        let outcome = self.run(patience, |db| Ok(job(db.as_ref().ok_or(BROKEN)?)?));
        if matches!(outcome, Err(Fault::Io(_))) {
            self.close();
        }
        outcome
    }

    fn open(&mut self) -> Outcome<()> {
        silence_panics_in_sled();
        let (jobs, queue) = mpsc::channel::<Job>();
        sled_thread().spawn(|| {
            let mut db = None;
            for job in queue {
                // The caller learns of a panic when the job's reply is dropped.
                let _ = panic::catch_unwind(panic::AssertUnwindSafe(|| job(&mut db)));
            }
        })?;
        self.state = State::Running(jobs);
        let path = self.path.clone();
        let opened =
            self.run(PATIENCE_FOR_THE_DISK, move |db| recover(&path).map(|opened| *db = Some(opened)));
        opened.inspect_err(|_| self.close())
    }

    fn run<T: Send + 'static>(
        &mut self,
        patience: u32,
        job: impl FnOnce(&mut Option<sled::Db>) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        if let State::Running(jobs) = &self.state {
            let (reply, answer) = mpsc::sync_channel(1);
            jobs.send(Box::new(move |db| drop(reply.send(job(db))))).map_err(|_| BROKEN)?;
            for _ in 0..patience {
                match answer.recv_timeout(TICK) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Disconnected) => return Err(BROKEN),
                    Err(RecvTimeoutError::Timeout) => {}
                }
            }
            self.state = State::Stuck;
        }
        Err(Fault::Damaged("sled does not answer"))
    }

    pub fn close(&mut self) {
        if matches!(self.state, State::Running(_)) {
            // Every commit has been synced, so a failure to close loses nothing.
            let _ = self.run(PATIENCE_FOR_A_BATCH, |db| {
                *db = None;
                Ok(())
            });
        }
        if matches!(self.state, State::Running(_)) {
            self.state = State::Closed;
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.close();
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

pub fn sled_thread() -> thread::Builder {
    thread::Builder::new().name(format!("{THREAD_PREFIX}caller"))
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
            sled::Error::Io(cause) if cause.kind() != ErrorKind::InvalidData => Self::Io(original(cause)),
            _ => BROKEN,
        }
    }
}

/// Sled hands on an error of its own threads as that error's debugging text.
fn original(cause: io::Error) -> io::Error {
    let text = cause.to_string();
    let code = text.strip_prefix("Os { code: ").and_then(|rest| rest.split(',').next()?.parse().ok());
    code.map_or(cause, io::Error::from_raw_os_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_or_a_hang_inside_sled_is_a_fault() {
        let folder = tempfile::tempdir().unwrap();
        let mut worker = Worker::new(folder.path().into());
        let panicked = worker.call::<()>(PATIENCE_FOR_A_BATCH, |_| panic!("damaged page"));
        assert!(matches!(panicked, Err(Fault::Damaged("sled's log cannot be read"))));
        assert!(worker.call(PATIENCE_FOR_A_BATCH, |db| Ok(db.is_empty())).unwrap());
        let (_held_open, never) = mpsc::channel::<()>();
        let hung = worker.call(1, move |_| Ok(never.recv()));
        assert!(matches!(hung, Err(Fault::Damaged("sled does not answer"))));
    }
}
