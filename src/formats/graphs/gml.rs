//! GML, Himsolt's Graph Modelling Language: lists of keys and values.

use std::borrow::Cow;
use std::fmt::Write;

use foldhash::{HashMap, HashSet};

use super::columns::Kind;
use super::cursor::{Cursor, line_at, quoted};
use super::export::{Export, Spelled, bound};
use super::property_graph::PropertyGraph;
use super::rows::Worth;
use crate::error::{Error, Result, counted, excerpt};
use crate::limits::{self, MAX_NESTING};
use crate::markup::Document;
use crate::markup::entities::decode_leniently;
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

/// Walks the keys and values.
struct Entries<'a> {
    cursor: Cursor<'a>,
    /// Where each open list starts.
    open: Vec<usize>,
    /// In a string, `\"` is a quote and `\\` a backslash. GML has no such escapes, but some writers use them.
    has_escapes: bool,
}

struct Reader<'a, 'g, 'c> {
    entries: Entries<'a>,
    graph: PropertyGraph<'g, 'c>,
    has_labelled_numbers: bool,
    nodes_without_id: u64,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let entries = |has_escapes| Entries { cursor: Cursor::new(document), open: Vec::new(), has_escapes };
    let has_escapes =
        document.text.contains("\\\"") && !entries(false).are_sound() && entries(true).are_sound();
    let mut reader =
        Reader { entries: entries(has_escapes), graph, has_labelled_numbers: false, nodes_without_id: 0 };
    let (mut graphs, mut other_keys) = (0, HashSet::default());
    while let Some(entry) = reader.entries.next()? {
        match entry {
            Entry::List("graph") => {
                graphs += 1;
                reader.graph()?;
            }
            Entry::List(key) => {
                reader.entries.fields()?;
                other_keys.insert(key);
            }
            Entry::Value(key, _) => drop(other_keys.insert(key)),
        }
    }
    let collector = &mut *reader.graph.collector;
    match graphs {
        0 => return Err(reader.entries.cursor.expected("`graph [`")),
        1 => {}
        _ => collector.note(format!("joined the file's {graphs} graphs into one")),
    }
    if has_escapes {
        collector.note(r#"read `\"` in a string as a quote, and `\\` as a backslash"#);
    }
    if reader.nodes_without_id > 0 {
        let nodes = counted(reader.nodes_without_id, "node");
        collector.note(format!(
            "{nodes} without an id: each is its `label` or `name` if no other node is, else a new oid"
        ));
    }
    if reader.has_labelled_numbers {
        collector.note("each node is its id; `~label . r . label` has the edges of r between labels");
    }
    collector.left_out("top-level key", other_keys);
    reader.graph.finish()
}

impl<'a> Entries<'a> {
    fn are_sound(mut self) -> bool {
        loop {
            let is_top = self.open.is_empty();
            match self.next() {
                Err(_) => return false,
                Ok(None) if is_top => return true,
                Ok(_) => {}
            }
        }
    }

