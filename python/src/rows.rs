//! A result as tuples, lists or Arrow arrays.

use std::fmt::Write;
use std::sync::{Arc, OnceLock};
use std::thread;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, RecordBatchIterator};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};
use tarski::Value;

use crate::kinds::{Kind, kind_of};
use crate::refusal;

/// With fewer rows, a thread for each column costs more than it saves.
const FEW_ROWS: u64 = 50_000;

#[pyclass(frozen, module = "tarski._native")]
pub struct Rows {
    rows: tarski::Rows,
    kinds: Vec<OnceLock<Kind>>,
}

impl Rows {
    pub fn new(rows: tarski::Rows) -> Self {
        Self { kinds: rows.header().iter().map(|_| OnceLock::new()).collect(), rows }
    }

    fn kind(&self, column: usize) -> Kind {
        *self.kinds[column].get_or_init(|| kind_of(self.rows.distinct(column)))
    }

    fn array(&self, column: usize) -> PyResult<ArrayRef> {
        let (cells, len) = (self.rows.column(column), self.rows.len() as usize);
        let mut words = Vec::new();
        words.try_reserve_exact(len).map_err(|_| PyMemoryError::new_err(format!("{len} rows do not fit")))?;
        Ok(match self.kind(column) {
            Kind::Integer => {
                let mut has_gaps = false;
                cells.for_each(|cell| {
                    has_gaps |= !matches!(cell, Value::Integer(_));
                    words.push(if let Value::Integer(int) = cell { int } else { 0 });
                });
                let gaps =
                    has_gaps.then(|| self.rows.column(column).map(|cell| cell != Value::Unbound).collect());
                Arc::new(Int64Array::new(words.into(), gaps))
            }
            Kind::Float => Arc::new(cells.map(Value::as_f64).collect::<Float64Array>()),
            Kind::Exact | Kind::Text => {
                let mut texts = LargeStringBuilder::with_capacity(len, len);
                cells.for_each(|cell| match cell {
                    Value::Unbound => texts.append_null(),
                    Value::Text(text) => texts.append_value(text),
                    other => {
                        _ = write!(texts, "{other}");
                        texts.append_value("");
                    }
                });
                Arc::new(texts.finish())
            }
        })
    }

    fn arrays(&self) -> PyResult<Vec<ArrayRef>> {
        let columns = 0..self.kinds.len();
        if self.rows.len() < FEW_ROWS {
            return columns.map(|column| self.array(column)).collect();
        }
        thread::scope(|scope| {
            let threads: Vec<_> = columns.map(|column| scope.spawn(move || self.array(column))).collect();
            threads
                .into_iter()
                .map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        })
    }
}

#[pymethods]
impl Rows {
    fn header(&self) -> Vec<String> {
        self.rows.header().into()
    }

    fn __len__(&self) -> usize {
        self.rows.len() as usize
    }

    /// The columns of `Decimal`s, which cross Arrow as text.
    fn exact_columns(&self, py: Python) -> Vec<usize> {
        py.detach(|| (0..self.kinds.len()).filter(|&column| self.kind(column) == Kind::Exact).collect())
    }

    fn tuples<'py>(&self, py: Python<'py>, start: u64, stop: u64) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let kinds: Vec<Kind> = py.detach(|| (0..self.kinds.len()).map(|column| self.kind(column)).collect());
        let values = py.import("tarski._values")?;
        let (oid, exact) = (values.getattr("Oid")?, values.getattr("exact_number")?);
        let object = |(cell, kind): (Value, &Kind)| match (cell, kind) {
            (Value::Unbound, _) => Ok(py.None().into_bound(py)),
            (Value::Oid(text), _) => oid.call1((text,)),
            (Value::Text(text), _) => text.into_bound_py_any(py),
            (Value::Integer(int), Kind::Integer | Kind::Exact) => int.into_bound_py_any(py),
            (_, Kind::Float) => cell.as_f64().into_bound_py_any(py),
            (_, Kind::Exact) => exact.call1((cell.to_string(),)),
            _ => cell.to_string().into_bound_py_any(py),
        };
        let tuple = |row: tarski::Row| {
            PyTuple::new(py, row.values().zip(&kinds).map(object).collect::<PyResult<Vec<_>>>()?)
        };
        self.rows.range(start..stop).map(tuple).collect()
    }

    fn texts(&self, column: usize) -> Vec<Option<String>> {
        self.rows.column(column).map(|cell| (cell != Value::Unbound).then(|| cell.to_string())).collect()
    }

    /// The names must differ, as a header's need not.
    fn stream<'py>(&self, py: Python<'py>, names: Vec<String>) -> PyResult<Bound<'py, PyCapsule>> {
        let columns =
            names.into_iter().zip(py.detach(|| self.arrays())?).map(|(name, array)| (name, array, true));
        let batch = RecordBatch::try_from_iter_with_nullable(columns).map_err(refusal)?;
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(
            [Ok(batch.clone())],
            batch.schema(),
        )));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}
