//! A value as a cell of a Markdown table.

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
