//! Importing delimited text.

use super::blocks::Blocks;
use super::detect::{Detected, Sample, detect};
use super::scanner::{Delimiter, Dialect, Fault, Line, Scanner, whole_records};
use super::{Flavour, integers};
use crate::error::{Error, Result, counted};
use crate::formats::io::{TextReader, line_error};
use crate::formats::tabular::collector::Collector;
use crate::formats::tabular::plan::Shape;
use crate::formats::tabular::reading::{self, Reading};
use crate::formats::tabular::{Heading, Place, Record, Source, Tally, Titles};
use crate::formats::{Imported, Options, with_more_help};
use crate::value::{Atom, Dictionary};

/// Long comments or rows can make a file's start too short to judge by.
const ENOUGH_ROWS: usize = 20;

pub fn read(
    reader: &mut TextReader,
    flavour: Flavour,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let (name, mut start) = (reader.name(), String::new());
    let mut more = reader.append(&mut start)?;
    let hint = take_hint(&mut start);
    let first_line = 1 + u64::from(hint.is_some());
    let given = options.delimiter.as_ref().map(Delimiter::given).transpose()?;
    let known = given.or(hint.as_deref().map(Delimiter));
    let null = options.null.as_ref().map(|null| null.value.as_str());
    let has_comments = options.no_comments.is_none();

    let (dialect, rival, sample) = loop {
        let lines = if more { &start[..super::scanner::whole_lines(&start)] } else { &start };
        let (delimiter, rival) = match known {
            Some(delimiter) => (delimiter, None),
            None => detect(lines, flavour.delimiter(), has_comments, name)
                .map(|Detected { delimiter, rival }| (delimiter, rival))?,
        };
        let mut dialect = Dialect { delimiter, null, quotes_all: false, has_comments };
        let records = if more { &start[..whole_records(&start, dialect)] } else { &start };
        dialect.quotes_all = Sample::new(records, first_line, dialect).quotes_all(null);
        let sample = Sample::new(records, first_line, dialect).records;
        if !more || sample.len() >= ENOUGH_ROWS {
            break (dialect, rival, sample);
        }
        let wanted = start.len() * 4;
        while more && start.len() <= wanted {
            more = reader.append(&mut start)?;
        }
    };

    let titles = if dialect.delimiter == Delimiter::BLANKS { Titles::OfAnyWidth } else { Titles::Narrow };
    let heading = if flavour == Flavour::Csv { Heading::Usual } else { Heading::Rare };
    let source = Source { name, unit: "line", heading, titles };
    // A fault hides its row from the sample, which must not pass for the reason of another error.
    let reading = match Reading::start(source, options, &sample) {
        Ok(Some(reading)) => reading,
        Ok(None) => {
            return first_fault(&start, first_line, dialect, name).map_or(Ok(reading::nothing(options)), Err);
        }
        Err(error) => {
            let fault = (!more).then(|| first_fault(&start, first_line, dialect, name)).flatten();
            return Err(fault.unwrap_or_else(|| with_doubts(error, &sample, dialect.delimiter, rival)));
        }
    };
    let parser =
        Parser { reading: &reading, dialect, name, integer_delimiter: integer_delimiter(&reading, dialect) };
    let workers = Blocks::new(reader, dialect, start, first_line).share(
        || Worker::new(reading.collector()),
        |worker, block, line| parser.parse(worker, block, line),
    )?;

    let sum = |tally: fn(&Worker) -> Tally| workers.iter().map(tally).fold(Tally::default(), Tally::and);
    let (comments, marked) = (sum(|worker| worker.comments), sum(|worker| worker.marked));
    let is_news = known.is_none() && Some(dialect.delimiter) != flavour.delimiter() && reading.plan.width > 1;
    let notes = [
        (is_news || rival.is_some()).then(|| delimiter_note(dialect.delimiter, rival)),
        comments
            .phrase("comment", "line")
            .map(|comments| format!("skipped {comments}; `nocomments` reads such lines as rows")),
        marked.phrase("row", "line").map(|rows| {
            format!("read {rows} as data despite a leading # or %; a space after the sign makes a comment")
        }),
    ];
    let mut imported = reading.finish(workers.into_iter().map(|it| it.collector).collect(), dictionary)?;
    imported.notes.splice(..0, notes.into_iter().flatten());
    Ok(imported)
}

/// Removes a first line such as `sep=;`, by which Excel is told the delimiter, and gives that.
fn take_hint(start: &mut String) -> Option<String> {
    let line = start.split(['\r', '\n']).next()?;
    let unquoted = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
    let (word, sign) = unquoted.split_at_checked(4)?;
    if !word.eq_ignore_ascii_case("sep=") || sign.chars().count() != 1 {
        return None;
    }
    let sign = Delimiter::new(sign)?.0.to_owned();
    let end = line.len() + if start[line.len()..].starts_with("\r\n") { 2 } else { 1 };
    start.drain(..end.min(start.len()));
    Some(sign)
}

