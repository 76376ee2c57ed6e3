//! Arrow streams and Python lists as the library's columns.

use std::fmt::Display;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::{Float32Type, Float64Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, Int64Array, LargeStringArray, RecordBatchReader, StringArray, StringViewArray,
};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{ArrowError, DataType};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyInt, PyList, PyString};
use tarski::{Column, Value};

use crate::refusal;

pub struct Frame(Vec<(String, Cells)>);

enum Cells {
    Integers(Int64Array),
    Texts(StringArray),
    LargeTexts(LargeStringArray),
    Views(StringViewArray),
}

impl Frame {
    /// From an object with `__arrow_c_stream__`, or a list of names with lists of cells.
    pub fn of(data: &Bound<PyAny>) -> PyResult<Self> {
        if data.is_instance_of::<PyList>() {
            let columns: Vec<(String, Bound<PyList>)> = data.extract()?;
            let named = |(name, cells)| Ok((name, Cells::of_list(&cells)?));
            return columns.into_iter().map(named).collect::<PyResult<_>>().map(Self);
        }
        let capsule = data.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: a capsule of this name holds a stream, which this moves out and leaves marked as released.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) };
        data.py().detach(|| Self::of_stream(stream)).map_err(refusal)
    }

    fn of_stream(stream: FFI_ArrowArrayStream) -> Result<Self, String> {
        let unreadable = |cause: ArrowError| format!("cannot read the frame: {cause}");
        let reader = RecordBatchStreamReader::try_new(stream).map_err(unreadable)?;
        let schema = reader.schema();
        let batches = reader.collect::<Result<Vec<_>, _>>().map_err(unreadable)?;
        let whole = arrow_select::concat::concat_batches(&schema, &batches).map_err(unreadable)?;
        let named = schema.fields().iter().zip(whole.columns()).map(|(field, array)| {
            let cells =
                Cells::of_array(array).map_err(|cause| format!("the column {:?}: {cause}", field.name()))?;
            Ok((field.name().clone(), cells))
        });
        named.collect::<Result<_, _>>().map(Self)
    }

    pub fn columns(&self) -> Vec<Column<'_>> {
        macro_rules! lent {
            ($name:expr, $cells:expr) => {
                Column::new($name, $cells.len(), |row| {
                    Value::from($cells.is_valid(row).then(|| $cells.value(row)))
                })
            };
        }
        let columns = self.0.iter().map(|(name, cells)| match cells {
            Cells::Integers(cells) => lent!(name, cells),
            Cells::Texts(cells) => lent!(name, cells),
            Cells::LargeTexts(cells) => lent!(name, cells),
            Cells::Views(cells) => lent!(name, cells),
        });
        columns.collect()
    }
}

impl Cells {
    fn of_array(array: &ArrayRef) -> Result<Self, String> {
        let cast = |to: &DataType| {
            let options = CastOptions { safe: false, ..CastOptions::default() };
            Self::of_array(&cast_with_options(array, to, &options).map_err(|cause| cause.to_string())?)
        };
        Ok(match array.data_type() {
            DataType::Int64 => Self::Integers(array.as_primitive::<Int64Type>().clone()),
            DataType::Utf8 => Self::Texts(array.as_string().clone()),
            DataType::LargeUtf8 => Self::LargeTexts(array.as_string().clone()),
            DataType::Utf8View => Self::Views(array.as_string_view().clone()),
            DataType::Float64 => Self::of_floats(array.as_primitive::<Float64Type>().iter()),
            DataType::Float32 => Self::of_floats(array.as_primitive::<Float32Type>().iter()),
            DataType::Float16 => cast(&DataType::Float32)?,
            DataType::Dictionary(_, values) => cast(values)?,
            DataType::UInt64 => cast(&DataType::Int64).or_else(|_| cast(&DataType::LargeUtf8))?,
            kind if kind.is_integer() => cast(&DataType::Int64)?,
            kind if kind.is_nested() => {
                return Err("it holds lists or structs, and a value is one cell".into());
            }
            _ => cast(&DataType::LargeUtf8)?,
        })
    }

    /// In the fewest digits that give the same float. `3.0` is `3`, since a gap makes floats of pandas' integers.
    fn of_floats<F: Display + Into<f64> + Copy>(floats: impl Iterator<Item = Option<F>>) -> Self {
        let spelled = |float: F| if float.into() == 0.0 { "0".into() } else { float.to_string() };
        Self::LargeTexts(floats.map(|float| float.filter(|&it| !it.into().is_nan()).map(spelled)).collect())
    }

    fn of_list(cells: &Bound<PyList>) -> PyResult<Self> {
        let integer = |cell: Bound<PyAny>| cell.cast_exact::<PyInt>().ok()?.extract::<i64>().ok();
        if let Some(integers) = cells.iter().map(integer).collect::<Option<Vec<_>>>() {
            return Ok(Self::Integers(integers.into()));
        }
        let text_of = cells.py().import("tarski._values")?.getattr("cell_text")?;
        let mut texts = LargeStringBuilder::new();
        for cell in cells {
            match cell.cast_exact::<PyString>() {
                Ok(text) => texts.append_value(text.to_str()?),
                Err(_) => texts.append_option(text_of.call1((&cell,))?.extract::<Option<String>>()?),
            }
        }
        Ok(Self::LargeTexts(texts.finish()))
    }
}
