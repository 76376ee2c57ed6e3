//! The diagram of a pattern's matches, highlighted among their neighbours.

use super::MatchedEdge;
use super::diagram::{Diagram, Edge, Look, Node, Sample, Stroke};
use super::label::Label;
use super::part::{self, Size};
use super::relations::part_caption;
use crate::error::counted;
use crate::relation::{IdSet, Relation};
use crate::value::{Dictionary, Id};

/// The most that is drawn around the matches, which would otherwise be lost in it.
const CONTEXT: Size = Size { nodes: 20, arrows: 40 };

pub fn diagram(
    edges: &[MatchedEdge],
    nodes: &IdSet,
    limit: Option<usize>,
    dictionary: &Dictionary,
) -> Diagram {
    let matched: Vec<&Relation> = edges.iter().map(|edge| &edge.matched).collect();
    let domain = part::domain_of(&matched, nodes);
    let mut drawn = part::choose(&matched, &domain, limit, dictionary);
    let node = |id: Id, look| Node::of_value(id, look, dictionary);

    let mut diagram =
        Diagram { nodes: drawn.iter().map(|&id| node(id, Look::MATCHED)).collect(), ..Diagram::default() };
    for (number, edge) in edges.iter().enumerate() {
        let stroke = Stroke { width: 2.2, ..Stroke::numbered(number) };
        diagram.edges.extend(part::arrows(&drawn, (number, &edge.matched), stroke, |_, _| true));
        diagram.relations.push(edge.label.clone());
        diagram.legend.push((Sample::Edge(stroke), Label::new(&edge.label)));
    }
    diagram.legend.push((Sample::Node(Look::MATCHED), Label::new("matched")));
    if domain.is_empty() {
        diagram.captions.push("no nodes, since nothing matches".into());
    } else if drawn.len() < domain.len() {
        diagram.is_part = limit.is_none();
        diagram.captions.push(part_caption(&diagram, counted(domain.len(), "matched node"), &matched));
    }

    let matches = drawn.len();
    let all: Vec<&Relation> = edges.iter().map(|edge| &edge.all).collect();
    let most = limit.unwrap_or(usize::MAX).min(matches + CONTEXT.nodes);
    let has_all_neighbours = add_neighbours(&mut drawn, most, &all, &domain, dictionary);
    diagram.nodes.extend(drawn[matches..].iter().map(|&id| node(id, Look::FAINT)));
    let (context, has_all_arrows) = context_arrows(edges, &drawn, matches);
    if !context.is_empty() {
        diagram.legend.push((Sample::Node(Look::FAINT), Label::new("not matched")));
    }
    if !has_all_neighbours || !has_all_arrows {
        diagram.captions.push("only some of the nodes and edges around the matches".into());
    }
    // Drawn first, so that they lie under the matched ones.
    diagram.edges.splice(..0, context);
    diagram
}

/// Adds a neighbour of each matched node in turn. Returns whether all fitted.
fn add_neighbours(
    drawn: &mut Vec<Id>,
    limit: usize,
    all: &[&Relation],
    matched: &IdSet,
    dictionary: &Dictionary,
) -> bool {
    let unmatched = |&node: &Id| {
        let mut neighbours =
            part::neighbours(node, all, CONTEXT.nodes + 1, dictionary, |it| !matched.contains(it));
        neighbours.reverse();
        neighbours
    };
    let mut waiting: Vec<Vec<Id>> = drawn.iter().map(unmatched).collect();

    while waiting.iter().any(|neighbours| !neighbours.is_empty()) {
        for neighbour in waiting.iter_mut().filter_map(Vec::pop) {
            if drawn.contains(&neighbour) {
                continue;
            } else if drawn.len() >= limit {
                return false;
            }
            drawn.push(neighbour);
        }
    }
    true
}

/// The unmatched pairs at the first `matches` nodes, and whether all fitted.
fn context_arrows(edges: &[MatchedEdge], drawn: &[Id], matches: usize) -> (Vec<Edge>, bool) {
    let mut arrows = Vec::new();
    for (number, edge) in edges.iter().enumerate() {
        let stroke = Stroke::numbered(number);
        let stroke = Stroke { colour: stroke.colour.paler(65), width: 1.0, ..stroke };
        let is_unmatched = |left, right| !edge.matched.contains(left, right);
        arrows.extend(
            part::arrows(drawn, (number, &edge.all), stroke, is_unmatched)
                .into_iter()
                .filter(|it| it.from.min(it.to) < matches),
        );
    }
    // Each neighbour's first arrow comes before all others, so that none is left standing alone.
    let mut is_joined: Vec<bool> = (0..drawn.len()).map(|node| node < matches).collect();
    let is_first = |arrow: &Edge| !std::mem::replace(&mut is_joined[arrow.from.max(arrow.to)], true);
    let (mut kept, others): (Vec<Edge>, Vec<Edge>) = arrows.into_iter().partition(is_first);
    kept.extend(others);
    let all_fit = kept.len() <= CONTEXT.arrows;
    kept.truncate(CONTEXT.arrows);
    (kept, all_fit)
}
