//! DOT's tokens.

use std::borrow::Cow;

use super::super::cursor::Cursor;
use crate::error::Result;

/// `#` is for lines from the C preprocessor, but Graphviz takes it anywhere.
const COMMENTS: &[&str] = &["//", "#"];
const KEYWORDS: [&str; 6] = ["node", "edge", "graph", "digraph", "subgraph", "strict"];
const SYMBOLS: [&str; 10] = ["->", "--", ";", "[", "]", "=", ",", "{", "}", ":"];

/// What the grammar calls an ID.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name<'a> {
    pub text: Cow<'a, str>,
    pub is_html: bool,
}

#[derive(Debug, PartialEq)]
pub enum Token<'a> {
    Name(Name<'a>),
    /// A symbol, or a keyword in lower case.
    Fixed(&'static str),
    End,
}

pub struct Lexer<'a> {
    pub cursor: Cursor<'a>,
    pub token: Token<'a>,
    /// Where `token` starts.
    pub start: usize,
    /// Where the token before it starts.
    pub last_start: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(cursor: Cursor<'a>) -> Result<Self> {
        let mut lexer = Self { cursor, token: Token::End, start: 0, last_start: 0 };
        lexer.advance()?;
        Ok(lexer)
    }

    pub fn is_at(&self, fixed: &str) -> bool {
        matches!(self.token, Token::Fixed(found) if found == fixed)
    }

    pub fn eat(&mut self, fixed: &str) -> Result<bool> {
        if self.is_at(fixed) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, fixed: &str) -> Result<()> {
        if self.eat(fixed)? { Ok(()) } else { self.expected(&format!("`{fixed}`")) }
    }

    pub fn optional_name(&mut self) -> Result<Option<Name<'a>>> {
        let Token::Name(name) = &mut self.token else { return Ok(None) };
        let name = std::mem::take(name);
        self.advance()?;
        Ok(Some(name))
    }

    pub fn name(&mut self, what: &str) -> Result<Name<'a>> {
        self.optional_name()?.map_or_else(|| self.expected(what), Ok)
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        let error = self.cursor.expected_at(self.start, what);
        Err(match self.token {
            Token::Fixed(word) if KEYWORDS.contains(&word) => {
                error.with_help(format!("`{word}` is a keyword of DOT, and needs quotes as a name"))
            }
            _ => error,
        })
    }

    fn advance(&mut self) -> Result<()> {
        self.cursor.skip_space_and_blocks(COMMENTS)?;
        self.last_start = std::mem::replace(&mut self.start, self.cursor.offset);
        self.token = match self.cursor.peek() {
            None => Token::End,
            Some('"') => Token::Name(Name { text: self.joined_strings()?, is_html: false }),
            Some('<') => Token::Name(Name { text: self.html()?.into(), is_html: true }),
            Some(first) if is_letter(first) => {
                let word = self.cursor.take_while(|c| is_letter(c) || c.is_ascii_digit());
                let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
                keyword.map_or(Token::Name(Name { text: word.into(), is_html: false }), Token::Fixed)
            }
            Some(_) => match SYMBOLS.into_iter().find(|symbol| self.cursor.eat(symbol)) {
                Some(symbol) => Token::Fixed(symbol),
                None => Token::Name(Name { text: self.numeral()?.into(), is_html: false }),
            },
        };
        Ok(())
    }

    fn numeral(&mut self) -> Result<&'a str> {
        let cursor = &mut self.cursor;
        cursor.eat("-");
        let mut digits = cursor.take_while(|c| c.is_ascii_digit()).len();
        if cursor.eat(".") {
            digits += cursor.take_while(|c| c.is_ascii_digit()).len();
        }
        // Graphviz warns of `2nd` and reads two names, which nobody means.
        if digits == 0 || cursor.peek().is_some_and(|next| is_letter(next) || next == '.') {
            let error = cursor.expected_at(self.start, "a name, a number or a symbol");
            return Err(error.with_help("a name needs double quotes unless it is one word or a number"));
        }
        Ok(cursor.since(self.start))
    }

    fn joined_strings(&mut self) -> Result<Cow<'a, str>> {
        let mut text = self.string()?;
        loop {
            self.cursor.skip_space_and_blocks(COMMENTS)?;
            if !self.cursor.eat("+") {
                return Ok(text);
            }
            self.cursor.skip_space_and_blocks(COMMENTS)?;
            text.to_mut().push_str(&self.string()?);
        }
    }

    fn string(&mut self) -> Result<Cow<'a, str>> {
        let (cursor, is_plain) = (&mut self.cursor, |character| !matches!(character, '"' | '\\'));
        let start = cursor.offset;
        if !cursor.eat("\"") {
            return Err(cursor.expected("a quoted string after `+`"));
        }
        let mut text = Cow::Borrowed(cursor.take_while(is_plain));
        while cursor.eat("\\") {
            let escapes = [("\"", "\""), ("\\", "\\\\"), ("\r\n", ""), ("\n", ""), ("\r", "")];
            let meaning = escapes.into_iter().find(|(escape, _)| cursor.eat(escape)).map_or("\\", |it| it.1);
            text.to_mut().extend([meaning, cursor.take_while(is_plain)]);
        }
        if cursor.eat("\"") { Ok(text) } else { Err(cursor.unclosed_string(start)) }
    }

    fn html(&mut self) -> Result<&'a str> {
        let mut depth = 0i64;
        let html = self.cursor.take_while(|character| {
            depth += i64::from(character == '<') - i64::from(character == '>');
            depth > 0
        });
        match self.cursor.eat(">") {
            true => Ok(&html[1..]),
            false => Err(self.cursor.error_at(self.start, "this HTML string has no closing `>`")),
        }
    }
}

fn is_letter(character: char) -> bool {
    character.is_ascii_alphabetic()
        || character == '_'
        || !(character.is_ascii() || character.is_whitespace())
}
