//! Pictures of relations, of the schema and of a pattern's matches.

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
    _picture: Picture,
    _format: PictureFormat,
    _dictionary: &Dictionary,
    _out: &mut dyn Write,
) -> Result<Vec<String>> {
    Err(Error::new("pictures cannot be drawn yet"))
}
