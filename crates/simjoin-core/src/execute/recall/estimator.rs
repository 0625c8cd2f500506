//! What the two estimates of the recall share.

use statrs::distribution::{Beta, ContinuousCDF};
use token_sets::Pair;

/// A way to tell how many of the pairs are still missing.
pub(super) trait Estimator: Send {
    /// Takes note of a pair that the join found, and returns the real pair that it is, if any.
    fn see(&mut self, pair: Pair) -> Option<Pair>;

    fn judge(&mut self, repetitions: u64) -> Verdict;
}

pub(super) struct Verdict {
    /// The share of the watched pairs that is missing.
    pub(super) missing: f64,
    /// Whether the target is reached with 95% confidence.
    pub(super) is_enough: bool,
}

impl Verdict {
    /// The share of the repetitions that has run. The missing share falls by about the same factor in each.
    pub(super) fn done(&self, target: f64) -> f64 {
        (self.missing.ln() / (1.0 - target).ln()).min(0.9)
    }
}

/// The Clopper-Pearson bound on a probability, after `failures` in `trials`.
pub(super) fn upper_bound(failures: f64, trials: f64, confidence: f64) -> f64 {
    Beta::new(failures + 1.0, trials - failures).map_or(1.0, |beta| beta.inverse_cdf(confidence))
}
