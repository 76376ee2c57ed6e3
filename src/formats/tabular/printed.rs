//! Tables as Markdown has them, and as psql, mysql, sqlite3 and DuckDB print them.
//!
//! All have a rule of dashes below their header, and that rule says where the columns are.

use std::borrow::Cow;
use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::{Cell, Place, Record, Source, Tally, markdown, numbered_lines};
use crate::error::{Result, counted};
use crate::limits;

/// How far down a table may start, below a command or some prose.
const MAX_LINES_ABOVE: usize = 100;

const DASHES: [char; 4] = ['-', '─', '=', '═'];
const BARS: [char; 3] = ['|', '│', '║'];
const JOINTS: &str = "+|┌┬┐├┼┤└┴┘╭╮╰╯╞╪╡╒╤╕╘╧╛╔╦╗╠╬╣╚╩╝";

const AS_CSV: &str = "have the table written as CSV";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Markdown,
    /// Bars between the cells and none around them.
    Psql,
    Boxed,
    /// Only spaces between the cells.
    Aligned,
}

pub struct Frame {
    style: Style,
    /// From 0, the line of the header.
    header: usize,
    /// Where on the screen each column is.
    columns: Vec<Range<usize>>,
}

/// Where the runs of dashes are, if the line is a rule.
fn rule(line: &str) -> Option<Vec<Range<usize>>> {
    let mut runs = Vec::<Range<usize>>::new();
    for (at, it) in line.trim_end().chars().enumerate() {
        match runs.last_mut() {
            _ if it == ' ' || JOINTS.contains(it) => {}
            _ if it != ':' && !DASHES.contains(&it) => return None,
            Some(run) if run.end == at => run.end += 1,
            _ => runs.push(at..at + 1),
        }
    }
    line.contains(DASHES).then_some(runs)
}

/// The number in a last line such as `(2 rows)` or `2 rows in set (0.00 sec)`.
pub fn count_in_footer(line: &str) -> Option<usize> {
    let mut words = line.trim_start_matches([' ', '(', '│']).split([' ', ')']);
    let count = words.next()?.parse().ok()?;
    matches!(words.next()?, "row" | "rows").then_some(count)
}

impl Frame {
    pub fn find(start: &str) -> Option<Self> {
        let lines: Vec<_> = numbered_lines(start).map(|(_, line)| line).take(MAX_LINES_ABOVE).collect();
        // A delimited file is known by its first row, before anything below it passes for a rule.
        let is_row = |line: &&str| line.contains('\t') || line.contains(BARS);
        let (at, columns) = lines.iter().enumerate().find_map(|(at, line)| {
            let is_underline = |runs: &Vec<_>| runs.len() == 1 && !line.contains(|it| JOINTS.contains(it));
            let is_psql = || lines[..at].last().is_some_and(|header| header.starts_with(' '));
            Some((at, rule(line).filter(|runs| !is_underline(runs) || is_psql())?))
        })?;
        let (line, next) = (lines[at].trim(), lines.get(at + 1).map_or("", |next| next.trim_start()));
        let is_top = !line.starts_with('|') && line.starts_with(|it| JOINTS.contains(it));
        let header = if is_top { at + 1 } else { at.checked_sub(1)? };
        let (text, above) = (*lines.get(header)?, &lines[..header.min(at)]);
        let style = match () {
            _ if is_top => next.starts_with(BARS).then_some(Style::Boxed)?,
            _ if line.contains('|') => text.contains('|').then_some(Style::Markdown)?,
            _ if line.contains(['+', '┼']) => text.contains(BARS).then_some(Style::Psql)?,
            _ if columns.len() == 1 => start.lines().find_map(count_in_footer).map(|_| Style::Psql)?,
            _ => above.iter().all(|line| line.trim().is_empty()).then_some(Style::Aligned)?,
        };
        let is_drawn =
            line.starts_with('|') || columns.iter().all(|run| run.len() > 1) || line.contains("---");
        let frame = Self { style, header, columns };
        (is_drawn && !above.iter().any(is_row) && frame.cells(text).is_some()).then_some(frame)
    }

