//! The diagram of the schema: a box for each class, and an oval for each relation to plain values.

use super::diagram::{Colour, Diagram, Edge, Look, Node, Sample, Stroke};
use super::label::Label;
use super::part::{Size, WHOLE};
use crate::error::counted;
use crate::relation::Schema;

const VALUE: Look = Look { is_round: true, ..Look::PLAIN };

fn stroke(functional: bool) -> Stroke {
    Stroke { has_double_head: !functional, ..Stroke::PLAIN }
}

pub fn diagram(relations: &[(String, Schema)], limit: Option<usize>) -> Diagram {
    let most = limit.map_or(WHOLE, Size::of_limit);
    // If there is no room for all, the edges between classes say most.
    let mut relations: Vec<_> =
        relations.iter().flat_map(|(name, schema)| schema.all().map(move |it| (name, it))).collect();
    relations.sort_by_key(|&(name, schema)| (schema.to.is_none(), &schema.from, name));
    let class_look = Look::tinted(Colour::numbered(0));
    let (mut diagram, mut classes) = (Diagram::default(), Vec::<(&str, usize)>::new());
    for (name, schema) in &relations {
        if diagram.nodes.len() + 2 > most.nodes || diagram.edges.len() == most.arrows {
            diagram.is_part = limit.is_none();
            let all = counted(relations.len(), "relation");
            diagram.captions.push(format!("only a part: {} of {all}", diagram.edges.len()));
            break;
        }
        let mut class = |name| match classes.iter().find(|(known, _)| *known == name) {
            Some(&(_, node)) => node,
            None => {
                classes.push((name, diagram.nodes.len()));
                diagram.nodes.push(Node::new(name, class_look));
                diagram.nodes.len() - 1
            }
        };
        let from = class(&schema.from[..]);
        let (to, label) = match &schema.to {
            Some(to) => (class(to), Some(Label::new(name))),
            None => {
                diagram.nodes.push(Node::new(name, VALUE));
                (diagram.nodes.len() - 1, None)
            }
        };
        diagram.edges.push(Edge {
            from,
            to,
            relation: 0,
            stroke: stroke(schema.functional),
            two_way: false,
            label,
        });
    }
    let any = |holds: fn(&Schema) -> bool| relations.iter().any(|(_, schema)| holds(schema));
    let legend = [
        (any(|_| true), Sample::Node(class_look), "class"),
        (any(|schema| schema.to.is_none()), Sample::Node(VALUE), "plain value"),
        (any(|schema| schema.functional), Sample::Edge(stroke(true)), "functional"),
        (any(|schema| !schema.functional), Sample::Edge(stroke(false)), "multivalued"),
    ];
    let used = legend.into_iter().filter(|(is_used, ..)| *is_used);
    diagram.legend = used.map(|(_, sample, text)| (sample, Label::new(text))).collect();
    if relations.is_empty() {
        diagram.captions.push("no classes, since no schema is declared".into());
    }
    diagram
}
