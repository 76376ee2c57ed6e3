//! Giving a fixed point steps that look only at what the last round added.
//!
//! In `(a | b . x) . x`, new pairs on the right meet all of the left factor. So that is not built again in each round,
//! it becomes a relation of its own that grows beside x.

use hashbrown::HashMap;

use super::Rewriter;
use crate::facts::Facts;
use crate::limits;
use crate::plan::{Grown, NodeId, Op};

const MOST_OPERANDS: usize = 64;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (Op::Fix(grown), bodies) = plan.parts(id) else { return None };
    let mut growth =
        Growth { grown: grown.to_vec(), defined: Vec::new(), named: HashMap::new(), known: HashMap::new() };
    for (&own, body) in grown.iter().zip(bodies) {
        let body = growth.with_factors_named(plan, body);
        growth.defined.push((own, body));
    }
    let (grown, mut args): (Vec<_>, Vec<_>) = growth.defined.iter().copied().unzip();
    growth.known.clear();
    for position in 0..grown.len() {
        args.push(growth.of(plan, args[position]).unwrap_or_else(|| plan.empty()));
    }
    Some(plan.add(Op::Fix(grown.into()), args))
}

struct Growth {
    grown: Vec<Grown>,
    /// Each with its body, after those that were split off from it.
    defined: Vec<(Grown, NodeId)>,
    named: HashMap<NodeId, NodeId>,
    known: HashMap<NodeId, NodeId>,
}

/// Whether the operation keeps no more pairs than a growing relation can hold one by one.
fn is_plain(op: &Op) -> bool {
    matches!(op, Op::Compose | Op::Union | Op::Inter | Op::Inverse | Op::Lid | Op::Rid | Op::WithoutLoops)
}

impl Growth {
    fn varies(&self, plan: &Rewriter, id: NodeId) -> bool {
        self.grown.iter().any(|it| plan[id].free.contains(&it.all))
    }

    /// The same value, with a growing relation for each varying factor that is multiplied by another.
    fn with_factors_named(&mut self, plan: &mut Rewriter, id: NodeId) -> NodeId {
        let (op, mut args) = plan.parts(id);
        if !self.varies(plan, id) || !is_plain(&op) || !plan.may_grow() {
            return id;
        }
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let is_product = op == Op::Compose && args.iter().filter(|&&arg| self.varies(plan, arg)).count() > 1;
        for arg in &mut args {
            *arg = limits::deep(|| self.with_factors_named(plan, *arg));
            let inner = plan.operands(*arg, &Op::Inverse).map_or(*arg, |[inner]| inner);
            if is_product && self.varies(plan, *arg) && is_plain(&plan[inner].op) {
                *arg = self.name(plan, *arg);
            }
        }
        let rebuilt = plan.add(op, args);
        self.known.insert(id, rebuilt);
        rebuilt
    }

    fn name(&mut self, plan: &mut Rewriter, factor: NodeId) -> NodeId {
        if let Some(&known) = self.named.get(&factor) {
            return known;
        }
        let facts = if plan[factor].facts.is_set { Facts::set(1000.0) } else { Facts::unknown() };
        let own = plan.grown(&format!("factor{}", self.named.len() + 1), facts);
        self.grown.push(own);
        self.defined.push((own, factor));
        let local = plan.add(Op::Local(own.all), []);
        self.named.insert(factor, local);
        local
    }

    /// A part of the node's value that holds all that it gained in the last round; `None` if it is constant.
    fn of(&mut self, plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
        if !self.varies(plan, id) {
            return None;
        }
        let growth = self.known.get(&id).copied().unwrap_or_else(|| limits::deep(|| self.derive(plan, id)));
        self.known.insert(id, growth);
        Some(growth)
    }

    fn derive(&mut self, plan: &mut Rewriter, id: NodeId) -> NodeId {
        let (op, args) = plan.parts(id);
        let terms = match op {
            Op::Local(all) => {
                let own = self.grown.iter().filter(|it| it.all == all);
                own.map(|it| plan.add(Op::Local(it.fresh), [])).collect()
            }
            Op::Union => args.iter().filter_map(|&arg| self.of(plan, arg)).collect(),
            Op::Id => {
                let grown: Vec<NodeId> = args.iter().filter_map(|&arg| self.of(plan, arg)).collect();
                vec![plan.add(Op::Id, grown)]
            }
            Op::Diff if self.varies(plan, args[1]) => vec![id],
            // These distribute over a union in each operand.
            _ if (is_plain(&op) || matches!(op, Op::Diff | Op::Cross | Op::Theta(_)))
                && plan.may_grow()
                && args.len() <= MOST_OPERANDS =>
            {
                let is_product =
                    op == Op::Compose && args.iter().filter(|&&arg| self.varies(plan, arg)).count() > 1;
                let term = |position: usize| {
                    let mut operands = args.clone();
                    operands[position] = self.of(plan, args[position])?;
                    Some(if is_product {
                        outward_from(plan, &operands, position)
                    } else {
                        plan.add(op.clone(), operands)
                    })
                };
                (0..args.len()).filter_map(term).collect()
            }
            _ => vec![id],
        };
        plan.combine(Op::Union, terms)
    }
}

/// A chain that is composed from one factor outward, so that each of the others is only looked up.
fn outward_from(plan: &mut Rewriter, factors: &[NodeId], first: usize) -> NodeId {
    let start =
        factors[..first].iter().rev().fold(factors[first], |rest, &it| plan.add(Op::Compose, [it, rest]));
    factors[first + 1..].iter().fold(start, |so_far, &it| plan.add(Op::Compose, [so_far, it]))
}
