//! Reading some rows of a stored relation, and only the blocks that they and their values lie in.

use std::borrow::Cow;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::hash_map::Entry;
use std::ops::Range;

use foldhash::HashMap;

use super::blocks::Bytes;
use super::bytes::{Outcome, Reader, require};
use super::chunk::{Key, Object, PAYLOAD, Source};
use super::layout::Layout;
use super::numbering::{compare, renumbered};
use super::rows::read_row;
use super::values::ValueDecoder;
use crate::limits;
use crate::relation::{IdSet, Relation, RowsBuilder};
use crate::value::{Dictionary, Id, Value};

/// 32 MiB.
const CACHED_CHUNKS: usize = 8192;

/// Checked payloads that were read lately. Objects never change, so none goes stale.
pub type ChunkCache = RefCell<HashMap<Key, Vec<u8>>>;

pub struct CachedObject<'a> {
    pub source: &'a dyn Source,
    pub object: Object,
    pub cache: &'a ChunkCache,
}

impl Bytes for CachedObject<'_> {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>> {
        require(range.end <= self.object.len)?;
        let (mut bytes, mut cache, mut next) = (Vec::new(), self.cache.borrow_mut(), range.start);
        while next < range.end {
            let (chunk, skip) = ((next / PAYLOAD as u64) as u32, (next % PAYLOAD as u64) as usize);
            if cache.len() > CACHED_CHUNKS {
                cache.clear();
            }
            let payload = match cache.entry(self.object.key(chunk)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => {
                    limits::check();
                    let mut payload = Vec::new();
                    self.source.read(self.object, chunk..chunk + 1, &mut payload)?;
                    place.insert(payload)
                }
            };
            let len = (range.end - next).min((payload.len() - skip) as u64);
            bytes.extend_from_slice(&payload[skip..][..len as usize]);
            next += len;
        }
        Ok(bytes.into())
    }
}

/// The pairs whose left value is among `lefts`.
pub fn rows_of(
    layout: Layout,
    object: &(impl Bytes + ?Sized),
    lefts: &[Id],
    dictionary: &mut Dictionary,
) -> Outcome<Relation> {
    let mut lookup = Lookup { layout, object, ranks: HashMap::default(), ids: HashMap::default() };
    // The rank that holds each left value's row, and those rows.
    let (mut holders, mut rows) = (Vec::new(), HashMap::default());
    for &left in IdSet::from_unsorted(lefts.to_vec()).ids() {
        limits::check();
        let Some(mut holder) = lookup.rank(left, dictionary)? else { continue };
        while !rows.contains_key(&holder) {
            let mut ranks = Vec::new();
            match lookup.row(holder, &mut ranks)? {
                Some(first) => holder = first,
                None => drop(rows.insert(holder, (ranks, None))),
            }
        }
        holders.push((left, holder));
    }
    let rights = IdSet::from_unsorted(rows.values().flat_map(|(ranks, _)| ranks).copied().collect());
    lookup.intern(rights.ids(), dictionary)?;
    let mut found = RowsBuilder::default();
    for (left, holder) in holders {
        let (row, slot) = rows.get_mut(&holder).expect("each holder's row has been read");
        match *slot {
            Some(slot) => found.push_shared(left, slot),
            None => {
                *slot = found.push(left, row.iter().map(|rank| lookup.ids[rank]).collect::<IdSet>().row())
            }
        }
    }
    Ok(found.finish().into())
}

struct Lookup<'a, B: ?Sized> {
    layout: Layout,
    object: &'a B,
    /// Of the oids searched for, whose parts may recur at every level.
    ranks: HashMap<Id, Option<u32>>,
    ids: HashMap<u32, Id>,
}

impl<B: Bytes + ?Sized> Lookup<'_, B> {
    fn rank(&mut self, id: Id, dictionary: &Dictionary) -> Outcome<Option<u32>> {
        if let Some(&known) = self.ranks.get(&id) {
            return Ok(known);
        }
        let value = dictionary.get(id);
        let parts = value.parts().map(|part| limits::deep(|| self.rank(part, dictionary)));
        let rank = match parts.collect::<Outcome<Option<Vec<_>>>>()? {
            Some(parts) => self.search(renumbered(value, &parts))?,
            None => None,
        };
        self.ranks.insert(id, rank);
        Ok(rank)
    }

    fn search(&self, wanted: Value) -> Outcome<Option<u32>> {
        let section = self.layout.values;
        if section.blocks == 0 {
            return Ok(None);
        }
        let block = section.search(|block| {
            let block = section.block(self.object, block)?;
            Ok(compare(ValueDecoder::new(&block.bytes).next(block.ranks.start)?, wanted).is_le())
        })?;
        let block = section.block(self.object, block)?;
        let mut values = ValueDecoder::new(&block.bytes);
        for rank in block.ranks.clone() {
            match compare(values.next(rank)?, wanted) {
                Ordering::Less => {}
                Ordering::Equal => return Ok(Some(rank)),
                Ordering::Greater => break,
            }
        }
        Ok(None)
    }

    /// As [`read_row`].
    fn row(&self, left: u32, ranks: &mut Vec<u32>) -> Outcome<Option<u32>> {
        let block = self.layout.rows.block_of(self.object, left)?;
        let mut rest = Reader(&block.bytes);
        (block.ranks.start..=left)
            .try_fold(None, |_, left| read_row(&mut rest, left, self.layout.rows.items, ranks))
    }

    /// Gives an id to each of these ascending ranks.
    fn intern(&mut self, mut ranks: &[u32], dictionary: &mut Dictionary) -> Outcome<()> {
        while let Some(&next) = ranks.first() {
            limits::check();
            let block = self.layout.values.block_of(self.object, next)?;
            let mut values = ValueDecoder::new(&block.bytes);
            for rank in block.ranks.clone() {
                let Some(&wanted) = ranks.first().filter(|&&wanted| wanted < block.ranks.end) else { break };
                let value = values.next(rank)?;
                if rank == wanted {
                    let unknown: IdSet = value.parts().filter(|part| !self.ids.contains_key(part)).collect();
                    limits::deep(|| self.intern(unknown.ids(), dictionary))?;
                    let parts: Vec<_> = value.parts().map(|part| self.ids[&part]).collect();
                    self.ids.insert(rank, dictionary.intern(renumbered(value, &parts)));
                    ranks = &ranks[1..];
                }
            }
        }
        Ok(())
    }
}
