//! What CPSJoin and MinHash would cost, from the similarities of sampled pairs.
//!
//! A set shares its bucket after k hash values with each other set with probability J^k. That
//! gives the bucket sizes at every depth, and from those the placements and the comparisons.

use bruteforce_verify::{Marks, SetSpace, Space};
use cpsjoin::Params;
use rand::RngExt;
use sketches::{Seed, hashing_steps};
use token_sets::{Collection, Counters, Measure, SetId};

use crate::options::Algorithm;

/// CPSJoin brute-forces nodes of up to this many sets. The paper's 250 suits scalar code; with
/// vector kernels a comparison is much cheaper against a placement, and larger leaves pay.
pub(crate) const LIMIT: usize = 2000;

/// The same for CPSJoin on one position, whose leaves are best much smaller. See [`single_limit`].
const SINGLE_LIMITS: (f64, f64) = (120.0, 1000.0);

pub(crate) fn single_params(limit: usize) -> cpsjoin_single::Params {
    let mut params = cpsjoin_single::Params::default();
    params.limit = limit;
    params
}

const SAMPLED_SETS: usize = 32;
const OTHERS_PER_SET: usize = 128;
const DEPTHS: usize = 24;
const KEY_LENGTHS: std::ops::RangeInclusive<usize> = 2..=10;

/// Undoing 128 hashes, and writing them and the sketch to fresh memory.
const HASHING_COST_PER_SET: f64 = 3500.0;
/// Fetching a hash value, placing the set in a bucket, and fetching its sketch there.
const VISIT_COST: f64 = 200.0;
/// Comparing two 512-bit sketches, in vectors that a small bucket does not fill.
const COMPARISON_COST: f64 = 9.0;
/// Verifying a pair, and sorting it among the others.
const RESULT_COST: f64 = 600.0;

/// An estimate without the answer must overshoot, by about this factor in the missing pairs.
const MARGIN: f64 = 3.0;

/// The model gives a set buckets of the mean size. Real ones vary widely, and CPSJoin on one
/// position saves the rest of its cost by ending each at its own depth.
const ADAPTED_SHARE: f64 = 0.8;

/// What estimating the recall adds to a join, from sampling or from twins.
const ESTIMATING: f64 = 1.25;

pub(super) fn embedding_cost(sets: &Collection) -> f64 {
    let shape = Params::FINAL.shape().expect("the paper's parameters are valid");
    hashing_steps(sets, shape) + HASHING_COST_PER_SET * sets.len() as f64
}

/// The cost of repetitions that have been run.
pub(super) fn repetition_cost(counters: Counters) -> f64 {
    cost(counters.visits as f64, counters.pre_candidates as f64, counters.reported as f64)
}

fn cost(visits: f64, comparisons: f64, results: f64) -> f64 {
    VISIT_COST * visits + COMPARISON_COST * comparisons + RESULT_COST * results
}

/// With the hashing, and the estimate of the recall.
pub(super) struct HashingCosts {
    pub(super) each: [(Algorithm, f64); 3],
    pub(super) tuning: Tuning,
}

/// The cheapest settings.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// MinHash's key length. Its own search has the costs of scalar code.
    pub(crate) k: usize,
    pub(crate) single_limit: usize,
}

/// One set's expected company.
struct Neighbours {
    /// By depth: the sets in its bucket that it could pair with.
    in_bucket: [f64; DEPTHS + 1],
    matches: f64,
}

