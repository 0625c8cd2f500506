//! Best matches, weights, keys and the choice of what to keep, against a double loop.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use join_tests::clumpy_sets;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use simjoin::Measure::{self, *};
use simjoin::{Algorithm, Columns, Job, Keep, SimJoin, Ties, Weights};

/// With blanks, and several spellings of one key.
const KEYS: [&str; 6] = ["york", " York", "HULL", "hull ", "", "YORK"];

#[derive(Clone, Debug)]
struct Case {
    sets: Vec<BTreeSet<u64>>,
    keys: Option<Vec<&'static str>>,
    left: Option<usize>,
    measure: Measure,
    weights: Weights,
    percent: u32,
    threads: usize,
}

fn units(similarity: f64) -> u64 {
    (similarity * 1e9).round() as u64
}

impl Case {
    fn text(&self, record: usize) -> String {
        Vec::from_iter(self.sets[record].iter().map(u64::to_string)).join(" ")
    }

    fn job(&self, join: SimJoin) -> Job {
        let join =
            join.tokens(simjoin::Tokens::Split(None)).measure(self.measure).weights(self.weights);
        let join = join.same(self.keys.is_some().into()).threads(self.threads);
        let join = if self.percent > 0 {
            join.threshold(format!("{}/100", self.percent)).unwrap()
        } else {
            join
        };
        let row = |record: usize| {
            let key = self.keys.as_ref().map(|keys| keys[record].to_owned());
            Columns(Vec::from_iter([self.text(record)].into_iter().chain(key)))
        };
        let job = join.records((0..self.lefts()).map(row)).unwrap();
        match self.left {
            Some(left) => job.against((left..self.sets.len()).map(row)).unwrap(),
            None => job,
        }
    }

    fn lefts(&self) -> usize {
        self.left.unwrap_or(self.sets.len())
    }

    /// The similarity of each two records that match, either way round.
    fn matches(&self) -> BTreeMap<(usize, usize), f64> {
        let mut counts = BTreeMap::<u64, f64>::new();
        self.sets.iter().flatten().for_each(|&token| *counts.entry(token).or_default() += 1.0);
        let weight = |token: &u64| match self.weights {
            Weights::Idf => ((1.0 + self.sets.len() as f64) / (1.0 + counts[token])).ln() + 1.0,
            _ => 1.0,
        };
        let term = |token| weight(token).powi(if self.measure == Cosine { 2 } else { 1 });
        let totals = Vec::from_iter(self.sets.iter().map(|set| set.iter().map(term).sum::<f64>()));
        let key = |record: usize| self.keys.as_ref().map(|keys| keys[record].trim().to_lowercase());
        let mut matches = BTreeMap::new();
        for (a, b) in (0..self.sets.len()).flat_map(|a| (0..self.sets.len()).map(move |b| (a, b))) {
            let both: f64 = self.sets[a].intersection(&self.sets[b]).map(term).sum();
            let (x, y) = (totals[a], totals[b]);
            let similarity = join_tests::similarity(self.measure, both, x, y);
            let agree = key(a) == key(b) && key(a).as_deref() != Some("");
            if a != b
                && both > 0.0
                && agree
                && units(similarity) >= u64::from(self.percent) * 10_000_000
            {
                matches.insert((a, b), similarity);
            }
        }
        matches
    }

    /// Those from left to right, the best first and of those the same text, with positions on their
    /// own sides.
    fn ranked(&self) -> Vec<(usize, usize, f64)> {
        let first = self.left.unwrap_or(0);
        let across =
            self.matches().into_iter().filter(|&((a, b), _)| a < self.lefts() && b >= first);
        let mut ranked =
            Vec::from_iter(across.map(|((a, b), similarity)| (a, b - first, similarity)));
        ranked.sort_by_key(|&(a, b, similarity)| {
            (Reverse(units(similarity)), self.sets[a] != self.sets[first + b], a, b)
        });
        ranked
    }
}

fn cases(percents: impl Strategy<Value = u32>) -> impl Strategy<Value = Case> {
    let measures = select(join_tests::measures().to_vec());
    let shapes = (any::<u64>(), 0..70usize, select(&[(2, 4), (3, 8), (8, 40), (30, 600)]));
    let options = (measures, select(&[Weights::None, Weights::Idf]), percents, 1..3usize);
    let keys = prop::option::of(prop::collection::vec(select(&KEYS), 70));
    (shapes, options, keys, prop::option::of(0.0..1.0f64)).prop_map(
        |((seed, count, (size, universe)), (measure, weights, percent, threads), keys, left)| {
            let sets = clumpy_sets(seed, count, size, universe);
            let sets =
                sets.into_iter().map(|set| set.into_iter().map(u64::from).collect()).collect();
            let left = left.map(|share| (share * count as f64) as usize);
            Case { sets, keys, left, measure, weights, percent, threads }
        },
    )
}

fn with_or_without_a_floor() -> impl Strategy<Value = Case> {
    cases(prop_oneof![Just(0), 10..=100u32])
}

