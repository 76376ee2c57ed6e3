//! A whole relation as the bytes of one object, and back: a section of values, then a section of rows.

use std::sync::Mutex;

use super::blocks::Section;
use super::bytes::{MALFORMED, Outcome, Reader, require};
use super::numbering::{Numbering, renumbered};
use super::rows::{RowEncoder, read_row, repeated_rows};
use super::values::{ValueDecoder, ValueEncoder};
use crate::limits;
use crate::relation::{IdSet, Relation, Rows, RowsBuilder, parallel};
use crate::value::{Dictionary, Id, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub values: Section,
    pub rows: Section,
}

/// The object's bytes come in parts, which spares a copy.
pub fn encode(relation: &Relation, dictionary: &Dictionary) -> (Layout, Vec<Vec<u8>>) {
    let (numbering, rows) = (&Numbering::new(relation, dictionary), relation.rows());
    let (repeated, mut parts) = (&repeated_rows(rows, numbering), Vec::new());
    let values = Section::write(numbering.len(), || ValueEncoder::new(numbering, dictionary), &mut parts);
    let row_encoder = || RowEncoder { rows, numbering, repeated, scratch: Vec::new() };
    let rows = Section::write(numbering.len(), row_encoder, &mut parts);
    (Layout { values, rows }, parts)
}

impl Layout {
    pub fn decode(self, object: &[u8], dictionary: &mut Dictionary) -> Outcome<Relation> {
        let ids = self.intern_values(object, dictionary)?;
        let ids_ascend = ids.is_sorted_by(|a, b| a < b);
        require(ids_ascend || IdSet::from_unsorted(ids.clone()).len() == ids.len())?;
        let ranks_are_ids = ids_ascend && ids.last().is_none_or(|&last| last as usize + 1 == ids.len());
        let (by_rank, repeated) = self.read_rows(object, |ranks| {
            if !ranks_are_ids {
                ranks.iter_mut().for_each(|rank| *rank = ids[*rank as usize]);
            }
            if !ids_ascend {
                ranks.sort_unstable();
            }
        })?;
        if ranks_are_ids && repeated.is_empty() {
            return Ok(by_rank.into());
        }
        limits::reserve((by_rank.len() + repeated.len()) * 32);
        let keyed = |left: u32, position| (ids[left as usize], by_rank.slot(position));
        let mut rows: Vec<_> = (0..by_rank.len()).map(|at| keyed(by_rank.key(at), at)).collect();
        for (left, first) in repeated {
            rows.push(keyed(left, by_rank.keys().position(first).ok_or(MALFORMED)?));
        }
        rows.sort_unstable_by_key(|(key, _)| *key);
        let (keys, slots) = rows.into_iter().unzip();
        Ok(by_rank.rekeyed(keys, slots).into())
    }

    /// The id of each rank.
    fn intern_values(self, object: &[u8], dictionary: &mut Dictionary) -> Outcome<Vec<Id>> {
        dictionary.reserve((self.values.items as usize).saturating_sub(dictionary.len()));
        let (mut ids, mut parts) = (Vec::with_capacity(self.values.items as usize), Vec::new());
        for block in 0..self.values.blocks {
            limits::check();
            let block = self.values.block(object, block)?;
            let mut values = ValueDecoder::new(&block.bytes);
            for rank in block.ranks.clone() {
                let mut value = values.next(rank)?;
                if !matches!(value, Value::Atom(_)) {
                    parts.clear();
                    parts.extend(value.parts().map(|part| ids[part as usize]));
                    value = renumbered(value, &parts);
                }
                ids.push(dictionary.intern(value));
            }
            values.rest.finish()?;
        }
        Ok(ids)
    }

    /// The rows keyed by rank, and the ranks that repeat the row of another.
    fn read_rows(
        self,
        object: &[u8],
        to_ids: impl Fn(&mut [u32]) + Sync,
    ) -> Outcome<(Rows, Vec<(u32, u32)>)> {
        // Blocks that are out of order must not reach the builder, which relies on ascending keys.
        (0..self.rows.blocks).try_for_each(|block| self.rows.block(object, block).map(drop))?;
        let read_block = |block, ranks: &mut Vec<u32>, rows: &mut RowsBuilder, repeated: &mut Vec<_>| {
            let block = self.rows.block(object, block as u32)?;
            let mut rest = Reader(&block.bytes);
            for left in block.ranks.clone() {
                if let Some(first) = read_row(&mut rest, left, self.rows.items, ranks)? {
                    repeated.push((left, first));
                }
                to_ids(ranks);
                rows.push_ids(left, ranks);
            }
            rest.finish()
        };
        let found = Mutex::new(Ok(Vec::new()));
        let rows = parallel::build_rows(self.rows.blocks as usize, Vec::new, |ranks, mut blocks, rows| {
            let mut repeated = Vec::new();
            let outcome = blocks.try_for_each(|block| read_block(block, ranks, rows, &mut repeated));
            let mut found = found.lock().expect("no worker stops while it holds the list");
            match (outcome, &mut *found) {
                (Ok(()), Ok(all)) => all.append(&mut repeated),
                (Err(fault), found) => *found = Err(fault),
                (Ok(()), Err(_)) => {}
            }
        });
        Ok((rows, found.into_inner().expect("no worker stops while it holds the list")?))
    }
}
