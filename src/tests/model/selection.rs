//! `select`: random ones, their text, and the rows that they make of embeddings.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::algebra::aggregate;
use super::condition::Term;
use super::{Database, Embedding, Refusal, Value};
use crate::tests::random::Random;

pub type Row = Vec<Option<Value>>;

enum Item {
    Plain(Term),
    CountRows,
    CountDistinct(Term),
    Aggregate(&'static str, Term),
    /// `count(t) * 2 - count(*)`.
    Balance(Term),
}

fn extreme(name: &str, values: &[Value]) -> Option<Value> {
    let are_numbers = values.iter().all(|value| value.number().is_some());
    let order = |a: &&Value, b: &&Value| {
        a.number()
            .zip(b.number())
            .filter(|_| are_numbers)
            .map_or(a.cmp(b), |(x, y)| x.compare(&y).then(a.cmp(b)))
    };
    if name == "min" { values.iter().min_by(order) } else { values.iter().max_by(order) }.cloned()
}

pub struct Selection {
    items: Vec<Item>,
    /// Items, and whether each descends.
    order: Vec<(usize, bool)>,
    limit: Option<usize>,
    /// `having count(*) >` this.
    more_than: Option<usize>,
}

impl Selection {
    pub fn random(random: &mut Random, nodes: &[String]) -> Self {
        let (groups, only_nodes) = (random.one_in(2), random.one_in(2));
        let item = |random: &mut Random| {
            let term = if only_nodes {
                Term::Follow(random.pick(nodes), Vec::new())
            } else {
                Term::random(random, nodes)
            };
            match random.below(10) {
                _ if !groups => Item::Plain(term),
                0..3 => Item::Plain(term),
                3 if random.one_in(2) => Item::Balance(term),
                3..6 => Item::CountRows,
                6 => Item::CountDistinct(term),
                7 => {
                    Item::Aggregate(random.pick(&["sum", "avg"]), Term::Follow(random.pick(nodes), vec!["w"]))
                }
                _ => Item::Aggregate(random.pick(&["count", "count", "min", "max", "sum", "collect"]), term),
            }
        };
        let items = random.some(1..4, item);
        let keys = if random.one_in(4) { 1..3 } else { 0..1 };
        let order = random.some(keys, |random| (random.below(items.len()), random.one_in(2)));
        Self {
            items,
            order,
            more_than: random.one_in(8).then(|| random.below(3)),
            limit: random.one_in(6).then(|| random.below(5)),
        }
    }

    pub fn width(&self) -> usize {
        self.items.len()
    }

    pub fn rows(&self, embeddings: &[Embedding], database: &Database) -> Result<Vec<Row>, Refusal> {
        let mut groups: BTreeMap<Row, Vec<&Embedding>> = BTreeMap::new();
        if !self.items.iter().any(|item| matches!(item, Item::Plain(_))) {
            groups.insert(vec![None; self.items.len()], Vec::new());
        }
        for embedding in embeddings {
            self.keys(embedding, database)
                .into_iter()
                .for_each(|key| groups.entry(key).or_default().push(embedding));
        }
        let mut rows = Vec::new();
        for (key, group) in groups {
            let all = |term: &Term| group.iter().flat_map(|it| term.values(it, database)).collect::<Vec<_>>();
            let cell = |(item, plain): (&Item, Option<Value>)| match item {
                Item::Plain(_) => Ok(plain),
                Item::CountRows => Ok(Some(Value::atom(group.len()))),
                Item::CountDistinct(term) => Ok(Some(Value::atom(BTreeSet::from_iter(all(term)).len()))),
                Item::Balance(term) => Ok(Some(Value::atom(all(term).len() as i64 * 2 - group.len() as i64))),
                Item::Aggregate("collect", term) => {
                    Ok(Some(Value::Set(None, all(term).into_iter().collect())))
                }
                Item::Aggregate(name @ ("min" | "max"), term) => Ok(extreme(name, &all(term))),
                Item::Aggregate(name, term) => aggregate(name, &all(term).iter().collect::<Vec<_>>()),
            };
            let row = self.items.iter().zip(key).map(cell).collect::<Result<Row, _>>()?;
            rows.extend(self.more_than.is_none_or(|least| group.len() > least).then_some(row));
        }
        for (column, descends) in
            self.order.iter().copied().chain((0..self.items.len()).map(|it| (it, false))).rev()
        {
            rows.sort_by(|a, b| match (&a[column], &b[column]) {
                (Some(a), Some(b)) if descends => b.cmp(a),
                (a, b) => (a.is_none(), a).cmp(&(b.is_none(), b)),
            });
        }
        rows.truncate(self.limit.unwrap_or(usize::MAX));
        Ok(rows)
    }

    /// A row for each choice among the plain items' values.
    fn keys(&self, embedding: &Embedding, database: &Database) -> Vec<Row> {
        self.items.iter().fold(vec![Vec::new()], |keys, item| {
            let values =
                if let Item::Plain(term) = item { term.values(embedding, database) } else { BTreeSet::new() };
            let cells: Row =
                if values.is_empty() { vec![None] } else { values.into_iter().map(Some).collect() };
            keys.iter()
                .flat_map(|key| cells.iter().map(|cell| [key.clone(), vec![cell.clone()]].concat()))
                .collect()
        })
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, item) in self.items.iter().enumerate() {
            f.write_str(if position == 0 { "select " } else { ", " })?;
            match item {
                Item::Plain(term) => term.fmt(f),
                Item::CountRows => f.write_str("count(*)"),
                Item::Balance(term) => write!(f, "count({term}) * 2 - count(*)"),
                Item::CountDistinct(term) => write!(f, "count(distinct {term})"),
                Item::Aggregate(name, term) => write!(f, "{name}({term})"),
            }?;
            write!(f, " as c{position}")?;
        }
        self.more_than.iter().try_for_each(|least| write!(f, " having count(*) > {least}"))?;
        for (position, &(item, descends)) in self.order.iter().enumerate() {
            write!(
                f,
                "{} c{item}{}",
                if position == 0 { " order by" } else { "," },
                if descends { " desc" } else { "" }
            )?;
        }
        self.limit.iter().try_for_each(|limit| write!(f, " limit {limit}"))
    }
}
