//! What Spark's tasks call after the shuffle: the exact join of one group, and its components.

use std::cell::OnceCell;
use std::ops::ControlFlow;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{BooleanArray, Float64Array, RecordBatch};
use partitioning::{Partitioning, owner, tokens};
use pyo3::prelude::*;
use simjoin::{Pair, Set};
use token_sets::Forest;

use crate::batches::{Batch, batch, positions, sets};
use crate::found::{BATCH_ROWS, Found, Outlet};
use crate::options::Options;
use crate::to_python;

pub(crate) struct Group {
    pub(crate) options: Options,
    /// Those of the left side first.
    pub(crate) rows: RecordBatch,
    pub(crate) two_sided: bool,
}

/// The columns `left` and `right`: as few pairs of `rows` as connect them like all pairs do.
#[pyfunction]
pub(crate) fn links(py: Python, options: Options, rows: Batch) -> PyResult<Batch> {
    py.detach(|| {
        let group = Group { options, rows: rows.0, two_sided: false };
        let job = group.job(&Vec::from_iter(sets(&group.rows)?))?.0;
        let firsts = job.clusters().map_err(to_python)?.result;
        let linked = || (0..firsts.len()).filter(|&row| firsts[row] != row);
        batch([
            ("left", positions(linked().map(|row| firsts[row]))),
            ("right", positions(linked())),
        ])
    })
}

/// The column `root`: the least vertex of each one's component. `edges` has two columns of
/// numbers below `vertices`.
#[pyfunction]
pub(crate) fn roots(py: Python, vertices: u32, edges: Batch) -> PyResult<Batch> {
    py.detach(|| {
        let ends = |column: usize| edges.0.column(column).as_primitive::<UInt32Type>().values();
        let mut forest = Forest::new(vertices);
        ends(0).iter().zip(ends(1)).for_each(|(&a, &b)| forest.link(a, b));
        batch([("root", positions((0..vertices).map(|vertex| forest.root(vertex) as usize)))])
    })
}

impl Group {
    /// The job of these [`sets`], and the row that is position 0 on its right.
    fn job(&self, rows: &[(&[u8], bool)]) -> PyResult<(simjoin::Job, usize)> {
        let left = rows.partition_point(|&(_, is_right)| !is_right);
        let mut records = rows.iter().map(|(set, _)| Set(tokens(set).map(String::from_utf8_lossy)));
        let join = self.options.join_of_sets().map_err(to_python)?.recall(1.0);
        let job = join.records(records.by_ref().take(left));
        if self.two_sided {
            Ok((job.and_then(|job| job.against(records)).map_err(to_python)?, left))
        } else {
            Ok((job.map_err(to_python)?, 0))
        }
    }

    /// Batches with the columns `left`, `right`, `similarity` and `is_directed`.
    pub(crate) fn pairs(self, plan: Arc<Partitioning>, group: u64) -> Found {
        Found::by(move |outlet| self.send_pairs(&plan, group, outlet))
    }

    fn send_pairs(&self, plan: &Partitioning, group: u64, outlet: &Outlet) -> PyResult<()> {
        let rows = Vec::from_iter(sets(&self.rows)?);
        let (job, first_right) = self.job(&rows)?;
        let known = vec![OnceCell::new(); rows.len()];
        let groups_of =
            |row: usize| known[row].get_or_init(|| plan.groups_of(rows[row].0, rows[row].1));
        let has_direction = self.options.predicate()?.measure().is_directed();
        let corpus = self.options.corpus_of_sets();
        let weight = |token| corpus.as_ref().map_or(1, |it| (it.weight(token) * 1e9) as u64);
        let size = |row: usize| tokens(rows[row].0).map(weight).sum::<u64>();
        let send = |pairs: &mut Vec<Pair>| {
            let right = |pair: &Pair| first_right + pair.right;
            let is_directed = |pair: &Pair| has_direction && size(pair.left) != size(right(pair));
            let columns = batch([
                ("left", positions(pairs.iter().map(|pair| pair.left))),
                ("right", positions(pairs.iter().map(right))),
                (
                    "similarity",
                    Arc::new(Float64Array::from_iter_values(
                        pairs.iter().map(|pair| pair.similarity),
                    )),
                ),
                (
                    "is_directed",
                    Arc::new(BooleanArray::from(Vec::from_iter(pairs.iter().map(is_directed)))),
                ),
            ]);
            pairs.clear();
            outlet.send(columns).is_ok()
        };
        let mut own = Vec::new();
        let is_own = |pair: &&Pair| {
            owner(groups_of(pair.left), groups_of(first_right + pair.right)) == Some(group)
        };
        job.stream_unordered(|pairs| {
            own.extend(pairs.iter().filter(is_own));
            let is_wanted = own.len() < BATCH_ROWS || send(&mut own);
            if is_wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
        .map_err(to_python)?;
        send(&mut own);
        Ok(())
    }
}
