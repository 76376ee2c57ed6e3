//! DOT's statements.

use std::borrow::Cow;

use foldhash::HashMap;

use super::super::cursor::Cursor;
use super::super::property_graph::PropertyGraph;
use super::label;
use super::lexer::{Lexer, Name, Token};
use super::scopes::{Scopes, Setting};
use crate::error::{Result, counted};
use crate::formats::Document;
use crate::limits::{self, MAX_NESTING};
use crate::value::Id;

type Attributes<'a> = Vec<(Cow<'a, str>, Name<'a>)>;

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
    /// In a strict graph a repeated edge is the same edge, whose label may still change.
    strict_labels: Option<HashMap<(Id, Id), Name<'a>>>,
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
}

pub fn read(document: Document, graph: PropertyGraph) -> Result<()> {
    let lexer = Lexer::new(Cursor::new(document))?;
    let (current, node_attributes, ports, named_subgraphs, html_labels) = Default::default();
    let mut parser = Parser { lexer, graph, current, node_attributes, ports, named_subgraphs, html_labels };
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
    if parser.ports > 0 {
        collector.note(format!("left out {}", counted(parser.ports, "port")));
    }
    parser.graph.finish()
}

impl<'a> Parser<'a, '_, '_> {
    fn graph(&mut self) -> Result<()> {
        let strict_labels = self.lexer.eat("strict")?.then(HashMap::default);
        let directed = self.lexer.eat("digraph")?;
        if !directed && !self.lexer.eat("graph")? {
            return self.lexer.expected("`digraph` or `graph`");
        }
        let name = self.lexer.optional_name()?.unwrap_or_default().text;
        self.current = Current { name, directed, scopes: Scopes::default(), strict_labels };
        self.block()?;
        self.lexer.eat(";")?;
        let mut edges: Vec<_> = self.current.strict_labels.take().into_iter().flatten().collect();
        edges.sort_unstable_by_key(|(ends, _)| *ends);
        edges.iter().for_each(|((tail, head), label)| self.add_edge(*tail, *head, label));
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
            self.graph.graph_attribute(&name.text);
            return self.lexer.name("a value").map(drop);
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

    fn defaults(&mut self, kind: &str) -> Result<()> {
        self.lexer.expect(kind)?;
        if !self.lexer.is_at("[") {
            let error = self.lexer.cursor.expected_at(self.lexer.start, &format!("`[` after `{kind}`"));
            return Err(error.with_help(format!("`{kind}` is a keyword of DOT, and needs quotes as a name")));
        }
        for (name, value) in self.attributes()? {
            match kind {
                "graph" => self.graph.graph_attribute(&name),
                "node" => self.current.scopes.set_default(Setting::Node(name), value),
                _ if self.graph.edge_attribute_is_label(&name) => {
                    self.current.scopes.set_default(Setting::EdgeLabel, value);
                }
                _ => {}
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
        let mut nodes = vec![self.node(&first)?];
        while self.lexer.eat(",")? {
            let name = self.lexer.name("a node")?;
            nodes.push(self.node(&name)?);
        }
        Ok(End::Nodes(nodes))
    }

    fn node(&mut self, name: &Name) -> Result<Id> {
        let (node, is_new) = self.graph.node(&name.text);
        self.current.scopes.mention(node);
        if is_new {
            let defaults = self.current.scopes.node_defaults();
            self.node_attributes.extend(defaults.map(|(name, value)| (node, name.clone(), value.clone())));
        }
        if self.lexer.eat(":")? {
            self.ports += 1;
            self.lexer.name("a port")?;
            if self.lexer.eat(":")? {
                self.lexer.name("a compass point")?;
            }
        }
        Ok(node)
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

    fn edges(&mut self, ends: &[End], mut attributes: Attributes<'a>) {
        attributes.retain(|(name, _)| self.graph.edge_attribute_is_label(name));
        let own_label = attributes.pop().map(|(_, label)| label);
        let label = own_label.as_ref().or(self.current.scopes.edge_label()).cloned().unwrap_or_default();
        let mut tails = self.members(&ends[0]);
        for end in &ends[1..] {
            let heads = self.members(end);
            limits::reserve(tails.len().saturating_mul(heads.len()).saturating_mul(size_of::<(Id, Id)>()));
            for &tail in tails.iter() {
                limits::check();
                heads.iter().for_each(|&head| self.edge(tail, head, &label, own_label.is_some()));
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

    fn edge(&mut self, tail: Id, head: Id, label: &Name<'a>, is_own_label: bool) {
        let Some(labels) = &mut self.current.strict_labels else { return self.add_edge(tail, head, label) };
        let is_reversed = !self.current.directed && labels.contains_key(&(head, tail));
        let ends = if is_reversed { (head, tail) } else { (tail, head) };
        if is_own_label || !labels.contains_key(&ends) {
            labels.insert(ends, label.clone());
        }
    }

    fn add_edge(&mut self, tail: Id, head: Id, label: &Name) {
        let text = |node| self.graph.collector.dictionary.text(node).into_owned();
        let operator = if self.current.directed { "->" } else { "--" };
        let label = label::shown(label, |escape| match escape {
            'T' => Some(text(tail)),
            'H' => Some(text(head)),
            'E' => Some(text(tail) + operator + &text(head)),
            'G' => Some(self.current.name.to_string()),
            _ => None,
        });
        self.graph.edge(tail, head, &label, self.current.directed);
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
