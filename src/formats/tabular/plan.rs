//! From the clauses `as`, `columns`, `label` and `key` to what becomes of each column.

use super::{Record, Source, decimals, listed, names, shortened};
use crate::error::{Error, Result, counted, excerpt};
use crate::formats::{Column, Given, Key, Options};

/// The columns of a file, as its first rows show them.
#[derive(Clone)]
pub struct Columns {
    /// The text of each in the first row, which may be empty.
    pub tops: Vec<String>,
    /// Whether `tops` are names.
    pub named: bool,
    /// Those that hold anything. A trailing delimiter makes one that does not.
    pub used: Vec<usize>,
}

#[derive(Debug)]
pub enum Shape {
    /// A set where both ends are one column.
    Pairs { ends: [usize; 2], label: Option<usize> },
    /// Without key columns each row gets a new oid. An attribute is a column, and its name if the user gave it.
    Table { key: Vec<usize>, attributes: Vec<(usize, Option<String>)> },
    /// Pairs whose rows are kept. The `attributes` are all columns that are read, of which the user's are `kept`.
    Edges {
        ends: [usize; 2],
        label: Option<usize>,
        attributes: Vec<(usize, Option<String>)>,
        kept: Vec<usize>,
    },
}

#[derive(Debug)]
pub struct Plan {
    pub shape: Shape,
    /// A row has at least this many cells, and no value past `width`.
    pub least_width: usize,
    pub width: usize,
    /// By column, whether a value there would be left out although the user has not chosen the columns.
    pub refuses: Vec<bool>,
    /// Whether the header, and not the user or the order of two columns, says which end is which.
    pub follows_header: bool,
    /// Whether a row may have values past `width`.
    pub takes_wider: bool,
    /// How many cells a row has as a rule, with the empty ones before the last value.
    pub usual_width: usize,
    pub has_decimal_commas: bool,
}

impl Columns {
    pub fn of(table: &[Record], named: bool, options: &Options) -> Self {
        let rows = if !named && takes_uneven_rows(options) { table } else { &table[..1] };
        let mut tops = vec![String::new(); rows.iter().map(|row| row.width).max().unwrap_or(0)];
        table[0].cells.iter().for_each(|cell| tops[cell.column] = cell.text.trim().to_owned());
        let mut is_used = vec![false; tops.len()];
        for cell in table.iter().flat_map(|record| &record.cells).filter(|cell| cell.column < tops.len()) {
            is_used[cell.column] = true;
        }
        Self { used: (0..tops.len()).filter(|&column| is_used[column]).collect(), tops, named }
    }

    /// Its name in the header, or else its number.
    pub fn name(&self, column: usize) -> String {
        match &self.tops[column] {
            top if self.named && !top.is_empty() => top.clone(),
            _ => (column + 1).to_string(),
        }
    }

    fn list(&self) -> String {
        shortened(self.used.iter().map(|&column| format!("{} {:?}", column + 1, excerpt(&self.tops[column]))))
    }

    fn find(&self, wanted: &Given<Column>, source: &Source) -> Result<usize> {
        let name = match &wanted.value {
            Column::Number(number) if (1..=self.tops.len()).contains(number) => return Ok(number - 1),
            Column::Number(number) => number.to_string(),
            Column::Name(name) => name.clone(),
        };
        let named = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.tops.len()).filter(|&column| self.named && is_it(&self.tops[column])).collect()
        };
        let (mut found, loosely) = (named(&|top| top == name), name.trim().to_lowercase());
        if found.is_empty() {
            found = named(&|top| top.to_lowercase() == loosely);
        }
        if found.is_empty() {
            found = named(&|top| names::unmarked(top).to_lowercase() == loosely);
        }
        let (file, quoted) = (source.name, listed([&name]));
        let error = match (&found[..], &wanted.value) {
            ([column], _) => return Ok(*column),
            ([], Column::Number(_)) => {
                Error::new(format!("\"{file}\" has no column {name}; its columns are {}", self.list()))
            }
            ([], _) if !self.named => {
                Error::new(format!("\"{file}\" is read without a header, so it has no column {quoted}"))
                    .with_help("give the column's number, or say `header` if the first row is one")
            }
            ([], _) => {
                Error::new(format!("\"{file}\" has no column {quoted}; its columns are {}", self.list()))
                    .suggesting(&name, &self.tops)
            }
            ([first, second, ..], _) => {
                let numbers = format!("{} and {}", first + 1, second + 1);
                Error::new(format!("columns {numbers} of \"{file}\" are both called {quoted}"))
                    .with_help("give the column's number")
            }
        };
        Err(error.at(wanted.span))
    }
}

/// Refuses clauses that make no sense together, whatever the file holds.
pub fn check_clauses(options: &Options, file: &str) -> Result<()> {
    let refuse = |message: &str, span| Err(Error::new(message).at(span));
    if let Some(with) = options.with.as_ref().filter(|_| options.key.is_some()) {
        return refuse(
            "`with` keeps the attributes of edges; those of a table are picked by `columns`",
            with.span,
        );
    }
    match (&options.target, &options.label, &options.key, &options.columns) {
        (_, Some(label), Some(_), _) => {
            refuse("`label` makes edges and `key` a table: choose one", label.span)
        }
        (Some(target), Some(_), ..) => refuse(
            "`label` names the relations by the values of its column, so it takes no name",
            target.span,
        ),
        (None, None, ..) => Err(Error::new(format!("\"{file}\" does not name its relation"))
            .with_help("give it a name with `as`, or name a column that holds the names with `label`")),
        (.., None, Some(columns)) if !(1..=2).contains(&columns.value.len()) => {
            let error = Error::new(format!("a pair has two columns, not {}", columns.value.len()));
            Err(error.with_help("with `key`, the columns are those of a table").at(columns.span))
        }
        _ => Ok(()),
    }
}

