//! Points, boxes and curves, in pixels from the top left.

use std::fmt;
use std::ops::{Add, Mul, Sub};

/// A place or a size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub centre: Point,
    pub size: Point,
}

/// A cubic Bézier curve: its start, two control points and its end.
pub type Curve = [Point; 4];

pub fn line(start: Point, end: Point) -> Curve {
    [start, start + (end - start) * 0.3, end + (start - end) * 0.3, end]
}

/// The way from a link's `from` to its `to`.
#[derive(Clone, Debug, Default)]
pub struct Route {
    pub curves: Vec<Curve>,
    /// The centre of the label, if the link has one.
    pub label: Point,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub size: Point,
    pub nodes: Vec<Rectangle>,
    pub routes: Vec<Route>,
}

impl Layout {
    pub fn move_points(&mut self, moved: impl Fn(Point) -> Point) {
        let of_routes =
            self.routes.iter_mut().flat_map(|it| it.curves.iter_mut().flatten().chain([&mut it.label]));
        for point in self.nodes.iter_mut().map(|node| &mut node.centre).chain(of_routes) {
            *point = moved(*point);
        }
    }
}

impl Point {
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// As in an SVG path, to a tenth of a pixel.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = |coordinate: f64| (coordinate * 10.0).round() / 10.0 + 0.0;
        write!(f, "{},{}", rounded(self.x), rounded(self.y))
    }
}
