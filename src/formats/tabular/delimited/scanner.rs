//! Splitting delimited text into records.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memrchr2};

use crate::error::{Error, Result};
use crate::formats::Given;
use crate::formats::io::line_ends;
use crate::formats::tabular::{Cell, Place, Record};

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

#[derive(Clone, Copy, Debug)]
pub struct Dialect<'a> {
    pub delimiter: Delimiter<'a>,
    pub null: Option<&'a str>,
    /// Where every cell is quoted, quotes do not tell the empty text from an empty cell.
    pub quotes_all: bool,
    pub has_comments: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Row,
    /// A row that starts like a comment, as `#1` or `%d` do. It is data if it fits the table.
    Marked,
    Comment,
    Empty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    UnclosedQuote,
    TextAfterQuote,
}

/// What a line is if it starts with this text, where that is not simply a row.
#[inline]
pub fn comment_kind(line: &[u8]) -> Option<Line> {
    match line {
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\r' | b'\n', ..] => Some(Line::Comment),
        [b'#', b'#', ..] | [b'%', b'%', ..] | [b'/', b'/', b' ', ..] => Some(Line::Comment),
        [b'#' | b'%', ..] => Some(Line::Marked),
        _ => None,
    }
}

pub struct Scanner<'a> {
    text: &'a str,
    dialect: Dialect<'a>,
    /// Which bytes may end an unquoted cell.
    stops: [bool; 256],
    pub at: usize,
    /// The line that `at` is on. After a fault, the line where the cell's quote opens.
    pub line: u64,
    /// How many cells so far had no quotes.
    pub unquoted: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, line: u64, dialect: Dialect<'a>) -> Self {
        let mut stops = [false; 256];
        for byte in [b'\r', b'\n', dialect.delimiter.0.as_bytes()[0]] {
            stops[usize::from(byte)] = true;
        }
        stops[usize::from(b'\t')] |= dialect.delimiter == Delimiter::BLANKS;
        Self { text, dialect, stops, at: 0, line, unquoted: 0 }
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Reads the next line into `record`, or several if a quoted cell spans them.
    #[inline]
    pub fn next(&mut self, record: &mut Record<'a>) -> Result<Option<Line>, Fault> {
        if self.rest().is_empty() {
            return Ok(None);
        }
        record.cells.clear();
        (record.place, record.width) = (Place { line: self.line, item: 0 }, 0);
        self.skip_padding();
        let kind = comment_kind(self.rest()).filter(|_| self.dialect.has_comments).unwrap_or(Line::Row);
        if kind == Line::Comment {
            self.skip_line();
            return Ok(Some(kind));
        }
        loop {
            let text = self.cell()?;
            record.cells.extend(text.map(|text| Cell { column: record.width, text }));
            record.width += 1;
            if !self.pass_delimiter() {
                break;
            }
        }
        self.end_line();
        Ok(Some(if record.cells.is_empty() { Line::Empty } else { kind }))
    }

    #[inline]
    fn skip_padding(&mut self) {
        while matches!(self.rest().first(), Some(b' ' | b'\t'))
            && (self.dialect.delimiter == Delimiter::BLANKS || !self.at_delimiter())
        {
            self.at += 1;
        }
    }

    #[inline]
    fn at_line_end(&self) -> bool {
        matches!(self.rest().first(), None | Some(b'\r' | b'\n'))
    }

    #[inline]
    fn at_delimiter(&self) -> bool {
        match self.dialect.delimiter.0.as_bytes() {
            [b' '] => matches!(self.rest().first(), Some(b' ' | b'\t')),
            [single] => self.rest().first() == Some(single),
            several => self.rest().starts_with(several),
        }
    }

    /// Moves to the next cell of the line, if there is one.
    #[inline]
    fn pass_delimiter(&mut self) -> bool {
        if self.at_line_end() {
            return false;
        }
        self.at += self.dialect.delimiter.0.len();
        self.skip_padding();
        !(self.at_line_end() && self.dialect.delimiter == Delimiter::BLANKS)
    }

    #[inline]
    fn end_line(&mut self) {
        self.at += if self.rest().starts_with(b"\r\n") { 2 } else { self.rest().len().min(1) };
        self.line += 1;
    }

    #[inline]
    fn cell(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        let is_value = |text: &str, null| !text.is_empty() && Some(text) != null;
        if self.rest().first() == Some(&b'"')
            && let Some(text) = self.quoted()?
        {
            return Ok(
                Some(text).filter(|text| !self.dialect.quotes_all || is_value(text, self.dialect.null))
            );
        }
        let start = self.at;
        loop {
            let rest = self.rest();
            self.at += rest.iter().position(|&byte| self.stops[usize::from(byte)]).unwrap_or(rest.len());
            if self.at_line_end() || self.at_delimiter() {
                break;
            }
            self.at += 1;
        }
        let text = trimmed(&self.text[start..self.at]);
        self.unquoted += usize::from(!text.is_empty());
        Ok(is_value(text, self.dialect.null).then_some(Cow::Borrowed(text)))
    }

    /// `None` if the quote is just text, as in `"Weird" Al` between tabs, where many programs quote nothing.
    fn quoted(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let (mut end, mut doubled) = (start + 1, false);
        loop {
            end += memchr(b'"', &bytes[end..]).ok_or(Fault::UnclosedQuote)?;
            if bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            (end, doubled) = (end + 2, true);
        }
        let inner = &self.text[start + 1..end];
        let breaks = memchr2(b'\r', b'\n', inner.as_bytes()).map_or(0, |_| line_ends(inner.as_bytes()));
        self.at = end + 1;
        if self.dialect.delimiter != Delimiter::BLANKS {
            self.skip_padding();
        }
        if !self.at_line_end() && !self.at_delimiter() {
            self.at = start;
            let is_text = self.dialect.delimiter == Delimiter::TAB && breaks == 0;
            return if is_text { Ok(None) } else { Err(Fault::TextAfterQuote) };
        }
        self.line += breaks;
        Ok(Some(if doubled { inner.replace("\"\"", "\"").into() } else { inner.into() }))
    }

    pub fn skip_line(&mut self) {
        self.at += memchr2(b'\r', b'\n', self.rest()).unwrap_or(self.rest().len());
        self.end_line();
    }
}

#[inline]
fn trimmed(text: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_plain(text.as_bytes().first()) && is_plain(text.as_bytes().last()) { text } else { text.trim() }
}

/// The length of the whole lines at the start of a text that goes on. A last CR may be half a line end.
pub fn whole_lines(text: &str) -> usize {
    let text = text.strip_suffix('\r').unwrap_or(text);
    memrchr2(b'\r', b'\n', text.as_bytes()).map_or(0, |last| last + 1)
}

/// The length of the whole records at the start of a text that goes on. Only lines with a quote are scanned.
pub fn whole_records(text: &str, dialect: Dialect) -> usize {
    let text = &text[..whole_lines(text)];
    let (mut scanner, mut record) = (Scanner::new(text, 0, dialect), Record::default());
    while let Some(quote) = memchr(b'"', scanner.rest()) {
        scanner.at += memrchr2(b'\r', b'\n', &scanner.rest()[..quote]).map_or(0, |end| end + 1);
        let start = scanner.at;
        match scanner.next(&mut record) {
            Ok(_) => {}
            Err(Fault::UnclosedQuote) => return start,
            // Whoever parses these lines meets the same fault and reports it.
            Err(Fault::TextAfterQuote) => break,
        }
    }
    text.len()
}
