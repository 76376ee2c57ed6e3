//! A view or function: kept as text, and parsed when first used.

use std::sync::OnceLock;

use super::token::Token;
use super::tree::Expr;
use super::{Extent, parse_expression};
use crate::error::Result;

#[derive(Debug)]
pub struct View {
    pub parameters: Vec<String>,
    pub text: String,
    body: OnceLock<Result<Expr>>,
}

impl View {
    pub fn new(parameters: Vec<String>, text: String) -> Self {
        Self { parameters, text, body: OnceLock::new() }
    }

    /// The names in its text, other than those of its parameters.
    pub fn names(&self) -> Vec<String> {
        let tokens = Extent::whole(&self.text).tokens(false).unwrap_or_default().into_iter();
        let names = tokens.filter_map(|(_, token, _)| match token {
            Token::Name(name) => Some(name),
            Token::Keyword(word) if super::keywords::CLAUSE_WORDS.contains(&word) => Some(word.into()),
            _ => None,
        });
        names.filter(|name| !self.parameters.contains(name)).collect()
    }

    pub fn body(&self) -> Result<Expr> {
        self.body.get_or_init(|| parse_expression(&self.text)).clone()
    }
}
