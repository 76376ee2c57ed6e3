//! From a query graph to Tarski statements, by the reductions of the papers.
//!
//! In `(p:P)-[ch]->(s)-[c]->(k), (p)-[n]->("Jim") select p, k`, `pattern` resolves the names, `reduce` turns the
//! constant into a restriction on `p` and the chain through `s` into the one edge `ch . c`, and `ending` reads the
//! answer off that edge. Nodes that no reduction removes are combined by tagging (`combine`), in the order that
//! `order` chooses. Nothing here touches data: sizes come from the [`Context`].

mod actions;
mod combine;
mod conditions;
mod cyclic;
mod edges;
mod ending;
mod groups;
mod matching;
mod node;
mod order;
mod pattern;
mod reduce;
mod redundant;
mod rel;
mod rows;
mod schema;
mod script;
mod shape;

pub use redundant::REDUNDANT_EDGES;
pub use schema::Mismatch;

use crate::error::{Result, Span};
use crate::facts::Facts;
use crate::relation::Schema;
use crate::syntax::query::{EdgeKind, Part, Query, Role, Term};
use crate::syntax::tree::{Expr, Word};

pub trait Context {
    fn optimizes(&self) -> bool;
    /// Checks an expression of the user's. Also says whether evaluating it twice could differ from once.
    fn inspect(&mut self, expression: &Expr) -> Result<(Facts, bool)>;
    /// Whether the name stands for a relation or view.
    fn has(&self, name: &str) -> bool;
    fn schema(&self, name: &str) -> Option<&Schema>;
    fn schemas(&self) -> Vec<(String, Schema)>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Answer,
    /// The pairs that each edge matches, whatever the query selects.
    Picture,
    /// The set of the rows' oids, and a relation for each column.
    Table,
}

#[derive(Debug)]
pub enum Line {
    /// The reduction that the next assignments carry out, and what it works on.
    Step(&'static str, String),
    Assign(String, Expr),
}

#[derive(Debug)]
pub enum Ending {
    /// Two columns, read off as a relation.
    Pairs { pairs: Expr, header: Vec<String> },
    /// A `tabulate`.
    Table(Expr),
    /// The rows' oids, and each column with its name.
    Kept(Expr, Vec<(String, Expr)>),
    /// `deleted` is the set of deleted nodes.
    Changes { changes: Vec<Change>, deleted: Option<Expr> },
    /// Each edge's expression, all its pairs and those matched; then the matched nodes.
    Picture(Vec<(String, Expr, Expr)>, Expr),
}

/// A relation's new value, which depends only on temporaries and on its own old value.
#[derive(Debug)]
pub struct Change {
    pub target: Word,
    pub value: Expr,
    /// Only for a relation that the action creates.
    pub schema: Option<Schema>,
}

#[derive(Debug)]
pub struct Translation {
    pub lines: Vec<Line>,
    pub ending: Ending,
    pub mismatches: Vec<Mismatch>,
    pub warnings: Vec<String>,
    /// Expressions with which the answer can only grow, as long as all others stay.
    pub grows_with: Vec<Expr>,
}

pub fn translate(
    query: &Query,
    span: Span,
    purpose: Purpose,
    context: &mut dyn Context,
) -> Result<Translation> {
    let mut translator = script::Translator::new(query, span, context);
    let ending = translator.finish(query, purpose)?;
    let script::Translator { lines, mismatches, warnings, plain_leaves, .. } = translator;
    let grows_with = if is_monotone(query) { plain_leaves } else { Vec::new() };
    Ok(Translation { lines, ending, mismatches, warnings, grows_with })
}

/// Whether more pairs on its plain edges can only give more rows, of values that are there already.
fn is_monotone(query: &Query) -> bool {
    query.alternatives().all(|query| {
        let selection = query.selection();
        let is_plain = |part: &Part| {
            let mut edges = part.chains.iter().flat_map(|chain| &chain.links).map(|(edge, _)| edge);
            edges.all(|edge| {
                matches!(edge.kind, EdgeKind::Plain)
                    && (part.role == Role::Plain || !edge.label.path_leaves().1)
            })
        };
        query.parts.iter().all(is_plain)
            && query.matching.is_none()
            && selection
                .terms()
                .all(|term| matches!(term, Term::Follow { .. } | Term::Constant(_) | Term::Number(_)))
            && selection.limit.is_none()
            && selection.items.len() <= 2
    })
}
