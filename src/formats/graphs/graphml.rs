//! GraphML: keys with defaults, nested graphs, and the labels that yEd keeps in its own markup.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::cursor::quoted;
use super::export::{Export, bound};
use super::gexf;
use super::property_graph::PropertyGraph;
use super::rows::Worth;
use crate::error::{Result, counted};
use crate::limits;
use crate::markup::Document;
use crate::markup::xml::{self, Element, Item, XmlReader};

struct Key {
    id: String,
    name: String,
    /// Space around a number or a truth value is not part of it.
    is_text: bool,
    default: String,
}

/// The value of a `<data>` element.
struct Data {
    key: Rc<Key>,
    text: String,
    /// The text is a label from yEd's markup, whatever the key is called.
    is_drawn_label: bool,
}

impl Data {
    fn name(&self) -> &str {
        if self.is_drawn_label { "label" } else { &self.key.name }
    }
}

struct Reader<'a, 'g, 'c> {
    xml: XmlReader<'a>,
    graph: PropertyGraph<'g, 'c>,
    keys: HashMap<String, Rc<Key>>,
    node_defaults: Vec<Rc<Key>>,
    edge_defaults: Vec<Rc<Key>>,
    left_out: BTreeMap<&'static str, u64>,
    keys_with_markup: HashSet<String>,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let mut xml = XmlReader::new(document);
    let root = xml.root()?;
    // A name such as .xml, or the XML declaration, is all that chose this reader.
    if root.name == "gexf" {
        return gexf::read_in_root(xml, graph);
    }
    if root.name != "graphml" {
        let cause = format!("expected the element `<graphml>`, found {}", quoted(root.name));
        return Err(xml.error_at(root.offset, cause));
    }
    let (keys, node_defaults, edge_defaults, left_out, keys_with_markup) = Default::default();
    Reader { xml, graph, keys, node_defaults, edge_defaults, left_out, keys_with_markup }.file()
}

