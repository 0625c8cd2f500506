//! Long records: the planner's choice, and the join on disk against that in memory.

use std::ops::ControlFlow;

use join_tests::{Case, clumpy_sets};
use simjoin::Measure::*;
use simjoin::{Algorithm, Columns, Error, Memory, SimJoin, Tokens};

fn words(set: &[u32]) -> String {
    Vec::from_iter(
        set.iter().map(|word| format!("{}{word}", ["Word", "слово"][*word as usize % 2])),
    )
    .join(", ")
}

/// Documents and edited copies of them, half of which start with the same licence.
fn documents(seed: u64, count: usize) -> Vec<String> {
    let licence = words(&Vec::from_iter(0..40));
    let sets = clumpy_sets(seed, count, 600, 1_000_000);
    let document = |set: &Vec<u32>| {
        let has_licence = set.first().is_some_and(|first| first % 2 == 0);
        format!("{} {}", if has_licence { &licence } else { "" }, words(set))
    };
    let mut all = Vec::from_iter(sets.iter().map(document));
    // Equal sets, with the same text and without.
    all.extend([all[3].clone(), all[3].to_uppercase() + " +", all[count - 1].clone() + " #"]);
    all
}

#[test]
fn shingles_agree_with_the_double_loop_under_hashes_of_eight_bits() {
    for (seed, measure) in (0..).zip(join_tests::measures()) {
        let texts = clumpy_sets(seed, 80, 300, 30);
        let shingles = |words: &Vec<u32>| {
            let runs = words.windows(words.len().clamp(1, 3));
            runs.map(|run| run.iter().fold(1, |number, word| 30 * number + word)).collect()
        };
        let case = Case {
            records: texts.iter().map(shingles).collect(),
            left: None,
            measure,
            percent: 40,
        };
        let join = SimJoin::new(0.4).unwrap().measure(measure).tokens(Tokens::Shingles(3));
        let job = join
            .algorithm(Algorithm::HashedPrefix)
            .hash_bits(8)
            .records(texts.iter().map(|it| words(it)));
        let pairs = job.unwrap().pairs().unwrap().result;
        let found =
            pairs.iter().map(|it| (it.left.min(it.right) as u32, it.left.max(it.right) as u32));
        assert!(pairs.len() > 5 && case.double_loop() == found.collect(), "{measure}");
    }
}

#[test]
fn auto_leaves_its_vocabulary_for_long_records_and_gives_the_same_results() {
    let texts = documents(1, 900);
    let plain = SimJoin::new(0.5).unwrap().tokens(Tokens::Shingles(3));
    let labelled = plain.clone().multiset(true).by_column(true).measure(Containment);
    for (join, threads) in
        [(plain.clone(), 1), (plain.fold_accents(true).measure(Cosine), 3), (labelled, 2)]
    {
        let [auto, bitmap] = [Algorithm::Auto, Algorithm::Bitmap].map(|algorithm| {
            let rows =
                |range: std::ops::Range<usize>| texts[range].iter().map(|text| Columns([text]));
            let join = join.clone().algorithm(algorithm).threads(threads);
            let dedup = join
                .records(rows(100..903))
                .unwrap()
                .against(rows(0..100))
                .unwrap()
                .dedup()
                .unwrap();
            (join.records(rows(0..903)).unwrap().pairs().unwrap(), dedup)
        });
        assert_eq!([auto.0.stats.algorithm, auto.1.stats.algorithm], [Algorithm::HashedPrefix; 2]);
        assert!(auto.0.result.len() > 100 && auto.0.result == bitmap.0.result);
        assert_eq!(
            (auto.1.result, auto.1.stats.warnings),
            (bitmap.1.result, bitmap.1.stats.warnings)
        );
        let estimate = auto.0.stats.distinct_tokens as f64 / bitmap.0.stats.distinct_tokens as f64;
        assert!((0.9..1.1).contains(&estimate), "{estimate}");
    }
}

#[test]
fn symbols_are_noticed_before_and_after_the_change_of_plan() {
    let join = SimJoin::new(1).unwrap().tokens(Tokens::Shingles(3));
    let [auto, bitmap] = [Algorithm::Auto, Algorithm::Bitmap].map(|algorithm| {
        join.clone().algorithm(algorithm).records(documents(1, 900)).unwrap().dedup().unwrap().stats
    });
    assert_eq!((auto.algorithm, auto.warnings[0].count), (Algorithm::HashedPrefix, 2));
    assert_eq!(auto.warnings, bitmap.warnings);
}

#[test]
fn a_clump_that_outgrows_a_block_is_verified_whole() {
    let text = |own: u32| words(&Vec::from_iter((0..1500).chain([10_000 + own])));
    let join = SimJoin::new(0.9).unwrap().algorithm(Algorithm::HashedPrefix).threads(2);
    let job = join.memory(Memory::new(64 << 20).unwrap()).records((0..100).map(text)).unwrap();
    assert_eq!(job.count().unwrap().result, 100 * 99 / 2);
}

