//! Importing delimited text.

use super::blocks::Blocks;
use super::detect::{Detected, Sample, detect};
use super::dialect::{Delimiter, Dialect, Quotes};
use super::footer::Footer;
use super::scanner::{Line, Scanner, fault_error, whole_lines, whole_records};
use super::{Flavour, adjacency, integers, networkx};
use crate::error::{Error, Result, counted};
use crate::formats::io::{TextReader, line_ends, line_error};
use crate::formats::tabular::collector::Collector;
use crate::formats::tabular::plan::Shape;
use crate::formats::tabular::printed::Frame;
use crate::formats::tabular::reading::{self, Reading};
use crate::formats::tabular::{
    Heading, Place, Record, SAMPLE_ROWS, Source, Tally, Titles, layout, matrix, numbered_lines,
};
use crate::formats::{Given, Imported, Options, with_more_help};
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
    let mut source = Source { name, unit: "line", heading: Heading::Never, titles: Titles::Never };
    if let Some(separator) = networkx::multiline_separator(&start).filter(|_| flavour != Flavour::Facts) {
        let edges = networkx::multiline_as_edges(&whole(reader, start)?, separator, source)?;
        return networkx::read(&edges, separator, source, options, dictionary);
    }
    let shows_lists = flavour == Flavour::Plain
        && options.given().next().is_none()
        && networkx::starts_adjacency_list(&start)
        && networkx::separator(&start, options).is_none();
    let flavour = if shows_lists { Flavour::Adjacency } else { flavour };
    let may_differ = !matches!(flavour, Flavour::Facts | Flavour::Adjacency);
    if let Some(frame) = (may_differ && options.delimiter.is_none()).then(|| Frame::find(&start)).flatten() {
        return read_printed(&frame, &whole(reader, start)?, flavour, source, options, dictionary);
    }
    if let Some(separator) = may_differ.then(|| networkx::separator(&start, options)).flatten() {
        return networkx::read(&whole(reader, start)?, separator, source, options, dictionary);
    }
    let hint = may_differ.then(|| take_hint(&mut start)).flatten();
    let first_line = 1 + u64::from(hint.is_some());
    let given = options.delimiter.as_ref().map(Delimiter::given).transpose()?;
    let known = given.or(hint.as_deref().map(Delimiter));

    let (dialect, rival, Sample { records: mut sample, footer, .. }) = loop {
        let lines = if more { &start[..whole_lines(&start)] } else { &start };
        let (delimiter, rival) = match known {
            Some(delimiter) => (delimiter, None),
            None => detect(lines, flavour, options, name)
                .map(|Detected { delimiter, rival }| (delimiter, rival))?,
        };
        let mut dialect = Dialect::new(lines, delimiter, flavour, options);
        let records = if more { &start[..whole_records(&start, dialect)] } else { &start };
        dialect.quotes_all = Sample::new(records, first_line, dialect).quotes_all(dialect.null);
        let sample = Sample::new(records, first_line, dialect);
        if !more || sample.records.len() >= ENOUGH_ROWS {
            break (dialect, rival, sample);
        }
        let wanted = start.len() * 4;
        while more && start.len() <= wanted {
            more = reader.append(&mut start)?;
        }
    };
    if flavour == Flavour::Matrix {
        let text = whole(reader, start)?;
        return matrix::read(rows(&text, first_line, dialect, name), source, options, dictionary);
    }
    if flavour == Flavour::Adjacency || flavour == Flavour::Plain && adjacency::is_history(&sample, options) {
        let blocks = Blocks::new(reader, dialect, start, first_line);
        let mut imported = adjacency::read(blocks, dialect, source, options, dictionary)?;
        let is_news = known.is_none() && dialect.delimiter != Delimiter::BLANKS;
        imported.notes.extend(is_news.then(|| delimiter_note(dialect.delimiter, None)));
        imported.notes.extend(shows_lists.then(|| "read as an adjacency list of NetworkX".into()));
        return Ok(imported);
    }

    let is_headed = |footer: Footer| footer.shows_header() && footer.line == sample.len() as u64 + 1;
    let headed = footer.is_some_and(is_headed).then(|| with_header(options));
    let options = headed.as_ref().unwrap_or(options);
    let is_quoted = |line: u64| {
        numbered_lines(&start)
            .nth((line - first_line) as usize)
            .is_some_and(|(_, text)| text.starts_with('"'))
    };
    let lacks_corner = flavour != Flavour::Facts && add_corner(&mut sample, is_quoted, options);
    source.heading = match flavour {
        Flavour::Csv => Heading::Usual,
        Flavour::Facts if !sample.first().is_some_and(|it| layout::is_named_header(it, options)) => {
            Heading::Never
        }
        _ if lacks_corner => Heading::Usual,
        _ => Heading::Rare,
    };
    source.titles = match flavour {
        Flavour::Facts => Titles::Never,
        _ if is_common_in_prose(dialect.delimiter, &start) => Titles::OfAnyWidth,
        _ => Titles::Narrow,
    };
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
    let parser = Parser {
        reading: &reading,
        dialect,
        name,
        integer_delimiter: integer_delimiter(&reading, dialect),
        is_header_quoted: reading.first_line().is_some_and(is_quoted),
        own_lines: options.share.as_ref().map(|share| share.take()).map(|own| own.start + 1..own.end + 1),
    };
    let workers = Blocks::new(reader, dialect, start, first_line).share(
        || Worker { collector: reading.collector(), seen: Seen::default() },
        |worker, block, line| parser.parse(worker, block, line),
    )?;

    let late_footer = workers
        .iter()
        .find_map(|it| it.seen.headed_footer)
        .filter(|_| options.header.is_none() && footer.is_none());
    if let Some(Footer { line, .. }) = late_footer.filter(|_| reading.is_data(Place { line: 1, item: 0 })) {
        return Err(line_error(name, line, "this count of the rows leaves out line 1, which could be data")
            .with_help("say whether it is the header: `header` or `noheader`"));
    }
    let is_news = known.is_none() && Some(dialect.delimiter) != flavour.delimiter() && reading.plan.width > 1;
    let mut notes =
        Vec::from_iter((is_news || rival.is_some()).then(|| delimiter_note(dialect.delimiter, rival)));
    notes.extend(Seen::notes(&workers));
    let mut imported = reading.finish(workers.into_iter().map(|it| it.collector).collect(), dictionary)?;
    imported.notes.splice(..0, notes);
    Ok(imported)
}

