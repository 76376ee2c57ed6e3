//! Transitive closure over strongly connected components, whose members share one row.
//!
//! A component's row is its members' rows together with the rows of the components that they lead to. Only
//! *kept* components get a row; the others are walked through, so a few starts on a long chain stay linear.

use std::cmp::Reverse;
use std::sync::Mutex;

use super::buffer::RowBuffer;
use super::components::Condensation;
use super::rows::{RowStore, Slot};
use super::sharing::{Memo, SeenSlots};
use super::{Relation, Row, Rows, parallel};
use crate::limits;

/// Up to this many searches are cheaper than finding the components.
pub const FEW_SEARCHES: usize = 8;

/// A level is shared among threads from about this many ids.
const WIDE_LEVEL: usize = 1 << 17;

impl Relation {
    /// One or more steps.
    pub fn closure(&self) -> Self {
        if self.is_set() {
            return self.clone();
        }
        let rows = self.stored();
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
        let edges = edges.restrict_left(&edges.reachable(self.rights()).union(self.rights()));
        let rows = edges.rows();
        let graph = Condensation::new(rows, rows.keys());
        let reach = Reach::new(&graph, rows, &worth_keeping(&graph, starts));
        let new_scratch = || (Walk::new(&graph), RowBuffer::default(), Memo::default());
        let reached = starts.map_rows(new_scratch, |(walk, buffer, copies), row, store| {
            walk.start();
            row.iter().filter_map(|id| graph.component_of(id)).for_each(|component| walk.meet(component));
            match walk.finish(&reach, if reflexive { row } else { Row::EMPTY }, buffer) {
                Reached::Same(slot) => copies.slot(slot, 0, || store.add(reach.store.get(slot))),
                Reached::New(row) => store.add(row),
            }
        });
        reached.into()
    }
}

