//! Pajek's networks: numbered vertices with labels, then sections of arcs and edges.

use std::borrow::Cow;
use std::fmt::Write;

use foldhash::{HashMap, HashSet};

use super::collector::push_within_limits;
use super::cursor::{Cursor, is_blank, is_line_end, quoted};
use super::export::{Export, Spelled, bound};
use super::property_graph::PropertyGraph;
use super::rows::Worth;
use crate::error::Result;
use crate::markup::Document;
use crate::markup::entities::decode_leniently;
use crate::value::Id;

const COMMENTS: &[&str] = &["%"];
const WEIGHT: &str = "weight";

/// A link's number has no name in Pajek, and must stand before any other attribute. So an export starts with
/// this comment, and then the column's name, or nothing if the numbers only fill their place.
const WEIGHTS_ARE: &str = "% attribute of the weights:";

/// `*Vertices` alone can declare any number of them. This many are added beyond one for each byte of the file.
const MOST_UNMENTIONED: u64 = 1 << 20;

const SHAPES: [&str; 11] =
    ["ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman", "circle", "square"];

/// Pajek's own parameters of a vertex.
const PARAMETERS: [&str; 17] = [
    "s_size", "x_fact", "y_fact", "phi", "r", "q", "ic", "bc", "bw", "lc", "la", "lr", "lphi", "fos", "font",
    "url", "sh",
];

type Fields<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

struct Vertex<'a> {
    number: u64,
    label: Option<Cow<'a, str>>,
    fields: Fields<'a>,
}

struct Reader<'a, 'g, 'c> {
    cursor: Cursor<'a>,
    graph: PropertyGraph<'g, 'c>,
    weight_name: &'a str,
    /// The vertices of the latest network are numbered up to here.
    count: Option<u64>,
    /// How many of them are of the first kind, in a network of two kinds.
    first_mode: Option<u64>,
    nodes: HashMap<u64, Id>,
    /// The names of the numbered relations.
    relations: HashMap<u64, Cow<'a, str>>,
    /// The relation of the section.
    relation: Option<u64>,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let mut cursor = Cursor::new(document);
    let weight_name = if cursor.eat(WEIGHTS_ARE) { cursor.rest_of_line().trim() } else { WEIGHT };
    let (count, first_mode, nodes, relations, relation) = Default::default();
    Reader { cursor, graph, weight_name, count, first_mode, nodes, relations, relation }.file()
}

impl<'a> Reader<'a, '_, '_> {
    fn file(mut self) -> Result<()> {
        let (mut networks, mut other_sections) = (0, HashSet::default());
        self.cursor.skip_space(COMMENTS);
        while !self.cursor.at_end() || networks == 0 {
            let start = self.cursor.offset;
            let heading = self.cursor.take_while(|it| it == '*' || it.is_ascii_alphabetic());
            match &*heading.to_ascii_lowercase() {
                "*network" => drop(self.cursor.rest_of_line()),
                "*vertices" => {
                    networks += 1;
                    self.vertices()?;
                }
                "*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy" => {
                    other_sections.insert(heading);
                    self.skip_section();
                }
                _ if self.count.is_none() => return Err(self.cursor.expected_at(start, "`*Vertices`")),
                "*arcs" => self.section(|reader| reader.link(true))?,
                "*edges" => self.section(|reader| reader.link(false))?,
                "*arcslist" => self.section(|reader| reader.list(true))?,
                "*edgeslist" => self.section(|reader| reader.list(false))?,
                "*matrix" => self.matrix()?,
                _ => return Err(self.cursor.expected_at(start, "a section such as `*Arcs` or `*Edges`")),
            }
            self.cursor.skip_space(COMMENTS);
        }
        self.graph.complete_weights(self.weight_name);
        if networks > 1 {
            self.graph.collector.note(format!("joined the file's {networks} networks into one"));
        }
        self.graph.collector.left_out("section", other_sections);
        self.graph.finish()
    }

    /// Goes to the next line, and says whether that is in the same section.
    fn has_line(&mut self) -> bool {
        self.cursor.skip_space(COMMENTS);
        self.cursor.peek().is_some_and(|first| first != '*')
    }

