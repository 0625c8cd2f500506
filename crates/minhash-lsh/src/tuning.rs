//! The search for k.

use std::convert::Infallible;

use bruteforce_verify::{Embedding, Seed, Space};

use crate::grouping::{Bucket, for_each_bucket};

const MIN_K: usize = 2;
const MAX_K: usize = 10;

/// One draw of the hash functions can put most records in one bucket, or none.
const TRIALS: u64 = 4;

/// Placing a record in a bucket takes about as long as this many sketch comparisons.
const SPLIT_COST: u64 = 4;

/// The k of least (splitting + bucket pairs) / λ^k: the cost of a repetition, times a number
/// in proportion to the repetitions that any given recall needs.
pub(crate) fn cheapest_k(space: &impl Space, embedding: &Embedding, seed: Seed) -> usize {
    let (sides, max_k) = (space.sides(), MAX_K.min(embedding.shape().positions()));
    let (mut records, mut pairs) = ([0; MAX_K + 1], [0; MAX_K + 1]);
    for trial in 0..TRIALS {
        let Ok(()) = for_each_bucket(
            sides,
            embedding,
            max_k,
            seed.branch(trial),
            |Bucket { length, ids, .. }| {
                records[length] += ids.len() as u64;
                pairs[length] += sides.pairs_among(ids);
                Ok::<_, Infallible>(true)
            },
        );
    }
    let cost = |k: usize| {
        let splitting = SPLIT_COST * records[..k].iter().sum::<u64>();
        (splitting + pairs[k]) as f64 / space.collision_probability().powi(k as i32)
    };
    (MIN_K..=max_k).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(max_k)
}
