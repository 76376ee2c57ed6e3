//! Components, distances and levels: each value passes a label along its edges until none gets a better one.

use std::cmp::Ordering;

use super::datum::{Datum, View};
use super::flow::{Flow, Kind, Labels, Shard, Variable};
use super::member::Member;
use crate::value::Atom;

fn zero(values: &Flow) -> Flow {
    values.map(|(value, _)| (value, Datum::atom(Atom::Int(0))))
}

fn one_more(label: Datum) -> Datum {
    if let View::Atom(Atom::Int(steps)) = label.view() { Datum::atom(Atom::Int(steps + 1)) } else { label }
}

impl Member {
    fn propagate(
        &mut self,
        seeds: &Flow,
        edges: &Flow,
        passed: fn(Datum) -> Datum,
        better: Ordering,
    ) -> Shard {
        let (labels, improved) = (Labels::default(), Variable::new());
        let offers = edges.inverse().then(&improved.flow()).map(move |(value, label)| (value, passed(label)));
        let body =
            Flow::of(Kind::Improve(Flow::union([seeds.clone(), offers]), better, labels.clone()), true);
        self.team.count(&Flow::looped([(improved, body)]));
        Vec::from_iter(labels.take()).into()
    }

    /// Each of the values with the least of those that lead to it.
    pub fn least_reaching(&mut self, values: &Flow, edges: &Flow) -> Shard {
        self.propagate(values, edges, |label| label, Ordering::Less)
    }

    pub fn distances(&mut self, start: &Flow, edges: &Flow) -> Shard {
        self.propagate(&zero(start), edges, one_more, Ordering::Less)
    }

    /// The ends of an edge on a cycle are reached from the same values, and reach the same. The others are trimmed.
    pub fn strong_components(&mut self, edges: &Shard) -> Shard {
        let values = Flow::from(self.team.collect(&Flow::from(edges.clone()).id()));
        let (mut kept, mut counts) =
            (Flow::from(edges.clone()), vec![self.team.count(&edges.clone().into())]);
        loop {
            let labels = self.least_reaching(&values, &kept);
            if counts.len() > 2 && counts[counts.len() - 3] == counts[counts.len() - 1] {
                return labels;
            }
            let members = self.team.collect(&Flow::from(labels.clone()).inverse());
            let alike = kept.within_composition(&labels.into(), self.team.members(&members));
            kept = self.team.collect(&alike.inverse()).into();
            counts.push(self.team.count(&kept));
        }
    }

    pub fn levels(&mut self, edges: &Shard) -> Flow {
        let leaders = Flow::from(self.strong_components(edges));
        let between = leaders.inverse().then(&edges.clone().into()).then(&leaders);
        let between = between.rename(|pair| (pair.0 != pair.1).then_some(pair));
        leaders.then(&self.propagate(&zero(&leaders.inverse()), &between, one_more, Ordering::Greater).into())
    }
}
