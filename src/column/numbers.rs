//! A number or a gap for each row of a batch, and exact arithmetic on all of them at once.

use super::Values;
use crate::relation::simd;
use crate::value::{Arithmetic, Comparison, Id, Number, UNBOUND, Value, power_of_ten};

/// Stands where a row has no number. No bound admits it.
pub const GAP: i64 = i64::MIN;

/// Numbers as units of one scale.
#[derive(Clone)]
pub struct Decimals {
    pub units: Vec<i64>,
    pub scale: u32,
    /// No number has more units, sign aside.
    pub bound: i64,
    /// False only if there are none.
    pub has_gaps: bool,
}

pub enum Numbers {
    Scaled(Decimals),
    /// Where one scale and 64 bits cannot hold them all.
    Exact(Vec<Option<Number>>),
}

impl Decimals {
    /// The values as numbers, unless they do not fit; and whether some value is no number.
    pub(super) fn of<'v>(values: impl ExactSizeIterator<Item = Option<Value<'v>>>) -> Option<(Self, bool)> {
        let units = Vec::with_capacity(values.len());
        let (mut all, mut has_text) = (Self { units, scale: 0, bound: 0, has_gaps: false }, false);
        for value in values {
            let atom = if let Some(Value::Atom(atom)) = value { Some(atom) } else { None };
            let Some((mut units, scale)) = atom.and_then(Number::short) else {
                atom.is_none_or(|atom| !atom.is_quantity()).then_some(())?;
                (all.has_gaps, has_text) = (true, has_text || value.is_some());
                all.units.push(GAP);
                continue;
            };
            if scale > all.scale {
                all = all.at_scale(scale).ok()?;
            } else if scale < all.scale {
                units = units.checked_mul(factor(all.scale - scale)?)?;
            }
            all.bound = all.bound.max(units.checked_abs()?);
            all.units.push(units);
        }
        Some((all, has_text))
    }

    /// The same numbers with more decimals, or these unchanged if they would not fit.
    fn at_scale(mut self, scale: u32) -> Result<Self, Self> {
        if scale == self.scale {
            return Ok(self);
        }
        let raised = factor(scale - self.scale).and_then(|by| Some((by, self.bound.checked_mul(by)?)));
        let Some((by, bound)) = raised else { return Err(self) };
        let raise = |units: &mut i64| *units = if *units == GAP { GAP } else { units.wrapping_mul(by) };
        simd::widely(|| self.units.iter_mut().for_each(raise));
        Ok(Self { scale, bound, ..self })
    }

    #[inline(always)]
    fn combine(&mut self, other: &Self, operation: impl Fn(i64, i64) -> i64) {
        self.has_gaps |= other.has_gaps;
        let pairs = self.units.iter_mut().zip(&other.units);
        match self.has_gaps {
            true => simd::widely(|| {
                pairs.for_each(|(a, &b)| *a = if (*a == GAP) | (b == GAP) { GAP } else { operation(*a, b) })
            }),
            false => simd::widely(|| pairs.for_each(|(a, &b)| *a = operation(*a, b))),
        }
    }
}

fn factor(decimals: u32) -> Option<i64> {
    power_of_ten(decimals)?.try_into().ok()
}

/// Both at one scale, or else both as they are able to be.
fn aligned(a: Decimals, b: Decimals) -> Result<[Decimals; 2], [Decimals; 2]> {
    let scale = a.scale.max(b.scale);
    match (a.at_scale(scale), b.at_scale(scale)) {
        (Ok(a), Ok(b)) => Ok([a, b]),
        (Ok(a) | Err(a), Ok(b) | Err(b)) => Err([a, b]),
    }
}

impl Numbers {
    pub(super) fn of_short(ids: &[Id], values: &Values) -> Option<(Self, bool)> {
        let bound = |&id: &Id| (id != UNBOUND).then(|| values.get(id));
        Decimals::of(ids.iter().map(bound)).map(|(decimals, has_text)| (Self::Scaled(decimals), has_text))
    }

    /// With whether some value is bound and no number.
    pub fn of_ids(ids: &[Id], values: &Values) -> (Self, bool) {
        if let Some(short) = Self::of_short(ids, values) {
            return short;
        }
        let exact: Vec<_> = ids.iter().map(|&id| values.as_number(id)).collect();
        let has_text = exact.iter().zip(ids).any(|(number, &id)| number.is_none() && id != UNBOUND);
        (Self::Exact(exact), has_text)
    }

