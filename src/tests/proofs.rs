//! Verdicts against brute force. A proved claim holds in every database that is tried, and a refuted one is false in
//! its own, where no pair can go.

use super::random::{Random, seeds};
use super::small_databases as small;
use super::trial::{Cells, Trial};
use crate::shell::Output;

type Pair = (&'static str, usize, usize);

fn script(pairs: &[Pair]) -> String {
    let relation = |name: &str| {
        let own = pairs.iter().filter(|pair| pair.0 == name).map(|(_, a, b)| format!("({a},{b})"));
        format!("{name} = {{{}}};", own.collect::<Vec<_>>().join(", "))
    };
    relation("r") + &relation("s")
}

/// For the engine to run: every database of two values, and random ones of up to five.
fn databases(random: &mut Random) -> Vec<String> {
    let all = |values: usize| {
        Vec::from_iter(
            ["r", "s"]
                .into_iter()
                .flat_map(|name| (0..values * values).map(move |it| (name, it / values, it % values))),
        )
    };
    let small = (0..256).map(|bits: usize| {
        Vec::from_iter(all(2).into_iter().enumerate().filter(|it| bits >> it.0 & 1 == 1).map(|it| it.1))
    });
    let larger = (0..60)
        .map(|round| Vec::from_iter(all(3 + round % 3).into_iter().filter(|_| random.one_in(3 + round % 4))));
    small.chain(larger).map(|pairs| script(&pairs)).collect()
}

fn expression(random: &mut Random, forms: &[&str], depth: usize) -> String {
    let form = if depth == 0 { random.pick(&["r", "r", "s"]) } else { random.pick(forms) };
    form.split('_')
        .map(String::from)
        .reduce(|start, rest| {
            let depth = random.below(depth);
            format!("{start}({}){rest}", expression(random, forms, depth))
        })
        .unwrap()
}

/// Returns the verdict.
fn check(left: &str, right: &str, random: &mut Random, holds: impl Fn(&mut Trial) -> bool) -> String {
    let (mut trial, claim) = (Trial::empty(true), format!("({left}) <= ({right})"));
    let Some(Output::Text(text)) = trial.must_run(&format!("prove {claim}")) else { panic!("{claim}") };
    let (verdict, statements) = text.split_once('\n').unwrap_or((&text, ""));
    let mut holds_in = |database: &str| {
        trial.must_run(database);
        holds(&mut trial)
    };
    if verdict == "proved" {
        databases(random)
            .iter()
            .for_each(|database| assert!(holds_in(database), "{claim} fails in {database}"));
    } else if verdict == "refuted" {
        assert!(!holds_in(statements), "{claim} holds in {statements}");
        for (start, _) in statements.match_indices('(') {
            let (before, after) = (&statements[..start], statements[start..].split_once(')').unwrap().1);
            assert!(holds_in(&format!("{before}{{}}{after}")), "{claim} fails in less than {statements}");
        }
    }
    verdict.into()
}

fn check_algebra(forms: &[&str], may_be_unknown: bool) {
    let mut proved = 0;
    for mut random in seeds(40) {
        let [left, other] = [2, 3].map(|depth| expression(&mut random, forms, depth));
        // Few unrelated expressions contain each other.
        let right = if random.one_in(2) {
            other
        } else {
            random.pick(forms).replacen('_', &format!("({left})"), 1).replace('_', &format!("({other})"))
        };
        let holds = |trial: &mut Trial| {
            trial.must_run(&format!("({left}) <= ({right})")) == Some(Output::Truth(true))
        };
        let verdict = check(&left, &right, &mut random, holds);
        assert!(may_be_unknown || verdict != "unknown", "{left} <= {right}");
        assert!(verdict != "proved" || small::is_contained(&left, &right), "{left} <= {right}");
        proved += usize::from(verdict == "proved");
    }
    assert!(proved > 2);
}

#[test]
fn unions_of_conjunctive_queries_are_decided() {
    check_algebra(
        &["_ . _", "_ & _", "_ | _", "~_", "lid(_)", "rid(_)", "_ . 1", "_ | (0,1)", "_ . ~r . r"],
        false,
    );
}

#[test]
fn regular_paths_are_decided() {
    check_algebra(&["_ . _", "_ | _", "~_", "_+", "_*", "_?", "_ . _*", "_{2,3}", "r . ~r . _"], false);
}

#[test]
fn other_verdicts_are_sound() {
    check_algebra(
        &[
            "_ - _",
            "_ & _",
            "_ | _",
            "_ . _",
            "_+",
            "~_",
            "id(_)",
            "cross(_, _)",
            "_*",
            "fix(x, _ | x . r)",
            "scc(_)",
        ],
        true,
    );
}

#[test]
fn patterns_are_decided_under_each_matching() {
    let pattern = |random: &mut Random| {
        let (nodes, mut chains) = (3 + random.below(2), vec![random.pick(&["(n0)", "(n0:s)"]).to_owned()]);
        for to in 1..nodes {
            let edge = |random: &mut Random| {
                format!(
                    "(n{})-[{}]->(n{to})",
                    random.below(to),
                    random.pick(&["r", "r", "r", "s", "r | s", "r?"])
                )
            };
            chains.extend(random.some(1..3, edge));
        }
        let matching = random.pick(&["", "matching and", "matching or", "matching weak"]);
        format!("graph {} {matching} select n0, n{} as c", chains.join(", "), 1 + random.below(2))
    };
    for mut random in seeds(40) {
        let [left, right] = [(); 2].map(|()| pattern(&mut random));
        let holds = |trial: &mut Trial| {
            let [own, others]: [Cells; 2] = [&left, &right].map(|side| trial.cells(side).unwrap());
            own.iter().all(|row| {
                others.iter().any(|other| row.iter().zip(other).all(|(a, b)| a.is_none() || a == b))
            })
        };
        let verdict = check(&left, &right, &mut random, holds);
        assert_ne!(verdict, "unknown", "{left} <= {right}");
        assert!(verdict != "proved" || small::is_extended(&left, &right), "{left} <= {right}");
    }
}

#[test]
fn the_identities_of_the_optimizer_are_proved() {
    const IDENTITIES: [&str; 16] = [
        "~(r . s) == ~s . ~r",
        "~(r+) == (~r)+",
        "~(r - s) == ~r - ~s",
        "lid(r) . r == r",
        "r . rid(r) == r",
        "id(r) . r . id(r) == r",
        "r+ . r+ == r . r+",
        "(r+)+ == r+",
        "(r+ | s)+ == (r | s)+",
        "lid(r)+ == lid(r)",
        "rid(lid(r)) == lid(r)",
        "r - r == {}",
        "r . (s | t) == r . s | r . t",
        "lid(r) . (s & t) == lid(r) . s & lid(r) . t",
        "lid(r) . (s - t) == lid(r) . s - t",
        "lid(r . s) == lid(r . lid(s))",
    ];
    IDENTITIES
        .iter()
        .for_each(|identity| _ = Trial::empty(true).must_run(&format!("assert prove {identity}")));
}
