//! The Arrow batches that Spark's tasks pass in and get back.

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_pyarrow::PyArrowType;
use pyo3::prelude::*;

use crate::invalid;

pub(crate) type Batch = PyArrowType<RecordBatch>;

pub(crate) fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> PyResult<Batch> {
    RecordBatch::try_from_iter(columns).map(PyArrowType).map_err(invalid)
}

/// Each row's packed set, and whether it is on the right: the columns `set` and `is_right`.
pub(crate) fn sets(batch: &RecordBatch) -> PyResult<impl Iterator<Item = (&[u8], bool)>> {
    let sets = batch.column_by_name("set").and_then(|sets| sets.as_binary_opt::<i64>());
    let sides = batch.column_by_name("is_right").and_then(AsArray::as_boolean_opt);
    let (sets, sides) = sets.zip(sides).ok_or_else(|| invalid("not a batch of sets"))?;
    Ok((0..batch.num_rows()).map(|row| (sets.value(row), sides.value(row))))
}
