//! What the components of a graph reach.
//!
//! A component's row is its members' rows together with the rows of the components that they lead to. Only
//! *kept* components get a row; the others are walked through, so a few starts on a long chain stay linear.

use std::cmp::Reverse;
use std::sync::Mutex;

use super::buffer::RowBuffer;
use super::components::Condensation;
use super::row_store::{RowStore, Slot};
use super::{Row, Rows, parallel};
use crate::limits;
use crate::value::Id;

/// A level is shared among threads from about this many ids.
const WIDE_LEVEL: usize = 1 << 17;

/// With fewer components a level than this, their own order is faster, as it finds the rows it needs in the cache.
const WIDE_GRAPH: usize = 512;
/// A row is left out of a union if one of the so many longest has it.
const COVERS_TRIED: usize = 4;

/// What each kept component reaches.
pub struct Reach<'a> {
    graph: &'a Condensation<'a>,
    edges: &'a Rows,
    pub slots: Vec<Option<Slot>>,
    pub store: RowStore,
}

impl<'a> Reach<'a> {
    pub fn new(graph: &'a Condensation, edges: &'a Rows, kept: &[bool]) -> Self {
        limits::reserve(graph.len() * 32);
        let mut reach = Self { graph, edges, slots: vec![None; graph.len()], store: RowStore::default() };
        let mut order: Vec<u32> =
            (0..graph.len() as u32).filter(|&component| kept[component as usize]).collect();
        let mut scratch = (Walk::new(graph), RowBuffer::default());
        // Components of one height do not lead to each other.
        let heights =
            (rayon::current_num_threads() > 1 && order.len() >= 2 * WIDE_GRAPH).then(|| graph.heights());
        let is_wide = |heights: &Vec<u32>| {
            heights.iter().max().is_some_and(|&top| top as usize * WIDE_GRAPH <= order.len())
        };
        let Some(heights) = heights.filter(is_wide) else {
            reach.add_in_turn(&order, &mut scratch);
            return reach;
        };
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

pub enum Reached<'a> {
    /// Exactly the row of a kept component.
    Same(Slot),
    New(Row<'a>),
}

/// One walk after another through the components, each of which stops at those that have a row.
pub struct Walk<'a> {
    graph: &'a Condensation<'a>,
    /// The number of the last walk that met each component.
    marks: Vec<u32>,
    number: u32,
    /// Components, each with the member by which it was met.
    pending: Vec<(u32, Id)>,
    /// The rows of the nodes walked through, and of the components stopped at, with a member.
    edges: Vec<Slot>,
    stops: Vec<(Slot, Id)>,
}

impl<'a> Walk<'a> {
    pub fn new(graph: &'a Condensation) -> Self {
        limits::reserve(graph.len() * 4);
        let marks = vec![0; graph.len()];
        Self { graph, marks, number: 0, pending: Vec::new(), edges: Vec::new(), stops: Vec::new() }
    }

    pub fn start(&mut self) {
        self.number += 1;
        self.edges.clear();
        self.stops.clear();
    }

    #[inline]
    pub fn meet(&mut self, ids: Row) {
        for id in ids.iter() {
            if let Some(component) = self.graph.component_of(id)
                && std::mem::replace(&mut self.marks[component as usize], self.number) != self.number
            {
                self.pending.push((component, id));
            }
        }
    }

    fn pass_through(&mut self, component: u32, edges: &Rows) {
        for &node in self.graph.members(component) {
            let slot = edges.slot(node as usize);
            self.edges.push(slot);
            limits::check_row(self.edges.len(), slot.len());
            // The first component leads to no other, and it is often most of the graph.
            if component > 0 {
                self.meet(edges.store().get(slot));
            }
        }
    }

    fn out_of<'b>(&mut self, component: u32, reach: &Reach, buffer: &'b mut RowBuffer) -> Reached<'b> {
        self.start();
        self.marks[component as usize] = self.number;
        self.pass_through(component, reach.edges);
        self.finish(reach, Row::EMPTY, buffer)
    }

    /// Everything one or more steps from the components met, together with `also`.
    pub fn finish<'b>(&mut self, reach: &Reach, also: Row, buffer: &'b mut RowBuffer) -> Reached<'b> {
        while let Some((component, member)) = self.pending.pop() {
            match reach.slots[component as usize] {
                Some(slot) => {
                    reach.store.prefetch(slot);
                    self.stops.push((slot, member));
                }
                None => self.pass_through(component, reach.edges),
            }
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
        self.stops.sort_unstable_by_key(|&(slot, _)| Reverse(slot.len()));
        let mut kept = 0;
        for at in 0..self.stops.len() {
            let (slot, member) = self.stops[at];
            let covers =
                |&(longer, _): &(Slot, Id)| longer == slot || reach.store.get(longer).contains(member);
            if !self.stops[..kept.min(COVERS_TRIED)].iter().any(covers) {
                self.stops[kept] = (slot, member);
                kept += 1;
            }
        }
        self.stops.truncate(kept);
    }
}
