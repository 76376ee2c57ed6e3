//! GML, Himsolt's Graph Modelling Language: lists of keys and values.

use std::borrow::Cow;
use std::fmt::Write;

use foldhash::{HashMap, HashSet};

use super::cursor::{Cursor, line_at, quoted};
use super::entities::decode_leniently;
use super::export::{Export, Spelled};
use super::property_graph::PropertyGraph;
use super::rows::Worth;
use crate::error::{Result, excerpt};
use crate::formats::Document;
use crate::limits::{self, MAX_NESTING};
use crate::value::Id;

/// Most tools need a node's `id` to be an integer. An export therefore puts each value in `label`, and says so
/// with this key of the graph.
const NAMED_BY: &str = "nodesNamedBy";

/// The name of a nested value repeats the keys around it, so without a bound names could outgrow the file.
const MAX_NAME_BYTES: usize = 4096;

enum Entry<'a> {
    Value(&'a str, Cow<'a, str>),
    /// The list is now open.
    List(&'a str),
}

/// The values in a list at any depth. `graphics [ x 1 ]` gives the name `graphics_x`.
type Fields<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

struct Edge<'a> {
    offset: usize,
    source: Cow<'a, str>,
    target: Cow<'a, str>,
    fields: Fields<'a>,
}

struct Reader<'a, 'g, 'c> {
    cursor: Cursor<'a>,
    /// Where each open list starts.
    open: Vec<usize>,
    graph: PropertyGraph<'g, 'c>,
    has_labelled_numbers: bool,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let mut reader =
        Reader { cursor: Cursor::new(document), open: Vec::new(), graph, has_labelled_numbers: false };
    let (mut graphs, mut other_keys) = (0, HashSet::default());
    while let Some(entry) = reader.entry()? {
        match entry {
            Entry::List("graph") => {
                graphs += 1;
                reader.graph()?;
            }
            Entry::List(key) => {
                reader.fields()?;
                other_keys.insert(key);
            }
            Entry::Value(key, _) => drop(other_keys.insert(key)),
        }
    }
    let collector = &mut *reader.graph.collector;
    match graphs {
        0 => return Err(reader.cursor.expected("`graph [`")),
        1 => {}
        _ => collector.note(format!("joined the file's {graphs} graphs into one")),
    }
    if reader.has_labelled_numbers {
        collector.note("each node is its id; `~label . r . label` has the edges of r between labels");
    }
    collector.left_out("top-level key", other_keys);
    reader.graph.finish()
}

