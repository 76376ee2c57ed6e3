//! Transitive closure: by a search from each of a few starts, or over strongly connected components, whose members
//! share one row.

use super::buffer::RowBuffer;
use super::components::Condensation;
use super::reach::{Reach, Reached, Walk};
use super::row_store::{RowStore, Slot};
use super::sharing::{Memo, SeenSlots};
use super::{Relation, Row, Rows};

/// A component is large if it has more than one node in so many of the graph.
const LARGE_COMPONENT: usize = 64;

/// Up to this many searches are cheaper than finding the components.
pub const FEW_SEARCHES: usize = 8;
/// Factoring edges takes three more compositions, so it must leave this many times fewer pairs to read.
const WORTH_FACTORING: u64 = 64;
/// A kept component saves a walk and costs a row. So many for each start keep the rows near the result's size.
const FEW_ENTRIES: usize = 4;

impl Relation {
    /// One or more steps.
    pub fn closure(&self) -> Self {
        if self.is_set() {
            return self.clone();
        }
        let rows = self.stored();
        if let Some((class, row)) = factors(rows) {
            let paths = class.compose(&row.union(&row.compose(&class).closure().compose(&row)));
            return if self.inverted { paths.inverse() } else { paths };
        }
        let graph = Condensation::new(rows, rows.keys());
        let reach = Reach::new(&graph, rows, &vec![true; graph.len()]);
        let slot = |&component: &u32| reach.slots[component as usize].expect("every key has an edge");
        let slots = graph.components().iter().map(slot).collect();
        self.with_stored(Rows::assemble(rows.keys().ids().to_vec(), slots, reach.store))
    }

    /// `self . edges+`, or `self . edges*` if `reflexive`, without more of the closure than that needs.
    pub fn then_closure(&self, edges: &Self, reflexive: bool) -> Self {
        if self.is_empty() || edges.is_empty() {
            return if reflexive { self.clone() } else { Self::default() };
        }
        let starts = self.rows();
        if let Some(sources) = few_slots(starts) {
            return search_from_each(starts, &sources, edges, reflexive).into();
        }
        if let Some((class, row)) = factors(edges.rows()) {
            let paths = self.compose(&class).then_closure(&row.compose(&class), true).compose(&row);
            return if reflexive { paths.union(self) } else { paths };
        }
        let edges = edges.restrict_left(&edges.reachable(self.rights()).union(self.rights()));
        let rows = edges.rows();
        let graph = Condensation::new(rows, rows.keys());
        let reach = Reach::new(&graph, rows, &worth_keeping(&graph, starts));
        let new_scratch = || (Walk::new(&graph), RowBuffer::default(), Memo::default());
        let reached = starts.map_rows(new_scratch, |(walk, buffer, copies), row, store| {
            walk.start();
            walk.meet(row);
            match walk.finish(&reach, if reflexive { row } else { Row::EMPTY }, buffer) {
                Reached::Same(slot) => copies.slot(slot, 0, || store.add(reach.store.get(slot))),
                Reached::New(row) => store.add(row),
            }
        });
        reached.into()
    }
}

/// Edges that mostly share their rows, as `class . row`. Their closure is `class . (row . class)* . row`, which
/// reads each shared row once.
fn factors(edges: &Rows) -> Option<(Relation, Relation)> {
    edges.classes(WORTH_FACTORING).map(|classes| (Relation::from_pairs(classes.members), classes.rows.into()))
}

/// The distinct slots, if they are few.
fn few_slots(rows: &Rows) -> Option<Vec<Slot>> {
    let mut distinct = Vec::new();
    for slot in rows.slots() {
        if !distinct.contains(&slot) {
            if distinct.len() == FEW_SEARCHES {
                return None;
            }
            distinct.push(slot);
        }
    }
    Some(distinct)
}

fn search_from_each(starts: &Rows, sources: &[Slot], edges: &Relation, reflexive: bool) -> Rows {
    let (mut store, mut buffer) = (RowStore::default(), RowBuffer::default());
    let search = |&source: &Slot| {
        let from = starts.store().get(source);
        let itself = if reflexive { from } else { Row::EMPTY };
        (source, edges.search(from, |reached| store.add(buffer.union_of_two(reached, itself))))
    };
    let found: Vec<_> = sources.iter().map(search).collect();
    let reached = |slot: Slot| found.iter().find(|(source, _)| *source == slot)?.1;
    let all = starts.keys().ids().iter().zip(starts.slots());
    let (keys, slots) = all.filter_map(|(&key, slot)| Some((key, reached(slot)?))).unzip();
    Rows::assemble(keys, slots, store)
}

/// The few large components, and those where a start enters, unless their rows would far outnumber the result's.
fn worth_keeping(graph: &Condensation, starts: &Rows) -> Vec<bool> {
    let is_large = |component| graph.members(component).len() * LARGE_COMPONENT > graph.components().len();
    let mut kept: Vec<bool> = (0..graph.len() as u32).map(is_large).collect();
    let mut seen = SeenSlots::default();
    let distinct: Vec<_> = starts.slots().filter(|&slot| seen.is_new(starts, slot)).collect();
    let mut keep = |row: Row| {
        row.iter().filter_map(|id| graph.component_of(id)).for_each(|entry| kept[entry as usize] = true);
    };
    if starts.rights().len() <= distinct.len() * FEW_ENTRIES {
        keep(starts.rights().row());
    } else {
        let narrow = distinct.into_iter().filter(|slot| slot.len() <= FEW_ENTRIES);
        narrow.for_each(|slot| keep(starts.store().get(slot)));
    }
    kept
}
