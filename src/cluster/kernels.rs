//! The operations that need all pairs of a left value at once. Each rank gets some of the left values, with their
//! pairs, and runs the embedded engine's kernel on them. So both engines compute and compare in the same way.

use foldhash::HashSet;

use super::datum::{Datum, Pair};
use super::flow::{Flow, Shard};
use super::member::Member;
use super::scratch::{Interner, Reader};
use crate::error::Result;
use crate::plan::{Op, Tag};
use crate::relation::Aggregate;
use crate::value::Atom;
use crate::vm;

impl Member {
    pub fn apply(&mut self, op: &Op, operands: &[Shard]) -> Result<Flow> {
        let flows: Vec<Flow> = operands.iter().cloned().map(Flow::from).collect();
        Ok(match (op, &flows[..]) {
            (Op::Cross, [r, s]) => self.cross(r, s),
            (Op::Lacking, [a, b, _]) => self.cross(a, b).sift(self.team.members(&operands[2]), false).lid(),
            (Op::Scc, _) => self.strong_components(&operands[0]).into(),
            (Op::Components, [r]) => {
                self.least_reaching(&r.id(), &Flow::union([r.clone(), r.inverse()])).into()
            }
            (Op::Distance, [start, r]) => self.distances(start, r).into(),
            (Op::Levels, _) => self.levels(&operands[0]),
            (Op::Rres, [r, _]) => self.right_residual(r, &operands[1])?,
            (Op::Lres, [s, r]) => {
                let inverse = self.team.collect(&s.inverse());
                self.right_residual(&r.inverse(), &inverse)?.inverse()
            }
            (Op::Theta(_), [_, s]) => {
                // Only the least and the greatest of a right value's left values can decide.
                let inverse = [self.team.collect(&s.inverse())];
                let ends =
                    [Aggregate::Min, Aggregate::Max].map(|end| self.apply(&Op::Aggregate(end), &inverse));
                let ends =
                    self.team.collect(&Flow::union(ends.into_iter().collect::<Result<Vec<_>>>()?).inverse());
                let own = [self.by_left(&operands[0]), self.team.share(ends.0.to_vec()).concat()];
                Shard::from(self.kernel(op, &own)?).into()
            }
            (Op::Aggregate(_), [_, _]) => {
                let groups = self.by_left(&operands[0]);
                let weights = self.fetch(&operands[1], groups.iter().map(|it| &it.1));
                Shard::from(self.kernel(op, &[groups, weights])?).into()
            }
            _ => {
                let own: Vec<_> = operands.iter().map(|operand| self.by_left(operand)).collect();
                let found = Flow::from(Shard::from(self.kernel(op, &own)?));
                // These have other left values than their operand, which two ranks may both find.
                if matches!(op, Op::Tag(Tag::Members, _) | Op::Part { .. }) {
                    Flow::union([found])
                } else {
                    found
                }
            }
        })
    }

    pub fn by_left(&mut self, shard: &Shard) -> Vec<Pair> {
        self.team.exchange(shard.pairs(), |pair| pair.0.spread())
    }

    fn kernel(&mut self, op: &Op, operands: &[Vec<Pair>]) -> Result<Vec<Pair>> {
        let mut interner = Interner::default();
        let relations: Vec<_> = operands.iter().map(|pairs| interner.relation(pairs)).collect();
        let op = match op {
            &Op::Tag(tag, Some(name)) => Op::Tag(tag, Some(interner.id(&self.value(name)))),
            _ => op.clone(),
        };
        let found = vm::compute(&op, &relations, &mut interner.dictionary)?;
        let non_numbers = interner.dictionary.take_non_numbers();
        let mut reader = Reader::new(&interner.dictionary);
        self.non_numbers.extend(non_numbers.into_iter().map(|id| reader.value(id)));
        Ok(reader.pairs(&found))
    }

    /// The pairs of these left values, wherever they lie.
    fn fetch<'a>(&mut self, shard: &Shard, keys: impl Iterator<Item = &'a Datum>) -> Vec<Pair> {
        let rank = Datum::atom(Atom::Int(self.team.rank() as i64));
        let wanted =
            Vec::from_iter(HashSet::from_iter(keys).into_iter().map(|key| (rank.clone(), key.clone())));
        let whole = Flow::from(shard.clone())
            .rename(|(left, right)| Some((left.clone(), Datum::pair(None, left, right))));
        let answers = self.team.collect(&Flow::from(Shard::from(wanted)).then(&whole));
        let addressed = answers.pairs().filter_map(|(rank, pair)| match (rank.view(), pair.view()) {
            (super::datum::View::Atom(Atom::Int(rank)), super::datum::View::Pair(_, left, right)) => {
                Some((rank as u64, (left, right)))
            }
            _ => None,
        });
        self.team.exchange(addressed, |it| it.0).into_iter().map(|it| it.1).collect()
    }

    fn right_residual(&mut self, r: &Flow, s: &Shard) -> Result<Flow> {
        let inverse = self.team.collect(&r.inverse());
        let own: Vec<Pair> = self.by_left(&inverse).into_iter().map(|(left, right)| (right, left)).collect();
        let rows = self.fetch(s, own.iter().map(|it| &it.0));
        Ok(Shard::from(self.kernel(&Op::Rres, &[own, rows])?).into())
    }

    /// Every rank gets the smaller side, which has at most the square root of the result's size.
    fn cross(&mut self, r: &Flow, s: &Flow) -> Flow {
        let mut sides = [r.lid(), s.rid()].map(|side| self.team.collect(&side));
        let [lefts, rights] = sides.clone().map(|side| self.team.count(&side.into()));
        sides.rotate_left(usize::from(lefts < rights));
        let smaller = self.team.share(sides[1].0.to_vec()).concat();
        crate::limits::reserve(
            sides[0].0.len().saturating_mul(smaller.len()).saturating_mul(size_of::<Pair>()),
        );
        let pairs =
            sides[0].0.iter().flat_map(|own| smaller.iter().map(|other| (own.0.clone(), other.0.clone())));
        let product = Flow::from(Shard::from(Vec::from_iter(pairs)));
        if lefts < rights { product.inverse() } else { product }
    }
}
