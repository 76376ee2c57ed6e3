//! Patterns: random ones, their text, and their embeddings by trying every value for every node.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::algebra::{Values, identity, inverse, values};
use super::condition::Condition;
use super::{CLASSES, Database, Expression, Pairs, Value};
use crate::tests::random::Random;

/// An unbound node is absent.
pub type Embedding = BTreeMap<String, Value>;

#[derive(Clone)]
struct Node {
    /// Starts with `?` if the text has none.
    name: String,
    /// Its class or constant.
    within: Option<Expression>,
}

struct Edge {
    label: Expression,
    arrow: [&'static str; 2],
}

const FORWARD: [&str; 2] = ["-[", "]->"];
const BACKWARD: [&str; 2] = ["<-[", "]-"];
const EITHER: [&str; 2] = ["-[", "]-"];

struct Chain {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

#[derive(Default)]
struct Part {
    chains: Vec<Chain>,
    condition: Option<Condition>,
}

#[derive(Default)]
pub struct Pattern {
    plain: Part,
    optionals: Vec<Part>,
    absent: Vec<Part>,
    matching: Option<&'static str>,
    condition: Option<Condition>,
    /// The named nodes outside `not`.
    pub names: Vec<String>,
}

struct Generator<'a> {
    random: &'a mut Random,
    database: &'a Database,
    nodes_made: usize,
    nodes_left: usize,
}

impl Generator<'_> {
    fn class(&mut self) -> Option<Expression> {
        self.random.one_in(5).then(|| Expression::Name(self.random.pick(&CLASSES).into()))
    }

    fn node(&mut self, names: &mut Vec<String>) -> Node {
        self.nodes_made += 1;
        let nameless = format!("?{}", self.nodes_made);
        if !names.is_empty() && self.random.one_in(12) {
            return Node {
                name: nameless,
                within: Some(Expression::Constant(self.random.pick(&self.database.atoms))),
            };
        }
        if !names.is_empty() && (self.nodes_left == 0 || self.random.below(5) < 2) {
            return Node { name: self.random.pick(names), within: self.class() };
        }
        self.nodes_left -= 1;
        if !names.is_empty() && self.random.one_in(6) {
            return Node { name: nameless, within: self.class() };
        }
        names.push(format!("n{}", self.nodes_made));
        Node { name: format!("n{}", self.nodes_made), within: self.class() }
    }

    fn label(&mut self) -> Expression {
        match self.random.below(10) {
            0 | 1 => Expression::random_path(self.random, 2),
            2 => Expression::Infix("-", self.random.some(2..3, |random| Expression::random_path(random, 1))),
            _ => Expression::random_path(self.random, 0),
        }
    }

    fn chain(&mut self, names: &mut Vec<String>, edges: usize) -> Chain {
        let edge =
            |_| Edge { label: self.label(), arrow: self.random.pick(&[FORWARD, FORWARD, BACKWARD, EITHER]) };
        Chain {
            edges: (0..edges).map(edge).collect(),
            nodes: (0..=edges).map(|_| self.node(names)).collect(),
        }
    }

    fn condition(&mut self, names: &[String], one_in: usize) -> Option<Condition> {
        self.random.one_in(one_in).then(|| Condition::random(self.random, names, self.database))
    }

    fn inner_part(&mut self, names: &mut Vec<String>) -> Part {
        self.nodes_left = self.random.below(3);
        let lengths = self.random.pick(&[&[1][..], &[1], &[2], &[1, 1], &[1, 2]]);
        let chains = lengths.iter().map(|&edges| self.chain(names, edges)).collect();
        Part { chains, condition: self.condition(names, 4) }
    }

    /// Each node but the first has edges from earlier ones. Some patterns have edges back too.
    fn rooted_part(&mut self, names: &mut Vec<String>) -> Part {
        *names = (0..2 + self.random.below(4)).map(|number| format!("m{number}")).collect();
        let mut chains = Vec::new();
        for target in 1..names.len() {
            for source in self.random.some(1..4, |random| random.below(target)) {
                let nodes =
                    [source, target].map(|it| Node { name: names[it].clone(), within: self.class() }).into();
                chains.insert(
                    self.random.below(chains.len() + 1),
                    Chain { nodes, edges: vec![Edge { label: self.label(), arrow: FORWARD }] },
                );
            }
        }
        // The root of a pattern in which every node has an incoming edge is the first that is written.
        if self.random.one_in(3) {
            let node = |it: usize| Node { name: names[it].clone(), within: None };
            chains.insert(0, Chain { nodes: vec![node(0)], edges: Vec::new() });
            for source in self.random.some(1..3, |random| random.below(names.len())) {
                let nodes = vec![node(source), node(self.random.below(source + 1))];
                chains.push(Chain { nodes, edges: vec![Edge { label: self.label(), arrow: FORWARD }] });
            }
        }
        Part { chains, condition: None }
    }
}

