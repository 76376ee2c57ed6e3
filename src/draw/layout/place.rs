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
const LOOP_SIZE: Point = Point { x: 26.0, y: 20.0 };

struct Slot {
    size: Point,
    /// The room that loops take, side by side under a node.
    loops: Point,
    is_node: bool,
    y: f64,
}

/// Where a link passes through a slot: `offset` under its middle.
#[derive(Clone, Copy)]
struct Stop {
    slot: usize,
    offset: f64,
}

struct Placing<'a> {
    layers: &'a Layers,
    slots: Vec<Slot>,
    /// Each link's stops, from left to right.
    stops: Vec<Vec<Stop>>,
    /// The left and the right side of each layer.
    columns: Vec<[f64; 2]>,
}

pub fn place(layers: &Layers, sizes: &[Point], links: &[Link]) -> Layout {
    let slots = slots(layers, sizes, links);
    let mut placing = Placing { layers, stops: stops(layers, &slots), slots, columns: Vec::new() };
    placing.level_links();
    placing.centre_forks();
    placing.set_columns();
    let mut looped = vec![0.0; sizes.len()];
    let route = |(number, link): (usize, &Link)| match link.from == link.to {
        true => placing.loop_route(link, &mut looped[link.from]),
        false => placing.route(number, link),
    };
    let top = placing.slots.iter().map(|slot| slot.y - slot.size.y / 2.0).fold(f64::MAX, f64::min);
    let bottom =
        placing.slots.iter().map(|slot| slot.y + slot.size.y / 2.0 + slot.loops.y).fold(top, f64::max);
    let mut layout = Layout {
        size: Point { x: placing.columns.last().map_or(0.0, |[_, right]| *right), y: bottom - top },
        nodes: (0..sizes.len()).map(|node| placing.rectangle(node)).collect(),
        routes: links.iter().enumerate().map(route).collect(),
    };
    layout.move_points(|point| Point { y: point.y - top, ..point });
    layout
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
            let (Slot { size, loops, .. }, room) = (&mut slots[link.from], loop_room(link));
            *loops = Point { x: loops.x + room.x, y: loops.y.max(room.y) };
            size.x = size.x.max(loops.x);
        } else if let (Some(label), Some(slot)) = (link.label, layers.label_slot(number)) {
            slots[slot].size = label;
        }
    }
    slots
}

fn loop_room(link: &Link) -> Point {
    let with_label =
        |label: Point| Point { x: LOOP_SIZE.x.max(label.x + 2.0), y: LOOP_SIZE.y + label.y + 2.0 };
    link.label.map_or(LOOP_SIZE, with_label)
}

/// The links on a node's side are spread in the order of where they lead, so that they neither cross there nor
/// hide each other.
fn stops(layers: &Layers, slots: &[Slot]) -> Vec<Vec<Stop>> {
    let mut position = vec![0; slots.len()];
    layers
        .layers
        .iter()
        .flat_map(|layer| layer.iter().enumerate())
        .for_each(|(at, &slot)| position[slot] = at);
    let mut ends = Vec::new();
    for (link, chain) in layers.chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
        for (end, next) in [(0, 1), (chain.len() - 1, chain.len() - 2)] {
            ends.push(((chain[end], end == 0), position[chain[next]], link, end));
        }
    }
    ends.sort_unstable();
    let level = |chain: &Vec<usize>| chain.iter().map(|&slot| Stop { slot, offset: 0.0 }).collect();
    let mut stops: Vec<Vec<Stop>> = layers.chains.iter().map(level).collect();
    for side in ends.chunk_by(|a, b| a.0 == b.0) {
        for (number, &((node, _), _, link, end)) in side.iter().enumerate() {
            let spacing = ((slots[node].size.y - 4.0) / side.len() as f64).min(PORT_SPACING * 1.5);
            stops[link][end].offset = ((number as f64 - (side.len() - 1) as f64 / 2.0) * spacing).round();
        }
    }
    stops
}

