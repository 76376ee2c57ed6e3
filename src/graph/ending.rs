//! Taking a pattern to its embeddings, and those to what the query selects.

use std::collections::{BTreeSet, HashMap};

use super::node::{NodeId, Scope, resolve};
use super::reduce::Goal;
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use super::shape::Pattern;
use super::shape::Shape;
use super::{Ending, Purpose};
use crate::error::{Error, Result};
use crate::syntax::query::{Item, Ordering, Query, Selection, Term};
use crate::syntax::tree::{Expr, ExprKind, Word};

pub enum Embeddings {
    /// All that is left is the one or two needed nodes, so nothing has to be tagged.
    Direct(Shape),
    Tagged(Rows),
}

impl Translator<'_> {
    pub fn finish(&mut self, query: &Query, purpose: Purpose) -> Result<Ending> {
        if !query.united.is_empty()
            && (purpose == Purpose::Picture || query.alternatives().any(|it| it.action().is_some()))
        {
            return Err(Error::new(
                "`union` unites the rows that queries select: it has no action and no picture",
            )
            .at(self.span));
        }
        let ending = if query.united.is_empty() {
            let pattern = self.read_pattern(query)?;
            match query.action() {
                _ if purpose == Purpose::Picture => return self.picture(query, pattern),
                Some(action) => return self.act(query, pattern, action),
                None => self.select(query, pattern, &query.selection())?,
            }
        } else {
            self.unite(query)?
        };
        Ok(if purpose == Purpose::Table { self.keep(ending, query) } else { ending })
    }

    pub fn embed(&mut self, query: &Query, pattern: Pattern, goal: &Goal) -> Result<Embeddings> {
        let Pattern { mut plain, mut optionals, mut filters, .. } = pattern;
        filters.append(&mut plain.filters);
        let is_early = |nodes: &BTreeSet<NodeId>| query.matching.is_none() && nodes.is_subset(&plain.nodes);
        plain.filters = filters.extract_if(.., |filter| is_early(&filter.nodes)).collect();
        let mut needed = goal.needed.clone();
        for filter in &mut filters {
            needed.extend(&filter.nodes);
            self.reduce_absent(filter)?;
        }
        for part in optionals.iter_mut().rev() {
            self.reduce(part, &Goal { needed: needed.clone(), ..*goal })?;
            needed.extend(part.outer_nodes());
        }
        let mut rows = if let Some((matching, span)) = query.matching {
            self.match_partially(plain, &mut filters, matching, span)?
        } else {
            self.reduce(&mut plain, &Goal { needed: needed.clone(), ..*goal })?;
            let is_direct = plain.nodes.len() == 1 || (plain.nodes.len() == 2 && plain.nodes == needed);
            if is_direct && optionals.is_empty() && plain.filters.is_empty() {
                return Ok(Embeddings::Direct(plain));
            }
            self.combine(plain, &Goal { needed: needed.clone(), ..*goal })?
        };
        for part in optionals {
            self.add_optional(&mut rows, part, &needed)?;
        }
        self.apply_ready_filters(&mut rows, &mut filters)?;
        Ok(Embeddings::Tagged(rows))
    }

    pub fn tagged(&mut self, embeddings: Embeddings, goal: &Goal) -> Result<Rows> {
        match embeddings {
            Embeddings::Tagged(rows) => Ok(rows),
            Embeddings::Direct(shape) => match shape.nodes.first().filter(|_| shape.nodes.len() == 1) {
                Some(&node) => {
                    let values = self.domain(&shape, node);
                    Ok(Rows::of_values(node, self.bind(&self.name(node), values)))
                }
                None => self.combine(shape, goal),
            },
        }
    }

    /// The values that two nodes have together, or with the same node twice, the set of its values.
    pub fn pairs(&mut self, embeddings: &mut Embeddings, from: NodeId, to: NodeId) -> Rel {
        let subject =
            if from == to { self.name(from) } else { format!("{}, {}", self.name(from), self.name(to)) };
        match embeddings {
            Embeddings::Tagged(rows) => {
                self.step("projection", subject);
                let left = self.column(rows, from).between(rows.filter().as_ref(), None);
                if from == to { left.rid() } else { left.inverse().then(&self.column(rows, to)) }
            }
            Embeddings::Direct(shape) => {
                self.step("reading off", subject);
                let other = shape.nodes.iter().copied().find(|&node| node != from);
                let pairs = match (other, shape.links.first()) {
                    (None, _) => self.domain(shape, from),
                    (Some(other), None) => self.domain(shape, from).cross(&self.domain(shape, other)),
                    (Some(other), Some(link)) => {
                        link.leaving(from).between(shape.within.get(&from), shape.within.get(&other))
                    }
                };
                if from == to { pairs.lid() } else { pairs }
            }
        }
    }

    pub fn select(&mut self, query: &Query, pattern: Pattern, selection: &Selection) -> Result<Ending> {
        if selection.items.is_empty() {
            let help = "name a node, as in (x), or end with `select count(*)`";
            return Err(Error::new("the pattern has no named node to select").with_help(help).at(self.span));
        }
        let (selection, scope) = (without_aliases(selection)?, pattern.scope.clone());
        if selection.having.is_some()
            || selection.terms().any(|term| term.has_aggregate() && !term.is_aggregate())
        {
            return self.select_from_groups(query, pattern, selection);
        }
        let names = selection.terms().flat_map(Term::nodes);
        let needed = names.map(|name| resolve(&scope, name)).collect::<Result<BTreeSet<_>>>()?;
        let counts =
            selection.terms().any(|term| matches!(term, Term::Aggregate(it, ..) if it.counts_repeats()));
        let node = |item: &Item| item.term.as_node().map(|it| scope[&it.text]);
        let first_key = selection.order.first().map_or(&selection.items[0], |key| &key.item);
        let goal = Goal { needed, counts, lead: selection.limit.and(node(first_key)) };
        let mut embeddings = self.embed(query, pattern, &goal)?;
        if let ([first, second], Embeddings::Direct(_)) = (&selection.items[..], &embeddings)
            && let (Some(from), Some(to), true) = (node(first), node(second), selection.order.is_empty())
            && selection.limit.is_none()
        {
            let header = vec![first.heading.clone(), second.heading.clone()];
            return Ok(Ending::Pairs { pairs: self.pairs(&mut embeddings, from, to).expr, header });
        }
        let mut rows = self.tagged(embeddings, &goal)?;
        Ok(Ending::Table(self.tabulate(&mut rows, &scope, selection)?))
    }

    pub fn tabulate(&mut self, rows: &mut Rows, scope: &Scope, mut selection: Selection) -> Result<Expr> {
        self.step(
            "projection",
            selection.items.iter().map(|item| &*item.heading).collect::<Vec<_>>().join(", "),
        );
        let mut columns: HashMap<String, Term> = HashMap::new();
        for item in selection.items.iter_mut().chain(selection.order.iter_mut().map(|key| &mut key.item)) {
            let term = match &mut item.term {
                Term::Aggregate(_, None, _) if rows.grouped.is_empty() => continue,
                Term::Aggregate(_, Some(term), _) if rows.grouped.is_empty() => term,
                plain => plain,
            };
            let text = term.to_string();
            if !columns.contains_key(&text) {
                let (values, wanted) =
                    (self.term(term, scope, rows)?, text.replace(|it: char| !it.is_alphanumeric(), "_"));
                let wanted = if matches!(term, Term::Follow { .. }) { &wanted } else { "value" };
                columns.insert(text.clone(), Term::node(word(&self.bind(wanted, values))));
            }
            *term = columns[&text].clone();
        }
        let passing = self.bind("rows", rows.passing());
        Ok(Expr::new(ExprKind::Tabulate(word(&passing), Box::new(selection)), self.span))
    }

    fn picture(&mut self, query: &Query, mut pattern: Pattern) -> Result<Ending> {
        let shapes = std::iter::once(&pattern.plain).chain(&pattern.optionals);
        let goal = Goal::values_of(shapes.flat_map(|shape| shape.nodes.iter().copied()).collect());
        let drawn = std::mem::take(&mut pattern.drawn);
        let mut embeddings = self.embed(query, pattern, &goal)?;
        let mut edges: Vec<(String, Rel, Vec<Rel>)> = Vec::new();
        for (label, link) in drawn {
            let matched = self.pairs(&mut embeddings, link.from, link.to).and(&link.rel);
            match edges.iter_mut().find(|(known, ..)| *known == label) {
                Some((_, all, so_far)) => {
                    (*all, _) = (Rel::any([all.clone(), link.rel]), so_far.push(matched))
                }
                None => edges.push((label, link.rel, vec![matched])),
            }
        }
        let nodes: Vec<Rel> =
            goal.needed.iter().map(|&node| self.pairs(&mut embeddings, node, node)).collect();
        let edges = edges.into_iter().map(|(label, all, matched)| (label, all.expr, Rel::any(matched).expr));
        Ok(Ending::Picture(edges.collect(), Rel::any(nodes).expr))
    }
}

