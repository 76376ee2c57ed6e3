//! The optimizer's shortcuts against plans as written, on graphs large enough for hubs, rows of bits and several workers.

use super::model::Database;
use super::random::{Random, seeds};
use super::trial::Trial;

const QUERIES: [&str; 17] = [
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

const FILTERS: [&str; 12] = [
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

fn graph(random: &mut Random) -> String {
    let hub = random.below(400);
    let mut pairs = random.some(500..700, |random| (random.below(400), random.below(400)));
    pairs.extend(random.some(500..600, |random| (hub, random.below(400))));
    pairs.extend(random.some(4..8, |random| (random.below(400), hub)));
    pairs.extend(random.some(80..120, |random| (random.below(20), random.below(20))));
    format!("e = {{{}}}", pairs.iter().map(|pair| format!("{pair:?}")).collect::<Vec<_>>().join(","))
}

fn compare(statements: &[String]) {
    for mut random in seeds(2) {
        let (database, graph) = (Database::random(&mut random, 3), graph(&mut random));
        let mut trials = [true, false].map(|optimizes| Trial::new(&database, optimizes));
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
