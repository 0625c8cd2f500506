//! The rows of the CSV files. `docs/harness.md` explains those of Table 2.
//!
//! The paper's own tables have only some of these columns, so most are optional.

use cpsjoin::Stopping;
use serde::{Deserialize, Serialize, Serializer};
use token_sets::Threshold;

use crate::runs::{Algorithm, KernelSet, Status};

/// The note of a time that cannot be right.
pub const OVERSTATED: &str = "it reports more seconds than its whole run took";

/// Written as a whole number, and read in the paper's form `1.5e10` as well.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Count(pub f64);

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(self.0.round() as u64)
    }
}

/// A user's text, with a quote in front where a spreadsheet would take it for a formula.
pub mod inert {
    use std::fmt::Display;

    use serde::{Deserialize, Deserializer, Serializer};

    fn needs_quote(text: &str) -> bool {
        text.starts_with(['=', '+', '-', '@', '\t', '\r', '\''])
    }

    pub fn serialize<S: Serializer>(text: impl Display, serializer: S) -> Result<S::Ok, S::Error> {
        let text = text.to_string();
        serializer.collect_str(&format_args!("{}{text}", if needs_quote(&text) { "'" } else { "" }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: From<String>>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        let text = String::deserialize(deserializer)?;
        Ok(text.strip_prefix('\'').unwrap_or(&text).to_owned().into())
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DatasetRow {
    #[serde(with = "inert")]
    pub dataset: String,
    #[serde(default)]
    pub status: Status,
    pub sets: Option<usize>,
    pub sets_millions: Option<f64>,
    pub mean_set_size: Option<f64>,
    pub sets_per_token: Option<f64>,
    pub paper_sets_millions: Option<f64>,
    pub paper_mean_set_size: Option<f64>,
    pub paper_sets_per_token: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TimeRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    #[serde(with = "inert")]
    pub algorithm: Algorithm,
    pub kernels: Option<KernelSet>,
    #[serde(default)]
    pub status: Status,
    pub join_seconds: Option<f64>,
    pub preprocess_seconds: Option<f64>,
    pub recall: Option<f64>,
    pub repetitions: Option<f64>,
    pub results: Option<Count>,
    pub paper_join_seconds: Option<f64>,
    pub speedup: Option<f64>,
    pub paper_speedup: Option<f64>,
    pub runs: Option<usize>,
    pub join_seconds_sd: Option<f64>,
    pub join_seconds_min: Option<f64>,
    pub join_seconds_max: Option<f64>,
    pub recall_target: Option<f64>,
    pub recall_min: Option<f64>,
    pub repetitions_max: Option<u64>,
    pub sketch_redraws: Option<f64>,
    pub k: Option<usize>,
    pub true_pairs: Option<u64>,
    pub pre_candidates: Option<Count>,
    pub candidates: Option<Count>,
    pub backend: Option<String>,
    #[serde(default)]
    pub note: String,
    pub peak_mib: Option<f64>,
    pub total_seconds: Option<f64>,
    /// Only an outside program has the rest.
    pub cpu_seconds: Option<f64>,
    pub self_reported: Option<bool>,
    #[serde(default, with = "inert")]
    pub effort: String,
}

impl TimeRow {
    /// Whether it is the paper's baseline. The paper's own rows name no kernels.
    pub fn is_printed_minhash(&self) -> bool {
        self.algorithm == Algorithm::MINHASH_PRINTED
            || self.algorithm == Algorithm::MINHASH && self.kernels.is_none()
    }

    /// The join time, where a cell that ran and failed is slower than any that finished.
    pub fn seconds_or_forever(&self) -> Option<f64> {
        let had_truth = self.true_pairs.is_some() || self.algorithm == Algorithm::ALLPAIRS;
        self.status.or_forever(self.join_seconds, had_truth)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ParameterRow {
    pub parameter: String,
    pub test: String,
    pub r#final: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CounterRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub algorithm: Algorithm,
    pub pre_candidates: Option<Count>,
    pub candidates: Option<Count>,
    pub results: Option<Count>,
    pub paper_pre_candidates: Option<Count>,
    pub paper_candidates: Option<Count>,
    pub paper_results: Option<Count>,
    pub kernels: Option<KernelSet>,
    #[serde(default)]
    pub status: Status,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    StoredArrays,
    OneMap,
    FreshFunctions,
    SearchTimed,
    BucketLists,
    CpsjoinSingle,
}

/// One way of building MinHash, or CPSJoin on one position, against CPSJoin.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BaselineRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub step: Step,
    pub algorithm: Algorithm,
    pub kernels: KernelSet,
    pub status: Status,
    /// The join time, with the search for k from that step on.
    pub seconds: Option<f64>,
    pub cpsjoin_seconds: Option<f64>,
    /// `seconds` over `cpsjoin_seconds`; empty if there is no true pair.
    pub ratio: Option<f64>,
    /// The paper's MinHash over the paper's CPSJoin.
    pub paper_ratio: Option<f64>,
    pub k_search_seconds: Option<f64>,
    pub k: Option<usize>,
    pub repetitions: Option<f64>,
    pub recall: Option<f64>,
    pub true_pairs: Option<u64>,
    pub pre_candidates: Option<Count>,
    pub candidates: Option<Count>,
}

impl BaselineRow {
    pub fn same_cell(&self, other: &Self) -> bool {
        (&self.dataset, self.threshold) == (&other.dataset, other.threshold)
    }
}

/// A point of Figure 3.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SweepRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub parameter: String,
    pub value: f64,
    pub status: Status,
    pub relative_join_time: Option<f64>,
    pub join_seconds: Option<f64>,
    pub join_seconds_sd: Option<f64>,
    pub recall: Option<f64>,
    pub true_pairs: Option<u64>,
    pub kernels: Option<KernelSet>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoppingRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub rule: Stopping,
    pub status: Status,
    pub node_visits: Option<Count>,
    pub comparisons: Option<Count>,
    pub join_seconds: Option<f64>,
    pub preprocess_seconds: Option<f64>,
    pub recall: Option<f64>,
    pub repetitions: Option<f64>,
}

impl StoppingRow {
    /// The cost in the paper's analysis.
    pub fn work(&self) -> Option<f64> {
        Some(self.node_visits?.0 + self.comparisons?.0)
    }
}

/// One run of the recall study, after one of its repetitions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CurveRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub algorithm: Algorithm,
    pub minhashes: Option<usize>,
    pub run: u32,
    /// How the whole run ended.
    pub status: Status,
    pub repetition: usize,
    pub join_seconds: f64,
    pub recall: f64,
    pub true_pairs: u64,
}

impl CurveRow {
    pub fn same_method(&self, other: &Self) -> bool {
        (&self.dataset, self.algorithm, self.minhashes)
            == (&other.dataset, other.algorithm, other.minhashes)
    }

    pub fn same_run(&self, other: &Self) -> bool {
        self.same_method(other) && self.run == other.run
    }
}

/// How many seeds needed one number of repetitions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RepetitionsRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub algorithm: Algorithm,
    pub recall_target: Option<f64>,
    pub true_pairs: Option<u64>,
    /// A run that did not end well had made this many when it stopped, and is the last seed.
    pub status: Status,
    pub repetitions: u64,
    pub seeds: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TreeRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    pub sets: usize,
    pub depth_median: u64,
    pub depth_max: u64,
    /// ln(n) / ε, the paper's bound without its constant.
    pub depth_bound: Option<f64>,
    pub bucket_median: u64,
    pub bucket_p99: u64,
    pub peak_ids_per_set: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Depth,
    BucketSize,
}

/// The nodes whose depth or size is above the last row's value and at most this row's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HistogramRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub sets: usize,
    pub quantity: Quantity,
    pub value: u64,
    pub nodes: u64,
}
