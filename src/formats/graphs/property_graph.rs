//! What GraphML and its like have in common: nodes with attributes, and edges with a label and attributes.

use foldhash::HashSet;

use super::collector::{Collector, Ends, Handle, Role, UNLABELLED};
use super::rows::{Rows, Worth, attribute_name, remember};
use crate::error::{Result, counted};
use crate::formats::{Given, Options};
use crate::value::Id;

const NODES: &str = "node";

/// With more relations than this, labels are more likely values than kinds of edge.
const FEW_LABELS: usize = 8;

/// Whether an edge attribute of this name names the edge's relation, unless the user chooses another.
pub fn is_usual_label(name: &str) -> bool {
    // TinkerPop writes the second, and Gephi the third.
    ["label", "labelE", "Edge Label"].iter().any(|usual| usual.eq_ignore_ascii_case(name))
}

/// A reader gives the attributes of an edge first, and then the [`Self::edge`] itself.
pub struct PropertyGraph<'a, 'c> {
    pub collector: &'a mut Collector<'c>,
    rows: Rows<'a>,
    /// The edge attribute that the user chose to name the relations.
    chosen_label: Option<Given<&'a str>>,
    label_attributes: HashSet<String>,
    /// Of the coming edge.
    label: String,
    first_label: Option<String>,
    class: Handle,
    nodes: HashSet<Id>,
    /// Nodes that an edge has named, and no declaration so far.
    undeclared: HashSet<Id>,
    graph_attributes: HashSet<String>,
    undirected_edges: u64,
}

impl<'a, 'c> PropertyGraph<'a, 'c> {
    pub fn new(collector: &'a mut Collector<'c>, options: &'a Options) -> Result<Self> {
        Ok(Self {
            class: collector.relation(Role::Class, NODES),
            collector,
            rows: Rows::new(options)?,
            chosen_label: options.label.as_ref().map(|label| attribute_name("label", label)).transpose()?,
            label_attributes: HashSet::default(),
            label: String::new(),
            first_label: None,
            nodes: HashSet::default(),
            undeclared: HashSet::default(),
            graph_attributes: HashSet::default(),
            undirected_edges: 0,
        })
    }

    /// The node of this name, and whether it is new.
    pub fn node(&mut self, name: &str) -> (Id, bool) {
        let node = self.collector.dictionary.atom(name);
        self.undeclared.remove(&node);
        (node, self.add_node(node))
    }

    /// The node at an end of an edge, in a format that should declare it somewhere.
    pub fn end(&mut self, name: &str) -> Id {
        let node = self.collector.dictionary.atom(name);
        if self.add_node(node) {
            self.undeclared.insert(node);
        }
        node
    }

    pub fn nameless_node(&mut self) -> Id {
        let node = self.collector.dictionary.fresh();
        self.add_node(node);
        node
    }

    fn add_node(&mut self, node: Id) -> bool {
        let is_new = self.nodes.insert(node);
        if is_new {
            self.collector.add(self.class, node, node);
        }
        is_new
    }

    /// An empty value gives no pair, as an empty cell of a table does.
    pub fn node_attribute(&mut self, node: Id, name: &str, value: &str) {
        if !value.is_empty() {
            let attribute = self.collector.relation(Role::Attribute, or_unnamed(name));
            let value = self.collector.dictionary.atom(value);
            self.collector.add(attribute, node, value);
        }
    }

    /// Whether this attribute names an edge's relation.
    pub fn is_label(&self, name: &str) -> bool {
        self.chosen_label.as_ref().map_or_else(|| is_usual_label(name), |chosen| name == chosen.value)
    }

    /// An attribute of the coming edge. Its first label names its relation, or is an attribute under `as r`.
    pub fn edge_attribute(&mut self, name: &str, value: &str, mut worth: Worth) {
        if self.is_label(name) && (self.label.is_empty() || self.label == value) {
            remember(&mut self.label_attributes, name);
            value.clone_into(&mut self.label);
            if self.collector.target.is_none() && !self.rows.is_named(name) {
                return;
            }
            worth = Worth::Aside;
        }
        self.rows.attribute(or_unnamed(name), value, worth, self.collector.dictionary);
    }

    pub fn graph_attribute(&mut self, name: &str) {
        remember(&mut self.graph_attributes, name);
    }

    pub fn edge(&mut self, left: Id, right: Id, directed: bool) {
        self.undirected_edges += u64::from(!directed);
        let relation = self.collector.declared(Role::Edges, &self.label);
        self.collector.add(relation, left, right);
        self.rows.end_edge(relation, left, right);
        // One label on all edges is only the relation's old name, but several tell its edges apart.
        if self.collector.target.is_some() {
            self.rows.are_needed |= *self.first_label.get_or_insert_with(|| self.label.clone()) != self.label;
        }
        self.label.clear();
    }

    pub fn complete_weights(&mut self, name: &str) {
        self.rows.complete_weights(name, self.collector);
    }

    pub fn finish(self) -> Result<()> {
        let Self { collector, class, rows, label_attributes, .. } = self;
        if let Some(chosen) = self.chosen_label.filter(|_| label_attributes.is_empty()) {
            return Err(rows.no_such_attribute(&chosen, &label_attributes));
        }
        if collector.handles(Role::Edges).is_empty() {
            collector.relation(Role::Edges, UNLABELLED);
        }
        for (role, to) in [(Role::Edges, Some(class)), (Role::Attribute, None)] {
            for relation in collector.handles(role) {
                collector.set_ends(relation, Ends { from: class, to });
            }
        }
        if !self.undeclared.is_empty() {
            collector.note(format!("added {} that only edges name", counted(self.undeclared.len(), "node")));
        }
        if let Some(attribute) = label_attributes.iter().min() {
            offer_one_relation(collector, attribute);
        }
        if self.undirected_edges > 0 {
            let edges = counted(self.undirected_edges, "undirected edge");
            collector.note(format!("read {edges} as written, in one direction; `r | ~r` has both"));
        }
        rows.finish(&label_attributes, collector)?;
        collector.left_out("graph attribute", self.graph_attributes);
        Ok(())
    }
}

fn or_unnamed(name: &str) -> &str {
    if name.is_empty() { "attribute" } else { name }
}

/// Labels such as `>=1.2` or `35` are values, which hardly anyone wants a relation for.
fn offer_one_relation(collector: &mut Collector, attribute: &str) {
    let relations = collector.handles(Role::Edges);
    let is_value = |&relation: &Handle| !collector.name(relation).starts_with(char::is_alphabetic);
    if relations.len() > FEW_LABELS || relations.len() > 1 && relations.iter().any(is_value) {
        let count = relations.len();
        collector.note(format!(
            "the edges' labels made {count} relations; `as r` makes one, with the labels in `r_{attribute}`"
        ));
    }
}
