//! Atoms as numbers: JSON's syntax, exact comparison, and exact decimal arithmetic.

use std::cmp::Ordering;
use std::fmt;

use bigdecimal::{BigDecimal, RoundingMode, Signed, Zero};
use num_bigint::BigInt;

use super::{Atom, Dictionary, Id, Value};
use crate::error::Error;
use crate::limits;

/// Without a bound, `1e999999999 + 1` would take all memory.
const MAX_DIGITS: u64 = 100_000;

/// A quotient that has no finite decimal form is rounded to this many significant digits.
const QUOTIENT_DIGITS: u64 = 16;

/// Two numbers of up to this many decimals, brought to one scale, add up within 128 bits.
const MAX_SCALE: u32 = 18;

struct Spelling<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: &'a str,
}

impl<'a> Spelling<'a> {
    #[inline]
    fn of(text: &'a str) -> Option<Self> {
        let digits = |text: &'a str| {
            let len = text.bytes().take_while(u8::is_ascii_digit).count();
            (len > 0).then(|| text.split_at(len))
        };
        let unsigned = text.strip_prefix('-');
        let (whole, rest) = digits(unsigned.unwrap_or(text))?;
        let (fraction, rest) = rest.strip_prefix('.').map_or(Some(("", rest)), digits)?;
        let exponent = match rest.strip_prefix(['e', 'E']) {
            Some(signed) => {
                digits(signed.strip_prefix(['+', '-']).unwrap_or(signed))?.1.is_empty().then_some(signed)?
            }
            None => rest.is_empty().then_some("0")?,
        };
        let negative = unsigned.is_some();
        (whole == "0" || !whole.starts_with('0')).then_some(Self { negative, whole, fraction, exponent })
    }

    fn digits(&self) -> impl Iterator<Item = u8> + 'a {
        self.whole.bytes().chain(self.fraction.bytes())
    }

    fn leading_zeros(&self) -> usize {
        self.digits().take_while(|&digit| digit == b'0').count()
    }

    /// From the first digit that is not zero, and then zeros without end.
    fn significant_digits(&self) -> impl Iterator<Item = u8> + 'a {
        self.digits().skip(self.leading_zeros()).chain(std::iter::repeat(b'0'))
    }

    fn sign(&self) -> i8 {
        match self.digits().all(|digit| digit == b'0') {
            true => 0,
            false if self.negative => -1,
            false => 1,
        }
    }

    /// Where the first digit that is not zero stands, before the exponent is applied.
    fn first_place(&self) -> i128 {
        self.whole.len() as i128 - self.leading_zeros() as i128
    }

    fn compare_magnitude(&self, other: &Self) -> Ordering {
        let by_place = match (self.exponent.parse::<i64>(), other.exponent.parse::<i64>()) {
            (Ok(a), Ok(b)) => {
                (i128::from(a) + self.first_place()).cmp(&(i128::from(b) + other.first_place()))
            }
            _ => {
                let place = |it: &Self| it.exponent.parse::<BigInt>().unwrap_or_default() + it.first_place();
                place(self).cmp(&place(other))
            }
        };
        by_place.then_with(|| {
            let len = self.whole.len() + self.fraction.len() + other.whole.len() + other.fraction.len();
            self.significant_digits().take(len).cmp(other.significant_digits().take(len))
        })
    }
}

/// Whether the text is in JSON's number syntax.
#[inline]
pub fn is_number(text: &str) -> bool {
    Spelling::of(text).is_some()
}

