//! How a session is opened.

use std::path::Path;

use super::Session;
use crate::error::{Error, Result};
use crate::limits::{self, Control};
use crate::shell::Shell;

/// Far more than any machine has cores, and few enough to start.
const MOST_THREADS: usize = 1024;

/// The settings of a [`Session`].
///
/// ```
/// let mut session = tarski::Options::new().threads(1).strict(true).temporary()?;
/// assert!(session.query(r#"r = {(1,2)}; "typo" . r"#).is_err());
/// # Ok::<(), tarski::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    is_read_only: bool,
    is_strict: bool,
    threads: Option<usize>,
    memory: Option<usize>,
}

impl Options {
    /// Writable, not strict, with a thread for each core and three quarters of the machine's memory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses whatever would change the database. The workspace can still be assigned to.
    pub fn read_only(self, is_read_only: bool) -> Self {
        Self { is_read_only, ..self }
    }

    /// Makes each warning an error.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// How many threads of its own the session computes on.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Fails a statement that would need more bytes than these.
    ///
    /// Where the program's global allocator is a [`CountingAllocator`](crate::CountingAllocator), the limit is set
    /// against all that the process has allocated through it, other sessions included. Elsewhere it bounds each large
    /// allocation by itself, and not their sum.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Opens the database in `folder`, which the first `store` creates if it is not there.
    pub fn open(&self, folder: impl AsRef<Path>) -> Result<Session> {
        let folder = folder.as_ref();
        if self.is_read_only && !folder.exists() {
            return Err(Error::new(format!("there is no database at \"{}\"", folder.display())));
        }
        self.session(Some(folder))
    }

    /// A session whose store is removed when it is dropped.
    pub fn temporary(&self) -> Result<Session> {
        self.session(None)
    }

    fn session(&self, folder: Option<&Path>) -> Result<Session> {
        if self.threads.is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads)) {
            return Err(Error::new(format!("the number of threads is from 1 to {MOST_THREADS}")));
        }
        let control = Control::new(self.memory.unwrap_or_else(limits::default_memory_limit), false);
        let workers = control.workers(self.threads)?;
        let mut shell = workers.install(|| Shell::open(folder))?;
        (shell.is_strict, shell.is_read_only) = (self.is_strict, self.is_read_only);
        Ok(Session { shell, control, workers, notices: Vec::new() })
    }
}
