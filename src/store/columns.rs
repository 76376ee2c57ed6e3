//! The blocks of a function or a set: a fixed number of keys, and their values, in as few bits each as the block needs.

use std::ops::Range;

use super::blocks::Stripe;
use super::bytes::{Outcome, Reader, put_number, require};
use crate::relation::{bounds_of, simd};
use crate::value::Id;

pub const BLOCK_KEYS: usize = 1024;

/// The least number, a width, and each number's excess over the least in that many bits.
fn put_packed(numbers: &[Id], out: &mut Vec<u8>) {
    let (least, greatest) = bounds_of(numbers).unwrap_or((0, 0));
    let width = Id::BITS - (greatest - least).leading_zeros();
    put_number(out, least.into());
    out.push(width as u8);
    let (mut bits, mut held) = (0u64, 0);
    for number in numbers.iter().filter(|_| width > 0) {
        (bits, held) = (bits | u64::from(number - least) << held, held + width);
        if held >= 32 {
            out.extend((bits as u32).to_le_bytes());
            (bits, held) = (bits >> 32, held - 32);
        }
    }
    out.extend(&bits.to_le_bytes()[..held.div_ceil(8) as usize]);
}

/// Fills `numbers`, which must all be below `bound`. Without a place for them they are skipped.
fn read_packed(block: &mut Reader, count: usize, numbers: Option<&mut [Id]>, bound: Id) -> Outcome<()> {
    let (least, [width]) = (block.below(Id::MAX)?, block.array()?.map(usize::from));
    require(width <= 32)?;
    let bytes = block.take((count * width).div_ceil(8) as u64)?;
    let Some(numbers) = numbers else { return Ok(()) };
    // With room to read eight bytes at any place.
    let mut padded = [0; BLOCK_KEYS * 4 + 8];
    padded[..bytes.len()].copy_from_slice(bytes);
    let mask = (1u64 << width) - 1;
    for (position, number) in numbers.iter_mut().enumerate() {
        let (bit, start) = (position * width % 8, position * width / 8 % (BLOCK_KEYS * 4));
        let word = padded[start..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        *number = (word >> bit & mask) as Id;
    }
    let greatest = simd::widely(|| {
        numbers
            .iter_mut()
            .fold(0, |greatest, number| std::mem::replace(number, number.wrapping_add(least)).max(greatest))
    });
    require(count == 0 || u64::from(least) + u64::from(greatest) < bound.into())
}

/// A set has no values.
pub fn put(keys: &[Id], values: Option<&[Id]>, positions: Range<usize>, stripe: &mut Stripe) {
    for start in positions.clone().step_by(BLOCK_KEYS) {
        let block = start..positions.end.min(start + BLOCK_KEYS);
        stripe.start_block(keys[start]);
        put_number(&mut stripe.bytes, block.len() as u64);
        let gaps: Vec<Id> = keys[block.clone()].windows(2).map(|pair| pair[1] - pair[0] - 1).collect();
        put_packed(&gaps, &mut stripe.bytes);
        values.into_iter().for_each(|values| put_packed(&values[block.clone()], &mut stripe.bytes));
    }
}

/// A block whose number of keys has been read.
pub struct Block<'a> {
    pub len: usize,
    rest: Reader<'a>,
}

impl<'a> Block<'a> {
    pub fn new(mut rest: Reader<'a>) -> Outcome<Self> {
        let len = rest.below(BLOCK_KEYS as u32 + 1)? as usize;
        require(len > 0).map(|()| Self { len, rest })
    }

    /// Fills in the keys, which lie in `range`, and the values, which are below `bound`; each if there is a place.
    pub fn read(
        mut self,
        range: Range<Id>,
        mut keys: Option<&mut [Id]>,
        values: Option<&mut [Id]>,
        bound: Id,
    ) -> Outcome<()> {
        require([keys.as_deref(), values.as_deref()].into_iter().flatten().all(|it| it.len() == self.len))?;
        read_packed(&mut self.rest, self.len - 1, keys.as_mut().map(|keys| &mut keys[1..]), Id::MAX)?;
        if let Some(keys) = keys {
            let mut last = u64::from(range.start);
            keys[0] = range.start;
            for key in &mut keys[1..] {
                last += u64::from(*key) + 1;
                *key = last as Id;
            }
            require(last < range.end.into())?;
        }
        if values.is_some() {
            read_packed(&mut self.rest, self.len, values, bound)?;
        }
        self.rest.finish()
    }
}
