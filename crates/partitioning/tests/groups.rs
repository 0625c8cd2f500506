//! Whether the pairs of a double loop meet in a group, and whether the groups stay small.

use std::collections::{BTreeSet, HashMap};

use join_tests::{Case, clumpy_sets, disjoint_pairs};
use partitioning::{Packer, Partitioning, Request, Sampled, owner};

struct Divided {
    scheme: &'static str,
    /// By record.
    groups: Vec<Vec<u64>>,
    /// The largest group, over the size that was asked for.
    overflow: f64,
}

/// Into groups of `1 / parts` of the data, planned from every other record.
fn divide(case: &Case, parts: f64, recall: f64, seed: u64) -> Divided {
    divide_sampling(2, case, parts, recall, seed)
}

fn divide_sampling(gap: usize, case: &Case, parts: f64, recall: f64, seed: u64) -> Divided {
    let mut packer = Packer::default();
    let sets = Vec::from_iter(case.records.iter().map(|record| {
        record.iter().for_each(|token| packer.add(&token.to_string()));
        packer.finish().to_vec()
    }));
    let all = Vec::from_iter((0..).zip(&sets).map(|(number, set)| Sampled {
        set,
        is_right: case.left.is_some_and(|left| number >= left),
        bytes: set.len() as f64,
    }));
    let bytes = [false, true]
        .map(|side| all.iter().filter(|one| one.is_right == side).map(|one| one.bytes).sum());
    let (two_sided, group_bytes) = (case.left.is_some(), bytes.iter().sum::<f64>() / parts);
    let mut request = Request::new(case.predicate(), 0.0, group_bytes);
    (request.recall, request.seed) = (recall, seed);
    (request.two_sided, request.bytes) = (two_sided, bytes);
    let sample = all.iter().step_by(gap).filter(|one| !one.set.is_empty());
    let sample =
        Vec::from_iter(sample.map(|&one| Sampled { bytes: gap as f64 * one.bytes, ..one }));
    let plan = Partitioning::new(request, &sample);

    let (mut groups, mut sizes) = (Vec::new(), HashMap::new());
    for one in all {
        let own = if one.set.is_empty() { vec![] } else { plan.groups_of(one.set, one.is_right) };
        own.iter().for_each(|&group| *sizes.entry(group).or_insert(0.0) += one.bytes);
        groups.push(own);
    }
    let overflow = sizes.into_values().fold(0.0, f64::max) / group_bytes;
    Divided { scheme: plan.scheme(), groups, overflow }
}

impl Divided {
    fn meets(&self, &(x, y): &(u32, u32)) -> bool {
        owner(&self.groups[x as usize], &self.groups[y as usize]).is_some()
    }
}

#[test]
fn an_exact_plan_loses_no_pair_in_any_measure() {
    let mut schemes = BTreeSet::new();
    for (seed, measure) in (0..).zip(join_tests::measures()) {
        for (universe, left) in [(40, None), (40, Some(60)), (9000, None), (9000, Some(150))] {
            let records = clumpy_sets(seed, 300, 14, universe);
            let case = Case { records, left, measure, percent: [55, 80][seed as usize % 2] };
            let pairs = case.double_loop();
            assert!(!pairs.is_empty());
            for parts in [2.0, 7.0, 30.0] {
                let divided = divide(&case, parts, 1.0, seed);
                assert!(pairs.iter().all(|pair| divided.meets(pair)), "{measure}, {parts} parts");
                schemes.insert(divided.scheme);
            }
        }
    }
    assert_eq!(Vec::from_iter(schemes), ["blocks", "prefixes"]);
}

#[test]
fn a_token_that_half_the_sets_start_with_makes_no_large_group() {
    let record = |i: u32| if i % 4 < 2 { vec![0, i + 1] } else { vec![i + 1, i + 100_000] };
    let case = Case::jaccard((0..8000).map(record).collect(), 30);
    for recall in [1.0, 0.9] {
        let Divided { overflow, .. } = divide(&case, 20.0, recall, 1);
        assert!(overflow < 1.5, "{overflow} at a recall of {recall}");
    }
}

#[test]
fn groups_stay_small_when_a_sampled_set_stands_for_more_than_a_group() {
    let case = Case::jaccard(disjoint_pairs(10_000, 4, 1), 80);
    for recall in [1.0, 0.9] {
        let Divided { overflow, .. } = divide_sampling(400, &case, 100.0, recall, 1);
        assert!(overflow < 1.5, "{overflow} at a recall of {recall}");
    }
}

#[test]
fn paths_keep_the_promise_for_pairs_exactly_at_the_threshold() {
    // Tokens that all sets have make large nodes, and so a deep tree.
    for common in [0, 6] {
        let mut records = disjoint_pairs(500, 20 - common, 10);
        records.iter_mut().for_each(|record| record.extend((0..common).map(|token| !token)));
        let case = Case::jaccard(records, 50);
        let mut missed = 0;
        for seed in 0..20 {
            let divided = divide(&case, 60.0, 0.6, seed);
            assert_eq!(divided.scheme, "paths");
            missed += (0..500).filter(|pair| !divided.meets(&(2 * pair, 2 * pair + 1))).count();
        }
        // The bound is 0.05 · (1 − 0.6) of 10,000 pairs.
        assert!((1..=200).contains(&missed), "{missed} pairs missed");
    }
}
