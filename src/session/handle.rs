//! Watching and cancelling a session from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::limits::Control;

/// Reaches one [`Session`](crate::Session) from any thread.
#[derive(Clone)]
pub struct Handle(pub(crate) Arc<Control>);

/// What a session is doing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// `"reading"` or `"writing"` a file, or `"computing"`.
    pub doing: &'static str,
    /// Bytes or rows of the file, or the statements that have ended.
    pub done: u64,
    /// What `done` will come to, if that is known.
    pub total: Option<u64>,
}

impl Handle {
    /// Fails the call that the session is in, whose running statement is taken back. Later calls are not affected.
    pub fn cancel(&self) {
        self.0.set_interrupted(true);
    }

    /// `None` between calls.
    pub fn progress(&self) -> Option<Progress> {
        self.0.task().map(|task| Progress {
            doing: task.doing,
            done: task.done.load(Relaxed),
            total: task.total,
        })
    }
}
