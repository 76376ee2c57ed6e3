//! What a terminal can show, and how to share it. Every layer that prints or waits may use this.

mod harmless;
pub mod report;
pub mod spinner;

use std::env;
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::{AsFd, AsRawFd};

pub use harmless::{Screen, harmless, harmless_line, is_harmful};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::limits;

/// For a terminal that does not tell its size.
const USUAL_WIDTH: usize = 80;

/// Returns to the start of the line and erases it.
pub const ERASE_LINE: &str = "\r\x1b[K";

/// Whether the terminal knows no escape sequences. These are the names that the line editor refuses.
pub fn is_dumb() -> bool {
    env::var("TERM").is_ok_and(|name| matches!(&*name.to_lowercase(), "dumb" | "cons25" | "emacs"))
}

pub fn allows_colour() -> bool {
    !is_dumb() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// The columns of the terminal, or `None` for any other stream.
pub fn width(stream: impl AsFd) -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes one `winsize`, and leaves it alone if it fails.
    unsafe { libc::ioctl(stream.as_fd().as_raw_fd(), libc::TIOCGWINSZ, &raw mut size) };
    stream.as_fd().is_terminal().then(|| if size.ws_col == 0 { USUAL_WIDTH } else { size.ws_col.into() })
}

/// Replaces the cursor's line on standard error. It is one write, and leaves room for an echoed `^C`, since a line
/// that wraps cannot be erased.
pub fn show_status(line: &str) {
    let room = width(io::stderr()).unwrap_or_default().saturating_sub(3);
    write_in_foreground(&format!("\r{}\x1b[K", cut(line, room)));
}

pub fn erase_status() {
    write_in_foreground(ERASE_LINE);
}

fn write_in_foreground(text: &str) {
    // SAFETY: neither call takes a pointer.
    let (foreground, own) = unsafe { (libc::tcgetpgrp(libc::STDERR_FILENO), libc::getpgrp()) };
    // A terminal that does not control this process names no foreground.
    if foreground == own || foreground < 0 {
        _ = io::stderr().write_all(text.as_bytes());
    }
}

/// As many of the characters as fill at most `columns`.
pub fn fitting(characters: impl Iterator<Item = char>, columns: usize) -> impl Iterator<Item = char> {
    let mut used = 0;
    // Marks have no width, so their number is bounded apart.
    characters.take(4 * columns).take_while(move |character| {
        used += character.width().unwrap_or(1);
        used <= columns
    })
}

/// The start of the text in at most `columns`, with `…` where it is cut.
pub fn cut(text: &str, columns: usize) -> String {
    match fitting(text.chars(), columns).map(char::len_utf8).sum::<usize>() == text.len() {
        true => text.into(),
        false => fitting(text.chars(), columns.saturating_sub(1)).chain(['…']).collect(),
    }
}

/// Breaks each line that is wider than `columns` at spaces, and indents its rest like its start.
pub fn wrap(text: &str, columns: usize) -> String {
    let wrap_line = |line: &str| {
        let words = line.trim_start_matches(' ');
        let indent = &line[..line.len() - words.len()];
        let (mut wrapped, mut used) = (indent.to_owned(), indent.len());
        for word in words.split_inclusive(' ') {
            if used > indent.len() && used + word.trim_end().width() > columns {
                wrapped.truncate(wrapped.trim_end().len());
                wrapped = wrapped + "\n" + indent;
                used = indent.len();
            }
            wrapped += word;
            used += word.width();
        }
        wrapped
    };
    text.split('\n').map(wrap_line).collect::<Vec<_>>().join("\n")
}

/// Reads what is typed without a spinner over it, and stops at Ctrl-C. Any other stream is just read.
pub struct Keyboard<R> {
    source: R,
    typing: Option<spinner::Pause>,
}

impl<R: AsFd> Keyboard<R> {
    pub fn new(source: R) -> Self {
        Self { typing: source.as_fd().is_terminal().then(spinner::pause), source }
    }
}

impl<R: Read + AsFd> Read for Keyboard<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut wish = libc::pollfd { fd: self.source.as_fd().as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the pointer is to one `pollfd`, as the count says.
        while self.typing.is_some() && unsafe { libc::poll(&raw mut wish, 1, 50) } <= 0 {
            limits::check();
        }
        self.source.read(buffer)
    }
}
