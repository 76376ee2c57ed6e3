//! Databases that the engine is asked about: suspects, smaller versions of a counterexample, and small ones at large.

use std::collections::{BTreeMap, BTreeSet};

use super::expansions::Expansion;
use super::form::Form;
use super::sides::Sides;
use crate::limits;
use crate::syntax::print;

const MOST_SUSPECTS: usize = 300;
const TRIES: usize = 3_000;
const MOST_VALUES: usize = 5;

/// Every relation that the claim names.
#[derive(Clone, Default)]
pub struct Database(pub BTreeMap<String, BTreeSet<(String, String)>>);

impl Database {
    pub fn statements(&self) -> Vec<String> {
        let value = |text: &String| {
            if text.parse::<u16>().is_ok_and(|it| it.to_string() == *text) {
                text.clone()
            } else {
                print::quoted(text)
            }
        };
        let statement = |(name, pairs): (&String, &BTreeSet<(String, String)>)| {
            let pairs: Vec<_> =
                pairs.iter().map(|(left, right)| format!("({},{})", value(left), value(right))).collect();
            format!("{} = {{{}}}", print::name(name), pairs.join(", "))
        };
        self.0.iter().map(statement).collect()
    }

    fn values(&self) -> BTreeSet<String> {
        self.0.values().flatten().flat_map(|(left, right)| [left.clone(), right.clone()]).collect()
    }

    fn renamed(&self, rename: impl Fn(&String) -> String) -> Self {
        let pairs = |pairs: &BTreeSet<(String, String)>| {
            pairs.iter().map(|it| (rename(&it.0), rename(&it.1))).collect()
        };
        Self(self.0.iter().map(|(name, own)| (name.clone(), pairs(own))).collect())
    }
}

pub fn extent() -> String {
    format!("none of {TRIES} databases of up to {MOST_VALUES} values and its constants refutes it")
}

pub struct Referee<'a> {
    sides: &'a Sides,
    fails: &'a mut dyn FnMut(&Database) -> bool,
    suspects_left: usize,
    /// The latest in which the claim was false.
    found: Database,
}

impl<'a> Referee<'a> {
    pub fn new(sides: &'a Sides, fails: &'a mut dyn FnMut(&Database) -> bool) -> Self {
        Self { sides, fails, suspects_left: MOST_SUSPECTS, found: Database::default() }
    }

    fn empty(&self) -> Database {
        Database(self.sides.relations.iter().map(|name| (name.clone(), BTreeSet::new())).collect())
    }

    /// Values that the claim does not name.
    fn others(&self) -> impl Iterator<Item = String> {
        (1usize..).map(|number| number.to_string()).filter(|text| !self.sides.constants.contains(text))
    }

    fn accepts(&mut self, database: Database) -> bool {
        limits::check();
        (self.fails)(&database).then(|| self.found = database).is_some()
    }

    pub fn refutes(&mut self, suspect: &Expansion) -> bool {
        let Some(left) = self.suspects_left.checked_sub(1) else { return false };
        let values: Vec<_> = self.sides.constants[..self.sides.forms.constants.len()]
            .iter()
            .cloned()
            .chain(self.others())
            .take(suspect.points)
            .collect();
        let mut database = self.empty();
        for &(from, form, to) in &suspect.facts {
            if let Form::Relation(name) = &self.sides.forms[form] {
                database
                    .0
                    .entry(name.clone())
                    .or_default()
                    .insert((values[from].clone(), values[to].clone()));
            }
        }
        self.suspects_left = left;
        self.accepts(database)
    }

    /// The same databases each time, from few values to more.
    pub fn search(&mut self) -> bool {
        let mut state = 0u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % bound
        };
        (0..TRIES).any(|round| {
            let constants = &self.sides.constants;
            let mut values: Vec<_> =
                self.others().take(1 + (round * MOST_VALUES * MOST_VALUES / TRIES).isqrt()).collect();
            values.extend(
                (0..constants.len().min(below(4))).map(|_| constants[below(constants.len())].clone()),
            );
            let mut database = self.empty();
            for pairs in database.0.values_mut() {
                let count = below(2 * values.len() + 1);
                pairs.extend(
                    (0..count)
                        .map(|_| (values[below(values.len())].clone(), values[below(values.len())].clone())),
                );
            }
            self.accepts(database)
        })
    }

    /// The counterexample, once no pair can go and no two values can be one.
    pub fn shrunk(&mut self) -> Database {
        while self.drops_a_pair() || self.merges_two_values() {}
        let own = self.found.values().into_iter().filter(|value| !self.sides.constants.contains(value));
        let numbers: BTreeMap<String, String> = own.zip(self.others()).collect();
        self.accepts(self.found.renamed(|value| numbers.get(value).unwrap_or(value).clone()));
        while self.drops_a_pair() {}
        std::mem::take(&mut self.found)
    }

    fn drops_a_pair(&mut self) -> bool {
        let mut has_dropped = false;
        for (name, pairs) in self.found.0.clone() {
            for pair in pairs {
                let mut smaller = self.found.clone();
                smaller.0.entry(name.clone()).or_default().remove(&pair);
                has_dropped |= self.accepts(smaller);
            }
        }
        has_dropped
    }

    /// A larger database has too many pairs of values to try.
    fn merges_two_values(&mut self) -> bool {
        let values = Vec::from_iter(self.found.values());
        let mut pairs = values
            .iter()
            .enumerate()
            .flat_map(|(at, kept)| values[at + 1..].iter().map(move |gone| (kept, gone)));
        values.len() <= 2 * MOST_VALUES
            && pairs.any(|(kept, gone)| {
                self.accepts(self.found.renamed(|value| if value == gone { kept } else { value }.clone()))
            })
    }
}
