//! The text that Graphviz shows for a label.

use std::borrow::Cow;

use super::lexer::Name;
use crate::limits::{self, MAX_VALUE_BYTES};
use crate::markup::entities::decode_leniently;

/// `names` gives what an escape such as `\N` stands for here.
pub fn shown<'l>(label: &'l Name, names: impl Fn(char) -> Option<String>) -> Cow<'l, str> {
    if label.is_html {
        return Cow::Owned(html_text(&label.text));
    }
    if !label.text.contains('\\') {
        return decode_leniently(&label.text);
    }
    let (decoded, mut text) = (decode_leniently(&label.text), String::new());
    let mut characters = decoded.chars();
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => text.push(character),
            Some('\\') => text.push('\\'),
            // These end a line, so the last one starts no other.
            Some('n' | 'l' | 'r') => text.extend((!characters.as_str().is_empty()).then_some('\n')),
            Some(escape) => text.push_str(&names(escape).unwrap_or_else(|| escape.into())),
        }
        if text.len() > MAX_VALUE_BYTES {
            limits::stop(limits::too_long(text.len()));
        }
    }
    Cow::Owned(text)
}

/// The words of an HTML label, with one space where cells or lines meet.
fn html_text(html: &str) -> String {
    let (mut text, mut rest) = (String::new(), html);
    while let Some((before, markup)) = rest.split_once('<') {
        text.push_str(before);
        let end = if markup.starts_with("!--") { "-->" } else { ">" };
        let (tag, after) = markup.split_once(end).unwrap_or((markup, ""));
        let name = tag.trim_start_matches('/').split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("");
        if ["td", "br"].iter().any(|parting| parting.eq_ignore_ascii_case(name)) {
            text.push(' ');
        }
        rest = after;
    }
    text.push_str(rest);
    decode_leniently(&text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")).into_owned()
}
