//! The operations of a plan.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use regex::Regex;

use super::Binder;
use crate::join::Join;
use crate::paths::Search;
use crate::relation::{Aggregate, Theta};
use crate::syntax::tree::Fold;
use crate::syntax::tree::Steps;
use crate::value::Comparison;
use crate::value::{Arithmetic, Builtin, Call, Id, Measure};

/// Equal only to its own clones.
#[derive(Debug)]
pub struct Unique<T>(pub Arc<T>);

impl<T> Unique<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Unique<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Unique<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Unique<T> {}

impl<T> Hash for Unique<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Left,
    Right,
    Both,
    Set,
    Members,
    Group,
    OptionalLeft,
    OptionalRight,
    Key,
}

/// A relation of a fixed point: `all` is what has been found, and `fresh` what the last round added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grown {
    pub all: Binder,
    pub fresh: Binder,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Stored(String),
    Grown(Binder),
}

/// Where nothing else is said, the operands are those of the operator of the same name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Sorted pairs.
    Literal(Arc<[(Id, Id)]>),
    Load(String),
    /// Reads a relation that the statement also assigns.
    Reload(String),
    /// Reads a variable that the statement also sets.
    Variable(String),
    Assign(String),
    SetVariable(String),
    Local(Binder),
    /// A value, and the expression that uses it.
    Let(Binder),
    If,
    /// The range and the body.
    For {
        left: Binder,
        right: Binder,
        fold: Fold,
    },
    /// Relations that grow together, of which the last is the result. The operands are a body for each, and perhaps
    /// then a step for each, which finds in a later round all that the body would add.
    Fix(Arc<[Grown]>),
    New,
    /// The root of a statement that needs several relations.
    Results,
    /// The root of a statement that prints a table.
    Table(Unique<Join>),
    Join(Unique<Join>),

    Compose,
    Union,
    Inter,
    Diff,
    Inverse,
    Closure,
    /// Of the union of its operands.
    Id,
    Lid,
    Rid,
    Cross,
    Theta(Theta),
    Tag(Tag, Option<Id>),
    Part {
        left: bool,
    },
    Degree,
    Aggregate(Aggregate),
    Scc,
    Rres,
    Lres,
    Compare {
        comparison: Comparison,
        measure: Measure,
    },
    Matches(Unique<Regex>),
    Calc(Arc<[Arithmetic]>),
    /// `apply` or `coalesce`.
    Call(Unique<Call>),
    Cell {
        position: usize,
        width: usize,
    },
    /// At least one step.
    Repeat(Steps),
    /// `s . r{…}`.
    Walk(Steps),
    /// Without weights.
    Distance,
    Levels,
    Cheapest(Unique<Search>),

    /// `r - id(r)`.
    WithoutLoops,
    /// `rid(s . r)` for a set s.
    Image,
    /// `rid(s . r+)` for a set s.
    Reach,
    /// `s . r+`, or `s | s . r+`.
    Search {
        reflexive: bool,
    },
    /// `mask & r . s`.
    ComposeWithin,
    /// `r . s - mask`.
    ComposeWithout,
    /// `mask & r+`, or with a third operand `mask & s . r+`.
    ClosureWithin,
    /// `lid(cross(a, b) - r)` for the sets a and b.
    Lacking,
    /// `a . b & c . d & …`.
    Meet,
    /// `scc(r | ~r)`.
    Components,
    /// A part of a relation, or of its inverse, that holds the rows of the operand's right values, or of all that
    /// they reach.
    Rows {
        origin: Origin,
        backward: bool,
        transitive: bool,
    },
}

impl Op {
    /// The binders that this provides to its operands.
    pub fn binds(&self) -> Vec<Binder> {
        match *self {
            Self::Let(binder) => vec![binder],
            Self::For { left, right, .. } => vec![left, right],
            Self::Fix(ref grown) => grown.iter().flat_map(|it| [it.all, it.fresh]).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether the result is empty when the operand at this position is.
    pub fn needs_operand(&self, position: usize) -> bool {
        match self {
            Self::Compose | Self::Inter | Self::Cross | Self::Theta(_) | Self::Meet | Self::Aggregate(_) => {
                true
            }
            Self::Inverse
            | Self::Closure
            | Self::Lid
            | Self::Rid
            | Self::Degree
            | Self::Scc
            | Self::Components
            | Self::Part { .. } => true,
            Self::Repeat(_) | Self::Walk(_) | Self::Levels | Self::Cell { .. } => true,
            Self::Call(call) => call.0.builtin != Builtin::Coalesce,
            Self::Rres | Self::Lres | Self::Compare { .. } | Self::Matches(_) | Self::Calc(_) => true,
            Self::WithoutLoops | Self::Image | Self::Reach | Self::ComposeWithin | Self::ClosureWithin => {
                true
            }
            Self::Diff | Self::Tag(..) | Self::Search { .. } => position == 0,
            Self::ComposeWithout | Self::Lacking => position < 2,
            _ => false,
        }
    }
}
