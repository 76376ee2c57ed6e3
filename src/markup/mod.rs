//! Text inside other languages, for the file formats, TGL and pictures alike.
//!
//! The value `R&D` is written as `R&amp;D` by `xml` and as `"R&amp;D"` by `dot`, and `entities` reads both back. Were
//! the `;` missing, `document` would say in which line of which file.

mod document;
pub mod dot;
pub mod entities;
pub mod xml;

pub use document::{Document, error_at, line_at, line_ends, line_error, quoted};
