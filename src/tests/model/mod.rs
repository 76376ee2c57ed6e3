//! The language's definitions, written out naively on sets of values, with random cases for them.
//!
//! It shares nothing with the product but decimal arithmetic.

mod algebra;
mod condition;
mod database;
mod expression;
mod pattern;
mod selection;
mod value;

pub use algebra::{Pairs, bounds, identity};
pub use database::{CLASSES, Database, EDGES};
pub use expression::Expression;
pub use pattern::{Embedding, Pattern};
pub use selection::{Row, Selection};
pub use value::Value;

/// The statement must fail.
#[derive(Debug)]
pub struct Refusal;
