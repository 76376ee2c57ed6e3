//! Keeping a user's text from acting on the terminal that shows it.

use std::borrow::Cow;
use std::io::{self, Write};
use std::os::fd::AsFd;

use super::spinner::{self, Pause};
use crate::limits;

/// A slow terminal takes this much in a moment, after which Ctrl-C is looked for.
const PIECE_BYTES: usize = 8 << 10;

/// Control characters, and those that break a line or turn the direction of writing.
pub fn is_harmful(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Spells harmful characters as a string of the language does, except line ends and tabs.
pub fn harmless(text: &str) -> Cow<'_, str> {
    escape(text, |character| is_harmful(character) && !matches!(character, '\n' | '\t'))
}

/// [`harmless`] for what must stay on one line.
pub fn harmless_line(text: &str) -> Cow<'_, str> {
    escape(text, is_harmful)
}

fn escape(text: &str, is_escaped: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_escaped) {
        return text.into();
    }
    let mut shown = String::new();
    for character in text.chars() {
        match is_escaped(character) {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown.into()
}

/// On a terminal, writes text [`harmless`]ly and with the spinner away. Any other stream gets the exact bytes.
pub struct Screen<W: Write> {
    out: W,
    showing: Option<Pause>,
}

impl<W: Write + AsFd> Screen<W> {
    pub fn new(out: W) -> Self {
        Self { showing: super::width(&out).map(|_| spinner::pause()), out }
    }
}

impl<W: Write> Write for Screen<W> {
    /// A character must not be split between two calls.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.showing.is_none() {
            return self.out.write(bytes);
        }
        for chunk in bytes.utf8_chunks() {
            for (position, piece) in harmless(chunk.valid()).as_bytes().chunks(PIECE_BYTES).enumerate() {
                // A buffer around this writer is also emptied while a stop unwinds.
                if position > 0 && !std::thread::panicking() {
                    limits::check();
                }
                self.out.write_all(piece)?;
            }
            write!(self.out, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<W: Write> Drop for Screen<W> {
    /// Half a line from an interrupted statement must not wait in a buffer for the next result.
    fn drop(&mut self) {
        if self.showing.is_some() {
            _ = self.out.flush();
        }
    }
}
