//! Datalog, RSF, Matrix Market and IUGQL.

use super::GraphFormat::{Datalog, Iugql, MatrixMarket, Rsf};
use super::{File, assert_refused, export, into_r};
use crate::relation::Schema;

pub const DATALOG: &str = r#"% facts
:- dynamic likes/2.
.decl likes(a: symbol,
            b: symbol) // Soufflé
person(ann). person('O''Neil').
likes(ann, "a \"b\"\t\u00e9"). /* two */ likes( -1.50 , 007 ).
mark(ann, logic, 9). mark(ann, logic, 9). mark(bob, logic, 9).
raining.
?- likes(X, _).
"#;

pub const RSF: &str = "# calls\ncall main \"print line\"\n\ncall\tmain  exit \ntype main Function\n";

pub const MATRIX: &str =
    "%%MatrixMarket matrix coordinate real symmetric\n% note\n\n3 3 2\n2 1 0.5\n3 3 -1D2\n";

pub const IUGQL: &str = r#"graphtype:instance
SP_1 c_1 P_1   /* a
comment */
SP_1 c_2 P_2
P_1 first_name_1 S_11"Jim /* B"
end
"#;

#[test]
fn datalog_arity_decides_between_set_relation_and_table() {
    let file = File::read(Datalog, DATALOG);
    assert_eq!([file.pairs("person"), file.pairs("likes")], ["O'Neil ann", "-1.50>007 ann>a \"b\"\té"]);
    assert_eq!(
        [file.pairs("mark"), file.pairs("mark_1"), file.pairs("mark_3")],
        ["#1 #2", "#1>ann #2>bob", "#1>9 #2>9"]
    );
    assert_eq!(file.schema("mark_2"), "mark -> value");
    let notes =
        [r#"left out the directives ".decl", ":-", "?-""#, r#"left out the argumentless fact "raining""#];
    assert_eq!(file.notes(), notes);
}

#[test]
fn a_target_names_the_only_datalog_predicate() {
    assert_eq!(File::read_with(Datalog, "p(a).", &into_r()).unwrap().names(), ["r"]);
    assert_eq!(File::read_with(Datalog, "p(a,b,c).", &into_r()).unwrap().names(), ["r", "r_1", "r_2", "r_3"]);
}

#[test]
fn datalog_faults_are_refused() {
    let cases = [
        ("p(a).\nq(X, Y) :-\n p(X).", 2, "this is a rule"),
        ("p(a).\np(X).", 2, "the variable \"X\""),
        ("p(a).\np(a, b).", 2, "2 arguments here, and 1 on line 1"),
        ("p(a)\np(b).", 1, "expected `.` after the fact"),
        ("\np(f(a)).", 2, "compound term"),
        ("\np(1..3).", 2, "range"),
        ("\np(a,).", 2, "expected a constant"),
        ("\np(a, b", 2, "found the end of the file"),
        ("\np(\"a).\np(\"b\").", 2, "no closing quote"),
        ("\np(\"C:\\dir\").", 2, "`\\d` is not an escape"),
        ("\n:- dynamic p/1", 2, "has no end"),
    ];
    assert_refused(Datalog, &cases);
}

#[test]
fn datalog_quotes_what_would_be_a_variable() {
    assert_eq!(export(Datalog, Some("P"), None, &[("Ann", "b_1")]).unwrap(), "'P'(\"Ann\", b_1).\n");
    assert_eq!(export(Datalog, Some("s"), None, &[("1.5", "1.5")]).unwrap(), "s(\"1.5\").\n");
}

#[test]
fn datalog_leaves_bare_only_what_clingo_reads_rightly() {
    let text = export(Datalog, Some("p"), None, &[("-7", "4294967297"), ("not", "a\tb")]).unwrap();
    assert_eq!(text, "p(-7, \"4294967297\").\np(\"not\", \"a\tb\").\n");
}

#[test]
fn clingos_block_comments_nest_and_an_unclosed_one_is_a_line() {
    let text =
        "%*** Prolog\n%* old *% p(a).\n%* p(b).\n%* p(c). *% p(d).\n% *%\np(\"%* e *%\"). % %* \np(f). % *%";
    assert_eq!(File::read(Datalog, text).pairs("p"), "%* e *% a f");
}

#[test]
fn rsf_has_three_fields_on_a_line() {
    let file = File::read(Rsf, RSF);
    assert_eq!([file.pairs("call"), file.pairs("type")], ["main>exit main>print line", "main>Function"]);
    let cases = [
        ("r a b\nr a", 2, "found 2 fields"),
        ("r a b c", 1, "found 4 fields"),
        ("r \"a b\nr a b", 1, "no closing quote"),
        ("r \"a\"b", 1, "a space after"),
    ];
    assert_refused(Rsf, &cases);
}

#[test]
fn a_matrix_gives_the_positions_of_its_entries() {
    let pairs = |kind: &str| File::read(MatrixMarket, &format!("%%matrixmarket MATRIX {kind}")).pairs("edge");
    assert_eq!(File::read(MatrixMarket, MATRIX).pairs("edge"), "1>2 2>1 3");
    assert_eq!(pairs("coordinate pattern general\n2 9 1\n1 9"), "1>9");
    assert_eq!(pairs("coordinate complex hermitian\n2 2 1\n2 1 0 0"), "1>2 2>1");
    assert_eq!(pairs("array real general\n2 2\n0.0\n1e-999\n-0e5\n7"), "2>1 2");
    assert_eq!(pairs("array integer symmetric\n2 2\n1\n0\n1"), "1 2");
    assert_eq!(pairs("array integer skew-symmetric\n3 3\n0\n5\n0"), "1>3 3>1");
    assert_eq!(pairs("array real general\n0 999999999999999"), "");
}

#[test]
fn matrix_faults_are_refused() {
    let sparse = |rest: &str| format!("%%MatrixMarket matrix coordinate real general\n{rest}");
    let cases = [
        ("2 2 1\n1 1", 1, "expected \"%%MatrixMarket\""),
        ("%%MatrixMarket matrix array pattern general", 1, "found \"pattern\""),
        ("%%MatrixMarket matrix array real symmetric\n2 3", 2, "is square"),
        ("%%MatrixMarket matrix array real general\n999999999 999999999\n1", 3, "the end of the file"),
        (&sparse("2 2 999999999999\n1 1 1\n"), 3, "ends after 1 of 999999999999 entries"),
        (&sparse("2 2 1\n1 1 1\n2 2 1"), 4, "more entries"),
        (&sparse("2 2 1\n0 1 1"), 3, "outside the 2 by 2 matrix"),
        (&sparse("2 2 2\n1 1\n2 2 1"), 3, "the value of an entry"),
        (&sparse("2 2 1\n1 1 1 1"), 3, "expected the end of the line"),
    ];
    assert_refused(MatrixMarket, &cases);
}

#[test]
fn an_iugql_instance_gives_classes_edges_and_schema() {
    let file = File::read(Iugql, IUGQL);
    assert_eq!(
        [file.pairs("P"), file.pairs("c"), file.pairs("first_name")],
        ["P1 P2", "SP1>P1 SP1>P2", "P1>Jim /* B"]
    );
    assert_eq!([file.schema("c"), file.schema("first_name")], ["SP ->> P", "P -> value"]);
}

#[test]
fn an_iugql_schema_only_declares() {
    let file = File::read(Iugql, "graphtype: schema\nP_1 n_1 S_1\"\"\nP_1 k_1 P_1\nC_1 k_2 P_1\nend");
    assert!(file.imported.relations.iter().all(|relation| relation.pairs.is_none()));
    assert_eq!(file.names(), ["n", "k", "P", "C"]);
    assert_eq!([file.schema("n"), file.schema("k")], ["P -> value", ""]);
    assert!(file.notes()[0].starts_with("declared no schema for the relation \"k\""));
}

#[test]
fn iugql_faults_are_refused() {
    let cases = [
        ("graphtype:query\nend", 1, "`graphtype:instance`"),
        ("graphtype:instance\nP_1 k_1 P_2\n", 2, "an edge or `end`"),
        ("graphtype:instance\nP_1 k_1\nP_2 k_2 P_1\nend", 2, "found the end of the line"),
        ("graphtype:instance\nP_11 k_1 P1_1\nend", 2, "would both be \"P11\""),
    ];
    assert_refused(Iugql, &cases);
}

#[test]
fn an_iugql_export_follows_the_schema() {
    let schema = Schema::new("P".into(), None, true);
    let text = export(Iugql, Some("n"), Some(schema), &[("P4", "Jim")]).unwrap();
    assert_eq!(text, "graphtype:instance\nP_4 n_1 S_1\"Jim\"\nend\n");
}
