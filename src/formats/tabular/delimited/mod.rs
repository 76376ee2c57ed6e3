//! Delimited text: CSV, TSV and their kin.

mod adjacency;
mod blocks;
mod detect;
mod dialect;
mod footer;
mod integers;
mod networkx;
mod read;
mod scanner;
mod write;

pub use dialect::Delimiter;
pub use read::read;
pub use write::{Quoting, write};

/// What a file's name or `format` says about its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Csv,
    Tsv,
    Plain,
    /// As Soufflé has them: tabs, and neither quotes nor padding.
    Facts,
    Adjacency,
    Matrix,
}

impl Flavour {
    fn delimiter(self) -> Option<Delimiter<'static>> {
        match self {
            Self::Csv => Some(Delimiter::COMMA),
            Self::Tsv | Self::Facts => Some(Delimiter::TAB),
            Self::Adjacency => Some(Delimiter::BLANKS),
            Self::Plain | Self::Matrix => None,
        }
    }
}
