//! The compiled half of `import tarski`, written against the Rust library's public interface alone.
//!
//! `db["r"] = frame` hands `session` an Arrow stream, whose arrays `frames` lends to the library as columns. A query
//! gives `rows`, which decides once what Python type each column has, and makes tuples or Arrow arrays on demand.

mod frames;
mod kinds;
mod rows;
mod session;

use pyo3::prelude::*;

/// So that a session's memory limit covers all that this module allocates.
#[global_allocator]
static ALLOCATOR: tarski::CountingAllocator = tarski::CountingAllocator;

pyo3::import_exception!(tarski._errors, Error);

fn raised(error: tarski::Error) -> PyErr {
    let place = error.place().map(|place| (place.line, place.column));
    Error::new_err((error.report(), error.message().to_owned(), error.help().map(str::to_owned), place))
}

fn refusal(message: impl ToString) -> PyErr {
    Error::new_err(message.to_string())
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<session::Session>()?;
    module.add_class::<rows::Rows>()
}
