//! A user's text made fit for a picture: visible, short and measured.

use unicode_width::UnicodeWidthChar;

const SHOWN_COLUMNS: usize = 32;
const TOOLTIP_COLUMNS: usize = 400;

pub struct Label {
    pub shown: String,
    /// More of the text, where `shown` is only a part.
    pub tooltip: Option<String>,
}

impl Label {
    pub fn new(text: &str) -> Self {
        let shown = if text.trim().is_empty() { format!("\"{text}\"") } else { text.to_owned() };
        let (shown, longer) = (fitted(&shown, SHOWN_COLUMNS), fitted(&shown, TOOLTIP_COLUMNS));
        Self { tooltip: (longer != shown).then_some(longer), shown }
    }

    pub fn width(&self, font_size: f64) -> f64 {
        text_width(&self.shown, font_size)
    }
}

/// Cuts out the middle, since long values such as paths and IRIs often differ only at their ends.
fn fitted(text: &str, columns: usize) -> String {
    if fitting(text.chars(), columns) == text.len() {
        return visible(text);
    }
    let (start, end) =
        (fitting(text.chars(), columns * 3 / 8), fitting(text.chars().rev(), columns * 5 / 8 - 1));
    format!("{}…{}", visible(&text[..start]), visible(&text[text.len() - end..]))
}

/// How many bytes of these characters fit. Marks without width count a little, or they would have no bound.
fn fitting(characters: impl Iterator<Item = char>, columns: usize) -> usize {
    let mut quarters = 0;
    let fits = |character: &char| {
        let width = if is_hidden(*character) {
            character.escape_default().len()
        } else {
            character.width().unwrap_or(1)
        };
        quarters += (width * 4).max(1);
        quarters <= columns * 4
    };
    characters.take_while(fits).map(char::len_utf8).sum()
}

fn visible(text: &str) -> String {
    let mut visible = String::new();
    for character in text.chars() {
        if is_hidden(character) {
            visible.extend(character.escape_default())
        } else {
            visible.push(character)
        }
    }
    visible
}

/// Control characters, those that change the direction of text, and those that XML forbids.
fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}')
        || matches!(character, '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// A slight overestimate for Helvetica and Arial, since the viewer picks the font.
pub fn text_width(text: &str, font_size: f64) -> f64 {
    let ems = |character: char| match character {
        'i' | 'j' | 'l' | '\'' | '|' => 0.25,
        ' ' | '!' | ',' | '.' | '/' | ':' | ';' | 'I' | '[' | '\\' | ']' | 'f' | 't' => 0.3,
        '(' | ')' | '-' | 'r' | '{' | '}' | '"' | '`' | '*' => 0.37,
        'm' | 'w' | 'M' | '%' | 'ж' | 'ш' | 'щ' | 'ю' => 0.85,
        'W' | '@' | '…' | '—' | 'Ж' | 'Ш' | 'Щ' | 'Ю' => 1.02,
        '\u{1f000}'..='\u{1faff}' => 1.3,
        _ if character.is_uppercase() => 0.74,
        _ if character.is_ascii() => 0.57,
        _ => [0.0, 0.64, 1.05][character.width().unwrap_or(1).min(2)],
    };
    text.chars().map(ems).sum::<f64>() * font_size
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_label_keeps_both_ends() {
        let label = Label::new("http://example.org/a/very/long/path/to/Alice");
        assert_eq!(label.shown, "http://examp…/long/path/to/Alice");
        assert_eq!(label.tooltip.unwrap(), "http://example.org/a/very/long/path/to/Alice");
        assert_eq!(Label::new(&"語".repeat(50)).shown.chars().count(), 16);
        assert!(Label::new(&"\u{301}".repeat(10_000)).shown.len() < 300);
    }

    #[test]
    fn what_cannot_be_seen_is_spelled_out() {
        assert_eq!(Label::new("a\n\u{1b}\u{202e}b").shown, r"a\n\u{1b}\u{202e}b");
        assert_eq!(Label::new("").shown, "\"\"");
    }

    #[test]
    fn wide_characters_take_more_room() {
        assert!(text_width("日本語", 10.0) >= 30.0 && text_width("ill", 10.0) < 10.0);
    }
}
