//! The constants of a plan, each with the relations that it is looked up in, for the warning about a mistyped one.

use hashbrown::HashSet;

use super::{NodeId, Op, Plan, Tag};
use crate::value::Id;

/// A longer list is data, and not a question.
const MOST_PAIRS: usize = 64;
/// The most nodes that are looked at for all constants together.
const BUDGET: usize = 100_000;

impl Plan {
    pub fn constants_beside_relations(&self, root: NodeId) -> Vec<(Id, Vec<&str>)> {
        let (uses, mut budget, mut found) = (self.uses(root), BUDGET, Vec::new());
        for node in (0..=root).filter(|&id| uses[id] > 0).map(|id| &self[id]) {
            let asked = match node.op {
                Op::Compose | Op::Inter => 0..node.args.len(),
                Op::Diff => 1..2,
                Op::Distance => 0..1,
                Op::Cheapest(_) => 0..2,
                _ => continue,
            };
            for (own, pairs) in node.args[asked].iter().filter_map(|&arg| self.constant_in(arg)) {
                let others = if let Op::Cheapest(_) = node.op { &node.args[2..] } else { &node.args };
                let Some((names, known)) = self.sources(others, own, &mut budget) else { continue };
                let values = pairs
                    .iter()
                    .flat_map(|&(left, right)| [left, right])
                    .filter(|value| !known.contains(value));
                found.extend(values.filter(|_| !names.is_empty()).map(|value| (value, names.clone())));
            }
        }
        found.sort();
        found.dedup();
        found
    }

    fn constant_in(&self, id: NodeId) -> Option<(NodeId, &[(Id, Id)])> {
        match (&self[id].op, &self[id].args[..]) {
            (Op::Literal(pairs), _) => (pairs.len() <= MOST_PAIRS).then_some((id, pairs)),
            (Op::Id | Op::Lid | Op::Rid, &[inner]) if matches!(self[inner].op, Op::Literal(_)) => {
                self.constant_in(inner)
            }
            _ => None,
        }
    }

    /// The relations and the other constants that the nodes' values come from. `None` if some are computed.
    fn sources(&self, nodes: &[NodeId], own: NodeId, budget: &mut usize) -> Option<(Vec<&str>, HashSet<Id>)> {
        let (mut pending, mut seen) = (nodes.to_vec(), HashSet::<NodeId>::from([own]));
        let (mut names, mut known) = (Vec::new(), HashSet::new());
        while let Some(id) = pending.pop() {
            *budget = budget.checked_sub(1)?;
            match &self[id].op {
                _ if !seen.insert(id) => {}
                Op::Load(name) => names.push(&**name),
                Op::Literal(pairs) => {
                    *budget = budget.checked_sub(pairs.len())?;
                    known.extend(pairs.iter().flat_map(|&(left, right)| [left, right]))
                }
                Op::Local(binder) if self.growing.contains(binder) => {}
                Op::Calc(_) | Op::Call(_) | Op::Degree | Op::Aggregate(_) | Op::Distance | Op::Levels => {
                    return None;
                }
                Op::Cheapest(_) | Op::Part { .. } | Op::Cell { .. } | Op::Tag(Tag::Members, _) => {
                    return None;
                }
                Op::Local(_) | Op::Reload(_) | Op::Variable(_) => return None,
                Op::Join(join) if join.0.aggregates() => return None,
                _ => pending.extend(&self[id].args),
            }
        }
        names.sort_unstable();
        names.dedup();
        Some((names, known))
    }
}
