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
pub const OFFENDERS_SHOWN: usize = 20;

pub fn counted_in(side: &Expr) -> Option<&Expr> {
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

/// Whether both sides are queries of one width above two, whose rows are compared as oids.
pub fn are_wide(Claim { left, right, .. }: &Claim) -> bool {
    wide_query(left)
        .zip(wide_query(right))
        .is_some_and(|(a, b)| a.selection().items.len() == b.selection().items.len())
}

pub fn objection_to_numbers(a: &Number, comparison: Comparison, b: &Number) -> Option<String> {
    let symbol = if comparison == Comparison::Equal { "==" } else { comparison.symbol() };
    (!comparison.accepts(a.compare(b))).then(|| format!("{a} {symbol} {b} is false"))
}

pub fn sameness(pairs: u64) -> String {
    format!("both sides are the same {}", counted(pairs, "pair"))
}

pub fn no_number(side: &Expr) -> Error {
    Error::new("a count can be compared only with a number or another count").at(side.span())
}

/// `pairs` has at least the first of the `count` that there are.
pub fn list_offenders(
    count: u64,
    pairs: &Relation,
    side: &str,
    dictionary: &crate::value::Dictionary,
) -> String {
    let value = |id| print::quoted(&excerpt(&dictionary.text(id)));
    let mut lines = vec![format!("{} only on the {side}", counted(count, "pair"))];
    let first = Ranked::new(pairs, dictionary).into_pairs().take(OFFENDERS_SHOWN);
    lines.extend(first.map(|(left, right)| format!("({},{})", value(left), value(right))));
    lines.extend((count > OFFENDERS_SHOWN as u64).then(|| "…".into()));
    lines.join("\n  ")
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
            return Ok(Some(objection_to_numbers(&a, *comparison, &b)));
        }
        // As a difference, a product or closure on the right is only a filter.
        let excess =
            Expr::new(ExprKind::Diff(vec![left.clone(), right.clone()]), left.span().to(right.span()));
        let sides =
            if is_told && *comparison == Comparison::AtMost { vec![&excess] } else { vec![left, right] };
        let sides = match (wide_query(left), wide_query(right)) {
            (Some(a), Some(b)) if are_wide(claim) => {
                self.row_oids(left, a)?.zip(self.row_oids(right, b)?).map(|(a, b)| vec![a, b])
            }
            _ => self.relations(&sides)?,
        };
        let (Some(sides), nothing) = (sides, Relation::default()) else { return Ok(None) };
        let [a, b] = [&sides[0], sides.get(1).unwrap_or(&nothing)];
        let forbidden = match comparison {
            Comparison::Unequal | Comparison::Less | Comparison::Greater if a.equals(b) => {
                return Ok(Some(Some(sameness(a.len()))));
            }
            Comparison::Unequal => vec![],
            Comparison::Less | Comparison::AtMost => vec![(a, b, "left")],
            Comparison::Greater | Comparison::AtLeast => vec![(b, a, "right")],
            Comparison::Equal => vec![(a, b, "left"), (b, a, "right")],
        };
        let broken = forbidden.into_iter().filter(|(own, other, _)| !own.is_subset(other));
        let report = |(own, other, side): (&Relation, _, _)| {
            let list =
                |only: Relation| list_offenders(only.len(), &only, side, &self.shell.workspace.dictionary);
            if is_told { list(own.diff(other)) } else { String::new() }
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
        only.and_then(|(value, _)| self.shell.workspace.dictionary.as_number(value))
            .map(Some)
            .ok_or_else(|| no_number(side))
    }
}
