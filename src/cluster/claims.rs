//! Comparisons and `assert`, in the shell's words.

use super::datum::pair_order;
use super::flow::{Flow, Shard};
use super::member::Member;
use super::scratch::Interner;
use crate::error::Result;
use crate::shell::{Sink, claims};
use crate::syntax::tree::{Claim, Expr};
use crate::value::{Comparison, Number};

impl Member {
    /// Why the claim is false, if it is.
    pub fn objection(&mut self, claim: &Claim, sink: &mut dyn Sink) -> Result<Option<String>> {
        let Claim { left, comparison, right } = claim;
        if claims::counted_in(left).or(claims::counted_in(right)).is_some() {
            let (a, b) = (self.number(left, sink)?, self.number(right, sink)?);
            return Ok(claims::objection_to_numbers(&a, *comparison, &b));
        }
        let sides = match claims::are_wide(claim) {
            true => vec![self.wide_rows(left, sink)?.remove(0), self.wide_rows(right, sink)?.remove(0)],
            false => self.relations(&[left, right], sink)?,
        };
        let [a, b] = [0, 1].map(|side| self.team.collect(&sides[side]));
        let (only_left, only_right) = (self.excess(&a, &b, "left"), self.excess(&b, &a, "right"));
        let forbidden = match comparison {
            Comparison::Unequal | Comparison::Less | Comparison::Greater
                if only_left.is_none() && only_right.is_none() =>
            {
                return Ok(Some(claims::sameness(self.team.count(&a.into()))));
            }
            Comparison::Unequal => [None, None],
            Comparison::Less | Comparison::AtMost => [only_left, None],
            Comparison::Greater | Comparison::AtLeast => [only_right, None],
            Comparison::Equal => [only_left, only_right],
        };
        Ok(forbidden.into_iter().flatten().reduce(|first, second| format!("{first}\nand {second}")))
    }

    /// The first of the pairs that only `own` has, if there are any.
    fn excess(&mut self, own: &Shard, other: &Shard, side: &str) -> Option<String> {
        let excess = Flow::from(own.clone()).sift(self.team.members(other), false);
        let mut first = self.team.collect(&excess).0.to_vec();
        let count = Some(self.team.sum(first.len() as u64)).filter(|&count| count > 0)?;
        if first.len() > claims::OFFENDERS_SHOWN {
            first.select_nth_unstable_by(claims::OFFENDERS_SHOWN, pair_order);
            first.truncate(claims::OFFENDERS_SHOWN);
        }
        let mut interner = Interner::default();
        let first = interner.relation(&self.team.share(first).concat());
        Some(claims::list_offenders(count, &first, side, &interner.dictionary))
    }

    fn number(&mut self, side: &Expr, sink: &mut dyn Sink) -> Result<Number> {
        if let Some(counted) = claims::counted_in(side) {
            return self.count(counted, sink).map(Number::from);
        }
        let flow = self.relations(&[side], sink)?.remove(0);
        let few = Vec::from_iter(self.team.collect(&flow).pairs().take(2));
        match &self.team.share(few).concat()[..] {
            [(left, right)] if left == right => left.as_number(),
            _ => None,
        }
        .ok_or_else(|| claims::no_number(side))
    }
}
