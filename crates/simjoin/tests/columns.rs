//! Each operation under column weights, against a double loop.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use join_tests::edit_distance;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rand::RngExt;
use simjoin::{Collection, Columns, Job, SimJoin};
use sketches::Seed;

const MEASURES: [&str; 8] = [
    "jaccard",
    "cosine",
    "dice",
    "braun-blanquet",
    "overlap",
    "tversky:0.3,0.3",
    "tversky:2,2",
    "levenshtein",
];

#[derive(Clone, Debug)]
struct Case {
    rows: Vec<Vec<String>>,
    weights: Vec<f64>,
    keys: Option<Vec<&'static str>>,
    left: Option<usize>,
    measure: &'static str,
    has_idf: bool,
    threshold: f64,
    threads: usize,
}

/// Cells of a few letters, the later columns with more. Half of the rows are copies with some cells changed.
fn rows(seed: u64, count: usize, width: usize, blanks: f64) -> Vec<Vec<String>> {
    let (mut rng, mut rows) = (Seed(seed).rng(), Vec::<Vec<String>>::new());
    for _ in 0..count {
        let original =
            (!rows.is_empty() && rng.random()).then(|| &rows[rng.random_range(0..rows.len())]);
        let cell = |at: usize| {
            let mut cell = original
                .filter(|_| rng.random_bool(0.8))
                .map_or(String::new(), |it| it[at].clone());
            for _ in 0..if cell.is_empty() { 1 + 2 * at } else { usize::from(rng.random_bool(0.3)) }
            {
                cell.insert(
                    rng.random_range(0..=cell.len()),
                    rng.random_range('a'..=['c', 'z'][at.min(1)]),
                );
            }
            if at != 1 && rng.random_bool(blanks) { String::new() } else { cell }
        };
        let row = (0..width).map(cell).collect();
        rows.push(row);
    }
    rows
}

fn units(similarity: f64) -> u64 {
    (similarity * 1e7).round() as u64
}

impl Case {
    fn join(&self, join: SimJoin) -> SimJoin {
        let join = join.set("measure", self.measure).unwrap().column_weights(self.weights.clone());
        let join = join.same(self.keys.is_some().into()).threads(self.threads);
        if self.measure == "levenshtein" {
            return join;
        }
        join.set("tokens", "chars:1")
            .unwrap()
            .set("weights", if self.has_idf { "idf" } else { "none" })
            .unwrap()
    }

    fn record(&self, at: usize) -> Columns<Vec<&str>> {
        Columns(
            self.rows[at]
                .iter()
                .map(String::as_str)
                .chain(self.keys.as_ref().map(|it| it[at]))
                .collect(),
        )
    }

    fn job(&self, join: SimJoin) -> Job {
        let job = self.join(join).records((0..self.lefts()).map(|at| self.record(at))).unwrap();
        let others = |job: Job, left| {
            job.against((left..self.rows.len()).map(|at| self.record(at))).unwrap()
        };
        self.left.into_iter().fold(job, others)
    }

    fn at_threshold(&self) -> SimJoin {
        SimJoin::new(self.threshold).unwrap()
    }

    fn lefts(&self) -> usize {
        self.left.unwrap_or(self.rows.len())
    }

