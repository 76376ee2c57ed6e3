//! The bytecode. Each instruction's comment gives its effect on the stack.

use std::sync::Arc;

use crate::error::Span;
use crate::plan::{Binder, Grown, Op};
use crate::relation::Relation;
use crate::syntax::tree::Fold;

pub type Address = usize;
pub type Slot = usize;

pub enum Instruction {
    /// `→ literal`
    Push(Relation, Op),
    /// `operands… → result`
    Apply(Op, usize),
    /// `→ value`
    Local(Binder),
    /// `value →`
    Bind(Binder),
    /// `→ value`: from the slot, or else by calling the subroutine.
    Force(Slot, Address),
    /// `value → value`: fills the slot, and returns from the subroutine.
    Keep(Slot),
    /// `→`
    Jump(Address),
    /// `test →`
    JumpIfEmpty(Address),
    /// `operands… → operands…`, or if the last of so many is empty, `operands… → {}` and a jump.
    StopIfEmpty(usize, Address),
    /// `range →`: opens a loop.
    ForStart(Fold),
    /// `→`, binding the next pair; after the last, `→ result` and a jump out of the loop.
    ForNext { left: Binder, right: Binder, exit: Address },
    /// `value →`: folds it into the loop's result, and jumps back.
    ForFold(Address),
    /// `→`: opens a fixed point, with nothing found so far.
    FixStart(Binder),
    /// `pairs →`: adds them to a relation of a fixed point.
    FixAdd(Grown),
    /// The same for the last relation. `pairs →` and a jump to the next round if this one found some new, else `pairs → result` and a jump out.
    FixRound { grown: Arc<[Grown]>, again: Address, exit: Address },
    /// What is on the stack is the result.
    Halt,
}

pub struct Program {
    pub(super) code: Vec<(Instruction, Span)>,
    pub(super) slots: usize,
    pub(super) binders: Vec<String>,
    /// For each binder, the slots that a new value makes stale.
    pub(super) dependents: Vec<Vec<Slot>>,
}
