use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::GraphFormat::{self, *};
use super::{File, dot, export, export_content, gephi, given, gml, graphml, into_r, lines, pajek, rdf};
use crate::error::{Span, excerpt};
use crate::formats::format::Format;
use crate::formats::signature::format_of;
use crate::formats::{Content, Options};
use crate::relation::{Answer, AnswerBody, Schema, Table};
use crate::value::{Dictionary, UNBOUND};

const SAMPLES: [(GraphFormat, &str); 12] = [
    (GraphMl, graphml::SAMPLE),
    (Gml, gml::SAMPLE),
    (Dot, dot::SAMPLE),
    (Gexf, gephi::GEXF),
    (Pajek, pajek::SAMPLE),
    (Gdf, gephi::GDF),
    (NTriples, rdf::NTRIPLES),
    (Turtle, rdf::TURTLE),
    (Datalog, lines::DATALOG),
    (Rsf, lines::RSF),
    (MatrixMarket, lines::MATRIX),
    (Iugql, lines::IUGQL),
];

/// Syntax of one format or another.
#[rustfmt::skip]
const AWKWARD: &[&str] = &[
    "a", "P", "1", "0", "7.0", "-", "e5", " ", "\t", "\n", "\r", "\0", "\u{1b}", "\u{85}", "\u{a0}", "\u{feff}",
    "\u{ffff}", "é", "語", "🙂", "\"", "'", "\\", "\\n", "\\N", "<", ">", "&", "&amp;", "&#65;", "]]>", "[", "]", "{",
    "}", "(", ")", ",", ".", ";", ":", "#", "%", "%41", "/*", "//", "->", "=1+1", "_", "_:", "node", "end", "x:",
    "http://x.org/", "urn:tarski:", "tarski-no-base:/",
];

fn awkward() -> impl Strategy<Value = String> {
    prop::collection::vec(select(AWKWARD), 0..4).prop_map(|pieces| pieces.concat())
}

fn cell() -> impl Strategy<Value = Option<String>> {
    let text =
        prop_oneof![awkward().prop_filter("a value", |text| !text.is_empty()), "-?[0-9]{1,2}(\\.5)?(e3)?"];
    prop::option::weighted(0.8, text)
}

