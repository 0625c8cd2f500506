//! The search for k.

use std::convert::Infallible;

use bruteforce_verify::Space;
use sketches::{Embedding, Seed};

use crate::grouping::{Bucket, for_each_bucket};

const MIN_K: usize = 2;
const MAX_K: usize = 10;

/// One draw of the hash functions can put most records in one bucket, or none.
const TRIALS: u64 = 4;

/// Placing a record in a bucket takes about as long as this many sketch comparisons.
const SPLIT_COST: u64 = 4;

/// The buckets of the keys of one length, in all trials together.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Those that hold a pair, and the records and the pairs in them.
    buckets: u64,
    records: u64,
    pairs: u64,
}

/// For the join that splits on one value at a time, and drops a record as soon as it is alone.
pub(crate) fn cheapest_k(space: &impl Space, embedding: &Embedding, seed: Seed) -> usize {
    search(space, embedding, seed, |shorter, _| {
        SPLIT_COST * shorter.iter().map(|level| level.records).sum::<u64>()
    })
}

/// The paper's search for k, which looks at nothing but the number of buckets and their sizes. A
/// bucket costs as much as `bucket_price` sketch comparisons.
pub fn k_from_buckets(
    space: &impl Space,
    embedding: &Embedding,
    bucket_price: u32,
    seed: Seed,
) -> usize {
    let all = TRIALS * space.sides().total() as u64;
    search(space, embedding, seed.branch(u64::MAX), |_, level| {
        let lone_records = all - level.records;
        u64::from(bucket_price) * (level.buckets + lone_records)
    })
}

/// The k of least (splitting + bucket pairs) / λ^k: the cost of a repetition, times a number
/// in proportion to the repetitions that any given recall needs. `splitting` is shown the levels of
/// the shorter keys, and that of k.
fn search(
    space: &impl Space,
    embedding: &Embedding,
    seed: Seed,
    splitting: impl Fn(&[Level], Level) -> u64,
) -> usize {
    let (sides, max_k) = (space.sides(), MAX_K.min(embedding.shape().positions()));
    let mut levels = [Level::default(); MAX_K + 1];
    for trial in 0..TRIALS {
        let count = |Bucket { length, ids, .. }: Bucket| {
            let level = &mut levels[length];
            level.buckets += 1;
            level.records += ids.len() as u64;
            level.pairs += sides.pairs_among(ids);
            Ok::<_, Infallible>(true)
        };
        let Ok(()) = for_each_bucket(sides, embedding, max_k, seed.branch(trial), count);
    }
    let cost = |k: usize| {
        let repetition = splitting(&levels[..k], levels[k]) as f64 + levels[k].pairs as f64;
        repetition / space.collision_probability().powi(k as i32)
    };
    (MIN_K..=max_k).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(max_k)
}
