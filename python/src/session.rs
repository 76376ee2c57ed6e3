//! A session that Python's threads share. Its calls run without the GIL, and stop at Ctrl-C.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::thread;
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use tarski::{Answer, Handle, Options, Value};

use crate::frames::Frame;
use crate::rows::Rows;
use crate::{raised, refusal};

/// How long Ctrl-C may go unnoticed.
const SIGNAL_WAIT: Duration = Duration::from_millis(20);
const LOCK_WAIT: Duration = Duration::from_micros(200);

type Notices = Vec<(String, bool)>;

#[pyclass(frozen, module = "tarski._native")]
pub struct Session {
    /// `None` once it is closed.
    open: Mutex<Option<tarski::Session>>,
    handle: Handle,
    /// A forked child has none of the session's threads.
    process: u32,
}

impl Session {
    fn lock(&self, py: Python) -> PyResult<MutexGuard<'_, Option<tarski::Session>>> {
        if self.process != std::process::id() {
            return Err(refusal("a connection does not survive a fork: connect again in this process"));
        }
        loop {
            match self.open.try_lock() {
                Ok(guard) => return Ok(guard),
                Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
                Err(TryLockError::WouldBlock) => py.detach(|| thread::sleep(LOCK_WAIT)),
            }
            py.check_signals()?;
        }
    }

    /// Runs `work` on another thread, since only this one can run Python's signal handlers.
    fn call<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut tarski::Session) -> Result<T, tarski::Error> + Send,
    ) -> PyResult<(T, Notices)> {
        let mut guard = self.lock(py)?;
        let session = guard.as_mut().ok_or_else(|| refusal("the connection is closed"))?;
        let (done, signalled) = py.detach(|| {
            thread::scope(|scope| {
                let ((running, ended), mut signalled) = (mpsc::channel::<()>(), Ok(()));
                let worker = scope.spawn(|| (work(session), drop(running)).0);
                while ended.recv_timeout(SIGNAL_WAIT) == Err(RecvTimeoutError::Timeout) {
                    signalled = signalled.and_then(|()| Python::attach(|py| py.check_signals()));
                    if signalled.is_err() {
                        self.handle.cancel();
                    }
                }
                (worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), signalled)
            })
        });
        signalled?;
        let notices = session.notices().iter().map(|it| (it.text.clone(), it.is_warning)).collect();
        Ok((done.map_err(raised)?, notices))
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(
        py: Python,
        folder: Option<PathBuf>,
        read_only: bool,
        strict: bool,
        threads: Option<usize>,
        memory: Option<usize>,
    ) -> PyResult<Self> {
        let options = Options::new().read_only(read_only).strict(strict);
        let options = threads.into_iter().fold(options, Options::threads);
        let options = memory.into_iter().fold(options, Options::memory);
        let session = py
            .detach(|| folder.map_or_else(|| options.temporary(), |it| options.open(it)))
            .map_err(raised)?;
        Ok(Self { handle: session.handle(), open: Mutex::new(Some(session)), process: std::process::id() })
    }

    /// Each variable is a name, a text, and whether that is an oid's. A picture comes as a tuple of its SVG.
    fn query(
        &self,
        py: Python,
        statements: &str,
        variables: Vec<(String, String, bool)>,
    ) -> PyResult<(Vec<Py<PyAny>>, Notices)> {
        let variables: Vec<_> = variables
            .iter()
            .map(|(name, text, is_oid)| (&**name, if *is_oid { Value::Oid(text) } else { Value::Text(text) }))
            .collect();
        let (answers, notices) = self.call(py, |session| session.query_with(statements, &variables))?;
        let converted = answers.into_iter().map(|answer| match answer {
            Answer::Rows(rows) => Rows::new(*rows).into_py_any(py),
            Answer::Count(count) => count.into_py_any(py),
            Answer::Truth(truth) => truth.into_py_any(py),
            Answer::Text(text) => text.into_py_any(py),
            Answer::Picture(svg) => (svg,).into_py_any(py),
            other => format!("{other:?}").into_py_any(py),
        });
        Ok((converted.collect::<PyResult<_>>()?, notices))
    }

    /// With a key, the data is a table.
    fn put(
        &self,
        py: Python,
        name: &str,
        key: Option<Vec<String>>,
        data: &Bound<PyAny>,
    ) -> PyResult<Notices> {
        let frame = Frame::of(data)?;
        let key: Option<Vec<&str>> = key.as_ref().map(|key| key.iter().map(String::as_str).collect());
        let put = |session: &mut tarski::Session| match &key {
            Some(key) => session.put_table(name, key, &frame.columns()),
            None => session.put(name, &frame.columns()),
        };
        Ok(self.call(py, put)?.1)
    }

    fn names(&self, py: Python) -> PyResult<Vec<String>> {
        Ok(self.call(py, |session| Ok(session.names().map(Into::into).collect()))?.0)
    }

    fn cancel(&self) {
        self.handle.cancel();
    }

    fn progress(&self) -> Option<(&'static str, u64, Option<u64>)> {
        self.handle.progress().map(|progress| (progress.doing, progress.done, progress.total))
    }

    /// Returns the names whose data would be worth storing.
    fn close(&self, py: Python) -> PyResult<Vec<String>> {
        let session = self.lock(py)?.take();
        Ok(py.detach(|| session.map(|session| session.unsaved()).unwrap_or_default()))
    }
}

impl Drop for Session {
    /// A forked child must not remove its parent's temporary database.
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(std::mem::take(&mut self.open));
        }
    }
}
