//! Each operation under edit distance, against a double loop over the textbook's table.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use join_tests::{clumpy_texts, edit_distance};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use simjoin::{Algorithm, Collection, Columns, Job, Keep, Link, SimJoin, Ties};

/// Left, right, the similarity in billionths, and the edits.
type Row = (usize, usize, u64, u32);

#[derive(Clone, Debug)]
struct Case {
    texts: Vec<String>,
    keys: Option<Vec<&'static str>>,
    left: Option<usize>,
    edits: Option<u32>,
    percent: Option<usize>,
    verbatim: bool,
    algorithm: Algorithm,
    threads: usize,
}

fn units(similarity: f64) -> u64 {
    (similarity * 1e9).round() as u64
}

fn rows(links: &[Link]) -> Vec<Row> {
    links
        .iter()
        .map(|it| (it.left, it.right.unwrap(), units(it.similarity), it.edits.unwrap()))
        .collect()
}

impl Case {
    fn job(&self, mut join: SimJoin) -> Job {
        join = self.edits.into_iter().fold(join.levenshtein(), SimJoin::edits);
        join = self
            .percent
            .into_iter()
            .fold(join, |join, it| join.threshold(format!("{it}/100")).unwrap());
        join =
            join.verbatim(self.verbatim).algorithm(self.algorithm).same(self.keys.is_some().into());
        let row = |at: usize| {
            Columns(Vec::from_iter(
                [&*self.texts[at]].into_iter().chain(self.keys.as_ref().map(|it| it[at])),
            ))
        };
        let job = join.threads(self.threads).records((0..self.lefts()).map(row)).unwrap();
        self.left
            .into_iter()
            .fold(job, |job, left| job.against((left..self.texts.len()).map(row)).unwrap())
    }

    fn lefts(&self) -> usize {
        self.left.unwrap_or(self.texts.len())
    }

    /// By positions among all records.
    fn matched(&self, a: usize, b: usize) -> Option<(u64, u32)> {
        let [x, y] = [a, b].map(|at| match &self.texts[at] {
            text if self.verbatim && !text.trim().is_empty() => text.clone(),
            text => Vec::from_iter(text.split_whitespace()).join(" ").to_lowercase(),
        });
        let (edits, longer) = (edit_distance(&x, &y), x.chars().count().max(y.chars().count()));
        let holds = self.edits.is_none_or(|most| edits <= most as usize)
            && match self.percent {
                Some(percent) => 100 * (longer - edits) >= percent * longer,
                None => self.edits.is_some() || edits < longer,
            };
        let agree = self.keys.as_ref().is_none_or(|keys| keys[a] == keys[b] && !keys[a].is_empty());
        (a != b && holds && agree && !x.is_empty() && !y.is_empty())
            .then(|| (units((longer - edits) as f64 / longer as f64), edits as u32))
    }

    /// From left to right, the best first and of those the same text.
    fn ranked(&self) -> Vec<Row> {
        let first = self.left.unwrap_or(0);
        let pairs = (0..self.lefts()).flat_map(|a| (first..self.texts.len()).map(move |b| (a, b)));
        let mut rows = Vec::from_iter(
            pairs.filter_map(|(a, b)| self.matched(a, b).map(|it| (a, b - first, it.0, it.1))),
        );
        rows.sort_by_key(|&(a, b, units, _)| {
            (Reverse(units), self.texts[a] != self.texts[first + b], a, b)
        });
        rows
    }
}

/// Without a number of edits, the threshold is one of `percents`.
fn cases(percents: &'static [Option<usize>]) -> impl Strategy<Value = Case> {
    let shapes = select(vec![("ab", 0..5), ("aAb cЖж字", 0..14), ("acgt", 28..70)]);
    let limits = prop_oneof![
        (Just(None), select(percents)),
        ((0..6u32).prop_map(Some), select(&[None, None, Some(70)])),
    ];
    let algorithms = select(&[
        Algorithm::Auto,
        Algorithm::Deletions,
        Algorithm::Parts,
        Algorithm::Bitmap,
        Algorithm::BruteForce,
    ]);
    let keys = prop::option::of(prop::collection::vec(select(&["x", "y", "y", ""]), 50));
    let sides = (any::<u64>(), 0..50usize, shapes, keys, prop::option::of(0.0..1.0f64));
    (sides, limits, any::<bool>(), algorithms, 1..3usize).prop_map(
        |(
            (seed, count, (alphabet, lengths), keys, left),
            (edits, percent),
            verbatim,
            algorithm,
            threads,
        )| {
            let (texts, left) = (
                clumpy_texts(seed, count, alphabet, lengths),
                left.map(|it| (it * count as f64) as usize),
            );
            Case { texts, keys, left, edits, percent, verbatim, algorithm, threads }
        },
    )
}

const FLOORS: &[Option<usize>] = &[Some(30), Some(50), Some(75), Some(90), Some(100)];
const ANY: &[Option<usize>] = &[None, None, Some(45), Some(80)];

