//! Rows that a program holds in memory.

use std::ops::Range;

use super::atoms::{Atoms, Code};
use super::batches::{BATCH_ROWS, Batch, Intake, Role};
use super::collector::Collector;
use super::plan::Columns;
use super::reading::Reading;
use super::{Heading, Source, Titles};
use crate::error::Result;
use crate::formats::{Imported, Options};
use crate::limits;
use crate::relation::parallel;
use crate::value::Dictionary;

/// Appends the codes that [`Role`] gives the cells in some rows of a column.
pub type Coding<'a> = dyn Fn(Range<usize>, Role, &mut Atoms, &mut Vec<Code>) + Send + Sync + 'a;

pub struct Held<'a> {
    pub name: &'a str,
    pub header: Vec<String>,
    pub rows: usize,
    pub columns: Vec<&'a Coding<'a>>,
}

impl Held<'_> {
    pub fn read(&self, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
        let source = Source { name: self.name, unit: "row", heading: Heading::Usual, titles: Titles::Never };
        let columns =
            Columns { tops: self.header.clone(), named: true, used: (0..self.header.len()).collect() };
        let reading = Reading::of_columns(source, options, columns)?;
        let intake = Intake::new(source, &reading.plan.shape);
        let new_state =
            || (reading.collector(), Vec::from_iter(intake.roles.iter().map(|_| Batch::default())));
        let collect = |(collector, batches): &mut (Collector, Vec<Batch>), numbers: Range<usize>| {
            for start in numbers.map(|number| number * BATCH_ROWS) {
                let rows = start..self.rows.min(start + BATCH_ROWS);
                for (Batch { codes, .. }, &(column, role)) in batches.iter_mut().zip(&intake.roles) {
                    codes.clear();
                    self.columns[column](rows.clone(), role, &mut collector.atoms, codes);
                    collector.atoms.redeem(codes);
                }
                let added = intake.add(batches, start as u64 + 1, rows.len(), collector, &mut Vec::new());
                added.unwrap_or_else(|error| limits::stop(error));
            }
        };
        let states = parallel::share(self.rows.div_ceil(BATCH_ROWS), new_state, collect);
        reading.finish(states.into_iter().map(|(collector, _)| collector).collect(), dictionary)
    }
}
