//! The entry point for fuzzing.

use std::sync::Arc;

use super::bytes::{Outcome, Reader, seal};
use super::catalog::{Catalog, read_direction};
use super::draft::Draft;
use super::folder::Folder;
use super::{chunk, format_1, pairs, restore, values};
use crate::limits;
use crate::relation::IdSet;
use crate::value::Arena;

/// How many values a relation in the input may refer to.
const VALUES: u32 = 1 << 12;

/// Feeds the bytes to every decoder of the store, none of which may panic. Checksums are added where a
/// decoder wants one, so that it reads on.
pub fn fuzz_decoders(bytes: &[u8]) {
    let _ = chunk::parse(bytes);
    let mut sealed = bytes.to_vec();
    seal(&mut sealed);
    if let Some(catalog) = Catalog::decode(&sealed).ok().filter(|catalog| catalog.generation.is_none()) {
        assert_eq!(Catalog::decode(&catalog.encode()).ok(), Some(catalog));
    }
    let _ = limits::guard(|| {
        let _ = restore::read_dump(bytes, "dump", &mut Draft::empty(&Arc::new(Folder::open(None)?)));
        let _ = (decode_section(Reader(bytes)), decode_old_relation(Reader(bytes)));
        Ok(())
    });
}

/// The bytes are a direction as the catalog has it, and then a pack.
fn decode_section(mut rest: Reader) -> Outcome<()> {
    let Some(direction) = read_direction(&mut rest)? else { return Ok(()) };
    let (section, bytes) = (direction.place.section, &rest.0.to_vec());
    let stored = pairs::Stored { shape: direction.shape, section, bytes, values: VALUES };
    if let Ok(relation) = stored.whole(|range| IdSet::from_sorted(range.collect())) {
        assert_eq!(relation.pairs().count() as u64, relation.sizes().pairs);
    }
    let _ = (stored.rows(&[0, 1, 2, 50, 100, 150]), stored.listed());
    values::decode(section, bytes, 0..section.bound.clamp(1, VALUES), &mut Arena::default())
}

/// The bytes are an object as a catalog of format 1 has it, and then that object.
fn decode_old_relation(mut rest: Reader) -> Outcome<()> {
    let object = format_1::Object::read(&mut rest)?;
    let (relation, _) = object.decode(&rest.take(object.len())?.to_vec())?;
    assert_eq!(relation.pairs().count() as u64, relation.sizes().pairs);
    Ok(())
}
