//! Adding nodes, and working out what is known of each.

use hashbrown::HashSet;

use super::{Binder, Grown, Node, NodeId, Op, Origin, Plan, Tag};
use crate::facts::Facts;
use crate::limits;
use crate::relation::{Aggregate, Sizes};
use crate::value::Id;

/// How many nodes a proof that one relation's values are among others' may look at.
const PROOF_BUDGET: usize = 256;
/// About how many pairs one round of a `fix` is taken to add.
const ROUND_PAIRS: f64 = 100.0;

impl Plan {
    pub(super) fn add(&mut self, op: Op, args: impl Into<Vec<NodeId>>) -> NodeId {
        limits::check();
        let key = (op, args.into());
        if let Some(&known) = self.shared.as_ref().and_then(|shared| shared.get(&key)) {
            return known;
        }
        let (op, args) = key;
        let operands = || args.iter().map(|&arg| &self[arg]);
        let has_effect =
            matches!(op, Op::Reload(_) | Op::Variable(_) | Op::Assign(_) | Op::SetVariable(_) | Op::New)
                || operands().any(|operand| operand.has_effect);
        let can_fail = match &op {
            Op::Aggregate(Aggregate::Sum | Aggregate::Avg) | Op::Cheapest(_) => true,
            Op::Join(join) | Op::Table(join) if join.0.can_fail() => true,
            _ => operands().any(|operand| operand.can_fail),
        };
        let (mut free, bound): (Vec<Binder>, _) =
            (operands().flat_map(|it| it.free.iter().copied()).collect(), op.binds());
        free.extend(if let Op::Local(binder) | Op::Rows { origin: Origin::Grown(binder), .. } = op {
            Some(binder)
        } else {
            None
        });
        free.retain(|binder| !bound.contains(binder));
        free.sort_unstable();
        free.dedup();
        let facts = self.facts_of(&op, &args);
        if let (Some(shared), false) = (&mut self.shared, has_effect) {
            shared.insert((op.clone(), args.clone()), self.nodes.len());
        }
        self.nodes.push(Node { op, args, span: self.span, facts, has_effect, can_fail, free });
        self.nodes.len() - 1
    }

    pub(super) fn literal(&mut self, mut pairs: Vec<(Id, Id)>) -> NodeId {
        pairs.sort_unstable();
        pairs.dedup();
        self.add(Op::Literal(pairs.into()), [])
    }

    pub(super) fn empty(&mut self) -> NodeId {
        self.literal(Vec::new())
    }

    pub(super) fn is_empty(&self, id: NodeId) -> bool {
        matches!(&self[id].op, Op::Literal(pairs) if pairs.is_empty())
    }

    /// A union, intersection or composition of any number of operands but, for the last two, none.
    pub(super) fn combine(&mut self, op: Op, operands: Vec<NodeId>) -> NodeId {
        match operands[..] {
            [] => self.empty(),
            [only] => only,
            _ => self.add(op, operands),
        }
    }

    pub(super) fn binder(&mut self, name: &str, facts: Facts) -> Binder {
        self.binders.push((name.into(), facts));
        self.binders.len() - 1
    }

    /// The binders for a relation of a fixed point.
    pub(super) fn grown(&mut self, name: &str, facts: Facts) -> Grown {
        let all = self.binder(name, facts);
        self.with_rounds(all)
    }

    pub(super) fn with_rounds(&mut self, all: Binder) -> Grown {
        let (name, facts) = self.binders[all].clone();
        let round = if facts.is_set {
            Facts::set(ROUND_PAIRS)
        } else {
            Facts::sized(ROUND_PAIRS, ROUND_PAIRS, ROUND_PAIRS)
        };
        let fresh = self.binder(&format!("new {name}"), round);
        self.growing.insert(all);
        self.fresh.insert(fresh);
        Grown { all, fresh }
    }

    /// Whether every value of `id` is certain to be a value of one of `leaves`.
    pub(super) fn values_are_among(&self, id: NodeId, leaves: &[NodeId]) -> bool {
        let (mut pending, mut seen) = (vec![id], HashSet::new());
        while let Some(id) = pending.pop() {
            let Node { op, args, .. } = &self[id];
            match op {
                _ if leaves.contains(&id) || !seen.insert(id) => {}
                _ if seen.len() > PROOF_BUDGET => return false,
                Op::Inverse if leaves.contains(&args[0]) => {}
                _ if leaves.iter().any(|&leaf| self[leaf].op == Op::Inverse && self[leaf].args == [id]) => {}
                Op::Compose => pending.extend([args[0], args[args.len() - 1]]),
                Op::Union | Op::Id | Op::Cross => pending.extend(args),
                Op::Inverse
                | Op::Closure
                | Op::Repeat(_)
                | Op::Inter
                | Op::Diff
                | Op::Lid
                | Op::Rid
                | Op::WithoutLoops => pending.push(args[0]),
                _ => return false,
            }
        }
        true
    }