/// Compares two numbers exactly, at any length: `3` equals `3.0`.
pub fn compare_numbers(a: &str, b: &str) -> Ordering {
    let (Some(a), Some(b)) = (Spelling::of(a), Spelling::of(b)) else { return a.cmp(b) };
    a.sign().cmp(&b.sign()).then_with(|| match a.sign() {
        0 => Ordering::Equal,
        1 => a.compare_magnitude(&b),
        _ => b.compare_magnitude(&a),
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Arithmetic {
    pub const ALL: [Self; 4] = [Self::Add, Self::Subtract, Self::Multiply, Self::Divide];

    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/"][self as usize]
    }
}

/// An exact decimal. It prints without an exponent or trailing zeros.
#[derive(Clone, Debug)]
pub enum Number {
    Small(i64),
    /// Units of a tenth to the power of the scale, which is at most `MAX_SCALE`.
    Scaled(i64, u32),
    Big(Box<BigDecimal>),
}

impl Number {
    pub const ZERO: Self = Self::Small(0);

    pub fn of(atom: Atom) -> Option<Self> {
        let text = match atom {
            Atom::Int(int) => return Some(Self::Small(int)),
            Atom::Text(text) => text,
        };
        let spelling = Spelling::of(text)?;
        if spelling.exponent == "0" && spelling.whole.len() + spelling.fraction.len() <= MAX_SCALE as usize {
            let units = spelling.digits().fold(0, |units, digit| units * 10 + i64::from(digit - b'0'));
            return Some(Self::Scaled(
                if spelling.negative { -units } else { units },
                spelling.fraction.len() as u32,
            ));
        }
        let exponent = spelling.exponent.parse::<i64>().map_or(u64::MAX, i64::unsigned_abs);
        refuse_past_limit(exponent.saturating_add(text.len() as u64));
        text.parse().ok().map(Self::big)
    }

    fn big(number: BigDecimal) -> Self {
        refuse_past_limit(number.digits().max(number.fractional_digit_count().unsigned_abs()));
        Self::Big(Box::new(number))
    }

    fn to_big(&self) -> BigDecimal {
        match self {
            Self::Small(int) => (*int).into(),
            Self::Scaled(units, scale) => BigDecimal::new((*units).into(), (*scale).into()),
            Self::Big(number) => (**number).clone(),
        }
    }

    fn scaled(&self) -> Option<(i128, u32)> {
        match *self {
            Self::Small(int) => Some((int.into(), 0)),
            Self::Scaled(units, scale) => Some((units.into(), scale)),
            Self::Big(_) => None,
        }
    }

    /// Both in units of one scale, and that scale.
    fn aligned(&self, other: &Self) -> Option<(i128, i128, u32)> {
        let ((a, a_scale), (b, b_scale)) = (self.scaled()?, other.scaled()?);
        let scale = a_scale.max(b_scale);
        let factor = |own: u32| i128::from(10i64.pow(scale - own));
        Some((a * factor(a_scale), b * factor(b_scale), scale))
    }

    /// The result, if it needs no big number.
    fn apply_scaled(&self, operation: Arithmetic, other: &Self) -> Option<Self> {
        let (units, scale) = match operation {
            Arithmetic::Add => self.aligned(other).map(|(a, b, scale)| (a + b, scale))?,
            Arithmetic::Subtract => self.aligned(other).map(|(a, b, scale)| (a - b, scale))?,
            Arithmetic::Multiply => self.scaled().zip(other.scaled()).map(|(a, b)| (a.0 * b.0, a.1 + b.1))?,
            Arithmetic::Divide => return None,
        };
        (scale <= MAX_SCALE).then_some(Self::Scaled(units.try_into().ok()?, scale))
    }

    /// `None` for a division by zero.
    pub fn apply(&self, operation: Arithmetic, other: &Self) -> Option<Self> {
        if let (&Self::Small(a), &Self::Small(b)) = (self, other) {
            let exact = match operation {
                Arithmetic::Add => a.checked_add(b),
                Arithmetic::Subtract => a.checked_sub(b),
                Arithmetic::Multiply => a.checked_mul(b),
                Arithmetic::Divide => a.checked_div(b).filter(|quotient| quotient * b == a),
            };
            if let Some(result) = exact {
                return Some(Self::Small(result));
            }
        }
        if let Some(result) = self.apply_scaled(operation, other) {
            return Some(result);
        }
        let (a, b) = (self.to_big(), other.to_big());
        Some(Self::big(match operation {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            Arithmetic::Divide if b.is_zero() => return None,
            Arithmetic::Divide => quotient(&a, &b),
        }))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.apply(Arithmetic::Add, other).expect("only division can fail")
    }

    pub fn times(&self, other: &Self) -> Self {
        self.apply(Arithmetic::Multiply, other).expect("only division can fail")
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => {
                self.aligned(other).map_or_else(|| self.to_big().cmp(&other.to_big()), |(a, b, _)| a.cmp(&b))
            }
        }
    }
}

fn refuse_past_limit(digits: u64) {
    if digits > MAX_DIGITS {
        let message = format!("arithmetic on a number of {digits} digits: the limit is {MAX_DIGITS}");
        limits::stop(Error::new(message));
    }
}

/// Exact where a finite decimal is; else rounded, but never in the digits before the point.
fn quotient(dividend: &BigDecimal, divisor: &BigDecimal) -> BigDecimal {
    let ((top, top_scale), (bottom, bottom_scale)) =
        (dividend.as_bigint_and_scale(), divisor.as_bigint_and_scale());
    // A finite quotient has no more further digits than the divisor has factors 2 or 5.
    let further = bottom.bits() + QUOTIENT_DIGITS + 2 + (bottom_scale - top_scale).max(0) as u64;
    let scaled = &*top * BigInt::from(10).pow(further as u32);
    let scale = top_scale - bottom_scale + further as i64;
    let (truncated, remainder) = (&scaled / &*bottom, &scaled % &*bottom);
    if remainder.is_zero() {
        return BigDecimal::new(truncated, scale).normalized();
    }
    // A last digit that is not zero keeps a cut-off quotient from looking like a tie.
    let close = BigDecimal::new(&truncated * 10 + truncated.signum(), scale + 1);
    let decimals = close.fractional_digit_count() - close.digits() as i64 + QUOTIENT_DIGITS as i64;
    close.with_scale_round(decimals.max(0), RoundingMode::HalfEven)
}

impl From<u64> for Number {
    fn from(count: u64) -> Self {
        i64::try_from(count).map_or_else(|_| Self::big(count.into()), Self::Small)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(int) => int.fmt(f),
            _ => self.to_big().normalized().write_plain_string(f),
        }
    }
}

