//! From a value of each physical type to the code of its atom.

use hashbrown::HashMap;
use num_bigint::BigInt;
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};

use super::schema::Meaning;
use crate::formats::binary::spelling::{self, Moment, NANOS_A_DAY};
use crate::formats::tabular::atoms::{Atoms, Code, SMALL};
use crate::formats::tabular::batches::{Role, TOO_LONG};
use crate::limits::{self, MAX_VALUE_BYTES};
/// A batch of values of up to this length cannot pass the memory limit by much.
const SHORT_BYTES: usize = 256;
/// Far more than any database has. Spelling a longer one takes quadratic time.
const MAX_DECIMAL_DIGITS: usize = 10_000;

pub struct Coder {
    role: Role,
    meaning: Meaning,
    spelled: String,
    pub labels: HashMap<String, Code>,
    pub has_hex: bool,
}

impl Coder {
    pub fn new(role: Role, meaning: Meaning) -> Self {
        Self { role, meaning, spelled: String::new(), labels: HashMap::new(), has_hex: false }
    }

    #[inline]
    fn text(&mut self, text: &str, atoms: &mut Atoms) -> Code {
        if self.role != Role::Label || text.is_empty() || text.len() > MAX_VALUE_BYTES {
            return self.role.code(text, atoms);
        }
        let next = self.labels.len() as Code;
        *self.labels.entry_ref(text).or_insert(next)
    }

    fn spell(&mut self, atoms: &mut Atoms, spell: impl FnOnce(&mut String)) -> Code {
        let mut spelled = std::mem::take(&mut self.spelled);
        spelled.clear();
        spell(&mut spelled);
        let code = self.text(&spelled, atoms);
        self.spelled = spelled;
        code
    }

    /// `unsigned` has the same bits, and `greatest` is that of the physical type.
    #[inline(always)]
    fn integer(&mut self, int: i64, unsigned: u64, greatest: i64, atoms: &mut Atoms) -> Code {
        match self.meaning {
            Meaning::Plain | Meaning::Unsigned if unsigned < SMALL.into() && self.role != Role::Label => {
                atoms.small_code(unsigned as Code)
            }
            _ => self.spell_integer(int, unsigned, greatest, atoms),
        }
    }

    fn spell_integer(&mut self, int: i64, unsigned: u64, greatest: i64, atoms: &mut Atoms) -> Code {
        match self.meaning {
            Meaning::Unsigned => self.text(itoa::Buffer::new().format(unsigned), atoms),
            Meaning::Decimal { scale } => self.spell(atoms, |out| spelling::decimal(int, scale, out)),
            // So DuckDB writes the moments before and after all others.
            Meaning::Moment(..) if int == greatest => self.text("infinity", atoms),
            Meaning::Moment(..) if int == -greatest => self.text("-infinity", atoms),
            Meaning::Moment(part, unit) => self.moment(part, i128::from(int) * unit, int.into(), atoms),
            _ => self.text(itoa::Buffer::new().format(int), atoms),
        }
    }

    /// Beyond the years that a calendar has, it is the `count` that the file holds.
    fn moment(&mut self, part: Moment, nanos: i128, count: i128, atoms: &mut Atoms) -> Code {
        self.spell(atoms, |out| {
            spelling::moment(part, nanos, out).unwrap_or_else(|| spelling::shown(count, out))
        })
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8], atoms: &mut Atoms) -> Code {
        if bytes.len() > SHORT_BYTES {
            limits::reserve(bytes.len());
        }
        match (self.meaning, bytes) {
            (Meaning::Decimal { scale }, _) if scale.max(bytes.len()) > MAX_DECIMAL_DIGITS => TOO_LONG,
            (Meaning::Decimal { scale }, _) => {
                self.spell(atoms, |out| spelling::decimal(BigInt::from_signed_bytes_be(bytes), scale, out))
            }
            (Meaning::Uuid, _) if let Ok(uuid) = bytes.try_into() => {
                self.spell(atoms, |out| spelling::uuid(uuid, out))
            }
            (Meaning::HalfFloat, &[low, high]) => {
                half_float(u16::from_le_bytes([low, high])).code(self, atoms)
            }
            (Meaning::Interval, _) if let (&[months, days, millis], []) = bytes.as_chunks() => {
                let [months, days, millis] = [months, days, millis].map(u32::from_le_bytes);
                let seconds = f64::from(millis) / 1000.0;
                self.spell(atoms, |out| spelling::shown(format_args!("P{months}M{days}DT{seconds}S"), out))
            }
            _ if let Some(text) = spelling::as_text(bytes, self.meaning == Meaning::Text) => {
                self.text(text, atoms)
            }
            _ => {
                self.has_hex = true;
                self.spell(atoms, |out| spelling::hex(bytes, out))
            }
        }
    }
}

/// IEEE 754 with five bits of exponent and ten of fraction.
fn half_float(bits: u16) -> f32 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f32::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction * 2f32.powi(-24),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        _ => (1024.0 + fraction) * 2f32.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

pub trait Physical {
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code;
}

impl Physical for bool {
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.text(if *self { "true" } else { "false" }, atoms)
    }
}

impl Physical for i32 {
    #[inline]
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.integer((*self).into(), self.cast_unsigned().into(), i32::MAX.into(), atoms)
    }
}

impl Physical for i64 {
    #[inline]
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.integer(*self, self.cast_unsigned(), i64::MAX, atoms)
    }
}

/// The timestamps of Spark and Hive: the nanoseconds of the day, and then its Julian number.
impl Physical for Int96 {
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        const FIRST_DAY_OF_1970: i128 = 2_440_588;
        let [low, high, day] = [0, 1, 2].map(|word| i128::from(self.data()[word]));
        let nanos = (day - FIRST_DAY_OF_1970) * NANOS_A_DAY + (high << 32 | low);
        coder.moment(Moment::Local, nanos, nanos, atoms)
    }
}

impl Physical for f32 {
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.spell(atoms, |out| spelling::real(*self, out))
    }
}

impl Physical for f64 {
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.spell(atoms, |out| spelling::real(*self, out))
    }
}

impl Physical for ByteArray {
    #[inline]
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.bytes(self.data(), atoms)
    }
}

impl Physical for FixedLenByteArray {
    fn code(&self, coder: &mut Coder, atoms: &mut Atoms) -> Code {
        coder.bytes(self.data(), atoms)
    }
}
