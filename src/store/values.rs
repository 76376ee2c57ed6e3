//! The items of a section of values. An item starts with a number: its kind in the low three bits, and a first field
//! above them.

use std::ops::Range;

use super::blocks::{Bytes, Section};
use super::bytes::{MALFORMED, Outcome, Reader, below, put_bytes, put_number, require, unsigned};
use crate::limits::{MAX_NESTING, MAX_VALUE_BYTES};
use crate::value::{Arena, Atom, Dictionary, Id, Value};

const NEXT_INT: u64 = 0;
const FIRST_INT: u64 = 1;
const TEXT: u64 = 2;
const FRESH: u64 = 3;
const PAIR: u64 = 4;
const SET: u64 = 5;
/// Stands before a pair or set oid, and gives how deeply it is nested. Format 1 lacks it.
const DEPTH: u64 = 6;

pub fn encode(ids: Range<Id>, dictionary: &Dictionary) -> (Section, Vec<Vec<u8>>) {
    Section::write(ids.len(), ids.end, |positions, stripe| {
        let (mut last_int, mut last_text) = (None, "");
        let put = |position: usize, is_first: bool, out: &mut Vec<u8>| {
            if is_first {
                (last_int, last_text) = (None, "");
            }
            let id = ids.start + position as Id;
            let put_all =
                |out: &mut Vec<u8>, numbers: &[u64]| numbers.iter().for_each(|&it| put_number(out, it));
            let head = |name: Option<Id>, kind| {
                [
                    (dictionary.depth(id) as u64) << 3 | DEPTH,
                    name.map_or(0, |name| u64::from(name) + 1) << 3 | kind,
                ]
            };
            match dictionary.get(id) {
                Value::Atom(Atom::Int(int)) => match last_int.replace(int).filter(|&last| last <= int) {
                    Some(last) => put_number(out, ((int - last) as u64) << 3 | NEXT_INT),
                    None => put_all(out, &[FIRST_INT, unsigned(int)]),
                },
                Value::Atom(Atom::Text(text)) => {
                    let shared = text.bytes().zip(last_text.bytes()).take_while(|(a, b)| a == b).count();
                    put_number(out, (shared as u64) << 3 | TEXT);
                    put_bytes(out, &text.as_bytes()[shared..]);
                    last_text = text;
                }
                Value::Fresh(number) => put_all(out, &[FRESH, number]),
                Value::Pair { name, left, right } => {
                    put_all(out, &head(name, PAIR));
                    put_all(out, &[left.into(), right.into()]);
                }
                Value::Set { name, members } => {
                    put_all(out, &head(name, SET));
                    put_number(out, members.len() as u64);
                    members.iter().for_each(|&member| put_number(out, member.into()));
                }
            }
        };
        stripe.fill(positions, |position| ids.start + position as Id, put);
    })
}

/// Appends the values with these ids.
pub fn decode(section: Section, bytes: &dyn Bytes, ids: Range<Id>, out: &mut Arena) -> Outcome<()> {
    let first = section.block_of(bytes, ids.start, 0)?;
    let (blocks, before) = (first..section.block_of(bytes, ids.end - 1, first)? + 1, out.len());
    section.read(bytes, blocks, |own, rest| {
        let mut values = Decoder::new(rest);
        for id in own.start..own.end.min(ids.end) {
            let (value, depth) = values.next(id)?;
            if id >= ids.start {
                out.push(value, depth);
            }
        }
        Ok(())
    })?;
    require(out.len() - before == ids.len())
}

/// Reads the values of one block in turn.
pub struct Decoder<'a> {
    pub rest: Reader<'a>,
    int: i64,
    text: Vec<u8>,
    is_ascii: bool,
    members: Vec<u32>,
}

impl<'a> Decoder<'a> {
    pub fn new(rest: Reader<'a>) -> Self {
        Self { rest, int: 0, text: Vec::new(), is_ascii: true, members: Vec::new() }
    }

    /// The next value, which has this id, and its depth. Its parts all have lower ids.
    #[inline(always)]
    pub fn next(&mut self, id: Id) -> Outcome<(Value<'_>, u16)> {
        let (mut head, mut depth) = (self.rest.number()?, 0);
        if head & 7 == DEPTH {
            (depth, head) = (below(head >> 3, MAX_NESTING as u32 + 1)? as u16, self.rest.number()?);
        }
        let (kind, field) = (head & 7, head >> 3);
        let name = || field.checked_sub(1).map(|name| below(name, id)).transpose();
        let value = match kind {
            NEXT_INT | FIRST_INT => {
                self.int = if kind == NEXT_INT { self.int + field as i64 } else { self.rest.signed()? };
                require((-Atom::MAX_INT..=Atom::MAX_INT).contains(&self.int))?;
                Value::Atom(Atom::Int(self.int))
            }
            TEXT => {
                require(field <= self.text.len() as u64)?;
                let further = self.rest.bytes()?;
                self.is_ascii = (self.is_ascii || field == 0) && further.is_ascii();
                self.text.truncate(field as usize);
                if let [last] = *further {
                    self.text.push(last)
                } else {
                    self.text.extend_from_slice(further)
                }
                require(self.text.len() <= MAX_VALUE_BYTES)?;
                Value::Atom(Atom::new(match self.is_ascii {
                    // SAFETY: each byte of the text was found to be ASCII when it was added.
                    true => unsafe { str::from_utf8_unchecked(&self.text) },
                    false => str::from_utf8(&self.text).map_err(|_| MALFORMED)?,
                }))
            }
            FRESH => Value::Fresh(self.rest.number()?),
            PAIR => Value::Pair { name: name()?, left: self.rest.below(id)?, right: self.rest.below(id)? },
            SET => {
                self.members.clear();
                for _ in 0..self.rest.number()? {
                    self.members.push(self.rest.below(id)?);
                }
                Value::Set { name: name()?, members: &self.members }
            }
            _ => return Err(MALFORMED),
        };
        Ok((value, depth))
    }
}