impl<'a> Reader<'a, '_, '_> {
    /// The next entry of the open list, or `None` at its end.
    fn entry(&mut self) -> Result<Option<Entry<'a>>> {
        let cursor = &mut self.cursor;
        cursor.skip_space(&["#"]);
        match self.open.last() {
            None if cursor.at_end() => return Ok(None),
            Some(&start) if cursor.at_end() => {
                let line = line_at(cursor.document.text, start);
                return Err(cursor.error(format!("the file ends before the `]` for the `[` of line {line}")));
            }
            Some(_) if cursor.eat("]") => {
                self.open.pop();
                return Ok(None);
            }
            _ if cursor.rest().starts_with(|c: char| c.is_alphabetic() || c == '_') => {}
            _ => return Err(cursor.expected("a key")),
        }
        let key = cursor.take_while(is_in_word);
        cursor.skip_space(&["#"]);
        let start = cursor.offset;
        if cursor.eat("[") {
            self.open.push(start);
            return match self.open.len() {
                ..=MAX_NESTING => Ok(Some(Entry::List(key))),
                depth => Err(cursor.error_at(start, limits::too_deep("lists", depth))),
            };
        }
        if cursor.eat("\"") {
            let text = cursor.take_while(|character| character != '"');
            return match cursor.eat("\"") {
                true => Ok(Some(Entry::Value(key, decode_leniently(text)))),
                false => Err(cursor.unclosed_string(start)),
            };
        }
        match cursor.take_while(is_in_word) {
            "" => Err(cursor.expected(&format!("a value for `{}`", excerpt(key)))),
            word => Ok(Some(Entry::Value(key, Cow::Borrowed(word)))),
        }
    }

    /// Reads the rest of the open list.
    fn fields(&mut self) -> Result<Fields<'a>> {
        let (mut fields, mut prefix, mut outer_prefixes) = (Fields::new(), String::new(), Vec::new());
        loop {
            match self.entry()? {
                Some(Entry::Value(key, value)) if prefix.is_empty() => fields.push((key.into(), value)),
                Some(Entry::Value(key, value)) => fields.push((format!("{prefix}{key}").into(), value)),
                Some(Entry::List(key)) => {
                    outer_prefixes.push(prefix.len());
                    prefix.extend([key, "_"]);
                    if prefix.len() > MAX_NAME_BYTES {
                        let len = prefix.len();
                        return Err(self.cursor.error(format!(
                            "the keys of these nested lists take {len} bytes, and the limit is {MAX_NAME_BYTES}"
                        )));
                    }
                }
                None => match outer_prefixes.pop() {
                    Some(len) => prefix.truncate(len),
                    None => return Ok(fields),
                },
            }
        }
    }

    fn graph(&mut self) -> Result<()> {
        let (mut nodes, mut edges) = (HashMap::<Cow<str>, Id>::default(), Vec::new());
        let (mut directed, mut named_by_label) = (false, false);
        while let Some(entry) = self.entry()? {
            let offset = self.cursor.offset;
            match entry {
                Entry::List("node") => {
                    let (id, node) = self.node(named_by_label)?;
                    if nodes.contains_key(&id) {
                        return Err(self
                            .cursor
                            .error_at(offset, format!("two nodes have the id {}", quoted(&id))));
                    }
                    nodes.insert(id, node);
                }
                Entry::List("edge") => edges.push(self.edge()?),
                Entry::List(key) => {
                    self.fields()?;
                    self.graph.graph_attribute(key);
                }
                Entry::Value("node" | "edge", _) => {
                    return Err(self.cursor.error("a node or an edge needs `[`"));
                }
                Entry::Value("directed", value) => directed = value != "0",
                Entry::Value(NAMED_BY, value) if value == "label" => named_by_label = true,
                Entry::Value(key, _) => self.graph.graph_attribute(key),
            }
        }
        for edge in edges {
            let node = |id: &Cow<str>| {
                let cause = || format!("this edge names the id {}, which no node has", quoted(id));
                nodes.get(&**id).copied().ok_or_else(|| self.cursor.error_at(edge.offset, cause()))
            };
            let (left, right) = (node(&edge.source)?, node(&edge.target)?);
            edge.fields.iter().for_each(|(name, value)| self.graph.edge_attribute(name, value, Worth::Data));
            self.graph.edge(left, right, directed);
        }
        Ok(())
    }

    /// The node's id in the file, and its value.
    fn node(&mut self, named_by_label: bool) -> Result<(Cow<'a, str>, Id)> {
        let offset = self.cursor.offset;
        let mut fields = self.fields()?;
        let id = self.take_one(&mut fields, "id", offset)?;
        let (node, _) = match named_by_label {
            true => self.graph.node(&self.take_one(&mut fields, "label", offset)?),
            false => self.graph.node(&id),
        };
        for (name, value) in fields {
            self.has_labelled_numbers |= name == "label" && value != id;
            self.graph.node_attribute(node, &name, &value);
        }
        Ok((id, node))
    }

    fn edge(&mut self) -> Result<Edge<'a>> {
        let offset = self.cursor.offset;
        let mut fields = self.fields()?;
        let source = self.take_one(&mut fields, "source", offset)?;
        let target = self.take_one(&mut fields, "target", offset)?;
        Ok(Edge { offset, source, target, fields })
    }

    fn take_one(&self, fields: &mut Fields<'a>, key: &str, offset: usize) -> Result<Cow<'a, str>> {
        let mut values = fields.extract_if(.., |(name, _)| name == key);
        match (values.next(), values.next()) {
            (Some((_, value)), None) => Ok(value),
            (None, _) => Err(self.cursor.error_at(offset, format!("this list needs the key `{key}`"))),
            _ => Err(self.cursor.error_at(offset, format!("this list has the key `{key}` twice"))),
        }
    }
}

fn is_in_word(character: char) -> bool {
    !character.is_whitespace() && !matches!(character, '[' | ']' | '"' | '#')
}

pub fn write(export: &mut Export) -> Result<()> {
    export.line(&format!("graph [\n  directed 1\n  {NAMED_BY} \"label\""))?;
    let nodes = export.nodes();
    for (id, &node) in nodes.values().iter().enumerate() {
        export.put("  node [ id ");
        export.put_number(id);
        export.put(" label ");
        export.put_value(node, spell)?;
        export.line(" ]")?;
    }
    let edge_end = match export.content.name {
        Some(_) => format!(" label {} ]", export.spelled_name(spell)?),
        None => " ]".to_owned(),
    };
    for (left, right) in export.pairs() {
        export.put("  edge [ source ");
        export.put_number(nodes.rank(left));
        export.put(" target ");
        export.put_number(nodes.rank(right));
        export.line(&edge_end)?;
    }
    export.line("]")
}

/// GML is written in 7-bit ASCII.
fn spell(text: &str, out: &mut String) -> Spelled {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' => out.push_str("&quot;"),
            '&' => out.push_str("&amp;"),
            ' '..='~' => out.push(character),
            _ => drop(write!(out, "&#{};", u32::from(character))),
        }
    }
    out.push('"');
    Ok(())
}
