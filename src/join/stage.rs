//! What is prepared for sending batches through one variable.

use super::compile::{Compiler, Sieve};
use super::domain::Domain;
use super::{Source, Var};
use crate::column::{Check, Term};
use crate::relation::Rows;

/// Up to this many values of one row are tested against the others faster than the rows are intersected.
pub const SHORT_ROW: usize = 16;

/// How a batch gets a variable's values.
pub struct Stage<'a> {
    pub guards: Vec<Sieve<'a>>,
    pub term: Option<Term<'a>>,
    /// The row that offers the values, and the checks that stand for the rest of the intersection.
    pub lead: Option<(Var, &'a Rows, Vec<Sieve<'a>>)>,
    pub conditions: Vec<Sieve<'a>>,
}

impl<'a> Stage<'a> {
    pub fn new(var: Var, source: &Source, domain: &Domain<'a>, compiler: Compiler<'a>) -> Self {
        let degree = |at: &usize| domain.rows[*at].1.pairs() / domain.rows[*at].1.len().max(1) as u64;
        let shortest = (0..domain.rows.len()).rev().min_by_key(degree).filter(|_| domain.computed.is_empty());
        let lead =
            shortest.filter(|at| domain.rows.len() == 1 || degree(at) <= SHORT_ROW as u64 / 2).map(|lead| {
                let others = domain.rows.iter().enumerate().filter(|(at, _)| *at != lead);
                let edges =
                    others.map(|(_, &(from, rows))| Check::Edge([Term::Var(from), Term::Var(var)], rows));
                (domain.rows[lead].0, domain.rows[lead].1, edges.map(Sieve::Columns).collect())
            });
        let (guards, conditions) = (compiler.sieves(&domain.guards), compiler.conditions(var, domain));
        Self { guards, term: compiler.term(source), lead, conditions }
    }
}
