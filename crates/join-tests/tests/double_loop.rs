//! Every algorithm, on every set of kernels, against the double loop.

use allpairs::AllPairs;
use bayeslsh::{Bands, BayesLsh};
use bitmap_join::{BitmapJoin, Layout};
use bruteforce_verify::budgeted::WIDTHS;
use bruteforce_verify::{DistinctPairs, Exhaustive, Kernels, Seed, SetSpace, Space};
use cpsjoin::{CpsJoin, Params, Sampling, Splitting, Stopping};
use cpsjoin_single::SingleJoin;
use groupjoin::GroupJoin;
use join_tests::{Answer, Case, all_kernels, answer, clumpy_sets, disjoint_pairs, measures};
use minhash_lsh::{MinHashJoin, OneMapJoin, Variant};
use ppjoin::PpJoin;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use sliced_join::{Part, SlicedJoin};
use token_sets::Measure::*;
use token_sets::{Counters, Join, Measure, Pair, Sink, Stopped};

#[derive(Clone, Copy, Debug)]
enum Algorithm {
    Exhaustive,
    AllPairs,
    PpJoin,
    GroupJoin,
    Sliced(Part),
    Cps(Stopping, usize),
    CpsRead(Sampling, Splitting),
    Single(usize),
    MinHash,
    OneMap(Variant),
    Guaranteed,
    BayesOnAllPairs,
    BayesOnBands,
}

const EXACT: [Algorithm; 6] = [
    Algorithm::Exhaustive,
    Algorithm::AllPairs,
    Algorithm::PpJoin,
    Algorithm::GroupJoin,
    Algorithm::Sliced(Part::Whole),
    Algorithm::Sliced(Part::Prefix),
];

const APPROXIMATE: [Algorithm; 16] = [
    Algorithm::Cps(Stopping::Adaptive, 250),
    Algorithm::Cps(Stopping::Adaptive, 5),
    Algorithm::Cps(Stopping::AdaptiveExact, 5),
    Algorithm::Cps(Stopping::Individual, 5),
    Algorithm::Cps(Stopping::Global, 5),
    Algorithm::CpsRead(Sampling::Rounded, Splitting::Lists),
    Algorithm::Single(60),
    Algorithm::Single(5),
    Algorithm::MinHash,
    Algorithm::OneMap(Variant::Printed),
    Algorithm::OneMap(Variant::StoredHashes),
    Algorithm::OneMap(Variant::BucketLists),
    Algorithm::OneMap(Variant::StoredHashesAndLists),
    Algorithm::Guaranteed,
    Algorithm::BayesOnAllPairs,
    Algorithm::BayesOnBands,
];

/// Prepares `algorithm` and runs it enough to find most pairs.
fn run(
    algorithm: Algorithm,
    space: &SetSpace,
    seed: u64,
    sink: &mut dyn Sink,
) -> Result<Counters, Stopped> {
    let mut params = Params::FINAL;
    params.sketch_words = 2;
    if let Algorithm::Cps(stopping, limit) = algorithm {
        (params.stopping, params.limit) = (stopping, limit);
    } else if let Algorithm::CpsRead(sampling, splitting) = algorithm {
        (params.sampling, params.splitting, params.limit) = (sampling, splitting, 5);
    }
    let (hashing, seed) = (Seed(seed).branch(0), Seed(seed).branch(1));
    let embedding;
    let (join, repetitions): (Box<dyn Join>, u64) = match algorithm {
        Algorithm::Exhaustive => (Box::new(Exhaustive::new(space)), 1),
        Algorithm::AllPairs => (Box::new(AllPairs::new(space)), 1),
        Algorithm::PpJoin => (Box::new(PpJoin::new(space)), 1),
        Algorithm::GroupJoin => (Box::new(GroupJoin::prepare(space)), 1),
        Algorithm::Sliced(part) => (Box::new(SlicedJoin::new(space, part)), 1),
        Algorithm::Cps(..) | Algorithm::CpsRead(..) => {
            embedding = space.embed(params.shape().unwrap(), hashing);
            (Box::new(CpsJoin::prepare(space, &embedding, params, seed).unwrap()), 8)
        }
        Algorithm::MinHash => {
            embedding = space.embed(params.shape().unwrap(), hashing);
            let join = MinHashJoin::prepare(space, &embedding, params.delta, None, seed).unwrap();
            let repetitions = join.repetitions_for(0.9);
            (Box::new(join), repetitions)
        }
        Algorithm::Single(limit) => {
            let mut params = cpsjoin_single::Params::default();
            (params.sketch_words, params.limit) = (2, limit);
            embedding = space.embed(params.shape().unwrap(), hashing);
            (Box::new(SingleJoin::prepare(space, &embedding, params, seed).unwrap()), 16)
        }
        Algorithm::OneMap(variant) => {
            embedding = space.embed(params.shape().unwrap(), hashing);
            let join = OneMapJoin::prepare(space, &embedding, variant, params.delta, None, seed);
            let join = join.unwrap();
            let chance = space.collision_probability().powi(join.k() as i32);
            (Box::new(join), (10f64.ln() / chance).ceil() as u64)
        }
        Algorithm::Guaranteed => {
            let join = MinHashJoin::guaranteed(space, None, seed).unwrap();
            let repetitions = join.repetitions_for(0.9);
            (Box::new(join), repetitions)
        }
        Algorithm::BayesOnAllPairs => {
            (Box::new(BayesLsh::prepare(space, AllPairs::new(space), seed).unwrap()), 1)
        }
        Algorithm::BayesOnBands => {
            let bands = Bands::prepare(space, hashing).unwrap();
            (Box::new(BayesLsh::prepare(space, bands, seed).unwrap()), 1)
        }
    };
    let mut counters = Counters::default();
    for repetition in 0..repetitions {
        counters += join.run(repetition, sink)?;
    }
    Ok(counters)
}

