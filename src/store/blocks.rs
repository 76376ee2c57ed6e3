//! A section is blocks that decode alone, and then an index with each block's first key and offset.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::bytes::{Fault, MALFORMED, Outcome, Reader, require};
use crate::relation::parallel;

/// A block passes this size only if it has a single item.
const BLOCK_BYTES: usize = 4096;
const BLOCK_ITEMS: usize = 128;
/// Threads take this many items at a time. Blocks never cross stripes, so the bytes do not depend on threads.
pub const STRIPE: usize = 8192;
const INDEX_ENTRY: u64 = 4 + 8;

/// Bytes in memory, or fetched on demand.
pub trait Bytes: Sync {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>>;
}

impl Bytes for Vec<u8> {
    fn range(&self, range: Range<u64>) -> Outcome<Cow<'_, [u8]>> {
        self.get(range.start as usize..range.end as usize).map(Cow::Borrowed).ok_or(MALFORMED)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Section {
    pub start: u64,
    /// Every key is below this.
    pub bound: u32,
    pub blocks: u32,
    /// The length of the blocks, without the index.
    pub len: u64,
}

/// The blocks of some items.
#[derive(Default)]
pub struct Stripe {
    pub bytes: Vec<u8>,
    starts: Vec<(u32, usize)>,
}

impl Stripe {
    pub fn start_block(&mut self, first_key: u32) {
        self.starts.push((first_key, self.bytes.len()));
    }

    /// Fills blocks with items. `put` is told whether its item is the first of a block.
    #[inline]
    pub fn fill(
        &mut self,
        mut items: Range<usize>,
        key: impl Fn(usize) -> u32,
        mut put: impl FnMut(usize, bool, &mut Vec<u8>),
    ) {
        while !items.is_empty() {
            let (first, start) = (items.start, self.bytes.len());
            self.start_block(key(first));
            while !items.is_empty()
                && items.start - first < BLOCK_ITEMS
                && self.bytes.len() - start < BLOCK_BYTES
            {
                let before = self.bytes.len();
                put(items.start, items.start == first, &mut self.bytes);
                if items.start > first && self.bytes.len() - start > BLOCK_BYTES {
                    self.bytes.truncate(before);
                    break;
                }
                items.start += 1;
            }
        }
    }
}

impl Section {
    /// A section that starts at 0, and its bytes in parts, which spares a copy.
    pub fn write(
        items: usize,
        bound: u32,
        write: impl Fn(Range<usize>, &mut Stripe) + Sync,
    ) -> (Self, Vec<Vec<u8>>) {
        let stripes = parallel::collect(items.div_ceil(STRIPE), Stripe::default, |stripe, numbers, out| {
            for first in numbers.map(|number| number * STRIPE) {
                stripe.bytes.clear();
                write(first..items.min(first + STRIPE), stripe);
                out.push((stripe.bytes.clone(), std::mem::take(&mut stripe.starts)));
            }
        });
        let (mut index, mut len, mut parts) = (Vec::new(), 0, Vec::new());
        for (bytes, starts) in stripes {
            for (key, offset) in starts {
                index.extend(key.to_le_bytes());
                index.extend((len + offset as u64).to_le_bytes());
            }
            len += bytes.len() as u64;
            parts.push(bytes);
        }
        let blocks = (index.len() as u64 / INDEX_ENTRY) as u32;
        parts.push(index);
        (Self { start: 0, bound, blocks, len }, parts)
    }

    pub fn end(self) -> u64 {
        self.start + self.len + u64::from(self.blocks) * INDEX_ENTRY
    }

    /// The first key and the offset of each of these blocks. The one after the last has the section's bounds.
    fn entries(self, bytes: &dyn Bytes, blocks: Range<u32>) -> Outcome<Vec<(u32, u64)>> {
        let place = |block: u32| self.start + self.len + u64::from(block.min(self.blocks)) * INDEX_ENTRY;
        let index = bytes.range(place(blocks.start)..place(blocks.end))?;
        let entry = |entry: &[u8]| {
            let mut entry = Reader(entry);
            Ok((u32::from_le_bytes(entry.array()?), u64::from_le_bytes(entry.array()?)))
        };
        let last = (blocks.end > self.blocks).then_some(Ok((self.bound, self.len)));
        index.chunks(INDEX_ENTRY as usize).map(entry).chain(last).collect()
    }

    /// Hands over some blocks, each with the range that its keys lie in.
    pub fn read(
        self,
        bytes: &dyn Bytes,
        blocks: Range<u32>,
        mut take: impl FnMut(Range<u32>, Reader) -> Outcome<()>,
    ) -> Outcome<()> {
        require(blocks.start < blocks.end && blocks.end <= self.blocks)?;
        let entries = self.entries(bytes, blocks.start..blocks.end + 1)?;
        let (start, (bound, end)) = (entries[0].1, entries[entries.len() - 1]);
        require(
            entries.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1) && bound <= self.bound && end <= self.len,
        )?;
        let all = bytes.range(self.start + start..self.start + end)?;
        let block =
            |ends: &[(u32, u64)]| Reader(&all[(ends[0].1 - start) as usize..(ends[1].1 - start) as usize]);
        entries.windows(2).try_for_each(|ends| take(ends[0].0..ends[1].0, block(ends)))
    }

    /// The block that would hold a key, from `low` on. There must be one.
    pub fn block_of(self, bytes: &dyn Bytes, key: u32, mut low: u32) -> Outcome<u32> {
        /// So many entries are read at once.
        const FEW: u32 = 64;
        let mut high = self.blocks;
        while high.saturating_sub(low) > FEW {
            let middle = low.midpoint(high);
            if self.entries(bytes, middle..middle + 1)?[0].0 <= key { low = middle } else { high = middle }
        }
        Ok(low
            + self.entries(bytes, low..high.max(low))?.partition_point(|it| it.0 <= key).saturating_sub(1)
                as u32)
    }

    /// Whether all blocks are in the order of their keys.
    pub fn check_order(self, bytes: &dyn Bytes) -> Outcome<()> {
        require(self.entries(bytes, 0..self.blocks + 1)?.is_sorted_by(|a, b| a.0 < b.0))
    }
}

/// The first fault that any thread has met.
#[derive(Default)]
pub struct FirstFault(Mutex<Option<Fault>>);

impl FirstFault {
    pub fn attempt(&self, work: impl FnOnce() -> Outcome<()>) {
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_sound = slot().is_none();
        if is_sound && let Err(fault) = work() {
            slot().get_or_insert(fault);
        }
    }

    pub fn into_outcome(self) -> Outcome<()> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err)
    }
}
