//! What has at most one value in each row.

use std::borrow::Cow;

use super::face::numbers_of;
use super::{Batch, Check, Numbers, Values, Var};
use crate::relation::Function;
use crate::value::{Arithmetic, Builtin, Call, Id, Number, UNBOUND};
use std::sync::Arc;

#[derive(Clone)]
pub enum Term<'a> {
    Var(Var),
    /// It may be `UNBOUND`.
    Constant(Id),
    Follow(Box<Self>, Function<'a>),
    /// From left to right.
    Calc(Box<Self>, Vec<(Arithmetic, Self)>),
    Call(Arc<Call>, Vec<Self>),
    /// Unbound unless the check passes.
    When(Box<Check<'a>>, Box<Self>),
}

impl Term<'_> {
    /// Whether its values are numbers that have no ids yet.
    pub fn is_computed(&self) -> bool {
        match self {
            Self::Call(call, _) => call.builtin.takes_numbers(),
            Self::When(_, term) => term.is_computed(),
            other => matches!(other, Self::Calc(..)),
        }
    }

    pub fn ids<'b>(&self, batch: &'b Batch, values: &mut Values) -> Cow<'b, [Id]> {
        Cow::Owned(match self {
            Self::Var(var) => return Cow::Borrowed(batch.column(*var)),
            Self::Constant(id) => vec![*id; batch.len],
            Self::Follow(from, function) => function.follow(&from.ids(batch, values)),
            Self::Call(call, terms) if !self.is_computed() => {
                let columns: Vec<_> = terms.iter().map(|term| term.ids(batch, values)).collect();
                let mut arguments = vec![0; terms.len()];
                let result = |row: usize| {
                    arguments.iter_mut().zip(&columns).for_each(|(argument, column)| *argument = column[row]);
                    values.call(call, &arguments)
                };
                (0..batch.len).map(result).collect()
            }
            Self::Calc(..) | Self::Call(..) => {
                let numbers = self.numbers(batch, values).0;
                (0..batch.len).map(|row| numbers.get(row).map_or(UNBOUND, |it| values.number(&it))).collect()
            }
            Self::When(check, term) => {
                let (passes, ids) = (check.run(batch, values), term.ids(batch, values));
                ids.iter().zip(passes).map(|(&id, passes)| if passes { id } else { UNBOUND }).collect()
            }
        })
    }

    /// With whether some row may have a value that is no number.
    pub fn numbers(&self, batch: &Batch, values: &mut Values) -> (Numbers, bool) {
        match self {
            Self::Constant(id) => {
                let number = values.as_number(*id);
                let is_text = number.is_none();
                (Numbers::repeated(number, batch.len), is_text)
            }
            Self::Calc(first, rest) => {
                let (mut result, mut has_text) = first.numbers(batch, values);
                for (operation, term) in rest {
                    let (operation, (numbers, also)) =
                        match term.exact_reciprocal(values).filter(|_| *operation == Arithmetic::Divide) {
                            Some(factor) => {
                                (Arithmetic::Multiply, (Numbers::repeated(Some(factor), batch.len), false))
                            }
                            None => (*operation, term.numbers(batch, values)),
                        };
                    (result, has_text) = (result.apply(operation, numbers), has_text || also);
                }
                (result, has_text)
            }
            Self::Call(call, terms) if self.is_computed() => {
                let (numbers, has_text) = terms[0].numbers(batch, values);
                if call.builtin == Builtin::Number {
                    return (numbers, false);
                }
                let digits = terms.get(1).map(|digits| digits.numbers(batch, values).0);
                let result = |row: usize| {
                    let digits = digits.as_ref().map_or(Some(None), |digits| digits.get(row).map(Some))?;
                    Some(call.builtin.of_numbers(&numbers.get(row)?, digits.as_ref()))
                };
                (Numbers::Exact((0..batch.len).map(result).collect()), has_text)
            }
            Self::Var(_) | Self::Follow(..) | Self::Call(..) => {
                self.typed(batch, values).unwrap_or_else(|| Numbers::of_ids(&self.ids(batch, values), values))
            }
            Self::When(check, term) => {
                let (numbers, has_text) = term.numbers(batch, values);
                (numbers.only(&check.run(batch, values)), has_text)
            }
        }
    }

    fn typed(&self, batch: &Batch, values: &mut Values) -> Option<(Numbers, bool)> {
        let Self::Follow(from, function) = self else { return None };
        numbers_of(*function, &from.ids(batch, values), values)
    }

    /// The same, unless some number is long. Those of any length can still be compared by their text.
    pub(super) fn short_numbers(&self, batch: &Batch, values: &mut Values) -> Option<(Numbers, bool)> {
        self.typed(batch, values).or_else(|| Numbers::of_short(&self.ids(batch, values), values))
    }

    /// For the warning about a numeric test. `number` is how one says that text is expected.
    pub(super) fn note_non_numbers(&self, batch: &Batch, values: &mut Values) {
        match self {
            Self::Calc(first, rest) => rest
                .iter()
                .map(|(_, term)| term)
                .chain([&**first])
                .for_each(|it| it.note_non_numbers(batch, values)),
            Self::Call(call, _) if call.builtin == Builtin::Number => {}
            Self::Call(_, terms) if self.is_computed() => terms[0].note_non_numbers(batch, values),
            _ => self.ids(batch, values).iter().for_each(|&id| values.note_unless_number(id)),
        }
    }

    /// One over a short constant such as 100, where that is a finite decimal.
    fn exact_reciprocal(&self, values: &Values) -> Option<Number> {
        let Self::Constant(id) = *self else { return None };
        let (one, number) = (Number::Small(1), values.as_number(id).filter(|it| it.scaled().is_some())?);
        one.apply(Arithmetic::Divide, &number).filter(|it| it.times(&number).compare(&one).is_eq())
    }
}
