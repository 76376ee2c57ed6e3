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

/// Rows of at most this mean length are handled together, since a call for each would cost more than its ids do.
const SHORT_ROW: usize = 12;

/// Fewer pairs than this are sorted by comparison.
const FEW: usize = 256;
/// Writing to more places at once would miss the cache.
const MOST_BUCKETS: usize = 2048;
/// A bucket whose keys lie thinner than this is sorted by comparison, not by counting.
const MOST_KEYS_PER_PAIR: usize = 8;
/// So many pairs of a run are asked for, a cache line at a time. The processor then follows by itself.
const ASKED_AHEAD: usize = 256;

pub fn rows_from_parts(parts: Vec<Vec<Pair>>) -> Rows {
    sort(parts, false)
}

/// The pairs of each key come in ascending order, without repeats.
pub fn rows_from_ordered(pairs: Vec<Pair>) -> Rows {
    sort(vec![pairs], true)
}

/// The other direction of some rows. Their pairs are listed a piece at a time, straight into their buckets.
pub fn turned(rows: &Rows) -> Rows {
    limits::reserve((rows.pairs() as usize).saturating_mul(12));
    if rows.pairs() < PIECE as u64 {
        return rows_from_ordered(
            rows.iter().flat_map(|(key, row)| row.iter().map(move |id| (id, key))).collect(),
        );
    }
    let (mut pairs, mut pieces) = (vec![(0, 0); rows.pairs() as usize], Vec::new());
    let (mut rest, mut first, mut len) = (&mut pairs[..], 0, 0);
    for (position, slot) in rows.slots().enumerate() {
        len += slot.len();
        if len >= PIECE || len == rest.len() {
            let piece = rest.split_off_mut(..len).expect("the rows have so many pairs");
            pieces.push((first..position + 1, Mutex::new(piece)));
            (first, len) = (position + 1, 0);
        }
    }
    let buckets = Buckets::new(rows.rights().row().bounds().expect("there are pairs"), rows.pairs() as usize);
    let new_scratch = || (Vec::new(), Vec::new(), Vec::new());
    let starts = parallel::collect(pieces.len(), new_scratch, |(ids, ends, steps), range, starts| {
        for (positions, piece) in &pieces[range] {
            ids.clear();
            ends.clear();
            rows.append_some(&mut positions.clone(), usize::MAX, ids, ends);
            // The lengths of rows cannot be predicted, so each pair's key is a running sum.
            let keys = &rows.keys().ids()[positions.clone()];
            steps.clear();
            steps.resize(ids.len(), 0);
            keys.windows(2).zip(&*ends).for_each(|(two, &end)| steps[end] = two[1] - two[0]);
            let turned = ids.iter().zip(&*steps).scan(keys[0], |key, (&id, step)| {
                *key += step;
                Some((id, *key))
            });
            let mut piece = piece.lock().expect("each piece is locked by one thread");
            starts.push(buckets.distribute(ids.iter().copied(), turned, &mut piece));
        }
    });
    let pieces = pieces.into_iter().map(|(_, piece)| &*piece.into_inner().expect("no thread has panicked"));
    buckets.rows(true, pieces.zip(starts).collect())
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
            range.for_each(|number| *bounds = widen(*bounds, key_bounds(&piece(number))));
        },
    );
    let buckets = Buckets::new(bounds.into_iter().fold((Id::MAX, 0), widen), total);
    let starts = parallel::collect(pieces.len(), Vec::new, |copy, range, starts| {
        for number in range {
            let mut piece = piece(number);
            copy.clear();
            copy.extend_from_slice(&piece);
            starts.push(buckets.distribute(copy.iter().map(|pair| pair.0), copy.iter().copied(), &mut piece));
        }
    });
    drop(pieces);
    buckets.rows(is_ordered, parts.iter().flat_map(|part| part.chunks(PIECE)).zip(starts).collect())
}

fn key_bounds(pairs: &[Pair]) -> Pair {
    simd::widely(
        #[inline(always)]
        || {
            let (mut least, mut greatest) = (Id::MAX, 0);
            for &(key, _) in pairs {
                (least, greatest) = (least.min(key), greatest.max(key));
            }
            (least, greatest)
        },
    )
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
        let shift = key_bits
            .saturating_sub((pairs / BUCKET).clamp(1, MOST_BUCKETS).next_power_of_two().ilog2())
            .min(31);
        Self { least, shift, count: ((greatest - least) >> shift) as usize + 1 }
    }

    /// Copies the pairs in the order of their buckets, and returns where each bucket starts and the last ends.
    fn distribute(
        &self,
        keys: impl Iterator<Item = Id>,
        pairs: impl Iterator<Item = Pair>,
        out: &mut [Pair],
    ) -> Vec<u32> {
        let &Self { least, shift, .. } = self;
        let bucket = |key: Id| ((key - least) >> shift) as usize;
        let mut starts = vec![0u32; self.count + 2];
        keys.for_each(|key| starts[bucket(key) + 2] += 1);
        accumulate(&mut starts);
        for pair in pairs {
            let next = &mut starts[bucket(pair.0) + 1];
            out[*next as usize] = pair;
            *next += 1;
        }
        starts
    }

    /// The rows of all buckets, given the pieces with what `distribute` has said of each.
    fn rows(&self, is_ordered: bool, pieces: Vec<(&[Pair], Vec<u32>)>) -> Rows {
        let runs = |bucket: usize| {
            pieces
                .iter()
                .map(move |(piece, starts)| &piece[starts[bucket] as usize..starts[bucket + 1] as usize])
        };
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
    keys: Vec<Id>,
    ids: Vec<Id>,
    sorted: Vec<Id>,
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
        if span > len * MOST_KEYS_PER_PAIR {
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
            ahead.next().inspect(|run| {
                (0..run.len().min(ASKED_AHEAD))
                    .step_by(64 / size_of::<Pair>())
                    .for_each(|at| simd::prefetch(run, at))
            });
            run.iter().for_each(|&(key, _)| ends[(key - first_key) as usize + 1] += 1);
        }
        accumulate(ends);
        runs.flatten().for_each(|&(key, id)| {
            let next = &mut ends[(key - first_key) as usize];
            ids[*next] = id;
            *next += 1;
        });
        // Which keys have a row cannot be predicted, so each is written, and only those are kept.
        self.keys.resize(span.max(self.keys.len()), 0);
        let (keys, mut count, mut start) = (&mut self.keys[..], 0, 0);
        for offset in 0..span {
            let end = ends[offset];
            (keys[count], ends[count]) = (first_key.wrapping_add(offset as Id), end);
            (count, start) = (count + usize::from(end > start), end);
        }
        let (keys, ends, mut start) = (&keys[..count], &mut ends[..count], 0);
        if len > count * SHORT_ROW {
            for (&key, &mut end) in keys.iter().zip(ends) {
                let ids = &ids[std::mem::replace(&mut start, end)..end];
                out.push(key, if self.is_ordered { Row::Sparse(ids) } else { self.buffer.distinct(ids) });
            }
        } else if self.is_ordered {
            out.push_lists(keys, ends, ids);
        } else {
            simd::sort_lists(ids, ends, &mut self.sorted);
            out.push_lists(keys, ends, &self.sorted);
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
