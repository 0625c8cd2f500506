//! The module `simjoin._native`. Its Python half, in `python/simjoin`, is the public interface,
//! and `_native.pyi` there has the types of this one.

mod cells;
mod columns;
mod group;
mod job;
mod objects;
mod plan;

use std::ffi::OsString;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn to_python(error: simjoin::Error) -> PyErr {
    match error {
        simjoin::Error::Spill(_) | simjoin::Error::Threads(_) => {
            PyOSError::new_err(error.to_string())
        }
        _ => invalid(error),
    }
}

/// Runs the `simjoin` command, and returns its exit status.
#[pyfunction]
fn command(py: Python, args: Vec<OsString>) -> u8 {
    py.detach(|| simjoin::cli::main(args))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        columns::Columns,
        command,
        group::{Found, links, roots},
        job::Job,
        plan::{Plan, pack},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
