//! Reading a database of format 1, in which each relation is one object: a section with a dictionary of its own, and a
//! section with a row for each value. All objects lie in one sled database, which is scanned and never opened.

use std::fs::File;
use std::sync::OnceLock;

use super::blocks::Section;
use super::bytes::{MALFORMED, Outcome, Reader, require};
use super::chunk::{Key, PAYLOAD};
use super::pairs::assemble;
use super::rows::read_row;
use super::scan::Scan;
use super::values::Decoder;
use crate::limits;
use crate::relation::Relation;
use crate::value::{Dictionary, Id};

const MAX_LEN: u64 = u32::MAX as u64 * PAYLOAD as u64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Object {
    commit: u64,
    tag: u32,
    values: Section,
    rows: Section,
}

pub struct Log {
    files: Vec<File>,
    scan: OnceLock<Scan>,
}

impl Log {
    pub fn new(files: Vec<File>) -> Self {
        Self { files, scan: OnceLock::new() }
    }

    pub fn is_missing(&self) -> bool {
        self.files.is_empty()
    }

    /// The relation, with its dictionary.
    pub fn read(&self, object: Object) -> Outcome<(Relation, Dictionary)> {
        let scan = match self.scan.get() {
            Some(scan) => scan,
            None => Scan::of(&self.files).map(|scan| self.scan.get_or_init(|| scan))?,
        };
        let mut bytes = Vec::new();
        for number in 0..object.chunks() {
            limits::check();
            bytes.extend(scan.payload(Key { commit: object.commit, tag: object.tag, number }, &self.files)?);
        }
        require(bytes.len() as u64 == object.len())?;
        object.decode(&bytes)
    }
}

impl Object {
    /// As the catalog has it.
    pub fn read(rest: &mut Reader) -> Outcome<Self> {
        let small = |rest: &mut Reader| u32::try_from(rest.number()?).map_err(|_| MALFORMED);
        let (commit, tag, bound) = (rest.number()?, small(rest)?, small(rest)?);
        let mut section = |start| {
            let (blocks, len) = (small(rest)?, rest.number()?);
            require(
                blocks <= bound
                    && blocks < u32::MAX
                    && (blocks > 0 || bound == 0)
                    && (bound.into()..MAX_LEN).contains(&len),
            )?;
            Outcome::Ok(Section { start, bound, blocks, len })
        };
        let values = section(0)?;
        let rows = section(values.end())?;
        require(rows.end() <= MAX_LEN).map(|()| Self { commit, tag, values, rows })
    }

    pub fn len(self) -> u64 {
        self.rows.end()
    }

    pub fn chunks(self) -> u32 {
        self.len().div_ceil(PAYLOAD as u64) as u32
    }

    #[allow(clippy::ptr_arg, reason = "a slice cannot be a `dyn Bytes`")]
    pub fn decode(self, bytes: &Vec<u8>) -> Outcome<(Relation, Dictionary)> {
        let mut dictionary = Dictionary::default();
        for block in 0..self.values.blocks {
            self.values.read(bytes, block..block + 1, |ids, rest| {
                let mut values = Decoder::new(rest);
                for id in ids {
                    require(dictionary.len() == id as usize)?;
                    require(dictionary.intern(values.next(id)?.0) == id)?;
                }
                values.rest.finish()
            })?;
        }
        let relation = assemble(self.rows, bytes, |keys, mut rest, ids, rows, repeated| {
            for key in keys {
                repeated
                    .extend(read_row(&mut rest, key, dictionary.len() as Id, ids)?.map(|first| (key, first)));
                rows.push_ids(key, ids);
            }
            rest.finish()
        })?;
        Ok((relation, dictionary))
    }
}
