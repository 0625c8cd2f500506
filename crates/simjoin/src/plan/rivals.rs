//! The exact joins that can be cheaper than the bitmap join.

use bitmap_join::Estimate;
use bruteforce_verify::{SetSpace, Space};
use cpu_kernels::budgeted::Prices;
use sketches::Seed;
use sliced_join::SlicedJoin;
use token_sets::SetId;

use super::sample;
use crate::Algorithm;

/// Below this many steps, the estimates are too rough to prefer another join to `bitmap`.
const NEGLIGIBLE_STEPS: f64 = 1e7;

/// The sliced join mispredicts fewer branches than the bitmap join, so its steps take less time.
const SLICED_SHARE: f64 = 0.75;
/// Reading one pair's overlap out of the slices.
const SLICED_PAIR_STEPS: f64 = 250.0;

/// For AllPairs: looking up one token, and verifying a candidate, with what each token adds to that.
const LOOK_UP_STEPS: f64 = 50.0;
const VERIFY_STEPS: (f64, f64) = (150.0, 4.0);

pub(super) struct Rivals<'a> {
    sliced: SlicedJoin<'a>,
    matches: f64,
    all_pairs_steps: Option<f64>,
}

impl<'a> Rivals<'a> {
    /// Any `estimate` tells the number of pairs.
    pub(super) fn new(space: &'a SetSpace, estimate: &Estimate) -> Self {
        // Where a set may match one of any size, the bitmap join lists the larger under all its tokens.
        let all_pairs_steps =
            (space.collision_probability() == 0.0).then(|| all_pairs_steps(space));
        Self { sliced: SlicedJoin::new(space), matches: estimate.matches, all_pairs_steps }
    }

    pub(super) fn steps(&self, prices: Prices) -> impl Iterator<Item = (Algorithm, f64)> {
        let sliced = SLICED_SHARE * self.sliced.steps(prices) + self.matches * SLICED_PAIR_STEPS;
        [(Algorithm::Sliced, sliced)]
            .into_iter()
            .chain(self.all_pairs_steps.map(|steps| (Algorithm::AllPairs, steps)))
    }

    /// The cheapest, which may be the `bitmap` join itself.
    pub(super) fn instead_of(&self, bitmap: &Estimate, prices: Prices) -> Algorithm {
        let own = bitmap.steps(prices);
        let cheaper = self.steps(prices).filter(|rival| own > rival.1.max(NEGLIGIBLE_STEPS));
        cheaper.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(Algorithm::Bitmap, |rival| rival.0)
    }
}

/// It takes every set that has a token of a smaller set's prefix for a candidate.
fn all_pairs_steps(space: &SetSpace) -> f64 {
    let (sets, mut sampled, mut steps) = (space.sets(), 0.0, 0.0);
    for id in sample(sets.len(), Seed(0)).map(|at| SetId(at as u32)) {
        let (set, [_, length]) = (sets.set(id), space.prefix_lengths(id));
        let others: f64 = set[..length]
            .iter()
            .map(|token| f64::from(sets.frequencies()[token.index()] - 1))
            .sum();
        (sampled, steps) =
            (sampled + 1.0, steps + others * (VERIFY_STEPS.0 + VERIFY_STEPS.1 * set.len() as f64));
    }
    LOOK_UP_STEPS * sets.total_tokens() as f64 + steps * sets.len() as f64 / f64::max(sampled, 1.0)
}
