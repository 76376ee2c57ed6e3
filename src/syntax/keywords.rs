//! Which words of a statement are keywords. None is reserved: a word is one only where a name makes no sense.

use super::Extent;
use super::token::{self, Lexeme, Token};
use crate::error::{Result, Span};
use crate::limits::{self, MAX_NESTING};

/// Commands that are followed by `(`.
pub const CALLED: [&str; 8] = ["create", "append", "load", "store", "delete", "scan", "count", "deletevar"];

/// Commands that are a whole statement.
const ALONE: [&str; 10] =
    ["show_dict", "rel_oid", "tup_oid", "oid_strat", "quit", "verify", "compact", "schema", "help", "output"];

/// Commands that are followed by an operand.
const LEADING: [&str; 17] = [
    "prove",
    "explain",
    "assert",
    "translate",
    "why",
    "timer",
    "format",
    "define",
    "schema",
    "import",
    "export",
    "draw",
    "run",
    "output",
    "dump",
    "restore",
    "help",
];

/// The grammar takes these as names too.
pub const CLAUSE_WORDS: [&str; 44] = [
    "having",
    "with",
    "set",
    "union",
    "at",
    "table",
    "query",
    "decimal",
    "then",
    "else",
    "in",
    "eunion",
    "einter",
    "ediff",
    "to",
    "as",
    "into",
    "columns",
    "label",
    "key",
    "header",
    "noheader",
    "nocomments",
    "delimiter",
    "encoding",
    "null",
    "sheet",
    "format",
    "matching",
    "where",
    "and",
    "or",
    "matches",
    "select",
    "order",
    "by",
    "asc",
    "desc",
    "limit",
    "add",
    "delete",
    "node",
    "edge",
    "group",
];

/// Every word that can start a statement, other than a name.
pub fn commands() -> impl Iterator<Item = &'static str> {
    CALLED.into_iter().chain(ALONE).chain(LEADING).chain(["graph", "tabulate"])
}

impl<'a> Extent<'a> {
    /// The tokens for the grammar. With `is_statement` false, no word is a command.
    pub(super) fn tokens(&self, is_statement: bool) -> Result<Vec<(usize, Token, usize)>> {
        self.check_nesting()?;
        let mut tokens = Vec::with_capacity(self.lexemes.len());
        let (mut starts_statement, mut in_query) = (is_statement, false);
        for (at, &(lexeme, span)) in self.lexemes.iter().enumerate() {
            if at % 4096 == 0 {
                limits::check();
            }
            let special = match lexeme {
                Some(Lexeme::Word) if starts_statement => {
                    self.command(at).or_else(|| self.keyword(at, false))
                }
                Some(Lexeme::Word)
                    if self.word(at) == "prove"
                        && matches!(tokens.last(), Some((_, Token::Command("assert"), _))) =>
                {
                    self.command(at)
                }
                Some(Lexeme::Word) => self.keyword(at, in_query),
                _ => None,
            };
            let token = special.map_or_else(|| token::token(lexeme, span, self.text), Ok)?;
            starts_statement = matches!(token, Token::Command("explain") | Token::Keyword("analyze"));
            in_query |= matches!(token, Token::Keyword("graph" | "tabulate"));
            let asks_for_help = token == Token::Command("help");
            tokens.push((span.start, token, span.end));
            if let (true, Some((_, next))) = (asks_for_help, self.lexemes.get(at + 1)) {
                let topic = next.to(self.span_of_last());
                tokens.push((topic.start, Token::Topic(self.text[topic.start..topic.end].into()), topic.end));
                break;
            }
        }
        Ok(tokens)
    }

    /// The spans of the words that act as keywords or commands, as far as the statement can be read.
    pub fn keyword_spans(&self) -> Vec<Span> {
        let mut spans = Vec::new();
        for (at, &(lexeme, span)) in self.lexemes.iter().enumerate() {
            let follows_operand =
                at > 0 && !matches!(self.word(at - 1), "(" | "-[" | "<-[" | "," | "." | "=");
            let is_keyword = lexeme == Some(Lexeme::Word)
                && match self.keyword(at, true) {
                    _ if (at == 0 || self.word(at - 1) == "explain") && self.command(at).is_some() => true,
                    Some(Token::Keyword(word)) => follows_operand || !CLAUSE_WORDS.contains(&word),
                    other => other.is_some(),
                };
            spans.extend(is_keyword.then_some(span));
        }
        spans
    }

    fn span_of_last(&self) -> Span {
        self.lexemes.last().map_or_else(Span::default, |(_, span)| *span)
    }

