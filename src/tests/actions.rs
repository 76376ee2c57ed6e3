//! Random actions against their definitions: optimized, as written, and as their pasted translation.

use super::model::{CLASSES, Database, EDGES, Embedding, Expression, Pairs, Pattern, Value, identity};
use super::random::{Random, seeds};
use super::trial::Trial;

const SCHEMA: &str = "schema s: A ->> B; schema t: B ->> B";

/// Draws an action, and carries it out on the model.
struct Actor<'a> {
    random: &'a mut Random,
    pattern: &'a Pattern,
    embeddings: Vec<Embedding>,
    database: Database,
}

impl Actor<'_> {
    fn relation(&mut self, name: &str) -> &mut Pairs {
        self.database.relations.entry(name.into()).or_default()
    }

    /// An embedding that leaves one of the nodes unbound has no effect.
    fn tuples(&self, nodes: &[String]) -> Vec<Vec<Value>> {
        self.embeddings
            .iter()
            .filter_map(|it| nodes.iter().map(|node| it.get(node).cloned()).collect())
            .collect()
    }

    fn add_node(&mut self) -> String {
        let nodes = self.random.some(1..5, |random| random.pick(&self.pattern.names));
        let name = self.database.names_oids.then_some("N");
        for tuple in self.tuples(&nodes) {
            let (last, earlier) = tuple.split_last().unwrap();
            let nested = earlier.iter().cloned().reduce(|left, right| Value::pair(None, &left, &right));
            let oid = Value::pair(name, nested.as_ref().unwrap_or(last), last);
            self.relation("N").insert((oid.clone(), oid.clone()));
            for (position, value) in tuple.into_iter().enumerate() {
                self.relation(&format!("e{position}")).insert((oid.clone(), value));
            }
        }
        let fields: Vec<_> =
            nodes.iter().enumerate().map(|(position, node)| format!("e{position}: {node}")).collect();
        format!("add node N({})", fields.join(", "))
    }

    fn change_edge(&mut self, verb: &str) -> String {
        let (ends, name) =
            ([(); 2].map(|()| self.random.pick(&self.pattern.names)), self.random.pick(&EDGES));
        let pairs: Pairs = self.tuples(&ends).into_iter().map(|it| (it[0].clone(), it[1].clone())).collect();
        let relation = self.relation(name);
        *relation = if verb == "add" { &*relation | &pairs } else { &*relation - &pairs };
        format!("{verb} edge ({})-[{name}]->({})", ends[0], ends[1])
    }

    fn delete_node(&mut self) -> Option<String> {
        let (node, class) =
            self.pattern.names.iter().find_map(|node| Some((node, self.pattern.class_of(node)?)))?;
        let gone = self.tuples(std::slice::from_ref(node)).concat();
        self.relation(&class).retain(|(a, b)| a != b || !gone.contains(a));
        if class == CLASSES[0] {
            self.relation("s").retain(|(a, _)| !gone.contains(a));
        } else {
            self.relation("s").retain(|(_, b)| !gone.contains(b));
            self.relation("t").retain(|(a, b)| !gone.contains(a) && !gone.contains(b));
        }
        Some(format!("delete node {node}"))
    }

    fn add_group(&mut self) -> String {
        let (node, by) = (self.random.pick(&self.pattern.names), Expression::random_path(self.random, 1));
        let pairs = by.evaluate(&mut self.database).unwrap();
        for member in self.tuples(std::slice::from_ref(&node)).concat() {
            let targets = pairs.iter().filter(|pair| pair.0 == member).map(|pair| pair.1.clone()).collect();
            let oid = Value::Set(self.database.names_oids.then(|| "G".into()), targets);
            self.relation("G").extend(identity([oid.clone()]));
            self.relation("member").insert((oid, member));
        }
        format!("add group G(member: {node}) by {by}")
    }
}

#[test]
fn actions_change_what_they_should_and_nothing_else() {
    for mut random in seeds(250) {
        let database = Database::random(&mut random, 5);
        let pattern = Pattern::random(&mut random, &database, None);
        let embeddings = pattern.embeddings(&database);
        let mut actor =
            Actor { random: &mut random, pattern: &pattern, embeddings, database: database.clone() };
        let action = match actor.random.below(5) {
            0 => actor.change_edge("add"),
            1 => actor.change_edge("delete"),
            2 => actor.add_group(),
            3 => actor.add_node(),
            _ => actor.delete_node().unwrap_or_else(|| actor.add_node()),
        };
        for (optimizes, pastes) in [(true, false), (false, false), (true, true)] {
            let (mut trial, query) = (Trial::new(&database, optimizes), format!("{pattern} {action}"));
            trial.must_run(SCHEMA);
            let statements = if pastes { trial.translation(&query) } else { query };
            trial.must_run(&statements);
            actor.database.relations.iter().for_each(|(name, pairs)| trial.expect_pairs(name, Some(pairs)));
        }
    }
}
