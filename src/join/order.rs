//! Putting a join's rows in order, and cutting them to the limit.

use std::cmp::Ordering;

use hashbrown::HashSet;
use rayon::slice::ParallelSliceMut;

use super::Join;
use crate::limits;
use crate::relation::{IdSet, Ranking, Row, Table};
use crate::value::{Dictionary, Id, UNBOUND};

/// By the join's order, then by every column. An unbound cell is last in either direction.
#[inline]
pub fn compare_rows(join: &Join, a: &[Id], b: &[Id], compare: impl Fn(Id, Id) -> Ordering) -> Ordering {
    let keys = join.order.iter().copied().chain((0..a.len()).map(|column| (column, false)));
    let mut differing =
        keys.map(|(column, descending)| (a[column], b[column], descending)).filter(|(a, b, _)| a != b);
    match differing.next() {
        Some((a, b, true)) if a.max(b) != UNBOUND => compare(b, a),
        Some((a, b, _)) => compare(a, b),
        None => Ordering::Equal,
    }
}

pub fn arrange(join: &Join, mut table: Table, dictionary: &Dictionary) -> Table {
    limits::reserve(table.len() * size_of::<&[Id]>() + size_of_val(&table.cells[..]));
    let bound = table.cells.iter().filter(|&&id| id != UNBOUND);
    let ranking =
        Ranking::new(IdSet::of_rows(bound.map(|id| Row::Sparse(std::slice::from_ref(id)))), dictionary);
    table.cells.iter_mut().filter(|id| **id != UNBOUND).for_each(|id| *id = ranking.rank(*id));
    let mut rows: Vec<&[Id]> = table.rows().collect();
    let order = |a: &&[Id], b: &&[Id]| {
        limits::check();
        compare_rows(join, a, b, |a, b| a.cmp(&b))
    };
    let limit = join.limit.map_or(usize::MAX, |limit| limit.try_into().unwrap_or(usize::MAX));
    if limit < rows.len() && join.shown == table.width {
        rows.select_nth_unstable_by(limit, order);
        rows.truncate(limit);
    }
    if rows.len() < 4096 {
        rows.sort_unstable_by(order)
    } else {
        rows.par_sort_unstable_by(order)
    }
    let mut seen = HashSet::new();
    let shown = rows.into_iter().map(|row| &row[..join.shown]);
    let kept = shown.filter(|row| join.shown == table.width || seen.insert(*row)).take(limit);
    let cells = kept.flatten().map(|&rank| ranking.values().get(rank as usize).copied().unwrap_or(UNBOUND));
    Table { width: join.shown, cells: cells.collect() }
}
