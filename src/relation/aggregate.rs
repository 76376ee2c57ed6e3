//! One value for each left value: how many right values it has, or their sum, mean, least or greatest.

use std::cmp::Ordering;

use hashbrown::HashMap;

use super::product::extreme;
use super::{Relation, Row, Rows, parallel};
use crate::error::{Error, Result, excerpt};
use crate::value::{Arithmetic, Dictionary, Id, Number, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Sum,
    Min,
    Max,
    Avg,
}

/// A sum, and how many numbers went into it.
type Total = (Number, u64);

impl Relation {
    /// Each left value with the number of its right values.
    pub fn degree(&self, dictionary: &mut Dictionary) -> Self {
        let (rows, mut atoms) = (self.rows(), HashMap::new());
        let atom = |len: usize| *atoms.entry(len).or_insert_with(|| dictionary.count(len as u64));
        rows.function_to(rows.slots().map(|slot| slot.len()).map(atom))
    }

    /// Each left value a with the aggregate of its right values; or, with `weights`, of x once for each (a,t)
    /// here and (t,x) there.
    pub fn aggregate(
        &self,
        aggregate: Aggregate,
        weights: Option<&Relation>,
        dictionary: &mut Dictionary,
    ) -> Result<Self> {
        let weights = weights.map(|weights| weights.restrict_left(self.rights()));
        let groups =
            weights.as_ref().map_or_else(|| self.clone(), |weights| self.restrict_right(weights.lefts()));
        let (rows, weights) = (groups.rows(), weights.as_ref().map(Relation::rows));
        Ok(match aggregate {
            Aggregate::Min => rows.function_to(extremes(rows, weights, Ordering::Less, dictionary)),
            Aggregate::Max => rows.function_to(extremes(rows, weights, Ordering::Greater, dictionary)),
            Aggregate::Sum | Aggregate::Avg => {
                let totals = totals(rows, weights, aggregate, dictionary)?;
                rows.function_to(totals.into_iter().map(|(sum, count)| {
                    let mean = || sum.apply(Arithmetic::Divide, &count.into()).expect("no group is empty");
                    dictionary.number(&if aggregate == Aggregate::Avg { mean() } else { sum })
                }))
            }
        })
    }
}

/// What was worked out for each key of `rows`, for the ids of a row that holds only such keys.
fn of_keys<'a, T>(row: Row<'a>, keys: &'a super::IdSet, results: &'a [T]) -> impl Iterator<Item = &'a T> {
    row.iter().map(|id| &results[keys.position(id).expect("the row was restricted to the keys")])
}

fn extremes(rows: &Rows, weights: Option<&Rows>, end: Ordering, dictionary: &Dictionary) -> Vec<Id> {
    let own = weights.unwrap_or(rows).per_row(|row| extreme(row, end, dictionary));
    let Some(weights) = weights else { return own };
    let better = |best, id| if dictionary.compare(id, best) == end { id } else { best };
    rows.per_row(|row| of_keys(row, weights.keys(), &own).copied().reduce(better).expect("no group is empty"))
}

fn totals(
    rows: &Rows,
    weights: Option<&Rows>,
    aggregate: Aggregate,
    dictionary: &Dictionary,
) -> Result<Vec<Total>> {
    let values = weights.unwrap_or(rows).rights();
    let is_number = |id: Id| matches!(dictionary.get(id), Value::Atom(atom) if atom.is_quantity());
    let others = values.ids().iter().copied().filter(|&id| !is_number(id));
    if let Some(id) = others.min_by(|&a, &b| dictionary.compare(a, b)) {
        let name = if aggregate == Aggregate::Avg { "avg" } else { "sum" };
        let value = excerpt(&dictionary.text(id));
        return Err(Error::new(format!("{name} needs numbers, and \"{value}\" is not a number")));
    }
    let numbers = parallel::collect(
        values.len(),
        || (),
        |(), range, out| {
            out.extend(
                values.ids()[range].iter().map(|&id| dictionary.as_number(id).expect("checked above")),
            );
        },
    );
    let own = weights.unwrap_or(rows).per_row(|row| {
        (of_keys(row, values, &numbers).fold(Number::ZERO, |sum, number| sum.plus(number)), row.len() as u64)
    });
    let Some(weights) = weights else { return Ok(own) };
    let add = |(sum, count): Total, (part, part_count): &Total| (sum.plus(part), count + part_count);
    Ok(rows.per_row(|row| of_keys(row, weights.keys(), &own).fold((Number::ZERO, 0), add)))
}
