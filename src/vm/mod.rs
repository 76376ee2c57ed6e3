//! The stack machine: its instructions, the compiler from plans, the disassembler and the run loop.
//!
//! `e & e . e` is `load e; load e; load e; compose_within 3; halt`. Every value on the stack is a relation. A
//! subexpression that is used twice, or that a loop does not change, is a subroutine whose result is kept in a slot.

mod apply;
mod compile;
mod disassemble;
mod instruction;
mod machine;

#[cfg(feature = "cluster")]
pub use apply::compute;
pub use instruction::Program;
pub use machine::{Measure, Output};