fn whole(reader: &mut TextReader, mut start: String) -> Result<String> {
    while reader.append(&mut start)? {}
    Ok(start)
}

/// With a header, unless the statement says otherwise.
fn with_header(options: &Options) -> Options {
    let header = options.header.clone().or(Some(Given { value: true, span: Default::default() }));
    Options { header, ..options.clone() }
}

fn read_printed(
    frame: &Frame,
    text: &str,
    flavour: Flavour,
    source: Source,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let (records, notes) = frame.records(text, &source, options.null.as_ref().map(|null| &*null.value))?;
    let options = &with_header(options);
    let mut imported = match flavour {
        Flavour::Matrix => matrix::read(records.into_iter().map(Ok), source, options, dictionary)?,
        _ => match Reading::start(source, options, &records[..records.len().min(SAMPLE_ROWS)])? {
            Some(reading) => reading.finish(vec![reading.collect(&records)?], dictionary)?,
            None => reading::nothing(options),
        },
    };
    imported.notes.splice(..0, notes);
    Ok(imported)
}

/// All records but comments and empty rows.
fn rows<'a>(
    text: &'a str,
    line: u64,
    dialect: Dialect<'a>,
    name: &str,
) -> impl Iterator<Item = Result<Record<'a>>> {
    let mut scanner = Scanner::new(text, line, dialect);
    std::iter::from_fn(move || {
        let mut record = Record::default();
        loop {
            match scanner.next(&mut record).transpose()? {
                Ok(Line::Comment | Line::Empty) => {}
                Ok(_) => return Some(Ok(record)),
                Err(fault) => return Some(Err(fault_error(fault, name, scanner.line))),
            }
        }
    })
}

