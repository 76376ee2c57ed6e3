//! A relation that is not whole in memory: it is still in the store, or some appended pairs lie beside it.

use super::{Content, Entry, State, Workspace};
use crate::error::Result;
use crate::relation::{IdSet, Relation, Runs, Sizes};

/// Fetching one row costs about as much as reading or copying this many pairs with the whole relation.
const PAIRS_PER_FETCH: u64 = if cfg!(test) { 1 } else { 2_000 };
/// Appended pairs are merged at once if they are more than one in this many.
const PAIRS_PER_APPENDED: u64 = if cfg!(test) { 1 } else { 256 };

#[derive(Clone)]
pub struct Lazy {
    /// `None` while it is in the store.
    pub(super) base: Option<Relation>,
    /// None of these is in the base.
    pub(super) added: Runs,
    pub sizes: Sizes,
    /// How many rows have been fetched one by one.
    fetched: u64,
}

impl Lazy {
    pub(super) fn new(base: Option<Relation>, sizes: Sizes) -> Self {
        Self { base, added: Runs::default(), sizes, fetched: 0 }
    }
}

impl Workspace {
    /// The relation's pairs, which are read from the store on first use.
    pub fn relation(&mut self, name: &str) -> Result<Relation> {
        self.refuse_view(name)?;
        let entry = self.entry(name)?.clone();
        let Lazy { base, added, .. } = match entry.content {
            Content::Lazy(lazy) => lazy,
            Content::Pairs(relation) => return Ok(relation),
            Content::View(_) => unreachable!("a view is refused"),
        };
        let relation =
            base.map_or_else(|| self.store.load(name, &mut self.dictionary), Ok)?.union(&added.united());
        self.set_entry(name, Some(Entry { content: Content::Pairs(relation.clone()), ..entry }));
        Ok(relation)
    }

    /// A part of the relation, or of its inverse, that holds the rows of `keys`, and if `transitive` those of all that
    /// they reach.
    pub fn rows(&mut self, name: &str, keys: &IdSet, backward: bool, transitive: bool) -> Result<Relation> {
        let (mut parts, mut seen, mut front) = (Vec::new(), keys.clone(), keys.clone());
        while !front.is_empty() {
            let Some(part) = self.fetch(name, &front, backward)? else {
                return self.relation(name).map(|whole| if backward { whole.inverse() } else { whole });
            };
            front = if transitive { part.rights().diff(&seen) } else { IdSet::default() };
            seen = seen.union(&front);
            parts.push(part);
        }
        Ok(Relation::union_all(&parts))
    }

    /// Whether the relation has the value on either side. One that is not in memory is not read for it.
    pub fn has_value(&mut self, name: &str, value: crate::value::Id) -> Result<bool> {
        let has = |relation: &Relation| {
            [relation.lefts(), relation.rights()].iter().any(|side| side.ids().binary_search(&value).is_ok())
        };
        if let Content::Lazy(lazy) = &self.entry(name)?.content {
            let key = IdSet::from_sorted(vec![value]);
            let stored = |backward| {
                Ok::<_, crate::Error>(
                    self.store.load_rows(name, &key, backward)?.map(|rows| !rows.is_empty()),
                )
            };
            match &lazy.base {
                _ if lazy.added.iter().any(has) => return Ok(true),
                Some(base) => return Ok(has(base)),
                None if let Some(is_left) = stored(false)? => {
                    return Ok(is_left || stored(true)? == Some(true));
                }
                None => {}
            }
        }
        Ok(has(&self.relation(name)?))
    }

    /// `None` once it is cheaper to have the whole.
    fn fetch(&mut self, name: &str, keys: &IdSet, backward: bool) -> Result<Option<Relation>> {
        let Some(Entry { content: Content::Lazy(lazy), .. }) = self.entries.get_mut(name) else {
            return Ok(None);
        };
        lazy.fetched += keys.len() as u64;
        if lazy.fetched > 2 + lazy.sizes.pairs / PAIRS_PER_FETCH {
            return Ok(None);
        }
        let rows_of = |relation: &Relation| {
            if backward { relation.inverse() } else { relation.clone() }.restrict_left(keys)
        };
        let found = match &lazy.base {
            Some(base) => Some(rows_of(base)),
            None => self.store.load_rows(name, keys, backward)?,
        };
        Ok(found.map(|found| lazy.added.iter().fold(found, |all, run| all.union(&rows_of(run)))))
    }

    /// Adds pairs, in time that goes with their number. A stored relation is not read for it.
    pub fn append(&mut self, name: &str, pairs: &Relation) -> Result<()> {
        self.refuse_view(name)?;
        let is_few = pairs.len().saturating_mul(PAIRS_PER_APPENDED) < self.entry(name)?.pairs().unwrap_or(0);
        let beside = if is_few { self.with_pairs_beside(name, pairs)? } else { None };
        let (content, new) = match beside {
            Some((lazy, new)) => (Content::Lazy(lazy), new),
            None => {
                let old = self.relation(name)?;
                let (new, schema) = (pairs.diff(&old), self.entries[name].schema.clone());
                let whole = old.union(&new);
                self.check_functional(name, &whole, schema.as_ref())?;
                (Content::Pairs(whole), new)
            }
        };
        if !new.is_empty() {
            let mut entry = Entry { content, ..self.entries[name].clone() };
            entry.appended =
                if entry.state == State::Changed { entry.appended } else { Some(Runs::default()) };
            entry.appended.iter_mut().for_each(|appended| appended.add(new.clone()));
            self.set_entry(name, Some(Entry { state: State::Changed, ..entry }));
        }
        Ok(())
    }

    /// The relation with these pairs, and those of them that are new; unless it has to be whole for that.
    fn with_pairs_beside(&mut self, name: &str, pairs: &Relation) -> Result<Option<(Lazy, Relation)>> {
        let mut lazy = match &self.entries[name].content {
            Content::Pairs(relation) => Lazy::new(Some(relation.clone()), relation.sizes()),
            Content::Lazy(lazy) => lazy.clone(),
            Content::View(_) => return Ok(None),
        };
        // Between them these have every pair that shares its left value or its right value with one of the new.
        let mut near: Vec<Relation> = lazy.base.iter().chain(lazy.added.iter()).cloned().collect();
        if lazy.base.is_none() {
            let (rows, columns) =
                (self.fetch(name, pairs.lefts(), false)?, self.fetch(name, pairs.rights(), true)?);
            let Some((rows, columns)) = rows.zip(columns) else { return Ok(None) };
            near = vec![rows, columns.inverse()];
            lazy.fetched += (pairs.lefts().len() + pairs.rights().len()) as u64;
        }
        let is_new = |&(left, right): &(_, _)| near.iter().all(|it| !it.contains(left, right));
        let new = Relation::from_pairs(pairs.pairs().filter(is_new).collect());
        let unknown = |side: fn(&Relation) -> &IdSet| {
            side(&new)
                .ids()
                .iter()
                .filter(|id| near.iter().all(|it| side(it).ids().binary_search(id).is_err()))
                .count() as u64
        };
        let Sizes { pairs, lefts, rights, is_set } = lazy.sizes;
        let (lefts, rights) = (lefts + unknown(Relation::lefts), rights + unknown(Relation::rights));
        lazy.sizes = Sizes { pairs: pairs + new.len(), lefts, rights, is_set: is_set && new.is_set() };
        lazy.added.add(new.clone());
        let breaks_schema =
            self.entries[name].schema.as_ref().is_some_and(|it| it.all().any(|it| it.functional))
                && lazy.sizes.pairs > lefts;
        Ok((!breaks_schema).then_some((lazy, new)))
    }
}
