//! Edges with attributes. Each row of a file is a new oid, with a relation to each of its ends and one for each attribute.

use super::ImportedRelation;
use crate::relation::Relation;

/// Each of these is a function from the rows' oids.
pub struct EdgeRows {
    pub from: Relation,
    pub to: Relation,
    pub attributes: Vec<(String, Relation)>,
}

impl EdgeRows {
    /// The pairs that the rows lie on.
    pub fn pairs(&self) -> Relation {
        let ends = self.from.pairs().zip(self.to.pairs());
        Relation::from_pairs(ends.map(|((_, from), (_, to))| (from, to)).collect())
    }

    /// `r_from`, `r_to` and `r_ATTRIBUTE` for the relation r. An attribute that is called like an end gets a `_`.
    pub fn relations(self, edge: &str, notes: &mut Vec<String>) -> Vec<ImportedRelation> {
        let mut all = vec![("from".to_owned(), self.from), ("to".to_owned(), self.to)];
        for (written, values) in self.attributes {
            let mut name = written.clone();
            while all.iter().any(|(taken, _)| *taken == name) {
                name.push('_');
            }
            notes.extend(
                (name != written)
                    .then(|| format!("`{edge}_{written}` is taken, so that attribute is `{edge}_{name}`")),
            );
            all.push((name, values));
        }
        let named = |(name, pairs)| ImportedRelation {
            name: format!("{edge}_{name}"),
            pairs: Some(pairs),
            schema: None,
        };
        all.into_iter().map(named).collect()
    }
}
