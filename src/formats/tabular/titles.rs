//! Which rows above a table are its title. A row that could be data is never one.

use foldhash::HashSet;

use super::layout::{self, FirstRow, commonest, is_chained, looks_numeric, values_in};
use super::plan::takes_uneven_rows;
use super::{Heading, Record, Source, Titles, listed};
use crate::error::{Error, Result};
use crate::formats::Options;

/// Leaves room for a block of details, such as the author and the date of a report.
const MAX_TITLE_ROWS: usize = 30;

/// From the least like a title to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Data,
    Doubtful,
    Title,
}

/// How many of the first records stand above the table.
pub fn count(sample: &[Record], source: &Source, options: &Options) -> Result<usize> {
    if source.titles == Titles::Never {
        return Ok(0);
    }
    let verdicts = (1..sample.len().min(MAX_TITLE_ROWS + 1)).map(|count| {
        let (above, table) = sample.split_at(count);
        (judge(above, table, source, options), count)
    });
    match verdicts.max() {
        Some((Verdict::Title, count)) => Ok(count),
        Some((Verdict::Doubtful, count)) => Err(doubt(&sample[0], &sample[count], source)),
        _ => Ok(0),
    }
}

fn doubt(row: &Record, first: &Record, source: &Source) -> Error {
    let (unit, line) = (source.unit, first.place.line);
    let cause = format!("{} could be data, or a title above a table at {unit} {line}", listed(row.texts()));
    let as_title = match unit {
        "line" => "if it is a title, start it with `# `, or name the columns of the header below it",
        _ => "if it is a title, name the columns of the header below it",
    };
    let as_data = match (row.cells.len(), row.width == first.width) {
        (_, true) => "`header` or `noheader` starts the table at the top",
        (1, _) => {
            "`delimiter \"\\t\"` reads each line as one value, and `format adjlist` as a value with its neighbours"
        }
        _ => "if it is data, give it as many cells as the rows below",
    };
    source.error(row.place, cause).with_help(format!("{as_title}\n{as_data}"))
}

fn judge(above: &[Record], table: &[Record], source: &Source, options: &Options) -> Verdict {
    let (first, below) = (&table[0], &table[1..]);
    let is_usual = || commonest(table.iter().map(|row| row.width)).is_some_and(|(it, _)| it == first.width);
    let is_named = |row: &Record| layout::is_named_header(row, options);
    let is_as_full = above.iter().any(|row| row.cells.len() == first.cells.len());
    if first.cells.len() < 2 || is_as_full && !first.follows_empty_row || above.iter().any(is_named) {
        return Verdict::Data;
    }
    if is_named(first) {
        // Such as a row that groups the columns of the header below it.
        let are_lesser = above.iter().all(|row| row.cells.len() < first.cells.len());
        if first.follows_empty_row || are_lesser || !above.iter().any(|row| starts_in(row, &values_in(below)))
        {
            return Verdict::Title;
        }
    }
    if !is_usual() {
        return Verdict::Data;
    }
    let is_headed = !matches!(layout::judge_first_row(first, below, source, options), FirstRow::Data(_));
    if is_as_full {
        return if is_headed { judge_block(above, table, source, options) } else { Verdict::Data };
    }
    let is_numeric = table.iter().filter(|row| row.texts().all(looks_numeric)).count() * 2 >= table.len();
    let is_certain = is_numeric || layout::is_plainly_header(first, below);
    let (values, is_loose) = (values_in(table), source.titles == Titles::OfAnyWidth);
    let verdict = |row: &Record| {
        let (filled, is_uneven) = (row.cells.len(), row.width != first.width);
        let is_detail = is_headed && first.follows_empty_row && filled < first.cells.len();
        // A header may leave its first cell empty, but a title does not.
        let is_narrow = (filled == 1 || filled * 2 < first.cells.len() && is_headed || is_detail)
            && row.cells[0].column <= first.cells[0].column;
        let stands_apart = first.follows_empty_row || is_loose && is_numeric;
        let is_prose = !row.texts().all(|text| looks_numeric(text) || values.contains(text));
        // A row of the table's own width could be data with empty cells, unless a header follows it.
        if !is_prose || !(is_narrow && (is_uneven || is_headed) || is_uneven && stands_apart) {
            return Verdict::Data;
        }
        let is_doubtful = match filled {
            _ if is_certain => false,
            // The lines below may be single values too, which only happen to hold the delimiter.
            1 if is_loose => !(first.follows_empty_row && is_chained(table)),
            1 => !is_headed && !first.follows_empty_row && !row.cells[0].text.contains(' '),
            _ if starts_in(row, &values) => return Verdict::Data,
            _ => !is_headed && takes_uneven_rows(options),
        };
        if is_doubtful { Verdict::Doubtful } else { Verdict::Title }
    };
    above.iter().map(verdict).min().unwrap_or(Verdict::Data)
}

/// Whether a row of several cells has a value of the table where a pair would.
fn starts_in(row: &Record, values: &HashSet<&str>) -> bool {
    row.cells.len() > 1 && row.texts().take(2).any(|text| !looks_numeric(text) && values.contains(text))
}

/// Rows as wide as the table, with an empty row between them and what may be its header.
fn judge_block(above: &[Record], table: &[Record], source: &Source, options: &Options) -> Verdict {
    let (values, below) = (values_in(table), &table[1..]);
    let is_labelled = |row: &Record| row.cells.len() == 1 || row.cells[0].text.trim_end().ends_with(':');
    if above.iter().all(is_labelled) && !is_labelled(&table[0]) {
        return Verdict::Title;
    }
    let is_foreign = !above.iter().flat_map(Record::texts).any(|text| values.contains(text));
    let is_open = source.heading == Heading::Usual && options.header.is_none();
    let is_one_table = !below.iter().any(|row| row.follows_empty_row) && is_chained(below);
    match is_open && is_foreign && is_one_table && !layout::is_plainly_header(&above[0], table) {
        true => Verdict::Doubtful,
        false => Verdict::Data,
    }
}
