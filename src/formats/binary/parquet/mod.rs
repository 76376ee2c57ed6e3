//! Parquet files.
//!
//! `file` finds the pages, and `schema` the name and meaning of each column. Threads take a row group each.
//! `chunk` turns one column of it into the codes of atoms, once for each entry of a dictionary, and `read`
//! puts the codes of a batch of rows together.

mod chunk;
mod file;
mod read;
mod schema;
mod sizes;
mod values;
mod write;

pub use read::read;
pub use write::write;
