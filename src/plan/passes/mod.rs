//! The optimizer: an ordered list of named passes. Each rewrites the plan from its leaves to its root.
//!
//! No pass sees a node that has an effect, and none drops a node that can fail. Zero steps and the names in
//! relation-sensitive oids were fixed when the plan was made, so no rewrite can change them.

mod chains;
mod columns;
mod demands;
mod fuse;
mod identities;
mod inverses;
mod lookups;
mod masks;
mod recursions;
mod searches;
mod selections;
mod semi_joins;
mod semi_naive;

use hashbrown::HashMap;

use super::{NodeId, Op, Plan};
use crate::limits;

type Rule = fn(&mut Rewriter, NodeId) -> Option<NodeId>;

pub struct Pass {
    pub name: &'static str,
    rule: Rule,
}

pub const PASSES: [Pass; 16] = [
    Pass { name: "common subexpressions", rule: |_, _| None },
    Pass { name: "node combinations as multiway joins", rule: fuse::rule },
    Pass { name: "attributes as columns", rule: columns::rule },
    Pass { name: "inverses to the leaves", rule: inverses::rule },
    Pass { name: "empty operands", rule: identities::empty_operands },
    Pass { name: "algebraic identities", rule: identities::algebraic },
    Pass { name: "functional edges", rule: identities::functional },
    Pass { name: "fixed points as closures", rule: recursions::rule },
    Pass { name: "selections pushed into fixed points", rule: demands::rule },
    Pass { name: "semi-naive fixed points", rule: semi_naive::rule },
    Pass { name: "order of chains", rule: chains::rule },
    Pass { name: "selections pushed inward", rule: selections::rule },
    Pass { name: "semi-joins", rule: semi_joins::rule },
    Pass { name: "masks", rule: masks::rule },
    Pass { name: "searches for closures", rule: searches::rule },
    Pass { name: "rows looked up", rule: lookups::rule },
];

/// Rules that look deep into their operands stop once a pass has added this many nodes, and five for each old one.
const GROWTH_ALLOWED: usize = 20_000;

struct Rewriter<'a> {
    plan: &'a mut Plan,
    /// How often each rewritten node is used.
    uses: HashMap<NodeId, u32>,
    inverses: HashMap<NodeId, NodeId>,
    forms: fuse::Forms,
    /// What each join over the columns of one node was before.
    unfused: HashMap<NodeId, NodeId>,
    most_nodes: usize,
}

impl Pass {
    /// Returns the new root, and whether the pass changed anything.
    pub fn run(&self, plan: &mut Plan, root: NodeId) -> (NodeId, bool) {
        plan.shared.get_or_insert_default();
        let old_uses = plan.uses(root);
        let most_nodes =
            plan.nodes.len() + GROWTH_ALLOWED + 5 * old_uses.iter().filter(|&&uses| uses > 0).count();
        let (uses, inverses, forms, unfused) = Default::default();
        let mut rewriter = Rewriter { plan, uses, inverses, forms, unfused, most_nodes };
        let (mut new_ids, mut changed) = (vec![0; root + 1], false);
        for old in (0..=root).filter(|&id| old_uses[id] > 0) {
            let plan = &mut *rewriter.plan;
            plan.span = plan[old].span;
            let args: Vec<NodeId> = plan[old].args.iter().map(|&arg| new_ids[arg]).collect();
            let rebuilt = plan.add(plan[old].op.clone(), args);
            let new = if plan[rebuilt].has_effect { None } else { (self.rule)(&mut rewriter, rebuilt) }
                .unwrap_or(rebuilt);
            let uses = rewriter.uses.entry(new).or_default();
            changed |= new != rebuilt || (*uses > 0 && !rewriter.plan[new].args.is_empty());
            *uses += old_uses[old];
            new_ids[old] = new;
        }
        (new_ids[root], changed)
    }
}

impl std::ops::Deref for Rewriter<'_> {
    type Target = Plan;

    fn deref(&self) -> &Plan {
        self.plan
    }
}

impl std::ops::DerefMut for Rewriter<'_> {
    fn deref_mut(&mut self) -> &mut Plan {
        self.plan
    }
}

impl Rewriter<'_> {
    fn parts(&self, id: NodeId) -> (Op, Vec<NodeId>) {
        (self[id].op.clone(), self[id].args.clone())
    }

    /// The operands, if the node is this operation on exactly so many.
    fn operands<const N: usize>(&self, id: NodeId, op: &Op) -> Option<[NodeId; N]> {
        (self[id].op == *op).then(|| self[id].args[..].try_into().ok()).flatten()
    }

    fn may_grow(&self) -> bool {
        self.nodes.len() < self.most_nodes
    }

    fn each(&mut self, ids: &[NodeId], mut change: impl FnMut(&mut Self, NodeId) -> NodeId) -> Vec<NodeId> {
        ids.iter().map(|&id| limits::deep(|| change(self, id))).collect()
    }
}
