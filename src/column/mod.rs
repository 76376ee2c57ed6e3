//! Attributes as columns: tests, arithmetic and sums over a thousand rows at a time.
//!
//! Take `where t.day <= 90 select sum(t.cents * 2)`. The join hands over a [`Batch`] with some values of `t`. The
//! [`Term`] `t.day` is a slice of the array behind `Payment_day`, since the columns of a table are aligned with its
//! keys. Ids are in value order, so the [`Check`] is a range of ids (`against`), and no number is read for it. The rows
//! that pass fetch `t.cents` from that relation's typed copy (`face`) as [`Numbers`]: integers of one scale, with a
//! bound that proves that doubling them cannot overflow. Where it could, the same step runs on exact decimals. [`Sums`]
//! adds them up, and only the total ever gets an id ([`Values`]).

mod against;
mod batch;
mod check;
mod face;
mod numbers;
mod sums;
mod term;
#[cfg(test)]
mod tests;
mod values;

pub use batch::{BATCH, Batch, Var};
pub use check::Check;
pub use face::build_face;
pub use numbers::Numbers;
pub use sums::Sums;
pub use term::Term;
pub use values::{Computed, Values};
