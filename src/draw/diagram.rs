//! What a picture shows, and in which colours, before anything has a place.

use std::fmt;

use super::label::Label;
use crate::value::{Dictionary, Id};

#[derive(Default)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub legend: Vec<(Sample, Label)>,
    /// Each completes "the picture shows …".
    pub captions: Vec<String>,
    /// What the edges are pairs of, as it was written.
    pub relations: Vec<String>,
    /// A higher limit would show more.
    pub is_part: bool,
}

impl Diagram {
    /// `text` is given an edge's relation and its ends. An arrow whose two ways differ becomes two.
    pub fn label_edges(&mut self, text: impl Fn(usize, Id, Id) -> Option<String>) {
        for edge in std::mem::take(&mut self.edges) {
            let (Some(from), Some(to)) = (self.nodes[edge.from].value, self.nodes[edge.to].value) else {
                self.edges.push(edge);
                continue;
            };
            let (there, back) = (text(edge.relation, from, to), text(edge.relation, to, from));
            let two_way = edge.two_way && there == back;
            if edge.two_way && !two_way {
                let label = back.as_deref().map(Label::new);
                self.edges.push(Edge { from: edge.to, to: edge.from, two_way, label, ..edge });
            }
            self.edges.push(Edge { two_way, label: there.as_deref().map(Label::new), ..edge });
        }
    }
}

pub struct Node {
    /// A node of the schema has none.
    pub value: Option<Id>,
    pub label: Label,
    pub look: Look,
    /// The colours of further sets that hold the node.
    pub dots: Vec<Colour>,
}

impl Node {
    pub fn new(text: &str, look: Look) -> Self {
        Self { value: None, label: Label::new(text), look, dots: Vec::new() }
    }

    pub fn of_value(value: Id, look: Look, dictionary: &Dictionary) -> Self {
        Self { value: Some(value), ..Self::new(&dictionary.text(value), look) }
    }
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// Its place in the diagram's `relations`.
    pub relation: usize,
    pub stroke: Stroke,
    /// It stands for a pair and its opposite.
    pub two_way: bool,
    pub label: Option<Label>,
}

/// What an entry of the legend explains.
#[derive(Clone, Copy)]
pub enum Sample {
    Node(Look),
    Edge(Stroke),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    pub fill: Colour,
    pub border: Colour,
    pub text: Colour,
    pub border_width: f64,
    pub is_round: bool,
}

impl Look {
    pub const PLAIN: Self = Self {
        fill: Colour(0xf6f8fa),
        border: Colour(0x8c959f),
        text: INK,
        border_width: 1.0,
        is_round: false,
    };
    pub const FAINT: Self = Self { fill: PAPER, border: RULE, text: GREY, ..Self::PLAIN };
    pub const MATCHED: Self =
        Self { fill: Colour(0xfff1b8), border: Colour(0xb58500), border_width: 1.8, ..Self::PLAIN };

    pub fn tinted(colour: Colour) -> Self {
        Self { fill: colour.paler(85), border: colour, border_width: 1.2, ..Self::PLAIN }
    }
}

#[derive(Clone, Copy)]
pub struct Stroke {
    pub colour: Colour,
    pub width: f64,
    pub dash: Dash,
    pub has_double_head: bool,
}

#[derive(Clone, Copy)]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
}

impl Stroke {
    pub const PLAIN: Self = Self { colour: GREY, width: 1.4, dash: Dash::Solid, has_double_head: false };

    /// When the colours are used up, they come again with dashes.
    pub fn numbered(number: usize) -> Self {
        let dash = [Dash::Solid, Dash::Dashed, Dash::Dotted][number / PALETTE.len() % 3];
        Self { colour: Colour::numbered(number), dash, ..Self::PLAIN }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(u32);

pub const PAPER: Colour = Colour(0xffffff);
pub const INK: Colour = Colour(0x1f2328);
pub const GREY: Colour = Colour(0x656d76);
pub const RULE: Colour = Colour(0xd0d7de);

/// The first four are Okabe and Ito's, which colour-blind readers can tell apart.
const PALETTE: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0x6f42c1, 0xc69000, 0x7a4b2a, 0x24292f];

impl Colour {
    pub fn numbered(number: usize) -> Self {
        Self(PALETTE[number % PALETTE.len()])
    }

    /// Mixed with this share of white.
    pub fn paler(self, percent: u32) -> Self {
        let pale = |channel: u8| channel + (u32::from(255 - channel) * percent / 100) as u8;
        Self(u32::from_be_bytes(self.0.to_be_bytes().map(pale)) & 0xffffff)
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}
