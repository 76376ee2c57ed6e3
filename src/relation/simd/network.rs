//! A bitonic sorting network on vectors of eight ids. It has no branch that depends on the ids.

use std::arch::x86_64::*;

/// Orders each lane `i` against lane `i ^ PARTNER`. `UPPER` has a bit for each lane that gets the greater id.
#[inline]
#[target_feature(enable = "avx2")]
fn order_lanes<const PARTNER: i32, const UPPER: i32>(ids: __m256i) -> __m256i {
    let partners = swapped::<PARTNER>(ids);
    _mm256_blend_epi32::<UPPER>(_mm256_min_epu32(ids, partners), _mm256_max_epu32(ids, partners))
}

#[inline]
#[target_feature(enable = "avx2")]
fn swapped<const PARTNER: i32>(ids: __m256i) -> __m256i {
    let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    _mm256_permutevar8x32_epi32(ids, _mm256_xor_si256(lanes, _mm256_set1_epi32(PARTNER)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn merge_quarters(ids: __m256i) -> __m256i {
    order_lanes::<1, 0b1010_1010>(order_lanes::<2, 0b1100_1100>(ids))
}

/// Sorts the ids of all blocks as one list. Missing blocks act as if they held the greatest id.
#[inline]
#[target_feature(enable = "avx2")]
pub fn sort<const CAPACITY: usize>(blocks: &mut [__m256i; CAPACITY], count: usize) {
    let blocks = if CAPACITY <= 4 { &mut blocks[..] } else { &mut blocks[..count] };
    for block in blocks.iter_mut() {
        let pairs = order_lanes::<1, 0b1010_1010>(*block);
        let fours = order_lanes::<1, 0b1010_1010>(order_lanes::<3, 0b1100_1100>(pairs));
        *block = merge_quarters(order_lanes::<7, 0b1111_0000>(fours));
    }
    for level in 1..=blocks.len().next_power_of_two().ilog2() {
        let size = 1 << level;
        for run in blocks.chunks_mut(size) {
            for upper in size / 2..run.len() {
                let (lower, reversed) = (run[size - 1 - upper], swapped::<7>(run[upper]));
                run[size - 1 - upper] = _mm256_min_epu32(lower, reversed);
                run[upper] = swapped::<7>(_mm256_max_epu32(lower, reversed));
            }
        }
        for distance in (0..level - 1).rev().map(|power| 1 << power) {
            for run in blocks.chunks_mut(distance * 2) {
                let (lower, upper) = run.split_at_mut(distance.min(run.len()));
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    (*lower, *upper) = (_mm256_min_epu32(*lower, *upper), _mm256_max_epu32(*lower, *upper));
                }
            }
        }
        for block in blocks.iter_mut() {
            *block = merge_quarters(order_lanes::<4, 0b1111_0000>(*block));
        }
    }
}
