//! What a preview gives.

use crate::ops::pair::Pair;

/// What each threshold would give.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// From a threshold of 1 down, in steps of 0.05.
    pub cutoffs: Vec<Cutoff>,
    /// Whether all records were joined. If not, the figures are estimates from a sample.
    pub is_exact: bool,
}

impl Preview {
    /// That with the highest F1, and of equal ones the highest threshold; if the truth was given.
    pub fn best(&self) -> Option<&Cutoff> {
        let scored = self.cutoffs.iter().filter_map(|cutoff| Some((cutoff.accuracy?.f1, cutoff)));
        scored.rev().max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    }
}

/// What one threshold would give.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cutoff {
    /// The least similarity.
    pub threshold: f64,
    /// The pairs that reach it.
    pub pairs: u64,
    /// The records that [`Job::dedup`](crate::Job::dedup) would drop; with two sides, the left ones that have a match.
    /// A sample cannot see all that a chain spares, and so may count too many.
    pub dropped: u64,
    /// A few pairs that reach it, and not the next higher one.
    pub examples: Vec<Pair>,
    /// Against the truth, if that was given.
    pub accuracy: Option<Accuracy>,
}

/// How the pairs of a threshold agree with the true ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The share of them that is true; 1 if there is none.
    pub precision: f64,
    /// The share of the true ones that is among them.
    pub recall: f64,
    /// The harmonic mean of the two.
    pub f1: f64,
}

impl Accuracy {
    pub(super) fn of(right: u64, found: u64, truth: u64) -> Self {
        let share =
            |part: u64, whole: u64| if whole == 0 { 1.0 } else { part as f64 / whole as f64 };
        Self {
            precision: share(right, found),
            recall: share(right, truth),
            f1: share(2 * right, found + truth),
        }
    }
}
