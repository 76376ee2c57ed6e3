//! One row of a relation. It starts with a number: its form in the low two bits,
//! and a count above them. A row's first id is given as a difference from its key.

use super::bytes::{
    MALFORMED, Outcome, Reader, below, number_len, place_number, put_number, require, unsigned,
};
use crate::relation::Rows;

const GAPS: u64 = 0;
const RUNS: u64 = 1;
const BITS: u64 = 2;
const SAME_AS: u64 = 3;

/// Shorter rows are always written as gaps, which spares most rows of most graphs any weighing.
pub const LONG_ROW: usize = 16;

/// For each long row that shares its memory with that of a lower key, as in a closure, the lowest such key.
pub fn repeated_rows(rows: &Rows) -> foldhash::HashMap<u32, u32> {
    let mut long: Vec<_> =
        rows.slots().zip(rows.keys().ids()).filter(|(slot, _)| slot.len() >= LONG_ROW).collect();
    long.sort_unstable();
    let groups = long.chunk_by(|a, b| a.0 == b.0);
    groups.flat_map(|group| group[1..].iter().map(|(_, key)| (**key, *group[0].1))).collect()
}

pub fn put_repeat(first: u32, out: &mut Vec<u8>) {
    put_number(out, u64::from(first) << 2 | SAME_AS);
}

#[inline]
pub fn put_row(left: u32, ids: &[u32], out: &mut Vec<u8>) {
    let Some(&first) = ids.first() else { return put_number(out, GAPS) };
    let (form, count) = if ids.len() < LONG_ROW { (GAPS, ids.len()) } else { smallest_form(ids) };
    let (head, start) = ((count as u64) << 2 | form, unsigned(i64::from(first) - i64::from(left)));
    if form == GAPS {
        return put_gaps([head, start], ids, out);
    }
    put_number(out, head);
    put_number(out, start);
    if form == RUNS { put_runs(ids, out) } else { put_bits(ids, count, out) }
}

#[inline]
fn put_gaps(head: [u64; 2], ids: &[u32], out: &mut Vec<u8>) {
    // Most rows are short, and clearing room of a fixed size is no call.
    let mut end = out.len();
    if ids.len() <= 4 {
        out.extend_from_slice(&[0; 32])
    } else {
        out.resize(end + 5 * ids.len() + 8, 0)
    }
    let room = &mut out[..];
    if head[0] < 0x80 {
        (room[end], end) = (head[0] as u8, end + 1);
    } else {
        end += place_number(&mut room[end..], head[0]);
    }
    end += place_number(&mut room[end..], head[1]);
    for pair in ids.windows(2) {
        end += place_number(&mut room[end..], (pair[1] - pair[0] - 1).into());
    }
    out.truncate(end);
}

fn put_runs(ids: &[u32], out: &mut Vec<u8>) {
    let mut last = None;
    for run in ids.chunk_by(|a, b| a + 1 == *b) {
        if let Some(last) = last.replace(run[run.len() - 1]) {
            put_number(out, (run[0] - last - 1).into());
        }
        put_number(out, run.len() as u64 - 1);
    }
}

fn put_bits(ids: &[u32], bytes: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + bytes, 0);
    for bit in ids.iter().map(|id| (id - ids[0]) as usize) {
        out[start + bit / 8] |= 1 << (bit % 8);
    }
}

/// The form that takes about the fewest bytes, and its count of ids, runs or bytes.
fn smallest_form(ids: &[u32]) -> (u64, usize) {
    let span = (ids[ids.len() - 1] - ids[0]) as usize + 1;
    let runs = 1 + ids.windows(2).filter(|pair| pair[0] + 1 != pair[1]).count();
    let numbers = |count: usize, sum: usize| count * number_len((sum / count) as u64);
    let forms = [
        (numbers(ids.len(), span), GAPS, ids.len()),
        (numbers(runs, span - ids.len()) + numbers(runs, ids.len()), RUNS, runs),
        (span.div_ceil(8), BITS, span.div_ceil(8)),
    ];
    forms.into_iter().min().map(|(_, form, count)| (form, count)).expect("there are three forms")
}

/// Replaces `ids` with the next row, which is that of `left`, and whose ids are all below `values`.
/// A repeated row is left empty, and the lower id that has it is returned.
#[inline]
pub fn read_row(block: &mut Reader, left: u32, values: u32, ids: &mut Vec<u32>) -> Outcome<Option<u32>> {
    ids.clear();
    let head = block.number()?;
    let (form, count) = (head & 3, head >> 2);
    if form == SAME_AS {
        return below(count, left).map(Some);
    }
    if count == 0 {
        return Ok(None);
    }
    let after = |id: u32, distance: u64| below(distance.saturating_add(id.into()), values);
    let mut id = below(block.signed()?.wrapping_add(left.into()) as u64, values)?;
    match form {
        GAPS => {
            ids.push(id);
            for _ in 1..count {
                id = after(id + 1, block.number()?)?;
                ids.push(id);
            }
        }
        RUNS => {
            for run in 0..count {
                let first = if run == 0 { id } else { after(id + 1, block.number()?)? };
                id = after(first, block.number()?)?;
                ids.extend(first..id + 1);
            }
        }
        _ => {
            let bytes = block.take(count)?;
            let last_bit = bytes[bytes.len() - 1].checked_ilog2().ok_or(MALFORMED)?;
            after(id, (count - 1) * 8 + u64::from(last_bit))?;
            require(bytes[0] & 1 == 1)?;
            for (number, bytes) in bytes.chunks(8).enumerate() {
                let mut word = bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
                while word != 0 {
                    ids.push(id + number as u32 * 64 + word.trailing_zeros());
                    word &= word - 1;
                }
            }
        }
    }
    Ok(None)
}
