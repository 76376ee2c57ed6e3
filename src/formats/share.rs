//! The stretch of an input that one of several processes imports: some of its lines, row groups or files.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use serde::{Deserialize, Serialize};

#[derive(Debug)]
pub struct Share {
    rank: u64,
    ranks: u64,
    /// The words of the first row that are known to come again below it.
    recurring: Vec<String>,
    report: Mutex<ShareReport>,
}

/// What the processes must set beside each other's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ShareReport {
    /// Otherwise the whole input was read.
    pub is_divided: bool,
    /// How many lines, row groups or files the input has, and a sum of their sizes.
    pub extent: (u64, u64),
    pub recurring: Vec<String>,
    /// The columns that pairs lead from and to, each with a file that has them.
    pub headers: Vec<([String; 2], String)>,
}

impl Share {
    #[cfg(feature = "cluster")]
    pub fn new(rank: usize, ranks: usize, recurring: Vec<String>) -> Self {
        Self { rank: rank as u64, ranks: ranks as u64, recurring, report: Mutex::default() }
    }

    #[cfg(feature = "cluster")]
    pub fn report(&self) -> ShareReport {
        self.locked().clone()
    }

    pub(super) fn locked(&self) -> MutexGuard<'_, ShareReport> {
        crate::limits::locked(&self.report)
    }

    /// This process's numbers, from 0, among those of the extent. The reader that asks must read no others.
    pub(super) fn take(&self) -> Range<u64> {
        let mut report = self.locked();
        report.is_divided = true;
        let start = |rank: u64| (report.extent.0 * rank).div_ceil(self.ranks);
        start(self.rank)..start(self.rank + 1)
    }

    /// Whether a word of the first row comes again on any rank, as far as is known.
    pub(super) fn recurs(&self, word: &str, recurs_here: bool) -> bool {
        self.locked().recurring.extend(recurs_here.then(|| word.into()));
        recurs_here || self.recurring.iter().any(|known| known == word)
    }
}
