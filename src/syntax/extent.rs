//! Where a statement ends: at `;` or a line's end, unless a bracket is open or the line asks for more.

use super::token::{Lexeme, lexemes};
use crate::error::Span;

/// The lexemes of one statement, without comments and line ends.
pub struct Extent<'a> {
    pub(super) text: &'a str,
    pub(super) lexemes: Vec<(Option<Lexeme>, Span)>,
    /// Where the next statement may start.
    pub end: usize,
    /// The text ended inside a bracket or comment, or after an operator.
    pub wants_more: bool,
}

impl<'a> Extent<'a> {
    /// The statement that starts at `start`. It is empty where the line holds none.
    pub fn at(text: &'a str, start: usize) -> Self {
        Self::scan(text, start, true)
    }

    /// All of the text as one statement, whatever its line ends.
    pub(super) fn whole(text: &'a str) -> Self {
        Self::scan(text, 0, false)
    }

    fn scan(text: &'a str, start: usize, stops: bool) -> Self {
        let mut extent = Self { text, lexemes: Vec::new(), end: text.len(), wants_more: false };
        let (mut depth, mut in_clauses, mut broken) = (0usize, false, false);
        for (lexeme, span) in lexemes(text, start) {
            let written = &text[span.start..span.end];
            let ends = match lexeme {
                Some(Lexeme::Comment(true)) => continue,
                Some(Lexeme::LineEnd) => broken || (depth == 0 && !extent.ends_in_operator(in_clauses)),
                Some(Lexeme::Semicolon) => true,
                _ => false,
            };
            if ends && stops {
                extent.end = span.end;
                return extent;
            }
            match (lexeme, written) {
                (Some(Lexeme::LineEnd | Lexeme::Semicolon), _) => continue,
                (None | Some(Lexeme::Text(false) | Lexeme::QuotedName(false)), _) => broken = true,
                (_, "(" | "[" | "{" | "-[" | "<-[") => depth += 1,
                (_, ")" | "]" | "}") => depth = depth.saturating_sub(1),
                (_, "where" | "select" | "set") if depth == 0 => {
                    in_clauses |= matches!(extent.written(0), ")" | "}") || extent.written(1) == "matching"
                }
                (_, "group") if extent.written(0) == "add" => in_clauses = false,
                _ => {}
            }
            extent.lexemes.push((lexeme, span));
        }
        let in_comment = matches!(extent.lexemes.last(), Some((Some(Lexeme::Comment(false)), _)));
        extent.wants_more = !broken && (depth > 0 || in_comment || extent.ends_in_operator(in_clauses));
        extent
    }

    /// The text of the lexeme that stands `back` places before the last.
    fn written(&self, back: usize) -> &'a str {
        self.lexemes.iter().rev().nth(back).map_or("", |(_, span)| &self.text[span.start..span.end])
    }

    /// In `where` and `select`, `+` and `*` are arithmetic; elsewhere they end a path.
    fn ends_in_operator(&self, in_clauses: bool) -> bool {
        match self.written(0) {
            _ if self.lexemes.len() == 2 && self.written(1) == "help" && self.written(0) != "=" => false,
            "," | "." | "|" | "&" | "-" | "=" | "==" | "<=" | "->" | "->>" | "<" | ">" | ">=" | "!=" => true,
            "*" if self.written(1) == "select" => false,
            "+" | "*" | "/" | "%" | "matches" => in_clauses,
            "and" | "or" | "union" | "having" => {
                in_clauses && !matches!(self.written(1), "," | "select" | "as" | "by" | ".")
            }
            _ => false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lexemes.is_empty()
    }

    pub fn span(&self) -> Span {
        match (self.lexemes.first(), self.lexemes.last()) {
            (Some((_, first)), Some((_, last))) => first.to(*last),
            _ => Span::new(self.end, self.end),
        }
    }
}
