//! Pictures of relations, of the schema and of a pattern's matches.
//!
//! A [`Picture`] becomes a [`diagram::Diagram`] of a readable size. That is written as DOT, or placed by
//! [`layout`] and written as SVG.

mod diagram;
mod dot;
mod label;
mod layout;
mod matches;
mod part;
mod relations;
mod schema;
mod svg;
#[cfg(test)]
mod tests;

pub use diagram::{Diagram, Look};
pub use layout::Point;
pub use part::MOST_NODES;
pub use svg::arrange;

use crate::relation::{IdSet, Relation, Schema};
use crate::value::Dictionary;

#[derive(Clone, Copy)]
pub enum Picture<'a> {
    /// A colour each, with a legend. A set marks its nodes.
    Relations(&'a [(String, Relation)]),
    Schema(&'a [(String, Schema)]),
    /// The matched nodes and edges, highlighted among their neighbours.
    Matches {
        edges: &'a [MatchedEdge],
        nodes: &'a IdSet,
    },
}

/// One distinct edge expression of a pattern.
pub struct MatchedEdge {
    pub label: String,
    pub matched: Relation,
    pub all: Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureFormat {
    Svg,
    Dot,
}

/// With a `limit`, that many nodes are drawn if there are more.
pub fn diagram(picture: Picture, limit: Option<usize>, dictionary: &Dictionary) -> Diagram {
    match picture {
        Picture::Relations(relations) => relations::diagram(relations, limit, dictionary),
        Picture::Schema(edges) => schema::diagram(edges, limit),
        Picture::Matches { edges, nodes } => matches::diagram(edges, nodes, limit, dictionary),
    }
}

impl Diagram {
    pub fn render(&self, format: PictureFormat) -> String {
        match format {
            PictureFormat::Svg => svg::render(self),
            PictureFormat::Dot => dot::render(self),
        }
    }

    /// Such as that only a part was drawn.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<_> = self.captions.iter().map(|it| format!("the picture shows {it}")).collect();
        notes.extend(self.is_part.then(|| format!("`limit N` draws up to {MOST_NODES} nodes")));
        notes
    }
}
