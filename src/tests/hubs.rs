//! The optimizer's shortcuts against plans as written, on graphs large enough for hubs, rows of bits and several workers.

use super::random::{Random, seeds};
use super::trial::Trial;

const QUERIES: [&str; 25] = [
    "(a)-[e]-(b)-[e]-(c)-[e]-(a) where a < b and b < c select count(*)",
    "(a)-[e]-(b)-[e]-(c)-[e]-(a) where a >= b and c <= b select a, b, c",
    "(a)<-[e]-(x)-[e]->(b) where a < b select count(*)",
    "(a)<-[e]-(x)-[e]->(b), not (a)-[e]->(b) where a <= b and b < x and a != b select x, count(*)",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d)-[e]->(a) where a < b and a < c and a < d select count(*)",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d)-[e]->(a) where c < d and b > d select count(*)",
    "(a)-[e]->(x)<-[e]-(b) select a, count(distinct b), max(b)",
    "(a)-[e]->(x)<-[e]-(b) select a, b limit 7",
    "()-[e]->()-[e]->()-[e]->() select count(*)",
    "(a)-[e]->(b)-[e]->(c)<-[e]-(), (b)-[e]->(d) where c > 100 and d < 9 select a, count(*)",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d), (a)-[e]->(c), (a)-[e]->(d), (b)-[e]->(d) select count(*)",
    "(a)-[e]->(b)-[e]->(c), (a)-[e]->(c) select count(*)",
    "(a)-[e]->(b)-[e]->(c), (a)-[e]->(c) select a, count(*), max(c)",
    "(a)-[e]->(b)-[e]->(c), (a)-[e]->(c) select c, b, a",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d)-[e]->(a) select count(*)",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d)-[e]->(a) where a != c and b != d select a, count(*)",
    "(a)-[e]->(b)-[e]->(d), (a)-[e]->(c)-[e]->(d)-[e]->() where c != d select count(*)",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d) select a, d, count(*)",
    "(a)-[e]->(b)-[e]->(c)-[e]->(d) select sum(d), min(a), count(distinct c)",
    "(a)-[e]->(b)-[e]->(c) select a, b, c limit 500",
    "(a)-[e]->(b)-[e]->(c) select c, a, count(*) order by c desc limit 40",
    "(a)-[e]->(b)-[e]->(c), not (a)-[e]->(c) where a != c select count(*)",
    "(a)-[e]->(b)-[e]->(c), (a)-[e]->(c), not (c)-[e]->(b) select b, count(*)",
    "(a)-[e]->(b), optional (b)-[e]->(c)-[e]->(a) select a, count(c), count(*)",
    "(a)-[e]->(b), (c)-[e]->(d) where b = c + 1 select a, count(d)",
];

const FILTERS: [&str; 17] = [
    "components(e)",
    "components(e & e . e)",
    "rid({1, 2} . e{2,3})",
    "e{1,3} . {1, 2}",
    "{3, 4} . fix(x, e & ~e . e | ~e . x . e)",
    "e & e . e+",
    "e - (e - ~e)+ . e",
    "reduction(lecompose(id(e), id(e)) & e)",
    "e & compl(e . e)",
    "e & e . compl(e)",
    "e - compl1(e) . ~e",
    "e & di(e) . e",
    "e & (e . e - e . ~e)",
    "e & (e . e - e+ . ~e)",
    "~e & (e+ & e . e . e)",
    "lid(cross(e, {1, 2, 3}) - e)",
    "rid({1, 2} . compl(e . e))",
];

/// Values that are first met in their order get ids in that order, as those of an import do.
fn graph(random: &mut Random, sorted_values: usize) -> String {
    let hub = random.below(400);
    let mut pairs = random.some(500..700, |random| (random.below(400), random.below(400)));
    pairs.extend(random.some(500..600, |random| (hub, random.below(400))));
    pairs.extend(random.some(4..8, |random| (random.below(400), hub)));
    pairs.extend(random.some(80..120, |random| (random.below(20), random.below(20))));
    let sorted = (0..sorted_values).map(|value| value.to_string()).collect::<Vec<_>>().join(",");
    format!(
        "sorted = {{{sorted}}}; e = {{{}}}",
        pairs.iter().map(|pair| format!("{pair:?}")).collect::<Vec<_>>().join(",")
    )
}

fn compare(statements: &[String]) {
    for (mut random, sorted_values) in seeds(2).zip([400, 300].into_iter().cycle()) {
        let graph = graph(&mut random, sorted_values);
        let mut trials = [true, false].map(Trial::empty);
        trials.iter_mut().for_each(|trial| _ = trial.must_run(&graph));
        for statement in statements {
            let [optimized, written] = trials.each_mut().map(|trial| trial.cells(statement).unwrap());
            assert!(optimized == written && !written.is_empty(), "{graph}\n{statement}");
        }
    }
}

#[test]
fn joins_agree_with_tagging() {
    compare(&QUERIES.map(|query| format!("graph {query}")));
}

#[test]
fn filters_agree_with_whole_products() {
    compare(&FILTERS.map(String::from));
}
