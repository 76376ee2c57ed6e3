use super::{File, GraphFormat::Dot, assert_refused, export, given, into_r};
use crate::formats::{Column, Options};

pub const SAMPLE: &str = r#"/* a build */
# 1 "build.dot"
DiGraph build {
  rankdir=LR; // sideways
  node [shape=box]
  app -> {core "u" + "i"} -> libc [label=uses, weight=2][color=red];
  subgraph cluster_tools { node [shape=oval]; edge [label=calls]; make -> cc:in:n }
  cc -> "long \
name"
  app [label=<<b>The</b> app<br/>&amp; more>; shape=""]
  -1.5 -> .5
}
"#;

fn edges(statements: &str) -> String {
    File::read(Dot, &format!("digraph {{ {statements} }}")).pairs("edge")
}

#[test]
fn labels_name_relations_and_the_rest_is_noted() {
    let file = File::read(Dot, SAMPLE);
    assert_eq!(
        file.names(),
        [
            "uses",
            "calls",
            "edge",
            "uses_from",
            "uses_to",
            "uses_weight",
            "calls_from",
            "calls_to",
            "edge_from",
            "edge_to",
            "node",
            "label",
            "shape"
        ]
    );
    assert_eq!(file.pairs("uses"), "app>core app>ui core>libc ui>libc");
    assert_eq!(file.pairs("calls"), "make>cc");
    assert_eq!(file.pairs("edge"), "-1.5>.5 cc>long name");
    assert_eq!(file.pairs("label"), "app>The app & more");
    assert_eq!(
        file.pairs("shape"),
        "-1.5>box .5>box cc>oval core>box libc>box long name>box make>oval ui>box"
    );
    assert_eq!([file.schema("uses"), file.schema("shape")], ["node ->> node", "node -> value"]);
    let notes = [
        "read the nodes and edges of 1 named subgraph, and left out the grouping",
        "kept the text of 1 HTML label, and left out the markup",
        "left out 1 port",
        r#"left out the edge attribute "color""#,
        r#"left out the graph attribute "rankdir""#,
    ];
    assert_eq!(file.notes(), notes);
}

#[test]
fn a_subgraph_stands_for_all_its_nodes() {
    assert_eq!(edges("{a {b -> c}} -> d"), "a>d b>c b>d c>d");
    assert_eq!(edges("subgraph s {a} x subgraph s {b} -> c"), "a>c b>c");
    assert_eq!(edges("subgraph s {a} {subgraph s {b} -> c}"), "b>c");
    assert_eq!(edges("a, b -> c; {} -> d"), "a>c b>c");
}

#[test]
fn defaults_hold_for_later_nodes_inside_their_subgraph() {
    let text =
        "digraph { a; node [k=1]; a; b; subgraph s { node [k=2]; c } d; subgraph s { e } b [k=3] b [k=4] }";
    assert_eq!(File::read(Dot, text).pairs("k"), "b>4 c>2 d>1 e>2");
}

