//! The functions of terms.

use regex::Regex;

use super::number::{Number, Rounding};
use crate::error::{Error, Result, excerpt};
use crate::limits;

/// Far more digits than a number may have.
const MOST_DIGITS: i128 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Number,
    Round,
    Floor,
    Ceil,
    Abs,
    Length,
    Lower,
    Upper,
    Concat,
    Extract,
    Replace,
    Coalesce,
}

/// Each with its name, its parameters, and the fewest and the most arguments.
const SIGNATURES: [(Builtin, &str, &str, usize, usize); 12] = [
    (Builtin::Number, "number", "t", 1, 1),
    (Builtin::Round, "round", "t [, digits]", 1, 2),
    (Builtin::Floor, "floor", "t", 1, 1),
    (Builtin::Ceil, "ceil", "t", 1, 1),
    (Builtin::Abs, "abs", "t", 1, 1),
    (Builtin::Length, "length", "t", 1, 1),
    (Builtin::Lower, "lower", "t", 1, 1),
    (Builtin::Upper, "upper", "t", 1, 1),
    (Builtin::Concat, "concat", "t, …", 1, usize::MAX),
    (Builtin::Extract, "extract", "t, \"regex\"", 2, 2),
    (Builtin::Replace, "replace", "t, \"regex\", \"text\"", 3, 3),
    (Builtin::Coalesce, "coalesce", "t, …", 1, usize::MAX),
];

impl Builtin {
    pub fn all() -> [Self; 12] {
        SIGNATURES.map(|signature| signature.0)
    }

    pub fn name(self) -> &'static str {
        SIGNATURES[self as usize].1
    }

    pub fn check_arguments(self, count: usize) -> Result<()> {
        let (_, name, parameters, fewest, most) = SIGNATURES[self as usize];
        let refusal =
            || Error::new(format!("wrong number of arguments: `{name}({parameters})` cannot take {count}"));
        (fewest..=most).contains(&count).then_some(()).ok_or_else(refusal)
    }

    pub fn takes_numbers(self) -> bool {
        matches!(self, Self::Number | Self::Round | Self::Floor | Self::Ceil | Self::Abs)
    }

    pub fn gives_numbers(self) -> bool {
        self.takes_numbers() || self == Self::Length
    }

    /// Whether its second argument is a regular expression.
    pub fn takes_regex(self) -> bool {
        matches!(self, Self::Extract | Self::Replace)
    }

    pub fn of_numbers(self, number: &Number, digits: Option<&Number>) -> Number {
        let whole = |digits: &Number| match digits.rounded(0, Rounding::Floor) {
            rounded
                if rounded.compare(digits).is_eq() && rounded.approximately().abs() < MOST_DIGITS as f64 =>
            {
                rounded.approximately() as i64
            }
            _ => {
                let digits = excerpt(&digits.to_string());
                limits::stop(Error::new(format!(
                    "`round` needs a whole number of digits below {MOST_DIGITS}, and not {digits}"
                )))
            }
        };
        match self {
            Self::Round => number.rounded(digits.map_or(0, whole), Rounding::HalfUp),
            Self::Floor => number.rounded(0, Rounding::Floor),
            Self::Ceil => number.rounded(0, Rounding::Ceiling),
            Self::Abs if number.compare(&Number::ZERO).is_lt() => number.times(&Number::Small(-1)),
            _ => number.clone(),
        }
    }
}

/// A function with its regular expression, which is then no longer among its arguments.
#[derive(Debug)]
pub struct Call {
    pub builtin: Builtin,
    pub regex: Option<Regex>,
}

impl Call {
    /// For a function that takes text. `None` where `extract` finds nothing.
    pub fn of_texts(&self, texts: &[&str]) -> Option<String> {
        let text = texts[0];
        Some(match (self.builtin, &self.regex) {
            (Builtin::Length, _) => text.chars().count().to_string(),
            (Builtin::Lower, _) => text.to_lowercase(),
            (Builtin::Upper, _) => text.to_uppercase(),
            (Builtin::Extract, Some(regex)) => {
                regex.captures(text)?.get(regex.captures_len().min(2) - 1)?.as_str().into()
            }
            (Builtin::Replace, Some(regex)) => replaced(text, regex, texts[1]),
            _ => texts.concat(),
        })
    }
}

/// In `with`, `$1` to `$9` stand for those groups that the expression has. Every other `$` is itself.
fn replaced(text: &str, regex: &Regex, with: &str) -> String {
    let mut length = 0;
    let fill = |found: &regex::Captures| {
        let mut pieces = with.split('$');
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let number = piece.chars().next().and_then(|first| first.to_digit(10)).map(|it| it as usize);
            filled.extend(match number.filter(|number| (1..found.len()).contains(number)) {
                Some(group) => [found.get(group).map_or("", |it| it.as_str()), &piece[1..]],
                None => ["$", piece],
            });
        }
        length += filled.len();
        if length > limits::MAX_VALUE_BYTES {
            limits::stop(limits::too_long(length));
        }
        filled
    };
    regex.replace_all(text, fill).into()
}

impl std::fmt::Display for Call {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.builtin.name())?;
        self.regex.iter().try_for_each(|regex| write!(f, " {:?}", regex.as_str()))
    }
}
