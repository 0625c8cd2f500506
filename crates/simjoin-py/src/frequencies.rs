//! How many of all records have each token, which every task on Spark gets for its weights.

use std::collections::HashMap;
use std::sync::Arc;

use pyo3::prelude::*;
use simjoin::distributed::Corpus;

use crate::batches::{Batch, blobs, numbers};

/// It follows the key that a token starts with, and is escaped within one.
pub(crate) const LABEL_END: char = '\t';

fn without_label(token: &[u8]) -> &[u8] {
    token.splitn(2, |&byte| char::from(byte) == LABEL_END).last().unwrap_or(token)
}

/// The records, the tokens of the longest, and the count of the rarest token.
type Totals = (u64, usize, u64);

#[pyclass(frozen, module = "simjoin._native")]
pub(crate) struct Frequencies {
    arguments: (Py<PyAny>, Totals),
    counts: Arc<HashMap<Box<[u8]>, u64>>,
}

#[pymethods]
impl Frequencies {
    /// `repeated` has the `set` and the `count` of each token that is in several records.
    #[new]
    fn new(repeated: Bound<PyAny>, totals: Totals) -> PyResult<Self> {
        let rows = repeated.extract::<Batch>()?.0;
        let counts = blobs(&rows)?
            .zip(numbers(&rows, "count")?)
            .map(|(token, &count)| (token.into(), count as u64));
        Ok(Self { counts: Arc::new(counts.collect()), arguments: (repeated.unbind(), totals) })
    }

    fn __getnewargs__(&self, py: Python) -> (Py<PyAny>, Totals) {
        (self.arguments.0.clone_ref(py), self.arguments.1)
    }
}

impl Frequencies {
    /// For tokens that may start with their record's key.
    pub(crate) fn corpus(&self, are_labelled: bool) -> Corpus {
        let ((records, longest, least), counts) = (self.arguments.1, Arc::clone(&self.counts));
        let count = move |token: &[u8]| {
            *counts.get(if are_labelled { without_label(token) } else { token }).unwrap_or(&1)
        };
        Corpus { records, longest, least, count: Arc::new(count) }
    }
}