    pub fn repeated(number: Option<Number>, len: usize) -> Self {
        match number.as_ref().and_then(Number::scaled).filter(|(units, _)| *units != GAP.into()) {
            Some((units, scale)) => {
                let (units, bound) = (vec![units as i64; len], units.abs() as i64);
                Self::Scaled(Decimals { units, scale, bound, has_gaps: false })
            }
            None => Self::Exact(vec![number; len]),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Scaled(decimals) => decimals.units.len(),
            Self::Exact(numbers) => numbers.len(),
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Option<Number> {
        match self {
            Self::Scaled(Decimals { units, scale, .. }) => {
                (units[row] != GAP).then(|| Number::of_units(units[row].into(), *scale))
            }
            Self::Exact(numbers) => numbers[row].clone(),
        }
    }

    /// For each row, whether it has a number.
    pub fn present(&self) -> Vec<bool> {
        match self {
            Self::Scaled(decimals) => simd::collected(decimals.units.iter().map(|&it| it != GAP)),
            Self::Exact(numbers) => numbers.iter().map(Option::is_some).collect(),
        }
    }

    /// Makes a gap of each row that fails.
    pub(super) fn only(mut self, passes: &[bool]) -> Self {
        let failing = passes.iter().enumerate().filter(|(_, passes)| !**passes).map(|(row, _)| row);
        match &mut self {
            Self::Scaled(all) => failing.for_each(|row| (all.units[row], all.has_gaps) = (GAP, true)),
            Self::Exact(numbers) => failing.for_each(|row| numbers[row] = None),
        }
        self
    }

    /// A division by zero leaves a gap.
    pub fn apply(self, operation: Arithmetic, other: Self) -> Self {
        let (a, b) = match (self, other) {
            (Self::Scaled(a), Self::Scaled(b)) => match scaled(a, operation, b) {
                Ok(result) => return Self::Scaled(result),
                Err([a, b]) => (Self::Scaled(a), Self::Scaled(b)),
            },
            others => others,
        };
        Self::Exact((0..a.len()).map(|row| a.get(row)?.apply(operation, &b.get(row)?)).collect())
    }

    /// A gap fails.
    pub fn compare(self, comparison: Comparison, other: Self) -> Vec<bool> {
        let (a, b) = match (self, other) {
            (Self::Scaled(a), Self::Scaled(b)) => match aligned(a, b) {
                Ok([a, b]) => return compare_all(&a.units, comparison, &b.units, GAP),
                Err([a, b]) => (Self::Scaled(a), Self::Scaled(b)),
            },
            others => others,
        };
        let order = |row| Some(a.get(row)?.compare(&b.get(row)?));
        (0..a.len()).map(|row| order(row).is_some_and(|order| comparison.accepts(order))).collect()
    }
}

/// The result if the bounds prove that it fits, or else the operands.
fn scaled(mut a: Decimals, operation: Arithmetic, b: Decimals) -> Result<Decimals, [Decimals; 2]> {
    match operation {
        Arithmetic::Add | Arithmetic::Subtract => {
            let [mut a, b] = aligned(a, b)?;
            let Some(bound) = a.bound.checked_add(b.bound) else { return Err([a, b]) };
            match operation {
                Arithmetic::Add => a.combine(&b, i64::wrapping_add),
                _ => a.combine(&b, i64::wrapping_sub),
            }
            Ok(Decimals { bound, ..a })
        }
        Arithmetic::Multiply => {
            let scale = a.scale + b.scale;
            let fitting = a.bound.checked_mul(b.bound).filter(|_| factor(scale).is_some());
            let Some(bound) = fitting else { return Err([a, b]) };
            // Vectors multiply 32 bits by 32 in one step, and 64 by 64 in several.
            match a.bound.max(b.bound) <= i32::MAX.into() {
                true => a.combine(&b, |a, b| i64::from(a as i32) * i64::from(b as i32)),
                false => a.combine(&b, i64::wrapping_mul),
            }
            Ok(Decimals { scale, bound, ..a })
        }
        Arithmetic::Divide => Err([a, b]),
        Arithmetic::Remainder => {
            let [mut a, b] = aligned(a, b)?;
            a.has_gaps |= b.units.contains(&0);
            a.combine(&b, |a, b| a.checked_rem(b).unwrap_or(GAP));
            Ok(a)
        }
    }
}

/// Compares two arrays item by item. A gap on either side fails.
#[inline(always)]
pub(super) fn compare_all<T: Copy + Ord>(a: &[T], comparison: Comparison, b: &[T], gap: T) -> Vec<bool> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    let [less, equal, greater] = [Less, Equal, Greater].map(|order| comparison.accepts(order));
    let holds = |(&a, &b): (&T, &T)| {
        (a != gap) & (b != gap) & (less & (a < b) | equal & (a == b) | greater & (a > b))
    };
    simd::collected(a.iter().zip(b).map(holds))
}
