//! The catalog: what the database holds as of one commit, and where.

use std::collections::BTreeMap;

use super::Entry;
use super::blocks::Section;
use super::bytes::{Fault, MALFORMED, Outcome, Reader, put_bytes, put_number, require, seal, unseal};
use super::chunk::Object;
use super::layout::Layout;
use crate::relation::{Schema, Sizes};

pub const FORMAT: u64 = 1;

/// Every format starts its catalog with these words, its version and a line end.
const GREETING: &str = "tarski database, format ";

const RELATION: u64 = 0;
const VIEW: u64 = 1;

const IS_SET: u64 = 1;
const HAS_SCHEMA: u64 = 2;
const HAS_TARGET: u64 = 4;
const FUNCTIONAL: u64 = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    /// 0 until the first commit has finished.
    pub commit: u64,
    /// The number of the sled folder that holds the objects; 0 where there is none yet.
    pub generation: u64,
    pub fresh_oids: u64,
    pub entries: BTreeMap<String, Entry>,
    /// One for each entry that is a relation.
    pub places: BTreeMap<String, Place>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub object: Object,
    pub layout: Layout,
}

/// The format that a catalog file says it has.
pub fn format_of(file: &[u8]) -> Option<u64> {
    let version = file.strip_prefix(GREETING.as_bytes())?.split(|&byte| byte == b'\n').next()?;
    str::from_utf8(version).ok()?.parse().ok()
}

impl Catalog {
    /// The object that holds a second copy of this catalog, whose encoding has `len` bytes.
    pub fn copy(&self, len: usize) -> Object {
        Object { commit: self.commit, tag: Object::CATALOG_TAG, len: len as u64 }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = format!("{GREETING}{FORMAT}\n").into_bytes();
        let out = &mut bytes;
        put_numbers(out, [self.commit, self.generation, self.fresh_oids, self.entries.len() as u64]);
        for (name, entry) in &self.entries {
            put_bytes(out, name.as_bytes());
            match entry {
                Entry::Relation { sizes, schema } => {
                    put_relation(out, sizes, schema.as_ref(), self.places[name])
                }
                Entry::View { parameters, body } => {
                    put_numbers(out, [VIEW, parameters.len() as u64]);
                    parameters.iter().chain([body]).for_each(|text| put_bytes(out, text.as_bytes()));
                }
            }
        }
        seal(out);
        bytes
    }

    pub fn decode(file: &[u8]) -> Outcome<Self> {
        let fields = unseal(file)?.strip_prefix(format!("{GREETING}{FORMAT}\n").as_bytes());
        let mut rest = Reader(fields.ok_or(Fault::Damaged("its first line is wrong"))?);
        let (commit, generation, fresh_oids) = (rest.number()?, rest.number()?, rest.number()?);
        require(commit.max(generation) < u64::MAX / 2)?;
        let mut catalog = Self { commit, generation, fresh_oids, ..Self::default() };
        for _ in 0..rest.number()? {
            let name = rest.text()?;
            let entry = match rest.number()? {
                RELATION => {
                    let entry = read_relation(&mut rest)?;
                    catalog.places.insert(name.clone(), read_place(&mut rest)?);
                    entry
                }
                VIEW => {
                    let parameters = (0..rest.number()?).map(|_| rest.text()).collect::<Outcome<_>>()?;
                    Entry::View { parameters, body: rest.text()? }
                }
                _ => return Err(MALFORMED),
            };
            require(catalog.entries.insert(name, entry).is_none())?;
        }
        rest.finish().map(|()| catalog)
    }
}

fn put_numbers<const N: usize>(out: &mut Vec<u8>, numbers: [u64; N]) {
    numbers.into_iter().for_each(|number| put_number(out, number));
}

fn put_relation(out: &mut Vec<u8>, sizes: &Sizes, schema: Option<&Schema>, place: Place) {
    let flag = |holds: bool, flag| if holds { flag } else { 0 };
    let schema_flags =
        |it: &Schema| HAS_SCHEMA | flag(it.to.is_some(), HAS_TARGET) | flag(it.functional, FUNCTIONAL);
    let flags = flag(sizes.is_set, IS_SET) | schema.map_or(0, schema_flags);
    put_numbers(out, [RELATION, flags, sizes.pairs, sizes.lefts, sizes.rights]);
    if let Some(Schema { from, to, .. }) = schema {
        [from].into_iter().chain(to).for_each(|class| put_bytes(out, class.as_bytes()));
    }
    put_place(out, place);
}

pub fn put_place(out: &mut Vec<u8>, place: Place) {
    put_numbers(out, [place.object.commit, place.object.tag.into(), place.layout.values.items.into()]);
    for section in [place.layout.values, place.layout.rows] {
        put_numbers(out, [section.blocks.into(), section.len]);
    }
}

fn read_relation(rest: &mut Reader) -> Outcome<Entry> {
    let flags = rest.number()?;
    let has = |flag| flags & flag != 0;
    let sizes =
        Sizes { pairs: rest.number()?, lefts: rest.number()?, rights: rest.number()?, is_set: has(IS_SET) };
    let mut class = |flag| has(flag).then(|| rest.text()).transpose();
    let (from, to) = (class(HAS_SCHEMA)?, class(HAS_TARGET)?);
    Ok(Entry::Relation { sizes, schema: from.map(|from| Schema { from, to, functional: has(FUNCTIONAL) }) })
}

pub fn read_place(rest: &mut Reader) -> Outcome<Place> {
    let small = |rest: &mut Reader| u32::try_from(rest.number()?).map_err(|_| MALFORMED);
    let (commit, tag, items) = (rest.number()?, small(rest)?, small(rest)?);
    let mut section = |start| {
        let (blocks, len) = (small(rest)?, rest.number()?);
        require(
            blocks <= items && (blocks > 0 || items == 0) && (items.into()..Object::MAX_LEN).contains(&len),
        )?;
        Outcome::Ok(Section { start, items, blocks, len })
    };
    let values = section(0)?;
    let rows = section(values.end())?;
    require(rows.end() <= Object::MAX_LEN)?;
    Ok(Place { object: Object { commit, tag, len: rows.end() }, layout: Layout { values, rows } })
}
