//! A join on one machine. It holds the GIL only to read Python objects.

use std::ops::ControlFlow;
use std::path::PathBuf;

use arrow_array::RecordBatch;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_pyarrow::PyArrowType;
use arrow_schema::ArrowError;
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use simjoin::{ColumnScores, Cutoff, Joined, Parts, Record, SimJoin, Stats, Warning};
use text_tokens::Encoded;

use crate::batches::{Batch, blobs};
use crate::cells::{Cells, Leeway, Row};
use crate::columns::{Columns, Gathered};
use crate::found::Found;
use crate::objects::Objects;
use crate::options::{Operation, Options};
use crate::signals::Signals;
use crate::stream::Stream;
use crate::{in_python, invalid, to_python};

/// The columns in which a row of a sparse matrix is not zero.
pub(crate) struct Positions<'a>(pub(crate) &'a [[u8; 8]]);

impl Record for Positions<'_> {
    fn write(self, to: &mut Parts) {
        self.0.iter().for_each(|&column| to.position(u64::from_ne_bytes(column)));
    }
}

/// A result, and its statistics as JSON.
pub(crate) type WithStats<T> = PyResult<(T, String)>;

/// The dropped record, the kept one, their similarity, and whether that is on the other side.
type Removal = (usize, usize, f64, bool);

/// A record, and its match and their similarity if it has one.
type Link = (usize, Option<usize>, Option<f64>);

type Replaced = Vec<(usize, Vec<usize>)>;

/// Those of a [`Cutoff`], in their order.
type CutoffFields = (f64, u64, u64, Vec<(usize, usize, f64)>, Option<[f64; 3]>);

/// By link.
type Edits = Vec<Option<u32>>;

#[pyclass(module = "simjoin._native")]
pub(crate) struct Job {
    job: Option<simjoin::Job>,
    pub(crate) join: SimJoin,
    pub(crate) signals: Signals,
    pub(crate) leeway: Leeway,
    /// The argument that is being read, and the number of its records so far.
    argument: String,
    pub(crate) records: usize,
    is_other_side: bool,
    column_scores: ColumnScores,
}

#[pymethods]
impl Job {
    #[new]
    #[pyo3(signature = (options, argument = "records", may_remove = true))]
    fn new(options: Options, argument: &str, may_remove: bool) -> PyResult<Self> {
        let start = |join: &SimJoin| {
            let mut job = join.job()?;
            job.set_reads_on();
            if !may_remove {
                job.set_removes_nothing();
            }
            Ok(job)
        };
        Self::of(options.join(), start, options.leeway(), argument)
    }

    fn start_other_side(&mut self, argument: String) -> PyResult<()> {
        self.job = Some(self.take()?.against(None::<&str>).map_err(to_python)?);
        (self.argument, self.records, self.is_other_side) = (argument, 0, true);
        self.leeway.is_ranked = false;
        Ok(())
    }

    /// Warns that a sparse matrix has this many rows with values other than 1.
    fn warn_of_values(&mut self, rows: u64) -> PyResult<()> {
        let message = format!(
            "the values of `{}` are not used, only where they are not zero, and {rows} of its rows \
             have values other than 1; to say that you mean that, pass `matrix != 0`, or to use them weights=\"values\"",
            self.argument
        );
        self.job.as_mut().ok_or_else(ended)?.warn(Warning::new("unused-values", rows, message));
        Ok(())
    }

    /// `paths` has an entry for each column of a table: the field within it, if any.
    fn add_arrow(
        &mut self,
        py: Python,
        stream: PyArrowType<RecordBatchStreamReader>,
        paths: Vec<Option<String>>,
    ) -> PyResult<()> {
        py.detach(|| self.add_batches(stream.0, &paths))
    }

    /// The same for the `chosen` columns of a stream. It returns the number of its side's records.
    fn add_stream(
        &mut self,
        py: Python,
        stream: &mut Stream,
        chosen: Vec<usize>,
        paths: Vec<Option<String>>,
    ) -> PyResult<usize> {
        let batches = stream.take()?.map(|batch| batch?.project(&chosen));
        py.detach(|| self.add_batches(batches, &paths)).map(|()| self.records)
    }

    /// A record has the next item of each column.
    fn add_objects(&mut self, mut columns: Vec<Bound<PyIterator>>, of_table: bool) -> PyResult<()> {
        let leeway = Leeway { scalars: of_table, ..self.leeway };
        let (argument, mut cells) = (self.argument.clone(), Vec::new());
        loop {
            cells.clear();
            for cell in columns.iter_mut().filter_map(Iterator::next) {
                cells.push(cell?);
            }
            if cells.is_empty() {
                return Ok(());
            }
            let (record, mut outcome) = (self.records, Ok(()));
            let name = &|| name(&argument, record);
            self.push(Objects { cells: &cells, leeway, name, outcome: &mut outcome })?;
            outcome?;
        }
    }

