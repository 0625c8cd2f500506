//! The random parts against the probabilities that theory gives them.

use std::collections::HashMap;

use bruteforce_verify::{Embedding, Kernels, Seed, SetSpace, Shape, SketchFilter, Space};
use cpsjoin::{CpsJoin, Params, Sampling};
use join_tests::{Case, all_kernels, answer, disjoint_pairs};
use minhash_lsh::{MinHashJoin, OneMapJoin, Variant, k_from_buckets};
use rand::seq::index;
use token_sets::{Join, SetId};

/// Asserts that `hits` of `trials` are within four standard deviations of probability `p`.
#[track_caller]
fn assert_rate(hits: usize, trials: usize, p: f64) {
    let (rate, deviation) = (hits as f64 / trials as f64, (p * (1.0 - p) / trials as f64).sqrt());
    assert!((rate - p).abs() <= 4.0 * deviation, "{rate} is not {p} ± {deviation}");
}

/// The sets of [`disjoint_pairs`] have one size, so they keep their order.
fn pairs(count: u32) -> impl Iterator<Item = (SetId, SetId)> + Clone {
    (0..count).map(|pair| (SetId(2 * pair), SetId(2 * pair + 1)))
}

fn embed(case: &Case, kernels: Kernels, positions: usize) -> Embedding {
    let sets = case.collection();
    SetSpace::new(&sets, case.predicate(), kernels)
        .embed(Shape::new(positions, 8).unwrap(), Seed(7))
}

fn distance(embedding: &Embedding, (a, b): (SetId, SetId)) -> u32 {
    embedding.sketch(a).iter().zip(embedding.sketch(b)).map(|(a, b)| (a ^ b).count_ones()).sum()
}

#[test]
fn minhashes_collide_at_the_jaccard_similarity() {
    // The tokens are runs of consecutive numbers, the worst case for a linear hash.
    for (shared, own) in [(1, 1), (2, 1), (0, 5), (10, 20), (90, 5)] {
        let case = Case::jaccard(disjoint_pairs(100, shared, own), 50);
        let jaccard = f64::from(shared) / f64::from(shared + 2 * own);
        for kernels in all_kernels().into_iter().filter(|&kernels| kernels != Kernels::Plain) {
            let embedding = embed(&case, kernels, 1000);
            let agreements =
                pairs(100).flat_map(|(a, b)| embedding.values(a).zip(embedding.values(b)));
            assert_rate(agreements.filter(|(a, b)| a == b).count(), 100 * 1000, jaccard);
            let differing: u32 = pairs(100).map(|pair| distance(&embedding, pair)).sum();
            assert_rate(differing as usize, 100 * 512, (1.0 - jaccard) / 2.0);
        }
    }
}

#[test]
fn zobrist_minhashes_collide_at_the_jaccard_similarity() {
    // Simple tabulation ties the hashes of different pairs together, so one pair is tried with
    // many functions.
    for (shared, own) in [(2, 1), (10, 20), (90, 5)] {
        let case = Case::jaccard(disjoint_pairs(1, shared, own), 50);
        let jaccard = f64::from(shared) / f64::from(shared + 2 * own);
        let embedding = embed(&case, Kernels::Plain, 4096);
        let agreements = embedding.values(SetId(0)).zip(embedding.values(SetId(1)));
        assert_rate(agreements.filter(|(a, b)| a == b).count(), 4096, jaccard);
        assert_rate(
            distance(&embedding, (SetId(0), SetId(1))) as usize,
            512,
            (1.0 - jaccard) / 2.0,
        );
    }
}

#[test]
fn a_minhash_is_each_token_of_its_set_equally_often() {
    let case = Case::jaccard(vec![(0..10).collect()], 50);
    for kernels in all_kernels() {
        let embedding = embed(&case, kernels, 4096);
        assert!(embedding.values(SetId(0)).all(|value| value < 10));
        for token in 0..10 {
            assert_rate(
                embedding.values(SetId(0)).filter(|&value| value == token).count(),
                4096,
                0.1,
            );
        }
    }
}

#[test]
fn sketches_reject_a_pair_at_the_threshold_just_under_delta_of_the_time() {
    // The cut-offs and tails are those of Binomial(512, (1 − λ) / 2), summed in exact fractions.
    for (shared, own, lambda, cutoff, tail) in [(10, 5, 0.5, 144, 0.0475), (16, 2, 0.8, 63, 0.0382)]
    {
        let case = Case::jaccard(disjoint_pairs(4000, shared, own), 50);
        for kernels in all_kernels() {
            let embedding = embed(&case, kernels, 1);
            assert_eq!(SketchFilter::new(&embedding, lambda, 0.05).cutoff(), cutoff);
            let rejected = pairs(4000).filter(|&pair| distance(&embedding, pair) > cutoff);
            assert_rate(rejected.count(), 4000, tail);
        }
    }
}

