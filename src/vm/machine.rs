//! The run loop.

use std::time::{Duration, Instant};

use super::apply::apply;
use super::instruction::{Address, Instruction, Program};
use crate::error::Result;
use crate::limits;
use crate::plan::{Binder, Grown, Op, Origin};
use crate::relation::{Growing, Ranked, Relation, Table, Union};
use crate::syntax::tree::Fold;
use crate::value::Id;
use crate::workspace::Workspace;

pub enum Output {
    Relations(Vec<Relation>),
    Table(Table),
}

/// What one instruction did in all its runs.
#[derive(Clone, Default)]
pub struct Measure {
    pub runs: u64,
    /// `None` for an instruction that gives no relation.
    pub pairs: Option<u64>,
    pub time: Duration,
}

enum Local {
    Value(Relation),
    Growing(Growing),
}

struct Loop {
    pairs: std::vec::IntoIter<(Id, Id)>,
    fold: Fold,
    /// The first result, intersected with the later ones under `einter`.
    first: Option<Relation>,
    later: Union,
}

impl Loop {
    fn add(&mut self, value: Relation) {
        match (&self.first, self.fold) {
            (None, _) => self.first = Some(value),
            (Some(so_far), Fold::Inter) => self.first = Some(so_far.inter(&value)),
            (Some(first), Fold::Diff) => self.later.add(value.inter(first)),
            (Some(_), Fold::Union) => self.later.add(value),
        }
    }

    fn finish(self) -> Relation {
        let (first, later) = (self.first.unwrap_or_default(), self.later.finish());
        if self.fold == Fold::Union { first.union(&later) } else { first.diff(&later) }
    }
}

struct Machine<'a> {
    program: &'a Program,
    workspace: &'a mut Workspace,
    next: Address,
    stack: Vec<Relation>,
    returns: Vec<Address>,
    slots: Vec<Option<Relation>>,
    locals: Vec<Local>,
    loops: Vec<Loop>,
    table: Option<Table>,
}

impl Program {
    /// With `measures`, fills in one for each instruction.
    pub fn run(&self, workspace: &mut Workspace, mut measures: Option<&mut Vec<Measure>>) -> Result<Output> {
        let locals = self.binders.iter().map(|_| Local::Growing(Growing::default())).collect();
        let (slots, stack, returns, loops) = (vec![None; self.slots], Vec::new(), Vec::new(), Vec::new());
        let mut machine =
            Machine { program: self, workspace, next: 0, stack, returns, slots, locals, loops, table: None };
        measures.iter_mut().for_each(|measures| measures.resize(self.code.len(), Measure::default()));
        let mut address = 0;
        let finished = limits::guard(|| {
            while machine.next < self.code.len() {
                address = machine.next;
                let started = measures.is_some().then(Instant::now);
                machine.step()?;
                if let (Some(measures), Some(started)) = (&mut measures, started) {
                    machine.measure(address, started, &mut measures[address]);
                }
            }
            Ok(())
        });
        finished.map_err(|error| error.at(self.code[address].1))?;
        Ok(machine.table.map_or(Output::Relations(machine.stack), Output::Table))
    }
}

