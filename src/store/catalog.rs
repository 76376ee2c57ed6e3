//! The catalog: what the database holds as of one commit, and where.

use std::collections::BTreeMap;

use super::blocks::Section;
use super::bytes::{Fault, MALFORMED, Outcome, Reader, put_bytes, put_number, require, seal, unseal};
use super::pack::PackId;
use super::pairs::{Form, Shape};
use super::{Entry, format_1};
use crate::destination::CATALOG_GREETING;
use crate::relation::{Schema, Sizes};
use crate::value::Segment;

pub const FORMAT: u64 = 2;

const RELATION: u64 = 0;
const VIEW: u64 = 1;

const IS_SET: u64 = 1;
const HAS_SCHEMA: u64 = 2;
const HAS_TARGET: u64 = 4;
const FUNCTIONAL: u64 = 8;
const HAS_FURTHER_CLASSES: u64 = 16;

const FORMS: [Form; 3] = [Form::Rows, Form::Function, Form::Set];
/// Keeps sums of a few offsets and counts from overflowing.
const LARGEST: u64 = 1 << 56;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    /// 0 until the first commit has finished.
    pub commit: u64,
    pub fresh_oids: u64,
    /// Changes when the values are numbered anew. Until then they are only added to.
    pub numbering: u64,
    /// About how many bytes of values came with relations that have been replaced or deleted since.
    pub orphaned: u64,
    /// Oldest first.
    pub packs: Vec<PackId>,
    pub segments: Vec<StoredSegment>,
    pub records: BTreeMap<String, Record>,
    /// Only in format 1: the number of its sled folder, which is 0 if there is none yet.
    pub generation: Option<u64>,
}

/// A section of the pack with this tag.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub pack: u32,
    pub section: Section,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StoredSegment {
    pub segment: Segment,
    pub values: Place,
    /// For a shuffled segment: a function from 0, 1, 2… to its ids in search order.
    pub order: Option<Direction>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    pub shape: Shape,
    pub place: Place,
}

/// Some pairs, by left value and by right value. No pairs have no direction, and a set has only one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pairs {
    pub len: u64,
    pub directions: [Option<Direction>; 2],
}

/// What some commits did to a relation. The first layer only adds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    pub added: Pairs,
    pub removed: Pairs,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub entry: Entry,
    /// Differs after each commit that changes the entry.
    pub version: u64,
    pub layers: Vec<Layer>,
    /// About how many bytes of values came with it.
    pub value_bytes: u64,
    /// In format 1, in place of the layers.
    pub object: Option<format_1::Object>,
}

impl Record {
    pub fn new(entry: Entry, version: u64) -> Self {
        Self { entry, version, layers: Vec::new(), value_bytes: 0, object: None }
    }

    pub fn sizes(&self) -> Option<Sizes> {
        if let Entry::Relation { sizes, .. } = self.entry { Some(sizes) } else { None }
    }
}

impl Place {
    pub fn bytes(self) -> u64 {
        self.section.end() - self.section.start
    }
}

/// The format that a catalog file says it has.
pub fn format_of(file: &[u8]) -> Option<u64> {
    let version = file.strip_prefix(CATALOG_GREETING.as_bytes())?.split(|&byte| byte == b'\n').next()?;
    str::from_utf8(version).ok()?.parse().ok()
}

