//! Aggregates. Each rank adds up what it has of a group, so that no group has to fit on one.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::datum::{Datum, spread_of};
use super::member::Member;
use super::scratch::Interner;
use super::tables::{Row, Tagged};
use crate::error::{Error, Result, excerpt};
use crate::join::{Column, Join};
use crate::limits;
use crate::syntax::query::Aggregation;
use crate::value::{Arithmetic, Number};

/// What one aggregate has met of one group.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Total {
    count: u64,
    /// The sum; or the values that could still be the least or the greatest; or the members.
    values: Vec<Datum>,
}

fn sum(values: &[Datum]) -> Result<Number> {
    values.iter().try_fold(Number::ZERO, |sum, value| match value.as_number() {
        Some(number) => Ok(sum.plus(&number)),
        None => Err(Error::new(format!(
            "cannot add up \"{}\": it is not a number",
            excerpt(&Interner::default().text(value))
        ))),
    })
}

/// The extreme in value order, and then the extreme by magnitude if all are numbers, or else one that is none.
fn extremes(values: &[Datum], end: Ordering) -> Vec<Datum> {
    let best = |order: fn(&Datum, &Datum) -> Ordering| {
        values.iter().reduce(|a, b| if order(b, a) == end { b } else { a })
    };
    let by_size = |a: &Datum, b: &Datum| {
        a.as_number()
            .zip(b.as_number())
            .map_or(Ordering::Equal, |(a, b)| a.compare(&b))
            .then_with(|| a.order(b))
    };
    let second = values.iter().find(|value| value.as_number().is_none()).or_else(|| best(by_size));
    best(Datum::order).into_iter().chain(second).cloned().collect()
}

impl Total {
    /// Values are summed up in batches of this size.
    const BATCH: usize = 64;

    fn add(&mut self, column: &Column, count: u64, values: &[Datum]) -> Result<()> {
        self.count += count;
        self.values.extend_from_slice(values);
        if self.values.len() > Self::BATCH { self.shrink(column) } else { Ok(()) }
    }

    fn shrink(&mut self, column: &Column) -> Result<()> {
        match column {
            Column::Aggregate(Aggregation::Collect, _) => {}
            Column::Aggregate(Aggregation::Sum | Aggregation::Avg, _) => {
                self.values = vec![Datum::number(&sum(&self.values)?)]
            }
            Column::Aggregate(Aggregation::Min, _) => self.values = extremes(&self.values, Ordering::Less),
            Column::Aggregate(Aggregation::Max, _) => self.values = extremes(&self.values, Ordering::Greater),
            _ => self.values.clear(),
        }
        Ok(())
    }

    fn cell(mut self, column: &Column) -> Result<Datum> {
        self.shrink(column)?;
        Ok(match (column, &self.values[..]) {
            (Column::Aggregate(Aggregation::Collect, _), _) => Datum::set(None, self.values),
            (Column::Aggregate(Aggregation::Sum, _), [sum]) => sum.clone(),
            (Column::Aggregate(Aggregation::Avg, _), all) => sum(all)?
                .apply(Arithmetic::Divide, &self.count.into())
                .map_or(Datum::UNBOUND, |it| Datum::number(&it)),
            (Column::Aggregate(Aggregation::Min | Aggregation::Max, _), all) => {
                let by_size = all.last().filter(|it| it.as_number().is_some());
                by_size.or(all.first()).map_or(Datum::UNBOUND, Datum::clone)
            }
            _ => Datum::number(&self.count.into()),
        })
    }
}

impl Member {
    pub fn totals(&mut self, join: &Join, tagged: &Tagged) -> Result<Vec<Row>> {
        let aggregates: Vec<&Column> =
            join.columns.iter().filter(|it| !matches!(it, Column::Value(_))).collect();
        let nothing = || vec![Total::default(); aggregates.len()];
        let (mut groups, mut distinct) = (HashMap::<Row, Vec<Total>>::default(), HashSet::default());
        // Without keys there is one row, even for no tags.
        groups.extend((aggregates.len() == join.columns.len()).then(|| (Row::new(), nothing())));
        for (tag, key) in
            tagged.tags.iter().flat_map(|tag| tagged.keys(join, tag).into_iter().map(move |key| (tag, key)))
        {
            limits::check();
            let totals = groups.entry(key.clone()).or_insert_with(nothing);
            for (at, (total, &column)) in totals.iter_mut().zip(&aggregates).enumerate() {
                let values = tagged.values(column, tag);
                match column {
                    Column::CountRows => total.count += 1,
                    Column::Aggregate(Aggregation::CountDistinct | Aggregation::Collect, _) => {
                        distinct.extend(values.iter().map(|value| (key.clone(), at, value.clone())));
                    }
                    _ => total.add(column, values.len() as u64, values)?,
                }
            }
        }
        for (key, at, value) in
            HashSet::from_iter(self.team.exchange(distinct, |it| spread_of(it.0.iter().chain([&it.2]))))
        {
            groups.entry(key).or_insert_with(nothing)[at].add(aggregates[at], 1, &[value])?;
        }
        let mut united = HashMap::<Row, Vec<Total>>::default();
        for (key, parts) in self.team.exchange(groups, |it| spread_of(&it.0)) {
            let totals = united.entry(key).or_insert_with(nothing).iter_mut().zip(parts).zip(&aggregates);
            totals
                .into_iter()
                .try_for_each(|((total, part), column)| total.add(column, part.count, &part.values))?;
        }
        let row = |(key, totals): (Row, Vec<Total>)| {
            let (mut key, mut totals) = (key.into_iter(), totals.into_iter());
            let cell = |column: &Column| match column {
                Column::Value(_) => Ok(key.next().unwrap_or(Datum::UNBOUND)),
                _ => totals.next().unwrap_or_default().cell(column),
            };
            join.columns.iter().map(cell).collect()
        };
        united.into_iter().map(row).collect()
    }
}
