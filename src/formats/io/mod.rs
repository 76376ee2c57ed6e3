//! Bytes and text from and to files, whatever their format.

mod encoding;
mod input;
mod kind;
mod output;
mod packing;
mod pattern;
mod progress;

pub use encoding::{Encoder, TextReader};
pub use input::{Input, read_text};
pub use kind::Kind;
pub use output::{replace_file, write_failure, write_file};
pub use packing::Packing;
pub use pattern::files_matching;
pub use progress::Progress;

pub use crate::markup::{line_ends, line_error};
