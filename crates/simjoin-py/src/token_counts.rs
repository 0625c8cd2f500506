//! Counting the records that have each token, in one of Spark's tasks.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{Int64Array, LargeBinaryArray};
use partitioning::{Packer, tokens};
use pyo3::prelude::*;

use crate::batches::{Batch, batch};
use crate::options::Options;
use crate::packing::each_record;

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
