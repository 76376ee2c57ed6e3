//! Exporting, one row group at a time.

use std::io::Write;

use parquet::basic::{Compression, LogicalType, Repetition, Type as PhysicalType};
use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result as Encoded;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type as Field;

use crate::error::{Error, Result};
use crate::formats::Location;
use crate::formats::binary::typing::{self, Column, Type};
use crate::formats::io::{Progress, replace_file, write_failure};
use crate::limits;
use crate::relation::Answer;
use crate::value::{Dictionary, Id, UNBOUND};

/// As in DuckDB: enough to pack well, and few enough for a reader's threads to share a file.
const GROUP_ROWS: usize = 122_880;
/// How many values are spelled at once.
const BATCH_ROWS: usize = 1024;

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
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    SerializedFileWriter::new(Vec::new(), schema.into(), properties.into())
}

fn write_group(
    file: &mut SerializedFileWriter<impl Write + Send>,
    columns: &[Column],
    cells: &[Id],
    dictionary: &Dictionary,
) -> Encoded<()> {
    let mut group = file.next_row_group()?;
    for (position, column) in columns.iter().enumerate() {
        let own: Vec<_> = cells[position..].iter().step_by(columns.len()).copied().collect();
        let chunk = group.next_column()?.expect("the schema has these columns");
        let text = |id| Some(dictionary.text(id).into_owned().into_bytes().into());
        match column.holds {
            Type::Integer => write_chunk::<Int64Type>(chunk, &own, |id| typing::as_integer(id, dictionary)),
            Type::Real => write_chunk::<DoubleType>(chunk, &own, |id| typing::as_real(id, dictionary)),
            Type::Text => write_chunk::<ByteArrayType>(chunk, &own, text),
        }?;
    }
    group.close().map(drop)
}

fn write_chunk<T: DataType>(
    mut chunk: SerializedColumnWriter,
    cells: &[Id],
    value: impl Fn(Id) -> Option<T::T>,
) -> Encoded<()> {
    for batch in cells.chunks(BATCH_ROWS) {
        let depths: Vec<_> = batch.iter().map(|&id| i16::from(id != UNBOUND)).collect();
        let bound = batch.iter().filter(|&&id| id != UNBOUND).inspect(|_| limits::check());
        let values: Vec<_> = bound.map(|&id| value(id).expect("the column's type fits it")).collect();
        chunk.typed::<T>().write_batch(&values, Some(&depths), None)?;
    }
    chunk.close()
}
