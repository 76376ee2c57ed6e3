//! Query graphs with the Tarski algebra of binary relations, from Rust.
//!
//! A [`Session`] runs the same statements as the `tarski` shell. Data goes in as pairs or [`Column`]s, a caller's text
//! goes in as a variable, and [`Rows`] come out.
//!
//! ```
//! use tarski::{Answer, Session, Value};
//!
//! let mut session = Session::temporary()?;
//! session.put_pairs("depends", [("app", "ssl"), ("ssl", "libc"), ("shell", "libc")])?;
//! let answers = session.query_with("count(depends+); _x_ . ~depends+", &[("x", "libc".into())])?;
//!
//! let [Answer::Count(4), Answer::Rows(users)] = &answers[..] else { panic!() };
//! assert!(users.column(1).eq(["app", "shell", "ssl"].map(Value::Text)));
//! # Ok::<(), tarski::Error>(())
//! ```
//!
//! [`Options`] opens a session read-only, strict, or with limits, and a [`Handle`] watches or cancels it from another
//! thread. Limits and cancelling unwind, so the program must not be built with `panic = "abort"`.

mod cli;
#[cfg(feature = "cluster")]
mod cluster;
mod column;
mod destination;
mod draw;
mod error;
mod facts;
mod formats;
mod graph;
mod join;
mod limits;
mod markup;
mod paths;
mod plan;
mod prove;
mod relation;

mod session;
mod shell;
mod store;
mod syntax;
mod terminal;
#[cfg(test)]
mod tests;
mod tgl;
mod value;
mod vm;
mod web;
mod workspace;

pub use error::{Error, Place};
pub use limits::CountingAllocator;
pub use session::{Answer, Column, Handle, Notice, Options, Progress, Row, Rows, Session, Value};
pub use shell::{Output, Table};

/// What the `tarski` binary is made of. Nothing here is a stable interface.
#[doc(hidden)]
pub mod binary {
    pub use crate::cli::main;
    pub use crate::limits::CountingAllocator;
}

/// What the benchmarks and fuzz targets need. Nothing here is a stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::formats::fuzz_reader;

    pub use crate::relation::{Growing, IdSet, Relation, Union};
    pub use crate::store::fuzz_decoders;
    pub use crate::tgl::fuzz_tgl;
}
