//! Random expressions against the model, as written and as optimized.

use super::model::{Database, Expression, Value};
use super::random::{Random, seeds};
use super::trial::Trial;
use crate::shell::Output;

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
fn a_selection_on_a_fixed_point_finds_the_same_part() {
    seeds(30).for_each(|mut random| check_many(&mut random, Expression::random_selected_fix));
}

#[test]
fn views_in_a_cycle_mean_the_least_solution() {
    const CYCLES: [(&str, &str); 4] = [
        ("define x = r | x . s", "fix(x, r | x . s)"),
        ("define x = r | y . s; define y = t & ~x | x . x", "fix(x, r | (t & ~x | x . x) . s)"),
        (
            "define x = r | y . z; define y = s | y . x | z; define z = ~y - t | f . z",
            "fix(x, r | fix(y, s | y . x | fix(z, ~y - t | f . z)) . fix(z, ~fix(y, s | y . x | fix(z, ~y - t | f . z)) - t | f . z))",
        ),
        (
            "define x = graph (a)-[r | x . s]->(b), not (b)-[t]->() where a != b select a, b",
            "fix(x, (r | x . s) - id(r | s) - cross(id(r | s), lid(t)))",
        ),
    ];
    for mut random in seeds(20) {
        let database = Database::random(&mut random, 10);
        for ((views, fix), optimizes) in CYCLES.into_iter().flat_map(|it| [(it, true), (it, false)]) {
            let claim = format!("{views}; x == {fix}");
            assert_eq!(
                Trial::new(&database, optimizes).must_run(&claim),
                Some(Output::Truth(true)),
                "{}{claim}",
                database.script()
            );
        }
    }
}

#[test]
fn appends_and_stores_add_up() {
    for mut random in seeds(20) {
        let mut database = Database::random(&mut random, 12);
        let mut trials = [Trial::reopened(&database), Trial::new(&database, true)];
        for round in 0..25 {
            let (left, right) = (random.pick(&database.atoms), Value::atom(random.below(40)));
            let then = random.pick(&["", "", "", "store(r)", "store(r); load(r)"]);
            let append = if round % 2 == 0 { "append(r, PAIR)" } else { "r = r | PAIR" }
                .replace("PAIR", &format!("(\"{left}\",\"{right}\")"));
            let pairs = database.relations.entry("r".into()).or_default();
            pairs.insert((left.clone(), right.clone()));
            let count = Some(Output::Count(pairs.len() as u64));
            trials
                .iter_mut()
                .for_each(|trial| assert_eq!(trial.must_run(&format!("{append}; {then}; count(r)")), count));
            let mut factors =
                vec![Expression::Constant(random.pick(&[left, right])), Expression::Name("r".into())];
            factors.rotate_left(random.below(2));
            check(&Expression::Infix(".", factors), &mut database, &mut trials);
        }
        trials.iter_mut().for_each(|trial| _ = trial.must_run("store(); verify"));
    }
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
