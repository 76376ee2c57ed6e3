//! Query graphs, through the statements that they translate to, and `tabulate`.

use std::collections::HashMap;

use super::{Lets, Lowerer};
use crate::error::{Error, Result, Span};
use crate::facts::Facts;
use crate::graph::{self, Context, Ending, Line, Purpose};
use crate::join::{Column, Join, Source};
use crate::plan::{NodeId, Op, Unique};
use crate::relation::Schema;
use crate::syntax::query::{Item, Query, Selection, Term};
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

/// What the rows of a `tabulate` become.
#[derive(PartialEq)]
enum Form {
    Table,
    Relation,
    Oids,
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

    fn optimizes(&self) -> bool {
        self.lowerer.optimizes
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
            ExprKind::Tabulate(rows, selection) => {
                self.tabulate(rows, selection, Form::Relation, expression.span())
            }
            ExprKind::Graph(query) => {
                self.translate(query, expression.span(), Purpose::Answer, Self::relation_of)
            }
            _ => Err(Error::new(
                "a query from a file must be a whole statement, or follow `name =`; a view needs the query itself",
            )),
        }
    }

    /// A view of more than two columns is the set of its rows' oids.
    pub(super) fn body_of_view(&mut self, body: &Expr) -> Result<NodeId> {
        match body.kind() {
            ExprKind::Graph(query) if query.wide_columns().is_some() => self.row_oids(body),
            _ => self.expression(body),
        }
    }

    pub(super) fn row_oids(&mut self, query: &Expr) -> Result<NodeId> {
        match query.kind() {
            ExprKind::Tabulate(rows, selection) => self.tabulate(rows, selection, Form::Oids, query.span()),
            ExprKind::Graph(graph) => self.translate(graph, query.span(), Purpose::Table, Self::relation_of),
            _ => {
                Err(Error::new("`rowtags` takes a query; for a relation's pairs there is `tau`")
                    .at(query.span()))
            }
        }
    }

    fn relation_of(&mut self, ending: &Ending) -> Result<NodeId> {
        match ending {
            Ending::Table(table) if matches!(table.kind(), ExprKind::Tabulate(_, it) if it.items.len() > 2) =>
            {
                let help = "select one item for a set, or two; `T = graph …` keeps wider rows as a table";
                Err(Error::new("a relation has two columns, but this query selects more").with_help(help))
            }
            Ending::Pairs { pairs: answer, .. } | Ending::Table(answer) | Ending::Kept(answer, _) => {
                self.expression(answer)
            }
            _ => Err(Error::new("an action must be a whole statement; only `select` gives a relation")),
        }
    }

    /// A query that is the whole statement. Its translation is the last of `translations`.
    pub fn whole_query(&mut self, query: &Query, span: Span, purpose: Purpose) -> Result<NodeId> {
        self.translate(query, span, purpose, |lowerer, ending| match ending {
            Ending::Pairs { pairs, .. } => lowerer.results(&[pairs]),
            Ending::Table(table) => lowerer.table(table),
            Ending::Kept(rows, columns) => {
                lowerer.results(&[rows].into_iter().chain(columns.iter().map(|it| &it.1)).collect::<Vec<_>>())
            }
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
        self.tabulate(rows, selection, Form::Table, table.span())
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
        let (mut lets, first_new) = (Lets::new(), self.plan.nodes.len());
        for line in &translation.lines {
            if let Line::Assign(name, value) = line {
                let node = self.expression(value)?;
                let node = self.reusable(node, &mut lets);
                self.generated.temporaries.insert(name.clone(), node);
            }
        }
        let body = finish(self, &translation.ending).map_err(|error| error.at(span))?;
        let is_growing =
            |leaf: &Expr| translation.grows_with.iter().any(|it| it.identity() == leaf.identity());
        if body >= first_new && !self.plan[body].free.is_empty() {
            let nodes = |grows| {
                self.generated
                    .adopted
                    .values()
                    .filter(|it| is_growing(&it.0) == grows)
                    .map(|it| it.1)
                    .collect()
            };
            self.plan.queries.insert(body, [true, false].map(nodes));
        }
        self.warnings.append(&mut translation.warnings);
        self.generated = outer;
        if !self.views.is_empty() {
            translation.mismatches.clear();
        }
        self.translations.push(translation);
        Ok(self.under(lets, body))
    }

    fn tabulate(&mut self, rows: &Word, selection: &Selection, form: Form, span: Span) -> Result<NodeId> {
        if selection.items.is_empty() || selection.having.is_some() {
            return Err(Error::new("`tabulate` needs its items by name, and takes no `having`").at(span));
        }
        let mut items: Vec<&Item> = selection.items.iter().collect();
        let mut join =
            Join { shown: items.len(), limit: selection.limit, columns: Vec::new(), ..Join::over_lefts() };
        for key in &selection.order {
            let text = key.item.term.to_string();
            let same = items.iter().position(|item| item.term.to_string() == text);
            let column = same.or_else(|| items.iter().position(|item| item.heading == key.item.heading));
            join.order.push((column.unwrap_or(items.len()), key.descending));
            items.extend(column.is_none().then_some(&key.item));
        }
        let mut args = vec![self.expression(&Expr::name(rows))?];
        for item in items {
            let source = Source::follow(0, args.len());
            let (column, term) = match &item.term {
                Term::Aggregate(_, None, _) => (Column::CountRows, None),
                Term::Aggregate(aggregation, term, _) => {
                    (Column::Aggregate(*aggregation, source), term.as_deref())
                }
                plain => (Column::Value(source), Some(plain)),
            };
            if let Some(term) = term {
                let message = "an item of `tabulate` is the name of a relation from rows to values";
                let name = term.as_node().ok_or_else(|| Error::new(message).at(item.span))?;
                args.push(self.expression(&Expr::name(name))?);
            }
            join.columns.push(column);
        }
        (join.is_counted, join.is_tagged) = (form == Form::Table && self.counts_rows, form == Form::Oids);
        let op = if form == Form::Table { Op::Table } else { Op::Join };
        Ok(self.add(op(Unique::new(join)), args, span))
    }
}
