//! A function's second face: its values as numbers of one scale, aligned with its keys.

use std::sync::atomic::Ordering::Relaxed;

use super::numbers::{Decimals, GAP};
use super::{Numbers, Values};
use crate::limits;
use crate::relation::{Function, simd};
use crate::value::{Dictionary, Id, Value};

/// A shorter column is as quick to read through the dictionary.
const SHORTEST: usize = if cfg!(test) { 4 } else { 4096 };

struct Face {
    /// Its units are empty where `narrow` has them.
    decimals: Decimals,
    /// Half the memory to read, with `i32::MIN` for a gap.
    narrow: Vec<i32>,
    has_text: bool,
}

impl Face {
    fn new(function: Function, dictionary: &Dictionary) -> Option<Self> {
        limits::reserve(function.values.len() * 12);
        let (mut decimals, has_text) =
            Decimals::of(function.values.iter().map(|&id| Some(dictionary.get(id))))?;
        let mut narrow = Vec::new();
        if decimals.bound <= i32::MAX.into() {
            let units = std::mem::take(&mut decimals.units);
            narrow = units.iter().map(|&units| units.max(i32::MIN.into()) as i32).collect();
        }
        Some(Self { decimals, narrow, has_text })
    }

    fn numbers(&self, function: Function, keys: &[Id]) -> Decimals {
        let units = match (self.narrow.is_empty(), self.decimals.has_gaps) {
            (true, _) => function.gather(keys, &self.decimals.units, GAP, |units| units),
            (false, false) => function.gather(keys, &self.narrow, GAP, i64::from),
            (false, true) => {
                function.gather(keys, &self.narrow, GAP, |it| if it == i32::MIN { GAP } else { it.into() })
            }
        };
        let has_gaps = simd::widely(|| units.iter().fold(false, |any, &units| any | (units == GAP)));
        Decimals { units, has_gaps, ..self.decimals }
    }
}

fn face_of<'a>(function: Function<'a>, dictionary: &Dictionary) -> Option<&'a Face> {
    let built = function.face.built.get_or_init(|| Box::new(Face::new(function, dictionary)));
    built.downcast_ref::<Option<Face>>()?.as_ref()
}

/// Types a column of numbers now, and not once it has been read a few times.
pub fn build_face(function: Function, dictionary: &Dictionary) {
    // Numbers come first in value order, so a column of text is mostly known by its least id.
    let sample = function.values.iter().step_by(function.values.len() / 64 + 1).min();
    let is_number = |&id: &Id| matches!(dictionary.get(id), Value::Atom(atom) if atom.is_number());
    if function.values.len() >= SHORTEST && sample.is_some_and(is_number) {
        face_of(function, dictionary);
    }
}

/// The function's values for these keys as numbers, and whether some may be bound and no number; if it has a face.
pub(super) fn numbers_of(function: Function, keys: &[Id], values: &Values) -> Option<(Numbers, bool)> {
    let len = function.values.len();
    let has_paid = || len >= SHORTEST && function.face.spent.fetch_add(keys.len(), Relaxed) >= len;
    let face =
        (function.face.built.get().is_some() || has_paid()).then(|| face_of(function, values.shared))??;
    Some((Numbers::Scaled(face.numbers(function, keys)), face.has_text))
}
