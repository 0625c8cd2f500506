//! A stored index. It holds the GIL only to read Python objects.

use std::path::PathBuf;

use pyo3::prelude::*;
use simjoin::{Error, Id, IndexBatch, Joined, Match, Query, SimJoin};
use text_tokens::{Chunk, Encoded};

use crate::cells::Leeway;
use crate::job::{Job, Positions, WithStats, with_stats};
use crate::objects::Objects;
use crate::options::Options;
use crate::signals::Signals;
use crate::{invalid, to_python};

#[derive(FromPyObject, IntoPyObject)]
pub(crate) enum PyId {
    Text(String),
    Number(i64),
}

impl From<PyId> for Id {
    fn from(id: PyId) -> Self {
        match id {
            PyId::Number(number) => Self::Number(number),
            PyId::Text(text) => Self::Text(text),
        }
    }
}

impl From<Id> for PyId {
    fn from(id: Id) -> Self {
        match id {
            Id::Number(number) => Self::Number(number),
            Id::Text(text) => Self::Text(text),
        }
    }
}

/// The threshold as text, `top` and `ties`.
#[derive(FromPyObject)]
struct Asked(Option<String>, Option<usize>, String);

impl Asked {
    fn query(self) -> Result<Query, Error> {
        let query = Query::default().ties(self.2.parse()?);
        let query = self.1.map_or(query, |top| query.top(top));
        self.0.map_or(Ok(query), |threshold| query.threshold(threshold))
    }
}

/// The dropped record, its id, that of the stored one, and their similarity.
type Duplicate = (usize, PyId, PyId, f64);

/// Records that have been read, with their ids.
#[pyclass(module = "simjoin._native")]
pub(crate) struct Batch(Option<(IndexBatch, Signals)>);

#[pymethods]
impl Batch {
    #[staticmethod]
    fn of_job(
        job: &mut Job,
        ids: Option<Vec<PyId>>,
        name: Option<String>,
        names: Names,
    ) -> PyResult<Self> {
        if let Some(ids) = ids.as_ref().filter(|ids| ids.len() != job.records) {
            return Err(invalid(format!(
                "the number of ids is {}, and that of the records {}",
                ids.len(),
                job.records
            )));
        }
        let mut columns = simjoin::ColumnNames::default();
        Names(columns.compared, columns.same, columns.id) = names;
        let mut batch =
            IndexBatch::of(&job.join.clone(), job.take()?).map_err(to_python)?.of_columns(columns);
        for (at, id) in ids.into_iter().flatten().enumerate() {
            batch
                .push_id(&id.into())
                .map_err(|cause| invalid(format!("item {at} of `ids`: {cause}")))?;
        }
        Ok(Self(Some((name.into_iter().fold(batch, IndexBatch::named), job.signals.clone()))))
    }

    /// It reads them into an empty job.
    #[staticmethod]
    fn of_files(
        py: Python,
        job: &mut Job,
        paths: Vec<PathBuf>,
        columns: Names,
        is_query: bool,
    ) -> PyResult<Self> {
        let (empty, mut options) = (job.take()?, record_files::Options::default());
        options.may_be_lines = is_query && columns.1.is_empty();
        Names(options.columns, options.keys, options.id) = columns;
        options.has_vectors = job.leeway.bits;
        let batch = py.detach(|| simjoin_files::read_batch(&job.join, empty, &paths, options));
        Ok(Self(Some((batch.map_err(|error| job.signals.explain(error))?, job.signals.clone()))))
    }
}

impl Batch {
    fn run<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(IndexBatch) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (batch, signals) = self.0.take().ok_or_else(|| invalid("the batch has been used"))?;
        py.detach(|| work(batch)).map_err(|error| signals.explain(error))
    }
}

/// The columns to compare, those to agree on, and that of the ids.
#[derive(FromPyObject)]
struct Names(Vec<String>, Vec<String>, Option<String>);

#[pyclass(frozen, module = "simjoin._native")]
pub(crate) struct Index {
    index: simjoin::Index,
    leeway: Leeway,
}

