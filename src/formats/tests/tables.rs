use super::*;
use crate::relation::Schema;

const PEOPLE: &str = "id,name,home town,\n1,Ann,Oslo,\n2,Bob,,\n";

#[test]
fn a_table_is_a_class_and_a_relation_for_each_other_column() {
    let outcome = imported("p.csv", PEOPLE, "as P key id");
    assert_eq!(outcome.names(), ["P", "P_home town", "P_name"]);
    assert_eq!(
        ["P", "P_name", "P_home town"].map(|it| outcome.shown(it)),
        ["1>1 2>2", "1>Ann 2>Bob", "1>Oslo"]
    );
    assert_eq!(imported("p.csv", PEOPLE, "as P key id columns NAME").names(), ["P", "P_NAME"]);
    assert_eq!(imported("p.txt", "a b c\nd e f\n", "as P key 2").names(), ["P", "P_1", "P_3"]);
}

#[test]
fn attributes_are_declared_functional() {
    let input = Input::new("p", PEOPLE.as_bytes()).unwrap();
    let imported = read(input, None, &options("as P key id"), &mut Dictionary::default()).unwrap();
    let attribute = Some(Schema::new("P".into(), None, true));
    let schemas: Vec<_> = imported.relations.into_iter().map(|it| it.schema).collect();
    assert_eq!(schemas, [None, attribute.clone(), attribute]);
}

#[test]
fn keys_can_be_composite_or_new() {
    let text = "a,b,c,d\n1,2,3,x\n1,2,4,y\n";
    assert_eq!(imported("p.csv", text, "as P key a,b,c").shown("P_d"), "[[1][2]][3]>x [[1][2]][4]>y");
    assert_eq!(imported("p.csv", text, "as P key auto").shown("P_a"), "#1>1 #2>1");
}

#[test]
fn a_repeated_key_must_agree() {
    let outcome = imported("p.csv", "id,a,b\n1,x,\n1,x,y\n", "as P key id");
    assert_eq!(outcome.shown("P_b"), "1>y");
    outcome.assert_note("1 row repeated an earlier key");
    let message = "line 4: the key \"1\" has \"z\" in column \"a\", but \"x\" at line 2";
    assert_refused("p.csv", "id,a\n1,x\n2,y\n1,z\n", "as P key id", message);
}

#[test]
fn a_table_needs_keys_and_distinct_names() {
    assert_refused("p.csv", "id,a\n1,x\n,y\n", "as P key id", "line 3: the key in column 1 is empty");
    assert_refused("p.csv", "id,a,a\n1,x,y\n", "as P key id", "columns 2 and 3");
}

#[test]
fn empty_and_null_cells_give_no_pair() {
    let outcome = imported("p.csv", "id,a\n1,\\N\n2,\"\"\n3,\"\\N\"\n", "as P key id null \\N");
    assert_eq!((outcome.relations["P"].len(), outcome.shown("P_a")), (3, "3>\\N".into()));
    let all_quoted = "\"id\",\"a\"\n\"1\",\"\"\n\"2\",\"NULL\"\n\"3\",\"x\"\n";
    assert_eq!(imported("p.csv", all_quoted, "as e null NULL").shown("e"), "3>x");
}

#[test]
fn a_header_may_leave_its_first_cell_empty() {
    assert_eq!(imported("p.csv", ",name\n0,Ann\n1,Bob\n", "as P key 1").shown("P_name"), "0>Ann 1>Bob");
}

#[test]
fn marked_names_go_with_and_without_their_marks() {
    let outcome = imported("p.csv", "~id,code:string,n:Int(single),n\n1,AUS,2,3\n", "as P key id");
    assert_eq!(outcome.names(), ["P", "P_code", "P_code:string", "P_n", "P_n:Int(single)"]);
    assert_eq!(["P_code", "P_code:string", "P_n"].map(|it| outcome.shown(it)), ["1>AUS", "1>AUS", "1>3"]);
    let knows = ":END_ID(Person)|:START_ID(Person)|at:long\n1|2|3\n";
    for clauses in ["", "columns START_ID,end_id", "columns :START_ID(Person),1"] {
        assert_eq!(imported("k.csv", knows, &format!("as k {clauses}")).shown("k"), "2>1");
    }
}

#[test]
fn a_header_says_which_end_is_which() {
    for (name, text) in [
        ("e", "from to\na b\n"),
        ("e.tsv", "Target\tSource\nb\ta\n"),
        ("e.csv", "id,dst_id,src_id,km\n1,b,a,7\n"),
        ("e.json", r#"[{"to": "b", "km": 7, "from": "a"}]"#),
    ] {
        assert_eq!(imported(name, text, "as e").shown("e"), "a>b", "{text}");
    }
    imported("e.csv", "to,from\nb,a\n", "as e").assert_note("pairs lead from \"from\" to \"to\"");
    assert_eq!(imported("e.csv", "to,from\nb,a\n", "as e columns 1,2").shown("e"), "b>a");
    assert_refused("e.csv", "id,from_date,to_date\n1,2,3\n", "as e", "has 3 columns");
    assert_refused("e.csv", "~from,~to,~label\n1,2,k\n", "as e", "has 3 columns");
    assert_refused("e.csv", "from,to,src,dst\n1,2,3,4\n", "as e", "has 4 columns");
}
