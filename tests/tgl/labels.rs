//! Labels in which some step gives a variable no value.

use super::{Shell, define, graphlog, show};

/// Also under the other oid strategy, and as its translation.
#[track_caller]
fn flights(patterns: &[String], expected: &str) {
    let mut shell = Shell::with("");
    shell.write(
        "f.dl",
        "flight(a,b,x). flight(b,c,x). flight(c,d,y). flight(b,e,y). train(b,f,z). liked(y). liked(w).",
    );
    shell.run(r#"import "DIR/f.dl""#);
    shell.run("define ferry = graph (p)-[flight_1]->(q) where q = \"none\" select p, q, q as r");
    assert_eq!(shell.program(&graphlog(patterns)).as_deref(), Ok(expected));
    let translation = shell.run(r#"translate graph "DIR/q.xml""#);
    assert_eq!(shell.run(&format!("rel_oid\n{translation}")).replace('\n', " "), expected, "{translation}");
}

#[track_caller]
fn from(start: &str, label: &str, expected: &str) {
    flights(&[show(&format!("a [{label}] b"), &format!("a: \"{start}\"; b: B"))], expected);
}

#[test]
fn a_variable_on_one_side_is_empty_for_the_other() {
    from("b", "flight(L) | -flight(M)", "a,B,L,M b,a,,x b,c,x, b,e,y,");
    from("b", "flight(L) | train | -flight(L)", "a,B,L b,a,x b,c,x b,e,y b,f,");
    let counted = show("n: COUNT(B); m: COUNT(L)", "a: \"b\"; b: B; a [flight(L) | -flight(M)] b");
    flights(&[counted], "count(B),count(L) 3,2");
    let either = define("a [hop(L, M)] b", "a: A; b: B; a [flight(L) | -flight(M)] b");
    flights(&[either, show("a [hop(_, M)] b", "a: \"b\"; b: B")], "a,B,M b,a,x");
}

#[test]
fn a_variable_that_the_pattern_gives_a_value_constrains_only_its_own_side() {
    let liked = show("b: B; l: liked / L", "a: \"b\"; a [flight(L) | -flight(M)] b");
    flights(&[liked], "B,L a,w a,y e,y");
    let assigned = show("b: B", "a: \"b\"; l: L; k: \"w\"; l [=] k; a [flight(L) | train] b");
    flights(&[assigned], "B f");
    flights(&[show("b: B", "a: \"b\"; a [(flight(L) | train) . -flight(L)] b")], "B b");
}

#[test]
fn a_closure_keeps_one_value_for_each_variable() {
    let reached = |start: &str, label: &str, expected| {
        flights(&[show("b: B", &format!("a: \"{start}\"; a [{label}] b"))], expected);
    };
    reached("a", "(flight(L) | train(M))+", "B b c f");
    reached("d", "(flight(L) | -flight(M))+", "B c d");
    reached("a", "(flight(L) | ferry(M))+", "B b c");
}

#[test]
fn a_negated_step_shares_the_variables_of_the_others() {
    from("a", "flight(L) . ¬flight(L)", "a,B,L a,a,x a,b,x a,d,x a,e,x");
    from("a", "flight(L) . ¬flight(M)", "a,B,L a,a,x a,b,x a,d,x");
    from("a", "flight(L) . ¬(flight(L)*)", "a,B,L a,a,x a,d,x a,e,x");
    from("a", "flight(L) . -¬flight(L)", "a,B,L a,b,x a,c,x a,d,x a,e,x");
    let liked = show("l: liked / L", "a: \"a\"; b: \"e\"; a [flight . ¬flight(L)] b");
    flights(&[liked], "L w");
    let neither = show("b: flight / B", "a: \"b\"; a [¬(flight(L) | -flight(M))] b");
    flights(&[neither], "B b");
}