fn assert_same(
    found: impl IntoIterator<Item = (usize, usize, f64)>,
    expected: &[(usize, usize, f64)],
) {
    let found = Vec::from_iter(found);
    let records =
        |pairs: &[(usize, usize, f64)]| Vec::from_iter(pairs.iter().map(|it| (it.0, it.1)));
    assert_eq!(records(&found), records(expected));
    assert!(found.iter().zip(expected).all(|(a, b)| (a.2 - b.2).abs() < 1e-11));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn each_record_gets_its_best_matches(case in with_or_without_a_floor(), top in select(&[1, 2, 5, usize::MAX])) {
        let ranked = case.ranked();
        let best = |left| ranked.iter().filter(move |it| it.0 == left).take(top).copied();
        let expected = Vec::from_iter((0..case.lefts()).flat_map(best));
        let links = case.job(SimJoin::for_link().top(top).unmatched(true)).link().unwrap().result;
        assert_same(links.iter().filter_map(|it| Some((it.left, it.right?, it.similarity))), &expected);
        let alone = links.iter().filter(|it| it.right.is_none()).map(|it| it.left);
        prop_assert!(alone.eq((0..case.lefts()).filter(|&left| best(left).next().is_none())));
        prop_assert!(links.is_sorted_by_key(|it| it.left));
    }

    #[test]
    fn ties_are_counted_and_can_all_be_given(case in with_or_without_a_floor(), top in 1..4usize) {
        let (ranked, mut expected, mut tied) = (case.ranked(), Vec::new(), 0);
        for left in 0..case.lefts() {
            let own = Vec::from_iter(ranked.iter().copied().filter(|it| it.0 == left));
            let least = own.get(top - 1).map_or(0, |last| units(last.2));
            let given = own.iter().filter(|it| units(it.2) >= least).count();
            tied += u64::from(given > top);
            expected.extend(&own[..given]);
        }
        let [first, all] = [Ties::First, Ties::All].map(|ties| case.job(SimJoin::for_link().top(top).ties(ties)).link().unwrap());
        assert_same(all.result.iter().map(|it| (it.left, it.right.unwrap(), it.similarity)), &expected);
        prop_assert_eq!([first.stats.tied_records, all.stats.tied_records], [Some(tied); 2]);
    }

    #[test]
    fn one_to_one_is_greedy_from_the_best_pair_down(case in with_or_without_a_floor()) {
        let (mut expected, mut taken) = (case.ranked(), BTreeSet::new());
        expected.retain(|&(left, right, _)| {
            let pair = [left, right + case.left.unwrap_or(0)];
            let is_free = pair.iter().all(|record| !taken.contains(record));
            taken.extend(pair.into_iter().filter(|_| is_free));
            is_free
        });
        expected.sort_by_key(|it| it.0);
        let links = case.job(SimJoin::for_link().one_to_one(true)).link().unwrap().result;
        assert_same(links.iter().map(|it| (it.left, it.right.unwrap(), it.similarity)), &expected);
    }

    #[test]
    fn pairs_take_weights_and_keys(
        case in cases(10..=100u32),
        algorithm in select(&[Algorithm::Auto, Algorithm::Counting, Algorithm::AllPairs, Algorithm::HashedPrefix]),
    ) {
        let algorithm = if case.weights == Weights::None { algorithm } else { Algorithm::Auto };
        let (mut expected, matches) = (case.ranked(), case.matches());
        // On one side a pair comes once: the more contained record on the left, or else the earlier.
        expected.retain(|&(a, b, similarity)| {
            let reverse = matches.get(&(b, a)).map_or(0, |&it| units(it));
            case.left.is_some() || (units(similarity), b) > (reverse, a)
        });
        expected.sort_by_key(|it| (it.0, it.1));
        let job = || case.job(SimJoin::new(1).unwrap().algorithm(algorithm));
        assert_same(job().pairs().unwrap().result.iter().map(|it| (it.left, it.right, it.similarity)), &expected);
        prop_assert_eq!(job().count().unwrap().result, expected.len() as u64);
    }

    #[test]
    fn dedup_keeps_the_preferred_records(
        case in cases(30..=100u32),
        keep in select(&[Keep::First, Keep::Last, Keep::Longest]),
        algorithm in select(&[Algorithm::Auto, Algorithm::HashedPrefix]),
    ) {
        let (mut turns, matches, mut kept) = (Vec::from_iter(0..case.lefts()), case.matches(), Vec::new());
        match keep {
            Keep::Last => turns.reverse(),
            Keep::Longest => turns.sort_by_key(|&record| Reverse(case.text(record).len())),
            _ => {}
        }
        for record in turns {
            let mut others = kept.iter().copied().chain(case.lefts()..case.sets.len());
            if !others.any(|other| matches.contains_key(&(record, other))) {
                kept.push(record);
            }
        }
        kept.sort_unstable();
        let algorithm = if case.weights == Weights::None { algorithm } else { Algorithm::Auto };
        let job = case.job(SimJoin::new(1).unwrap().algorithm(algorithm).keep(keep));
        prop_assert_eq!(job.dedup().unwrap().result.kept, kept);
    }
}

#[test]
fn many_keys_are_joined_in_parts() {
    let row = |at: usize| Columns([format!("a b c{}", at % 2), (at / 3 % 1500).to_string()]);
    let job = SimJoin::new(0.5).unwrap().same(1).records((0..4500).map(row)).unwrap();
    let pairs = job.pairs().unwrap().result;
    assert!(pairs.len() == 4500 && pairs.iter().all(|pair| pair.left / 3 == pair.right / 3));
}

#[test]
fn an_algorithm_that_cannot_take_weights_says_so() {
    let join = SimJoin::new(0.5).unwrap().weights(Weights::Idf).algorithm(Algorithm::CpsJoin);
    assert!(join.job().err().unwrap().to_string().contains("cpsjoin cannot take weights"));
}
