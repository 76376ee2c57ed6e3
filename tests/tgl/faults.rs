//! A bad program is refused with its file, line and cause, and changes nothing.

use super::{Shell, define, fixture, graphlog, including, show};

#[track_caller]
fn refused(shell: &mut Shell, program: &str, expected: &str) {
    let before = shell.run("show_dict");
    let error = shell.program(program).unwrap_err();
    assert!(error.starts_with('"') && error.contains(expected), "{error}");
    assert_eq!(shell.run("show_dict"), before);
}

#[test]
fn breaking_the_dtd() {
    let (mut shell, good) = (Shell::university(), fixture("prerequisites.xml"));
    for (old, new, expected) in [
        (
            "graphlog>",
            "graphml>",
            "\"q.xml\", line 2: a TGL program starts with `<graphlog>`, not `<graphml>`",
        ),
        (
            "<ID>prerequisites</ID>",
            "",
            "line 5: `<showGraphlog>` needs `<ID>` here, not `<distinguished-show>`",
        ),
        ("<toNodeID>before</toNodeID>", "", "line 15: `<edge>` lacks `<toNodeID>`"),
        ("</content>", "<node/></content>", "line 19: `<node>` cannot stand here in `<content>`"),
        ("</content>", "words</content>", "line 19: `<content>` holds only elements, not the text \"words\""),
        (
            "</showGraphlog>",
            "</showGraphlog><defineGraphlog/>",
            "line 20: `<defineGraphlog>` cannot stand here",
        ),
        ("<content>", "<content x=\"1\">", "line 8: `<content>` takes no attributes, but has `x`"),
        ("Code1", "<b/>", "line 9: `<field>` holds only text, not `<b>`"),
        ("Code1", " ", "line 9: `<field>` is empty"),
        ("</graphlog>", "", "line 20: the file ends before `</graphlog>`"),
        ("</edge>", "</egde>", "line 14: "),
        ("<ID>title", "<ID>db", "line 10: the ID `db` is used twice"),
        (">before</to", ">befor</to", "line 17: this pattern has no node with the ID `befor`"),
        ("prerequisites+", "prerequisite+", "line 16: unknown relation `prerequisite`"),
        ("prerequisites+", "(takes|", "line 16: in `(takes|`: expected a predicate at the end"),
        ("has_Title", "has_Colour", "line 12: `course(Code, Title, Credit)` has no field `Colour`"),
        ("\"DB4\"", "\"DB4", "line 10: in `\"DB4`: the string has no closing quote"),
        ("\"DB4\"", "&secret;", "line 10: the entity \"secret\" is not declared"),
    ] {
        refused(&mut shell, &good.replace(old, new), expected);
    }
    refused(&mut shell, "", "line 1: the file has no XML element");
    refused(&mut shell, "<graphlog/>", "needs a `<defineGraphlog>` or a `<showGraphlog>`");
}

#[test]
fn patterns_without_a_meaning() {
    let mut shell = Shell::university();
    for (pattern, expected) in [
        (show("", ""), "`<distinguished-show>` needs a node, an edge or a blob"),
        (define("a: p / X; b: q / X", ""), "holds one node, edge or blob, but this has 2"),
        (show("s: student / ID / Name", ""), "`student(ID)` has 1 field, but is given 2"),
        (show("x: X", "k: 2; x [<] k"), "nothing gives `X` a value"),
        (show("x: X", "s: student / S; s [¬takes] x"), "nothing gives `X` a value"),
        (define("n: p / X / Y", "s: student / X"), "nothing gives `Y` a value"),
        (define("n: student / X", "s: tutor / X"), "`student` is a relation, so it cannot be defined"),
        (define("a [p+] a", "a: tutor / X"), "needs a plain name"),
        (
            define("n: good / X / X", "s: tutor / X"),
            "`good` has 2 fields here, but 1 in an earlier definition",
        ),
        (
            define("n: p / X", "s: q / X") + &define("n: q / X", "s: p / X"),
            "`p` refers to itself: p uses q uses p",
        ),
        (including("missing", show("s: tutor / X", "")), "the included relation `missing` is not defined"),
        (including("missing.xml", show("s: tutor / X", "")), "cannot read \"missing.xml\""),
        (including("q.xml", show("s: tutor / X", "")), "the includes form a cycle"),
        (show("s: staff / X / S", "n: MAX(S); k: 2; n [>] k"), "an aggregate can only be in what is defined"),
        (show("n: SUM(N)", "p: person / _ / N"), "number"),
        (show("a [takes.<] b", "a: A; b: B"), "`<` must be a whole label"),
        (
            show("p: lives_in / P / adress(S)", ""),
            "`adress` is no relation, and no definition makes such a functor",
        ),
        (
            show("p: lives_in / P / address(A, S, D, C)", ""),
            "has 3 fields after its key, but the functor is given 4",
        ),
        (show("p: lives_in / P / Address(S)", ""), "a functor starts with a small letter"),
        (show("p: resides / dept(N); p [is_a] p", ""), "so that cannot be a functor"),
        (define("n: p / f(COUNT(X))", "s: tutor / X"), "a functor cannot hold an aggregate"),
        (define("n: p / f(X) + 1", "s: tutor / X"), "expected a variable or a number, not f(X)"),
        (define("n: p / f(X, Y)", "s: tutor / X"), "nothing gives `Y` a value"),
        (show("p: P", "a: A; b: B; a [takes.¬assessment(P)] b"), "nothing gives `P` a value"),
        (
            define(&format!("n: p{}", " / X".repeat(101)), "s: tutor / X"),
            "101 fields is past the limit of 100",
        ),
        (
            define(&format!("n: p / {}X{}", "f(".repeat(900), ")".repeat(900)), "s: tutor / X"),
            "a limit of 20",
        ),
        (including("missing.txt", show("s: tutor / X", "")), "cannot read \"missing.txt\""),
        (show(&format!("a [{}takes] b", "(".repeat(5000)), "a: A; b: B"), "a limit of 1000"),
    ] {
        refused(&mut shell, &graphlog(&[define("n: good / X", "s: tutor / X"), pattern]), expected);
    }
}

#[test]
fn assignments_cannot_blow_up() {
    let doubling: String = (0..60).map(|n| format!("x{n}: X{}; e{n}: X{n} + X{n};", n + 1)).collect();
    let edges: String = (0..60).map(|n| format!("x{n} [=] e{n};")).collect();
    let program = graphlog(&[show("y: X60", &format!("t: staff / _ / X0; {doubling} {edges}"))]);
    refused(&mut Shell::university(), &program, "which is the limit");
}
