//! Atoms as numbers: their spellings, exact comparison, and exact decimal arithmetic.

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

/// So many digits always fit 64 bits.
const SHORT_DIGITS: usize = 18;
/// Leaves room for the digits of a quotient that is far below one.
const MAX_SCALE: u32 = 30;

/// `None` past 128 bits.
#[inline]
pub fn power_of_ten(exponent: u32) -> Option<i128> {
    const POWERS: [i128; 39] = {
        let (mut powers, mut at) = ([1; 39], 1);
        while at < powers.len() {
            powers[at] = powers[at - 1] * 10;
            at += 1;
        }
        powers
    };
    POWERS.get(exponent as usize).copied()
}

struct Spelling<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: &'a str,
    is_json: bool,
}

pub type Rounding = RoundingMode;

impl<'a> Spelling<'a> {
    #[inline]
    fn of(text: &'a str) -> Option<Self> {
        let digits = |text: &'a str| text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let unsigned = |text: &'a str| text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, after_whole) = digits(unsigned(text));
        let (fraction, rest) = after_whole.strip_prefix('.').map_or(("", after_whole), digits);
        let exponent = match rest.strip_prefix(['e', 'E']) {
            Some(signed) => {
                matches!(digits(unsigned(signed)), (some, "") if !some.is_empty()).then_some(signed)?
            }
            None => rest.is_empty().then_some("0")?,
        };
        let is_json = matches!(whole.as_bytes(), [_] | [b'1'..=b'9', ..])
            && !text.starts_with('+')
            && fraction.is_empty() != after_whole.starts_with('.');
        let negative = text.starts_with('-');
        (whole.len() + fraction.len() > 0).then_some(Self { negative, whole, fraction, exponent, is_json })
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
    Spelling::of(text).is_some_and(|spelling| spelling.is_json)
}

#[inline]
pub fn is_quantity(text: &str) -> bool {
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
    /// With the sign of the dividend.
    Remainder,
}

