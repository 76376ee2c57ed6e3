//! Data that a program holds, on its way in.

use std::fmt::{Display, Write};

use super::Value;
use crate::error::{Error, Result, counted};
use crate::formats::{self, Coding, EMPTY, Given, Held, Key, OID, Options};
use crate::shell::{Shell, Sink};

/// A named column of a caller's data. It is read in place, by several threads.
///
/// ```
/// use tarski::Column;
///
/// let (names, ages) = (["ann", "bob"], [Some(41), None]);
/// let mut session = tarski::Session::temporary()?;
/// session.put_table("Person", &["name"], &[Column::of("name", &names), Column::of("age", &ages)])?;
/// assert!(session.names().eq(["Person", "Person_age"]));
/// # Ok::<(), tarski::Error>(())
/// ```
pub struct Column<'a> {
    name: String,
    len: usize,
    coding: Box<Coding<'a>>,
}

impl<'a> Column<'a> {
    /// `cell` gives the value in each row from 0 up to `len`.
    pub fn new(name: &str, len: usize, cell: impl Fn(usize) -> Value<'a> + Send + Sync + 'a) -> Self {
        let coding: Box<Coding> = Box::new(move |rows, role, atoms, codes| {
            codes.extend(rows.map(|row| match cell(row) {
                Value::Unbound => EMPTY,
                Value::Integer(int) => role.code_of_integer(int, atoms),
                Value::Decimal(text) | Value::Text(text) => role.code(text, atoms),
                Value::Oid(_) => OID,
            }));
        });
        Self { name: name.into(), len, coding }
    }

    /// A column of `i64` or `&str`, or of options of them.
    pub fn of<T: Copy + Sync + Into<Value<'a>>>(name: &str, cells: &'a [T]) -> Self {
        Self::new(name, cells.len(), |row| cells[row].into())
    }
}

#[derive(Default)]
pub(super) struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    fn push(&mut self, value: impl Display) {
        _ = write!(self.text, "{value}");
        self.ends.push(self.text.len());
    }

    pub fn column(&self, name: &str) -> Column<'_> {
        let start = |row: usize| row.checked_sub(1).map_or(0, |before| self.ends[before]);
        Column::new(name, self.ends.len(), move |row| Value::Text(&self.text[start(row)..self.ends[row]]))
    }
}

pub(super) fn texts_of(pairs: impl IntoIterator<Item = (impl Display, impl Display)>) -> [Texts; 2] {
    let [mut lefts, mut rights]: [Texts; 2] = Default::default();
    for (left, right) in pairs {
        lefts.push(left);
        rights.push(right);
    }
    [lefts, rights]
}

fn given<T>(value: T) -> Given<T> {
    Given { value, span: Default::default() }
}

pub(super) fn put(
    shell: &mut Shell,
    name: &str,
    key: Option<&[&str]>,
    columns: &[Column],
    sink: &mut dyn Sink,
) -> Result<()> {
    let Some(first) = columns.first().filter(|_| !name.is_empty()) else {
        return Err(Error::new("a relation needs a name, and at least one column"));
    };
    if let Some(other) = columns.iter().find(|column| column.len != first.len) {
        let rows = counted(first.len, "row");
        return Err(Error::new(format!(
            "the column {:?} has {rows}, and {:?} has {}",
            first.name, other.name, other.len
        )));
    }
    let mut options = Options { target: Some(given(name.into())), ..Options::default() };
    let named = |name: &&str| given(formats::Column::Name((*name).into()));
    match key {
        Some([]) => options.key = Some(given(Key::Auto)),
        Some(key) => options.key = Some(given(Key::Columns(key.iter().map(named).collect()))),
        None => {
            let ends = (1..=columns.len().min(2)).map(|number| given(formats::Column::Number(number)));
            (options.columns, options.with) =
                (Some(given(ends.collect())), (columns.len() > 2).then(|| given(None)));
        }
    }
    let (header, columns) = columns.iter().map(|it| (it.name.clone(), &*it.coding)).unzip();
    let data = Held { name, header, rows: first.len, columns };
    shell.atomically(|shell| {
        let imported = data.read(&options, &mut shell.workspace.dictionary)?;
        shell.take_in(imported, false, sink)
    })
}
