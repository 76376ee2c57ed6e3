//! A table with names above and beside it, in which a cell says whether its row leads to its column.

use super::reading::{self, Reading};
use super::{Cell, Record, Source, Tally, decimals, listed};
use crate::error::{Result, counted};
use crate::formats::{Imported, Options};
use crate::limits;
use crate::value::{Atom, Dictionary};

/// What tools write where there is no edge, other than a zero.
const NO_EDGE: [&str; 10] = ["", "false", "no", "-", ".", "na", "nan", "null", "inf", "infinity"];

fn number(text: &str) -> Option<f64> {
    let text = decimals::with_point(text).unwrap_or_else(|| text.into());
    text.parse().ok().filter(|_| Atom::new(&text).is_quantity())
}

pub fn read<'a>(
    records: impl Iterator<Item = Result<Record<'a>>>,
    source: Source,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let (mut records, mut titles) = (records.peekable(), Tally::default());
    let Some(mut top) = records.next().transpose()? else { return Ok(reading::nothing(options)) };
    let is_named = options.header.as_ref().is_none_or(|header| header.value);
    let is_wide = |row: &Result<Record>| row.as_ref().is_ok_and(|row| row.width > 2);
    if is_named
        && top.cells.len() == 1
        && top.get(0).is_some()
        && let Some(next) = records.next_if(is_wide)
    {
        titles.add(top.place.line);
        top = next?;
    }
    let width = records.peek().and_then(|row| row.as_ref().ok()).map_or(top.width, |row| row.width);
    let names = match is_named {
        true => names_above(&top, width, &source, options)?,
        false => (1..=top.width).map(|number| Some(number.to_string())).collect(),
    };
    let chosen = reading::with_first_two_columns(options);
    let reading = Reading::of_edges(source, &chosen, ["weight".into()])?;
    let (mut collector, mut weighted, mut alone) = (reading.collector(), Tally::default(), Tally::default());
    for (position, row) in (!is_named).then_some(Ok(top)).into_iter().chain(records).enumerate() {
        limits::check();
        let (row, own_number) = (row?, (position + 1).to_string());
        let from = if is_named { row.get(0) } else { Some(&*own_number) };
        let from = from.ok_or_else(|| source.error(row.place, "this row has no name in its first cell"))?;
        if row.width < names.iter().rposition(Option::is_some).map_or(0, |last| last + 1) {
            let (found, wanted) = (counted(row.width, "cell"), names.len());
            return Err(source.error(row.place, format!("this row has {found} and the matrix has {wanted}")));
        }
        let mut edges = 0;
        for cell in row.cells.iter().skip(usize::from(is_named)) {
            let amount = number(&cell.text);
            if amount == Some(0.0) || NO_EDGE.iter().any(|it| it.eq_ignore_ascii_case(cell.text.trim())) {
                continue;
            }
            let Some(Some(to)) = names.get(cell.column) else {
                let cause = format!("{} has no name above it", listed([&cell.text]));
                return Err(source.error(row.place, cause));
            };
            if amount.is_some_and(|amount| amount != 1.0) {
                weighted.add(row.place.line);
            }
            let cells = [from, to, &cell.text].into_iter().enumerate();
            let cells = cells.map(|(column, text)| Cell { column, text: text.into() }).collect();
            collector.add(&Record { place: row.place, width: 3, cells, follows_empty_row: false })?;
            edges += 1;
        }
        if edges == 0 {
            alone.add(row.place.line);
        }
    }
    let mut imported = reading.finish(vec![collector], dictionary)?;
    let weighted = weighted.phrase("cell", source.unit).filter(|_| options.with.is_none());
    let notes = [
        titles.phrase("title", source.unit).map(|title| format!("skipped {title}")),
        weighted.map(|cells| format!("a number other than 1 is in {cells}; `with weight` keeps it")),
        alone.phrase("row", source.unit).map(|rows| format!("no pair leads from {rows}")),
    ];
    imported.notes.extend(notes.into_iter().flatten());
    Ok(imported)
}

/// By column of the rows below, which have `width` cells. R leaves out the cell in the corner.
fn names_above(
    top: &Record,
    width: usize,
    source: &Source,
    options: &Options,
) -> Result<Vec<Option<String>>> {
    let shift = usize::from(top.width + 1 == width && top.get(0).is_some());
    if shift == 0 && options.header.is_none() && top.get(0).and_then(number).is_some() {
        let error = source.error(top.place, "a matrix has names above it, and this starts with a number");
        return Err(
            error.with_help("`noheader` numbers the rows and columns from 1; `header` takes these for names")
        );
    }
    let mut names = vec![None; top.width + shift];
    for cell in top.cells.iter().filter(|cell| cell.column + shift > 0) {
        names[cell.column + shift] = Some(cell.text.to_string());
    }
    Ok(names)
}
