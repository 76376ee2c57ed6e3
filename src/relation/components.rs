//! Strongly connected components, by Tarjan's algorithm without recursion.

use super::{IdSet, Relation, Row, Rows, RowsBuilder, simd};
use crate::limits;
use crate::value::{Dictionary, Id};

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
        // 0 for a node not yet met, its place while it is open, and then the complement of its component.
        // Places and components together never outnumber the nodes, so a complement is above every place.
        let mut state = vec![0u32; nodes.len()];
        let (mut open, mut frames) = (Vec::new(), Vec::new());
        for root in 0..nodes.len() {
            if state[root] == 0 {
                this.search(root as u32, &mut state, &mut open, &mut frames);
            }
        }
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

    fn search(&mut self, root: u32, state: &mut [u32], open: &mut Vec<u32>, frames: &mut Vec<Frame>) {
        let enter = |node: u32, state: &mut [u32], open: &mut Vec<u32>, finished: usize| {
            open.push(node);
            let place = open.len() as u32;
            state[node as usize] = place;
            Frame { node, cursor: 0, place, low: place, finished_before: finished as u32 }
        };
        let mut frame = enter(root, state, open, self.len());
        'node: loop {
            let row = self.row(frame.node);
            if frame.node.is_multiple_of(1024) || row.len() > 1024 {
                limits::check();
            }
            if frame.cursor == 0
                && let Row::Sparse(ids @ [_, _, ..]) = row
            {
                for next in ids.iter().take(8).filter_map(|&id| self.nodes.position(id)) {
                    simd::prefetch(state, next);
                    simd::prefetch(self.rows.slots(), next);
                }
            }
            while let Some(id) = advance(row, &mut frame.cursor) {
                let Some(next) = self.nodes.position(id) else { continue };
                if state[next] == 0 {
                    frames.push(std::mem::replace(&mut frame, enter(next as u32, state, open, self.len())));
                    continue 'node;
                }
                frame.low = frame.low.min(state[next]);
            }
            if frame.low == frame.place {
                let finished = !(self.len() as u32);
                let members = open.drain(frame.place as usize - 1..);
                self.starts.push(self.starts[self.len()] + members.len() as u32);
                members.for_each(|node| state[node as usize] = finished);
                self.first_descendant.push(frame.finished_before);
            }
            let Some(parent) = frames.pop() else { return };
            frame = Frame { low: parent.low.min(frame.low), ..parent };
        }
    }

    /// The number of components.
    #[inline]
    pub fn len(&self) -> usize {
        self.first_descendant.len()
    }

    #[inline(always)]
    pub fn row(&self, node: u32) -> Row<'a> {
        if self.nodes.len() == self.rows.len() {
            self.rows.at(node as usize)
        } else {
            self.rows.get(self.id(node))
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

    /// Visits the other components that an edge from this one leads to, once for each edge.
    #[inline]
    pub fn for_successors(&self, component: u32, mut visit: impl FnMut(u32)) {
        // The first component has none, and it is often most of the graph.
        if component == 0 {
            return;
        }
        for &node in self.members(component) {
            let row = self.row(node);
            if node.is_multiple_of(1024) || row.len() > 1024 {
                limits::check();
            }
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

impl Relation {
    /// Each value with the least value of its strongly connected component.
    pub fn components(&self, dictionary: &Dictionary) -> Self {
        let graph = Condensation::new(self.stored(), self.stored().keys());
        let least_of = |component| {
            let members = graph.members(component).iter().map(|&node| graph.id(node));
            members.min_by(|&a, &b| dictionary.compare(a, b)).expect("a component has members")
        };
        let least: Vec<Id> = (0..graph.len() as u32).map(least_of).collect();
        let mut rows = RowsBuilder::default();
        for &id in self.domain().ids() {
            rows.push_ids(id, &[graph.component_of(id).map_or(id, |component| least[component as usize])]);
        }
        rows.finish().into()
    }
}
