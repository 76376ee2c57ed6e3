//! A small random workspace.

use std::collections::BTreeMap;

use super::{Pairs, Value, identity};
use crate::tests::random::Random;

/// `f` is functional, and `w` leads to numbers.
pub const EDGES: [&str; 5] = ["r", "s", "t", "f", "w"];
pub const CLASSES: [&str; 2] = ["A", "B"];

const NUMBERS: [&str; 9] = ["1", "2", "3", "3.0", "-0.5", "10", "02", ".5", "9223372036854775807"];
const ATOMS: [&str; 14] = ["a", "1", "b", "3", "007", "3.0", "0-c", "10", "é", "2", "d", "-0.5", "ab", "B"];

#[derive(Clone)]
pub struct Database {
    pub relations: BTreeMap<String, Pairs>,
    pub atoms: Vec<Value>,
    pub names_oids: bool,
}

impl Database {
    pub fn random(random: &mut Random, most_values: usize) -> Self {
        let atoms: Vec<_> = ATOMS[..3 + random.below(most_values - 2)].iter().map(Value::atom).collect();
        let mut relations = BTreeMap::new();
        for name in EDGES {
            let most = if random.one_in(8) { 1 } else { atoms.len() * random.pick(&[1, 2, 3]) };
            let right = |random: &mut Random| match name {
                "w" => Value::atom(random.pick(&NUMBERS)),
                _ => random.pick(&atoms),
            };
            let pairs = random.some(most / 2..most + 1, |random| (random.pick(&atoms), right(random)));
            let pairs = if name == "f" { BTreeMap::from_iter(pairs).into_iter().collect() } else { pairs };
            relations.insert(name.into(), Pairs::from_iter(pairs));
        }
        for name in CLASSES {
            let mut class = identity(random.some(1..atoms.len() * 2, |random| random.pick(&atoms)));
            // Any relation can be a class.
            class.extend(random.one_in(6).then(|| (random.pick(&atoms), random.pick(&atoms))));
            relations.insert(name.into(), class);
        }
        Self { relations, atoms, names_oids: random.one_in(4) }
    }

    /// The statements that set it up.
    pub fn script(&self) -> String {
        let assignment = |(name, pairs): (&String, &Pairs)| {
            let pairs: Vec<_> = pairs.iter().map(|(a, b)| format!("(\"{a}\",\"{b}\")")).collect();
            format!("{name} = {{{}}}\n", pairs.join(","))
        };
        self.relations.iter().map(assignment).collect::<String>() + self.strategy()
    }

    pub fn strategy(&self) -> &'static str {
        if self.names_oids { "rel_oid\n" } else { "tup_oid\n" }
    }
}
