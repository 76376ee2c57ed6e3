use super::*;
use crate::relation::{AnswerBody, Table};
use crate::value::UNBOUND;

fn printed(answer: &Answer, format: Stream, header: bool, dictionary: &Dictionary) -> String {
    let mut out = Vec::new();
    print(answer, format, header, dictionary, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn each_format_keeps_values_as_text() {
    let mut dictionary = Dictionary::default();
    let mut cells = ["7", "a,\"b\"", "<i>|_x_y\n"].map(|text| dictionary.atom(text)).to_vec();
    cells.extend([UNBOUND, dictionary.fresh(), dictionary.atom("")]);
    let answer =
        Answer { header: vec!["x".into(), "y".into()], body: AnswerBody::Rows(Table { width: 2, cells }) };
    let text = |format, header| printed(&answer, format, header, &dictionary);
    assert_eq!(text(Stream::Csv, true), "x,y\n7,\"a,\"\"b\"\"\"\n\"<i>|_x_y\n\",\n#1,\"\"\n");
    assert_eq!(text(Stream::Tsv, false), "7\t\"a,\"\"b\"\"\"\n\"<i>|_x_y\n\"\t\n#1\t\"\"\n");
    let objects = [r#"{"x":"7","y":"a,\"b\""}"#, r#"{"x":"<i>|_x_y\n","y":null}"#, r##"{"x":"#1","y":""}"##];
    assert_eq!(text(Stream::Json, false), format!("[\n{}\n]\n", objects.join(",\n")));
    let rows = "| x | y |\n| --- | --- |\n| 7 | a,\"b\" |\n| \\<i\\>\\|\\_x_y<br> |  |\n| #1 |  |\n";
    assert_eq!(text(Stream::Markdown, true), rows);
}

#[test]
fn an_empty_result_is_its_header() {
    let (answer, dictionary) = (Answer::of_relation(Relation::default()), Dictionary::default());
    assert_eq!(printed(&answer, Stream::Csv, true, &dictionary), "left,right\n");
    assert_eq!(printed(&answer, Stream::Json, true, &dictionary), "[]\n");
}

fn many_pairs() -> (Content, Dictionary) {
    let long = |n: u32| if n.is_multiple_of(50) { "x".repeat(4000) } else { n.to_string() };
    content(&(0..60_000u32).map(|n| ((n * 7919 % 1201).to_string(), long(n % 499))).collect::<Vec<_>>())
}

#[test]
fn large_results_print_in_order_on_any_number_of_threads() {
    let (Content { answer, .. }, dictionary) = many_pairs();
    let cells: Vec<_> = answer.cells(&dictionary).collect();
    let line = |row: &[u32]| format!("{},{}\n", dictionary.text(row[0]), dictionary.text(row[1]));
    let expected: String = cells.chunks(2).map(line).collect();
    let table = Answer { header: answer.header.clone(), body: AnswerBody::Rows(Table { width: 2, cells }) };
    for (answer, threads) in [(&answer, 1), (&answer, 3), (&table, 1), (&table, 2)] {
        assert!(on_threads(threads, || printed(answer, Stream::Csv, false, &dictionary)) == expected);
    }
}

#[test]
fn printing_stops_when_the_output_fails() {
    let (Content { answer, .. }, dictionary) = many_pairs();
    let outcome = on_threads(2, || print(&answer, Stream::Csv, true, &dictionary, &mut &mut [0; 100][..]));
    assert_eq!(outcome.unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}
