//! A dataflow of pairs, before it is built. It only ever adds pairs, so all its loops can share one clock.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::datum::{Datum, Pair};

/// One rank's share of a relation. No pair is in two shares.
#[derive(Clone, Default)]
pub struct Shard(pub Rc<Vec<Pair>>);

impl From<Vec<Pair>> for Shard {
    fn from(pairs: Vec<Pair>) -> Self {
        Self(Rc::new(pairs))
    }
}

impl Shard {
    pub fn pairs(&self) -> impl Iterator<Item = Pair> + use<> {
        let pairs = self.0.clone();
        (0..pairs.len()).map(move |at| pairs[at].clone())
    }
}

/// A relation's pairs, each on the rank that `render::place` gives it.
pub type Members = Rc<HashSet<Pair>>;

/// Each left value with those of its right values that belong to this rank, sorted.
pub type Stripe = Rc<HashMap<Datum, Vec<Datum>>>;

/// The best right value so far, for this rank's left values.
pub type Labels = Rc<RefCell<HashMap<Datum, Datum>>>;

/// The name of a relation that grows in a loop.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable(usize);

impl Variable {
    pub fn new() -> Self {
        thread_local!(static NEXT: Cell<usize> = const { Cell::new(0) });
        Self(NEXT.replace(NEXT.get() + 1))
    }

    pub fn flow(self) -> Flow {
        Flow::of(Kind::Variable(self), true)
    }
}

#[derive(Clone)]
pub struct Flow {
    pub kind: Rc<Kind>,
    /// No pair comes twice.
    is_distinct: bool,
}

pub enum Kind {
    Source(Shard),
    Map(Flow, Rc<dyn Fn(Pair) -> Option<Pair>>),
    Union(Vec<Flow>),
    Compose(Flow, Flow),
    Inter(Flow, Flow),
    /// The pairs that are members, or with `false` the others.
    Sift(Flow, Members, bool),
    /// The pairs (t,c) of the first for which the second has a (t,y) such that (y,c) is a member.
    Probe([Flow; 2], Members),
    /// (t,c) for (t,x) and (t,y) in the two flows, where c follows x in the first stripe and y in the second.
    Meet([Flow; 2], [Stripe; 2]),
    /// The pairs whose right value comes before, or after, all that their left value had.
    Improve(Flow, Ordering, Labels),
    Distinct(Flow),
    Variable(Variable),
    /// Each variable gets what its flow gave in the round before. The last flow is the result.
    Loop(Vec<(Variable, Flow)>),
}

impl Drop for Flow {
    fn drop(&mut self) {
        if let Some(kind) = Rc::get_mut(&mut self.kind) {
            crate::limits::deep(|| *kind = Kind::Union(Vec::new()));
        }
    }
}

impl From<Shard> for Flow {
    fn from(shard: Shard) -> Self {
        Self::of(Kind::Source(shard), true)
    }
}

impl Flow {
    pub fn of(kind: Kind, is_distinct: bool) -> Self {
        Self { kind: Rc::new(kind), is_distinct }
    }

    pub fn union(flows: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Kind::Union(flows.into_iter().collect()), false)
    }

    /// For a change that makes no two pairs equal.
    pub fn rename(&self, change: impl Fn(Pair) -> Option<Pair> + 'static) -> Self {
        Self::of(Kind::Map(self.clone(), Rc::new(change)), self.is_distinct)
    }

    pub fn map(&self, change: impl Fn(Pair) -> Pair + 'static) -> Self {
        Self::of(Kind::Map(self.clone(), Rc::new(move |pair| Some(change(pair)))), false)
    }

    pub fn inverse(&self) -> Self {
        self.rename(|(left, right)| Some((right, left)))
    }

    pub fn lid(&self) -> Self {
        self.map(|(left, _)| (left.clone(), left))
    }

    pub fn rid(&self) -> Self {
        self.map(|(_, right)| (right.clone(), right))
    }

    pub fn id(&self) -> Self {
        Self::union([self.lid(), self.rid()])
    }

    pub fn then(&self, next: &Self) -> Self {
        Self::of(Kind::Compose(self.distinct(), next.distinct()), false)
    }

    pub fn inter(&self, other: &Self) -> Self {
        Self::of(Kind::Inter(self.distinct(), other.distinct()), true)
    }

    pub fn sift(&self, members: Members, keeps_members: bool) -> Self {
        Self::of(Kind::Sift(self.clone(), members, keeps_members), self.is_distinct)
    }

    /// The pairs here that are also in `first . members`.
    pub fn within_composition(&self, first: &Self, members: Members) -> Self {
        Self::of(Kind::Probe([self.distinct(), first.distinct()], members), false)
    }

    pub fn distinct(&self) -> Self {
        if self.is_distinct { self.clone() } else { Self::of(Kind::Distinct(self.clone()), true) }
    }

    pub fn looped(bodies: impl IntoIterator<Item = (Variable, Self)>) -> Self {
        Self::of(Kind::Loop(bodies.into_iter().map(|(own, body)| (own, body.distinct())).collect()), true)
    }

    /// `self . step*`.
    pub fn search(&self, step: &Self) -> Self {
        let found = Variable::new();
        Self::looped([(found, Self::union([self.clone(), found.flow().then(step)]))])
    }
}
