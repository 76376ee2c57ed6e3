//! GEXF and GDF.

use super::GraphFormat::{Gdf, Gexf, GraphMl};
use super::{File, assert_refused};

pub const GEXF: &str = r#"<?xml version="1.0"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
  <meta><creator>hand</creator></meta>
  <graph defaultedgetype="directed">
    <attributes class="node"><attribute id="0" title="kind"><default>farm</default></attribute></attributes>
    <attributes class="edge"><attribute id="0" title="by" type="string"/></attributes>
    <nodes>
      <node id="a" label="Quay"><attvalues><attvalue for="0" value="port" start="1"/></attvalues><viz:size value="2"/></node>
      <node id="b"><nodes><node id="c"/></nodes></node>
    </nodes>
    <edges>
      <edge id="0" source="a" target="b" weight="2.5"><attvalues><attvalue for="0" value="bus"/></attvalues></edge>
      <edge id="1" source="b" target="c" type="mutual"/>
      <edge id="2" source="c" target="x" type="undirected" label="owns"/>
    </edges>
  </graph>
</gexf>
"#;

pub const GDF: &str = r#"# towns
nodedef> name VARCHAR,label VARCHAR(32),Modularity Class INTEGER default 0,area DECIMAL(5,2)
a,'Quay, old',3,1.5
#b, "the ""new"" mill"
c,'O'Neil\'s',,
EDGEDEF>node2 VARCHAR,node1 VARCHAR,directed BOOLEAN,weight DOUBLE,by
#b,a,true,2.5,bus
x,c,false,1
"#;

#[test]
fn gexf_has_declared_attributes_weights_and_three_kinds_of_edge() {
    let file = File::read(Gexf, GEXF);
    assert_eq!([file.pairs("node"), file.pairs("label")], ["a b c x", "a>Quay"]);
    assert_eq!(file.pairs("kind"), "a>port b>farm c>farm");
    assert_eq!(file.rows("edge"), ["a>b by=bus weight=2.5", "b>c weight=1", "c>b weight=1"]);
    assert_eq!(file.rows("owns"), ["c>x weight=1"]);
    let notes = [
        "gave 3 edges without a weight the format's default, 1",
        "read 1 nested node, and left out the nesting",
        "read 1 timed value, and left out the times",
        r#"left out the element "size""#,
        "added 1 node that only edges name",
        "read 1 undirected edge as written, in one direction; `r | ~r` has both",
        r#"left out the edge attribute "id""#,
    ];
    assert_eq!(file.notes(), notes);
    assert_eq!(File::read(GraphMl, GEXF).names(), file.names());
}

#[test]
fn gexf_faults_are_refused() {
    let deep = format!("<gexf><graph>{}", "<nodes><node id='a'>".repeat(50_000));
    let cases = [
        ("\n<graphml/>", 2, "expected the element `<gexf>`"),
        ("<gexf><graph>\n<node id='a'/></graph></gexf>", 2, "inside `<nodes>`"),
        ("<gexf><graph><edges>\n<edge source='a'/>", 2, "needs the attribute `target`"),
        (&deep, 1, "nested 1001 levels deep"),
    ];
    assert_refused(Gexf, &cases);
}

#[test]
fn gdf_has_two_tables_with_defaults_and_either_quote() {
    let file = File::read(Gdf, GDF);
    assert_eq!(file.pairs("label"), r#"#b>the "new" mill a>Quay, old c>O'Neil's"#);
    assert_eq!([file.pairs("Modularity Class"), file.pairs("area")], ["#b>0 a>3 c>0", "a>1.5"]);
    assert_eq!(file.rows("edge"), ["a>#b by=bus weight=2.5", "c>x weight=1"]);
    assert_eq!(file.notes().len(), 2);
}

#[test]
fn gdf_faults_are_refused() {
    let cases = [
        ("a,b", 1, "expected `nodedef>` or `edgedef>`"),
        ("nodedef>name,label\na,b,c", 2, "3 values, and its table 2 columns"),
        ("nodedef>name\n'a\nb'", 2, "no closing quote"),
        ("edgedef>node1,node2\na", 2, "no value for \"node2\""),
        ("\nedgedef>node1\na", 2, "`node1` and `node2`"),
    ];
    assert_refused(Gdf, &cases);
}