/// The distinct slots, if they are few.
fn few_slots(rows: &Rows) -> Option<Vec<Slot>> {
    let mut distinct = Vec::new();
    for slot in rows.slots() {
        if !distinct.contains(slot) {
            if distinct.len() == FEW_SEARCHES {
                return None;
            }
            distinct.push(*slot);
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
    let reached = |slot: &Slot| found.iter().find(|(source, _)| source == slot)?.1;
    let all = starts.keys().ids().iter().zip(starts.slots());
    let (keys, slots) = all.filter_map(|(&key, slot)| Some((key, reached(slot)?))).unzip();
    Rows::assemble(keys, slots, store)
}

/// The few large components, and those where a start enters, unless their rows would far outnumber the result's.
fn worth_keeping(graph: &Condensation, starts: &Rows) -> Vec<bool> {
    let is_large = |component| graph.members(component).len() * 64 > graph.components().len();
    let mut kept: Vec<bool> = (0..graph.len() as u32).map(is_large).collect();
    let mut seen = SeenSlots::default();
    let distinct: Vec<_> = starts.slots().iter().filter(|&&slot| seen.is_new(starts, slot)).collect();
    let mut keep = |row: Row| {
        row.iter().filter_map(|id| graph.component_of(id)).for_each(|entry| kept[entry as usize] = true);
    };
    if starts.rights().len() <= distinct.len() * 4 {
        keep(starts.rights().row());
    } else {
        distinct.into_iter().filter(|slot| slot.len() <= 4).for_each(|&slot| keep(starts.store().get(slot)));
    }
    kept
}

/// What each kept component reaches.
struct Reach<'a> {
    graph: &'a Condensation<'a>,
    edges: &'a Rows,
    slots: Vec<Option<Slot>>,
    store: RowStore,
}

impl<'a> Reach<'a> {
    fn new(graph: &'a Condensation, edges: &'a Rows, kept: &[bool]) -> Self {
        limits::reserve(graph.len() * 32);
        let mut reach = Self { graph, edges, slots: vec![None; graph.len()], store: RowStore::default() };
        let mut order: Vec<u32> =
            (0..graph.len() as u32).filter(|&component| kept[component as usize]).collect();
        let mut scratch = (Walk::new(graph), RowBuffer::default());
        if rayon::current_num_threads() == 1 || order.len() < 1024 {
            reach.add_in_turn(&order, &mut scratch);
            return reach;
        }
        // Components of one height do not lead to each other.
        let heights = graph.heights();
        order.sort_by_key(|&component| heights[component as usize]);
        let (spare_walks, mut row_len) = (Mutex::new(Vec::new()), 1);
        for level in order.chunk_by(|&a, &b| heights[a as usize] == heights[b as usize]) {
            if level.len() > 1 && level.len() * (row_len + 64) >= WIDE_LEVEL {
                reach.add_at_once(level, &spare_walks);
            } else {
                reach.add_in_turn(level, &mut scratch);
            }
            let len = |&component: &u32| reach.slots[component as usize].map_or(0, Slot::len);
            row_len = level.iter().map(len).sum::<usize>() / level.len();
        }
        reach
    }

    fn add_in_turn(&mut self, components: &[u32], (walk, buffer): &mut (Walk<'a>, RowBuffer)) {
        for &component in components {
            limits::check();
            self.slots[component as usize] = match walk.out_of(component, self, buffer) {
                Reached::Same(slot) => Some(slot),
                Reached::New(row) => self.store.add(row),
            };
        }
    }

    /// Walks are kept from level to level, since each has a mark for every component.
    fn add_at_once(&mut self, level: &[u32], spare_walks: &Mutex<Vec<Walk<'a>>>) {
        let spare_walks = || spare_walks.lock().expect("nothing stops while it holds the list");
        let new_state = || {
            let spare = spare_walks().pop();
            let walk = spare.unwrap_or_else(|| Walk::new(self.graph));
            (walk, RowBuffer::default(), RowStore::default(), Vec::new())
        };
        let workers = parallel::share(level.len(), new_state, |(walk, buffer, store, made), range| {
            for &component in &level[range] {
                made.push(match walk.out_of(component, self, buffer) {
                    Reached::Same(slot) => (component, Some(slot), false),
                    Reached::New(row) => (component, store.add(row), true),
                });
            }
        });
        for (walk, _, store, made) in workers {
            let moved = self.store.absorb(store);
            for (component, slot, is_new) in made {
                self.slots[component as usize] = if is_new { slot.map(&moved) } else { slot };
            }
            spare_walks().push(walk);
        }
    }
}

enum Reached<'a> {
    /// Exactly the row of a kept component.
    Same(Slot),
    New(Row<'a>),
}

/// One walk after another through the components, each of which stops at those that have a row.
struct Walk<'a> {
    graph: &'a Condensation<'a>,
    /// The number of the last walk that met each component.
    marks: Vec<u32>,
    number: u32,
    pending: Vec<u32>,
    /// The rows of the nodes walked through, and the components stopped at.
    edges: Vec<Slot>,
    stops: Vec<(Slot, u32)>,
}

impl<'a> Walk<'a> {
    fn new(graph: &'a Condensation) -> Self {
        limits::reserve(graph.len() * 4);
        let marks = vec![0; graph.len()];
        Self { graph, marks, number: 0, pending: Vec::new(), edges: Vec::new(), stops: Vec::new() }
    }

    fn start(&mut self) {
        self.number += 1;
        self.edges.clear();
        self.stops.clear();
    }

    #[inline]
    fn meet(&mut self, component: u32) {
        if std::mem::replace(&mut self.marks[component as usize], self.number) != self.number {
            self.pending.push(component);
        }
    }

    fn out_of<'b>(&mut self, component: u32, reach: &Reach, buffer: &'b mut RowBuffer) -> Reached<'b> {
        self.start();
        self.meet(component);
        self.finish(reach, Row::EMPTY, buffer)
    }

    /// Everything one or more steps from the components met, together with `also`.
    fn finish<'b>(&mut self, reach: &Reach, also: Row, buffer: &'b mut RowBuffer) -> Reached<'b> {
        let graph = self.graph;
        while let Some(component) = self.pending.pop() {
            if let Some(slot) = reach.slots[component as usize] {
                self.stops.push((slot, component));
                continue;
            }
            self.edges.extend(graph.members(component).iter().map(|&node| reach.edges.slot(node as usize)));
            graph.for_successors(component, |next| self.meet(next));
        }
        self.drop_covered_stops(reach);
        let direct = self.edges.iter().map(|&slot| reach.edges.store().get(slot)).chain([also]);
        if let [(slot, _)] = self.stops[..]
            && direct.clone().all(|row| row.is_subset(reach.store.get(slot)))
        {
            return Reached::Same(slot);
        }
        let rows = direct.chain(self.stops.iter().map(|&(slot, _)| reach.store.get(slot)));
        Reached::New(buffer.union(rows.clone(), rows.map(Row::len).sum()))
    }

    /// A component that one of the longest rows holds adds nothing to that row.
    fn drop_covered_stops(&mut self, reach: &Reach) {
        self.stops.sort_unstable_by_key(|&(slot, component)| Reverse((slot.len(), component)));
        let mut kept = 0;
        for at in 0..self.stops.len() {
            let (slot, component) = self.stops[at];
            let member = || self.graph.id(self.graph.members(component)[0]);
            let covers =
                |&(longer, _): &(Slot, u32)| longer == slot || reach.store.get(longer).contains(member());
            if !self.stops[..kept.min(4)].iter().any(covers) {
                self.stops[kept] = (slot, component);
                kept += 1;
            }
        }
        self.stops.truncate(kept);
    }
}
