//! GEXF, the XML format of Gephi.

use foldhash::{HashMap, HashSet};

use super::cursor::quoted;
use super::export::{Export, bound};
use super::property_graph::PropertyGraph;
use super::rows::{Worth, remember};
use crate::error::{Result, counted};
use crate::limits;
use crate::markup::Document;
use crate::markup::xml::{self, Element, XmlReader};

const WEIGHT: &str = "weight";

/// The attributes of nodes, or those of edges.
#[derive(Default)]
struct Declared {
    titles: HashMap<String, String>,
    defaults: Vec<(String, String)>,
}

struct Reader<'a, 'g, 'c> {
    xml: XmlReader<'a>,
    graph: PropertyGraph<'g, 'c>,
    of_nodes: Declared,
    of_edges: Declared,
    default_type: String,
    has_weights: bool,
    nested_nodes: u64,
    timed_values: u64,
    other_elements: HashSet<String>,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let mut xml = XmlReader::new(document);
    let root = xml.root()?;
    if root.name != "gexf" {
        let cause = format!("expected the element `<gexf>`, found {}", quoted(root.name));
        return Err(xml.error_at(root.offset, cause));
    }
    read_in_root(xml, graph)
}

pub fn read_in_root(xml: XmlReader, graph: PropertyGraph) -> Result<()> {
    let (of_nodes, of_edges, default_type, has_weights, nested_nodes, timed_values, other_elements) =
        Default::default();
    Reader {
        xml,
        graph,
        of_nodes,
        of_edges,
        default_type,
        has_weights,
        nested_nodes,
        timed_values,
        other_elements,
    }
    .file()
}

impl Reader<'_, '_, '_> {
    fn file(mut self) -> Result<()> {
        while let Some(element) = self.xml.child()? {
            match element.own_name() {
                "graph" => self.graph(&element)?,
                "meta" => self.xml.skip()?,
                _ => self.other(&element)?,
            }
        }
        self.xml.finish()?;
        if self.has_weights {
            self.graph.complete_weights(WEIGHT);
        }
        let collector = &mut *self.graph.collector;
        if self.nested_nodes > 0 {
            collector.note(format!(
                "read {}, and left out the nesting",
                counted(self.nested_nodes, "nested node")
            ));
        }
        if self.timed_values > 0 {
            collector
                .note(format!("read {}, and left out the times", counted(self.timed_values, "timed value")));
        }
        collector.left_out("element", self.other_elements);
        self.graph.finish()
    }

    fn graph(&mut self, element: &Element) -> Result<()> {
        element.attribute("defaultedgetype").unwrap_or("undirected").clone_into(&mut self.default_type);
        while let Some(child) = self.xml.child()? {
            match child.own_name() {
                "attributes" => self.declarations(&child)?,
                "nodes" | "edges" => drop(self.members()?),
                _ => self.other(&child)?,
            }
        }
        Ok(())
    }

    fn declarations(&mut self, element: &Element) -> Result<()> {
        while let Some(child) = self.xml.child()? {
            if child.own_name() != "attribute" {
                self.other(&child)?;
                continue;
            }
            let id = self.xml.required(&child, "id")?;
            let (title, mut default) = (child.attribute("title").unwrap_or(id), String::new());
            while let Some(part) = self.xml.child()? {
                match part.own_name() {
                    "default" => self.xml.text()?.trim().clone_into(&mut default),
                    _ => self.xml.skip()?,
                }
            }
            let declared = match element.attribute("class") {
                Some("edge") => &mut self.of_edges,
                None | Some("node") => &mut self.of_nodes,
                Some(_) => {
                    self.graph.graph_attribute(title);
                    continue;
                }
            };
            if declared.titles.insert(id.to_owned(), title.to_owned()).is_some_and(|earlier| earlier != title)
            {
                return Err(self
                    .xml
                    .error_at(child.offset, format!("the attribute {} is declared twice", quoted(id))));
            }
            declared.defaults.extend((!default.is_empty()).then(|| (title.to_owned(), default)));
        }
        Ok(())
    }

    /// Reads a list of nodes or edges, and returns how many nodes it has.
    fn members(&mut self) -> Result<u64> {
        let mut nodes = 0;
        while let Some(child) = self.xml.child()? {
            nodes += u64::from(child.own_name() == "node");
            match child.own_name() {
                "node" => self.node(&child)?,
                "edge" => self.edge(&child)?,
                _ => self.other(&child)?,
            }
        }
        Ok(nodes)
    }

    fn node(&mut self, element: &Element) -> Result<()> {
        let (node, _) = self.graph.node(self.xml.required(element, "id")?);
        for (name, value) in self.values(element, &["id"])? {
            self.graph.node_attribute(node, &name, &value);
        }
        Ok(())
    }

    fn edge(&mut self, element: &Element) -> Result<()> {
        let left = self.graph.end(self.xml.required(element, "source")?);
        let right = self.graph.end(self.xml.required(element, "target")?);
        let values = self.values(element, &["source", "target", "type", "id"])?;
        self.has_weights |= element.attribute(WEIGHT).is_some();
        let id = element.attribute("id").filter(|_| values.iter().all(|(name, _)| name != "id"));
        let kind = element.attribute("type").unwrap_or(&self.default_type).to_ascii_lowercase();
        let back = (kind == "mutual" && left != right).then_some((right, left));
        for (left, right) in [(left, right)].into_iter().chain(back) {
            id.iter().for_each(|id| self.graph.edge_attribute("id", id, Worth::Minor));
            values.iter().for_each(|(name, value)| self.graph.edge_attribute(name, value, Worth::Data));
            self.graph.edge(left, right, kind != "undirected");
        }
        Ok(())
    }

    /// Reads the rest of a node or an edge. A declared attribute goes before one of XML, and that before a default.
    fn values(&mut self, element: &Element, structural: &[&str]) -> Result<Vec<(String, String)>> {
        let (mut values, is_edge) = (Vec::new(), element.name == "edge");
        while let Some(child) = self.xml.child()? {
            match child.own_name() {
                "attvalues" => self.declared_values(is_edge, &mut values)?,
                "nodes" | "edges" => self.nested_nodes += limits::deep(|| self.members())?,
                _ => self.other(&child)?,
            }
        }
        let own = element.attributes.iter().map(|(name, value)| (*name, &**value));
        let own = own.filter(|(name, _)| !structural.contains(name) && !name.starts_with("xmlns"));
        let defaults = &(if is_edge { &self.of_edges } else { &self.of_nodes }).defaults;
        for (name, value) in own.chain(defaults.iter().map(|(name, value)| (&name[..], &value[..]))) {
            limits::check();
            if values.iter().all(|(given, _)| given != name) {
                values.push((name.to_owned(), value.to_owned()));
            }
        }
        Ok(values)
    }

    fn declared_values(&mut self, is_edge: bool, values: &mut Vec<(String, String)>) -> Result<()> {
        while let Some(child) = self.xml.child()? {
            if child.own_name() != "attvalue" {
                self.other(&child)?;
                continue;
            }
            // GEXF 1.0 has `id` for `for`.
            let id =
                self.xml.required(&child, "for").or_else(|missing| child.attribute("id").ok_or(missing))?;
            let titles = &(if is_edge { &self.of_edges } else { &self.of_nodes }).titles;
            let title = titles.get(id).map_or(id, |title| title);
            values.push((title.to_owned(), self.xml.required(&child, "value")?.to_owned()));
            if child.attributes.iter().any(|(name, _)| !matches!(*name, "for" | "id" | "value")) {
                self.timed_values += 1;
            }
            self.xml.skip()?;
        }
        Ok(())
    }

    fn other(&mut self, element: &Element) -> Result<()> {
        if let name @ ("node" | "edge") = element.own_name() {
            return Err(self
                .xml
                .error_at(element.offset, format!("`<{name}>` must be directly inside `<{name}s>`")));
        }
        remember(&mut self.other_elements, element.name);
        self.xml.skip()
    }
}

