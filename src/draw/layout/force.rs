//! A layout by springs, for a graph without a direction or too tangled for layers.
//!
//! Every two nodes are joined by a spring as long as their distance in steps, and the springs are relaxed one at a time
//! (Zheng, Pawar and Goodman, 2019). Each node then takes the nearest free place, so none overlaps another.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use foldhash::{HashMap, HashSet};

use super::{Layout, Link, Point, Rectangle, Route, line};
use crate::limits;

const ROUNDS: usize = 30;

/// In one round, only the springs of so many nodes are relaxed, and those of the links.
const SOURCES: usize = 150;

/// The side of a square of the grid on which places are taken.
const CELL: f64 = 10.0;

/// The room that a node keeps around it.
const GAP: Point = Point { x: 16.0, y: 16.0 };

/// How many times the area of its nodes a picture has.
const AIRINESS: f64 = 3.5;

const SHORTEST_STEP: f64 = 95.0;
const BEND: f64 = 26.0;
const GOLDEN_ANGLE: f64 = 2.399963;

/// The links connect all nodes.
pub fn place(sizes: &[Point], links: &[Link]) -> Layout {
    let mut neighbours = vec![Vec::new(); sizes.len()];
    for link in links.iter().filter(|link| link.from != link.to) {
        neighbours[link.from].push(link.to);
        neighbours[link.to].push(link.from);
    }
    let widest_label = links.iter().filter_map(|link| link.label).fold(0.0, |most, it| it.x.max(most));
    let nodes = separate(&relax(&neighbours), sizes, SHORTEST_STEP + widest_label);
    let mut earlier: HashMap<[usize; 2], usize> = HashMap::default();
    let routes = links.iter().map(|link| {
        let count = earlier.entry([link.from.min(link.to), link.from.max(link.to)]).or_default();
        *count += 1;
        route(link, &nodes, *count - 1)
    });
    let (routes, mut corners) = (Vec::from_iter(routes), Vec::new());
    let labels = links.iter().zip(&routes).filter_map(|(link, it)| Some((it.label, link.label?)));
    for (centre, size) in nodes.iter().map(|node| (node.centre, node.size)).chain(labels) {
        corners.extend([centre - size * 0.5, centre + size * 0.5]);
    }
    corners.extend(routes.iter().flat_map(|route| route.curves.iter().flatten()));
    let extreme = |pick: fn(f64, f64) -> f64| {
        corners.iter().fold(corners[0], |a, b| Point { x: pick(a.x, b.x), y: pick(a.y, b.y) })
    };
    let least = extreme(f64::min);
    let mut layout = Layout { size: extreme(f64::max) - least, nodes, routes };
    layout.move_points(|point| point - least);
    layout
}

/// Places whose distances are near those in steps.
fn relax(neighbours: &[Vec<usize>]) -> Vec<Point> {
    // The same graph always gives the same picture.
    let mut state = 1u64;
    let mut random = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    let count = neighbours.len();
    let mut places: Vec<Point> = (0..count).map(|_| Point { x: random(), y: random() }).collect();
    let width = 2.0 * steps_from(0, neighbours).into_iter().fold(1.0, f64::max);
    let (first_pull, last_pull) = (width * width, 0.05);
    let mut order: Vec<usize> = (0..count).collect();
    for round in 0..ROUNDS {
        let pull = first_pull * (last_pull / first_pull).powf(round as f64 / (ROUNDS - 1) as f64);
        let mut spring = |a: usize, b: usize, length: f64| {
            let between = places[a] - places[b];
            let share = (pull / (length * length)).min(1.0) / 2.0;
            let shift = between * (share * (1.0 - length / between.length().max(1e-9)));
            (places[a], places[b]) = (places[a] - shift, places[b] + shift);
        };
        (1..count).for_each(|at| order.swap(at, (random() * (at + 1) as f64) as usize));
        for &source in order.iter().take(SOURCES) {
            limits::check();
            let steps = steps_from(source, neighbours);
            order.iter().filter(|&&it| it != source).for_each(|&it| spring(source, it, steps[it]));
        }
        for &node in order.iter().skip(SOURCES) {
            neighbours[node].iter().take(3).for_each(|&other| spring(node, other, 1.0));
        }
    }
    places
}

