//! The shortcuts for clumps and for very many pairs, against the double loop.

use std::collections::BTreeSet;

use rand::RngExt;
use simjoin::Measure::{self, *};
use simjoin::{Algorithm, Keep, SimJoin, Stats, Tokens, Weights};
use sketches::Seed;

const MEASURES: [Measure; 6] = [Jaccard, Cosine, Dice, BraunBlanquet, Overlap, Containment];

/// Edited copies of a few templates that share words, among blank, equal and unrelated records.
fn lines(seed: u64) -> Vec<BTreeSet<u32>> {
    let mut rng = Seed(seed).rng();
    let (words, endings) = ([30, 2000][seed as usize % 2], [40, 1 << 20][seed as usize / 2 % 2]);
    let template = |_| Vec::from_iter((0..12).map(|_| rng.random_range(0..words)));
    let templates = Vec::from_iter((0..1 + seed % 7).map(template));
    let line = |_| {
        let mut line = BTreeSet::from_iter(templates[rng.random_range(0..templates.len())].clone());
        let kept = [1.0, 1.0, 1.0, 0.9, 0.7, 0.0][rng.random_range(0..6)];
        line.retain(|_| rng.random_bool(kept));
        line.extend((0..rng.random_range(0..3)).map(|_| rng.random_range(0..endings)));
        line
    };
    (0..900).map(line).collect()
}

/// `bruteforce` takes no shortcut, and other tests hold it to the double loop.
fn both(seed: u64) -> [SimJoin; 2] {
    both_at(seed, ["0.6", "0.75", "0.85"][seed as usize / 6 % 3])
}

fn both_at(seed: u64, threshold: &str) -> [SimJoin; 2] {
    let join = SimJoin::new(threshold).unwrap();
    let join = join.measure(MEASURES[seed as usize % 6]).threads(1 + seed as usize % 3);
    [join.clone(), join.algorithm(Algorithm::BruteForce)]
}

#[test]
fn dedup_keeps_the_same_records_for_the_same_reasons() {
    let mut shortened = 0;
    for seed in 0..60 {
        let keep =
            [Keep::First, Keep::Last, Keep::Longest, Keep::First, Keep::First][seed as usize % 5];
        let [auto, plain] =
            both(seed).map(|join| join.keep(keep).records(lines(seed)).unwrap().dedup().unwrap());
        assert_eq!(auto.result, plain.result, "seed {seed}");
        shortened += u32::from(2 * auto.stats.counters.reported < plain.stats.counters.reported);
    }
    assert!(shortened > 30, "{shortened}");
}

#[test]
fn dedup_finds_the_same_first_match_on_the_other_side() {
    let mut shortened = 0;
    for seed in 0..24 {
        let lines = lines(seed);
        let job =
            |join: SimJoin| join.records(&lines[..400]).unwrap().against(&lines[400..]).unwrap();
        let [auto, plain] = both(seed).map(|join| job(join).dedup().unwrap());
        assert_eq!(auto.result, plain.result, "seed {seed}");
        shortened += u32::from(2 * auto.stats.counters.reported < plain.stats.counters.reported);
    }
    assert!(shortened > 2, "{shortened}");
}

#[test]
fn clusters_are_the_same() {
    let mut shortened = 0;
    for seed in 0..60 {
        let [auto, plain] =
            both(seed).map(|join| join.records(lines(seed)).unwrap().clusters().unwrap());
        assert_eq!(auto.result, plain.result, "seed {seed}");
        shortened += u32::from(2 * auto.stats.counters.reported < plain.stats.counters.reported);
    }
    assert!(shortened > 30, "{shortened}");
}

/// Keeps some records, keeps them against others, and finds their clusters.
fn assert_same_outcomes(seed: u64, joins: [SimJoin; 2], lines: &[String]) -> [Stats; 2] {
    let keep = [Keep::First, Keep::Last, Keep::Longest][seed as usize % 3];
    let [auto, plain] = joins.map(|join| {
        let job = |lines: &[String]| join.clone().keep(keep).records(lines).unwrap();
        let against = job(&lines[..400]).against(&lines[400..]).unwrap().dedup().unwrap();
        let dedup = job(lines).dedup().unwrap();
        ((dedup.result, against.result, job(lines).clusters().unwrap().result), dedup.stats)
    });
    assert!(auto.0 == plain.0, "seed {seed}");
    [auto.1, plain.1]
}

fn texts(seed: u64) -> Vec<String> {
    let text = |line: &BTreeSet<u32>| line.iter().map(|word| format!("w{word} ")).collect();
    lines(seed).iter().map(text).collect()
}

#[test]
fn weighted_clumps_give_the_same_outcomes() {
    let mut shortened = 0;
    for seed in 0..12 {
        let [auto, plain] = both_at(seed, "0.3");
        let joins =
            [auto, plain.algorithm(Algorithm::Counting)].map(|join| join.weights(Weights::Idf));
        let [auto, plain] = assert_same_outcomes(seed, joins, &texts(seed));
        shortened += u32::from(2 * auto.counters.reported < plain.counters.reported);
    }
    assert!(shortened > 3, "{shortened}");
}

