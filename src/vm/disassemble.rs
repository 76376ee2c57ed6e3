//! Bytecode as text.

use super::Measure;
use super::instruction::{Instruction, Program};
use crate::error::counted;
use crate::value::Dictionary;

impl Program {
    /// A line an instruction, each with what was measured of it if there are measures.
    pub fn disassemble(&self, measures: Option<&[Measure]>, dictionary: &Dictionary) -> Vec<String> {
        let line = |(address, (instruction, _)): (usize, &(Instruction, _))| {
            let text = self.describe(instruction, dictionary);
            let Some(measure) = measures.map(|measures| &measures[address]) else {
                return format!("{address:>4}  {text}");
            };
            let pairs = measure.pairs.map(|pairs| counted(pairs, "pair")).unwrap_or_default();
            let (runs, seconds) = (counted(measure.runs, "run"), measure.time.as_secs_f64());
            format!("{address:>4}  {runs:>9} {pairs:>16} {seconds:>10.6} s  {text}")
        };
        self.code.iter().enumerate().map(line).collect()
    }

    fn describe(&self, instruction: &Instruction, dictionary: &Dictionary) -> String {
        let name = |binder: &usize| &self.binders[*binder];
        match instruction {
            Instruction::Push(_, op) | Instruction::Apply(op, 0 | 1) => {
                let (word, detail) = op.describe(&self.binders, dictionary);
                format!("{word} {detail}").trim_end().into()
            }
            Instruction::Apply(op, operands) => {
                let (word, detail) = op.describe(&self.binders, dictionary);
                format!("{word}/{operands} {detail}").trim_end().into()
            }
            Instruction::Local(binder) => format!("local {}", name(binder)),
            Instruction::Bind(binder) => format!("bind {}", name(binder)),
            Instruction::Force(slot, address) => format!("force slot {slot}, @{address}"),
            Instruction::Keep(slot) => format!("keep slot {slot}"),
            Instruction::Jump(address) => format!("jump @{address}"),
            Instruction::JumpIfEmpty(address) => format!("jump_if_empty @{address}"),
            Instruction::StopIfEmpty(_, address) => format!("stop_if_empty @{address}"),
            Instruction::ForStart(fold) => format!("for_start {}", fold.keyword()),
            Instruction::ForNext { left, right, exit } => {
                format!("for_next {}, {}, @{exit}", name(left), name(right))
            }
            Instruction::ForFold(address) => format!("for_fold @{address}"),
            Instruction::FixStart(binder) => format!("fix_start {}", name(binder)),
            Instruction::FixAdd(grown) => format!("fix_add {}", name(&grown.all)),
            Instruction::FixRound { grown, again, exit } => {
                format!("fix_round {}, @{again}, @{exit}", name(&grown[grown.len() - 1].all))
            }
            Instruction::Halt => "halt".into(),
        }
    }
}
