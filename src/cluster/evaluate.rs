//! Walking a plan. Every rank takes the same way through it, since each choice rests on a count that all have.

use foldhash::HashMap;

use super::datum::{Datum, pair_order};
use super::flow::{Flow, Shard};
use super::member::Member;
use super::scratch::{self, Reader};
use super::{streams, tables};
use crate::error::{Error, Result};
use crate::limits;
use crate::plan::{Binder, Grown, NodeId, Op, PASSES, Plan};
use crate::syntax::tree::{Fold, Steps};

/// These lay work out for the embedded machine. A dataflow's loops are semi-naive by themselves.
const EMBEDDED_PASSES: [&str; 4] = [
    "node combinations as multiway joins",
    "attributes as columns",
    "semi-naive fixed points",
    "rows looked up",
];

/// A pass whose result cannot be distributed is left out.
pub fn optimize(plan: &mut Plan, root: NodeId) -> NodeId {
    PASSES.iter().filter(|pass| !EMBEDDED_PASSES.contains(&pass.name)).fold(root, |root, pass| {
        let (rewritten, _) = pass.run(plan, root);
        let uses = plan.uses(rewritten);
        let is_fused = |id: NodeId| matches!(&plan[id].op, Op::Join(join) | Op::Table(join) if !tables::is_plain(&join.0));
        if (0..=rewritten).any(|id| uses[id] > 0 && is_fused(id)) { root } else { rewritten }
    })
}

