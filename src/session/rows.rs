//! A result that outlives its statement. It shares a relation's pairs, and copies each distinct value once.

use std::fmt;
use std::ops::Range;

use super::Value;
use crate::limits;
use crate::relation::{Answer, AnswerBody, IdSet, Ranking, Relation, Table, simd};
use crate::value::{self, Arena, Atom, Dictionary, Id, UNBOUND};

/// A column's ranks are found about so many at a time, so that the cache misses of their values overlap.
const BATCH: usize = 1024;
/// Their values are asked for in stretches of this many.
const AHEAD: usize = 16;

/// Rows in the order in which they print. They stay as they are whatever the session does later.
///
/// ```
/// use tarski::{Answer, Value};
///
/// let mut session = tarski::Session::temporary()?;
/// let [Answer::Rows(rows)] = &session.query(r#"{("007", 2.50), (7, "x")}"#)?[..] else { panic!() };
/// assert!(rows.column(0).eq([Value::Integer(7), Value::Text("007")]));
/// assert_eq!(rows.range(1..2).next().unwrap().get(1), Value::Decimal("2.50"));
/// # Ok::<(), tarski::Error>(())
/// ```
pub struct Rows {
    header: Vec<String>,
    ranking: Ranking,
    /// By rank. An oid is there as its text, and its rank is in `oids`.
    values: Arena,
    oids: Vec<u32>,
    body: Body,
}

enum Body {
    /// With the number of the first pair of each rank, and last the number of all.
    Pairs(Relation, Vec<u64>),
    Table(Table),
}

/// One of the [`Rows`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    rows: &'a Rows,
    cells: Cells<'a>,
}

#[derive(Clone, Copy)]
enum Cells<'a> {
    Ranks([u32; 2]),
    Ids(&'a [Id]),
}

impl Rows {
    pub(super) fn new(answer: &Answer, dictionary: &Dictionary) -> Self {
        let members = match &answer.body {
            AnswerBody::Pairs(relation) => relation.domain(),
            AnswerBody::Rows(table) => table.values(),
        };
        dictionary.read_ahead(members.ids());
        let (ranking, mut values, mut oids) =
            (Ranking::new(members, dictionary), Arena::default(), Vec::new());
        values.reserve(ranking.values().len());
        for (rank, &id) in ranking.values().iter().enumerate() {
            limits::check_interrupt();
            match dictionary.get(id) {
                atom @ value::Value::Atom(_) => values.push(atom, 0),
                _ => {
                    let text = dictionary.text(id);
                    if text.len() > limits::MAX_VALUE_BYTES {
                        limits::stop(limits::too_long(text.len()));
                    }
                    oids.push(rank as u32);
                    values.push(value::Value::Atom(Atom::Text(&text)), 0);
                }
            }
        }
        let body = match &answer.body {
            AnswerBody::Pairs(relation) => {
                let (pairs, mut before) = (relation.rows(), 0);
                let ends = ranking.values().iter().map(|&id| {
                    before += pairs.degree(id) as u64;
                    before
                });
                Body::Pairs(relation.clone(), [0].into_iter().chain(ends).collect())
            }
            AnswerBody::Rows(table) => {
                limits::reserve(size_of_val(&table.cells[..]));
                Body::Table(table.clone())
            }
        };
        Self { header: answer.header.clone(), ranking, values, oids, body }
    }

