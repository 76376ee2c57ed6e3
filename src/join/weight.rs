//! Numbers of solutions. A join runs on `u64`, and once more on exact numbers if that saturated.

use crate::value::Number;

pub trait Weight: Clone + Send + Sync {
    fn of(count: usize) -> Self;
    fn is_zero(&self) -> bool;
    fn add(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    /// `None` if the count has outgrown the type.
    fn exact(&self) -> Option<Number>;
    fn small(&self) -> Option<u32>;
}

impl Weight for u64 {
    #[inline]
    fn of(count: usize) -> Self {
        count as u64
    }

    #[inline]
    fn is_zero(&self) -> bool {
        *self == 0
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        *self = self.saturating_add(*other);
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self.saturating_mul(*other)
    }

    fn exact(&self) -> Option<Number> {
        (*self != u64::MAX).then(|| Number::from(*self))
    }

    #[inline]
    fn small(&self) -> Option<u32> {
        u32::try_from(*self).ok()
    }
}

impl Weight for Number {
    fn of(count: usize) -> Self {
        Self::from(count as u64)
    }

    fn is_zero(&self) -> bool {
        self.compare(&Self::ZERO).is_eq()
    }

    fn add(&mut self, other: &Self) {
        *self = self.plus(other);
    }

    fn times(&self, other: &Self) -> Self {
        Number::times(self, other)
    }

    fn exact(&self) -> Option<Number> {
        Some(self.clone())
    }

    fn small(&self) -> Option<u32> {
        if let Self::Small(int) = *self { int.try_into().ok() } else { None }
    }
}
