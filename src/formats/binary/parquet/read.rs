//! Importing the chosen columns, a row group on each thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parquet::basic::Compression;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use rayon::prelude::*;

use super::chunk::Chunk;
use super::file::{Stored, fault, unless_damaged};
use super::schema::{self, Meaning};
use super::values::Coder;
use crate::error::{Error, Result};
use crate::formats::binary::{hex_note, named_columns, note_ends, source};
use crate::formats::io::{Input, Progress};
use crate::formats::tabular::batches::{BATCH_ROWS, Batch, Intake, Role};
use crate::formats::tabular::collector::{Collector, Parts};
use crate::formats::tabular::listed;
use crate::formats::tabular::plan::Shape;
use crate::formats::tabular::reading::Reading;
use crate::formats::{Imported, Options};
use crate::limits;
use crate::value::Dictionary;

/// How pandas names an index that has no name.
const UNNAMED_INDEX: &str = "__index_level_";

pub fn read(input: &mut Input, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    let (source, stored) = (source(input.name), Arc::new(Stored::of(input)?));
    let metadata = unless_damaged(source.name, || stored.metadata())?;
    let schema = metadata.file_metadata().schema_descr();
    let names = schema::names(schema);
    if names.is_empty() || names.len() != schema.num_columns() {
        return Err(Error::new(format!("\"{}\" has no columns that can be read", source.name)));
    }
    let is_list = |column: usize| schema.column(column).max_rep_level() > 0;
    let is_index = |column: usize| names[column].starts_with(UNNAMED_INDEX);
    let mut columns = named_columns(names.clone());
    columns.used.retain(|&column| !is_index(column));
    let mut reading = Reading::of_columns(source, options, columns)?;
    // Only where all other columns were asked for, and not these by name.
    match (&mut reading.plan.shape, options.with.as_ref().is_some_and(|with| with.value.is_none())) {
        (Shape::Table { attributes, .. }, _) if options.columns.is_none() => {
            attributes.retain(|it| !is_list(it.0) && !is_index(it.0));
        }
        (Shape::Edges { attributes, kept, .. }, true) => {
            attributes.retain(|it| !kept.contains(&it.0) || !is_list(it.0) && !is_index(it.0));
        }
        _ => {}
    }
    let intake = Intake::new(source, &reading.plan.shape);
    let groups = metadata.num_row_groups() as u64;
    let own = options.share.as_ref().map_or(0..groups, |share| {
        share.locked().extent = (groups, metadata.file_metadata().num_rows() as u64);
        share.take()
    });
    let own_groups = own.start as usize..own.end as usize;
    let job = Job { intake, stored, metadata: &metadata, names: &names, own_groups };
    job.check_lists(options, is_list)?;
    job.check_codecs()?;
    let workers = job.share(|| reading.collector())?;
    let has_hex = |at: &usize| workers.iter().any(|worker| worker.coders[*at].has_hex);
    let mut in_hex: Vec<_> =
        (0..job.intake.roles.len()).filter(has_hex).map(|at| &*names[job.intake.roles[at].0]).collect();
    in_hex.dedup();
    let mut imported = reading.finish(workers.into_iter().map(Worker::finish).collect(), dictionary)?;
    note_ends(&mut imported, &reading, &names, options);
    imported.notes.extend(hex_note(&in_hex));
    let unread = |is_it: &dyn Fn(usize) -> bool| {
        (0..names.len()).find(|&it| is_it(it) && !reading.plan.reads(it)).map(|it| listed([&names[it]]))
    };
    imported.notes.extend(unread(&is_index).map(|name| format!("left out the index of pandas, {name}")));
    let lists = unread(&is_list).filter(|_| options.columns.is_none());
    imported
        .notes
        .extend(lists.map(|name| format!("{name} holds lists, which `columns 1, each {name}` reads")));
    Ok(imported)
}

struct Job<'a> {
    intake: Intake<'a>,
    stored: Arc<Stored>,
    metadata: &'a ParquetMetaData,
    names: &'a [String],
    own_groups: std::ops::Range<usize>,
}

/// What one thread has read.
struct Worker<'a> {
    collector: Collector<'a>,
    /// One for each role.
    coders: Vec<Coder>,
    /// The pairs by the code of their label.
    labelled: Vec<Option<Parts>>,
}

impl<'a> Worker<'a> {
    fn finish(mut self) -> Collector<'a> {
        for (label, code) in self.coders.into_iter().flat_map(|coder| coder.labels) {
            let pairs = self.labelled.get_mut(code as usize).and_then(Option::take);
            self.collector.labelled.extend(pairs.map(|pairs| (label, pairs)));
        }
        self.collector
    }
}

