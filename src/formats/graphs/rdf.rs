//! RDF as N-Triples or Turtle.

use std::borrow::Cow;
use std::fmt::Write;

use foldhash::{HashMap, HashSet};
use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef, Triple};
use oxttl::{NTriplesParser, TurtleParser, TurtleSyntaxError};

use super::collector::{Collector, Role, UNLABELLED, listed};
use super::cursor::error_at;
use super::export::Export;
use crate::error::{Error, Result, counted};
use crate::limits;
use crate::markup::Document;
use crate::relation::{AnswerBody, IdSet};
use crate::value::{Atom, Id, Value};

/// Only an IRI can be a subject or a predicate. An export puts other text after this, and an import takes it off.
const OWN_NAMESPACE: &str = "urn:tarski:";

/// A file without a base gets a made-up one, deep in folders. What the parser leaves of that shows how an IRI
/// was written: as `a`, `../a`, `/a` or `//host/a`.
const NO_SCHEME: &str = "tarski-no-base:";
const NO_HOST: &str = "//tarski-no-host";
const NO_FOLDER: &str = "/~-";
const NO_FOLDERS: usize = 24;

struct Reader<'a, 'g, 'c> {
    collector: &'g mut Collector<'c>,
    document: Document<'a>,
    /// Found when first needed.
    written_blanks: Option<HashSet<&'a str>>,
    blanks: HashMap<String, Id>,
    renamed_blanks: u64,
    languages: HashSet<String>,
    datatypes: HashSet<String>,
}

pub fn read_ntriples(document: Document, collector: &mut Collector) -> Result<()> {
    // Hand-written files often have relative IRIs, which only Turtle allows. It reads the rest alike.
    let first = NTriplesParser::new().for_slice(document.text).next();
    if first.is_some_and(|first| first.is_err_and(|error| error.message().contains("No scheme"))) {
        collector.note("read the file as Turtle, since N-Triples has no relative IRIs");
        return read_turtle(document, collector);
    }
    read(document, NTriplesParser::new().for_slice(document.text), collector)
}

pub fn read_turtle(document: Document, collector: &mut Collector) -> Result<()> {
    let base = format!("{NO_SCHEME}{NO_HOST}{}/", NO_FOLDER.repeat(NO_FOLDERS));
    let parser = TurtleParser::new().with_base_iri(base).map_err(|cause| Error::new(cause.to_string()))?;
    read(document, parser.for_slice(document.text), collector)
}

fn read(
    document: Document,
    triples: impl Iterator<Item = Result<Triple, TurtleSyntaxError>>,
    collector: &mut Collector,
) -> Result<()> {
    let (written_blanks, blanks, renamed_blanks, languages, datatypes) = Default::default();
    let mut reader =
        Reader { collector, document, written_blanks, blanks, renamed_blanks, languages, datatypes };
    for triple in triples {
        limits::check();
        let triple = triple.map_err(|error| syntax_error(document, &error))?;
        let (left, right) =
            (reader.value(triple.subject.as_ref().into()), reader.value(triple.object.as_ref()));
        reader.collector.add_edge(triple.predicate.as_str(), left, right);
    }
    if reader.collector.target.is_none() {
        shorten_names(reader.collector);
    }
    if reader.renamed_blanks > 0 {
        let blanks = counted(reader.renamed_blanks, "blank node");
        reader
            .collector
            .note(format!("numbered {blanks} whose label was in use, since each import has its own"));
    }
    reader.collector.left_out("language tag", reader.languages);
    reader.collector.left_out("datatype", reader.datatypes.iter().map(|iri| local_name(iri)));
    Ok(())
}

fn syntax_error(document: Document, error: &TurtleSyntaxError) -> Error {
    let mut cause: String = error.message().chars().take(200).collect();
    if cause.chars().nth(1).is_some_and(|second| second == ' ' || second.is_lowercase())
        && let Some(first) = cause.get_mut(..1)
    {
        first.make_ascii_lowercase();
    }
    error_at(document, error.location().start.offset as usize, cause)
}

impl Reader<'_, '_, '_> {
    fn value(&mut self, term: TermRef) -> Id {
        match term {
            TermRef::NamedNode(iri) => self.collector.dictionary.atom(&iri_text(iri.as_str())),
            TermRef::BlankNode(blank) => self.blank(blank.as_str()),
            TermRef::Literal(literal) => {
                let (seen, name) = match literal.language() {
                    Some(language) => (&mut self.languages, language),
                    None => (&mut self.datatypes, literal.datatype().as_str()),
                };
                if literal.datatype() != xsd::STRING && !seen.contains(name) {
                    seen.insert(name.to_owned());
                }
                self.collector.dictionary.atom(literal.value())
            }
        }
    }

    fn blank(&mut self, label: &str) -> Id {
        self.blanks.get(label).copied().unwrap_or_else(|| {
            let blank = self.new_blank(label);
            self.blanks.insert(label.to_owned(), blank);
            blank
        })
    }

    /// The parser gives `[]` a random hexadecimal label, which only the file's text tells from a written one.
    fn new_blank(&mut self, label: &str) -> Id {
        let (text, dictionary) = (self.document.text, &mut *self.collector.dictionary);
        let is_hex = |character: char| character.is_ascii_hexdigit();
        let written = || text.split("_:").filter_map(|after| after.split(|c| !is_hex(c)).next()).collect();
        if label.chars().all(is_hex) && !self.written_blanks.get_or_insert_with(written).contains(label) {
            return dictionary.fresh();
        }
        let (mut name, mut number) = (format!("_:{label}"), 1u64);
        while dictionary.find(Value::Atom(Atom::Text(&name))).is_some() {
            limits::check();
            number += 1;
            name = format!("_:{label}_{number}");
        }
        self.renamed_blanks += u64::from(number > 1);
        dictionary.atom(&name)
    }
}