    /// Passes a list of numbers for the vertices, which has a `*Vertices` line of its own.
    fn skip_section(&mut self) {
        self.cursor.rest_of_line();
        self.cursor.skip_space(COMMENTS);
        if self.cursor.rest().get(..9).is_some_and(|start| start.eq_ignore_ascii_case("*vertices")) {
            self.cursor.rest_of_line();
        }
        while self.has_line() {
            self.cursor.rest_of_line();
        }
    }

    fn at_line_end(&mut self) -> bool {
        self.cursor.take_while(is_blank);
        self.cursor.at_line_end()
    }

    fn end_line(&mut self) -> Result<()> {
        match self.at_line_end() || self.cursor.peek() == Some('%') {
            true => Ok(()),
            false => Err(self.cursor.expected("the end of the line")),
        }
    }

    fn number(&mut self, what: &str) -> Result<u64> {
        let start = self.cursor.offset;
        self.cursor.word().parse().map_err(|_| self.cursor.expected_at(start, what))
    }

    /// The next word, if it is a number.
    fn quantity(&mut self) -> Option<&'a str> {
        let (start, word) = (self.cursor.offset, self.cursor.word());
        word.parse::<f64>().inspect_err(|_| self.cursor.offset = start).ok().map(|_| word)
    }

    /// A word or a string. A string has no escapes, and ends at a quote that ends a word and closes no inner one.
    fn text(&mut self) -> Result<Option<Cow<'a, str>>> {
        if self.at_line_end() {
            return Ok(None);
        }
        if !self.cursor.eat("\"") {
            return Ok(Some(decode_leniently(self.cursor.word())));
        }
        let (start, mut is_inside) = (self.cursor.offset, false);
        loop {
            self.cursor.take_while(|character| character != '"' && !is_line_end(character));
            let text = self.cursor.since(start);
            if !self.cursor.eat("\"") {
                return Err(self.cursor.unclosed_string(start));
            }
            let is_last = || self.cursor.rest().chars().find(|&it| it == '"' || is_line_end(it)) != Some('"');
            if self.cursor.peek().is_none_or(char::is_whitespace) && (!is_inside || is_last()) {
                return Ok(Some(decode_leniently(text)));
            }
            is_inside = !is_inside;
        }
    }

    /// The rest of a line: names with their values, and perhaps the times at which it holds, as in `[1-5,8]`.
    fn parameters(&mut self, fields: &mut Fields<'a>) -> Result<()> {
        while !self.at_line_end() && self.cursor.peek() != Some('%') {
            if self.cursor.eat("[") {
                fields
                    .push(("time".into(), self.cursor.take_while(|it| it != ']' && !is_line_end(it)).into()));
                if !self.cursor.eat("]") {
                    return Err(self.cursor.expected("`]`"));
                }
                continue;
            }
            let name = self.text()?.unwrap_or_default();
            if name.contains('"') {
                let error = self.cursor.error("a string here seems to hold a quote");
                return Err(error.with_help("write such a quote as `&#34;`"));
            }
            let value = self
                .text()?
                .ok_or_else(|| self.cursor.expected(&format!("a value for {}", quoted(&name))))?;
            fields.push((name, value));
        }
        Ok(())
    }

    fn vertices(&mut self) -> Result<()> {
        let count = self.number("the number of vertices")?;
        self.count = Some(count);
        self.first_mode = self.quantity().and_then(|number| number.parse().ok());
        if self.first_mode.is_some_and(|first| first > count) {
            return Err(self.cursor.error("the first mode has more vertices than the network"));
        }
        self.end_line()?;
        let (mut vertices, mut numbers) = (Vec::new(), HashSet::default());
        while self.has_line() {
            let vertex = self.vertex()?;
            if !numbers.insert(vertex.number) {
                return Err(self.cursor.error(format!("two vertices have the number {}", vertex.number)));
            }
            push_within_limits(&mut vertices, vertex);
        }
        // Some writers number from 0, or as they like, and then list every vertex.
        if vertices.len() as u64 >= count {
            self.count = Some(0);
        } else if count <= MOST_UNMENTIONED + self.cursor.document.text.len() as u64 {
            for number in (1..=count).filter(|number| !numbers.contains(number)) {
                push_within_limits(&mut vertices, Vertex { number, label: None, fields: Fields::new() });
            }
        } else {
            self.graph.collector.note(format!("of {count} vertices, took only those that the file mentions"));
        }
        self.add_vertices(&vertices, count);
        Ok(())
    }

    fn vertex(&mut self) -> Result<Vertex<'a>> {
        let number = self.number("the number of a vertex")?;
        let is_quoted = !self.at_line_end() && self.cursor.peek() == Some('"');
        let (label, mut fields) = (self.text()?, Fields::new());
        for axis in ["x", "y", "z"] {
            fields.extend(self.quantity().map(|value| (axis.into(), value.into())));
        }
        let (start, word) = (self.cursor.offset, self.cursor.word());
        let is_among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
        let is_known =
            word.is_empty() || word.starts_with(['[', '%']) || is_among(&SHAPES) || is_among(&PARAMETERS);
        if !is_quoted && (fields.len() == 1 || fields.is_empty() && !is_known) {
            let error = self.cursor.error("after a vertex's label come its two coordinates or its shape");
            return Err(error.with_help("a label with spaces needs double quotes"));
        }
        self.cursor.offset = start;
        // Any other word is a shape of the user's if the rest of the line is then in pairs.
        if is_among(&SHAPES) || !is_known && self.parameters(&mut Fields::new()).is_err() {
            self.cursor.offset = start;
            fields.extend(self.text()?.map(|shape| ("shape".into(), shape)));
        } else {
            self.cursor.offset = start;
        }
        self.parameters(&mut fields)?;
        Ok(Vertex { number, label, fields })
    }

    /// A vertex is its label, unless that would make one of two.
    fn add_vertices(&mut self, vertices: &[Vertex], count: u64) {
        let name = |vertex: &'_ Vertex| {
            vertex.label.as_ref().map_or_else(|| vertex.number.to_string(), |it| it.to_string())
        };
        let mut names = HashSet::default();
        let may_be_unlisted = |name: &str| (vertices.len() as u64) < count && name.parse::<u64>().is_ok();
        let shared =
            vertices.iter().map(name).find(|name| may_be_unlisted(name) || !names.insert(name.clone()));
        if let Some(shared) = &shared {
            self.graph.collector.note(format!(
                "each node is its number, since {} names two; `~label . r . label` has the edges of r between labels",
                quoted(shared)
            ));
        }
        self.nodes.clear();
        for vertex in vertices {
            let (node, _) =
                self.graph.node(&if shared.is_some() { vertex.number.to_string() } else { name(vertex) });
            self.nodes.insert(vertex.number, node);
            if let Some(label) = vertex.label.as_ref().filter(|_| shared.is_some()) {
                self.graph.node_attribute(node, "label", label);
            }
            if let Some(first) = self.first_mode {
                self.graph.node_attribute(node, "mode", if vertex.number <= first { "1" } else { "2" });
            }
            vertex.fields.iter().for_each(|(name, value)| self.graph.node_attribute(node, name, value));
        }
    }

    fn node(&mut self, number: u64) -> Result<Id> {
        match self.nodes.get(&number) {
            Some(&node) => Ok(node),
            None if (1..=self.count.unwrap_or(0)).contains(&number) => {
                Ok(self.graph.node(&number.to_string()).0)
            }
            None => Err(self.cursor.error(format!("no vertex has the number {number}"))),
        }
    }

    fn end(&mut self) -> Result<Id> {
        let number = self.number("the number of a vertex")?;
        self.node(number)
    }

    /// The rest of a heading, which may name a relation: `*Arcs :2 "likes"`.
    fn heading(&mut self) -> Result<()> {
        self.relation = None;
        if !self.at_line_end() && self.cursor.eat(":") {
            let number = self.number("the number of a relation")?;
            self.relation = Some(number);
            let name = self.text()?;
            self.relations.extend(name.map(|name| (number, name)));
        } else {
            // Some writers give the number of lines.
            self.quantity();
        }
        self.end_line()
    }

    fn section(&mut self, line: impl Fn(&mut Self) -> Result<()>) -> Result<()> {
        self.heading()?;
        let of_section = self.relation;
        while self.has_line() {
            let (start, number) =
                (self.cursor.offset, self.cursor.take_while(|it| it.is_ascii_digit()).parse().ok());
            self.relation = number;
            if number.is_none() || !self.cursor.eat(":") {
                (self.cursor.offset, self.relation) = (start, of_section);
            }
            line(self)?;
        }
        Ok(())
    }

    fn link(&mut self, directed: bool) -> Result<()> {
        let (left, right, weight, mut fields) = (self.end()?, self.end()?, self.quantity(), Fields::new());
        self.parameters(&mut fields)?;
        self.add(left, right, directed, weight, &fields);
        Ok(())
    }

    fn list(&mut self, directed: bool) -> Result<()> {
        let left = self.end()?;
        while !self.at_line_end() && self.cursor.peek() != Some('%') {
            let right = self.end()?;
            self.add(left, right, directed, None, &Fields::new());
        }
        Ok(())
    }

    /// With two modes, the rows are the vertices of the first, and the columns those of the second.
    fn matrix(&mut self) -> Result<()> {
        self.heading()?;
        let count = self.count.unwrap_or(0).max(self.nodes.len() as u64);
        let (rows, skipped) =
            self.first_mode.filter(|&first| first > 0).map_or((count, 0), |first| (first, first));
        // Without columns, nothing in the file would bound the walk over the rows.
        for row in 1..=if skipped < count { rows } else { 0 } {
            for column in skipped + 1..=count {
                self.cursor.skip_space(COMMENTS);
                let weight = self.quantity().ok_or_else(|| self.cursor.expected("an entry of the matrix"))?;
                if weight.parse() != Ok(0.0) {
                    let (left, right) = (self.node(row)?, self.node(column)?);
                    self.add(left, right, true, Some(weight), &Fields::new());
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, left: Id, right: Id, directed: bool, weight: Option<&str>, fields: &Fields) {
        if let Some(number) = self.relation {
            let name = self.relations.entry(number).or_insert_with(|| format!("edge{number}").into());
            self.graph.edge_attribute("label", name, Worth::Data);
        }
        if let Some(weight) = weight.filter(|_| !self.weight_name.is_empty()) {
            self.graph.edge_attribute(self.weight_name, weight, Worth::Data);
        }
        for (name, value) in fields {
            let name = if name == "l" && self.relation.is_none() { "label" } else { name };
            self.graph.edge_attribute(name, value, Worth::Data);
        }
        self.graph.edge(left, right, directed);
    }
}

pub fn write(export: &mut Export) -> Result<()> {
    let (columns, label) = (export.columns(&["l"]), export.label(spell)?);
    let candidates = || (0..columns.len()).filter(|&position| columns[position].can_be_weight());
    let weight = candidates().find(|&position| columns[position].name == WEIGHT).or(candidates().next());
    let has_numbers = label.is_some() || !columns.is_empty();
    let weight_name = weight.map_or("", |position| &columns[position].name);
    if has_numbers && weight_name != WEIGHT {
        export.line(format!("{WEIGHTS_ARE} {weight_name}").trim_end())?;
    }
    let nodes = export.nodes();
    export.line(&format!("*Vertices {}", nodes.values().len()))?;
    for (number, &node) in nodes.values().iter().enumerate() {
        export.put_number(number + 1);
        export.put(" ");
        export.put_value(node, spell)?;
        export.line("")?;
    }
    export.line("*Arcs")?;
    let label = label.map(|label| format!(" l {label}")).unwrap_or_default();
    for (left, right, cells) in export.edges() {
        export.put_number(nodes.rank(left) + 1);
        export.put(" ");
        export.put_number(nodes.rank(right) + 1);
        match weight {
            Some(position) => export.put(&format!(" {}", export.dictionary.text(cells[position]))),
            None => export.put(if has_numbers { " 1" } else { "" }),
        }
        for (position, cell) in bound(cells).filter(|&(position, _)| Some(position) != weight) {
            export.put(&format!(" {} ", columns[position].name));
            export.put_value(cell, spell)?;
        }
        export.line(&label)?;
    }
    Ok(())
}

fn spell(text: &str, out: &mut String) -> Spelled {
    // NetworkX takes a backslash for an escape before another, or before the closing quote.
    let hides_backslashes = text.ends_with('\\') || text.contains("\\\\");
    let hides_ampersands = decode_leniently(text) != text;
    out.push('"');
    for character in text.chars() {
        let is_hidden = match character {
            '\\' => hides_backslashes,
            '&' => hides_ampersands,
            _ => character == '"' || character.is_control(),
        };
        match is_hidden {
            true => drop(write!(out, "&#{};", u32::from(character))),
            false => out.push(character),
        }
    }
    out.push('"');
    Ok(())
}
