//! A relation among a few points, as a row of bits for each.

pub const MOST_POINTS: usize = 128;

pub type Points = u128;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Matrix(pub Vec<Points>);

pub fn members(mut points: Points) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (points != 0).then(|| points.trailing_zeros() as usize);
        points &= points.wrapping_sub(1);
        first
    })
}

impl Matrix {
    pub fn empty(size: usize) -> Self {
        Self(vec![0; size])
    }

    pub fn of_pairs(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut matrix = Self::empty(size);
        pairs.into_iter().for_each(|(from, to)| matrix.0[from] |= 1 << to);
        matrix
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().enumerate().flat_map(|(from, &row)| members(row).map(move |to| (from, to)))
    }

    pub fn has(&self, from: usize, to: usize) -> bool {
        self.0[from] >> to & 1 == 1
    }

    pub fn image(&self, points: Points) -> Points {
        members(points).fold(0, |image, point| image | self.0[point])
    }

    pub fn then(&self, other: &Self) -> Self {
        Self(self.0.iter().map(|&row| other.image(row)).collect())
    }

    pub fn zip(&self, other: &Self, join: impl Fn(Points, Points) -> Points) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| join(a, b)).collect())
    }

    pub fn or(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    pub fn and(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    pub fn inverse(&self) -> Self {
        Self::of_pairs(self.0.len(), self.pairs().map(|(from, to)| (to, from)))
    }

    pub fn lid(&self) -> Self {
        Self(self.0.iter().enumerate().map(|(point, &row)| Points::from(row != 0) << point).collect())
    }

    pub fn cross(&self, other: &Self) -> Self {
        let rights = other.0.iter().fold(0, |all, row| all | row);
        Self(self.0.iter().map(|&row| if row == 0 { 0 } else { rights }).collect())
    }

    pub fn closure(mut self) -> Self {
        for middle in 0..self.0.len() {
            let onward = self.0[middle];
            self.0
                .iter_mut()
                .filter(|row| onward != 0 && **row >> middle & 1 == 1)
                .for_each(|row| *row |= onward);
        }
        self
    }

    /// With zero steps too.
    pub fn star(self) -> Self {
        let mut closure = self.closure();
        closure.0.iter_mut().enumerate().for_each(|(point, row)| *row |= 1 << point);
        closure
    }
}