    /// Each column's score, by positions among all rows.
    fn scorer(&self) -> impl Fn(usize, usize) -> Vec<Option<f64>> {
        let letters = |cell: &String| cell.bytes().fold(0u32, |set, it| set | 1 << (it - b'a'));
        let sets =
            Vec::from_iter(self.rows.iter().map(|row| Vec::from_iter(row.iter().map(letters))));
        let terms = Vec::from_iter((0..self.weights.len()).map(|at| {
            std::array::from_fn::<_, 26, _>(|letter| {
                let count = sets.iter().filter(|row| row[at] >> letter & 1 == 1).count();
                let idf = ((1 + sets.len()) as f64 / (1 + count) as f64).ln() + 1.0;
                if self.has_idf {
                    idf.powi(if self.measure == "cosine" { 2 } else { 1 })
                } else {
                    1.0
                }
            })
        }));
        move |a, b| {
            let score = |at: usize| {
                let sum = |set: u32| {
                    std::iter::successors(Some(set), |it| Some(it & it.wrapping_sub(1)))
                        .take_while(|&it| it != 0)
                        .map(|it| terms[at][it.trailing_zeros() as usize])
                        .sum::<f64>()
                };
                let [x, y, both] = [sets[a][at], sets[b][at], sets[a][at] & sets[b][at]].map(sum);
                (x * y > 0.0).then(|| match self.measure {
                    "jaccard" => both / (x + y - both),
                    "cosine" => both / (x * y).sqrt(),
                    "dice" => 2.0 * both / (x + y),
                    "braun-blanquet" => both / x.max(y),
                    "overlap" => both / x.min(y),
                    "tversky:0.3,0.3" => both / (both + 0.3 * (x + y - 2.0 * both)),
                    "tversky:2,2" => both / (both + 2.0 * (x + y - 2.0 * both)),
                    _ => {
                        let [x, y] = [a, b].map(|row| &self.rows[row][at]);
                        1.0 - edit_distance(x, y) as f64 / x.len().max(y.len()) as f64
                    }
                })
            };
            (0..self.weights.len()).map(score).collect()
        }
    }

    /// Those above 0 that reach `least`, by positions among all rows.
    fn pairs(&self, least: f64) -> BTreeMap<(usize, usize), f64> {
        let (scorer, all, mut pairs) =
            (self.scorer(), self.weights.iter().sum::<f64>(), BTreeMap::new());
        for (a, b) in (0..self.rows.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let filled = scorer(a, b)
                .into_iter()
                .zip(&self.weights)
                .filter_map(|(score, weight)| Some((score?, weight)));
            let (sum, weight) =
                filled.fold((0.0, 0.0), |sums, it| (sums.0 + it.0 * it.1, sums.1 + it.1));
            let agree =
                self.keys.as_ref().is_none_or(|keys| keys[a] == keys[b] && !keys[a].is_empty());
            if agree && weight > all / 2.0 && sum > 0.0 && sum / weight > least - 1e-11 {
                pairs.insert((a, b), sum / weight);
            }
        }
        pairs
    }

