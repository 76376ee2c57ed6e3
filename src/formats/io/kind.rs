//! What a file's first bytes show it to be, and what may therefore take its place.

use super::{Input, Packing};
use crate::destination::Destination;
use crate::error::{Error, Result};
use crate::formats::Location;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// As a workbook is.
    Zip,
    Parquet,
    Sqlite,
    /// Of a format that is neither read nor written, with its title.
    Foreign(&'static str),
    /// No text, and of no format that is known.
    Binary,
}

/// Each with its offset. None of them is the start of a likely text.
const MARKS: [(usize, &[u8], Kind); 12] = [
    (0, b"PK\x03\x04", Kind::Zip),
    (0, b"PAR1\x15", Kind::Parquet),
    (0, b"SQLite format 3\0", Kind::Sqlite),
    (8, b"DUCK", Kind::Foreign("a DuckDB database")),
    (0, b"ARROW1\0", Kind::Foreign("an Arrow file")),
    (0, b"Obj\x01", Kind::Foreign("an Avro file")),
    (0, b"\xd0\xcf\x11\xe0", Kind::Foreign("an old or encrypted Office file")),
    (0, b"\xfd7zXZ\0", Kind::Foreign("packed with xz")),
    (4, b"1AY&SY", Kind::Foreign("packed with bzip2")),
    (257, b"ustar", Kind::Foreign("a tar archive")),
    (0, b"\x89PNG", Kind::Foreign("a picture")),
    (0, b"%PDF-", Kind::Foreign("a PDF document")),
];

impl Kind {
    pub fn of(start: &[u8]) -> Self {
        let is_binary = is_binary(start);
        let is_marked = |(at, mark, _): &(usize, &[u8], Self)| {
            (*at == 0 || is_binary) && start.get(*at..).is_some_and(|rest| rest.starts_with(mark))
        };
        MARKS.into_iter().find(is_marked).map_or(if is_binary { Self::Binary } else { Self::Text }, |it| it.2)
    }

    /// Completes "the file is …".
    pub fn title(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Zip => "a workbook or another zip archive",
            Self::Parquet => "a Parquet file",
            Self::Sqlite => "a SQLite database",
            Self::Foreign(title) => title,
            Self::Binary => "a binary file",
        }
    }

    /// Refuses to put a file of this kind in the place of a binary one of another.
    pub fn check_replacing(self, to: &Location) -> Result<()> {
        // Whatever else is wrong with the place, writing reports it.
        let is_replaced = |path| matches!(Destination::of(path), Ok(Destination::File(_)));
        let path = to.path.as_deref().filter(|path| path.is_file() && is_replaced(path));
        let Some(Ok(old)) = path.map(|_| Input::open(to)) else { return Ok(()) };
        let old = match Self::of(old.start()) {
            Self::Text if old.is_packed() && Packing::of_name(&to.name).is_none() => Self::Foreign("packed"),
            kind => kind,
        };
        if old == self || old == Self::Text {
            return Ok(());
        }
        let help = match old {
            Self::Sqlite => "`format sqlite` writes a table into it",
            _ => "choose another name, or remove the file first",
        };
        let new = if self == Self::Zip { "a workbook" } else { self.title() };
        let message = format!("\"{}\" is {}, and is not replaced with {new}", to.name, old.title());
        Err(Error::new(message).with_help(help).at(to.span))
    }
}

/// Lines of UTF-8 may hold a few control characters, since any value may. Other text has none, but for UTF-16.
fn is_binary(start: &[u8]) -> bool {
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26)).count();
    let is_utf8 = str::from_utf8(start).err().is_none_or(|fault| fault.error_len().is_none());
    let is_utf16 = matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    controls > 0 && !is_utf16 && !(is_utf8 && start.contains(&b'\n') && controls * 4 <= start.len())
}
