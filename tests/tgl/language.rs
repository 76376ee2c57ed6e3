//! Each construct of the thesis's chapter 3.

use super::{Shell, answers, define, graphlog, including, show, shows};

#[test]
fn fields_are_variables_constants_or_anonymous() {
    shows("c: course / C / _ / 4", "", "C coen60 comp646 comp651");
    shows("c: course / C / _ / 1.0", "", "C eSL207");
    shows("c: course / comp651 / Title / Credit", "", "Title,Credit DB4,4");
    shows("p: person / 4881177 / Name", "", "Name Steve Johnson");
    shows("p: person(ID, \"Steve Johnson\")", "", "ID 4881177 cs0003");
    shows("t: tutor", "", "t 4125785 css001");
    shows("t: tutor / ID", "s: staff / ID / 3400", "ID 4125785 css001");
}

#[test]
fn has_edges_read_one_row() {
    shows("t: T", "c: course / comp651; c [has_Title] t", "T DB4");
    shows("s: student / ID", "n: \"Li Joey\"; s [has_Name] n", "ID 4125785");
    shows("x: X", "n: \"Education\"; n [-has_Name] x", "X edu");
    shows("n: N", "a: assessment / comp651; p: 0.5; a [has_assName] n; a [has_Percent] p", "N final");
    shows("n: N", "s: 3345167; s [takes.has_Title] n", "N Introduction to Programming");
    shows("c: course / C", "k: 4; c [¬has_Credit] k", "C comp218 comp248 eSL207");
}

#[test]
fn is_a_equates_keys() {
    shows("p: person / _ / Name", "t: tutor / ID; t [is_a] p", "Name Burger Losa Li Joey");
    let others = "ID 3345167 3511786 3788947 4881177";
    shows("s: student / ID", "t: staff / SID; s [¬is_a] t", others);
    shows("s: student / ID", "t: staff / ID; s [¬is_a] t", others);
}

#[test]
fn comparisons() {
    for (label, expected) in [
        ("<", "ce1005"),
        ("<=", "ce1005 cs0002"),
        ("==", "cs0002"),
        ("=", "cs0002"),
        ("->=", "ce1005 cs0002"),
        ("¬>=", "ce1005"),
        (">", "4125785 ce0001 cs0001 cs0003 css001"),
        ("<>", "4125785 ce0001 ce1005 cs0001 cs0003 css001"),
    ] {
        shows(
            "t: staff / ID",
            &format!("s: S; k: 1800; t [has_Salary] s; s [{label}] k"),
            &format!("ID {expected}"),
        );
    }
}

#[test]
fn arithmetic_and_assignment() {
    let raised = "t: staff / cs0001 / S; e: (S + 100) * 1.1; n [=] e";
    shows("n: New", raised, "New 2860");
    shows("m: More", "t: staff / cs0001 / S; n: New; e: S - 2*50; f: New/4; m [=] f; e [=] n", "More 600");
    shows("t: staff / ID", "u: staff / cs0002 / S; e: S + 500; t [has_Salary] e", "ID cs0003");
    shows("e: S*2", "t: staff / cs0001 / S", "S * 2 5000");
}

#[test]
fn paths() {
    let from_db4 = |label: &str, expected: &str| {
        shows("b: B", &format!("a: \"comp651\"; a [{label}] b"), &format!("B {expected}"));
    };
    from_db4("prerequisites*", "comp218 comp248 comp646 comp651");
    from_db4("prerequisites.prerequisites", "comp248");
    from_db4("prerequisites · -teaches", "css001");
    from_db4("prerequisites.(-teaches|-takes)", "4881177 css001");
    from_db4("(prerequisites.prerequisites)+", "comp248");
    from_db4("prerequisites|prerequisites.prerequisites", "comp248");
    from_db4("assessment", "final mid-term project");
    from_db4("prerequisites*.assessment(0.5)", "final mid-term");
    shows("b: course / B", "a: \"coen60\"; a [prerequisites*] b", "B");
}

#[test]
fn negation() {
    shows("s: student / S", "c: course / C; s [¬takes] c", "S 3511786 css001");
    shows("s: student / S", "c: _; c [-¬takes] s", "S 3511786 css001");
    shows("s: student / S", "c: course / C / _ / 1; s [¬takes] c", "S 3345167 3511786 3788947 css001");
    shows("c: course / C", "d: \"comp651\"; d [¬(prerequisites+)] c", "C coen60 comp651 eSL207");
    shows("c: course / C", "n: N; c [¬assessment(0.5)] n", "C coen60 comp248 comp646 eSL207");
    shows("s: student / S", "t: \"cs0003\"; t [teaches.¬(-takes)] s", "S 3511786 css001");
    shows("t: tutor / T; c: course / C / _ / 3", "t [¬takes] c", "T,C css001,comp218 css001,comp248");
}