impl Pattern {
    pub fn random(random: &mut Random, database: &Database, matching: Option<&'static str>) -> Self {
        let (nodes_left, mut pattern) = (2 + random.below(4), Self { matching, ..Self::default() });
        let (mut generator, names) =
            (Generator { random, database, nodes_made: 0, nodes_left }, &mut pattern.names);
        if matching.is_some() {
            pattern.plain = generator.rooted_part(names);
        } else {
            let lengths = generator.random.some(1..4, |random| random.pick(&[0, 1, 1, 1, 1, 2, 2, 3, 4]));
            pattern.plain.chains = lengths.into_iter().map(|edges| generator.chain(names, edges)).collect();
        }
        while pattern.optionals.len() < 2 && generator.random.one_in(4) {
            pattern.optionals.push(generator.inner_part(names));
        }
        while generator.random.one_in(4) {
            pattern.absent.push(generator.inner_part(&mut names.clone()));
        }
        pattern.condition = generator.condition(names, 3);
        pattern
    }

    /// Two or three nodes that mostly only tests connect.
    pub fn random_tied(random: &mut Random) -> Self {
        let names: Vec<String> =
            (0..2 + usize::from(random.one_in(4))).map(|number| format!("n{number}")).collect();
        let node = |it: usize| Node {
            name: names[it].clone(),
            within: Some(Expression::Name(CLASSES[it % 2].into())),
        };
        let mut chains: Vec<Chain> =
            (0..names.len()).map(|it| Chain { nodes: vec![node(it)], edges: Vec::new() }).collect();
        let edge = Edge { label: Expression::Name("s".into()), arrow: EITHER };
        chains.extend(random.one_in(3).then(|| Chain { nodes: vec![node(0), node(1)], edges: vec![edge] }));
        let condition = Some(Condition::random_ties(random, &names, 2));
        Self { plain: Part { chains, condition: None }, condition, names, ..Self::default() }
    }

    /// The node's class, if the plain chains give it exactly one.
    pub fn class_of(&self, name: &str) -> Option<String> {
        let given =
            self.plain.nodes().filter(|node| node.name == name).filter_map(|node| node.within.as_ref());
        let mut classes: BTreeSet<_> = given.map(Expression::to_string).collect();
        classes.pop_first().filter(|_| classes.is_empty())
    }

    pub fn embeddings(&self, database: &Database) -> Vec<Embedding> {
        let parts = || [&self.plain].into_iter().chain(&self.optionals).chain(&self.absent);
        let leaves =
            parts().flat_map(Part::expressions).flat_map(|it| it.leaves(&mut database.clone()).unwrap());
        let universe = leaves.flat_map(|leaf| values(&leaf)).collect();
        let plain = Constraints::of(&self.plain, &BTreeSet::new(), &universe, database);
        let mut known: BTreeSet<_> = plain.fresh.iter().cloned().collect();
        let mut found = match self.matching {
            Some(matching) => {
                plain.maximal_matchings(matching, self.plain.nodes().filter(|it| it.within.is_some()).count())
            }
            None => plain.extensions(&Embedding::new()),
        };
        for part in &self.optionals {
            let part = Constraints::of(part, &known, &universe, database);
            let extend =
                |it: Embedding| Some(part.extensions(&it)).filter(|all| !all.is_empty()).unwrap_or(vec![it]);
            found = found.into_iter().flat_map(extend).collect();
            known.extend(part.fresh);
        }
        for part in &self.absent {
            let part = Constraints::of(part, &known, &universe, database);
            found.retain(|embedding| part.extensions(embedding).is_empty());
        }
        found.retain(|embedding| self.condition.iter().all(|it| it.holds(embedding, database)));
        found
    }
}

impl Part {
    fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.chains.iter().flat_map(|chain| &chain.nodes)
    }

    fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let labels = self.chains.iter().flat_map(|chain| &chain.edges).map(|edge| &edge.label);
        labels.chain(self.nodes().filter_map(|node| node.within.as_ref()))
    }
}

/// A part's edges, classes and constants, as the pairs that two nodes may have.
struct Constraints<'a> {
    edges: Vec<(&'a String, Pairs, &'a String)>,
    fresh: Vec<String>,
    condition: Option<&'a Condition>,
    universe: &'a Values,
    database: &'a Database,
}

