//! The innermost loops, with AVX2 where the processor turns out to have it, so that a plain build gets them.
//!
//! `portable` says what each function does, and the tests hold `avx2` to it.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(test)]
mod tests;

use super::row::{Bits, Row};
use crate::value::Id;

/// Up to this many ids are sorted without a branch that depends on them.
pub const SHORT_SORT: usize = 64;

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
    fn count_common_ids(a: &[Id], b: &[Id]) -> usize;
    fn append_common_ids(a: &[Id], b: &[Id], out: &mut Vec<Id>);
    fn sort_distinct(ids: &mut Vec<Id>);
    fn unite_short<'a>(rows: impl Iterator<Item = Row<'a>>, out: &mut Vec<Id>);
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