#[test]
fn the_steps_of_a_path_share_its_variables() {
    shows("p: P", "c: \"comp651\"; n: \"final\"; c [prerequisites+.assessment(P)] n", "P 0.25 0.5 1");
    let mut shell = Shell::with("");
    shell.write("f.dl", "flight(a,b,x). flight(b,c,x). flight(c,d,y). flight(b,e,y). train(a,f,z).");
    shell.run(r#"import "DIR/f.dl""#);
    let before = shell.run("show_dict");
    for (label, expected) in [
        ("flight(L)+", "a,B,L a,b,x a,c,x"),
        ("flight(L)*", "a,B,L a,a,x a,b,x a,c,x"),
        ("flight(_)+", "a,B a,b a,c a,d a,e"),
        ("flight(L)|train(L)", "a,B,L a,b,x a,f,z"),
        ("flight(L).flight(M)", "a,B,L,M a,c,x,x a,e,x,y"),
    ] {
        let program = graphlog(&[show(&format!("a [{label}] b"), "a: \"a\"; b: B")]);
        assert_eq!(shell.program(&program).unwrap(), expected, "{label}");
    }
    assert_eq!(shell.run("show_dict"), before);
}

#[test]
fn aggregates_range_over_solutions() {
    for (aggregate, expected) in [
        ("COUNT(P)", "5"),
        ("SUM(<P>)", "1"),
        ("min(P)", "0.1"),
        ("MAX / P", "0.6"),
        ("AVG(P*100)", "20"),
        ("MAX(P) - MIN(P)", "0.5"),
    ] {
        let defined = define("c [total] t", &format!("c: assessment / C / _ / P; t: {aggregate}"));
        answers(&graphlog(&[defined, show("t: T", "c: \"eSL207\"; c [total] t")]), &format!("T {expected}"));
    }
    let payroll = define("n: payroll / SUM(S)", "t: staff / ID / S");
    answers(&graphlog(&[payroll, show("n: payroll / Total", "")]), "Total 19886");
    shows("d: D; n: COUNT(T)", "t: T; t [works_in] d", "D,count(T) cs,3 eg,2 gm,1");
}

#[test]
fn a_defined_node_can_have_any_width() {
    let pay =
        define("n: pay / D / COUNT(T) / SUM(S) / MAX(S)", "t: staff / T / S; d: dept / D; t [works_in] d");
    let all = show("n: pay / D / N / Sum / Max", "");
    answers(&graphlog(&[pay, all]), "D,N,Sum,Max cs,3,7700,3400 eg,2,6486,4801 gm,1,3400,3400");
    let card = define(
        "n: card / ID / Name / S*12 / \"tutor\"",
        "p: person / ID / Name; s: staff / ID / S; t: tutor / ID",
    );
    let yearly = show("n: card / _ / _ / Year / Role; m: M", "n [has_Name] m");
    answers(&graphlog(&[card, yearly]), "Year,Role,M 40800,tutor,Burger Losa 40800,tutor,Li Joey");
}

#[test]
fn definitions_of_one_name_unite_in_any_order() {
    let by = |kind: &str| {
        define(&format!("t [advises(\"{kind}\")] s"), &format!("t: T; s: S; t [{kind}_supervisor] s"))
    };
    let busy = define("n: busy / T", "t: T; s: \"4125785\"; t [advises] s");
    let shown = show("t: busy / T; t [advises(Kind)] s", "s: S");
    let expected =
        "T,S,Kind cs0003,3788947,first cs0003,4125785,first cs0004,3788947,second cs0004,4125785,second";
    answers(&graphlog(&[by("first"), busy, by("second"), shown]), expected);
}

#[test]
fn views_are_stored_and_follow_their_relations() {
    let mut shell = Shell::university();
    let database = shell.folder.path().join("db");
    shell.session = tarski::Session::open(&database).unwrap();
    shell.run(super::UNIVERSITY);
    let rich = define("n: rich / ID / Pay", "t: staff / ID / Pay; p: Pay; k: 4000; p [>] k");
    assert_eq!(shell.program(&graphlog(&[rich])).unwrap(), "");
    shell.run("store()");
    shell.session = tarski::Session::temporary().unwrap();
    shell.session = tarski::Session::open(&database).unwrap();
    shell.run(r#"append(staff, "new"); append(staff_Salary, ("new",5000))"#);
    assert_eq!(shell.run("rich"), "left,right\nce0001,4801\nnew,5000");
    let later = including("rich", show("p: P", "r: rich / ID; r [has_Pay] p"));
    assert_eq!(shell.program(&graphlog(&[later])).unwrap(), "P 4801 5000");
}

#[test]
fn a_program_means_the_same_when_it_runs_again() {
    let named = define("n: student_named / ID / Name", "s: student / ID; m: Name; s [has_Name] m");
    let program = graphlog(&[named, show("n: student_named / css001 / N", "")]);
    let mut shell = Shell::university();
    for _ in 0..2 {
        assert_eq!(shell.program(&program).unwrap(), "N Burger Losa");
    }
}

#[test]
fn an_include_can_name_a_file() {
    for name in ["helper", "helper.xml"] {
        let mut shell = Shell::university();
        shell.write(
            "helper.xml",
            &graphlog(&[define("n: helper / T", "t: tutor / T"), show("s: student / S", "")]),
        );
        let program = graphlog(&[including(name, including(name, show("h: helper / H", "")))]);
        assert_eq!(shell.program(&program).unwrap(), "H 4125785 css001");
    }
}

#[test]
fn a_user_s_own_tables_and_relations() {
    let mut shell = Shell::with(r#"knows = {("p1","p2"), ("p2","p3")}; has_pet = ("p3","cat")"#);
    shell.write("people.csv", "id,name,age\np1,Ann,31\np2,Bob,\np3,Cy,17\n");
    shell.write("people.schemes", "Person(Id, Name, Age).\n");
    shell.run(r#"import "DIR/people.csv" as Person key id"#);
    let mut ask = |pattern| shell.program(&graphlog(&[pattern]));
    assert_eq!(ask(show("p: Person / _ / Name / Age2", "")).unwrap(), "Name,Age2 Ann,31 Cy,17");
    assert_eq!(
        ask(show("n: N", "p: person / P; a: \"p1\"; a [knows+] p; p [has_Name] n")).unwrap(),
        "N Bob Cy"
    );
    assert_eq!(ask(show("a [knows.has_pet] b", "a: A; b: B")).unwrap(), "A,B p2,cat");
    assert!(ask(show("p: Person / P / N / A", "")).unwrap_err().contains("no known order"));
    assert_eq!(ask(including("people.schemes", show("p: Person / P / N / 17", ""))).unwrap(), "P,N p3,Cy");
}

#[test]
fn the_system_scheme_file_names_the_fields() {
    let mut shell = Shell::with("");
    shell.write("f.dl", "flight(a,b,x). flight(b,c,y). pilot(p1,ann).");
    shell.write("systemScheme.txt", "flight(From, To,Airline).\r\npilot(ID, Name).\r\nunused(ID).\r\n");
    shell.run(r#"import "DIR/f.dl""#);
    let pattern = show("l: L; n: N", "f: flight / b; p: pilot / p1; f [has_Airline] l; p [has_Name] n");
    assert!(
        shell.program(&graphlog(std::slice::from_ref(&pattern))).unwrap_err().contains("no field `Airline`")
    );
    assert_eq!(shell.program(&graphlog(&[including("systemScheme.txt", pattern)])).unwrap(), "L,N y,ann");
}

#[test]
fn a_variable_beside_an_aggregate_is_part_of_the_group() {
    let load = define("n: load / C / COUNT(S) * Credit", "c: course / C / _ / Credit; s: S; s [takes] c");
    answers(&graphlog(&[load, show("n: load / C / L", "")]), "C,L comp218,3 comp248,12 comp646,4 eSL207,2");
}

#[test]
fn wide_views_pass_between_programs_and_the_shell() {
    let mut shell = Shell::with(r#"r = {("a","b"), ("b","c"), ("c","d")}"#);
    shell.run("define trip = graph (z)-[r]->(y)-[r]->(x) select z, y, x");
    let back = define("n: back / X / Y / Z", "t: trip / Z / Y / X");
    assert_eq!(shell.program(&graphlog(&[back, show("x: X", "a: \"a\"; a [trip.has_x] x")])).unwrap(), "X d");
    assert_eq!(shell.run("~back_1 . back_3"), "left,right\nc,a\nd,b");
}

/// These are the views that earlier versions made of a definition with three fields.
#[test]
fn a_table_of_nested_tags_is_read_and_replaced() {
    let mut shell = Shell::with(
        r#"r = {("a","b"), ("b","c")}
        define `p#1` = graph (X)-[r]->(Y), (Y)-[r]->(Z) select X, Y
        define `p#2` = graph (X)-[r]->(Y), (Y)-[r]->(Z), (v)-[ltag(`p#1`)]->(X), (v)-[rtag(`p#1`)]->(Y) select v, Z
        define p = (/* fields: X, Y, Z */ tau(`p#2`))
        define p_1 = ltag(`p#2`) . ltag(`p#1`)
        define p_2 = ltag(`p#2`) . rtag(`p#1`)
        define p_3 = rtag(`p#2`)"#,
    );
    let all = show("n: p / A / B / C", "");
    assert_eq!(shell.program(&graphlog(std::slice::from_ref(&all))).unwrap(), "A,B,C a,b,c");
    let again = define("n: p / Y / X / 7", "n2: r / X / Y");
    assert_eq!(shell.program(&graphlog(&[again, all])).unwrap(), "A,B,C b,a,7 c,b,7");
}