/// R's `write.table` gives the names of the rows no cell in the header. Says whether that was so.
fn add_corner(sample: &mut [Record], is_quoted: impl Fn(u64) -> bool, options: &Options) -> bool {
    let [header, below @ ..] = sample else { return false };
    let is_short = header.cells.len() == header.width
        && !header.texts().any(layout::looks_numeric)
        && options.header.as_ref().is_none_or(|header| header.value)
        && below.iter().all(|row| row.width == header.width + 1)
        && below.first().is_some_and(|row| !row.follows_empty_row)
        && below.iter().any(|row| row.get(header.width).is_some());
    let are_named = || {
        let names: foldhash::HashSet<_> = below.iter().filter_map(|row| row.get(0)).collect();
        names.len() == below.len() && is_quoted(header.place.line) && is_quoted(below[0].place.line)
    };
    let lacks_corner =
        is_short && (header.width > 1 && below.len() > 1 && layout::are_numbered(below) || are_named());
    if lacks_corner {
        header.cells.iter_mut().for_each(|cell| cell.column += 1);
        header.width += 1;
    }
    lacks_corner
}

/// Blanks are, and so are commas that each have a space after them.
fn is_common_in_prose(delimiter: Delimiter, start: &str) -> bool {
    let is_spaced = |(at, _): (usize, &str)| start[at + 1..].starts_with(' ');
    delimiter == Delimiter::BLANKS
        || delimiter == Delimiter::COMMA && start.match_indices(',').take(SAMPLE_ROWS).all(is_spaced)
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
    let advice = (uneven.is_some() && delimiter == Delimiter::BLANKS).then(|| UNEVEN_LINES.into());
    let doubts = uneven.into_iter().chain(advice).chain(rival.map(|_| delimiter_note(delimiter, rival)));
    doubts.fold(error, |error, doubt| with_more_help(error, &doubt))
}

fn first_fault(text: &str, line: u64, dialect: Dialect, name: &str) -> Option<Error> {
    rows(text, line, dialect, name).find_map(Result::err)
}

/// The delimiter, if a line of two integers around it is simply a pair.
fn integer_delimiter(reading: &Reading, dialect: Dialect) -> Option<u8> {
    let is_plain = matches!(reading.plan.shape, Shape::Pairs { ends: [0, 1], label: None })
        && reading.plan.usual_width <= 2
        && dialect.null.is_none_or(|null| !matches!(Atom::new(null), Atom::Int(0..)));
    if let (true, &[byte]) = (is_plain, dialect.delimiter.0.as_bytes()) { Some(byte) } else { None }
}

struct Worker<'a> {
    collector: Collector<'a>,
    seen: Seen,
}

#[derive(Default)]
struct Seen {
    comments: Tally,
    /// Rows that start like comments.
    marked: Tally,
    /// Lines such as `(2 rows)`.
    footers: Tally,
    headed_footer: Option<Footer>,
    missing: Tally,
    lone_quotes: Tally,
    escaped: Tally,
}

impl Seen {
    fn notes(workers: &[Worker]) -> impl Iterator<Item = String> + use<> {
        let phrase = |tally: fn(&Self) -> Tally, noun| {
            workers.iter().map(|it| tally(&it.seen)).fold(Tally::default(), Tally::and).phrase(noun, "line")
        };
        let notes = [
            phrase(|it| it.missing, "cell")
                .map(|cells| format!("NA is empty in {cells}, as R writes it; `null \"\"` keeps it")),
            phrase(|it| it.comments, "comment")
                .map(|comments| format!("skipped {comments}; `nocomments` reads such lines as rows")),
            phrase(|it| it.marked, "row").map(|rows| {
                format!(
                    "read {rows} as data despite a leading # or %; a space after the sign makes a comment"
                )
            }),
            phrase(|it| it.footers, "line").map(|lines| format!("skipped {lines} with a count of the rows")),
            phrase(|it| it.lone_quotes, "cell").map(|cells| {
                format!("a quote is part of the value in {cells}; with `format csv` it always quotes")
            }),
            phrase(|it| it.escaped, "cell").map(|cells| format!("read a backslash as an escape in {cells}")),
        ];
        notes.into_iter().flatten()
    }
}

