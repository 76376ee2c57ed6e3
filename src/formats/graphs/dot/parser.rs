//! DOT's statements.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::super::cursor::Cursor;
use super::super::property_graph::PropertyGraph;
use super::super::rows::{Worth, remember};
use super::attributes::{ALL_ARE_DATA, is_shown, only_styles};
use super::lexer::{Lexer, Name, Token};
use super::scopes::{Scopes, Setting};
use super::{bazel, label};
use crate::error::{Result, counted};
use crate::limits::{self, MAX_NESTING};
use crate::markup::Document;
use crate::value::Id;

type Attributes<'a> = Vec<(Cow<'a, str>, Name<'a>)>;

/// A later value has replaced an earlier one.
type Settled<'a> = BTreeMap<Cow<'a, str>, Name<'a>>;

/// One end of an edge statement.
enum End {
    Nodes(Vec<Id>),
    Subgraph(usize),
}

/// What holds from a graph's first brace to its last.
#[derive(Default)]
struct Current<'a> {
    name: Cow<'a, str>,
    directed: bool,
    scopes: Scopes<'a>,
    all_attributes_are_data: bool,
    /// In a strict graph a repeated edge is the same edge, whose attributes may still change. Each has its
    /// number in the order of the file.
    strict_edges: Option<HashMap<(Id, Id), (usize, Settled<'a>)>>,
}

struct Parser<'a, 'g, 'c> {
    lexer: Lexer<'a>,
    graph: PropertyGraph<'g, 'c>,
    current: Current<'a>,
    /// In the order of the file. A later value replaces an earlier one.
    node_attributes: Vec<(Id, Cow<'a, str>, Name<'a>)>,
    ports: u64,
    named_subgraphs: u64,
    html_labels: u64,
    factored_nodes: HashSet<String>,
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let lexer = Lexer::new(Cursor::new(document))?;
    let (current, node_attributes, ports, named_subgraphs, html_labels, factored_nodes) = Default::default();
    let mut parser = Parser {
        lexer,
        graph,
        current,
        node_attributes,
        ports,
        named_subgraphs,
        html_labels,
        factored_nodes,
    };
    let mut graphs = 0;
    while graphs == 0 || parser.lexer.token != Token::End {
        parser.graph()?;
        graphs += 1;
    }
    parser.add_node_attributes();
    let collector = &mut *parser.graph.collector;
    if graphs > 1 {
        collector.note(format!("joined the file's {graphs} graphs into one"));
    }
    if parser.named_subgraphs > 0 {
        let subgraphs = counted(parser.named_subgraphs, "named subgraph");
        collector.note(format!("read the nodes and edges of {subgraphs}, and left out the grouping"));
    }
    if parser.html_labels > 0 {
        let labels = counted(parser.html_labels, "HTML label");
        collector.note(format!("kept the text of {labels}, and left out the markup"));
    }
    if !parser.factored_nodes.is_empty() {
        let nodes = counted(parser.factored_nodes.len(), "node");
        collector.note(format!("split {nodes} that Bazel made of several targets"));
    }
    if parser.ports > 0 {
        collector.note(format!("left out {}", counted(parser.ports, "port")));
    }
    parser.graph.finish()
}

impl<'a> Parser<'a, '_, '_> {
    fn graph(&mut self) -> Result<()> {
        let strict_edges = self.lexer.eat("strict")?.then(HashMap::default);
        let directed = self.lexer.eat("digraph")?;
        if !directed && !self.lexer.eat("graph")? {
            return self.lexer.expected("`digraph` or `graph`");
        }
        let name = self.lexer.optional_name()?.unwrap_or_default().text;
        self.current = Current { name, directed, strict_edges, ..Current::default() };
        self.block()?;
        self.lexer.eat(";")?;
        let mut edges: Vec<_> = self.current.strict_edges.take().into_iter().flatten().collect();
        edges.sort_unstable_by_key(|(_, (number, _))| *number);
        edges.iter().for_each(|((tail, head), (_, attributes))| self.add_edge(*tail, *head, attributes));
        Ok(())
    }

    fn block(&mut self) -> Result<()> {
        self.lexer.expect("{")?;
        while !self.lexer.eat("}")? {
            if !self.lexer.eat(";")? {
                self.statement()?;
            }
        }
        Ok(())
    }