fn delimiter_note(delimiter: Delimiter, rival: Option<Delimiter>) -> String {
    let chosen = format!("cells are separated by {}", delimiter.plural());
    match rival {
        Some(rival) => format!("{chosen}; {} would fit too, with `delimiter {:?}`", rival.plural(), rival.0),
        None => format!("{chosen}; `delimiter \"…\"` names another sign"),
    }
}

/// Columns that do not fit the statement may come of an uneven row or of the wrong delimiter.
fn with_doubts(error: Error, sample: &[Record], delimiter: Delimiter, rival: Option<Delimiter>) -> Error {
    let uneven = sample.iter().find(|record| record.width != sample[0].width).map(|other| {
        let (first, cells) = (&sample[0], counted(other.width, "cell"));
        format!("line {} has {cells} and line {} has {}", other.place.line, first.place.line, first.width)
    });
    let doubts = uneven.into_iter().chain(rival.map(|_| delimiter_note(delimiter, rival)));
    doubts.fold(error, |error, doubt| with_more_help(error, &doubt))
}

fn first_fault(text: &str, line: u64, dialect: Dialect, name: &str) -> Option<Error> {
    let (mut scanner, mut record) = (Scanner::new(text, line, dialect), Record::default());
    let fault = std::iter::from_fn(|| scanner.next(&mut record).transpose()).find_map(Result::err)?;
    Some(fault_error(fault, name, scanner.line))
}

fn fault_error(fault: Fault, name: &str, line: u64) -> Error {
    match fault {
        Fault::UnclosedQuote => line_error(name, line, "a quote opens here and is never closed"),
        Fault::TextAfterQuote => line_error(name, line, "a quoted cell goes on after its closing quote"),
    }
    .with_help("a cell that starts with a quote ends with one, and a quote inside it is doubled")
}

/// The delimiter, if a line of two integers around it is simply a pair.
fn integer_delimiter(reading: &Reading, dialect: Dialect) -> Option<u8> {
    let is_plain = matches!(reading.plan.shape, Shape::Pairs { ends: [0, 1], label: None })
        && reading.plan.least_width <= 2
        && dialect.null.is_none_or(|null| !matches!(Atom::new(null), Atom::Int(0..)));
    if let (true, &[byte]) = (is_plain, dialect.delimiter.0.as_bytes()) { Some(byte) } else { None }
}

struct Worker<'a> {
    collector: Collector<'a>,
    comments: Tally,
    /// Rows that start like comments.
    marked: Tally,
}

impl<'a> Worker<'a> {
    fn new(collector: Collector<'a>) -> Self {
        Self { collector, comments: Tally::default(), marked: Tally::default() }
    }
}

struct Parser<'a> {
    reading: &'a Reading<'a>,
    dialect: Dialect<'a>,
    name: &'a str,
    integer_delimiter: Option<u8>,
}

impl Parser<'_> {
    fn parse(&self, worker: &mut Worker, block: &str, first_line: u64) -> Result<()> {
        let (mut scanner, mut record) = (Scanner::new(block, first_line, self.dialect), Record::default());
        let plan = &self.reading.plan;
        loop {
            if let Some(delimiter) = self.integer_delimiter
                && self.reading.is_data(Place { line: scanner.line, item: 0 })
            {
                let (bytes, lines) =
                    integer_lines(&block.as_bytes()[scanner.at..], delimiter, &mut worker.collector);
                (scanner.at, scanner.line) = (scanner.at + bytes, scanner.line + lines);
            }
            let kind =
                scanner.next(&mut record).map_err(|fault| fault_error(fault, self.name, scanner.line))?;
            let fits = (plan.least_width..=plan.width).contains(&record.width);
            match kind {
                None => return Ok(()),
                Some(Line::Empty) => {}
                Some(Line::Comment) => worker.comments.add(record.place.line),
                Some(Line::Marked) if !fits || self.reading.is_above_table(record.place) => {
                    worker.comments.add(record.place.line)
                }
                Some(_) if !self.reading.is_data(record.place) => {}
                Some(kind) => {
                    if kind == Line::Marked {
                        worker.marked.add(record.place.line);
                    }
                    worker.collector.add(&record).map_err(|error| self.explained(error, fits))?;
                }
            }
        }
    }

    #[cold]
    fn explained(&self, error: Error, fits: bool) -> Error {
        if fits {
            return error;
        }
        let signs = self.dialect.delimiter.plural();
        error.with_help(format!(
            "cells are separated by {signs} here, so a value with one needs quotes; `delimiter \"…\"` names another sign"
        ))
    }
}

/// Takes lines for as long as each is two small integers, and gives how many bytes and lines those were.
#[inline]
fn integer_lines(text: &[u8], delimiter: u8, collector: &mut Collector) -> (usize, u64) {
    let (mut rest, mut lines) = (text, 0);
    while let Some((left, right, len)) =
        rest.first_chunk().and_then(|window| integers::pair(window, delimiter))
    {
        collector.pairs.push((collector.atoms.small_code(left), collector.atoms.small_code(right)));
        (rest, lines) = (&rest[len..], lines + 1);
    }
    (text.len() - rest.len(), lines)
}
