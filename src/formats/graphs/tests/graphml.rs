use super::{File, GraphFormat::GraphMl, assert_refused};

pub const SAMPLE: &str = r#"<?xml version="1.0"?>
<!DOCTYPE graphml [ <!-- <!ENTITY co "wrong"> --> <!ENTITY co "A &amp; B"> ]>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="colour" attr.type="string"><default>grey</default></key>
  <key id="d1" for="node" attr.name="size" attr.type="int"/>
  <key id="d2" for="edge" attr.name="label"><default>knows</default></key>
  <key id="d3" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="directed">
    <edge source="a" target='b'/>
    <node id="a"><data key="d0"><![CDATA[<red>]]> &co;&#33;</data><data key="d1"> 007 </data></node>
    <node id="b">
      <port name="p"/>
      <graph edgedefault="undirected"><node id="b::c"/><edge source="b::c" target="a"/></graph>
    </node>
    <edge source="b" target="x" sourceport="p"><data key="d2">owns</data><data key="d3">1</data></edge>
    <hyperedge><endpoint node="a"/><endpoint node="b"/></hyperedge>
  </graph>
</graphml>
"#;

fn in_graph(elements: &str) -> String {
    format!("<graphml><graph>{elements}</graph></graphml>")
}

#[test]
fn keys_defaults_and_nested_graphs_are_read() {
    let file = File::read(GraphMl, SAMPLE);
    assert_eq!([file.pairs("knows"), file.pairs("owns")], ["a>b b::c>a", "b>x"]);
    assert_eq!(file.pairs("node"), "a b b::c x");
    assert_eq!([file.pairs("colour"), file.pairs("size")], ["a><red> A & B! b>grey b::c>grey", "a>007"]);
    let notes = [
        "read the nodes and edges of 1 nested graph, and left out the nesting",
        "left out 1 hyperedge",
        "left out 1 port",
        "added 1 node that only edges name",
        "read 1 undirected edge as written, in one direction; `r | ~r` has both",
        r#"left out the edge attribute "sourceport""#,
    ];
    assert_eq!(file.notes(), notes);
}

#[test]
fn labels_are_found_where_other_tools_put_them() {
    let text = r#"<g:graphml xmlns:g="g"><g:key id="d6" for="node" yfiles.type="nodegraphics"/><g:graph>
        <g:node id="a" labels=":Person"><g:data key="d6"><y:ShapeNode><y:Geometry x="1"/>
          <y:NodeLabel>Ann<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></g:data></g:node>
        <g:edge source="a" target="a" label="neo4j"/>
        <g:edge source="a" target="a"><g:data key="labelE">tinkerpop</g:data></g:edge>
        <g:edge source="a" target="a"><g:data key="d9"><y:E><y:EdgeLabel>yed</y:EdgeLabel></y:E></g:data></g:edge>
        </g:graph></g:graphml>"#;
    let file = File::read(GraphMl, text);
    assert_eq!(file.names(), ["neo4j", "tinkerpop", "yed", "node", "labels", "label"]);
    assert_eq!(file.pairs("label"), "a>Ann");
}

#[test]
fn line_breaks_are_normalized_as_xml_says() {
    let file = File::read(GraphMl, &in_graph("<node id='a\r\nb&#10;'><data key='k'>c\r\nd\re</data></node>"));
    assert_eq!(file.pairs("k"), "a b\n>c\nd\ne");
}

#[test]
fn entities_are_never_fetched_or_expanded_without_bound() {
    let using =
        |declarations: &str| format!("<!DOCTYPE g [{declarations}]>\n{}", in_graph("<node id='&e9;'/>"));
    let level = |level: usize| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let laughs = using(&((1..10).map(level).collect::<String>() + "<!ENTITY e0 ''>"));
    let cases = [
        (&laughs[..], 2, "expands past this file's limit"),
        (&using("<!ENTITY e9 '&e9;'>"), 2, "entities are nested 1001 levels deep"),
        (&using("<!ENTITY e9 SYSTEM 'other.xml'>"), 2, "never fetched"),
        (&using("<!ENTITY e9 '<node/>'>"), 2, "holds markup"),
        (&using(""), 2, "is not declared"),
    ];
    assert_refused(GraphMl, &cases);
}

#[test]
fn faults_are_refused() {
    let deep = format!("<graphml>{}", "<graph><node id='a'>".repeat(50_000));
    let cases = [
        ("", 1, "no XML element"),
        ("\na,b\n", 2, "outside any XML element"),
        ("\n<html/>", 2, "expected the element `<graphml>`"),
        ("<graphml/>\n<graphml/>", 2, "only one root"),
        ("<graphml>\n<graph>\n", 2, "ends before `</graph>`"),
        ("<graphml>\n<graph edge", 2, "not closed"),
        ("<graphml><graph>\n</graphml>", 2, "expected `</graph>`"),
        ("<graphml>\n<node id='a'/></graphml>", 2, "inside a `<graph>`"),
        (&in_graph("\n<edge source='a'/>"), 2, "needs the attribute `target`"),
        (&in_graph("\n<node id=a/>"), 2, "needs quotes"),
        (&in_graph("\n<node id='a' id='b'/>"), 2, "same attribute twice"),
        (&in_graph("\n<node id='a & b'/>"), 2, "bare `&`"),
        (&in_graph("\n<node id='&#0;'/>"), 2, "no character that XML allows"),
        (&deep, 1, "nested 1001 levels deep"),
    ];
    assert_refused(GraphMl, &cases);
}

#[test]
fn an_element_of_another_namespace_is_no_node() {
    let text = r#"<graphml xmlns="g" xmlns:x="x"><graph><x:node id="f"/><node xmlns="x" id="g"/><node id="a"/>
        <x:node xmlns:x="g" id="b"/><x:edge source="a" target="b"/></graph></graphml>"#;
    let file = File::read(GraphMl, text);
    assert_eq!([file.pairs("node"), file.pairs("edge")], ["a b", ""]);
    assert_eq!(file.notes(), ["left out 3 unknown elements"]);
}

#[test]
fn the_doctype_can_give_attributes_a_default() {
    let doctype = r#"<!DOCTYPE graphml [ <!ATTLIST node id ID #REQUIRED kind ( town | farm ) "farm"
        land CDATA #FIXED 'D&#75;'> <!ATTLIST node kind CDATA "later"> ]>"#;
    let file =
        File::read(GraphMl, &(doctype.to_owned() + &in_graph("<node id='a'/><node id='b' kind='town'/>")));
    assert_eq!([file.pairs("kind"), file.pairs("land")], ["a>farm b>town", "a>DK b>DK"]);
}
