//! Where a table starts in its file, and whether its first row is a header.

use super::{Heading, Record, Source, Titles, listed, names};
use crate::formats::{Column, Key, Options};
use crate::relation::{Answer, AnswerBody};
use crate::value::{Atom, Dictionary, Value, is_number};

const MAX_TITLE_ROWS: usize = 10;

/// What a relation's export has as its header.
pub const OWN_HEADER: [&str; 2] = ["left", "right"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstRow {
    Header,
    /// With the reason, as the end of a sentence.
    Data(&'static str),
    /// A header, unless its cells turn up further down than the sample reaches.
    LikelyHeader,
}

pub const RECURS: FirstRow = FirstRow::Data(", since its cells recur below");

/// Also what is a number to a person but not to JSON: `007`, `+1`, `.5`, `1,5`.
fn looks_numeric(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let plain = digits.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
    is_number(text) || plain && digits.bytes().any(|byte| byte.is_ascii_digit())
}

/// Whether the first row has no number, and stands above a column of nothing else.
fn words_above_numbers(first: &Record, below: &[Record]) -> bool {
    // By column: `None` while it is empty.
    let mut numeric = vec![None; first.width];
    for cell in below.iter().flat_map(|record| &record.cells) {
        if let Some(column) = numeric.get_mut(cell.column) {
            *column = Some(column.unwrap_or(true) && looks_numeric(&cell.text));
        }
    }
    !first.texts().any(looks_numeric)
        && first.cells.iter().any(|cell| numeric.get(cell.column) == Some(&Some(true)))
}

pub fn names_ends(row: &Record) -> bool {
    names::ends(row.cells.iter().map(|cell| (cell.column, &*cell.text))).is_some()
}

/// Whether a first row is a header even in a kind of file that rarely has one.
pub fn is_plainly_header(first: &Record, below: &[Record]) -> bool {
    first.texts().eq(OWN_HEADER) || names_ends(first) || words_above_numbers(first, below)
}

/// In a wide table, one column's name may well be a value somewhere.
pub fn recurs(first: &Record, is_below: impl Fn(&str) -> bool) -> bool {
    first.texts().filter(|text| is_below(text)).count() * 3 >= first.cells.len()
}

pub const HEADER_WARNING: &str =
    "the first row is a header: import it with `header`, or export with `noheader`";

/// Whether an import could take the header of these rows for data.
pub fn header_recurs(answer: &Answer, dictionary: &Dictionary) -> bool {
    let mut names = answer.header.iter().filter_map(|name| dictionary.find(Value::Atom(Atom::new(name))));
    answer.header != OWN_HEADER
        && names.any(|id| match &answer.body {
            AnswerBody::Pairs(pairs) => pairs.lefts().contains(id) || pairs.rights().contains(id),
            AnswerBody::Rows(table) => table.cells.contains(&id),
        })
}

pub fn values_in<'a>(records: &'a [Record]) -> foldhash::HashSet<&'a str> {
    records.iter().flat_map(Record::texts).collect()
}

fn column_names(options: &Options) -> impl Iterator<Item = &str> {
    let keys = options.key.iter().flat_map(|key| match &key.value {
        Key::Auto => &[][..],
        Key::Columns(columns) => columns,
    });
    let all = options
        .columns
        .iter()
        .flat_map(|columns| &columns.value)
        .chain(&options.label)
        .chain(keys)
        .chain(options.with.iter().flat_map(|with| with.value.iter().flatten()));
    all.filter_map(|column| if let Column::Name(name) = &column.value { Some(name.as_str()) } else { None })
}

/// Whether the user names columns, and this row has all those names.
fn has_names(row: &Record, options: &Options) -> bool {
    let loosely = |text: &str| text.trim().to_lowercase();
    let mut names = column_names(options).map(loosely).peekable();
    names.peek().is_some()
        && names.all(|name| {
            row.texts().any(|text| loosely(text) == name || loosely(names::unmarked(text)) == name)
        })
}

pub fn judge_first_row(first: &Record, below: &[Record], source: &Source, options: &Options) -> FirstRow {
    if let Some(header) = &options.header {
        return if header.value { FirstRow::Header } else { FirstRow::Data("") };
    }
    if source.heading == Heading::Never {
        return FirstRow::Data("");
    }
    if first.texts().all(looks_numeric) {
        return FirstRow::Data(", since it is all numbers");
    }
    if column_names(options).next().is_some() || is_plainly_header(first, below) {
        return FirstRow::Header;
    }
    if source.heading == Heading::Rare {
        return FirstRow::Data("");
    }
    let values = values_in(below);
    if recurs(first, |text| values.contains(text)) { RECURS } else { FirstRow::LikelyHeader }
}

/// What the notice says of the first row.
pub fn header_note(first: &Record, judged: FirstRow, source: &Source, options: &Options) -> String {
    let row = format!("{} {}", source.unit, first.place.line);
    let (choice, other) = match judged {
        FirstRow::Data(reason) => {
            (format!("no header: {row} is data{reason}"), "`header` makes it the header")
        }
        _ => (format!("{row} is the header ({})", listed(first.texts())), "`noheader` reads it as data"),
    };
    if options.header.is_some() { choice } else { format!("{choice}; {other}") }
}

/// The most common of some widths, the greatest among equals, and how often it comes.
pub fn commonest(widths: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let mut widths: Vec<_> = widths.collect();
    widths.sort_unstable();
    widths.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).max_by_key(|&(_, count)| count)
}

/// How many of the first records stand above the table. In doubt none do, and an uneven row is reported.
pub fn count_titles(sample: &[Record], source: &Source, options: &Options) -> usize {
    if source.titles == Titles::Never {
        return 0;
    }
    let candidates = (1..sample.len().min(MAX_TITLE_ROWS + 1)).rev();
    let mut fitting = candidates.filter(|&count| {
        let (above, table) = sample.split_at(count);
        are_titles(above, table, source, options)
    });
    fitting.next().unwrap_or(0)
}

fn are_titles(above: &[Record], table: &[Record], source: &Source, options: &Options) -> bool {
    let (first, below) = (&table[0], &table[1..]);
    let is_usual =
        commonest(table.iter().map(|record| record.width)).is_some_and(|(it, _)| it == first.width);
    if first.cells.len() < 2 || !is_usual || above.iter().any(|row| row.cells.len() == first.cells.len()) {
        return false;
    }
    // Such as a row that groups the columns of the header below it.
    let is_lesser = |row: &Record| row.cells.len() < first.cells.len() && !has_names(row, options);
    if has_names(first, options) && above.iter().all(is_lesser) {
        return true;
    }
    let headed = !matches!(judge_first_row(first, below, source, options), FirstRow::Data(_));
    let is_numeric = table.iter().filter(|row| row.texts().all(looks_numeric)).count() * 2 >= table.len();
    let values = values_in(table);
    above.iter().all(|row| {
        let (filled, uneven) = (row.cells.len(), row.width != first.width);
        // A header may leave its first cell empty, but a title does not.
        let is_narrow = (filled == 1 || filled * 2 < first.cells.len() && headed)
            && row.cells[0].column <= first.cells[0].column;
        let stands_apart = first.follows_empty_row || source.titles == Titles::OfAnyWidth && is_numeric;
        let is_prose = !row.texts().all(|text| looks_numeric(text) || values.contains(text));
        // A row of the table's own width could be data with empty cells, unless a header follows it.
        is_prose && (is_narrow && (uneven || headed) || uneven && stands_apart)
    })
}