/// Names each predicate by its local name, unless two have the same.
fn shorten_names(collector: &mut Collector) {
    let predicates = collector.handles(Role::Edges);
    let mut uses = HashMap::<String, usize>::default();
    for &predicate in &predicates {
        *uses.entry(local_name(collector.name(predicate))).or_default() += 1;
    }
    for predicate in predicates {
        let (iri, local) = (collector.name(predicate), local_name(collector.name(predicate)));
        let name = if uses[&local] == 1 { local } else { as_written(iri).into_owned() };
        collector.rename(predicate, &name);
    }
    if let Some(list) = listed("local name", uses.iter().filter(|(_, uses)| **uses > 1).map(|(name, _)| name))
    {
        collector.note(format!("predicates that share {list} are named by their whole IRIs"));
    }
}

fn local_name(iri: &str) -> String {
    let written = as_written(iri);
    let last_part =
        || written.rsplit(['#', '/', ':']).find(|part| !part.is_empty()).unwrap_or(UNLABELLED).to_owned();
    own_text(iri).filter(|text| !text.is_empty()).unwrap_or_else(last_part)
}

fn iri_text(iri: &str) -> Cow<'_, str> {
    own_text(iri).map_or_else(|| as_written(iri), Cow::Owned)
}

/// Takes the made-up base off.
fn as_written(iri: &str) -> Cow<'_, str> {
    let Some(relative) = iri.strip_prefix(NO_SCHEME) else { return iri.into() };
    let Some(path) = relative.strip_prefix(NO_HOST) else { return relative.into() };
    let rest = path.trim_start_matches(NO_FOLDER);
    match ((path.len() - rest.len()) / NO_FOLDER.len(), rest.strip_prefix('/')) {
        (NO_FOLDERS, Some(rest)) => rest.into(),
        (kept @ 1..NO_FOLDERS, Some(rest)) => ("../".repeat(NO_FOLDERS - kept) + rest).into(),
        _ => path.into(),
    }
}

fn own_text(iri: &str) -> Option<String> {
    let mut parts = iri.strip_prefix(OWN_NAMESPACE)?.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (hex, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(hex, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}

/// N-Triples, which is also Turtle.
pub fn write(export: &mut Export) -> Result<()> {
    let predicate = export.spelled_name(|name, out| {
        spell_iri(name, out);
        Ok(())
    })?;
    let (predicate, has_literals) = (format!(" {predicate} "), has_plain_rights(export));
    let mut has_made_iris = false;
    for (left, right) in export.pairs() {
        for (value, may_be_literal, after) in [(left, false, &predicate[..]), (right, has_literals, " .")] {
            export.put_value(value, |text, out| {
                has_made_iris |= spell_term(text, may_be_literal, out);
                Ok(())
            })?;
            export.put(after);
        }
        export.line("")?;
    }
    if has_made_iris {
        let note = format!("wrote nodes that are not IRIs as <{OWN_NAMESPACE}…>, which import as their text");
        export.notes.push(note);
    }
    Ok(())
}

/// Whether the right values are plain values rather than nodes: by the schema, or since none is a left value.
fn has_plain_rights(export: &Export) -> bool {
    let apart = |lefts: &IdSet, rights: &IdSet| !rights.ids().iter().any(|&right| lefts.contains(right));
    match (&export.content.schema, &export.content.answer.body) {
        (Some(schema), _) => schema.to.is_none(),
        (None, AnswerBody::Pairs(relation)) => apart(relation.lefts(), relation.rights()),
        (None, AnswerBody::Rows(_)) => {
            apart(&export.pairs().map(|pair| pair.0).collect(), &export.pairs().map(|pair| pair.1).collect())
        }
    }
}

fn is_iri(text: &str) -> bool {
    text.contains(':')
        && ![OWN_NAMESPACE, NO_SCHEME].iter().any(|reserved| text.starts_with(reserved))
        && NamedNodeRef::new(text).is_ok()
}

/// Returns whether it had to make an IRI.
fn spell_term(text: &str, may_be_literal: bool, out: &mut String) -> bool {
    // Only N-Triples has colons in a label, and the parser takes two periods for the end.
    let is_label =
        |label: &str| BlankNodeRef::new(label).is_ok() && !label.contains(':') && !label.contains("..");
    if text.strip_prefix("_:").is_some_and(is_label) {
        out.push_str(text);
    } else if may_be_literal && !is_iri(text) {
        out.push_str(&LiteralRef::new_simple_literal(text).to_string());
    } else {
        return spell_iri(text, out);
    }
    false
}

/// Returns whether it had to make an IRI.
fn spell_iri(text: &str, out: &mut String) -> bool {
    if is_iri(text) {
        out.extend(["<", text, ">"]);
        return false;
    }
    out.extend(["<", OWN_NAMESPACE]);
    for byte in text.bytes() {
        match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            true => out.push(byte.into()),
            false => drop(write!(out, "%{byte:02X}")),
        }
    }
    out.push('>');
    true
}
