//! Excel workbooks. The number 1234 under the format `00000` comes from calamine as an `f64`, which `cells` turns into
//! the text `01234`. Had it more digits than an `f64` holds, `digits` would fetch them from the sheet's XML.

mod cells;
mod digits;
mod write;

use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
pub use write::write;

use super::reading::{self, Reading};
use super::{Cell, Heading, Place, Record, SAMPLE_ROWS, Source, Tally, Titles, listed, matrix};
use crate::error::{Error, Result};
use crate::formats::io::Input;
use crate::formats::{Imported, Options, with_more_help};
use crate::limits;
use crate::value::Dictionary;

const MAX_COLUMNS: usize = 1 << 14;

struct Book<'a> {
    bytes: &'a [u8],
    parts: Xlsx<Cursor<&'a [u8]>>,
}

pub fn read(input: &mut Input, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    let (name, bytes) = (input.name, input.read_all()?);
    let mut book =
        Book { bytes: &bytes, parts: unless_damaged(name, || Xlsx::new(Cursor::new(&bytes[..])))? };
    let sheets = book.parts.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut sheets: Vec<_> =
        sheets.map(|sheet| (sheet.visible != SheetVisible::Visible, sheet.name.clone())).collect();
    sheets.sort_by_key(|(hidden, _)| *hidden);
    let visible = sheets.partition_point(|(hidden, _)| !hidden);
    let sheets: Vec<_> = sheets.into_iter().map(|(_, name)| name).collect();
    let source = Source { name, unit: "row", heading: Heading::Usual, titles: Titles::Narrow };
    if let Some(wanted) = &options.sheet {
        let Some(sheet) = sheets.iter().find(|it| it.to_lowercase() == wanted.value.to_lowercase()) else {
            let message =
                format!("\"{name}\" has no sheet {}, only {}", listed([&wanted.value]), listed(&sheets));
            return Err(Error::new(message).suggesting(&wanted.value, &sheets).at(wanted.span));
        };
        let imported = read_sheet(&mut book, sheet, source, options, dictionary)?;
        return Ok(imported.unwrap_or_else(|| reading::nothing(options)));
    }
    for (position, sheet) in sheets.iter().enumerate() {
        let others = listed(sheets.iter().filter(|other| *other != sheet));
        let choice = format!("read the sheet {}; `sheet \"…\"` picks another: {others}", listed([sheet]));
        match read_sheet(&mut book, sheet, source, options, dictionary) {
            Ok(None) => {}
            Ok(Some(mut imported)) => {
                if options.columns.is_none() && options.key.is_none() && is_one_set(&imported) {
                    refuse_cover(&mut book, name, sheet, &sheets[position + 1..visible.max(position + 1)])?;
                }
                imported.notes.splice(..0, (sheets.len() > 1).then_some(choice));
                return Ok(imported);
            }
            Err(error) if sheets.len() > 1 => return Err(with_more_help(error, &choice)),
            Err(error) => return Err(error),
        }
    }
    Ok(reading::nothing(options))
}

fn is_one_set(imported: &Imported) -> bool {
    matches!(&imported.relations[..], [only] if only.pairs.as_ref().is_some_and(|pairs| pairs.is_set()))
}

/// A sheet of one column before a wider one is as likely a cover page as a list.
fn refuse_cover(book: &mut Book, name: &str, first: &str, later: &[String]) -> Result<()> {
    for sheet in later {
        if unless_damaged(name, || records_of(book, sheet, None))?.0.iter().any(|row| row.cells.len() > 1) {
            let (first, sheet) = (listed([first]), listed([sheet]));
            let error =
                Error::new(format!("\"{name}\" has one column in the sheet {first}, and a table in {sheet}"));
            return Err(error.with_help(format!("say which: `sheet {first}` or `sheet {sheet}`")));
        }
    }
    Ok(())
}

/// Calamine may panic on a damaged workbook, which must end only the statement.
fn unless_damaged<T>(name: &str, read: impl FnOnce() -> Result<T, XlsxError>) -> Result<T> {
    let cause = match panic::catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(read)) => return Ok(read),
        Ok(Err(cause)) => cause.to_string(),
        Err(stop) if stop.is::<Error>() => panic::resume_unwind(stop),
        Err(_) => "its parts do not fit together".into(),
    };
    Err(Error::new(format!("\"{name}\" is no xlsx workbook, or is damaged or cut off: {cause}")))
}

