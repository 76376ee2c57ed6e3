//! Exporting a workbook.

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::MAX_COLUMNS;
use super::cells::number_text;
use crate::error::{Error, Result, counted};
use crate::formats::io::{self, Progress};
use crate::formats::tabular::layout::{HEADER_WARNING, header_recurs};
use crate::formats::tabular::listed;
use crate::formats::{Location, Options};
use crate::limits;
use crate::relation::Answer;
use crate::value::{Dictionary, UNBOUND, is_number};

const MAX_ROWS: u64 = 1 << 20;
const MAX_CELL_UNITS: usize = 32_767;

pub fn write(
    answer: &Answer,
    to: &Location,
    options: &Options,
    dictionary: &Dictionary,
) -> Result<Vec<String>> {
    let header = options.header.as_ref().is_none_or(|header| header.value);
    let (rows, width) = (answer.len() + u64::from(header), answer.header.len());
    if rows > MAX_ROWS || width > MAX_COLUMNS {
        let size = format!("{} and {}", counted(rows, "row"), counted(width, "column"));
        let message = format!("a sheet holds {MAX_ROWS} rows and {MAX_COLUMNS} columns, and this has {size}");
        return Err(Error::new(message).with_help("a .csv file has no such limit"));
    }
    let failed =
        |cause: rust_xlsxwriter::XlsxError| Error::new(format!("cannot write \"{}\": {cause}", to.name));
    let (mut book, progress) = (Workbook::new(), Progress::of_export(to, Some(answer.len() * width as u64)));
    let sheet = book.add_worksheet();
    if let Some(name) = &options.sheet {
        sheet.set_name(&name.value).map_err(|cause| failed(cause).at(name.span))?;
    }
    if header {
        sheet.write_row_with_format(0, 0, &answer.header, &Format::new().set_bold()).map_err(failed)?;
        sheet.set_freeze_panes(1, 0).map_err(failed)?;
    }
    for (position, id) in answer.cells(dictionary).enumerate().filter(|&(_, id)| id != UNBOUND) {
        limits::check();
        progress.advance(1);
        let (row, column) = ((position / width) as u32 + u32::from(header), (position % width) as u16);
        let text = dictionary.text(id);
        check_cell(&text)?;
        write_cell(sheet, row, column, &text).map_err(failed)?;
    }
    sheet.set_autofit_max_width(400).autofit();
    let bytes = book.save_to_buffer().map_err(failed)?;
    io::replace_file(to, |out| out.write_all(&bytes).map_err(|cause| io::write_failure(to, &cause)))?;
    Ok(Vec::from_iter((header && header_recurs(answer, dictionary)).then(|| HEADER_WARNING.into())))
}

fn check_cell(text: &str) -> Result<()> {
    let reason = if text.is_empty() {
        "it would be an empty cell".into()
    } else if text.encode_utf16().count() > MAX_CELL_UNITS {
        format!("a cell has at most {MAX_CELL_UNITS} characters")
    } else if text.match_indices("_x").any(|(at, _)| becomes_escape(&text[at + 2..])) {
        "it would be read back as an escape".into()
    } else {
        return Ok(());
    };
    let error = Error::new(format!("a workbook cannot hold the value {}: {reason}", listed([text])));
    Err(error.with_help("a .csv or .json file holds any value"))
}

/// A control character is written as `_x000D_`, whose `_` completes an `_x0041` before it.
fn becomes_escape(after_x: &str) -> bool {
    let is_spelled_out =
        |it: char| it < ' ' && it != '\t' && it != '\n' || matches!(it, '\u{fffe}' | '\u{ffff}');
    after_x.split_at_checked(4).is_some_and(|(digits, rest)| {
        digits.bytes().all(|byte| byte.is_ascii_hexdigit()) && rest.starts_with(is_spelled_out)
    })
}

/// A number where a spreadsheet shows that as the same text, else a string, and so never a formula.
fn write_cell(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    text: &str,
) -> Result<(), rust_xlsxwriter::XlsxError> {
    /// Excel shows a longer number with an exponent.
    const WIDEST_NUMBER: usize = 11;
    let is_short_number = text.len() <= WIDEST_NUMBER && is_number(text) && !text.contains(['e', 'E']);
    match text.parse().ok().filter(|&number| is_short_number && number_text(number) == text) {
        Some(number) => sheet.write_number(row, column, number).map(drop),
        None => sheet.write_string(row, column, text).map(drop),
    }
}
