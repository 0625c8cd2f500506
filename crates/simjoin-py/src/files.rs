//! `dedup` from files to files, as the command does it.

use std::path::PathBuf;

use pyo3::prelude::*;
use simjoin_files::{FileJob, Side, Silent, as_library_error};

use crate::job::{WithStats, with_stats};
use crate::options::Options;
use crate::signals::Signals;
use crate::to_python;

/// A side's paths, the columns to compare, and those that follow them.
type Files = (Vec<PathBuf>, Vec<String>, Vec<String>);

#[derive(FromPyObject)]
pub(crate) struct Outputs {
    output: PathBuf,
    removed: Option<PathBuf>,
    id: Option<String>,
    fill: bool,
    no_escape_formulas: bool,
    convert: bool,
}

/// It returns the number of removed records.
#[pyfunction]
pub(crate) fn dedup_files(
    py: Python,
    options: Options,
    sides: (Files, Option<Files>),
    outputs: Outputs,
) -> WithStats<u64> {
    let ((own, against), Outputs { output, removed, id, fill, no_escape_formulas, convert }) =
        (sides, outputs);
    let (signals, has_vectors) = (Signals::new(), options.leeway().bits);
    let join = signals.watch(options.join().map_err(to_python)?);
    let side = |(paths, columns, keys): Files, is_other: bool| {
        let mut options = record_files::Options::default();
        (options.may_be_lines, options.may_lack_id) = (is_other && keys.is_empty(), is_other);
        (options.columns, options.keys, options.id) = (columns, keys, id.clone());
        options.has_vectors = has_vectors;
        Side::find(&paths, options)
    };
    let done = py.detach(|| {
        let mut job = FileJob::new(join, side(own, false)?, &Silent);
        job.second = against.map(|files| side(files, true)).transpose()?;
        (job.outputs.result, job.outputs.fill, job.outputs.convert) = (Some(output), fill, convert);
        job.outputs.no_escape_formulas = no_escape_formulas;
        job.dedup(removed.as_deref())
    });
    let done = done.map_err(|error| signals.explain(as_library_error(error)))?;
    with_stats(done.count, &done.stats)
}
