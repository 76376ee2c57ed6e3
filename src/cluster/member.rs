//! One rank's workspace: its shares of the relations, beside a shell that knows only their names and sizes.

use foldhash::{HashMap, HashSet};

use super::datum::{Datum, Pair};
use super::flow::Shard;
use super::scratch::Reader;
use super::team::Team;
use crate::error::{Error, Result};
use crate::limits;
use crate::relation::{IdSet, Relation, Schema, Sizes};
use crate::shell::Shell;
use crate::value::Id;

/// The most left values of a stored relation that are read at once, and the most values that are spelled out at once.
const STORED_BATCH: usize = 1 << 14;

pub struct Member {
    pub shell: Shell,
    pub team: Team,
    /// A stored relation is here once it has been read.
    pub shards: HashMap<String, Shard>,
    /// The values that this statement's numeric tests could not read.
    pub non_numbers: Vec<Datum>,
    pub shows_time: bool,
}

impl Member {
    pub fn new(shell: Shell, team: Team) -> Self {
        Self { shell, team, shards: HashMap::default(), non_numbers: Vec::new(), shows_time: false }
    }

    /// Pairs that every rank knows, such as a literal's, of which each keeps some.
    pub fn own_share(&self, pairs: impl IntoIterator<Item = Pair>) -> Shard {
        let is_own =
            |pair: &Pair| super::render::place(pair) % self.team.size() as u64 == self.team.rank() as u64;
        Vec::from_iter(pairs.into_iter().filter(is_own)).into()
    }

    /// A value that the script names.
    pub fn value(&self, id: Id) -> Datum {
        Reader::new(&self.shell.workspace.dictionary).value(id)
    }

    pub fn shard(&mut self, name: &str) -> Result<Shard> {
        self.shell.workspace.refuse_view(name)?;
        self.shell.workspace.entry(name)?;
        if !self.shards.contains_key(name) {
            // What the shell made by itself, as `schema` does, is empty.
            let is_stored = self.shell.workspace.entries()[name].pairs() > Some(0);
            let pairs = if is_stored { self.read_stored(name)? } else { Vec::new() };
            self.shards.insert(name.into(), pairs.into());
        }
        Ok(self.shards[name].clone())
    }

    /// The ranks take turns at ranges of left values. No page of values is kept for longer than it is needed.
    fn read_stored(&self, name: &str) -> Result<Vec<Pair>> {
        let (store, ranks, mut pairs) = (self.shell.workspace.store(), self.team.size(), Vec::new());
        let values = store.dictionary().len();
        let batch = (values / ranks / 8).clamp(1, STORED_BATCH);
        for start in (0..values).step_by(batch).skip(self.team.rank()).step_by(ranks) {
            limits::check();
            let keys = IdSet::from_sorted((start as Id..values.min(start + batch) as Id).collect());
            let rows: Relation = store.load_rows(name, &keys, false)?.ok_or_else(|| {
                Error::new("a database of format 1 can only be read whole")
                    .with_help("run `compact` on it, without --hosts")
            })?;
            let (ids, mut spelled) = (rows.domain(), Vec::new());
            for some in ids.ids().chunks(STORED_BATCH) {
                let dictionary = store.passing_dictionary();
                let mut reader = Reader::new(&dictionary);
                spelled.extend(some.iter().map(|&id| reader.value(id)));
            }
            let value = |id| ids.position(id).map_or(Datum::UNBOUND, |at| spelled[at].clone());
            pairs.extend(rows.pairs().map(|(left, right)| (value(left), value(right))));
        }
        Ok(pairs)
    }

    /// They are exact, since the optimizer concludes from them that a relation is functional.
    pub fn sizes(&mut self, shard: &Shard) -> Sizes {
        let sides = shard.0.iter().flat_map(|(left, right)| [(left, false), (right, true)]);
        let own =
            Vec::from_iter(HashSet::from_iter(sides).into_iter().map(|(value, side)| (value.clone(), side)));
        let values = HashSet::from_iter(self.team.exchange(own, |it| it.0.spread()));
        let [lefts, rights] =
            [false, true].map(|side| values.iter().filter(|it| it.1 == side).count() as u64);
        let own =
            [shard.0.len() as u64, lefts, rights, shard.0.iter().any(|(left, right)| left != right).into()];
        let all = self.team.share(own);
        let [pairs, lefts, rights, unlike] = std::array::from_fn(|at| all.iter().map(|it| it[at]).sum());
        Sizes { pairs, lefts, rights, is_set: unlike == 0 }
    }

    /// Without a schema, it keeps the one that it has.
    pub fn assign(&mut self, name: &str, shard: Shard, schema: Option<Schema>) -> Result<Sizes> {
        self.shell.workspace.refuse_view(name)?;
        let schema = schema.or_else(|| self.shell.workspace.entries().get(name)?.schema.clone());
        let sizes = self.sizes(&shard);
        if let Some(schema) =
            schema.as_ref().filter(|it| it.all().any(|it| it.functional) && sizes.pairs > sizes.lefts)
        {
            let (pairs, lefts) = (sizes.pairs, sizes.lefts);
            return Err(Error::new(format!(
                "`{name}` is functional, but would have {pairs} pairs for {lefts} left values"
            ))
            .with_help(format!("to allow several: {}", schema.clone().many_valued().declaration(name))));
        }
        self.shell.workspace.stand_in(name, sizes, schema);
        self.shards.insert(name.into(), shard);
        Ok(sizes)
    }

    /// Whether the relation has the value on either side.
    pub fn has_value(&mut self, name: &str, value: &Datum) -> Result<bool> {
        let is_here = self.shard(name)?.0.iter().any(|(left, right)| left == value || right == value);
        Ok(self.team.sum(is_here.into()) > 0)
    }
}
