//! Random expressions against the model, as written and as optimized.

use super::model::{Database, Expression};
use super::random::{Random, seeds};
use super::trial::Trial;
use crate::session::Output;

/// An expression that fails must also take back what it assigned.
fn check(expression: &Expression, database: &mut Database, trials: &mut [Trial]) {
    let mut changed = database.clone();
    let expected = expression.evaluate(&mut changed).ok();
    if expected.is_some() {
        *database = changed;
    }
    for trial in trials {
        trial.expect_pairs(&format!("scan({expression})"), expected.as_ref());
        ["r", "t"]
            .into_iter()
            .filter(|name| expression.to_string().contains(&format!("({name} = ")))
            .for_each(|name| {
                trial.expect_pairs(name, database.relations.get(name));
            });
    }
}

fn check_many(random: &mut Random, make: fn(&mut Random, &Database) -> Expression) {
    let start = Database::random(random, 12);
    for _ in 0..10 {
        let mut trials = [true, false].map(|optimizes| Trial::new(&start, optimizes));
        check(&make(random, &start), &mut start.clone(), &mut trials);
    }
}

#[test]
fn expressions_mean_what_the_manual_says() {
    for mut random in seeds(120) {
        check_many(&mut random, |random, database| Expression::random(random, database, 3));
    }
}

#[test]
fn fixed_points_agree_with_naive_iteration() {
    seeds(30).for_each(|mut random| check_many(&mut random, Expression::random_fix));
}

#[test]
fn stored_relations_answer_like_those_in_memory() {
    for mut random in seeds(12) {
        let mut database = Database::random(&mut random, 12);
        let mut trials = [Trial::reopened(&database)];
        for depth in [0, 1, 1, 2] {
            let start = Expression::Constant(random.pick(&database.atoms));
            let mut factors = vec![start, Expression::random_path(&mut random, depth)];
            factors.rotate_left(usize::from(random.one_in(4)));
            check(&Expression::Infix(".", factors), &mut database, &mut trials);
        }
    }
}

#[test]
fn laws_of_relation_algebra_hold() {
    const LAWS: [&str; 26] = [
        "(r . s) . t == r . (s . t)",
        "r . (s | t) == r . s | r . t",
        "(r | s) . t == r . t | s . t",
        "r & (s | t) == r & s | r & t",
        "~(r . s) == ~s . ~r",
        "~(r | s) == ~r | ~s",
        "~~r == r",
        "id(r) . r . id(r) == r",
        // Dedekind
        "r . s & t <= (r & t . ~s) . (s & ~r . t)",
        "r+ == r | r . r+",
        "r* == r+ | id(r)",
        "r+ . r+ . r+ == r . r . r+",
        "r+ == fix(x, r | x . x)",
        "r . rres(r, s) <= s",
        "lres(s, r) . r <= s",
        // The papers' derived operators.
        "id(r) == ~ltag(r) . ltag(r) | ~rtag(r) . rtag(r)",
        "un(r) == r | compl(r)",
        "tau(r) == id(ltag(r) . ~ltag(r))",
        "tau(r) == id(rtag(r) . ~rtag(r))",
        "r == ~ltag(r) . rtag(r)",
        "r == stag(r) . sstag(r)",
        // Products that only filter, beside the same product kept whole by an assignment.
        "lid(compl(r)) == lid(whole = compl(r))",
        "rid(s . compl1(r)) == rid(whole = s . compl1(r))",
        "lid((cross(r, s) - t) . r) == lid(whole = (cross(r, s) - t) . r)",
        "r & s . t+ == r & (whole = s . t+)",
        "r - s+ . t == r - (whole = s+ . t)",
    ];
    for mut random in seeds(25) {
        let database = Database::random(&mut random, 12);
        for mut trial in [true, false].map(|optimizes| Trial::new(&database, optimizes)) {
            for law in LAWS {
                assert_eq!(trial.must_run(law), Some(Output::Truth(true)), "{}{law}", database.script());
            }
        }
    }
}
