//! The worked queries of the thesis, and its result documents.

use super::{Shell, answers, define, fixture, graphlog, show, shows};

/// Figure 45 counts twelve answers but lists some twice and others not at all, so these are the twelve that the
/// facts give. 4125785 is among the staff though it works in `gm`: `dept_people` has it as a student of `cs`.
#[test]
fn staff_and_students_of_a_department() {
    let staff = ["4125785", "cs0001", "cs0002", "css001"];
    let rows =
        ["4125785", "4881177", "css001"].map(|student| staff.map(|it| format!("{student},{it}")).join(" "));
    answers(&fixture("department.xml"), &format!("ID,SID {}", rows.join(" ")));
}

#[test]
fn prerequisites_as_in_table_12() {
    answers(&fixture("prerequisites.xml"), "Code2 comp218 comp248 comp646");
}

#[test]
fn negation_as_in_table_14() {
    answers(&fixture("only-johnson.xml"), "ID 3345167 3788947");
}

/// comp218 has two assessments of the same percentage, which count as two.
#[test]
fn aggregation_as_in_table_16() {
    answers(&fixture("few-assessments.xml"), "Code comp248");
}

#[test]
fn the_thesis_s_own_spellings() {
    let mut shell = Shell::university();
    let counted =
        fixture("few-assessments.xml").replace("&lt;Percent&gt;", "<Percent>").replace("&lt;", "&<");
    assert_eq!(shell.program(&counted).unwrap(), "Code comp248");
    for not in ["¬", "&#172;", "&#00AC;", "&not;", "not ", "!"] {
        let negated = fixture("only-johnson.xml").replace("&#xAC;", not).replace("&lt;&gt;", "&<>");
        assert_eq!(shell.program(&negated).unwrap(), "ID 3345167 3788947", "{not}");
    }
    let loose = fixture("prerequisites.xml")
        .replace("showGraphlog", "showGraphLog")
        .replace("fromNodeID", "FromNodeID")
        .replace("<ID>", "<ID> ")
        .replace("<content>", "<content> -- a < b & c\n  -- more")
        .replace("</node>", "</node> -- a node")
        .replace("prerequisites+", "--prerequisites+");
    let declared = format!("-- A comment.\n<!DOCTYPE graphlog SYSTEM \"graphlog.dtd\">\n{loose}-- The end.");
    assert_eq!(shell.program(&declared).unwrap(), "Code2 comp218 comp248 comp646");
}

