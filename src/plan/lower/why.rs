//! A path as an automaton over its leaves, through views, for `why`.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Definition, Lets, Lowerer};
use crate::error::{Error, Result};
use crate::limits;
use crate::plan::{NodeId, Op};
use crate::syntax::print;
use crate::syntax::tree::{Expr, ExprKind, Steps};

/// Views are written out up to this many parts. Past that each is made once and called, which costs a search for
/// each value at which it starts, but keeps views of views from multiplying.
const MOST_UNFOLDED: usize = if cfg!(test) { 3 } else { 2_000 };

pub enum Move {
    /// Any way from one state to another, in a part of the automaton that no other move leads to.
    Call {
        start: usize,
        end: usize,
    },
    Free,
    /// Stays on a value that is in the leaf with this number.
    Stay(usize),
    Step {
        leaf: usize,
        backward: bool,
        label: String,
    },
}

/// It starts in state 0 and accepts in state 1.
pub struct Automaton {
    /// Each state's moves, with the states that they lead to.
    pub moves: Vec<Vec<(Move, usize)>>,
    leaves: Vec<NodeId>,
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
struct Place {
    from: usize,
    to: usize,
    backward: bool,
    /// The leaf that holds the values on which the enclosing path may take zero steps.
    zero: Option<usize>,
}

impl Automaton {
    fn state(&mut self) -> usize {
        self.moves.push(Vec::new());
        self.moves.len() - 1
    }

    /// Where a view or argument has to be walked, unless it is now called and has been walked before.
    fn place_of(&mut self, callee: Callee, place: Place) -> Option<Place> {
        if self.parts < MOST_UNFOLDED {
            return Some(place);
        }
        let unused = self.moves.len();
        let start = *self.called.entry((callee, place.backward)).or_insert(unused);
        self.moves[place.from].push((Move::Call { start, end: start + 1 }, place.to));
        (start == unused).then(|| Place { from: self.state(), to: self.state(), ..place })
    }

    fn leaf(&mut self, node: NodeId) -> usize {
        self.leaves.push(node);
        self.leaves.len() - 1
    }
}

impl Lowerer<'_> {
    /// The root's results are the two ends and then the automaton's leaves, from number 2 on.
    pub fn why(&mut self, from: &Expr, to: &Expr, path: &Expr) -> Result<(NodeId, Automaton)> {
        let whole = self.expression(path)?;
        if self.plan[whole].has_effect {
            return Err(
                Error::new("`why` cannot explain a path that assigns or makes new oids").at(path.span())
            );
        }
        let (moves, leaves) = (vec![Vec::new(), Vec::new()], self.all([from, to])?);
        let mut automaton = Automaton { moves, leaves, parts: 0, called: HashMap::new() };
        self.walk_path(path, Place { from: 0, to: 1, backward: false, zero: None }, None, &mut automaton)?;
        Ok((self.plan.add(Op::Results, automaton.leaves.clone()), automaton))
    }

    /// A path of its own, with its own zero steps. `label` names it if it is a leaf.
    fn walk_path(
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

    fn walk(
        &mut self,
        path: &Expr,
        place: Place,
        label: Option<&str>,
        automaton: &mut Automaton,
    ) -> Result<()> {
        limits::check();
        automaton.parts += 1;
        let (form, operands) = match (path.kind(), path.path_operands()) {
            (ExprKind::Compose(_), Some(operands)) => ("compose", operands),
            (ExprKind::Union(_), Some(operands)) => ("union", operands),
            (ExprKind::Inverse(_), Some(operands)) => ("inv", operands),
            (ExprKind::Repeat(_, Steps::ZeroOrOne), Some(operands)) => ("union", operands),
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
                let (from, to) = (automaton.state(), automaton.state());
                automaton.moves[place.from].push((Move::Free, from));
                automaton.moves[to].extend([(Move::Free, place.to), (Move::Free, from)]);
                part(&operands[0], Place { from, to, ..place }, automaton)?;
            }
        }
        if let (ExprKind::Repeat(_, Steps::ZeroOrMore | Steps::ZeroOrOne), Some(zero)) =
            (path.kind(), place.zero)
        {
            automaton.moves[place.from].push((Move::Stay(zero), place.to));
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
            let Some(place) = automaton.place_of(callee, place) else { return Ok(()) };
            // An argument may call the same function again, so this is no check for cycles; lowering was.
            return self
                .within(scope, |lowerer| lowerer.walk_path(&view.body()?, place, Some(&text), automaton));
        }
        let number = automaton.leaf(self.expression(leaf)?);
        let is_compound = matches!(leaf.kind(), ExprKind::Inter(_) | ExprKind::Diff(_) | ExprKind::Graph(_));
        let label = match label.filter(|_| leaf.as_name().is_none()) {
            Some(view) => view.to_owned(),
            None if is_compound && place.backward => format!("({text})"),
            None => text,
        };
        let label = if place.backward { format!("~{label}") } else { label };
        let step = if leaf.is_value() {
            Move::Stay(number)
        } else {
            Move::Step { leaf: number, backward: place.backward, label }
        };
        automaton.moves[place.from].push((step, place.to));
        Ok(())
    }
}
