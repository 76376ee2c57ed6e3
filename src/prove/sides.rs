//! A claim's two queries, over a database in which every name but a view's is some relation.

use std::collections::BTreeSet;

use super::form::{Conjunction, FormId, Forms};
use super::supports;
use crate::error::{Error, Result, counted};
use crate::graph::Purpose;
use crate::plan::{Definition, Environment, Lowerer, Op, PASSES};
use crate::relation::{Schema, Sizes};
use crate::syntax::View;
use crate::syntax::operators::Operator;
use crate::syntax::query::{Direction, EdgeKind, Matching, Query, Role};
use crate::syntax::tree::{Claim, Expr, ExprKind, OidStrategy, Steps};
use crate::value::{Comparison, Dictionary, Id};

/// Of which nothing follows: such a relation is no set and no function.
const ANY_SIZES: Sizes = Sizes { pairs: 1000, lefts: 100, rights: 100, is_set: false };
const PASSES_USED: [&str; 2] = ["common subexpressions", "fixed points as closures"];

type Union = Vec<supports::Query>;

pub struct Sides {
    /// With a view's query in place of its name.
    pub written: [Expr; 2],
    /// A side has `matching`, so that an answer need only be extended.
    pub are_incomplete: bool,
    pub(super) forms: Forms,
    pub(super) relations: BTreeSet<String>,
    /// The texts of the constants of the forms, and after them those that only conditions have.
    pub(super) constants: Vec<String>,
    /// Each direction, with the ways to read its two sides. A proof of any is one of the direction.
    pub(super) containments: Vec<(&'static str, Vec<(Union, Union)>)>,
}

/// With the words of the claim and of the views.
struct AnyDatabase<'a>(&'a mut dyn Environment, BTreeSet<String>);

impl Environment for AnyDatabase<'_> {
    fn definition(&self, name: &str) -> Option<Definition> {
        match self.0.definition(name) {
            None if !self.1.contains(name) => None,
            view @ Some(Definition::View(_)) => view,
            _ => Some(Definition::Relation { sizes: ANY_SIZES, in_memory: true }),
        }
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }

    fn variable(&self, name: &str) -> Option<Id> {
        self.0.variable(name)
    }

    fn schema(&self, _: &str) -> Option<&Schema> {
        None
    }

    fn strategy(&self) -> OidStrategy {
        self.0.strategy()
    }

    fn dictionary(&mut self) -> &mut Dictionary {
        self.0.dictionary()
    }
}

/// A pattern whose forms are still positions in a list of expressions.
struct Drawn {
    query: supports::Query,
    /// Otherwise it has lost a `not` or a `where`, and may have more answers.
    is_exact: bool,
}

fn pattern_of(side: &Expr) -> Option<&Query> {
    if let ExprKind::Graph(query) = side.kind() { Some(query) } else { None }
}