/// `None` if the sheet is empty.
fn read_sheet(
    book: &mut Book,
    sheet: &str,
    source: Source,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Option<Imported>> {
    let null = options.null.as_ref().map(|null| null.value.as_str());
    let (mut records, errors) = unless_damaged(source.name, || records_of(book, sheet, null))?;
    let columns = records.iter().flat_map(|record| &record.cells).map(|cell| cell.column + 1);
    let width = columns.max().unwrap_or(0);
    if width > MAX_COLUMNS {
        return Err(Error::new(format!("\"{}\" is damaged: it has a cell in column {width}", source.name)));
    }
    records.iter_mut().for_each(|record| record.width = width);
    let errors =
        errors.phrase("cell", "row").map(|cells| format!("an error such as #N/A is empty in {cells}"));
    if !records.is_empty()
        && options.format.as_ref().is_some_and(|it| it.value.eq_ignore_ascii_case("matrix"))
    {
        let mut imported = matrix::read(records.into_iter().map(Ok), source, options, dictionary)?;
        imported.notes.extend(errors);
        return Ok(Some(imported));
    }
    let Some(reading) = Reading::start(source, options, &records[..records.len().min(SAMPLE_ROWS)])? else {
        return Ok(None);
    };
    let (collector, mut padded) = (reading.collect(&records)?, Tally::default());
    let is_padded = |cell: &Cell| cell.text.trim().len() < cell.text.len() && reading.plan.reads(cell.column);
    for record in records.iter().filter(|record| reading.is_data(record.place)) {
        record.cells.iter().filter(|cell| is_padded(cell)).for_each(|_| padded.add(record.place.line));
    }
    let has_gaps = collector.incomplete.count > 0;
    let mut imported = reading.finish(vec![collector], dictionary)?;
    let gaps = "a formula without a saved result is an empty cell, and so are merged cells after the first";
    imported.notes.extend(has_gaps.then(|| gaps.into()).into_iter().chain(errors));
    imported
        .notes
        .extend(padded.phrase("cell", "row").map(|cells| format!("kept the spaces around {cells}")));
    Ok(Some(imported))
}

/// With the cells that hold an error.
fn records_of<'a>(
    book: &'a mut Book,
    sheet: &str,
    null: Option<&str>,
) -> Result<(Vec<Record<'a>>, Tally), XlsxError> {
    let mut cells = book.parts.worksheet_cells_reader(sheet)?;
    let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
    let formats: Vec<String> =
        formats.map(|it| it.map(|it| it.format_code.clone()).unwrap_or_default()).collect();
    let mut records: Vec<Record> = Vec::new();
    let (mut errors, mut long_integers) = (Tally::default(), None);
    for position in 0.. {
        let Some((cell, style)) = cells.next_cell_with_style_id()? else { break };
        limits::check();
        let format = formats.get(style).map_or("", String::as_str);
        let mut text = cells::text_of(cell.get_value(), format);
        match cell.get_value() {
            DataRef::Error(_) => errors.add(u64::from(cell.get_position().0) + 1),
            DataRef::Float(number) if number.abs() >= digits::INEXACT => {
                if long_integers.is_none() {
                    long_integers = Some(digits::long_integers(book.bytes, sheet)?);
                }
                let exact = long_integers.as_mut().and_then(|all| all.remove(&position));
                text = exact.map_or(text, |digits| cells::padded(digits, format).into());
            }
            _ => {}
        }
        if text.is_empty() || Some(&*text) == null {
            continue;
        }
        let (row, column) = cell.get_position();
        let (line, last_line) = (u64::from(row) + 1, records.last().map_or(0, |last| last.place.line));
        let cell = Cell { column: column as usize, text };
        match records.last_mut() {
            Some(last) if line == last_line && last.get(cell.column).is_none() => last.cells.push(cell),
            _ if line <= last_line => return Err(XlsxError::Unexpected("its cells are out of order")),
            _ => {
                let (place, follows_empty_row) = (Place { line, item: 0 }, line > last_line + 1);
                records.push(Record { place, width: 0, cells: vec![cell], follows_empty_row });
            }
        }
    }
    Ok((records, errors))
}
