//! Each chain of `why` against the relations and the shortest distance.

use std::collections::BTreeMap;

use super::model::{Database, Expression, Value};
use super::random::seeds;
use super::trial::Trial;

type Distances = BTreeMap<(Value, Value), usize>;

fn least(all: impl IntoIterator<Item = ((Value, Value), usize)>) -> Distances {
    let mut distances = Distances::new();
    for (pair, steps) in all {
        distances.entry(pair).and_modify(|known| *known = steps.min(*known)).or_insert(steps);
    }
    distances
}

fn then(first: &Distances, second: &Distances) -> Distances {
    let joined =
        first.iter().flat_map(|a| second.iter().filter(move |b| a.0.1 == b.0.0).map(move |b| (a, b)));
    least(joined.map(|(a, b)| ((a.0.0.clone(), b.0.1.clone()), a.1 + b.1)))
}

fn repeated(step: Distances) -> Distances {
    let longer = least(then(&step, &step).into_iter().chain(step.clone()));
    if longer == step { step } else { repeated(longer) }
}

fn distances(path: &Expression, database: &Database, zero: &Distances) -> Distances {
    let of = |part| distances(part, database, zero);
    match path {
        Expression::Infix(".", parts) => parts.iter().map(of).reduce(|a, b| then(&a, &b)).unwrap(),
        Expression::Infix(_, parts) => least(parts.iter().flat_map(of)),
        Expression::Inverse(part) => of(part).into_iter().map(|((a, b), steps)| ((b, a), steps)).collect(),
        Expression::Repeat(part, steps) => {
            let ((min, max), step) = (super::model::bounds(steps), of(part));
            let power = |count: usize| {
                (1..count)
                    .fold(if count == 0 { zero.clone() } else { step.clone() }, |all, _| then(&all, &step))
            };
            let further = max.is_none().then(|| then(&power(min), &repeated(step.clone())));
            least((min..=max.unwrap_or(min)).map(power).chain(further).flatten())
        }
        name => database.relations[&name.to_string()].iter().map(|pair| (pair.clone(), 1)).collect(),
    }
}

#[test]
fn a_chain_is_real_and_shortest() {
    for mut random in seeds(150) {
        let mut database = Database::random(&mut random, 9);
        let path = Expression::random_path(&mut random, 3);
        let values = path.leaves(&mut database).unwrap().into_iter().flatten().flat_map(<[_; 2]>::from);
        let shortest = distances(&path, &database, &values.map(|it| ((it.clone(), it), 0)).collect());
        let mut trial = Trial::new(&database, true);
        trial.must_run(&format!("define view = {path}"));
        for written in [path.to_string(), path.to_string(), "view".into(), "view".into()] {
            let (from, to) = (random.pick(&database.atoms), random.pick(&database.atoms));
            let question = format!("why (\"{from}\",\"{to}\") in {written}");
            let context = format!("{}define view = {path}\n{question}", database.script());
            let (chain, expected) =
                (trial.cells(&question).unwrap(), shortest.get(&(from.clone(), to.clone())));
            assert_eq!(chain.len(), expected.copied().unwrap_or(0), "{context}");
            let mut at = from;
            for step in chain {
                let [left, label, right] = <[_; 3]>::try_from(step).unwrap().map(Option::unwrap);
                let (left, right) = (Value::atom(left), Value::atom(right));
                assert_eq!(left, std::mem::replace(&mut at, right.clone()), "{context}");
                let pair = if label.starts_with('~') { (right, left) } else { (left, right) };
                assert!(database.relations[label.trim_start_matches('~')].contains(&pair), "{context}");
            }
            assert!(expected.is_none() || at == to, "{context}");
        }
        let between_others = shortest.iter().filter(|((from, to), _)| from != to);
        let rows = between_others
            .map(|((from, to), &steps)| [from, to, &Value::atom(steps)].map(|it| Some(it.clone())).into());
        let query = format!("graph (a)-[p: shortest {path}]->(b) where a != b select a, b, p.steps");
        trial.expect_rows(&query, &Ok(rows.collect()));
    }
}