impl Arithmetic {
    pub const ALL: [Self; 5] = [Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Remainder];

    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "%"][self as usize]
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

    /// The units and the scale of a number that is spelled with few digits and no exponent.
    #[inline]
    pub fn short(atom: Atom) -> Option<(i64, u32)> {
        let spelling = match atom {
            Atom::Int(int) => return Some((int, 0)),
            Atom::Text(text) => Spelling::of(text)?,
        };
        (spelling.exponent == "0" && spelling.whole.len() + spelling.fraction.len() <= SHORT_DIGITS).then(
            || {
                let units = spelling.digits().fold(0, |units, digit| units * 10 + i64::from(digit - b'0'));
                (if spelling.negative { -units } else { units }, spelling.fraction.len() as u32)
            },
        )
    }

    /// So many tenths to the power of `scale`.
    #[inline]
    pub fn of_units(units: i128, scale: u32) -> Self {
        match i64::try_from(units) {
            Ok(units) if scale == 0 => Self::Small(units),
            Ok(units) if scale <= MAX_SCALE => Self::Scaled(units, scale),
            _ => Self::big(BigDecimal::new(units.into(), scale.into())),
        }
    }

    pub fn of(atom: Atom) -> Option<Self> {
        if let Some((units, scale)) = Self::short(atom) {
            return Some(Self::of_units(units.into(), scale));
        }
        let Atom::Text(text) = atom else { return None };
        let spelling = Spelling::of(text)?;
        let exponent = spelling.exponent.parse::<i64>().map_or(u64::MAX, i64::unsigned_abs);
        refuse_past_limit(exponent.saturating_add(text.len() as u64));
        let units = BigInt::parse_bytes(&spelling.digits().collect::<Vec<u8>>(), 10)?;
        let scale = spelling.fraction.len() as i64 - spelling.exponent.parse::<i64>().ok()?;
        Some(Self::big(BigDecimal::new(if spelling.negative { -units } else { units }, scale)))
    }

    /// Whether [`Self::of`] would refuse the atom for its exponent, or be slow on it.
    pub fn is_extreme(atom: Atom) -> bool {
        matches!(atom, Atom::Text(text) if Spelling::of(text).is_some_and(|it| it.exponent.len() > 4 || text.len() > 1000))
    }

    /// With so many digits after the point, which may be negative.
    pub fn rounded(&self, digits: i64, rounding: Rounding) -> Self {
        let short = || {
            let (units, scale) = self.scaled().filter(|_| digits >= 0)?;
            let unit = power_of_ten(scale.saturating_sub(digits.min(MAX_SCALE.into()) as u32))?;
            let rounded = match rounding {
                Rounding::Floor => units.div_euclid(unit),
                Rounding::Ceiling => -(-units).div_euclid(unit),
                _ => (units + units.signum() * (unit / 2)) / unit,
            };
            Some(Self::of_units(rounded, scale.min(digits.min(MAX_SCALE.into()) as u32)))
        };
        short().unwrap_or_else(|| match self.to_big() {
            long if long.fractional_digit_count() <= digits => self.clone(),
            long => Self::big(long.with_scale_round(digits, rounding).normalized()),
        })
    }

    /// How many digits it may have after the point.
    pub fn scale(&self) -> u32 {
        self.scaled().map_or_else(|| self.to_big().fractional_digit_count().max(0) as u32, |(_, scale)| scale)
    }

    /// Its tenths to the power of a scale that is at least its own.
    pub fn units(&self, scale: u32) -> BigInt {
        self.to_big().with_scale(scale.into()).into_bigint_and_scale().0
    }

    pub fn of_long_units(units: BigInt, scale: u32) -> Self {
        Self::big(BigDecimal::new(units, scale.into()))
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

    /// The units and the scale, unless the number is long.
    #[inline]
    pub fn scaled(&self) -> Option<(i128, u32)> {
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
        let raised = |units: i128, own: u32| {
            let factor = i64::try_from(power_of_ten(scale - own)?).ok()?;
            Some(units * i128::from(factor))
        };
        Some((raised(a, a_scale)?, raised(b, b_scale)?, scale))
    }

    /// The nearest float. Equal numbers give the same one, and a greater number never a smaller.
    pub fn approximately(&self) -> f64 {
        match *self {
            Self::Small(int) => int as f64,
            // Both are exact as floats, and so their quotient is rounded once.
            Self::Scaled(units, scale @ ..=22) if units.unsigned_abs() < 1 << 53 => {
                units as f64 / power_of_ten(scale).unwrap_or(1) as f64
            }
            _ => self.to_string().parse().unwrap_or_default(),
        }
    }

    /// Hands over the atom that spells the number.
    #[inline]
    pub fn with_atom<T>(&self, read: impl FnOnce(Atom) -> T) -> T {
        match *self {
            Self::Small(int) if int.unsigned_abs() <= Atom::MAX_INT as u64 => read(Atom::Int(int)),
            _ => read(Atom::new(&self.to_string())),
        }
    }

    /// The result, if it needs no big number.
    fn apply_scaled(&self, operation: Arithmetic, other: &Self) -> Option<Self> {
        let (units, scale) = match operation {
            Arithmetic::Add => self.aligned(other).map(|(a, b, scale)| (a + b, scale))?,
            Arithmetic::Subtract => self.aligned(other).map(|(a, b, scale)| (a - b, scale))?,
            Arithmetic::Multiply => self.scaled().zip(other.scaled()).map(|(a, b)| (a.0 * b.0, a.1 + b.1))?,
            Arithmetic::Divide => short_quotient(self.scaled()?, other.scaled()?)?,
            Arithmetic::Remainder => {
                self.aligned(other).and_then(|(a, b, scale)| Some((a.checked_rem(b)?, scale)))?
            }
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
                Arithmetic::Remainder => a.checked_rem(b),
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
            _ if b.is_zero() => return None,
            Arithmetic::Remainder => a % b,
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

/// What [`quotient`] gives, as units and a scale, where 128 bits are enough. Both numbers fit 64.
fn short_quotient((top, top_scale): (i128, u32), (bottom, bottom_scale): (i128, u32)) -> Option<(i128, u32)> {
    let sign = top.signum() * bottom.signum();
    let (top, bottom) = (top.unsigned_abs() as u64, bottom.unsigned_abs() as u64);
    let (twos, mut fives) = (bottom.trailing_zeros(), 0);
    let mut rest = bottom.checked_shr(twos)?;
    while rest.is_multiple_of(5) {
        (rest, fives) = (rest / 5, fives + 1);
    }
    let is_finite = top.is_multiple_of(rest);
    let further = if is_finite {
        twos.max(fives)
    } else {
        let (top_digits, bottom_digits) = (top.ilog10(), bottom.ilog10());
        let is_longer =
            i128::from(top) * power_of_ten(bottom_digits)? >= i128::from(bottom) * power_of_ten(top_digits)?;
        (QUOTIENT_DIGITS as u32 + bottom_digits).checked_sub(top_digits + u32::from(is_longer))?
    };
    let further = further.max(bottom_scale.saturating_sub(top_scale));
    let (scaled, bottom) = (i128::from(top).checked_mul(power_of_ten(further)?)? as u128, u128::from(bottom));
    let units = scaled / bottom;
    // A quotient without an end is never halfway.
    let units = units + u128::from((scaled - units * bottom) * 2 > bottom);
    Some((sign * units as i128, further + top_scale - bottom_scale))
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
            &Self::Scaled(units, scale) => {
                let mut buffer = itoa::Buffer::new();
                let digits = buffer.format(units.unsigned_abs());
                let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale as usize));
                f.write_str(if units < 0 { "-" } else { "" })?;
                f.write_str(if whole.is_empty() { "0" } else { whole })?;
                if fraction.bytes().all(|digit| digit == b'0') {
                    return Ok(());
                }
                f.write_str(".")?;
                (fraction.len()..scale as usize).try_for_each(|_| f.write_str("0"))?;
                f.write_str(fraction.trim_end_matches('0'))
            }
            Self::Big(number) => number.normalized().write_plain_string(f),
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

    /// The same for a number of few digits, which no limit can refuse.
    pub fn as_short_number(&self, id: Id) -> Option<Number> {
        let Value::Atom(atom) = self.get(id) else { return None };
        Number::short(atom).map(|(units, scale)| Number::of_units(units.into(), scale))
    }

    /// The atom that spells the number.
    pub fn number(&mut self, number: &Number) -> Id {
        number.with_atom(|atom| self.intern(Value::Atom(atom)))
    }
}
