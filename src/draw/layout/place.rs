//! Gives the ordered layers coordinates, as columns from left to right, and routes the links.
//!
//! A link runs level through each column and bends only between two, so it never touches a node.

use super::layers::Layers;
use super::simplex::{self, Constraint};
use super::{Curve, Layout, Link, Point, Rectangle, Route, line};

const NODE_GAP: f64 = 14.0;
const WAYPOINT_GAP: f64 = 10.0;
/// The room for an arrowhead, which is also how far a link runs level before it bends.
const HEAD_ROOM: f64 = 9.0;
/// How far apart the ends of links are on a node's side, and the most that a node grows to hold them.
const PORT_SPACING: f64 = 8.0;
const MAX_GROWN_HEIGHT: f64 = 100.0;
const LOOP_HEIGHT: f64 = 20.0;

struct Slot {
    size: Point,
    /// The room that loops take under a node, and the width of their labels.
    loops: Point,
    is_node: bool,
    y: f64,
}

/// The left and the right side of a layer.
type Column = [f64; 2];

pub fn place(layers: &Layers, sizes: &[Point], links: &[Link]) -> Layout {
    let mut slots = slots(layers, sizes, links);
    set_heights(layers, &mut slots);
    let columns = columns(layers, &slots);
    let node = |node: usize| {
        let (slot, [left, right]) = (&slots[node], columns[layers.layer_of[node]]);
        Rectangle { centre: Point { x: (left + right) / 2.0, y: slot.y }, size: slot.size }
    };
    let nodes: Vec<Rectangle> = (0..sizes.len()).map(node).collect();

    let (ports, mut loop_depths) = (ports(layers, &slots), vec![0.0; nodes.len()]);
    let route = |(number, link): (usize, &Link)| {
        if link.from == link.to {
            return loop_route(nodes[link.from], link, &mut loop_depths[link.from]);
        }
        let chain = &layers.chains[number];
        let mut curves = chain_curves(chain, ports[number], &nodes, |slot| {
            (columns[layers.layer_of[slot]], slots[slot].y)
        });
        if chain[0] != link.from {
            curves.as_flattened_mut().reverse();
        }
        let centre = |slot: usize| Point {
            x: columns[layers.layer_of[slot]].iter().sum::<f64>() / 2.0,
            y: slots[slot].y,
        };
        Route { curves, label: layers.label_slot(number).map(centre).unwrap_or_default() }
    };
    let routes = links.iter().enumerate().map(route).collect();
    let height = slots.iter().map(|slot| slot.y + slot.size.y / 2.0 + slot.loops.y).fold(0.0, f64::max);
    Layout { size: Point { x: columns.last().map_or(0.0, |[_, right]| *right), y: height }, nodes, routes }
}

fn slots(layers: &Layers, sizes: &[Point], links: &[Link]) -> Vec<Slot> {
    let slot = |slot: usize| {
        let mut size = sizes.get(slot).copied().unwrap_or_default();
        if slot < sizes.len() {
            let ports = layers.neighbours[0][slot].len().max(layers.neighbours[1][slot].len());
            size.y = size.y.max((ports as f64 * PORT_SPACING + 4.0).min(MAX_GROWN_HEIGHT));
        }
        Slot { size, loops: Point::default(), is_node: slot < sizes.len(), y: 0.0 }
    };
    let mut slots: Vec<Slot> = (0..layers.layer_of.len()).map(slot).collect();
    for (number, link) in links.iter().enumerate() {
        if link.from == link.to {
            let loops = &mut slots[link.from].loops;
            *loops = Point {
                x: loops.x.max(link.label.unwrap_or_default().x),
                y: loops.y + loop_room(link, loops.y),
            };
        } else if let (Some(label), Some(slot)) = (link.label, layers.label_slot(number)) {
            slots[slot].size = label;
        }
    }
    slots
}

/// Keeps the slots of a layer apart, and makes the links as level as they can be, long ones first.
fn set_heights(layers: &Layers, slots: &mut [Slot]) {
    let mut constraints = Vec::new();
    for pair in layers.layers.iter().flat_map(|layer| layer.windows(2)) {
        let (upper, lower) = (&slots[pair[0]], &slots[pair[1]]);
        let gap = if upper.is_node && lower.is_node { NODE_GAP } else { WAYPOINT_GAP };
        let length = ((upper.size.y + lower.size.y) / 2.0 + upper.loops.y + gap).ceil() as i64;
        constraints.push(Constraint { tail: pair[0], head: pair[1], length, weight: 0 });
    }
    // A point above both ends of a step, and as near to them as it can be, costs their difference in height.
    let mut points = slots.len();
    for step in layers.chains.iter().flat_map(|chain| chain.windows(2)) {
        let weight = [1, 2, 8][step.iter().filter(|&&slot| !slots[slot].is_node).count()];
        constraints.extend(step.iter().map(|&head| Constraint { tail: points, head, length: 0, weight }));
        points += 1;
    }
    let heights = simplex::solve(points, &constraints, true);
    let tops = slots.iter().zip(&heights).map(|(slot, &y)| y as f64 - slot.size.y / 2.0);
    let top = tops.fold(f64::INFINITY, f64::min);
    slots.iter_mut().zip(heights).for_each(|(slot, y)| slot.y = y as f64 - top);
}

