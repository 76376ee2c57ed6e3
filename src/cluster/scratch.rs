//! Between values that travel and the ids of a dictionary, for the embedded engine's kernels and writers.

use foldhash::HashMap;

use super::datum::{Datum, Pair, View};
use crate::limits;
use crate::relation::Relation;
use crate::value::{Atom, Dictionary, Id, UNBOUND, Value};

/// A dictionary of the few values that one step needs.
#[derive(Default)]
pub struct Interner {
    pub dictionary: Dictionary,
}

impl Interner {
    pub fn id(&mut self, value: &Datum) -> Id {
        intern(value, &mut self.dictionary)
    }

    pub fn relation(&mut self, pairs: &[Pair]) -> Relation {
        Relation::from_pairs(pairs.iter().map(|(left, right)| (self.id(left), self.id(right))).collect())
    }

    pub fn text(&mut self, value: &Datum) -> String {
        let id = self.id(value);
        self.dictionary.text(id).into()
    }
}

pub fn intern(value: &Datum, dictionary: &mut Dictionary) -> Id {
    let mut part = |it: &Datum| limits::deep(|| intern(it, dictionary));
    match value.view() {
        View::Atom(atom) => dictionary.intern(Value::Atom(atom)),
        View::Fresh(0) => UNBOUND,
        View::Fresh(number) => dictionary.intern(Value::Fresh(number)),
        View::Pair(name, left, right) => {
            let pair = Value::Pair { name: name.map(&mut part), left: part(&left), right: part(&right) };
            dictionary.intern(pair)
        }
        View::Set(name, members) => {
            let (name, members) = (name.map(&mut part), Vec::from_iter(members.iter().map(part)));
            dictionary.intern(Value::Set { name, members: &members })
        }
    }
}

/// Gives each id one value, which all its pairs share.
pub struct Reader<'a> {
    dictionary: &'a Dictionary,
    known: HashMap<Id, Datum>,
    /// What is added to the number of each new oid.
    pub fresh_offset: u64,
}

impl<'a> Reader<'a> {
    pub fn new(dictionary: &'a Dictionary) -> Self {
        Self { dictionary, known: HashMap::default(), fresh_offset: 0 }
    }

    pub fn value(&mut self, id: Id) -> Datum {
        let Some(value) = (id != UNBOUND).then(|| self.dictionary.get(id)) else { return Datum::UNBOUND };
        let is_large = !matches!(value, Value::Atom(Atom::Int(_)) | Value::Fresh(_));
        if let Some(known) = is_large.then(|| self.known.get(&id)).flatten() {
            return known.clone();
        }
        let mut part = |it: Id| limits::deep(|| self.value(it));
        let made = match value {
            Value::Atom(atom) => Datum::atom(atom),
            Value::Fresh(number) => Datum::fresh(number + self.fresh_offset),
            Value::Pair { name, left, right } => Datum::pair(name.map(&mut part), part(left), part(right)),
            Value::Set { name, members } => {
                Datum::set(name.map(&mut part), members.iter().copied().map(part).collect())
            }
        };
        self.known.extend(is_large.then(|| (id, made.clone())));
        made
    }

    pub fn pairs(&mut self, relation: &Relation) -> Vec<Pair> {
        limits::reserve((relation.len() as usize).saturating_mul(size_of::<Pair>()));
        let mut pairs = Vec::with_capacity(relation.len() as usize);
        pairs.extend(relation.pairs().map(|(left, right)| (self.value(left), self.value(right))));
        pairs
    }
}