struct Parser<'a> {
    reading: &'a Reading<'a>,
    dialect: Dialect<'a>,
    name: &'a str,
    integer_delimiter: Option<u8>,
    /// A row repeats the header only if it agrees in this, so that an export can have a row like its header.
    is_header_quoted: bool,
    /// Where the file is divided, the lines on which this process's records start.
    own_lines: Option<std::ops::Range<u64>>,
}

impl Parser<'_> {
    fn parse(&self, worker: &mut Worker, block: &str, first_line: u64) -> Result<()> {
        let (mut scanner, mut record) = (Scanner::new(block, first_line, self.dialect), Record::default());
        let plan = &self.reading.plan;
        let mut own_lines = None;
        if let Some(own) = &self.own_lines {
            let last_line = first_line + line_ends(block.as_bytes());
            if last_line < own.start || first_line >= own.end {
                return Ok(());
            }
            own_lines = Some(own).filter(|own| first_line < own.start || last_line >= own.end);
        }
        loop {
            if let Some(delimiter) = self.integer_delimiter.filter(|_| own_lines.is_none())
                && self.reading.is_data(Place { line: scanner.line, item: 0 })
            {
                let (bytes, lines) =
                    integer_lines(&block.as_bytes()[scanner.at..], delimiter, &mut worker.collector);
                (scanner.at, scanner.line) = (scanner.at + bytes, scanner.line + lines);
            }
            let start = scanner.at;
            let kind =
                scanner.next(&mut record).map_err(|fault| fault_error(fault, self.name, scanner.line))?;
            let fits = (plan.usual_width..=plan.width).contains(&record.width);
            let footer = if !fits && record.width == 1 {
                record.get(0).and_then(|cell| Footer::of(cell, record.place.line))
            } else {
                Footer::exact(&block[start..scanner.at], record.place.line, self.dialect.quotes)
            };
            match kind {
                None => break,
                Some(Line::Empty) => {}
                Some(_) if own_lines.is_some_and(|own| !own.contains(&record.place.line)) => {}
                Some(Line::Comment) => worker.seen.comments.add(record.place.line),
                Some(Line::Marked) if !fits || self.reading.is_above_table(record.place) => {
                    worker.seen.comments.add(record.place.line)
                }
                Some(_) if !self.reading.is_data(record.place) => {}
                Some(_)
                    if self.reading.repeats_header(&record)
                        && self.is_quoted_like_header(&block[start..]) =>
                {
                    worker.collector.oddities.headers.add(record.place.line)
                }
                Some(_) if footer.is_some() => {
                    worker.seen.headed_footer =
                        worker.seen.headed_footer.or(footer.filter(|it| it.shows_header()));
                    worker.seen.footers.add(record.place.line)
                }
                Some(kind) => {
                    if kind == Line::Marked {
                        worker.seen.marked.add(record.place.line);
                    }
                    worker.collector.add(&record).map_err(|error| self.explained(error, fits))?;
                }
            }
        }
        worker.seen.lone_quotes = worker.seen.lone_quotes.and(scanner.lone_quotes);
        worker.seen.escaped = worker.seen.escaped.and(scanner.escaped);
        worker.seen.missing = worker.seen.missing.and(scanner.missing);
        Ok(())
    }

    fn is_quoted_like_header(&self, line: &str) -> bool {
        line.trim_start_matches('\u{feff}').starts_with('"') == self.is_header_quoted
    }

    #[cold]
    fn explained(&self, error: Error, fits: bool) -> Error {
        if fits {
            return error;
        }
        let signs = self.dialect.delimiter.plural();
        let remedy =
            if self.dialect.quotes == Quotes::Never { "" } else { ", so a value with one needs quotes" };
        let help =
            format!("cells are separated by {signs} here{remedy}; `delimiter \"…\"` names another sign");
        let error = error.with_help(help);
        if self.dialect.delimiter == Delimiter::BLANKS { with_more_help(error, UNEVEN_LINES) } else { error }
    }
}

const UNEVEN_LINES: &str = "`columns 1, 2` lets rows differ in their further cells, and `format adjlist` reads a value and its neighbours";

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
