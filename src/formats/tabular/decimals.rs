//! Numbers with a decimal comma.

use crate::error::{Error, Result};
use crate::formats::Options;

/// Whether the user says that the file has them.
pub fn are_asked_for(options: &Options) -> Result<bool> {
    match &options.decimal {
        Some(sign) if sign.value != "," && sign.value != "." => {
            Err(Error::new("a decimal sign is \",\" or \".\"").at(sign.span))
        }
        sign => Ok(sign.as_ref().is_some_and(|sign| sign.value == ",")),
    }
}

fn are_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

const GROUP_SIGNS: [char; 5] = ['.', ' ', '\'', '\u{a0}', '\u{202f}'];

/// Whether the text is a whole number in groups of thousands, such as `1.234`.
pub fn is_grouped(text: &str) -> bool {
    unsigned(text).split_once(GROUP_SIGNS).is_some_and(|(first, rest)| {
        let is_group = |group: &str| group.len() == 3 && are_digits(group);
        first.len() <= 3
            && are_digits(first)
            && !first.starts_with('0')
            && rest.split(GROUP_SIGNS).all(is_group)
    })
}

/// `1.5` for `1,5`, and `1234.5` for `1.234,5`.
pub fn with_point(text: &str) -> Option<String> {
    let (whole, rest) = text.split_once(',')?;
    let (fraction, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
    let is_whole = unsigned(whole).is_empty() || are_digits(unsigned(whole)) || is_grouped(whole);
    (is_whole && are_digits(fraction) && are_digits(unsigned(exponent)))
        .then(|| format!("{}.{rest}", whole.replace(GROUP_SIGNS, "")))
}
