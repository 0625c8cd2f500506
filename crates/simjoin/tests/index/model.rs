//! Random changes and queries, against a list of sets and a double loop.

use std::collections::{BTreeMap, BTreeSet};

use join_tests::clumpy_sets;
use rand::RngExt;
use rand::seq::IndexedRandom;
use simjoin::{Id, Index, IndexBatch, Measure, Query, SimJoin, Tokens, Weights};
use sketches::Seed;

type Set = BTreeSet<u32>;

struct Model {
    records: Vec<(Id, Set)>,
    measure: &'static str,
    /// Under weights: the records that were counted, and how many of them had each token.
    frequencies: Option<(usize, BTreeMap<u32, usize>)>,
}

impl Model {
    fn count_weights(&mut self) {
        if let Some((records, counts)) = &mut self.frequencies {
            (*records, *counts) = (self.records.len(), BTreeMap::new());
            self.records
                .iter()
                .flat_map(|it| &it.1)
                .for_each(|&token| *counts.entry(token).or_default() += 1);
        }
    }

    fn similarity(&self, x: &Set, y: &Set) -> f64 {
        let term = |token: &u32| {
            let Some((records, counts)) = &self.frequencies else { return 1.0 };
            let weight =
                ((1 + records) as f64 / (1 + counts.get(token).unwrap_or(&0)) as f64).ln() + 1.0;
            if self.measure == "cosine" { weight * weight } else { weight }
        };
        let shared: f64 = x.intersection(y).map(term).sum();
        if shared == 0.0 {
            return 0.0;
        }
        let [x, y] = [x, y].map(|set| set.iter().map(term).sum::<f64>());
        shared
            / match self.measure {
                "jaccard" => x + y - shared,
                "cosine" => (x * y).sqrt(),
                "dice" => (x + y) / 2.0,
                "braun-blanquet" => x.max(y),
                "overlap" => x.min(y),
                "containment" => x,
                _ => shared + 0.75 * (x - shared) + 0.25 * (y - shared),
            }
    }

    fn query(&self, set: &Set, threshold: f64, top: Option<usize>) -> Vec<(Id, f64)> {
        let scored =
            self.records.iter().map(|(id, other)| (id.clone(), self.similarity(set, other)));
        let mut found = Vec::from_iter(scored.filter(|it| it.1 > 0.0 && it.1 >= threshold - 1e-12));
        if let Some(top) = top {
            found.sort_by_key(|it| -(it.1 * 1e11).round() as i64);
            found.truncate(top);
        }
        found
    }
}

