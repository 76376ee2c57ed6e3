//! An exact sum for each group.

use hashbrown::HashMap;

use super::Numbers;
use super::numbers::{Decimals, GAP};
use crate::relation::simd;
use crate::value::{Number, power_of_ten};

#[derive(Default)]
pub struct Sums {
    units: Vec<i128>,
    scale: u32,
    /// What did not fit the units.
    spilled: HashMap<u32, Number>,
}

impl Sums {
    pub fn grow(&mut self, groups: usize) {
        self.units.resize(groups, 0);
    }

    pub fn get(&self, group: u32) -> Number {
        let own = Number::of_units(self.units[group as usize], self.scale);
        self.spilled.get(&group).map_or_else(|| own.clone(), |spilled| spilled.plus(&own))
    }

    /// Near the sum, within a few roundings.
    pub fn estimate(&self, group: u32) -> f64 {
        match self.spilled.contains_key(&group) {
            true => self.get(group).approximately(),
            false => self.units[group as usize] as f64 / power_of_ten(self.scale).unwrap_or(1) as f64,
        }
    }

    /// Adds each row's number to its group, or without groups to the only one.
    pub fn add_all(&mut self, groups: Option<&[u32]>, numbers: &Numbers) {
        let Numbers::Scaled(Decimals { units, scale, bound, .. }) = numbers else {
            let rows = (0..numbers.len()).filter_map(|row| Some((row, numbers.get(row)?)));
            return rows.for_each(|(row, number)| self.add(groups.map_or(0, |groups| groups[row]), &number));
        };
        let present = |units: i64| if units == GAP { 0 } else { units };
        match groups {
            Some(groups) => {
                groups.iter().for_each(|&group| simd::prefetch(&self.units, group as usize));
                groups
                    .iter()
                    .zip(units)
                    .for_each(|(&group, &it)| self.add_units(group, present(it).into(), *scale))
            }
            None if bound.checked_mul(units.len() as i64).is_some() => {
                let sum = simd::widely(|| units.iter().fold(0i64, |sum, &it| sum.wrapping_add(present(it))));
                self.add_units(0, sum.into(), *scale)
            }
            None => self.add_units(0, units.iter().map(|&it| i128::from(present(it))).sum(), *scale),
        }
    }

    #[inline]
    pub fn add(&mut self, group: u32, number: &Number) {
        match number.scaled() {
            Some((units, scale)) => self.add_units(group, units, scale),
            None => self.spill(group, number),
        }
    }

    /// Adds each of another's groups to the one here that stands at its number.
    pub fn absorb(&mut self, other: Self, groups: &[u32]) {
        groups.iter().zip(other.units).for_each(|(&group, units)| self.add_units(group, units, other.scale));
        other.spilled.iter().for_each(|(&theirs, number)| self.spill(groups[theirs as usize], number));
    }

    #[inline(always)]
    fn add_units(&mut self, group: u32, units: i128, scale: u32) {
        let sum = &mut self.units[group as usize];
        match sum.checked_add(units).filter(|_| scale == self.scale) {
            Some(total) => *sum = total,
            None => self.add_at_other_scale(group, units, scale),
        }
    }

    fn add_at_other_scale(&mut self, group: u32, units: i128, scale: u32) {
        let raised = |units: i128, decimals: u32| units.checked_mul(power_of_ten(decimals)?);
        if scale > self.scale {
            for other in 0..self.units.len() {
                let old = self.units[other];
                self.units[other] = raised(old, scale - self.scale).unwrap_or_else(|| {
                    self.spill(other as u32, &Number::of_units(old, self.scale));
                    0
                });
            }
            self.scale = scale;
        }
        match raised(units, self.scale - scale).and_then(|it| it.checked_add(self.units[group as usize])) {
            Some(total) => self.units[group as usize] = total,
            None => self.spill(group, &Number::of_units(units, scale)),
        }
    }

    #[cold]
    fn spill(&mut self, group: u32, number: &Number) {
        let sum = self.spilled.entry(group).or_insert(Number::ZERO);
        *sum = sum.plus(number);
    }
}
