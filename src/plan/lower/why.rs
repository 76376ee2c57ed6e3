//! A path as an automaton over its leaves, through views, for `why` and the cheapest paths.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Definition, Lets, Lowerer};
use crate::error::{Error, Result};
use crate::limits;
use crate::paths::{Move, Moves, Step};
use crate::plan::{NodeId, Op};
use crate::syntax::print;
use crate::syntax::tree::{Expr, ExprKind, Steps, Why, Word};

/// Views are written out up to this many parts. Past that each is made once and called, which costs a search for
/// each value at which it starts, but keeps views of views from multiplying.
const MOST_UNFOLDED: usize = if cfg!(test) { 3 } else { 2_000 };

/// The most parts of a path, once its views and its bounded steps are written out.
const MOST_PARTS: usize = 200_000;

/// What the steps of a path cost.
#[derive(Clone)]
pub(super) enum Weighing {
    /// The attribute of this name of each step's relation.
    By(Word),
    /// The weights, and the two ends of their rows.
    Given([NodeId; 3]),
}

pub(super) struct Automaton {
    pub moves: Moves,
    pub leaves: Vec<NodeId>,
    weighing: Option<Weighing>,
    may_call: bool,
    /// The views that are being walked.
    open: Vec<String>,
    parts: usize,
    /// The first state of each part that is called, by what it stands for and whether that is read backward.
    called: HashMap<(Callee, bool), usize>,
}

#[derive(PartialEq, Eq, Hash)]
enum Callee {
    Argument(NodeId),
    View(usize, Vec<NodeId>),
}

/// Where a part of the path goes in the automaton.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub from: usize,
    pub to: usize,
    pub backward: bool,
    /// The leaf that holds the values on which the enclosing path may take zero steps, unless it may on all.
    pub zero: Option<usize>,
}

impl Place {
    pub const WHOLE: Self = Self { from: 0, to: 1, backward: false, zero: None };
}

impl Automaton {
    /// The first leaves are the two ends.
    pub fn new(leaves: Vec<NodeId>, weighing: Option<Weighing>, may_call: bool) -> Self {
        Self {
            moves: vec![Vec::new(), Vec::new()],
            leaves,
            weighing,
            may_call,
            open: Vec::new(),
            parts: 0,
            called: HashMap::new(),
        }
    }

    fn state(&mut self) -> usize {
        self.moves.push(Vec::new());
        self.moves.len() - 1
    }

    /// Where a view or argument has to be walked, unless it is now called and has been walked before.
    fn place_of(&mut self, callee: Callee, place: Place) -> Option<Place> {
        if self.parts < MOST_UNFOLDED || !self.may_call {
            return Some(place);
        }
        let unused = self.moves.len();
        let start = *self.called.entry((callee, place.backward)).or_insert(unused);
        self.moves[place.from].push((Move::Call { start, end: start + 1 }, place.to));
        (start == unused).then(|| Place { from: self.state(), to: self.state(), ..place })
    }

    fn leaf(&mut self, node: NodeId) -> usize {
        let recent = self.leaves.len().saturating_sub(64).max(2)..self.leaves.len();
        recent
            .into_iter()
            .find(|&at| self.leaves[at] == node)
            .unwrap_or_else(|| (self.leaves.push(node), self.leaves.len() - 1).1)
    }
}

