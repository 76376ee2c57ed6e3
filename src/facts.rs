//! What is known of a relation before it is computed. The numbers are estimates and may only choose among
//! equal plans; a flag that is set is certain.

use crate::relation::Sizes;

#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    pub pairs: f64,
    pub lefts: f64,
    pub rights: f64,
    /// Every pair is of the form (v,v).
    pub is_set: bool,
    /// No left value has two right values.
    pub functional: bool,
    /// No right value has two left values.
    pub injective: bool,
    /// It can be far larger than its operands, so it pays to build only the part that is needed.
    pub costly: bool,
    /// Its rows are probably the columns of a relation at hand, and have to be built.
    pub flipped: bool,
}

/// Keeps products of many estimates finite.
const HUGE: f64 = 1e60;

impl Facts {
    pub fn of(sizes: Sizes) -> Self {
        let (functional, injective) = (sizes.pairs == sizes.lefts, sizes.pairs == sizes.rights);
        let sized = Self::sized(sizes.pairs as f64, sizes.lefts as f64, sizes.rights as f64);
        Self { is_set: sizes.is_set, functional, injective, ..sized }
    }

    pub fn sized(pairs: f64, lefts: f64, rights: f64) -> Self {
        let pairs = pairs.min(lefts * rights).min(HUGE);
        Self { pairs, lefts: lefts.min(pairs), rights: rights.min(pairs), ..Self::default() }
    }

    pub fn set(values: f64) -> Self {
        Self { is_set: true, functional: true, injective: true, ..Self::sized(values, values, values) }
    }

    pub fn unknown() -> Self {
        Self::sized(1000.0, 500.0, 500.0)
    }

    /// The same sizes, with nothing certain.
    pub fn uncertain(self) -> Self {
        Self { is_set: false, functional: false, injective: false, ..self }
    }

    pub fn inverse(self) -> Self {
        let Self { lefts, rights, functional, injective, .. } = self;
        let flipped = !self.flipped && !self.is_set;
        Self { lefts: rights, rights: lefts, functional: injective, injective: functional, flipped, ..self }
    }

    pub fn then(self, next: Self) -> Self {
        let pairs = self.pairs * next.pairs / self.rights.max(next.lefts).max(1.0);
        let is_restriction = self.is_set || next.is_set;
        Self {
            is_set: self.is_set && next.is_set,
            functional: self.functional && next.functional,
            injective: self.injective && next.injective,
            costly: self.costly || next.costly || !(is_restriction || self.injective || next.functional),
            flipped: self.flipped || next.flipped,
            ..Self::sized(pairs, self.lefts, next.rights)
        }
    }

    pub fn or(self, other: Self) -> Self {
        if self.is_set && other.is_set {
            return Self::set(self.pairs + other.pairs);
        }
        let sized =
            Self::sized(self.pairs + other.pairs, self.lefts + other.lefts, self.rights + other.rights);
        Self { costly: self.costly || other.costly, ..sized }
    }

    pub fn and(self, other: Self) -> Self {
        if self.is_set || other.is_set {
            return Self::set(self.lefts.min(other.lefts).min(self.rights).min(other.rights));
        }
        let pairs = self.pairs.min(other.pairs);
        Self {
            functional: self.functional || other.functional,
            injective: self.injective || other.injective,
            costly: self.costly && other.costly,
            ..Self::sized(pairs, self.lefts.min(other.lefts), self.rights.min(other.rights))
        }
    }

    pub fn closure(self) -> Self {
        if self.is_set {
            return self;
        }
        let reach = (self.pairs / self.lefts.max(1.0)).powi(4) * 16.0;
        Self {
            costly: true,
            flipped: self.flipped,
            ..Self::sized(self.lefts * reach, self.lefts, self.rights)
        }
    }

    pub fn cross(self, other: Self) -> Self {
        Self { costly: true, ..Self::sized(self.lefts * other.rights, self.lefts, other.rights) }
    }

    pub fn lid(self) -> Self {
        Self::set(self.lefts)
    }

    pub fn rid(self) -> Self {
        Self::set(self.rights)
    }

    pub fn id(self) -> Self {
        Self::set(self.lefts.max(self.rights))
    }

    /// The share of all pairs of a left and a right value that are in the relation.
    pub fn density(self) -> f64 {
        self.pairs / (self.lefts * self.rights).max(1.0)
    }
}
