//! Each format's features on small files, and properties of all formats.

mod dot;
mod edge_rows;
mod gephi;
mod gml;
mod graphml;
mod lines;
mod pajek;
mod properties;
mod rdf;

use super::{GraphFormat, read, write};
use crate::error::{Result, Span};
use crate::formats::{Content, Document, Given, Imported, Options};
use crate::limits;
use crate::relation::{Answer, Ranked, Relation, Schema};
use crate::value::Dictionary;

struct File {
    imported: Imported,
    dictionary: Dictionary,
}

impl File {
    fn read(format: GraphFormat, text: &str) -> Self {
        Self::read_with(format, text, &Options::default()).unwrap()
    }

    fn read_with(format: GraphFormat, text: &str, options: &Options) -> Result<Self> {
        let mut dictionary = Dictionary::default();
        let imported =
            limits::guard(|| read(format, Document { name: "f", text }, options, &mut dictionary))?;
        Ok(Self { imported, dictionary })
    }

    fn names(&self) -> Vec<&str> {
        self.imported.relations.iter().map(|relation| &relation.name[..]).collect()
    }

    fn position(&self, name: &str) -> usize {
        let names = self.names();
        names.iter().position(|known| *known == name).unwrap_or_else(|| panic!("no {name} in {names:?}"))
    }

    fn texts(&self, name: &str) -> Vec<(String, String)> {
        let relation = self.imported.relations[self.position(name)].pairs.as_ref().unwrap();
        let text = |id| self.dictionary.text(id).into_owned();
        Ranked::new(relation, &self.dictionary).into_pairs().map(|(a, b)| (text(a), text(b))).collect()
    }

    /// As `a>b c>d`, in value order. A pair (v,v) is just `v`.
    fn pairs(&self, name: &str) -> String {
        let pairs = self.texts(name).into_iter().map(|(a, b)| if a == b { a } else { format!("{a}>{b}") });
        pairs.collect::<Vec<_>>().join(" ")
    }

    /// The edge rows of a relation, oldest first, each as `a>b name=value …`.
    fn rows(&self, relation: &str) -> Vec<String> {
        let part = |name: &str| self.texts(&format!("{relation}_{name}"));
        let ends = part("from").into_iter().zip(part("to"));
        let mut rows: Vec<_> = ends.map(|((row, from), (_, to))| (row, format!("{from}>{to}"))).collect();
        let prefix = format!("{relation}_");
        let names = self.names().into_iter().filter_map(|name| name.strip_prefix(&prefix));
        let mut names: Vec<_> = names.filter(|name| !matches!(*name, "from" | "to")).collect();
        names.sort_unstable();
        for name in names {
            for (row, value) in part(name) {
                rows.iter_mut().find(|it| it.0 == row).unwrap().1 += &format!(" {name}={value}");
            }
        }
        rows.into_iter().map(|(_, text)| text).collect()
    }

    fn schema(&self, name: &str) -> String {
        self.imported.relations[self.position(name)].schema.as_ref().map_or_else(String::new, |schema| {
            let arrow = if schema.functional { "->" } else { "->>" };
            format!("{} {arrow} {}", schema.from, schema.to.as_deref().unwrap_or("value"))
        })
    }

    fn notes(&self) -> &[String] {
        &self.imported.notes
    }
}

fn given<T>(value: T) -> Option<Given<T>> {
    Some(Given { value, span: Span::new(3, 7) })
}

fn into_r() -> Options {
    Options { target: given("r".into()), ..Options::default() }
}

/// Checks that each text is refused on its line and for its cause, whichever line ends it has.
#[track_caller]
fn assert_refused(format: GraphFormat, cases: &[(&str, usize, &str)]) {
    for &(text, line, cause) in cases {
        for line_end in ["\n", "\r\n", "\r"] {
            let result = File::read_with(format, &text.replace('\n', line_end), &Options::default());
            let message = result.err().map_or_else(|| "no error".into(), |error| error.to_string());
            let names_both = message.starts_with(&format!("\"f\", line {line}: ")) && message.contains(cause);
            assert!(names_both, "{text:?} with {line_end:?} gave: {message}");
        }
    }
}

fn export<S: AsRef<str>>(
    format: GraphFormat,
    name: Option<&str>,
    schema: Option<Schema>,
    pairs: &[(S, S)],
) -> Result<String> {
    let mut dictionary = Dictionary::default();
    let pairs = pairs.iter().map(|(a, b)| (dictionary.atom(a.as_ref()), dictionary.atom(b.as_ref())));
    let answer = Answer::of_relation(Relation::from_pairs(pairs.collect()));
    export_content(format, &Content { name: name.map(Into::into), schema, answer }, &dictionary)
}

fn export_content(format: GraphFormat, content: &Content, dictionary: &Dictionary) -> Result<String> {
    let mut out = Vec::new();
    write(format, content, dictionary, &mut out)?;
    Ok(String::from_utf8(out).unwrap())
}