fn drawn(query: &Query, expressions: &mut Vec<Expr>, side: &Expr) -> Option<Drawn> {
    let (selection, new) = (query.selection(), |kind| Expr::new(kind, side.span()));
    let is_plain = selection.having.is_none() && selection.limit.is_none() && query.action().is_none();
    (is_plain && query.parts.iter().all(|part| part.role != Role::Optional)).then_some(())?;
    let chains = || query.parts.iter().flat_map(|part| &part.chains);
    chains()
        .flat_map(|chain| &chain.links)
        .all(|link| matches!(link.0.kind, EdgeKind::Plain))
        .then_some(())?;
    let sets = |node: &crate::syntax::query::Node| {
        node.class.iter().map(Expr::name).chain(node.constant.clone()).collect::<Vec<_>>()
    };

    // Zero steps range over the whole pattern's leaves, so each label gets them all, behind an empty relation.
    let labels =
        chains().flat_map(|chain| &chain.links).flat_map(|link| link.0.label.path_leaves().0).cloned();
    let nothing = new(ExprKind::Set(Vec::new()));
    let leaves = [nothing.clone(), nothing.clone()]
        .into_iter()
        .chain(labels)
        .chain(chains().flat_map(|it| it.nodes()).flat_map(sets));
    let leaves = new(ExprKind::Compose(leaves.collect()));
    let mut add = |label: Expr| {
        expressions.push(new(ExprKind::Union(vec![label, leaves.clone()])));
        expressions.len() - 1
    };

    let (mut whole, mut classes, mut labels, mut is_directed) =
        (Conjunction::default(), Vec::new(), Vec::new(), true);
    for chain in query.parts.iter().filter(|part| part.role == Role::Plain).flat_map(|part| &part.chains) {
        let mut nodes = Vec::new();
        for node in chain.nodes() {
            let name = node
                .name
                .as_ref()
                .map_or_else(|| format!("({})", whole.names.len() + 1), |name| name.text.clone());
            whole.names.extend((!whole.names.contains(&name)).then(|| name.clone()));
            nodes.push(whole.names.iter().position(|it| *it == name)?);
            classes.extend(sets(node).into_iter().map(|set| (nodes[nodes.len() - 1], add(set))));
        }
        for ((edge, _), ends) in chain.links.iter().zip(nodes.windows(2)) {
            let (label, is_either) = (edge.label.clone(), edge.direction == Direction::Either);
            let label = if is_either {
                new(ExprKind::Union(vec![label.clone(), new(ExprKind::Inverse(label))]))
            } else {
                label
            };
            let (from, to) =
                if edge.direction == Direction::Backward { (ends[1], ends[0]) } else { (ends[0], ends[1]) };
            whole.edges.push((from, add(label.clone()), to));
            labels.push((from, label));
            is_directed &= !is_either;
        }
    }
    let has_class = |classes: &[(usize, usize)], node| classes.iter().any(|class| class.0 == node);
    for node in 0..whole.names.len() {
        if !has_class(&classes, node) && whole.edges.iter().all(|edge| edge.0 != node && edge.2 != node) {
            classes.push((node, add(new(ExprKind::Repeat(nothing.clone(), Steps::ZERO_OR_ONE)))));
        }
    }
    let node_of =
        |name: &crate::syntax::tree::Word| whole.names.iter().position(|it| *it == name.text).map(Some);
    whole.shown = selection.items.iter().map(|item| node_of(item.term.as_node()?)).collect::<Option<_>>()?;
    if let [only] = whole.shown[..] {
        whole.shown.push(only);
    }
    let is_exact = query.condition.is_none()
        && query.parts.iter().all(|it| it.role == Role::Plain && it.condition.is_none());
    let matching: Option<(Matching, usize)> = match query.matching {
        Some((matching, _)) => Some((matching, root_of(&whole).filter(|_| is_directed)?)),
        None => None,
    };
    // A root without a class starts one of its edges.
    if let Some((_, root)) = matching.filter(|&(_, root)| !has_class(&classes, root)) {
        let starts = labels.into_iter().filter(|it| it.0 == root).map(|it| it.1).chain([leaves.clone()]);
        expressions.push(new(ExprKind::Apply(Operator::Lid, vec![new(ExprKind::Union(starts.collect()))])));
        classes.push((root, expressions.len() - 1));
    }
    Some(Drawn { query: supports::Query { whole, classes, matching }, is_exact })
}

/// The only node without an incoming edge, if the pattern has no cycle.
fn root_of(pattern: &Conjunction) -> Option<usize> {
    let mut left = BTreeSet::from_iter(0..pattern.names.len());
    let is_free = |left: &BTreeSet<usize>, node: usize| {
        pattern.edges.iter().all(|it| it.2 != node || !left.contains(&it.0))
    };
    let [root] = Vec::from_iter(left.iter().copied().filter(|&node| is_free(&left, node)))[..] else {
        return None;
    };
    while let Some(node) = left.iter().copied().find(|&node| is_free(&left, node)) {
        left.remove(&node);
    }
    left.is_empty().then_some(root)
}

