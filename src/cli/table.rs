//! The `table` format: cut to fit a terminal, and whole anywhere else.

use std::borrow::Cow;
use std::io::{self, Write};

use comfy_table::{
    CellAlignment, ColumnConstraint, ContentArrangement, ContentLineStyle, LineStyle, Table, TableStyle,
    Width,
};
use unicode_width::UnicodeWidthStr;

use crate::error::counted;
use crate::limits;
use crate::relation::{Answer, AnswerBody, Ranked};
use crate::terminal::{cut, harmless_line};
use crate::value::{Dictionary, Id, UNBOUND, is_number};

/// A terminal shows at most this many rows: half from the start, and half from the end.
const ROWS_SHOWN: usize = 40;
/// On a terminal a value is cut after this many columns.
const LONGEST_VALUE: usize = 400;
/// Columns are left out rather than squeezed below this.
const NARROWEST_COLUMN: usize = 8;
/// In a file a longer value goes on over several lines.
const WIDEST_COLUMN: usize = 200;
/// A column's padding and the line beside it.
const COLUMN_FRAME: usize = 3;
/// A whole table is laid out in parts of this many rows, since the layout takes far more memory than the text.
const PART_ROWS: usize = 1_000;

const GAP: &str = "⋮";

type Row = Vec<String>;

fn text(id: Id, dictionary: &Dictionary) -> String {
    if id == UNBOUND { String::new() } else { dictionary.text(id).into_owned() }
}

/// What the layout needs to know of a column's cells.
#[derive(Clone, Default)]
struct Column {
    width: usize,
    has_text: bool,
}

impl Column {
    fn headed(header: Option<&Row>, count: usize) -> Vec<Self> {
        let width = |column: usize| header.map_or(0, |header| header[column].width()).max(1);
        (0..count).map(|column| Self { width: width(column), has_text: false }).collect()
    }

    fn measure(&mut self, cell: &str) {
        self.width = self.width.max(cell.width());
        self.has_text |= !cell.is_empty() && !is_number(cell);
    }
}

/// A table, or with `opens` or `closes` false a part of one that has no line above or below.
fn lay_out(header: Option<&Row>, rows: Vec<Row>, columns: &[Column], [opens, closes]: [bool; 2]) -> Table {
    let sides = ContentLineStyle::new('│', '│', '│');
    let mut style = TableStyle::new().header_lines(sides).content_lines(sides);
    if !rows.is_empty() {
        style = style.header_separator(LineStyle::new('├', '─', '┼', '┤'));
    }
    if opens {
        style = style.top_border(LineStyle::new('┌', '─', '┬', '┐'));
    }
    if closes {
        style = style.bottom_border(LineStyle::new('└', '─', '┴', '┘'));
    }
    let mut table = Table::new();
    table.load_style(style).add_rows(rows);
    if let Some(header) = header.filter(|_| opens) {
        table.set_header(header.clone());
    }
    for (laid, _) in table.column_iter_mut().zip(columns).filter(|(_, column)| !column.has_text) {
        laid.set_cell_alignment(CellAlignment::Right);
    }
    table
}

pub fn with_sets_as_one_column<'a>(answer: &'a Answer, dictionary: &Dictionary) -> Cow<'a, Answer> {
    match &answer.body {
        AnswerBody::Pairs(set) if set.is_set() && !set.is_empty() && answer.header == ["left", "right"] => {
            let mut cells = set.lefts().ids().to_vec();
            dictionary.sort(&mut cells);
            Cow::Owned(Answer {
                header: vec!["value".into()],
                body: AnswerBody::Rows(crate::relation::Table { width: 1, cells }),
            })
        }
        _ => Cow::Borrowed(answer),
    }
}

