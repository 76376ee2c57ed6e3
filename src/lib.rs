//! A shell for querying graphs with the Tarski algebra of binary relations.

#![allow(dead_code, unused_imports)]

mod draw;
mod error;
mod formats;
mod limits;
mod relation;
mod store;
mod value;

pub use error::Error;
