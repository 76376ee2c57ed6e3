//! Whether a table's first row is a header, and what else its first rows show.

use super::{Cell, Heading, Record, Source, listed, names};
use crate::formats::{Column, Key, Options};
use crate::relation::{Answer, AnswerBody};
use crate::value::{Atom, Dictionary, Value, is_number};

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
pub fn looks_numeric(text: &str) -> bool {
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

fn names_ends(row: &Record) -> bool {
    names::ends(row.cells.iter().map(|cell| (cell.column, &*cell.text))).is_some()
}

/// Whether a first row is a header even in a kind of file that rarely has one.
pub fn is_plainly_header(first: &Record, below: &[Record]) -> bool {
    let heads_index = first.get(0).is_none_or(str::is_empty) && first.cells.len() > 1 && below.len() > 1;
    first.texts().eq(OWN_HEADER)
        || names_ends(first)
        || words_above_numbers(first, below)
        || heads_index && are_numbered(below)
}

/// Whether a row is a header by its names alone, wherever it stands.
pub fn is_named_header(row: &Record, options: &Options) -> bool {
    row.texts().eq(OWN_HEADER) || names_ends(row) || has_names(row, options)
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
    let below = &without_repeats(first, below);
    if is_plainly_header(first, below) {
        return FirstRow::Header;
    }
    if first.texts().all(looks_numeric) {
        return FirstRow::Data(", since it is all numbers");
    }
    if column_names(options).next().is_some() {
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

/// Whether many values of the second column are in the first too, as the ends of edges are.
pub fn is_chained(rows: &[Record]) -> bool {
    let column = |column| rows.iter().filter_map(|row| row.get(column)).collect::<foldhash::HashSet<_>>();
    let (lefts, rights) = (column(0), column(1));
    let shared = lefts.intersection(&rights).count();
    shared > 0 && shared * 4 >= lefts.len().min(rights.len())
}

/// Whether the first column numbers the rows, from 0 or from 1.
pub fn are_numbered(rows: &[Record]) -> bool {
    let number = |row: &Record| row.get(0)?.parse::<usize>().ok();
    // Each of several joined files starts again.
    let follows =
        |two: &[Record]| number(&two[1]).is_some_and(|it| it <= 1 || Some(it - 1) == number(&two[0]));
    rows.first().and_then(number).is_some_and(|first| first <= 1)
        && rows.windows(2).all(follows)
        && rows.get(1).is_none_or(|second| number(second) > number(&rows[0]))
}

/// Whether a row is the header again, as where files were joined. The second may have brought a byte-order mark.
#[inline]
pub fn repeats(header: &Record, row: &Record) -> bool {
    let same = |(name, cell): (&Cell, &Cell)| {
        name.text == cell.text
            || cell.text.strip_prefix('\u{feff}').is_some_and(|it| it.trim_matches('"') == name.text)
    };
    header.cells.len() == row.cells.len() && header.cells.iter().zip(&row.cells).all(same)
}

/// The rows that are not the header again.
pub fn without_repeats<'a>(header: &Record, below: &[Record<'a>]) -> Vec<Record<'a>> {
    below.iter().filter(|row| !repeats(header, row)).cloned().collect()
}
