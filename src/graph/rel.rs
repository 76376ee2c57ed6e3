//! An expression under construction, with what is known of its value.

use crate::error::Span;
use crate::facts::Facts;
use crate::syntax::operators::Operator;
use crate::syntax::tree::{Expr, ExprKind, Steps};

#[derive(Clone)]
pub struct Rel {
    pub expr: Expr,
    pub facts: Facts,
}

impl Rel {
    pub fn empty(span: Span) -> Self {
        Self { expr: Expr::new(ExprKind::Set(Vec::new()), span), facts: Facts::set(0.0) }
    }

    pub fn constant(text: &str, span: Span) -> Self {
        Self { expr: Expr::new(ExprKind::Constant(text.into()), span), facts: Facts::set(1.0) }
    }

    fn derived(&self, kind: ExprKind, facts: Facts) -> Self {
        Self { expr: Expr::new(kind, self.expr.span()), facts }
    }

    fn combined(parts: &[Self], kind: fn(Vec<Expr>) -> ExprKind, facts: fn(Facts, Facts) -> Facts) -> Self {
        let [first, rest @ ..] = parts else { return Self::empty(Span::default()) };
        if rest.is_empty() {
            return first.clone();
        }
        let facts = rest.iter().fold(first.facts, |so_far, part| facts(so_far, part.facts));
        first.derived(kind(parts.iter().map(|part| part.expr.clone()).collect()), facts)
    }

    pub fn chain(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(&Vec::from_iter(parts), ExprKind::Compose, Facts::then)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(&Vec::from_iter(parts), ExprKind::Inter, Facts::and)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(&Vec::from_iter(parts), ExprKind::Union, Facts::or)
    }

    pub fn without(&self, parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<_> = std::iter::once(self.clone()).chain(parts).collect();
        Self::combined(&parts, ExprKind::Diff, |kept, _| kept)
    }

    pub fn then(&self, next: &Self) -> Self {
        Self::chain([self.clone(), next.clone()])
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    /// Only the pairs whose ends are in these sets.
    pub fn between(&self, from: Option<&Self>, to: Option<&Self>) -> Self {
        Self::chain([from, Some(self), to].into_iter().flatten().cloned())
    }

    /// Whether both are one name, or its inverse. Other expressions may make new oids each time.
    pub fn inverse(&self) -> Self {
        match self.expr.kind() {
            _ if self.facts.is_set => self.clone(),
            ExprKind::Inverse(forward) => Self { expr: forward.clone(), facts: self.facts.inverse() },
            _ => self.derived(ExprKind::Inverse(self.expr.clone()), self.facts.inverse()),
        }
    }

    /// At least one step.
    pub fn repeated(&self, steps: Steps) -> Self {
        if steps.max == Some(1) {
            return self.clone();
        }
        self.derived(ExprKind::Repeat(self.expr.clone(), steps), self.facts.closure())
    }

    /// The operator on this and further operands, with the sizes of this.
    pub fn apply<'a>(&'a self, operator: Operator, others: impl IntoIterator<Item = &'a Self>) -> Self {
        let operands = std::iter::once(self).chain(others).map(|operand| operand.expr.clone()).collect();
        self.derived(ExprKind::Apply(operator, operands), self.facts.uncertain())
    }

    pub fn with_facts(self, facts: Facts) -> Self {
        Self { facts, ..self }
    }

    fn values(&self, operator: Operator, facts: Facts) -> Self {
        if self.facts.is_set { self.clone() } else { self.apply(operator, []).with_facts(facts) }
    }

    pub fn lid(&self) -> Self {
        self.values(Operator::Lid, self.facts.lid())
    }

    pub fn rid(&self) -> Self {
        match self.expr.kind() {
            ExprKind::Inverse(_) => self.inverse().lid(),
            _ => self.values(Operator::Rid, self.facts.rid()),
        }
    }

    pub fn id(&self) -> Self {
        self.values(Operator::Id, self.facts.id())
    }

    /// The pairs of the form (v,v).
    pub fn loops(&self) -> Self {
        if self.facts.is_set { self.clone() } else { self.and(&self.id()) }
    }

    pub fn cross(&self, other: &Self) -> Self {
        self.apply(Operator::Cross, [other]).with_facts(self.facts.cross(other.facts))
    }

    /// This where `guard` is not empty, else nothing.
    pub fn provided(&self, guard: &Self) -> Self {
        let nothing = Self::empty(self.expr.span()).expr;
        self.derived(ExprKind::If(guard.expr.clone(), self.expr.clone(), nothing), self.facts)
    }
}
