//! Running the grammar, and putting its errors into plain words.

use lalrpop_util::ParseError;

use super::grammar::StatementParser;
use super::token::{self, Lexeme, Token};
use super::tree::{Expr, Statement};
use super::{Extent, commands};
use crate::error::{Error, Result, Span, excerpt};

impl Extent<'_> {
    pub fn parse(&self) -> Result<Statement> {
        self.tokens(true).and_then(|tokens| self.parse_tokens(tokens)).map_err(|error| {
            let words: Vec<_> = self
                .lexemes
                .iter()
                .take(2)
                .map(|(_, it)| self.text[it.start..it.end].to_lowercase())
                .collect();
            foreign_hint(&words).into_iter().fold(error, Error::with_help)
        })
    }

    fn parse_tokens(&self, tokens: Vec<(usize, Token, usize)>) -> Result<Statement> {
        let first_name = match tokens.first() {
            Some((_, Token::Name(name), _)) => Some(name.clone()),
            _ => None,
        };
        let parsed = StatementParser::new().parse(self.text, tokens.into_iter().map(Ok));
        parsed.map_err(|error| match error {
            ParseError::User { error } => error,
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                let found = excerpt(&self.text[start..end]);
                if matches!(&*found, ")" | "]" | "}") && self.open_brackets(start).is_empty() {
                    return Error::new("this bracket closes nothing").at(Span::new(start, end));
                }
                let error = Error::new(format!("unexpected `{found}`{}", expectation(&expected)));
                let is_second = self.lexemes.get(1).is_some_and(|(_, span)| span.start == start);
                let first_word =
                    self.lexemes.first().map_or("", |(_, span)| &self.text[span.start..span.end]);
                match first_name.filter(|_| is_second) {
                    _ if is_second
                        && ["where", "select", "matching", "order", "limit", "add"].contains(&first_word) =>
                    {
                        error.with_help("a query ends with its line; `graph { … }` lets it span several")
                    }
                    Some(name) => error.suggesting(&name, commands()),
                    None => error,
                }
                .at(Span::new(start, end))
            }
            ParseError::UnrecognizedEof { expected, .. } => self.ends_early(&expected),
            ParseError::InvalidToken { location } | ParseError::ExtraToken { token: (location, ..) } => {
                Error::new("the statement should end here").at(Span::new(location, location))
            }
        })
    }

    fn open_brackets(&self, before: usize) -> Vec<Span> {
        let mut open = Vec::new();
        for (_, span) in self.lexemes.iter().take_while(|(_, span)| span.start < before) {
            match &self.text[span.start..span.end] {
                "(" | "[" | "{" | "-[" | "<-[" => open.push(*span),
                ")" | "]" | "}" => drop(open.pop()),
                _ => {}
            }
        }
        open
    }

    fn ends_early(&self, expected: &[String]) -> Error {
        match self.open_brackets(usize::MAX).pop() {
            Some(bracket) => Error::new("this bracket is never closed").at(bracket),
            None => Error::new(format!("the statement ends too early{}", expectation(expected)))
                .at(self.lexemes.last().map_or(self.span(), |(_, span)| *span)),
        }
    }

    fn into_expression(self, tokens: Vec<(usize, Token, usize)>) -> Result<Expr> {
        match self.parse_tokens(tokens)? {
            Statement::Evaluate(expression) => Ok(expression),
            _ => Err(Error::new("expected an expression").at(self.span())),
        }
    }
}

/// Our form of a statement that starts with these words in SQL or Cypher.
fn foreign_hint(words: &[String]) -> Option<&'static str> {
    let [first, second] = words else { return None };
    Some(match (&**first, &**second) {
        (_, "=" | "." | "|" | "&") => return None,
        ("select", _) | ("with", "recursive") => {
            "this is not SQL: a query starts with its pattern, on one line or in braces, as in\n\
             graph (p:Person) where p.age > 30 select p.name; `r+` is the closure of r"
        }
        ("match", _) | ("optional", "match") => {
            "this is not Cypher: write `graph` for MATCH, `select` for RETURN, and no colon before a relation:\n\
             graph (a:Person)-[knows]->(b) select a, b.name"
        }
        ("insert", "into") | ("merge", "(") => "to add pairs: append(r, (\"a\", \"b\"))",
        ("update", _) => "to change an attribute: graph (p:Person) where p.name = \"ann\" set p.age = 31",
        ("create", "table") | ("copy", _) | ("load", "csv") => {
            "a table needs no declaration: import \"people.csv\" as Person key id"
        }
        ("delete", "from") | ("drop", _) => {
            "to remove a relation: delete(r); to remove pairs: r = r - (\"a\", \"b\")"
        }
        ("show" | "describe", _) | (".", "tables" | "schema") | ("\\", "d" | "dt") => {
            "`show_dict` lists the relations, and `schema` their classes"
        }
        _ => return None,
    })
}

