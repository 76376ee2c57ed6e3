//! The entry point for fuzzing.

use super::bytes::{Reader, seal};
use super::catalog::{Catalog, read_place};
use super::commit::Draft;
use super::{chunk, lookup, restore};
use crate::limits;
use crate::value::{Dictionary, Id};

/// Feeds the bytes to every decoder of the store, none of which may panic. Checksums are added where a
/// decoder wants one, so that it reads on.
pub fn fuzz_decoders(bytes: &[u8]) {
    let _ = chunk::parse(bytes);
    let mut sealed = bytes.to_vec();
    seal(&mut sealed);
    if let Ok(catalog) = Catalog::decode(&sealed) {
        assert_eq!(Catalog::decode(&catalog.encode()).ok(), Some(catalog));
    }
    let _ = restore::read_dump(bytes, "dump", &mut Draft::after(Catalog::default()));
    let _ = limits::guard(|| {
        decode_relation(bytes);
        Ok(())
    });
}

/// The bytes are a place as the catalog has it, and then the object.
fn decode_relation(bytes: &[u8]) {
    let mut rest = Reader(bytes);
    let Ok(place) = read_place(&mut rest) else { return };
    let Ok(object) = rest.take(place.object.len) else { return };
    let mut dictionary = Dictionary::default();
    if let Ok(relation) = place.layout.decode(object, &mut dictionary) {
        assert_eq!(relation.pairs().count() as u64, relation.sizes().pairs);
    }
    dictionary.atom("1");
    let values: Vec<Id> = (0..dictionary.len() as Id).collect();
    let _ = lookup::rows_of(place.layout, object, &values, &mut dictionary);
}
