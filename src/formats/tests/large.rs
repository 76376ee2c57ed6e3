//! The fast paths, against what the generated files are known to hold.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;

const NUMBER_OR_NEARLY: &str =
    "[0-9]{1,3}|[1-9][0-9]{5,9}|134217727|134217728|-?[0-9]{1,20}|[0-9/:é]{1,3}|1\\.5|a{15}[ab]";

fn as_set(outcome: Outcome) -> BTreeSet<(String, String)> {
    outcome.relations["e"].iter().cloned().collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn integer_lines_are_read_like_any_other(
        rows in prop::collection::vec((NUMBER_OR_NEARLY, NUMBER_OR_NEARLY, "\n|\n|\r\n|\r| \n"), 1..200),
        delimiter in "[,\t ]",
    ) {
        let text: String = rows.iter().map(|(left, right, end)| format!("{left}{delimiter}{right}{end}")).collect();
        let expected: BTreeSet<_> = rows.into_iter().map(|(left, right, _)| (left, right)).collect();
        let mut dictionary = Dictionary::default();
        let fast = read(Input::new("e", text.as_bytes())?, None, &options("as e noheader"), &mut dictionary)?;
        prop_assert_eq!(dictionary.run_of(0), Some(0..dictionary.len() as u32));
        prop_assert_eq!(&as_set(Outcome::of(fast, &dictionary)), &expected);
        // Columns in the other order take the plain path, here into a dictionary that is not empty.
        let plain = options("as e noheader columns 2,1");
        let plain = read(Input::new("e", text.as_bytes())?, None, &plain, &mut dictionary)?;
        let turned = as_set(Outcome::of(plain, &dictionary)).into_iter().map(|(right, left)| (left, right));
        prop_assert_eq!(turned.collect::<BTreeSet<_>>(), expected);
    }
}

/// Rows of every kind, enough for several blocks, and the text of each.
fn mixed_rows(shift: usize) -> Vec<((String, String), String)> {
    let row = |n: usize| match n % 4 {
        0 => ((n.to_string(), (n % 97).to_string()), format!("{n},{}\r\n", n % 97)),
        1 => ((format!("é{n}"), "x".repeat(shift + 1)), format!("é{n},{}\r", "x".repeat(shift + 1))),
        2 => ((format!("a\r\n\"{n},\n1,2"), "b".into()), format!("\"a\r\n\"\"{n},\n1,2\",b\n")),
        _ => ((format!("{n}\""), "c".into()), format!("# a ,\" comment\n{n}\",c\r\n")),
    };
    (0..40_000).map(row).collect()
}

#[test]
fn blocks_end_between_records_on_any_number_of_threads() {
    for (shift, threads) in [(0, 1), (1, 2), (2, 3), (3, 4)] {
        let (pairs, texts): (BTreeSet<_>, String) = mixed_rows(shift).into_iter().unzip();
        let outcome = on_threads(threads, || imported("e.csv", &texts, "as e"));
        outcome.assert_note("skipped 10000 comments (first at line 6)");
        assert!(as_set(outcome) == pairs);
        let broken = format!("{texts}1,2,3\n{texts}4\n");
        on_threads(threads, || assert_refused("e.csv", broken, "as e", "line 70001: this row has 3 cells"));
    }
}

#[test]
fn new_oids_follow_the_rows_on_any_number_of_threads() {
    let lines: String = (1..=30_000).map(|n| format!("{n},some more text to fill the blocks\n")).collect();
    let items: Vec<_> = (1..=30_000).map(|n| n.to_string()).collect();
    for (name, text) in [("p.csv", lines), ("p.json", format!("[{}]", items.join(",")))] {
        let outcome = on_threads(3, || imported(name, text, "as P key auto noheader"));
        assert_eq!(outcome.relations["P_1"].len(), 30_000);
        assert!(outcome.relations["P_1"].iter().all(|(oid, number)| oid[1..] == *number));
    }
}

#[test]
fn an_encoding_may_show_late() {
    let mut bytes = "some plain text,and some more\n".repeat(10_000).into_bytes();
    bytes.extend(b"Jos\xe9,M\xfcller\n");
    assert_eq!(imported("e.txt", bytes, "as e").shown("e"), "José>Müller some plain text>and some more");
}
