//! The module `simjoin._native`. Its Python half, in `python/simjoin`, is the public interface,
//! and `_native.pyi` there has the types of this one.

mod batches;
mod cells;
mod columns;
mod files;
mod found;
mod frequencies;
mod group;
mod index;
mod job;
mod objects;
mod options;
mod packing;
mod plan;
mod prefixes;
mod signals;
mod stream;
mod token_counts;

use std::ffi::OsString;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The library's messages name options as the command does. This names them as arguments.
fn in_python(message: &str) -> String {
    let mut text = message
        .replace("--strict", "strict=True")
        .replace("--by-column", "by_column=True")
        .replace("--one-to-one", "one_to_one=True")
        .replace("--multiset", "multiset=True")
        .replace("--ignore-missing", "ignore_missing=True")
        .replace("--verbatim", "verbatim=True")
        .replace("--edits", "`edits`")
        .replace("--weights", "`weights`")
        .replace("--top", "`top`")
        .replace("--same", "`same`")
        .replace("--keep", "`keep`")
        .replace("--fill", "fill=True")
        .replace("--linkage average", "linkage=\"average\"")
        .replace("--column-weight", "`column_weight`")
        .replace("--column", "`column`");
    for option in ["tokens", "missing", "memory"] {
        while let Some((before, after)) = text.split_once(&format!("--{option} ")) {
            let (value, rest) = after.split_once(' ').unwrap_or((after, ""));
            text = format!("{before}{option}={:?} {rest}", value.trim_matches('\''));
        }
    }
    text.trim_end().replace("--tokens", "`tokens`")
}

fn to_python(error: impl Into<simjoin::Error>) -> PyErr {
    let error = error.into();
    match error {
        simjoin::Error::Spill(_) | simjoin::Error::Threads(_) => {
            PyOSError::new_err(error.to_string())
        }
        simjoin::Error::Index(cause) => cause.into(),
        _ => invalid(in_python(&error.to_string())),
    }
}

/// Runs the `simjoin` command, and returns its exit status.
#[pyfunction]
fn command(py: Python, args: Vec<OsString>) -> u8 {
    py.detach(|| simjoin::cli::main(args))
}

/// For each record, the first one with its cluster's most frequent spelling.
#[pyfunction]
fn canonical(clusters: Vec<usize>, spellings: Vec<Option<String>>) -> Vec<Option<usize>> {
    simjoin::canonical(&clusters, |record| spellings.get(record)?.as_deref())
}

/// The columns to compare and the weight of each, given some columns and each `NAME=W`.
#[pyfunction]
fn column_weights(
    mut columns: Vec<String>,
    texts: Vec<String>,
) -> PyResult<(Vec<String>, Vec<f64>)> {
    let weights =
        simjoin::SimJoin::named_column_weights(&mut columns, texts.iter().map(String::as_str));
    Ok((columns, weights.map_err(to_python)?))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        canonical, column_weights,
        columns::Columns,
        command,
        files::dedup_files,
        found::Found,
        frequencies::Frequencies,
        group::{links, roots},
        index::{Batch, Index},
        job::Job,
        options::Operation,
        packing::{pack, pack_hashes, pack_texts, spellings, survey},
        plan::Plan,
        prefixes::{deal, meet, order, prefixes, sampled_share},
        stream::Stream,
        token_counts::TokenCounts,
    };

    #[pymodule_export]
    const LONG: i32 = super::packing::LONG;

    #[pymodule_export]
    const SCALE: i32 = super::packing::SCALE;

    #[pymodule_export]
    const LONG_SAMPLE: usize = simjoin::distributed::LONG_SAMPLE;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
