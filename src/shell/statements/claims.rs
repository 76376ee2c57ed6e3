//! Comparisons as statements, and `assert`.

use super::Runner;
use crate::error::{Error, Result, counted, excerpt};
use crate::graph::Purpose;
use crate::relation::{Ranked, Relation};
use crate::shell::Output;
use crate::syntax::print;
use crate::syntax::query::Query;
use crate::syntax::tree::{Claim, Expr, ExprKind};
use crate::value::{Comparison, Number};

/// How many of the pairs that break an assertion are shown.
const OFFENDERS_SHOWN: usize = 20;

fn counted_in(side: &Expr) -> Option<&Expr> {
    match side.kind() {
        ExprKind::Call(function, operands) if function.text == "count" && operands.len() == 1 => {
            Some(&operands[0])
        }
        _ => None,
    }
}

fn wide_query(side: &Expr) -> Option<&Query> {
    if let ExprKind::Graph(query) = side.kind() { query.wide_columns().map(|_| &**query) } else { None }
}

impl Runner<'_, '_> {
    pub(super) fn test(&mut self, claim: &Claim) -> Result<()> {
        let truth = self.objection(claim, false)?.map(|objection| Output::Truth(objection.is_none()));
        self.show(truth)
    }

    pub(super) fn assert(&mut self, claim: &Claim) -> Result<()> {
        self.objection(claim, true)?
            .flatten()
            .map_or(Ok(()), |why| Err(Error::new(format!("assertion failed: {why}"))))
    }

    /// Why the claim is false, if it is. The outer `None` is for one that is only explained.
    fn objection(&mut self, claim: &Claim, is_told: bool) -> Result<Option<Option<String>>> {
        let Claim { left, comparison, right } = claim;
        if counted_in(left).or(counted_in(right)).is_some() {
            let (Some(a), Some(b)) = (self.number(left)?, self.number(right)?) else { return Ok(None) };
            let symbol = if *comparison == Comparison::Equal { "==" } else { comparison.symbol() };
            return Ok(Some(
                (!comparison.accepts(a.compare(&b))).then(|| format!("{a} {symbol} {b} is false")),
            ));
        }
        // As a difference, a product or closure on the right is only a filter.
        let excess =
            Expr::new(ExprKind::Diff(vec![left.clone(), right.clone()]), left.span().to(right.span()));
        let sides =
            if is_told && *comparison == Comparison::AtMost { vec![&excess] } else { vec![left, right] };
        let sides = match (wide_query(left), wide_query(right)) {
            (Some(a), Some(b)) if a.selection().items.len() == b.selection().items.len() => {
                self.row_oids(left, a)?.zip(self.row_oids(right, b)?).map(|(a, b)| vec![a, b])
            }
            _ => self.relations(&sides)?,
        };
        let (Some(sides), nothing) = (sides, Relation::default()) else { return Ok(None) };
        let [a, b] = [&sides[0], sides.get(1).unwrap_or(&nothing)];
        let forbidden = match comparison {
            Comparison::Unequal | Comparison::Less | Comparison::Greater if a.equals(b) => {
                return Ok(Some(Some(format!("both sides are the same {}", counted(a.len(), "pair")))));
            }
            Comparison::Unequal => vec![],
            Comparison::Less | Comparison::AtMost => vec![(a, b, "left")],
            Comparison::Greater | Comparison::AtLeast => vec![(b, a, "right")],
            Comparison::Equal => vec![(a, b, "left"), (b, a, "right")],
        };
        let broken = forbidden.into_iter().filter(|(own, other, _)| !own.is_subset(other));
        let report = |(own, other, side): (&Relation, _, _)| {
            if is_told { self.list_offenders(&own.diff(other), side) } else { String::new() }
        };
        Ok(Some(broken.map(report).reduce(|first, second| format!("{first}\nand {second}"))))
    }

    fn row_oids(&mut self, side: &Expr, query: &Query) -> Result<Option<Relation>> {
        let computed =
            self.compute(&[side], |lowerer| lowerer.whole_query(query, side.span(), Purpose::Table))?;
        Ok(computed.map(|computed| computed.relations().remove(0)))
    }

    fn number(&mut self, side: &Expr) -> Result<Option<Number>> {
        if let Some(counted) = counted_in(side) {
            return Ok(self.count_of(counted)?.map(Number::from));
        }
        let Some(relations) = self.relations(&[side])? else { return Ok(None) };
        let only = relations[0].pairs().next().filter(|_| relations[0].len() == 1 && relations[0].is_set());
        let refusal =
            || Error::new("a count can be compared only with a number or another count").at(side.span());
        only.and_then(|(value, _)| self.shell.workspace.dictionary.as_number(value))
            .map(Some)
            .ok_or_else(refusal)
    }

    fn list_offenders(&self, pairs: &Relation, side: &str) -> String {
        let dictionary = &self.shell.workspace.dictionary;
        let value = |id| print::quoted(&excerpt(&dictionary.text(id)));
        let mut lines = vec![format!("{} only on the {side}", counted(pairs.len(), "pair"))];
        let first = Ranked::new(pairs, dictionary).into_pairs().take(OFFENDERS_SHOWN);
        lines.extend(first.map(|(left, right)| format!("({},{})", value(left), value(right))));
        lines.extend((pairs.len() > OFFENDERS_SHOWN as u64).then(|| "…".into()));
        lines.join("\n  ")
    }
}