/// The cells of the rows that a terminal shows.
fn ends(answer: &Answer, dictionary: &Dictionary) -> Vec<Id> {
    let half = ROWS_SHOWN / 2;
    match &answer.body {
        _ if answer.len() <= ROWS_SHOWN as u64 => answer.cells(dictionary).collect(),
        AnswerBody::Rows(table) => {
            table.rows().take(half).chain(table.rows().skip(table.len() - half)).flatten().copied().collect()
        }
        AnswerBody::Pairs(relation) => {
            let (ranked, mut last, mut rights) = (Ranked::new(relation, dictionary), Vec::new(), Vec::new());
            for (rank, &left) in ranked.values().iter().enumerate().rev() {
                if last.len() == half {
                    break;
                }
                ranked.row(rank, &mut rights);
                let pairs = rights.iter().rev().map(|&right| (left, ranked.values()[right as usize]));
                last.extend(pairs.take(half - last.len()));
            }
            ranked.into_pairs().take(half).chain(last.into_iter().rev()).flat_map(<[Id; 2]>::from).collect()
        }
    }
}

/// The table for a terminal of `width` columns.
pub fn fitted(answer: &Answer, has_header: bool, width: usize, dictionary: &Dictionary) -> String {
    let shown = |text: &str| cut(&harmless_line(&cut(text, LONGEST_VALUE)), LONGEST_VALUE);
    let mut header: Option<Row> = has_header.then(|| answer.header.iter().map(|name| shown(name)).collect());
    let row = |ids: &[Id]| ids.iter().map(|&id| shown(&text(id, dictionary))).collect();
    let mut rows: Vec<Row> = ends(answer, dictionary).chunks(answer.header.len()).map(row).collect();
    let mut columns = Column::headed(header.as_ref(), answer.header.len());
    rows.iter().for_each(|row| columns.iter_mut().zip(row).for_each(|(column, cell)| column.measure(cell)));

    let mut used = 1;
    let fits = |column: &&Column| {
        used += column.width.min(NARROWEST_COLUMN) + COLUMN_FRAME;
        used <= width
    };
    let kept = columns.iter().take_while(fits).count().max(1);
    header.iter_mut().chain(&mut rows).for_each(|row| row.truncate(kept));

    let (mut footer, is_long) = (counted(answer.len(), "row"), answer.len() > ROWS_SHOWN as u64);
    if is_long {
        rows.insert(ROWS_SHOWN / 2, vec![GAP.into(); kept]);
        footer += &format!(", {ROWS_SHOWN} shown");
    }
    if kept < columns.len() {
        footer += &format!("; {} columns, {kept} shown", columns.len());
    }
    let is_cut = is_long || kept < columns.len();
    let mut lines = Vec::new();
    if has_header || !rows.is_empty() {
        let mut table = lay_out(header.as_ref(), rows, &columns, [true, true]);
        table.set_content_arrangement(ContentArrangement::Dynamic);
        lines.extend(table.set_width(width.try_into().unwrap_or(u16::MAX)).lines());
    }
    lines.extend(match is_cut {
        true => Some(footer + " (`format csv` prints all)"),
        false => has_header.then_some(footer),
    });
    lines.into_iter().map(|line| line + "\n").collect()
}

/// Every row and all of each value, in bounded memory.
pub fn write_whole(
    answer: &Answer,
    has_header: bool,
    dictionary: &Dictionary,
    out: &mut dyn Write,
) -> io::Result<()> {
    let header: Option<Row> =
        has_header.then(|| answer.header.iter().map(|name| harmless_line(name).into()).collect());
    let cells = || {
        answer.cells(dictionary).map(|id| {
            limits::check();
            harmless_line(&text(id, dictionary)).into_owned()
        })
    };
    let count = answer.header.len();
    let mut columns = Column::headed(header.as_ref(), count);
    cells().zip((0..count).cycle()).for_each(|(cell, column)| columns[column].measure(&cell));
    let fixed =
        |it: &Column| ColumnConstraint::Absolute(Width::Fixed(it.width.min(WIDEST_COLUMN) as u16 + 2));

    let (mut cells, mut opens) = (cells().peekable(), true);
    while cells.peek().is_some() || opens && has_header {
        let row = || cells.peek().is_some().then(|| cells.by_ref().take(count).collect());
        let rows = std::iter::from_fn(row).take(PART_ROWS).collect();
        let mut part = lay_out(header.as_ref(), rows, &columns, [opens, cells.peek().is_none()]);
        writeln!(out, "{}", part.set_constraints(columns.iter().map(fixed)))?;
        opens = false;
    }
    if has_header { writeln!(out, "{}", counted(answer.len(), "row")) } else { Ok(()) }
}
