use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;

fn awkward() -> impl Strategy<Value = String> {
    let words = [
        "left",
        "right",
        "from",
        "to",
        "---",
        "a\\",
        "x\ny\tz",
        "_x0041\r",
        "sep=;",
        "graphtype:",
        "_x000D_",
        "=1+1",
        "NA",
        "1e3",
        "<r>a</r>",
        "// a",
        "a b",
        "[1]",
        "graph [",
    ];
    prop_oneof![
        r#"[a1,;:|"'#%/ \t\r\n\\<>&=é😀\x00\x1b\u{a0}\u{feff}\u{fffe}\u{2028}]{0,4}"#,
        r"-?[0-9]{1,3}(\.[0-9]{1,2})?|[0-9]{10,22}|[a-c]",
        prop::sample::select(words.to_vec()).prop_map(String::from),
    ]
}

/// A file's name, and the clauses of its export and of its import.
const WAYS: &[(&str, &str, &str)] = &[
    ("e.csv", "", ""),
    ("e.tsv", "", ""),
    ("e.txt", "", ""),
    ("e", "", ""),
    ("e.facts.gz", "", ""),
    ("e.csv", "noheader", "noheader"),
    ("e.csv", "delimiter ;", ""),
    ("e.txt", "delimiter :: null NA noheader", "delimiter :: null NA noheader"),
    ("e.csv", "encoding utf-16", ""),
    ("e.csv", "encoding latin1", "encoding latin1"),
    ("e.json", "", ""),
    ("e.jsonl", "", ""),
    ("e.json", "noheader", "noheader"),
    ("e.xlsx", "", ""),
];

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn what_is_exported_imports_the_same_or_is_refused_by_name(
        pairs in prop::collection::vec((awkward(), awkward()), 0..5),
        (name, writing, reading) in prop::sample::select(WAYS),
    ) {
        match exported(name, &pairs, writing) {
            Ok((bytes, _)) => {
                let mut outcome = imported(name, bytes, &format!("as e {reading}"));
                let back = outcome.relations.remove("e").unwrap();
                prop_assert_eq!(BTreeSet::from_iter(back), BTreeSet::from_iter(pairs), "{}", outcome.notes);
            }
            Err(error) => {
                prop_assert!(name == "e.xlsx" || name.contains("facts") || writing.contains("latin1"), "{}", error);
                let is_named = |value: &String| error.message().contains(&format!("the value {value:?}"));
                prop_assert!(pairs.iter().any(|(a, b)| is_named(a) || is_named(b)), "{}", error);
            }
        }
    }
}
