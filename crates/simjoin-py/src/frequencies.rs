//! How many records have each token, for weights on Spark: counted in parts, and then sent to every task.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{Int64Array, LargeBinaryArray};
use partitioning::{Packer, tokens};
use pyo3::prelude::*;
use simjoin::distributed::Corpus;

use crate::batches::{Batch, batch, blobs, numbers};
use crate::options::Options;
use crate::packing::{each_record, without_label};

/// The counts of one task.
#[pyclass(module = "simjoin._native")]
#[derive(Default)]
pub(crate) struct TokenCounts {
    counts: HashMap<Box<[u8]>, i64>,
    longest: usize,
}

#[pymethods]
impl TokenCounts {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn __len__(&self) -> usize {
        self.counts.len()
    }

    fn add(
        &mut self,
        py: Python,
        records: Batch,
        paths: Vec<Option<String>>,
        options: Options,
    ) -> PyResult<()> {
        let mut packer = Packer::default();
        py.detach(|| {
            each_record(&records.0, &paths, &options, |chunk, rules, _| {
                chunk.for_each_token(rules, |token| packer.add(token));
                let set = packer.finish();
                self.longest = self.longest.max(tokens(set).count());
                for token in tokens(set) {
                    match self.counts.get_mut(token) {
                        Some(count) => *count += 1,
                        None => drop(self.counts.insert(token.into(), 1)),
                    }
                }
                Ok(())
            })
        })
    }

    /// Empties it into the columns `set`, which has one token's text, `count` and `longest`.
    fn take(&mut self) -> PyResult<Batch> {
        let Self { counts, longest } = std::mem::take(self);
        batch([
            ("set", Arc::new(LargeBinaryArray::from_iter_values(counts.keys()))),
            ("count", Arc::new(Int64Array::from_iter_values(counts.values().copied()))),
            ("longest", Arc::new(Int64Array::from_value(longest as i64, counts.len()))),
        ])
    }
}

/// The records, the tokens of the longest, and the count of the rarest token.
type Totals = (u64, usize, u64);

/// Those of all tasks together.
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
