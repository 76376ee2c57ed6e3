//! Finding the dialect: the delimiter and the quotes that split the most of a file's first rows alike.

use super::Flavour;
use super::dialect::{Delimiter, Dialect, Quotes};
use super::footer::Footer;
use super::scanner::{Line, Scanner};
use crate::error::{Error, Result};
use crate::formats::tabular::layout::{commonest, is_chained, is_named_header, looks_numeric};
use crate::formats::tabular::{Record, SAMPLE_ROWS, decimals, numbered_lines};
use crate::formats::{Column, Options};

/// A sample ends after so many lines that its dialect cannot read.
const MOST_FAULTS: usize = 20;

const SIGNS: [Delimiter; 4] = [Delimiter::TAB, Delimiter::COMMA, Delimiter(";"), Delimiter("|")];

/// The first records of a text as one dialect reads them, without comments and empty rows.
pub struct Sample<'a> {
    pub records: Vec<Record<'a>>,
    faults: usize,
    all_quoted: bool,
    /// Whether a backslash escaped anything.
    pub has_escapes: bool,
    /// A last line that counts the others. It is no record.
    pub footer: Option<Footer>,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a str, first_line: u64, dialect: Dialect<'a>) -> Self {
        let (mut scanner, mut record) = (Scanner::new(text, first_line, dialect), Record::default());
        let (mut lines, mut faults, mut footer) = (Vec::new(), 0, None);
        while lines.len() < SAMPLE_ROWS && faults < MOST_FAULTS {
            let start = scanner.at;
            match scanner.next(&mut record) {
                Ok(None) => break,
                Ok(Some(Line::Comment)) => {}
                Ok(Some(Line::Empty)) => record.follows_empty_row = true,
                Ok(Some(kind)) => {
                    match Footer::exact(&text[start..scanner.at], record.place.line, dialect.quotes) {
                        Some(found) => footer = Some(found),
                        None => lines.push((kind, std::mem::take(&mut record))),
                    }
                }
                Err(_) => {
                    faults += 1;
                    scanner.skip_line();
                }
            }
        }
        let unmarked = lines.iter().filter(|(kind, _)| *kind == Line::Row);
        if let Some((usual, _)) = commonest(unmarked.map(|(_, record)| record.width)) {
            lines.retain(|(kind, record)| *kind == Line::Row || record.width == usual);
        }
        let records = lines.into_iter().map(|(_, record)| record).collect();
        Self {
            records,
            faults,
            all_quoted: scanner.unquoted == 0,
            has_escapes: scanner.escaped.count > 0,
            footer,
        }
    }

    /// Whether even a plain word is quoted, and nothing is not.
    pub fn quotes_all(&self, null: Option<&str>) -> bool {
        let is_word = |text: &str| !text.is_empty() && text.chars().all(char::is_alphanumeric);
        self.all_quoted
            && self.records.iter().flat_map(Record::texts).any(|text| is_word(text) && Some(text) != null)
    }

    /// How many rows are faulty, or differ in width from most.
    pub fn misfits(&self) -> usize {
        self.rows() - commonest(self.records.iter().map(|record| record.width)).map_or(0, |(_, count)| count)
    }

    /// Whether values have quotes, and each of them a backslash.
    pub fn escapes_every_quote(&self) -> bool {
        let count = |sign: &str| self.texts().map(|text| text.matches(sign).count()).sum::<usize>();
        count("\"") > 0 && count("\"") == count("\\\"")
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.records.iter().flat_map(Record::texts)
    }

    /// Whether the cells look like the ends of edges, and not like the pieces of values.
    fn are_edges(&self, options: &Options) -> bool {
        let Some((first, below)) = self.records.split_first() else { return false };
        let rows = if below.is_empty() { &self.records } else { below };
        is_named_header(first, options)
            || is_chained(&self.records)
            || rows.iter().flat_map(Record::texts).all(looks_numeric)
    }

    /// Whether every comma stands in a number, and could hardly end a first cell instead.
    fn has_decimal_commas(&self) -> bool {
        let with_comma = |row: &Record| row.texts().filter(|text| text.contains(',')).count();
        self.texts().all(|text| !text.contains(',') || decimals::with_point(text).is_some())
            && self
                .records
                .iter()
                .all(|row| with_comma(row) > 1 || row.get(0).is_none_or(|it| !it.contains(',')))
    }

    fn rows(&self) -> usize {
        self.records.len() + self.faults
    }

    fn split(&self) -> impl Iterator<Item = &Record<'a>> {
        self.records.iter().filter(|record| record.width > 1)
    }

    /// How many rows are split into the same number of cells.
    fn alike(&self) -> usize {
        commonest(self.split().map(|record| record.width)).map_or(0, |(_, count)| count)
    }

    fn fits_all(&self) -> bool {
        self.alike() == self.rows()
    }

    fn splits_half(&self) -> bool {
        self.alike() > 0 && self.split().count() * 2 >= self.rows()
    }

    /// Whether the delimiter does more than stand in a few values.
    fn is_plausible(&self) -> bool {
        let all_split =
            |records: Option<&[Record]>| records.is_some_and(|it| it.iter().all(|it| it.width > 1));
        let last_two = self.records.last_chunk::<2>().map(|two| &two[..]);
        self.splits_half() || all_split(self.records.get(..1)) || all_split(last_two)
    }
}

