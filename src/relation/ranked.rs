//! Reading a relation in value order, which the order of ids need not be.

use super::{IdSet, Relation, Rows};
use crate::value::{Dictionary, Id};

/// A set of values, numbered from 0 in value order.
pub struct Ranking {
    members: IdSet,
    /// The values by rank, and the rank at each position of `members`; `None` where ids are in value order.
    reordered: Option<(Vec<Id>, Vec<u32>)>,
}

impl Ranking {
    pub fn new(members: IdSet, dictionary: &Dictionary) -> Self {
        let is_ordered = |(least, greatest)| dictionary.in_order(least, greatest);
        if members.row().bounds().is_none_or(is_ordered) {
            return Self { members, reordered: None };
        }
        let mut values = members.ids().to_vec();
        dictionary.sort(&mut values);
        if values == members.ids() {
            return Self { members, reordered: None };
        }
        let mut ranks = vec![0; values.len()];
        for (rank, &id) in values.iter().enumerate() {
            ranks[members.position(id).expect("sorting keeps the members")] = rank as u32;
        }
        Self { members, reordered: Some((values, ranks)) }
    }

    /// The values in value order.
    #[inline]
    pub fn values(&self) -> &[Id] {
        self.reordered.as_ref().map_or(self.members.ids(), |(values, _)| values)
    }

    /// The id must be one of the values.
    #[inline]
    pub fn rank(&self, id: Id) -> u32 {
        let position = self.members.position(id).expect("only members are ranked");
        self.reordered.as_ref().map_or(position as u32, |(_, ranks)| ranks[position])
    }

    /// Replaces `ranks` with the ascending ranks of the values of a row.
    #[inline]
    pub fn ranks_of(&self, row: super::Row, ranks: &mut Vec<u32>) {
        ranks.clear();
        row.iter().for_each(|id| ranks.push(self.rank(id)));
        if !self.follows_ids() {
            ranks.sort_unstable();
        }
    }

    /// Whether a smaller id always has a smaller rank.
    pub fn follows_ids(&self) -> bool {
        self.reordered.is_none()
    }
}

/// A relation whose values are ranked: the row of any rank can be read, from any thread.
pub struct Ranked<'a> {
    rows: &'a Rows,
    ranking: Ranking,
}

impl<'a> Ranked<'a> {
    pub fn new(relation: &'a Relation, dictionary: &Dictionary) -> Self {
        Self { rows: relation.rows(), ranking: Ranking::new(relation.domain(), dictionary) }
    }

    /// The left and right values in value order.
    pub fn values(&self) -> &[Id] {
        self.ranking.values()
    }

    /// How many right values the value of rank `left` has.
    pub fn degree(&self, left: usize) -> usize {
        self.rows.degree(self.values()[left])
    }

    /// Replaces `ranks` with the ascending ranks of the right values of the value of rank `left`.
    #[inline]
    pub fn row(&self, left: usize, ranks: &mut Vec<u32>) {
        self.ranking.ranks_of(self.rows.get(self.values()[left]), ranks);
    }

    /// The pairs in value order.
    pub fn into_pairs(self) -> impl Iterator<Item = (Id, Id)> + 'a {
        let (mut next_left, mut ranks, mut taken) = (0, Vec::new(), 0);
        std::iter::from_fn(move || {
            while taken == ranks.len() {
                self.values().get(next_left)?;
                self.row(next_left, &mut ranks);
                (next_left, taken) = (next_left + 1, 0);
            }
            taken += 1;
            Some((self.values()[next_left - 1], self.values()[ranks[taken - 1] as usize]))
        })
    }
}
