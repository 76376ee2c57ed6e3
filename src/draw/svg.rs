//! A diagram as SVG. It brings its own white ground, so that it reads the same on a dark page.

use super::diagram::{Dash, Diagram, GREY, INK, Look, Node, PAPER, RULE, Sample, Stroke};
use super::label::{Label, text_width};
use super::layout::{self, Curve, Link, Point, Rectangle};
use crate::markup::xml::escaped_lossily;

const FONTS: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const NODE_FONT: f64 = 13.0;
const SMALL_FONT: f64 = 12.0;
const MARGIN: f64 = 20.0;
const NODE_HEIGHT: f64 = 28.0;
const DOT_SPACING: f64 = 10.0;
const LINE_HEIGHT: f64 = 20.0;
const SAMPLE_WIDTH: f64 = 26.0;
/// A legend may widen a narrow picture to this before it wraps.
const LEGEND_WIDTH: f64 = 420.0;

pub fn arrange(diagram: &Diagram) -> layout::Layout {
    let sizes: Vec<Point> = diagram.nodes.iter().map(node_size).collect();
    let links = diagram.edges.iter().map(|edge| Link {
        from: edge.from,
        to: edge.to,
        two_way: edge.two_way,
        label: edge.label.as_ref().map(label_size),
    });
    layout::arrange(&sizes, &links.collect::<Vec<_>>())
}

pub fn render(diagram: &Diagram) -> String {
    let layout = arrange(diagram);

    let mut graph = Svg::default();
    for (edge, route) in diagram.edges.iter().zip(&layout.routes) {
        graph.arrow(&route.curves, edge.stroke, edge.two_way);
    }
    for (edge, route) in diagram.edges.iter().zip(&layout.routes) {
        edge.label.iter().for_each(|label| graph.edge_label(label, route.label));
    }
    diagram.nodes.iter().zip(&layout.nodes).for_each(|(node, &place)| graph.node(node, place));

    let mut footer = Svg::default();
    let top = MARGIN + layout.size.y + if diagram.nodes.is_empty() { 0.0 } else { 16.0 };
    let end = footer.footer(diagram, top, layout.size.x.max(LEGEND_WIDTH));
    let (width, height) =
        ((end.x.max(MARGIN + layout.size.x) + MARGIN).ceil(), (end.y + MARGIN - 6.0).ceil());
    let (left, inner_width, inner_height) =
        (((width - layout.size.x) / 2.0).round(), width - 1.0, height - 1.0);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONTS}">
<rect x="0.5" y="0.5" width="{inner_width}" height="{inner_height}" rx="8" fill="{PAPER}" stroke="{RULE}"/>
<g transform="translate({left} {MARGIN})" font-size="{NODE_FONT}" text-anchor="middle">
{}</g>
<g font-size="{SMALL_FONT}">
{}</g>
</svg>
"#,
        graph.0, footer.0
    )
}

fn node_size(node: &Node) -> Point {
    let padding = if node.look.is_round { 28.0 } else { 22.0 };
    let width = node.label.width(NODE_FONT) + padding + node.dots.len() as f64 * DOT_SPACING;
    Point { x: width.max(NODE_HEIGHT + 4.0).ceil(), y: NODE_HEIGHT }
}

fn label_size(label: &Label) -> Point {
    Point { x: (label.width(SMALL_FONT) + 8.0).ceil(), y: 16.0 }
}

#[derive(Default)]
struct Svg(String);

impl Svg {
    fn add(&mut self, element: String) {
        self.0.extend([&element, "\n"]);
    }

