//! Average linkage, the order of keeping and the preview, against plain code on the exact similarities.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use join_tests::{clumpy_texts, edit_distance};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use simjoin::{Columns, Keep, Linkage, SimJoin};

/// Each gives the sets another storage, or the measure a direction.
const WAYS: [&[(&str, &str)]; 6] = [
    &[("tokens", "chars:1")],
    &[("tokens", "chars:1"), ("measure", "containment")],
    &[("tokens", "chars:1"), ("algorithm", "hashed-prefix")],
    &[("tokens", "chars:1"), ("algorithm", "counting")],
    &[("tokens", "chars:1"), ("column-weight", "text=1")],
    &[("measure", "levenshtein")],
];

#[derive(Clone, Debug)]
struct Case {
    texts: Vec<String>,
    way: &'static [(&'static str, &'static str)],
    threshold: f64,
}

impl Case {
    fn join(&self) -> SimJoin {
        self.way
            .iter()
            .fold(SimJoin::new(self.threshold).unwrap(), |join, it| join.set(it.0, it.1).unwrap())
    }

    fn has(&self, measure: &str) -> bool {
        self.way.contains(&("measure", measure))
    }

    /// With `a` on the left.
    fn directed(&self, a: usize, b: usize) -> f64 {
        let (x, y) = (&self.texts[a], &self.texts[b]);
        let [own, other] = [x, y].map(|text| BTreeSet::from_iter(text.chars()));
        let both = own.intersection(&other).count() as f64;
        if x.is_empty() || y.is_empty() {
            0.0
        } else if self.has("levenshtein") {
            1.0 - edit_distance(x, y) as f64 / x.len().max(y.len()) as f64
        } else {
            both / if self.has("containment") { own.len() } else { own.union(&other).count() }
                as f64
        }
    }

    fn similarity(&self, a: usize, b: usize) -> f64 {
        self.directed(a, b).max(self.directed(b, a))
    }

    /// By record in the order of `turns`: the kept one that it is dropped for.
    fn dedup(&self, turns: &[usize], threshold: f64) -> Vec<(usize, Option<usize>)> {
        let mut verdicts = Vec::<(usize, Option<usize>)>::new();
        for &record in turns {
            let kept = verdicts.iter().filter(|it| it.1.is_none()).map(|it| it.0);
            verdicts
                .push((record, { kept }.find(|&it| self.directed(record, it) > threshold - 1e-9)));
        }
        verdicts
    }
}

