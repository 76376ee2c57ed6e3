//! GraphLog's XML language TGL, translated to views and `graph` queries.
//!
//! A pattern with the nodes `course(C)` and `course(P)`, the edge `prerequisites+` between them and `P`
//! distinguished is read against the DTD (`source`, `document`), its labels are parsed (`label`), its names
//! are matched with the workspace (`catalog`, `table`), and it becomes a rule (`pattern`, `paths`) whose text (`rule`)
//! is `graph (C:course), (P:course), (C)-[prerequisites+]->(P) select P`. Rows wider than a pair are kept
//! as oids (`views`), and so are terms such as `at(X, Y)` (`functors`). The variables of a compound label get their
//! values from the rest of the pattern (`scope`). Nothing here evaluates anything.

mod catalog;
mod document;
mod functors;
mod label;
mod paths;
mod pattern;
mod program;
mod result;
mod rule;
mod scope;
mod source;
mod table;
mod term;
mod views;

pub use catalog::{Catalog, Kind};
pub use result::write_results;
pub use source::Place;

use crate::error::Result;
use crate::formats::Location;
use crate::syntax::print;

/// A TGL program in this shell's language.
pub struct Translation {
    /// Each uses only those before it.
    pub views: Vec<Definition>,
    pub shows: Vec<Show>,
}

pub struct Definition {
    pub name: String,
    pub text: String,
    pub place: Place,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// What a `defineGraphlog` names.
    Named,
    /// Needed by such a view.
    Part,
    /// Needed only while a `showGraphlog` runs.
    Temporary,
}

pub struct Show {
    id: String,
    pub query: String,
    pub place: Place,
    /// Where each column of the query goes in a result document.
    layout: result::Layout,
}

/// Whether a file is TGL, by its name.
pub fn is_program(file_name: &str) -> bool {
    let name = file_name.to_lowercase();
    [".xml", ".tgl"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending))
}

pub fn translate(file: &Location, catalog: &mut dyn Catalog) -> Result<Translation> {
    program::Program::of_file(file, catalog)?.translate(catalog)
}

impl Translation {
    pub fn names(&self, purpose: Purpose) -> Vec<String> {
        self.views.iter().filter(|view| view.purpose == purpose).map(|view| view.name.clone()).collect()
    }

    /// The statements that do what the program does.
    pub fn statements(&self) -> Vec<String> {
        let views =
            self.views.iter().map(|view| format!("define {} = {}", print::name(&view.name), view.text));
        let shows = self.shows.iter().map(|show| show.query.clone());
        let temporaries = self.names(Purpose::Temporary).into_iter();
        views.chain(shows).chain(temporaries.map(|name| format!("delete({})", print::name(&name)))).collect()
    }
}

/// Translates the bytes as a program that includes no file. A fault is a panic, or a translation that does
/// not parse.
#[cfg(any(test, feature = "internals"))]
pub fn fuzz_tgl(bytes: &[u8]) {
    struct Fixed;
    impl Catalog for Fixed {
        fn names(&self) -> Vec<String> {
            let sets = ["person", "student", "course", "staff"];
            let others =
                ["person_Name", "staff_Salary", "course_1", "course_2", "course_3", "takes", "teaches"];
            sets.into_iter().chain(others).map(String::from).collect()
        }

        fn kind(&mut self, name: &str) -> Kind {
            if self.names()[..4].iter().any(|set| set == name) { Kind::Set } else { Kind::Pairs }
        }

        fn view_text(&self, _: &str) -> Option<&str> {
            None
        }
    }
    let text = String::from_utf8_lossy(bytes);
    let translated = crate::limits::guard(|| program::Program::of_text("fuzz", &text)?.translate(&mut Fixed));
    for statement in translated.iter().flat_map(Translation::statements) {
        if let Err(error) = crate::limits::guard(|| crate::syntax::Extent::at(&statement, 0).parse()) {
            assert!(error.message().contains("limit"), "{statement}: {error}");
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const PIECES: &[&str] = &[
        "takes",
        "course",
        "person",
        "student",
        "has_Name",
        "is_a",
        "X",
        "Y",
        "_",
        "2",
        "\"é",
        "\"",
        "(",
        ")",
        ",",
        "+",
        "*",
        "-",
        "¬",
        ".",
        "|",
        "=",
        "&lt;",
        "&<",
        "COUNT(X)",
        "(X)",
        "(Y)",
        "course(Y)",
        "takes(_).",
        "|course(Z)",
        " ",
        "--",
        "\n",
        "<",
    ];

    fn label() -> impl Strategy<Value = String> {
        prop::collection::vec(prop::sample::select(PIECES), 1..4).prop_map(|pieces| pieces.concat())
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_label_is_refused_or_translates_to_text_that_parses(label in label(), slot in 0..4usize) {
            let mut labels = ["X", "course", "takes", "known"];
            labels[slot] = &label;
            let [field, node, predicate, head] = labels;
            let edge = |label| format!(
                "<edge><ID>{}</ID><predicate>{label}</predicate><fromNodeID>a</fromNodeID><toNodeID>b</toNodeID></edge>",
                if label == head { "head" } else { "body" }
            );
            let program = format!(
                "<graphlog><defineGraphlog><distinguished-define>{}</distinguished-define><content>\
                 <node><ID>a</ID><entity><name>person</name><field>{field}</field><field>Y</field></entity></node>\
                 <node><ID>b</ID><entity><name>{node}</name></entity></node>{}</content></defineGraphlog></graphlog>",
                edge(head),
                edge(predicate),
            );
            super::fuzz_tgl(program.as_bytes());
        }
    }
}
