//! The operations that can take their pairs as they come. A `fix` that has only these is one dataflow.

use foldhash::{HashMap, HashSet};

use super::datum::Datum;
use super::evaluate::Evaluator;
use super::flow::{Flow, Kind, Members, Variable};
use crate::error::Result;
use crate::limits;
use crate::plan::{Binder, NodeId, Op, Plan, Tag};

/// `None` if the node is of another kind. Whatever does not grow in a loop of its own is evaluated first.
pub fn of_node(evaluator: &mut Evaluator, id: NodeId) -> Result<Option<Flow>> {
    let plan = evaluator.plan;
    let is_bound = matches!(plan[id].op, Op::Let(_) | Op::Local(_));
    if is_bound || !can_stream(plan, id) {
        return Ok(None);
    }
    Builder { evaluator, growing: HashMap::default(), built: HashMap::default() }.build(id).map(Some)
}

/// The operands that are looked into, and so must be whole beforehand. `None` if the operation needs all whole.
fn whole_operands(op: &Op, operands: usize) -> Option<std::ops::Range<usize>> {
    Some(match op {
        Op::Diff | Op::ComposeWithout => operands - 1..operands,
        Op::Compose | Op::Union | Op::Inter | Op::Inverse | Op::Id | Op::Lid | Op::Rid | Op::WithoutLoops => {
            0..0
        }
        Op::Closure | Op::Search { .. } | Op::Reach | Op::Image | Op::Fix(_) | Op::Let(_) | Op::Local(_) => {
            0..0
        }
        Op::ComposeWithin | Op::ClosureWithin | Op::Meet | Op::Tag(Tag::Left | Tag::Right | Tag::Both, _) => {
            0..0
        }
        _ => return None,
    })
}

fn can_stream(plan: &Plan, root: NodeId) -> bool {
    let (mut pending, mut seen, mut growing) = (vec![root], HashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        let node = &plan[id];
        let Some(whole) = whole_operands(&node.op, node.args.len()) else { return false };
        if node.has_effect && (id != root || matches!(node.op, Op::Fix(_))) {
            return false;
        }
        growing.extend(node.op.binds());
        for (position, &arg) in node.args.iter().enumerate() {
            if plan[arg].free.iter().any(|binder| growing.contains(binder)) {
                if whole.contains(&position) {
                    return false;
                }
                pending.extend(seen.insert(arg).then_some(arg));
            }
        }
    }
    true
}

struct Builder<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    growing: HashMap<Binder, Flow>,
    built: HashMap<NodeId, Flow>,
}

impl Builder<'_, '_> {
    fn operand(&mut self, id: NodeId) -> Result<Flow> {
        if !self.evaluator.plan[id].free.iter().any(|binder| self.growing.contains_key(binder)) {
            return self.evaluator.shard(id).map(Flow::from);
        }
        if !self.built.contains_key(&id) {
            let flow = limits::deep(|| self.build(id))?;
            self.built.insert(id, flow);
        }
        Ok(self.built[&id].clone())
    }

    /// `None` for one that still grows.
    fn members(&mut self, flow: &Flow) -> Option<Members> {
        if let Kind::Source(shard) = &*flow.kind {
            Some(self.evaluator.member.team.members(shard))
        } else {
            None
        }
    }

    fn inter(&mut self, first: &Flow, second: &Flow) -> Flow {
        if let Some(members) = self.members(second) {
            return first.sift(members, true);
        }
        self.members(first).map_or_else(|| first.inter(second), |members| second.sift(members, true))
    }

    /// `mask & first . second`.
    fn within(&mut self, mask: &Flow, first: &Flow, second: &Flow) -> Flow {
        match self.members(second) {
            Some(members) => mask.within_composition(first, members),
            None => self.inter(&first.then(second), mask),
        }
    }

