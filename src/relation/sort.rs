//! From pairs in any order to rows.

use rayon::slice::ParallelSliceMut;

use super::rows::{Rows, RowsBuilder};
use crate::limits;
use crate::value::Id;

pub fn rows_from_parts(parts: Vec<Vec<(Id, Id)>>) -> Rows {
    let mut pairs = parts.concat();
    pairs.par_sort_unstable();
    pairs.dedup();
    let (mut rows, mut ids) = (RowsBuilder::default(), Vec::new());
    for row in pairs.chunk_by(|a, b| a.0 == b.0) {
        ids.clear();
        ids.extend(row.iter().map(|pair| pair.1));
        rows.push_ids(row[0].0, &ids);
    }
    rows.finish()
}

pub fn transpose(rows: &Rows) -> Rows {
    limits::reserve((rows.pairs() as usize).saturating_mul(16));
    rows_from_parts(vec![rows.iter().flat_map(|(key, row)| row.iter().map(move |id| (id, key))).collect()])
}
