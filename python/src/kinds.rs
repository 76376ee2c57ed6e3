//! Which type holds all values of a column without loss.

use tarski::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Float,
    /// Plain numbers that neither of those gives back as they are spelled, such as `2.50`.
    Exact,
    Text,
}

/// A float holds every integer up to this.
const LARGEST_EXACT_FLOAT: u64 = 1 << 53;

pub fn kind_of<'a>(cells: impl Iterator<Item = Value<'a>>) -> Kind {
    let (mut are_integers, mut fit_floats, mut has_bare_integer, mut has_point_zero) =
        (true, true, false, false);
    for cell in cells {
        match cell {
            Value::Unbound => {}
            Value::Integer(int) => {
                (fit_floats, has_bare_integer) =
                    (fit_floats && int.unsigned_abs() <= LARGEST_EXACT_FLOAT, true);
            }
            Value::Decimal(text) if !text.contains(['e', 'E']) && text != "-0" => {
                let shortest = text.strip_suffix(".0").unwrap_or(text);
                (are_integers, has_point_zero) = (false, has_point_zero || shortest != text);
                let is_same = |float: f64| text.contains('.') && float.to_string() == shortest;
                fit_floats = fit_floats && cell.as_f64().is_some_and(is_same);
            }
            _ => return Kind::Text,
        }
    }
    match are_integers {
        true => Kind::Integer,
        // `3` and `3.0` are two values, and would be one float.
        false if fit_floats && !(has_bare_integer && has_point_zero) => Kind::Float,
        false => Kind::Exact,
    }
}
