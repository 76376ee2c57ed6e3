//! The text of a cell, as its value and its format make it.

use std::borrow::Cow;

use calamine::{DataRef, ExcelDateTime};

/// An error such as `#N/A` is no value.
pub fn text_of<'a>(value: &DataRef<'a>, format: &str) -> Cow<'a, str> {
    match value {
        DataRef::Empty | DataRef::Error(_) => "".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone().into()
        }
        DataRef::Int(int) => padded(int.to_string(), format).into(),
        DataRef::Float(float) => padded(number_text(*float), format).into(),
        DataRef::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.into(),
        DataRef::DateTime(moment) => moment_text(moment).into(),
    }
}

/// To the 15 digits that a spreadsheet shows, so that `0.1 + 0.2` is `0.3`. A whole number is not rounded.
pub fn number_text(number: f64) -> String {
    let rounded =
        if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) };
    match rounded.abs() {
        0.0 => "0".into(),
        1e-9..1e21 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// Formats such as `00000`, `000-00-0000` and `"ID-"000` are how a spreadsheet keeps the leading zeros of a code.
pub fn padded(number: String, format: &str) -> String {
    let is_whole = format.contains("00") && number.bytes().all(|it| it.is_ascii_digit());
    let Some(places) = is_whole.then(|| code_places(format, number.parse().ok()?)).flatten() else {
        return number;
    };
    let width = places.iter().filter(|place| place.is_none()).count();
    let digits = format!("{number:0>width$}");
    // The first place takes the digits that have none of their own.
    let (mut surplus, own) = digits.split_at(digits.len() - width);
    let (mut own, mut text) = (own.chars(), String::new());
    for place in places {
        text += if place.is_none() { std::mem::take(&mut surplus) } else { "" };
        text.extend(place.or_else(|| own.next()));
    }
    text
}

/// The part of a format between two semicolons.
#[derive(Default)]
struct Section {
    /// Its signs, with `None` for each digit.
    places: Vec<Option<char>>,
    /// Whether it has more than digits and fixed text.
    is_amount: bool,
    /// Whether the number meets its condition, if it has one such as `[<=99999]`.
    applies: Option<bool>,
}

/// The places of the section that shows a number which is not negative, if that has several digits and else only fixed text.
fn code_places(format: &str, number: f64) -> Option<Vec<Option<char>>> {
    let (mut signs, mut sections) = (format.chars(), vec![Section::default()]);
    while let Some(sign) = signs.next() {
        let section = sections.last_mut()?;
        match sign {
            ';' => sections.push(Section::default()),
            '0' => section.places.push(None),
            '"' => section.places.extend(signs.by_ref().take_while(|&it| it != '"').map(Some)),
            '\\' => section.places.push(Some(signs.next()?)),
            '-' | ' ' | '(' | ')' | '+' => section.places.push(Some(sign)),
            // These only make room as wide as the next sign, or fill the cell with it.
            '_' | '*' => drop(signs.next()),
            '#' if section.places.is_empty() => {}
            '[' => {
                let inner: String = signs.by_ref().take_while(|&it| it != ']').collect();
                section.is_amount |= inner.starts_with('$') && !inner.starts_with("$-");
                section.applies = section.applies.or_else(|| meets(number, &inner));
            }
            _ => section.is_amount = true,
        }
    }
    let section = match sections.iter().any(|section| section.applies.is_some()) {
        true => sections.into_iter().find(|section| section.applies != Some(false))?,
        false => sections.swap_remove(if number == 0.0 && sections.len() > 2 { 2 } else { 0 }),
    };
    let digits = section.places.iter().filter(|place| place.is_none()).count();
    (digits > 1 && !section.is_amount).then_some(section.places)
}

/// `None` for what is no condition, such as a colour or a locale.
fn meets(number: f64, condition: &str) -> Option<bool> {
    let bound = condition.trim_start_matches(['<', '=', '>']);
    let signs = &condition[..condition.len() - bound.len()];
    let order = number.partial_cmp(&bound.trim().parse().ok()?)?;
    Some(signs.contains(['<', '=', '>'][(order as i8 + 1) as usize]))
}

/// ISO 8601: a date, a time of day, or both. A duration is hours, minutes and seconds.
fn moment_text(moment: &ExcelDateTime) -> String {
    /// The day after 9999-12-31.
    const END_OF_DATES: f64 = 2_958_466.0;
    const DAY: u64 = 86_400_000;
    let days = moment.as_f64();
    if !(0.0..END_OF_DATES).contains(&days) {
        return number_text(days);
    }
    let millis = (days * DAY as f64).round() as u64;
    let clock = |millis: u64| {
        let fraction =
            if millis.is_multiple_of(1000) { String::new() } else { format!(".{:03}", millis % 1000) };
        format!("{:02}:{:02}:{:02}{fraction}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60)
    };
    if moment.is_duration() || millis < DAY {
        return clock(millis);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match ((u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second)) * 1000 + u64::from(milli) {
        0 => date,
        time => format!("{date}T{}", clock(time)),
    }
}
