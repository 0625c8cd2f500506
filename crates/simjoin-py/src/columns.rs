//! The result of `pairs`, in a form that Arrow takes without a copy.

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, RecordBatchIterator};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyCapsule};
use simjoin::Pair;

use crate::invalid;

type Scores = Vec<(String, Vec<Option<f64>>)>;

/// The last is the edits, if the pairs have any.
#[derive(Default)]
pub(crate) struct Gathered(Vec<i64>, Vec<i64>, Vec<f64>, Option<Vec<i64>>);

impl Gathered {
    pub(crate) fn new(has_edits: bool) -> Self {
        Self(Vec::new(), Vec::new(), Vec::new(), has_edits.then(Vec::new))
    }

    pub(crate) fn extend(&mut self, pairs: &[Pair]) {
        self.0.extend(pairs.iter().map(|pair| pair.left as i64));
        self.1.extend(pairs.iter().map(|pair| pair.right as i64));
        self.2.extend(pairs.iter().map(|pair| pair.similarity));
        if let Some(edits) = &mut self.3 {
            edits.extend(pairs.iter().filter_map(|pair| pair.edits).map(i64::from));
        }
    }

    pub(crate) fn finish(self) -> Columns {
        Columns {
            left: self.0.into(),
            right: self.1.into(),
            similarity: self.2.into(),
            edits: self.3.map(Into::into),
        }
    }
}

#[pyclass(frozen, module = "simjoin._native")]
pub(crate) struct Columns {
    left: Int64Array,
    right: Int64Array,
    similarity: Float64Array,
    edits: Option<Int64Array>,
}

impl Columns {
    /// With any columns of `scores` at its end.
    pub(crate) fn batch(&self, scores: Scores) -> PyResult<RecordBatch> {
        let columns = [
            ("left", Arc::new(self.left.clone()) as ArrayRef),
            ("right", Arc::new(self.right.clone())),
            ("similarity", Arc::new(self.similarity.clone())),
        ];
        let edits = self.edits.clone().map(|edits| ("edits", Arc::new(edits) as ArrayRef));
        let scores = scores
            .iter()
            .map(|(name, it)| (&**name, Arc::new(Float64Array::from_iter(it)) as ArrayRef));
        RecordBatch::try_from_iter(columns.into_iter().chain(edits).chain(scores)).map_err(invalid)
    }
}

#[pymethods]
impl Columns {
    /// From the bytes that [`Self::buffers`] gives, for pickling.
    #[new]
    #[pyo3(signature = (left, right, similarity, edits = None))]
    fn new(left: &[u8], right: &[u8], similarity: &[u8], edits: Option<&[u8]>) -> PyResult<Self> {
        if [right, similarity].into_iter().chain(edits).any(|it| it.len() != left.len()) {
            return Err(invalid("the columns differ in length"));
        }
        let words = |bytes: &[u8]| bytes.as_chunks().0.to_vec().into_iter();
        let integers = |bytes: &[u8]| words(bytes).map(i64::from_ne_bytes).collect();
        let similarity = words(similarity).map(f64::from_ne_bytes).collect();
        Ok(Gathered(integers(left), integers(right), similarity, edits.map(integers)).finish())
    }

    fn edits(&self) -> Option<Vec<i64>> {
        self.edits.as_ref().map(|edits| edits.values().to_vec())
    }

    fn __len__(&self) -> usize {
        self.left.len()
    }

    fn rows(&self, start: usize, end: usize) -> Vec<(i64, i64, f64)> {
        let row = |at| (self.left.value(at), self.right.value(at), self.similarity.value(at));
        (start..end.min(self.left.len())).map(row).collect()
    }

    /// A copy of each column's bytes.
    fn buffers<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyByteArray>> {
        let buffers = [
            self.left.values().inner(),
            self.right.values().inner(),
            self.similarity.values().inner(),
        ];
        let edits = self.edits.as_ref().map(|edits| edits.values().inner());
        buffers.into_iter().chain(edits).map(|buffer| PyByteArray::new(py, buffer)).collect()
    }

    fn stream<'py>(&self, py: Python<'py>, scores: Scores) -> PyResult<Bound<'py, PyCapsule>> {
        let batch = self.batch(scores)?;
        let reader = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(reader)),
            c"arrow_array_stream",
        )
    }
}
