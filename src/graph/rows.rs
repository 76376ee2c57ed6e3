//! The embeddings of the nodes combined so far: a tag for each, and for each node a relation from tags to values.

use std::collections::BTreeMap;

use super::node::NodeId;
use super::rel::Rel;
use super::script::Translator;
use crate::syntax::operators::Operator;

/// Longer ways back to an earlier tag are named, so that the columns share them.
const LONGEST_UNSHARED_WAY: usize = 3;

#[derive(Clone)]
pub struct Rows {
    /// The set of tags, before filters.
    pub all: Rel,
    /// Filters are written against `all`, so that none repeats the ones before it.
    kept: Vec<Rel>,
    dropped: Vec<Rel>,
    /// Entry `k` leads from the tags of level `k + 1` to those of level `k`.
    ups: Vec<Rel>,
    /// Entry `i` leads from this level's tags `i + 1` levels back.
    ways_back: Vec<Rel>,
    /// Each node's relation from the tags of some level to its values.
    columns: BTreeMap<NodeId, (usize, Rel)>,
    /// Small sets that hold all of a node's values, to which costly edges are restricted.
    pub bounds: BTreeMap<NodeId, Rel>,
    /// Where the rows are groups: by their text, the terms that they were grouped by and their aggregates.
    pub grouped: BTreeMap<String, Rel>,
}

impl Rows {
    pub fn new(all: Rel, columns: impl IntoIterator<Item = (NodeId, Rel)>) -> Self {
        let columns = columns.into_iter().map(|(node, column)| (node, (0, column))).collect();
        let (kept, dropped, ups, ways_back, bounds, grouped) = Default::default();
        Self { all, kept, dropped, ups, ways_back, columns, bounds, grouped }
    }

    /// One node, whose values are their own tags.
    pub fn of_values(node: NodeId, set: Rel) -> Self {
        Self::new(set.clone(), [(node, set)])
    }

    pub fn level(&self) -> usize {
        self.ups.len()
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.columns.contains_key(&node)
    }

    pub fn set_column(&mut self, node: NodeId, column: Rel) {
        self.columns.insert(node, (self.level(), column));
    }

    pub fn keep(&mut self, tags: Rel) {
        self.kept.push(tags);
    }

    pub fn drop(&mut self, tags: Rel) {
        self.dropped.push(tags);
    }

    pub fn unfiltered(&self) -> Self {
        Self { kept: Vec::new(), dropped: Vec::new(), ..self.clone() }
    }

    /// The tags that pass the filters, if there are any.
    pub fn filter(&self) -> Option<Rel> {
        let passing = if self.kept.is_empty() { self.all.clone() } else { Rel::all(self.kept.clone()) };
        (self.kept.len() + self.dropped.len() > 0).then(|| passing.without(self.dropped.clone()))
    }

    pub fn passing(&self) -> Rel {
        self.filter().unwrap_or_else(|| self.all.clone())
    }

    /// Moves on to new tags, from which `up` leads to the present ones.
    pub fn ascend(&mut self, all: Rel, up: Rel) {
        self.ups.push(up);
        (self.all, self.kept, self.dropped, self.ways_back) = (all, Vec::new(), Vec::new(), Vec::new());
    }
}

/// `ltag`, `rtag` or `tau` of a relation.
pub fn tag(pairs: &Rel, operator: Operator) -> Rel {
    let tagged = pairs.apply(operator, []);
    let facts = crate::facts::Facts::set(pairs.facts.pairs);
    tagged.with_facts(if operator == Operator::Tau { facts } else { facts.uncertain() })
}

impl Translator<'_> {
    /// The relations that lead from the present tags to those of `level`.
    pub fn way_back(&mut self, rows: &mut Rows, level: usize) -> Vec<Rel> {
        let distance = rows.level() - level;
        if distance <= LONGEST_UNSHARED_WAY {
            return rows.ups[level..].iter().rev().cloned().collect();
        }
        while rows.ways_back.len() < distance {
            let up = rows.ups[rows.level() - 1 - rows.ways_back.len()].clone();
            let way = Rel::chain(rows.ways_back.last().cloned().into_iter().chain([up]));
            rows.ways_back.push(self.bind("back", way));
        }
        vec![rows.ways_back[distance - 1].clone()]
    }

    /// The relation from the present tags to the node's values.
    pub fn column(&mut self, rows: &mut Rows, node: NodeId) -> Rel {
        let (level, column) = rows.columns[&node].clone();
        let column = Rel::chain(self.way_back(rows, level).into_iter().chain([column]));
        let column = self.bind(&self.name(node), column);
        rows.set_column(node, column.clone());
        column
    }

    /// Tags the pairs of a tag and a candidate, and returns the relation from the new tags to the candidates.
    pub fn tag_candidates(&mut self, rows: &mut Rows, name: &str, candidates: Rel) -> Rel {
        let pairs = self.bind(name, candidates.between(rows.filter().as_ref(), None));
        rows.ascend(tag(&pairs, Operator::Tau), tag(&pairs, Operator::Ltag));
        tag(&pairs, Operator::Rtag)
    }

    /// The same, but a tag without a candidate is kept.
    pub fn tag_optionally(&mut self, rows: &mut Rows, name: &str, candidates: Rel) -> Rel {
        let (candidates, passing) = (self.bind(name, candidates), self.bind("rows", rows.passing()));
        let up = self.bind("up", passing.apply(Operator::Lopt, [&candidates]));
        rows.ascend(up.lid(), up);
        passing.apply(Operator::Ropt, [&candidates])
    }
}
