//! The options of a join, as `_options.py` hands them over.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use pyo3::prelude::*;
use simjoin::distributed::Corpus;
use simjoin::{Error, SimJoin};
use token_sets::Predicate;

use crate::cells::Leeway;
use crate::frequencies::Frequencies;
use crate::{invalid, to_python};

/// The options that still apply once records are cut into their tokens.
const OF_SETS: [&str; 8] =
    ["threshold", "measure", "weights", "algorithm", "recall", "seed", "threads", "memory"];

/// What is to be explained. A wrong name is refused before any record is read.
#[pyclass(frozen, module = "simjoin._native")]
pub(crate) struct Operation(pub(crate) simjoin::Operation);

#[pymethods]
impl Operation {
    #[new]
    fn new(name: &str) -> PyResult<Self> {
        name.parse().map(Self).map_err(to_python)
    }
}

#[derive(FromPyObject)]
pub(crate) struct Options {
    /// Each option's values, by its name in Python.
    texts: BTreeMap<String, Vec<String>>,
    is_for_link: bool,
    frequencies: Option<Py<Frequencies>>,
}

impl Options {
    pub(crate) fn join(&self) -> Result<SimJoin, Error> {
        Ok(self
            .join_with(|_| true)?
            .corpus(self.frequencies.as_ref().map(|it| it.get().corpus(false))))
    }

    /// For records that are already cut into their tokens.
    pub(crate) fn join_of_sets(&self) -> Result<SimJoin, Error> {
        Ok(self.join_with(|name| OF_SETS.contains(&name))?.corpus(self.corpus_of_sets()))
    }

    pub(crate) fn corpus_of_sets(&self) -> Option<Corpus> {
        self.frequencies.as_ref().map(|it| it.get().corpus(!self.values("same").is_empty()))
    }

    /// `join`, with those that were given.
    pub(crate) fn over(&self, join: SimJoin) -> Result<SimJoin, Error> {
        self.set_on(join, |_| true)
    }

    fn join_with(&self, is_wanted: impl Fn(&str) -> bool) -> Result<SimJoin, Error> {
        self.set_on(
            if self.is_for_link { SimJoin::for_link() } else { SimJoin::with_defaults() },
            is_wanted,
        )
    }

    fn set_on(
        &self,
        mut join: SimJoin,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<SimJoin, Error> {
        for (name, values) in self.texts.iter().filter(|(name, _)| is_wanted(name)) {
            let name = name.replace('_', "-");
            join = values.iter().try_fold(join, |join, value| join.set(&name, value))?;
        }
        Ok(join)
    }

    fn values(&self, name: &str) -> &[String] {
        self.texts.get(name).map_or(&[], Vec::as_slice)
    }

    /// `default` is for one that was not given.
    pub(crate) fn get<T: FromStr<Err: Display>>(&self, name: &str, default: &str) -> PyResult<T> {
        self.values(name).first().map_or(default, String::as_str).parse().map_err(invalid)
    }

    pub(crate) fn predicate(&self) -> PyResult<Predicate> {
        Ok(Predicate::new(self.get("measure", "")?, self.get("threshold", "")?))
    }

    /// For records that are no table's columns.
    pub(crate) fn leeway(&self) -> Leeway {
        Leeway {
            needs_order: self.join().is_ok_and(|join| join.is_by_edits()),
            is_ranked: self.values("keep").iter().any(|it| it.contains(':')),
            scalars: false,
            bits: self.values("tokens") == ["bits"],
            keys: self.values("same").len(),
        }
    }
}
