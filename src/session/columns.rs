//! Data that a program holds, on its way in.

use std::fmt::{Display, Write};

use super::Value;
use crate::error::{Error, Result, counted};
use crate::formats::{self, Given, Held, Key, Options};
use crate::shell::{Shell, Sink};
use crate::value::Atom;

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
    cell: Box<dyn Fn(usize) -> Value<'a> + Send + Sync + 'a>,
}

impl<'a> Column<'a> {
    /// `cell` gives the value in each row from 0 up to `len`.
    pub fn new(name: &str, len: usize, cell: impl Fn(usize) -> Value<'a> + Send + Sync + 'a) -> Self {
        Self { name: name.into(), len, cell: Box::new(cell) }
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
    let cell = |row: usize, column: usize| match (columns[column].cell)(row) {
        Value::Unbound => Ok(None),
        Value::Integer(int) => Ok(Some(Atom::Int(int))),
        Value::Decimal(text) | Value::Text(text) => Ok(Some(Atom::Text(text))),
        Value::Oid(_) => {
            Err("an oid cannot be put, since only its text is here: assign to the name in a statement")
        }
    };
    let data =
        Held { name, header: columns.iter().map(|it| it.name.clone()).collect(), rows: first.len, cell };
    shell.atomically(|shell| {
        let imported = data.read(&options, &mut shell.workspace.dictionary)?;
        shell.take_in(imported, false, sink)
    })
}
