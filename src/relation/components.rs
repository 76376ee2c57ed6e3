//! Strongly connected components, by Tarjan's algorithm without recursion.

use hashbrown::HashMap;

use super::row_store::Slot;
use super::sharing::{SeenSlots, WORTH_SHARING};
use super::{IdSet, Row, Rows, simd};
use crate::limits;
use crate::value::{Id, UNBOUND};

/// The components of a graph, numbered so that every edge between two leads to a smaller number.
pub struct Condensation<'a> {
    rows: &'a Rows,
    /// The keys of `rows`, and perhaps values without a row. A node is a position in this set.
    nodes: &'a IdSet,
    component: Vec<u32>,
    /// The nodes by component, and where each component starts among them.
    members: Vec<u32>,
    starts: Vec<u32>,
    /// The search found every component from this number up to its own below it, so it reaches them all.
    first_descendant: Vec<u32>,
}

/// A node whose row is being read.
struct Frame {
    node: u32,
    /// An index into a list, or the next id to try in bits.
    cursor: u32,
    /// The node's place on the stack of open nodes, and the least place that it reaches, both from 1.
    place: u32,
    low: u32,
    finished_before: u32,
}

/// How far the nodes that share a long row have read it between them, so that it is read once.
#[derive(Clone, Copy)]
struct Reading {
    cursor: u32,
    /// Of the nodes read so far, the one lowest on the stack, if any is still open.
    lowest: u32,
}

#[derive(Default)]
struct Stacks {
    /// 0 for a node not yet met, its place while it is open, and then the complement of its component.
    /// Places and components together never outnumber the nodes, so a complement is above every open place.
    state: Vec<u32>,
    open: Vec<u32>,
    frames: Vec<Frame>,
    readings: HashMap<Slot, Reading>,
}

impl Stacks {
    #[inline]
    fn enter(&mut self, node: u32, finished: usize) -> Frame {
        self.open.push(node);
        let place = self.open.len() as u32;
        self.state[node as usize] = place;
        Frame { node, cursor: 0, place, low: place, finished_before: finished as u32 }
    }
}

/// The next id of the row, from a cursor that starts at 0.
#[inline(always)]
fn advance(row: Row, cursor: &mut u32) -> Option<Id> {
    match row {
        Row::Sparse(ids) => ids.get(*cursor as usize).copied().inspect(|_| *cursor += 1),
        Row::Dense(bits) => {
            let from = (*cursor as usize).saturating_sub(bits.first_word * 64);
            let mut number = from / 64;
            let mut word = bits.words.get(number)? & u64::MAX << (from % 64);
            while word == 0 {
                number += 1;
                word = *bits.words.get(number)?;
            }
            let id = (bits.first_word + number) as Id * 64 + word.trailing_zeros();
            *cursor = id + 1;
            Some(id)
        }
    }
}

impl<'a> Condensation<'a> {
    pub fn new(rows: &'a Rows, nodes: &'a IdSet) -> Self {
        limits::reserve(nodes.len() * 16);
        let mut this = Self {
            rows,
            nodes,
            component: Vec::new(),
            members: Vec::new(),
            starts: vec![0],
            first_descendant: Vec::new(),
        };
        let mut stacks = Stacks { state: vec![0; nodes.len()], ..Stacks::default() };
        for root in 0..nodes.len() {
            if stacks.state[root] == 0 {
                this.search(root as u32, &mut stacks);
            }
        }
        let mut state = stacks.state;
        state.iter_mut().for_each(|state| *state = !*state);
        // Ascending members let a walk read their rows in the order in which they lie.
        let mut next = this.starts.clone();
        this.members.resize(nodes.len(), 0);
        for (node, &component) in state.iter().enumerate() {
            this.members[next[component as usize] as usize] = node as u32;
            next[component as usize] += 1;
        }
        Self { component: state, ..this }
    }

    fn search(&mut self, root: u32, stacks: &mut Stacks) {
        let mut frame = stacks.enter(root, self.len());
        loop {
            if let Some(next) = self.next_unmet(&mut frame, stacks) {
                let child = stacks.enter(next, self.len());
                stacks.frames.push(std::mem::replace(&mut frame, child));
                continue;
            }
            if frame.low == frame.place {
                let (members, finished) =
                    (stacks.open.drain(frame.place as usize - 1..), !(self.len() as u32));
                self.starts.push(self.starts[self.len()] + members.len() as u32);
                members.for_each(|node| stacks.state[node as usize] = finished);
                self.first_descendant.push(frame.finished_before);
            }
            let Some(parent) = stacks.frames.pop() else { return };
            frame = Frame { low: parent.low.min(frame.low), ..parent };
        }
    }

