//! From a plan to bytecode.

use super::instruction::{Address, Instruction, Program, Slot};
use crate::limits;
use crate::plan::{NodeId, Op, Plan};
use crate::relation::Relation;

/// Stands for an address until it is known.
const LATER: Address = Address::MAX;

struct Compiler<'a> {
    plan: &'a Plan,
    program: Program,
    uses: Vec<u32>,
    slot_of: Vec<Option<Slot>>,
    /// The node of each slot.
    subroutines: Vec<NodeId>,
    is_optimized: bool,
    has_loops: bool,
}

impl Program {
    /// With `is_optimized` false, every operand is evaluated, and again in each round of a loop.
    pub fn compile(plan: &Plan, root: NodeId, is_optimized: bool) -> Self {
        let (binders, uses) = (plan.binder_names(), plan.uses(root));
        let has_loops =
            (0..=root).any(|id| uses[id] > 0 && matches!(plan[id].op, Op::For { .. } | Op::Fix { .. }));
        let program =
            Self { code: Vec::new(), slots: 0, dependents: vec![Vec::new(); binders.len()], binders };
        let (slot_of, subroutines) = (vec![None; root + 1], Vec::new());
        let mut compiler = Compiler { plan, program, uses, slot_of, subroutines, is_optimized, has_loops };
        compiler.node(root);
        compiler.emit(Instruction::Halt, root);
        let mut starts = Vec::new();
        while let Some(&id) = compiler.subroutines.get(starts.len()) {
            starts.push(compiler.here());
            compiler.node(id);
            compiler.emit(Instruction::Keep(starts.len() - 1), id);
        }
        for (instruction, _) in &mut compiler.program.code {
            if let Instruction::Force(slot, address) = instruction {
                *address = starts[*slot];
            }
        }
        Self { slots: starts.len(), ..compiler.program }
    }
}

impl Compiler<'_> {
    fn here(&self) -> Address {
        self.program.code.len()
    }

    fn emit(&mut self, instruction: Instruction, id: NodeId) -> Address {
        self.program.code.push((instruction, self.plan[id].span));
        self.here() - 1
    }

    /// Makes the instruction's forward jump lead here.
    fn land(&mut self, jump: Address) {
        let here = self.here();
        match &mut self.program.code[jump].0 {
            Instruction::Jump(to) | Instruction::JumpIfEmpty(to) | Instruction::StopIfEmpty(_, to) => {
                *to = here
            }
            Instruction::ForNext { exit, .. } | Instruction::FixRound { exit, .. } => *exit = here,
            _ => unreachable!("only jumps land"),
        }
    }

    fn operand(&mut self, parent: NodeId, position: usize) {
        let (outer, id) = (&self.plan[parent], self.plan[parent].args[position]);
        let node = &self.plan[id];
        let is_body = matches!(outer.op, Op::For { .. } | Op::Fix { .. });
        let may_be_invariant = match is_body {
            true => !outer.op.binds().iter().any(|binder| node.free.contains(binder)),
            false => outer.has_effect || outer.free != node.free,
        };
        let is_kept = self.uses[id] > 1 || (self.is_optimized && self.has_loops && may_be_invariant);
        let is_lookup = matches!(node.op, Op::Literal(_) | Op::Local(_) | Op::Load(_));
        if !is_kept || is_lookup || node.has_effect {
            return limits::deep(|| self.node(id));
        }
        let slot = *self.slot_of[id].get_or_insert_with(|| {
            node.free.iter().for_each(|&binder| self.program.dependents[binder].push(self.subroutines.len()));
            self.subroutines.push(id);
            self.subroutines.len() - 1
        });
        self.emit(Instruction::Force(slot, LATER), id);
    }

    fn node(&mut self, id: NodeId) {
        limits::check();
        match &self.plan[id].op {
            op @ Op::Literal(pairs) => {
                _ = self.emit(Instruction::Push(Relation::from_pairs(pairs.to_vec()), op.clone()), id)
            }
            &Op::Local(binder) => _ = self.emit(Instruction::Local(binder), id),
            &Op::Let(binder) => {
                self.operand(id, 0);
                self.emit(Instruction::Bind(binder), id);
                // The body may be the root's several results, which no slot can hold.
                limits::deep(|| self.node(self.plan[id].args[1]));
            }
            Op::Results => (0..self.plan[id].args.len()).for_each(|position| self.operand(id, position)),
            Op::If => {
                self.operand(id, 0);
                let to_else = self.emit(Instruction::JumpIfEmpty(LATER), id);
                self.operand(id, 1);
                let to_end = self.emit(Instruction::Jump(LATER), id);
                self.land(to_else);
                self.operand(id, 2);
                self.land(to_end);
            }
            &Op::For { left, right, fold } => {
                self.operand(id, 0);
                self.emit(Instruction::ForStart(fold), id);
                let next = self.emit(Instruction::ForNext { left, right, exit: LATER }, id);
                self.operand(id, 1);
                self.emit(Instruction::ForFold(next), id);
                self.land(next);
            }
            Op::Fix(grown) => {
                grown.iter().for_each(|it| _ = self.emit(Instruction::FixStart(it.all), id));
                let (operands, mut rounds) = (self.plan[id].args.len(), Vec::new());
                for first in (0..operands).step_by(grown.len()) {
                    let start = self.here();
                    for (position, &own) in grown.iter().enumerate() {
                        self.operand(id, first + position);
                        if position + 1 < grown.len() {
                            self.emit(Instruction::FixAdd(own), id);
                        }
                    }
                    let again = if first + grown.len() == operands { start } else { self.here() + 1 };
                    rounds.push(
                        self.emit(Instruction::FixRound { grown: grown.clone(), again, exit: LATER }, id),
                    );
                }
                rounds.into_iter().for_each(|round| self.land(round));
            }
            op => self.application(id, op),
        }
    }

    fn application(&mut self, id: NodeId, op: &Op) {
        let (plan, mut stops) = (self.plan, Vec::new());
        let args = &plan[id].args;
        let last_required =
            args.iter().rposition(|&arg| plan[arg].has_effect || plan[arg].can_fail).unwrap_or(0);
        let last_with_work =
            args.iter().rposition(|&arg| !matches!(plan[arg].op, Op::Literal(_) | Op::Local(_)));
        for (position, &arg) in args.iter().enumerate() {
            self.operand(id, position);
            let may_be_empty = !matches!(plan[arg].op, Op::Literal(_) | Op::Load(_));
            let saves_work = position >= last_required && Some(position) < last_with_work;
            if self.is_optimized && op.needs_operand(position) && may_be_empty && saves_work {
                stops.push(self.emit(Instruction::StopIfEmpty(position + 1, LATER), id));
            }
        }
        self.emit(Instruction::Apply(op.clone(), args.len()), id);
        stops.into_iter().for_each(|stop| self.land(stop));
    }
}
