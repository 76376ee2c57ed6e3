//! A view or function: kept as text, and parsed when first used.

use std::sync::OnceLock;

use super::parse_expression;
use super::tree::Expr;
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

    pub fn body(&self) -> Result<Expr> {
        self.body.get_or_init(|| parse_expression(&self.text)).clone()
    }
}
