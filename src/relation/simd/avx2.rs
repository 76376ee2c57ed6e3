//! The loops of `portable`, eight ids at a time. All access to memory is in `load`, `push` and `members`.

use std::arch::x86_64::*;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::{network, portable};
use crate::relation::{Bits, Row};
use crate::value::Id;

const LANES: usize = 8;

/// 0 until the processor has been asked, then 1 for no and 2 for yes.
static AVAILABLE: AtomicU8 = AtomicU8::new(0);

#[inline]
pub fn is_available() -> bool {
    let known = AVAILABLE.load(Relaxed);
    known == 2 || known == 0 && detect()
}

#[cold]
fn detect() -> bool {
    let found = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("bmi1");
    AVAILABLE.store(1 + u8::from(found), Relaxed);
    found
}

/// For each byte, the numbers of its set bits, one a byte from the lowest.
static SET_BITS: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 1usize);
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn set_bits(byte: u8) -> __m256i {
    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(SET_BITS[byte as usize] as i64))
}

/// The top bit of each lane.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn top_bits(lanes: __m256i) -> u8 {
    _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u8
}

/// The first eight ids or all there are, and all ones in the lanes that hold one.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn load(ids: &[Id]) -> (__m256i, __m256i) {
    let len = _mm256_set1_epi32(ids.len().min(LANES) as i32);
    let filled = _mm256_cmpgt_epi32(len, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    // SAFETY: only the lanes below the slice's length are read.
    (unsafe { _mm256_maskload_epi32(ids.as_ptr().cast(), filled) }, filled)
}

/// Appends the first `count` lanes.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn push(lanes: __m256i, count: usize, out: &mut Vec<Id>) {
    out.reserve(LANES);
    // SAFETY: there is room for all eight lanes, and the length takes in only ids that were written.
    unsafe {
        _mm256_storeu_si256(out.as_mut_ptr().add(out.len()).cast(), lanes);
        out.set_len(out.len() + count.min(LANES));
    }
}

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn push_chosen(lanes: __m256i, chosen: u8, out: &mut Vec<Id>) {
    push(_mm256_permutevar8x32_epi32(lanes, set_bits(chosen)), chosen.count_ones() as usize, out);
}

