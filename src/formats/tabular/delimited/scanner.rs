//! Splitting delimited text into records.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memrchr2};

use super::dialect::{Delimiter, Dialect, Quotes};
use crate::error::{Error, Result};
use crate::formats::io::{line_ends, line_error};
use crate::formats::tabular::{Cell, Place, Record, Tally, numbered_lines};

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

pub fn fault_error(fault: Fault, name: &str, line: u64) -> Error {
    match fault {
        Fault::UnclosedQuote => line_error(name, line, "a quote opens here and is never closed"),
        Fault::TextAfterQuote => line_error(name, line, "a quoted cell goes on after its closing quote"),
    }
    .with_help("a cell that starts with a quote ends with one, and a quote inside it is doubled")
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
    /// Cells that start with a quote which quotes nothing.
    pub lone_quotes: Tally,
    /// Cells in which a backslash escapes something.
    pub escaped: Tally,
    /// Cells that were R's `NA`.
    pub missing: Tally,
    /// Whether more text follows, which may close a quote.
    goes_on: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, line: u64, dialect: Dialect<'a>) -> Self {
        let mut stops = [false; 256];
        for byte in [b'\r', b'\n', dialect.delimiter.0.as_bytes()[0]] {
            stops[usize::from(byte)] = true;
        }
        stops[usize::from(b'\t')] |= dialect.delimiter == Delimiter::BLANKS;
        stops[usize::from(b'\\')] |= dialect.quotes == Quotes::Backslashed;
        let (lone_quotes, escaped, missing) = Default::default();
        Self { text, dialect, stops, at: 0, line, unquoted: 0, lone_quotes, escaped, missing, goes_on: false }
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
        let kind = match comment_kind(self.rest()).filter(|_| self.dialect.has_comments) {
            // Without quotes, nothing else could write such a value.
            Some(_) if self.dialect.quotes == Quotes::Never => Line::Marked,
            kind => kind.unwrap_or(Line::Row),
        };
        if kind == Line::Comment {
            self.skip_line();
            return Ok(Some(kind));
        }
        loop {
            let text = self.cell(record.width)?;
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
            && (self.dialect.delimiter == Delimiter::BLANKS
                || self.dialect.quotes != Quotes::Never && !self.at_delimiter())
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
    fn cell(&mut self, column: usize) -> Result<Option<Cow<'a, str>>, Fault> {
        let is_value = |text: &str, null| !text.is_empty() && Some(text) != null;
        if self.rest().first() == Some(&b'"')
            && let Some(text) = self.quoted(column)?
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
            if self.dialect.quotes == Quotes::Backslashed && self.rest()[0] == b'\\' {
                return Ok(self.escaped_cell(start).filter(|text| is_value(text, self.dialect.null)));
            }
            self.at += 1;
        }
        let text = &self.text[start..self.at];
        let text = if self.dialect.quotes == Quotes::Never { text } else { trimmed(text) };
        self.unquoted += usize::from(!text.is_empty());
        if self.dialect.has_na && text == "NA" {
            self.missing.add(self.line);
            return Ok(None);
        }
        Ok(is_value(text, self.dialect.null).then_some(Cow::Borrowed(text)))
    }

    /// The rest of a cell without quotes, from its first backslash on.
    #[cold]
    fn escaped_cell(&mut self, start: usize) -> Option<Cow<'a, str>> {
        while !self.at_line_end() && !self.at_delimiter() {
            self.at +=
                if matches!(self.rest(), [b'\\', next, ..] if !b"\r\n".contains(next)) { 2 } else { 1 };
        }
        self.unquoted += 1;
        Some(self.unescaped(self.text[start..self.at].trim(), false))
    }

    /// A backslash before a letter stays, as in a path or in `\N`.
    fn unescaped(&mut self, inner: &'a str, is_quoted: bool) -> Cow<'a, str> {
        let (mut text, mut signs) = (String::new(), inner.chars().peekable());
        while let Some(sign) = signs.next() {
            let is_escaped = |next: &char| match sign {
                '\\' => "\\\"'".contains(*next) || self.dialect.delimiter.0.starts_with(*next),
                _ => is_quoted && sign == '"' && *next == '"',
            };
            text.push(signs.next_if(is_escaped).unwrap_or(sign));
        }
        if text.len() < inner.len() && inner.contains('\\') {
            self.escaped.add(self.line);
        }
        text.into()
    }

    /// `None` if the quote is just text, as in `"Weird" Al` between tabs, where many programs quote nothing.
    fn quoted(&mut self, column: usize) -> Result<Option<Cow<'a, str>>, Fault> {
        let (start, quotes) = (self.at, self.dialect.quotes);
        if quotes == Quotes::Never {
            return Ok(None);
        }
        let mut has_escapes = quotes == Quotes::Backslashed;
        let mut closed = self.close_quote(start, has_escapes);
        if closed == Err(Fault::UnclosedQuote) && self.goes_on {
            return Err(Fault::UnclosedQuote);
        }
        // The first escape of a file may come after the rows that showed its dialect.
        if closed.is_err() && quotes == Quotes::Doubled {
            match self.close_quote(start, true) {
                Err(Fault::UnclosedQuote) if self.goes_on => return Err(Fault::UnclosedQuote),
                Err(_) => {}
                escaped => (closed, has_escapes) = (escaped, true),
            }
        }
        let is_text = match (closed, quotes) {
            (Ok((inner, _)), Quotes::Doubtful { tabs }) => self.joins_rows(inner, column, tabs),
            (Ok(_), _) => false,
            (Err(_), Quotes::Doubtful { .. }) => true,
            (Err(_), _) => {
                let next_sign = self.text[start + 1..].bytes().find(|byte| b"\"\r\n".contains(byte));
                self.dialect.delimiter == Delimiter::TAB && next_sign == Some(b'"')
            }
        };
        if is_text {
            self.at = start;
            self.lone_quotes.add(self.line);
            return Ok(None);
        }
        let (inner, doubled) = closed.inspect_err(|_| self.at = start)?;
        let text = match doubled {
            _ if has_escapes => self.unescaped(inner, true),
            true => inner.replace("\"\"", "\"").into(),
            false => inner.into(),
        };
        self.line += memchr2(b'\r', b'\n', inner.as_bytes()).map_or(0, |_| line_ends(inner.as_bytes()));
        Ok(Some(text))
    }

    /// Moves past the cell whose quote opens at `start`. Gives what is inside, and whether a quote is doubled there.
    #[inline(always)]
    fn close_quote(&mut self, start: usize, has_escapes: bool) -> Result<(&'a str, bool), Fault> {
        let (bytes, mut end, mut doubled) = (self.text.as_bytes(), start + 1, false);
        loop {
            let rest = bytes.get(end..).unwrap_or_default();
            let next = if has_escapes { memchr2(b'"', b'\\', rest) } else { memchr(b'"', rest) };
            end += next.ok_or(Fault::UnclosedQuote)?;
            if bytes[end] == b'"' && bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            (end, doubled) = (end + 2, true);
        }
        self.at = end + 1;
        if self.dialect.delimiter != Delimiter::BLANKS {
            self.skip_padding();
        }
        let ends_cell = self.at_line_end() || self.at_delimiter();
        if ends_cell { Ok((&self.text[start + 1..end], doubled)) } else { Err(Fault::TextAfterQuote) }
    }

    /// Whether the cell that was just passed would join cells of lines that each fit the table as they are.
    fn joins_rows(&self, inner: &str, column: usize, usual_tabs: Option<usize>) -> bool {
        let (has_tabs, has_breaks) = (inner.contains('\t'), inner.contains(['\r', '\n']));
        if !(has_tabs && has_breaks || usual_tabs.is_some() && (has_tabs || has_breaks)) {
            return false;
        }
        let rest = self.rest().iter().take_while(|byte| !b"\r\n".contains(byte));
        let after =
            rest.filter(|&&byte| byte == b'\t').take(usual_tabs.map_or(usize::MAX, |it| it + 1)).count();
        let last = 1 + line_ends(inner.as_bytes());
        let spanned = format!("{inner}\"");
        let rows = numbered_lines(&spanned).filter(|&(number, line)| {
            number == 1
                || number == last
                || !line.is_empty() && comment_kind(line.as_bytes()) != Some(Line::Comment)
        });
        let mut tabs = rows.map(|(number, line)| {
            line.matches('\t').count()
                + if number == 1 { column } else { 0 }
                + if number == last { after } else { 0 }
        });
        let first = tabs.next();
        first == usual_tabs.or(first) && tabs.all(|it| Some(it) == first)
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
    scanner.goes_on = true;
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