impl Job<'_> {
    /// A column of lists is read only as an end of pairs, and only after `each`.
    fn check_lists(&self, options: &Options, is_list: impl Fn(usize) -> bool) -> Result<()> {
        if let Some(each) = options.each.first().filter(|_| !matches!(self.intake.shape, Shape::Pairs { .. }))
        {
            return Err(
                Error::new("in a Parquet file, `each` goes with neither `key` nor `with`").at(each.span)
            );
        }
        let last_chosen = options.columns.as_ref().map_or(0, |chosen| chosen.value.len().saturating_sub(1));
        for (position, &(column, role)) in self.intake.roles.iter().enumerate() {
            let is_spread =
                role == Role::End && options.each.iter().any(|it| it.value == position.min(last_chosen));
            if is_list(column) && !is_spread {
                let name = listed([&self.names[column]]);
                return Err(Error::new(format!(
                    "the column {name} of \"{}\" holds lists",
                    self.intake.source.name
                ))
                .with_help(format!("`columns 1, each {name}` gives a pair for each element")));
            }
        }
        Ok(())
    }

    fn check_codecs(&self) -> Result<()> {
        let chunks = self.metadata.row_groups().iter().flat_map(RowGroupMetaData::columns);
        let lacking = chunks.map(|chunk| chunk.compression()).find_map(|codec| match codec {
            Compression::BROTLI(_) => Some("Brotli"),
            Compression::LZO => Some("LZO"),
            _ => None,
        });
        let Some(codec) = lacking else { return Ok(()) };
        Err(Error::new(format!(
            "\"{}\" is packed with {codec}, which cannot be read",
            self.intake.source.name
        ))
        .with_help("write it with snappy, zstd, gzip or lz4"))
    }

    /// Each thread gets its row groups in order. Of several failures, the one that is earliest in the file counts.
    fn share<'c>(&self, collector: impl Fn() -> Collector<'c> + Sync) -> Result<Vec<Worker<'c>>> {
        let (groups, schema) = (
            &self.metadata.row_groups()[..self.own_groups.end],
            self.metadata.file_metadata().schema_descr(),
        );
        let mut starts = vec![0u64];
        groups
            .iter()
            .for_each(|it| starts.push(starts[starts.len() - 1].saturating_add(it.num_rows() as u64)));
        let (next, progress) =
            (AtomicUsize::new(self.own_groups.start), Progress::start("reading", starts.last().copied()));
        let work = |_| {
            let coder =
                |&(column, role): &(usize, Role)| Coder::new(role, Meaning::of(&schema.column(column)));
            let coders = self.intake.roles.iter().map(coder).collect();
            let mut worker = Worker { collector: collector(), coders, labelled: Vec::new() };
            loop {
                let at = next.fetch_add(1, Relaxed);
                let Some(group) = groups.get(at) else { return Ok(worker) };
                if let Err(error) = self.read_group(group, starts[at], &mut worker, &progress) {
                    next.store(groups.len(), Relaxed);
                    return Err((at, error));
                }
            }
        };
        let threads = rayon::current_num_threads().min(groups.len()).max(1);
        let mut outcomes: Vec<_> = (0..threads).into_par_iter().with_max_len(1).map(work).collect();
        outcomes.sort_by_key(|outcome| outcome.as_ref().err().map(|(at, _)| *at));
        outcomes.into_iter().map(|outcome| outcome.map_err(|(_, error)| error)).collect()
    }

    fn read_group(
        &self,
        group: &RowGroupMetaData,
        above: u64,
        worker: &mut Worker,
        progress: &Progress,
    ) -> Result<()> {
        let (name, rows) = (self.intake.source.name, group.num_rows() as usize);
        if rows == 0 {
            return Ok(());
        }
        let open = |&(column, _): &(usize, Role)| Chunk::open(&self.stored, group.column(column), rows);
        let mut chunks: Vec<_> = unless_damaged(name, || self.intake.roles.iter().map(open).collect())?;
        let mut batches: Vec<_> = chunks.iter().map(|_| Batch::default()).collect();
        for start in (0..rows).step_by(BATCH_ROWS) {
            limits::check();
            let (count, line) = (BATCH_ROWS.min(rows - start), above.saturating_add(start as u64 + 1));
            for (at, (chunk, batch)) in chunks.iter_mut().zip(&mut batches).enumerate() {
                let (coder, atoms) = (&mut worker.coders[at], &mut worker.collector.atoms);
                unless_damaged(name, || {
                    chunk.read(count, batch, coder, atoms)?;
                    match start + count < rows || chunk.is_spent(coder, atoms)? {
                        true => Ok(()),
                        false => Err(fault("a column has more values than there are rows")),
                    }
                })?;
            }
            self.intake.add(&batches, line, count, &mut worker.collector, &mut worker.labelled)?;
            progress.advance(count as u64);
        }
        Ok(())
    }
}
