use super::*;

#[test]
fn rows_are_arrays_or_objects() {
    let forms = [
        ("e.json", r#"[["a", 1.50], ["b\u00e9", 12345678901234567890123]]"#),
        (
            "e.JSON",
            "\u{feff}[{\"x\": \"a\", \"y\": 1.50},\r\n {\"y\": 12345678901234567890123, \"x\": \"bé\"}]",
        ),
        ("e.json", r#"[{"right": 1.50, "left": "a"}, {"right": 12345678901234567890123, "left": "bé"}]"#),
        ("e.jsonl", "[\"a\", 1.50]\n\n[\"bé\", 12345678901234567890123]\n"),
        ("e.json", "{\"x\": \"a\", \"y\": 1.50}\n{\"x\": \"bé\",\n \"y\": 12345678901234567890123}"),
        ("e.jsonl", r#"[["a", 1.50], ["bé", 12345678901234567890123]]"#),
    ];
    for (name, text) in forms {
        assert_eq!(imported(name, text, "as e").shown("e"), "a>1.50 bé>12345678901234567890123", "{text}");
    }
    assert_eq!(imported("e.json", r#"["a", 1]"#, "as e").shown("e"), "1>1 a>a");
    assert_eq!(imported("e.jsonl", r#"["a", 1]"#, "as e").shown("e"), "a>1");
    assert_eq!(imported("e.json", "[]", "as e").shown("e"), "");
}

#[test]
fn objects_make_a_table_of_all_their_keys() {
    let text = r#"[{"id": 1, "ok": true}, {"id": 2, "ok": null, "tags": [ "a b", {"c": 1e3} ]}]"#;
    let outcome = imported("p.json", text, "as P key id");
    assert_eq!(
        ["P", "P_ok", "P_tags"].map(|it| outcome.shown(it)),
        ["1>1 2>2", "1>true", r#"2>["a b",{"c":1e3}]"#]
    );
    outcome.assert_note("kept as its JSON text: 1 row");
}

#[test]
fn bad_json_is_refused_with_its_line() {
    let cases = [
        ("[[1,2],\n[3,", "line 2: the JSON is cut off"),
        ("[[1,2],\n[3,4],\n]", "line 3: this is not JSON"),
        ("[[1,2],\n[3,-Infinity]]", "JSON has no NaN"),
        ("[[1,NaN]]", "JSON has no NaN"),
        ("[[1,2],\n[3,4,5]]", "line 2: this row has 3 cells"),
        ("[[1,2],\n{\"a\":1}]", "line 2: this row is an object, and the first is an array"),
        ("[{\"a\":1,\"b\":2},\n{\"a\":1,\"a\":2}]", "line 2: this object has the key \"a\" twice"),
        ("[{\"a\":1},\n{\"\\ud800\":1}]", "line 2: this is not JSON"),
        ("{\"a\": [[1,2]], \"b\": [[3,4]]}", "not a list of rows"),
    ];
    for (text, message) in cases {
        assert_refused("e.json", text, "as e", message);
    }
}

#[test]
fn nesting_has_a_limit() {
    let nested = |depth: usize| format!("[[\"[\",{}{}]]", "[".repeat(depth - 2), "]".repeat(depth - 2));
    assert_eq!(imported("e.json", nested(1000), "as e").relations["e"].len(), 1);
    assert_refused("e.json", nested(1001), "as e", "nested 1001 levels deep, and the limit is 1000");
    assert_refused("e.json", nested(200_000), "as e", "nested 200000 levels");
}
