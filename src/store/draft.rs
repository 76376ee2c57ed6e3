//! The next commit: its catalog, its new values, and the bytes of its pack.

use std::ops::Range;
use std::sync::Arc;

use super::blocks::{Bytes, Section};
use super::catalog::{Catalog, Direction, Layer, Pairs, Place, Record, StoredSegment};
use super::chunk::PAYLOAD;
use super::folder::Folder;
use super::pack::PackId;
use super::pairs::Shape;
use super::snapshot::{Snapshot, merged};
use super::writer::Writer;
use super::{Entry, not_stored, pairs, unique, values};
use crate::error::{Kind, Result};
use crate::limits;
use crate::relation::{Adoption, IdSet, Relation, Rows, Schema, Sizes};
use crate::value::{Dictionary, Id, Segment, Shift, search_order};

/// Layers, segments and packs are each merged into a later one that is at least half their size, so that there are few,
/// and a byte is copied a few times in all. Those up to these sizes are merged into any.
const SMALL_LAYER: u64 = 256;
const SMALL_SEGMENT: u64 = 4 << 10;
const SMALL_PACK: u64 = 16 << 10;
/// Merging loses a segment's value order, so longer ones stay as they are, and all but short ones while they are few.
const LONG_SEGMENT: usize = 1 << 16;
const SHORT_SEGMENT: usize = 512;
const FEW_SEGMENTS: usize = 16;
/// A pack above this size, or above this share of the database, is copied only once half of it is dead.
const LARGE_PACK: u64 = 4 << 20;
const MOST_LARGE_PACKS: u64 = 32;
/// A relation is compared with its stored version if their sizes differ by at most one pair in so many.
const PAIRS_PER_CHANGE: u64 = 8;

/// Fewer pairs are not worth waking a thread for.
const MANY_PAIRS: u64 = 1 << 16;

pub struct Draft {
    pub catalog: Catalog,
    pub dictionary: Dictionary,
    /// What the catalog refers to, unless it started empty.
    base: Option<Arc<Snapshot>>,
    folder: Arc<Folder>,
    version: u64,
    tag: u32,
    len: u64,
    /// The bytes, until there is a writer.
    held: Vec<Vec<u8>>,
    writer: Option<Writer>,
    /// The relations that have brought values, each with how many it has.
    bringers: Vec<(String, u64)>,
}

impl Draft {
    /// A database from nothing, whose values are numbered anew.
    pub fn empty(folder: &Arc<Folder>) -> Self {
        let (catalog, tag) =
            (Catalog { numbering: unique(), ..Catalog::default() }, (unique() as u32 >> 1).max(1));
        let (dictionary, base, held, writer, bringers) = Default::default();
        Self {
            catalog,
            dictionary,
            base,
            folder: folder.clone(),
            version: unique().max(1),
            tag,
            len: 0,
            held,
            writer,
            bringers,
        }
    }

    pub fn after(base: &Arc<Snapshot>) -> Self {
        let mut draft = Self {
            dictionary: base.dictionary(),
            base: Some(base.clone()),
            ..Self::empty(&base.packs.folder)
        };
        let numbering =
            if base.catalog.segments.is_empty() { draft.catalog.numbering } else { base.catalog.numbering };
        draft.catalog = Catalog { numbering, ..base.catalog.clone() };
        draft
    }

    /// Starts the pack, as the commit after this one. The writer's turn must have come.
    pub fn start(&mut self, last_commit: u64) -> Result<()> {
        self.catalog.commit = last_commit + 1;
        let id = PackId { commit: self.catalog.commit, tag: self.tag, chunks: 0 };
        self.writer = Some(
            Writer::start(id, self.folder.path()).map_err(|cause| self.folder.failure("write to", &cause))?,
        );
        std::mem::take(&mut self.held).into_iter().try_for_each(|part| self.send(part))
    }