impl Sides {
    pub fn new(claim: &Claim, environment: &mut dyn Environment) -> Result<Self> {
        let unfolded = |side: &Expr| match side.as_name().and_then(|name| environment.definition(name)) {
            Some(Definition::View(view)) if view.parameters.is_empty() => {
                view.body().ok().filter(|body| pattern_of(body).is_some()).unwrap_or(side.clone())
            }
            _ => side.clone(),
        };
        let written = [unfolded(&claim.left), unfolded(&claim.right)];
        let alternatives = || written.iter().filter_map(pattern_of).flat_map(Query::alternatives);
        let are_incomplete = alternatives().any(|query| query.matching.is_some());
        let widths =
            written.each_ref().map(|side| pattern_of(side).map_or(2, |it| it.selection().items.len()));
        if widths[0].max(2) != widths[1].max(2) {
            return Err(Error::new(format!(
                "the left side has {}, and the right has {}",
                counted(widths[0], "column"),
                widths[1]
            )));
        }
        let is_wide = widths[0] > 2;
        let mut expressions = vec![claim.left.clone(), claim.right.clone()];
        if is_wide {
            expressions.fill(Expr::new(ExprKind::Set(Vec::new()), claim.left.span()));
        }
        let drawings = written.each_ref().map(|side| {
            pattern_of(side).map(|query| {
                query.alternatives().map(|it| drawn(it, &mut expressions, side)).collect::<Option<Vec<_>>>()
            })
        });

        let mut words =
            BTreeSet::from_iter(View::new(Vec::new(), format!("{}; {}", claim.left, claim.right)).names());
        for name in environment.names() {
            if let Some(Definition::View(view)) = environment.definition(&name) {
                words.extend(view.names());
            }
        }
        let mut any = AnyDatabase(environment, words);
        let mut lowerer = Lowerer::new(&mut any, &expressions);
        let mut tables = Vec::new();
        for (side, query) in
            written.iter().filter_map(|side| Some((side, pattern_of(side)?))).filter(|_| is_wide)
        {
            tables.push(lowerer.whole_query(query, side.span(), Purpose::Table)?);
        }
        let mut root = lowerer.results(&expressions.iter().collect::<Vec<_>>())?;
        let mut plan = lowerer.into_plan();
        if tables.iter().chain([&root]).any(|&node| plan[node].has_effect) {
            return Err(Error::new("a claim about every database cannot assign, or make new oids"));
        }
        let (mut relations, mut named) = (BTreeSet::new(), Vec::new());
        for node in 0..root {
            match &plan[node].op {
                Op::Load(name) => _ = relations.insert(name.clone()),
                Op::Literal(pairs) => named.extend(pairs.iter().flat_map(|&(left, right)| [left, right])),
                _ => {}
            }
        }
        PASSES
            .iter()
            .filter(|pass| PASSES_USED.contains(&pass.name))
            .for_each(|pass| root = pass.run(&mut plan, root).0);
        let mut forms = Forms::default();
        let ids: Vec<FormId> = plan[root].args.iter().map(|&node| forms.of_node(&plan, node)).collect();
        let dictionary = environment.dictionary();
        let constants =
            forms.constants.iter().chain(&named).map(|&id| dictionary.text(id).into_owned()).collect();

        let union = |side: usize, must_be_exact: bool| -> Option<Union> {
            let Some(drawings) = &drawings[side] else {
                return Some(vec![supports::Query::of_form(ids[side])]);
            };
            let resolved = |drawn: &Drawn| {
                let mut query = drawn.query.clone();
                query.whole.edges.iter_mut().for_each(|edge| edge.1 = ids[edge.1]);
                query.classes.iter_mut().for_each(|class| class.1 = ids[class.1]);
                (drawn.is_exact || !must_be_exact).then_some(query)
            };
            drawings.as_ref()?.iter().map(resolved).collect()
        };
        let is_same = written[0].to_string() == written[1].to_string();
        let readings = |a: usize, b: usize| {
            let as_algebra =
                [a, if is_same { a } else { b }].map(|side| vec![supports::Query::of_form(ids[side])]);
            let as_patterns =
                union(a, false).zip(union(b, true)).filter(|_| drawings.iter().any(Option::is_some));
            as_patterns
                .into_iter()
                .chain((is_same || !(are_incomplete || is_wide)).then(|| as_algebra.into()))
                .collect()
        };
        let [forth, back] =
            [("the left side is in the right:", 0, 1), ("the right side is in the left:", 1, 0)];
        let directions = match claim.comparison {
            Comparison::AtMost => vec![forth],
            Comparison::AtLeast => vec![back],
            Comparison::Equal => vec![forth, back],
            _ => return Err(Error::new("`prove` takes `<=`, `>=` or `==`")),
        };
        let containments = directions.into_iter().map(|(title, a, b)| (title, readings(a, b))).collect();
        Ok(Self { written, are_incomplete, forms, relations, constants, containments })
    }
}
