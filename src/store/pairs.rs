//! One direction of some pairs as a section, and back: whole, or the rows of a few keys.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

use super::blocks::{Bytes, FirstFault, Section};
use super::bytes::{MALFORMED, Outcome, Reader, below, put_number, require};
use super::columns::{self, BLOCK_KEYS, Block};
use super::rows::{LONG_ROW, put_repeat, put_row, read_row, repeated_rows};
use crate::limits;
use crate::relation::{IdSet, Relation, Row, Rows, RowsBuilder, parallel};
use crate::value::Id;

/// A thread reads this many blocks at once.
const BLOCKS_READ: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Rows,
    Function,
    Set,
}

/// What the catalog knows of one direction of some pairs, of which there is at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub form: Form,
    pub keys: u32,
    pub least_key: Id,
}

pub fn encode(rows: &Rows, is_set: bool) -> (Shape, Section, Vec<Vec<u8>>) {
    let keys = rows.keys().ids();
    let (function, bound) = (rows.as_function(), keys[keys.len() - 1] + 1);
    let (form, (section, parts)) = match function.map(|function| (!is_set).then_some(function.values)) {
        Some(values) => {
            let written = Section::write(keys.len(), bound, |positions, stripe| {
                columns::put(keys, values, positions, stripe)
            });
            (if is_set { Form::Set } else { Form::Function }, written)
        }
        None => (Form::Rows, encode_rows(rows, bound)),
    };
    (Shape { form, keys: keys.len() as u32, least_key: keys[0] }, section, parts)
}

fn encode_rows(rows: &Rows, bound: Id) -> (Section, Vec<Vec<u8>>) {
    let (keys, repeated) = (rows.keys().ids(), repeated_rows(rows));
    Section::write(keys.len(), bound, |positions, stripe| {
        let mut listed = Vec::new();
        let put = |position: usize, is_first: bool, out: &mut Vec<u8>| {
            let (key, row) = (keys[position], rows.at(position));
            if !is_first {
                put_number(out, (key - keys[position - 1] - 1).into());
            }
            if row.len() >= LONG_ROW {
                limits::check();
                if let Some(&first) = repeated.get(&key) {
                    return put_repeat(first, out);
                }
            }
            match row {
                Row::Sparse(ids) => put_row(key, ids, out),
                bits => {
                    listed.clear();
                    bits.append_to(&mut listed);
                    put_row(key, &listed, out)
                }
            }
        };
        stripe.fill(positions, |position| keys[position], put);
    })
}

/// A section of pairs, whose values all have ids below `values`.
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    pub shape: Shape,
    pub section: Section,
    pub bytes: &'a dyn Bytes,
    pub values: Id,
}

/// Hands over each row of a block with its key, or instead the lower key that has the same row.
fn read_rows(
    keys: Range<Id>,
    mut rest: Reader,
    values: Id,
    ids: &mut Vec<Id>,
    mut take: impl FnMut(Id, &[Id], Option<Id>) -> bool,
) -> Outcome<()> {
    let mut key = keys.start;
    loop {
        let first = read_row(&mut rest, key, values, ids)?;
        require(first.is_some() || !ids.is_empty())?;
        if !take(key, ids, first) || rest.0.is_empty() {
            return Ok(());
        }
        key = below(rest.number()?.saturating_add(u64::from(key) + 1), keys.end)?;
    }
}

/// The rows that `read` pushes for each range of blocks, and those of the keys that it lists as repeating another's.
pub fn assemble(
    section: Section,
    bytes: &dyn Bytes,
    read: impl Fn(Range<u32>, Reader, &mut Vec<Id>, &mut RowsBuilder, &mut Vec<(Id, Id)>) -> Outcome<()> + Sync,
) -> Outcome<Relation> {
    // Blocks that are out of order must not reach the builder, which relies on ascending keys.
    section.check_order(bytes)?;
    let (fault, all_repeated, blocks) =
        (FirstFault::default(), Mutex::new(Vec::new()), section.blocks as usize);
    let rows = parallel::build_rows(blocks.div_ceil(BLOCKS_READ), Vec::new, |ids, pieces, rows| {
        let mut repeated = Vec::new();
        for blocks in
            pieces.map(|piece| (piece * BLOCKS_READ) as u32..blocks.min((piece + 1) * BLOCKS_READ) as u32)
        {
            fault.attempt(|| {
                section.read(bytes, blocks, |keys, rest| read(keys, rest, ids, rows, &mut repeated))
            });
        }
        all_repeated.lock().unwrap_or_else(PoisonError::into_inner).append(&mut repeated);
    });
    fault.into_outcome()?;
    let repeated = all_repeated.into_inner().unwrap_or_else(PoisonError::into_inner);
    if repeated.is_empty() {
        return Ok(rows.into());
    }
    limits::reserve((rows.len() + repeated.len()) * 32);
    let mut keyed: Vec<_> = rows.keys().ids().iter().copied().zip(rows.slots()).collect();
    for (key, first) in repeated {
        keyed.push((key, rows.slot_of(first).ok_or(MALFORMED)?));
    }
    keyed.sort_unstable_by_key(|(key, _)| *key);
    let (keys, slots) = keyed.into_iter().unzip();
    Ok(rows.rekeyed(keys, slots).into())
}