#[test]
fn short_records_that_outgrow_the_memory_go_to_disk_or_are_refused() {
    let join = SimJoin::new(0.8).unwrap().memory("64MiB".parse().unwrap());
    let record =
        |at: u32| Vec::from_iter((0..10).map(|token| 101 * (at / 2 * 11 + at % 2 + token)));
    let counted = join.records((0..130_000).map(record)).unwrap().count().unwrap();
    assert_eq!((counted.result, counted.stats.algorithm), (65_000, Algorithm::HashedPrefix));

    let endless = || (0..).map(|at: u32| [at]);
    let long = "a ".repeat(5 << 20);
    for refused in [
        join.clone().algorithm(Algorithm::Bitmap).records(endless()),
        join.records(endless()),
        join.records([long]),
    ] {
        assert!(matches!(refused, Err(Error::TooLarge(text)) if text.contains("about --memory ")));
    }
    assert!(["63MiB", "much", ""].iter().all(|text| text.parse::<Memory>().is_err()));
}

#[test]
fn progress_has_the_bytes_and_can_cancel_on_disk() {
    let join = SimJoin::new(0.5).unwrap().tokens(Tokens::Shingles(3)).on_progress(|progress| {
        if progress.bytes > 2 << 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert!(matches!(join.records(documents(2, 1500)), Err(Error::Cancelled)));
}

#[test]
fn one_very_long_record_moves_the_job_to_disk_before_it_is_numbered() {
    let long = words(&Vec::from_iter(0..30_000));
    let join = SimJoin::new(0.9).unwrap().tokens(Tokens::Shingles(5));
    let joined =
        join.records(["C++ in a day", &long, "C# in a day", &long[5..]]).unwrap().dedup().unwrap();
    assert_eq!((joined.stats.algorithm, joined.result.kept), (Algorithm::HashedPrefix, vec![0, 1]));
    assert_eq!(joined.stats.warnings[0].kind, "symbols");
}

/// Pages from two templates, whose similarities lie on both sides of the threshold, after unrelated ones.
#[test]
fn pages_from_templates_on_disk_have_the_same_pairs_for_less_work() {
    let page = |at: u32| {
        let is_changed =
            |word: u32| (0..1 + at % 3).any(|edit| word == (at * 37 + edit * 61) % 150);
        let word = |word: u32| match at >= 1000 || is_changed(word) {
            true => 1000 * (at + 1) + word,
            false => 200 * (at % 2) + word,
        };
        words(&Vec::from_iter((0..150).map(word)))
    };
    // One very long record sends shingles to disk.
    let long = format!("{} ", "x".repeat(50)).repeat(6000);
    // With what is read back in a self-join, and across two sides.
    let cases = [
        (Jaccard, 0.86, 30, ["all sets", "all sets"]),
        (Containment, 0.93, 30, ["all sets", "all sets"]),
        (Jaccard, 0.86, 500, ["all sets", "their sets"]),
        (Containment, 0.93, 700, ["their sets", "hashed-prefix"]),
    ];
    for (measure, threshold, unrelated, read_back) in cases {
        let texts = Vec::from_iter((0..1000 + unrelated).rev().map(page));
        let [left, right] = [0, 2].map(|first| {
            let own = texts.chunks(2).skip(first / 2).step_by(2).flatten();
            Vec::from_iter([&long].into_iter().chain(own))
        });
        let texts = Vec::from_iter([&long].into_iter().chain(&texts));
        let join = SimJoin::new(threshold).unwrap().measure(measure).tokens(Tokens::Shingles(3));
        let join = join.memory("64MiB".parse().unwrap());
        let [auto, named] = [Algorithm::Auto, Algorithm::HashedPrefix].map(|algorithm| {
            let join = join.clone().algorithm(algorithm);
            let across = join.records(left.clone()).unwrap().against(right.clone()).unwrap();
            [join.records(texts.clone()).unwrap(), across].map(|job| job.pairs().unwrap())
        });
        for ((auto, named), read_back) in auto.iter().zip(&named).zip(read_back) {
            assert_eq!(auto.stats.algorithm, Algorithm::HashedPrefix);
            assert!(auto.result.len() > 100 && auto.result == named.result, "{measure}");
            let step = auto.stats.steps.last().unwrap();
            assert!(step.choice.starts_with(read_back), "{measure}, {unrelated}: {step}");
            let [own, plain] = [auto, named].map(|it| it.stats.counters.candidates);
            assert_eq!(
                2 * own < plain,
                step.name == "templates",
                "{measure}: {own} against {plain}"
            );
        }
    }
}

#[test]
fn sets_of_frequent_tokens_on_disk_are_joined_a_block_against_a_block() {
    let sets = join_tests::clumpy_sets(1, 60_000, 150, 400);
    // One very long record sends shingles to disk, and lists are tokens as they stand.
    let long = format!("{} ", "x".repeat(50)).repeat(6000);
    let join = SimJoin::new(0.85).unwrap().tokens(Tokens::Shingles(3));
    for left in [sets.len(), 35_000] {
        let [in_blocks, at_once] =
            [("64MiB", Algorithm::Auto), ("1GiB", Algorithm::Sliced)].map(|(memory, algorithm)| {
                let mut job = join
                    .clone()
                    .memory(memory.parse().unwrap())
                    .algorithm(algorithm)
                    .records([&long])
                    .unwrap();
                sets[..left].iter().for_each(|set| job.push(set).unwrap());
                if left < sets.len() { job.against(&sets[left..]).unwrap() } else { job }
                    .pairs()
                    .unwrap()
            });
        assert!(in_blocks.stats.steps.last().unwrap().choice.starts_with("all sets"));
        assert!(at_once.result.len() > 1000 && in_blocks.result == at_once.result);
    }
}
