//! The dictionary as one worker sees it: shared and fixed, with the worker's computed numbers on top.

use std::cmp::Ordering;

use crate::value::{Atom, Dictionary, Id, Number, UNBOUND, Value, compare_numbers};

pub struct Values<'a> {
    pub shared: &'a Dictionary,
    /// Its ids follow those of `shared`.
    pub computed: Dictionary,
}

impl<'a> Values<'a> {
    pub fn new(shared: &'a Dictionary) -> Self {
        Self { shared, computed: Dictionary::default() }
    }

    #[inline]
    fn locate(&self, id: Id) -> (&Dictionary, Id) {
        id.checked_sub(self.shared.len() as Id).map_or((self.shared, id), |own| (&self.computed, own))
    }

    pub fn intern(&mut self, atom: Atom) -> Id {
        let value = Value::Atom(atom);
        self.shared.find(value).unwrap_or_else(|| self.shared.len() as Id + self.computed.intern(value))
    }

    pub fn number(&mut self, number: &Number) -> Id {
        match *number {
            Number::Small(int) if int.unsigned_abs() <= Atom::MAX_INT as u64 => self.intern(Atom::Int(int)),
            _ => self.intern(Atom::new(&number.to_string())),
        }
    }

    #[inline]
    fn get(&self, id: Id) -> Value<'_> {
        let (dictionary, id) = self.locate(id);
        dictionary.get(id)
    }

    pub fn text(&self, id: Id) -> std::borrow::Cow<'_, str> {
        let (dictionary, id) = self.locate(id);
        dictionary.text(id)
    }

    pub fn as_number(&self, id: Id) -> Option<Number> {
        let (dictionary, id) = self.locate(id);
        dictionary.as_number(id)
    }

    /// Value order, with `UNBOUND` last.
    #[inline]
    pub fn compare(&self, a: Id, b: Id) -> Ordering {
        if a.max(b) < self.shared.len() as Id || a.max(b) == UNBOUND {
            return self.shared.compare(a, b);
        }
        self.shared.compare_values(self.get(a), self.get(b))
    }

    /// `None` unless both are numbers.
    #[inline]
    pub fn compare_as_numbers(&self, a: Id, b: Id) -> Option<Ordering> {
        match (self.get(a), self.get(b)) {
            (Value::Atom(Atom::Int(a)), Value::Atom(Atom::Int(b))) => Some(a.cmp(&b)),
            (Value::Atom(a), Value::Atom(b)) if a.is_number() && b.is_number() => {
                Some(a.with_text(|a| b.with_text(|b| compare_numbers(a, b))))
            }
            _ => None,
        }
    }
}
