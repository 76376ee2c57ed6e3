//! Excel workbooks.

use std::borrow::Cow;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::layout::{HEADER_WARNING, header_recurs};
use super::reading::{self, Reading};
use super::{Cell, Heading, Place, Record, SAMPLE_ROWS, Source, Tally, Titles, listed};
use crate::error::{Error, Result, counted};
use crate::formats::io::{self, Input, Progress};
use crate::formats::{Imported, Location, Options, with_more_help};
use crate::limits;
use crate::relation::Answer;
use crate::value::{Dictionary, UNBOUND, is_number};

const MAX_ROWS: u64 = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;
const MAX_CELL_UNITS: usize = 32_767;

type Book = Xlsx<Cursor<Vec<u8>>>;

pub fn read(input: &mut Input, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    let (name, bytes) = (input.name, input.read_all()?);
    let mut book = unless_damaged(name, || Xlsx::new(Cursor::new(bytes)))?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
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
        if unless_damaged(name, || records_of(book, sheet, None))?.iter().any(|row| row.cells.len() > 1) {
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
    let mut records = unless_damaged(source.name, || records_of(book, sheet, null))?;
    let columns = records.iter().flat_map(|record| &record.cells).map(|cell| cell.column + 1);
    let width = columns.max().unwrap_or(0);
    if width > MAX_COLUMNS {
        return Err(Error::new(format!("\"{}\" is damaged: it has a cell in column {width}", source.name)));
    }
    records.iter_mut().for_each(|record| record.width = width);
    let Some(reading) = Reading::start(source, options, &records[..records.len().min(SAMPLE_ROWS)])? else {
        return Ok(None);
    };
    let (mut collector, mut padded) = (reading.collector(), Tally::default());
    let is_padded = |cell: &Cell| cell.text.trim().len() < cell.text.len() && reading.plan.reads(cell.column);
    for record in records.into_iter().filter(|record| reading.is_data(record.place)) {
        limits::check();
        collector.add(&record)?;
        record.cells.iter().filter(|cell| is_padded(cell)).for_each(|_| padded.add(record.place.line));
    }
    let has_gaps = collector.incomplete.count > 0;
    let mut imported = reading.finish(vec![collector], dictionary)?;
    let gaps = "a formula without a saved result is an empty cell, and so are merged cells after the first";
    imported.notes.extend(has_gaps.then(|| gaps.into()));
    imported
        .notes
        .extend(padded.phrase("cell", "row").map(|cells| format!("kept the spaces around {cells}")));
    Ok(Some(imported))
}

fn records_of<'a>(book: &'a mut Book, sheet: &str, null: Option<&str>) -> Result<Vec<Record<'a>>, XlsxError> {
    let mut cells = book.worksheet_cells_reader(sheet)?;
    let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
    let formats: Vec<String> =
        formats.map(|it| it.map(|it| it.format_code.clone()).unwrap_or_default()).collect();
    let mut records: Vec<Record> = Vec::new();
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        limits::check();
        let text = text_of(cell.get_value(), formats.get(style).map_or("", String::as_str));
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
    Ok(records)
}

fn text_of<'a>(value: &DataRef<'a>, format: &str) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone().into()
        }
        DataRef::Int(int) => padded(int.to_string(), format).into(),
        DataRef::Float(float) => padded(number_text(*float), format).into(),
        DataRef::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.into(),
        DataRef::DateTime(moment) => moment_text(moment).into(),
        DataRef::Error(error) => error.to_string().into(),
    }
}

/// To the 15 digits that a spreadsheet shows, so that `0.1 + 0.2` is `0.3`. A whole number keeps all of its own.
fn number_text(number: f64) -> String {
    let rounded =
        if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) };
    match rounded.abs() {
        0.0 => "0".into(),
        1e-9..1e21 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// Formats such as `00000`, `000-00-0000` and `"ID-"000` are how a spreadsheet keeps the leading zeros of a code.
fn padded(number: String, format: &str) -> String {
    let is_whole = format.contains("00") && number.bytes().all(|it| it.is_ascii_digit());
    let Some(places) = is_whole.then(|| code_places(format)).flatten() else { return number };
    let width = places.iter().filter(|place| place.is_none()).count();
    let digits = format!("{number:0>width$}");
    // The first place takes the digits that have none of their own.
    let (mut surplus, own) = digits.split_at(digits.len() - width);
    let (mut own, mut text) = (own.chars(), String::new());
    for place in places {
        text += if place.is_none() { std::mem::take(&mut surplus) } else { "" };
        text.extend(place.or_else(|| own.next()));
    }
    text
}

/// The signs of a format, with `None` for each digit, if it has several digits and otherwise only fixed text.
fn code_places(format: &str) -> Option<Vec<Option<char>>> {
    let (mut signs, mut places) = (format.chars(), Vec::new());
    while let Some(sign) = signs.next() {
        match sign {
            '0' => places.push(None),
            '"' => places.extend(signs.by_ref().take_while(|&it| it != '"').map(Some)),
            '\\' => places.push(Some(signs.next()?)),
            '-' | ' ' | '(' | ')' | '+' => places.push(Some(sign)),
            _ => return None,
        }
    }
    (places.iter().filter(|place| place.is_none()).count() > 1).then_some(places)
}

/// ISO 8601: a date, a time of day, or both. A duration is hours, minutes and seconds.
fn moment_text(moment: &ExcelDateTime) -> String {
    /// The day after 9999-12-31.
    const END_OF_DATES: f64 = 2_958_466.0;
    const DAY: u64 = 86_400_000;
    let days = moment.as_f64();
    if !(0.0..END_OF_DATES).contains(&days) {
        return number_text(days);
    }
    let millis = (days * DAY as f64).round() as u64;
    let clock = |millis: u64| {
        let fraction =
            if millis.is_multiple_of(1000) { String::new() } else { format!(".{:03}", millis % 1000) };
        format!("{:02}:{:02}:{:02}{fraction}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60)
    };
    if moment.is_duration() || millis < DAY {
        return clock(millis);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match ((u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second)) * 1000 + u64::from(milli) {
        0 => date,
        time => format!("{date}T{}", clock(time)),
    }
}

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
    } else {
        return Ok(());
    };
    let error = Error::new(format!("a workbook cannot hold the value {}: {reason}", listed([text])));
    Err(error.with_help("a .csv or .json file holds any value"))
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
