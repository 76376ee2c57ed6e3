//! The numbers and strings that every stored structure is made of, and what can go wrong in reading them.

use std::io;

/// Why stored data could not be read or written. The store adds the names of the folder and the relation.
#[derive(Debug)]
pub enum Fault {
    Damaged(&'static str),
    Io(io::Error),
}

pub type Outcome<T> = Result<T, Fault>;

pub const MALFORMED: Fault = Fault::Damaged("the data is malformed");

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

#[inline]
pub fn require(well_formed: bool) -> Outcome<()> {
    if well_formed { Ok(()) } else { Err(MALFORMED) }
}

/// Seven bits a byte, the lowest first.
#[inline]
pub fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// As [`put_number`] for a number below 2^35, into at least eight bytes of `room`. Returns its length.
/// The lengths of a graph's gaps cannot be predicted, so no branch depends on them.
#[inline]
pub fn place_number(room: &mut [u8], number: u64) -> usize {
    let halves = number & 0x3fff | (number & 0xfff_c000) << 2 | number >> 28 << 32;
    let spread = halves + (halves & 0x3f80_3f80);
    let more = (spread | 1).ilog2() / 8;
    room[..8].copy_from_slice(&(spread | (0x8080_8080 >> (32 - 8 * more))).to_le_bytes());
    more as usize + 1
}

#[inline]
pub fn number_len(number: u64) -> usize {
    (number | 1).ilog2() as usize / 7 + 1
}

/// 0, -1, 1, -2 and so on become 0, 1, 2, 3.
#[inline]
pub fn unsigned(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Appends the checksum of all that `out` holds.
pub fn seal(out: &mut Vec<u8>) {
    out.extend(crc32fast::hash(out).to_le_bytes());
}

/// What was given to [`seal`].
pub fn unseal(sealed: &[u8]) -> Outcome<&[u8]> {
    match sealed.split_last_chunk() {
        Some((bytes, sum)) if crc32fast::hash(bytes) == u32::from_le_bytes(*sum) => Ok(bytes),
        _ => Err(Fault::Damaged("a checksum does not match")),
    }
}

/// The bytes that have not been read yet.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn number(&mut self) -> Outcome<u64> {
        let word = self.0.first_chunk().map_or(u32::MAX, |bytes| u32::from_le_bytes(*bytes));
        let ends = !word & 0x8080_8080;
        if ends == 0 {
            return self.long_number();
        }
        self.0 = &self.0[ends.trailing_zeros() as usize / 8 + 1..];
        let word = word & (ends ^ (ends - 1));
        Ok((word & 0x7f | word >> 1 & 0x3f80 | word >> 2 & 0x1f_c000 | word >> 3 & 0xfe0_0000).into())
    }

    fn long_number(&mut self) -> Outcome<u64> {
        let mut number = 0;
        for (position, &byte) in self.0.iter().take(10).enumerate() {
            number |= u64::from(byte & 0x7f) << (7 * position);
            if byte < 0x80 {
                self.0 = &self.0[position + 1..];
                return Ok(number);
            }
        }
        Err(MALFORMED)
    }

    #[inline]
    pub fn signed(&mut self) -> Outcome<i64> {
        self.number().map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
    }

    #[inline]
    pub fn below(&mut self, bound: u32) -> Outcome<u32> {
        below(self.number()?, bound)
    }

    pub fn take(&mut self, len: u64) -> Outcome<&'a [u8]> {
        usize::try_from(len).ok().and_then(|len| self.0.split_off(..len)).ok_or(MALFORMED)
    }

    pub fn array<const N: usize>(&mut self) -> Outcome<[u8; N]> {
        self.take(N as u64)?.try_into().map_err(|_| MALFORMED)
    }

    pub fn bytes(&mut self) -> Outcome<&'a [u8]> {
        let len = self.number()?;
        self.take(len)
    }

    pub fn text(&mut self) -> Outcome<String> {
        String::from_utf8(self.bytes()?.to_vec()).map_err(|_| MALFORMED)
    }

    pub fn finish(self) -> Outcome<()> {
        require(self.0.is_empty())
    }
}

#[inline]
pub fn below(number: u64, bound: u32) -> Outcome<u32> {
    require(number < bound.into()).map(|()| number as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_paths_without_branches_agree_with_the_plain_ones() {
        for number in (0..64).flat_map(|bits| [1 << bits, (1 << bits) - 1, 0x9e37_79b9_7f4a_7c15 >> bits]) {
            let (mut coded, mut room) = (Vec::new(), [0; 8]);
            put_number(&mut coded, number);
            assert_eq!(number_len(number), coded.len());
            if number < 1 << 35 {
                let len = place_number(&mut room, number);
                assert_eq!(room[..len], coded);
            }
            for after in [&[][..], &[0xff; 4], &[1; 4]] {
                let bytes = [&coded, after].concat();
                let mut reader = Reader(&bytes);
                assert_eq!((reader.number().unwrap(), reader.0), (number, after));
            }
        }
    }
}
