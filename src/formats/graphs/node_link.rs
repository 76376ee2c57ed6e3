//! Node-link JSON, as NetworkX and d3 have it: a list of nodes, and one of links with a source and a target.

use std::borrow::Cow;

use foldhash::HashSet;

use super::columns::Kind;
use super::cursor::error_at;
use super::export::{Export, Spelled, bound};
use super::property_graph::PropertyGraph;
use super::rows::Worth;
use crate::error::{Error, Result, counted};
use crate::formats::tabular::json::{Json, cause_of};
use crate::limits::{self, MAX_VALUE_BYTES};
use crate::markup::Document;

const LINKS: [&str; 2] = ["links", "edges"];
/// vis.js has the second.
const ENDS: [[&str; 2]; 2] = [["source", "target"], ["from", "to"]];
/// The first of these that tells all nodes apart names them.
const NAMES: [&str; 4] = ["id", "key", "name", "label"];

/// Whether an object with these members is such a graph.
pub fn has_shape<'a>(member: impl Fn(&str) -> Option<Json<'a>>) -> bool {
    let is_list_of_links =
        |list: Json| list.is_array() && list.items().first().is_none_or(|&it| Link::of(it).is_some());
    member("nodes").is_some_and(Json::is_array) && LINKS.into_iter().filter_map(&member).any(is_list_of_links)
}

struct Link<'a> {
    ends: [Json<'a>; 2],
    attributes: Vec<(Json<'a>, Json<'a>)>,
}

impl<'a> Link<'a> {
    fn of(link: Json<'a>) -> Option<Self> {
        if let Ok(ends) = link.items().try_into() {
            return Some(Self { ends, attributes: Vec::new() });
        }
        let mut attributes = link.members();
        let end =
            |key| attributes.iter().rfind(|(own, end)| own.name() == key && !end.is_null()).map(|it| it.1);
        let (keys, ends) = ENDS.into_iter().find_map(|keys| Some((keys, [end(keys[0])?, end(keys[1])?])))?;
        attributes.retain(|(key, _)| !keys.contains(&&*key.name()));
        Some(Self { ends, attributes })
    }
}

struct Reader<'a, 'g, 'c> {
    document: Document<'a>,
    graph: PropertyGraph<'g, 'c>,
    kept_as_text: usize,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let root = match Json::parse(document)?[..] {
        [root] if has_shape(|key| root.get(key)) => root,
        _ => {
            return Err(Error::new(format!("\"{}\" is not node-link JSON", document.name))
                .with_help("that is one object with the lists \"nodes\", and \"links\" or \"edges\""));
        }
    };
    let mut reader = Reader { document, graph, kept_as_text: 0 };
    let (mut nodes, mut links, mut directed) = (Vec::new(), Vec::new(), true);
    for (key, value) in root.members() {
        match &*key.name() {
            "nodes" => nodes.extend(value.items()),
            key if LINKS.contains(&key) && value.is_array() => links.extend(value.items()),
            "directed" => directed = value.raw() != "false",
            "multigraph" => {}
            "graph" => value.members().iter().for_each(|(key, _)| reader.graph.graph_attribute(&key.name())),
            other => reader.graph.graph_attribute(other),
        }
    }
    let endless = |link| reader.error(link, "this link lacks its source or its target");
    let links = links.into_iter().map(|link| Link::of(link).ok_or_else(|| endless(link)));
    let links = links.collect::<Result<Vec<_>>>()?;
    reader.add(&nodes, &links, directed)?;
    if reader.kept_as_text > 0 {
        let values = counted(reader.kept_as_text, "value");
        reader
            .graph
            .collector
            .note(format!("an array or object in an attribute is kept as its JSON text: {values}"));
    }
    reader.graph.finish()
}

/// The key that names the nodes, and their names. A repeated id is the same node, but a repeated name is not.
fn names_of<'a>(nodes: &[Json<'a>]) -> Option<(&'static str, Vec<Json<'a>>)> {
    NAMES.into_iter().find_map(|key| {
        let name = |node: &Json<'a>| {
            if node.is_object() { node.get(key).filter(|it| !it.is_null()) } else { Some(*node) }
        };
        let names: Vec<_> = nodes.iter().map(name).collect::<Option<_>>()?;
        let are_distinct = || names.iter().map(|it| it.name()).collect::<HashSet<_>>().len() == names.len();
        (key == "id" || are_distinct()).then_some((key, names))
    })
}

impl<'a> Reader<'a, '_, '_> {
    fn error(&self, value: Json, cause: impl std::fmt::Display) -> Error {
        error_at(self.document, value.offset_in(self.document), cause)
    }