    /// The names of the columns: `left` and `right` for a relation.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        match &self.body {
            Body::Pairs(_, starts) => starts[starts.len() - 1],
            Body::Table(table) => table.len() as u64,
        }
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All rows.
    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        self.range(0..self.len())
    }

    /// Those of the rows with these numbers, from 0, that there are. The rows before them cost nothing.
    pub fn range(&self, numbers: Range<u64>) -> impl Iterator<Item = Row<'_>> {
        let (mut left, mut rights) = (0, Vec::new());
        (numbers.start..numbers.end.min(self.len())).map(move |number| {
            let cells = match &self.body {
                Body::Table(table) => {
                    Cells::Ids(&table.cells[number as usize * table.width..][..table.width])
                }
                Body::Pairs(relation, starts) => {
                    if rights.is_empty() || number >= starts[left + 1] {
                        let is_next =
                            starts.get(left + 2).is_some_and(|&end| !rights.is_empty() && number < end);
                        left =
                            if is_next { left + 1 } else { starts.partition_point(|&it| it <= number) - 1 };
                        self.ranking.ranks_of(relation.rows().get(self.ranking.values()[left]), &mut rights);
                    }
                    Cells::Ranks([left as u32, rights[(number - starts[left]) as usize]])
                }
            };
            Row { rows: self, cells }
        })
    }

    /// The cells of one column, from 0, which are all unbound if there is no such column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = Value<'_>> {
        // A relation's column is read a row of it at a time, and the left one without a look at the right values.
        let (mut next, mut ranks, mut taken) = (0, Vec::new(), 0);
        std::iter::from_fn(move || {
            while taken == ranks.len() {
                (next, taken) = (self.next_ranks(column, next, &mut ranks)?, 0);
            }
            if taken.is_multiple_of(AHEAD) {
                self.ask_ahead(&ranks[taken..]);
            }
            taken += 1;
            Some(if ranks[taken - 1] == UNBOUND { Value::Unbound } else { self.value(ranks[taken - 1]) })
        })
    }

    /// Asks for the texts of the next stretch of cells, and for the entries of the one after it.
    fn ask_ahead(&self, ranks: &[u32]) {
        let mut stretches = ranks.chunks(AHEAD).skip(1);
        let (next, later) = (stretches.next().unwrap_or_default(), stretches.next().unwrap_or_default());
        later.iter().for_each(|&rank| simd::prefetch(self.values.entries(), rank as usize));
        for &rank in next.iter().filter(|&&rank| rank != UNBOUND) {
            if let value::Value::Atom(Atom::Text(text)) = self.values.get(rank as usize) {
                simd::prefetch(text.as_bytes(), 0);
            }
        }
    }

    /// Replaces `ranks` with those of some cells, from a table's row or a left value's rank on, and says where to go on.
    fn next_ranks(&self, column: usize, start: usize, ranks: &mut Vec<u32>) -> Option<usize> {
        let rank = |id: &Id| if *id == UNBOUND { UNBOUND } else { self.ranking.rank(*id) };
        let all = match &self.body {
            Body::Table(table) => table.len(),
            Body::Pairs(..) => self.ranking.values().len(),
        };
        let mut end = Some(start).filter(|&start| start < all)?;
        ranks.clear();
        while end < all && ranks.len() < BATCH {
            match &self.body {
                Body::Table(table) => {
                    ranks.push(
                        table.cells[end * table.width..][..table.width].get(column).map_or(UNBOUND, rank),
                    );
                }
                Body::Pairs(relation, _) if column == 1 => {
                    let first = ranks.len();
                    relation
                        .rows()
                        .get(self.ranking.values()[end])
                        .iter()
                        .for_each(|id| ranks.push(self.ranking.rank(id)));
                    if !self.ranking.follows_ids() {
                        ranks[first..].sort_unstable();
                    }
                }
                Body::Pairs(_, starts) => {
                    let cell = if column == 0 { end as u32 } else { UNBOUND };
                    ranks.extend(std::iter::repeat_n(cell, (starts[end + 1] - starts[end]) as usize));
                }
            }
            end += 1;
        }
        Some(end)
    }

    /// The values in a column, each once and in no certain order.
    pub fn distinct(&self, column: usize) -> impl Iterator<Item = Value<'_>> {
        let ids = match &self.body {
            _ if column >= self.header.len() => IdSet::default(),
            Body::Pairs(relation, _) if column == 0 => relation.lefts().clone(),
            Body::Pairs(relation, _) => relation.rights().clone(),
            Body::Table(table) => IdSet::of_cells(&Vec::from_iter(table.rows().map(|row| row[column]))),
        };
        (0..ids.len()).map(move |position| self.value(self.ranking.rank(ids.ids()[position])))
    }

    #[inline]
    fn value(&self, rank: u32) -> Value<'_> {
        match self.values.get(rank as usize) {
            value::Value::Atom(Atom::Text(text)) if self.oids.binary_search(&rank).is_ok() => {
                Value::Oid(text)
            }
            value::Value::Atom(Atom::Int(int)) => Value::Integer(int),
            value::Value::Atom(atom) => Value::of_atom(atom),
            _ => unreachable!("oids are held as their texts"),
        }
    }
}

impl<'a> Row<'a> {
    /// The cell in a column, from 0. It is unbound if there is no such column.
    #[inline]
    pub fn get(&self, column: usize) -> Value<'a> {
        self.rank(column).map_or(Value::Unbound, |rank| self.rows.value(rank))
    }

    /// The place of a cell's value, in value order, among the distinct values of all the rows. It sorts and groups as
    /// the value does, and suits a table of what a program has made of each.
    #[inline]
    pub fn rank(&self, column: usize) -> Option<u32> {
        match self.cells {
            Cells::Ranks(ranks) => ranks.get(column).copied(),
            Cells::Ids(ids) => {
                ids.get(column).filter(|&&id| id != UNBOUND).map(|&id| self.rows.ranking.rank(id))
            }
        }
    }

    /// The cells, from left to right.
    pub fn values(self) -> impl ExactSizeIterator<Item = Value<'a>> {
        (0..self.rows.header.len()).map(move |column| self.get(column))
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("header", &self.header).field("len", &self.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.values()).finish()
    }
}
