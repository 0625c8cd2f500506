//! The record of one run.

use serde::{Deserialize, Serialize};
use token_sets::Counters;

use super::{Algorithm, Cell};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    #[default]
    Ok,
    Timeout,
    RecallNotReached,
    /// These three befall only an outside program.
    FalsePair,
    Crashed,
    BadOutput,
    /// Planned, but the sweep has not got there. Never stored.
    NotRun,
}

impl Status {
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Ok | Self::NotRun)
    }

    /// Its `seconds`. A failure took for ever, unless it only lacked the true pairs.
    pub fn or_forever(self, seconds: Option<f64>, had_truth: bool) -> Option<f64> {
        seconds.or((self.is_failure() && had_truth).then_some(f64::INFINITY))
    }

    /// What a table shows in the place of a figure.
    pub fn words(self) -> &'static str {
        match self {
            Self::Ok => "",
            Self::Timeout => "timeout",
            Self::RecallNotReached => "low recall",
            Self::FalsePair => "false pair",
            Self::Crashed => "crashed",
            Self::BadOutput => "bad output",
            Self::NotRun => "not run",
        }
    }
}

/// One start of an outside program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attempt {
    pub effort: Option<String>,
    /// Of the whole program, as the harness measured them.
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    /// Whether the next two are the program's word. If not, all of its CPU time is join time.
    pub is_self_reported: bool,
    pub preprocess_seconds: f64,
    pub join_seconds: f64,
    pub results: u64,
}

/// The shape of CPSJoin's trees.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TreeStats {
    pub sets: usize,
    /// Histograms of the nodes, as value and count.
    pub depths: Vec<(u64, u64)>,
    pub sizes: Vec<(u64, u64)>,
    pub peak_ids_held: usize,
}

impl Attempt {
    /// As when it reports milliseconds. A tenth allows for another clock.
    pub fn reports_more_than_it_took(&self) -> bool {
        self.preprocess_seconds + self.join_seconds > 1.1 * self.cpu_seconds.max(self.wall_seconds)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub format: u32,
    pub commit: String,
    pub cell: Cell,
    /// Which of the cell's independent runs this is, from 0.
    pub index: u32,
    pub status: Status,
    /// The cell's timeout when this was measured.
    pub timeout_seconds: f64,
    pub preprocess_seconds: f64,
    pub join_seconds: f64,
    pub results: u64,
    /// Unknown if the run needs no truth, or if AllPairs timed out finding it.
    pub true_pairs: Option<u64>,
    pub repetitions: u64,
    /// How often it drew new sketches.
    pub redraws: u64,
    pub counters: Counters,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub k: Option<usize>,
    /// The part of the preprocessing that was the search for k.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub k_search_seconds: Option<f64>,
    /// Join seconds and results after each repetition.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<(f32, u64)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tree: Option<TreeStats>,
    /// The most resident memory of the process that joined, with the data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_bytes: Option<u64>,
    /// For an outside program: one for each effort that was tried.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attempts: Vec<Attempt>,
    /// And what it did wrong.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub failure: String,
}

impl Run {
    /// A run that has done nothing yet.
    pub fn new(cell: Cell, index: u32, commit: String, timeout_seconds: f64) -> Self {
        Self {
            format: super::format::FORMAT,
            commit,
            cell,
            index,
            status: Status::Ok,
            timeout_seconds,
            preprocess_seconds: 0.0,
            join_seconds: 0.0,
            results: 0,
            true_pairs: None,
            repetitions: 0,
            redraws: 0,
            counters: Counters::default(),
            k: None,
            k_search_seconds: None,
            curve: Vec::new(),
            tree: None,
            peak_bytes: None,
            attempts: Vec::new(),
            failure: String::new(),
        }
    }

    pub fn total_seconds(&self) -> f64 {
        self.preprocess_seconds + self.join_seconds
    }

    /// What counts against the timeout.
    pub fn seconds(&self) -> f64 {
        let waited = self.attempts.iter().map(|attempt| attempt.wall_seconds).reduce(|a, b| a + b);
        waited.unwrap_or(self.total_seconds())
    }

    /// The share of the true pairs that `results` are; 1 if there are none.
    pub fn recall_of(&self, results: u64) -> Option<f64> {
        self.true_pairs.map(|all| if all == 0 { 1.0 } else { results as f64 / all as f64 })
    }

    /// Whether this is a deterministic run so long that repeating it would tell nothing new.
    pub fn is_enough_alone(&self) -> bool {
        let algorithm = self.cell.method.algorithm();
        // Stored cells of the bitmap join have all their runs, and must keep them.
        let runs_once = algorithm.is_exact() && algorithm != Algorithm::BITMAP;
        runs_once && self.index == 0 && self.join_seconds > 10.0
    }

    /// Whether the cell needs no further run, however many were asked for.
    pub fn ends_cell(&self) -> bool {
        self.status != Status::Ok || self.is_enough_alone()
    }
}
