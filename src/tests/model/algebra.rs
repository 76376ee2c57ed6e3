//! The operators, as the manual defines them.

use std::collections::BTreeSet;

use super::{Refusal, Value};
use crate::value::{Arithmetic, Number};

pub type Values = BTreeSet<Value>;
pub type Pairs = BTreeSet<(Value, Value)>;

fn lefts(r: &Pairs) -> Values {
    r.iter().map(|pair| pair.0.clone()).collect()
}

fn rights(r: &Pairs) -> Values {
    r.iter().map(|pair| pair.1.clone()).collect()
}

pub fn values(r: &Pairs) -> Values {
    &lefts(r) | &rights(r)
}

pub fn row<'a>(r: &'a Pairs, left: &'a Value) -> impl Iterator<Item = &'a Value> {
    r.iter().filter(move |pair| pair.0 == *left).map(|pair| &pair.1)
}

pub fn identity(values: impl IntoIterator<Item = Value>) -> Pairs {
    values.into_iter().map(|value| (value.clone(), value)).collect()
}

fn product(lefts: &Values, rights: &Values, keeps: impl Fn(&Value, &Value) -> bool) -> Pairs {
    let all = lefts.iter().flat_map(|a| rights.iter().map(move |b| (a, b)));
    all.filter(|(a, b)| keeps(a, b)).map(|(a, b)| (a.clone(), b.clone())).collect()
}

fn compose(r: &Pairs, s: &Pairs, meets: fn(&Value, &Value) -> bool) -> Pairs {
    let joined =
        r.iter().flat_map(|(a, b)| s.iter().filter(move |(c, _)| meets(b, c)).map(move |(_, d)| (a, d)));
    joined.collect::<BTreeSet<_>>().into_iter().map(|(a, d)| (a.clone(), d.clone())).collect()
}

pub fn inverse(r: &Pairs) -> Pairs {
    r.iter().map(|(a, b)| (b.clone(), a.clone())).collect()
}

pub fn closure(r: &Pairs) -> Pairs {
    let longer = r | &compose(r, r, Value::eq);
    if longer == *r { longer } else { closure(&longer) }
}

/// `None` where there is no value to give.
pub fn aggregate(name: &str, values: &[&Value]) -> Result<Option<Value>, Refusal> {
    let sum = || values.iter().try_fold(Number::ZERO, |sum, it| Some(sum.plus(&it.number()?))).ok_or(Refusal);
    Ok(match name {
        "count" | "degree" => Some(Value::atom(values.len())),
        "min" => values.iter().copied().min().cloned(),
        "max" => values.iter().copied().max().cloned(),
        "sum" => Some(Value::atom(sum()?)),
        _ => sum()?.apply(Arithmetic::Divide, &Number::from(values.len() as u64)).map(Value::atom),
    })
}

fn per_left(name: &str, r: &Pairs, weights: Option<&Pairs>) -> Result<Pairs, Refusal> {
    let mut result = Pairs::new();
    for left in &lefts(r) {
        let found: Vec<_> = match weights {
            Some(weights) => row(r, left).flat_map(|it| row(weights, it)).collect(),
            None => row(r, left).collect(),
        };
        let value = aggregate(name, &found)?.filter(|_| !found.is_empty());
        result.extend(value.map(|value| (left.clone(), value)));
    }
    Ok(result)
}

fn components(r: &Pairs) -> Pairs {
    let reach = closure(r);
    let together = &(&reach & &inverse(&reach)) | &identity(values(r));
    values(r)
        .into_iter()
        .map(|value| (value.clone(), row(&together, &value).min().unwrap().clone()))
        .collect()
}

fn level(value: &Value, reach: &Pairs) -> usize {
    let earlier =
        reach.iter().filter(|(from, to)| to == value && !reach.contains(&(to.clone(), from.clone())));
    earlier.map(|(from, _)| 1 + level(from, reach)).max().unwrap_or(0)
}

/// The fewest and the most steps of `+`, `*`, `?` or `{m,n}`.
pub fn bounds(steps: &str) -> (usize, Option<usize>) {
    match steps.trim_matches(['{', '}']).split(',').map(|it| it.parse().ok()).collect::<Vec<_>>()[..] {
        [Some(min), max] => (min, max),
        [Some(only)] => (only, Some(only)),
        _ => (usize::from(steps == "+"), (steps == "?").then_some(1)),
    }
}