    fn send(&mut self, part: Vec<u8>) -> Result<()> {
        match &mut self.writer {
            Some(writer) => writer.write(part).map_err(|cause| self.folder.failure("write to", &cause)),
            None => {
                self.held.push(part);
                Ok(())
            }
        }
    }

    fn write(&mut self, section: Section, parts: impl IntoIterator<Item = Result<Vec<u8>>>) -> Result<Place> {
        let place = Place { pack: self.tag, section: Section { start: self.len, ..section } };
        for part in parts {
            let part = part?;
            self.len += part.len() as u64;
            self.send(part)?;
        }
        Ok(place)
    }

    fn write_direction(&mut self, rows: &Rows, is_set: bool) -> Result<Direction> {
        self.write_encoded(pairs::encode(rows, is_set))
    }

    fn write_encoded(
        &mut self,
        (shape, section, parts): (Shape, Section, Vec<Vec<u8>>),
    ) -> Result<Direction> {
        Ok(Direction { shape, place: self.write(section, parts.into_iter().map(Ok))? })
    }

    fn write_pairs(&mut self, relation: &Relation) -> Result<Pairs> {
        let mut pairs = Pairs { len: relation.len(), directions: [None; 2] };
        let (mut turned, is_set) = (None, relation.is_set());
        let turn = || (!is_set).then(|| relation.with_columns(|columns| pairs::encode(columns, false)));
        let rows = (!relation.is_empty()).then(|| relation.rows());
        let mut write_rows = || rows.map(|rows| self.write_direction(rows, is_set)).transpose();
        // Each direction has stretches that only one thread can do, which the other then fills.
        pairs.directions[0] = match relation.len() > MANY_PAIRS {
            true => rayon::in_place_scope(|scope| {
                scope.spawn(|_| turned = turn());
                write_rows()
            })?,
            false => write_rows().inspect(|_| turned = turn())?,
        };
        pairs.directions[1] = turned.map(|encoded| self.write_encoded(encoded)).transpose()?;
        Ok(pairs)
    }