pub struct Detected {
    pub delimiter: Delimiter<'static>,
    /// Another that fits every row too.
    pub rival: Option<Delimiter<'static>>,
}

pub fn detect(text: &str, flavour: Flavour, options: &Options, file: &str) -> Result<Detected> {
    let usual = flavour.delimiter();
    let sample = |delimiter| {
        Sample::new(
            text,
            1,
            Dialect { null: None, has_na: false, ..Dialect::new(text, delimiter, flavour, options) },
        )
    };
    if flavour == Flavour::Facts {
        return Ok(Detected { delimiter: delimiter_of_facts(text, sample), rival: None });
    }
    if flavour == Flavour::Adjacency {
        return Ok(Detected { delimiter: delimiter_of_lists(sample), rival: None });
    }
    let mut signs: Vec<_> = SIGNS.into_iter().map(|sign| (sign, sample(sign))).collect();
    signs.retain(|(_, sample)| sample.is_plausible());
    let (blanks, has_decimal_commas) = (sample(Delimiter::BLANKS), decimals::are_asked_for(options)?);
    let is_better = |(sign, it): &(Delimiter, Sample)| {
        *sign != Delimiter::COMMA && it.fits_all() && (has_decimal_commas || it.has_decimal_commas())
    };
    if signs.iter().any(is_better) || has_decimal_commas && usual.is_none() && blanks.fits_all() {
        signs.retain(|(sign, _)| *sign != Delimiter::COMMA);
    }
    signs.sort_by_key(|(sign, sample)| (std::cmp::Reverse(sample.alike()), Some(*sign) != usual));
    let is_convincing = match usual {
        Some(_) => blanks.fits_all() && is_meant_to_split(text, &blanks, options),
        None => blanks.splits_half(),
    };
    let gives_way = |(sign, sample): &(Delimiter, Sample)| {
        gives_way(*sign, sample, &blanks)
            || usual.is_none() && is_inside_values(*sign, sample, &blanks, options)
    };
    if is_convincing && blanks.alike() > 0 && signs.iter().all(gives_way) {
        return Ok(Detected { delimiter: Delimiter::BLANKS, rival: None });
    }
    let delimiter = signs.first().map_or(usual.unwrap_or(Delimiter::TAB), |(sign, _)| *sign);
    let rival = signs.get(1).filter(|(_, sample)| sample.fits_all()).map(|(sign, _)| *sign);
    match rival {
        // Tabs are hardly ever part of every row's values.
        Some(_) if delimiter == Delimiter::TAB => Ok(Detected { delimiter, rival: None }),
        Some(rival) if Some(delimiter) != usual => {
            let (one, other) = (delimiter.plural(), rival.plural());
            Err(Error::new(format!("both {one} and {other} split every row of \"{file}\" alike"))
                .with_help(format!("say which: `delimiter {:?}` or `delimiter {:?}`", delimiter.0, rival.0)))
        }
        None if blanks.alike() > 0
            && blanks.fits_all()
            && (signs.is_empty() || usual.is_none() && is_tight(delimiter, text)) =>
        {
            Ok(Detected { delimiter, rival: Some(Delimiter::BLANKS) })
        }
        _ => Ok(Detected { delimiter, rival }),
    }
}

/// Whether a sign never has a blank beside it.
fn is_tight(sign: Delimiter, text: &str) -> bool {
    let sign = sign.0;
    sign != "\t" && ![format!("{sign} "), format!(" {sign}")].iter().any(|padded| text.contains(padded))
}

/// The one that splits the most lines, since the lines of an adjacency list are never alike.
fn delimiter_of_lists<'a>(sample: impl Fn(Delimiter<'static>) -> Sample<'a>) -> Delimiter<'static> {
    let is_padding = sample(Delimiter::BLANKS).texts().any(|text| text.ends_with([',', ';', '|']));
    let blanks = (!is_padding).then_some(Delimiter::BLANKS);
    let candidates = [Delimiter::TAB].into_iter().chain(blanks).chain(SIGNS).rev();
    candidates.max_by_key(|&sign| sample(sign).split().count()).unwrap_or(Delimiter::BLANKS)
}

