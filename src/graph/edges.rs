//! Edges that have a name. The name becomes a node, with an edge to each end: a row of the relation, or a cheapest path.

use std::collections::BTreeMap;

use super::node::{EdgeNode, NodeId};
use super::rel::Rel;
use super::rows::{Rows, tag};
use super::script::Translator;
use super::shape::Pattern;
use super::shape::{Filter, Link, Rule, Shape};
use crate::error::{Error, Result, Span};
use crate::facts::Facts;
use crate::syntax::operators::Operator;
use crate::syntax::query::{Direction, Edge, EdgeKind, Role};
use crate::syntax::tree::{Expr, Word};

/// How many edges away a constant or a test may be that narrows the ends of a named edge.
const LOOKED_AROUND: usize = 2;

pub struct NamedEdge<'a> {
    pub edge: &'a Edge,
    pub node: NodeId,
    /// The edge as it would be without its name.
    pub link: Link,
    /// Its part, by its position among the optional parts or the filters.
    pub place: (Role, usize),
}

impl Pattern {
    fn shape(&mut self, (role, position): (Role, usize)) -> &mut Shape {
        match (role, self.filters.get_mut(position)) {
            (Role::Not, Some(Filter { rule: Rule::Absent(shape), .. })) => shape,
            (Role::Optional, _) => &mut self.optionals[position],
            _ => &mut self.plain,
        }
    }
}