/// The only texts that a format may refuse.
fn is_out_of_reach(format: GraphFormat, text: &str) -> bool {
    match format {
        GraphMl | Gexf => text.contains(['\0', '\u{1b}', '\u{ffff}']),
        Dot => text.contains('\0') || text.contains(['\\', '\n']) && text.contains(['<', '>']),
        Gdf => text.contains(['\n', '\r']) || text.contains("\\\"") && text.contains('\''),
        Rsf | Iugql => text.contains(['"', '\n', '\r']),
        MatrixMarket => !text.parse::<u64>().is_ok_and(|number| number > 0 && number.to_string() == text),
        Gml | Pajek | NTriples | Turtle | Datalog | GraphFormat::NodeLink => false,
    }
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn an_export_imports_as_the_same_pairs_or_names_the_value_it_refuses(
        pairs in prop_oneof![
            8 => prop::collection::vec((awkward(), awkward()), 0..3),
            1 => prop::collection::vec(("[1-9][0-9]{0,2}", "[1-9][0-9]{0,2}"), 0..9),
        ],
        has_schema: bool,
    ) {
        let schema = has_schema.then(|| Schema::new("P".into(), Some("a".into()), false));
        for (format, _) in SAMPLES {
            match export(format, Some("k"), schema.clone(), &pairs) {
                Ok(text) => {
                    let back = File::read_with(format, &text, &into_r()).unwrap().texts("r");
                    prop_assert_eq!(BTreeSet::from_iter(&back), BTreeSet::from_iter(&pairs), "{}", text);
                }
                Err(error) => {
                    let is_named = |text: &str| error.message().contains(&format!("{:?}", excerpt(text)));
                    let mut values = pairs.iter().flat_map(|(left, right)| [left, right]);
                    prop_assert!(values.any(|text| is_out_of_reach(format, text) && is_named(text)), "{}", error);
                }
            }
        }
    }

    #[test]
    fn further_columns_come_back_as_the_attributes_of_rows(
        rows in prop::collection::vec(
            ("[ab]", "[ab]", [cell(), cell()]),
            1..4,
        ),
        names in prop::sample::subsequence(vec!["color", "id", "km", "type", "weight", "xlabel"], 2),
    ) {
        let mut dictionary = Dictionary::default();
        let (mut cells, mut expected) = (Vec::new(), Vec::new());
        for (left, right, further) in &rows {
            cells.extend([left, right].map(|end| dictionary.atom(end)));
            cells.extend(further.iter().map(|cell| cell.as_ref().map_or(UNBOUND, |text| dictionary.atom(text))));
            let attributes = names.iter().zip(further).filter_map(|(name, cell)| Some(format!(" {name}={}", cell.as_ref()?)));
            expected.push(format!("{left}>{right}{}", attributes.collect::<String>()));
        }
        prop_assume!(expected.iter().any(|row| row.contains('=')));
        let header = ["a", "b"].map(String::from).into_iter().chain(names.iter().map(|name| format!("e.{name}")));
        let answer = Answer { header: header.collect(), body: AnswerBody::Rows(Table { width: 4, cells }) };
        let content = Content { name: None, schema: None, answer };
        for format in [GraphMl, Gml, Dot, Gexf, Pajek, Gdf] {
            match export_content(format, &content, &dictionary) {
                Ok(text) => prop_assert_eq!(&File::read(format, &text).rows("edge"), &expected, "{}", text),
                Err(error) => prop_assert!(expected.iter().any(|row| is_out_of_reach(format, &row[2..])), "{}", error),
            }
        }
    }

    #[test]
    fn an_export_keeps_the_name_or_refuses_it(name in awkward().prop_filter("a name", |name| !name.is_empty())) {
        // A matrix has no name, and a predicate that is an IRI comes back under its local name.
        let may_be_iri = |format| matches!(format, NTriples | Turtle) && name.contains(':');
        for (format, _) in SAMPLES.into_iter().filter(|&(format, _)| format != MatrixMarket && !may_be_iri(format)) {
            match export(format, Some(&name), None, &[("a", "b")]) {
                Ok(text) => prop_assert_eq!(File::read(format, &text).pairs(&name), "a>b"),
                Err(error) => prop_assert!(error.message().contains("cannot hold the name"), "{}", error),
            }
        }
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_with_its_line(
        edits in prop::collection::vec((any::<Index>(), 0..6usize, awkward()), 1..4),
    ) {
        for (format, sample) in SAMPLES {
            let mut text: Vec<char> = sample.chars().collect();
            for (place, removed, inserted) in &edits {
                let start = place.index(text.len());
                text.splice(start..(start + removed).min(text.len()), inserted.chars());
            }
            assert_read_or_refused(format, &String::from_iter(text));
        }
    }
}

fn assert_read_or_refused(format: GraphFormat, text: &str) -> bool {
    let result = File::read_with(format, text, &Options::default());
    result.map_err(|error| assert!(error.message().starts_with("\"f\", line "), "{text:?}: {error}")).is_ok()
}

#[test]
fn a_cut_off_file_is_refused_where_the_format_has_an_end() {
    for (format, sample) in SAMPLES {
        for (cut, _) in sample.trim_end().char_indices() {
            let is_read = assert_read_or_refused(format, &sample[..cut]);
            assert!(
                !is_read || !matches!(format, GraphMl | Gml | Dot | Gexf | Iugql),
                "{:?}",
                &sample[..cut]
            );
        }
    }
}

#[test]
fn line_ends_make_no_difference() {
    let everything = |file: File| {
        let relations: Vec<_> =
            file.names().into_iter().map(|name| (name.to_owned(), file.texts(name))).collect();
        (relations, file.imported.notes)
    };
    for (format, sample) in SAMPLES {
        for line_end in ["\r\n", "\r"] {
            let changed = File::read(format, &sample.replace('\n', line_end));
            assert_eq!(everything(changed), everything(File::read(format, sample)));
        }
    }
}

#[test]
fn a_file_whose_name_says_nothing_is_known_by_its_start() {
    let starts = [
        (Gexf, "<gexf>"),
        (Pajek, pajek::SAMPLE),
        (Pajek, "*vertices\t3"),
        (Gdf, gephi::GDF),
        (MatrixMarket, "%MatrixMarket matrix coordinate pattern general"),
    ];
    for (format, start) in starts {
        assert_eq!(format_of(start), Some(Format::Graph(format)), "{start}");
    }
    assert_eq!(format_of("*networks x\na b"), None);
}

#[test]
fn an_option_for_tables_is_refused_at_its_place() {
    let options = Options { delimiter: given(";".into()), ..Options::default() };
    for (format, sample) in SAMPLES {
        let error = File::read_with(format, sample, &options).err().unwrap();
        assert!(error.message().starts_with("`delimiter` does not apply to "));
        assert_eq!(error.span(), Some(Span::new(3, 7)));
    }
}

#[test]
fn a_third_column_needs_a_format_with_room_for_it_and_an_end_must_be_bound() {
    let mut dictionary = Dictionary::default();
    let [one, two] = ["1", "2"].map(|text| dictionary.atom(text));
    for (format, _) in SAMPLES {
        let written = |cells: &[u32]| {
            let body = AnswerBody::Rows(Table { width: cells.len(), cells: cells.to_vec() });
            let answer = Answer { header: vec![String::new(); cells.len()], body };
            export_content(format, &Content { name: None, schema: None, answer }, &dictionary)
        };
        let back = |cells| File::read_with(format, &written(cells).unwrap(), &into_r()).unwrap();
        let (set, pair, wide) = ([one], [two, one], [one, two, one]);
        assert_eq!([back(&set).pairs("r"), back(&pair).pairs("r")], ["1", "2>1"]);
        assert!(written(&[one, UNBOUND]).unwrap_err().message().contains("row 1, column 2"));
        match format {
            Datalog => assert_eq!(back(&wide).pairs("r_2"), "#1>2"),
            MatrixMarket => assert_eq!(back(&wide).rows("r"), ["1>2 weight=1"]),
            GraphMl | Gml | Dot | Gexf | Pajek | Gdf => assert_eq!(back(&wide).rows("r"), ["1>2 column=1"]),
            _ => assert!(written(&wide).unwrap_err().message().contains("has 3 columns")),
        }
    }
}