impl Lowerer<'_> {
    /// The root's results are the two ends and then the automaton's leaves, from number 2 on.
    pub fn why(&mut self, Why { from, to, path, by }: &Why) -> Result<(NodeId, Moves)> {
        let whole = self.expression(path)?;
        if self.plan[whole].has_effect {
            return Err(
                Error::new("`why` cannot explain a path that assigns or makes new oids").at(path.span())
            );
        }
        let mut automaton = Automaton::new(self.all([from, to])?, by.clone().map(Weighing::By), true);
        self.walk_path(path, Place::WHOLE, None, &mut automaton)?;
        Ok((self.plan.add(Op::Results, automaton.leaves), automaton.moves))
    }

    /// A path of its own, with its own zero steps. `label` names it if it is a leaf.
    pub(super) fn walk_path(
        &mut self,
        path: &Expr,
        place: Place,
        label: Option<&str>,
        automaton: &mut Automaton,
    ) -> Result<()> {
        let (leaves, has_zero_steps) = path.path_leaves();
        let leaves = if has_zero_steps { self.all(leaves)? } else { Vec::new() };
        let zero = has_zero_steps.then(|| automaton.leaf(self.plan.add(Op::Id, leaves)));
        limits::deep(|| self.walk(path, Place { zero, ..place }, label, automaton))
    }

    pub(super) fn walk(
        &mut self,
        path: &Expr,
        place: Place,
        label: Option<&str>,
        automaton: &mut Automaton,
    ) -> Result<()> {
        limits::check();
        automaton.parts += 1;
        if automaton.parts > MOST_PARTS {
            return Err(Error::new(format!(
                "written out, this path has more than {MOST_PARTS} parts, which is the limit for a search"
            )));
        }
        let (form, operands) = match (path.kind(), path.path_operands()) {
            (ExprKind::Compose(_), Some(operands)) => ("compose", operands),
            (ExprKind::Union(_), Some(operands)) => ("union", operands),
            (ExprKind::Inverse(_), Some(operands)) => ("inv", operands),

            (_, Some(operands)) => ("closure", operands),
            (ExprKind::Call(function, operands), _)
                if ["compose", "union", "inv", "closure"].contains(&&*function.text) =>
            {
                (&*function.text, &operands[..])
            }
            _ => return self.walk_leaf(path, place, label, automaton),
        };
        let mut part = |operand: &Expr, place: Place, automaton: &mut Automaton| match path.path_operands() {
            Some(_) => limits::deep(|| self.walk(operand, place, None, automaton)),
            None => self.walk_path(operand, place, None, automaton),
        };
        match form {
            "compose" => {
                let mut from = place.from;
                for position in 0..operands.len() {
                    let operand =
                        &operands[if place.backward { operands.len() - 1 - position } else { position }];
                    let to = if position + 1 == operands.len() { place.to } else { automaton.state() };
                    part(operand, Place { from, to, ..place }, automaton)?;
                    from = to;
                }
            }
            "union" => operands.iter().try_for_each(|operand| part(operand, place, automaton))?,
            "inv" => part(&operands[0], Place { backward: !place.backward, ..place }, automaton)?,
            _ => {
                let steps =
                    if let ExprKind::Repeat(_, steps) = path.kind() { *steps } else { Steps::ONE_OR_MORE };
                if steps.min == 0 {
                    automaton.moves[place.from].push((place.zero.map_or(Move::Free, Move::Stay), place.to));
                }
                let (mut from, copies) = (automaton.state(), steps.max.unwrap_or(steps.min.max(1)));
                automaton.moves[place.from].push((Move::Free, from));
                for taken in 1..=copies {
                    let to = automaton.state();
                    automaton.moves[to].extend((taken >= steps.min).then_some((Move::Free, place.to)));
                    automaton.moves[to]
                        .extend((taken == copies && steps.max.is_none()).then_some((Move::Free, from)));
                    part(&operands[0], Place { from, to, ..place }, automaton)?;
                    from = to;
                }
            }
        }
        Ok(())
    }

    fn walk_leaf(
        &mut self,
        leaf: &Expr,
        place: Place,
        label: Option<&str>,
        automaton: &mut Automaton,
    ) -> Result<()> {
        let local = leaf.as_name().and_then(|name| self.scope.local(name));
        if let Some(((argument, scope), node)) = local.and_then(|it| Some((it.argument.clone()?, it.node))) {
            let Some(place) = automaton.place_of(Callee::Argument(node), place) else { return Ok(()) };
            return self.within(scope, |lowerer| lowerer.walk_path(&argument, place, None, automaton));
        }
        let view = match leaf.kind() {
            ExprKind::Call(function, arguments) => {
                self.function(&function.text).map(|view| (&function.text, view, &arguments[..]))
            }
            ExprKind::Name(name) => match self.environment.definition(name) {
                Some(Definition::View(_)) if !automaton.may_call && automaton.open.contains(name) => {
                    return Err(Error::new(format!(
                        "a search cannot follow `{name}`, which refers to itself"
                    ))
                    .with_help("`why` can"));
                }
                Some(Definition::View(view)) => Some((name, view, &[][..])),
                _ => None,
            },
            _ => None,
        };
        let text = leaf.as_name().map_or_else(|| leaf.to_string(), print::name);
        if let Some((name, view, arguments)) = view {
            let scope = self.scope_of_call(name, &view, arguments, &mut Lets::new())?;
            let callee =
                Callee::View(Arc::as_ptr(&view) as usize, scope.locals.iter().map(|it| it.node).collect());
            // A view on a cycle can only be called.
            automaton.parts +=
                if automaton.open.contains(name) && arguments.is_empty() && automaton.parts < MOST_UNFOLDED {
                    MOST_UNFOLDED
                } else {
                    0
                };
            let Some(place) = automaton.place_of(callee, place) else { return Ok(()) };

            let generated = std::mem::take(&mut self.generated);
            automaton.open.extend(arguments.is_empty().then(|| name.clone()));
            let walked =
                self.within(scope, |lowerer| lowerer.walk_path(&view.body()?, place, Some(&text), automaton));
            automaton.open.pop_if(|_| arguments.is_empty());
            self.generated = generated;
            return walked;
        }
        let is_compound = matches!(leaf.kind(), ExprKind::Inter(_) | ExprKind::Diff(_) | ExprKind::Graph(_));
        let label = match label.filter(|_| leaf.as_name().is_none()) {
            Some(view) => view.to_owned(),
            None if is_compound && place.backward => format!("({text})"),
            None => text,
        };
        let node = self.expression(leaf)?;
        self.step(node, leaf, if place.backward { format!("~{label}") } else { label }, place, automaton)
    }

    pub(super) fn step(
        &mut self,
        node: NodeId,
        written: &Expr,
        label: String,
        place: Place,
        automaton: &mut Automaton,
    ) -> Result<()> {
        let leaf = automaton.leaf(node);
        let own = if written.is_value() {
            Move::Stay(leaf)
        } else {
            let weights = automaton
                .weighing
                .clone()
                .map(|weighing| self.weights(&weighing, written.as_name()))
                .transpose()?;
            Move::Step(Step {
                leaf,
                backward: place.backward,
                label,
                weights: weights.map(|all| all.map(|it| automaton.leaf(it))),
            })
        };
        automaton.moves[place.from].push((own, place.to));
        Ok(())
    }
}
