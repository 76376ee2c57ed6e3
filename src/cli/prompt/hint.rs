//! The arguments of the call that is being typed.

use super::complete::Names;
use crate::syntax::token::{Lexeme, lexemes};

/// The usage of the innermost function whose bracket is still open.
pub fn of_call(entry: &str, names: &Names) -> Option<String> {
    let (mut open, mut previous) = (Vec::new(), "");
    for (lexeme, span) in lexemes(entry, 0) {
        let written = &entry[span.start..span.end];
        match written {
            _ if lexeme == Some(Lexeme::Semicolon) => open.clear(),
            "(" => open.push(previous),
            "[" | "{" | "-[" | "<-[" => open.push(""),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
        previous = written;
    }
    open.into_iter().rev().find_map(|name| names.usage(name.trim_matches('`')))
}
