//! Putting a join's rows in order, and cutting them to the limit.

use std::cmp::Ordering;

use hashbrown::HashSet;
use rayon::slice::ParallelSliceMut;

use super::Join;
use crate::limits;
use crate::relation::{Ranking, Table};
use crate::value::{Dictionary, Id, UNBOUND};

/// The columns that decide the order, each with whether it descends: the join's own, then all.
fn sort_keys(join: &Join) -> impl Iterator<Item = (usize, bool)> {
    join.order.iter().copied().chain((0..join.columns.len()).map(|column| (column, false)))
}

/// An unbound cell is last in either direction.
#[inline]
pub fn compare_rows(join: &Join, a: &[Id], b: &[Id], compare: impl Fn(Id, Id) -> Ordering) -> Ordering {
    let cells = sort_keys(join).map(|(column, descending)| (a[column], b[column], descending));
    match cells.into_iter().find(|(a, b, _)| a != b) {
        Some((a, b, true)) if a.max(b) != UNBOUND => compare(b, a),
        Some((a, b, _)) => compare(a, b),
        None => Ordering::Equal,
    }
}

pub fn arrange(join: &Join, mut table: Table, dictionary: &Dictionary) -> Table {
    let ranking = Ranking::new(table.values(), dictionary);
    for cells in table.cells.chunks_mut(1 << 16) {
        limits::check();
        cells.iter_mut().filter(|id| **id != UNBOUND).for_each(|id| *id = ranking.rank(*id));
    }
    let limit = join.limit.map_or(usize::MAX, |limit| limit.try_into().unwrap_or(usize::MAX));
    // Rows that differ only in hidden columns become one, so the limit cannot be applied before.
    let wanted = if join.shown == table.width { limit } else { usize::MAX };
    let values = ranking.values().len() as u32;
    match (values.max(1).ilog2() as usize + 1) * table.width {
        0..=64 => sort_packed::<u64>(join, &mut table, values, wanted),
        65..=128 => sort_packed::<u128>(join, &mut table, values, wanted),
        _ => sort_rows(join, &mut table, wanted),
    }
    if join.shown < table.width {
        let mut seen = HashSet::new();
        let kept = table.rows().map(|row| &row[..join.shown]).filter(|row| seen.insert(*row)).take(limit);
        let cells = kept.flatten().copied().collect();
        drop(seen);
        table = Table { width: join.shown, cells };
    }
    table
        .cells
        .iter_mut()
        .for_each(|rank| *rank = ranking.values().get(*rank as usize).map_or(UNBOUND, |id| *id));
    table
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
    if items.len() < 4096 { items.sort_unstable_by(order) } else { items.par_sort_unstable_by(order) }
}

fn sort_rows(join: &Join, table: &mut Table, wanted: usize) {
    limits::reserve(table.len() * size_of::<&[Id]>() + size_of_val(&table.cells[..]));
    let mut rows: Vec<&[Id]> = table.rows().collect();
    sort(&mut rows, wanted, |a, b| compare_rows(join, a, b, |a, b| a.cmp(&b)));
    table.cells = rows.concat();
}

/// Sorts rows of ranks below `values` as single integers, which `Packed` must be wide enough for.
fn sort_packed<Packed>(join: &Join, table: &mut Table, values: u32, wanted: usize)
where
    Packed: Copy + Default + Ord + Send + Into<u128> + TryFrom<u128>,
{
    let (mut seen, bits) = (HashSet::new(), values.max(1).ilog2() + 1);
    let keys: Vec<_> = sort_keys(join).filter(|(column, _)| seen.insert(*column)).collect();
    // This is its own inverse.
    let turned =
        |rank: u32, descends| if descends && rank < values { values - 1 - rank } else { rank.min(values) };
    let pack = |row: &[Id]| {
        let add = |packed, &(column, descends): &(usize, bool)| {
            packed << bits | u128::from(turned(row[column], descends))
        };
        Packed::try_from(keys.iter().fold(0u128, add)).unwrap_or_default()
    };
    limits::reserve(table.len() * size_of::<Packed>());
    let mut rows: Vec<Packed> = table.rows().map(pack).collect();
    sort(&mut rows, wanted, Packed::cmp);
    table.cells.truncate(rows.len() * table.width);
    for (row, packed) in table.cells.chunks_exact_mut(table.width).zip(rows) {
        keys.iter().rev().fold(packed.into(), |packed: u128, &(column, descends)| {
            row[column] = turned((packed & ((1 << bits) - 1)) as u32, descends);
            packed >> bits
        });
    }
}
