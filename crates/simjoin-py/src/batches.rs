//! The Arrow batches that Spark's tasks pass in and get back.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_pyarrow::PyArrowType;
use pyo3::prelude::*;

use crate::invalid;

pub(crate) type Batch = PyArrowType<RecordBatch>;

pub(crate) fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> PyResult<Batch> {
    RecordBatch::try_from_iter(columns).map(PyArrowType).map_err(invalid)
}

/// Each row's packed set, and whether it is on the right: the columns `set` and `is_right`.
pub(crate) fn sets(batch: &RecordBatch) -> PyResult<impl Iterator<Item = (&[u8], bool)>> {
    let sides = batch.column_by_name("is_right").and_then(AsArray::as_boolean_opt);
    Ok(blobs(batch)?.zip(sides.ok_or_else(|| invalid("not a batch of sets"))?.values()))
}

pub(crate) fn positions(rows: impl IntoIterator<Item = usize>) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values(rows.into_iter().map(|row| row as i64)))
}

pub(crate) fn numbers<'a>(batch: &'a RecordBatch, name: &str) -> PyResult<&'a [i64]> {
    let column = batch.column_by_name(name).and_then(|it| it.as_primitive_opt::<Int64Type>());
    Ok(column.ok_or_else(|| invalid(format!("no numbers {name:?}")))?.values())
}

/// The column `set`, which has a record in one of its packed forms.
pub(crate) fn blobs(batch: &RecordBatch) -> PyResult<impl Iterator<Item = &[u8]>> {
    let sets = batch.column_by_name("set").and_then(|sets| sets.as_binary_opt::<i64>());
    Ok(sets.ok_or_else(|| invalid("not a batch of sets"))?.iter().map(Option::unwrap_or_default))
}