/// With `columns 1, 2`, a stray delimiter further on cannot move a value into another column that is read.
pub fn takes_uneven_rows(options: &Options) -> bool {
    let is_leading = |column: &Given<Column>| matches!(column.value, Column::Number(1 | 2));
    options.key.is_none()
        && options.columns.as_ref().is_some_and(|columns| columns.value.iter().all(is_leading))
}

impl Plan {
    /// With `has_index`, the first column is read only where the user asks for it.
    pub fn new(columns: &Columns, has_index: bool, source: &Source, options: &Options) -> Result<Self> {
        let find_all = |wanted: &[Given<Column>]| -> Result<Vec<usize>> {
            wanted.iter().map(|column| columns.find(column, source)).collect()
        };
        let chosen = options.columns.as_ref().map(|given| find_all(&given.value)).transpose()?;
        let mut follows_header = false;
        let shape = match &options.key {
            Some(key) => {
                let key = if let Key::Columns(key) = &key.value { find_all(key)? } else { Vec::new() };
                let mut attributes: Vec<_> = match chosen.iter().zip(&options.columns).next() {
                    Some((chosen, given)) => {
                        chosen.iter().copied().zip(given.value.iter().map(spelling)).collect()
                    }
                    None => (0..columns.tops.len()).map(|column| (column, None)).collect(),
                };
                if chosen.is_none() {
                    attributes.retain(|(column, _)| !(key.contains(column) || has_index && *column == 0));
                }
                attributes.sort();
                attributes.dedup_by_key(|(column, _)| *column);
                Shape::Table { key, attributes }
            }
            None => {
                let label = options.label.as_ref().map(|label| columns.find(label, source)).transpose()?;
                let named = options.with.as_ref().and_then(|with| with.value.as_ref());
                let picked = named.map(|named| find_all(named)).transpose()?;
                let is_free = |it: &usize| {
                    !(has_index && *it == 0)
                        && Some(*it) != label
                        && picked.iter().flatten().all(|picked| picked != it)
                };
                let free: Vec<_> = columns.used.iter().copied().filter(is_free).collect();
                // Edges of several kinds are put into one relation only where the user picks their ends.
                let has_kinds = free.iter().any(|&column| names::is_label(&columns.tops[column]));
                let by_header = names::ends(free.iter().map(|&column| (column, &*columns.tops[column])))
                    .filter(|ends| columns.named && chosen.is_none() && !has_kinds && free != ends);
                follows_header = by_header.is_some();
                let ends = match chosen.clone().or(by_header.map(Vec::from)).unwrap_or(free)[..] {
                    [only] => [only; 2],
                    [left, right] => [left, right],
                    _ => return Err(needs_columns(columns, source)),
                };
                let others =
                    || (0..columns.tops.len()).filter(|it| is_free(it) && !ends.contains(it)).collect();
                match options.with.as_ref().map(|_| picked.clone().unwrap_or_else(others)) {
                    None => Shape::Pairs { ends, label },
                    Some(kept) => {
                        let spellings =
                            named.into_iter().flatten().map(spelling).chain(std::iter::repeat(None));
                        let mut attributes: Vec<_> =
                            kept.iter().chain(&ends).chain(&label).copied().zip(spellings).collect();
                        attributes.sort_by_key(|(column, _)| *column);
                        attributes.dedup_by_key(|(column, _)| *column);
                        Shape::Edges { ends, label, attributes, kept }
                    }
                }
            }
        };
        let (usual_width, is_uneven) =
            (columns.used.last().map_or(0, |last| last + 1), takes_uneven_rows(options));
        let last_chosen = chosen.iter().flatten().max().filter(|_| is_uneven);
        let plan = Self {
            takes_wider: is_uneven && matches!(shape, Shape::Pairs { label: None, .. }),
            shape,
            least_width: last_chosen.map_or(usual_width, |last| last + 1),
            width: columns.tops.len(),
            usual_width,
            refuses: Vec::new(),
            follows_header,
            has_decimal_commas: decimals::are_asked_for(options)?,
        };
        let is_open = |column: usize| chosen.is_none() && !follows_header && !(has_index && column == 0);
        Ok(Self { refuses: (0..plan.width).map(|it| is_open(it) && !plan.reads(it)).collect(), ..plan })
    }

    pub fn reads(&self, column: usize) -> bool {
        match &self.shape {
            Shape::Pairs { ends, label } => ends.contains(&column) || *label == Some(column),
            Shape::Edges { attributes, .. } => attributes.binary_search_by_key(&column, |it| it.0).is_ok(),
            Shape::Table { key, attributes } => {
                key.contains(&column) || attributes.binary_search_by_key(&column, |it| it.0).is_ok()
            }
        }
    }
}

fn spelling(column: &Given<Column>) -> Option<String> {
    if let Column::Name(name) = &column.value { Some(name.clone()) } else { None }
}

fn needs_columns(columns: &Columns, source: &Source) -> Error {
    let count = counted(columns.used.len(), "column");
    Error::new(format!("\"{}\" has {count}: {}", source.name, columns.list()))
        .with_help("pick two, as in `columns 1, 2`, or read it as a table, as in `key 1`")
}