fn solve(algorithm: Algorithm, case: &Case, kernels: Kernels, seed: u64) -> (Answer, Counters) {
    let (sets, mut pairs) = (case.collection(), Vec::new());
    let space = SetSpace::new(&sets, case.predicate(), kernels);
    let counters = run(algorithm, &space, seed, &mut pairs).unwrap();
    assert!(pairs.iter().all(|pair| pair.left < pair.right));
    assert_eq!(counters.reported, pairs.len() as u64);
    assert!(
        counters.pre_candidates >= counters.candidates && counters.candidates >= counters.reported
    );
    (answer(&sets, &pairs), counters)
}

/// The answers of five seeds together, which miss a given pair almost never.
fn solve_thoroughly(algorithm: Algorithm, case: &Case, kernels: Kernels) -> Answer {
    (0..5).flat_map(|seed| solve(algorithm, case, kernels, seed).0).collect()
}

fn cases(
    measures: &[Measure],
    least_percent: u32,
    most_sets: usize,
) -> impl Strategy<Value = Case> + use<> {
    let shape = select(&[(3, 8), (8, 40), (10, 5000), (40, 100), (60, 20_000), (300, 1500)]);
    let left = prop::option::of(0.0..1.2f64);
    (any::<u64>(), 0..most_sets, shape, left, select(measures.to_vec()), least_percent..=100)
        .prop_map(|(seed, count, (size, universe), left, measure, percent)| {
            let count = count.min(12_000 / size);
            let left = left.map(|share| (share.min(1.0) * count as f64) as u32);
            Case { records: clumpy_sets(seed, count, size, universe), left, measure, percent }
        })
}