impl Reader<'_, '_, '_> {
    fn file(mut self) -> Result<()> {
        let mut graphs = 0;
        while let Some(element) = self.xml.child()? {
            match element.own_name() {
                "key" => self.key(&element)?,
                "graph" => {
                    graphs += 1;
                    self.graph(&element)?;
                }
                "data" => self.graph_data(&element)?,
                _ => self.other(&element)?,
            }
        }
        self.xml.finish()?;
        let collector = &mut *self.graph.collector;
        if graphs > 1 {
            collector.note(format!("joined the file's {graphs} graphs into one"));
        }
        if let Some(nested) = self.left_out.remove("graph") {
            let graphs = counted(nested, "nested graph");
            collector.note(format!("read the nodes and edges of {graphs}, and left out the nesting"));
        }
        for (kind, count) in self.left_out {
            collector.note(format!("left out {}", counted(count, kind)));
        }
        collector.left_out("markup under the key", self.keys_with_markup);
        self.graph.finish()
    }

    fn key(&mut self, element: &Element) -> Result<()> {
        let id = self.xml.required(element, "id")?;
        let is_text = element.attribute("attr.type").is_none_or(|kind| kind == "string");
        let name = element.attribute("attr.name").or(element.attribute("yfiles.type")).unwrap_or(id);
        let mut key = Key { id: id.to_owned(), name: name.to_owned(), is_text, default: String::new() };
        while let Some(child) = self.xml.child()? {
            match child.own_name() {
                "default" => key.default = self.content(&key)?.0,
                _ => self.other(&child)?,
            }
        }
        let (key, domain) = (Rc::new(key), element.attribute("for").unwrap_or("all"));
        if !key.default.is_empty() {
            if matches!(domain, "node" | "all") {
                self.node_defaults.push(key.clone());
            }
            if matches!(domain, "edge" | "all") {
                self.edge_defaults.push(key.clone());
            }
            if matches!(domain, "graph" | "graphml") {
                self.graph.graph_attribute(name);
            }
        }
        // Some tools give a node key and an edge key one id, which is harmless while they have one name.
        match self.keys.insert(id.to_owned(), key) {
            Some(earlier) if earlier.name != name => {
                Err(self.xml.error_at(element.offset, format!("the key {} is declared twice", quoted(id))))
            }
            _ => Ok(()),
        }
    }

    fn graph(&mut self, element: &Element) -> Result<()> {
        let directed = element.attribute("edgedefault") != Some("undirected");
        while let Some(child) = self.xml.child()? {
            match child.own_name() {
                "node" => self.node(&child)?,
                "edge" => self.edge(&child, directed)?,
                "data" => self.graph_data(&child)?,
                _ => self.other(&child)?,
            }
        }
        Ok(())
    }

    fn graph_data(&mut self, element: &Element) -> Result<()> {
        let data = self.data(element)?;
        if !data.text.is_empty() {
            self.graph.graph_attribute(data.name());
        }
        Ok(())
    }

    fn node(&mut self, element: &Element) -> Result<()> {
        let (node, _) = self.graph.node(self.xml.required(element, "id")?);
        let data = self.children()?;
        for (name, value) in own_attributes(element, &["id"]) {
            if !data.iter().any(|data| data.name() == name) {
                self.graph.node_attribute(node, name, value);
            }
        }
        let has_own_label = data.iter().any(|data| !data.is_drawn_label && data.name() == "label");
        for data in data.iter().filter(|data| !(data.is_drawn_label && has_own_label)) {
            self.graph.node_attribute(node, data.name(), &data.text);
        }
        if !self.node_defaults.is_empty() {
            let given: HashSet<&str> = data.iter().map(|data| &data.key.id[..]).collect();
            for key in self.node_defaults.iter().filter(|key| !given.contains(&key.id[..])) {
                self.graph.node_attribute(node, &key.name, &key.default);
            }
        }
        Ok(())
    }

    fn edge(&mut self, element: &Element, directed_by_default: bool) -> Result<()> {
        let left = self.graph.end(self.xml.required(element, "source")?);
        let right = self.graph.end(self.xml.required(element, "target")?);
        let directed =
            element.attribute("directed").map_or(directed_by_default, |it| it == "true" || it == "1");
        let data = self.children()?;
        let mut given = HashSet::default();
        let mut has_label = false;
        for data in data.iter().filter(|data| !data.text.is_empty()) {
            has_label |= self.graph.is_label(data.name());
            given.insert(data.name());
            self.graph.edge_attribute(data.name(), &data.text, Worth::Data);
        }
        for (name, value) in own_attributes(element, &["source", "target", "directed"]) {
            if given.insert(name) {
                has_label |= self.graph.is_label(name);
                let is_minor = matches!(name, "id" | "sourceport" | "targetport");
                self.graph.edge_attribute(name, value, if is_minor { Worth::Minor } else { Worth::Data });
            }
        }
        for key in &self.edge_defaults {
            let is_given = match self.graph.is_label(&key.name) {
                true => has_label,
                false => data.iter().any(|data| data.name() == key.name),
            };
            if !is_given {
                self.graph.edge_attribute(&key.name, &key.default, Worth::Data);
            }
        }
        self.graph.edge(left, right, directed);
        Ok(())
    }

    /// Reads the children of a node or an edge, and returns its data.
    fn children(&mut self) -> Result<Vec<Data>> {
        let mut data = Vec::new();
        while let Some(child) = self.xml.child()? {
            match child.own_name() {
                "data" => data.push(self.data(&child)?),
                _ => self.other(&child)?,
            }
        }
        Ok(data)
    }

    fn data(&mut self, element: &Element) -> Result<Data> {
        let id = self.xml.required(element, "key")?;
        let key = self.keys.get(id).cloned().unwrap_or_else(|| {
            Rc::new(Key { id: id.to_owned(), name: id.to_owned(), is_text: true, default: String::new() })
        });
        let (text, is_drawn_label) = self.content(&key)?;
        Ok(Data { key, text, is_drawn_label })
    }

    /// The text of the open element. If it holds markup: the first label in that, and `true`.
    fn content(&mut self, key: &Key) -> Result<(String, bool)> {
        let (mut text, mut label, mut depth, mut has_markup) = (String::new(), String::new(), 0, false);
        loop {
            match self.xml.item()? {
                Item::Text(piece) => text.push_str(&piece),
                Item::Start(element) => {
                    has_markup = true;
                    if label.is_empty() && matches!(element.name, "NodeLabel" | "EdgeLabel") {
                        self.xml.text()?.trim().clone_into(&mut label);
                    } else {
                        depth += 1;
                    }
                }
                Item::End if depth > 0 => depth -= 1,
                Item::End if has_markup => {
                    self.keys_with_markup.insert(key.name.clone());
                    return Ok((label, true));
                }
                Item::End => return Ok((if key.is_text { text } else { text.trim().to_owned() }, false)),
            }
        }
    }

    fn other(&mut self, element: &Element) -> Result<()> {
        let kind = match element.own_name() {
            "graph" => "graph",
            "hyperedge" => "hyperedge",
            "port" => "port",
            "desc" => "description",
            "locator" => "locator",
            "node" | "edge" => {
                let cause = format!("`<{}>` must be directly inside a `<graph>`", element.name);
                return Err(self.xml.error_at(element.offset, cause));
            }
            _ => "unknown element",
        };
        *self.left_out.entry(kind).or_default() += 1;
        if kind == "graph" { limits::deep(|| self.graph(element)) } else { self.xml.skip() }
    }
}

