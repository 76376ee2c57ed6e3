//! The dictionary as one thread sees it: shared and fixed, with the thread's computed values on top.

use std::borrow::Cow;
use std::cmp::Ordering;

use hashbrown::HashMap;

use super::against::Cuts;
use super::check::Matcher;
use crate::relation::simd;
use crate::relation::{Adoption, IdSet};
use crate::value::{
    Atom, Builtin, Call, Comparison, Dictionary, Id, Measure, Number, Shift, UNBOUND, Value, compare_numbers,
};
use std::cell::RefCell;
use std::sync::PoisonError;

pub struct Values<'a> {
    pub shared: &'a Dictionary,
    /// Its ids follow those of `shared`.
    computed: Dictionary,
    /// No computed value is ever tested for identity with a shared one, so it need not be looked for there.
    keeps_apart: bool,
    /// The members of each set that `collect` has made, which stands in `computed` as the new oid of its number.
    sets: Vec<Vec<Id>>,
    non_numbers: NonNumbers<'a>,
    /// By the address of a function and its arguments, if there are at most two.
    results: HashMap<(usize, [Id; 2]), Id>,
    /// By a run's start, a constant, and the measure.
    pub(super) cuts: HashMap<(Id, Id, Measure), Cuts>,
    /// By the address of the regular expression.
    pub(super) matchers: HashMap<usize, Matcher>,
}

/// The computed values, once the shared dictionary may change again.
pub struct Computed(Dictionary, Vec<Vec<Id>>);

/// They go to the dictionary when the thread's work is done.
struct NonNumbers<'a>(RefCell<Vec<Id>>, &'a Dictionary);

impl Drop for NonNumbers<'_> {
    fn drop(&mut self) {
        if !self.0.get_mut().is_empty() {
            self.1.non_numbers.lock().unwrap_or_else(PoisonError::into_inner).extend(self.0.take());
        }
    }
}

/// So many results of functions are remembered.
const RESULTS_KEPT: usize = 1 << 16;

impl<'a> Values<'a> {
    pub fn new(shared: &'a Dictionary, keeps_apart: bool) -> Self {
        let ((computed, sets, results, cuts, matchers), non_numbers) =
            (Default::default(), NonNumbers(RefCell::default(), shared));
        Self { shared, computed, keeps_apart, sets, non_numbers, results, cuts, matchers }
    }

    #[inline(always)]
    fn locate(&self, id: Id) -> (&Dictionary, Id) {
        id.checked_sub(self.shared.len() as Id).map_or((self.shared, id), |own| (&self.computed, own))
    }

    pub fn number(&mut self, number: &Number) -> Id {
        number.with_atom(|atom| self.atom(atom))
    }

    fn atom(&mut self, atom: Atom) -> Id {
        let value = Value::Atom(atom);
        let is_new = || !self.keeps_apart && self.computed.find(value).is_none();
        let shared = is_new().then(|| self.shared.find(value)).flatten();
        shared.unwrap_or_else(|| self.shared.len() as Id + self.computed.intern(value))
    }

    /// The function's value, which may be `UNBOUND`.
    pub fn call(&mut self, call: &Call, arguments: &[Id]) -> Id {
        if call.builtin == Builtin::Coalesce {
            return arguments.iter().copied().find(|&id| id != UNBOUND).unwrap_or(UNBOUND);
        }
        if arguments.contains(&UNBOUND) {
            return UNBOUND;
        }
        if call.builtin.takes_numbers() {
            let numbers: Option<Vec<Number>> = arguments.iter().map(|&id| self.as_number(id)).collect();
            return numbers.map_or(UNBOUND, |all| self.number(&call.builtin.of_numbers(&all[0], all.get(1))));
        }
        let key = (arguments.len() <= 2)
            .then(|| (std::ptr::from_ref(call) as usize, [arguments[0], arguments[arguments.len() - 1]]));
        if let Some(&known) = key.and_then(|key| self.results.get(&key)) {
            return known;
        }
        crate::limits::check_interrupt();
        let texts: Vec<_> = arguments.iter().map(|&id| self.text(id)).collect();
        let result = call.of_texts(&texts.iter().map(|text| &**text).collect::<Vec<_>>());
        let result = result.map_or(UNBOUND, |text| self.atom(Atom::new(&text)));
        self.results.extend(key.filter(|_| self.results.len() < RESULTS_KEPT).map(|key| (key, result)));
        result
    }

    /// An id for the set of these values, which is only shown.
    pub fn set(&mut self, members: Vec<Id>) -> Id {
        self.sets.push(members);
        self.shared.len() as Id + self.computed.fresh()
    }

    pub fn note_unless_number(&self, id: Id) {
        if id < self.shared.len() as Id && !matches!(self.get(id), Value::Atom(atom) if atom.is_quantity()) {
            let mut noted = self.non_numbers.0.borrow_mut();
            if noted.len() == noted.capacity() {
                simd::sort_distinct(&mut noted);
                let room = noted.len().max(64);
                noted.reserve(room);
            }
            noted.push(id);
        }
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
        Computed(self.computed, self.sets)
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

    /// How two bound values compare, if they do by this measure.
    #[inline]
    pub fn order(&self, a: Id, b: Id, measure: Measure) -> Option<Ordering> {
        match measure {
            Measure::Order => Some(self.compare(a, b)),
            Measure::Mixed => self.magnitudes(a, b).or_else(|| Some(self.compare(a, b))),
            Measure::Number => self.magnitudes(a, b).or_else(|| {
                [a, b].into_iter().for_each(|id| self.note_unless_number(id));
                None
            }),
        }
    }

    /// `None` unless both are numbers.
    #[inline]
    pub fn magnitudes(&self, a: Id, b: Id) -> Option<Ordering> {
        match (self.get(a), self.get(b)) {
            (Value::Atom(Atom::Int(a)), Value::Atom(Atom::Int(b))) => Some(a.cmp(&b)),
            (Value::Atom(a), Value::Atom(b)) if a.is_quantity() && b.is_quantity() => {
                Some(a.with_text(|a| b.with_text(|b| compare_numbers(a, b))))
            }
            _ => None,
        }
    }

    /// False if either is unbound.
    #[inline]
    pub fn holds(&self, a: Id, comparison: Comparison, b: Id, measure: Measure) -> bool {
        a.max(b) != UNBOUND
            && match comparison {
                Comparison::Equal | Comparison::Unequal if measure == Measure::Order => {
                    comparison.accepts(a.cmp(&b))
                }
                _ => self.order(a, b, measure).is_some_and(|order| comparison.accepts(order)),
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
        let set = |id: Id| {
            if let Value::Fresh(number) = self.0.get(own(id)?) {
                Some(&self.1[number as usize - 1])
            } else {
                None
            }
        };
        let all =
            cells.iter().chain(self.1.iter().flatten()).filter(|&&id| self.1.is_empty() || set(id).is_none());
        let used = IdSet::of_cells(&all.copied().filter_map(own).collect::<Vec<Id>>());
        let adoption = Adoption::new(used, &self.0, dictionary, 0, Shift::default());
        let lasting = |id: Id| own(id).map_or(id, |own| adoption.id(own));
        for id in cells {
            *id = match set(*id) {
                Some(members) => {
                    dictionary.set(None, &mut members.iter().copied().map(lasting).collect::<Vec<_>>())
                }
                None => lasting(*id),
            };
        }
    }
}