impl Translator<'_> {
    fn relation(&mut self, name: String, span: Span) -> Result<Rel> {
        self.adopt(&Expr::name(&Word { text: name, span }))
    }

    pub fn any_edge(&mut self, span: Span) -> Result<Rel> {
        let names = self.context.schemas().into_iter().map(|(name, _)| name);
        let all = names.map(|name| self.relation(name, span)).collect::<Result<Vec<_>>>()?;
        if all.is_empty() {
            let error = Error::new("`-[]->` is an edge of any declared relation, and none is declared");
            return Err(error
                .with_help("name the relations, as in -[r | s]->, or see `help schema`")
                .at(span));
        }
        Ok(self.bind("edges", Rel::any(all)))
    }

    /// `e.x`, if the node is an edge's and has such an attribute of its own.
    pub fn attribute_of_edge(&mut self, node: NodeId, attribute: &Word) -> Result<Option<Rel>> {
        match (self.nodes[node].edge.clone(), &*attribute.text) {
            (Some(EdgeNode::Row(relation)), name) => {
                let own = format!("{relation}_{name}");
                (self.context.has(&own) || !self.context.has(name))
                    .then(|| self.relation(own, attribute.span))
                    .transpose()
            }
            (Some(EdgeNode::Path(paths)), "cost") => Ok(Some(paths.then(&paths.apply(Operator::Lpart, [])))),
            (Some(EdgeNode::Path(paths)), "steps") => Ok(Some(paths.then(&paths.apply(Operator::Rpart, [])))),
            (Some(_), name) => {
                Err(Error::new(format!("a path has `cost` and `steps`, and no `{name}`")).at(attribute.span))
            }
            (None, _) => Ok(None),
        }
    }

    pub fn add_named_edges(
        &mut self,
        pattern: &mut Pattern,
        edges: &[NamedEdge],
        is_partial: bool,
    ) -> Result<()> {
        for named in edges {
            let mut ends = [None, None];
            for (end, node) in ends.iter_mut().zip([named.link.from, named.link.to]) {
                let own = pattern.shape(named.place).within.get(&node).cloned();

                let around = if is_partial { None } else { self.narrowed(pattern, &[node], edges)? };
                let own = own.filter(|_| named.place.0 != Role::Plain || around.is_none());
                let sets: Vec<Rel> = own.into_iter().chain(around).collect();
                *end = (!sets.is_empty()).then(|| self.bind(&self.name(node), Rel::all(sets)));
            }
            let shape = pattern.shape(named.place);
            let [from, to] = match &named.edge.kind {
                EdgeKind::Shortest(_, by) => self.paths(named, by.as_ref(), ends)?,
                _ => self.rows_of_edge(named, ends, shape)?,
            };
            let Link { from: start, to: end, .. } = named.link;
            shape.links.extend([
                Link { from: start, to: named.node, rel: from.inverse() },
                Link { from: named.node, to: end, rel: to },
            ]);
            if named.place.0 == Role::Not {
                pattern.filters[named.place.1].nodes = pattern.shape(named.place).outer_nodes();
            }
        }
        Ok(())
    }

    /// A set that holds the values of the last of these nodes in every answer, if its class, its tests or its other
    /// neighbours give one.
    fn narrowed(&mut self, pattern: &Pattern, way: &[NodeId], edges: &[NamedEdge]) -> Result<Option<Rel>> {
        let (plain, node) = (&pattern.plain, way[way.len() - 1]);
        let mut sets = Vec::from_iter(plain.within.get(&node).cloned());
        for link in
            plain.links_at(node).filter(|link| way.len() <= LOOKED_AROUND && !way.contains(&link.other(node)))
        {
            let near = self.narrowed(pattern, &[way, &[link.other(node)]].concat(), edges)?;
            let reached = near.map(|near| near.then(&link.leaving(link.other(node))).rid());
            sets.extend(reached.filter(|set| set.facts.pairs < link.leaving(node).facts.lefts));
        }
        let is_own = |filter: &&Filter| filter.nodes.iter().eq([&node]) && plain.nodes.contains(&node);
        for filter in pattern.filters.iter().filter(is_own) {
            if let (Rule::Holds(condition, scope), false) =
                (&filter.rule, edges.iter().any(|it| it.node == node))
            {
                let domain = if sets.is_empty() { self.domain(plain, node) } else { Rel::all(sets) };
                let mut rows = Rows::of_values(node, self.bind(&self.name(node), domain));
                sets = vec![self.test(condition, scope, &mut rows)?];
            }
        }
        Ok((!sets.is_empty()).then(|| Rel::all(sets)))
    }

    /// The relations from the rows to their two ends.
    fn rows_of_edge(
        &mut self,
        named: &NamedEdge,
        [from, to]: [Option<Rel>; 2],
        shape: &mut Shape,
    ) -> Result<[Rel; 2]> {
        let (label, span) = (&named.edge.label, named.edge.label.span());
        let Some(name) = label.as_name() else {
            let help = "for a path, write -[p: shortest PATH]->; for another expression, assign it to a name";
            return Err(Error::new("only an edge of one relation has rows to name").with_help(help).at(span));
        };
        self.nodes[named.node].edge = Some(EdgeNode::Row(name.into()));
        self.step("edge rows", self.name(named.node));
        let (all, is_either) = (self.adopt(label)?, named.edge.direction == Direction::Either);
        let back = (is_either && from.as_ref().or(to.as_ref()).is_some())
            .then(|| all.between(to.as_ref(), from.as_ref()));
        let pairs =
            self.bind("pairs", Rel::any([all.between(from.as_ref(), to.as_ref())].into_iter().chain(back)));
        let names = ["from", "to"].map(|end| format!("{name}_{end}"));
        let ends = if names.iter().all(|name| self.context.has(name)) {
            let [starts, ends] = names.map(|name| self.relation(name, span));
            let (starts, ends) = (starts?, ends?);
            let near = if to.is_some() && from.is_none() {
                ends.then(&pairs.rid())
            } else {
                starts.then(&pairs.lid())
            };
            let near = self.bind("rows", near.lid());
            let rows = self
                .bind("rows", near.then(&ends).and(&Rel::chain([near, starts.clone(), pairs.clone()])).lid());
            let bare = self.bind("bare", pairs.without([rows.then(&starts).inverse().then(&ends)]));
            [(starts, Operator::Ltag), (ends, Operator::Rtag)]
                .map(|(end, side)| Rel::any([rows.then(&end), tag(&bare, side)]))
        } else {
            [Operator::Ltag, Operator::Rtag].map(|side| tag(&pairs, side))
        };
        let facts = |values: f64| Facts {
            functional: true,
            ..Facts::sized(pairs.facts.pairs, pairs.facts.pairs, values)
        };
        let [starts, ends] = ends;
        let [starts, ends] = [
            self.bind("from", starts.with_facts(facts(pairs.facts.lefts))),
            self.bind("to", ends.with_facts(facts(pairs.facts.rights))),
        ];
        if !is_either {
            return Ok([starts, ends]);
        }
        // Each end is either of the row's, and they are the same only for a loop.
        let same = Link { rel: pairs.id(), ..named.link.clone() };
        let within = BTreeMap::from([(named.node, starts.without([ends.clone()]).lid())]);
        let part = Shape { links: vec![same], within, ..Shape::default() };
        shape.filters.push(Filter { nodes: part.outer_nodes(), rule: Rule::Absent(part) });
        let both = self.bind("ends", Rel::any([starts, ends]));
        Ok([both.clone(), both])
    }

    /// The relations from the paths to their two ends.
    fn paths(&mut self, named: &NamedEdge, by: Option<&Word>, ends: [Option<Rel>; 2]) -> Result<[Rel; 2]> {
        self.step("cheapest paths", self.name(named.node));
        let [from, to] = ends.map(|set| set.unwrap_or_else(|| self.every_value()));
        let path = Rel { expr: named.edge.label.clone(), facts: named.link.rel.facts };
        let path = if named.edge.direction == Direction::Either {
            Rel::any([path.clone(), path.inverse()])
        } else {
            path
        };
        let count = from.facts.pairs * to.facts.pairs;
        let operands = [path, to.clone()]
            .into_iter()
            .chain(by.map(|by| Rel::constant(&by.text, by.span)))
            .collect::<Vec<_>>();
        let paths = self.copy(
            "paths",
            from.apply(Operator::Cheapest, &operands).with_facts(Facts::sized(count, count, count)),
        );
        self.nodes[named.node].edge = Some(EdgeNode::Path(paths.clone()));
        let end = |(side, values): (Operator, Rel)| {
            paths
                .lid()
                .apply(side, [])
                .with_facts(Facts { functional: true, ..Facts::sized(count, count, values.facts.pairs) })
        };
        Ok([(Operator::Lpart, from), (Operator::Rpart, to)].map(end))
    }
}
