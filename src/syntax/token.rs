//! Cutting text into tokens. Every word is a name here; `keywords` decides which are more.

use logos::{Lexer, Logos};

use crate::error::{Error, Result, Span};
use crate::limits::{self, MAX_VALUE_BYTES};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    Name(String),
    Variable(String),
    Text(String),
    Number(String),
    /// Whatever follows `help`.
    Topic(String),
    Symbol(&'static str),
    Keyword(&'static str),
    /// The word that starts a statement.
    Command(&'static str),
}

/// What a piece of text is, before its content is looked at.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\u{a0}\u{feff}]+")]
pub enum Lexeme {
    #[regex(r"[A-Za-z_\u{aa}-\u{fefe}\u{ff00}-\u{10ffff}]", rest_of_word)]
    Word,
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number,
    /// Holds whether the closing quote is there.
    #[token("\"", |lexer| rest_of_quoted(lexer, b'"'))]
    Text(bool),
    #[token("`", |lexer| rest_of_quoted(lexer, b'`'))]
    QuotedName(bool),
    #[token("#", rest_of_line)]
    #[token("/*", rest_of_comment)]
    Comment(bool),
    #[regex(r"[()\[\]{},:.|&~+*?/%=<>-]|@key|==|!=|<=|>=|->|->>|-\[|<-\[")]
    Symbol,
    #[token(";")]
    Semicolon,
    #[token("\n")]
    LineEnd,
}

const SYMBOLS: [&str; 30] = [
    "%", "@key", "(", ")", "[", "]", "{", "}", ",", ":", ".", "|", "&", "-", "~", "+", "*", "?", "/", "=",
    "==", "!=", "<", "<=", ">", ">=", "->", "->>", "-[", "<-[",
];

fn starts_word(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

fn rest_of_word(lexer: &mut Lexer<Lexeme>) -> bool {
    let is_word = lexer.slice().starts_with(starts_word);
    if is_word {
        let rest = lexer.remainder();
        lexer.bump(rest.find(|character| !unicode_ident::is_xid_continue(character)).unwrap_or(rest.len()));
    }
    is_word
}

/// Quotes close on their line, so that a forgotten one is reported where it is missing.
fn rest_of_quoted(lexer: &mut Lexer<Lexeme>, quote: u8) -> Option<bool> {
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    while at < rest.len() && rest[at] != quote && rest[at] != b'\n' {
        at += if rest[at] == b'\\' && matches!(rest.get(at + 1), Some(b'\\' | b'"' | b'`')) { 2 } else { 1 };
    }
    let closed = rest.get(at) == Some(&quote);
    lexer.bump(at + usize::from(closed));
    Some(closed)
}

fn rest_of_line(lexer: &mut Lexer<Lexeme>) -> Option<bool> {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
    Some(true)
}

fn rest_of_comment(lexer: &mut Lexer<Lexeme>) -> Option<bool> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    Some(end.is_some())
}

/// The lexemes from `start` on; `None` is a character that means nothing.
pub fn lexemes(text: &str, start: usize) -> impl Iterator<Item = (Option<Lexeme>, Span)> + '_ {
    let spanned = Lexeme::lexer(&text[start..]).spanned();
    spanned.map(move |(lexeme, range)| (lexeme.ok(), Span::new(start + range.start, start + range.end)))
}

pub fn is_variable(word: &str) -> bool {
    word.len() > 2 && word.starts_with('_') && word.ends_with('_')
}

/// Whether a name can be written without backquotes.
pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_word) && name.chars().all(unicode_ident::is_xid_continue) && !is_variable(name)
}

pub fn token(lexeme: Option<Lexeme>, span: Span, text: &str) -> Result<Token> {
    let written = &text[span.start..span.end];
    if written.len() > MAX_VALUE_BYTES && matches!(lexeme, Some(Lexeme::Word | Lexeme::Number)) {
        return Err(limits::too_long(written.len()).at(span));
    }
    let symbol = || SYMBOLS.iter().find(|&&symbol| symbol == written).map(|symbol| Token::Symbol(symbol));
    let error = match lexeme {
        Some(Lexeme::Word) if is_variable(written) => return Ok(Token::Variable(written.into())),
        Some(Lexeme::Word) => return Ok(Token::Name(written.into())),
        Some(Lexeme::Number) => return Ok(Token::Number(written.into())),
        Some(Lexeme::Text(true)) => return unquote(span, text).map(Token::Text),
        Some(Lexeme::QuotedName(true)) if written.len() > 2 => return unquote(span, text).map(Token::Name),
        Some(Lexeme::QuotedName(true)) => Error::new("a name cannot be empty"),
        Some(Lexeme::Text(false)) => Error::new("this string has no closing quote on its line"),
        Some(Lexeme::QuotedName(false)) => Error::new("this name has no closing backquote on its line"),
        Some(Lexeme::Comment(_)) => Error::new("this comment has no closing `*/`"),
        _ if written.starts_with(['\'', '“', '”', '‘', '’']) => {
            Error::new(format!("unexpected character `{written}`"))
                .with_help("text goes in double quotes: \"text\"")
        }
        _ => match symbol() {
            Some(symbol) => return Ok(symbol),
            None => Error::new(format!("unexpected character `{}`", written.escape_debug())),
        },
    };
    Err(error.at(span))
}

/// The content of a closed string or backquoted name.
pub fn unquote(span: Span, text: &str) -> Result<String> {
    let (mut rest, mut content) = (&text[span.start + 1..span.end - 1], String::new());
    while let Some((plain, escape)) = rest.split_once('\\') {
        content.push_str(plain);
        let Some((character, after)) = unescape(escape) else {
            let start = span.end - 2 - escape.len();
            let end = start + 1 + escape.chars().next().map_or(0, char::len_utf8);
            let help = r#"the escapes are \", \\, \n, \r, \t and \u{…} with a code point in hexadecimal"#;
            return Err(Error::new("unknown escape").with_help(help).at(Span::new(start, end)));
        };
        content.push(character);
        rest = after;
    }
    content.push_str(rest);
    if content.len() > MAX_VALUE_BYTES {
        return Err(limits::too_long(content.len()).at(span));
    }
    Ok(content)
}

fn unescape(escape: &str) -> Option<(char, &str)> {
    if let Some(braced) = escape.strip_prefix("u{") {
        let (digits, after) = braced.split_once('}').filter(|(digits, _)| !digits.starts_with('+'))?;
        return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, after));
    }
    let character = match escape.chars().next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        same @ ('"' | '\\' | '`') => same,
        _ => return None,
    };
    Some((character, &escape[1..]))
}