    /// The next entry of the open list, or `None` at its end.
    fn next(&mut self) -> Result<Option<Entry<'a>>> {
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
        // Taking the wrong quote for the end of a string leaves its further words as keys.
        if key.contains('\\') {
            return Err(stray_quote(cursor));
        }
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
            return Ok(Some(Entry::Value(key, self.string(start)?)));
        }
        match cursor.take_while(is_in_word) {
            "" => Err(cursor.expected(&format!("a value for `{}`", excerpt(key)))),
            word if word.ends_with('\\') && cursor.peek() == Some('"') => Err(stray_quote(cursor)),
            word => Ok(Some(Entry::Value(key, Cow::Borrowed(word)))),
        }
    }

    /// The rest of the string whose quote is at `start`.
    fn string(&mut self, start: usize) -> Result<Cow<'a, str>> {
        let cursor = &mut self.cursor;
        let is_plain = |character| character != '"' && !(self.has_escapes && character == '\\');
        let mut text = decode_leniently(cursor.take_while(is_plain));
        while cursor.eat("\\") {
            let escaped = ["\"", "\\"].into_iter().find(|escaped| cursor.eat(escaped)).unwrap_or("\\");
            text.to_mut().extend([escaped, &decode_leniently(cursor.take_while(is_plain))]);
        }
        if !cursor.eat("\"") {
            return Err(cursor.unclosed_string(start));
        }
        // As in `label "the "old" mill"`. A file without any spaces, as in `a"x"b"y"`, is sound.
        let is_spaced = cursor.document.text[..start].ends_with(char::is_whitespace);
        let after_word = cursor.rest().trim_start_matches(is_in_word);
        match is_spaced && after_word.len() < cursor.rest().len() && after_word.starts_with('"') {
            true => Err(stray_quote(cursor)),
            false => Ok(text),
        }
    }

    /// Reads the rest of the open list.
    fn fields(&mut self) -> Result<Fields<'a>> {
        let (mut fields, mut prefix, mut outer_prefixes) = (Fields::new(), String::new(), Vec::new());
        loop {
            match self.next()? {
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
}

fn stray_quote(cursor: &Cursor) -> Error {
    cursor.error("a string here seems to hold a quote").with_help("write such a quote as `&quot;`")
}

impl<'a> Reader<'a, '_, '_> {
    fn graph(&mut self) -> Result<()> {
        let (mut nodes, mut edges) = (HashMap::<Cow<str>, Id>::default(), Vec::new());
        let (mut directed, mut named_by_label) = (false, false);
        let mut without_id = Vec::new();
        while let Some(entry) = self.entries.next()? {
            let offset = self.entries.cursor.offset;
            match entry {
                Entry::List("node") => {
                    let mut fields = self.entries.fields()?;
                    if fields.iter().all(|(key, _)| key != "id") {
                        without_id.push(fields);
                        continue;
                    }
                    let id = self.take_one(&mut fields, "id", offset)?;
                    if nodes.contains_key(&id) {
                        let cause = format!("two nodes have the id {}", quoted(&id));
                        return Err(self.entries.cursor.error_at(offset, cause));
                    }
                    let name = if named_by_label {
                        self.take_one(&mut fields, "label", offset)?
                    } else {
                        id.clone()
                    };
                    self.has_labelled_numbers |=
                        fields.iter().any(|(key, value)| key == "label" && *value != id);
                    nodes.insert(id, self.node(Some(&name), &fields));
                }
                Entry::List("edge") => edges.push(self.edge()?),
                Entry::List(key) => {
                    self.entries.fields()?;
                    self.graph.graph_attribute(key);
                }
                Entry::Value("node" | "edge", _) => {
                    return Err(self.entries.cursor.error("a node or an edge needs `[`"));
                }
                Entry::Value("directed", value) => directed = value != "0",
                Entry::Value("multigraph", _) => {}
                Entry::Value(NAMED_BY, value) if value == "label" => named_by_label = true,
                Entry::Value(key, _) => self.graph.graph_attribute(key),
            }
        }
        self.nodes_without_id(&without_id, &mut nodes);
        for edge in edges {
            let node = |id: &Cow<str>| {
                let cause = || format!("this edge names the id {}, which no node has", quoted(id));
                nodes.get(&**id).copied().ok_or_else(|| self.entries.cursor.error_at(edge.offset, cause()))
            };
            let (left, right) = (node(&edge.source)?, node(&edge.target)?);
            edge.fields.iter().for_each(|(name, value)| self.graph.edge_attribute(name, value, Worth::Data));
            self.graph.edge(left, right, directed);
        }
        Ok(())
    }

    /// An edge may name such a node by its label, where that is its alone.
    fn nodes_without_id(&mut self, all: &[Fields<'a>], nodes: &mut HashMap<Cow<'a, str>, Id>) {
        let name = |fields: &Fields<'a>| {
            ["label", "name"]
                .iter()
                .find_map(|key| fields.iter().find(|it| it.0 == *key))
                .map(|it| it.1.clone())
        };
        let mut uses = HashMap::<Cow<str>, usize>::default();
        all.iter().filter_map(name).for_each(|name| *uses.entry(name).or_default() += 1);
        for fields in all {
            let name = name(fields).filter(|name| uses[name] == 1 && !nodes.contains_key(name));
            let node = self.node(name.as_deref(), fields);
            nodes.extend(name.map(|name| (name, node)));
        }
        self.nodes_without_id += all.len() as u64;
    }

    fn node(&mut self, name: Option<&str>, fields: &Fields) -> Id {
        let node = match name {
            Some(name) => self.graph.node(name).0,
            None => self.graph.nameless_node(),
        };
        fields.iter().for_each(|(name, value)| self.graph.node_attribute(node, name, value));
        node
    }

    fn edge(&mut self) -> Result<Edge<'a>> {
        let offset = self.entries.cursor.offset;
        let mut fields = self.entries.fields()?;
        let source = self.take_one(&mut fields, "source", offset)?;
        let target = self.take_one(&mut fields, "target", offset)?;
        Ok(Edge { offset, source, target, fields })
    }

    fn take_one(&self, fields: &mut Fields<'a>, key: &str, offset: usize) -> Result<Cow<'a, str>> {
        let mut values = fields.extract_if(.., |(name, _)| name == key);
        match (values.next(), values.next()) {
            (Some((_, value)), None) => Ok(value),
            (None, _) => {
                Err(self.entries.cursor.error_at(offset, format!("this list needs the key `{key}`")))
            }
            _ => Err(self.entries.cursor.error_at(offset, format!("this list has the key `{key}` twice"))),
        }
    }
}

fn is_in_word(character: char) -> bool {
    !character.is_whitespace() && !matches!(character, '[' | ']' | '"' | '#')
}

pub fn write(export: &mut Export) -> Result<()> {
    export.line(&format!("graph [\n  directed 1\n  {NAMED_BY} \"label\""))?;
    // NetworkX refuses parallel edges without this line, and then takes `key` to tell them apart.
    let is_multigraph = export.has_parallel_edges();
    if is_multigraph {
        export.line("  multigraph 1")?;
    }
    let columns = export.columns(&["source", "target", "key"][..2 + usize::from(is_multigraph)]);
    let nodes = export.nodes();
    for (id, &node) in nodes.values().iter().enumerate() {
        export.put("  node [ id ");
        export.put_number(id);
        export.put(" label ");
        export.put_value(node, spell)?;
        export.line(" ]")?;
    }
    let edge_end = export.label(spell)?.map_or(" ]".into(), |label| format!(" label {label} ]"));
    for (left, right, cells) in export.edges() {
        export.put("  edge [ source ");
        export.put_number(nodes.rank(left));
        export.put(" target ");
        export.put_number(nodes.rank(right));
        for (position, cell) in bound(cells) {
            export.put(&format!(" {} ", columns[position].name));
            export.put_value(cell, spell_attribute)?;
        }
        export.line(&edge_end)?;
    }
    export.line("]")
}

/// A real needs its point in GML, so `1e5` is a string.
fn spell_attribute(text: &str, out: &mut String) -> Spelled {
    match Kind::of(text) {
        Kind::Integer => out.push_str(text),
        Kind::Real if text.contains('.') => out.push_str(text),
        _ => return spell(text, out),
    }
    Ok(())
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