pub fn write(export: &mut Export) -> Result<()> {
    export.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    export.line(r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">"#)?;
    export.line(r#"  <graph defaultedgetype="directed">"#)?;
    let columns = export.columns(&[]);
    let weight = columns.iter().position(|column| column.name == WEIGHT && column.can_be_weight());
    let declared: Vec<usize> = (0..columns.len()).filter(|&position| Some(position) != weight).collect();
    if !declared.is_empty() {
        export.line(r#"    <attributes class="edge">"#)?;
        for &position in &declared {
            let (name, kind) = (&columns[position].name, columns[position].kind.xml_type());
            export.line(&format!(r#"      <attribute id="{position}" title="{name}" type="{kind}"/>"#))?;
        }
        export.line("    </attributes>")?;
    }
    export.line("    <nodes>")?;
    for &node in export.nodes().values() {
        for before in ["      <node id=\"", "\" label=\""] {
            export.put(before);
            export.put_value(node, xml::escape)?;
        }
        export.line("\"/>")?;
    }
    export.line("    </nodes>\n    <edges>")?;
    let label = export.label(xml::escape)?.map(|label| format!("\" label=\"{label}")).unwrap_or_default();
    for (number, (left, right, cells)) in export.edges().enumerate() {
        export.put("      <edge id=\"");
        export.put_number(number);
        let weight = weight.map(|position| ("\" weight=\"", cells[position]));
        for (before, value) in [("\" source=\"", left), ("\" target=\"", right)].into_iter().chain(weight) {
            export.put(before);
            export.put_value(value, xml::escape)?;
        }
        export.put(&label);
        if declared.is_empty() {
            export.line("\"/>")?;
            continue;
        }
        export.put("\"><attvalues>");
        for (position, cell) in bound(cells).filter(|(position, _)| declared.contains(position)) {
            export.put(&format!("<attvalue for=\"{position}\" value=\""));
            export.put_value(cell, xml::escape)?;
            export.put("\"/>");
        }
        export.line("</attvalues></edge>")?;
    }
    export.line("    </edges>\n  </graph>\n</gexf>")
}
