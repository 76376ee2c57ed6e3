//! A pattern's nodes, and the names by which conditions know them.

use std::collections::HashMap;
use std::rc::Rc;

use super::rel::Rel;
use crate::error::{Error, Result, Span};
use crate::syntax::tree::Word;

pub type NodeId = usize;

/// The nodes that a condition can name.
pub type Scope = Rc<HashMap<String, NodeId>>;

#[derive(Default)]
pub struct Node {
    /// Made up for a node that has none.
    pub name: String,
    pub is_named: bool,
    pub is_constant: bool,
    pub classes: Vec<Word>,
    pub ends: Vec<End>,
    /// What it stands for, if it is named in an edge's brackets.
    pub edge: Option<EdgeNode>,
    pub span: Span,
}

/// An edge's end at a node: the relation, and whether it is the left end.
pub type End = (Word, bool);

#[derive(Clone)]
pub enum EdgeNode {
    /// Of the relation with this name.
    Row(String),
    /// From each path to the pair oid of its cost and its steps.
    Path(Rel),
}

pub fn resolve(scope: &Scope, name: &Word) -> Result<NodeId> {
    scope.get(&name.text).copied().ok_or_else(|| {
        let error = Error::new(format!("the pattern has no node `{}` here", name.text));
        let help = "text goes in double quotes, and a node inside `not` is not visible outside it";
        error.with_help(help).suggesting(&name.text, scope.keys()).at(name.span)
    })
}