    /// Whether `id` is an identity that holds every value of `other`.
    pub(super) fn is_identity_for(&self, id: NodeId, other: NodeId) -> bool {
        self[id].op == Op::Id && self.values_are_among(other, &self[id].args)
    }

    fn facts_of(&self, op: &Op, args: &[NodeId]) -> Facts {
        let arg = |position: usize| self[args[position]].facts;
        let all = |combine: fn(Facts, Facts) -> Facts| {
            args.iter().map(|&id| self[id].facts).reduce(combine).unwrap_or_default()
        };
        let per_left =
            |facts: Facts| Facts { functional: true, ..Facts::sized(facts.lefts, facts.lefts, facts.lefts) };
        match op {
            Op::Literal(pairs) => literal_facts(pairs),
            Op::Load(name) => self.relations[name].0,
            Op::Rows { origin, backward, transitive } => {
                let whole = match origin {
                    Origin::Stored(name) => self.relations[name].0,
                    Origin::Grown(binder) => self.binders[*binder].1,
                };
                let whole = if *backward { whole.inverse() } else { whole };
                let Facts { pairs, lefts, rights, .. } =
                    if *transitive { whole } else { arg(0).rid().then(whole) };
                Facts { pairs, lefts, rights: rights.max(lefts.min(whole.rights)), ..whole }
            }
            Op::Reload(_) | Op::Results | Op::Table(_) => Facts::unknown(),
            Op::Variable(_) | Op::SetVariable(_) | Op::New => Facts::set(1.0),
            Op::Local(binder) => self.binders[*binder].1,
            Op::Let(_) => arg(1),
            Op::If => arg(1).or(arg(2)),
            Op::For { .. } => arg(0).cross(arg(1)).uncertain(),
            Op::Fix(grown) => Facts { costly: false, ..arg(grown.len() - 1).uncertain().closure() },
            Op::Join(join) if join.0.is_tagged => Facts::set(all(Facts::or).pairs),
            Op::Join(join) if join.0.is_per_left_value() && join.0.shown == 1 => arg(0).lid(),
            Op::Join(join) if join.0.is_per_left_value() => {
                Facts::sized(arg(0).lefts, arg(0).lefts, arg(0).lefts)
            }
            Op::Join(join) if join.0.shown == 1 => all(Facts::or).id(),
            Op::Repeat(_) => arg(0).closure(),
            Op::Walk(_) => arg(0).then(arg(1).closure()).uncertain(),
            Op::Distance => per_left(arg(1).id()),
            Op::Levels => per_left(arg(0).id()),
            Op::Cell { .. } => per_left(arg(0)),
            Op::Join(_) | Op::Calc(_) | Op::Call(_) | Op::Cheapest(_) => {
                Facts { costly: false, ..all(Facts::or).uncertain() }
            }
            Op::Compose => all(Facts::then),
            Op::Union => all(Facts::or),
            Op::Inter => all(Facts::and),
            Op::Assign(_) | Op::Diff | Op::WithoutLoops | Op::ComposeWithin | Op::ClosureWithin => arg(0),
            Op::ComposeWithout | Op::Meet => Facts { costly: true, ..arg(0).then(arg(1)) },
            Op::Inverse => arg(0).inverse(),
            Op::Closure => arg(0).closure(),
            Op::Id => all(Facts::or).id(),
            Op::Lid | Op::Lacking | Op::Compare { .. } | Op::Matches(_) => arg(0).lid(),
            Op::Rid => arg(0).rid(),
            Op::Image => arg(0).then(arg(1)).rid(),
            Op::Reach => arg(0).then(arg(1).closure()).rid(),
            Op::Search { .. } => arg(0).then(arg(1).closure()).uncertain(),
            Op::Cross | Op::Theta(_) => arg(0).cross(arg(1)),
            Op::Rres | Op::Lres => Facts { costly: false, ..all(Facts::or).uncertain() },
            Op::Tag(Tag::Both, _) => Facts::set(arg(0).pairs),
            Op::Tag(Tag::Left | Tag::Right, _) => Facts {
                functional: true,
                ..Facts::sized(arg(0).pairs, arg(0).pairs, arg(0).lefts.max(arg(0).rights))
            },
            Op::Tag(..) | Op::Part { .. } => Facts { costly: false, ..arg(0).uncertain() },
            Op::Degree | Op::Aggregate(_) | Op::Scc | Op::Components => per_left(arg(0)),
        }
    }
}

fn literal_facts(pairs: &[(Id, Id)]) -> Facts {
    let lefts = pairs.chunk_by(|a, b| a.0 == b.0).count() as u64;
    let rights = pairs.iter().map(|pair| pair.1).collect::<HashSet<_>>().len() as u64;
    Facts::of(Sizes { pairs: pairs.len() as u64, lefts, rights, is_set: pairs.iter().all(|(a, b)| a == b) })
}