impl Catalog {
    pub fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        let layers = self.records.values_mut().flat_map(|record| &mut record.layers);
        let directions =
            layers.flat_map(|layer| layer.added.directions.iter_mut().chain(&mut layer.removed.directions));
        let segments = self
            .segments
            .iter_mut()
            .flat_map(|it| [Some(&mut it.values), it.order.as_mut().map(|it| &mut it.place)]);
        directions.flatten().map(|direction| &mut direction.place).chain(segments.flatten())
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = format!("{CATALOG_GREETING}{FORMAT}\n").into_bytes();
        let out = &mut bytes;
        put_numbers(
            out,
            [self.commit, self.fresh_oids, self.numbering, self.orphaned, self.packs.len() as u64],
        );
        self.packs
            .iter()
            .for_each(|pack| put_numbers(out, [pack.commit, pack.tag.into(), pack.chunks.into()]));
        put_number(out, self.segments.len() as u64);
        for StoredSegment { segment, values, order } in &self.segments {
            put_number(out, segment.ordered.into());
            put_place(out, *values);
            put_direction(out, *order);
        }
        put_number(out, self.records.len() as u64);
        for (name, record) in &self.records {
            put_bytes(out, name.as_bytes());
            put_entry(out, &record.entry);
            put_numbers(out, [record.version, record.value_bytes, record.layers.len() as u64]);
            for pairs in record.layers.iter().flat_map(|layer| [layer.added, layer.removed]) {
                put_number(out, pairs.len);
                pairs.directions.into_iter().for_each(|direction| put_direction(out, direction));
            }
        }
        seal(out);
        bytes
    }

    /// The file holds the catalog twice. Says also whether it is whole.
    pub fn of_file(file: &[u8]) -> Outcome<(Self, bool)> {
        let (first, second) = file.split_at(file.len() / 2);
        let catalog = Self::decode(first).or_else(|_| Self::decode(second));
        catalog.map(|catalog| (catalog, first == second)).or_else(|_| Ok((Self::decode(file)?, true)))
    }

    pub fn decode(bytes: &[u8]) -> Outcome<Self> {
        let format = format_of(bytes).filter(|format| (1..=FORMAT).contains(format));
        let fields = format.and_then(|format| {
            unseal(bytes).ok()?.strip_prefix(format!("{CATALOG_GREETING}{format}\n").as_bytes())
        });
        let (mut reader, mut catalog) =
            (Reader(fields.ok_or(Fault::Damaged("it fails its checks"))?), Self::default());
        let rest = &mut reader;
        catalog.commit = modest(rest)?;
        if format == Some(1) {
            (catalog.generation, catalog.fresh_oids) = (Some(rest.number()?), rest.number()?);
        } else {
            (catalog.fresh_oids, catalog.numbering, catalog.orphaned) =
                (rest.number()?, rest.number()?, modest(rest)?);
            catalog.read_packs_and_segments(rest)?;
        }
        for _ in 0..rest.number()? {
            let (name, mut record) = (rest.text()?, Record::new(read_entry(rest)?, 0));
            if format == Some(1) {
                record.object = record.sizes().map(|_| format_1::Object::read(rest)).transpose()?;
            } else {
                (record.version, record.value_bytes) = (rest.number()?, modest(rest)?);
                for _ in 0..rest.number()? {
                    record.layers.push(Layer { added: read_pairs(rest)?, removed: read_pairs(rest)? });
                }
            }
            require(catalog.records.insert(name, record).is_none())?;
        }
        reader.finish().map(|()| catalog)
    }

    fn read_packs_and_segments(&mut self, rest: &mut Reader) -> Outcome<()> {
        for _ in 0..rest.number()? {
            self.packs.push(PackId {
                commit: rest.number()?,
                tag: rest.below(u32::MAX)?,
                chunks: rest.below(1 << 31)?,
            });
        }
        for _ in 0..rest.number()? {
            let (ordered, values, order) = (rest.below(u32::MAX)?, read_place(rest)?, read_direction(rest)?);
            let ids = self.segments.last().map_or(0, |last| last.segment.ids.end)..values.section.bound;
            require(
                !ids.is_empty() && ordered as usize <= ids.len() && ids.len() as u64 <= values.section.len,
            )?;
            self.segments.push(StoredSegment {
                segment: Segment { ids, ordered, is_shuffled: order.is_some() },
                values,
                order,
            });
        }
        Ok(())
    }
}

fn put_numbers<const N: usize>(out: &mut Vec<u8>, numbers: [u64; N]) {
    numbers.into_iter().for_each(|number| put_number(out, number));
}

fn modest(rest: &mut Reader) -> Outcome<u64> {
    Some(rest.number()?).filter(|&number| number < LARGEST).ok_or(MALFORMED)
}