fn cases() -> impl Strategy<Value = Case> {
    (any::<u64>(), 0..36usize, select(&WAYS), select(&[0.3, 0.5, 0.75, 1.0])).prop_map(
        |(seed, count, way, threshold)| Case {
            texts: clumpy_texts(seed, count, "abcdefghij", 0..7),
            way,
            threshold,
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
    fn average_linkage_merges_the_nearest_groups_while_their_mean_suffices(case in cases(), threads in 1..3usize) {
        let mut groups = Vec::<Vec<usize>>::new();
        for record in 0..case.texts.len() {
            let is_equal = |group: &&mut Vec<usize>| case.directed(record, group[0]).min(case.directed(group[0], record)) == 1.0;
            match groups.iter_mut().find(is_equal) {
                Some(group) => group.push(record),
                None => groups.push(vec![record]),
            }
        }
        loop {
            let mean = |a: &[usize], b: &[usize]| {
                let sum: f64 = a.iter().flat_map(|&x| b.iter().map(move |&y| (x, y))).map(|(x, y)| case.similarity(x, y)).sum();
                (sum / (a.len() * b.len()) as f64 * 1e9).round() as u64
            };
            let all = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let nearest = all.map(|(a, b)| (Reverse(mean(&groups[a], &groups[b])), a, b)).min();
            let Some((_, a, b)) = nearest.filter(|it| it.0.0 as f64 >= (case.threshold * 1e9).round()) else { break };
            let later = groups.remove(b);
            groups[a].extend(later);
        }
        let expected = (0..case.texts.len()).map(|record| groups.iter().find(|it| it.contains(&record)).unwrap()[0]);
        let job = case.join().linkage(Linkage::Average).threads(threads).records(&case.texts).unwrap();
        prop_assert_eq!(job.clusters().unwrap().result, Vec::from_iter(expected));
    }

    #[test]
    fn the_greatest_or_least_is_kept_and_a_blank_loses(
        case in cases(),
        ranks in prop::collection::vec(prop::option::weighted(0.7, -2..4i32), 36),
        keep in select(&[Keep::Max, Keep::Min]),
        are_dates in any::<bool>(),
    ) {
        let mut turns = Vec::from_iter(0..case.texts.len());
        turns.sort_by_key(|&at| (ranks[at].is_none(), ranks[at].map(|it| if keep == Keep::Max { -it } else { it })));
        let written = |rank: i32| if are_dates { format!("2024-{:02}-01", 8 + rank) } else { (5 * rank).to_string() };
        let rows = case.texts.iter().zip(&ranks).map(|(text, rank)| Columns([text.clone(), rank.map_or(" ".into(), written)]));
        let result = case.join().keep(keep).records(rows).unwrap().dedup().unwrap().result;
        let verdicts = case.dedup(&turns, case.threshold);
        let kept = BTreeSet::from_iter(verdicts.iter().filter(|it| it.1.is_none()).map(|it| it.0));
        let of = |own| (own, Vec::from_iter(verdicts.iter().filter(|it| it.1 == Some(own)).map(|it| it.0)));
        prop_assert_eq!(result.replaced(), Vec::from_iter(kept.iter().copied().map(of).filter(|it| !it.1.is_empty())));
        prop_assert_eq!(result.kept, Vec::from_iter(kept));
    }

    #[test]
    fn a_preview_of_few_records_is_exact(case in cases(), left in prop::option::of(0.0..1.0f64)) {
        let (count, left) = (case.texts.len(), left.map(|it| (it * case.texts.len() as f64) as usize));
        let (lefts, first) = (left.unwrap_or(count), left.unwrap_or(0));
        let all = Vec::from_iter((0..lefts).flat_map(|a| (first.max(a + 1)..count).map(move |b| (a, b))));
        let truth = Vec::from_iter(all.iter().filter(|(a, b)| (a + b) % 3 == 0).map(|&(a, b)| (a, b - first)));
        let job = left.iter().fold(case.join().records(&case.texts[..lefts]).unwrap(), |job, &it| job.against(&case.texts[it..]).unwrap());
        let preview = if truth.is_empty() { job.preview() } else { job.preview_with_truth(truth.clone()) }.unwrap().result;
        prop_assert!(preview.is_exact && preview.cutoffs.last().unwrap().threshold == case.threshold);
        let score = |a, b| if left.is_some() { case.directed(a, b) } else { case.similarity(a, b) };
        for cutoff in preview.cutoffs {
            let pairs = Vec::from_iter(all.iter().filter(|it| score(it.0, it.1) > cutoff.threshold - 1e-9));
            let dropped = match left {
                Some(_) => BTreeSet::from_iter(pairs.iter().map(|it| it.0)).len(),
                None => case.dedup(&Vec::from_iter(0..count), cutoff.threshold).iter().filter(|it| it.1.is_some()).count(),
            };
            prop_assert_eq!((cutoff.pairs, cutoff.dropped), (pairs.len() as u64, dropped as u64));
            let right = pairs.iter().filter(|it| truth.contains(&(it.0, it.1 - first))).count() as f64;
            let f1 = (!truth.is_empty()).then(|| 2.0 * right / (pairs.len() + truth.len()) as f64);
            prop_assert_eq!(cutoff.accuracy.map(|it| it.f1), f1);
            for pair in cutoff.examples {
                prop_assert!((score(pair.left, first + pair.right) - pair.similarity).abs() < 1e-9);
                prop_assert!((-1e-9..0.05 - 1e-9).contains(&(pair.similarity - cutoff.threshold)));
            }
        }
    }
}

#[test]
fn a_preview_of_many_records_estimates_their_pairs() {
    let texts = clumpy_texts(1, 30_000, "abcdefghijklmnopqrstuvwxyz", 12..30);
    let job = |threshold| {
        SimJoin::new(threshold).unwrap().set("tokens", "chars:3").unwrap().records(&texts).unwrap()
    };
    let preview = job(0.5).preview().unwrap().result;
    assert!(!preview.is_exact);
    for cutoff in [&preview.cutoffs[4], &preview.cutoffs[10]] {
        let pairs = job(cutoff.threshold).count().unwrap().result as f64;
        let dropped = job(cutoff.threshold).dedup().unwrap().result.removed.len() as f64;
        assert!((0.85..1.15).contains(&(cutoff.pairs as f64 / pairs)), "{cutoff:?}, {pairs}");
        assert!((0.9..1.25).contains(&(cutoff.dropped as f64 / dropped)), "{cutoff:?}, {dropped}");
    }
}
