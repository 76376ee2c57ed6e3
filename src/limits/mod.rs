//! The limits of a statement, and how one that passes a limit or is interrupted stops.
//!
//! Long loops call [`check`], which unwinds to the nearest [`guard`]. Kernels thus need no error type,
//! and a stop crosses threads by itself.

mod control;
mod memory;

use std::panic::{self, AssertUnwindSafe};

pub use control::{Control, Task, has_streams, inheriting, is_interrupted, locked, memory_limit};
pub use memory::{CountingAllocator, default_memory_limit, reserve, size_text};

use crate::error::{Error, Result};

pub const MAX_NESTING: usize = 1_000;
/// Of the steps that `r{n}` takes one by one.
pub const MAX_STEPS: u64 = 1_000;
pub const MAX_PATTERN_NODES: usize = 1_000;
pub const MAX_VALUE_BYTES: usize = 16 << 20;

/// Stops the statement if the user has asked for that, or memory has passed its limit.
#[inline]
pub fn check() {
    check_interrupt();
    reserve(0);
}

/// For loops over rows: checks at a long one, and now and then among the short.
#[inline]
pub fn check_row(number: usize, len: usize) {
    const STEPS_UNCHECKED: usize = 1024;
    if number.is_multiple_of(STEPS_UNCHECKED) || len > STEPS_UNCHECKED {
        check();
    }
}

/// For the innermost loops, where nothing is allocated.
#[inline]
pub fn check_interrupt() {
    if control::is_interrupted() {
        stop(Error::interrupted());
    }
}

/// Ends the statement with `error`, from any depth and any worker.
#[cold]
pub fn stop(error: Error) -> ! {
    // Unlike `panic!`, this does not run the panic hook, so nothing is printed.
    panic::resume_unwind(Box::new(error))
}

/// Runs `work`, and turns a [`stop`] inside it into its error.
pub fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| match payload.downcast::<Error>() {
        Ok(error) => Err(*error),
        Err(other) => panic::resume_unwind(other),
    })
}

/// Runs one level of a recursion, on a new piece of stack if little is left.
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, level)
}

/// `what` is a plural, such as "brackets".
pub fn too_deep(what: &str, depth: usize) -> Error {
    Error::new(format!("{what} are nested {depth} levels deep, and the limit is {MAX_NESTING}"))
}

pub fn too_long(bytes: usize) -> Error {
    Error::new(format!(
        "a value of {bytes} bytes is longer than the limit of 16 MiB ({MAX_VALUE_BYTES} bytes)"
    ))
}
