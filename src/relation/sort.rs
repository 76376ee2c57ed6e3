//! From pairs in any order to rows.
//!
//! Each piece of the input is put in the order of its keys' high bits, in place. Then each such bucket is collected
//! from all pieces and counted out by the low bits. Both steps work within the cache and share out evenly.

use std::sync::Mutex;

use super::buffer::RowBuffer;
use super::rows::{Rows, RowsBuilder};
use super::{Row, parallel, simd};
use crate::limits;
use crate::value::Id;

type Pair = (Id, Id);

/// Pairs in a piece, and about how many in a bucket.
const PIECE: usize = 1 << 16;
const BUCKET: usize = 1 << 14;

/// Fewer pairs than this are sorted by comparison.
const FEW: usize = 256;

pub fn rows_from_parts(parts: Vec<Vec<Pair>>) -> Rows {
    sort(parts, false)
}

/// The pairs of each key come in ascending order, without repeats.
pub fn rows_from_ordered(pairs: Vec<Pair>) -> Rows {
    sort(vec![pairs], true)
}

fn sort(mut parts: Vec<Vec<Pair>>, is_ordered: bool) -> Rows {
    let total: usize = parts.iter().map(Vec::len).sum();
    let mut gathered = Vec::new();
    for short in parts.extract_if(.., |part| part.len() < PIECE / 4) {
        if gathered.is_empty() { gathered = short } else { gathered.extend(short) }
    }
    if total < FEW {
        let mut rows = RowsBuilder::default();
        push_by_comparison(&mut gathered, &mut Vec::new(), &mut rows);
        return rows.finish();
    }
    parts.push(gathered);
    let widen = |(least, greatest): Pair, other: Pair| (least.min(other.0), greatest.max(other.1));
    let pieces: Vec<_> = parts.iter_mut().flat_map(|part| part.chunks_mut(PIECE)).map(Mutex::new).collect();
    let piece = |number: usize| pieces[number].lock().expect("each piece is locked by one thread");
    let bounds = parallel::share(
        pieces.len(),
        || (Id::MAX, 0),
        |bounds, range| {
            range.for_each(|number| {
                *bounds = piece(number).iter().map(|pair| (pair.0, pair.0)).fold(*bounds, widen)
            });
        },
    );
    let buckets = Buckets::new(bounds.into_iter().fold((Id::MAX, 0), widen), total);
    let starts = parallel::collect(pieces.len(), Vec::new, |copy, range, starts| {
        for number in range {
            let mut piece = piece(number);
            copy.clear();
            copy.extend_from_slice(&piece);
            starts.push(buckets.distribute(copy, &mut piece));
        }
    });
    drop(pieces);
    let pieces: Vec<_> = parts.iter().flat_map(|part| part.chunks(PIECE)).zip(starts).collect();
    buckets.rows(is_ordered, |bucket| {
        pieces.iter().map(move |(piece, starts)| &piece[starts[bucket] as usize..starts[bucket + 1] as usize])
    })
}

/// Equal ranges of keys.
struct Buckets {
    least: Id,
    /// A bucket spans `1 << shift` keys.
    shift: u32,
    count: usize,
}

impl Buckets {
    fn new((least, greatest): (Id, Id), pairs: usize) -> Self {
        let key_bits = Id::BITS - (greatest - least).leading_zeros();
        let shift =
            key_bits.saturating_sub((pairs / BUCKET).clamp(1, 2048).next_power_of_two().ilog2()).min(31);
        Self { least, shift, count: ((greatest - least) >> shift) as usize + 1 }
    }

    /// Copies the pairs in the order of their buckets, and returns where each bucket starts and the last ends.
    fn distribute(&self, pairs: &[Pair], out: &mut [Pair]) -> Vec<u32> {
        let bucket = |key: Id| ((key - self.least) >> self.shift) as usize;
        let mut starts = vec![0u32; self.count + 2];
        pairs.iter().for_each(|pair| starts[bucket(pair.0) + 2] += 1);
        accumulate(&mut starts);
        for &pair in pairs {
            let next = &mut starts[bucket(pair.0) + 1];
            out[*next as usize] = pair;
            *next += 1;
        }
        starts
    }

    /// The rows of all buckets, given the runs of pairs in each.
    fn rows<'a, Runs>(&self, is_ordered: bool, runs: impl Fn(usize) -> Runs + Sync) -> Rows
    where
        Runs: Iterator<Item = &'a [Pair]> + Clone,
    {
        parallel::build_rows(
            self.count,
            || Sorter { is_ordered, ..Sorter::default() },
            |sorter, range, out| {
                for bucket in range {
                    sorter.push(
                        self.least + ((bucket as Id) << self.shift),
                        1 << self.shift,
                        runs(bucket),
                        out,
                    );
                }
            },
        )
    }
}

fn accumulate<T: Copy + Default + std::ops::AddAssign>(counts: &mut [T]) {
    let mut sum = T::default();
    for count in counts {
        sum += *count;
        *count = sum;
    }
}

#[derive(Default)]
struct Sorter {
    is_ordered: bool,
    ends: Vec<usize>,
    ids: Vec<Id>,
    pairs: Vec<Pair>,
    buffer: RowBuffer,
}

impl Sorter {
    /// Pushes the rows of the pairs in `runs`, whose keys are among the `span` from `first_key`.
    fn push<'a>(
        &mut self,
        first_key: Id,
        span: usize,
        runs: impl Iterator<Item = &'a [Pair]> + Clone,
        out: &mut RowsBuilder,
    ) {
        let len: usize = runs.clone().map(<[Pair]>::len).sum();
        limits::reserve(len * size_of::<Pair>());
        if span > len * 8 {
            self.pairs.clear();
            runs.for_each(|run| self.pairs.extend_from_slice(run));
            return push_by_comparison(&mut self.pairs, &mut self.ids, out);
        }
        self.ends.clear();
        self.ends.resize(span + 1, 0);
        self.ids.resize(len.max(self.ids.len()), 0);
        let (ends, ids) = (&mut self.ends[..], &mut self.ids[..]);
        // The runs lie far apart, so each is asked for while an earlier one is counted.
        let mut ahead = runs.clone().skip(2);
        for run in runs.clone() {
            ahead
                .next()
                .inspect(|run| (0..run.len().min(256)).step_by(8).for_each(|at| simd::prefetch(run, at)));
            run.iter().for_each(|&(key, _)| ends[(key - first_key) as usize + 1] += 1);
        }
        accumulate(ends);
        runs.flatten().for_each(|&(key, id)| {
            let next = &mut ends[(key - first_key) as usize];
            ids[*next] = id;
            *next += 1;
        });
        let mut start = 0;
        for (offset, &end) in ends[..span].iter().enumerate() {
            if end > start {
                let ids = &ids[start..end];
                let row = if self.is_ordered { Row::Sparse(ids) } else { self.buffer.distinct(ids) };
                out.push(first_key + offset as Id, row);
            }
            start = end;
        }
    }
}

fn push_by_comparison(pairs: &mut Vec<Pair>, ids: &mut Vec<Id>, out: &mut RowsBuilder) {
    pairs.sort_unstable_by_key(|&(key, id)| u64::from(key) << 32 | u64::from(id));
    pairs.dedup();
    for row in pairs.chunk_by(|a, b| a.0 == b.0) {
        ids.clear();
        ids.extend(row.iter().map(|pair| pair.1));
        out.push(row[0].0, Row::Sparse(ids));
    }
}
