//! The items of a relation's section of rows. An item starts with a number: its form in the low two bits,
//! and a count above them. A row's first rank is given as a difference from the rank of its left value.

use super::blocks::Encoder;
use super::bytes::{
    MALFORMED, Outcome, Reader, below, number_len, place_number, put_number, require, unsigned,
};
use super::numbering::Numbering;
use crate::limits;
use crate::relation::Rows;

const GAPS: u64 = 0;
const RUNS: u64 = 1;
const BITS: u64 = 2;
const SAME_AS: u64 = 3;

/// Shorter rows are always written as gaps, which spares most rows of most graphs any weighing.
const LONG_ROW: usize = 16;

/// For each long row that shares its memory with one of a lower rank, as in a closure, the lowest such rank.
pub fn repeated_rows(rows: &Rows, numbering: &Numbering) -> foldhash::HashMap<u32, u32> {
    let long = (0..rows.len()).filter(|&position| rows.slot(position).len() >= LONG_ROW);
    let mut long: Vec<_> = long.map(|at| (rows.slot(at), numbering.rank(rows.key(at)))).collect();
    long.sort_unstable();
    let groups = long.chunk_by(|a, b| a.0 == b.0);
    groups.flat_map(|group| group[1..].iter().map(|(_, rank)| (*rank, group[0].1))).collect()
}

pub struct RowEncoder<'a> {
    pub rows: &'a Rows,
    pub numbering: &'a Numbering,
    pub repeated: &'a foldhash::HashMap<u32, u32>,
    pub scratch: Vec<u32>,
}

impl Encoder for RowEncoder<'_> {
    #[inline]
    fn put(&mut self, left: u32, out: &mut Vec<u8>) {
        let row = self.rows.get(self.numbering.id(left));
        if row.len() >= LONG_ROW {
            limits::check();
            if let Some(&first) = self.repeated.get(&left) {
                return put_number(out, u64::from(first) << 2 | SAME_AS);
            }
        }
        put_row(left, self.numbering.ranks(row, &mut self.scratch), out);
    }
}

#[inline]
fn put_row(left: u32, ranks: &[u32], out: &mut Vec<u8>) {
    let Some(&first) = ranks.first() else { return put_number(out, GAPS) };
    let (form, count) = if ranks.len() < LONG_ROW { (GAPS, ranks.len()) } else { smallest_form(ranks) };
    let (head, start) = ((count as u64) << 2 | form, unsigned(i64::from(first) - i64::from(left)));
    if form == GAPS {
        return put_gaps([head, start], ranks, out);
    }
    put_number(out, head);
    put_number(out, start);
    if form == RUNS { put_runs(ranks, out) } else { put_bits(ranks, count, out) }
}

#[inline]
fn put_gaps(head: [u64; 2], ranks: &[u32], out: &mut Vec<u8>) {
    let mut end = out.len();
    out.resize(end + 5 * ranks.len() + 8, 0);
    let room = &mut out[..];
    for number in head {
        end += place_number(&mut room[end..], number);
    }
    for pair in ranks.windows(2) {
        end += place_number(&mut room[end..], (pair[1] - pair[0] - 1).into());
    }
    out.truncate(end);
}

fn put_runs(ranks: &[u32], out: &mut Vec<u8>) {
    let mut last = None;
    for run in ranks.chunk_by(|a, b| a + 1 == *b) {
        if let Some(last) = last.replace(run[run.len() - 1]) {
            put_number(out, (run[0] - last - 1).into());
        }
        put_number(out, run.len() as u64 - 1);
    }
}

fn put_bits(ranks: &[u32], bytes: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + bytes, 0);
    for bit in ranks.iter().map(|rank| (rank - ranks[0]) as usize) {
        out[start + bit / 8] |= 1 << (bit % 8);
    }
}

/// The form that takes about the fewest bytes, and its count of ranks, runs or bytes.
fn smallest_form(ranks: &[u32]) -> (u64, usize) {
    let span = (ranks[ranks.len() - 1] - ranks[0]) as usize + 1;
    let runs = 1 + ranks.windows(2).filter(|pair| pair[0] + 1 != pair[1]).count();
    let numbers = |count: usize, sum: usize| count * number_len((sum / count) as u64);
    let forms = [
        (numbers(ranks.len(), span), GAPS, ranks.len()),
        (numbers(runs, span - ranks.len()) + numbers(runs, ranks.len()), RUNS, runs),
        (span.div_ceil(8), BITS, span.div_ceil(8)),
    ];
    forms.into_iter().min().map(|(_, form, count)| (form, count)).expect("there are three forms")
}

/// Replaces `ranks` with the next row, which is that of `left`, and whose ranks are all below `values`.
/// A repeated row is left empty, and the lower rank that has it is returned.
#[inline]
pub fn read_row(block: &mut Reader, left: u32, values: u32, ranks: &mut Vec<u32>) -> Outcome<Option<u32>> {
    ranks.clear();
    let head = block.number()?;
    let (form, count) = (head & 3, head >> 2);
    if form == SAME_AS {
        return below(count, left).map(Some);
    }
    if count == 0 {
        return Ok(None);
    }
    let after = |rank: u32, distance: u64| below(distance.saturating_add(rank.into()), values);
    let mut rank = below(block.signed()?.wrapping_add(left.into()) as u64, values)?;
    match form {
        GAPS => {
            ranks.push(rank);
            for _ in 1..count {
                rank = after(rank + 1, block.number()?)?;
                ranks.push(rank);
            }
        }
        RUNS => {
            for run in 0..count {
                let first = if run == 0 { rank } else { after(rank + 1, block.number()?)? };
                rank = after(first, block.number()?)?;
                ranks.extend(first..rank + 1);
            }
        }
        _ => {
            let bytes = block.take(count)?;
            let last_bit = bytes[bytes.len() - 1].checked_ilog2().ok_or(MALFORMED)?;
            after(rank, (count - 1) * 8 + u64::from(last_bit))?;
            require(bytes[0] & 1 == 1)?;
            for (number, bytes) in bytes.chunks(8).enumerate() {
                let mut word = bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
                while word != 0 {
                    ranks.push(rank + number as u32 * 64 + word.trailing_zeros());
                    word &= word - 1;
                }
            }
        }
    }
    Ok(None)
}
