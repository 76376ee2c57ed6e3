//! The formats that name their own relations, one file a format.
//!
//! A reader walks the text with a [`cursor::Cursor`] or a crate's parser and hands what it finds to a
//! [`collector::Collector`], which names the relations. Where edges have attributes, [`rows::Rows`] makes edge
//! rows of them: DOT's `a -> b [km=5]` gives `edge` (a,b), `edge_from` (#1,a), `edge_to` (#1,b) and `edge_km` (#1,5).
//! A writer gets its rows from an [`export::Export`].

mod collector;
mod columns;
mod cursor;
mod datalog;
mod dot;
mod export;
mod gdf;
mod gexf;
mod gml;
mod graphml;
mod iugql;
mod matrix_market;
pub(super) mod node_link;
mod pajek;
mod property_graph;
mod rdf;
mod rows;
mod rsf;
#[cfg(test)]
mod tests;

use std::io::Write;

use self::collector::Collector;
use self::export::Export;
use self::property_graph::PropertyGraph;
use self::rows::Rows;
use super::request::{Content, Imported, Options};
use crate::error::{Error, Result};
use crate::markup::Document;
use crate::value::Dictionary;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphFormat {
    GraphMl,
    Gml,
    Dot,
    Gexf,
    Pajek,
    Gdf,
    NTriples,
    Turtle,
    Datalog,
    Rsf,
    MatrixMarket,
    Iugql,
    NodeLink,
}

impl GraphFormat {
    /// One name a format, for `format NAME`.
    pub const NAMES: &[&str] = &[
        "graphml", "gml", "dot", "gexf", "pajek", "gdf", "ntriples", "turtle", "datalog", "rsf", "mtx",
        "iugql", "nodelink",
    ];

    /// The format of a name or a file extension, in lower case.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "graphml" => Self::GraphMl,
            "gml" => Self::Gml,
            "dot" | "gv" | "graphviz" => Self::Dot,
            "gexf" => Self::Gexf,
            // Plain edge lists are often called .net too, so that extension leaves it to the content.
            "pajek" | "paj" => Self::Pajek,
            "gdf" => Self::Gdf,
            "ntriples" | "nt" => Self::NTriples,
            "turtle" | "ttl" => Self::Turtle,
            "datalog" | "dl" => Self::Datalog,
            "rsf" => Self::Rsf,
            "mtx" | "matrixmarket" => Self::MatrixMarket,
            "iugql" => Self::Iugql,
            "nodelink" => Self::NodeLink,
            _ => return None,
        })
    }

    fn has_edge_attributes(self) -> bool {
        !matches!(self, Self::NTriples | Self::Turtle | Self::Datalog | Self::Rsf | Self::Iugql)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::GraphMl => "GraphML",
            Self::Gml => "GML",
            Self::Dot => "DOT",
            Self::Gexf => "GEXF",
            Self::Pajek => "Pajek",
            Self::Gdf => "GDF",
            Self::NTriples => "N-Triples",
            Self::Turtle => "Turtle",
            Self::Datalog => "Datalog",
            Self::Rsf => "RSF",
            Self::MatrixMarket => "Matrix Market",
            Self::Iugql => "IUGQL",
            Self::NodeLink => "node-link JSON",
        }
    }
}

pub fn read(
    format: GraphFormat,
    document: Document,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    refuse_table_options(format, options)?;
    let mut collector = Collector::new(options.target.as_ref().map(|name| name.value.as_str()), dictionary);
    match format {
        GraphFormat::GraphMl => graphml::read(document, PropertyGraph::new(&mut collector, options)?),
        GraphFormat::Gml => gml::read(document, PropertyGraph::new(&mut collector, options)?),
        GraphFormat::Dot => dot::read(document, PropertyGraph::new(&mut collector, options)?),
        GraphFormat::Gexf => gexf::read(document, PropertyGraph::new(&mut collector, options)?),
        GraphFormat::Pajek => pajek::read(document, PropertyGraph::new(&mut collector, options)?),
        GraphFormat::Gdf => gdf::read(document, PropertyGraph::new(&mut collector, options)?),
        GraphFormat::NTriples => rdf::read_ntriples(document, &mut collector),
        GraphFormat::Turtle => rdf::read_turtle(document, &mut collector),
        GraphFormat::Datalog => datalog::read(document, &mut collector),
        GraphFormat::Rsf => rsf::read(document, &mut collector),
        GraphFormat::MatrixMarket => matrix_market::read(document, Rows::new(options)?, &mut collector),
        GraphFormat::Iugql => iugql::read(document, &mut collector),
        GraphFormat::NodeLink => node_link::read(document, PropertyGraph::new(&mut collector, options)?),
    }?;
    Ok(collector.finish())
}

fn refuse_table_options(format: GraphFormat, options: &Options) -> Result<()> {
    let is_taken = |option| match option {
        "label" => format.has_edge_attributes() && format != GraphFormat::MatrixMarket,
        "with" => format.has_edge_attributes(),
        _ => option == "encoding",
    };
    match options.given().filter(|&(option, _)| !is_taken(option)).min_by_key(|(_, span)| span.start) {
        Some((option, span)) => Err(Error::new(format!("`{option}` does not apply to {}", format.title()))
            .at(span)
            .with_help("leave it out, or add `format csv` if the file is delimited text")),
        None => Ok(()),
    }
}

/// Returns notes on what it chose.
pub fn write(
    format: GraphFormat,
    content: &Content,
    dictionary: &Dictionary,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let mut export = Export::new(format, content, dictionary, out)?;
    match format {
        GraphFormat::GraphMl => graphml::write(&mut export),
        GraphFormat::Gml => gml::write(&mut export),
        GraphFormat::Dot => dot::write(&mut export),
        GraphFormat::Gexf => gexf::write(&mut export),
        GraphFormat::Pajek => pajek::write(&mut export),
        GraphFormat::Gdf => gdf::write(&mut export),
        GraphFormat::NTriples | GraphFormat::Turtle => rdf::write(&mut export),
        GraphFormat::Datalog => datalog::write(&mut export),
        GraphFormat::Rsf => rsf::write(&mut export),
        GraphFormat::MatrixMarket => matrix_market::write(&mut export),
        GraphFormat::Iugql => iugql::write(&mut export),
        GraphFormat::NodeLink => node_link::write(&mut export),
    }?;
    export.finish()
}
