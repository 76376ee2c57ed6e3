//! A second back end: the same plan on several processes, each of which holds a share of every relation.
//!
//! Take `import "e.csv" as e; count("a" . e+)`. Every process runs it. First the `survey` refuses what cannot be
//! distributed, and the processes of the `hosts` file find each other (`links`) and keep `watch`. In `files`, each reads
//! its lines of the file as pairs of `datum`s, values that need no dictionary. The statement is planned as ever, into a
//! search from `"a"`. `evaluate` walks that plan, and `streams` makes a `flow` of the search, which the `team` runs as a
//! loop in differential dataflow (`render`). What needs all pairs of a left value at once, such as a sum, is brought
//! together and left to the embedded engine's kernels (`kernels`, `tables`). The counts are added up, and rank 0 prints.

mod claims;
mod datum;
mod evaluate;
mod files;
mod flow;
mod hosts;
mod kernels;
mod labels;
mod links;
mod member;
#[cfg(test)]
pub mod mirror;
mod render;
mod scratch;
mod statements;
mod streams;
mod survey;
mod tables;
mod team;
mod totals;
mod watch;

use std::path::Path;

use self::hosts::Hosts;
use self::member::Member;
use self::team::Team;
use crate::error::{Error, Result};
use crate::formats::Location;
use crate::limits;
use crate::relation::Answer;
use crate::shell::{Format, Output, Script, Shell, Sink};
use crate::value::Dictionary;

/// Runs the scripts as one rank. `fail` reports that another has failed, from another thread, and ends the process.
pub fn run(
    (file, rank): (&Path, usize),
    mut scripts: Vec<Script<'static>>,
    shell: Shell,
    sink: &mut dyn Sink,
    fail: fn(Error) -> !,
) -> Result<()> {
    let hosts = Hosts::read(file, rank)?;
    let surveyed = limits::guard(|| survey::survey(&mut scripts, &shell));
    // The others are told of a refusal if they come soon, since they may have been given another script.
    let (links, watch) = links::connect(&hosts, surveyed, &shell, fail)?;
    let mut member = Member::new(shell, Team::over(links, rank)?);
    let sink: &mut dyn Sink = if rank == 0 { sink } else { &mut Silence };
    let ran = limits::guard(|| {
        scripts.into_iter().try_for_each(|mut script| member.run(&mut script, sink))?;
        watch.announce_end();
        member.team.step_while(|| !watch.have_all_ended());
        Ok(())
    });
    ran.as_ref().err().into_iter().for_each(|error| watch.announce_failure(error));
    // Closing timely's links would wait for the other ends, which may be gone.
    std::mem::forget(member);
    ran
}

/// Only rank 0 prints.
struct Silence;

impl Sink for Silence {
    fn answer(&mut self, _: &Answer, _: &Dictionary) -> Result<()> {
        Ok(())
    }

    fn output(&mut self, _: Output) -> Result<()> {
        Ok(())
    }

    fn notice(&mut self, _: &str) {}

    fn set_format(&mut self, _: Format) {}

    fn redirect(&mut self, _: Option<&Location>) -> Result<()> {
        Ok(())
    }
}