    fn check_pairs(&self) -> String {
        let (job, first, scorer) =
            (self.job(self.at_threshold()), self.left.unwrap_or(0), self.scorer());
        let (scores, found) = (job.column_scores(), job.pairs().unwrap());
        let mut expected = self.pairs(self.threshold);
        expected.retain(|&(a, b), _| a < self.lefts() && b >= first);
        assert!(
            found.result.iter().map(|it| (it.left, first + it.right)).eq(expected.keys().copied()),
            "{:?}",
            (self.measure, self.has_idf)
        );
        let mut scores = scores.scorer();
        for (pair, (&(a, b), mean)) in found.result.iter().zip(&expected) {
            let columns = scores(pair.left, pair.right).into_iter().zip(scorer(a, b));
            for (own, plain) in columns.chain([(Some(pair.similarity), Some(*mean))]) {
                assert!(
                    (own.unwrap_or(-1.0) - plain.unwrap_or(-1.0)).abs() < 1e-8
                        && pair.edits.is_none()
                );
            }
        }
        found.stats.plan
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let weights = prop::collection::vec(select(&[0.5, 1.0, 1.0, 2.0, 7.0]), 1..5);
    let keys = prop::option::of(prop::collection::vec(select(&["x", "y", "y", ""]), 40));
    let table = (any::<u64>(), 0..40usize, weights, keys, prop::option::of(0.0..1.0f64));
    (table, select(&MEASURES), any::<bool>(), select(&[0.3, 0.5, 0.75, 1.0]), 1..3usize).prop_map(
        |((seed, count, weights, keys, left), measure, has_idf, threshold, threads)| {
            let (rows, left) = (
                rows(seed, count, weights.len(), 0.2),
                left.map(|it| (it * count as f64) as usize),
            );
            Case { rows, weights, keys, left, measure, has_idf, threshold, threads }
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn a_pair_has_the_weighted_mean_of_the_columns_that_both_fill(case in cases()) {
        case.check_pairs();
    }

    #[test]
    fn a_collection_is_searched_like_another_side(case in cases()) {
        let (lefts, all) = (case.left.unwrap_or(0), case.rows.len());
        let case = Case { left: Some(lefts), ..case };
        let stored = case.join(case.at_threshold()).records((lefts..all).map(|at| case.record(at))).unwrap();
        let search = Collection::of(stored).unwrap().search((0..lefts).map(|at| case.record(at))).unwrap();
        prop_assert_eq!(search.pairs().unwrap().result, case.job(case.at_threshold()).pairs().unwrap().result);
    }

    #[test]
    fn dedup_drops_what_matches_a_kept_row(case in cases()) {
        let (pairs, mut kept) = (case.pairs(case.threshold), BTreeSet::new());
        for row in 0..case.lefts() {
            if !kept.iter().any(|&it| pairs.contains_key(&(it, row))) && !(case.lefts()..case.rows.len()).any(|it| pairs.contains_key(&(row, it))) {
                kept.insert(row);
            }
        }
        prop_assert_eq!(case.job(case.at_threshold()).dedup().unwrap().result.kept, Vec::from_iter(kept));
    }

    #[test]
    fn each_row_gets_its_best_matches(case in cases(), top in 1..3usize) {
        let case = Case { has_idf: false, ..case };
        let (first, mut expected) = (case.left.unwrap_or(0), Vec::new());
        let both_ways = Vec::from_iter(case.pairs(0.0).into_iter().flat_map(|((a, b), it)| [(a, b, units(it)), (b, a, units(it))]));
        for left in 0..case.lefts() {
            let mut own = Vec::from_iter(both_ways.iter().copied().filter(|it| it.0 == left && it.1 >= first));
            own.sort_by_key(|it| (Reverse(it.2), case.rows[it.0] != case.rows[it.1], it.1));
            expected.extend(own.into_iter().take(top));
        }
        let links = case.job(SimJoin::for_link().top(top)).link().unwrap().result;
        prop_assert_eq!(Vec::from_iter(links.iter().map(|it| (it.left, first + it.right.unwrap(), units(it.similarity)))), expected);
    }
}

#[test]
fn the_joins_of_single_columns_find_every_pair() {
    for (seed, measure) in (0..).zip(MEASURES) {
        let count = if seed % 3 == 2 { 2400 } else { 1700 };
        let case = Case {
            rows: rows(seed, count, 4, [0.1, 0.0][seed as usize % 2]),
            weights: vec![0.5, 2.0, 3.0, 4.0],
            keys: (seed == 1)
                .then(|| (0..count).map(|at| if at % 20 == 0 { "x" } else { "y" }).collect()),
            left: (seed % 3 == 2).then_some(1200),
            measure,
            has_idf: seed < 2 || seed == 5,
            threshold: if measure == "overlap" { 0.9 } else { 0.8 },
            threads: 2,
        };
        assert_eq!(case.check_pairs(), "bitmap of rows with a similar column", "{measure}");
    }
}

#[test]
fn a_record_needs_all_its_columns_unless_it_is_missing() {
    let join = SimJoin::new(0.5).unwrap().column_weights([1.0, 2.0]);
    let rows = [Some(Columns(["a", "b"])), None, Some(Columns(["a", "b"]))];
    assert_eq!(join.records(rows).unwrap().clusters().unwrap().result, [0, 1, 0]);
    let refusal = join.records(["a"]).err().unwrap().to_string();
    assert_eq!(refusal, "--column-weight needs 2 columns in each record, not 1");
}
