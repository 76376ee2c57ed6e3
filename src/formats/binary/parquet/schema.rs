//! The name of each column, and what its numbers or bytes mean.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type};

use crate::formats::binary::spelling::{Moment, NANOS_A_DAY};
use crate::limits;

/// A name for each leaf. The field `b` of a struct `a` is `a.b`. A list or a map adds nothing to the name of its
/// elements or keys, and the values of a map `m` are `m.value`.
pub fn names(schema: &SchemaDescriptor) -> Vec<String> {
    let mut names = Vec::new();
    schema.root_schema().get_fields().iter().for_each(|field| add_names(field, field.name(), &mut names));
    names
}

fn add_names(field: &Type, name: &str, names: &mut Vec<String>) {
    if field.is_primitive() {
        return names.push(name.into());
    }
    limits::deep(|| match (field.get_basic_info().converted_type(), field.get_fields()) {
        (ConvertedType::LIST, [repeated]) => {
            // Old writers repeat the element itself, and mark a struct of one field by its name.
            let is_element = repeated.name() == "array" || repeated.name().ends_with("_tuple");
            match repeated.is_group().then(|| repeated.get_fields()) {
                Some([element]) if !is_element => add_names(element, name, names),
                _ => add_names(repeated, name, names),
            }
        }
        (ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, [entry]) if entry.is_group() => {
            for (position, part) in entry.get_fields().iter().enumerate() {
                add_names(part, &format!("{name}{}", if position == 0 { "" } else { ".value" }), names);
            }
        }
        (_, fields) => fields.iter().for_each(|it| add_names(it, &format!("{name}.{}", it.name()), names)),
    });
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// What the physical type says: a truth value, a signed number, or bytes.
    Plain,
    Text,
    Unsigned,
    Decimal {
        scale: usize,
    },
    /// Counted in units of so many nanoseconds.
    Moment(Moment, i128),
    Uuid,
    HalfFloat,
    Interval,
}

const MILLI: i128 = 1_000_000;
const MICRO: i128 = 1_000;

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLI,
            TimeUnit::MICROS => MICRO,
            TimeUnit::NANOS => 1,
        };
        // The library derives the old annotation from the new one, where that has an equal.
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Self::Moment(Moment::Time, nanos(&time.unit)),
            (Some(LogicalType::Timestamp(stamp)), _) => {
                let zone = if stamp.is_adjusted_to_u_t_c { Moment::Utc } else { Moment::Local };
                Self::Moment(zone, nanos(&stamp.unit))
            }
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Self::Text,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::DECIMAL) => Self::Decimal { scale: column.type_scale().max(0) as usize },
            (_, Old::DATE) => Self::Moment(Moment::Date, NANOS_A_DAY),
            (_, Old::TIME_MILLIS) => Self::Moment(Moment::Time, MILLI),
            (_, Old::TIME_MICROS) => Self::Moment(Moment::Time, MICRO),
            (_, Old::TIMESTAMP_MILLIS) => Self::Moment(Moment::Utc, MILLI),
            (_, Old::TIMESTAMP_MICROS) => Self::Moment(Moment::Utc, MICRO),
            (_, Old::INTERVAL) => Self::Interval,
            _ => Self::Plain,
        }
    }
}
