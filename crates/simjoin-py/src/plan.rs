//! What Spark's tasks call before the shuffle: finding the groups of sets.

use std::sync::Arc;

use arrow_array::Int64Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use partitioning::{Partitioning, Request, Sampled};
use pyo3::prelude::*;

use crate::batches::{Batch, batch, sets};
use crate::found::Found;
use crate::group::Group;
use crate::invalid;
use crate::options::Options;

#[pyclass(frozen, module = "simjoin._native")]
pub(crate) struct Plan(Arc<Partitioning>);

#[pymethods]
impl Plan {
    /// `sample` has sets, and in `bytes` what each stands for.
    #[staticmethod]
    fn choose(
        py: Python,
        options: Options,
        sample: Batch,
        side_bytes: Vec<f64>,
        group_bytes: f64,
    ) -> PyResult<Self> {
        let mut request = Request::new(options.predicate()?, side_bytes[0], group_bytes);
        (request.recall, request.seed) = (options.get("recall", "1")?, options.get("seed", "0")?);
        if let Some(&right) = side_bytes.get(1) {
            (request.two_sided, request.bytes[1]) = (true, right);
        }
        let bytes = sample
            .0
            .column_by_name("bytes")
            .and_then(|bytes| bytes.as_primitive_opt::<Float64Type>());
        let sampled = sets(&sample.0)?.zip(bytes.ok_or_else(|| invalid("not a sample"))?.values());
        let sampled = Vec::from_iter(sampled.map(|((set, is_right), &bytes)| Sampled {
            set,
            is_right,
            bytes,
        }));
        Ok(Self(Arc::new(py.detach(|| Partitioning::new(request, &sampled)))))
    }

    #[new]
    fn new(json: &str) -> PyResult<Self> {
        Ok(Self(Arc::new(serde_json::from_str(json).map_err(invalid)?)))
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((serde_json::to_string(&*self.0).map_err(invalid)?,))
    }

    /// Its scheme and the reason for it, and the expected number of its groups and of their bytes.
    fn describe(&self) -> (&'static str, &'static str, u64, f64) {
        (self.0.scheme(), self.0.reason(), self.0.groups(), self.0.bytes())
    }

    /// The columns `row` and `group`, with a row for each copy of a set.
    fn assign(&self, py: Python, rows: Batch) -> PyResult<Batch> {
        py.detach(|| {
            let (mut numbers, mut groups) = (Vec::new(), Vec::new());
            for (row, (set, is_right)) in (0..).zip(sets(&rows.0)?) {
                groups.extend(self.0.groups_of(set, is_right).into_iter().map(u64::cast_signed));
                numbers.resize(groups.len(), row);
            }
            let [row, group] = [numbers, groups].map(|column| Arc::new(Int64Array::from(column)));
            batch([("row", row), ("group", group)])
        })
    }

    /// The pairs that belong to `group`, among all its `rows`.
    fn pairs(&self, options: Options, group: i64, rows: Batch, two_sided: bool) -> Found {
        Group { options, rows: rows.0, two_sided }.pairs(Arc::clone(&self.0), group.cast_unsigned())
    }
}
