use super::*;

/// As [`options`], with `at PATH`, `with A,B` and `+C` for `each C`.
fn read_json(name: &str, text: &str, clauses: &str) -> Result<Outcome> {
    let (mut words, mut rest, mut own) = (clauses.split(' '), Vec::new(), BTreeMap::new());
    while let Some(word) = words.next() {
        match word {
            "at" | "with" => drop(own.insert(word, words.next().unwrap())),
            _ => rest.push(word),
        }
    }
    fn given<T>(value: T) -> Given<T> {
        Given { value, span: Span::default() }
    }
    let mut all = options(&rest.join(" ").replace('+', ""));
    let columns = rest.iter().skip_while(|word| **word != "columns").nth(1).unwrap_or(&"").split(',');
    all.each = columns.enumerate().filter(|(_, it)| it.starts_with('+')).map(|(at, _)| given(at)).collect();
    all.at = own.get("at").map(|path| given(path.to_string()));
    let named = |names: &str| names.split(',').map(|name| given(Column::Name(name.into()))).collect();
    all.with = own.get("with").map(|&names| given((names != "*").then(|| named(names))));
    let (folder, mut dictionary) = (tempfile::tempdir().unwrap(), Dictionary::default());
    std::fs::write(folder.path().join(name), text).unwrap();
    Ok(Outcome::of(import(&location(&folder.path().join(name)), &all, &mut dictionary)?, &dictionary))
}

#[track_caller]
fn outcome(text: &str, clauses: &str) -> Outcome {
    read_json("d.json", text, clauses)
        .unwrap_or_else(|error| panic!("{text} {clauses}: {}", with_help(&error)))
}

#[track_caller]
fn pairs(text: &str, clauses: &str) -> String {
    outcome(text, format!("as r {clauses}").trim()).shown("r")
}

#[track_caller]
fn assert_fails(text: &str, clauses: &str, part: &str) {
    let message = with_help(&read_json("d.json", text, format!("as r {clauses}").trim()).unwrap_err());
    assert!(message.contains(part), "{part:?} is not in {message:?}");
}

const SITE: &str = r#"{"v": 3, "site": {"hosts": {
    "web": {"owner": {"team": "shop"}, "load": 1.50, "calls": ["db", "log"], "env": {"PORT": 80}},
    "db": {"owner": {"team": "core"}, "load": 1e1, "calls": [], "disks": [{"id": "a", "gb": 1}, {"id": "b"}]},
    "log": {"owner.team": "ops", "load": 12345678901234567890123, "calls": "db"}}}}"#;

#[test]
fn at_selects_rows_whose_numbers_keep_their_spelling() {
    let cases = [
        ("at $.site.hosts.* columns @key,load", "db>1e1 log>12345678901234567890123 web>1.50"),
        ("at $.site.hosts columns @key,load", "db>1e1 log>12345678901234567890123 web>1.50"),
        ("at $..hosts[?@.load<2] columns @key,load", "web>1.50"),
        ("at $..hosts[?@.owner.team=='core'] columns @key", "db>db"),
        ("at $..hosts[?@.load<0] columns @key,load", ""),
        ("at $.site.hosts['db','web','db'] columns @key,owner.team", "db>core web>shop"),
        ("at $..disks columns @key,id", "0>a 1>b"),
        ("at $..disks[-1] columns @key,id", "1>b"),
        ("at $.site.hosts.web.calls", "db>db log>log"),
        ("at $..env.* columns @key,@value", "PORT>80"),
    ];
    for (clauses, expected) in cases {
        assert_eq!(pairs(SITE, clauses), expected, "{clauses}");
    }
    let lines = read_json("d.jsonl", "{\"e\": [[1,2]]}\n{\"e\": [[3,4]]}", "as r at $.e").unwrap();
    assert_eq!(lines.shown("r"), "1>2 3>4");
    assert_fails(SITE, "at $.site.host.*", "nothing at");
    assert_fails(SITE, "at site[", "not a JSONPath");
    assert_fails("{\"e\": [[1,2],\n[3,4,5]]}", "at $.e[*]", "line 2");
}

