//! What Graphviz does with the attributes of an edge.

use super::super::property_graph::is_usual_label;

/// The attribute of a graph with which an export says that a column such as `color` is no styling.
pub const ALL_ARE_DATA: (&str, &str) = ("edgeAttributes", "data");

/// Whether the attribute only says how or where an edge is drawn. `weight` and `len` also steer a layout, but
/// are where people put a cost.
#[rustfmt::skip]
pub fn only_styles(name: &str) -> bool {
    matches!(
        name,
        "arrowhead" | "arrowsize" | "arrowtail" | "class" | "color" | "colorscheme" | "constraint" | "decorate"
            | "dir" | "edgetarget" | "fillcolor" | "fontcolor" | "fontname" | "fontsize" | "head_lp" | "headclip"
            | "headport" | "headtarget" | "labelangle" | "labeldistance" | "labelfloat" | "labelfontcolor"
            | "labelfontname" | "labelfontsize" | "labeltarget" | "layer" | "lhead" | "lp" | "ltail" | "minlen"
            | "nojustify" | "penwidth" | "pos" | "radius" | "samehead" | "sametail" | "shape" | "showboxes"
            | "style" | "tail_lp" | "tailclip" | "tailport" | "tailtarget" | "target" | "xlp" | "_draw_"
            | "_ldraw_" | "_hdraw_" | "_tdraw_" | "_hldraw_" | "_tldraw_"
    )
}

/// Whether the value is a label, with escapes and entities.
pub fn is_shown(name: &str) -> bool {
    is_usual_label(name) || matches!(name, "xlabel" | "headlabel" | "taillabel")
}
