//! Numbers against long arithmetic, and the dictionary against a plain map.

use std::collections::HashMap;

use super::*;
use crate::tests::random::{Random, seeds};

fn calculate(a: &str, operation: Arithmetic, b: &str) -> Option<String> {
    let number = |text| Number::of(Atom::new(text)).unwrap();
    number(a).apply(operation, &number(b)).map(|result| result.to_string())
}

#[test]
fn only_json_syntax_is_a_number() {
    assert!(["0", "-0", "7.0", "1e5", "1.5E-3", "2e+10"].into_iter().all(is_number));
    assert!(
        !["", "-", "007", "+1", "1.", ".5", "1e", "1e+", "0x1", "1 ", "1e1.5"].into_iter().any(is_number)
    );
}

#[test]
fn atoms_and_their_sort_keys_follow_magnitude_then_text() {
    let ascending = [
        "-1e99999999999999999999",
        "-10",
        "-2.5",
        "-1e-400",
        "-0",
        "0",
        "0.0",
        "1e-400",
        "0.05",
        "0.5",
        "7",
        "7.0",
        "70e-1",
        "12345678901234567890",
        "12345678901234567891",
        "1e400",
        "1e99999999999999999999",
        "",
        "007",
        "B",
        "b",
        "é",
    ];
    for pair in ascending.map(Atom::new).windows(2) {
        assert!(pair[0] < pair[1] && pair[0].sort_key() <= pair[1].sort_key(), "{pair:?}");
    }
}

#[test]
fn short_decimals_calculate_like_long_ones() {
    let digits =
        |random: &mut Random| random.some(1..19, |it| it.pick(&["0", "0", "1", "5", "9", "9"])).concat();
    let spelled = |random: &mut Random| {
        let whole = if random.one_in(3) { 0 } else { digits(random).parse::<u64>().unwrap() };
        let fraction = if random.one_in(4) { String::new() } else { format!(".{}", digits(random)) };
        format!("{}{whole}{fraction}", random.pick(&["", "-"]))
    };
    for mut random in seeds(2_000) {
        let texts = [spelled(&mut random), spelled(&mut random)];
        let [a, b] = texts.each_ref().map(|text| Number::of(Atom::new(text)).unwrap());
        let [big_a, big_b] = texts.each_ref().map(|text| Number::Big(Box::new(text.parse().unwrap())));
        assert_eq!(a.compare(&b), big_a.compare(&big_b), "{texts:?}");
        assert_eq!(a.approximately(), big_a.approximately(), "{texts:?}");
        for operation in Arithmetic::ALL {
            let [short, long] = [a.apply(operation, &b), big_a.apply(operation, &big_b)];
            assert_eq!(
                short.map(|it| it.to_string()),
                long.map(|it| it.to_string()),
                "{texts:?} {operation:?}"
            );
        }
    }
}

#[test]
fn arithmetic_is_exact_where_a_decimal_can_be() {
    use Arithmetic::*;
    assert_eq!(calculate("0.1", Add, "0.2").unwrap(), "0.3");
    assert_eq!(calculate("0.50", Subtract, "0.5").unwrap(), "0");
    assert_eq!(calculate("2.5", Multiply, "4e2").unwrap(), "1000");
    assert_eq!(calculate("9223372036854775807", Add, "1").unwrap(), "9223372036854775808");
    assert_eq!(calculate("1", Divide, "1073741824").unwrap(), "0.000000000931322574615478515625");
    assert_eq!(calculate("-2", Divide, "3").unwrap(), "-0.6666666666666667");
    assert_eq!(calculate("1e20", Divide, "3").unwrap(), "33333333333333333333");
    assert_eq!(calculate("1", Divide, "0.0"), None);
}

#[test]
fn runs_and_the_index_agree_with_a_plain_map() {
    let spelled = |random: &mut Random| {
        let number = random.below(1500);
        random.pick(&[
            format!("{number}"),
            format!("{number}.5"),
            format!("w{number}"),
            format!("-x{number}"),
        ])
    };
    for mut random in seeds(12) {
        let (mut dictionary, mut known) = (Dictionary::default(), HashMap::new());
        for _ in 0..12 {
            let (mark, before) = (dictionary.mark(), known.clone());
            let most = random.pick(&[3, 40, 2500]);
            let mut texts = random.some(1..most, spelled);
            let ids = if random.one_in(3) {
                texts.iter().map(|text| dictionary.atom(text)).collect()
            } else {
                texts.sort_by(|a, b| Atom::new(a).cmp(&Atom::new(b)));
                texts.dedup();
                dictionary.intern_sorted(texts.len(), |at| Value::Atom(Atom::new(&texts[at])))
            };
            for (text, id) in texts.into_iter().zip(ids) {
                assert_eq!(dictionary.text(id), text);
                assert_eq!(*known.entry(text).or_insert(id), id);
            }
            if random.one_in(4) {
                dictionary.rewind(mark);
                known = before;
            }
            assert_eq!(dictionary.len(), known.len());
        }
        let mut ids = random.some(0..3000, |random| random.id_below(dictionary.len() as Id));
        let mut expected = ids.clone();
        expected.sort_by(|&a, &b| dictionary.compare_values(dictionary.get(a), dictionary.get(b)));
        dictionary.sort(&mut ids);
        assert_eq!(ids, expected);
    }
}
