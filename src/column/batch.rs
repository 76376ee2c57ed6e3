//! Some rows, a column for each variable.

use crate::relation::simd;
use crate::value::Id;

/// Enough rows to hide a step's fixed cost, and few enough for its columns to stay in the nearest caches.
pub const BATCH: usize = if cfg!(test) { 48 } else { 2048 };

/// Variables are numbered in the order in which they get their values.
pub type Var = usize;

#[derive(Default)]
pub struct Batch {
    pub len: usize,
    pub columns: Vec<(Var, Vec<Id>)>,
}

impl Batch {
    pub fn of(var: Var, ids: Vec<Id>) -> Self {
        Self { len: ids.len(), columns: vec![(var, ids)] }
    }

    pub fn find(&self, var: Var) -> Option<&[Id]> {
        self.columns.iter().find(|(own, _)| *own == var).map(|(_, ids)| &ids[..])
    }

    pub fn column(&self, var: Var) -> &[Id] {
        self.find(var).expect("a batch has the variables that its steps use")
    }

    /// Drops the rows that fail, and says whether there were any.
    pub fn keep(&mut self, passes: &[bool]) -> bool {
        let len = simd::widely(|| passes.iter().map(|&it| u32::from(it)).sum::<u32>()) as usize;
        if len == self.len {
            return false;
        }
        for (_, ids) in &mut self.columns {
            simd::append_flagged(&std::mem::take(ids), passes, ids);
        }
        self.len = len;
        true
    }

    /// These rows, which may repeat, of the variables that are still wanted.
    pub fn picked(&self, rows: &[u32], is_wanted: impl Fn(Var) -> bool) -> Self {
        let wanted = self.columns.iter().filter(|(var, _)| is_wanted(*var));
        let columns = wanted.map(|(var, ids)| (*var, rows.iter().map(|&row| ids[row as usize]).collect()));
        Self { len: rows.len(), columns: columns.collect() }
    }
}
