//! Counting a branch for all values of its one context variable at once, if most would be asked for.
//!
//! Over a tree-shaped pattern this makes the count a few products of a sparse matrix and a vector.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::kept::Counts;
use super::tree::{Bind, Kind, Node, NodeId};
use super::weight::Weight;
use super::worker::{Shared, Worker};
use crate::limits;
use crate::relation::{IdSet, Rows, parallel};
use crate::value::Id;

/// Numbers are fetched about this many at a time, so that the cache misses overlap.
const BATCH: usize = 4096;

fn span(ids: &IdSet) -> Range<Id> {
    ids.row().bounds().map_or(0..0, |(first, last)| first..last + 1)
}

impl<W: Weight> Shared<'_, W> {
    pub fn count_ahead(&mut self) {
        let tree = self.tree;
        let mut visits = vec![0.0; tree.nodes.len()];
        tree.roots.nodes().for_each(|root| visits[root] = 1.0);
        for (id, node) in tree.nodes.iter().enumerate().rev() {
            let values = if let Kind::Bind(bind) = &node.kind { bind.domain.expected() } else { 1.0 };
            node.below.nodes().for_each(|child| visits[child] = (visits[id] * values).min(1e18));
        }
        for (id, node) in tree.nodes.iter().enumerate().filter(|(_, node)| node.counts && !node.on_spine) {
            let Some((bind, &(var, rows))) =
                tree.must_bind(id).and_then(|it| Some((it, it.domain.rows.first()?)))
            else {
                continue;
            };
            let keys = span(rows.keys());
            if node.context != [var] || visits[id] * 2.0 < keys.len() as f64 {
                continue;
            }
            let one_by_one = || self.for_each_value(var, &keys, |worker| worker.node(id, &W::of(1)));
            if let Some(numbers) =
                self.sums_over_rows(node, bind, rows).or_else(|| node.recurs.then(one_by_one))
            {
                self.counts[id] = Some(Counts { first: keys.start, numbers });
                node.below.nodes().for_each(|child: NodeId| self.counts[child] = None);
            }
        }
    }

    fn for_each_value(
        &self,
        var: usize,
        values: &Range<Id>,
        number: impl Fn(&mut Worker<W>) -> W + Sync,
    ) -> Vec<W> {
        parallel::collect(
            values.len(),
            || Worker::new(self),
            |worker, range, numbers| {
                numbers.extend(range.map(|offset| {
                    worker.vars[var] = values.start + offset as Id;
                    number(worker)
                }));
            },
        )
    }

    /// The branch's numbers, where it takes the values of one row, and what each is worth depends on that value alone.
    fn sums_over_rows(&self, node: &Node, bind: &Bind, rows: &Rows) -> Option<Vec<W>> {
        let (domain, values) = (&bind.domain, span(rows.rights()));
        let is_counted = |side: &NodeId| self.counts[*side].is_some();
        let is_one_row = domain.rows.len() == 1 && domain.guards.is_empty() && domain.computed.is_empty();
        if !is_one_row || !domain.takes_all() || !node.below.sides.iter().all(is_counted) {
            return None;
        }
        let sides: Vec<&Counts<W>> = node.below.sides.iter().flat_map(|&side| &self.counts[side]).collect();
        let fixed = domain.fixed.as_deref();
        let worth = |value: Id| match (&sides[..], fixed) {
            ([only], None) => only.get(value).map_or(Some(0), W::small),
            _ => {
                let own = W::of(fixed.is_none_or(|fixed| fixed.contains(value)).into());
                let product =
                    sides.iter().try_fold(own, |product, counts| Some(product.times(counts.get(value)?)));
                product.map_or(Some(0), |it| it.small())
            }
        };
        if node.below.is_empty() && domain.fixed.is_none() {
            return Some(by_key(rows, |positions, numbers| {
                numbers.extend(positions.map(|at| W::of(rows.slot(at).len())))
            }));
        }
        (values.len() as u64 <= rows.pairs().saturating_mul(4)).then_some(())?;
        // The narrower the numbers, the more of them the cache holds.
        let narrow =
            || sum_rows::<u8, W>(rows, &values, worth).or_else(|| sum_rows::<u16, W>(rows, &values, worth));
        narrow().or_else(|| sum_rows::<u32, W>(rows, &values, worth))
    }
}

/// What `fill` gives for the rows at each range of positions, with zeros for the ids between their keys.
fn by_key<W: Weight>(rows: &Rows, fill: impl Fn(Range<usize>, &mut Vec<W>) + Sync) -> Vec<W> {
    let keys = span(rows.keys());
    limits::reserve(keys.len() * size_of::<W>());
    let mut numbers = vec![W::of(0); keys.len()];
    let (mut rest, mut parts) = (&mut numbers[..], Vec::new());
    for start in (0..rows.len()).step_by(BATCH).rev() {
        let (before, part) = rest.split_at_mut((rows.key(start) - keys.start) as usize);
        parts.push((start..rows.len().min(start + BATCH), part));
        rest = before;
    }
    parallel::each(parts, Vec::new, |found, (positions, part)| {
        fill(positions.clone(), found);
        let keys = &rows.keys().ids()[positions];
        keys.iter().zip(found.drain(..)).for_each(|(key, number)| part[(key - keys[0]) as usize] = number);
    });
    numbers
}

/// For each key, the sum of what its row's values are worth. `None` if some value's worth is no `Narrow`.
fn sum_rows<Narrow, W: Weight>(
    rows: &Rows,
    values: &Range<Id>,
    worth: impl Fn(Id) -> Option<u32> + Sync,
) -> Option<Vec<W>>
where
    Narrow: Copy + Send + Sync + TryFrom<u32> + Into<u64>,
{
    limits::reserve(values.len() * size_of::<Narrow>());
    let is_too_wide = AtomicBool::new(false);
    let narrowed = |offset: usize| {
        let narrow = worth(values.start + offset as Id).and_then(|worth| Narrow::try_from(worth).ok());
        narrow.ok_or_else(|| is_too_wide.store(true, Relaxed)).ok()
    };
    let worths = parallel::collect(
        values.len(),
        || (),
        |(), range, worths| {
            if !is_too_wide.load(Relaxed) {
                worths.extend(range.map_while(narrowed));
            }
        },
    );
    (!is_too_wide.into_inner()).then_some(())?;
    Some(by_key(rows, |mut positions, numbers| {
        let (mut ids, mut ends, mut sums) = (Vec::new(), Vec::new(), Vec::new());
        while !positions.is_empty() {
            limits::check();
            rows.append_some(&mut positions, BATCH, &mut ids, &mut ends);
            running_sums(&ids, &worths, values.start, &mut sums);
            ids.clear();
            let mut before = 0;
            numbers.extend(
                ends.drain(..)
                    .map(|end| sums[end - 1])
                    .map(|sum| W::of((sum - std::mem::replace(&mut before, sum)) as usize)),
            );
        }
    }))
}

fn running_sums<Narrow: Copy + Into<u64>>(ids: &[Id], worths: &[Narrow], first: Id, sums: &mut Vec<u64>) {
    sums.resize(ids.len(), 0);
    let mut running = 0;
    for (sum, id) in sums.iter_mut().zip(ids) {
        running += worths[(id - first) as usize].into();
        *sum = running;
    }
}
