//! Bytes and text from and to files, whatever their format.

mod encoding;
mod input;
mod kind;
mod output;
mod packing;
mod pattern;
mod progress;

pub use encoding::{Encoder, TextReader};
pub use input::{Input, read_text};
pub use kind::Kind;
pub use output::{replace_file, write_failure, write_file};
pub use packing::Packing;
pub use pattern::files_matching;
pub use progress::Progress;

use crate::error::Error;

/// An error about one line of a file.
pub fn line_error(file: &str, line: u64, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("\"{file}\", line {line}: {cause}"))
}

/// How many lines end in the text, by LF, CRLF or CR.
pub fn line_ends(text: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}