    /// It returns the cells of the `shown` columns, one record after another.
    fn add_files(
        &mut self,
        py: Python,
        paths: Vec<PathBuf>,
        columns: Vec<String>,
        keys: Vec<String>,
        shown: Vec<String>,
    ) -> PyResult<Vec<String>> {
        let (job, mut options) =
            (self.job.as_mut().ok_or_else(ended)?, record_files::Options::default());
        // A file of lines beside a table has none of the table's columns.
        options.may_be_lines = self.is_other_side && keys.is_empty();
        (options.columns, options.keys, options.has_vectors) = (columns, keys, self.leeway.bits);
        (options.shown, options.more_shown) =
            (shown.first().cloned(), shown.into_iter().skip(1).collect());
        let read = py.detach(|| simjoin_files::read_and_show(job, &paths, options));
        let cells = read.map_err(|error| self.signals.explain(error))?;
        Ok(cells.iter().map(|cell| String::from_utf8_lossy(cell).into_owned()).collect())
    }

    /// Those that `pack_texts` gave, of an input that Spark has surveyed.
    fn add_texts(&mut self, py: Python, rows: Batch) -> PyResult<()> {
        self.job.as_mut().ok_or_else(ended)?.set_surveyed();
        py.detach(|| blobs(&rows.0)?.try_for_each(|record| self.push(Encoded(record))))
    }

    fn is_on_disk(&self) -> bool {
        self.job.as_ref().is_some_and(simjoin::Job::is_on_disk)
    }

    /// Batches of `left`, `right` and `similarity`, in no order.
    fn stream(&mut self) -> PyResult<Found> {
        let job = self.take()?;
        Ok(Found::by(|outlet| {
            let send = |pairs: &[simjoin::Pair]| {
                let mut gathered = Gathered::default();
                gathered.extend(pairs);
                let sent = outlet.send(gathered.finish().batch(Vec::new()).map(PyArrowType));
                if sent.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            job.stream_unordered(send).map(drop).map_err(to_python)
        }))
    }

    /// The arrays of a CSR matrix, as 64-bit integers and, if they are the weights, floats.
    fn add_sparse(
        &mut self,
        py: Python,
        starts: &[u8],
        columns: &[u8],
        values: Option<&[u8]>,
    ) -> PyResult<()> {
        if self.leeway.needs_order {
            return Err(invalid("a sparse matrix has no strings, which edit distance needs"));
        }
        py.detach(|| {
            for span in starts.as_chunks().0.windows(2) {
                let [start, end] = [span[0], span[1]].map(|at| u64::from_ne_bytes(at) as usize);
                let row = columns.as_chunks().0.get(start..end);
                let row =
                    row.ok_or_else(|| invalid(format!("{} is outside its matrix", self.name(0))))?;
                let Some(values) = values.and_then(|values| values.as_chunks().0.get(start..end))
                else {
                    self.push(Positions(row))?;
                    continue;
                };
                let entry = |(&at, &value)| (u64::from_ne_bytes(at), f64::from_ne_bytes(value));
                self.add(|job| {
                    job.push_values(&Vec::from_iter(row.iter().zip(values).map(entry)))
                })?;
            }
            Ok(())
        })
    }

    /// Once it has run: each column's score in some pairs, by column.
    fn column_scores(
        &self,
        py: Python,
        pairs: Vec<(usize, Option<usize>)>,
        width: usize,
    ) -> Vec<Vec<Option<f64>>> {
        py.detach(|| {
            let (mut scorer, mut columns) = (self.column_scores.scorer(), vec![Vec::new(); width]);
            for (left, right) in pairs {
                let scores = right.map_or(vec![None; width], |right| scorer(left, right));
                columns.iter_mut().zip(scores).for_each(|(column, score)| column.push(score));
            }
            columns
        })
    }

    /// With their edits, if they have any.
    fn link(&mut self, py: Python) -> WithStats<(Vec<Link>, Option<Edits>)> {
        let Joined { result, stats, .. } = self.run(py, simjoin::Job::link)?;
        let links = result.iter().map(|it| (it.left, it.right, it.right.map(|_| it.similarity)));
        let edits = self.join.has_edits().then(|| result.iter().map(|it| it.edits).collect());
        with_stats((links.collect(), edits), &stats)
    }

    fn pairs(&mut self, py: Python, unordered: bool) -> WithStats<Columns> {
        let mut gathered = Gathered::new(self.join.has_edits());
        let keep = |pairs: &[simjoin::Pair]| {
            gathered.extend(pairs);
            ControlFlow::Continue(())
        };
        let stats = self
            .run(py, |job| if unordered { job.stream_unordered(keep) } else { job.stream(keep) })?;
        with_stats(gathered.finish(), &stats)
    }

    fn count(&mut self, py: Python) -> WithStats<u64> {
        let Joined { result, stats, .. } = self.run(py, simjoin::Job::count)?;
        with_stats(result, &stats)
    }

    fn clusters(&mut self, py: Python) -> WithStats<Vec<usize>> {
        let Joined { result, stats, .. } = self.run(py, simjoin::Job::clusters)?;
        with_stats(result, &stats)
    }

    /// For the sake of a `fill`, it also gives each kept record with those that it replaced.
    #[pyo3(signature = (fill = false))]
    fn dedup(&mut self, py: Python, fill: bool) -> WithStats<(Vec<usize>, Vec<Removal>, Replaced)> {
        let Joined { result, stats, .. } = self.run(py, simjoin::Job::dedup)?;
        let removed =
            result.removed.iter().map(|r| (r.removed, r.kept, r.similarity, r.kept_is_other));
        let (removed, replaced) =
            (removed.collect(), if fill { result.replaced() } else { Vec::new() });
        with_stats((result.kept, removed, replaced), &stats)
    }

    fn preview(
        &mut self,
        py: Python,
        truth: Option<Vec<(usize, usize)>>,
    ) -> WithStats<Vec<CutoffFields>> {
        let Joined { result, stats, .. } = self.run(py, |job| match truth {
            Some(truth) => job.preview_with_truth(truth),
            None => job.preview(),
        })?;
        let fields = |Cutoff { threshold, pairs, dropped, examples, accuracy, .. }| {
            let examples = examples.into_iter().map(|it| (it.left, it.right, it.similarity));
            (
                threshold,
                pairs,
                dropped,
                examples.collect(),
                accuracy.map(|it| [it.precision, it.recall, it.f1]),
            )
        };
        with_stats(result.cutoffs.into_iter().map(fields).collect(), &stats)
    }

    fn explain(&mut self, py: Python, operation: &Operation) -> WithStats<String> {
        let operation = operation.0;
        let Joined { result, stats, .. } = self.run(py, move |job| job.explain_for(operation))?;
        with_stats(result.to_string(), &stats)
    }
}

impl Job {
    /// The job that `start` makes of the options.
    pub(crate) fn of(
        join: Result<SimJoin, simjoin::Error>,
        start: impl FnOnce(&SimJoin) -> Result<simjoin::Job, simjoin::Error>,
        leeway: Leeway,
        argument: &str,
    ) -> PyResult<Self> {
        let (signals, argument) = (Signals::new(), argument.into());
        let join = signals.watch(join.map_err(to_python)?);
        let job = start(&join).map_err(to_python)?;
        let (column_scores, job) = (job.column_scores(), Some(job));
        Ok(Self {
            job,
            join,
            signals,
            leeway,
            argument,
            records: 0,
            is_other_side: false,
            column_scores,
        })
    }