impl HashingCosts {
    pub(super) fn estimate(space: &SetSpace, recall: f64) -> Self {
        let (sets, lambda) = (space.sets(), space.collision_probability());
        let sample = sample(space);
        let scale = sets.len() as f64 / sample.len().max(1) as f64;
        // A pair that a repetition finds with probability p needs this over p of them.
        let effort = (MARGIN / (1.0 - recall)).ln();

        let cpsjoin = sample.iter().map(|Neighbours { in_bucket, matches }| {
            let bound = (1.0 - Params::FINAL.epsilon) * lambda;
            let stops = |&depth: &usize| {
                in_bucket[depth] <= LIMIT as f64 || in_bucket[depth + 1] > bound * in_bucket[depth]
            };
            let depth = (0..DEPTHS).find(stops).unwrap_or(DEPTHS);
            let copies = |depth: usize| lambda.powi(-(depth as i32));
            // A pair at the threshold has a Poisson number of common children, of mean 1.
            let survival = (0..depth).fold(1.0, |alive: f64, _| 1.0 - (-alive).exp());
            let repetitions = (effort / -(1.0 - survival.min(0.9)).ln()).max(1.0);
            repetitions
                * cost(
                    (0..=depth).map(copies).sum(),
                    copies(depth) * in_bucket[depth] / 2.0,
                    matches / 2.0,
                )
        });
        let single_limit = single_limit(&sample, lambda);
        let params = single_params(single_limit);
        let single = sample.iter().map(|Neighbours { in_bucket, matches }| {
            let stops = |&depth: &usize| {
                let bound = (1.0 - params.epsilon(in_bucket[depth])) * lambda;
                in_bucket[depth] <= params.limit as f64
                    || depth > 0 && in_bucket[depth + 1] > bound * in_bucket[depth]
            };
            let depth = (0..DEPTHS).find(stops).unwrap_or(DEPTHS);
            let found = lambda.powi(depth as i32);
            let repetitions = (effort / -(1.0 - found.min(0.9)).ln()).max(1.0);
            repetitions * cost(depth.max(1) as f64, in_bucket[depth] / 2.0, found * matches / 2.0)
        });
        let minhash = KEY_LENGTHS.map(|k| {
            let each = sample.iter().map(|Neighbours { in_bucket, matches }| {
                let visits =
                    in_bucket[..k].iter().map(|others| others.min(1.0)).sum::<f64>().max(1.0);
                let found = lambda.powi(k as i32);
                effort / found * cost(visits, in_bucket[k] / 2.0, found * matches / 2.0)
            });
            (each.sum::<f64>(), k)
        });
        let (minhash, k) = minhash.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a key length");
        let embedding = embedding_cost(sets);
        let each = [
            (Algorithm::CpsJoin, cpsjoin.sum::<f64>()),
            (Algorithm::CpsJoinSingle, ADAPTED_SHARE * single.sum::<f64>()),
            (Algorithm::MinHash, minhash),
        ];
        let whole = |(algorithm, cost)| (algorithm, ESTIMATING * (embedding + scale * cost));
        Self { each: each.map(whole), tuning: Tuning { k, single_limit } }
    }
}

/// The least bucket that pays for a further split, for the median set. A split costs a visit, and
/// takes 1/λ times the repetitions of all visits before it. So deep trees want larger leaves.
fn single_limit(sample: &[Neighbours], lambda: f64) -> usize {
    let of_set = |Neighbours { in_bucket, .. }: &Neighbours| {
        let break_even = |depth: usize| {
            let visits = (depth + 1) as f64 / lambda - depth as f64;
            let saved = 1.0 - in_bucket[depth + 1] / in_bucket[depth].max(1.0) / lambda;
            visits * VISIT_COST / (saved.max(0.5) * COMPARISON_COST / 2.0)
        };
        let depth = (0..DEPTHS).find(|&depth| in_bucket[depth] <= break_even(depth));
        break_even(depth.unwrap_or(DEPTHS - 1)).clamp(SINGLE_LIMITS.0, SINGLE_LIMITS.1) as usize
    };
    let mut limits = Vec::from_iter(sample.iter().map(of_set));
    limits.sort_unstable();
    limits.get(limits.len() / 2).map_or(SINGLE_LIMITS.0 as usize, |&median| median)
}

fn sample(space: &SetSpace) -> Vec<Neighbours> {
    let (sets, mut rng) = (space.sets(), Seed(0).rng());
    let (mut marks, mut sample) = (Marks::new(sets), Vec::new());
    for id in sets.sides().ids().step_by(sets.len().div_ceil(SAMPLED_SETS).max(1)) {
        let opposite = sets.sides().opposite(id);
        let mut neighbours = Neighbours { in_bucket: [0.0; DEPTHS + 1], matches: 0.0 };
        let weight = f64::from(opposite.end.0 - opposite.start.0) / OTHERS_PER_SET as f64;
        for _ in (0..OTHERS_PER_SET).take_while(|_| !opposite.is_empty()) {
            let other = SetId(rng.random_range(opposite.start.0..opposite.end.0));
            if other == id {
                continue;
            }
            let overlap = marks.overlap(id, other);
            let [x, y] = [id, other].map(|id| sets.sizes()[id.index()]);
            let jaccard = Measure::Jaccard.similarity(overlap, x, y);
            neighbours.in_bucket.iter_mut().fold(weight, |share, total| {
                *total += share;
                share * jaccard
            });
            neighbours.matches += weight * f64::from(space.predicate().holds(overlap, x, y));
        }
        sample.push(neighbours);
    }
    sample
}
