//! The innermost loops, with AVX2 where the processor turns out to have it, so that a plain build gets them.
//!
//! `portable` says what each function does, and the tests hold `avx2` to it.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod network;
mod portable;
#[cfg(test)]
mod tests;

use super::row::{Bits, Row};
use crate::value::Id;

macro_rules! chosen_at_run_time {
    ($(fn $name:ident$(<$life:lifetime>)?($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[inline]
        pub fn $name$(<$life>)?($($argument: $type),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if avx2::is_available() {
                // SAFETY: the processor has every feature that the function is compiled for.
                return unsafe { avx2::$name($($argument),*) };
            }
            portable::$name($($argument),*)
        }
    )*};
}

chosen_at_run_time! {
    fn count_bits(words: &[u64]) -> usize;
    fn count_common_bits(a: &[u64], b: &[u64]) -> usize;
    fn add_bits(target: &mut [u64], words: &[u64]);
    fn append_bits(bits: Bits, out: &mut Vec<Id>);
    fn append_common_bits(first_word: usize, a: &[u64], b: &[u64], out: &mut Vec<Id>);
    fn count_in_bits(ids: &[Id], bits: Bits) -> usize;
    fn any_in_bits(ids: &[Id], bits: Bits) -> bool;
    fn filter_by_bits(ids: &[Id], bits: Bits, wanted: bool, out: &mut Vec<Id>);
    fn append_flagged(ids: &[Id], flags: &[bool], out: &mut Vec<Id>);
    fn count_common_ids(a: &[Id], b: &[Id]) -> usize;
    fn append_common_ids(a: &[Id], b: &[Id], out: &mut Vec<Id>);
    fn sort_distinct(ids: &mut Vec<Id>);
    fn copy_sorted(ids: &[Id], out: &mut Vec<Id>);
    fn sort_lists(ids: &[Id], ends: &mut [usize], out: &mut Vec<Id>);
    fn unite_short<'a>(rows: impl Iterator<Item = Row<'a>>, out: &mut Vec<Id>);
}

/// Runs plain loops with the widest vectors that the processor has, as far as the compiler inlines them here.
#[inline(always)]
pub fn widely<T>(loops: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if avx2::is_available() {
        #[target_feature(enable = "avx2,popcnt,bmi1")]
        fn run<T>(loops: impl FnOnce() -> T) -> T {
            loops()
        }
        // SAFETY: the processor has every feature that the function is compiled for.
        return unsafe { run(loops) };
    }
    loops()
}

/// Collects an iterator with wide vectors, which `collect` itself is seldom inlined far enough for.
#[inline(always)]
pub fn collected<T: Copy + Default>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut all = vec![T::default(); items.len()];
    widely(
        #[inline(always)]
        || {
            for (place, item) in all.iter_mut().zip(items) {
                *place = item;
            }
        },
    );
    all
}

/// The number of set bits, by the instruction that a plain build may not assume.
#[inline(always)]
pub fn count_ones(word: u64) -> u32 {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "popcnt")))]
    if avx2::is_available() {
        let mut count = word;
        // SAFETY: the processor has the instruction, which changes only its register and the flags.
        unsafe { std::arch::asm!("popcnt {0}, {0}", inout(reg) count, options(nomem, nostack)) };
        return count as u32;
    }
    word.count_ones()
}

/// Asks for an item that will soon be read. The index need not be in range.
#[inline]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, which reads nothing and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
