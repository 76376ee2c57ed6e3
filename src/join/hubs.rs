//! Long cycles through a hub. Every way into a hub meets every way out of it, which can cost the square of its degree
//! even where no cycle closes. So the solutions are split by the first variable that is on a hub, and each such part
//! starts from that variable: there are few hubs, and each then costs about one pass over the edges.

use std::sync::Arc;

use super::{Join, Operand, Source, Step, Test, Var};
use crate::relation::{IdSet, Relation};

/// A hub has this many times the root of the number of edges, and at least so many.
const HUB_FACTOR: u64 = if cfg!(test) { 1 } else { 4 };
const LEAST_DEGREE: u64 = if cfg!(test) { 3 } else { 256 };
const MOST_VARIABLES: usize = 8;

/// A join that consists of edges, sets and tests.
#[derive(Default)]
struct Graph {
    edges: Vec<(Var, Operand, Var)>,
    sets: Vec<(Var, Source)>,
    tests: Vec<Test>,
}

impl Graph {
    fn of(join: &Join, operands: &[Relation]) -> Option<Self> {
        let mut graph = Self::default();
        for step in &join.steps {
            let (var, mut pending) = match step {
                Step::Bind(var, source) => (*var, vec![source]),
                Step::Filter(test) => (graph.tests.push(test.clone()), (0, Vec::new())).1,
                _ => return None,
            };
            while let Some(source) = pending.pop() {
                match (source, source.as_row()) {
                    (Source::Follow(from, set), _) if operands[*set].is_set() => {
                        graph.sets.push((var, Source::Lefts(*set)));
                        pending.push(from);
                    }
                    (_, Some((from, operand))) => graph.edges.push((from, operand, var)),
                    (Source::Lefts(_) | Source::Rights(_), _) => graph.sets.push((var, source.clone())),
                    (Source::All(parts), _) => pending.extend(parts.iter()),
                    (Source::When(test, source), _) => {
                        (graph.tests.push(Test::clone(test)), pending.push(source)).1
                    }
                    _ => return None,
                }
            }
        }
        Some(graph)
    }

    /// The steps from one variable on, each next to the most that came before. Operand `inverses + n` is the inverse
    /// of operand `n`.
    fn steps_from(
        &self,
        first: Var,
        variables: usize,
        inverses: Operand,
        within: impl Fn(Var) -> Option<Operand>,
    ) -> Option<Vec<Step>> {
        let rows = |var: Var, placed: &[Var]| {
            let row = |&(from, operand, to): &(Var, Operand, Var)| match var {
                _ if var == to && placed.contains(&from) => Some(Source::follow(from, operand)),
                _ if var == from && placed.contains(&to) => Some(Source::follow(to, inverses + operand)),
                _ => None,
            };
            self.edges.iter().filter_map(row).collect::<Vec<_>>()
        };
        let (mut placed, mut steps) = (Vec::new(), Vec::new());
        while placed.len() < variables {
            let open = (0..variables).filter(|var| !placed.contains(var));
            // Going round a cycle in one direction leaves a last variable whose numbers can be kept.
            let recency = |var: Var| placed.iter().rposition(|&it| !rows(var, &[it]).is_empty());
            let var = if placed.is_empty() {
                first
            } else {
                open.max_by_key(|&it| (rows(it, &placed).len(), recency(it)))?
            };
            let mut parts = rows(var, &placed);
            (placed.is_empty() || !parts.is_empty()).then_some(())?;
            parts.extend(self.sets.iter().filter(|(own, _)| *own == var).map(|(_, set)| set.clone()));
            parts.extend(within(var).map(Source::Lefts));
            steps.push(Step::Bind(var, Source::All(Arc::from(parts))));
            placed.push(var);
        }
        Some(steps.into_iter().chain(self.tests.iter().cloned().map(Step::Filter)).collect())
    }
}

impl Join {
    /// Joins with the same columns that share the solutions among them, each with its operands, if there are hubs.
    pub(super) fn split_at_hubs(&self, operands: &[Relation]) -> Option<Vec<(Self, Vec<Relation>)>> {
        let variables = self.steps.iter().flat_map(Step::binds).count();
        ((4..=MOST_VARIABLES).contains(&variables) && variables == self.variables).then_some(())?;
        let graph = Graph::of(self, operands).filter(|_| self.limit.is_none())?;
        // In a clique each variable is found by an intersection, which a hub does not slow.
        (variables..variables * (variables - 1) / 2).contains(&graph.edges.len()).then_some(())?;
        let mut used: Vec<Operand> = graph.edges.iter().map(|edge| edge.1).collect();
        used.sort_unstable();
        used.dedup();
        let hubs_of = |relation: &Relation| {
            let (rows, degree) = (relation.rows(), (relation.len().isqrt() * HUB_FACTOR).max(LEAST_DEGREE));
            (0..rows.len())
                .filter(|&at| rows.slot(at).len() as u64 > degree)
                .map(|at| rows.key(at))
                .collect::<Vec<_>>()
        };
        // Where rows are shared, a long one is no sign of few keys.
        let is_plain = |relation: &&Relation| relation.rows().size() >= relation.len();
        let hubs: IdSet = used.iter().map(|&it| &operands[it]).filter(is_plain).flat_map(hubs_of).collect();
        (!hubs.is_empty()).then_some(())?;
        let others = IdSet::of_relations(used.iter().map(|&it| &operands[it]), 0).diff(&hubs);
        let mut all = operands.to_vec();
        all.extend(operands.iter().map(Relation::inverse).chain([&hubs, &others].map(Relation::identity)));
        let (hub, other) = (operands.len() * 2, operands.len() * 2 + 1);
        let part = |first_hub: Var| {
            let within = |var: Var| (var <= first_hub).then_some(if var == first_hub { hub } else { other });
            let steps = graph.steps_from(first_hub % variables, variables, operands.len(), within)?;
            let (join, positions) = Self { steps, ..self.clone() }.renumbered()?;
            Some((join, positions.into_iter().map(|position| all[position].clone()).collect()))
        };
        (0..=variables).map(part).collect()
    }
}
