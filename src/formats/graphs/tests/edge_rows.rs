//! The attributes of edges.

use super::GraphFormat::{Dot, Gml, GraphMl, MatrixMarket, Rsf};
use super::{File, export_content, given, into_r};
use crate::formats::{Column, Content, Options};
use crate::relation::{Answer, AnswerBody, Table};
use crate::value::Dictionary;

fn with(names: &[&str]) -> Options {
    let names = names.iter().flat_map(|&name| given(Column::Name(name.into())));
    Options { with: given(Some(names.collect())), ..Options::default() }
}

#[test]
fn parallel_edges_are_distinct_rows_in_the_order_of_the_file() {
    let graphml = r#"<graphml><key id="d" for="edge" attr.name="km" attr.type="int"><default>7</default></key>
        <graph><edge id="e0" source="2" target="1"><data key="d"> 5 </data></edge>
        <edge source="1" target="2" by="bus"/><edge source="1" target="2"/></graph></graphml>"#;
    let gml = r#"graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 km 5 ]
        edge [ source 1 target 2 km 7 by "bus" ] edge [ km 7 source 1 target 2 by "" ] ]"#;
    let dot = "digraph { edge [km=7, color=red]; 2 -> 1 [km=4, km=5]; { edge [by=bus]; 1 -> 2 } 1 -> 2 }";
    for (format, text) in [(GraphMl, graphml), (Gml, gml), (Dot, dot)] {
        let file = File::read(format, text);
        assert_eq!(file.pairs("edge"), "1>2 2>1");
        assert_eq!(file.rows("edge"), ["2>1 km=5", "1>2 by=bus km=7", "1>2 km=7"], "{format:?}");
    }
}

#[test]
fn labels_ids_and_styling_alone_make_no_rows() {
    let graphml = r#"<graphml><graph><edge id="e0" source="a" target="b" label="k"/></graph></graphml>"#;
    for (format, text) in [(GraphMl, graphml), (Dot, "digraph { a -> b [label=k, style=bold, note=\"\"] }")] {
        assert_eq!(File::read(format, text).names(), ["k", "node"]);
        let file = File::read_with(format, text, &into_r()).unwrap();
        assert_eq!((file.names(), file.dictionary.fresh_oids()), (vec!["r", "node"], 0));
    }
}

#[test]
fn with_keeps_only_what_it_names() {
    let text = "digraph { a -> b [label=k, km=5, by=bus, color=red] }";
    let read = |options| File::read_with(Dot, text, &options);
    let file = read(with(&["km", "color", "label"])).unwrap();
    assert_eq!(file.rows("k"), ["a>b color=red km=5 label=k"]);
    assert_eq!(file.notes(), [r#"left out the edge attribute "by""#]);
    let all = read(Options { with: given(None), ..Options::default() }).unwrap();
    assert_eq!(all.rows("k"), ["a>b by=bus color=red km=5"]);
    assert_eq!(read(with(&["colour"])).err().unwrap().help(), Some("did you mean `color`?"));
    assert!(File::read_with(Rsf, "r a b", &with(&["km"])).is_err());
}

#[test]
fn a_strict_graph_merges_the_attributes_of_a_repeated_edge() {
    let file = File::read(Dot, "strict graph { c -- b [x=1, y=1]; edge [z=3]; a -- b; b -- c [y=2] }");
    assert_eq!(file.rows("edge"), ["c>b x=1 y=2", "a>b z=3"]);
}

#[test]
fn rows_keep_their_names_from_attributes_of_nodes() {
    let file = File::read(Dot, "digraph { a [edge_km=1]; a -> b [km=2, to=x] }");
    assert_eq!(["edge_km", "edge_km_2", "edge_to_"].map(|name| file.pairs(name)), ["#1>2", "a>1", "#1>x"]);
}

#[test]
fn several_values_on_one_edge_are_kept_and_noted() {
    let file = File::read(Gml, "graph [ directed 1 node [ id 1 ] edge [ source 1 target 1 k 1 k 2 ] ]");
    assert_eq!(file.rows("edge"), ["1>1 k=1 k=2"]);
    assert_eq!(file.notes(), [r#"not functional, since an edge has several values: the attribute "k""#]);
}

#[test]
fn labels_that_are_values_bring_the_offer_of_one_relation() {
    let text = r#"digraph { flask -> click [label=">=8.1"]; flask -> jinja2 [label=any] }"#;
    let offer = "the edges' labels made 2 relations; `as r` makes one, with the labels in `r_label`";
    assert_eq!(File::read(Dot, text).notes(), [offer]);
    let file = File::read_with(Dot, text, &into_r()).unwrap();
    assert_eq!(file.rows("r"), ["flask>click label=>=8.1", "flask>jinja2 label=any"]);
    assert!(file.notes().is_empty());
}

#[test]
fn each_direction_of_a_mirrored_entry_has_its_own_weight() {
    let read = |kind: &str| File::read(MatrixMarket, &format!("%MatrixMarket matrix {kind}"));
    let rows = |kind: &str| read(kind).rows("edge");
    assert_eq!(
        rows("coordinate real symmetric\n2 2 2\n2 1 0.5\n2 2 1D2"),
        ["2>1 weight=0.5", "1>2 weight=0.5", "2>2 weight=1e2"]
    );
    assert_eq!(rows("array integer skew-symmetric\n2 2\n-3"), ["2>1 weight=-3", "1>2 weight=3"]);
    assert_eq!(
        rows("coordinate complex hermitian\n2 2 1\n2 1 4 +5"),
        ["2>1 imaginary=+5 weight=4", "1>2 imaginary=-5 weight=4"]
    );
    assert_eq!(read("coordinate pattern symmetric\n2 2 1\n2 1").names(), ["edge"]);
}

fn exported(format: super::GraphFormat, header: &[&str], cells: &[&str]) -> Result<String, String> {
    let mut dictionary = Dictionary::default();
    let table =
        Table { width: header.len(), cells: cells.iter().map(|text| dictionary.atom(text)).collect() };
    let answer =
        Answer { header: header.iter().map(|&it| it.into()).collect(), body: AnswerBody::Rows(table) };
    export_content(format, &Content { name: None, schema: None, answer }, &dictionary)
        .map_err(|it| it.to_string())
}

#[test]
fn headings_become_names_that_the_format_allows() {
    let header = ["a", "b", "e.km", "a.city", "b.city", "count(*)", "source", "2 * x"];
    let text = exported(Gml, &header, &["a", "b", "1.5", "x", "05", "2", "1e5", "4"]).unwrap();
    assert!(text.contains(r#" km 1.5 a_city "x" b_city "05" count 2 source_ "1e5" column2_x 4 ]"#), "{text}");
}

#[test]
fn a_matrix_takes_one_column_of_numbers() {
    let text = exported(MatrixMarket, &["a", "b", "c"], &["1", "2", "7", "2", "1", ".5"]).unwrap();
    assert_eq!(text, "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 7\n2 1 .5\n");
    assert!(exported(MatrixMarket, &["a", "b", "c"], &["1", "2", "x"]).unwrap_err().contains("is a number"));
    assert!(exported(MatrixMarket, &["a", "b", "c", "d"], &["1"; 4]).unwrap_err().contains("has 4 columns"));
}
