//! Functors, as sections 2.2.1.1 and 2.2.3.1 of the thesis have them.

use super::{Shell, answers, define, graphlog, show, shows};

#[test]
fn a_functor_named_after_a_relation_follows_the_reference() {
    shows("l: lives_in / P / address(Street, _, \"Glasgow\")", "", "P,Street 4125785,Lincoln Street");
    shows("l: lives_in / person(Name) / address(_, \"Hillhead\")", "", "Name Grogono Gosta William Atwood");
    shows("l: works_in / staff(3400) / dept(D)", "", "D Computing Science John molson business");
    shows("l: tutor / person(\"Li Joey\")", "", "l true");
    let home =
        define("n: home / N / address(S)", "p: person / P / N; l: lives_in / P / A; a: address / A / S");
    answers(&graphlog(&[home, show("n: home / \"Li Joey\" / A", "")]), "A addr004");
}

#[test]
fn the_person_with_an_address() {
    let mut shell = Shell::with("");
    shell.write(
        "f.dl",
        r#"person(ann, f, 1970, a1). person(bob, m, 1980, a2).
        address(a1, "Guy, St", montreal, h3g). address(a2, high, glasgow, g12)."#,
    );
    shell.run(r#"import "DIR/f.dl""#);
    let node = "p: person(Name, Sex, 1970, address(Street, City, PostCode))";
    assert_eq!(
        shell.program(&graphlog(&[show(node, "")])).unwrap(),
        "Name,Sex,Street,City,PostCode ann,f,Guy, St,montreal,h3g"
    );
    shell.run(r#"export graph "DIR/q.xml" to "DIR/out.xml""#);
    let field =
        "<field pos=\"3\">address(&quot;Guy, St&quot;, &quot;montreal&quot;, &quot;h3g&quot;)</field>";
    assert!(shell.read("out.xml").contains(field), "{}", shell.read("out.xml"));
}

#[test]
fn any_other_functor_is_made_by_a_definition_and_matched_by_name_and_arguments() {
    let roles = [
        define("n: role / T / paid(S * 2, at(D))", "t: staff / T / S; w: works_in / T / D"),
        define("n: role / T / studies(D)", "m: majors_in / T / D"),
        define("n: role / T / paid(0)", "t: tutor / T"),
    ]
    .concat();
    for (node, expected) in [
        ("n: role / T / paid(S, at(eg))", "T,S ce0001,9602 ce1005,3370"),
        ("n: role / css001 / paid(6800, at(D))", "D cs"),
        ("n: role / T / paid(_)", "T 4125785 css001"),
        ("n: role / T / studies(dept(\"Education\"))", "T 3788947"),
        ("n: role / T / at(_)", "T"),
        ("n: role / css001 / R", "R [paid][0] [studies][cs] [[paid][6800]][[at][cs]]"),
        ("n: role / T / paid(_, at(D)); m: role / T / studies(D)", "T,D css001,cs"),
    ] {
        answers(&graphlog(&[roles.clone(), show(node, "")]), expected);
    }
    let mut shell = Shell::university();
    shell.program(&graphlog(&[roles])).unwrap();
    assert_eq!(shell.program(&graphlog(&[show("n: role / T / studies(gm)", "")])).unwrap(), "T 3345167");
}

#[test]
fn a_functor_in_an_attribute_goes_with_its_step() {
    let needs = define("a [needs(worth(N))] b", "a: course / A / _ / N; b: B; a [prerequisites] b");
    for (label, expected) in [
        ("needs(worth(N))+", "a,B,N comp651,comp248,4 comp651,comp646,4"),
        ("needs(worth(4))+.needs(worth(3))", "a,B comp651,comp218"),
    ] {
        let shown = show(&format!("a [{label}] b"), "a: \"comp651\"; b: B");
        answers(&graphlog(&[needs.clone(), shown]), expected);
    }
    let negated = show("a: course / A", "b: B; a [¬needs(worth(4))] b");
    answers(&graphlog(&[needs, negated]), "A coen60 comp218 comp248 eSL207");
}
