//! Graphviz's DOT language.

mod attributes;
mod bazel;
mod label;
mod lexer;
mod parser;
mod scopes;

pub use parser::read;

use self::attributes::{ALL_ARE_DATA, is_shown, only_styles};
use super::export::{Export, Spelled, bound};
use crate::error::Result;
use crate::markup::dot::{in_pieces, quoted_label};

pub fn write(export: &mut Export) -> Result<()> {
    export.line("digraph {")?;
    let columns = export.columns(&[]);
    if columns.iter().any(|column| only_styles(&column.name)) {
        export.line(&format!("  {}={};", ALL_ARE_DATA.0, ALL_ARE_DATA.1))?;
    }
    if let Some(label) = export.label(spell_label)? {
        export.line(&format!("  edge [label={label}];"))?;
    }
    // Graphviz takes a name that starts with `%` for one that it made up itself, and shows another.
    for &node in export.nodes().values() {
        if export.dictionary.text(node).starts_with('%') {
            export.put("  ");
            export.put_value(node, spell)?;
            export.put(" [label=");
            export.put_value(node, spell_label)?;
            export.line("];")?;
        }
    }
    for (left, right, cells) in export.edges() {
        export.put("  ");
        export.put_value(left, spell)?;
        export.put(" -> ");
        export.put_value(right, spell)?;
        let mut has_attributes = false;
        for (position, cell) in bound(cells) {
            let name = &columns[position].name;
            export.put(&format!("{}\"{name}\"=", if has_attributes { ", " } else { " [" }));
            export.put_value(cell, if is_shown(name) { spell_label } else { spell })?;
            has_attributes = true;
        }
        export.line(if has_attributes { "];" } else { ";" })?;
    }
    export.line("}")
}

fn spell_label(text: &str, out: &mut String) -> Spelled {
    out.push_str(&quoted_label(text));
    Ok(())
}

/// What quotes cannot hold is written between angle brackets, where all characters stand for themselves.
fn spell(text: &str, out: &mut String) -> Spelled {
    if text.contains('\0') {
        return Err("it has a NUL character");
    }
    if !has_dangling_backslash(text) && !has_lone_line_break(text) && !bazel::is_factored(text) {
        out.push_str(&in_pieces(&text.replace('"', "\\\"")));
    } else if !text.contains(['<', '>']) {
        out.extend(["<", text, ">"]);
    } else {
        return Err("it has an angle bracket, and a backslash or a line break that quotes would lose");
    }
    Ok(())
}

/// Graphviz drops a line break that has only quotes or backslashes beside it.
fn has_lone_line_break(text: &str) -> bool {
    text.split(['"', '\\']).any(|run| run == "\n")
}

/// In a quoted name `\\` stays two backslashes, so nothing can escape a last odd one.
fn has_dangling_backslash(text: &str) -> bool {
    let mut bytes = text.bytes();
    while bytes.any(|byte| byte == b'\\') {
        if matches!(bytes.next(), None | Some(b'"' | b'\n' | b'\r')) {
            return true;
        }
    }
    false
}