fn put_entry(out: &mut Vec<u8>, entry: &Entry) {
    match entry {
        Entry::Relation { sizes, schema } => {
            let flag = |holds: bool, flag| if holds { flag } else { 0 };
            let all: Vec<&Schema> = schema.iter().flat_map(Schema::all).collect();
            let schema_flags = |position: usize| {
                let own = |it: &&Schema| {
                    HAS_SCHEMA | flag(it.to.is_some(), HAS_TARGET) | flag(it.functional, FUNCTIONAL)
                };
                all.get(position).map_or(0, own) | flag(position + 1 < all.len(), HAS_FURTHER_CLASSES)
            };
            put_numbers(
                out,
                [
                    RELATION,
                    flag(sizes.is_set, IS_SET) | schema_flags(0),
                    sizes.pairs,
                    sizes.lefts,
                    sizes.rights,
                ],
            );
            for (position, Schema { from, to, .. }) in all.iter().enumerate() {
                if position > 0 {
                    put_number(out, schema_flags(position));
                }
                [from].into_iter().chain(to).for_each(|class| put_bytes(out, class.as_bytes()));
            }
        }
        Entry::View { parameters, body } => {
            put_numbers(out, [VIEW, parameters.len() as u64]);
            parameters.iter().chain([body]).for_each(|text| put_bytes(out, text.as_bytes()));
        }
    }
}

fn read_entry(rest: &mut Reader) -> Outcome<Entry> {
    let kind = rest.number()?;
    if kind == VIEW {
        let parameters = (0..rest.number()?).map(|_| rest.text()).collect::<Outcome<_>>()?;
        return Ok(Entry::View { parameters, body: rest.text()? });
    }
    require(kind == RELATION)?;
    let (mut flags, mut schemas) = (rest.number()?, Vec::new());
    let sizes = Sizes {
        pairs: rest.number()?,
        lefts: rest.number()?,
        rights: rest.number()?,
        is_set: flags & IS_SET != 0,
    };
    while flags & HAS_SCHEMA != 0 {
        let (from, to) = (rest.text()?, (flags & HAS_TARGET != 0).then(|| rest.text()).transpose()?);
        schemas.push(Schema::new(from, to, flags & FUNCTIONAL != 0));
        flags = if flags & HAS_FURTHER_CLASSES == 0 { 0 } else { rest.number()? };
    }
    Ok(Entry::Relation { sizes, schema: schemas.into_iter().reduce(Schema::with) })
}

fn put_place(out: &mut Vec<u8>, Place { pack, section }: Place) {
    put_numbers(out, [pack.into(), section.start, section.bound.into(), section.blocks.into(), section.len]);
}

fn read_place(rest: &mut Reader) -> Outcome<Place> {
    let (pack, start, bound) =
        (rest.below(u32::MAX)?, modest(rest)?, rest.number()?.try_into().map_err(|_| MALFORMED)?);
    Ok(Place {
        pack,
        section: Section { start, bound, blocks: rest.below(u32::MAX - 64)?, len: modest(rest)? },
    })
}

pub fn put_direction(out: &mut Vec<u8>, direction: Option<Direction>) {
    let Some(Direction { shape, place }) = direction else { return put_number(out, 0) };
    put_numbers(out, [1 + shape.form as u64, shape.keys.into(), shape.least_key.into()]);
    put_place(out, place);
}

pub fn read_direction(rest: &mut Reader) -> Outcome<Option<Direction>> {
    let Some(form) = rest.below(1 + FORMS.len() as u32)?.checked_sub(1) else { return Ok(None) };
    let (keys, least_key) = (rest.number()?.try_into().map_err(|_| MALFORMED)?, rest.below(u32::MAX)?);
    Ok(Some(Direction {
        shape: Shape { form: FORMS[form as usize], keys, least_key },
        place: read_place(rest)?,
    }))
}

fn read_pairs(rest: &mut Reader) -> Outcome<Pairs> {
    Ok(Pairs { len: rest.number()?, directions: [read_direction(rest)?, read_direction(rest)?] })
}
