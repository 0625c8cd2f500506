//! The search against scoring every pair, on sets with frequent tokens, rare ones and ties.

use std::collections::BTreeMap;

use counting_join::{Index, WeightedSets, Weights};
use cpu_kernels::{Backend, Kernels};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use token_sets::Measure::{self, *};
use token_sets::Records;

type Vector = BTreeMap<u32, f64>;

const PROBES: u32 = 12;

/// Token t comes with a probability of about 1 / t. One set in four is a changed copy.
fn vectors(rng: &mut Xoshiro256PlusPlus, count: usize, longest: usize) -> Vec<Vector> {
    let mut all: Vec<Vector> = Vec::new();
    while all.len() < count {
        let (mut vector, mut more) = (Vector::new(), rng.random_range(1..=longest));
        if !all.is_empty() && rng.random_bool(0.25) {
            (vector, more) = (all[rng.random_range(0..all.len().min(20))].clone(), more % 3);
        }
        for _ in 0..more {
            let token = (200.0 * longest as f64).powf(rng.random::<f64>()) as u32;
            vector.insert(token, f64::from(rng.random_range(1..9u8)) / 4.0);
        }
        all.push(vector);
    }
    all
}

fn similarity(measure: Measure, x: &Vector, y: &Vector) -> f64 {
    let overlap = |x: &Vector, y: &Vector| -> f64 {
        let shared = x.iter().filter_map(|(token, &a)| Some((a, *y.get(token)?)));
        shared.map(|(a, b)| if measure == Cosine { a * b } else { a.min(b) }).sum()
    };
    let shared = overlap(x, y);
    let total = |it: &Vector| it.values().map(|&a| if measure == Cosine { a * a } else { a }).sum();
    let (x, y): (f64, f64) = (total(x), total(y));
    join_tests::similarity(measure, shared, x, y)
}

/// The crate's weights of a kind, which it also puts into `vectors`.
fn weigh(kind: usize, vectors: &mut [Vector], records: &Records) -> Weights {
    let mut frequencies = Vector::new();
    vectors
        .iter()
        .flat_map(Vector::keys)
        .for_each(|&it| *frequencies.entry(it).or_default() += 1.0);
    let records_and_one = vectors.len() as f64 + 1.0;
    for (token, weight) in vectors.iter_mut().flatten() {
        *weight = [1.0, (records_and_one / (1.0 + frequencies[token])).ln() + 1.0, *weight][kind];
    }
    match kind {
        0 => Weights::Equal,
        1 => Weights::idf(records),
        _ => Weights::ByEntry(vectors.iter().flat_map(Vector::values).copied().collect()),
    }
}

fn check(seed: u64, count: usize, longest: usize, measure: Measure, kind: usize) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut vectors = vectors(&mut rng, count, longest);
    let records = Records::from_iter(vectors.iter().map(|it| Vec::from_iter(it.keys().copied())));
    let weights = weigh(kind, &mut vectors, &records);
    let threshold = [None, None, Some("0.25"), Some("0.5"), Some("1")][rng.random_range(0..5)];
    let least = threshold.map_or(1e-6, |it| it.parse::<f64>().unwrap() - 1e-11);
    let sets =
        WeightedSets::new(records, weights, measure, threshold.map(|it| it.parse().unwrap()));
    let (backends, probes) =
        (Backend::available(), Vec::from_iter(0..PROBES.min(count as u32 / 2)));
    let kernels = Kernels::Tuned(backends[seed as usize % backends.len()]);
    let index =
        Index::new(&sets, sets.by_total(probes.len() as u32..count as u32), &probes, kernels);
    let mut searcher = index.searcher();
    for &probe in &probes {
        let score = |slot| {
            similarity(measure, &vectors[probe as usize], &vectors[index.record(slot) as usize])
        };
        let mut expected = Vec::from_iter((0..index.slots()).map(|slot| (slot, score(slot))));
        expected.retain(|it| it.1 >= least);
        let first = rng.random_range(0..index.slots());
        let mut all = Vec::from_iter(searcher.all(probe, first).iter().map(|it| it.slot));
        all.sort_unstable();
        let later = expected.iter().map(|it| it.0).filter(|&slot| slot >= first);
        assert_eq!(all, Vec::from_iter(later), "seed {seed}, probe {probe}");

        let rank = |slot| Some(index.record(slot)).filter(|record| record % 5 > 0);
        expected.retain(|it| rank(it.0).is_some());
        expected.sort_by_key(|&(slot, score)| (-(score * 1e9).round() as i64, rank(slot)));
        for most in [1, 4, 100] {
            let best = searcher.best(probe, most, rank);
            assert_eq!(best.len(), most.min(expected.len()), "seed {seed}, probe {probe}");
            for (found, &(slot, score)) in best.iter().zip(&expected) {
                assert_eq!(found.slot, slot, "seed {seed}, probe {probe}");
                assert!((found.score.similarity - score).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn every_measure_and_kind_of_weight_agrees_with_a_double_loop() {
    for seed in 0..189 {
        let (count, longest) =
            [(40, 6), (700, 30), (3000, 4), (900, 9), (2, 3), (600, 2), (1500, 14)][seed % 7];
        check(seed as u64, count, longest, join_tests::measures()[seed % 9], seed / 63);
    }
}

#[test]
fn counts_that_overflow_lose_no_match() {
    (0..3).for_each(|kind| check(kind as u64, 10, 90_000, Cosine, kind));
}