    /// `at` is on the middle of the line of text.
    fn text(&mut self, at: Point, text: &str, attributes: String) {
        let (x, y, text) = (at.x, at.y + 4.5, escaped_lossily(text));
        self.add(format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{text}</text>"#));
    }

    fn group(&mut self, class: &str, label: &Label, content: impl FnOnce(&mut Self)) {
        let title = label.tooltip.as_ref().map(|text| format!("<title>{}</title>", escaped_lossily(text)));
        self.add(format!(r#"<g class="{class}">{}"#, title.unwrap_or_default()));
        content(self);
        self.add("</g>".into());
    }

    fn shape(&mut self, Rectangle { centre, size }: Rectangle, look: Look) {
        let Look { fill, border, border_width, .. } = look;
        let (x, y) = (centre.x - size.x / 2.0, centre.y - size.y / 2.0);
        let radius = if look.is_round { size.y.min(NODE_HEIGHT) / 2.0 } else { (size.y / 4.0).min(5.0) };
        self.add(format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}" rx="{radius}" fill="{fill}" stroke="{border}" stroke-width="{border_width}"/>"#,
            size.x, size.y
        ));
    }

    fn node(&mut self, node: &Node, place: Rectangle) {
        self.group("node", &node.label, |svg| {
            svg.shape(place, node.look);
            let Point { x, y } = place.centre;
            let middle = x - node.dots.len() as f64 * DOT_SPACING / 2.0;
            svg.text(Point { x: middle, y }, &node.label.shown, format!(r#"fill="{}""#, node.look.text));
            for (number, colour) in node.dots.iter().enumerate() {
                let x = middle + node.label.width(NODE_FONT) / 2.0 + (number as f64 + 0.9) * DOT_SPACING;
                svg.add(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="4" fill="{colour}"/>"#));
            }
        });
    }

    fn edge_label(&mut self, label: &Label, centre: Point) {
        self.group("label", label, |svg| {
            svg.shape(Rectangle { centre, size: label_size(label) }, Look { border: PAPER, ..Look::FAINT });
            let at = Point { y: centre.y - 0.5, ..centre };
            svg.text(at, &label.shown, format!(r#"font-size="{SMALL_FONT}" fill="{INK}""#));
        });
    }

    fn arrow(&mut self, curves: &[Curve], stroke: Stroke, two_way: bool) {
        let (mut curves, mut heads) = (curves.to_vec(), String::new());
        if let Some([.., before, end]) = curves.last_mut() {
            heads += &head(end, before, stroke);
        }
        if let (true, Some([start, after, ..])) = (two_way, curves.first_mut()) {
            heads += &head(start, after, stroke);
        }
        let start = curves.first().map(|[start, ..]| format!("M{start}"));
        let path: String =
            start.into_iter().chain(curves.iter().map(|[_, a, b, end]| format!("C{a} {b} {end}"))).collect();
        let Stroke { colour, width, .. } = stroke;
        let dash = match stroke.dash {
            Dash::Solid => "",
            Dash::Dashed => r#" stroke-dasharray="6 3""#,
            Dash::Dotted => r#" stroke-dasharray="2 2.5""#,
        };
        self.add(format!(
            r#"<g class="edge"><path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dash}/><path d="{heads}" fill="{colour}"/></g>"#
        ));
    }

    /// Draws the legend and the captions, and returns their lower right corner.
    fn footer(&mut self, diagram: &Diagram, top: f64, room: f64) -> Point {
        let (mut x, mut end) = (f64::INFINITY, Point { x: MARGIN, y: top });
        for (sample, label) in &diagram.legend {
            let width = SAMPLE_WIDTH + 7.0 + label.width(SMALL_FONT);
            if x + width > MARGIN + room {
                (x, end.y) = (MARGIN, end.y + LINE_HEIGHT);
            }
            let at = |offset: f64| Point { x: x + offset, y: end.y - LINE_HEIGHT / 2.0 };
            self.group("legend", label, |svg| {
                match *sample {
                    Sample::Edge(stroke) => {
                        svg.arrow(&[layout::line(at(0.0), at(SAMPLE_WIDTH))], stroke, false)
                    }
                    Sample::Node(look) => {
                        let size = Point { x: SAMPLE_WIDTH - 2.0, y: 13.0 };
                        svg.shape(Rectangle { centre: at(SAMPLE_WIDTH / 2.0), size }, look);
                    }
                }
                svg.text(at(SAMPLE_WIDTH + 7.0), &label.shown, format!(r#"fill="{INK}""#));
            });
            end.x = end.x.max(x + width);
            x += width + 18.0;
        }
        for caption in &diagram.captions {
            let text = format!("Showing {caption}.");
            self.text(Point { x: MARGIN, y: end.y + LINE_HEIGHT / 2.0 }, &text, format!(r#"fill="{GREY}""#));
            end = Point { x: end.x.max(MARGIN + text_width(&text, SMALL_FONT)), y: end.y + LINE_HEIGHT };
        }
        end
    }
}

/// The outline of an arrowhead at `tip`. It also draws the line's end back, which would blunt the tip.
fn head(tip: &mut Point, control: &mut Point, stroke: Stroke) -> String {
    let (back, distance) = (*control - *tip, (control.x - tip.x).hypot(control.y - tip.y).max(0.001));
    let (length, half_width) = (5.5 + stroke.width * 1.6, 2.0 + stroke.width);
    let side = Point { x: -back.y, y: back.x } * (half_width / distance);
    let back = back * (length / distance);
    let triangle = |tip: Point| format!("M{tip}L{}L{}Z", tip + back + side, tip + back - side);
    let second = stroke.has_double_head.then(|| triangle(*tip + back * 0.85));
    let outline = triangle(*tip) + &second.unwrap_or_default();
    *tip = *tip + back * 0.8;
    if distance < length {
        *control = *tip;
    }
    outline
}
