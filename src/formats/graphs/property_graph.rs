//! What GraphML, GML and DOT have in common: nodes with attributes, and edges with a label.

use foldhash::HashSet;

use super::collector::{Collector, Ends, Handle, Role, UNLABELLED, listed};
use super::cursor::quoted;
use crate::error::{Error, Result, counted};
use crate::formats::{Column, Given};
use crate::value::Id;

const NODES: &str = "node";

pub struct PropertyGraph<'a, 'c> {
    pub collector: &'a mut Collector<'c>,
    /// The edge attribute that the user chose to name the relations.
    chosen_label: Option<Given<&'a str>>,
    has_labels: bool,
    class: Handle,
    nodes: HashSet<Id>,
    other_edge_attributes: HashSet<String>,
    graph_attributes: HashSet<String>,
    undirected_edges: u64,
}

impl<'a, 'c> PropertyGraph<'a, 'c> {
    pub fn new(collector: &'a mut Collector<'c>, label: Option<&'a Given<Column>>) -> Result<Self> {
        let chosen_label = match label {
            None => None,
            Some(Given { value: Column::Name(name), span }) => Some(Given { value: &name[..], span: *span }),
            Some(Given { span, .. }) => {
                return Err(
                    Error::new("in this format, `label` takes the name of an edge attribute").at(*span)
                );
            }
        };
        Ok(Self {
            class: collector.relation(Role::Class, NODES),
            collector,
            chosen_label,
            has_labels: false,
            nodes: HashSet::default(),
            other_edge_attributes: HashSet::default(),
            graph_attributes: HashSet::default(),
            undirected_edges: 0,
        })
    }

    /// The node of this name, and whether it is new.
    pub fn node(&mut self, name: &str) -> (Id, bool) {
        let node = self.collector.dictionary.atom(name);
        let is_new = self.nodes.insert(node);
        if is_new {
            self.collector.add(self.class, node, node);
        }
        (node, is_new)
    }

    /// An empty value gives no pair, as an empty cell of a table does.
    pub fn node_attribute(&mut self, node: Id, name: &str, value: &str) {
        if !value.is_empty() {
            let name = if name.is_empty() { "attribute" } else { name };
            let attribute = self.collector.relation(Role::Attribute, name);
            let value = self.collector.dictionary.atom(value);
            self.collector.add(attribute, node, value);
        }
    }

    /// Whether this attribute names an edge's relation. Any other is noted as left out.
    pub fn edge_attribute_is_label(&mut self, name: &str) -> bool {
        let is_label = match &self.chosen_label {
            Some(chosen) => name == chosen.value,
            // TinkerPop writes the second, and Gephi the third.
            None => ["label", "labelE", "Edge Label"].iter().any(|usual| usual.eq_ignore_ascii_case(name)),
        };
        self.has_labels |= is_label;
        if !is_label {
            remember(&mut self.other_edge_attributes, name);
        }
        is_label
    }

    pub fn graph_attribute(&mut self, name: &str) {
        remember(&mut self.graph_attributes, name);
    }

    pub fn edge(&mut self, left: Id, right: Id, label: &str, directed: bool) {
        self.undirected_edges += u64::from(!directed);
        self.collector.add_edge(label, left, right);
    }

    pub fn finish(self) -> Result<()> {
        let Self { collector, class, other_edge_attributes, .. } = self;
        if let Some(chosen) = self.chosen_label.filter(|_| !self.has_labels) {
            let mut error = Error::new(format!("no edge has the attribute {}", quoted(chosen.value)));
            if let Some(list) = listed("edge attribute", &other_edge_attributes) {
                error = error.with_help(format!("the file has {list}"));
            }
            return Err(error.at(chosen.span).suggesting(chosen.value, &other_edge_attributes));
        }
        if collector.handles(Role::Edges).is_empty() {
            collector.relation(Role::Edges, UNLABELLED);
        }
        for (role, to) in [(Role::Edges, Some(class)), (Role::Attribute, None)] {
            for relation in collector.handles(role) {
                collector.set_ends(relation, Ends { from: class, to });
            }
        }
        if self.undirected_edges > 0 {
            let edges = counted(self.undirected_edges, "undirected edge");
            collector.note(format!("read {edges} as written, in one direction; `r | ~r` has both"));
        }
        collector.left_out("edge attribute", other_edge_attributes);
        collector.left_out("graph attribute", self.graph_attributes);
        Ok(())
    }
}

fn remember(names: &mut HashSet<String>, name: &str) {
    if !names.contains(name) {
        names.insert(name.to_owned());
    }
}