impl Stored<'_> {
    fn check(self) -> Outcome<()> {
        let Shape { keys, least_key, .. } = self.shape;
        require(
            self.section.bound <= self.values
                && keys > 0
                && self.section.bound.checked_sub(least_key) >= Some(keys),
        )
    }

    /// `ids_in` gives the set of a range, which the columns of a table share.
    pub fn whole(self, ids_in: impl FnOnce(Range<Id>) -> IdSet) -> Outcome<Relation> {
        self.check()?;
        if self.shape.form == Form::Rows {
            return assemble(self.section, self.bytes, |keys, rest, ids, rows, repeated| {
                read_rows(keys, rest, self.values, ids, |key, ids, first| {
                    rows.push_ids(key, ids);
                    repeated.extend(first.map(|first| (key, first)));
                    true
                })
            });
        }
        let (count, span) = (self.shape.keys as usize, self.shape.least_key..self.section.bound);
        require(self.section.blocks as usize == count.div_ceil(BLOCK_KEYS))?;
        limits::reserve(count * 2 * size_of::<Id>());
        let mut keys = vec![0; if span.len() == count { 0 } else { count }];
        let mut values = vec![0; if self.shape.form == Form::Set { 0 } else { count }];
        if !keys.is_empty() || !values.is_empty() {
            self.fill(&mut keys, &mut values)?;
        }
        require(keys.is_sorted_by(|a, b| a < b))?;
        let keys = if keys.is_empty() { ids_in(span) } else { IdSet::from_sorted(keys) };
        Ok(if values.is_empty() { Relation::identity(&keys) } else { Relation::of_function(keys, values) })
    }

    /// The values of a function, read on this thread alone: others may be waiting for them.
    pub fn listed(self) -> Outcome<Vec<Id>> {
        let mut all = Vec::new();
        self.section.read(self.bytes, 0..self.section.blocks, |range, rest| {
            let (block, start) = (Block::new(rest)?, all.len());
            all.resize(start + block.len, 0);
            block.read(range, None, Some(&mut all[start..]), self.values)
        })?;
        Ok(all)
    }

    /// An array that is empty is not wanted.
    fn fill(self, keys: &mut [Id], values: &mut [Id]) -> Outcome<()> {
        let (mut keys, mut values) =
            (keys.chunks_mut(BLOCK_KEYS * BLOCKS_READ), values.chunks_mut(BLOCK_KEYS * BLOCKS_READ));
        let pieces =
            (0..self.section.blocks).step_by(BLOCKS_READ).map(|first| (first, keys.next(), values.next()));
        let fault = FirstFault::default();
        parallel::each(
            pieces.collect(),
            || (),
            |(), (first, keys, values)| {
                let (mut keys, mut values) =
                    (keys.map(|it| it.chunks_mut(BLOCK_KEYS)), values.map(|it| it.chunks_mut(BLOCK_KEYS)));
                let read = |range, rest: Reader| {
                    let (keys, values) =
                        (keys.as_mut().and_then(Iterator::next), values.as_mut().and_then(Iterator::next));
                    Block::new(rest)?.read(range, keys, values, self.values)
                };
                fault.attempt(|| {
                    self.section.read(
                        self.bytes,
                        first..self.section.blocks.min(first + BLOCKS_READ as u32),
                        read,
                    )
                });
            },
        );
        fault.into_outcome()
    }

    /// The rows of these keys.
    pub fn rows(self, keys: &[Id]) -> Outcome<Relation> {
        self.check()?;
        let (mut found, mut repeated) = (RowsBuilder::default(), Vec::new());
        self.visit(keys, |key, ids, first| match first {
            Some(first) => repeated.push((key, first)),
            None => found.push_ids(key, ids),
        })?;
        let (mut shared, mut rows, mut slots) =
            (RowsBuilder::default(), HashMap::default(), HashMap::default());
        let firsts: IdSet = repeated.iter().map(|(_, first)| *first).collect();
        self.visit(firsts.ids(), |key, ids, _| _ = rows.insert(key, ids.to_vec()))?;
        for (key, first) in repeated {
            match slots.get(&first) {
                Some(&slot) => shared.push_shared(key, slot),
                None => {
                    let slot = rows.get(&first).and_then(|ids| shared.push(key, Row::Sparse(ids)));
                    slots.insert(first, slot.ok_or(MALFORMED)?);
                }
            }
        }
        Ok(Relation::from(found.finish()).union(&shared.finish().into()))
    }

    /// Reads each block that one of the ascending keys would lie in, once.
    fn visit(self, keys: &[Id], mut take: impl FnMut(Id, &[Id], Option<Id>)) -> Outcome<()> {
        let keys = &keys[..keys.partition_point(|&key| key < self.section.bound)];
        let (mut rest, mut block, mut ids) =
            (&keys[keys.partition_point(|&key| key < self.shape.least_key)..], 0, Vec::new());
        while let Some(&next) = rest.first() {
            limits::check();
            block = self.section.block_of(self.bytes, next, block)?;
            self.section.read(self.bytes, block..block + 1, |range, bytes| {
                require(range.contains(&next))?;
                let wanted =
                    rest.split_off(..rest.partition_point(|&key| key < range.end)).unwrap_or_default();
                if self.shape.form == Form::Rows {
                    return read_rows(range, bytes, self.values, &mut ids, |key, ids, first| {
                        if wanted.binary_search(&key).is_ok() {
                            take(key, ids, first);
                        }
                        Some(&key) < wanted.last()
                    });
                }
                let (block, is_set) = (Block::new(bytes)?, self.shape.form == Form::Set);
                let (mut keys, mut values) = (vec![0; block.len], vec![0; block.len]);
                block.read(range, Some(&mut keys), (!is_set).then_some(&mut values), self.values)?;
                for position in wanted.iter().filter_map(|key| keys.binary_search(key).ok()) {
                    take(keys[position], &[if is_set { keys[position] } else { values[position] }], None);
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}
