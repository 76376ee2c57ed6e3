//! Building a [`Flow`] in differential dataflow, and running it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use differential_dataflow::difference::Present;
use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::operators::iterate;
use differential_dataflow::{AsCollection, ExchangeData, VecCollection};
use foldhash::HashMap;
use timely::dataflow::Scope;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::vec::Broadcast;
use timely::dataflow::operators::{Operator, ToStream};

use super::datum::{Datum, Pair, spread_of};
use super::flow::{Flow, Kind, Members, Shard, Stripe, Variable};
use super::team::{Team, Time};
use crate::limits;

/// Nothing is ever taken back, so a record needs no count.
type Records<'s, T> = VecCollection<'s, Time, T, Present>;
type Update<T> = (T, Time, Present);

pub fn place((left, right): &Pair) -> u64 {
    spread_of([left, right])
}

impl Team {
    fn drain(&mut self, flow: &Flow, mut take: impl FnMut(&mut Vec<Update<Pair>>) + 'static) {
        self.run(|scope| {
            let pairs =
                Renderer { scope, built: HashMap::default(), variables: HashMap::default() }.pairs(flow);
            pairs
                .inner
                .sink(Pipeline, "result", move |(input, _)| input.for_each(|_, updates| take(updates)));
        });
    }

    pub fn collect(&mut self, flow: &Flow) -> Shard {
        if let Kind::Source(shard) = &*flow.kind {
            return shard.clone();
        }
        let found = Rc::new(RefCell::new(Vec::new()));
        let kept = found.clone();
        self.drain(&flow.distinct(), move |updates| {
            kept.borrow_mut().extend(updates.drain(..).map(|it| it.0))
        });
        found.borrow_mut().shrink_to_fit();
        found.take().into()
    }

    /// The pairs on all ranks, which are not kept.
    pub fn count(&mut self, flow: &Flow) -> u64 {
        let count = Rc::new(Cell::new(0));
        let kept = count.clone();
        match &*flow.kind {
            Kind::Source(shard) => count.set(shard.0.len()),
            _ => self.drain(&flow.distinct(), move |updates| kept.set(kept.get() + updates.len())),
        }
        self.sum(count.get() as u64)
    }

    pub fn stripe(&mut self, shard: &Shard) -> Stripe {
        let (mut pairs, mut rows) =
            (self.exchange(shard.pairs(), |pair| pair.1.spread()), HashMap::<_, Vec<_>>::default());
        pairs.sort_unstable();
        pairs.into_iter().for_each(|(left, right)| rows.entry(left).or_default().push(right));
        Rc::new(rows)
    }

    pub fn members(&mut self, shard: &Shard) -> Members {
        Rc::new(self.exchange(shard.pairs(), place).into_iter().collect())
    }
}

struct Renderer<'s> {
    scope: Scope<'s, Time>,
    built: HashMap<*const Kind, Records<'s, Pair>>,
    variables: HashMap<Variable, Records<'s, Pair>>,
}

/// Brings each record to the rank of its number, and keeps what `change` makes of it there.
fn visit<'s, T: ExchangeData>(
    records: Records<'s, T>,
    to: fn(&T) -> u64,
    mut change: impl FnMut(T) -> Option<Pair> + 'static,
) -> Records<'s, Pair> {
    let route = Exchange::new(move |update: &Update<T>| to(&update.0));
    let visited = records.inner.unary(route, "visit", |_, _| {
        move |input, output| {
            input.for_each(|time, updates: &mut Vec<Update<T>>| {
                let changed =
                    updates.drain(..).filter_map(|(record, time, _)| Some((change(record)?, time, Present)));
                output.session(&time).give_container(&mut Vec::from_iter(changed));
            });
        }
    });
    visited.as_collection()
}

fn swap((left, right): Pair) -> Pair {
    (right, left)
}

