//! Adjacency lists: a value and then its neighbours on each line.

use super::blocks::Blocks;
use super::dialect::Dialect;
use super::scanner::{Line, Scanner, fault_error};
use crate::error::Result;
use crate::formats::tabular::collector::Collector;
use crate::formats::tabular::reading::Reading;
use crate::formats::tabular::{Cell, Record, Source, Tally};
use crate::formats::{Imported, Options};
use crate::value::Dictionary;

/// Whether the rows are commits with their parents, as `git rev-list --parents` prints them.
pub fn is_history(sample: &[Record], options: &Options) -> bool {
    let is_hash = |text: &str| matches!(text.len(), 40 | 64) && text.bytes().all(|it| it.is_ascii_hexdigit());
    options.given().next().is_none()
        && sample.iter().flat_map(Record::texts).all(is_hash)
        && sample.iter().any(|row| row.width == 2)
}

pub fn read(
    blocks: Blocks,
    dialect: Dialect,
    source: Source,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let reading = Reading::of_edges(source, options, [])?;
    let mut workers = blocks.share(
        || (reading.collector(), Skipped::default()),
        |(collector, skipped), block, line| {
            parse(Scanner::new(block, line, dialect), source, collector, skipped)
        },
    )?;
    let sum = |tally: fn(&Skipped) -> Tally| {
        workers.iter().map(|it| tally(&it.1)).fold(Tally::default(), Tally::and)
    };
    let notes = [
        sum(|it| it.comments).phrase("comment", "line").map(|comments| format!("skipped {comments}")),
        sum(|it| it.alone).phrase("value", "line").map(|values| format!("no pair leads from {values}")),
    ];
    let mut imported = reading.finish(workers.drain(..).map(|it| it.0).collect(), dictionary)?;
    imported.notes.extend(notes.into_iter().flatten());
    Ok(imported)
}

#[derive(Default)]
struct Skipped {
    comments: Tally,
    alone: Tally,
}

fn parse(
    mut scanner: Scanner,
    source: Source,
    collector: &mut Collector,
    skipped: &mut Skipped,
) -> Result<()> {
    let (mut row, mut pair) = (Record::default(), Record { width: 2, ..Record::default() });
    while let Some(kind) =
        scanner.next(&mut row).map_err(|fault| fault_error(fault, source.name, scanner.line))?
    {
        match (kind, &row.cells[..]) {
            (Line::Comment, _) => skipped.comments.add(row.place.line),
            (_, []) => {}
            // NetworkX starts its files with the command that wrote them, after a bare `#`.
            (Line::Marked, [first, ..]) if first.text.starts_with('#') => {
                skipped.comments.add(row.place.line)
            }
            (_, [first, ..]) if first.column > 0 => {
                return Err(source.error(row.place, "the first cell is empty"));
            }
            (_, [_]) => skipped.alone.add(row.place.line),
            (_, [first, neighbours @ ..]) => {
                for neighbour in neighbours {
                    pair.place = row.place;
                    pair.cells.splice(.., [first.clone(), Cell { column: 1, text: neighbour.text.clone() }]);
                    collector.add(&pair)?;
                }
            }
        }
    }
    Ok(())
}
