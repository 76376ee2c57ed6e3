//! `prove`, and running its claim in the databases that it suspects.

use super::Runner;
use crate::error::{Error, Kind, Result};
use crate::formats::Location;
use crate::limits;
use crate::prove::{self, Database, Sides, Verdict};
use crate::relation::{Answer, Relation};
use crate::shell::{Format, Output, Script, Shell, Sink};
use crate::syntax::tree::{Claim, Statement};
use crate::value::{Comparison, Dictionary, Id, UNBOUND};

/// Keeps what the claim prints.
#[derive(Default)]
struct Witness {
    tables: Vec<Vec<Vec<Id>>>,
    is_false: bool,
}

impl Sink for Witness {
    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()> {
        let cells: Vec<Id> = answer.cells(dictionary).collect();
        let row = |row: &[Id]| if let [only] = row { vec![*only; 2] } else { row.into() };
        self.tables.push(cells.chunks(answer.header.len()).map(row).collect());
        Ok(())
    }

    fn output(&mut self, output: Output) -> Result<()> {
        self.is_false = output == Output::Truth(false);
        Ok(())
    }

    fn notice(&mut self, _: &str) {}

    fn set_format(&mut self, _: Format) {}

    fn redirect(&mut self, _: Option<&Location>) -> Result<()> {
        Ok(())
    }
}

impl Shell {
    fn is_false_in(&mut self, claim: &Claim, sides: &Sides, database: &Database) -> Result<bool> {
        for (name, pairs) in &database.0 {
            let dictionary = &mut self.workspace.dictionary;
            let pairs =
                pairs.iter().map(|(left, right)| (dictionary.atom(left), dictionary.atom(right))).collect();
            self.workspace.assign(name, Relation::from_pairs(pairs))?;
        }
        let (mut witness, script) = (Witness::default(), &mut Script::default());
        if !sides.are_incomplete {
            self.execute(&Statement::Test(claim.clone()), script, &mut witness)?;
            return Ok(witness.is_false);
        }
        sides
            .written
            .iter()
            .try_for_each(|side| self.execute(&Statement::Scan(side.clone()), script, &mut witness))?;
        let extends = |long: &Vec<Id>, short: &Vec<Id>| {
            short.iter().zip(long).all(|(own, other)| own == other || *own == UNBOUND)
        };
        let exceeds = |a: usize| {
            witness.tables[a].iter().any(|own| !witness.tables[1 - a].iter().any(|it| extends(it, own)))
        };
        Ok(claim.comparison != Comparison::AtLeast && exceeds(0)
            || claim.comparison != Comparison::AtMost && exceeds(1))
    }
}

impl Runner<'_, '_> {
    /// A shell with the views and variables of this one, and no data.
    fn bare_shell(&self) -> Result<Shell> {
        let (own, mut bare) = (&self.shell.workspace, Shell::open(None)?);
        bare.workspace.strategy = own.strategy;
        for (name, view) in own.entries().iter().filter_map(|(name, entry)| Some((name, entry.view()?))) {
            bare.workspace
                .define(name, crate::syntax::View::new(view.parameters.clone(), view.text.clone()))?;
        }
        for (name, &value) in own.variables() {
            let value = bare.workspace.dictionary.atom(&own.dictionary.text(value));
            bare.workspace.set_variable(name, Some(value));
        }
        Ok(bare)
    }

    pub(super) fn prove(&mut self, claim: &Claim, is_asserted: bool, is_explained: bool) -> Result<()> {
        let (sides, mut bare) = (Sides::new(claim, &mut self.shell.workspace)?, self.bare_shell()?);
        // Where the claim ends in an error, as a sum of text does, it is not false.
        let mut fails =
            |database: &Database| match bare.atomically(|bare| bare.is_false_in(claim, &sides, database)) {
                Err(error) if error.kind() == Kind::Interrupted => limits::stop(error),
                ran => ran.unwrap_or(false),
            };
        let (word, details) = match prove::decide(&sides, &mut fails) {
            Verdict::Proved(_) if is_asserted && !is_explained => return Ok(()),
            Verdict::Proved(steps) => ("proved", if is_explained { steps } else { Vec::new() }),
            Verdict::Refuted(database) => ("refuted", database.statements()),
            Verdict::Unknown(reason) => ("unknown", vec![reason]),
        };
        let text = [word.to_owned()].into_iter().chain(details).collect::<Vec<_>>().join("\n");
        if is_asserted && !is_explained {
            return Err(Error::new(format!("assertion failed: {text}")));
        }
        self.sink.output(Output::Text(text))
    }
}