impl<'s> Renderer<'s> {
    fn pairs(&mut self, flow: &Flow) -> Records<'s, Pair> {
        if let Some(known) = self.built.get(&Rc::as_ptr(&flow.kind)) {
            return known.clone();
        }
        let pairs = limits::deep(|| self.build(&flow.kind));
        self.built.insert(Rc::as_ptr(&flow.kind), pairs.clone());
        pairs
    }

    fn source(&self, shard: &Shard) -> Records<'s, Pair> {
        let updates = shard.pairs().map(|pair| (pair, 0, Present));
        ToStream::<Vec<Update<Pair>>>::to_stream(updates, self.scope).as_collection()
    }

    fn build(&mut self, kind: &Kind) -> Records<'s, Pair> {
        match kind {
            Kind::Source(shard) => self.source(shard),
            Kind::Map(flow, change) => {
                let change = change.clone();
                self.pairs(flow).flat_map(move |pair| change(pair))
            }
            Kind::Union(flows) => {
                let mut all = Vec::from_iter(flows.iter().map(|flow| self.pairs(flow)));
                all.pop().unwrap_or_else(|| self.source(&Shard::default())).concatenate(all)
            }
            Kind::Compose(first, second) => {
                let (first, second) =
                    (self.pairs(first).map(swap).arrange_by_key(), self.pairs(second).arrange_by_key());
                first.join_core(second, |_, left: &Datum, right: &Datum| Some((left.clone(), right.clone())))
            }
            Kind::Inter(first, second) => {
                let (first, second) =
                    (self.pairs(first).arrange_by_self(), self.pairs(second).arrange_by_self());
                first.join_core(second, |pair: &Pair, _, _| Some(pair.clone()))
            }
            &Kind::Sift(ref flow, ref members, keeps_members) => {
                let members = members.clone();
                visit(self.pairs(flow), place, move |pair| {
                    (members.contains(&pair) == keeps_members).then_some(pair)
                })
            }
            Kind::Probe(legs, members) => {
                let members = members.clone();
                visit(
                    self.forks(legs),
                    |(_, ends)| place(ends),
                    move |(t, ends)| members.contains(&ends).then_some((t, ends.1)),
                )
            }
            Kind::Meet(legs, stripes) => {
                let (stripes, forks) = (stripes.clone(), self.forks(legs).inner.broadcast().as_collection());
                forks.flat_map(move |(t, (y, x)): (Datum, Pair)| {
                    let mut rows = [(&stripes[0], x), (&stripes[1], y)]
                        .map(|(stripe, it)| stripe.get(&it).map_or(&[][..], |row| row));
                    rows.sort_by_key(|row| row.len());
                    let common = rows[0].iter().filter(|value| rows[1].binary_search(value).is_ok());
                    Vec::from_iter(common.map(|value| (t.clone(), value.clone())))
                })
            }
            &Kind::Improve(ref flow, better, ref labels) => {
                let labels = labels.clone();
                visit(
                    self.pairs(flow),
                    |pair| pair.0.spread(),
                    move |(value, label)| {
                        let mut labels = labels.borrow_mut();
                        labels.get(&value).is_none_or(|known| label.order(known) == better).then(|| {
                            labels.insert(value.clone(), label.clone());
                            (value, label)
                        })
                    },
                )
            }
            Kind::Distinct(flow) => {
                self.pairs(flow).threshold_semigroup(|_, _, old| old.is_none().then_some(Present))
            }
            Kind::Variable(variable) => self.variables[variable].clone(),
            Kind::Loop(bodies) => {
                let (feedbacks, earlier): (Vec<_>, Vec<_>) =
                    bodies.iter().map(|_| iterate::Variable::new(self.scope, 1)).unzip();
                self.variables.extend(bodies.iter().map(|it| it.0).zip(earlier));
                feedbacks
                    .into_iter()
                    .zip(bodies)
                    .for_each(|(feedback, (_, body))| feedback.set(self.pairs(body)));
                self.pairs(&bodies[bodies.len() - 1].1)
            }
        }
    }

    /// (t, (y,x)) for each (t,x) of the first and (t,y) of the second.
    fn forks(&mut self, legs: &[Flow; 2]) -> Records<'s, (Datum, Pair)> {
        let [first, second] = legs.each_ref().map(|leg| self.pairs(leg).arrange_by_key());
        first.join_core(second, |t: &Datum, x: &Datum, y: &Datum| Some((t.clone(), (y.clone(), x.clone()))))
    }
}
