//! The library against the double loop.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use join_tests::{Answer, Case, clumpy_sets, disjoint_pairs};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use simjoin::Measure::{Cosine, Jaccard};
use simjoin::{Algorithm, Columns, Error, Job, Pair, Set, SimJoin, Tokens};

const EXACT: [Algorithm; 7] = [
    Algorithm::Auto,
    Algorithm::Sliced,
    Algorithm::Counting,
    Algorithm::Bitmap,
    Algorithm::AllPairs,
    Algorithm::BruteForce,
    Algorithm::HashedPrefix,
];
const IN_MEMORY_AND_ON_DISK: [Algorithm; 2] = [Algorithm::Auto, Algorithm::HashedPrefix];
const APPROXIMATE: [Algorithm; 4] =
    [Algorithm::CpsJoin, Algorithm::CpsJoinSingle, Algorithm::MinHash, Algorithm::BayesLsh];

/// With hashes of eight bits, most tokens collide with others.
fn options(case: &Case) -> SimJoin {
    SimJoin::new(format!("{}/100", case.percent)).unwrap().measure(case.measure).hash_bits(8)
}

fn job(case: &Case, options: SimJoin) -> Job {
    let (left, right) =
        case.records.split_at(case.left.map_or(case.records.len(), |left| left as usize));
    let job = options.records(left).unwrap();
    if case.left.is_some() { job.against(right).unwrap() } else { job }
}

fn answer(case: &Case, pairs: &[Pair]) -> Answer {
    let numbers =
        pairs.iter().map(|pair| (pair.left as u32, pair.right as u32 + case.left.unwrap_or(0)));
    numbers.map(|(a, b)| (a.min(b), a.max(b))).collect()
}

/// The tokens that two records share, and the size of each.
fn terms(case: &Case, x: usize, y: usize) -> (usize, usize, usize) {
    let [x, y] = [x, y].map(|record| BTreeSet::from_iter(&case.records[record]));
    (x.intersection(&y).count(), x.len(), y.len())
}

fn similarity(case: &Case, x: usize, y: usize) -> f64 {
    let (both, x, y) = terms(case, x, y);
    join_tests::similarity(case.measure, both as f64, x as f64, y as f64)
}

/// Whether a set can match one of any size, so that hashing cannot search for it.
fn has_no_floor(measure: simjoin::Measure) -> bool {
    join_tests::similarity(measure, 1.0, 1.0, 2.0)
        .max(join_tests::similarity(measure, 1.0, 2.0, 1.0))
        == 1.0
}