/// A tab, unless there is none and another sign splits every row into numbers or plain names.
fn delimiter_of_facts<'a>(
    text: &str,
    sample: impl Fn(Delimiter<'static>) -> Sample<'a>,
) -> Delimiter<'static> {
    let is_name = |text: &str| text.chars().all(|it| it.is_alphanumeric() || "_-.".contains(it));
    let splits = |&sign: &Delimiter<'static>| {
        let (sample, is_plain): (_, &dyn Fn(&str) -> bool) = match sign {
            Delimiter::BLANKS => (sample(sign), &looks_numeric),
            _ => (sample(sign), &is_name),
        };
        sample.alike() > 0
            && sample.fits_all()
            && (sample.texts().all(is_plain) || is_chained(&sample.records))
    };
    let others = SIGNS.into_iter().chain([Delimiter::BLANKS]).filter(|_| !text.contains('\t'));
    others.into_iter().find(splits).unwrap_or(Delimiter::TAB)
}

/// Where the file's name promises another delimiter, lines such as `New York` are values unless more says otherwise.
fn is_meant_to_split(text: &str, blanks: &Sample, options: &Options) -> bool {
    let asks_for_two = options
        .columns
        .iter()
        .any(|it| it.value.len() > 1 || it.value.iter().any(|it| matches!(it.value, Column::Number(2..))));
    let spread = text
        .lines()
        .take(SAMPLE_ROWS)
        .filter(|line| ["  ", "\t", "\" "].iter().any(|gap| line.trim().contains(gap)));
    let has_words = blanks.texts().any(|text| text.len() > 1);
    asks_for_two
        || !has_words
        || options.label.is_some()
        || spread.count() * 2 >= blanks.rows()
        || blanks.are_edges(options)
}

/// Spaces stand inside values so often that they split cells only where nothing else does.
fn gives_way(sign: Delimiter, sample: &Sample, blanks: &Sample) -> bool {
    let is_weak = match sign {
        Delimiter::TAB => !sample.split().flat_map(Record::texts).any(|text| text.contains(' ')),
        _ => !sample.splits_half(),
    };
    is_weak && blanks.alike() > sample.alike()
}

/// Whether a sign that splits many rows is still just part of values, as in `f(a,b) g(c,d)` or `a b 0,5`.
fn is_inside_values(sign: Delimiter, sample: &Sample, blanks: &Sample, options: &Options) -> bool {
    let is_padding = |text: &str| text.starts_with(sign.0) || text.ends_with(sign.0);
    if sign == Delimiter::TAB || !blanks.fits_all() || blanks.texts().any(is_padding) {
        return false;
    }
    let is_torn = |text: &str| text.matches(['(', '[', '<']).count() != text.matches([')', ']', '>']).count();
    let tears_brackets = sample.split().all(|row| row.texts().any(is_torn)) && !blanks.texts().any(is_torn);
    let has_whole_rows = sample.split().count() < sample.rows();
    tears_brackets
        || has_whole_rows && sample.records.iter().skip(1).any(|row| row.width == 1)
        || blanks.are_edges(options) && !(sample.fits_all() && sample.are_edges(options))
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
        let null = options.null.as_ref().map(|null| &*null.value);
        let has_na = null.is_none() && quotes != Quotes::Never && is_from_r(lines, delimiter);
        let plain = Self {
            delimiter,
            null,
            has_na,
            quotes,
            quotes_all: false,
            has_comments: options.no_comments.is_none(),
        };
        let escaped = Self { quotes: Quotes::Backslashed, ..plain };
        if quotes == Quotes::Never || !lines.contains('\\') {
            return plain;
        }
        let [with, without] = [escaped, plain].map(|dialect| Sample::new(lines, 1, dialect));
        let is_likely = without.has_escapes || !lines.contains("\\\"\"") && without.escapes_every_quote();
        if with.misfits() < without.misfits() + usize::from(is_likely) { escaped } else { plain }
    }
}

/// R quotes every name and every text, however plain, so that an `NA` without quotes is no text.
fn is_from_r(lines: &str, delimiter: Delimiter) -> bool {
    let header: Vec<_> = lines.split(['\r', '\n']).next().unwrap_or_default().split('"').collect();
    let ["", _, later @ .., ""] = &header[..] else { return false };
    let is_name =
        |name: &str| !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || "._".contains(it));
    let is_text = |word: &str| {
        word.starts_with(char::is_alphabetic) && !["NA", "NaN", "Inf", "TRUE", "FALSE"].contains(&word)
    };
    let mut unquoted =
        lines.split('"').step_by(2).flat_map(|part| part.split(|it: char| !it.is_alphanumeric()));
    later.iter().step_by(2).all(|&between| between == delimiter.0)
        && later.iter().skip(1).step_by(2).any(|name| is_name(name))
        && !unquoted.any(is_text)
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
