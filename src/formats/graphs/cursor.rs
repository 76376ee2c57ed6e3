//! A place in a document, and errors that name the file and the line.

use std::fmt::Display;

use crate::error::Error;
use crate::limits;
use crate::markup::Document;
pub use crate::markup::{error_at, line_at, quoted};

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

pub fn is_blank(character: char) -> bool {
    character.is_whitespace() && !is_line_end(character)
}

pub struct Cursor<'a> {
    pub document: Document<'a>,
    pub offset: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(document: Document<'a>) -> Self {
        Self { document, offset: 0 }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.document.text[self.offset..]
    }

    /// The text from `start` to here.
    pub fn since(&self, start: usize) -> &'a str {
        &self.document.text[start..self.offset]
    }

    #[inline]
    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    #[inline]
    pub fn at_end(&self) -> bool {
        self.offset == self.document.text.len()
    }

    pub fn at_line_end(&self) -> bool {
        self.peek().is_none_or(is_line_end)
    }

    pub fn advance(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.offset += character.len_utf8())
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.offset += if found { text.len() } else { 0 };
        found
    }

    #[inline]
    pub fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest();
        let len = rest.find(|character| !belongs(character)).unwrap_or(rest.len());
        self.offset += len;
        &rest[..len]
    }

    /// The text up to the next white space, after any blanks. It is empty at the end of a line.
    #[inline]
    pub fn word(&mut self) -> &'a str {
        self.take_while(is_blank);
        self.take_while(|character| !character.is_whitespace())
    }

    pub fn rest_of_line(&mut self) -> &'a str {
        self.take_while(|character| !is_line_end(character))
    }

    /// Passes white space and comments that start with one of `line_comments`.
    #[inline]
    pub fn skip_space(&mut self, line_comments: &[&str]) {
        limits::check();
        self.take_while(char::is_whitespace);
        while line_comments.iter().any(|start| self.eat(start)) {
            self.rest_of_line();
            self.take_while(char::is_whitespace);
        }
    }

    /// As [`Self::skip_space`], and also passes `/* … */`.
    pub fn skip_space_and_blocks(&mut self, line_comments: &[&str]) -> Result<(), Error> {
        self.skip_space(line_comments);
        while self.skip_block_comment()? {
            self.skip_space(line_comments);
        }
        Ok(())
    }

    pub fn skip_block_comment(&mut self) -> Result<bool, Error> {
        if !self.eat("/*") {
            return Ok(false);
        }
        let len = self.rest().find("*/").ok_or_else(|| self.error("this comment has no closing `*/`"))?;
        self.offset += len + 2;
        Ok(true)
    }

    /// A string without escapes that ends on its line, if one starts here.
    pub fn plain_string(&mut self) -> Result<Option<&'a str>, Error> {
        if !self.eat("\"") {
            return Ok(None);
        }
        let text = self.take_while(|character| character != '"' && !is_line_end(character));
        if self.eat("\"") { Ok(Some(text)) } else { Err(self.unclosed_string(self.offset)) }
    }

    pub fn unclosed_string(&self, start: usize) -> Error {
        self.error_at(start, "this string has no closing quote")
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.offset, cause)
    }

    pub fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        error_at(self.document, offset, cause)
    }

    pub fn expected(&self, what: &str) -> Error {
        self.expected_at(self.offset, what)
    }

    pub fn expected_at(&self, offset: usize, what: &str) -> Error {
        let rest = self.document.text[offset..].trim_start_matches(is_blank);
        let found = match rest.split(char::is_whitespace).next() {
            _ if rest.trim_start().is_empty() => "the end of the file".into(),
            None | Some("") => "the end of the line".into(),
            Some(word) => quoted(word),
        };
        self.error_at(offset, format!("expected {what}, found {found}"))
    }
}
