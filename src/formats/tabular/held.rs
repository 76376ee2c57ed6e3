//! Rows that a program holds in memory.

use std::ops::Range;

use super::atoms::{Code, SMALL};
use super::collector::Collector;
use super::plan::{Columns, Shape};
use super::reading::Reading;
use super::{Cell, Heading, Place, Record, Source, Titles};
use crate::error::Result;
use crate::formats::{Imported, Options};
use crate::limits::{self, MAX_VALUE_BYTES};
use crate::relation::parallel;
use crate::value::{Atom, Dictionary};

/// A thread takes at least so many rows at a time.
const BLOCK: usize = 1024;

pub struct Held<'a, F> {
    pub name: &'a str,
    pub header: Vec<String>,
    pub rows: usize,
    /// By row and column. Its text may spell an integer, and its integers may have any size.
    pub cell: F,
}

impl<'a, F: Fn(usize, usize) -> Result<Option<Atom<'a>>, &'static str> + Sync> Held<'_, F> {
    pub fn read(&self, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
        let source = Source { name: self.name, unit: "row", heading: Heading::Usual, titles: Titles::Never };
        let columns =
            Columns { tops: self.header.clone(), named: true, used: (0..self.header.len()).collect() };
        let reading = Reading::of_columns(source, options, columns)?;
        let collect = |collector: &mut Collector, blocks: Range<usize>| {
            let rows = blocks.start * BLOCK..self.rows.min(blocks.end * BLOCK);
            let done = match reading.plan.shape {
                Shape::Pairs { ends, .. } => self.add_pairs(collector, rows, ends, &source),
                _ => self.add_records(collector, rows, &source),
            };
            done.unwrap_or_else(|error| limits::stop(error));
        };
        reading
            .finish(parallel::share(self.rows.div_ceil(BLOCK), || reading.collector(), collect), dictionary)
    }

    /// Small integers go in without being spelled.
    fn add_pairs(
        &self,
        collector: &mut Collector,
        rows: Range<usize>,
        ends: [usize; 2],
        source: &Source,
    ) -> Result<()> {
        let is_plain = |atom: &Atom| match atom {
            Atom::Int(int) => (0..SMALL.into()).contains(int),
            Atom::Text(text) => text.len() <= MAX_VALUE_BYTES,
        };
        for row in rows {
            match ends.map(|end| (self.cell)(row, end)) {
                [Ok(Some(left)), Ok(Some(right))] if is_plain(&left) && is_plain(&right) => {
                    let pair = [left, right].map(|atom| match atom {
                        Atom::Int(int) => collector.atoms.small_code(int as Code),
                        Atom::Text(text) => collector.atoms.code(text),
                    });
                    collector.pairs.push(pair.into());
                }
                _ => self.add_records(collector, row..row + 1, source)?,
            }
        }
        Ok(())
    }

    fn add_records(&self, collector: &mut Collector, rows: Range<usize>, source: &Source) -> Result<()> {
        let mut record = Record { width: self.header.len(), ..Record::default() };
        for row in rows {
            record.place = Place { line: row as u64 + 1, item: 0 };
            record.cells.clear();
            for column in 0..self.header.len() {
                let atom = (self.cell)(row, column).map_err(|cause| source.error(record.place, cause))?;
                record.cells.extend(atom.map(|atom| match atom {
                    Atom::Int(int) => {
                        Cell { column, text: itoa::Buffer::new().format(int).to_owned().into() }
                    }
                    Atom::Text(text) => Cell { column, text: text.into() },
                }));
            }
            collector.add(&record)?;
        }
        Ok(())
    }
}
