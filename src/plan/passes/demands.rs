//! A selection pushed into a fixed point, by magic sets.
//!
//! `"a" . fix(s, ~e . e | ~e . s . e)` needs the rows of s only for a and, since those take `~e . s`, for what `~e` leads
//! to from a, and so on. So a second relation grows beside s: the set of the left values that are in demand. Where the
//! body also reads `~s`, there is a demand for right values too, and a part of the inverse.

use super::Rewriter;
use crate::facts::Facts;
use crate::limits;
use crate::plan::{Binder, Grown, NodeId, Op};

/// What is in demand can be far more than what is selected, so that must be fewer than one in this many rows.
const SELECTIVITY: f64 = 16.0;

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (Op::Compose, mut factors) = plan.parts(id) else { return None };
    let (position, fix, is_inverse) = factors.iter().enumerate().find_map(|(position, &factor)| {
        let fix = plan.operands(factor, &Op::Inverse).map_or(factor, |[fix]| fix);
        // One that is also wanted whole is built anyway.
        let is_alone = [factor, fix].iter().all(|it| plan.uses.get(it).is_none_or(|&uses| uses == 1));
        (matches!(plan[fix].op, Op::Fix { .. }) && is_alone).then_some((position, fix, fix != factor))
    })?;
    let after: Vec<NodeId> = factors[position + 1..].iter().rev().copied().collect();
    for (side, is_after) in
        [(factors[..position].to_vec(), false), (plan.each(&after, Rewriter::inverse), true)]
    {
        if side.is_empty() {
            continue;
        }
        let (seed, whole) = (plan.ends_of(&side), plan[fix].facts);
        let rows = if is_inverse == is_after { whole.lefts } else { whole.rights };
        let selects = plan[seed].facts.pairs <= 1.0 || plan[seed].facts.pairs * SELECTIVITY < rows;
        // A loop would build the whole once, and a part for each of its rounds.
        let stays = plan[seed].free.iter().all(|binder| plan[fix].free.contains(binder));
        if let Some(part) =
            (selects && stays).then(|| rows_in_demand(plan, fix, seed, is_inverse != is_after)).flatten()
        {
            factors[position] = if is_after { plan.add(Op::Inverse, [part]) } else { part };
            return Some(plan.add(Op::Compose, factors));
        }
    }
    None
}

/// One direction of the fixed point.
struct Direction {
    demand: Grown,
    rows: Grown,
    /// The sets that the demand consists of.
    wanted: Vec<NodeId>,
    body: Option<NodeId>,
}

struct Demands {
    whole: Binder,
    /// Forward, and then backward.
    directions: [Direction; 2],
}

/// A part of the fixed point, or of its inverse, that has the rows of the seed.
fn rows_in_demand(plan: &mut Rewriter, fix: NodeId, seed: NodeId, is_backward: bool) -> Option<NodeId> {
    let (Op::Fix(grown), args) = plan.parts(fix) else { return None };
    let (&[Grown { all: whole, .. }], &[body]) = (&grown[..], &args[..]) else { return None };
    (!plan[fix].can_fail).then_some(())?;
    let name = plan.binders[whole].0.clone();
    let directions = [name.clone(), format!("~{name}")].map(|name| Direction {
        demand: plan.grown(&format!("wanted of {name}"), Facts::set(1000.0)),
        rows: plan.grown(&name, Facts::unknown()),
        wanted: Vec::new(),
        body: None,
    });
    let mut demands = Demands { whole, directions };
    demands.directions[usize::from(is_backward)].wanted.push(seed);
    while let Some(next) = demands.directions.iter().position(|it| it.body.is_none() && !it.wanted.is_empty())
    {
        let body = if next == 1 { plan.inverse(body) } else { body };
        let demand = plan.add(Op::Local(demands.directions[next].demand.all), []);
        let factors = demands.after(plan, vec![demand], body)?;
        demands.directions[next].body = Some(plan.combine(Op::Compose, factors));
    }
    demands.directions.rotate_left(usize::from(!is_backward));
    let (mut grown, mut bodies) = (Vec::new(), Vec::new());
    for Direction { demand, rows, wanted, body } in demands.directions {
        if let Some(body) = body {
            grown.extend([demand, rows]);
            bodies.extend([plan.combine(Op::Union, wanted), body]);
        }
    }
    Some(plan.add(Op::Fix(grown.into()), bodies))
}

impl Demands {
    /// The factors of `prefix . id`, reading only rows that are in demand. `None` where all may be needed.
    fn after(&mut self, plan: &mut Rewriter, mut prefix: Vec<NodeId>, id: NodeId) -> Option<Vec<NodeId>> {
        let (op, args) = plan.parts(id);
        let is_whole = |plan: &Rewriter, id: NodeId| plan[id].op == Op::Local(self.whole);
        let next = match op {
            _ if !plan[id].free.contains(&self.whole) => id,
            _ if !plan.may_grow() => return None,
            _ if is_whole(plan, id) || op == Op::Inverse && is_whole(plan, args[0]) => {
                let direction = &mut self.directions[usize::from(op == Op::Inverse)];
                direction.wanted.push(plan.ends_of(&prefix));
                plan.add(Op::Local(direction.rows.all), [])
            }
            Op::Compose => {
                return args
                    .iter()
                    .try_fold(prefix, |prefix, &factor| limits::deep(|| self.after(plan, prefix, factor)));
            }
            Op::Diff if plan[args[1]].free.contains(&self.whole) => return None,
            Op::Union | Op::Inter | Op::Diff | Op::WithoutLoops => {
                let (ends, mut parts) = (plan.ends_of(&prefix), Vec::new());
                for &arg in &args {
                    let factors = limits::deep(|| self.after(plan, vec![ends], arg))?;
                    parts.push(plan.combine(Op::Compose, factors));
                }
                if prefix == [ends] {
                    prefix.clear();
                }
                plan.add(op, parts)
            }
            _ => return None,
        };
        prefix.push(next);
        Some(prefix)
    }
}

impl Rewriter<'_> {
    /// The set of the values at which a chain ends.
    fn ends_of(&mut self, factors: &[NodeId]) -> NodeId {
        let chain = self.combine(Op::Compose, factors.into());
        if self[chain].facts.is_set { chain } else { self.add(Op::Rid, [chain]) }
    }
}
