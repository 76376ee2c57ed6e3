//! `distance` and `cheapest`, and where the weight of a step comes from.

use super::why::{Automaton, Place, Weighing};
use super::{Lets, Lowerer};
use crate::error::{Error, Result, Span};
use crate::paths::{Goal, Move, Search};
use crate::plan::{NodeId, Op, Unique};
use crate::syntax::tree::{Expr, ExprKind, Word};

impl Lowerer<'_> {
    /// The relations that have edge rows.
    fn with_rows(&self) -> Vec<String> {
        let names = self
            .environment
            .names()
            .into_iter()
            .filter_map(|name| name.strip_suffix("_from").map(String::from));
        names.filter(|name| self.environment.definition(&format!("{name}_to")).is_some()).collect()
    }

    /// The union of this attribute of the rows of these relations.
    fn of_rows(&mut self, owners: &[String], attribute: &str, span: Span) -> Result<NodeId> {
        let all = owners
            .iter()
            .map(|owner| self.name(&format!("{owner}_{attribute}"), span))
            .collect::<Result<_>>()?;
        Ok(self.plan.combine(Op::Union, all))
    }

    fn with_ends(&mut self, weights: NodeId, owners: &[String], span: Span) -> Result<[NodeId; 3]> {
        Ok([weights, self.of_rows(owners, "from", span)?, self.of_rows(owners, "to", span)?])
    }

    /// A relation's own attribute, or else that of any relation, or else a relation of that name.
    pub(super) fn weights(&mut self, weighing: &Weighing, leaf: Option<&str>) -> Result<[NodeId; 3]> {
        let Word { text, span } = match weighing {
            Weighing::By(attribute) => attribute,
            Weighing::Given(nodes) => return Ok(*nodes),
        };
        let (mut owners, has) = (self.with_rows(), |name: &str| self.environment.definition(name).is_some());
        let weights = match leaf.map(|leaf| (leaf, format!("{leaf}_{text}"))).filter(|(_, own)| has(own)) {
            Some((leaf, own)) => {
                owners.retain(|owner| owner == leaf);
                self.name(&own, *span)?
            }
            None if has(text) || self.scope.local(text).is_some() => self.name(text, *span)?,
            None => {
                owners.retain(|owner| has(&format!("{owner}_{text}")));
                if owners.is_empty() {
                    let (own, help) =
                        (format!("{}_{text}", leaf.unwrap_or("r")), "import the edges `with` that column");
                    let error =
                        Error::new(format!("no edge has the attribute `{text}`: there is no `{own}`"))
                            .with_help(help);
                    return Err(error.suggesting(&own, self.environment.names()).at(*span));
                }
                self.of_rows(&owners, text, *span)?
            }
        };
        self.with_ends(weights, &owners, *span)
    }

    fn search(&mut self, automaton: Automaton, goal: Goal, span: Span) -> Result<NodeId> {
        if automaton.leaves[2..].iter().any(|&leaf| self.plan[leaf].has_effect) {
            return Err(Error::new("a search cannot follow a path that assigns or makes new oids"));
        }
        Ok(self.add(
            Op::Cheapest(Unique::new(Search { moves: automaton.moves, goal })),
            automaton.leaves,
            span,
        ))
    }

    pub(super) fn cheapest(&mut self, operands: &[Expr], span: Span) -> Result<NodeId> {
        let attribute = |written: &Expr| match written.kind() {
            ExprKind::Constant(text) => Ok(Weighing::By(Word { text: text.clone(), span: written.span() })),
            _ => Err(Error::new("expected the name of an attribute, in quotes").at(written.span())),
        };
        let (ends, path) = (self.all([&operands[0], &operands[2]])?, &operands[1]);
        self.expression(path)?;
        let mut automaton = Automaton::new(ends, operands.get(3).map(attribute).transpose()?, false);
        self.walk(path, Place::WHOLE, None, &mut automaton)?;
        self.search(automaton, Goal::Pairs, span)
    }

    pub(super) fn distance(&mut self, operands: &[Expr], span: Span) -> Result<NodeId> {
        let (mut nodes, mut lets) = (self.all(operands)?, Lets::new());
        let Some(written) = operands.get(2) else { return Ok(self.add(Op::Distance, nodes, span)) };
        nodes.iter_mut().for_each(|node| *node = self.reusable(*node, &mut lets));
        let (mut owners, ends) = (self.with_rows(), vec![nodes[0], self.plan.empty()]);
        let own = owners
            .iter()
            .filter(|owner| written.as_name().is_some_and(|it| it.starts_with(&format!("{owner}_"))));
        let own = own.max_by_key(|owner| owner.len()).cloned();
        owners.retain(|owner| own.as_ref().is_none_or(|own| own == owner));
        let looped = |lowerer: &mut Self, owners: &[String]| {
            let mut automaton = Automaton::new(
                ends.clone(),
                Some(Weighing::Given(lowerer.with_ends(nodes[2], owners, span)?)),
                false,
            );
            automaton.moves[0].push((Move::Free, 1));
            let around = Place { to: 0, ..Place::WHOLE };
            // Rows belong to the relations that r is made of, and pair oids to r itself.
            match owners {
                [] => {
                    lowerer.step(nodes[1], &operands[1], operands[1].to_string(), around, &mut automaton)?
                }
                _ => lowerer.walk_path(&operands[1], around, None, &mut automaton)?,
            }
            lowerer.search(automaton, Goal::Distance, span)
        };
        let mut body = looped(self, &owners)?;
        if own.is_none() && !owners.is_empty() {
            let (by_pairs, keys) = (looped(self, &[])?, self.add(Op::Lid, [nodes[2]], span));
            let pair_oids = self.add(Op::Part { left: true }, [keys], span);
            body = self.add(Op::If, [pair_oids, by_pairs, body], span);
        }
        Ok(self.under(lets, body))
    }
}
