//! From trees to a plan that does what was written: names are resolved, views inlined and patterns translated.

mod calls;
mod cycles;
mod names;
mod paths;
mod queries;
mod why;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::{Binder, NodeId, Op, Plan};
use crate::error::{Error, Result, Span};
use crate::facts::Facts;
use crate::limits;
use crate::relation::{Schema, Sizes};
use crate::syntax::View;
use crate::syntax::tree::{Expr, ExprKind, Fold, OidStrategy, Steps, Word};
use crate::value::{Dictionary, Id};

pub enum Definition {
    Relation { sizes: Sizes, in_memory: bool },
    View(Arc<View>),
}

/// What names mean when the statement starts.
pub trait Environment {
    fn definition(&self, name: &str) -> Option<Definition>;
    fn names(&self) -> Vec<String>;
    fn variable(&self, name: &str) -> Option<Id>;
    fn schema(&self, name: &str) -> Option<&Schema>;
    fn strategy(&self) -> OidStrategy;
    fn dictionary(&mut self) -> &mut Dictionary;
}

/// A parameter, a loop's variable or the variable of a `fix`.
#[derive(Clone)]
struct Local {
    name: String,
    node: NodeId,
    /// A parameter's argument, and where it was written.
    argument: Option<(Expr, Rc<Scope>)>,
}

#[derive(Clone, Default)]
struct Scope {
    locals: Vec<Local>,
    /// The library's functions call each other, whatever the user has defined.
    in_library: bool,
}

/// Values with effects, in order, each under the binder through which it is used.
type Lets = Vec<(Binder, NodeId)>;

pub struct Lowerer<'a> {
    environment: &'a mut dyn Environment,
    plan: Plan,
    scope: Rc<Scope>,
    /// The relations and variables that the statement assigns.
    assigned: HashSet<String>,
    /// The views being inlined, outermost first.
    views: Vec<String>,
    inlined: HashMap<(usize, Vec<NodeId>), NodeId>,
    in_fix: bool,
    generated: queries::Generated,
    cycles: cycles::Cycles,
    /// While a definition is checked: the names in it that stand for nothing yet.
    undefined: Option<Vec<String>>,
    pub warnings: Vec<String>,
    /// A table is only counted, and becomes one cell with that number.
    pub counts_rows: bool,
    /// The one pass that works on patterns, and not on the plan, is run.
    pub optimizes: bool,
    /// What `explain` shows of each pattern, and what its schema may rule out.
    pub translations: Vec<crate::graph::Translation>,
}

