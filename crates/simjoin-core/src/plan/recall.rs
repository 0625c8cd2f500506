//! The choices that an approximate join needs while it runs.

use cpu_kernels::budgeted::Prices;
use token_sets::Counters;

use super::hashing::repetition_cost;
use super::in_memory::{Approximate, InMemoryJoin};
use super::steps::Plan;
use crate::options::SimJoin;

/// The sample of true pairs has at most this share of the sets, and takes at most this share of the
/// join's cost.
const MOST_SETS: f64 = 0.25;
const MOST_COST: f64 = 0.3;

/// Fewer repetitions than this differ too much to tell how many more are needed.
const TELLING_REPETITIONS: u64 = 4;

impl Approximate {
    /// The greatest share of the sets whose true pairs it can afford to find.
    pub(crate) fn most_sampled(&self) -> f64 {
        let indexing = self.bitmap.indexing_steps;
        let probing = self.bitmap.steps(Prices::REFERENCE) - indexing;
        MOST_SETS.min((MOST_COST * self.cost - indexing) / probing.max(1.0))
    }
}

impl Plan {
    /// Whether the recall is estimated from sampled pairs, and not from twins.
    pub(crate) fn trusts_sample(&mut self, has_enough_pairs: bool) -> bool {
        let (recall_from, reason) = match has_enough_pairs {
            true => ("sampled pairs", "the sample has enough pairs to bound it"),
            false => ("planted twins", "a sample that it can afford has too few pairs"),
        };
        self.add("recall", &format!("estimated from {recall_from}"), reason);
        self.recall_from = Some(recall_from);
        has_enough_pairs
    }

    /// Whether to change to the exact join, when `repetitions` with this `work` have `done` a share
    /// of what is needed.
    pub(crate) fn gives_up(
        &mut self,
        options: &SimJoin,
        join: &InMemoryJoin,
        (repetitions, work): (u64, Counters),
        done: f64,
    ) -> bool {
        let still_needed = repetition_cost(work) * (1.0 - done) / done;
        let gives_up = options.is_planned()
            && repetitions >= TELLING_REPETITIONS
            && join.approximate.is_some_and(|it| still_needed > it.least_exact_cost);
        if gives_up {
            self.add_exact(join, &format!("the rest of {} would cost more", self.algorithm));
        }
        gives_up
    }
}
