//! The search for k.

use std::convert::Infallible;

use bruteforce_verify::Space;
use sketches::{Embedding, Seed};

use crate::Variant;
use crate::grouping::{Bucket, for_each_bucket};

const MIN_K: usize = 2;
const MAX_K: usize = 10;

/// One draw of the hash functions can put most records in one bucket, or none.
const TRIALS: u64 = 4;

/// Placing a record in a bucket takes about as long as this many sketch comparisons.
const SPLIT_COST: u64 = 4;

/// Entering a record in a hash map, and laying out its bucket, takes about this many; and with a list
/// for each bucket, this many.
const MAP_COST: f64 = 10.0;
const LISTS_COST: f64 = 30.0;

/// For the join that splits on one value at a time.
pub(crate) fn cheapest_k(space: &impl Space, embedding: &Embedding, seed: Seed) -> usize {
    search(space, embedding, seed, |placed| (SPLIT_COST * placed.iter().sum::<u64>()) as f64)
}

/// For the join that enters every record in a hash map.
pub(crate) fn cheapest_k_in_one_map(
    space: &impl Space,
    embedding: &Embedding,
    variant: Variant,
    seed: Seed,
) -> usize {
    search(space, embedding, seed.branch(u64::MAX), |placed| {
        let is_fresh = variant != Variant::StoredHashes;
        let hashing = if is_fresh { space.key_cost(placed.len()) } else { 0.0 };
        let entry = if variant == Variant::BucketLists { LISTS_COST } else { MAP_COST };
        TRIALS as f64 * hashing + entry * placed[0] as f64
    })
}

/// The k of least (splitting + bucket pairs) / λ^k: the cost of a repetition, times a number
/// in proportion to the repetitions that any given recall needs. `splitting` is told how many
/// records still share a bucket before each of the k values, in all trials together.
fn search(
    space: &impl Space,
    embedding: &Embedding,
    seed: Seed,
    splitting: impl Fn(&[u64]) -> f64,
) -> usize {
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
        (splitting(&records[..k]) + pairs[k] as f64) / space.collision_probability().powi(k as i32)
    };
    (MIN_K..=max_k).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(max_k)
}
