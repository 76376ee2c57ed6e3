//! Rows as values. Each gets an oid, so that they can be united, kept, or read by a second `tabulate`.

use super::Ending;
use super::ending::{without_aliases, word};
use super::node::Scope;
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use super::shape::Pattern;
use crate::error::{Error, Result, counted};
use crate::facts::Facts;
use crate::syntax::operators::Operator;
use crate::syntax::query::{Item, Ordering, Query, Selection, Term};
use crate::syntax::tree::{Expr, ExprKind};

impl Translator<'_> {
    fn row_oids(&mut self, ending: Ending) -> Rel {
        let (operator, rows) = match ending {
            Ending::Pairs { pairs, .. } => (Operator::Tau, pairs),
            Ending::Table(table) => (Operator::Rowtags, table),
            _ => unreachable!("a selection gives pairs or a table"),
        };
        Rel { expr: Expr::new(ExprKind::Apply(operator, vec![rows]), self.span), facts: Facts::set(1000.0) }
    }

    /// The relations from the rows' oids to each of their cells.
    fn cells(&mut self, rows: &Rel, width: usize) -> Vec<Rel> {
        let number = |number: usize| Rel::constant(&number.to_string(), self.span);
        (1..=width).map(|position| rows.apply(Operator::Cell, &[number(position), number(width)])).collect()
    }

    pub fn keep(&mut self, ending: Ending, query: &Query) -> Ending {
        let (rows, names) = (self.row_oids(ending), query.wide_columns().unwrap_or_default());
        self.step("rows as oids", names.join(", "));
        let rows = self.copy("table", rows);
        let cells = self.cells(&rows, names.len()).into_iter().map(|cells| cells.expr);
        Ending::Kept(rows.expr, names.into_iter().zip(cells).collect())
    }

    /// Selects the plain items and each aggregate, and computes the rest on those groups.
    pub fn select_from_groups(
        &mut self,
        query: &Query,
        pattern: Pattern,
        mut selection: Selection,
    ) -> Result<Ending> {
        let keys = selection.items.iter().map(|item| &item.term).filter(|term| !term.has_aggregate());
        let aggregates = selection
            .terms()
            .flat_map(|term| term.parts(|it| !it.is_aggregate()))
            .filter(|it| it.is_aggregate());
        let (mut items, scope) = (Vec::<Item>::new(), pattern.scope.clone());
        for term in keys.chain(aggregates) {
            if items.iter().all(|known| known.term.to_string() != term.to_string()) {
                items.push(Item {
                    heading: format!("c{}", items.len() + 1),
                    ..Item::of(term.clone(), self.span)
                });
            }
        }
        let groups =
            self.select(query, pattern, &Selection { items: items.clone(), ..Selection::default() })?;
        let groups = self.row_oids(groups);
        self.step(
            "groups as oids",
            items.iter().map(|item| item.term.to_string()).collect::<Vec<_>>().join(", "),
        );
        let mut rows = Rows::new(self.copy("groups", groups), []);
        for (item, cells) in items.iter().zip(self.cells(&rows.all, items.len())) {
            let cells = self.bind(&item.heading, cells);
            item.term
                .as_node()
                .into_iter()
                .for_each(|name| rows.set_column(scope[&name.text], cells.clone()));
            rows.grouped.insert(item.term.to_string(), cells);
        }
        if let Some(condition) = selection.having.take() {
            self.step("selection", "groups".into());
            let passing = self.test(&condition, &scope, &mut rows)?;
            rows.keep(passing);
        }
        Ok(Ending::Table(self.tabulate(&mut rows, &scope, selection)?))
    }

    /// An order or a limit at the very end is that of all rows, unless an earlier query has its own.
    pub fn unite(&mut self, query: &Query) -> Result<Ending> {
        let mut selections: Vec<Selection> = query.alternatives().map(Query::selection).collect();
        let (mut whole, last) =
            (Selection { items: selections[0].items.clone(), ..Selection::default() }, selections.len() - 1);
        let width = whole.items.len();
        if let Some(other) = selections.iter().find(|it| it.items.len() != width) {
            let message = format!(
                "`union` needs rows of one width, but the first query selects {} and this one {}",
                counted(width, "item"),
                other.items.len()
            );
            return Err(Error::new(message).at(other.items.first().map_or(self.span, |item| item.span)));
        }
        let mut keys = Vec::new();
        if selections[..last].iter().all(|it| it.order.is_empty() && it.limit.is_none())
            && !query.text.ends_with('}')
        {
            whole.limit = selections[last].limit.take();
            for key in std::mem::take(&mut selections[last].order) {
                let position = |selection: &Selection| {
                    let resolved =
                        without_aliases(&Selection { order: vec![key.clone()], ..selection.clone() }).ok()?;
                    selection.items.iter().position(|item| item.span == resolved.order[0].item.span)
                };
                let refusal = || {
                    Error::new(format!(
                        "cannot order united rows by `{}`, which is not selected",
                        key.item.heading
                    ))
                };
                keys.push((
                    selections.iter().find_map(position).ok_or_else(|| refusal().at(key.item.span))?,
                    key.descending,
                ));
            }
        }
        let mut parts = Vec::new();
        for (query, selection) in query.alternatives().zip(&selections) {
            (self.nodes, self.leaves, self.every_value) = Default::default();
            let pattern = self.read_pattern(query)?;
            let rows = self.select(query, pattern, selection)?;
            parts.push(self.row_oids(rows));
        }
        self.step("union", counted(parts.len(), "part"));
        let mut rows = Rows::new(self.copy("united", Rel::any(parts)), []);
        for (item, cells) in whole.items.iter_mut().zip(self.cells(&rows.all, width)) {
            let cells = self.copy("cells", cells);
            item.term = Term::node(word(&cells));
            rows.grouped.insert(item.term.to_string(), cells);
        }
        whole.order = keys
            .into_iter()
            .map(|(at, descending)| Ordering { item: whole.items[at].clone(), descending })
            .collect();
        Ok(Ending::Table(self.tabulate(&mut rows, &Scope::default(), whole)?))
    }
}
