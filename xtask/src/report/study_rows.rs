//! The rows of the CSV files of the studies that have a module of their own.

use serde::{Deserialize, Serialize};
use token_sets::Threshold;

use super::rows::inert;
use crate::runs::{Algorithm, KernelSet, Status};

/// A point, as the mean over the runs. A setting that has none has a row without figures.
#[derive(Clone, Debug, Serialize)]
pub struct FrontierRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    #[serde(with = "inert")]
    pub algorithm: Algorithm,
    pub kernels: KernelSet,
    /// How it differs from the algorithm's first one.
    pub setting: String,
    pub status: Status,
    pub repetitions: Option<f64>,
    pub recall: Option<f64>,
    pub join_seconds: Option<f64>,
    pub total_seconds: Option<f64>,
    /// Whether no other point of the algorithm is as good in both recall and that time.
    pub on_join_frontier: bool,
    pub on_total_frontier: bool,
    pub self_reported: Option<bool>,
}

/// One algorithm on one sample. The exponents are those of all its samples together.
#[derive(Clone, Debug, Serialize)]
pub struct ScalingRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    #[serde(with = "inert")]
    pub algorithm: Algorithm,
    pub kernels: Option<KernelSet>,
    pub status: Status,
    /// The sample has one in this many of the sets.
    pub divisor: u32,
    pub sets: usize,
    pub true_pairs: Option<u64>,
    pub join_seconds: Option<f64>,
    pub total_seconds: Option<f64>,
    pub peak_mib: Option<f64>,
    pub exponent: Option<f64>,
    pub exponent_low: Option<f64>,
    pub exponent_high: Option<f64>,
    pub total_exponent: Option<f64>,
    pub self_reported: Option<bool>,
}

/// One join's time in one cell, under one reading.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReadingTimeRow {
    #[serde(with = "inert")]
    pub dataset: String,
    pub threshold: Threshold,
    /// `cpsjoin` or `minhash`.
    pub algorithm: Algorithm,
    pub reading: String,
    pub status: Status,
    pub seconds: Option<f64>,
    pub paper_seconds: Option<f64>,
    pub k: Option<usize>,
    /// What it took to reach the recall.
    pub repetitions: Option<f64>,
    pub recall: Option<f64>,
    pub true_pairs: Option<u64>,
}

/// A reading of each join, with AllPairs' times from Table 2.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReadingRow {
    pub cpsjoin: String,
    pub minhash: String,
    pub kernels: KernelSet,
    /// Whether other data chose it, so that these times test it.
    pub is_chosen: bool,
    /// The times that the paper has too, and how many are within a factor of two of its own after
    /// dividing by `machine_factor`, the median of ours over its.
    pub times: usize,
    pub within_factor_two: usize,
    pub machine_factor: f64,
    /// The geometric mean of the factors by which they are then off.
    pub typical_error: f64,
    /// Those with a true pair.
    pub cells: usize,
    pub cpsjoin_ahead: usize,
    /// The median of MinHash's time over CPSJoin's.
    pub median_ratio: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Predicted {
    PreCandidates,
    Candidates,
    Speedup,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ValidationRow {
    #[serde(with = "inert")]
    pub dataset: String,
    #[serde(with = "inert")]
    pub lookalike: String,
    pub family: u32,
    pub threshold: Threshold,
    pub algorithm: Algorithm,
    pub figure: Predicted,
    pub real: f64,
    /// The look-alike's figure over the real one.
    pub ratio: Option<f64>,
    /// The same for the rule that the work for each set is what it is on the other real data sets, in
    /// geometric mean.
    pub rule_ratio: Option<f64>,
}
