//! A section holds one item for each rank, in blocks that decode alone, and then an index of the blocks.

use std::borrow::Cow;
use std::ops::Range;

use super::bytes::{MALFORMED, Outcome, Reader, require};
use crate::relation::parallel;

/// A block passes this size only if it has a single item.
const BLOCK_BYTES: usize = 4096;
const BLOCK_ITEMS: u32 = 128;

/// Threads take this many items at a time. Blocks never cross stripes, so the bytes do not depend on threads.
const STRIPE: u32 = 8 * BLOCK_ITEMS;

/// A block's first rank and its offset in the section.
const INDEX_ENTRY: u64 = 4 + 8;

/// An object's bytes, in memory or fetched on demand.
pub trait Bytes {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>>;
}

impl Bytes for [u8] {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>> {
        self.get(range.start as usize..range.end as usize).map(Cow::Borrowed).ok_or(MALFORMED)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Section {
    pub start: u64,
    pub items: u32,
    pub blocks: u32,
    /// The length of the blocks, without the index.
    pub len: u64,
}

pub struct Block<'a> {
    pub ranks: Range<u32>,
    pub bytes: Cow<'a, [u8]>,
}

/// Writes the items of a section.
pub trait Encoder: Send {
    /// The next item is the first of a block, and may not refer to those before it.
    fn start_block(&mut self) {}

    fn put(&mut self, rank: u32, out: &mut Vec<u8>);
}

impl Section {
    /// Adds a section to the `parts` of an object.
    pub fn write<E: Encoder>(items: u32, encoder: impl Fn() -> E + Sync, parts: &mut Vec<Vec<u8>>) -> Self {
        let start = parts.iter().map(|part| part.len() as u64).sum();
        let stripes = parallel::collect(
            items.div_ceil(STRIPE) as usize,
            || (encoder(), Vec::new()),
            |(encoder, bytes), stripes, out| {
                for first in stripes.map(|stripe| stripe as u32 * STRIPE) {
                    let blocks = write_stripe(first..first.saturating_add(STRIPE).min(items), encoder, bytes);
                    out.push((bytes.clone(), blocks));
                }
            },
        );
        let (mut index, mut len) = (Vec::new(), 0);
        for (bytes, blocks) in stripes {
            for (rank, offset) in blocks {
                index.extend(rank.to_le_bytes());
                index.extend((len + offset as u64).to_le_bytes());
            }
            len += bytes.len() as u64;
            parts.push(bytes);
        }
        let blocks = (index.len() as u64 / INDEX_ENTRY) as u32;
        parts.push(index);
        Self { start, items, blocks, len }
    }

    pub fn end(self) -> u64 {
        self.start + self.len + u64::from(self.blocks) * INDEX_ENTRY
    }

    fn entry(self, object: &(impl Bytes + ?Sized), block: u32) -> Outcome<(u32, u64)> {
        if block == self.blocks {
            return Ok((self.items, self.len));
        }
        let start = self.start + self.len + u64::from(block) * INDEX_ENTRY;
        let entry = object.range(start..start + INDEX_ENTRY)?;
        let mut entry = Reader(&entry);
        Ok((u32::from_le_bytes(entry.array()?), u64::from_le_bytes(entry.array()?)))
    }

    pub fn block(self, object: &(impl Bytes + ?Sized), block: u32) -> Outcome<Block<'_>> {
        let ((first, start), (next, end)) = (self.entry(object, block)?, self.entry(object, block + 1)?);
        require(first < next && next <= self.items && start < end && end <= self.len)?;
        require(block > 0 || first == 0)?;
        Ok(Block { ranks: first..next, bytes: object.range(self.start + start..self.start + end)? })
    }

    /// The last block for which `starts_early` holds, or else the first. There must be one.
    pub fn search(self, mut starts_early: impl FnMut(u32) -> Outcome<bool>) -> Outcome<u32> {
        let (mut low, mut high) = (0, self.blocks);
        while high - low > 1 {
            let middle = low + (high - low) / 2;
            if starts_early(middle)? { low = middle } else { high = middle }
        }
        Ok(low)
    }

    pub fn block_of(self, object: &(impl Bytes + ?Sized), rank: u32) -> Outcome<Block<'_>> {
        let block = self.block(object, self.search(|block| Ok(self.entry(object, block)?.0 <= rank))?)?;
        require(block.ranks.contains(&rank)).map(|()| block)
    }
}

/// Replaces `bytes` with the blocks of these ranks, and returns each block's first rank and offset.
fn write_stripe(ranks: Range<u32>, encoder: &mut impl Encoder, bytes: &mut Vec<u8>) -> Vec<(u32, usize)> {
    let (mut blocks, mut rank) = (Vec::new(), ranks.start);
    bytes.clear();
    while rank < ranks.end {
        let (first, start) = (rank, bytes.len());
        blocks.push((first, start));
        encoder.start_block();
        while rank < ranks.end && rank - first < BLOCK_ITEMS && bytes.len() - start < BLOCK_BYTES {
            let before = bytes.len();
            encoder.put(rank, bytes);
            if rank > first && bytes.len() - start > BLOCK_BYTES {
                bytes.truncate(before);
                break;
            }
            rank += 1;
        }
    }
    blocks
}
