//! Exporting, one row group at a time, with its columns across threads.

use std::io::Write;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, Type as PhysicalType};
use parquet::column::writer::{ColumnCloseResult, ColumnWriter, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result as Encoded;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::Type as Field;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formats::Location;
use crate::formats::binary::typing::{self, Column, Type};
use crate::formats::io::{Progress, replace_file, write_failure};
use crate::limits;
use crate::relation::{Answer, simd};
use crate::value::{Atom, Dictionary, Id, UNBOUND, Value};

/// As in DuckDB: enough to pack well, and few enough for a reader's threads to share a file.
const GROUP_ROWS: usize = 122_880;
/// How many values are spelled at once.
const BATCH_ROWS: usize = 1024;
/// Past this, a column has too many values for a dictionary to pay, and goes on without.
const DICTIONARY_BYTES: usize = 128 << 10;

pub fn write(answer: &Answer, to: &Location, dictionary: &Dictionary) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    let columns = typing::columns(answer, dictionary, &mut notes);
    let progress = Progress::of_export(to, Some(answer.len()));
    let failed = |cause| Error::new(format!("cannot write \"{}\": {cause}", to.name));
    replace_file(to, |out| {
        // The library wants a sink that can be sent to another thread, which `out` is not.
        let mut hand_on = |bytes: &mut Vec<u8>| {
            out.write_all(&std::mem::take(bytes)).map_err(|cause| write_failure(to, &cause))
        };
        let (mut file, mut cells) = (start(&columns).map_err(failed)?, answer.cells(dictionary).peekable());
        while cells.peek().is_some() {
            let group: Vec<_> = cells.by_ref().take(GROUP_ROWS * columns.len()).collect();
            write_group(&mut file, &columns, &group, dictionary).map_err(failed)?;
            hand_on(file.inner_mut())?;
            progress.advance((group.len() / columns.len()) as u64);
        }
        hand_on(&mut file.into_inner().map_err(failed)?)
    })?;
    Ok(notes)
}

fn start(columns: &[Column]) -> Encoded<SerializedFileWriter<Vec<u8>>> {
    let field = |column: &Column| {
        let (physical, logical) = match column.holds {
            Type::Integer => (PhysicalType::INT64, None),
            Type::Real => (PhysicalType::DOUBLE, None),
            Type::Text => (PhysicalType::BYTE_ARRAY, Some(LogicalType::String)),
        };
        let field = Field::primitive_type_builder(&column.name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::OPTIONAL).build().map(Into::into)
    };
    let fields = columns.iter().map(field).collect::<Encoded<_>>()?;
    let schema = Field::group_type_builder("schema").with_fields(fields).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let properties = properties.set_dictionary_page_size_limit(DICTIONARY_BYTES).build();
    SerializedFileWriter::new(Vec::new(), schema.into(), properties.into())
}

fn write_group(
    file: &mut SerializedFileWriter<impl Write + Send>,
    columns: &[Column],
    cells: &[Id],
    dictionary: &Dictionary,
) -> Encoded<()> {
    let (schema, properties) = (file.schema_descr(), file.properties());
    let encode = |(position, column): (usize, &Column)| {
        let own: Vec<_> = cells[position..].iter().step_by(columns.len()).copied().collect();
        let mut bytes = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut bytes));
        let chunk = get_column_writer(schema.column(position), properties.clone(), pages);
        let closed = match column.holds {
            Type::Integer => {
                write_chunk::<Int64Type>(chunk, &own, |ids| each(ids, dictionary, typing::as_integer))
            }
            Type::Real => {
                write_chunk::<DoubleType>(chunk, &own, |ids| each(ids, dictionary, typing::as_real))
            }
            Type::Text => write_chunk::<ByteArrayType>(chunk, &own, |ids| texts(ids, dictionary)),
        }?;
        Ok((Bytes::from(bytes.into_inner()?), closed))
    };
    let chunks = columns.par_iter().enumerate().map(encode).collect::<Encoded<Vec<_>>>()?;
    let mut group = file.next_row_group()?;
    chunks.into_iter().try_for_each(|(bytes, closed)| group.append_column(&bytes, closed))?;
    group.close().map(drop)
}

fn each<T>(ids: &[Id], dictionary: &Dictionary, value: impl Fn(Id, &Dictionary) -> Option<T>) -> Vec<T> {
    ids.iter().map(|&id| value(id, dictionary).expect("the column's type fits it")).collect()
}

/// They share one allocation.
fn texts(ids: &[Id], dictionary: &Dictionary) -> Vec<parquet::data_type::ByteArray> {
    // Each loop is short, so that its cache misses overlap.
    let values: Vec<_> = ids.iter().map(|&id| dictionary.get(id)).collect();
    for value in &values {
        if let Value::Atom(Atom::Text(text)) = value {
            simd::prefetch(text.as_bytes(), 0);
        }
    }
    let (mut all, mut start) = (String::new(), 0);
    let append = |(value, &id)| {
        match value {
            Value::Atom(Atom::Text(text)) => all += text,
            _ => all += &dictionary.text(id),
        }
        all.len()
    };
    let (ends, all) = (Vec::from_iter(values.into_iter().zip(ids).map(append)), Bytes::from(all));
    ends.into_iter().map(|end| all.slice(std::mem::replace(&mut start, end)..end).into()).collect()
}

fn write_chunk<T: DataType>(
    chunk: ColumnWriter,
    cells: &[Id],
    values: impl Fn(&[Id]) -> Vec<T::T>,
) -> Encoded<ColumnCloseResult> {
    let mut chunk = get_typed_column_writer::<T>(chunk);
    for batch in cells.chunks(BATCH_ROWS) {
        limits::check();
        let depths: Vec<_> = batch.iter().map(|&id| i16::from(id != UNBOUND)).collect();
        let bound: Vec<Id> = batch.iter().copied().filter(|&id| id != UNBOUND).collect();
        chunk.write_batch(&values(&bound), Some(&depths), None)?;
    }
    chunk.close()
}