impl Dictionary {
    pub fn as_number(&self, id: Id) -> Option<Number> {
        match self.get(id) {
            Value::Atom(atom) => Number::of(atom),
            _ => None,
        }
    }

    /// The atom that spells the number.
    pub fn number(&mut self, number: &Number) -> Id {
        match number {
            Number::Small(int) => self.atom(itoa::Buffer::new().format(*int)),
            _ => self.atom(&number.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::random::{Random, seeds};

    fn calculate(a: &str, operation: Arithmetic, b: &str) -> Option<String> {
        let number = |text| Number::of(Atom::new(text)).unwrap();
        number(a).apply(operation, &number(b)).map(|result| result.to_string())
    }

    #[test]
    fn only_json_syntax_is_a_number() {
        assert!(["0", "-0", "7.0", "1e5", "1.5E-3", "2e+10"].into_iter().all(is_number));
        assert!(
            !["", "-", "007", "+1", "1.", ".5", "1e", "1e+", "0x1", "1 ", "1e1.5"].into_iter().any(is_number)
        );
    }

    #[test]
    fn atoms_and_their_sort_keys_follow_magnitude_then_text() {
        let ascending = [
            "-1e99999999999999999999",
            "-10",
            "-2.5",
            "-1e-400",
            "-0",
            "0",
            "0.0",
            "1e-400",
            "0.05",
            "0.5",
            "7",
            "7.0",
            "70e-1",
            "12345678901234567890",
            "12345678901234567891",
            "1e400",
            "1e99999999999999999999",
            "",
            "007",
            "B",
            "b",
            "é",
        ];
        for pair in ascending.map(Atom::new).windows(2) {
            assert!(pair[0] < pair[1] && pair[0].sort_key() <= pair[1].sort_key(), "{pair:?}");
        }
    }

    #[test]
    fn short_decimals_calculate_like_long_ones() {
        let digits =
            |random: &mut Random| random.some(1..19, |it| it.pick(&["0", "0", "1", "5", "9", "9"])).concat();
        let spelled = |random: &mut Random| {
            let whole = if random.one_in(3) { 0 } else { digits(random).parse::<u64>().unwrap() };
            let fraction = if random.one_in(4) { String::new() } else { format!(".{}", digits(random)) };
            format!("{}{whole}{fraction}", random.pick(&["", "-"]))
        };
        for mut random in seeds(2_000) {
            let texts = [spelled(&mut random), spelled(&mut random)];
            let [a, b] = texts.each_ref().map(|text| Number::of(Atom::new(text)).unwrap());
            let [big_a, big_b] = texts.each_ref().map(|text| Number::big(text.parse().unwrap()));
            assert_eq!(a.compare(&b), big_a.compare(&big_b), "{texts:?}");
            for operation in Arithmetic::ALL {
                let [short, long] = [a.apply(operation, &b), big_a.apply(operation, &big_b)];
                assert_eq!(
                    short.map(|it| it.to_string()),
                    long.map(|it| it.to_string()),
                    "{texts:?} {operation:?}"
                );
            }
        }
    }

    #[test]
    fn arithmetic_is_exact_where_a_decimal_can_be() {
        use Arithmetic::*;
        assert_eq!(calculate("0.1", Add, "0.2").unwrap(), "0.3");
        assert_eq!(calculate("0.50", Subtract, "0.5").unwrap(), "0");
        assert_eq!(calculate("2.5", Multiply, "4e2").unwrap(), "1000");
        assert_eq!(calculate("9223372036854775807", Add, "1").unwrap(), "9223372036854775808");
        assert_eq!(calculate("1", Divide, "1073741824").unwrap(), "0.000000000931322574615478515625");
        assert_eq!(calculate("-2", Divide, "3").unwrap(), "-0.6666666666666667");
        assert_eq!(calculate("1e20", Divide, "3").unwrap(), "33333333333333333333");
        assert_eq!(calculate("1", Divide, "0.0"), None);
    }
}