    fn text(&self, value: Json<'a>) -> Result<Cow<'a, str>> {
        limits::check();
        match value.text() {
            Ok(text) if text.len() > MAX_VALUE_BYTES => Err(self.error(value, limits::too_long(text.len()))),
            text => text.map_err(|fault| self.error(value, cause_of(&fault))),
        }
    }

    fn attribute(&mut self, value: Json<'a>) -> Result<Cow<'a, str>> {
        self.kept_as_text += usize::from(value.is_nested());
        if value.is_null() { Ok("".into()) } else { self.text(value) }
    }

    fn add(&mut self, nodes: &[Json<'a>], links: &[Link<'a>], directed: bool) -> Result<()> {
        let (key, names) = names_of(nodes).unzip();
        let mut ids = Vec::new();
        for (position, node) in nodes.iter().enumerate() {
            let name =
                names.as_ref().map_or(Ok(position.to_string().into()), |all| self.text(all[position]))?;
            let (id, _) = self.graph.node(&name);
            ids.push(id);
            for (attribute, value) in node.members() {
                let attribute = self.text(attribute)?;
                if key != Some("id") || attribute != "id" {
                    let value = self.attribute(value)?;
                    self.graph.node_attribute(id, &attribute, &value);
                }
            }
        }
        // d3 replaces each end by its node when it lays a graph out.
        let named = |end: Json<'a>| end.get(key.unwrap_or("index")).unwrap_or(end);
        let position = |end: Json<'a>| named(end).raw().parse::<usize>().ok().filter(|&at| at < nodes.len());
        let ends = || links.iter().flat_map(|link| link.ends);
        let known: HashSet<_> = names.iter().flatten().map(|name| name.name()).collect();
        let are_names = ends().all(|end| known.contains(&named(end).name()));
        let are_positions = ends().all(|end| position(end).is_some())
            && (!are_names || key != Some("id") && !links.is_empty());
        match key {
            Some(key) if are_positions => self.graph.collector.note(format!(
                "read the ends of links as positions in the list of nodes, which are named by their {key:?}"
            )),
            Some(_) => {}
            None if are_positions => {
                self.graph.collector.note("no key tells the nodes apart, so their positions do")
            }
            None => {
                let nameless =
                    nodes.iter().find(|node| node.is_object() && node.get("id").is_none_or(Json::is_null));
                return Err(self.error(
                    *nameless.unwrap_or(&nodes[0]),
                    "this node has no id, and the links' ends are no positions",
                ));
            }
        }
        for link in links {
            for &(name, value) in &link.attributes {
                let (name, value) = (self.text(name)?, self.attribute(value)?);
                // NetworkX numbers parallel edges by `key`.
                let worth = if matches!(&*name, "key" | "id") { Worth::Aside } else { Worth::Data };
                self.graph.edge_attribute(&name, &value, worth);
            }
            let [left, right] = link.ends.map(|end| match position(end).filter(|_| are_positions) {
                Some(position) => Ok(ids[position]),
                None => self.text(named(end)).map(|name| self.graph.end(&name)),
            });
            self.graph.edge(left?, right?, directed);
        }
        Ok(())
    }
}

pub fn write(export: &mut Export) -> Result<()> {
    // NetworkX merges parallel edges unless it is told of them, and then takes `key` to tell them apart.
    let is_multigraph = export.has_parallel_edges();
    let columns = export.columns(&["source", "target", "key"][..2 + usize::from(is_multigraph)]);
    let edge_end = export.label(spell)?.map_or("}".into(), |label| format!(", \"label\": {label}}}"));
    export.put(&format!(r#"{{"directed": true, "multigraph": {is_multigraph}, "graph": {{}}, "nodes": ["#));
    for (position, &node) in export.nodes().values().iter().enumerate() {
        export.line(if position == 0 { "" } else { "," })?;
        export.put("{\"id\": ");
        export.put_value(node, spell)?;
        export.put("}");
    }
    export.put("\n], \"edges\": [");
    for (position, (left, right, cells)) in export.edges().enumerate() {
        export.line(if position == 0 { "" } else { "," })?;
        export.put("{\"source\": ");
        export.put_value(left, spell)?;
        export.put(", \"target\": ");
        export.put_value(right, spell)?;
        for (position, cell) in bound(cells) {
            export.put(&format!(", \"{}\": ", columns[position].name));
            export
                .put_value(cell, if columns[position].kind == Kind::Text { spell } else { spell_number })?;
        }
        export.put(&edge_end);
    }
    export.line("\n]}")
}

fn spell(text: &str, out: &mut String) -> Spelled {
    out.push_str(&serde_json::to_string(text).expect("text can be written to memory"));
    Ok(())
}

fn spell_number(text: &str, out: &mut String) -> Spelled {
    out.push_str(text);
    Ok(())
}
