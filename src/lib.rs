//! A shell for querying graphs with the Tarski algebra of binary relations.

#![allow(dead_code, unused_imports)]

mod draw;
mod error;
mod facts;
mod formats;
mod graph;
mod join;
mod limits;
mod plan;
mod relation;
mod store;
mod syntax;
mod value;
mod vm;
mod workspace;

pub use error::Error;

/// What the benchmarks need. Nothing here is a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::limits::CountingAllocator;
    pub use crate::relation::{Growing, IdSet, Relation, Union};
}