    fn statement(&mut self) -> Result<()> {
        if let Token::Fixed(kind @ ("graph" | "node" | "edge")) = self.lexer.token {
            return self.defaults(kind);
        }
        let first = self.lexer.optional_name()?;
        if let Some(name) = &first
            && self.lexer.eat("=")?
        {
            let value = self.lexer.name("a value")?;
            self.graph_attribute(&name.text, &value);
            return Ok(());
        }
        let mut ends = vec![self.end(first, "a statement or `}`")?];
        while self.edge_operator()? {
            let first = self.lexer.optional_name()?;
            ends.push(self.end(first, "a node or a subgraph")?);
        }
        let attributes = self.attributes()?;
        match &ends[..] {
            [End::Nodes(nodes)] => {
                for &node in nodes {
                    limits::check();
                    let given = attributes.iter().map(|(name, value)| (node, name.clone(), value.clone()));
                    self.node_attributes.extend(given);
                }
            }
            [End::Subgraph(_)] => attributes.iter().for_each(|(name, _)| self.graph.graph_attribute(name)),
            _ => self.edges(&ends, attributes),
        }
        Ok(())
    }

    fn graph_attribute(&mut self, name: &str, value: &Name) {
        match (name, &*value.text) == ALL_ARE_DATA {
            true => self.current.all_attributes_are_data = true,
            false => self.graph.graph_attribute(name),
        }
    }

    fn defaults(&mut self, kind: &str) -> Result<()> {
        self.lexer.expect(kind)?;
        if !self.lexer.is_at("[") {
            let error = self.lexer.cursor.expected_at(self.lexer.start, &format!("`[` after `{kind}`"));
            return Err(error.with_help(format!("`{kind}` is a keyword of DOT, and needs quotes as a name")));
        }
        for (name, value) in self.attributes()? {
            match kind {
                "graph" => self.graph_attribute(&name, &value),
                "node" => self.current.scopes.set_default(Setting::Node(name), value),
                _ => self.current.scopes.set_default(Setting::Edge(name), value),
            }
        }
        Ok(())
    }