    fn word(&self, at: usize) -> &'a str {
        self.lexemes.get(at).map_or("", |(_, span)| &self.text[span.start..span.end])
    }

    fn starts_operand(&self, at: usize) -> bool {
        match self.lexemes.get(at) {
            Some((Some(Lexeme::Symbol), _)) => matches!(self.word(at), "(" | "{" | "~"),
            other => other.is_some(),
        }
    }

    fn command(&self, at: usize) -> Option<Token> {
        let (word, next) = (self.word(at), self.word(at + 1));
        if word == "analyze" && at == 1 && self.starts_operand(2) {
            return Some(Token::Keyword("analyze"));
        }
        let candidates: &[&'static str] = match next {
            "" => &ALONE,
            "(" if word == "count" && self.is_compared(at + 1) => &[],
            "(" if CALLED.contains(&word) => &CALLED,
            // `prove(r)` calls a function of that name, as it did before there was a command.
            "(" if word == "prove" && self.lexemes[at].1.end == self.lexemes[at + 1].1.start => &[],
            _ if word == "help" && self.lexemes.len() == at + 2 => &ALONE,
            _ if self.starts_operand(at + 1) => &LEADING,
            _ => &[],
        };
        candidates.iter().find(|&&command| command == word).map(|command| Token::Command(command))
    }

    /// Whether a comparison follows the bracket that opens here.
    fn is_compared(&self, open: usize) -> bool {
        let mut depth = 0;
        let closes = |at: &usize| {
            depth += i32::from(self.word(*at) == "(") - i32::from(self.word(*at) == ")");
            depth == 0
        };
        (open..self.lexemes.len())
            .find(closes)
            .is_some_and(|at| matches!(self.word(at + 1), "==" | "!=" | "<" | "<=" | ">" | ">="))
    }

    /// Whether the word stands in an edge's label, and not in a query inside it.
    fn is_in_label(&self, at: usize) -> bool {
        let mut before = (0..at).rev().map(|it| self.word(it));
        matches!(before.find(|it| matches!(*it, "-[" | "<-[" | "]" | "where" | "having")), Some("-[" | "<-["))
    }

    fn keyword(&self, at: usize, in_query: bool) -> Option<Token> {
        let (previous, next) = (self.word(at.wrapping_sub(1)), self.word(at + 1));
        let is_attribute = previous == ".";
        let before_test = in_query && !is_attribute && (self.starts_operand(at + 1) || next == "-");
        let in_list = matches!(previous, "select" | "as" | "by" | "node" | "," | "=" | "!=") && next != "(";
        let keyword = match self.word(at) {
            "schema" if previous == "draw" && next == "to" && at == 1 => {
                return Some(Token::Command("schema"));
            }
            "why" if previous == "draw" && next == "(" => return Some(Token::Command("why")),
            "shortest" if previous == ":" && self.starts_operand(at + 1) && next != "{" => "shortest",
            "bound"
                if before_test
                    && next == "("
                    && !self.is_in_label(at)
                    && previous != "by"
                    && previous != "node" =>
            {
                "bound"
            }
            "each"
                if !in_query
                    && matches!(previous, "columns" | ",")
                    && self.word(0) == "import"
                    && self.is_column(at + 1) =>
            {
                "each"
            }
            "if" if next == "(" => "if",
            "for" if next == "[" => "for",
            "graph" if matches!(next, "(" | "{" | "not" | "optional") || next.starts_with('"') => "graph",
            "graph" if next == "add" && matches!(self.word(at + 2), "node" | "edge" | "group") => "graph",
            "tabulate" if self.starts_operand(at + 1) && self.word(at + 2) == "select" => "tabulate",
            "optional"
                if in_query && matches!(previous, "," | "graph" | "{") && matches!(next, "(" | "{") =>
            {
                "optional"
            }
            "not" if before_test && (!in_list || next == "{") => "not",
            "weak" if in_query && previous == "matching" => "weak",
            "weak" if before_test && !in_list => "weak",
            "distinct" if before_test && previous == "(" && self.word(at.wrapping_sub(2)) == "count" => {
                "distinct"
            }
            word => CLAUSE_WORDS.into_iter().find(|&clause| clause == word)?,
        };
        Some(Token::Keyword(keyword))
    }

    /// Whether a column's name stands here, and not the next option after a column that is called `each`.
    fn is_column(&self, at: usize) -> bool {
        let is_option = CLAUSE_WORDS.contains(&self.word(at))
            && self.starts_operand(at + 1)
            && !CLAUSE_WORDS.contains(&self.word(at + 1));
        let is_switch = matches!(self.word(at), "header" | "noheader" | "nocomments");
        (self.starts_operand(at) || self.word(at) == "@key") && !is_option && !is_switch
    }

    /// A run of prefix operators in a condition nests as brackets do.
    fn check_nesting(&self) -> Result<()> {
        let (mut open, mut depth, mut prefixes) = (Vec::new(), 0, 0usize);
        let mut deepest = (0, Span::default());
        for (at, (_, span)) in self.lexemes.iter().enumerate() {
            let run = prefixes.saturating_sub(1);
            prefixes = if matches!(self.word(at), "not" | "weak" | "-") { prefixes + 1 } else { 0 };
            match self.word(at) {
                "(" | "[" | "{" | "-[" | "<-[" => {
                    open.push(depth);
                    depth += 1 + run;
                }
                ")" | "]" | "}" => depth = open.pop().unwrap_or(0),
                _ => {}
            }
            let reached = depth + prefixes.saturating_sub(1);
            if reached > deepest.0 {
                deepest = (reached, if deepest.0 > MAX_NESTING { deepest.1 } else { *span });
            }
        }
        if deepest.0 > MAX_NESTING {
            let is_bracket = self.text[deepest.1.start..deepest.1.end].ends_with(['(', '[', '{']);
            Err(limits::too_deep(if is_bracket { "brackets" } else { "operators" }, deepest.0).at(deepest.1))
        } else {
            Ok(())
        }
    }
}