#[test]
fn guaranteed_minhash_finds_pairs_at_the_threshold_as_often_as_promised() {
    let case = Case::jaccard(disjoint_pairs(3000, 10, 5), 50);
    let sets = case.collection();
    for kernels in all_kernels() {
        let space = SetSpace::new(&sets, case.predicate(), kernels);
        for (k, recall, repetitions) in [(3, 0.9, 19), (2, 0.99, 19)] {
            let (join, mut found) =
                (MinHashJoin::guaranteed(&space, Some(k), Seed(1)).unwrap(), vec![]);
            assert_eq!(join.repetitions_for(recall), repetitions);
            for repetition in 0..repetitions {
                join.run(repetition, &mut found).unwrap();
            }
            let found = answer(&sets, &found).len();
            assert!(found as f64 >= recall * 3000.0, "{found} pairs on {kernels:?}");
            assert_rate(found, 3000, 1.0 - (1.0 - 0.5f64.powi(k as i32)).powi(repetitions as i32));
        }
    }
}

#[test]
fn the_printed_minhash_chooses_k_from_the_buckets_however_long_the_sets_are() {
    for universe in [150, 1500] {
        let draw = |seed, count| index::sample(&mut Seed(seed).rng(), universe, count).into_vec();
        let drawn = Vec::from_iter((0..4000).map(|set| draw(set, universe / 3)));
        // By k - 1: the buckets and their pairs, under orders of the tokens that the join never saw.
        let mut levels = [[0.0; 2]; 10];
        for trial in 1..=8 {
            let mut keys = vec![Vec::new(); drawn.len()];
            for (level, [buckets, pairs]) in (0..).zip(&mut levels) {
                let (ranks, mut sizes) = (draw(trial * 10_000 + level, universe), HashMap::new());
                for (key, set) in keys.iter_mut().zip(&drawn) {
                    key.push(set.iter().map(|&token| ranks[token]).min());
                    *sizes.entry(key.clone()).or_insert(0.0) += 1.0;
                }
                *buckets += sizes.len() as f64;
                *pairs += sizes.values().map(|size| size * (size - 1.0) / 2.0).sum::<f64>();
            }
        }
        let tokens = drawn.iter().map(|set| set.iter().map(|&token| token as u32).collect());
        let case = Case::jaccard(tokens.collect(), 50);
        let sets = case.collection();
        let space = SetSpace::new(&sets, case.predicate(), Kernels::Plain);
        let embedding = space.embed(Shape::new(12, 1).unwrap(), Seed(1));
        let join = OneMapJoin::prepare(&space, &embedding, Variant::Printed, 0.05, None, Seed(2));
        let cheap_buckets = k_from_buckets(&space, &embedding, 1, Seed(2));
        for (price, k) in [(10.0, join.unwrap().k()), (1.0, cheap_buckets)] {
            let cost = |k: usize| (price * levels[k - 1][0] + levels[k - 1][1]) * f64::from(1 << k);
            let least = (2..=10).map(cost).fold(f64::INFINITY, f64::min);
            assert!(cost(k) < 1.1 * least, "{k} at {price}: {levels:?}");
        }
    }
}

#[test]
fn a_node_splits_on_an_expected_one_over_lambda_positions() {
    // The root splits into pairs, which are leaves, so each split visits every set once.
    let case = Case::jaccard(disjoint_pairs(130, 10, 5), 40);
    let sets = case.collection();
    let space = SetSpace::new(&sets, case.predicate(), all_kernels()[0]);
    let embedding = space.embed(Params::FINAL.shape().unwrap(), Seed(1));
    let [splits, rounded] = [Sampling::Independent, Sampling::Rounded].map(|sampling| {
        let mut params = Params::FINAL;
        params.sampling = sampling;
        let join = CpsJoin::prepare(&space, &embedding, params, Seed(2)).unwrap();
        let visits = |repetition| join.run(repetition, &mut vec![]).unwrap().visits as usize;
        Vec::from_iter((0..3000).map(|repetition| visits(repetition) / 260 - 1))
    });
    assert!(rounded.iter().all(|count| (2..=3).contains(count)));
    assert_rate(rounded.iter().filter(|&&count| count == 3).count(), 3000, 0.5);
    let chance: f64 = 1.0 / (0.4 * 128.0);
    assert_rate(splits.iter().sum(), 3000 * 128, chance);
    assert_rate(splits.iter().filter(|&&count| count == 0).count(), 3000, (1.0 - chance).powi(128));
}
