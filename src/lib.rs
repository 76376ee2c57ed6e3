//! Query graphs with the Tarski algebra of binary relations, from Rust.
//!
//! A [`Session`] runs the same statements as the `tarski` shell, and hands back what they would print.
//!
//! ```
//! use tarski::{Output, Session};
//!
//! let mut session = Session::temporary()?;
//! session.execute(r#"depends = {("app","ssl"), ("ssl","libc"), ("shell","libc")}"#)?;
//! let outputs = session.execute(r#"count(depends+); "libc" . ~depends+"#)?;
//!
//! assert_eq!(outputs[0], Output::Count(4));
//! let Output::Table(users) = &outputs[1] else { panic!("a relation comes as a table") };
//! let names: Vec<_> = users.rows().map(|row| row[1].as_deref()).collect();
//! assert_eq!(names, [Some("app"), Some("shell"), Some("ssl")]);
//! # Ok::<(), tarski::Error>(())
//! ```

mod cli;
mod column;
mod destination;
mod draw;
mod error;
mod facts;
mod formats;
mod graph;
mod join;
mod limits;
mod paths;
mod plan;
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
mod workspace;

pub use error::Error;
pub use session::{Output, Session, Table};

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
    pub use crate::limits::{CountingAllocator, set_interrupted, set_memory_limit};
    pub use crate::relation::{Growing, IdSet, Relation, Union};
    pub use crate::store::fuzz_decoders;
    pub use crate::tgl::fuzz_tgl;
}
