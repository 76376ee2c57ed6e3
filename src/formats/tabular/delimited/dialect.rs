//! How a text spells its cells: the delimiter, and what quotes and backslashes mean.

use crate::error::{Error, Result};
use crate::formats::Given;

/// What stands between cells. A single space means any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter<'a>(pub &'a str);

impl<'a> Delimiter<'a> {
    pub const COMMA: Self = Self(",");
    pub const TAB: Self = Self("\t");
    pub const BLANKS: Self = Self(" ");

    pub fn new(text: &'a str) -> Option<Self> {
        let is_unfit = |it: char| it.is_alphanumeric() || "\"\r\n".contains(it);
        match text {
            "tab" | "\\t" => Some(Self::TAB),
            _ => (!text.is_empty() && !text.contains(is_unfit)).then_some(Self(text)),
        }
    }

    pub fn given(given: &'a Given<String>) -> Result<Self> {
        let message = "a delimiter is one or more signs, and no letter, digit, quote or line break";
        Self::new(&given.value).ok_or_else(|| Error::new(message).at(given.span))
    }

    pub fn plural(self) -> String {
        match self.0 {
            "," => "commas".into(),
            ";" => "semicolons".into(),
            "\t" => "tabs".into(),
            "|" => "bars".into(),
            " " => "spaces".into(),
            other => format!("{other:?}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quotes {
    /// As in RFC 4180.
    Doubled,
    Backslashed,
    /// Between tabs, where many programs quote nothing: a quote is text if it would join cells of lines that fit the table.
    Doubtful {
        /// How many a line of the table has, if a line without quotes shows that.
        tabs: Option<usize>,
    },
    /// Quotes and spaces are part of the value.
    Never,
}

#[derive(Clone, Copy, Debug)]
pub struct Dialect<'a> {
    pub delimiter: Delimiter<'a>,
    pub null: Option<&'a str>,
    /// Whether `NA` without quotes is an empty cell, as R writes it.
    pub has_na: bool,
    pub quotes: Quotes,
    /// Where every cell is quoted, quotes do not tell the empty text from an empty cell.
    pub quotes_all: bool,
    pub has_comments: bool,
}