impl Placing<'_> {
    /// The least distance between the middles of two slots of a layer.
    fn separation(&self, upper: usize, lower: usize) -> f64 {
        let (upper, lower) = (&self.slots[upper], &self.slots[lower]);
        let gap = if upper.is_node && lower.is_node { NODE_GAP } else { WAYPOINT_GAP };
        ((upper.size.y + lower.size.y) / 2.0 + upper.loops.y + gap).ceil()
    }

    /// Keeps the slots of a layer apart, and makes the links as level as they can be, long ones first.
    fn level_links(&mut self) {
        let mut constraints = Vec::new();
        for pair in self.layers.layers.iter().flat_map(|layer| layer.windows(2)) {
            let length = self.separation(pair[0], pair[1]) as i64;
            constraints.push(Constraint { tail: pair[0], head: pair[1], length, weight: 0 });
        }
        // A point above both ends of a step, and as near to them as it can be, costs their difference in height.
        let mut points = self.slots.len();
        for step in self.stops.iter().flat_map(|stops| stops.windows(2)) {
            // A link bends best at the end that has other links, where they fan out together.
            let links_at = |stop: &Stop, side: usize| self.layers.neighbours[side][stop.slot].len();
            let waypoints = step.iter().filter(|stop| !self.slots[stop.slot].is_node).count();
            let weight =
                [2, 3, 12][waypoints] + i64::from(links_at(&step[0], 1) + links_at(&step[1], 0) == 2);
            let below = |stop: &Stop| Constraint {
                tail: points,
                head: stop.slot,
                length: -stop.offset as i64,
                weight,
            };
            constraints.extend(step.iter().map(below));
            points += 1;
        }
        self.slots
            .iter_mut()
            .zip(simplex::solve(points, &constraints))
            .for_each(|(slot, y)| slot.y = y as f64);
    }

    /// A node with an even number of links costs the same anywhere between the middle two, and looks best halfway.
    fn centre_forks(&mut self) {
        for layer in &self.layers.layers {
            for (at, &slot) in layer.iter().enumerate() {
                let [before, after] = self.layers.neighbours.each_ref().map(|side| &side[slot]);
                let mut heights: Vec<f64> = before.iter().chain(after).map(|&it| self.slots[it].y).collect();
                if before.len().max(after.len()) < 2 || heights.len() % 2 == 1 {
                    continue;
                }
                heights.sort_by(f64::total_cmp);
                let mut y = ((heights[heights.len() / 2 - 1] + heights[heights.len() / 2]) / 2.0).round();
                if let Some(&upper) = layer[..at].last() {
                    y = y.max(self.slots[upper].y + self.separation(upper, slot));
                }
                if let Some(&lower) = layer.get(at + 1) {
                    y = y.min(self.slots[lower].y - self.separation(slot, lower));
                }
                self.slots[slot].y = y;
            }
        }
    }

    /// Columns lie further apart where the links between them are steep.
    fn set_columns(&mut self) {
        let (slots, before) = (&self.slots, &self.layers.neighbours[0]);
        let (mut right, mut follows_nodes) = (0.0, false);
        for layer in &self.layers.layers {
            let rises = layer
                .iter()
                .flat_map(|&slot| before[slot].iter().map(move |&it| slots[it].y - slots[slot].y));
            let has_nodes = layer.iter().any(|&slot| slots[slot].is_node);
            let least_gap = if has_nodes && follows_nodes { 44.0 } else { 28.0 };
            let gap =
                rises.map(f64::abs).reduce(f64::max).map_or(0.0, |rise| least_gap + (rise * 0.18).min(120.0));
            let left = right + gap.round();
            right = left + layer.iter().map(|&slot| slots[slot].size.x).fold(0.0, f64::max);
            follows_nodes = has_nodes;
            self.columns.push([left, right]);
        }
    }

    fn rectangle(&self, slot: usize) -> Rectangle {
        let ([left, right], Slot { size, y, .. }) =
            (self.columns[self.layers.layer_of[slot]], &self.slots[slot]);
        Rectangle { centre: Point { x: (left + right) / 2.0, y: *y }, size: *size }
    }

    fn route(&self, number: usize, link: &Link) -> Route {
        let stops = &self.stops[number];
        let mut curves: Vec<Curve> = Vec::new();
        for (at, &Stop { slot, offset }) in stops.iter().enumerate() {
            let ([left, right], Rectangle { centre, size }) =
                (self.columns[self.layers.layer_of[slot]], self.rectangle(slot));
            let (node_left, node_right) = (centre.x - size.x / 2.0, centre.x + size.x / 2.0);
            let [start, end] = match at {
                0 => [node_right, right.max(node_right + HEAD_ROOM)],
                _ if at + 1 == stops.len() => [left.min(node_left - HEAD_ROOM), node_left],
                _ => [left, right],
            }
            .map(|x| Point { x, y: centre.y + offset });
            match curves.last_mut() {
                Some(level) if level[3].y == start.y => *level = line(level[0], end),
                Some(&mut [.., from]) => {
                    let x = (from.x + start.x) / 2.0;
                    curves
                        .extend([[from, Point { x, ..from }, Point { x, ..start }, start], line(start, end)]);
                }
                None => curves.push(line(start, end)),
            }
        }
        if stops[0].slot != link.from {
            curves.as_flattened_mut().reverse();
        }
        let label = self.layers.label_slot(number).map(|slot| self.rectangle(slot).centre);
        Route { curves, label: label.unwrap_or_default() }
    }

    /// `taken` is the width of the node's earlier loops. The label goes under the loop.
    fn loop_route(&self, link: &Link, taken: &mut f64) -> Route {
        let (node, room) = (self.rectangle(link.from), loop_room(link));
        let middle = *taken + (room.x - self.slots[link.from].loops.x) / 2.0;
        *taken += room.x;
        let at = |x: f64, y: f64| node.centre + Point { x: middle + x, y: node.size.y / 2.0 + y };
        let (side, low) = (7.0, LOOP_SIZE.y);
        let turn = low + (low - HEAD_ROOM) / 3.0;
        let curves = vec![
            line(at(-side, 0.0), at(-side, HEAD_ROOM)),
            [at(-side, HEAD_ROOM), at(-side, turn), at(side, turn), at(side, HEAD_ROOM)],
            line(at(side, HEAD_ROOM), at(side, 0.0)),
        ];
        Route { curves, label: at(0.0, (low + room.y) / 2.0 + 1.0) }
    }
}