    fn build(&mut self, id: NodeId) -> Result<Flow> {
        let plan = self.evaluator.plan;
        let (op, args) = (&plan[id].op, &plan[id].args[..]);
        match op {
            Op::Local(binder) => return Ok(self.growing[binder].clone()),
            Op::Let(binder) => {
                let value = self.operand(args[0])?;
                self.growing.insert(*binder, value);
                return self.operand(args[1]);
            }
            Op::Fix(grown) => {
                let variables: Vec<Variable> = grown.iter().map(|_| Variable::new()).collect();
                self.growing
                    .extend(grown.iter().zip(&variables).map(|(own, variable)| (own.all, variable.flow())));
                let bodies =
                    args[..grown.len()].iter().map(|&body| self.operand(body)).collect::<Result<Vec<_>>>()?;
                return Ok(Flow::looped(variables.into_iter().zip(bodies)));
            }
            _ => {}
        }
        let operands = args.iter().map(|&arg| self.operand(arg)).collect::<Result<Vec<_>>>()?;
        Ok(match (op, &operands[..]) {
            (Op::Union, _) => Flow::union(operands),
            (Op::Id, _) => Flow::union(operands.iter().map(Flow::id)),
            (Op::Compose, [first, rest @ ..]) => rest.iter().fold(first.clone(), |all, next| all.then(next)),
            (Op::Inter, [first, rest @ ..]) => {
                rest.iter().fold(first.clone(), |all, next| self.inter(&all, next))
            }
            (Op::Diff, [kept, removed]) => kept.sift(self.members(removed).unwrap_or_default(), false),
            (Op::ComposeWithout, [r, s, mask]) => {
                r.then(s).sift(self.members(mask).unwrap_or_default(), false)
            }
            (Op::ComposeWithin, [mask, r, s]) => self.within(mask, r, s),
            (Op::Inverse, [r]) => r.inverse(),
            (Op::Lid | Op::Rid, [r]) if plan[args[0]].facts.is_set => r.clone(),
            (Op::Lid, [r]) => r.lid(),
            (Op::Rid, [r]) => r.rid(),
            (Op::WithoutLoops, [r]) => r.rename(|pair| (pair.0 != pair.1).then_some(pair)),
            (Op::Closure, [r]) => r.search(r),
            (Op::Search { reflexive: true }, [start, r]) => start.search(r),
            (Op::Search { .. }, [start, r]) => start.then(r).search(r),
            (Op::Image, [set, r]) => set.then(r).rid(),
            (Op::Reach, [set, r]) => {
                // With one left value for all, each value is found once.
                set.then(r)
                    .map(|(_, right)| (Datum::UNBOUND, right))
                    .search(r)
                    .rename(|(_, it)| Some((it.clone(), it)))
            }
            (Op::ClosureWithin, [mask, r, before @ ..]) => {
                let start = before.iter().fold(mask.lid(), |start, next| start.then(next));
                self.inter(&start.then(r).search(r), mask)
            }
            (Op::Meet, [first, step, rest @ ..]) => {
                // Two legs with one value for each left value make one fork, and no candidate leaves its rank.
                let forks = rest.len() >= 2 && [0, 2].iter().all(|&leg| plan[args[leg]].facts.functional);
                let (start, rest) = match (&*step.kind, rest.get(1).map(|it| &*it.kind)) {
                    (Kind::Source(own), Some(Kind::Source(other))) if forks => {
                        let stripes = [own, other].map(|shard| self.evaluator.member.team.stripe(shard));
                        (
                            Flow::of(Kind::Meet([first.distinct(), rest[0].distinct()], stripes), true),
                            &rest[2..],
                        )
                    }
                    _ => (first.then(step), rest),
                };
                rest.chunks(2).fold(start, |mask, leg| self.within(&mask, &leg[0], &leg[1]))
            }
            (&Op::Tag(tag, name), [r]) => {
                let name = name.map(|name| self.evaluator.member.value(name));
                r.rename(move |(left, right)| {
                    let oid = Datum::pair(name.clone(), left.clone(), right.clone());
                    Some((
                        oid.clone(),
                        if tag == Tag::Left {
                            left
                        } else if tag == Tag::Right {
                            right
                        } else {
                            oid
                        },
                    ))
                })
            }
            _ => unreachable!("`can_stream` lets no other operation through"),
        })
    }
}