    /// With their padding. `None` if the line is no row of this table.
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let inner = match self.style {
            Style::Aligned => return self.cells_by_place(line),
            Style::Psql if self.columns.len() == 1 => return line.starts_with(' ').then(|| vec![line]),
            Style::Psql => line,
            Style::Boxed => line.trim().strip_prefix(BARS)?.strip_suffix(BARS)?,
            Style::Markdown => {
                let line = line.trim().strip_prefix('|').unwrap_or(line.trim());
                line.strip_suffix('|').filter(|rest| !rest.ends_with('\\')).unwrap_or(line)
            }
        };
        let (bar, mut is_escaped) = (BARS.into_iter().rfind(|&bar| line.contains(bar))?, false);
        let cells = inner.split(|it| {
            let splits = it == bar && !is_escaped;
            is_escaped = it == '\\' && !is_escaped && self.style == Style::Markdown;
            splits
        });
        Some(cells.collect::<Vec<_>>())
            .filter(|it| it.len() == self.columns.len())
            .or_else(|| self.cells_by_place(line))
    }

    /// For rows whose values hold bars, or that have none between them.
    fn cells_by_place<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let (mut cells, mut place, mut bars) = (vec![0..0; self.columns.len()], 0, 0);
        let is_open = matches!(self.style, Style::Aligned | Style::Psql);
        for (at, it) in line.char_indices() {
            let width = it.width().unwrap_or(1);
            let start = place - usize::from(width == 0 && place > 0);
            let column = self.columns.partition_point(|run| run.end <= start);
            let column = if is_open { column.min(cells.len() - 1) } else { column };
            match cells.get_mut(column).filter(|_| self.columns[column].start <= start) {
                Some(cell) => *cell = if cell.end == 0 { at } else { cell.start }..at + it.len_utf8(),
                None if it == ' ' => {}
                None if BARS.contains(&it) && self.style != Style::Aligned => bars += 1,
                None => return None,
            }
            place += width;
        }
        (self.style == Style::Aligned || bars + 1 >= cells.len())
            .then(|| cells.into_iter().map(|cell| &line[cell]).collect())
    }

    /// The header and the rows, and what the notice says of them.
    pub fn records<'a>(
        &self,
        text: &'a str,
        source: &Source,
        null: Option<&str>,
    ) -> Result<(Vec<Record<'a>>, Vec<String>)> {
        let mut table =
            Table { frame: self, source, rows: Vec::new(), around: Tally::default(), is_typed: false };
        table.read(text)?;
        let (mut nulls, mut records) = (Tally::default(), Vec::new());
        for (place, cells) in table.rows {
            let is_shell_null = |text: &str| null.is_none() && self.style == Style::Boxed && text == "NULL";
            cells.iter().filter(|text| is_shell_null(text)).for_each(|_| nulls.add(place.line));
            let cells = cells.into_iter().enumerate().map(|(column, text)| Cell { column, text });
            let is_value =
                |it: &Cell| !it.text.is_empty() && Some(&*it.text) != null && !is_shell_null(&it.text);
            let cells = cells.filter(is_value).collect();
            records.push(Record { place, width: self.columns.len(), cells, follows_empty_row: false });
        }
        records.retain(|record| !record.cells.is_empty());
        let notes = [
            Some("read as a printed table; `delimiter \"…\"` reads its lines as they are".to_owned()),
            table.around.phrase("line", "line").map(|lines| format!("skipped {lines} around the table")),
            nulls
                .phrase("cell", "line")
                .map(|cells| format!("NULL is empty in {cells}; `null \"\"` keeps it")),
        ];
        Ok((records, notes.into_iter().flatten().collect()))
    }
}

