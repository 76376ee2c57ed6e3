//! A layered layout, after Sugiyama, Tagawa and Toda (1981) and Gansner, Koutsofios, North and Vo (1993).
//!
//! Each component goes through [`ranks`], [`layers`], [`order`] and [`place`], once from left to right and once
//! from the top down. The direction that fits a page better is kept. A component without a direction, or with
//! more waypoints than a reader could follow, is left to [`force`].

mod force;
mod geometry;
mod layers;
mod order;
mod place;
mod ranks;
mod simplex;

pub use geometry::{Curve, Layout, Point, Rectangle, Route, line};

use self::layers::Layers;

const COMPONENT_GAP: f64 = 24.0;

/// The shape that a picture aims for: its width over its height.
const PAGE_SHAPE: f64 = 1.4;

/// A picture up to this width is shown at full size in most documents.
const PAGE_WIDTH: f64 = 760.0;

/// Past these, layers take seconds and show less than springs do.
const MOST_LAYERED_LINKS: usize = 1200;
const MOST_SLOTS: usize = 2500;

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// It may run either way.
    pub two_way: bool,
    /// The size of its label.
    pub label: Option<Point>,
}

/// A connected part, with its own numbers for nodes and links.
struct Component {
    /// The numbers that its nodes and links have in the whole.
    nodes: Vec<usize>,
    link_numbers: Vec<usize>,
    links: Vec<Link>,
    layers: Option<Layers>,
}

/// A node is given at least its size.
pub fn arrange(sizes: &[Point], links: &[Link]) -> Layout {
    let components = components(sizes.len(), links);
    let by_force = |it: &Component| it.layers.is_none().then(|| force::place(&it.sizes(sizes), &it.links));
    let forced: Vec<Option<Layout>> = components.iter().map(by_force).collect();
    let [rightwards, downwards] = [false, true].map(|downwards| {
        let part =
            |(it, forced): (&Component, &Option<Layout>)| it.place(sizes, downwards).or(forced.clone());
        pack(&components, components.iter().zip(&forced).filter_map(part).collect())
    });
    let scale = |layout: &Layout| layout.size.x.max(layout.size.y * PAGE_SHAPE).max(PAGE_WIDTH);
    if scale(&downwards) < scale(&rightwards) { downwards } else { rightwards }
}

/// The largest comes first.
fn components(nodes: usize, links: &[Link]) -> Vec<Component> {
    let mut least: Vec<usize> = (0..nodes).collect();
    for link in links {
        let (kept, gone) = (least[link.from].min(least[link.to]), least[link.from].max(least[link.to]));
        if kept != gone {
            least.iter_mut().filter(|it| **it == gone).for_each(|it| *it = kept);
        }
    }
    let component = |first: usize| {
        let nodes: Vec<usize> = (first..nodes).filter(|&node| least[node] == first).collect();
        let link_numbers: Vec<usize> =
            (0..links.len()).filter(|&at| least[links[at].from] == first).collect();
        let own = |node| nodes.partition_point(|&other| other < node);
        let renumbered = |&at: &usize| Link { from: own(links[at].from), to: own(links[at].to), ..links[at] };
        let links: Vec<Link> = link_numbers.iter().map(renumbered).collect();
        let is_undirected =
            nodes.len() > 3 && links.iter().filter(|it| it.two_way).count() * 4 >= links.len() * 3;
        let mut layers = (!is_undirected && links.len() <= MOST_LAYERED_LINKS)
            .then(|| Layers::new(&ranks::assign(nodes.len(), &links), &links))
            .filter(|layers| layers.layer_of.len() <= MOST_SLOTS);
        layers.iter_mut().for_each(order::reduce_crossings);
        Component { nodes, link_numbers, links, layers }
    };
    let mut components: Vec<Component> =
        (0..nodes).filter(|&node| least[node] == node).map(component).collect();
    components.sort_by_key(|component| std::cmp::Reverse(component.nodes.len()));
    components
}

impl Component {
    fn sizes(&self, all: &[Point]) -> Vec<Point> {
        self.nodes.iter().map(|&node| all[node]).collect()
    }

    /// [`place`] only knows left to right, so the other direction is its mirror image along the diagonal.
    fn place(&self, sizes: &[Point], downwards: bool) -> Option<Layout> {
        let turn = |point: Point| if downwards { Point { x: point.y, y: point.x } } else { point };
        let sizes: Vec<Point> = self.sizes(sizes).into_iter().map(turn).collect();
        let links: Vec<Link> =
            self.links.iter().map(|&link| Link { label: link.label.map(turn), ..link }).collect();
        let mut layout = place::place(self.layers.as_ref()?, &sizes, &links);
        layout.move_points(turn);
        layout.nodes.iter_mut().for_each(|node| node.size = turn(node.size));
        Some(Layout { size: turn(layout.size), ..layout })
    }
}

