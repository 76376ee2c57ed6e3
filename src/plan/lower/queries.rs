//! Query graphs, through the statements that they translate to, and `tabulate`.

use std::collections::HashMap;

use super::{Lets, Lowerer};
use crate::error::{Error, Result, Span};
use crate::facts::Facts;
use crate::graph::{self, Context, Ending, Line, Purpose};
use crate::join::{Column, Join, Source};
use crate::plan::{NodeId, Op, Unique};
use crate::relation::Schema;
use crate::syntax::query::{Item, ItemKind, Query, Selection};
use crate::syntax::tree::{Expr, ExprKind, Word};

/// What the names and leaves in a translation stand for. Empty while the user's own text is lowered.
#[derive(Default)]
pub struct Generated {
    /// By identity. The expression is kept so that no other gets its address.
    adopted: HashMap<usize, (Expr, NodeId)>,
    temporaries: HashMap<String, NodeId>,
}

impl Generated {
    pub fn is_off(&self) -> bool {
        self.adopted.is_empty()
    }

    pub fn adopted(&self, expression: &Expr) -> Option<NodeId> {
        self.adopted.get(&expression.identity()).map(|(_, node)| *node)
    }

    pub fn temporary(&self, name: &str) -> Option<NodeId> {
        self.temporaries.get(name).copied()
    }
}

struct Inspector<'a, 'b> {
    lowerer: &'a mut Lowerer<'b>,
    generated: Generated,
}

impl Context for Inspector<'_, '_> {
    fn inspect(&mut self, expression: &Expr) -> Result<(Facts, bool)> {
        let node = match self.generated.adopted(expression) {
            Some(known) if !self.lowerer.plan[known].has_effect => known,
            _ => self.lowerer.expression(expression)?,
        };
        self.generated.adopted.insert(expression.identity(), (expression.clone(), node));
        Ok((self.lowerer.plan[node].facts, self.lowerer.plan[node].has_effect))
    }

    fn has(&self, name: &str) -> bool {
        let Lowerer { environment, scope, assigned, .. } = &*self.lowerer;
        scope.local(name).is_some() || assigned.contains(name) || environment.definition(name).is_some()
    }

    fn schema(&self, name: &str) -> Option<&Schema> {
        self.lowerer.environment.schema(name).filter(|_| self.lowerer.scope.local(name).is_none())
    }

    fn schemas(&self) -> Vec<(String, Schema)> {
        let names = self.lowerer.environment.names().into_iter();
        names
            .filter_map(|name| Some((name.clone(), self.lowerer.environment.schema(&name)?.clone())))
            .collect()
    }
}

impl Lowerer<'_> {
    /// A query inside an expression, as a relation.
    pub(super) fn query(&mut self, expression: &Expr) -> Result<NodeId> {
        match expression.kind() {
            ExprKind::Tabulate(rows, selection) => self.tabulate(rows, selection, false, expression.span()),
            ExprKind::Graph(query) => {
                self.translate(query, expression.span(), Purpose::Answer, Self::relation_of)
            }
            _ => Err(Error::new(
                "a query from a file must be a whole statement, or follow `name =`; a view needs the query itself",
            )),
        }
    }

    fn relation_of(&mut self, ending: &Ending) -> Result<NodeId> {
        match ending {
            Ending::Table(table) if matches!(table.kind(), ExprKind::Tabulate(_, it) if it.items.len() > 2) =>
            {
                let help = "select one item for a set, or two; `add node` keeps wider rows";
                Err(Error::new("a relation has two columns, but this query selects more").with_help(help))
            }
            Ending::Pairs { pairs: answer, .. } | Ending::Table(answer) => self.expression(answer),
            _ => Err(Error::new("an action must be a whole statement; only `select` gives a relation")),
        }
    }

    /// A query that is the whole statement. Its translation is the last of `translations`.
    pub fn whole_query(&mut self, query: &Query, span: Span, purpose: Purpose) -> Result<NodeId> {
        self.translate(query, span, purpose, |lowerer, ending| match ending {
            Ending::Pairs { pairs, .. } => lowerer.results(&[pairs]),
            Ending::Table(table) => lowerer.table(table),
            Ending::Changes { changes, deleted } => {
                changes.iter().try_for_each(|change| lowerer.check_assignable(&change.target))?;
                lowerer
                    .results(&changes.iter().map(|change| &change.value).chain(deleted).collect::<Vec<_>>())
            }
            Ending::Picture(edges, nodes) => {
                let pairs = edges.iter().flat_map(|(_, all, matched)| [all, matched]);
                lowerer.results(&pairs.chain([nodes]).collect::<Vec<_>>())
            }
        })
    }

    /// A `tabulate` that is the whole statement.
    pub fn table(&mut self, table: &Expr) -> Result<NodeId> {
        let ExprKind::Tabulate(rows, selection) = table.kind() else { return self.results(&[table]) };
        self.tabulate(rows, selection, true, table.span())
    }

    fn translate(
        &mut self,
        query: &Query,
        span: Span,
        purpose: Purpose,
        finish: impl FnOnce(&mut Self, &Ending) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let outer = std::mem::take(&mut self.generated);
        let mut inspector = Inspector { lowerer: self, generated: Generated::default() };
        let mut translation = graph::translate(query, span, purpose, &mut inspector)?;
        self.generated = inspector.generated;
        let mut lets = Lets::new();
        for line in &translation.lines {
            if let Line::Assign(name, value) = line {
                let node = self.expression(value)?;
                let node = self.reusable(node, &mut lets);
                self.generated.temporaries.insert(name.clone(), node);
            }
        }
        let body = finish(self, &translation.ending).map_err(|error| error.at(span))?;
        self.generated = outer;
        if !self.views.is_empty() {
            translation.mismatches.clear();
        }
        self.translations.push(translation);
        Ok(self.under(lets, body))
    }

    fn tabulate(&mut self, rows: &Word, selection: &Selection, is_table: bool, span: Span) -> Result<NodeId> {
        let mut items: Vec<&Item> = selection.items.iter().collect();
        let mut join =
            Join { shown: items.len(), limit: selection.limit, columns: Vec::new(), ..Join::over_lefts() };
        for key in &selection.order {
            let text = key.item.kind.to_string();
            let same = items.iter().position(|item| item.kind.to_string() == text);
            let column = same.or_else(|| items.iter().position(|item| item.heading == key.item.heading));
            join.order.push((column.unwrap_or(items.len()), key.descending));
            items.extend(column.is_none().then_some(&key.item));
        }
        let mut args = vec![self.expression(&Expr::name(rows))?];
        for item in items {
            let source = Source::follow(0, args.len());
            if let Some(term) = item.kind.term() {
                let message = "an item of `tabulate` is the name of a relation from rows to values";
                let name = term.as_node().ok_or_else(|| Error::new(message).at(item.span))?;
                args.push(self.expression(&Expr::name(name))?);
            }
            join.columns.push(match item.kind {
                ItemKind::Term(_) => Column::Value(source),
                ItemKind::CountRows => Column::CountRows,
                ItemKind::Aggregate(aggregation, _) => Column::Aggregate(aggregation, source),
            });
        }
        join.is_counted = is_table && self.counts_rows;
        let op = if is_table { Op::Table } else { Op::Join };
        Ok(self.add(op(Unique::new(join)), args, span))
    }
}
