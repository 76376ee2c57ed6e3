use super::GraphFormat::Pajek;
use super::{File, assert_refused};

pub const SAMPLE: &str = r#"% roads
*Network roads
*Vertices 4
 1 "old quay" 0.1 0.2 0.5 box ic Red
 2 mill
 3 "the "new" farm" [1-5]
*Arcs
1 2 2.5 c Blue
1 2
*Edges :1 "path"
2 3 4
*arcslist
3 1 4
1: 4 1
*Partition kinds
*Vertices 4
1
2
"#;

#[test]
fn a_vertex_is_its_label_and_sections_can_name_relations() {
    let file = File::read(Pajek, &SAMPLE.replace(r#"the "new" farm"#, "farm"));
    assert_eq!(file.pairs("node"), "4 farm mill old quay");
    assert_eq!(
        ["z", "shape", "ic", "time"].map(|it| file.pairs(it)),
        ["old quay>0.5", "old quay>box", "old quay>Red", "farm>1-5"]
    );
    let rows = [
        "old quay>mill c=Blue weight=2.5",
        "old quay>mill weight=1",
        "farm>old quay weight=1",
        "farm>4 weight=1",
    ];
    assert_eq!(file.rows("edge"), rows);
    assert_eq!(file.rows("path"), ["mill>farm weight=4", "4>old quay weight=1"]);
    assert_eq!(File::read(Pajek, SAMPLE).pairs("time"), r#"the "new" farm>1-5"#);
}

#[test]
fn vertices_that_share_a_label_stay_apart() {
    let file = File::read(Pajek, "*Vertices 3\n1 a\n2 a\n*Arcs\n1 2");
    assert_eq!([file.pairs("edge"), file.pairs("label"), file.pairs("node")], ["1>2", "1>a 2>a", "1 2 3"]);
    assert_eq!(File::read(Pajek, "*Vertices 2\n1 \"2\"\n*Arcs\n1 2").pairs("edge"), "1>2");
}

#[test]
fn a_matrix_has_one_mode_or_two() {
    assert_eq!(
        File::read(Pajek, "*Vertices 2\n*Matrix\n0 3\n0.0 1").rows("edge"),
        ["1>2 weight=3", "2>2 weight=1"]
    );
    let file = File::read(Pajek, "*Vertices 3 1\n*Matrix\n0 1");
    assert_eq!([file.pairs("edge"), file.pairs("mode")], ["1>3", "1 2 3>2"]);
}

#[test]
fn a_huge_count_makes_no_nodes() {
    assert_eq!(
        File::read(Pajek, "*Vertices 99999999999\n*Arcs\n5 99999999999").pairs("node"),
        "5 99999999999"
    );
}

#[test]
fn faults_are_refused() {
    let cases = [
        ("", 1, "expected `*Vertices`"),
        ("\n*Arcs\n1 2", 2, "expected `*Vertices`"),
        ("*Vertices 2\n1 old quay", 2, "its two coordinates"),
        ("*Vertices 2\n1 pier 7", 2, "its two coordinates"),
        ("*Vertices 2\n1 \"a\n2 \"b\"", 2, "no closing quote"),
        ("*Vertices 2\n1 a\n1 b", 3, "two vertices have the number 1"),
        ("*Vertices 2\n*Arcs\n1 3", 3, "no vertex has the number 3"),
        ("*Vertices 2\n*Arcs\n1 2 1,5", 3, "a value for \"1,5\""),
        ("*Vertices 2\n*Matrix\n0 1\n1", 4, "an entry of the matrix"),
        ("*Vertices 2\n*Arks", 2, "a section such as"),
    ];
    assert_refused(Pajek, &cases);
}