impl Machine<'_> {
    fn pop(&mut self) -> Relation {
        self.stack.pop().expect("the compiler balances the stack")
    }

    fn bind(&mut self, binder: Binder, value: Local) -> Local {
        self.program.dependents[binder].iter().for_each(|&slot| self.slots[slot] = None);
        std::mem::replace(&mut self.locals[binder], value)
    }

    fn step(&mut self) -> Result<()> {
        limits::check();
        self.next += 1;
        match self.program.code[self.next - 1].0 {
            Instruction::Push(ref relation, _) => self.stack.push(relation.clone()),
            Instruction::Apply(ref op, count) => self.apply(op, count)?,
            Instruction::Local(binder) => self.stack.push(match &mut self.locals[binder] {
                Local::Value(value) => value.clone(),
                Local::Growing(found) => found.relation(),
            }),
            Instruction::Bind(binder) => {
                let value = self.pop();
                self.bind(binder, Local::Value(value));
            }
            Instruction::Force(slot, subroutine) => match &self.slots[slot] {
                Some(value) => self.stack.push(value.clone()),
                None => self.returns.push(std::mem::replace(&mut self.next, subroutine)),
            },
            Instruction::Keep(slot) => {
                self.slots[slot] = self.stack.last().cloned();
                self.next = self.returns.pop().expect("a subroutine was called");
            }
            Instruction::Jump(to) => self.next = to,
            Instruction::JumpIfEmpty(to) => self.next = if self.pop().is_empty() { to } else { self.next },
            Instruction::StopIfEmpty(count, to) => {
                if self.stack.last().is_some_and(Relation::is_empty) {
                    self.stack.drain(self.stack.len() - count..self.stack.len() - 1);
                    self.next = to;
                }
            }
            Instruction::ForStart(fold) => self.start_loop(fold),
            Instruction::ForNext { left, right, exit } => self.next_pair([left, right], exit),
            Instruction::ForFold(next) => {
                let value = self.pop();
                self.loops.last_mut().expect("a loop is open").add(value);
                self.next = next;
            }
            Instruction::FixStart(all) => _ = self.bind(all, Local::Growing(Growing::default())),
            Instruction::FixAdd(grown) => self.grow(grown),
            Instruction::FixRound { ref grown, again, exit } => {
                self.next = if self.end_round(grown) { again } else { exit }
            }
            Instruction::Halt => self.next = self.program.code.len(),
        }
        Ok(())
    }

    fn apply(&mut self, op: &Op, count: usize) -> Result<()> {
        let start = self.stack.len() - count;
        if let Op::Table(join) = op {
            self.table = Some(join.0.table(&self.stack[start..], &mut self.workspace.dictionary)?);
            return Ok(());
        }
        let result = match *op {
            Op::Rows { origin: Origin::Grown(binder), backward, .. } => {
                let keys = self.stack[start].rights().clone();
                self.growing(binder).rows(&keys, backward)
            }
            _ => apply(op, &self.stack[start..], self.workspace)?,
        };
        self.stack.truncate(start);
        self.stack.push(result);
        Ok(())
    }

    fn start_loop(&mut self, fold: Fold) {
        let range = self.pop();
        limits::reserve((range.len() as usize).saturating_mul(size_of::<(Id, Id)>()));
        let pairs: Vec<_> = Ranked::new(&range, &self.workspace.dictionary).into_pairs().collect();
        self.loops.push(Loop { pairs: pairs.into_iter(), fold, first: None, later: Union::default() });
    }

    fn next_pair(&mut self, binders: [Binder; 2], exit: Address) {
        let Some((left, right)) = self.loops.last_mut().and_then(|open| open.pairs.next()) else {
            self.stack.extend(self.loops.pop().map(Loop::finish));
            self.next = exit;
            return;
        };
        for (binder, value) in binders.into_iter().zip([left, right]) {
            // While the left value stays, so does all that was computed from it alone.
            if !matches!(&self.locals[binder], Local::Value(old) if old.contains(value, value)) {
                self.bind(binder, Local::Value(Relation::from_pairs(vec![(value, value)])));
            }
        }
    }

    fn growing(&mut self, all: Binder) -> &mut Growing {
        let Local::Growing(found) = &mut self.locals[all] else {
            unreachable!("only `FixStart` binds a fixed point's variable")
        };
        found
    }

    fn grow(&mut self, Grown { all, fresh }: Grown) {
        let added = self.pop();
        let new = self.growing(all).add(&added);
        if !new.is_empty() {
            self.program.dependents[all].iter().for_each(|&slot| self.slots[slot] = None);
        }
        self.bind(fresh, Local::Value(new));
    }

    /// Whether the round found new pairs.
    fn end_round(&mut self, grown: &[Grown]) -> bool {
        let last = grown[grown.len() - 1];
        self.grow(last);
        if grown.iter().any(|it| matches!(&self.locals[it.fresh], Local::Value(new) if !new.is_empty())) {
            return true;
        }
        let found = self.growing(last.all).relation();
        self.stack.push(found);
        grown.iter().for_each(|it| _ = self.bind(it.all, Local::Growing(Growing::default())));
        false
    }

    fn measure(&self, address: Address, started: Instant, measure: &mut Measure) {
        measure.time += started.elapsed();
        measure.runs += 1;
        let gives_relation = match self.program.code[address].0 {
            Instruction::Push(..) | Instruction::Apply(..) | Instruction::Local(_) | Instruction::Keep(_) => {
                true
            }
            Instruction::ForNext { exit, .. } | Instruction::FixRound { exit, .. } => self.next == exit,
            _ => false,
        };
        let size =
            self.table.as_ref().map(|table| table.len() as u64).or(self.stack.last().map(Relation::len));
        if let Some(size) = size.filter(|_| gives_relation) {
            measure.pairs = Some(measure.pairs.unwrap_or(0).saturating_add(size));
        }
    }
}
