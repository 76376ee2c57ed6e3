//! The fast path for the commonest large file: two small integers on each line.

use crate::formats::tabular::atoms::{Code, SMALL};

const ONES: u64 = u64::MAX / 255;

/// The most that [`pair`] looks at: two numbers of eight digits, a delimiter and CRLF.
pub const WINDOW: usize = 19;

const _: () = assert!(99_999_999 < SMALL);

/// The number of up to eight digits that starts the bytes, if it is spelled plainly, and its length.
#[inline(always)]
fn number(bytes: &[u8]) -> Option<(Code, usize)> {
    let digits = u64::from_le_bytes(*bytes.first_chunk()?) ^ (ONES * u64::from(b'0'));
    // A byte's top bit is set where it is over 9. A carry only spoils bytes after such a one.
    let others = (digits.wrapping_add(ONES * (0x80 - 10)) | digits) & (ONES * 0x80);
    let len = others.trailing_zeros() as usize / 8;
    if len == 0 || digits as u8 == 0 && len > 1 {
        return None;
    }
    // With zeros in front, neighbours merge into numbers of two, four and eight digits.
    let ones = digits << (64 - 8 * len);
    let twos = (ones.wrapping_mul(10) + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100) + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000) + (fours >> 32)) as Code, len))
}

/// The line at the start of `window` and its length, if it is just two such numbers around the delimiter.
#[inline(always)]
pub fn pair(window: &[u8; WINDOW], delimiter: u8) -> Option<(Code, Code, usize)> {
    let (left, left_len) = number(window)?;
    let (right, right_len) = number(&window[left_len + 1..])?;
    let end = left_len + 1 + right_len;
    let len = match window[end] {
        b'\n' => end + 1,
        b'\r' if window[end + 1] == b'\n' => end + 2,
        _ => return None,
    };
    (window[left_len] == delimiter).then_some((left, right, len))
}
