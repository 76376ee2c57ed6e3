//! The instruction that node combinations are fused into: a multiway intersection whose tags are never built.
//!
//! A [`Join`] gives its variables values one after the other, each from the intersection of the rows that the
//! earlier ones select, which keeps a cyclic pattern within the worst-case optimal bound. `tree` splits the
//! steps into independent branches, so that what the result does not show is counted or tested, not listed.

mod ahead;
mod candidates;
mod domain;
mod groups;
mod order;
mod program;
mod run;
mod sides;
mod sources;
mod spine;
mod tally;
mod text;
mod tree;
mod values;
mod weight;
mod worker;

pub use program::{Column, Join, Operand, Source, Step, Test, Var};