/// Columns lie further apart where the links between them are steep.
fn columns(layers: &Layers, slots: &[Slot]) -> Vec<Column> {
    let (mut columns, mut right, mut follows_nodes) = (Vec::new(), 0.0, false);
    for layer in &layers.layers {
        let rise = |&slot: &usize| {
            layers.neighbours[0][slot].iter().map(move |&it| (slots[it].y - slots[slot].y).abs())
        };
        let has_nodes = layer.iter().any(|&slot| slots[slot].is_node);
        let least_gap = if has_nodes && follows_nodes { 44.0 } else { 28.0 };
        let gap = layer
            .iter()
            .flat_map(rise)
            .reduce(f64::max)
            .map_or(0.0, |rise| least_gap + (rise * 0.2).min(120.0));
        let width = layer.iter().map(|&slot| slots[slot].size.x.max(slots[slot].loops.x)).fold(0.0, f64::max);
        let left = right + gap.round();
        (right, follows_nodes) = (left + width, has_nodes);
        columns.push([left, right]);
    }
    columns
}

/// The heights at which each link leaves its first node and meets its last. The links on a node's side are
/// spread in the order of where they lead, so that they neither cross there nor hide each other.
fn ports(layers: &Layers, slots: &[Slot]) -> Vec<[f64; 2]> {
    let mut ends = Vec::new();
    for (link, chain) in layers.chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
        let last = chain.len() - 1;
        ends.extend([((chain[0], 0), chain[1], link), ((chain[last], 1), chain[last - 1], link)]);
    }
    ends.sort_by(|a, b| a.0.cmp(&b.0).then(slots[a.1].y.total_cmp(&slots[b.1].y)));
    let mut ports = vec![[0.0; 2]; layers.chains.len()];
    for side in ends.chunk_by(|a, b| a.0 == b.0) {
        for (number, &((node, end), _, link)) in side.iter().enumerate() {
            let (count, slot) = (side.len() as f64, &slots[node]);
            let spacing = ((slot.size.y - 4.0) / count).min(PORT_SPACING * 1.5);
            ports[link][end] = slot.y + (number as f64 - (count - 1.0) / 2.0) * spacing;
        }
    }
    ports
}

/// `place_of` gives a slot's column and height.
fn chain_curves(
    chain: &[usize],
    [start, end]: [f64; 2],
    nodes: &[Rectangle],
    place_of: impl Fn(usize) -> (Column, f64),
) -> Vec<Curve> {
    let (first, last) = (chain[0], chain[chain.len() - 1]);
    let side = |node: usize, sign: f64| nodes[node].centre.x + sign * nodes[node].size.x / 2.0;
    let mut levels =
        vec![([side(first, 1.0), place_of(first).0[1].max(side(first, 1.0) + HEAD_ROOM)], start)];
    levels.extend(chain[1..chain.len() - 1].iter().map(|&slot| place_of(slot)));
    levels.push(([place_of(last).0[0].min(side(last, -1.0) - HEAD_ROOM), side(last, -1.0)], end));
    levels.dedup_by(|next, level| {
        let continues = next.1 == level.1;
        level.0[1] = if continues { next.0[1] } else { level.0[1] };
        continues
    });
    let mut curves: Vec<Curve> = Vec::new();
    for ([left, right], y) in levels {
        if let Some(&[.., from]) = curves.last() {
            let x = (from.x + left) / 2.0;
            curves.push([from, Point { x, y: from.y }, Point { x, y }, Point { x: left, y }]);
        }
        curves.push(line(Point { x: left, y }, Point { x: right, y }));
    }
    curves
}

/// How much a loop adds to the `depth` of those inside it.
fn loop_room(link: &Link, depth: f64) -> f64 {
    (if depth == 0.0 { LOOP_HEIGHT } else { 7.0 }) + link.label.map_or(0.0, |label| label.y + 1.0)
}

/// Loops hang under their node, one around the other, each with its label under it.
fn loop_route(node: Rectangle, link: &Link, depth: &mut f64) -> Route {
    let half_width = (7.0 + *depth / 5.0).min(node.size.x / 2.0 - 3.0);
    *depth += loop_room(link, *depth);
    let label_height = link.label.map_or(0.0, |label| label.y);
    let at = |x: f64, y: f64| node.centre + Point { x, y: node.size.y / 2.0 + y };
    let (low, bulge) = (*depth - label_height, half_width + 3.0);
    let curves = vec![
        [at(-half_width, 0.0), at(-bulge, low * 0.6), at(-bulge, low), at(0.0, low)],
        [at(0.0, low), at(bulge, low), at(bulge, low * 0.6), at(half_width, 0.0)],
    ];
    Route { curves, label: at(0.0, low + label_height / 2.0) }
}
