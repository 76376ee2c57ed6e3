//! A text, and errors that name its file and line.

use std::fmt::Display;

use crate::error::{Error, excerpt};

/// A file's text, unpacked and decoded.
#[derive(Clone, Copy, Debug)]
pub struct Document<'a> {
    /// As the user wrote it, for messages.
    pub name: &'a str,
    pub text: &'a str,
}

/// An error about one line of a file.
pub fn line_error(file: &str, line: u64, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("\"{file}\", line {line}: {cause}"))
}

/// How many lines end in the text, by LF, CRLF or CR.
pub fn line_ends(text: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}

/// The number of the line that holds `offset`. LF, CRLF and CR each end a line.
pub fn line_at(text: &str, offset: usize) -> u64 {
    1 + line_ends(&text.as_bytes()[..offset.min(text.len())])
}

/// An error past the last text of the file is reported on the line of that text.
pub fn error_at(document: Document, offset: usize, cause: impl Display) -> Error {
    let line = line_at(document.text, offset.min(document.text.trim_end().len()));
    line_error(document.name, line, cause)
}

/// The start of a user's text, in quotes and on one line.
pub fn quoted(text: &str) -> String {
    format!("{:?}", excerpt(text))
}
