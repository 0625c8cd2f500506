//! The two stopping rules that fix depths in advance.
//!
//! Stopping a record at depth k costs (1/λ)^k node visits and Σ (similarity/λ)^k comparisons, in
//! expectation. The sum runs over all other records, and is estimated from a sample of them.

use bruteforce_verify::Space;
use rand::RngExt;
use sketches::{Embedding, Seed};
use token_sets::SetId;

use crate::Stopping;
use crate::tree::MAX_DEPTH;

const SAMPLES: usize = 256;

/// A further level must save this share of a comparison. Near λ = 1 the formula makes depth free,
/// although every level loses recall.
const LEAST_SAVING: f64 = 0.05;

/// Each record's depth; empty under the adaptive rules.
pub(crate) fn choose(
    rule: Stopping,
    space: &impl Space,
    embedding: &Embedding,
    seed: Seed,
) -> Vec<u8> {
    let (lambda, records) = (space.collision_probability(), space.sides().total());
    match rule {
        Stopping::Adaptive | Stopping::AdaptiveExact => Vec::new(),
        Stopping::Individual => {
            let mut depths = Vec::with_capacity(records);
            for_each_profile(space, embedding, seed, |profile| {
                depths.push(cheapest_depth(profile, lambda));
            });
            depths
        }
        Stopping::Global => {
            let mut mean = vec![0.0; embedding.shape().positions() + 1];
            for_each_profile(space, embedding, seed, |profile| {
                mean.iter_mut()
                    .zip(profile)
                    .for_each(|(mean, part)| *mean += part / records as f64);
            });
            vec![cheapest_depth(&mean, lambda); records]
        }
    }
}

/// Visits each record's profile: for m from 0 to t, the estimated number of other records that
/// agree with it on m hash values.
fn for_each_profile(
    space: &impl Space,
    embedding: &Embedding,
    seed: Seed,
    mut visit: impl FnMut(&[f64]),
) {
    let (sides, mut rng) = (space.sides(), seed.rng());
    let row = |id: SetId| embedding.values(id).collect::<Vec<u32>>();
    let (mut sampled_from, mut sample) = (SetId(0)..SetId(0), Vec::new());
    let mut profile = vec![0.0; embedding.shape().positions() + 1];
    for id in sides.ids() {
        let others = sides.opposite(id);
        // Records share a sample, for speed, but not so many that its luck decides the mean.
        if others != sampled_from || id.index().is_multiple_of(SAMPLES) {
            sampled_from = others.clone();
            let draws = if others.is_empty() { 0 } else { SAMPLES };
            let ids = (0..draws).map(|_| SetId(rng.random_range(others.start.0..others.end.0)));
            sample = ids.map(|other| (other, row(other))).collect();
        }
        let (own, weight) = (row(id), f64::from(others.end.0 - others.start.0) / SAMPLES as f64);
        profile.fill(0.0);
        for (_, values) in sample.iter().filter(|(other, _)| *other != id) {
            let agreements: u32 = own.iter().zip(values).map(|(a, b)| u32::from(a == b)).sum();
            profile[agreements as usize] += weight;
        }
        visit(&profile);
    }
}

/// The cost is convex in the depth, so its first rise marks the minimum.
fn cheapest_depth(profile: &[f64], lambda: f64) -> u8 {
    let positions = (profile.len() - 1) as f64;
    let cost = |depth: u8| {
        let terms = profile.iter().enumerate().filter(|&(_, &records)| records > 0.0);
        let comparisons = terms.map(|(agreements, records)| {
            records * (agreements as f64 / positions / lambda).powi(depth.into())
        });
        lambda.recip().powi(depth.into()) + comparisons.sum::<f64>()
    };
    (0..MAX_DEPTH).find(|&depth| cost(depth) - cost(depth + 1) < LEAST_SAVING).unwrap_or(MAX_DEPTH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_depth_balances_visits_against_comparisons() {
        // 2^k + 4096 / 2^k is least at k = 6.
        assert_eq!(cheapest_depth(&[0.0, 4096.0, 0.0, 0.0, 0.0], 0.5), 6);
        // Records above the threshold only multiply further down.
        assert_eq!(cheapest_depth(&[0.0, 0.0, 0.0, 4096.0, 0.0], 0.5), 0);
    }
}