impl<'a> Lowerer<'a> {
    /// `expressions` are all that the statement holds.
    pub fn new<'e>(
        environment: &'a mut dyn Environment,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Self {
        let assigned = expressions.into_iter().flat_map(|whole| {
            // The outermost assignment comes last, so nothing reads what it assigns.
            let inner = if let ExprKind::Assign(_, value) = whole.kind() { value } else { whole };
            inner.descendants()
        });
        let assigned = assigned.filter_map(|expression| match expression.kind() {
            ExprKind::Assign(target, _) | ExprKind::SetVariable(target, _) => Some(target.text.clone()),
            _ => None,
        });
        let (plan, scope, views, inlined, generated, translations) = Default::default();
        Self {
            environment,
            plan,
            scope,
            assigned: assigned.collect(),
            views,
            inlined,
            in_fix: false,
            counts_rows: false,
            optimizes: true,
            cycles: Default::default(),
            undefined: None,
            warnings: Vec::new(),
            generated,
            translations,
        }
    }

    pub fn results(&mut self, expressions: &[&Expr]) -> Result<NodeId> {
        let nodes = self.all(expressions.iter().copied())?;
        Ok(self.plan.add(Op::Results, nodes))
    }

    pub fn into_plan(self) -> Plan {
        self.plan
    }

    fn all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<NodeId>> {
        expressions.into_iter().map(|expression| self.expression(expression)).collect()
    }

    fn add(&mut self, op: Op, args: impl Into<Vec<NodeId>>, span: Span) -> NodeId {
        // A span inside a view refers to other text; the place where the view is used stays set.
        if self.views.is_empty() {
            self.plan.span = span;
        }
        self.plan.add(op, args)
    }

    fn expression(&mut self, expression: &Expr) -> Result<NodeId> {
        match self.generated.adopted(expression) {
            Some(node) => Ok(node),
            None => limits::deep(|| self.lower(expression)).map_err(|error| error.at(expression.span())),
        }
    }

    fn lower(&mut self, expression: &Expr) -> Result<NodeId> {
        let span = expression.span();
        if let Some(pairs) = self.constant_pairs(expression) {
            return Ok(self.plan.literal(pairs));
        }
        let (op, args) = match expression.kind() {
            ExprKind::Name(name) => return self.name(name, span),
            ExprKind::Variable(name) | ExprKind::Constant(name) => return self.variable(name, span),
            ExprKind::Call(function, operands) => return self.call(function, operands, span),
            ExprKind::Apply(operator, operands) => return self.operator(*operator, operands, false, span),
            ExprKind::Compose(_) | ExprKind::Union(_) | ExprKind::Inverse(_) | ExprKind::Repeat(..) => {
                return self.path(expression);
            }
            ExprKind::Graph(_) | ExprKind::GraphFile(_) | ExprKind::Tabulate(..) => {
                return self.query(expression);
            }
            ExprKind::Pair(left, right) => (Op::Cross, self.all([left, right])?),
            ExprKind::Set(items) => (Op::Union, self.all(items)?),
            ExprKind::Inter(operands) => {
                self.warnings.extend(disjoint_selections(operands).filter(|_| self.generated.is_off()));
                (Op::Inter, self.all(operands)?)
            }
            ExprKind::Diff(operands) => {
                let (kept, removed) = (self.expression(&operands[0])?, self.all(&operands[1..])?);
                (Op::Diff, vec![kept, self.plan.combine(Op::Union, removed)])
            }
            ExprKind::If(test, then, otherwise) => (Op::If, self.all([test, then, otherwise])?),
            ExprKind::For { variables, range, fold, body } => self.for_loop(variables, range, *fold, body)?,
            ExprKind::Assign(target, value) => {
                self.check_assignable(target)?;
                (Op::Assign(target.text.clone()), self.all([value])?)
            }
            ExprKind::SetVariable(target, value) => {
                self.check_assignable(target)?;
                (Op::SetVariable(target.text.clone()), self.all([value])?)
            }
        };
        Ok(self.add(op, args, span))
    }

    /// The pairs of a constant, a pair of constants, or a set of those.
    fn constant_pairs(&mut self, expression: &Expr) -> Option<Vec<(Id, Id)>> {
        let items = if let ExprKind::Set(items) = expression.kind() {
            &items[..]
        } else {
            std::slice::from_ref(expression)
        };
        let mut pair = |item: &Expr| match item.kind() {
            ExprKind::Pair(left, right) => Some((self.constant(left)?, self.constant(right)?)),
            _ => self.constant(item).map(|id| (id, id)),
        };
        items.iter().map(&mut pair).collect()
    }

    fn for_loop(
        &mut self,
        variables: &[Word; 2],
        range: &Expr,
        fold: Fold,
        body: &Expr,
    ) -> Result<(Op, Vec<NodeId>)> {
        if variables[0].text == variables[1].text {
            return Err(Error::new("the two variables of a loop need different names").at(variables[1].span));
        }
        let (range, mut scope) = (self.expression(range)?, Scope::clone(&self.scope));
        let [left, right] =
            variables.each_ref().map(|variable| self.declare(&mut scope, &variable.text, Facts::set(1.0)).0);
        let body = self.within(Rc::new(scope), |lowerer| lowerer.expression(body))?;
        Ok((Op::For { left, right, fold }, vec![range, body]))
    }

    fn declare(&mut self, scope: &mut Scope, name: &str, facts: Facts) -> (Binder, NodeId) {
        let binder = self.plan.binder(name, facts);
        let node = self.plan.add(Op::Local(binder), []);
        scope.locals.push(Local { name: name.into(), node, argument: None });
        (binder, node)
    }

    fn within<T>(&mut self, scope: Rc<Scope>, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = lower(self);
        self.scope = outer;
        result
    }

    /// A node for the same value that may be used any number of times.
    fn reusable(&mut self, node: NodeId, lets: &mut Lets) -> NodeId {
        if !self.plan[node].has_effect {
            return node;
        }
        let binder = self.plan.binder(&format!("once{}", self.plan.binders.len() + 1), self.plan[node].facts);
        lets.push((binder, node));
        self.plan.add(Op::Local(binder), [])
    }

    fn under(&mut self, lets: Lets, body: NodeId) -> NodeId {
        lets.into_iter()
            .rev()
            .fold(body, |body, (binder, value)| self.plan.add(Op::Let(binder), [value, body]))
    }

    /// A maximal expression of `. | ~ + * ? {m,n}`, in which zero steps is the identity on the values of its leaves.
    fn path(&mut self, path: &Expr) -> Result<NodeId> {
        if !self.generated.is_off() {
            let operands = self.all(path.path_operands().unwrap_or_default())?;
            return Ok(self.path_step(path, operands, None));
        }
        let ((leaves, has_zero_steps), mut lets) = (path.path_leaves(), Lets::new());
        let mut nodes = self.all(leaves)?;
        let zero = has_zero_steps.then(|| {
            nodes.iter_mut().for_each(|node| *node = self.reusable(*node, &mut lets));
            self.add(Op::Id, nodes.clone(), path.span())
        });
        let body = self.path_over(path, &mut nodes.into_iter(), zero);
        Ok(self.under(lets, body))
    }

    fn path_over(
        &mut self,
        path: &Expr,
        leaves: &mut dyn Iterator<Item = NodeId>,
        zero: Option<NodeId>,
    ) -> NodeId {
        let Some(operands) = path.path_operands() else {
            return leaves.next().expect("each leaf was lowered");
        };
        let operands =
            operands.iter().map(|operand| limits::deep(|| self.path_over(operand, leaves, zero))).collect();
        self.path_step(path, operands, zero)
    }

    fn path_step(&mut self, path: &Expr, mut operands: Vec<NodeId>, zero: Option<NodeId>) -> NodeId {
        let op = match path.kind() {
            ExprKind::Compose(_) => Op::Compose,
            ExprKind::Inverse(_) => Op::Inverse,
            ExprKind::Repeat(_, steps) => {
                let op = match steps.positive() {
                    Some(Steps::ONE_OR_MORE) => Some(Op::Closure),
                    Some(steps) => (steps.max != Some(1)).then_some(Op::Repeat(steps)),
                    None => (operands.clear(), None).1,
                };
                if let Some(op) = op {
                    operands = vec![self.add(op, operands, path.span())];
                }
                operands.extend(zero.filter(|_| steps.min == 0));
                return self.plan.combine(Op::Union, operands);
            }
            _ => Op::Union,
        };
        self.add(op, operands, path.span())
    }
}

/// The warning for `"a" . r & "b" . r`, whose sides keep their constants and so share no pair.
fn disjoint_selections(operands: &[Expr]) -> Option<String> {
    [("rid", <[Expr]>::first as fn(&[Expr]) -> Option<&Expr>), ("lid", <[Expr]>::last)].into_iter().find_map(|(values, end)| {
        let constant = |operand: &Expr| match operand.kind() {
            ExprKind::Compose(factors) if let ExprKind::Constant(text) = end(factors)?.kind() => Some(text.clone()),
            _ => None,
        };
        let constants: HashSet<String> = operands.iter().filter_map(constant).collect();
        let meant = || operands.iter().map(|it| format!("{values}({})", crate::error::excerpt(&it.to_string()))).collect::<Vec<_>>().join(" & ");
        (constants.len() > 1).then(|| format!("selections from different constants share no pair; for the values that they share, write {}", meant()))
    })
}