/// A bit for each filled lane whose id is in `bits`.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn members((ids, filled): (__m256i, __m256i), bits: Bits) -> u8 {
    // Ids end at 2^32, so no window needs more than 2^26 words.
    let halves = |words: usize| _mm256_set1_epi32(words.min(1 << 26) as i32 * 2);
    let half = _mm256_sub_epi32(_mm256_srli_epi32::<5>(ids), halves(bits.first_word));
    let below_end = _mm256_and_si256(_mm256_cmpgt_epi32(halves(bits.words.len()), half), filled);
    let inside = _mm256_andnot_si256(half, below_end);
    let none = _mm256_setzero_si256();
    // SAFETY: a lane is read only if the top bit of `inside` is set: its index is not negative, and is below the
    // number of 32-bit halves in the words.
    let found = unsafe { _mm256_mask_i32gather_epi32::<4>(none, bits.words.as_ptr().cast(), half, inside) };
    top_bits(_mm256_sllv_epi32(found, _mm256_andnot_si256(ids, _mm256_set1_epi32(31))))
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn count_bits(words: &[u64]) -> usize {
    portable::count_bits(words)
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn count_common_bits(a: &[u64], b: &[u64]) -> usize {
    portable::count_common_bits(a, b)
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn add_bits(target: &mut [u64], words: &[u64]) {
    portable::add_bits(target, words);
}

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn append_word(number: usize, word: u64, out: &mut Vec<Id>) {
    let base = _mm256_set1_epi32((number * 64) as i32);
    if word.count_ones() <= 4 {
        let mut rest = word;
        let mut next = || {
            let bit = rest.trailing_zeros() as i32;
            rest &= rest.wrapping_sub(1);
            bit
        };
        let bits = _mm256_setr_epi32(next(), next(), next(), next(), 0, 0, 0, 0);
        return push(_mm256_add_epi32(base, bits), word.count_ones() as usize, out);
    }
    for (offset, byte) in (0..).step_by(8).zip(word.to_le_bytes()) {
        let base = _mm256_add_epi32(base, _mm256_set1_epi32(offset));
        push(_mm256_add_epi32(base, set_bits(byte)), byte.count_ones() as usize, out);
    }
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn append_bits(bits: Bits, out: &mut Vec<Id>) {
    out.reserve(bits.len + LANES);
    append_common_bits(bits.first_word, bits.words, bits.words, out);
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn append_common_bits(first_word: usize, a: &[u64], b: &[u64], out: &mut Vec<Id>) {
    // Listing the words that are not empty first saves a branch for each word that no processor could predict.
    for (start, (a, b)) in (first_word..).step_by(64).zip(a.chunks(64).zip(b.chunks(64))) {
        let mut occupied = 0u64;
        for (number, (a, b)) in a.iter().zip(b).enumerate() {
            occupied |= u64::from(a & b != 0) << number;
        }
        while occupied != 0 {
            let number = occupied.trailing_zeros() as usize;
            append_word(start + number, a[number] & b[number], out);
            occupied &= occupied - 1;
        }
    }
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn count_in_bits(ids: &[Id], bits: Bits) -> usize {
    let (blocks, rest) = ids.as_chunks::<LANES>();
    let mut count = members(load(rest), bits).count_ones() as usize;
    for block in blocks {
        count += members(load(block), bits).count_ones() as usize;
    }
    count
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn any_in_bits(ids: &[Id], bits: Bits) -> bool {
    // Reading starts at an end that is inside the window, if one is, and stops on leaving it.
    let (start, end) = (bits.first_word * 64, (bits.first_word + bits.words.len()) * 64);
    if ids.last().is_some_and(|&last| (last as usize) < end) {
        for block in ids.rchunks(LANES).take_while(|block| block[block.len() - 1] as usize >= start) {
            if members(load(block), bits) != 0 {
                return true;
            }
        }
        return false;
    }
    let is_far = ids.get(4 * LANES).is_some_and(|&id| (id as usize) < start);
    let skipped = if is_far { ids.partition_point(|&id| (id as usize) < start) } else { 0 };
    for block in ids[skipped..].chunks(LANES).take_while(|block| (block[0] as usize) < end) {
        if members(load(block), bits) != 0 {
            return true;
        }
    }
    false
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn filter_by_bits(ids: &[Id], bits: Bits, wanted: bool, out: &mut Vec<Id>) {
    for block in ids.chunks(LANES) {
        let (ids, filled) = load(block);
        let found = members((ids, filled), bits);
        push_chosen(ids, if wanted { found } else { found ^ top_bits(filled) }, out);
    }
}

/// Compares eight ids of `a` with eight of `b`, and visits those of `a` with a bit for each match.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn for_common_blocks(mut a: &[Id], mut b: &[Id], mut visit: impl FnMut(__m256i, u8)) {
    while !a.is_empty() && !b.is_empty() {
        let (a_len, b_len) = (a.len().min(LANES), b.len().min(LANES));
        let (a_last, b_last) = (a[a_len - 1], b[b_len - 1]);
        let ((own, filled), (other, other_filled)) = (load(a), load(b));
        let other = _mm256_blendv_epi8(_mm256_set1_epi32(b_last as i32), other, other_filled);
        let mut equal = _mm256_setzero_si256();
        for other in [other, _mm256_permute2x128_si256::<1>(other, other)] {
            let turns = [
                other,
                _mm256_shuffle_epi32::<0b00_11_10_01>(other),
                _mm256_shuffle_epi32::<0b01_00_11_10>(other),
                _mm256_shuffle_epi32::<0b10_01_00_11>(other),
            ];
            for turned in turns {
                equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(own, turned));
            }
        }
        visit(own, top_bits(_mm256_and_si256(equal, filled)));
        a = &a[a_len * usize::from(a_last <= b_last)..];
        b = &b[b_len * usize::from(b_last <= a_last)..];
    }
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn count_common_ids(a: &[Id], b: &[Id]) -> usize {
    let mut count = 0;
    for_common_blocks(a, b, |_, matches| count += matches.count_ones() as usize);
    count
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn append_common_ids(a: &[Id], b: &[Id], out: &mut Vec<Id>) {
    for_common_blocks(a, b, |ids, matches| push_chosen(ids, matches, out));
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn sort_distinct(ids: &mut Vec<Id>) {
    match ids.len() {
        0 | 1 => {}
        2..=8 => sort_blocks::<1>(None, ids),
        9..=16 => sort_blocks::<2>(None, ids),
        17..=32 => sort_blocks::<4>(None, ids),
        33..=128 => sort_blocks::<16>(None, ids),
        129..=2048 => sort_blocks::<256>(None, ids),
        _ => portable::sort_distinct(ids),
    }
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn copy_sorted(ids: &[Id], out: &mut Vec<Id>) {
    if ids.len() <= LANES {
        return sort_blocks::<1>(Some(ids), out);
    }
    ids.clone_into(out);
    sort_distinct(out);
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn sort_lists(ids: &[Id], ends: &mut [usize], out: &mut Vec<Id>) {
    let (mut start, mut long) = (0, Vec::new());
    out.clear();
    for end in ends {
        let list = &ids[std::mem::replace(&mut start, *end)..*end];
        if list.len() <= LANES {
            append_sorted(sorted_blocks::<1>(list), list.len(), out);
        } else if list.len() <= 2 * LANES {
            append_sorted(sorted_blocks::<2>(list), list.len(), out);
        } else {
            copy_sorted(list, &mut long);
            out.extend_from_slice(&long);
        }
        *end = out.len();
    }
}

/// Replaces `out` with the ids of `source`, or else its own, sorted and without repeats.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn sort_blocks<const CAPACITY: usize>(source: Option<&[Id]>, out: &mut Vec<Id>) {
    let ids = source.unwrap_or(out);
    let (blocks, len) = (sorted_blocks::<CAPACITY>(ids), ids.len());
    out.clear();
    append_sorted(blocks, len, out);
}

/// A few blocks are all used, which unrolls their loops.
#[inline]
fn blocks_used<const CAPACITY: usize>(len: usize) -> usize {
    if CAPACITY <= 4 { CAPACITY } else { len.div_ceil(LANES) }
}

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn sorted_blocks<const CAPACITY: usize>(ids: &[Id]) -> [__m256i; CAPACITY] {
    let (greatest, len) = (_mm256_set1_epi32(-1), ids.len());
    let (mut blocks, count) = ([greatest; CAPACITY], blocks_used::<CAPACITY>(len));
    for (number, block) in blocks[..count].iter_mut().enumerate() {
        let (ids, filled) = load(&ids[len.min(number * LANES)..]);
        *block = _mm256_blendv_epi8(greatest, ids, filled);
    }
    network::sort(&mut blocks, count);
    blocks
}

/// Appends the first `len` ids, without repeats.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
fn append_sorted<const CAPACITY: usize>(blocks: [__m256i; CAPACITY], len: usize, out: &mut Vec<Id>) {
    let (greatest, count) = (_mm256_set1_epi32(-1), blocks_used::<CAPACITY>(len));
    let mut before = _mm256_xor_si256(blocks[0], greatest);
    for (number, &block) in blocks[..count].iter().enumerate() {
        let turned = _mm256_permutevar8x32_epi32(block, _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6));
        let repeats = top_bits(_mm256_cmpeq_epi32(block, _mm256_blend_epi32::<1>(turned, before)));
        let filled = (1u32 << len.saturating_sub(number * LANES).min(LANES)) - 1;
        push_chosen(block, filled as u8 & !repeats, out);
        before = turned;
    }
}

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn unite_short<'a>(rows: impl Iterator<Item = Row<'a>>, out: &mut Vec<Id>) {
    out.clear();
    for row in rows {
        match row {
            Row::Sparse(ids) => {
                for block in ids.chunks(LANES) {
                    push(load(block).0, block.len(), out);
                }
            }
            Row::Dense(bits) => append_bits(bits, out),
        }
    }
    sort_distinct(out);
}

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn append_flagged(ids: &[Id], flags: &[bool], out: &mut Vec<Id>) {
    let ((ids, last_ids), (flags, last_flags)) = (ids.as_chunks::<LANES>(), flags.as_chunks::<LANES>());
    out.reserve((ids.len() + 2) * LANES);
    for (ids, flags) in ids.iter().zip(flags) {
        // The product gathers the low bit of each byte in its top byte.
        let chosen = u64::from_le_bytes(flags.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        push_chosen(load(ids).0, chosen as u8, out);
    }
    portable::append_flagged(last_ids, last_flags, out);
}
