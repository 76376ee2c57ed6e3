//! What a file's metadata would have the library allocate or recurse into, looked at before it does.
//!
//! The metadata is in Thrift's compact protocol. Where that is malformed, these give what they have met so far, and
//! the library reports the fault.

/// The most that the library takes for one entry of a dictionary.
const ENTRY_BYTES: usize = 32;
/// Parquet's own structs nest far less.
const MAX_STRUCT_DEPTH: usize = 64;

const I32: u8 = 5;
const LIST: u8 = 9;
const STRUCT: u8 = 12;

/// How many bytes the page with this header takes when unpacked.
pub fn page_bytes(header: &[u8]) -> usize {
    let (mut unpacked, mut entries) = (0, 0);
    Thrift(header).fields(|thrift, id, kind| match (id, kind) {
        (2, I32) => thrift.count().map(|count| unpacked = count),
        (7, STRUCT) => thrift.count_in_field(1).map(|count| entries = count),
        _ => thrift.skip(kind, 0),
    });
    unpacked + entries * ENTRY_BYTES
}

/// How many groups lie in each other in the schema, which lists each element before its children.
pub fn schema_depth(metadata: &[u8]) -> usize {
    let (mut unmet, mut deepest) = (Vec::<usize>::new(), 0);
    Thrift(metadata).fields(|thrift, id, kind| {
        if (id, kind) != (2, LIST) {
            return thrift.skip(kind, 0);
        }
        for _ in 0..thrift.list()?.0 {
            while unmet.pop_if(|children| *children == 0).is_some() {}
            deepest = deepest.max(unmet.len());
            unmet.last_mut().into_iter().for_each(|children| *children -= 1);
            unmet.push(thrift.count_in_field(5)?);
        }
        // The rest is of no interest.
        None
    });
    deepest
}

/// The bytes that are yet to be read.
struct Thrift<'a>(&'a [u8]);

impl Thrift<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// Seven bits a byte, the lowest first.
    fn number(&mut self) -> Option<u64> {
        let len = self.0.iter().position(|byte| byte & 0x80 == 0)? + 1;
        Some(self.0.split_off(..len)?.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)))
    }

    /// A 32-bit integer, whose lowest bit is its sign. A negative one counts nothing.
    fn count(&mut self) -> Option<usize> {
        self.number().map(|number| if number & 1 == 0 { number as u32 as usize / 2 } else { 0 })
    }

    /// Its length, and the kind of its elements.
    fn list(&mut self) -> Option<(u64, u8)> {
        let head = self.byte()?;
        Some((if head >> 4 == 15 { self.number()? } else { (head >> 4).into() }, head & 15))
    }

    /// Has `read` take each field of a struct, by its id and its kind.
    fn fields(&mut self, mut read: impl FnMut(&mut Self, usize, u8) -> Option<()>) -> Option<()> {
        let mut id = 0;
        loop {
            let head = self.byte()?;
            id = match head >> 4 {
                _ if head & 15 == 0 => return Some(()),
                0 => self.count()?,
                step => id + usize::from(step),
            };
            read(self, id, head & 15)?;
        }
    }

    fn count_in_field(&mut self, wanted: usize) -> Option<usize> {
        let mut found = 0;
        self.fields(|thrift, id, kind| match (id == wanted, kind) {
            (true, I32) => thrift.count().map(|count| found = count),
            _ => thrift.skip(kind, 0),
        })?;
        Some(found)
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > MAX_STRUCT_DEPTH => None,
            // A truth value lies in its field's head.
            1 | 2 => Some(()),
            3 => self.byte().map(drop),
            4..=6 => self.number().map(drop),
            7 => self.0.split_off(..8).map(drop),
            8 => self.number().and_then(|len| self.0.split_off(..len as usize)).map(drop),
            // In a list it takes a byte.
            LIST => self
                .list()
                .and_then(|(len, kind)| (0..len).try_for_each(|_| self.skip(kind.max(3), depth + 1))),
            STRUCT => self.fields(|thrift, _, kind| thrift.skip(kind, depth + 1)),
            _ => None,
        }
    }
}

#[test]
fn a_dictionary_page_takes_room_for_its_entries() {
    // A dictionary page of 300 bytes, packed to 5, with 3 entries.
    assert_eq!(
        page_bytes(b"\x15\x04\x15\xd8\x04\x15\x0a\x4c\x15\x06\x15\x00\x00\x00"),
        300 + 3 * ENTRY_BYTES
    );
    assert_eq!(page_bytes(b"\x15\x00\x15\xd8\x04\x15"), 300);
}