fn cases() -> impl Strategy<Value = Case> {
    let measures = select(join_tests::measures().to_vec());
    let shapes = select(&[(3, 6), (8, 40), (40, 3000), (250, 100_000)]);
    (any::<u64>(), 0..160usize, shapes, prop::option::of(0.0..1.0f64), measures, 20..=100u32)
        .prop_map(|(seed, count, (size, universe), left, measure, percent)| Case {
            records: clumpy_sets(seed, count.min(6400 / size), size, universe),
            left: left.map(|share| (share * count.min(6400 / size) as f64) as u32),
            measure,
            percent,
        })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn pairs_are_the_true_ones_in_order_with_their_scores(
        case in cases(), algorithm in select(&EXACT), threads in 1..4usize,
    ) {
        let (truth, options) = (case.double_loop(), options(&case).algorithm(algorithm).threads(threads));
        let pairs = job(&case, options.clone()).pairs().unwrap().result;
        prop_assert_eq!(&answer(&case, &pairs), &truth);
        prop_assert_eq!(pairs.len(), truth.len());
        prop_assert!(pairs.is_sorted_by_key(|pair| (pair.left, pair.right)));
        for pair in &pairs {
            let expected = similarity(&case, pair.left, pair.right + case.left.unwrap_or(0) as usize);
            prop_assert!((pair.similarity - expected).abs() < 1e-12);
            prop_assert!(expected >= f64::from(case.percent) / 100.0 - 1e-12);
            if case.left.is_none() {
                let lead = expected - similarity(&case, pair.right, pair.left);
                prop_assert!(lead > 1e-12 || lead > -1e-12 && pair.left < pair.right);
            }
        }

        let mut unordered = Vec::new();
        job(&case, options.clone()).stream_unordered(|batch| {
            unordered.extend_from_slice(batch);
            ControlFlow::Continue(())
        }).unwrap();
        unordered.sort_by_key(|pair| (pair.left, pair.right));
        prop_assert_eq!(unordered, pairs);
        prop_assert_eq!(job(&case, options).count().unwrap().result, truth.len() as u64);
    }

    #[test]
    fn a_cluster_is_named_for_the_first_record_that_pairs_lead_to(
        case in cases(), algorithm in select(&IN_MEMORY_AND_ON_DISK),
    ) {
        let case = Case { left: None, ..case };
        let (truth, mut firsts) = (case.double_loop(), Vec::from_iter(0..case.records.len()));
        while let Some(&(a, b)) = truth.iter().find(|&&(a, b)| firsts[a as usize] != firsts[b as usize]) {
            let (a, b) = (firsts[a as usize], firsts[b as usize]);
            firsts.iter_mut().filter(|first| **first == a.max(b)).for_each(|first| *first = a.min(b));
        }
        prop_assert_eq!(job(&case, options(&case).algorithm(algorithm)).clusters().unwrap().result, firsts);
    }

    #[test]
    fn dedup_drops_what_resembles_the_other_side_or_an_earlier_kept_record(
        case in cases(), algorithm in select(&IN_MEMORY_AND_ON_DISK),
    ) {
        let own = case.left.map_or(case.records.len(), |left| left as usize);
        // As R ⋈ S, containment is tested in one direction only.
        let directed = Case { left: Some(0), ..case.clone() };
        let (mut kept, mut removed) = (Vec::new(), Vec::new());
        for record in 0..own {
            let resembles = |&other: &usize| {
                let (both, x, y) = terms(&case, record, other);
                directed.matches(both, x, y)
            };
            match (own..case.records.len()).chain(kept.iter().copied()).find(resembles) {
                Some(other) => removed.push((record, other)),
                None => kept.push(record),
            }
        }
        let result = job(&case, options(&case).algorithm(algorithm)).dedup().unwrap().result;
        prop_assert_eq!(result.kept, kept);
        for (removal, (record, other)) in result.removed.iter().zip(removed) {
            prop_assert_eq!((removal.removed, removal.kept + own * usize::from(removal.kept_is_other)), (record, other));
            prop_assert!((removal.similarity - similarity(&case, record, other)).abs() < 1e-12);
        }
    }

    #[test]
    fn approximate_joins_give_only_true_pairs(case in cases(), algorithm in select(&APPROXIMATE)) {
        let case = Case { percent: case.percent.max(50), ..case };
        let options = options(&case).algorithm(algorithm);
        if has_no_floor(case.measure) {
            prop_assert!(matches!(options.job(), Err(Error::Invalid(_))));
        } else {
            let joined = job(&case, options).pairs().unwrap();
            let found = answer(&case, &joined.result);
            prop_assert!(found.len() == joined.result.len() && found.is_subset(&case.double_loop()));
            prop_assert_eq!((joined.stats.algorithm, joined.stats.exact), (algorithm, false));
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    for left in [None, Some(1500)] {
        let case = Case { left, ..Case::jaccard(clumpy_sets(2, 5000, 16, 60), 70) };
        let exact = job(&case, options(&case).algorithm(Algorithm::BruteForce).threads(1))
            .pairs()
            .unwrap()
            .result;
        for algorithm in EXACT.into_iter().chain(APPROXIMATE) {
            let [one, many] = [1, 5].map(|threads| {
                job(&case, options(&case).algorithm(algorithm).threads(threads)).pairs().unwrap()
            });
            assert!(one.result == many.result, "{algorithm}");
            assert_eq!(one.stats.counters, many.stats.counters, "{algorithm}");
            assert!(!one.stats.exact || one.result == exact, "{algorithm}");
        }
    }
}

#[test]
fn the_recall_is_reached_with_sampled_pairs_and_with_twins() {
    // Every pair is exactly at the threshold, where it is hardest to find.
    for (pairs, others, witness) in [(2500, 0, "sampled pairs"), (30, 2500, "planted twins")] {
        let mut records = disjoint_pairs(pairs, 12, 4);
        records.extend(
            (0..others)
                .map(|other| Vec::from_iter((0..16).map(|token| 1_000_000 + 16 * other + token))),
        );
        let case = Case::jaccard(records, 60);
        for algorithm in APPROXIMATE {
            let reached = (0..20).filter(|&seed| {
                let joined =
                    job(&case, options(&case).algorithm(algorithm).seed(seed)).count().unwrap();
                assert!(
                    algorithm == Algorithm::BayesLsh || joined.stats.plan.ends_with(witness),
                    "{:?}",
                    joined.stats
                );
                10 * joined.result >= 9 * u64::from(pairs)
            });
            assert!(reached.count() >= 19, "{algorithm} with {witness}");
        }
    }
}

#[test]
fn the_recall_is_reached_when_one_pair_of_sets_stands_for_most_pairs() {
    let mut records = disjoint_pairs(300, 19, 1);
    records.extend(
        (0..600).flat_map(|copy| {
            [Vec::from_iter((0..15).map(|token| 90_000 + 5 * (copy % 2) + token))]
        }),
    );
    let case = Case::jaccard(records, 50);
    let options = || options(&case).algorithm(Algorithm::MinHash).recall(0.8).threads(1);
    let count = |seed| job(&case, options().seed(seed)).count().unwrap().result;
    // The copies of each of the two sets have 44,850 pairs, and those of both 90,000.
    assert!((0..40).filter(|&seed| count(seed) >= 2 * 44_850 + 90_000).count() >= 38);
}

#[test]
fn records_are_texts_or_any_collection_of_strings_or_integers() {
    let mut job = SimJoin::new(1).unwrap().job().unwrap();
    job.push("7, 8").unwrap();
    job.push([8u8, 7, 7]).unwrap();
    job.push(Set(7..9i64)).unwrap();
    job.push(Some(BTreeSet::from(["7".to_owned(), "8".to_owned()]))).unwrap();
    job.push(["007", "8"]).unwrap();
    job.push(None::<&str>).unwrap();
    assert_eq!(job.clusters().unwrap().result, [0, 0, 0, 0, 4, 5]);
}

#[test]
fn different_tokens_are_never_taken_for_one() {
    let tokens = ["", "\0", "a", "a\0", "abcdefg", "abcdefg\0", "abcdefgh", "abcdefgi", "ABCDEFGH"];
    let records = tokens.iter().chain(&tokens).map(|token| [token]);
    assert_eq!(SimJoin::new(1).unwrap().records(records).unwrap().count().unwrap().result, 9);
}

#[test]
fn a_callback_can_cancel() {
    let records = vec!["the same text"; 100_000];
    let impatient = SimJoin::new(0.5).unwrap().on_progress(|_| ControlFlow::Break(()));
    assert!(matches!(impatient.records(&records), Err(Error::Cancelled)));
    let job = SimJoin::new(0.5).unwrap().records(&records).unwrap();
    assert!(matches!(job.stream_unordered(|_| ControlFlow::Break(())), Err(Error::Cancelled)));
}

#[test]
fn auto_hashes_only_where_that_is_cheaper_and_allowed() {
    let case = Case::jaccard(clumpy_sets(4, 3000, 20, 5000), 70);
    let explained = job(&case, options(&case).recall(0.9)).explain().unwrap().result;
    assert_eq!((explained.algorithm, explained.alternatives.len()), (Algorithm::Bitmap, 4));
    assert!(explained.alternatives.iter().any(|way| way.chosen) && explained.others.len() >= 2);
    let counted = job(&case, options(&case).recall(0.9)).count().unwrap();
    assert!(counted.stats.exact);
    assert_eq!(explained.expected_pairs, counted.result);
    assert_eq!(job(&case, options(&case)).explain().unwrap().result.alternatives.len(), 2);
}

/// Each option is undone by the test's own code, which gives the double loop plain sets.
#[test]
fn the_token_options_agree_with_the_double_loop_under_every_measure_and_algorithm() {
    let halves = |record: &Vec<u32>| {
        let (first, second) = record.split_at(record.len() / 2);
        [first.to_vec(), second.to_vec()]
    };
    let word = |token: &u32| format!("{}{}", ["e", "é"][*token as usize % 2], token / 2);
    for (seed, measure) in (0..).zip(join_tests::measures()) {
        let records = clumpy_sets(seed, 150, 12, 16);
        let labelled = |record: &Vec<u32>| {
            let columns = (0..).zip(halves(record)).flat_map(|(column, tokens)| {
                let folded = Vec::from_iter(
                    tokens.iter().filter(|&&token| token != 3).map(|token| token / 2),
                );
                let earlier =
                    |at: usize| folded[..at].iter().filter(|&&other| other == folded[at]).count();
                Vec::from_iter(
                    (0..folded.len())
                        .map(|at| 10_000 * column + 100 * earlier(at) as u32 + folded[at]),
                )
            });
            columns.collect()
        };
        let case = Case {
            records: records.iter().map(labelled).collect(),
            left: None,
            measure,
            percent: 60,
        };
        let (of_bits, truth) =
            (Case { records: records.clone(), ..case.clone() }, case.double_loop());
        assert!(truth.len() > 20);
        let hashing = APPROXIMATE.into_iter().filter(|_| !has_no_floor(measure));
        for algorithm in EXACT.into_iter().chain(hashing) {
            let join = options(&case).algorithm(algorithm);
            let rows = records.iter().map(|record| {
                Columns(halves(record).map(|half| Vec::from_iter(half.iter().map(word))))
            });
            let vectors = records
                .iter()
                .map(|record| Set((0..16).map(|bit| u8::from(record.contains(&bit)))));
            let with_all =
                join.clone().missing("é1").fold_accents(true).by_column(true).multiset(true);
            for (job, truth) in [
                (with_all.records(rows), &truth),
                (join.tokens(Tokens::Bits).records(vectors), &of_bits.double_loop()),
            ] {
                let found = answer(&case, &job.unwrap().pairs().unwrap().result);
                let least =
                    if EXACT.contains(&algorithm) { truth.len() } else { truth.len() * 8 / 10 };
                assert!(found.is_subset(truth) && found.len() >= least, "{measure:?}, {algorithm}");
            }
        }
    }
}

#[test]
fn warnings_come_with_the_result_unless_the_join_is_strict() {
    let join = SimJoin::new(0.5).unwrap();
    let warnings = join.records(["NULL", "NULL", "x"]).unwrap().count().unwrap().stats.warnings;
    assert_eq!(
        Vec::from_iter(warnings.iter().map(|it| (it.kind, it.count))),
        [("missing-markers", 2)]
    );
    let refused = join.strict(true).records(["NULL", "NULL", "x"]).unwrap().count();
    assert!(matches!(refused, Err(Error::Strict(same)) if same == warnings));
}

#[test]
fn a_refused_record_leaves_the_job_as_it_was() {
    let mut job = SimJoin::new(1).unwrap().tokens(Tokens::Bits).records(["011"]).unwrap();
    assert!(matches!(job.push("1 x"), Err(Error::Records(_))));
    job.push("0 1 1").unwrap();
    assert_eq!(job.count().unwrap().result, 1);
}

/// Each pair is a set and a part of it, at the least Jaccard similarity that the measure allows.
#[test]
fn the_recall_is_reached_where_a_measure_lets_the_sizes_differ_widely() {
    for (measure, part, whole) in [("tversky:0.9,0.1", 29, 100), ("tversky:1,0.005", 2, 100)] {
        let sets =
            |count: u32, size: u32| (0..count).map(move |at| Set(1000 * at..1000 * at + size));
        // The twins come from the side with fewer sets.
        for lefts in [100, 101] {
            let join = SimJoin::new(0.8).unwrap().measure(measure.parse().unwrap());
            let job = join.algorithm(Algorithm::MinHash).records(sets(lefts, part)).unwrap();
            let found = job.against(sets(100, whole)).unwrap().count().unwrap().result;
            assert!((90..=100).contains(&found), "{measure}, {lefts}: {found}");
        }
    }
}

#[test]
fn a_tiny_part_of_a_long_record_is_not_lost_to_rounding() {
    let long = |last: u32| Vec::from_iter((1000..41_000).chain([last]));
    let others = [vec![0]].into_iter().chain((1..=600).map(|own| vec![0, own]));
    let others = Vec::from_iter(others.chain((50_000..50_008).map(long)));
    for beta in (600..=1000).step_by(50) {
        let join = SimJoin::new(1).unwrap().measure(format!("tversky:0,{beta}").parse().unwrap());
        let job = join.algorithm(Algorithm::Counting).records([long(0)]).unwrap();
        assert_eq!(job.against(&others).unwrap().count().unwrap().result, 1, "{beta}");
    }
}

#[test]
fn ruling_sets_out_before_the_join_loses_no_pair() {
    let mut records = clumpy_sets(1, 300, 200, 50_000);
    records.extend(
        (0..700).map(|set| Vec::from_iter((0..100 + set % 200).map(|at| 100_000 + set + at * 701))),
    );
    records.extend([records[0].clone(), records[500].clone(), records[600][1..].to_vec()]);
    let sides = [None, Some(550)];
    for (left, measure) in sides.into_iter().flat_map(|left| [(left, Jaccard), (left, Cosine)]) {
        let case = Case { records: records.clone(), left, measure, percent: 90 };
        let expected = case.double_loop();
        for threads in [1, 3] {
            let pairs = job(&case, options(&case).threads(threads)).pairs().unwrap();
            assert!(pairs.stats.steps.iter().any(|step| step.name == "filter"), "{measure}");
            assert!(!expected.is_empty() && answer(&case, &pairs.result) == expected, "{measure}");
        }
    }
}