    /// Gives the values of these relations their stored ids.
    pub fn adopt<'a>(
        &mut self,
        relations: impl Iterator<Item = &'a Relation> + Clone,
        source: &Dictionary,
        shared: Id,
        shift: Shift,
    ) -> Adoption {
        Adoption::new(IdSet::of_relations(relations, shared), source, &mut self.dictionary, shared, shift)
    }

    /// Gives a name a new entry, and forgets what it was.
    pub fn define(&mut self, name: &str, entry: Entry) -> &mut Record {
        self.delete(name);
        self.catalog.records.entry(name.into()).or_insert(Record::new(entry, self.version))
    }

    pub fn delete(&mut self, name: &str) {
        self.catalog.orphaned += self.catalog.records.remove(name).map_or(0, |record| record.value_bytes);
    }

    /// Changes the entry of a relation, whose layers stay.
    pub fn amend(
        &mut self,
        name: &str,
        sizes: Option<Sizes>,
        schema: Option<&Schema>,
    ) -> Result<&mut Record> {
        let record = self.catalog.records.get_mut(name).ok_or_else(|| not_stored(name))?;
        let sizes = record.sizes().map(|old| sizes.unwrap_or(old)).ok_or_else(|| not_stored(name))?;
        (record.entry, record.version) = (Entry::Relation { sizes, schema: schema.cloned() }, self.version);
        Ok(record)
    }

    /// The relation has stored ids. If it is much like its stored version, only the difference is written.
    pub fn put(
        &mut self,
        name: &str,
        relation: &Relation,
        sizes: Sizes,
        schema: Option<&Schema>,
    ) -> Result<&mut Record> {
        if let Some(change) = self.difference(name, relation)? {
            return self.change(name, change, sizes, schema);
        }
        let layer = Layer { added: self.write_pairs(relation)?, removed: Pairs::default() };
        self.bringers.push((name.into(), sizes.lefts + sizes.rights));
        let record = self.define(name, Entry::Relation { sizes, schema: schema.cloned() });
        record.layers.push(layer);
        Ok(record)
    }

    fn difference(&mut self, name: &str, relation: &Relation) -> Result<Option<[Relation; 2]>> {
        let stored = self.catalog.records.get(name).and_then(Record::sizes).map_or(0, |sizes| sizes.pairs);
        let is_alike = |pairs: u64| stored > SMALL_LAYER && pairs <= stored / PAIRS_PER_CHANGE;
        let Some(base) = self.base.as_ref().filter(|_| is_alike(stored.abs_diff(relation.len()))) else {
            return Ok(None);
        };
        let compare = || {
            let old = base.relation(name, &mut self.dictionary)?;
            let added = Some(relation.diff(&old)).filter(|added| is_alike(added.len()));
            Ok(added.map(|added| {
                let has_removed = old.len() + added.len() > relation.len();
                [added, if has_removed { old.diff(relation) } else { Relation::default() }]
            }))
        };
        // What is damaged, or too large to compare, is simply replaced.
        limits::guard(compare)
            .or_else(|error| if error.kind() == Kind::Failed { Ok(None) } else { Err(error) })
    }

    /// Puts pairs that a stored relation lacks, and pairs that it loses, on top of it.
    pub fn change(
        &mut self,
        name: &str,
        mut change: [Relation; 2],
        sizes: Sizes,
        schema: Option<&Schema>,
    ) -> Result<&mut Record> {
        self.bringers.push((name.into(), change[0].len() * 2));
        let mut layers =
            self.catalog.records.get(name).map(|record| record.layers.clone()).unwrap_or_default();
        let is_small = |layer: &Layer, [added, removed]: &[Relation; 2]| {
            layer.added.len + layer.removed.len <= SMALL_LAYER.max((added.len() + removed.len()) * 2)
        };
        while let Some((layer, base)) = layers.pop_if(|last| is_small(last, &change)).zip(self.base.as_ref())
        {
            let read = |pairs| base.whole(pairs, false).map_err(|fault| base.error(name, fault));
            change = merged([read(&layer.added)?, read(&layer.removed)?], &change);
        }
        if change.iter().any(|pairs| !pairs.is_empty()) {
            layers
                .push(Layer { added: self.write_pairs(&change[0])?, removed: self.write_pairs(&change[1])? });
        }
        let record = self.amend(name, Some(sizes), schema)?;
        record.layers = layers;
        Ok(record)
    }

    /// Writes the values that are new: a segment for each run, with those that follow it.
    fn write_values(&mut self) -> Result<()> {
        let (new, before) = (self.dictionary.stored_ids()..self.dictionary.len() as Id, self.len);
        if new.is_empty() {
            return Ok(());
        }
        let (mut first, mut bytes, segments) =
            (new.start, self.dictionary.footprint() as u64, &mut self.catalog.segments);
        let (own_bytes, mut copied) = (bytes, 0);
        let longest =
            if new.len() < SHORT_SEGMENT || segments.len() > FEW_SEGMENTS { LONG_SEGMENT } else { 0 };
        while let Some(last) = segments.pop_if(|last| {
            (last.segment.ids.start..new.end).len() < longest
                && last.values.bytes() <= SMALL_SEGMENT.max(bytes * 2)
        }) {
            (first, bytes) = (last.segment.ids.start, bytes + last.values.bytes());
            copied = bytes - own_bytes;
        }
        let runs = self
            .dictionary
            .runs()
            .iter()
            .map(|run| run.start)
            .filter(|&start| start > new.start && first == new.start);
        let cuts: Vec<Id> = [first].into_iter().chain(runs).chain([new.end]).collect();
        cuts.windows(2).try_for_each(|ends| self.write_segment(ends[0]..ends[1]))?;
        let (brought, all) = (
            (self.len - before).saturating_sub(copied),
            self.bringers.iter().map(|it| it.1 as f64).sum::<f64>(),
        );
        for (name, values) in &self.bringers {
            let share = (brought as f64 * *values as f64 / all.max(1.0)) as u64;
            self.catalog.records.get_mut(name).into_iter().for_each(|record| record.value_bytes += share);
        }
        Ok(())
    }

    fn write_segment(&mut self, ids: Range<Id>) -> Result<()> {
        let dictionary = &self.dictionary;
        let compare = |a: &Id, b: &Id| search_order(dictionary.get(*a), dictionary.get(*b));
        let known = dictionary.run_of(ids.start).map_or(ids.start + 1, |run| run.end.min(ids.end));
        let sorted = (known..ids.end).find(|id| compare(&(id - 1), id).is_gt()).unwrap_or(ids.end);
        let ordered = crate::value::partition_point(ids.start as usize..sorted as usize, |id| {
            dictionary.depth(id as Id) == 0
        });
        let order = (sorted < ids.end).then(|| {
            let mut order: Vec<Id> = ids.clone().collect();
            order.sort_by(compare);
            Rows::of_function(IdSet::from_sorted((0..ids.len() as Id).collect()), order)
        });
        let (section, parts) = values::encode(ids.clone(), dictionary);
        let values = self.write(section, parts.into_iter().map(Ok))?;
        let order = order.map(|order| self.write_direction(&order, false)).transpose()?;
        let segment = Segment { ordered: ordered as Id - ids.start, ids, is_shuffled: order.is_some() };
        self.catalog.segments.push(StoredSegment { segment, values, order });
        Ok(())
    }

    /// Copies what is live in the small packs and the mostly dead ones, so that they can go.
    fn absorb_packs(&mut self) -> Result<()> {
        let Some(base) = self.base.clone() else { return Ok(()) };
        let mut catalog = std::mem::take(&mut self.catalog);
        let large =
            LARGE_PACK.max(catalog.places().map(|place| place.bytes()).sum::<u64>() / MOST_LARGE_PACKS);
        for pack in base.packs.all.iter().rev() {
            let mut places: Vec<_> = catalog.places().filter(|place| place.pack == pack.id.tag).collect();
            let live: u64 = places.iter().map(|place| place.bytes()).sum();
            if live > SMALL_PACK.max(self.len * 2).min(large) && live * 2 > pack.id.bytes() {
                continue;
            }
            let mut is_emptied = true;
            for place in &mut places {
                const PIECE: u64 = 1 << 20;
                let (start, end) = (place.section.start, place.section.end());
                let piece = |from: u64| {
                    pack.range(from..end.min(from + PIECE))
                        .map(Vec::from)
                        .map_err(|it| self.folder.read_error("a pack", it))
                };
                // What cannot be read stays where it is, and does not stop a commit that has no need of it.
                match (start..end).step_by(PIECE as usize).map(piece).collect::<Result<Vec<_>>>() {
                    Ok(parts) => **place = self.write(place.section, parts.into_iter().map(Ok))?,
                    Err(_) => is_emptied = false,
                }
            }
            catalog.packs.retain(|id| !is_emptied || *id != pack.id);
        }
        self.catalog = catalog;
        Ok(())
    }

    /// Writes the rest, and returns once the pack is on the disk.
    pub fn seal(mut self) -> Result<(Catalog, Writer)> {
        self.catalog.fresh_oids = self.catalog.fresh_oids.max(self.dictionary.fresh_oids());
        self.write_values()?;
        self.absorb_packs()?;
        let chunks = self.len.div_ceil(PAYLOAD as u64) as u32;
        self.catalog.packs.push(PackId { commit: self.catalog.commit, tag: self.tag, chunks });
        let mut writer = self.writer.expect("a draft is started before it is sealed");
        writer
            .seal(chunks, self.catalog.encode())
            .map_err(|cause| self.folder.failure("write to", &cause))?;
        Ok((self.catalog, writer))
    }
}
