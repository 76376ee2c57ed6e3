//! Rows of one value each, as two arrays of one length. Sets and the columns of a table are such functions.

use super::row::{Bits, Row, bounds_of, words_between};
use super::{Function, IdSet, Relation, Rows, parallel, simd};
use crate::limits;
use crate::value::{Id, UNBOUND};

/// Threads take this many keys at a time, and the same number fits the cache.
const PIECE: usize = 1 << 13;
/// So many values are tested together, and passed over if none is wanted.
const BLOCK: usize = 32;

impl Function<'_> {
    /// For each key, what stands at its position in an array that is aligned with the function's, or else `gap`.
    #[inline(always)]
    pub fn gather<T: Copy, U: Copy + Default>(
        &self,
        keys: &[Id],
        from: &[T],
        gap: U,
        map: impl Fn(T) -> U,
    ) -> Vec<U> {
        let Some(first) = self.keys.range().map(|range| range.start) else {
            return keys.iter().map(|&key| self.keys.position(key).map_or(gap, |at| map(from[at]))).collect();
        };
        let slice = as_range(keys)
            .and_then(|start| from.get(start.checked_sub(first)? as usize..)?.get(..keys.len()));
        if let Some(slice) = slice {
            return simd::collected(slice.iter().map(|&item| map(item)));
        }
        simd::collected(
            keys.iter().map(|key| from.get(key.wrapping_sub(first) as usize).map_or(gap, |&it| map(it))),
        )
    }

    /// The value of each key, or `UNBOUND`.
    pub fn follow(&self, keys: &[Id]) -> Vec<Id> {
        self.gather(keys, self.values, UNBOUND, |value| value)
    }

    /// Each key with the value that `map` gives for it, if that is not `UNBOUND`.
    fn mapped(keys: &IdSet, map: impl Fn(std::ops::Range<usize>) -> Vec<Id> + Sync) -> Rows {
        limits::reserve(keys.len() * 2 * size_of::<Id>());
        let mut values = vec![0; keys.len()];
        let fill = |(): &mut (), (number, piece): (usize, &mut [Id])| {
            piece.copy_from_slice(&map(number * PIECE..number * PIECE + piece.len()));
        };
        parallel::each(values.chunks_mut(PIECE).enumerate().collect(), || (), fill);
        if !values.contains(&UNBOUND) {
            return Rows::of_function(keys.clone(), values);
        }
        let kept = kept_where(keys.ids(), |at| values[at] != UNBOUND);
        let values = kept_where(&values, |at| values[at] != UNBOUND);
        Rows::of_function(IdSet::from_sorted(kept), values)
    }

    pub(super) fn then(&self, next: Function) -> Rows {
        Self::mapped(self.keys, |positions| next.follow(&self.values[positions]))
    }

    pub(super) fn among(&self, keys: &IdSet) -> Rows {
        let keys = if keys.len() > self.keys.len() { &self.keys.inter(keys) } else { keys };
        Self::mapped(keys, |positions| self.follow(&keys.ids()[positions]))
    }

    /// The keys whose value is in the set.
    pub(super) fn preimage(&self, set: &IdSet) -> IdSet {
        let (keys, wanted) = (self.keys.ids(), set.probe_row());
        let search = |(): &mut (), pieces: std::ops::Range<usize>, out: &mut Vec<Id>| {
            for start in pieces.map(|piece| piece * PIECE) {
                let values = &self.values[start..self.values.len().min(start + PIECE)];
                let keys = &keys[start..start + values.len()];
                match (set.range(), wanted) {
                    (Some(range), _) => simd::widely(|| {
                        let is_wanted = |value: Id| value.wrapping_sub(range.start) < range.len() as Id;
                        for (keys, values) in keys.chunks(BLOCK).zip(values.chunks(BLOCK)) {
                            if values.iter().fold(false, |any, &value| any | is_wanted(value)) {
                                out.extend(
                                    keys.iter().zip(values).filter(|it| is_wanted(*it.1)).map(|it| it.0),
                                );
                            }
                        }
                    }),
                    (_, Row::Dense(bits)) => out.extend(kept_where(keys, |at| bits.contains(values[at]))),
                    _ => out.extend(kept_where(keys, |at| wanted.contains(values[at]))),
                }
            }
        };
        IdSet::from_sorted(parallel::collect(keys.len().div_ceil(PIECE), || (), search))
    }
}

/// The first id, if the others count up from it.
#[inline(always)]
fn as_range(ids: &[Id]) -> Option<Id> {
    let (&first, &last) = (ids.first()?, ids.last()?);
    let strays = || ids.iter().enumerate().fold(0, |all, (at, &id)| all | id ^ first.wrapping_add(at as Id));
    (last.wrapping_sub(first) as usize == ids.len() - 1 && simd::widely(strays) == 0).then_some(first)
}

/// The items whose position passes the test, without a branch on its outcome.
#[inline(always)]
pub fn kept_where<T: Copy + Default>(items: &[T], passes: impl Fn(usize) -> bool) -> Vec<T> {
    let (mut kept, mut len) = (vec![T::default(); items.len()], 0);
    for (position, &item) in items.iter().enumerate() {
        kept[len] = item;
        len += usize::from(passes(position));
    }
    kept.truncate(len);
    if len < kept.capacity() / 2 && kept.capacity() > PIECE {
        kept.shrink_to_fit();
    }
    kept
}

impl IdSet {
    /// The ids may come in any order and repeat. `UNBOUND` is left out.
    pub fn of_cells(cells: &[Id]) -> Self {
        let Some((least, greatest)) = bounds_of(cells) else { return Self::default() };
        let (first_word, span) = (least as usize / 64, words_between(least, greatest));
        if span > cells.len() {
            return cells.iter().copied().filter(|&id| id != UNBOUND).collect();
        }
        let mut words = vec![0u64; span];
        for &id in cells {
            if let Some(word) = words.get_mut(id as usize / 64 - first_word).filter(|_| id != UNBOUND) {
                *word |= 1 << (id % 64);
            }
        }
        Self::of_row(Row::Dense(Bits::new(first_word, &words)))
    }
}

impl Relation {
    /// The relation as a function, if it is one and its rows are at hand.
    pub fn as_function(&self) -> Option<Function<'_>> {
        self.has_rows().then(|| self.rows().as_function())?
    }

    /// Each key with the value at its position.
    pub fn of_function(keys: IdSet, values: Vec<Id>) -> Self {
        Rows::of_function(keys, values).into()
    }
}