    fn add_batches(
        &mut self,
        batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
        paths: &[Option<String>],
    ) -> PyResult<()> {
        let leeway = Leeway { scalars: !paths.is_empty(), ..self.leeway };
        for batch in batches {
            let batch = batch.map_err(|cause| invalid(format!("{}: {cause}", self.name(0))))?;
            let cells = Cells::new(&batch, paths, leeway, |row| self.name(row))?;
            for row in 0..batch.num_rows() {
                let (record, mut outcome) = (self.records, Ok(()));
                self.push(Row { cells: &cells, row, outcome: &mut outcome })?;
                outcome.map_err(|cause| {
                    invalid(format!("{} {cause}", name(&self.argument, record)))
                })?;
            }
        }
        Ok(())
    }

    pub(crate) fn take(&mut self) -> PyResult<simjoin::Job> {
        self.job.take().ok_or_else(ended)
    }

    /// The words for the record so far after the last one read.
    fn name(&self, offset: usize) -> String {
        name(&self.argument, self.records + offset)
    }

    #[inline]
    fn push(&mut self, record: impl Record) -> PyResult<()> {
        self.add(|job| job.push(record))
    }

    #[inline]
    fn add(
        &mut self,
        push: impl FnOnce(&mut simjoin::Job) -> Result<(), simjoin::Error>,
    ) -> PyResult<()> {
        self.records += 1;
        push(self.job.as_mut().ok_or_else(ended)?).map_err(|error| match error {
            simjoin::Error::Records(cause) => invalid(format!(
                "{}: {}",
                name(&self.argument, self.records - 1),
                in_python(&cause)
            )),
            other => self.signals.explain(other),
        })
    }

    fn run<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(simjoin::Job) -> Result<T, simjoin::Error> + Send,
    ) -> PyResult<T> {
        let job = self.take()?;
        py.detach(|| work(job)).map_err(|error| self.signals.explain(error))
    }
}

fn name(argument: &str, record: usize) -> String {
    format!("record {record} of `{argument}`")
}

fn ended() -> PyErr {
    invalid("the join has already run")
}

pub(crate) fn with_stats<T>(result: T, stats: &Stats) -> WithStats<T> {
    let mut stats = stats.clone();
    stats.warnings.iter_mut().for_each(|warning| warning.message = in_python(&warning.message));
    Ok((result, serde_json::to_string(&stats).map_err(invalid)?))
}
