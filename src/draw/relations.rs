//! The diagram of some relations: a colour each, and a set marks its nodes.

use super::diagram::{Colour, Diagram, Look, Node, Sample, Stroke};
use super::label::Label;
use super::part;
use crate::error::counted;
use crate::relation::{IdSet, Relation};
use crate::value::{Dictionary, Id};

pub fn diagram(relations: &[(String, Relation)], limit: Option<usize>, dictionary: &Dictionary) -> Diagram {
    let is_set = |relation: &Relation| !relation.is_empty() && relation.is_set();
    let all: Vec<&Relation> = relations.iter().map(|(_, relation)| relation).collect();
    let domain = part::domain_of(&all, &IdSet::default());
    let with_arrows: Vec<&Relation> = all.into_iter().filter(|relation| !is_set(relation)).collect();
    let chosen = part::choose(&with_arrows, &domain, limit, dictionary);

    let mut diagram = Diagram::default();
    let mut sets: Vec<(&Relation, Colour)> = Vec::new();
    for (number, (name, relation)) in relations.iter().enumerate() {
        let sample = if is_set(relation) {
            sets.push((relation, Colour::numbered(number)));
            Sample::Node(Look::tinted(Colour::numbered(number)))
        } else {
            let stroke = Stroke::numbered(number);
            diagram.edges.extend(part::arrows(&chosen, (number, relation), stroke, |_, _| true));
            Sample::Edge(stroke)
        };
        diagram.relations.push(name.clone());
        diagram.legend.push((sample, Label::new(name)));
    }
    let node = |&id: &Id| {
        let mut colours = sets.iter().filter(|(set, _)| set.contains(id, id)).map(|&(_, colour)| colour);
        let look = colours.next().map_or(Look::PLAIN, Look::tinted);
        Node { dots: colours.collect(), ..Node::of_value(id, look, dictionary) }
    };
    diagram.nodes = chosen.iter().map(node).collect();

    if domain.is_empty() {
        diagram.captions.push("no pairs".into());
    } else if chosen.len() < domain.len() {
        diagram.is_part = limit.is_none();
        diagram.captions.push(part_caption(&diagram, counted(domain.len(), "node"), &with_arrows));
    }
    diagram
}

/// `nodes` says how many there are in all.
pub fn part_caption(diagram: &Diagram, nodes: String, relations: &[&Relation]) -> String {
    let caption = format!("only a part: {} of {nodes}", diagram.nodes.len());
    let drawn: usize = diagram.edges.iter().map(|edge| 1 + usize::from(edge.two_way)).sum();
    match relations.iter().map(|relation| relation.len()).sum::<u64>() {
        0 => caption,
        pairs => format!("{caption} and {drawn} of {}", counted(pairs, "pair")),
    }
}
