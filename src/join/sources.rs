//! Evaluating sources and tests of any shape, for the current values of the variables.

use super::weight::Weight;
use super::worker::Worker;
use super::{Source, Test};
use crate::limits;
use crate::relation::Row;
use crate::value::Comparison;
use crate::value::{Arithmetic, Builtin, Id, Measure, Number, UNBOUND};

impl<W: Weight> Worker<'_, W> {
    /// The one value of a short path, which is `UNBOUND` if it has none. `None` where that takes a list to find.
    #[inline]
    fn single(&self, source: &Source) -> Option<Id> {
        let (operands, mut steps, mut count) = (self.shared.tree.operands, [0; 4], 0);
        let mut source = source;
        let start = loop {
            match source {
                Source::Var(var) => break self.vars[*var],
                Source::Rights(operand) if operands[*operand].len() == 1 => {
                    break operands[*operand].rights().ids()[0];
                }
                Source::Follow(from, operand) => {
                    (*steps.get_mut(count)?, count, source) = (*operand, count + 1, from)
                }
                _ => return None,
            }
        };
        steps[..count].iter().rev().try_fold(start, |key, &operand| match operands[operand].rows().get(key) {
            Row::Sparse([]) => Some(UNBOUND),
            Row::Sparse(&[value]) => Some(value),
            _ => None,
        })
    }

    /// The same as a number, also for arithmetic on such paths.
    #[inline]
    pub(super) fn single_number(&self, source: &Source) -> Option<Option<Number>> {
        let Source::Calc(parts, operations) = source else {
            return Some(self.values.as_number(self.single(source)?));
        };
        let part = |part: &Source| match part {
            Source::Calc(..) => limits::deep(|| self.single_number(part)),
            _ => Some(self.values.as_number(self.single(part)?)),
        };
        operations.iter().zip(&parts[1..]).try_fold(part(&parts[0])?, |so_far, (&operation, next)| {
            Some(so_far.zip(part(next)?).and_then(|(a, b)| a.apply(operation, &b)))
        })
    }

    #[inline]
    pub(super) fn with_list<T>(&mut self, source: &Source, read: impl FnOnce(&mut Self, &[Id]) -> T) -> T {
        if let Some(value) = self.single(source) {
            return read(self, if value == UNBOUND { &[] } else { std::slice::from_ref(&value) });
        }
        let mut list = self.spare_lists.pop().unwrap_or_default();
        list.clear();
        self.list(source, &mut list);
        let result = read(self, &list);
        self.spare_lists.push(list);
        result
    }

    /// Fills the empty list `out` with the source's values, ascending.
    pub(super) fn list(&mut self, source: &Source, out: &mut Vec<Id>) {
        let operands = self.shared.tree.operands;
        match (source, source.as_row()) {
            (_, Some((var, operand))) => operands[operand].rows().get(self.vars[var]).append_to(out),
            (Source::Var(var), _) => out.extend(Some(self.vars[*var]).filter(|&value| value != UNBOUND)),
            (Source::Lefts(operand), _) => out.extend(operands[*operand].lefts().ids()),
            (Source::Rights(operand), _) => out.extend(operands[*operand].rights().ids()),
            _ => limits::deep(|| self.list_compound(source, out)),
        }
    }

    fn list_compound(&mut self, source: &Source, out: &mut Vec<Id>) {
        limits::check();
        match source {
            Source::Follow(from, operand) => {
                let rows = self.shared.tree.operands[*operand].rows();
                self.with_list(from, |_, keys| keys.iter().for_each(|&key| rows.get(key).append_to(out)));
            }
            Source::All(parts) => {
                let narrowest = parts.iter().position(|part| matches!(part, Source::Var(_))).unwrap_or(0);
                self.list(&parts[narrowest], out);
                let others = parts.iter().enumerate().filter(|(position, _)| *position != narrowest);
                others.for_each(|(_, part)| self.keep_among(part, true, out));
            }
            Source::Any(parts) => {
                parts.iter().for_each(|part| self.with_list(part, |_, ids| out.extend(ids)))
            }
            Source::Except(parts) => {
                self.list(&parts[0], out);
                self.keep_among(&parts[1], false, out);
            }
            Source::When(test, source) if self.passes(test) => self.list(source, out),
            Source::Call(call, parts) if call.builtin == Builtin::Coalesce => {
                _ = parts.iter().find(|part| (self.list(part, out), !out.is_empty()).1)
            }
            Source::Call(call, parts) => {
                let mut choices = vec![Vec::new()];
                for part in &**parts {
                    choices = self.with_list(part, |_, ids| {
                        limits::reserve(choices.len().saturating_mul(ids.len() * 64));
                        choices
                            .iter()
                            .flat_map(|first| ids.iter().map(move |&id| [&first[..], &[id]].concat()))
                            .collect()
                    });
                }
                out.extend(
                    choices.iter().map(|choice| self.values.call(call, choice)).filter(|&id| id != UNBOUND),
                );
            }
            Source::Calc(parts, operations) => {
                let numbers = self.calculate(parts, operations);
                out.extend(numbers.iter().map(|number| self.values.number(number)));
            }
            _ => {}
        }
        if !out.is_sorted_by(|a, b| a < b) {
            out.sort_unstable();
            out.dedup();
        }
    }

    /// Keeps the ids that are, or with `among` false are not, values of the source.
    pub(super) fn keep_among(&mut self, source: &Source, among: bool, ids: &mut Vec<Id>) {
        let operands = self.shared.tree.operands;
        let row = match (source, source.as_row()) {
            _ if ids.is_empty() => return,
            (_, Some((var, operand))) => operands[operand].rows().get(self.vars[var]),
            (Source::Rights(operand), _) => operands[*operand].rights().probe_row(),
            _ => {
                return self
                    .with_list(source, |_, list| ids.retain(|id| list.binary_search(id).is_ok() == among));
            }
        };
        ids.retain(|&id| row.contains(id) == among);
    }

    pub(super) fn numbers(&mut self, source: &Source) -> Vec<Number> {
        match source {
            Source::Calc(parts, operations) => limits::deep(|| self.calculate(parts, operations)),
            _ => self.with_list(source, |worker, ids| {
                ids.iter().filter_map(|&id| worker.values.as_number(id)).collect()
            }),
        }
    }

    fn calculate(&mut self, parts: &[Source], operations: &[Arithmetic]) -> Vec<Number> {
        let mut results = self.numbers(&parts[0]);
        for (&operation, part) in operations.iter().zip(&parts[1..]) {
            let operands = self.numbers(part);
            limits::reserve(results.len().saturating_mul(operands.len() * size_of::<Number>()));
            results = results
                .iter()
                .flat_map(|a| operands.iter().filter_map(move |b| a.apply(operation, b)))
                .collect();
            results.sort_unstable_by(Number::compare);
            results.dedup_by(|a, b| a.compare(b).is_eq());
        }
        results
    }

    #[inline]
    pub(super) fn passes(&mut self, test: &Test) -> bool {
        match test {
            Test::Yields(Source::Var(var)) => self.vars[*var] != UNBOUND,
            Test::Yields(Source::All(sides))
                if let [a, b] = &sides[..]
                    && let Some((a, b)) = self.single(a).zip(self.single(b)) =>
            {
                a == b && a != UNBOUND
            }
            Test::Yields(source) => match source.as_row() {
                Some((var, operand)) => self.shared.tree.operands[operand].lefts().contains(self.vars[var]),
                None => self.with_list(source, |_, ids| !ids.is_empty()),
            },
            Test::Compare { sides, comparison, measure } => self.compare(sides, *comparison, *measure),
            Test::Matches(source, regex) => self.with_list(source, |worker, ids| {
                ids.iter().any(|&id| regex.is_match(&worker.values.text(id)))
            }),
            Test::Not(test) => limits::deep(|| !self.passes(test)),
            Test::All(tests) => limits::deep(|| tests.iter().all(|test| self.passes(test))),
            Test::Any(tests) => limits::deep(|| tests.iter().any(|test| self.passes(test))),
            Test::Exists(steps) => {
                let forest = &self.shared.tree.subqueries[&(steps.as_ptr() as usize)];
                !self.forest(forest, &W::of(1)).is_zero()
            }
        }
    }

    /// For the warning about a numeric test.
    pub(super) fn note_non_numbers(&mut self, source: &Source) {
        match source {
            Source::Call(call, _) if call.builtin == Builtin::Number => {}
            Source::Call(call, parts) if call.builtin.takes_numbers() => {
                limits::deep(|| self.note_non_numbers(&parts[0]))
            }
            Source::Calc(parts, _) => {
                parts.iter().for_each(|part| limits::deep(|| self.note_non_numbers(part)))
            }
            _ => self.with_list(source, |worker, ids| {
                ids.iter().for_each(|&id| worker.values.note_unless_number(id))
            }),
        }
    }

    fn compare(&mut self, [left, right]: &[Source; 2], comparison: Comparison, measure: Measure) -> bool {
        if measure == Measure::Number
            && [left, right].iter().any(|side| matches!(side, Source::Calc(..) | Source::Call(..)))
        {
            if let Some((Some(a), Some(b))) = self.single_number(left).zip(self.single_number(right)) {
                return comparison.accepts(a.compare(&b));
            }
            [left, right].into_iter().for_each(|side| self.note_non_numbers(side));
            let (left, right) = (self.numbers(left), self.numbers(right));
            return left.iter().any(|a| right.iter().any(|b| comparison.accepts(a.compare(b))));
        }
        self.with_list(left, |worker, left| {
            worker.with_list(right, |worker, right| {
                left.iter().any(|&a| right.iter().any(|&b| worker.values.holds(a, comparison, b, measure)))
            })
        })
    }
}
