//! Views that refer to each other in a cycle, as one fixed point.
//!
//! A view that is met again while it is being inlined gets a variable. As in Tarjan's algorithm, the outermost view
//! that is so referred to closes the cycle, with a relation for each variable.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Lowerer;
use crate::error::{Error, Result, Span};
use crate::facts::Facts;
use crate::plan::{Binder, NodeId, Op};
use crate::syntax::View;

#[derive(Default)]
pub(super) struct Cycles {
    /// The depth of the outermost open view that what is being inlined has referred to.
    outermost: Option<usize>,
    variables: HashMap<String, Binder>,
    /// The finished views of cycles that are still open, each with its node and that depth.
    members: HashMap<String, (NodeId, usize)>,
    defined: Vec<(Binder, NodeId)>,
    /// The written operators that make oids.
    pub taggings: Vec<NodeId>,
}

impl Cycles {
    pub fn is_open(&self) -> bool {
        self.outermost.is_some()
    }

    fn refer_to(&mut self, depth: Option<usize>) {
        self.outermost = self.outermost.into_iter().chain(depth).min();
    }
}

impl Lowerer<'_> {
    /// A view without parameters.
    pub(super) fn view(&mut self, name: &str, view: &Arc<View>, span: Span) -> Result<NodeId> {
        if let Some(depth) = self.views.iter().position(|open| open == name) {
            self.cycles.refer_to(Some(depth));
            let variable = self
                .cycles
                .variables
                .entry(name.into())
                .or_insert_with(|| self.plan.binder(name, Facts::unknown()));
            return Ok(self.plan.add(Op::Local(*variable), []));
        }
        if let Some(&(node, depth)) = self.cycles.members.get(name) {
            self.cycles.refer_to(Some(depth));
            return Ok(node);
        }
        let (depth, before, first) =
            (self.views.len(), self.cycles.outermost.take(), self.cycles.defined.len());
        let body = self.inline(name, view, &[], span)?;
        let Some(outermost) = std::mem::replace(&mut self.cycles.outermost, before) else { return Ok(body) };
        let variable = self.cycles.variables.remove(name);
        self.cycles.defined.extend(variable.map(|variable| (variable, body)));
        if outermost < depth {
            let node = variable.map_or(body, |variable| self.plan.add(Op::Local(variable), []));
            self.cycles.members.values_mut().filter(|it| it.1 >= depth).for_each(|it| it.1 = outermost);
            self.cycles.members.insert(name.into(), (node, outermost));
            self.cycles.refer_to(Some(outermost));
            return Ok(node);
        }
        self.cycles.members.retain(|_, member| member.1 < depth);
        let (variables, bodies): (Vec<Binder>, Vec<NodeId>) = self.cycles.defined.drain(first..).unzip();
        for &variable in variables.iter().filter(|_| self.undefined.is_none()) {
            let cause = if self.cycles.taggings.iter().any(|&it| self.plan[it].free.contains(&variable)) {
                "makes oids of it, and might never end"
            } else if bodies.iter().any(|&body| self.plan.non_monotone_part(body, variable).is_some()) {
                "is not monotone: it can lose pairs as that grows"
            } else {
                continue;
            };
            let error = Error::new(format!(
                "the view `{}` refers to itself, and a step of that cycle {cause}",
                self.plan.binders[variable].0
            ));
            return Err(error.with_help("`not` and `-` may take only what lies outside the cycle"));
        }
        let grown = variables.into_iter().map(|variable| self.plan.with_rounds(variable)).collect();
        let fixed = self.add(Op::Fix(grown), bodies, span);
        self.inlined.insert((Arc::as_ptr(view) as usize, Vec::new()), fixed);
        Ok(fixed)
    }
}
