//! The dictionary as one thread sees it: shared and fixed, with the thread's computed numbers on top.

use std::borrow::Cow;
use std::cmp::Ordering;

use hashbrown::HashMap;

use super::against::Cuts;
use super::check::Matcher;
use crate::relation::{Adoption, IdSet};
use crate::value::{Atom, Comparison, Dictionary, Id, Number, Shift, UNBOUND, Value, compare_numbers};

pub struct Values<'a> {
    pub shared: &'a Dictionary,
    /// Its ids follow those of `shared`.
    computed: Dictionary,
    /// No computed value is ever tested for identity with a shared one, so it need not be looked for there.
    keeps_apart: bool,
    /// By a run's start, a constant, and whether the test is numeric.
    pub(super) cuts: HashMap<(Id, Id, bool), Cuts>,
    /// By the address of the regular expression.
    pub(super) matchers: HashMap<usize, Matcher>,
}

/// The computed values, once the shared dictionary may change again.
pub struct Computed(Dictionary);

impl<'a> Values<'a> {
    pub fn new(shared: &'a Dictionary, keeps_apart: bool) -> Self {
        let (computed, cuts, matchers) = Default::default();
        Self { shared, computed, keeps_apart, cuts, matchers }
    }

    #[inline(always)]
    fn locate(&self, id: Id) -> (&Dictionary, Id) {
        id.checked_sub(self.shared.len() as Id).map_or((self.shared, id), |own| (&self.computed, own))
    }

    pub fn number(&mut self, number: &Number) -> Id {
        number.with_atom(|atom| {
            let value = Value::Atom(atom);
            let is_new = || !self.keeps_apart && self.computed.find(value).is_none();
            let shared = is_new().then(|| self.shared.find(value)).flatten();
            shared.unwrap_or_else(|| self.shared.len() as Id + self.computed.intern(value))
        })
    }

    /// An id for a number that is only shown.
    pub fn result(&mut self, number: &Number) -> Id {
        self.shared.len() as Id + self.computed.number(number)
    }

    /// Takes over another thread's computed values, and returns what gives their ids here.
    pub fn absorb(&mut self, other: &Self) -> impl Fn(Id) -> Id + use<> {
        let (theirs, shared) = (&other.computed, self.shared.len() as Id);
        let moved: Vec<Id> =
            (0..theirs.len() as Id).map(|id| shared + self.computed.intern(theirs.get(id))).collect();
        move |id| id.checked_sub(shared).and_then(|own| moved.get(own as usize)).map_or(id, |id| *id)
    }

    /// The same values, for as long as the shared dictionary lives.
    pub fn with_shared(self, shared: &Dictionary) -> Values<'_> {
        debug_assert!(std::ptr::eq(self.shared, shared));
        Values { computed: self.computed, ..Values::new(shared, self.keeps_apart) }
    }

    pub fn into_computed(self) -> Computed {
        Computed(self.computed)
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Value<'_> {
        let (dictionary, id) = self.locate(id);
        dictionary.get(id)
    }

    pub fn text(&self, id: Id) -> Cow<'_, str> {
        let (dictionary, id) = self.locate(id);
        dictionary.text(id)
    }

    /// `None` for `UNBOUND` too.
    #[inline]
    pub fn as_number(&self, id: Id) -> Option<Number> {
        let (dictionary, id) = (id != UNBOUND).then(|| self.locate(id))?;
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

    /// How two bound values compare. As numbers, `None` unless both are numbers.
    #[inline]
    pub fn order(&self, a: Id, b: Id, numeric: bool) -> Option<Ordering> {
        if !numeric {
            return Some(self.compare(a, b));
        }
        match (self.get(a), self.get(b)) {
            (Value::Atom(Atom::Int(a)), Value::Atom(Atom::Int(b))) => Some(a.cmp(&b)),
            (Value::Atom(a), Value::Atom(b)) if a.is_number() && b.is_number() => {
                Some(a.with_text(|a| b.with_text(|b| compare_numbers(a, b))))
            }
            _ => None,
        }
    }

    /// False if either is unbound.
    #[inline]
    pub fn holds(&self, a: Id, comparison: Comparison, b: Id, numeric: bool) -> bool {
        a.max(b) != UNBOUND
            && match comparison {
                Comparison::Equal | Comparison::Unequal if !numeric => comparison.accepts(a.cmp(&b)),
                _ => self.order(a, b, numeric).is_some_and(|order| comparison.accepts(order)),
            }
    }
}

impl Computed {
    /// Gives the computed values among these cells their lasting ids. Those that no cell holds never get one.
    pub fn settle(self, cells: &mut [Id], dictionary: &mut Dictionary) {
        if self.0.len() == 0 {
            return;
        }
        let shared = dictionary.len() as Id;
        let own = |id: Id| id.checked_sub(shared).filter(|_| id != UNBOUND);
        let used = IdSet::of_cells(&cells.iter().copied().filter_map(own).collect::<Vec<Id>>());
        let adoption = Adoption::new(used, &self.0, dictionary, 0, Shift::default());
        cells.iter_mut().for_each(|id| *id = own(*id).map_or(*id, |own| adoption.id(own)));
    }
}