fn steps_from(source: usize, neighbours: &[Vec<usize>]) -> Vec<f64> {
    let (mut steps, mut front) = (vec![-1.0; neighbours.len()], VecDeque::from([source]));
    steps[source] = 0.0;
    while let Some(node) = front.pop_front() {
        for &next in &neighbours[node] {
            if steps[next] < 0.0 {
                steps[next] = steps[node] + 1.0;
                front.push_back(next);
            }
        }
    }
    steps
}

/// Stretches the places until there is room, and seats the nodes from the middle outward.
fn separate(places: &[Point], sizes: &[Point], least_step: f64) -> Vec<Rectangle> {
    let count = places.len() as f64;
    let middle = places.iter().fold(Point::default(), |sum, &it| sum + it) * (1.0 / count);
    let radius = |node: usize| (places[node] - middle).length();
    let disc = TAU * (0..places.len()).map(|node| radius(node).powi(2)).sum::<f64>() / count;
    let needed: f64 = sizes.iter().map(|size| (size.x + GAP.x) * (size.y + GAP.y) * AIRINESS).sum();
    let step = (needed / disc.max(0.1)).sqrt().max(least_step);

    let mut order: Vec<usize> = (0..places.len()).collect();
    order.sort_by(|&a, &b| radius(a).total_cmp(&radius(b)));
    let mut nodes: Vec<Rectangle> = sizes.iter().map(|&size| Rectangle { centre: middle, size }).collect();
    let mut taken: HashSet<(i32, i32)> = HashSet::default();
    for node in order {
        limits::check();
        let (offset, half) = ((places[node] - middle) * step, (sizes[node] + GAP) * 0.5);
        // A page is wider than high, and so is a node.
        let wanted = Point { x: offset.x * 1.25, y: offset.y * 0.8 };
        let cells = |centre: Point| {
            let span =
                |at: f64, half: f64| ((at - half) / CELL).floor() as i32..((at + half) / CELL).ceil() as i32;
            span(centre.x, half.x).flat_map(move |x| span(centre.y, half.y).map(move |y| (x, y)))
        };
        let mut spiral = (0..).map(|turn| {
            // It widens ever faster, or each node of a crowd would try all places of the others.
            let turn = f64::from(turn);
            let (angle, distance) = (turn * GOLDEN_ANGLE, CELL * (turn.sqrt() + turn / 8.0));
            wanted + Point { x: angle.cos(), y: angle.sin() } * distance
        });
        let free = spiral.find(|&centre| !cells(centre).any(|cell| taken.contains(&cell)));
        nodes[node].centre = free.unwrap_or(wanted);
        taken.extend(cells(nodes[node].centre));
    }
    nodes
}

/// A straight line, unless `earlier` links join the same nodes.
fn route(link: &Link, nodes: &[Rectangle], earlier: usize) -> Route {
    let (from, to) = (nodes[link.from], nodes[link.to]);
    if link.from == link.to {
        let top = from.centre - Point { x: 0.0, y: from.size.y / 2.0 };
        let (height, at) = (BEND * (1.0 + earlier as f64 / 2.0), |x, y: f64| top + Point { x, y: -y });
        let curve = [at(-7.0, 0.0), at(-20.0, height), at(20.0, height), at(7.0, 0.0)];
        return Route { curves: vec![curve], label: at(0.0, height) };
    }
    let along = (to.centre - from.centre) * if link.from < link.to { 1.0 } else { -1.0 };
    let bend = BEND * earlier.div_ceil(2) as f64 * if earlier.is_multiple_of(2) { -1.0 } else { 1.0 };
    let aside = Point { x: -along.y, y: along.x } * (bend / along.length());
    let (start, end) = (border(from, to.centre + aside * 3.0), border(to, from.centre + aside * 3.0));
    let [_, near, far, _] = line(start, end);
    let curve = [start, near + aside, far + aside, end];
    Route { curves: vec![curve], label: (start + end) * 0.5 + aside * 0.75 }
}

/// Where the line from the centre to a point leaves the rectangle.
fn border(Rectangle { centre, size }: Rectangle, towards: Point) -> Point {
    let way = towards - centre;
    centre + way * (size.x / 2.0 / way.x.abs()).min(size.y / 2.0 / way.y.abs())
}
