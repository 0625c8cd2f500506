//! The options of a join, as `_options.py` hands them over.

use pyo3::prelude::*;
use simjoin::{Error, SimJoin};
use token_sets::Predicate;

use crate::cells::Leeway;
use crate::invalid;

#[derive(FromPyObject)]
pub(crate) struct Options {
    /// Only `link` may have none.
    threshold: Option<String>,
    pub(crate) measure: String,
    pub(crate) recall: Option<f64>,
    tokens: String,
    algorithm: String,
    pub(crate) seed: u64,
    threads: usize,
    missing: Vec<String>,
    by_column: bool,
    fold_accents: bool,
    multiset: bool,
    strict: bool,
    memory: Option<String>,
    weights: String,
    same: usize,
    keep: String,
    /// For `link`: `top`, `ties`, `one_to_one` and `unmatched`.
    linking: Option<(usize, String, bool, bool)>,
}

impl Options {
    /// For records that are already cut into their tokens.
    pub(crate) fn join_of_sets(&self) -> Result<SimJoin, Error> {
        let join = match self.linking {
            Some((top, ref ties, one_to_one, unmatched)) => SimJoin::for_link()
                .top(top)
                .ties(ties.parse()?)
                .one_to_one(one_to_one)
                .unmatched(unmatched),
            None => SimJoin::new(1)?,
        };
        let join = self
            .threshold
            .iter()
            .try_fold(join, SimJoin::threshold)?
            .measure(self.measure.parse()?);
        let join = join.algorithm(self.algorithm.parse()?).seed(self.seed).threads(self.threads);
        let memory = self.memory.as_deref().map(str::parse).transpose()?;
        let join = memory.into_iter().fold(join, SimJoin::memory);
        Ok(self.recall.into_iter().fold(join, SimJoin::recall))
    }

    pub(crate) fn join(&self) -> Result<SimJoin, Error> {
        let join = self.join_of_sets()?.tokens(self.tokens.parse()?).by_column(self.by_column);
        let join = join.fold_accents(self.fold_accents).multiset(self.multiset).strict(self.strict);
        let join = join.weights(self.weights.parse()?).same(self.same).keep(self.keep.parse()?);
        Ok(self.missing.iter().fold(join, SimJoin::missing))
    }

    pub(crate) fn predicate(&self) -> PyResult<Predicate> {
        let measure = self.measure.parse().map_err(invalid)?;
        Ok(Predicate::new(
            measure,
            self.threshold.as_deref().unwrap_or_default().parse().map_err(invalid)?,
        ))
    }

    /// For records that are no table's columns.
    pub(crate) fn leeway(&self) -> Leeway {
        Leeway { scalars: false, bits: self.tokens == "bits", keys: self.same }
    }
}
