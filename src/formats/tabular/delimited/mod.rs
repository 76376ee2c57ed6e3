//! Delimited text: CSV, TSV and their kin.

mod blocks;
mod detect;
mod integers;
mod read;
mod scanner;
mod write;

pub use read::read;
pub use scanner::Delimiter;
pub use write::{Quoting, write};

/// What a file's name says about its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Csv,
    Tsv,
    Plain,
}

impl Flavour {
    fn delimiter(self) -> Option<Delimiter<'static>> {
        match self {
            Self::Csv => Some(Delimiter::COMMA),
            Self::Tsv => Some(Delimiter::TAB),
            Self::Plain => None,
        }
    }
}