/// `largest` is the most records in one batch.
fn run(
    seed: u64,
    (measure, least, is_weighted): (&'static str, f64, bool),
    sets: &[Vec<u32>],
    largest: usize,
) {
    let (mut rng, folder) = (Seed(seed).rng(), tempfile::tempdir().unwrap());
    let (path, has_ids) = (folder.path().join("a.idx"), seed.is_multiple_of(2));
    let join = if least > 0.0 {
        SimJoin::new(least).unwrap()
    } else {
        SimJoin::for_link().tokens(Tokens::Words)
    };
    let join = join.measure(measure.parse::<Measure>().unwrap()).threads(1 + seed as usize % 3);
    let join = join.weights(if is_weighted { Weights::Idf } else { Weights::None });
    let join = join.hash_bits([64, 64, 7][seed as usize % 3]);
    let mut model =
        Model { records: Vec::new(), measure, frequencies: is_weighted.then(Default::default) };
    let (mut given, mut index, mut matches) = (0, None::<Index>, 0);
    for step in 0..30 {
        let case =
            format!("seed {seed}, {measure} from {least}, weighted: {is_weighted}, step {step}");
        match (&index, rng.random_range(0..10)) {
            (None, _) | (_, 0..4) => {
                let mut batch = IndexBatch::new(&join).unwrap();
                for _ in 0..if step == 0 {
                    largest
                } else {
                    *[0, 1, 9, largest / 3].choose(&mut rng).unwrap()
                } {
                    let set = if rng.random_bool(0.02) {
                        &[][..]
                    } else {
                        sets.choose(&mut rng).unwrap()
                    };
                    let id =
                        if has_ids { Id::Text(format!("r{given}")) } else { Id::Number(given) };
                    if has_ids { batch.push_with_id(id.clone(), set) } else { batch.push(set) }
                        .unwrap();
                    model.records.push((id, set.iter().copied().collect()));
                    given += 1;
                }
                if let Some(index) = &index {
                    index.add(batch).unwrap();
                } else {
                    index = Some(Index::create(&path, batch).unwrap());
                    model.count_weights();
                }
            }
            (Some(index), 4..7) => {
                let share = *[0.01, 0.3].choose(&mut rng).unwrap();
                let gone = model.records.extract_if(.., |_| rng.random_bool(share));
                index.remove(gone.map(|it| it.0)).unwrap();
            }
            (Some(index), 7) => {
                index.compact().unwrap();
                model.count_weights();
            }
            _ => index = Some(Index::open(&path).unwrap()),
        }
        let index = index.as_ref().unwrap();
        assert_eq!(index.len().unwrap(), model.records.len(), "{case}");
        for _ in 0..3 {
            let (set, mut query) = (sets.choose(&mut rng).unwrap(), Query::default());
            let threshold = least.max(*[0.0, 0.0, 0.5, 0.75, 1.0].choose(&mut rng).unwrap());
            let top = [None, Some(1), Some(4)]
                .choose(&mut rng)
                .unwrap()
                .or((threshold == 0.0).then_some(2));
            query = top.map_or(query, |top| query.top(top));
            query = if threshold > 0.0 { query.threshold(threshold).unwrap() } else { query };
            let found = index.query(set, &query).unwrap();
            let expected = model.query(&set.iter().copied().collect(), threshold, top);
            assert!(
                found.iter().map(|it| &it.right).eq(expected.iter().map(|it| &it.0)),
                "{case}: {found:?}, {expected:?}"
            );
            assert!(
                found.iter().zip(&expected).all(|(a, b)| (a.similarity - b.1).abs() < 1e-11),
                "{case}"
            );
            matches += found.len();
        }
    }
    index.unwrap().check().unwrap();
    assert!(matches > 10, "seed {seed}");
}

const CASES: [(&str, f64, bool); 11] = [
    ("jaccard", 0.5, false),
    ("jaccard", 0.75, false),
    ("cosine", 0.25, false),
    ("dice", 0.625, false),
    ("braun-blanquet", 0.5, false),
    ("overlap", 0.75, false),
    ("containment", 0.5, false),
    ("tversky:0.75,0.25", 0.5, false),
    ("jaccard", 0.0, false),
    ("cosine", 0.0, true),
    ("jaccard", 0.25, true),
];

#[test]
fn small_sets_of_frequent_tokens() {
    for (seed, case) in (0..).zip(CASES) {
        run(seed, case, &clumpy_sets(seed, 300, 6, 60), 600);
    }
}

#[test]
fn long_sets_of_rare_tokens() {
    for (seed, case) in (20..).zip(CASES) {
        run(seed, case, &clumpy_sets(seed, 100, 140, 100_000), 120);
    }
}

/// The lists of the tokens that most sets have are left out at first.
#[test]
fn a_catalogue_with_very_common_tokens() {
    for (seed, case) in (40..).zip(&CASES[8..]) {
        let mut sets = clumpy_sets(seed, 1500, 8, 3000);
        for (at, set) in sets.iter_mut().enumerate() {
            set.truncate(if at % 7 == 0 { 1 } else { 99 });
            set.extend((2..6).filter(|step| at % step > 0).map(|step| 9000 + step as u32));
        }
        run(seed, *case, &sets, 1500);
    }
}
