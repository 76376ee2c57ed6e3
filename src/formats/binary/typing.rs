//! The name and the type of each column of an export.

use foldhash::HashSet;

use super::spelling;
use crate::formats::tabular::listed;
use crate::limits;
use crate::relation::{Answer, AnswerBody, IdSet};
use crate::value::{Atom, Dictionary, Id, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Integer,
    Real,
    Text,
}

pub struct Column {
    pub name: String,
    pub holds: Type,
}

/// The value as an integer that is spelled as it is.
#[inline]
pub fn as_integer(id: Id, dictionary: &Dictionary) -> Option<i64> {
    match dictionary.get(id) {
        Value::Atom(Atom::Int(int)) => Some(int),
        Value::Atom(Atom::Text(text)) => {
            text.parse().ok().filter(|&int| itoa::Buffer::new().format(int) == text)
        }
        _ => None,
    }
}

/// The value as a real that is spelled as it is.
pub fn as_real(id: Id, dictionary: &Dictionary) -> Option<f64> {
    let (text, mut again) = (dictionary.text(id), String::new());
    let real = text.parse().ok().filter(|real: &f64| real.is_finite())?;
    spelling::real(real, &mut again);
    (again == text).then_some(real)
}

/// Names that differ only in their letter case are the same to a database, so the later gets a number.
pub fn columns(answer: &Answer, dictionary: &Dictionary, notes: &mut Vec<String>) -> Vec<Column> {
    let (mut taken, mut columns) = (HashSet::default(), Vec::new());
    for (position, wanted) in answer.header.iter().enumerate() {
        let mut name = wanted.clone();
        for number in 2.. {
            if taken.insert(name.to_lowercase()) {
                break;
            }
            name = format!("{wanted}_{number}");
        }
        if name != *wanted {
            notes.push(format!("{} is taken, so that column is {}", listed([wanted]), listed([&name])));
        }
        let holds = match &answer.body {
            AnswerBody::Pairs(pairs) if position == 0 => narrowest(pairs.lefts(), dictionary),
            AnswerBody::Pairs(pairs) => narrowest(pairs.rights(), dictionary),
            AnswerBody::Rows(table) => {
                let cells: Vec<_> = table.rows().map(|row| row[position]).collect();
                narrowest(&IdSet::of_cells(&cells), dictionary)
            }
        };
        columns.push(Column { name, holds });
    }
    columns
}

fn narrowest(values: &IdSet, dictionary: &Dictionary) -> Type {
    let values = || values.ids().iter().copied().inspect(|_| limits::check_interrupt());
    if values().next().is_none() {
        Type::Text
    } else if values().all(|id| as_integer(id, dictionary).is_some()) {
        Type::Integer
    } else if values().all(|id| as_real(id, dictionary).is_some()) {
        Type::Real
    } else {
        Type::Text
    }
}