fn layouts() -> impl Iterator<Item = Layout> {
    let strategies = [bitmap_join::Strategy::Scan, bitmap_join::Strategy::Prefix];
    strategies.into_iter().flat_map(|strategy| WIDTHS.map(|words| Layout::new(strategy, words)))
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn exact_joins_report_each_true_pair_once(
        case in cases(&[&[Jaccard], &measures()[..]].concat(), 1, 700),
    ) {
        let truth = case.double_loop();
        for algorithm in EXACT {
            let (_, plain) = solve(algorithm, &case, Kernels::Plain, 0);
            for kernels in all_kernels() {
                let (found, counters) = solve(algorithm, &case, kernels, 0);
                prop_assert_eq!(&found, &truth, "{:?} on {:?}", algorithm, kernels);
                prop_assert_eq!(counters.reported, truth.len() as u64);
                prop_assert_eq!(counters, plain);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_bitmap_filter_loses_no_pair_at_any_width(
        case in cases(&measures(), 1, 400),
    ) {
        let (truth, sets) = (case.double_loop(), case.collection());
        let kernels = all_kernels().into_iter().filter(|&kernels| kernels != Kernels::Plain);
        let spaces: Vec<_> = kernels.map(|kernels| SetSpace::new(&sets, case.predicate(), kernels)).collect();
        // The back ends take turns, starting with another one from case to case.
        for (layout, space) in layouts().map(Some).chain([None]).zip(spaces.iter().cycle().skip(sets.len())) {
            let mut pairs = Vec::new();
            BitmapJoin::prepare(space, layout).unwrap().run(0, &mut pairs).unwrap();
            prop_assert_eq!(pairs.len(), truth.len(), "{:?} on {:?}", layout, space.kernels());
            prop_assert_eq!(&answer(&sets, &pairs), &truth, "{:?} on {:?}", layout, space.kernels());
        }
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn approximate_joins_report_no_false_pair_and_agree_across_back_ends(
        case in cases(&[Jaccard, Cosine, Dice, BraunBlanquet], 50, 400),
        seed: u64,
    ) {
        let truth = case.double_loop();
        for algorithm in APPROXIMATE {
            let fastest = solve(algorithm, &case, all_kernels()[0], seed);
            for &kernels in &all_kernels()[1..] {
                let found = solve(algorithm, &case, kernels, seed);
                prop_assert!(found.0.is_subset(&truth), "{:?} on {:?}", algorithm, kernels);
                prop_assert!(kernels == Kernels::Plain || found == fastest, "{:?} on {:?}", algorithm, kernels);
            }
        }
    }
}

/// Lists this long are compared bit by bit, and in several batches of probes.
#[test]
fn the_bitmap_filter_loses_no_pair_in_long_lists() {
    let kernels = all_kernels().into_iter().filter(|&kernels| kernels != Kernels::Plain);
    let mut kernels = kernels.cycle();
    for (seed, measure) in (0..).zip(measures()) {
        for left in [None, Some(1100)] {
            let mut records = clumpy_sets(seed, 1700, 10, 1500);
            // Five tokens of twenty make long lists, and a few large sets fill their bitmaps.
            for (i, record) in (0..).zip(&mut records) {
                record.extend((0..if i % 200 == 0 { 900 } else { 5 }).map(|j| 2000 + i % 16 + j));
            }
            let case = Case { records, left, measure, percent: 45 + 5 * seed as u32 };
            let (truth, sets) = (case.double_loop(), case.collection());
            assert!(truth.len() > 100);
            for (layout, kernels) in layouts().zip(&mut kernels) {
                let (space, mut pairs) = (SetSpace::new(&sets, case.predicate(), kernels), vec![]);
                BitmapJoin::prepare(&space, Some(layout)).unwrap().run(0, &mut pairs).unwrap();
                let is_right = pairs.len() == truth.len() && answer(&sets, &pairs) == truth;
                assert!(is_right, "{measure:?}, left {left:?}, {layout}, on {kernels:?}");
            }
            kernels.next();
        }
    }
}

/// With several tiles, a probe meets members of other sizes and other margins.
#[test]
fn prefixes_lose_no_pair_of_sets_that_outgrow_their_bitmaps() {
    for (seed, measure) in (0..).zip(measures()) {
        let sets = |count, size| clumpy_sets(seed, count, size, 4000);
        let records = [sets(150, 8), sets(60, 250), sets(150, 12), sets(40, 250)].concat();
        let case =
            Case { records, left: [None, Some(210)][seed as usize % 2], measure, percent: 50 };
        let (truth, sets) = (case.double_loop(), case.collection());
        let space = SetSpace::new(&sets, case.predicate(), all_kernels()[0]);
        let longest = allpairs::longest_filtered_prefix(&space);
        let merged = allpairs::steps(&space).filter(|step| step.indexing.len() > longest).count();
        assert!((5..100).contains(&merged) && truth.len() > 10, "{measure:?}: {merged}");
        for algorithm in [Algorithm::AllPairs, Algorithm::PpJoin, Algorithm::GroupJoin] {
            let (found, counters) = solve(algorithm, &case, all_kernels()[0], 0);
            assert_eq!(found, truth, "{algorithm:?}, {measure:?}");
            assert_eq!(counters, solve(algorithm, &case, Kernels::Plain, 0).1);
        }
    }
}

#[test]
fn prefixes_lose_no_pair_across_tiles() {
    for (seed, measure) in (0..).zip(measures()) {
        let (left, percent) =
            ([None, Some(150), Some(900)][seed as usize % 3], 85 - 3 * seed as u32);
        let records = clumpy_sets(seed, 1100, 90, 3000);
        let case = Case { records, left, measure, percent };
        let (found, counters) = solve(Algorithm::Sliced(Part::Prefix), &case, all_kernels()[0], 0);
        assert!(
            found.len() > 10 && counters.candidates < counters.pre_candidates / 4,
            "{measure:?}"
        );
        assert_eq!(counters.reported, found.len() as u64);
        assert_eq!(found, case.double_loop(), "{measure:?}");
    }
}

#[test]
fn approximate_joins_find_most_pairs() {
    for left in [None, Some(700), Some(120)] {
        let case = Case { left, ..Case::jaccard(clumpy_sets(3, 1500, 20, 300), 60) };
        let truth = case.double_loop();
        assert!(truth.len() > 200);
        for algorithm in APPROXIMATE {
            for kernels in [all_kernels()[0], Kernels::Plain] {
                let (found, _) = solve(algorithm, &case, kernels, 1);
                assert!(found.is_subset(&truth));
                let recall = found.len() as f64 / truth.len() as f64;
                assert!(recall > 0.85, "{algorithm:?} on {kernels:?}, left {left:?}: {recall}");
            }
        }
    }
}

#[test]
fn finds_pairs_exactly_at_the_threshold_and_none_below_it() {
    let cases = [
        (vec![vec![1, 2, 3], vec![2, 3, 4]], 50, 1),
        (vec![(0..100).collect(), (0..55).collect()], 55, 1),
        (vec![(0..100).collect(), (0..54).collect()], 55, 0),
        (vec![vec![1, 2, 3, 4], vec![1, 2, 5, 6]], 50, 0),
        (vec![vec![1, 2], vec![2, 1], vec![1, 2, 3]], 100, 1),
        (disjoint_pairs(10, 14, 3), 70, 10),
        (disjoint_pairs(10, 14, 3), 71, 0),
        (vec![vec![1, 2]], 50, 0),
        (vec![], 50, 0),
    ];
    for (records, percent, pairs) in cases {
        let case = Case::jaccard(records, percent);
        assert_eq!(case.double_loop().len(), pairs);
        for algorithm in EXACT.into_iter().chain(APPROXIMATE) {
            for kernels in all_kernels() {
                let found = solve_thoroughly(algorithm, &case, kernels);
                assert_eq!(found, case.double_loop(), "{algorithm:?} on {kernels:?}: {case:?}");
            }
        }
    }
}

#[test]
fn input_that_is_all_duplicates_gives_every_pair() {
    for percent in [50, 100] {
        let case = Case::jaccard(vec![vec![4, 5, 6]; 270], percent);
        for algorithm in EXACT.into_iter().chain(APPROXIMATE) {
            for kernels in all_kernels() {
                let (found, _) = solve(algorithm, &case, kernels, 1);
                assert_eq!(
                    found.len(),
                    270 * 269 / 2,
                    "{algorithm:?} on {kernels:?} at {percent}%"
                );
            }
        }
    }
}

#[test]
fn a_sink_can_stop_any_join() {
    struct Impatient(u32);
    impl Sink for Impatient {
        fn accept(&mut self, _: &[Pair]) -> Result<(), Stopped> {
            self.0 += 1;
            Err(Stopped)
        }
    }
    let case = Case::jaccard(vec![vec![4, 5, 6]; 400], 50);
    let sets = case.collection();
    for algorithm in EXACT.into_iter().chain(APPROXIMATE) {
        for kernels in all_kernels() {
            let (space, mut sink) = (SetSpace::new(&sets, case.predicate(), kernels), Impatient(0));
            assert_eq!(run(algorithm, &space, 1, &mut sink), Err(Stopped));
            assert_eq!(sink.0, 1);
        }
    }
}

#[test]
fn counters_follow_the_papers_definitions() {
    // Tokens from the rarest: 1, 2, 3, 4. The two sets of size 4 index 1 and 2, the pair {3, 4}
    // indexes 3. The first large set meets the pair under 3; the second meets the first under 1
    // and 2, and the pair under 3. The lone {4} is too small for any but the pair, which meets it.
    let case = Case::jaccard(vec![vec![4], vec![3, 4], vec![1, 2, 3, 4], vec![1, 2, 3, 4]], 50);
    for kernels in all_kernels() {
        let (_, all) = solve(Algorithm::AllPairs, &case, kernels, 0);
        assert_eq!((all.pre_candidates, all.candidates, all.reported), (5, 4, 4));
        // Brute force counts all 6 pairs, and the size filter then removes 2.
        let (_, exhaustive) = solve(Algorithm::Exhaustive, &case, kernels, 0);
        assert_eq!((exhaustive.pre_candidates, exhaustive.candidates), (6, 4));
    }
}

#[test]
fn positions_spare_candidates_and_groups_spare_list_entries() {
    // With few tokens, many sets start alike.
    let case = Case::jaccard(clumpy_sets(2, 1500, 8, 40), 70);
    let [all, positions, groups] = [Algorithm::AllPairs, Algorithm::PpJoin, Algorithm::GroupJoin]
        .map(|algorithm| solve(algorithm, &case, Kernels::Plain, 0).1);
    assert_eq!(positions.pre_candidates, all.pre_candidates);
    assert!(positions.candidates < all.candidates, "{positions:?} {all:?}");
    assert_eq!(groups.candidates, positions.candidates);
    assert!(groups.pre_candidates < positions.pre_candidates, "{groups:?} {positions:?}");
}

#[test]
fn cpsjoin_ends_when_there_are_too_few_minhashes_to_split_on() {
    let case = Case::jaccard(clumpy_sets(5, 1000, 12, 30), 50);
    let (sets, mut pairs, mut params) = (case.collection(), Vec::new(), Params::FINAL);
    (params.minhashes, params.limit) = (2, 5);
    let space = SetSpace::new(&sets, case.predicate(), all_kernels()[0]);
    let embedding = space.embed(params.shape().unwrap(), Seed(1));
    let join = CpsJoin::prepare(&space, &embedding, params, Seed(2)).unwrap();
    join.run_observed(0, &mut pairs, |node| assert!(node.depth <= 1)).unwrap();
    assert!(!pairs.is_empty() && answer(&sets, &pairs).is_subset(&case.double_loop()));
}

#[test]
fn lists_change_neither_the_pairs_of_cpsjoin_nor_its_work() {
    let case = Case::jaccard(clumpy_sets(3, 600, 16, 200), 50);
    let [in_array, in_lists] = [Splitting::Array, Splitting::Lists].map(|splitting| {
        solve(Algorithm::CpsRead(Sampling::Independent, splitting), &case, Kernels::Plain, 1)
    });
    assert!(in_array == in_lists && !in_array.0.is_empty());
}

#[test]
fn skipping_known_pairs_finds_the_same_pairs_with_fewer_candidates() {
    // Few sets put the known pairs in a bit matrix, and many in a hash table.
    for count in [300, 2500] {
        let case = Case::jaccard(clumpy_sets(4, count, 20, 50_000), 50);
        let sets = case.collection();
        for kernels in [all_kernels()[0], Kernels::Plain] {
            let space = SetSpace::new(&sets, case.predicate(), kernels);
            let (mut all, mut distinct) = (Vec::new(), DistinctPairs::new(count));
            let with_repeats = run(Algorithm::Single(60), &space, 1, &mut all).unwrap();
            let skipping = run(Algorithm::Single(60), &space, 1, &mut distinct).unwrap();
            assert_eq!(answer(&sets, &Vec::from_iter(distinct.iter())), answer(&sets, &all));
            assert!(skipping.candidates < with_repeats.candidates, "{count} sets, {kernels:?}");
        }
    }
}

#[test]
fn fresh_keys_agree_as_often_as_the_similarity_to_the_power_of_k() {
    let case = Case::jaccard(disjoint_pairs(4000, 16, 2), 80);
    let sets = case.collection();
    for (kernels, k) in all_kernels().into_iter().flat_map(|on| [1, 4, 11].map(|k| (on, k))) {
        let keys = SetSpace::new(&sets, case.predicate(), kernels).keys(k, Seed(1)).unwrap();
        let mut by_record = vec![0; keys.len()];
        sets.sides().ids().for_each(|id| by_record[sets.origin(id) as usize] = keys[id.index()]);
        let share = by_record.chunks(2).filter(|pair| pair[0] == pair[1]).count() as f64 / 4000.0;
        assert!((share - 0.8f64.powi(k as i32)).abs() < 0.03, "{kernels:?}, k = {k}: {share}");
    }
}
