//! What a name or variable stands for.

use std::rc::Rc;
use std::sync::Arc;

use super::{Definition, Lets, Local, Lowerer, Scope};
use crate::error::{Error, Result, Span, counted};
use crate::facts::Facts;
use crate::limits::{self, MAX_NESTING};
use crate::plan::{NodeId, Op};
use crate::syntax::operators::Operator;
use crate::syntax::tree::{Expr, ExprKind, OidStrategy, Word};
use crate::syntax::{View, library, print};
use crate::value::Id;

impl Scope {
    pub(super) fn local(&self, name: &str) -> Option<&Local> {
        self.locals.iter().rev().find(|local| local.name == name)
    }

    /// An operand's text for a relation-sensitive oid, with arguments in place of parameters.
    pub(super) fn function_form(&self, operand: &Expr) -> String {
        limits::check();
        print::function_form(operand, &|name| {
            self.local(name)?.argument.as_ref().map(|(argument, scope)| scope.function_form(argument))
        })
    }
}

impl Lowerer<'_> {
    /// The value of a constant, or of a variable that keeps its value throughout the statement.
    pub(super) fn constant(&mut self, expression: &Expr) -> Option<Id> {
        match expression.kind() {
            ExprKind::Constant(text) => Some(self.environment.dictionary().atom(text)),
            ExprKind::Variable(name) if self.scope.local(name).is_none() && !self.assigned.contains(name) => {
                self.environment.variable(name)
            }
            _ => None,
        }
    }

    pub(super) fn variable(&mut self, name: &str, span: Span) -> Result<NodeId> {
        match self.scope.local(name) {
            Some(local) => Ok(local.node),
            None if self.assigned.contains(name) => Ok(self.add(Op::Variable(name.into()), [], span)),
            None => Err(Error::new(format!("unknown variable `{name}`"))
                .with_help(format!("set it with {name} = \"value\""))),
        }
    }

    pub(super) fn name(&mut self, name: &str, span: Span) -> Result<NodeId> {
        if let Some(node) = self.generated.temporary(name).or(self.scope.local(name).map(|local| local.node))
        {
            return Ok(node);
        }
        match self.environment.definition(name) {
            Some(Definition::View(view)) if view.parameters.is_empty() => self.view(name, &view, span),
            Some(Definition::View(view)) => self.inline(name, &view, &[], span),
            _ if self.assigned.contains(name) => Ok(self.add(Op::Reload(name.into()), [], span)),
            Some(Definition::Relation { sizes, in_memory }) => {
                self.plan.relations.insert(name.into(), (Facts::of(sizes), !in_memory));
                Ok(self.add(Op::Load(name.into()), [], span))
            }
            None if self.undefined.is_none()
                && (Operator::named(name).is_some() || library::function(name).is_some()) =>
            {
                Err(Error::new(format!("`{name}` is a function, and needs its arguments"))
                    .with_help(format!("see `help {name}`")))
            }
            None if let Some(undefined) = &mut self.undefined => {
                undefined.extend(
                    (self.views.len() == 1 && !undefined.iter().any(|it| it == name)).then(|| name.into()),
                );
                Ok(self.declare(&mut Scope::default(), name, Facts::unknown()).1)
            }
            None => {
                let known = self
                    .environment
                    .names()
                    .into_iter()
                    .chain(self.scope.locals.iter().map(|it| it.name.clone()));
                let help = format!(
                    "`show_dict` lists the relations; a value goes in quotes: {}",
                    print::quoted(name)
                );
                Err(Error::new(format!("unknown relation `{name}`")).with_help(help).suggesting(name, known))
            }
        }
    }

    pub(super) fn check_assignable(&self, target: &Word) -> Result<()> {
        let name = &target.text;
        let message = if self.in_fix {
            "nothing can be assigned inside `fix`".into()
        } else if !self.views.is_empty() {
            "a view cannot assign".into()
        } else if self.scope.local(name).is_some() {
            format!("`{name}` gets its value from the loop")
        } else if let Some(Definition::View(_)) = self.environment.definition(name) {
            format!("`{name}` is a view, and follows its definition; `define` it anew, or `delete` it first")
        } else {
            return Ok(());
        };
        Err(Error::new(message).at(target.span))
    }

    /// The function that a call names, unless that is an operator.
    pub(super) fn function(&self, name: &str) -> Option<Arc<View>> {
        let operator = Operator::named(name);
        match self.environment.definition(name) {
            _ if operator.is_some_and(Operator::is_core) => None,
            Some(Definition::View(view)) if !self.scope.in_library && !view.parameters.is_empty() => {
                Some(view)
            }
            _ => library::function(name).map(|function| function.view.clone()),
        }
    }

    pub(super) fn inline(
        &mut self,
        name: &str,
        view: &Arc<View>,
        arguments: &[Expr],
        span: Span,
    ) -> Result<NodeId> {
        let mut lets = Lets::new();
        let scope = self.scope_of_call(name, view, arguments, &mut lets)?;
        let key = (Arc::as_ptr(view) as usize, scope.locals.iter().map(|local| local.node).collect());
        let body = match self.inlined.get(&key) {
            Some(&known) => known,
            None => self.inside_view(name, scope, span, |lowerer| lowerer.body_of_view(&view.body()?))?,
        };
        // Relation-sensitive oids are named after the arguments' text, which the nodes do not tell.
        let follows_text = !arguments.is_empty() && self.environment.strategy() == OidStrategy::Relation;
        let is_in_cycle = self.cycles.is_open() && !self.plan[body].free.is_empty();
        if !(self.plan[body].has_effect || follows_text || is_in_cycle) {
            self.inlined.insert(key, body);
        }
        Ok(self.under(lets, body))
    }

    pub(super) fn scope_of_call(
        &mut self,
        name: &str,
        view: &Arc<View>,
        arguments: &[Expr],
        lets: &mut Lets,
    ) -> Result<Rc<Scope>> {
        if arguments.len() != view.parameters.len() {
            let (wanted, parameters) =
                (counted(view.parameters.len(), "argument"), view.parameters.join(", "));
            return Err(Error::new(format!(
                "`{name}({parameters})` takes {wanted}, but has {}",
                arguments.len()
            )));
        }
        let mut locals = Vec::new();
        for (parameter, argument) in view.parameters.iter().zip(arguments) {
            let node = self.expression(argument)?;
            let argument = Some((argument.clone(), self.scope.clone()));
            locals.push(Local { name: parameter.clone(), node: self.reusable(node, lets), argument });
        }
        let in_library =
            !arguments.is_empty() && library::function(name).is_some_and(|it| Arc::ptr_eq(&it.view, view));
        Ok(Rc::new(Scope { locals, in_library }))
    }

    pub(super) fn inside_view<T>(
        &mut self,
        name: &str,
        scope: Rc<Scope>,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(start) = self.views.iter().position(|outer| outer == name).filter(|_| !scope.in_library) {
            let message =
                format!("`{name}` refers to itself: {} uses {name}", self.views[start..].join(" uses "));
            return Err(Error::new(message)
                .with_help("only a view without parameters may; or write the recursion with `+` or `fix`"));
        }
        if self.views.len() >= MAX_NESTING {
            return Err(limits::too_deep("views", self.views.len() + 1));
        }
        if self.views.is_empty() {
            self.plan.span = span;
        }
        self.views.push(name.into());
        let generated = std::mem::take(&mut self.generated);
        let result = self.within(scope, lower);
        self.generated = generated;
        self.views.pop();
        result.map_err(|error| error.within(format_args!("the view `{name}`"), span))
    }

    /// Checks a definition that is already in the environment, by lowering it with unknown arguments. Returns the names in it that are not defined yet.
    pub fn check_view(&mut self, name: &str, parameters: &[String], body: &Expr) -> Result<Vec<String>> {
        let mut scope = Scope::default();
        self.undefined = Some(Vec::new());
        parameters.iter().for_each(|parameter| _ = self.declare(&mut scope, parameter, Facts::unknown()));
        self.views.push(name.into());
        self.within(Rc::new(scope), |lowerer| lowerer.body_of_view(body))?;
        Ok(self.undefined.take().unwrap_or_default())
    }
}
