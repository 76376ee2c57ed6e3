//! Putting a join's rows in order, and cutting them to the limit.

use std::cmp::Ordering;

use hashbrown::HashSet;
use rayon::slice::ParallelSliceMut;

use super::Join;
use crate::limits;
use crate::relation::{IdSet, Ranking, Table};
use crate::value::{Dictionary, Id, UNBOUND};

/// Fewer items are sorted by one thread.
const ALONE: usize = 4096;

/// The columns that decide the order, each with whether it descends: the join's own, then all.
pub fn sort_keys(join: &Join) -> impl Iterator<Item = (usize, bool)> {
    join.order.iter().copied().chain((0..join.columns.len()).map(|column| (column, false)))
}

/// Orders two rows by their cells, each pair with whether it descends. An unbound cell is last in either direction.
#[inline]
pub fn compare_cells(
    mut cells: impl Iterator<Item = (Id, Id, bool)>,
    compare: impl Fn(Id, Id) -> Ordering,
) -> Ordering {
    match cells.find(|(a, b, _)| a != b) {
        Some((a, b, true)) if a.max(b) != UNBOUND => compare(b, a),
        Some((a, b, _)) => compare(a, b),
        None => Ordering::Equal,
    }
}

#[inline]
pub fn compare_rows(join: &Join, a: &[Id], b: &[Id], compare: impl Fn(Id, Id) -> Ordering) -> Ordering {
    compare_cells(sort_keys(join).map(|(column, descends)| (a[column], b[column], descends)), compare)
}

/// A sort key as small numbers, in the direction in which it sorts.
struct Ranks {
    column: usize,
    descends: bool,
    ranking: Ranking,
}

impl Ranks {
    fn new((column, descends): (usize, bool), table: &Table, dictionary: &Dictionary) -> Self {
        limits::reserve(table.len() * size_of::<Id>());
        let values = IdSet::of_cells(&table.rows().map(|row| row[column]).collect::<Vec<Id>>());
        Self { column, descends, ranking: Ranking::new(values, dictionary) }
    }

    /// The rank of an unbound cell.
    fn last(&self) -> u32 {
        self.ranking.values().len() as u32
    }

    fn bits(&self) -> u32 {
        self.last().max(1).ilog2() + 1
    }

    #[inline]
    fn turned(&self, rank: u32) -> u32 {
        if self.descends { self.last() - 1 - rank } else { rank }
    }

    #[inline]
    fn rank(&self, row: &[Id]) -> u32 {
        if row[self.column] == UNBOUND {
            self.last()
        } else {
            self.turned(self.ranking.rank(row[self.column]))
        }
    }

    #[inline]
    fn id(&self, rank: u32) -> Id {
        if rank == self.last() { UNBOUND } else { self.ranking.values()[self.turned(rank) as usize] }
    }
}

pub fn arrange(join: &Join, mut table: Table, dictionary: &Dictionary) -> Table {
    let limit = join.limit.map_or(usize::MAX, |limit| limit.try_into().unwrap_or(usize::MAX));
    // Rows that differ only in hidden columns become one, so the limit cannot be applied before.
    let wanted = if join.shown == table.width { limit } else { usize::MAX };
    if table.len() > 1 {
        sort_table(join, &mut table, wanted, dictionary);
    }
    table.cells.truncate(wanted.saturating_mul(table.width));
    if join.shown < table.width {
        let mut seen = HashSet::new();
        let kept = table.rows().map(|row| &row[..join.shown]).filter(|row| seen.insert(*row)).take(limit);
        let cells = kept.flatten().copied().collect();
        drop(seen);
        table = Table { width: join.shown, cells };
    }
    table
}

fn sort_table(join: &Join, table: &mut Table, wanted: usize, dictionary: &Dictionary) {
    let (mut seen, mut keys) = (HashSet::new(), Vec::new());
    for key in sort_keys(join).filter(|(column, _)| seen.insert(*column)) {
        keys.push(Ranks::new(key, table, dictionary));
        if let [only] = &keys[..]
            && only.last() as usize == table.len()
        {
            return place_by_rank(table, only);
        }
    }
    match keys.iter().map(Ranks::bits).sum() {
        0..=64 => sort_packed::<u64>(table, &keys, wanted),
        65..=128u32 => sort_packed::<u128>(table, &keys, wanted),
        _ => sort_rows(table, &keys, wanted),
    }
}

/// Where no two rows have the same first key, its rank is the row's place.
fn place_by_rank(table: &mut Table, key: &Ranks) {
    limits::reserve(size_of_val(&table.cells[..]));
    let (mut cells, width) = (vec![0; table.cells.len()], table.width);
    for row in table.rows() {
        cells[key.rank(row) as usize * width..][..width]
            .iter_mut()
            .zip(row)
            .for_each(|(cell, &id)| *cell = id);
    }
    table.cells = cells;
}

/// Keeps the first `wanted` items, in order.
fn sort<T: Send>(items: &mut Vec<T>, wanted: usize, order: impl Fn(&T, &T) -> Ordering + Sync) {
    let order = |a: &T, b: &T| {
        limits::check_interrupt();
        order(a, b)
    };
    if wanted < items.len() {
        items.select_nth_unstable_by(wanted, order);
        items.truncate(wanted);
    }
    if items.len() < ALONE { items.sort_unstable_by(order) } else { items.par_sort_unstable_by(order) }
}

fn sort_rows(table: &mut Table, keys: &[Ranks], wanted: usize) {
    limits::reserve(table.len() * size_of::<&[Id]>() + size_of_val(&table.cells[..]));
    let ranks: Vec<u32> = table.rows().flat_map(|row| keys.iter().map(|key| key.rank(row))).collect();
    let mut rows: Vec<&[u32]> = ranks.chunks_exact(table.width).collect();
    sort(&mut rows, wanted, Ord::cmp);
    for (row, ranks) in table.cells.chunks_exact_mut(table.width).zip(rows) {
        keys.iter().zip(ranks).for_each(|(key, &rank)| row[key.column] = key.id(rank));
    }
}

/// Sorts rows as single integers, which `Packed` must be wide enough for.
fn sort_packed<Packed>(table: &mut Table, keys: &[Ranks], wanted: usize)
where
    Packed: Copy + Default + Ord + Send + Into<u128> + TryFrom<u128>,
{
    let pack = |row: &[Id]| {
        let packed = keys.iter().fold(0u128, |packed, key| packed << key.bits() | u128::from(key.rank(row)));
        Packed::try_from(packed).unwrap_or_default()
    };
    limits::reserve(table.len() * size_of::<Packed>());
    let mut rows: Vec<Packed> = table.rows().map(pack).collect();
    sort(&mut rows, wanted, Packed::cmp);
    for (row, packed) in table.cells.chunks_exact_mut(table.width).zip(rows) {
        keys.iter().rev().fold(packed.into(), |packed: u128, key| {
            row[key.column] = key.id((packed & ((1 << key.bits()) - 1)) as u32);
            packed >> key.bits()
        });
    }
}
