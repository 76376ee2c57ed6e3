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

use std::io::Write;

use crate::error::{Error, Result};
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

/// Returns notes, such as that only a part was drawn.
pub fn draw(
    picture: Picture,
    format: PictureFormat,
    dictionary: &Dictionary,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let diagram = match picture {
        Picture::Relations(relations) => relations::diagram(relations, dictionary),
        Picture::Schema(edges) => schema::diagram(edges),
        Picture::Matches { edges, nodes } => matches::diagram(edges, nodes, dictionary),
    };
    let text = match format {
        PictureFormat::Svg => svg::render(&diagram),
        PictureFormat::Dot => dot::render(&diagram),
    };
    out.write_all(text.as_bytes()).map_err(|cause| Error::io("write the picture", &cause))?;
    Ok(diagram.captions.iter().map(|caption| format!("the picture shows {caption}")).collect())
}
