//! What has at most one value in each row.

use std::borrow::Cow;

use super::face::numbers_of;
use super::{Batch, Check, Numbers, Values, Var};
use crate::relation::Function;
use crate::value::{Arithmetic, Id, Number, UNBOUND};

#[derive(Clone)]
pub enum Term<'a> {
    Var(Var),
    /// It may be `UNBOUND`.
    Constant(Id),
    Follow(Box<Self>, Function<'a>),
    /// From left to right.
    Calc(Box<Self>, Vec<(Arithmetic, Self)>),
    /// Unbound unless the check passes.
    When(Box<Check<'a>>, Box<Self>),
}

impl Term<'_> {
    pub fn is_computed(&self) -> bool {
        match self {
            Self::When(_, term) => term.is_computed(),
            other => matches!(other, Self::Calc(..)),
        }
    }

    pub fn ids<'b>(&self, batch: &'b Batch, values: &mut Values) -> Cow<'b, [Id]> {
        Cow::Owned(match self {
            Self::Var(var) => return Cow::Borrowed(batch.column(*var)),
            Self::Constant(id) => vec![*id; batch.len],
            Self::Follow(from, function) => function.follow(&from.ids(batch, values)),
            Self::Calc(..) => {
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
            Self::Var(var) => Numbers::of_ids(batch.column(*var), values),
            Self::Constant(id) => {
                let number = values.as_number(*id);
                let is_text = number.is_none();
                (Numbers::repeated(number, batch.len), is_text)
            }
            Self::Follow(from, function) => numbers_of(*function, &from.ids(batch, values), values),
            Self::Calc(first, rest) => {
                let mut result = first.numbers(batch, values).0;
                for (operation, term) in rest {
                    result = match term.exact_reciprocal(values).filter(|_| *operation == Arithmetic::Divide)
                    {
                        Some(factor) => {
                            result.apply(Arithmetic::Multiply, Numbers::repeated(Some(factor), batch.len))
                        }
                        None => result.apply(*operation, term.numbers(batch, values).0),
                    };
                }
                (result, false)
            }
            Self::When(check, term) => {
                let (numbers, has_text) = term.numbers(batch, values);
                (numbers.only(&check.run(batch, values)), has_text)
            }
        }
    }

    /// One over a short constant such as 100, where that is a finite decimal.
    fn exact_reciprocal(&self, values: &Values) -> Option<Number> {
        let Self::Constant(id) = *self else { return None };
        let (one, number) = (Number::Small(1), values.as_number(id).filter(|it| it.scaled().is_some())?);
        one.apply(Arithmetic::Divide, &number).filter(|it| it.times(&number).compare(&one).is_eq())
    }
}
