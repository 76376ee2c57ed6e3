//! The other direction of a relation. Shared rows and dense matrices are turned without listing their pairs.

use std::hash::BuildHasher;

use hashbrown::HashMap;

use super::compose::compose_rows;
use super::row::{Bits, Row, words_between};
use super::row_store::Slot;
use super::rows::Rows;
use super::sharing::{Classes, WORTH_SHARING};
use super::{parallel, sort};
use crate::limits;
use crate::value::Id;

/// Turning a square of 64 by 64 bits costs about as much as sorting this many pairs.
const PAIRS_PER_SQUARE: u64 = 48;

/// Turning by classes adds a composition, so their rows must hold this many times fewer pairs.
const LEAST_SAVING: u64 = 4;

pub fn transpose(rows: &Rows) -> Rows {
    rows.classes(LEAST_SAVING).map_or_else(|| unshared(rows), by_classes)
}

fn unshared(rows: &Rows) -> Rows {
    if rows.pairs() > (rows.len() * WORTH_SHARING) as u64
        && let (Some(keys), Some(ids)) = (rows.keys().row().bounds(), rows.rights().row().bounds())
        && (words_between(keys.0, keys.1) * words_between(ids.0, ids.1)) as u64 * PAIRS_PER_SQUARE
            <= rows.pairs()
    {
        return by_blocks(rows, keys, ids);
    }
    sort::turned(rows)
}

/// Only one row for each class is turned. Values that the same classes lead to then share their column.
fn by_classes(Classes { mut members, rows }: Classes) -> Rows {
    members.iter_mut().for_each(|(key, class)| std::mem::swap(key, class));
    compose_rows(&share_equal_rows(&unshared(&rows)), &sort::rows_from_ordered(members))
}

fn share_equal_rows(rows: &Rows) -> Rows {
    let hasher = foldhash::fast::RandomState::default();
    let hashes = rows.per_row(|row| match row {
        Row::Sparse(ids) => hasher.hash_one(ids),
        Row::Dense(bits) => hasher.hash_one((bits.first_word, bits.words)),
    });
    let mut first_with_hash = HashMap::new();
    let share = |(slot, hash): (Slot, u64)| {
        limits::check();
        let first = *first_with_hash.entry(hash).or_insert(slot);
        let is_equal =
            || first.len() == slot.len() && rows.store().get(slot).is_subset(rows.store().get(first));
        if first != slot && is_equal() { first } else { slot }
    };
    rows.rekeyed(rows.keys().ids().to_vec(), rows.slots().zip(hashes).map(share).collect())
}

/// Turns squares of 64 by 64 bits. One strip of squares gives the columns of 64 values.
fn by_blocks(rows: &Rows, keys: (Id, Id), ids: (Id, Id)) -> Rows {
    let (first_word, width) = (keys.0 as usize / 64, words_between(keys.0, keys.1));
    let new_strip = || {
        limits::reserve(width * 64 * 8);
        (vec![[0u64; 64]; width], Vec::new())
    };
    parallel::build_rows(words_between(ids.0, ids.1), new_strip, |(strip, column), range, out| {
        for word in range.map(|number| ids.0 as usize / 64 + number) {
            strip.fill([0; 64]);
            for (key, row) in rows.iter() {
                strip[key as usize / 64 - first_word][key as usize % 64] = word_of(row, word);
            }
            strip.iter_mut().filter(|square| **square != [0; 64]).for_each(transpose_square);
            for bit in 0..64 {
                column.clear();
                column.extend(strip.iter().map(|square| square[bit]));
                out.push((word * 64 + bit) as Id, Row::Dense(Bits::new(first_word, column)));
            }
        }
    })
}

/// The row's ids from `64 * number`, as bits.
#[inline]
fn word_of(row: Row, number: usize) -> u64 {
    match row {
        Row::Dense(bits) => bits.words.get(number.wrapping_sub(bits.first_word)).copied().unwrap_or(0),
        Row::Sparse(ids) => {
            let from = &ids[ids.partition_point(|&id| (id as usize / 64) < number)..];
            from.iter()
                .take_while(|&&id| id as usize / 64 == number)
                .fold(0, |word, id| word | 1 << (id % 64))
        }
    }
}

/// Swaps the two off-diagonal quarters of the square, then of each quarter, down to single bits.
fn transpose_square(square: &mut [u64; 64]) {
    let mut low_halves = u64::from(u32::MAX);
    for size in [32, 16, 8, 4, 2, 1] {
        for band in square.chunks_exact_mut(size * 2) {
            let (upper, lower) = band.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & low_halves;
                (*upper, *lower) = (*upper ^ swapped << size, *lower ^ swapped);
            }
        }
        low_halves ^= low_halves << (size / 2);
    }
}