#[test]
fn each_gives_a_pair_for_every_item_or_key() {
    let cases = [
        ("@key,+calls", "log>db web>db web>log"),
        ("+env,@key", "PORT>web"),
        ("@key,+disks.id", "db>a db>b"),
        ("@key,disks.1.id", "db>b"),
        ("+calls,+calls", "db>db db>log log>db log>log"),
        ("+calls", "db>db log>log"),
    ];
    for (columns, expected) in cases {
        assert_eq!(pairs(SITE, &format!("at $.site.hosts.* columns {columns}")), expected, "{columns}");
    }
    assert_eq!(pairs(r#"[["a", ["b", "c"]], ["b", []]]"#, "columns 1,+2"), "a>b a>c");
    assert_eq!(pairs(r#"[["n", "d"], ["a", ["b"]]]"#, "columns n,+d"), "a>b");
    assert_eq!(pairs(r#"{"name": "a", "needs": {"b": "^1", "c": "2"}}"#, "columns name,+needs"), "a>b a>c");
    assert_fails(r#"[["n", "d"], {"x": 1}]"#, "columns n,+d", "this row is an object");
    assert_fails(SITE, "at $.site.hosts.* columns @key,disks.id", "leads through an array");
    assert_fails(SITE, "at $.site.hosts.* columns +disks.gb,+disks.id", "leads through an array");
    assert_fails(SITE, "at $.site.hosts.* columns @key,+disks.size", "no column \"disks.size\"");
}

#[test]
fn a_key_with_a_dot_wins_over_a_path() {
    assert_eq!(pairs(r#"[{"k": 1, "a.b": 2, "a": {"b": 3}}]"#, "columns k,a.b"), "1>2");
    assert_eq!(pairs(r#"[{"k": 1, "a": {"b": {"c": 3}, "b.c": 2}}]"#, "columns k,a.b.c"), "1>2");
    assert_eq!(pairs(SITE, "at $.site.hosts.* columns @key,owner.team"), "db>core log>ops web>shop");
}

#[test]
fn derived_columns_go_with_key_label_and_with() {
    let table = outcome(SITE, "as H at $.site.hosts.* key @key columns load,+calls");
    assert_eq!(table.names(), ["H", "H_calls", "H_load"]);
    assert_eq!(table.shown("H_calls"), "log>db web>db web>log");
    let labelled = outcome(SITE, "at $.site.hosts.* columns @key,+calls label owner.team");
    assert_eq!([labelled.shown("shop"), labelled.shown("ops")], ["web>db web>log", "log>db"]);
    let rows = outcome(r#"[{"a": "x", "b": [1, 2], "w": 5}]"#, "as r columns a,+b with *");
    assert_eq!(rows.names(), ["r", "r_from", "r_to", "r_w"]);
    assert_eq!(rows.relations["r_w"].len(), 2);
}

#[test]
fn an_object_that_is_no_table_lists_its_paths() {
    assert_fails(SITE, "", r#"at "$.site.hosts.*": 3 rows with "owner", "load""#);
    assert_fails(SITE, "", r#"at "$.site.hosts.*.disks[*]": 2 rows"#);
    assert_fails(r#"{"a b": [[1,2]], "c": [[3,4]]}"#, "", r#"at "$['a b'][*]": 1 row"#);
    assert_fails(r#"{"page": {"rows": [[1,2]]}}"#, "", "$.page.rows[*]");
    assert_fails(r#"{"files": ["dist"], "needs": {"a": "1"}}"#, "", "$.files[*]");
    // As likely a table by rows as one by columns, or a weighted graph.
    assert_fails(r#"{"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}}"#, "", r#"at "$.*""#);
}

#[test]
fn shapes_of_one_table_give_the_same_pairs() {
    let shapes = [
        r#"{"a": ["b"], "b": ["c"], "c": []}"#,
        r#"{"a": "b", "b": ["c"], "c": {}}"#,
        r#"{"to": ["b", "c"], "from": ["a", "b"]}"#,
        r#"{"count": 2, "errors": [], "page": {"of": 1}, "rows": [{"x": "a", "y": "b"}, {"x": "b", "y": "c"}]}"#,
        r#"{"x": {"0": "a", "1": "b"}, "y": {"0": "b", "1": "c"}}"#,
        r#"{"dst": {"p": "b", "q": "c"}, "src": {"p": "a", "q": "b"}}"#,
        r#"{"0": {"x": "a", "y": "b"}, "1": {"x": "b", "y": "c"}}"#,
        r#"{"columns": ["x", "y"], "index": [0, 1], "data": [["a", "b"], ["b", "c"]]}"#,
        r#"{"schema": {"fields": [], "primaryKey": ["index"]},
            "data": [{"index": 0, "x": "a", "y": "b"}, {"index": 1, "x": "b", "y": "c"}]}"#,
        r#"[{"x": "a", "y": "b", "_row": "p"}, {"x": "b", "y": "c", "_row": "q"}]"#,
        r#"[{"target": "b", "source": "a"}, {"source": "b", "target": "c"}]"#,
        r#"[{"y": "a"}, {"x": "a", "y": "b"}, {"x": "b", "y": "c"}]"#,
        r#"[{"y": "b", "x": "a"}, {"x": "b", "y": "c"}, {"x": "b", "y": "c"}]"#,
    ];
    for text in shapes {
        assert_eq!(pairs(text, ""), "a>b b>c", "{text}");
    }
    outcome(shapes[3], "as r").assert_note("$.rows[*]");
    outcome(shapes[12], "as r").assert_note("order their keys in several ways");
    let lists = r#"{"x": ["a", "b"], "y": ["c", "d"]}"#;
    outcome(lists, "as r").assert_note(r#"`columns "x", "y"` reads the lists as columns"#);
    assert_eq!(pairs(lists, "columns x,y"), "a>c b>d");
    assert_eq!(pairs(r#"{"x": {"p": 1, "q": 2}, "y": {"p": 3, "q": 4}}"#, "columns @key,y"), "p>3 q>4");
    assert_eq!(pairs(r#"{"p": {"x": 1, "y": 2}, "q": {"x": 3, "y": 4}}"#, "columns y,x"), "2>1 4>3");
}

#[test]
fn node_link_ends_are_ids_or_positions() {
    let graphs = [
        r#"{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"target": "b", "source": "a"}]}"#,
        r#"{"nodes": [{"id": "b"}, {"id": "a"}], "links": [{"source": 1, "target": 0}]}"#,
        r#"{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}"#,
        r#"{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": {"id": "a"}, "target": {"id": "b"}}]}"#,
        r#"{"nodes": ["a", "b"], "edges": [["a", "b"]]}"#,
    ];
    for text in graphs {
        assert_eq!(pairs(text, ""), "a>b", "{text}");
    }
    assert_eq!(
        pairs(r#"{"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 0, "target": 1}]}"#, ""),
        "0>1"
    );
    let twins = r#"{"nodes": [{"name": "a"}, {"name": "a"}], "links": [{"source": 0, "target": 1}]}"#;
    assert_eq!([pairs(twins, ""), outcome(twins, "as r").shown("name")], ["0>1", "0>a 1>a"]);
    assert_fails("{\"nodes\": [], \"links\": [[1,2],\n{\"source\": 1}]}", "", "line 2: this link lacks");
}

#[test]
fn node_link_attributes_are_kept() {
    let text = r#"{"directed": false, "graph": {"name": "g"}, "nodes": [{"id": "a", "size": 1.50}, {"id": "z"}],
        "edges": [{"source": "a", "target": "b", "km": 3}, {"source": "a", "target": "b", "km": 4}]}"#;
    let graph = outcome(text, "as r");
    assert_eq!([graph.shown("node"), graph.shown("size")], ["a>a b>b z>z", "a>1.50"]);
    assert_eq!(graph.relations["r_km"].iter().map(|(_, km)| &**km).collect::<Vec<_>>(), ["3", "4"]);
    graph.assert_note("2 undirected edges");
}

#[test]
fn node_link_exports_read_back() {
    let (bytes, _) = exported("g.json", &[("a\"\n", "1.0"), ("1", "007")], "format nodelink").unwrap();
    assert_eq!(imported("g.json", bytes, "as r").shown("r"), "1>007 a\"\n>1.0");
}

#[test]
fn further_columns_become_attributes_of_links() {
    let mut dictionary = Dictionary::default();
    let mut cells =
        ["a", "b", "1.50", "7", "a", "b", "2", "x", "b", "c"].map(|it| dictionary.atom(it)).to_vec();
    cells.extend([crate::value::UNBOUND; 2]);
    let header = ["a", "b", "e.km", "key"].map(String::from).to_vec();
    let body = crate::relation::AnswerBody::Rows(crate::relation::Table { width: 4, cells });
    let (content, mut out) =
        (Content { name: None, schema: None, answer: Answer { header, body } }, Vec::new());
    graphs::write(GraphFormat::NodeLink, &content, &dictionary, &mut out).unwrap();
    let expected = r#"{"directed": true, "multigraph": true, "graph": {}, "nodes": [
{"id": "a"},
{"id": "b"},
{"id": "c"}
], "edges": [
{"source": "a", "target": "b", "km": 1.50, "key_": "7"},
{"source": "a", "target": "b", "km": 2, "key_": "x"},
{"source": "b", "target": "c"}
]}
"#;
    assert_eq!(String::from_utf8(out).unwrap(), expected);
}

#[test]
fn paths_descend_as_deep_as_nesting_may_go() {
    let nested = |depth: usize| format!("{}[[1,2]]{}", "{\"a\":".repeat(depth - 2), "}".repeat(depth - 2));
    assert_eq!(pairs(&nested(1000), "at $..a[0]"), "1>2");
    assert_fails(&nested(1001), "at $..a[0]", "nested 1001 levels");
}
