//! What a join reports about itself.

use std::collections::BTreeMap;

use serde::Serialize;
use token_sets::Counters;

use crate::context::Context;
use crate::input::{Input, blocking};
use crate::options::Algorithm;
use crate::plan::Step;
use crate::runtime::Phase;
use crate::warning::Warning;

/// The plan, the work and the time of a join.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The records, on both sides together.
    pub records: usize,
    /// Those of the other side, if there are two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_records: Option<usize>,
    /// Those without a token, which match nothing.
    pub blank_records: usize,
    /// Those with exactly one.
    pub one_token_records: usize,
    /// Those with a blank in a column of [`same`](crate::SimJoin::same), which match nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blank_keys: Option<usize>,
    /// The different tokens. `hashed-prefix` keeps no vocabulary, and above 4096 estimates them. Under edit distance it is 0.
    pub distinct_tokens: usize,
    /// The algorithm that ran; of several, the last.
    pub algorithm: Algorithm,
    /// How it ran, in words.
    pub plan: String,
    /// Each decision on the job, with its reason.
    pub steps: Vec<Step>,
    /// Whether every pair was found for certain.
    pub exact: bool,
    /// The share of the pairs that was found, by the join's own estimate; 1 if it was exact.
    pub estimated_recall: f64,
    /// How often the algorithm was repeated.
    pub repetitions: u64,
    /// The work on different sets; equal records are joined as one.
    pub counters: Counters,
    /// The number of threads.
    pub threads: usize,
    /// The instruction set.
    pub backend: &'static str,
    /// The time of each phase.
    pub seconds: BTreeMap<Phase, f64>,
    /// For `link`: how many left records have their best similarity in each tenth, from 0 up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_scores: Option<[u64; 10]>,
    /// For `link`: the left records that have more equally good matches than `top` allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tied_records: Option<u64>,
    /// The reasons to doubt the result.
    pub warnings: Vec<Warning>,
}

impl Stats {
    /// What is known before any work.
    pub(crate) fn of(
        context: Context,
        Input { records, left, keys, .. }: &Input,
        threads: usize,
    ) -> Self {
        let count = |[none, one]: [usize; 2], size| {
            [none + usize::from(size == 0), one + usize::from(size == 1)]
        };
        let sizes = (0..records.len() as u32).map(|record| records.size(record));
        let [blank_records, one_token_records] = sizes.fold([0; 2], count);
        let blank_keys = keys.iter().filter(|&&key| key == blocking::BLANK).count();
        Self {
            records: records.len(),
            other_records: left.map(|left| records.len() - left as usize),
            blank_records,
            one_token_records,
            blank_keys: (context.options.same > 0).then_some(blank_keys),
            distinct_tokens: records.distinct_tokens(),
            exact: true,
            estimated_recall: 1.0,
            threads,
            backend: context.backend.name(),
            ..Self::default()
        }
    }
}