#[pymethods]
impl Index {
    #[new]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        let index = py.detach(|| simjoin::Index::open(path)).map_err(to_python)?;
        let info = index.info().map_err(to_python)?;
        Ok(Self {
            index,
            leeway: Leeway {
                is_ranked: false,
                needs_order: false,
                scalars: false,
                bits: info.options["tokens"] == ["bits"],
                keys: info.same,
            },
        })
    }

    /// An empty job for the index that is to be created at `path`.
    #[staticmethod]
    fn first_job(path: PathBuf, options: Options) -> PyResult<Job> {
        simjoin::Index::check_free(&path).map_err(to_python)?;
        Job::of(options.join(), IndexBatch::job, options.leeway(), "records")
    }

    /// Returns the statistics.
    #[staticmethod]
    fn create(py: Python, path: PathBuf, batch: &mut Batch) -> PyResult<String> {
        let stats = batch.run(py, |batch| {
            let Joined { result, stats, .. } = simjoin::Index::prepare_create(&path, batch)?;
            result.commit().map(|()| stats)
        })?;
        Ok(with_stats((), &stats)?.1)
    }

    /// An empty job with its options, under those that are given.
    fn job(&self, options: Options) -> PyResult<Job> {
        let join = options.over(self.index.options());
        let checked = join.and_then(|join| self.index.check_options(&join).map(|()| join));
        Job::of(checked, IndexBatch::job, self.leeway, "records")
    }

    fn info(&self) -> PyResult<String> {
        serde_json::to_string(&self.index.info().map_err(to_python)?).map_err(invalid)
    }

    fn __contains__(&self, id: PyId) -> PyResult<bool> {
        self.index.contains(id).map_err(to_python)
    }

    fn __len__(&self) -> PyResult<usize> {
        self.index.len().map_err(to_python)
    }

    fn add(&self, py: Python, batch: &mut Batch) -> WithStats<Option<u64>> {
        let Joined { result, stats, .. } = batch.run(py, |batch| self.index.add(batch))?;
        with_stats(result, &stats)
    }

    fn dedup(
        &self,
        py: Python,
        batch: &mut Batch,
    ) -> WithStats<(Vec<usize>, Vec<Duplicate>, bool)> {
        let Joined { result, stats, .. } = batch.run(py, |batch| self.index.dedup(batch))?;
        let removed = result
            .removed
            .into_iter()
            .map(|it| (it.removed, it.id.into(), it.kept.into(), it.similarity));
        with_stats((result.kept, removed.collect(), result.is_repeat), &stats)
    }

    fn query_all(
        &self,
        py: Python,
        batch: &mut Batch,
        asked: Asked,
    ) -> WithStats<Vec<(usize, PyId, f64)>> {
        let Joined { result, stats, .. } =
            batch.run(py, |batch| self.index.query_all(batch, &asked.query()?))?;
        with_stats(
            result.into_iter().map(|it| (it.left, it.right.into(), it.similarity)).collect(),
            &stats,
        )
    }

    /// For the cells of one record.
    fn query(
        &self,
        py: Python,
        cells: Vec<Bound<PyAny>>,
        of_table: bool,
        asked: Asked,
    ) -> PyResult<Vec<(PyId, f64)>> {
        let (leeway, mut outcome) = (Leeway { scalars: of_table, ..self.leeway }, Ok(()));
        let (mut chunk, mut bytes) = (Chunk::default(), Vec::new());
        chunk.push_checked(Objects {
            cells: &cells,
            leeway,
            name: &|| "the record".into(),
            outcome: &mut outcome,
        });
        outcome?;
        chunk.encode(&mut bytes, &mut Vec::new());
        self.matches(py, Encoded(&bytes), asked)
    }

    /// For the positions of one vector's ones, as 64-bit integers.
    fn query_positions(
        &self,
        py: Python,
        positions: &[u8],
        asked: Asked,
    ) -> PyResult<Vec<(PyId, f64)>> {
        self.matches(py, Positions(positions.as_chunks().0), asked)
    }

    fn remove(&self, py: Python, ids: Vec<PyId>, ignore_missing: bool) -> PyResult<usize> {
        py.detach(|| if ignore_missing { self.index.discard(ids) } else { self.index.remove(ids) })
            .map_err(to_python)
    }

    fn compact(&self, py: Python, options: Options) -> PyResult<()> {
        let signals = Signals::new();
        let compact = |join: SimJoin| self.index.compact_with(&signals.watch(join));
        py.detach(|| options.over(self.index.options()).and_then(compact))
            .map_err(|it| signals.explain(it))
    }

    fn check(&self, py: Python) -> PyResult<()> {
        py.detach(|| self.index.check()).map_err(to_python)
    }
}

impl Index {
    fn matches(
        &self,
        py: Python,
        record: impl simjoin::Record + Send,
        asked: Asked,
    ) -> PyResult<Vec<(PyId, f64)>> {
        let matches = py.detach(|| self.index.query(record, &asked.query()?)).map_err(to_python)?;
        Ok(matches
            .into_iter()
            .map(|Match { right, similarity, .. }| (right.into(), similarity))
            .collect())
    }
}