struct Table<'a, 'f> {
    frame: &'f Frame,
    source: &'f Source<'f>,
    rows: Vec<(Place, Vec<Cow<'a, str>>)>,
    around: Tally,
    /// DuckDB has a second line in its header, with the types.
    is_typed: bool,
}

impl<'a> Table<'a, '_> {
    fn read(&mut self, text: &'a str) -> Result<()> {
        let (&Frame { style, header, .. }, source) = (self.frame, self.source);
        let (mut rules, mut has_ended, mut goes_on) = (0, false, Vec::new());
        let (mut last_rule, mut stacked, mut parted) = (0, None, false);
        let mut lines = numbered_lines(text).enumerate().peekable();
        while let Some((at, (line, text))) = lines.next() {
            limits::check();
            let (place, is_blank) = (Place { line, item: 0 }, text.trim().is_empty());
            // A row of dashes is a row, where the style has no rules further down.
            let is_boxed_rule = style == Style::Boxed && !text.trim().contains(' ');
            let is_rule = rule(text).is_some() && (is_boxed_rule || style != Style::Boxed && rules == 0);
            let is_inside = at >= header && !has_ended;
            let is_last = lines.peek().is_none_or(|(_, (_, next))| next.trim().is_empty());
            let may_count = match style {
                Style::Boxed => {
                    has_ended || !text.contains(BARS) || self.is_typed && last_rule + 1 == at && rules > 1
                }
                Style::Markdown => false,
                _ => text.starts_with('(') && (is_last || style == Style::Psql),
            };
            if at > header
                && (!is_inside && text.contains(" shown)") || text.starts_with("only showing top "))
            {
                return Err(source.error(place, "the table was printed only in part").with_help(AS_CSV));
            } else if let Some(count) = count_in_footer(text).filter(|_| may_count && at > header) {
                self.check_count(count, text, place)?;
                has_ended = true;
            } else if is_inside && is_rule {
                (rules, last_rule) = (rules + 1, at);
                has_ended = text.contains(['┴', '└', '╰', '╘', '╚']);
            } else if !is_inside || is_blank || style == Style::Boxed && !text.trim_start().starts_with(BARS)
            {
                if has_ended && (rule(text).is_some_and(|runs| runs.len() > 1) || self.is_row(text)) {
                    let error =
                        source.error(place, "a second table starts here, or the first goes on after a gap");
                    return Err(error.with_help("give each table a file of its own"));
                }
                has_ended |= is_inside && !(is_blank && style != Style::Markdown && style != Style::Boxed);
                if !is_blank && rule(text).is_none() {
                    self.around.add(line);
                }
            } else if let Some(cells) = self.frame.cells(text) {
                if rules == 0 && !self.rows.is_empty() && text.contains('│') && !self.is_typed {
                    self.is_typed = true;
                    continue;
                }
                parted |= rules > 1;
                stacked = stacked.or((rules > 0 && last_rule + 1 < at).then_some(place));
                self.add(place, &cells, &mut goes_on)?;
            } else if style == Style::Markdown && !text.contains('|') {
                has_ended = true;
                self.around.add(line);
            } else {
                let cause = format!(
                    "this row does not have the {} of its table",
                    counted(self.frame.columns.len(), "cell")
                );
                return Err(source.error(place, cause).with_help(AS_CSV));
            }
        }
        // With rules between the rows, two lines between two rules are one row, broken at a place that is unknown.
        match stacked.filter(|_| parted) {
            Some(place) => Err(source.error(place, "a cell goes on in this line").with_help(AS_CSV)),
            None => Ok(()),
        }
    }

    fn is_row(&self, text: &str) -> bool {
        self.frame.columns.len() > 1 && text.contains(BARS) && self.frame.cells(text).is_some()
    }

    fn check_count(&self, count: usize, footer: &str, place: Place) -> Result<()> {
        let found = self.rows.len().saturating_sub(1);
        let cause = match footer.contains(" shown)") {
            true => "the table was printed only in part".into(),
            false if count != found && self.frame.columns.len() > 1 => {
                format!("the table has {}, and this says {count}", counted(found, "row"))
            }
            false => return Ok(()),
        };
        Err(self.source.error(place, cause).with_help(AS_CSV))
    }

    /// `goes_on` is the columns in which the row above ended with the `+` by which psql marks a line break.
    fn add(&mut self, place: Place, cells: &[&'a str], goes_on: &mut Vec<usize>) -> Result<()> {
        let (style, columns) = (self.frame.style, &self.frame.columns);
        let width = |text: &str| text.chars().map(|it| it.width().unwrap_or(1)).sum::<usize>();
        let breaks = |&column: &usize| {
            style == Style::Psql
                && cells[column].ends_with('+')
                && width(cells[column]) == columns[column].len()
        };
        let broken: Vec<_> = (0..cells.len()).filter(breaks).collect();
        let text = |column: usize| {
            let cell = cells[column];
            let cell = cell[..cell.len() - usize::from(broken.binary_search(&column).is_ok())].trim();
            if style == Style::Markdown { markdown::read_cell(cell) } else { cell.into() }
        };
        let texts: Vec<_> = (0..cells.len()).map(text).collect();
        if self.is_typed {
            /// DuckDB wraps no cell that is narrower.
            const WRAPPED: usize = 20;
            let is_full = |text: &str, column: usize| width(text) + 2 == columns[column].len().max(WRAPPED);
            let is_wrapped = self.rows[1..].last().is_some_and(|(_, above)| {
                let continues = |column: usize| texts[column].is_empty() || is_full(&above[column], column);
                texts.iter().any(|text| text.is_empty()) && (0..texts.len()).all(continues)
            });
            if is_wrapped
                || texts.iter().all(|text| text == "·")
                || texts.iter().any(|text| text.ends_with('…'))
            {
                let error = self.source.error(place, "the table was cut or wrapped here to fit the screen");
                return Err(error.with_help(AS_CSV));
            }
        }
        match self.rows.last_mut().filter(|_| !goes_on.is_empty()) {
            Some((_, above)) => goes_on.iter().for_each(|&it| above[it].to_mut().extend(["\n", &texts[it]])),
            None => self.rows.push((place, texts)),
        }
        *goes_on = broken;
        Ok(())
    }
}
