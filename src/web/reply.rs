//! Cells and errors, as the page takes them.

use std::ops::Range;

use serde_json::{Value as Json, json};

use crate::error::Error;
use crate::session::{Rows, Value};

/// How much of its line stands on each side of an error's place.
const CONTEXT_CHARACTERS: usize = 120;

/// Numbers go as text, since JavaScript would round them.
pub fn cell(value: Value) -> Json {
    match value {
        Value::Unbound => Json::Null,
        Value::Oid(text) => json!({"oid": text}),
        atom => atom.to_string().into(),
    }
}

pub fn rows(rows: &Rows, numbers: Range<u64>) -> Json {
    rows.range(numbers).map(|row| Json::from_iter(row.values().map(cell))).collect()
}

pub fn problem(error: &Error) -> Json {
    let place = error.place().zip(error.origin()).map(|(place, origin)| {
        let (before, after) = (&origin.text[..place.bytes.start], &origin.text[place.bytes.end..]);
        let near = |characters: &mut dyn Iterator<Item = char>| -> Vec<char> {
            characters.take_while(|&it| it != '\n').take(CONTEXT_CHARACTERS).collect()
        };
        json!({
            "file": place.file,
            "line": place.line,
            "before": String::from_iter(near(&mut before.chars().rev()).iter().rev()),
            "marked": &origin.text[place.bytes],
            "after": String::from_iter(near(&mut after.chars())),
        })
    });
    json!({"message": error.message(), "help": error.help(), "place": place, "isCancelled": error.is_cancelled()})
}
