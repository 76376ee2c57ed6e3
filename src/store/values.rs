//! The items of a relation's section of values. An item starts with a number: its kind in the low three bits,
//! and a first field above them.

use super::blocks::Encoder;
use super::bytes::{MALFORMED, Outcome, Reader, below, put_bytes, put_number, require, unsigned};
use super::numbering::Numbering;
use crate::limits::MAX_VALUE_BYTES;
use crate::value::{Atom, Dictionary, Id, Value};

const NEXT_INT: u64 = 0;
const FIRST_INT: u64 = 1;
const TEXT: u64 = 2;
const FRESH: u64 = 3;
const PAIR: u64 = 4;
const SET: u64 = 5;

pub struct ValueEncoder<'a> {
    numbering: &'a Numbering,
    dictionary: &'a Dictionary,
    int: Option<i64>,
    text: &'a str,
}

impl<'a> ValueEncoder<'a> {
    pub fn new(numbering: &'a Numbering, dictionary: &'a Dictionary) -> Self {
        Self { numbering, dictionary, int: None, text: "" }
    }
}

impl Encoder for ValueEncoder<'_> {
    fn start_block(&mut self) {
        (self.int, self.text) = (None, "");
    }

    #[inline]
    fn put(&mut self, rank: u32, out: &mut Vec<u8>) {
        let part = |id| u64::from(self.numbering.rank(id));
        let named = |name: Option<Id>| name.map_or(0, |name| part(name) + 1) << 3;
        match self.dictionary.get(self.numbering.id(rank)) {
            Value::Atom(Atom::Int(int)) => match self.int.replace(int) {
                Some(last) => put_number(out, ((int - last) as u64) << 3 | NEXT_INT),
                None => {
                    put_number(out, FIRST_INT);
                    put_number(out, unsigned(int));
                }
            },
            Value::Atom(Atom::Text(text)) => {
                let shared = text.bytes().zip(self.text.bytes()).take_while(|(a, b)| a == b).count();
                put_number(out, (shared as u64) << 3 | TEXT);
                put_bytes(out, &text.as_bytes()[shared..]);
                self.text = text;
            }
            Value::Fresh(number) => [FRESH, number].into_iter().for_each(|field| put_number(out, field)),
            Value::Pair { name, left, right } => [named(name) | PAIR, part(left), part(right)]
                .into_iter()
                .for_each(|field| put_number(out, field)),
            Value::Set { name, members } => {
                put_number(out, named(name) | SET);
                put_number(out, members.len() as u64);
                members.iter().for_each(|&member| put_number(out, part(member)));
            }
        }
    }
}

/// Reads the values of one block in turn.
pub struct ValueDecoder<'a> {
    pub rest: Reader<'a>,
    int: i64,
    text: Vec<u8>,
    members: Vec<u32>,
}

impl<'a> ValueDecoder<'a> {
    pub fn new(block: &'a [u8]) -> Self {
        Self { rest: Reader(block), int: 0, text: Vec::new(), members: Vec::new() }
    }

    /// The next value, which has this rank. Its parts are given as ranks, all lower than its own.
    #[inline]
    pub fn next(&mut self, rank: u32) -> Outcome<Value<'_>> {
        let head = self.rest.number()?;
        let (kind, field) = (head & 7, head >> 3);
        let name = || field.checked_sub(1).map(|name| below(name, rank)).transpose();
        match kind {
            NEXT_INT | FIRST_INT => {
                self.int = if kind == NEXT_INT { self.int + field as i64 } else { self.rest.signed()? };
                require((-Atom::MAX_INT..=Atom::MAX_INT).contains(&self.int))?;
                Ok(Value::Atom(Atom::Int(self.int)))
            }
            TEXT => {
                require(field <= self.text.len() as u64)?;
                self.text.truncate(field as usize);
                self.text.extend_from_slice(self.rest.bytes()?);
                require(self.text.len() <= MAX_VALUE_BYTES)?;
                Ok(Value::Atom(Atom::new(str::from_utf8(&self.text).map_err(|_| MALFORMED)?)))
            }
            FRESH => self.rest.number().map(Value::Fresh),
            PAIR => {
                Ok(Value::Pair { name: name()?, left: self.rest.below(rank)?, right: self.rest.below(rank)? })
            }
            SET => {
                self.members.clear();
                for _ in 0..self.rest.number()? {
                    self.members.push(self.rest.below(rank)?);
                }
                Ok(Value::Set { name: name()?, members: &self.members })
            }
            _ => Err(MALFORMED),
        }
    }
}
