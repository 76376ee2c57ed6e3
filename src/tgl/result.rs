//! What a `showGraphlog` shows, and the result document in figure 11 of the thesis.

use std::io::Write;

use super::Show;
use super::label::is_variable;
use super::pattern::{Node, Pattern};
use super::term::Term;
use crate::error::{Error, Result, excerpt};
use crate::formats::{self, Location};
use crate::markup::xml;
use crate::relation::Answer;
use crate::value::{Dictionary, Id, UNBOUND, is_number};

/// The children of a `result`.
pub struct Layout {
    elements: Vec<Element>,
    columns: Vec<Term>,
}

struct Element {
    tag: &'static str,
    id: String,
    cells: Vec<Cell>,
}

/// An element that holds the value of a term: a column, or a functor of columns.
struct Cell {
    tag: &'static str,
    attribute: (&'static str, String),
    term: Term,
}

#[derive(Default)]
struct Columns {
    terms: Vec<Term>,
    headings: Vec<String>,
}

impl Columns {
    /// A column is headed by its term, or by its node's ID where the program gives it no name.
    fn add(&mut self, term: &Term, id: &str) -> Term {
        let columns = match term {
            Term::Functor(..) => term.parts().filter(|part| part.as_variable().is_some()).collect(),
            _ => vec![term],
        };
        for column in columns {
            if !self.terms.contains(column) {
                self.terms.push(column.clone());
                self.headings.push(match column {
                    Term::Variable(name) if is_variable(name) => name.clone(),
                    Term::Arithmetic(..) | Term::Aggregate(..) => column.to_string(),
                    _ => id.into(),
                });
            }
        }
        term.clone()
    }

    fn fields(&mut self, node: &Node) -> Vec<Cell> {
        let is_asked = |term: &Term| term.variables().any(is_variable);
        let mut asked: Vec<usize> = (0..node.terms.len()).filter(|&at| is_asked(&node.terms[at])).collect();
        asked.extend(asked.is_empty().then_some(0));
        let field = |at: usize| Cell {
            tag: "field",
            attribute: ("pos", at.to_string()),
            term: self.add(&node.terms[at], &node.id),
        };
        asked.into_iter().map(field).collect()
    }

    fn end(&mut self, tag: &'static str, node: &Node) -> Cell {
        Cell { tag, attribute: ("ID", node.id.clone()), term: self.add(&node.terms[0], &node.id) }
    }
}

impl Layout {
    /// Also gives the terms to select, and their headings.
    pub fn of(pattern: &Pattern) -> (Self, Vec<Term>, Vec<String>) {
        let (mut columns, mut elements) = (Columns::default(), Vec::new());
        for node in pattern.nodes.iter().filter(|node| node.is_distinguished) {
            elements.push(Element { tag: "node", id: node.id.clone(), cells: columns.fields(node) });
        }
        for edge in pattern.edges.iter().filter(|edge| edge.is_distinguished) {
            let [tag, start, end] = if edge.is_blob {
                ["blob", "outerNode", "innerNode"]
            } else {
                ["edge", "fromNode", "toNode"]
            };
            let ends = std::iter::once((start, edge.from)).chain(edge.to.iter().map(|&to| (end, to)));
            let cells = ends.map(|(tag, node)| columns.end(tag, &pattern.nodes[node])).collect();
            elements.push(Element { tag, id: edge.id.clone(), cells });
            edge.path.variables().iter().for_each(|variable| _ = columns.add(variable, &edge.id));
        }
        if columns.terms.is_empty() {
            // Only functors without variables are shown, and a row says that they were found.
            columns.add(&Term::Text("true".into()), &elements[0].id);
        }
        (Self { elements, columns: columns.terms.clone() }, columns.terms, columns.headings)
    }

    fn content(&self, term: &Term, row: &[Id], dictionary: &Dictionary) -> String {
        let value = |term: &Term| {
            let cell = row[self.columns.iter().position(|column| column == term)?];
            Some(if cell == UNBOUND { String::new() } else { dictionary.text(cell).to_string() })
        };
        let constant = |text: String| if is_number(&text) { Term::Number(text) } else { Term::Text(text) };
        value(term).unwrap_or_else(|| term.rewritten(&mut |part| value(part).map(constant)).to_string())
    }

    fn result(&self, row: &[Id], dictionary: &Dictionary) -> Result<String> {
        let mut text = String::from("  <result>\n");
        for Element { tag, id, cells } in &self.elements {
            text += &format!("    <{tag} ID=\"{}\">\n", escaped(id)?);
            for Cell { tag, attribute: (name, value), term } in cells {
                let content = self.content(term, row, dictionary);
                text +=
                    &format!("      <{tag} {name}=\"{}\">{}</{tag}>\n", escaped(value)?, escaped(&content)?);
            }
            text += &format!("    </{tag}>\n");
        }
        Ok(text + "  </result>\n")
    }
}

fn escaped(text: &str) -> Result<String> {
    let mut escaped = String::new();
    let refusal = |cause| Error::new(format!("cannot write the value {:?}: {cause}", excerpt(text)));
    xml::escape(text, &mut escaped).map(|()| escaped).map_err(refusal)
}

/// An XML file has one root, so several answers go inside a `graphlogReturn`.
pub fn write_results(
    shows: &[Show],
    answers: &[Answer],
    to: &Location,
    dictionary: &Dictionary,
) -> Result<()> {
    formats::write_file(to, |out: &mut dyn Write| {
        let mut write =
            |text: &str| out.write_all(text.as_bytes()).map_err(|it| formats::write_failure(to, &it));
        let [before, after] =
            if shows.len() == 1 { ["", ""] } else { ["<graphlogReturn>\n", "</graphlogReturn>\n"] };
        write("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n")?;
        write(before)?;
        for (show, answer) in shows.iter().zip(answers) {
            write(&format!("<showGraphlogReturn ID=\"{}\">\n", escaped(&show.id)?))?;
            let mut row = Vec::new();
            for cell in answer.cells(dictionary) {
                row.push(cell);
                if row.len() == answer.header.len() {
                    write(&show.layout.result(&row, dictionary)?)?;
                    row.clear();
                }
            }
            if answer.len() == 0 {
                // The DTD demands a `result`, and allows an empty one.
                write("  <result/>\n")?;
            }
            write("</showGraphlogReturn>\n")?;
        }
        write(after)
    })
}
