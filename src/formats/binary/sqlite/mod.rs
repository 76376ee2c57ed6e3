//! SQLite databases: one table or the rows of a query in, and one table out.

mod read;
mod write;

pub use read::read;
pub use write::write;

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// SQLite's own words, without the statement that they are about.
fn reason(cause: &rusqlite::Error) -> String {
    match cause {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        other => other.to_string(),
    }
}