fn exported(shell: &mut Shell, program: &str) -> String {
    shell.write("q.xml", program);
    shell.run(r#"export graph "DIR/q.xml" to "DIR/out.xml""#);
    shell.read("out.xml").lines().skip(1).map(str::trim).collect()
}

#[test]
fn a_result_document_has_nodes_edges_and_blobs() {
    let mut shell = Shell::with(r#"r = ("a","<b> & \"c\""); s = ("a","d"); t = {("a","d"), ("a","e")}"#);
    let program = graphlog(&[show("n: r / _ / Y; a [s] d; a [t] d e", "a: A; d: D; e: \"e\"")]);
    assert_eq!(
        exported(&mut shell, &program),
        "<showGraphlogReturn ID=\"q\"><result>\
         <node ID=\"n\"><field pos=\"1\">&lt;b&gt; &amp; &quot;c&quot;</field></node>\
         <edge ID=\"d1\"><fromNode ID=\"a\">a</fromNode><toNode ID=\"d\">d</toNode></edge>\
         <blob ID=\"d2\"><outerNode ID=\"a\">a</outerNode>\
         <innerNode ID=\"d\">d</innerNode><innerNode ID=\"e\">e</innerNode></blob>\
         </result></showGraphlogReturn>"
    );
}

#[test]
fn several_answers_share_a_root_and_an_empty_one_keeps_to_the_dtd() {
    let program = graphlog(&[show("n: s / X", ""), show("n: s / \"b\"", "")]);
    assert_eq!(
        exported(&mut Shell::with(r#"s = {"a"}"#), &program),
        "<graphlogReturn><showGraphlogReturn ID=\"q\"><result><node ID=\"n\"><field pos=\"0\">a</field></node>\
         </result></showGraphlogReturn><showGraphlogReturn ID=\"q\"><result/></showGraphlogReturn></graphlogReturn>"
    );
}

#[test]
fn a_value_that_xml_cannot_hold_leaves_the_old_file() {
    let mut shell = Shell::with(r#"s = {"a\u{1}"}"#);
    shell.write("q.xml", &graphlog(&[show("n: s / X", "")]));
    shell.write("out.xml", "old");
    let error = shell.execute(r#"export graph "DIR/q.xml" to "DIR/out.xml""#).unwrap_err();
    assert!(error.contains("control character"), "{error}");
    assert_eq!(shell.read("out.xml"), "old");
}

#[test]
fn a_program_with_one_answer_goes_wherever_a_query_does() {
    let mut shell = Shell::university();
    shell.write("q.xml", &fixture("department.xml"));
    assert_eq!(shell.run(r#"count(graph "DIR/q.xml"); r = graph "DIR/q.xml"; count(r)"#), "12\n12");
    shell.run(r#"export graph "DIR/q.xml" to "DIR/out.csv""#);
    assert!(shell.read("out.csv").starts_with("ID,SID\n4125785,4125785\n"));
}

#[test]
fn explaining_or_translating_defines_nothing() {
    let mut shell = Shell::university();
    shell.write("q.xml", &fixture("department.xml"));
    let before = shell.run("show_dict");
    let explanation = shell.run(r#"explain graph "DIR/q.xml"; translate graph "DIR/q.xml""#);
    assert!(explanation.starts_with("translation:\n  define dept_people = "), "{explanation}");
    assert!(explanation.contains("bytecode:"), "{explanation}");
    assert_eq!(shell.run("show_dict"), before);
}

/// Figure 2. Nobody takes the courses of cs0001 and ce1005.
#[test]
fn students_by_staff() {
    let by = define(
        "s [student_by_staff] t",
        "s: student / S; c: course / C; t: staff / T; s [takes] c; t [teaches] c",
    );
    let expected = "S,T 3345167,cs0003 3788947,cs0003 4125785,ce0001 4125785,cs0002 4125785,cs0003 \
                    4881177,ce0001 4881177,cs0003 4881177,css001";
    answers(&graphlog(&[by, show("s [student_by_staff] t", "s: S; t: T")]), expected);
}

/// Figure 3, on facts of our own.
#[test]
fn the_members_of_the_friends_of_a_class() {
    let mut shell = Shell::with(
        r#"variable = {("Timer","ticks"), ("Dial","face")}; method = {("Timer","start"), ("Dial","turn")}
        friend = {("Timer","Clock"), ("Dial","Radio")}"#,
    );
    let contains = define("c [contains] v m", "c: C; v: V; m: M; c [variable] v; c [method] m");
    let members = show("m: Member", "c: C; k: \"Clock\"; c [friend] k; c [contains] m");
    assert_eq!(shell.program(&graphlog(&[contains, members])).unwrap(), "Member start ticks");
}

/// Figure 8.
#[test]
fn an_attribute_as_a_field_and_as_an_edge() {
    shows("p: person / ID / \"Li Joey\"", "", "ID 4125785");
    shows("p: person / ID", "n: \"Li Joey\"; p [has_Name] n", "ID 4125785");
}

/// The rule `numberOfStu` of section 2.3.2.1.
#[test]
fn the_number_of_students_of_each_class() {
    let number = define("n: numberOfStu / Class / COUNT(< Student >)", "r: takes / Student / Class");
    answers(
        &graphlog(&[number, show("n: numberOfStu / C / N", "")]),
        "C,N comp218,1 comp248,4 comp646,1 eSL207,2",
    );
}