pub fn word(named: &Rel) -> Word {
    Word { text: named.expr.as_name().expect("it was bound to a name").into(), span: named.expr.span() }
}

/// The selection with its items in the place of their headings and positions.
pub fn without_aliases(selection: &Selection) -> Result<Selection> {
    let groups = selection.items.iter().any(|item| item.term.has_aggregate());
    let resolved = |key: &Ordering| {
        if let Term::Number(number) | Term::Constant(number) = &key.item.term {
            let position =
                key.item.heading.parse::<usize>().ok().and_then(|position| position.checked_sub(1));
            let refusal = || {
                let help = format!("name an item, or give its position from 1 to {}", selection.items.len());
                Error::new("a constant gives no order").with_help(help).at(number.span())
            };
            let item = position.and_then(|position| selection.items.get(position)).ok_or_else(refusal)?;
            return Ok(Ordering { item: item.clone(), ..*key });
        }
        let mut key = key.clone();
        let is_named = |item: &&Item| key.item.term.as_node().is_some_and(|alias| alias.text == item.heading);
        let is_same = |item: &&Item| item.term.to_string() == key.item.term.to_string();
        let found = selection.items.iter().find(is_named).or_else(|| selection.items.iter().find(is_same));
        let is_key = |node: &Word| {
            selection.items.iter().any(|it| it.term.as_node().is_some_and(|it| it.text == node.text))
        };
        // A heading that is also a node's name stays that node inside a longer term.
        let is_alias = |item: &&Item| {
            selection.items.iter().flat_map(|it| it.term.nodes()).all(|it| it.text != item.heading)
        };
        key.item.term.expand_aliases(&selection.items.iter().filter(is_alias).cloned().collect::<Vec<_>>());
        match found {
            Some(item) => Ok(Ordering { item: item.clone(), ..key }),
            None if groups && !key.item.term.has_aggregate() && !key.item.term.nodes().all(is_key) => {
                let error = Error::new(format!(
                    "cannot order groups by `{}`, which is not selected",
                    key.item.heading
                ));
                Err(error
                    .suggesting(&key.item.heading, selection.items.iter().map(|item| &item.heading))
                    .at(key.item.span))
            }
            None => Ok(key),
        }
    };
    let mut having = selection.having.clone();
    having.iter_mut().for_each(|having| having.expand_aliases(&selection.items));
    Ok(Selection {
        having,
        order: selection.order.iter().map(resolved).collect::<Result<_>>()?,
        ..selection.clone()
    })
}
