//! Graphviz's DOT language.

mod attributes;
mod label;
mod lexer;
mod parser;
mod scopes;

pub use parser::read;

use super::export::{Export, Spelled};
use crate::error::Result;

pub fn write(export: &mut Export) -> Result<()> {
    export.line("digraph {")?;
    if export.content.name.is_some() {
        let label = export.spelled_name(|name, out| {
            out.push_str(&quoted_label(name));
            Ok(())
        })?;
        export.line(&format!("  edge [label={label}];"))?;
    }
    for (left, right) in export.pairs() {
        export.put("  ");
        export.put_value(left, spell)?;
        export.put(" -> ");
        export.put_value(right, spell)?;
        export.line(";")?;
    }
    export.line("}")
}

/// A string that Graphviz shows as exactly this text.
pub(crate) fn quoted_label(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "&#10;").replace('\r', "&#13;"))
}

/// In a quoted name `\\` stays two backslashes, so nothing can escape a last odd one. Such a name is written
/// between angle brackets, where all characters stand for themselves.
fn spell(text: &str, out: &mut String) -> Spelled {
    if text.contains('\0') {
        return Err("it has a NUL character");
    }
    if !has_dangling_backslash(text) {
        out.extend(["\"", &text.replace('"', "\\\""), "\""]);
    } else if !text.contains(['<', '>']) {
        out.extend(["<", text, ">"]);
    } else {
        return Err("it has an angle bracket, and a backslash before a quote, a line break or its end");
    }
    Ok(())
}

fn has_dangling_backslash(text: &str) -> bool {
    let mut bytes = text.bytes();
    while bytes.any(|byte| byte == b'\\') {
        if matches!(bytes.next(), None | Some(b'"' | b'\n' | b'\r')) {
            return true;
        }
    }
    false
}