    /// Reads the frame's row up to a node not yet met, and lowers the frame by the nodes passed.
    #[inline]
    fn next_unmet(&self, frame: &mut Frame, Stacks { state, readings, .. }: &mut Stacks) -> Option<u32> {
        let slot = self.slot(frame.node)?;
        let row = self.rows.store().get(slot);
        limits::check_row(frame.node as usize, row.len());
        if self.rows.shares_slots() && row.len() >= WORTH_SHARING {
            let reading = readings.entry(slot).or_insert(Reading { cursor: 0, lowest: UNBOUND });
            return self.next_unmet_in_shared(row, reading, state, &mut frame.low);
        }
        if frame.cursor == 0
            && let Row::Sparse(ids @ [_, _, ..]) = row
        {
            for next in ids.iter().take(8).filter_map(|&id| self.nodes.position(id)) {
                simd::prefetch(state, next);
                self.rows.prefetch_slot(next);
            }
        }
        loop {
            let Some(next) = self.nodes.position(advance(row, &mut frame.cursor)?) else { continue };
            if state[next] == 0 {
                return Some(next as u32);
            }
            frame.low = frame.low.min(state[next]);
        }
    }

    fn next_unmet_in_shared(
        &self,
        row: Row,
        reading: &mut Reading,
        state: &[u32],
        low: &mut u32,
    ) -> Option<u32> {
        let place = |node: u32| state.get(node as usize).copied().unwrap_or(u32::MAX);
        while let Some(id) = advance(row, &mut reading.cursor) {
            let Some(next) = self.nodes.position(id).map(|next| next as u32) else { continue };
            // An unmet node will be above every open node, and below every finished one.
            let is_unmet = place(next) == 0;
            let next_place = if is_unmet { !(self.len() as u32) } else { place(next) };
            if next_place < place(reading.lowest) || reading.lowest == UNBOUND {
                reading.lowest = next;
            }
            if is_unmet {
                return Some(next);
            }
        }
        *low = place(reading.lowest).min(*low);
        None
    }

    /// The number of components.
    #[inline]
    pub fn len(&self) -> usize {
        self.first_descendant.len()
    }

    #[inline(always)]
    fn slot(&self, node: u32) -> Option<Slot> {
        if self.nodes.len() == self.rows.len() {
            Some(self.rows.slot(node as usize))
        } else {
            self.rows.slot_of(self.id(node))
        }
    }

    /// Whether the component's members lie on a cycle.
    pub fn is_cyclic(&self, component: u32) -> bool {
        match *self.members(component) {
            [node] => self.slot(node).is_some_and(|slot| self.rows.store().get(slot).contains(self.id(node))),
            _ => true,
        }
    }

    #[inline]
    pub fn id(&self, node: u32) -> Id {
        self.nodes.ids()[node as usize]
    }

    #[inline]
    pub fn members(&self, component: u32) -> &[u32] {
        &self.members[self.starts[component as usize] as usize..self.starts[component as usize + 1] as usize]
    }

    /// Each node's component.
    pub fn components(&self) -> &[u32] {
        &self.component
    }

    #[inline(always)]
    pub fn component_of(&self, id: Id) -> Option<u32> {
        self.nodes.position(id).map(|node| self.component[node])
    }

    /// Whether the search went from one component down to the other, which proves a path.
    #[inline]
    pub fn is_ancestor(&self, above: u32, below: u32) -> bool {
        (self.first_descendant[above as usize]..above).contains(&below)
    }

    /// Visits the other components that an edge from this one leads to, some more than once.
    #[inline]
    pub fn for_successors(&self, component: u32, mut visit: impl FnMut(u32)) {
        // The first component has none, and it is often most of the graph.
        if component == 0 {
            return;
        }
        let mut seen = SeenSlots::default();
        for &node in self.members(component) {
            let Some(slot) = self.slot(node).filter(|&slot| seen.is_new(self.rows, slot)) else { continue };
            let row = self.rows.store().get(slot);
            limits::check_row(node as usize, row.len());
            row.iter()
                .filter_map(|id| self.component_of(id))
                .filter(|&next| next != component)
                .for_each(&mut visit);
        }
    }

    /// For each component, the length of the longest path of components from it.
    pub fn heights(&self) -> Vec<u32> {
        let mut heights = vec![0u32; self.len()];
        for component in 0..self.len() {
            let mut height = 0;
            self.for_successors(component as u32, |next| height = height.max(heights[next as usize] + 1));
            heights[component] = height;
        }
        heights
    }
}
