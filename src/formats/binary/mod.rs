//! The formats whose columns have names and types: Parquet and SQLite.
//!
//! `import "pay.parquet" as Pay key id` takes the names of the columns from the file's schema, and `tabular`
//! plans what becomes of each. A value has no type here, so `spelling` turns the integer 7, the decimal 1.50
//! and the day 19782 into `7`, `1.50` and `2024-02-29`. `export Pay_cost to "cost.sqlite"` goes the other way:
//! `typing` gives each column the narrowest type from which all its values come back as they are spelled.

pub mod parquet;
mod spelling;
pub mod sqlite;
mod typing;

use super::tabular::plan::{Columns, Shape};
use super::tabular::reading::Reading;
use super::tabular::{Heading, Source, Titles, listed};
use super::{Imported, Options};
use crate::error::counted;

fn source(name: &str) -> Source<'_> {
    Source { name, unit: "row", heading: Heading::Never, titles: Titles::Never }
}

fn named_columns(names: Vec<String>) -> Columns {
    Columns { used: (0..names.len()).collect(), tops: names, named: true }
}

/// Says which columns became the pairs, where only their order decided that.
fn note_ends(imported: &mut Imported, reading: &Reading, names: &[String], options: &Options) {
    if let Shape::Pairs { ends, .. } | Shape::Edges { ends, .. } = &reading.plan.shape
        && options.columns.is_none()
        && !reading.plan.follows_header
        && ends[0] != ends[1]
    {
        let [from, to] = ends.map(|end| listed([&names[end]]));
        imported.notes.insert(0, format!("pairs lead from {from} to {to}"));
    }
}

fn hex_note(columns: &[&str]) -> Option<String> {
    let (count, names) = (counted(columns.len(), "column"), listed(columns));
    (!columns.is_empty())
        .then(|| format!("bytes that are no text are spelled like 0x00ff, in {count}: {names}"))
}