#[test]
fn clumps_on_disk_give_the_same_outcomes() {
    let mut shortened = 0;
    for seed in 0..12 {
        // One very long record sends shingles to disk.
        let mut texts = texts(seed);
        texts[0] = format!("{} ", "x".repeat(50)).repeat(6000);
        let joins = both_at(seed, "0.3").map(|join| join.tokens(Tokens::Shingles(3)));
        let [auto, plain] = assert_same_outcomes(seed, joins, &texts);
        assert_eq!(auto.algorithm, Algorithm::HashedPrefix);
        shortened += u32::from(2 * auto.counters.reported < plain.counters.reported);
    }
    assert!(shortened > 3, "{shortened}");
}

#[test]
fn many_pairs_come_in_the_same_order_with_the_same_scores() {
    let mut unsorted = 0;
    for seed in 0..36 {
        let lines = lines(seed);
        let (left, right) = lines.split_at(if seed % 5 < 3 { lines.len() } else { 300 });
        let [auto, plain] = both(seed).map(|join| {
            let job = join.records(left).unwrap();
            if right.is_empty() { job } else { job.against(right).unwrap() }.pairs().unwrap()
        });
        assert!(auto.result == plain.result, "seed {seed}");
        unsorted += u32::from(auto.stats.plan == "sliced, in input order");
    }
    assert!(unsorted > 24, "{unsorted}");
}

#[test]
fn the_work_on_a_clump_does_not_grow_with_its_pairs() {
    for clumps in [1, 20] {
        let line = |at: u32| {
            Vec::from_iter((0..12).map(|word| at % clumps * 12 + word).chain([1000 + at]))
        };
        let job = || SimJoin::new(0.8).unwrap().records((0..20_000).map(line)).unwrap();
        let (dedup, clusters) = (job().dedup().unwrap(), job().clusters().unwrap());
        assert!(dedup.result.kept.into_iter().eq(0..clumps as usize));
        assert!(clusters.result.into_iter().eq((0..20_000).map(|at| at % clumps as usize)));
        assert!(dedup.stats.counters.reported + clusters.stats.counters.reported <= 40_000);
    }
}

/// The short line is in every other, but drops none. It may or may not be among the sampled sets.
#[test]
fn a_line_that_all_others_contain_does_not_bring_back_the_pairs() {
    for (lines, weights) in (600..640).zip([Weights::None, Weights::Idf].into_iter().cycle()) {
        let line = |at: u32| {
            Vec::from_iter((0..if at == 0 { 2 } else { 30 }).chain((at > 0).then_some(100 + at)))
        };
        let join = SimJoin::new(0.7).unwrap().measure(Containment).weights(weights);
        let dedup = join.records((0..lines).map(line)).unwrap().dedup().unwrap();
        assert_eq!(dedup.result.kept, [0, 1]);
        assert!(dedup.stats.counters.reported <= 2 * u64::from(lines), "{lines}");
    }
}

#[test]
fn a_clump_that_starts_late_on_the_other_side_is_not_joined_whole() {
    let similar = |at: u32| Vec::from_iter((0..12).chain([100 + at]));
    let unrelated = |at: u32| Vec::from_iter(100_000 + 13 * at..100_000 + 13 * (at + 1));
    let old = (0..1500).map(unrelated).chain((3000..6000).map(similar));
    let job = SimJoin::new(0.8).unwrap().records((0..3000).map(similar)).unwrap();
    let dedup = job.against(old).unwrap().dedup().unwrap();
    assert!(dedup.result.kept.is_empty() && dedup.result.removed.iter().all(|it| it.kept == 1500));
    assert!(dedup.stats.counters.reported < 3000 * 100, "{}", dedup.stats.counters.reported);
}

#[test]
fn every_shortcut_keeps_both_directions_of_tversky_s_index() {
    for seed in 0..9 {
        let measure = join_tests::measures()[6 + seed as usize % 3];
        let [auto, plain] = both_at(seed, "0.6").map(|join| join.measure(measure));
        let [ours, theirs] = [&auto, &plain].map(|join| join.records(lines(seed)).unwrap());
        assert!(ours.pairs().unwrap().result == theirs.pairs().unwrap().result, "seed {seed}");
        let (mut joins, mut texts) = ([auto, plain], texts(seed));
        if seed / 3 == 1 {
            joins[1] = joins[1].clone().algorithm(Algorithm::Counting);
            joins = joins.map(|join| join.weights(Weights::Idf));
        } else if seed / 3 == 2 {
            texts[0] = format!("{} ", "x".repeat(50)).repeat(6000);
            joins = joins.map(|join| join.tokens(Tokens::Shingles(3)));
        }
        assert_same_outcomes(seed, joins, &texts);
    }
}
