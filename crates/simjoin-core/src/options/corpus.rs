//! The frequencies of a whole input's tokens, for a job that has only a part of it.

use std::sync::Arc;

use counting_join::idf;

/// What [`Weights::Idf`](crate::Weights::Idf) needs to know of all records.
#[derive(Clone)]
pub struct Corpus {
    /// Their number.
    pub records: u64,
    /// The tokens of the longest.
    pub longest: usize,
    /// How many have the rarest token.
    pub least: u64,
    /// How many have a token.
    pub count: Arc<Count>,
}

type Count = dyn Fn(&[u8]) -> u64 + Send + Sync;

impl Corpus {
    /// That of a token.
    pub fn weight(&self, token: &[u8]) -> f64 {
        idf(self.records, (self.count)(token))
    }

    /// The greatest weight, and the longest record.
    pub(crate) fn bounds(&self) -> (f64, usize) {
        (idf(self.records, self.least), self.longest)
    }
}
