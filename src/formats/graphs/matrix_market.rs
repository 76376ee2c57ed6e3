//! NIST's Matrix Market format: the positions of a matrix's entries, from 1, with their values as weights.

use std::borrow::Cow;

use super::collector::{Collector, Handle, Role, UNLABELLED};
use super::columns::Kind;
use super::cursor::{Cursor, is_blank, quoted};
use super::export::{Export, Spelled};
use super::rows::{Rows, Worth};
use crate::error::{Error, Result};
use crate::markup::Document;
use crate::value::{Atom, Id, Value};

const COMMENTS: &[&str] = &["%"];

/// The edge attributes for the numbers of an entry.
const PARTS: [&str; 2] = ["weight", "imaginary"];

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    /// The file holds one triangle and the diagonal.
    Mirrored,
    /// The same, and the other triangle holds the conjugates.
    Hermitian,
    /// The file holds one triangle, and the diagonal is zero.
    Skew,
}

struct Matrix<'a, 'c> {
    cursor: Cursor<'a>,
    collector: &'a mut Collector<'c>,
    edges: Handle,
    edge_rows: Rows<'a>,
    numbers_per_entry: usize,
    /// Of the latest entry.
    numbers: Vec<Cow<'a, str>>,
    symmetry: Symmetry,
    rows: u64,
    columns: u64,
}

pub fn read(document: Document, edge_rows: Rows, collector: &mut Collector) -> Result<()> {
    let mut cursor = Cursor::new(document);
    cursor.skip_space(&[]);
    // Many published files have passed through a `printf`, which leaves one percent sign of the two.
    let start = cursor.offset;
    if cursor.take_while(|sign| sign == '%').is_empty() || !cursor.word().eq_ignore_ascii_case("MatrixMarket")
    {
        return Err(cursor.expected_at(start, &quoted("%%MatrixMarket")));
    }
    keyword(&mut cursor, &[("matrix", ())])?;
    let is_dense = keyword(&mut cursor, &[("coordinate", false), ("array", true)])?;
    let fields = [("real", 1), ("double", 1), ("integer", 1), ("complex", 2), ("pattern", 0)];
    let numbers_per_entry = keyword(&mut cursor, &fields[..fields.len() - usize::from(is_dense)])?;
    let symmetries = [
        ("general", Symmetry::General),
        ("symmetric", Symmetry::Mirrored),
        ("hermitian", Symmetry::Hermitian),
        ("skew-symmetric", Symmetry::Skew),
    ];
    let symmetry = keyword(&mut cursor, &symmetries)?;
    end_line(&mut cursor)?;
    let rows = whole_number(&mut cursor, "the number of rows")?;
    let columns = whole_number(&mut cursor, "the number of columns")?;
    if symmetry != Symmetry::General {
        if rows != columns {
            return Err(cursor.error(format!("a symmetric matrix is square, not {rows} by {columns}")));
        }
        collector.note("the matrix is symmetric, so each entry gave both directions");
    }
    if is_dense {
        collector.note("the matrix is dense: took the entries that are not zero");
    }
    if numbers_per_entry == PARTS.len() {
        collector.note("the entries are complex: `weight` is the real part, and `imaginary` the other");
    }
    let edges = collector.relation(Role::Edges, UNLABELLED);
    let numbers = Vec::new();
    let mut matrix =
        Matrix { cursor, collector, edges, edge_rows, numbers_per_entry, numbers, symmetry, rows, columns };
    if is_dense { matrix.dense_entries() } else { matrix.sparse_entries() }?;
    match matrix.cursor.at_end() {
        true => matrix.edge_rows.finish(&Default::default(), matrix.collector),
        false => Err(matrix.cursor.error("the file has more entries than its size line says")),
    }
}

impl Matrix<'_, '_> {
    fn sparse_entries(&mut self) -> Result<()> {
        let entries = whole_number(&mut self.cursor, "the number of entries")?;
        end_line(&mut self.cursor)?;
        for read in 0..entries {
            if self.cursor.at_end() {
                return Err(self.cursor.error(format!("the file ends after {read} of {entries} entries")));
            }
            let row = whole_number(&mut self.cursor, "a row number")?;
            let column = whole_number(&mut self.cursor, "a column number")?;
            let (rows, columns) = (self.rows, self.columns);
            if !(1..=rows).contains(&row) || !(1..=columns).contains(&column) {
                let cause = format!("the entry ({row}, {column}) is outside the {rows} by {columns} matrix");
                return Err(self.cursor.error(cause).with_help("rows and columns are numbered from 1"));
            }
            self.read_numbers()?;
            end_line(&mut self.cursor)?;
            self.add(row, column);
        }
        Ok(())
    }