pub struct Evaluator<'a> {
    pub member: &'a mut Member,
    pub plan: &'a Plan,
    /// How often each node is still to be asked for, outside loops.
    uses: Vec<u32>,
    kept: HashMap<NodeId, Shard>,
    locals: HashMap<Binder, Shard>,
    /// How many loops of this walk are open. Those inside a dataflow do not count.
    loops: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(member: &'a mut Member, plan: &'a Plan, root: NodeId) -> Self {
        Self {
            member,
            plan,
            uses: plan.uses(root),
            kept: HashMap::default(),
            locals: HashMap::default(),
            loops: 0,
        }
    }

    fn bind(&mut self, binder: Binder, value: Shard) {
        self.kept.retain(|&id, _| !self.plan[id].free.contains(&binder));
        self.locals.insert(binder, value);
    }

    /// Evaluates the `let`s around a node, and gives the node inside them.
    pub fn enter(&mut self, mut id: NodeId) -> Result<NodeId> {
        while let Op::Let(binder) = self.plan[id].op {
            let value = self.shard(self.plan[id].args[0])?;
            self.bind(binder, value);
            id = self.plan[id].args[1];
        }
        Ok(id)
    }

    pub fn shard(&mut self, id: NodeId) -> Result<Shard> {
        let shard = match self.kept.remove(&id) {
            Some(known) => known,
            None => self.flow(id).map(|flow| self.member.team.collect(&flow))?,
        };
        self.uses[id] = self.uses[id].saturating_sub((self.loops == 0).into());
        if (self.uses[id] > 0 || self.loops > 0) && !self.plan[id].has_effect {
            self.kept.insert(id, shard.clone());
        }
        Ok(shard)
    }

    pub fn operands(&mut self, id: NodeId) -> Result<Vec<Shard>> {
        self.plan[id].args.iter().map(|&arg| self.shard(arg)).collect()
    }

    /// The node's last step is left to whoever takes its pairs, who may only count them.
    pub fn flow(&mut self, id: NodeId) -> Result<Flow> {
        limits::deep(|| limits::guard(|| self.compute(id))).map_err(|error| error.at(self.plan[id].span))
    }

    fn compute(&mut self, id: NodeId) -> Result<Flow> {
        let (op, args) = (&self.plan[id].op, &self.plan[id].args[..]);
        if let Some(flow) = streams::of_node(self, id)? {
            return Ok(flow);
        }
        let single = |member: &Member, id| member.own_share([(member.value(id), member.value(id))]);
        Ok(Flow::from(match op {
            Op::Literal(pairs) => {
                let mut reader = Reader::new(&self.member.shell.workspace.dictionary);
                self.member
                    .own_share(pairs.iter().map(|&(left, right)| (reader.value(left), reader.value(right))))
            }
            Op::Load(name) | Op::Reload(name) => self.member.shard(name)?,
            Op::Variable(name) => single(self.member, self.member.shell.workspace.value_of(name)?),
            Op::New => {
                let fresh = self.member.shell.workspace.dictionary.fresh();
                single(self.member, fresh)
            }
            Op::Local(binder) => self.locals[binder].clone(),
            Op::Assign(name) => {
                let value = self.shard(args[0])?;
                self.member.assign(name, value.clone(), None).map(|_| value)?
            }
            Op::SetVariable(name) => {
                let value = self.shard(args[0])?;
                let only: Option<Datum> = self
                    .member
                    .team
                    .share(value.0.first().map(|it| it.0.clone()))
                    .into_iter()
                    .flatten()
                    .next();
                let workspace = &mut self.member.shell.workspace;
                let id = only.map(|it| scratch::intern(&it, &mut workspace.dictionary));
                workspace.set_variable(name, id);
                value
            }
            Op::Let(_) => self.enter(id).and_then(|body| self.shard(body))?,
            Op::If => {
                let condition = self.shard(args[0])?;
                let is_empty = self.member.team.count(&condition.into()) == 0;
                self.shard(args[1 + usize::from(is_empty)])?
            }
            &Op::For { left, right, fold } => {
                let range = self.shard(args[0])?;
                self.in_loop(|own| own.for_each(&range, [left, right], fold, args[1]))?
            }
            Op::Fix(grown) => self.in_loop(|own| own.fix_by_rounds(grown, args))?,
            &Op::Repeat(Steps { min, max }) => {
                let step = self.shard(args[0])?;
                return Ok(self.walk(step.clone(), &step.into(), min - 1, max.map(|max| max - 1)));
            }
            &Op::Walk(Steps { min, max }) => {
                let operands = self.operands(id)?;
                return Ok(self.walk(operands[0].clone(), &operands[1].clone().into(), min, max));
            }
            Op::Join(join) => {
                let operands = self.operands(id)?;
                return self
                    .member
                    .rows(&join.0, &operands)
                    .map(|rows| self.member.relation_of(&join.0, rows));
            }
            Op::Cheapest(_) | Op::Rows { .. } | Op::Results | Op::Table(_) => {
                return Err(Error::new("a cheapest path cannot be distributed"));
            }
            _ => return self.operands(id).and_then(|operands| self.member.apply(op, &operands)),
        }))
    }

    fn in_loop(&mut self, work: impl FnOnce(&mut Self) -> Result<Shard>) -> Result<Shard> {
        self.loops += 1;
        let done = work(self);
        self.loops -= 1;
        done
    }

    fn for_each(&mut self, range: &Shard, binders: [Binder; 2], fold: Fold, body: NodeId) -> Result<Shard> {
        let (mut waiting, mut result) = (range.0.to_vec(), None::<Shard>);
        waiting.sort_unstable_by(|a, b| pair_order(b, a));
        while let Some(next) =
            self.member.team.share(waiting.last().cloned()).into_iter().flatten().min_by(pair_order)
        {
            waiting.pop_if(|own| *own == next);
            for (binder, value) in binders.into_iter().zip([next.0, next.1]) {
                self.bind(binder, self.member.own_share([(value.clone(), value)]));
            }
            let (value, team) = (self.shard(body)?, &mut self.member.team);
            let folded = match (result.map(Flow::from), fold) {
                (None, _) => value.into(),
                (Some(so_far), Fold::Union) => Flow::union([so_far, value.into()]),
                (Some(so_far), _) => so_far.sift(team.members(&value), fold == Fold::Inter),
            };
            result = Some(team.collect(&folded));
        }
        Ok(result.unwrap_or_default())
    }

    /// For bodies that no one dataflow can hold. Each round computes them anew.
    fn fix_by_rounds(&mut self, grown: &[Grown], bodies: &[NodeId]) -> Result<Shard> {
        grown.iter().for_each(|it| self.bind(it.all, Shard::default()));
        let mut before = 0;
        loop {
            let mut own = 0;
            for (Grown { all, .. }, &body) in grown.iter().zip(bodies) {
                let found = Flow::union([self.shard(body)?.into(), self.locals[all].clone().into()]);
                let found = self.member.team.collect(&found);
                own += found.0.len() as u64;
                self.bind(*all, found);
            }
            let now = self.member.team.sum(own);
            if std::mem::replace(&mut before, now) == now {
                return Ok(self.locals[&grown[grown.len() - 1].all].clone());
            }
        }
    }

    /// `start . step{min,max}`.
    fn walk(&mut self, start: Shard, step: &Flow, min: u64, max: Option<u64>) -> Flow {
        let (team, mut front) = (&mut self.member.team, start);
        for _ in 0..min {
            let next = team.collect(&Flow::from(front.clone()).then(step));
            let [old, new] = [std::mem::replace(&mut front, next.clone()), next].map(Flow::from);
            if [team.count(&old), team.count(&new)] == [team.count(&old.inter(&new)); 2] {
                return new;
            }
        }
        // No shortest path is longer.
        let Some(further) = max.map(|max| max - min).filter(|&further| further < team.count(step)) else {
            return Flow::from(front).search(step);
        };
        let mut found = front.clone();
        for _ in 0..further {
            let unseen = Flow::from(front).then(step).sift(team.members(&found), false);
            front = team.collect(&unseen);
            if team.count(&front.clone().into()) == 0 {
                break;
            }
            found = Vec::from_iter(found.pairs().chain(front.pairs())).into();
        }
        found.into()
    }
}