    fn attributes(&mut self) -> Result<Attributes<'a>> {
        let mut attributes = Vec::new();
        while self.lexer.eat("[")? {
            while !self.lexer.eat("]")? {
                let name = self.lexer.name("an attribute or `]`")?.text;
                self.lexer.expect("=")?;
                let value = self.lexer.name("a value")?;
                self.html_labels += u64::from(value.is_html && name == "label");
                attributes.push((name, value));
                if !self.lexer.eat(",")? {
                    self.lexer.eat(";")?;
                }
            }
        }
        Ok(attributes)
    }

    fn edge_operator(&mut self) -> Result<bool> {
        let (kind, right, wrong) =
            if self.current.directed { ("digraph", "->", "--") } else { ("graph", "--", "->") };
        if self.lexer.is_at(wrong) {
            let cause = format!("the edges of a `{kind}` are written `{right}`, not `{wrong}`");
            return Err(self.lexer.cursor.error_at(self.lexer.start, cause));
        }
        self.lexer.eat(right)
    }

    /// A list of nodes that starts with `first`, or else a subgraph.
    fn end(&mut self, first: Option<Name<'a>>, expected: &str) -> Result<End> {
        let Some(first) = first else {
            return match self.lexer.is_at("subgraph") || self.lexer.is_at("{") {
                true => limits::deep(|| self.subgraph()),
                false => self.lexer.expected(expected),
            };
        };
        let mut nodes = Vec::new();
        self.nodes(&first, &mut nodes)?;
        while self.lexer.eat(",")? {
            let name = self.lexer.name("a node")?;
            self.nodes(&name, &mut nodes)?;
        }
        Ok(End::Nodes(nodes))
    }

    /// Adds the nodes that a name stands for, and passes its port.
    fn nodes(&mut self, name: &Name, nodes: &mut Vec<Id>) -> Result<()> {
        if name.is_html || !bazel::is_factored(&name.text) {
            nodes.push(self.node(&name.text));
        } else if name.text.split(bazel::SEPARATOR).any(bazel::is_omission) {
            let error =
                self.lexer.cursor.error_at(self.lexer.last_start, "Bazel left targets out of this node");
            return Err(error.with_help("run the query with `--nograph:factored` or `--graph:node_limit=-1`"));
        } else {
            remember(&mut self.factored_nodes, &name.text);
            nodes.extend(name.text.split(bazel::SEPARATOR).map(|target| self.node(target)));
        }
        if self.lexer.eat(":")? {
            self.ports += 1;
            self.lexer.name("a port")?;
            if self.lexer.eat(":")? {
                self.lexer.name("a compass point")?;
            }
        }
        Ok(())
    }

    fn node(&mut self, name: &str) -> Id {
        let (node, is_new) = self.graph.node(name);
        self.current.scopes.mention(node);
        if is_new {
            let defaults = self.current.scopes.node_defaults();
            self.node_attributes.extend(defaults.map(|(name, value)| (node, name.clone(), value.clone())));
        }
        node
    }

    fn subgraph(&mut self) -> Result<End> {
        let name = if self.lexer.eat("subgraph")? { self.lexer.optional_name()? } else { None };
        self.named_subgraphs += u64::from(name.is_some());
        let subgraph = self.current.scopes.open(name.map(|name| name.text));
        let depth = self.current.scopes.depth();
        if depth > MAX_NESTING {
            return Err(self.lexer.cursor.error_at(self.lexer.start, limits::too_deep("subgraphs", depth)));
        }
        self.block()?;
        self.current.scopes.close();
        Ok(End::Subgraph(subgraph))
    }

    fn edges(&mut self, ends: &[End], own: Attributes<'a>) {
        let defaults = self.current.scopes.edge_defaults().map(|(name, value)| (name.clone(), value.clone()));
        let mut all = Settled::new();
        all.extend(defaults.chain(own.iter().cloned()));
        let mut tails = self.members(&ends[0]);
        for end in &ends[1..] {
            let heads = self.members(end);
            limits::reserve(tails.len().saturating_mul(heads.len()).saturating_mul(size_of::<(Id, Id)>()));
            for &tail in tails.iter() {
                limits::check();
                heads.iter().for_each(|&head| self.edge(tail, head, &all, &own));
            }
            tails = heads;
        }
    }

    fn members<'e>(&mut self, end: &'e End) -> Cow<'e, [Id]> {
        match end {
            End::Nodes(nodes) => Cow::Borrowed(nodes),
            End::Subgraph(subgraph) => Cow::Owned(self.current.scopes.members(*subgraph).to_vec()),
        }
    }

    fn edge(&mut self, tail: Id, head: Id, all: &Settled<'a>, own: &Attributes<'a>) {
        let Some(edges) = &mut self.current.strict_edges else { return self.add_edge(tail, head, all) };
        let is_reversed = !self.current.directed && edges.contains_key(&(head, tail));
        let (ends, number) = (if is_reversed { (head, tail) } else { (tail, head) }, edges.len());
        edges
            .entry(ends)
            .and_modify(|(_, attributes)| attributes.extend(own.iter().cloned()))
            .or_insert_with(|| (number, all.clone()));
    }

    fn add_edge(&mut self, tail: Id, head: Id, attributes: &Settled) {
        let operator = if self.current.directed { "->" } else { "--" };
        for (name, value) in attributes {
            let text = |node| self.graph.collector.dictionary.text(node).into_owned();
            let names = |escape| match escape {
                'T' => Some(text(tail)),
                'H' => Some(text(head)),
                'E' => Some(text(tail) + operator + &text(head)),
                'G' => Some(self.current.name.to_string()),
                _ => None,
            };
            let is_shown = is_shown(name) || self.graph.is_label(name);
            let value = if is_shown { label::shown(value, names) } else { Cow::Borrowed(&*value.text) };
            let is_minor = !self.current.all_attributes_are_data && only_styles(name);
            self.graph.edge_attribute(name, &value, if is_minor { Worth::Minor } else { Worth::Data });
        }
        self.graph.edge(tail, head, self.current.directed);
    }

    fn add_node_attributes(&mut self) {
        let mut attributes = std::mem::take(&mut self.node_attributes);
        attributes.reverse();
        attributes.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        attributes.dedup_by(|a, b| (a.0, &a.1) == (b.0, &b.1));
        for (node, name, value) in attributes {
            let names = |escape| match escape {
                'N' => Some(self.graph.collector.dictionary.text(node).into_owned()),
                'G' => Some(self.current.name.to_string()),
                _ => None,
            };
            let value =
                if name == "label" { label::shown(&value, names) } else { Cow::Borrowed(&*value.text) };
            self.graph.node_attribute(node, &name, &value);
        }
    }
}
