//! How a text spells its cells: the delimiter, and what quotes and backslashes mean.

use super::Flavour;
use super::detect::Sample;
use super::scanner::Delimiter;
use crate::formats::Options;
use crate::formats::tabular::layout::commonest;
use crate::formats::tabular::{SAMPLE_ROWS, numbered_lines};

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
    pub quotes: Quotes,
    /// Where every cell is quoted, quotes do not tell the empty text from an empty cell.
    pub quotes_all: bool,
    pub has_comments: bool,
}

impl<'a> Dialect<'a> {
    /// As the first lines of a text show it, given the delimiter.
    pub fn new(lines: &str, delimiter: Delimiter<'a>, flavour: Flavour, options: &'a Options) -> Self {
        let quotes = match flavour {
            Flavour::Facts => Quotes::Never,
            Flavour::Csv => Quotes::Doubled,
            _ if delimiter != Delimiter::TAB || starts_quoted(lines) => Quotes::Doubled,
            _ => Quotes::Doubtful { tabs: usual_tabs(lines) },
        };
        // R names its first column "", and quotes every text but the NA that is none.
        let second =
            lines.strip_prefix("\"\"").and_then(|rest| rest.strip_prefix(delimiter.0)?.strip_prefix('"'));
        let is_name =
            |name: &str| !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || "._".contains(it));
        let is_from_r =
            flavour != Flavour::Facts && second.and_then(|it| it.split('"').next()).is_some_and(is_name);
        let null = options.null.as_ref().map(|null| &*null.value).or(is_from_r.then_some("NA"));
        let plain =
            Self { delimiter, null, quotes, quotes_all: false, has_comments: options.no_comments.is_none() };
        let escaped = Self { quotes: Quotes::Backslashed, ..plain };
        if quotes == Quotes::Never || !lines.contains('\\') {
            return plain;
        }
        let [with, without] = [escaped, plain].map(|dialect| Sample::new(lines, 1, dialect));
        let is_likely = without.has_escapes || !lines.contains("\\\"\"") && without.escapes_every_quote();
        if with.misfits() < without.misfits() + usize::from(is_likely) { escaped } else { plain }
    }
}

/// Whether the very first cell is in quotes, which shows a program that knows them.
fn starts_quoted(lines: &str) -> bool {
    let first = lines.split(['\t', '\r', '\n']).next().unwrap_or_default();
    first.len() > 1 && first.starts_with('"') && first.ends_with('"')
}

fn usual_tabs(lines: &str) -> Option<usize> {
    let plain = numbered_lines(lines).take(SAMPLE_ROWS).filter(|(_, line)| !line.contains('"'));
    commonest(plain.map(|(_, line)| line.matches('\t').count()).filter(|&tabs| tabs > 0))
        .map(|(tabs, _)| tabs)
}