/// The XML attributes that say something about a node or an edge, such as Neo4j's `labels`.
fn own_attributes<'e>(
    element: &'e Element,
    structural: &'e [&str],
) -> impl Iterator<Item = (&'e str, &'e str)> {
    let is_bookkeeping =
        |name: &str| ["xmlns", "parse.", "yfiles."].iter().any(|start| name.starts_with(start));
    let attributes = element.attributes.iter().map(|(name, value)| (*name, &**value));
    attributes.filter(move |(name, _)| !structural.contains(name) && !is_bookkeeping(name))
}

pub fn write(export: &mut Export) -> Result<()> {
    export.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    export.line(r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    let label = export.label(xml::escape)?;
    if label.is_some() {
        export.line(r#"  <key id="label" for="edge" attr.name="label" attr.type="string"/>"#)?;
    }
    for (position, column) in export.columns(&[]).into_iter().enumerate() {
        let (name, kind) = (column.name, column.kind.xml_type());
        export.line(&format!(
            r#"  <key id="d{position}" for="edge" attr.name="{name}" attr.type="{kind}"/>"#
        ))?;
    }
    export.line(r#"  <graph edgedefault="directed">"#)?;
    for &node in export.nodes().values() {
        export.put("    <node id=\"");
        export.put_value(node, xml::escape)?;
        export.line("\"/>")?;
    }
    let label = label.map(|label| format!(r#"<data key="label">{label}</data>"#)).unwrap_or_default();
    for (left, right, cells) in export.edges() {
        export.put("    <edge source=\"");
        export.put_value(left, xml::escape)?;
        export.put("\" target=\"");
        export.put_value(right, xml::escape)?;
        if label.is_empty() && cells.is_empty() {
            export.line("\"/>")?;
            continue;
        }
        export.put("\">");
        export.put(&label);
        for (position, cell) in bound(cells) {
            export.put(&format!("<data key=\"d{position}\">"));
            export.put_value(cell, xml::escape)?;
            export.put("</data>");
        }
        export.line("</edge>")?;
    }
    export.line("  </graph>\n</graphml>")
}