pub fn repeated(r: &Pairs, steps: &str, zero: &Pairs) -> Pairs {
    let (min, max) = bounds(steps);
    let power = |count: usize| {
        (1..count)
            .fold(if count == 0 { zero.clone() } else { r.clone() }, |all, _| compose(&all, r, Value::eq))
    };
    match max {
        Some(max) => (min..=max).flat_map(power).collect(),
        None => &power(min) | &compose(&power(min), &closure(r), Value::eq),
    }
}

/// `oid_name` is what the oids of a tagging carry.
pub fn apply(name: &str, operands: &[Pairs], oid_name: Option<&str>) -> Result<Pairs, Refusal> {
    let (r, s) = (&operands[0], &operands[operands.len() - 1]);
    let has = |r: &Pairs, a: &Value, b: &Value| r.contains(&(a.clone(), b.clone()));
    let tags = || r.iter().map(|(a, b)| (Value::pair(oid_name, a, b), a.clone(), b.clone()));
    let set_of = |left| Value::Set(oid_name.map(Into::into), row(r, left).cloned().collect());
    Ok(match name {
        "compose" | "." | "sell" => compose(r, s, Value::eq),
        "selr" => compose(s, r, Value::eq),
        "necompose" => compose(r, s, Value::ne),
        "lecompose" => compose(r, s, Value::le),
        "gecompose" => compose(r, s, Value::ge),
        "union" | "|" | "eunion" => r | s,
        "inter" | "&" | "einter" => r & s,
        "diff" | "-" | "ediff" => r - s,
        "inv" => inverse(r),
        "closure" => closure(r),
        "id" => identity(values(r)),
        "lid" => identity(lefts(r)),
        "rid" => identity(rights(r)),
        "un" => product(&values(r), &values(r), |_, _| true),
        "di" => product(&values(r), &values(r), Value::ne),
        "compl" => product(&values(r), &values(r), |a, b| !has(r, a, b)),
        "compl1" => product(&lefts(r), &rights(r), |a, b| !has(r, a, b)),
        "cross" => product(&lefts(r), &rights(s), |_, _| true),
        "ltag" => tags().map(|(tag, a, _)| (tag, a)).collect(),
        "rtag" => tags().map(|(tag, _, b)| (tag, b)).collect(),
        "tau" => identity(tags().map(|(tag, ..)| tag)),
        "stag" => r.iter().map(|(a, _)| (a.clone(), set_of(a))).collect(),
        "sstag" => r.iter().map(|(a, b)| (set_of(a), b.clone())).collect(),
        "degree" | "sum" | "min" | "max" | "avg" => per_left(name, r, operands.get(1))?,
        "scc" => components(r),
        "coalesce" => r | &s.iter().filter(|pair| row(r, &pair.0).next().is_none()).cloned().collect(),
        "between" => {
            let reach = &closure(&operands[1]) | &identity(values(&operands[1]));
            let leads =
                |from: &Values, to: &Values| reach.iter().any(|(a, b)| from.contains(a) && to.contains(b));
            let lies_between = |(a, b): &&(Value, Value)| {
                leads(&rights(r), &[a.clone()].into()) && leads(&[b.clone()].into(), &lefts(s))
            };
            operands[1].iter().filter(lies_between).cloned().collect()
        }
        "distance" => {
            let (mut found, mut front) = (Pairs::new(), lefts(r));
            for steps in 0..=s.len() {
                found.extend(front.iter().map(|value| (value.clone(), Value::atom(steps))));
                front = &front.iter().flat_map(|it| row(s, it)).cloned().collect::<Values>() - &lefts(&found);
            }
            found
        }
        "levels" => values(r)
            .into_iter()
            .map(|value| (value.clone(), Value::atom(level(&value, &closure(r)))))
            .collect(),
        "rres" => product(&rights(r), &rights(s), |x, y| r.iter().all(|(z, it)| it != x || has(s, z, y))),
        "lres" => product(&lefts(r), &lefts(s), |x, y| row(s, y).all(|z| has(r, x, z))),
        _ => panic!("the model lacks `{name}`"),
    })
}