/// Sets the components in rows, as words on a page.
fn pack(components: &[Component], parts: Vec<Layout>) -> Layout {
    let area: f64 =
        parts.iter().map(|part| (part.size.x + COMPONENT_GAP) * (part.size.y + COMPONENT_GAP)).sum();
    let width =
        parts.iter().map(|part| part.size.x).fold((area * PAGE_SHAPE).sqrt().max(PAGE_WIDTH / 2.0), f64::max);
    let (mut nodes, mut routes, mut size, mut corner) =
        (Vec::new(), Vec::new(), Point::default(), Point::default());
    for (component, mut part) in components.iter().zip(parts) {
        if corner.x + part.size.x > width {
            corner = Point { x: 0.0, y: size.y + COMPONENT_GAP };
        }
        part.move_points(|point| point + corner);
        size = Point { x: size.x.max(corner.x + part.size.x), y: size.y.max(corner.y + part.size.y) };
        corner.x += part.size.x + COMPONENT_GAP;
        nodes.extend(component.nodes.iter().zip(part.nodes));
        routes.extend(component.link_numbers.iter().zip(part.routes));
    }
    Layout { size, nodes: in_order(nodes), routes: in_order(routes) }
}

fn in_order<T>(mut numbered: Vec<(&usize, T)>) -> Vec<T> {
    numbered.sort_by_key(|(number, _)| **number);
    numbered.into_iter().map(|(_, item)| item).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// How far the point is outside the rectangle. It is negative inside.
    fn clearance(point: Point, Rectangle { centre, size }: Rectangle) -> f64 {
        ((point.x - centre.x).abs() - size.x / 2.0).max((point.y - centre.y).abs() - size.y / 2.0)
    }

    fn samples(&[a, b, c, d]: &Curve) -> impl Iterator<Item = Point> {
        (0..=10).map(|step| f64::from(step) / 10.0).map(move |t| {
            let s = 1.0 - t;
            a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 100, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn nothing_overlaps_and_each_route_joins_its_nodes(
            widths in prop::collection::vec(32u8..200, 1..12),
            ends in prop::collection::vec((0..12usize, 0..12usize, any::<bool>(), 0u8..8), 0..20),
            has_labels: bool,
            is_undirected: bool,
        ) {
            let sizes: Vec<Point> = widths.iter().map(|&width| Point { x: width.into(), y: 28.0 }).collect();
            let links = ends.iter().map(|&(from, to, two_way, letters)| {
                let label = (has_labels && letters > 0).then_some(Point { x: f64::from(letters) * 12.0, y: 16.0 });
                Link { from: from % sizes.len(), to: to % sizes.len(), two_way: two_way || is_undirected, label }
            });
            let links: Vec<Link> = links.collect();
            let Layout { size, nodes, routes } = arrange(&sizes, &links);

            // Springs keep only the nodes apart.
            let is_layered = components(sizes.len(), &links).iter().all(|it| it.layers.is_some());
            let labels = links.iter().zip(&routes).filter(|_| is_layered);
            let labels = labels.filter_map(|(link, route)| Some(Rectangle { centre: route.label, size: link.label? }));
            let boxes: Vec<Rectangle> = nodes.iter().copied().chain(labels).collect();
            for (number, one) in boxes.iter().enumerate() {
                let on_page = Rectangle { centre: size * 0.5, size: size - one.size };
                prop_assert!(clearance(one.centre, on_page) < 0.01);
                for other in &boxes[..number] {
                    let too_near = Rectangle { size: one.size + other.size, ..*other };
                    prop_assert!(clearance(one.centre, too_near) > 0.0);
                }
            }
            for (link, Route { curves, .. }) in links.iter().zip(&routes) {
                prop_assert!(clearance(curves[0][0], nodes[link.from]).abs() < 0.01);
                prop_assert!(clearance(curves[curves.len() - 1][3], nodes[link.to]).abs() < 0.01);
                for point in curves.iter().filter(|_| is_layered).flat_map(samples) {
                    prop_assert!(nodes.iter().all(|&node| clearance(point, node) > -0.01));
                }
            }
        }
    }
}
