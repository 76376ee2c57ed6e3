//! Random query graphs against brute force: optimized, as written, and as their pasted translation.

use super::model::{Database, Pairs, Pattern, Selection};
use super::random::{Random, seeds};
use super::trial::Trial;
use crate::shell::Output;

/// Brute force and unoptimized tags both cost as much as there are embeddings.
const MOST_EMBEDDINGS: usize = 1_500;

fn check(random: &mut Random, matching: Option<&'static str>) {
    let database = Database::random(random, 6);
    let pattern = Pattern::random(random, &database, matching);
    check_pattern(random, &database, &pattern);
}

fn check_pattern(random: &mut Random, database: &Database, pattern: &Pattern) {
    let embeddings = pattern.embeddings(database);
    if embeddings.len() > MOST_EMBEDDINGS {
        return;
    }
    for _ in 0..3 {
        let selection = Selection::random(random, &pattern.names);
        let (query, expected) = (format!("{pattern} {selection}"), selection.rows(&embeddings, database));
        Trial::new(database, false).expect_rows(&query, &expected);
        let mut trial = Trial::new(database, true);
        trial.expect_rows(&query, &expected);
        let count = expected.as_ref().ok().map(|rows| Output::Count(rows.len() as u64));
        assert_eq!(
            trial.run(&format!("count({query})")).ok().flatten(),
            count,
            "{}{query}",
            database.script()
        );
        if let (Ok(rows), 1..=2) = (&expected, selection.width()) {
            let pairs: Pairs =
                rows.iter().filter_map(|row| row[0].clone().zip(row[row.len() - 1].clone())).collect();
            trial.expect_pairs(&format!("kept = {query}; kept"), Some(&pairs));
        }
        if selection.width() == 3 && expected.is_ok() && !query.contains("order by") {
            trial.expect_rows(&format!("T = {query}; graph (t:T) select t.c0, t.c1, t.c2"), &expected);
            trial.expect_rows(
                &format!("graph {{ {0} }} union graph {{ {0} }}", &query["graph ".len()..]),
                &expected,
            );
        }
        let translation = trial.translation(&query);
        trial.expect_rows(&translation, &expected);
        database.relations.iter().for_each(|(name, pairs)| trial.expect_pairs(name, Some(pairs)));
    }
}

#[test]
fn selections_agree_with_brute_force() {
    seeds(160).for_each(|mut random| check(&mut random, None));
}

#[test]
fn joins_on_attributes_agree_with_brute_force() {
    for mut random in seeds(200) {
        let (database, pattern) = (Database::random(&mut random, 14), Pattern::random_tied(&mut random));
        check_pattern(&mut random, &database, &pattern);
    }
}

#[test]
fn and_matchings_are_the_maximal_ones() {
    seeds(40).for_each(|mut random| check(&mut random, Some("and")));
}

#[test]
fn or_matchings_are_the_maximal_ones() {
    seeds(40).for_each(|mut random| check(&mut random, Some("or")));
}

#[test]
fn weak_matchings_are_the_maximal_ones() {
    seeds(40).for_each(|mut random| check(&mut random, Some("weak")));
}
