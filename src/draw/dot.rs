//! A diagram as DOT, for Graphviz to lay out.

use super::diagram::{Colour, Dash, Diagram, GREY, Look, Sample, Stroke};
use super::label::Label;
use crate::markup::dot::quoted_label;
use crate::markup::xml;

pub fn render(diagram: &Diagram) -> String {
    let mut lines = vec![
        "graph [rankdir=LR, bgcolor=white, pad=0.2, fontname=Helvetica, fontsize=11]".to_owned(),
        "node [shape=box, style=\"rounded,filled\", width=0.4, height=0.35, fontname=Helvetica, fontsize=12]"
            .into(),
        "edge [arrowsize=0.7, fontname=Helvetica, fontsize=11]".into(),
        format!("label=<{}>", legend(diagram)),
    ];
    let names = names(diagram);
    for (name, node) in names.iter().zip(&diagram.nodes) {
        lines.push(format!("{name} [{}, {}]", label(&node.label), look(node.look, &node.dots)));
    }
    for edge in &diagram.edges {
        let mut attributes = vec![stroke(edge.stroke)];
        attributes.extend(edge.two_way.then(|| "dir=both".to_owned()));
        attributes.extend(edge.label.as_ref().map(label));
        lines.push(format!("{} -> {} [{}]", names[edge.from], names[edge.to], attributes.join(", ")));
    }
    format!("digraph {{\n  {};\n}}\n", lines.join(";\n  "))
}

/// A node is named by its text. An oid and an atom can print alike, so a name that is taken gets a number.
fn names(diagram: &Diagram) -> Vec<String> {
    let (mut names, mut taken) = (Vec::new(), std::collections::HashSet::new());
    for Label { shown, tooltip } in diagram.nodes.iter().map(|node| &node.label) {
        let text = tooltip.as_ref().unwrap_or(shown).replace('\\', "\\\\").replace('"', "\\\"");
        let numbered = (2..).map(|number| format!("\"{text} ({number})\""));
        let free =
            [format!("\"{text}\"")].into_iter().chain(numbered).find(|name| taken.insert(name.clone()));
        names.extend(free);
    }
    names
}

fn label(label: &Label) -> String {
    let tooltip = label.tooltip.as_ref().map(|text| format!(", tooltip={}", quoted_label(text)));
    format!("label={}{}", quoted_label(&label.shown), tooltip.unwrap_or_default())
}

fn look(Look { fill, border, text, border_width, is_round }: Look, dots: &[Colour]) -> String {
    let stripes: String = dots.iter().map(|&colour| format!(":{}", Look::tinted(colour).fill)).collect();
    let shape = match (is_round, dots) {
        (true, _) => ", shape=ellipse",
        (false, []) => "",
        (false, _) => ", style=striped",
    };
    format!(
        "fillcolor=\"{fill}{stripes}\", color=\"{border}\", fontcolor=\"{text}\", penwidth={border_width}{shape}"
    )
}

fn stroke(Stroke { colour, width, dash, has_double_head }: Stroke) -> String {
    let dash = match dash {
        Dash::Solid => "",
        Dash::Dashed => ", style=dashed",
        Dash::Dotted => ", style=dotted",
    };
    let head = if has_double_head { ", arrowhead=normalnormal" } else { "" };
    format!("color=\"{colour}\", penwidth={width}{dash}{head}")
}

/// The legend and the captions, as the graph's HTML label. That keeps them out of the nodes and edges.
fn legend(diagram: &Diagram) -> String {
    let entry = |(sample, label): &(Sample, Label)| {
        let (colour, sign) = match *sample {
            Sample::Node(look) => (look.border, if look.is_round { "○" } else { "■" }),
            Sample::Edge(stroke) if stroke.has_double_head => (stroke.colour, "—►►"),
            Sample::Edge(Stroke { colour, dash: Dash::Solid, .. }) => (colour, "—►"),
            Sample::Edge(Stroke { colour, dash: Dash::Dashed, .. }) => (colour, "- -►"),
            Sample::Edge(Stroke { colour, dash: Dash::Dotted, .. }) => (colour, "···►"),
        };
        format!("<font color=\"{colour}\">{sign}</font> {}", xml::escaped_lossily(&label.shown))
    };
    let row = |entries: &[(Sample, Label)]| {
        entries.iter().map(entry).collect::<Vec<_>>().join("&#160;&#160;&#160; ")
    };
    let captions =
        diagram.captions.iter().map(|caption| format!("<font color=\"{GREY}\">Showing {caption}.</font>"));
    diagram.legend.chunks(5).map(row).chain(captions).map(|line| format!("<br/>{line}")).collect()
}