    fn dense_entries(&mut self) -> Result<()> {
        end_line(&mut self.cursor)?;
        // Without rows, nothing in the file would bound the walk over the columns.
        for column in 1..=if self.rows == 0 { 0 } else { self.columns } {
            let rows_above = match self.symmetry {
                Symmetry::General => 0,
                Symmetry::Mirrored | Symmetry::Hermitian => column - 1,
                Symmetry::Skew => column,
            };
            for row in rows_above..self.rows {
                self.read_numbers()?;
                if !self.numbers.iter().all(|number| is_zero(number)) {
                    self.add(row + 1, column);
                }
                self.cursor.skip_space(COMMENTS);
            }
        }
        Ok(())
    }

    fn read_numbers(&mut self) -> Result<()> {
        self.numbers.clear();
        for _ in 0..self.numbers_per_entry {
            let start = self.cursor.offset;
            let mut number = Cow::Borrowed(self.cursor.word());
            // Fortran writes an exponent with a D.
            if number.contains(['d', 'D']) {
                number = number.replace(['d', 'D'], "e").into();
            }
            if number.parse::<f64>().is_err() {
                return Err(self.cursor.expected_at(start, "the value of an entry"));
            }
            self.numbers.push(number);
        }
        Ok(())
    }

    fn add(&mut self, row: u64, column: u64) {
        let (row, column) = (self.collector.dictionary.count(row), self.collector.dictionary.count(column));
        self.add_edge(row, column);
        let unchanged_parts = match self.symmetry {
            Symmetry::General => return,
            _ if row == column => return,
            Symmetry::Mirrored => PARTS.len(),
            Symmetry::Hermitian => 1,
            Symmetry::Skew => 0,
        };
        self.numbers.iter_mut().skip(unchanged_parts).for_each(|number| *number = negated(number).into());
        self.add_edge(column, row);
    }

    fn add_edge(&mut self, row: Id, column: Id) {
        self.collector.add(self.edges, row, column);
        for (name, number) in PARTS.iter().zip(&self.numbers) {
            self.edge_rows.attribute(name, number, Worth::Data, self.collector.dictionary);
        }
        if self.edge_rows.are_needed {
            self.edge_rows.end_edge(self.edges, row, column);
        }
    }
}

fn is_zero(number: &str) -> bool {
    number.bytes().take_while(|byte| !b"eE".contains(byte)).all(|byte| b"+-.0".contains(&byte))
}

fn negated(number: &str) -> String {
    match number.strip_prefix('-') {
        _ if is_zero(number) => number.to_owned(),
        Some(positive) => positive.to_owned(),
        None => format!("-{}", number.trim_start_matches('+')),
    }
}

fn keyword<T: Copy>(cursor: &mut Cursor, choices: &[(&str, T)]) -> Result<T> {
    let start = cursor.offset;
    let word = cursor.word();
    let choice = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    choice.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let names: Vec<String> = choices.iter().map(|(name, _)| quoted(name)).collect();
        cursor.expected_at(start, &names.join(" or "))
    })
}

fn whole_number(cursor: &mut Cursor, what: &str) -> Result<u64> {
    let start = cursor.offset;
    cursor.word().parse().map_err(|_| cursor.expected_at(start, what))
}

fn end_line(cursor: &mut Cursor) -> Result<()> {
    cursor.take_while(is_blank);
    if !cursor.at_line_end() && cursor.peek() != Some('%') {
        return Err(cursor.expected("the end of the line"));
    }
    cursor.skip_space(COMMENTS);
    Ok(())
}

pub fn write(export: &mut Export) -> Result<()> {
    let mut size = 0;
    for &node in export.nodes().values() {
        size = size.max(position(export, node)?);
    }
    let field = match &export.columns(&[])[..] {
        [] => "pattern",
        [only] if only.kind == Kind::Integer => "integer",
        [_] => "real",
        more => {
            let message =
                format!("a matrix has one value an entry, and this result has {} columns", 2 + more.len());
            return Err(Error::new(message).with_help("select three columns, or export to .csv or .graphml"));
        }
    };
    // The column loses its name, whatever that is.
    export.notes.clear();
    if export.has_parallel_edges() {
        export.notes.push("some rows share their position, and most programs add up such entries".into());
    }
    export.line(&format!("%%MatrixMarket matrix coordinate {field} general"))?;
    export.line(&format!("{size} {size} {}", export.content.answer.len()))?;
    for (row, column, cells) in export.edges() {
        export.put_number(position(export, row)?);
        export.put(" ");
        export.put_number(position(export, column)?);
        for &cell in cells {
            export.put(" ");
            export.put_value(cell, spell_entry)?;
        }
        export.line("")?;
    }
    Ok(())
}

fn spell_entry(text: &str, out: &mut String) -> Spelled {
    text.parse::<f64>().map(|_| out.push_str(text)).map_err(|_| "an entry is a number")
}

fn position(export: &Export, id: Id) -> Result<i64> {
    match export.dictionary.get(id) {
        Value::Atom(Atom::Int(position @ 1..)) => Ok(position),
        _ => Err(export.refusal(id, "rows and columns are whole numbers from 1, of up to 18 digits")),
    }
}