impl<'a> Constraints<'a> {
    fn of(part: &'a Part, known: &BTreeSet<String>, universe: &'a Values, database: &'a Database) -> Self {
        let zero = identity(universe.clone());
        let pairs =
            |it: &Expression| it.path(&mut it.leaves(&mut database.clone()).unwrap().into_iter(), &zero);
        let mut edges: Vec<_> =
            part.nodes().filter_map(|it| Some((&it.name, pairs(it.within.as_ref()?), &it.name))).collect();
        for (edge, ends) in
            part.chains.iter().flat_map(|chain| chain.edges.iter().zip(chain.nodes.windows(2)))
        {
            let forward = pairs(&edge.label);
            let pairs = match edge.arrow {
                FORWARD => forward,
                BACKWARD => inverse(&forward),
                _ => &forward | &inverse(&forward),
            };
            edges.push((&ends[0].name, pairs, &ends[1].name));
        }
        let mut seen = known.clone();
        let fresh =
            part.nodes().map(|node| node.name.clone()).filter(|name| seen.insert(name.clone())).collect();
        Self { edges, fresh, condition: part.condition.as_ref(), universe, database }
    }

    /// `None` while an end is unbound.
    fn holds(edge: &(&String, Pairs, &String), embedding: &Embedding) -> Option<bool> {
        Some(edge.1.contains(&(embedding.get(edge.0)?.clone(), embedding.get(edge.2)?.clone())))
    }

    fn with_each_value(&self, embedding: &Embedding, node: &str) -> Vec<Embedding> {
        self.universe
            .iter()
            .map(|value| embedding.clone().into_iter().chain([(node.into(), value.clone())]).collect())
            .collect()
    }

    fn extensions(&self, start: &Embedding) -> Vec<Embedding> {
        let mut found = vec![start.clone()];
        for node in &self.fresh {
            found = found.iter().flat_map(|it| self.with_each_value(it, node)).collect();
            found.retain(|it| {
                self.edges
                    .iter()
                    .filter(|edge| edge.0 == node || edge.2 == node)
                    .all(|edge| Self::holds(edge, it) != Some(false))
            });
        }
        found.retain(|it| self.edges.iter().all(|edge| Self::holds(edge, it) == Some(true)));
        found.retain(|it| self.condition.iter().all(|condition| condition.holds(it, self.database)));
        found
    }

    /// The root is the node whose name comes first, and the first of the edges are so many classes.
    fn maximal_matchings(&self, matching: &str, classes: usize) -> Vec<Embedding> {
        let ((classes, edges), root) = (self.edges.split_at(classes), self.fresh.iter().min().unwrap());
        let has_class = classes.iter().any(|class| class.0 == root);
        let starts = |it: &Embedding| {
            has_class
                || edges.iter().any(|edge| edge.0 == root && edge.1.iter().any(|pair| pair.0 == it[root]))
        };
        let mut front: BTreeSet<_> =
            self.with_each_value(&Embedding::new(), root).into_iter().filter(starts).collect();
        let mut found = Vec::new();
        while !front.is_empty() {
            let checked = if matching == "or" { classes } else { &self.edges };
            front.retain(|it| checked.iter().all(|edge| Self::holds(edge, it) != Some(false)));
            found.extend(front.iter().cloned());
            let longer = |it: &Embedding| {
                let open = edges.iter().filter(|edge| it.contains_key(edge.0) && !it.contains_key(edge.2));
                let all = open.flat_map(|edge| {
                    self.with_each_value(it, edge.2)
                        .into_iter()
                        .filter(|it| Self::holds(edge, it) == Some(true))
                });
                all.collect::<Vec<_>>()
            };
            front = front.iter().flat_map(longer).collect();
        }
        found.retain(|it| {
            matching != "and" || edges.iter().all(|edge| it.contains_key(edge.0) || !it.contains_key(edge.2))
        });
        let extends = |a: &Embedding, b: &Embedding| {
            a.len() > b.len() && b.iter().all(|(node, value)| a.get(node) == Some(value))
        };
        found.iter().filter(|it| !found.iter().any(|other| extends(other, it))).cloned().collect()
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if self.name.starts_with('?') { "" } else { &self.name };
        match &self.within {
            Some(Expression::Name(class)) => write!(f, "({name}:{class})"),
            Some(constant) => write!(f, "({constant})"),
            None => write!(f, "({name})"),
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, Chain { nodes, edges }) in self.chains.iter().enumerate() {
            write!(f, "{}{}", if position == 0 { "" } else { ", " }, nodes[0])?;
            for (Edge { label, arrow: [before, after] }, node) in edges.iter().zip(&nodes[1..]) {
                write!(f, "{before}{label}{after}{node}")?;
            }
        }
        self.condition.iter().try_for_each(|condition| write!(f, " where {condition}"))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "graph {}", self.plain)?;
        self.absent.iter().try_for_each(|part| write!(f, ", not {{ {part} }}"))?;
        self.optionals.iter().try_for_each(|part| write!(f, ", optional {{ {part} }}"))?;
        self.matching.iter().try_for_each(|matching| write!(f, " matching {matching}"))?;
        self.condition.iter().try_for_each(|condition| write!(f, " where {condition}"))
    }
}