/// ": expected …", from the terminals that the grammar could have taken.
fn expectation(terminals: &[String]) -> String {
    let has = |wanted: &str| terminals.iter().any(|terminal| terminal.trim_matches('"') == wanted);
    let mut options: Vec<String> = Vec::new();
    let covered: &dyn Fn(&str) -> bool = if has("~") {
        options.push("an expression".into());
        &|terminal| !matches!(terminal, ")" | "}")
    } else if has("NAME") {
        options.push("a name".into());
        &|terminal| terminal.chars().all(char::is_lowercase) || terminal == "NAME"
    } else if has("&") || has("/") {
        options.push("an operator".into());
        &|terminal| matches!(terminal, "." | "|" | "&" | "-" | "+" | "*" | "?" | "/" | "%" | "(" | "{")
    } else {
        &|_| false
    };
    let terminals = terminals.iter().map(|terminal| terminal.trim_matches('"'));
    options.extend(terminals.filter(|terminal| !covered(terminal)).map(|terminal| match terminal {
        "STRING" => "text in double quotes".into(),
        "NUMBER" => "a number".into(),
        "VAR" => "a variable such as _x_".into(),
        literal => format!("`{literal}`"),
    }));
    match &options[..] {
        [] => ": the statement should end here".into(),
        [only] => format!(": expected {only}"),
        [rest @ .., last] if rest.len() < 14 => format!(": expected {} or {last}", rest.join(", ")),
        _ => String::new(),
    }
}

/// The body of a view.
pub fn parse_expression(text: &str) -> Result<Expr> {
    let extent = Extent::whole(text);
    let tokens = extent.tokens(false)?;
    extent.into_expression(tokens)
}

/// The text of a query's file, in which the word `graph` may be left out. Returns the text that was parsed.
pub fn parse_query_file(text: &str) -> (String, Result<Expr>) {
    let start = Extent::whole(text).span().start;
    if Extent::whole(text).lexemes.is_empty() {
        return (text.into(), Err(Error::new("this file holds no query").at(Span::new(0, 0))));
    }
    let text = match text[start..].starts_with("graph") {
        true => text.to_owned(),
        false => format!("{}graph {}", &text[..start], &text[start..]),
    };
    let query = parse_expression(&text);
    (text, query)
}

/// The two values, bare or quoted, on a line that `create` or `append` reads. A comment gives none.
pub fn parse_pair_line(text: &str, line: Span) -> Result<Option<[String; 2]>> {
    let is_gap = |character: char| character.is_whitespace() || character == ',';
    let (mut values, mut at) = (Vec::new(), line.start);
    while let Some(gap) = text[at..line.end].find(|character| !is_gap(character)) {
        at += gap;
        let rest = &text[at..line.end];
        if rest.starts_with('#') && values.len() != 1 {
            break;
        }
        let (value, len) = match token::lexemes(&text[..line.end], at).next() {
            Some((lexeme @ Some(Lexeme::Text(closed)), span)) => {
                let value = if closed {
                    token::unquote(span, text)
                } else {
                    token::token(lexeme, span, text).map(|_| String::new())
                };
                (value?, span.end - at)
            }
            _ => {
                let bare = rest.split(is_gap).next().unwrap_or(rest);
                (bare.to_owned(), bare.len())
            }
        };
        values.push(value);
        at += len;
    }
    match <[String; 2]>::try_from(values) {
        Ok(pair) => Ok(Some(pair)),
        Err(values) if values.is_empty() => Ok(None),
        Err(values) => Err(Error::new(format!("expected two values on this line, found {}", values.len()))
            .with_help("quote a value that holds a space or comma; a blank line or `end` ends the pairs")
            .at(line)),
    }
}
