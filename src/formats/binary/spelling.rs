//! Typed values as text. Each function appends to `out`.

use std::fmt::{Display, LowerExp, Write};

use chrono::{DateTime, NaiveTime};

pub const NANOS_A_SECOND: i128 = 1_000_000_000;
pub const NANOS_A_DAY: i128 = 86_400 * NANOS_A_SECOND;

pub fn shown(value: impl Display, out: &mut String) {
    write!(out, "{value}").expect("a string takes any text");
}

/// The fewest digits that give the same number again, so a whole one has no point.
pub fn real<F: Copy + Into<f64> + Display + LowerExp>(number: F, out: &mut String) {
    match number.into().abs() {
        0.0 => out.push('0'),
        1e-9..1e21 => shown(number, out),
        _ => shown(format_args!("{number:e}"), out),
    }
}

/// With all `scale` digits after the point.
pub fn decimal(units: impl Display, scale: usize, out: &mut String) {
    let start = out.len();
    shown(units, out);
    let first = start + usize::from(out[start..].starts_with('-'));
    if scale > 0 {
        out.insert_str(first, &"0".repeat((scale + 1).saturating_sub(out.len() - first)));
        out.insert(out.len() - scale, '.');
    }
}

/// The bytes as text, if they are that. Unless they are `declared` to be, a control character shows they are not.
#[inline]
pub fn as_text(bytes: &[u8], declared: bool) -> Option<&str> {
    let is_control = |it: char| it.is_control() && !it.is_ascii_whitespace();
    str::from_utf8(bytes).ok().filter(|text| declared || !text.contains(is_control))
}

pub fn hex(bytes: &[u8], out: &mut String) {
    out.push_str("0x");
    hex_digits(bytes, out);
}

fn hex_digits(bytes: &[u8], out: &mut String) {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    out.extend(digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])));
}

pub fn uuid(bytes: &[u8; 16], out: &mut String) {
    for group in [0..4, 4..6, 6..8, 8..10, 10..16] {
        out.extend((group.start > 0).then_some('-'));
        hex_digits(&bytes[group], out);
    }
}

/// Which part of a moment a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Date,
    Time,
    Local,
    Utc,
}

/// ISO 8601, from the nanoseconds since 1970 or since midnight. Writes nothing and fails beyond the calendar.
pub fn moment(part: Moment, nanos: i128, out: &mut String) -> Option<()> {
    let seconds = i64::try_from(nanos.div_euclid(NANOS_A_SECOND)).ok()?;
    let moment = DateTime::from_timestamp(seconds, nanos.rem_euclid(NANOS_A_SECOND) as u32)?.naive_utc();
    match part {
        Moment::Date => shown(moment.date(), out),
        Moment::Time if nanos == NANOS_A_DAY && moment.time() == NaiveTime::MIN => out.push_str("24:00:00"),
        Moment::Time => shown(moment.time(), out),
        Moment::Local => shown(format_args!("{}T{}", moment.date(), moment.time()), out),
        Moment::Utc => shown(format_args!("{}T{}Z", moment.date(), moment.time()), out),
    }
    Some(())
}
