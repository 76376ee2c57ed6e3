use super::GraphFormat::{NTriples, Turtle};
use super::{Document, File, Options, assert_refused, export, into_r, read};

pub const NTRIPLES: &str = r#"# people
<http://x.org/ann> <http://x.org/terms#knows> _:b1 .
_:b1 <http://x.org/name> "B\u00F6\n"@sv .
_:b1 <http://y.org/name> "07"^^<http://www.w3.org/2001/XMLSchema#integer> .
"#;

pub const TURTLE: &str = r#"@prefix : <x:> .
PREFIX foaf: <http://xmlns.com/foaf/0.1/>
:ann a foaf:Person ; foaf:knows <bob>, [ foaf:name """C "c" c""" ], _:abc ; :scores (1.50) .
@base <http://x.org/a/> .
<../d> foaf:knows <e> .
"#;

#[test]
fn predicates_get_local_names_unless_two_clash() {
    let file = File::read(NTriples, NTRIPLES);
    assert_eq!(file.pairs("knows"), "http://x.org/ann>_:b1");
    assert_eq!([file.pairs("http://x.org/name"), file.pairs("http://y.org/name")], ["_:b1>Bö\n", "_:b1>07"]);
    let notes = [
        r#"predicates that share the local name "name" are named by their whole IRIs"#,
        r#"left out the language tag "sv""#,
        r#"left out the datatype "integer""#,
    ];
    assert_eq!(file.notes(), notes);
    assert_eq!(File::read_with(NTriples, NTRIPLES, &into_r()).unwrap().texts("r").len(), 3);
}

#[test]
fn turtle_has_prefixes_lists_and_anonymous_nodes() {
    let file = File::read(Turtle, TURTLE);
    assert_eq!(file.pairs("type"), "x:ann>http://xmlns.com/foaf/0.1/Person");
    assert_eq!(file.pairs("knows"), "http://x.org/d>http://x.org/a/e x:ann>_:abc x:ann>bob x:ann>#1");
    assert_eq!(file.pairs("name"), "#1>C \"c\" c");
    assert_eq!([file.pairs("scores"), file.pairs("first")], ["x:ann>#2", "#2>1.50"]);
}

#[test]
fn relative_iris_stay_as_written() {
    assert_eq!(File::read(NTriples, "<a> <knows> <#b> .").pairs("knows"), "a>#b");
    let file = File::read(Turtle, "<s> <p> <a>, </a>, <../a>, <../../a>, <//h/a>, <x/../a> .");
    assert_eq!(file.pairs("p"), "s>../../a s>../a s>//h/a s>/a s>a");
}

#[test]
fn faults_are_refused() {
    assert_refused(
        NTriples,
        &[("<x:a> <x:p> <x:b> .\n<x:a> <x:p>", 2, ""), ("\n\"a\" <x:p> <x:b> .", 2, "subject")],
    );
    assert_refused(
        Turtle,
        &[("\n\nno:a no:p no:b .", 3, "no:"), ("<a> <p> <b> ;\n<q> [", 2, "unexpected end")],
    );
    assert!(File::read_with(Turtle, &"<a> <p> [ <p> ( ".repeat(10_000), &into_r()).is_err());
}

#[test]
fn values_that_are_no_iris_get_one_or_are_literals() {
    let text = export(NTriples, Some("name"), None, &[("a b", "\"x\""), ("x:a", "x:b")]).unwrap();
    assert_eq!(
        text,
        "<urn:tarski:a%20b> <urn:tarski:name> \"\\\"x\\\"\" .\n<x:a> <urn:tarski:name> <x:b> .\n"
    );
    assert!(!export(NTriples, None, None, &[("a", "b"), ("b", "c")]).unwrap().contains('"'));
}

#[test]
fn blank_nodes_of_different_imports_differ() {
    let mut file = File::read(NTriples, "_:a <x:p> _:b .");
    let second = Document { name: "g", text: "_:a <x:p> _:a_2 .\n_:c <x:p> _:a ." };
    file.imported = read(NTriples, second, &Options::default(), &mut file.dictionary).unwrap();
    assert_eq!(file.pairs("p"), "_:a_2>_:a_2_2 _:c>_:a_2");
    assert_eq!(
        file.notes(),
        ["numbered 2 blank nodes whose label was in use, since each import has its own"]
    );
}

#[test]
fn a_blank_node_is_exported_as_one() {
    let text = export(NTriples, Some("x:p"), None, &[("_:n_1", "_:a-b.c")]).unwrap();
    assert_eq!(text, "_:n_1 <x:p> _:a-b.c .\n");
}