#[test]
fn only_a_quote_is_escaped_in_a_name() {
    assert_eq!(edges(r#""a\"b" -> "c\\" ; "d\n" -> <e\> ; é -> "node""#), r#"a"b>c\\ d\n>e\ é>node"#);
}

#[test]
fn a_label_is_the_text_that_graphviz_shows() {
    let file = File::read(Dot, r#"digraph g { node [label="\N of \G\l"] a -> b [label="\T\n\\&eacute;"] }"#);
    assert_eq!(file.pairs("label"), "a>a of g b>b of g");
    assert_eq!(file.pairs("a\n\\é"), "a>b");
}

#[test]
fn a_strict_graph_has_each_edge_once() {
    let file = File::read(Dot, "strict graph { b -- a; a -- b [label=x]; a -- c }");
    assert_eq!([file.pairs("x"), file.pairs("edge")], ["b>a", "a>c"]);
    assert_eq!(file.notes(), ["read 2 undirected edges as written, in one direction; `r | ~r` has both"]);
}

#[test]
fn clashing_names_are_numbered() {
    let file = File::read(Dot, r#"digraph { a -> b [label="node"]; a -> c [label=k]; a [k=1] }"#);
    assert_eq!(file.names(), ["node", "k", "node_2", "k_2"]);
    assert_eq!([file.schema("k"), file.schema("k_2")], ["node_2 ->> node_2", "node_2 -> value"]);
    assert_eq!(file.notes().len(), 2);
}

#[test]
fn a_target_takes_all_edges() {
    let file = File::read_with(Dot, "digraph { a -> b [label=x] } digraph { b -> c; d }", &into_r()).unwrap();
    assert_eq!([file.pairs("r"), file.pairs("node")], ["a>b b>c", "a b c d"]);
    assert_eq!(file.rows("r"), ["a>b label=x", "b>c"]);
}

#[test]
fn another_attribute_can_be_the_label() {
    let read = |name: &str| {
        let options = Options { label: given(Column::Name(name.into())), ..Options::default() };
        File::read_with(Dot, "digraph { a -> b [label=x, style=dashed] }", &options)
    };
    assert_eq!(read("style").unwrap().pairs("dashed"), "a>b");
    assert_eq!(read("styl").err().unwrap().help(), Some("did you mean `style`?"));
}

#[test]
fn faults_are_refused() {
    let deep = format!("digraph {}", "{".repeat(100_000));
    let cases = [
        ("", 1, "expected `digraph` or `graph`, found the end of the file"),
        ("digraph {\na -> b\n", 2, "expected a statement or `}`"),
        ("digraph {\na -- b }", 2, "are written `->`"),
        ("digraph {\n\na -> \"b }\n\n", 3, "no closing quote"),
        ("digraph {\n/* a }\n", 2, "no closing `*/`"),
        ("digraph {\na [label=<<b>] }", 2, "no closing `>`"),
        ("digraph {\n2nd -> b }", 2, "found \"2nd\""),
        ("digraph {\nnode -> b }", 2, "`[` after `node`"),
        ("digraph {\na [x] }", 2, "expected `=`"),
        ("digraph { }\n}", 2, "found \"}\""),
        (&deep, 1, "nested 1001 levels deep"),
    ];
    assert_refused(Dot, &cases);
    assert_eq!(edges(&format!("{}a{} -> b", "{".repeat(1000), "}".repeat(1000))), "a>b");
}

#[test]
fn a_value_is_never_syntax() {
    let text = export(Dot, Some("r"), None, &[("a\" -> \"b", "C:\\")]).unwrap();
    assert_eq!(text, "digraph {\n  edge [label=\"r\"];\n  \"a\\\" -> \\\"b\" -> <C:\\>;\n}\n");
}

#[test]
fn a_label_loses_the_backslash_of_an_unknown_escape() {
    assert_eq!(
        File::read(Dot, r#"digraph { a [label="C:\dir \{&alpha;\}"] }"#).pairs("label"),
        "a>C:dir {α}"
    );
}

#[test]
fn a_node_that_bazel_factored_stands_for_each_of_its_targets() {
    assert_eq!(
        edges(r#""//a\n//b" -> "//c:x.cc\n@z//:y""#),
        "//a>//c:x.cc //a>@z//:y //b>//c:x.cc //b>@z//:y"
    );
    assert_eq!(edges(r#""//a\nb" -> c"#), r"//a\nb>c");
    assert_refused(Dot, &[("digraph {\n\"//a\\n...and 3 more items\"\nb }", 2, "Bazel left targets out")]);
    let text = export(Dot, None, None, &[(r"//a\n//b", "c")]).unwrap();
    assert_eq!(File::read(Dot, &text).pairs("edge"), r"//a\n//b>c");
}

#[test]
fn an_export_stays_within_what_graphviz_reads() {
    let text = export(Dot, None, None, &[("%a", "\n")]).unwrap();
    assert_eq!(text, "digraph {\n  \"%a\" [label=\"%a\"];\n  \"%a\" -> <\n>;\n}\n");
    let long = "é\"".repeat(9000);
    let text = export(Dot, None, None, &[(&long[..], "b")]).unwrap();
    assert!(text.split(" + ").all(|piece| piece.len() < 16_384));
    assert_eq!(File::read(Dot, &text).texts("edge"), [(long, "b".into())]);
}
