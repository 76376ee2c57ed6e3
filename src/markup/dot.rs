//! Text as strings of the DOT language.

/// Graphviz refuses a string of more than 16,384 bytes, but joins any number with `+`.
const PIECE_BYTES: usize = 8000;

/// A string that Graphviz shows as exactly this text.
pub fn quoted_label(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    in_pieces(&escaped.replace('\n', "&#10;").replace('\r', "&#13;"))
}

/// Puts quotes around text that is already escaped.
pub fn in_pieces(escaped: &str) -> String {
    let (mut quoted, mut piece_start, mut previous) = (String::from('"'), 0, ' ');
    let mut is_escaped = false;
    for (offset, character) in escaped.char_indices() {
        let is_safe = !is_escaped && previous != '\n' && character != '\n';
        if offset - piece_start >= PIECE_BYTES && is_safe {
            quoted.push_str("\" + \"");
            piece_start = offset;
        }
        quoted.push(character);
        (is_escaped, previous) = (!is_escaped && character == '\\', character);
    }
    quoted + "\""
}
