use super::{File, GraphFormat::Gml, assert_refused, export};

pub const SAMPLE: &str = r#"Creator "hand" # a comment
graph [
  directed 1
  comment "two
lines"
  edge [ source 1 target 2 label "knows" weight 0.5 graphics [ width 2 ] ]
  node [ id 1 label "Ren&eacute; &amp; &#x4c;&#233;a & co" graphics [ x -1.5E3 fill [ red 255 ] ] ]
  node [ id 2 label "a # b" tag "x" tag "y" ]
  node[id 3]
  edge [ target 1 source 2 ]
]
"#;

#[test]
fn nodes_are_ids_and_nested_lists_are_flattened() {
    let file = File::read(Gml, SAMPLE);
    assert_eq!([file.pairs("knows"), file.pairs("edge"), file.pairs("node")], ["1>2", "2>1", "1 2 3"]);
    assert_eq!(file.pairs("label"), "1>René & Léa & co 2>a # b");
    assert_eq!([file.pairs("graphics_x"), file.pairs("graphics_fill_red")], ["1>-1.5E3", "1>255"]);
    assert_eq!([file.pairs("tag"), file.schema("tag")], ["2>x 2>y", "node ->> value"]);
    let notes = [
        "each node is its id; `~label . r . label` has the edges of r between labels",
        r#"left out the top-level key "Creator""#,
        r#"left out the graph attribute "comment""#,
        r#"not functional, since a node has several values: the attribute "tag""#,
    ];
    assert_eq!(file.notes(), notes);
}

#[test]
fn the_names_of_html_are_known() {
    let file =
        File::read(Gml, r#"graph [ node [ id "&nbsp;&times;&yuml;&alpha;&mdash;&euro;&diams;&nosuch;" ] ]"#);
    assert_eq!(file.pairs("node"), "\u{a0}×ÿα—€♦&nosuch;");
}

#[test]
fn faults_are_refused() {
    let deep = format!("graph [ {}", "a [ ".repeat(100_000));
    let long_keys = format!("graph [ node [ {} [", "k".repeat(5000));
    let cases = [
        ("", 1, "expected `graph [`"),
        ("graph [\nnode [ id 1 ]\n", 2, "before the `]` for the `[` of line 1"),
        ("graph [ ]\n]", 2, "expected a key"),
        ("graph [\nnode [ id ] ]", 2, "a value for `id`"),
        ("graph [\nnode [ label \"a ] ]\n", 2, "no closing quote"),
        ("graph [\nedge [ source 1 ] ]", 2, "needs the key `target`"),
        ("graph [\nnode [ id 1 label \"the \"old\" mill\" ] ]", 2, "seems to hold a quote"),
        (
            "graph [ node [ label \"a\" ] node [ label \"a\" ]\nedge [ source \"a\" target \"a\" ] ]",
            2,
            "no node has",
        ),
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", 2, "two nodes have the id \"1\""),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 ]\n]", 2, "the id \"2\", which no node has"),
        (&deep, 1, "nested 1001 levels deep"),
        (&long_keys, 1, "the limit is 4096"),
    ];
    assert_refused(Gml, &cases);
}

#[test]
fn an_export_has_integer_ids_and_only_ascii() {
    let expected = "graph [\n  directed 1\n  nodesNamedBy \"label\"\n  node [ id 0 label \"&quot;\" ]\n  \
                    node [ id 1 label \"&#233;\" ]\n  edge [ source 1 target 0 ]\n]\n";
    assert_eq!(export(Gml, None, None, &[("é", "\"")]).unwrap(), expected);
}

#[test]
fn a_backslash_escapes_a_quote_only_where_the_file_makes_no_sense_otherwise() {
    let labels = |first: &str, second: &str| {
        File::read(Gml, &format!(r#"graph [ node [ id 1 label "{first}" ] node [ id 2 label "{second}" ] ]"#))
            .pairs("label")
    };
    assert_eq!(labels(r#"the \"old\" mill"#, r"C:\\"), r#"1>the "old" mill 2>C:\"#);
    assert_eq!(labels(r#"a \" b \" c"#, "d"), r#"1>a " b " c 2>d"#);
    assert_eq!(labels(r#"five\" disk"#, r#"three\" disk"#), r#"1>five" disk 2>three" disk"#);
    assert_eq!(labels(r"C:\", r"\\host\"), r"1>C:\ 2>\\host\");
}

#[test]
fn a_node_without_an_id_is_its_label_or_a_new_oid() {
    let text = r#"graph [ node [ label "a" ] node [ name "b" ] node [ label "7" ] node [ id 7 ] node [ ]
        edge [ source "a" target "b" ] edge [ source 7 target "a" ] ]"#;
    let file = File::read(Gml, text);
    assert_eq!(
        [file.pairs("node"), file.pairs("edge"), file.pairs("label")],
        ["7 a b #1 #2", "7>a a>b", "a #1>7"]
    );
    assert!(file.notes()[0].starts_with("4 nodes without an id"));
}
