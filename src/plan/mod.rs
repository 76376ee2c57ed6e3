//! A statement as a graph of operations, and the passes that rewrite it.
//!
//! `lower` turns `"a" . (e | f)+` into `compose("a", closure(union(e, f)))`, with views inlined, zero steps
//! spelled out and query graphs translated. `passes` then makes that a search from `"a"`. The plan says what
//! to compute; how is the machine's business.

mod build;
mod constants;
mod lower;
mod monotone;
mod op;
mod passes;
mod text;

use hashbrown::{HashMap, HashSet};

pub use lower::{Definition, Environment, Lowerer};
pub use op::{Grown, Op, Origin, Tag, Unique};
pub use passes::PASSES;

use crate::error::Span;
use crate::facts::Facts;

pub type NodeId = usize;

/// Names a value that a loop, a fixed point or a `let` provides.
pub type Binder = usize;

pub struct Node {
    pub op: Op,
    /// Each has a smaller id than the node.
    pub args: Vec<NodeId>,
    pub span: Span,
    pub facts: Facts,
    /// It changes something, or reads what the statement changes. It is never shared, moved or dropped.
    pub has_effect: bool,
    /// It can end in an error, so it is never dropped.
    pub can_fail: bool,
    /// The binders that its value depends on, ascending.
    pub free: Vec<Binder>,
}

#[derive(Default)]
pub struct Plan {
    nodes: Vec<Node>,
    /// Once it is there, equal nodes without effects are one node.
    shared: Option<HashMap<(Op, Vec<NodeId>), NodeId>>,
    binders: Vec<(String, Facts)>,
    /// The binders of what fixed points have found, and of what their last rounds added.
    growing: HashSet<Binder>,
    fresh: HashSet<Binder>,
    /// Each relation that is read, and whether it is still in the store only.
    relations: HashMap<String, (Facts, bool)>,
    /// For a query graph's answer: the nodes that it grows with, as long as the others stay.
    queries: HashMap<NodeId, [Vec<NodeId>; 2]>,
    /// The place of the nodes that are added next.
    span: Span,
}

impl std::ops::Index<NodeId> for Plan {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl Plan {
    /// How often each node up to `root` is an operand of one that `root` needs. The root counts once.
    pub fn uses(&self, root: NodeId) -> Vec<u32> {
        let mut uses = vec![0; root + 1];
        uses[root] = 1;
        for id in (0..=root).rev() {
            if uses[id] > 0 {
                self[id].args.iter().for_each(|&arg| uses[arg] += 1);
            }
        }
        uses
    }

    pub fn binder_names(&self) -> Vec<String> {
        self.binders.iter().map(|(name, _)| name.clone()).collect()
    }
}
