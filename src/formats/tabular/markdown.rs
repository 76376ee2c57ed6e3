//! A value as a cell of a Markdown table.

use std::borrow::Cow;

/// Escapes only what could be markup, so that names such as `a_b` and oids stay legible as they are.
pub fn write_cell(text: &str, out: &mut Vec<u8>) {
    for (at, it) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + it.len_utf8()..]);
        let inside_word =
            || before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
        let at_edge = before.is_empty() || after.is_empty();
        let turns_text = matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if it == '\n' {
            out.extend_from_slice(b"<br>");
        } else if it.is_control() || turns_text || it == ' ' && at_edge {
            out.extend_from_slice(format!("&#{};", u32::from(it)).as_bytes());
        } else {
            if "\\|*`<>&~$".contains(it) || it == '_' && !inside_word() || it == '(' && before.ends_with(']')
            {
                out.push(b'\\');
            }
            out.extend_from_slice(it.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
}

/// Undoes escapes, character references and `<br>`. Other markup stays as it is written.
pub fn read_cell(mut rest: &str) -> Cow<'_, str> {
    let mut text = String::new();
    while let Some(at) = rest.find(['\\', '&', '<']) {
        let (meant, len) = escape(&rest[at..]).unwrap_or((rest.as_bytes()[at].into(), 1));
        text.extend(rest[..at].chars().chain([meant]));
        rest = &rest[at + len..];
    }
    if text.is_empty() { rest.into() } else { (text + rest).into() }
}

/// What the text starts with, and how long that is.
fn escape(text: &str) -> Option<(char, usize)> {
    const NAMED: [(&str, char); 6] =
        [("<br>", '\n'), ("<br/>", '\n'), ("&amp;", '&'), ("&lt;", '<'), ("&gt;", '>'), ("&quot;", '"')];
    if let Some(rest) = text.strip_prefix('\\') {
        return rest.chars().next().filter(char::is_ascii_punctuation).map(|sign| (sign, 2));
    }
    if let Some(rest) = text.strip_prefix("&#") {
        let digits = rest.bytes().take(8).position(|byte| byte == b';')?;
        return Some((char::from_u32(rest[..digits].parse().ok()?)?, digits + 3));
    }
    NAMED.into_iter().find(|(name, _)| text.starts_with(name)).map(|(name, meant)| (meant, name.len()))
}
