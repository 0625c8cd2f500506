//! Whether to search strings through their CGK embedding, and for how long.
//!
//! Nothing here depends on the memory or the threads, as it changes which pairs are found.

use edit_join::Band;
use rayon::prelude::*;
use token_sets::Counters;

use super::steps::{COST_PER_SECOND, Plan};
use crate::options::{Algorithm, SimJoin};

/// A band is walked if its exact join costs more than this many walks that meet no pair.
const DEARER: f64 = 100.0;

/// The walk of a shorter string has too few steps to tell it from others.
const SHORTEST: usize = 64;

/// How often the walks find one pair, about.
const REPEATS: f64 = 16.0;

/// The share of its steps that a pair must agree on: at first, and once the walks have taken [`FIRST_COST`]. Random DNA
/// agrees on a quarter. The second finds more pairs that are far apart, but its walks can cost ten times as much.
const AGREEMENTS: [f64; 2] = [0.6, 0.5];

/// Shares of the exact join's cost. From the second on, the walks' progress is judged, and the third ends them.
const FIRST_COST: f64 = 0.15;
const TELLING_COST: f64 = 0.25;
const MOST_COST: f64 = 0.5;

/// A search by walks, with its nanoseconds.
pub(crate) struct Walks<'a> {
    /// Each with its position among all the bands.
    pub(crate) bands: Vec<(Band<'a>, usize)>,
    exact: f64,
    spent: f64,
}

impl<'a> Walks<'a> {
    /// The greatest share of the strings whose true pairs are found.
    pub(crate) const MOST_SAMPLED: f64 = 0.2;

    /// What a band's filter may take, in these estimates and in the sample.
    pub(crate) const MEMORY: usize = 16 << 20;

    /// For those of the bands where it may pay, if any.
    pub(crate) fn propose(options: &SimJoin, bands: &[Band<'a>]) -> Option<Self> {
        if options.target() >= 1.0 || !options.is_planned() {
            return None;
        }
        let long = bands.par_iter().enumerate().filter(|it| it.1.lengths()[0] >= SHORTEST);
        let costs = long.map(|(at, &band)| ((band, at), band.cheapest(Self::MEMORY).1));
        let (bands, costs): (Vec<_>, Vec<_>) = costs
            .filter(|((band, _), cost)| *cost > DEARER * band.walk_cost(Counters::default()))
            .unzip();
        let exact = costs.iter().sum();
        (!bands.is_empty()).then_some(Self { bands, exact, spent: 0.0 })
    }

    pub(crate) fn agreement(&self) -> f64 {
        AGREEMENTS[usize::from(self.spent > FIRST_COST * self.exact)]
    }

    /// Counts the work of a walk of one of its bands.
    pub(crate) fn spend(&mut self, band: usize, work: Counters) {
        self.spent += self.bands[band].0.walk_cost(work);
    }

    /// Of the fewest walks that may do, which find so many pairs.
    fn least_cost(&self, pairs: f64) -> f64 {
        let members = self.bands.iter().map(|it| it.0.members().len()).sum::<usize>() as f64;
        let of_band = |(band, _): &(Band, usize)| {
            let mut work = Counters::default();
            work.reported = (pairs * band.members().len() as f64 / members) as u64;
            REPEATS * band.walk_cost(work)
        };
        self.bands.iter().map(of_band).sum()
    }
}

impl Plan {
    /// Whether to walk, given the pairs that a sample stands for if it has enough to bound the recall.
    pub(crate) fn takes_walks(&mut self, walks: &Walks, pairs: Option<f64>) -> bool {
        let reason = match pairs.map(|pairs| walks.least_cost(pairs)) {
            None => "a sample that it can afford has too few pairs to bound the recall",
            Some(cost) if cost > MOST_COST * walks.exact => {
                "so many pairs are cheaper to find exactly"
            }
            Some(cost) => {
                let (bands, seconds) = (walks.bands.len(), walks.exact / 1e9);
                let reason = format!("{bands} bands of lengths would take {seconds:.3} s exactly");
                let cost = Some(cost / 1e9 * COST_PER_SECOND);
                self.add_join(Algorithm::CpsJoin, "cpsjoin on CGK walks".into(), &reason, cost);
                return self.trusts_sample(true);
            }
        };
        self.add("recall", "exact", reason);
        false
    }

    /// After each walk, when a share of the search is `done`: whether to change to the exact join.
    pub(crate) fn gives_walks_up(&mut self, walks: &Walks, done: f64) -> bool {
        let spent = walks.spent / walks.exact;
        let gives_up = spent > MOST_COST || spent > TELLING_COST && spent * (1.0 - done) > done;
        if gives_up {
            self.add("recall", "exact", "the rest of the walks would cost more");
            self.recall_from = None;
        }
        gives_up
    }
}