/// Those of the command, for which no threshold has been given.
fn join() -> SimJoin {
    SimJoin::with_defaults()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn pairs_are_those_within_the_limit(case in cases(FLOORS)) {
        let mut expected = case.ranked();
        expected.retain(|it| case.left.is_some() || it.0 < it.1);
        expected.sort_unstable();
        let pairs = case.job(join()).pairs().unwrap().result;
        prop_assert_eq!(case.job(join()).count().unwrap().result, expected.len() as u64);
        prop_assert_eq!(Vec::from_iter(pairs.iter().map(|it| (it.left, it.right, units(it.similarity), it.edits.unwrap()))), expected);
    }

    #[test]
    fn a_collection_is_searched_like_another_side(case in cases(FLOORS)) {
        let lefts = case.left.unwrap_or(0);
        let case = Case { left: Some(lefts), keys: None, ..case };
        let stored = Case { texts: case.texts[lefts..].to_vec(), left: None, ..case.clone() };
        let search = Collection::of(stored.job(join())).unwrap().search(case.texts[..lefts].iter().map(String::as_str));
        prop_assert_eq!(search.unwrap().pairs().unwrap().result, case.job(join()).pairs().unwrap().result);
    }

    #[test]
    fn each_record_gets_its_best_matches(case in cases(ANY), top in select(&[1, 2, 1000])) {
        let (ranked, mut expected, mut tied) = (case.ranked(), [Vec::new(), Vec::new()], 0);
        for left in 0..case.lefts() {
            let own = Vec::from_iter(ranked.iter().copied().filter(|it| it.0 == left));
            let given = own.iter().filter(|it| it.2 >= own.get(top - 1).map_or(0, |last| last.2)).count();
            tied += u64::from(given > top);
            expected[0].extend(&own[..given.min(top)]);
            expected[1].extend(&own[..given]);
        }
        for (ties, expected) in [Ties::First, Ties::All].into_iter().zip(expected) {
            let links = case.job(SimJoin::for_link().top(top).ties(ties)).link().unwrap();
            prop_assert_eq!((rows(&links.result), links.stats.tied_records), (expected, Some(tied)));
        }
    }

    #[test]
    fn one_to_one_is_greedy_from_the_best_pair_down(case in cases(ANY)) {
        let (mut expected, mut taken) = (case.ranked(), BTreeSet::new());
        expected.retain(|&(left, right, ..)| {
            let pair = [left, right + case.left.unwrap_or(0)];
            let is_free = pair.iter().all(|record| !taken.contains(record));
            taken.extend(pair.into_iter().filter(|_| is_free));
            is_free
        });
        expected.sort_unstable();
        prop_assert_eq!(rows(&case.job(SimJoin::for_link().one_to_one(true)).link().unwrap().result), expected);
    }

    #[test]
    fn a_cluster_is_a_connected_component(case in cases(FLOORS)) {
        let case = Case { left: None, ..case };
        let mut firsts = Vec::from_iter(0..case.lefts());
        for (a, b, ..) in case.ranked() {
            let (low, high) = (firsts[a].min(firsts[b]), firsts[a].max(firsts[b]));
            firsts.iter_mut().filter(|it| **it == high).for_each(|it| *it = low);
        }
        prop_assert_eq!(case.job(join()).clusters().unwrap().result, firsts);
    }

    #[test]
    fn dedup_drops_what_is_close_to_a_kept_record(case in cases(FLOORS), keep in select(&[Keep::First, Keep::Last])) {
        let (mut turns, mut kept) = (Vec::from_iter(0..case.lefts()), Vec::new());
        if keep == Keep::Last {
            turns.reverse();
        }
        for record in turns {
            if !kept.iter().copied().chain(case.lefts()..case.texts.len()).any(|other| case.matched(record, other).is_some()) {
                kept.push(record);
            }
        }
        kept.sort_unstable();
        prop_assert_eq!(case.job(join().keep(keep)).dedup().unwrap().result.kept, kept);
    }
}

/// Long reads, of which few pairs of like lengths can be ruled out. Each second one is a copy with so many edits.
fn reads(count: usize, edits: impl Fn(usize) -> usize) -> Vec<String> {
    let originals =
        (0..count / 2).map(|seed| clumpy_texts(seed as u64, 1, "acgt", 200..201).remove(0));
    let with_copy = |(at, text): (usize, String)| {
        let mut copy = text.clone();
        for edit in 0..edits(at) {
            let place = (7 * at + 37 * edit) % 150;
            copy.replace_range(place..place + 1, ["", "x", "xx"][edit % 3]);
        }
        [text, copy]
    };
    originals.enumerate().flat_map(with_copy).collect()
}

#[test]
fn a_lower_recall_walks_where_that_pays_and_keeps_its_promise() {
    let texts = reads(2400, |at| 1 + at % 16);
    let (lefts, rights) = (texts.iter().step_by(2), texts.iter().skip(1).step_by(2));
    let join = SimJoin::new(0.7).unwrap().levenshtein().recall(0.8);
    let [one, two] =
        [1, 2].map(|it| join.clone().threads(it).records(&texts).unwrap().pairs().unwrap());
    assert_eq!(one.result, two.result);
    let across = join.records(lefts).unwrap().against(rights).unwrap().pairs().unwrap();
    for (found, step) in [(one, 1), (across, 2)] {
        assert_eq!((found.stats.algorithm, found.stats.exact), (Algorithm::CpsJoin, false));
        assert!(found.result.is_sorted_by(|a, b| a.left < b.left) && found.result.len() >= 960);
        for pair in found.result {
            let edits =
                edit_distance(&texts[step * pair.left], &texts[step * pair.right + step - 1]);
            assert!(pair.edits == Some(edits as u32) && pair.similarity >= 0.7, "{pair:?}");
        }
    }
}

#[test]
fn a_lower_recall_is_exact_where_the_pairs_are_too_few_to_sample() {
    let texts = reads(2400, |at| if at < 20 { 5 } else { 0 });
    let texts = texts.iter().take(40).chain(texts.iter().skip(40).step_by(2));
    let join = SimJoin::new(0.7).unwrap().levenshtein().recall(0.8);
    let found = join.records(texts).unwrap().count().unwrap();
    assert_eq!((found.result, found.stats.exact), (20, true));
    assert!(found.stats.steps.iter().any(|step| step.reason.contains("too few pairs")));
}
