//! Test data, and the double loop that every join is compared with. The loop shares no code with
//! the joins: it has its own sets and its own arithmetic.
//!
//! ```
//! use join_tests::Case;
//!
//! let case = Case::jaccard(vec![vec![1, 2, 3], vec![2, 3, 4], vec![9]], 50);
//! assert_eq!(Vec::from_iter(case.double_loop()), [(0, 1)]);
//! ```

use std::collections::BTreeSet;
use std::ops::Range;

use cpu_kernels::{Backend, Kernels};
use rand::RngExt;
use sketches::Seed;
use token_sets::{Collection, Measure, Pair, Predicate, Records};

/// Pairs of record numbers, the lower first.
pub type Answer = BTreeSet<(u32, u32)>;

/// The plain kernels, and the tuned ones on each back end that this CPU has.
pub fn all_kernels() -> Vec<Kernels> {
    Backend::available().into_iter().map(Kernels::Tuned).chain([Kernels::Plain]).collect()
}

/// `count` sets of up to about `size` tokens, skewed to the low ones; half are edited copies.
pub fn clumpy_sets(seed: u64, count: usize, size: usize, universe: u32) -> Vec<Vec<u32>> {
    let (mut rng, mut sets) = (Seed(seed).rng(), Vec::<Vec<u32>>::new());
    for _ in 0..count {
        let (mut set, mut additions) = (Vec::new(), rng.random_range(0..=size));
        if !sets.is_empty() && rng.random_bool(0.5) {
            set = sets[rng.random_range(0..sets.len())].clone();
            set.retain(|_| rng.random_bool(0.9));
            additions /= 5;
        }
        set.extend(
            (0..additions).map(|_| (rng.random::<f64>().powi(2) * f64::from(universe)) as u32),
        );
        sets.push(set);
    }
    sets
}

/// `count` texts of these `lengths` in characters; half are copies with a few edits, which may change that.
pub fn clumpy_texts(seed: u64, count: usize, alphabet: &str, lengths: Range<usize>) -> Vec<String> {
    let (mut rng, mut texts) = (Seed(seed).rng(), Vec::<Vec<char>>::new());
    let alphabet = Vec::from_iter(alphabet.chars());
    for _ in 0..count {
        let is_copy = !texts.is_empty() && rng.random_bool(0.5);
        let mut text =
            if is_copy { texts[rng.random_range(0..texts.len())].clone() } else { Vec::new() };
        let most_edits = [2, 4, 1 + text.len() / 4][rng.random_range(0..3)];
        for _ in 0..rng.random_range(if is_copy { 0..most_edits } else { lengths.clone() }) {
            // The ends are where a band is tightest.
            let at =
                [0, text.len(), rng.random_range(0..=text.len())][rng.random_range(0..6).min(2)];
            let [removed, added] =
                if is_copy { [[0, 1], [1, 0], [1, 1]][rng.random_range(0..3)] } else { [0, 1] };
            let letter = alphabet[rng.random_range(0..alphabet.len())];
            text.splice(at..text.len().min(at + removed), vec![letter; added]);
        }
        texts.push(text);
    }
    texts.into_iter().map(String::from_iter).collect()
}

/// Levenshtein's distance in characters, by the textbook's table.
pub fn edit_distance(x: &str, y: &str) -> usize {
    let y = Vec::from_iter(y.chars());
    let mut row = Vec::from_iter(0..=y.len());
    for own in x.chars() {
        let mut diagonal = row[0];
        row[0] += 1;
        for (at, &other) in y.iter().enumerate() {
            let best = (diagonal + usize::from(own != other)).min(row[at] + 1).min(row[at + 1] + 1);
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    row[y.len()]
}

/// `count` pairs of Jaccard similarity `shared / (shared + 2 * own)`, with no token in two pairs.
pub fn disjoint_pairs(count: u32, shared: u32, own: u32) -> Vec<Vec<u32>> {
    let starts = (0..count).map(|pair| pair * (shared + 2 * own));
    starts.flat_map(|at| [at, at + own]).map(|at| (at..at + shared + own).collect()).collect()
}

/// Tversky's index with its α and β in sixtieths: with either weight the greater, with one of 0, and
/// with one above 1.
const TVERSKY: [(&str, [usize; 2]); 3] =
    [("tversky:0.9,0.1", [54, 6]), ("tversky:0,0.75", [0, 45]), ("tversky:1/3,2", [20, 120])];

/// One of each kind of measure, with those of Tversky last.
pub fn measures() -> [Measure; 9] {
    use Measure::*;
    let [a, b, c] = TVERSKY.map(|(name, _)| name.parse().expect("it is a measure"));
    [Jaccard, Cosine, Dice, BraunBlanquet, Overlap, Containment, a, b, c]
}

fn sixtieths(measure: Measure) -> [usize; 2] {
    let known = TVERSKY.iter().find(|(name, _)| name.parse() == Ok(measure));
    known.unwrap_or_else(|| panic!("the double loop does not know {measure:?}")).1
}

/// The similarity of sets of sizes `x` and `y` that share `both`, by one of the [`measures`].
pub fn similarity(measure: Measure, both: f64, x: f64, y: f64) -> f64 {
    both / match measure {
        Measure::Jaccard => x + y - both,
        Measure::Cosine => (x * y).sqrt(),
        Measure::Dice => (x + y) / 2.0,
        Measure::BraunBlanquet => x.max(y),
        Measure::Overlap => x.min(y),
        Measure::Containment => x,
        other => {
            let [alpha, beta] = sixtieths(other).map(|it| it as f64 / 60.0);
            both + alpha * (x - both) + beta * (y - both)
        }
    }
}

/// An input for a join.
#[derive(Clone, Debug)]
pub struct Case {
    /// The records.
    pub records: Vec<Vec<u32>>,
    /// In R ⋈ S, how many of the records are R.
    pub left: Option<u32>,
    /// The measure.
    pub measure: Measure,
    /// The threshold, in hundredths.
    pub percent: u32,
}

impl Case {
    /// A Jaccard self-join.
    pub fn jaccard(records: Vec<Vec<u32>>, percent: u32) -> Self {
        Self { records, left: None, measure: Measure::Jaccard, percent }
    }

    /// The records, for the joins.
    pub fn collection(&self) -> Collection {
        let records: Records = self.records.iter().collect();
        match self.left {
            None => Collection::new(&records),
            Some(left) => Collection::two_sided(&records, 0..left, left..records.len() as u32),
        }
    }

    /// The measure and threshold, for the joins.
    pub fn predicate(&self) -> Predicate {
        Predicate::new(self.measure, format!("{}/100", self.percent).parse().expect("a threshold"))
    }

    /// The true answer.
    pub fn double_loop(&self) -> Answer {
        let sets: Vec<BTreeSet<u32>> =
            self.records.iter().map(|r| r.iter().copied().collect()).collect();
        let mut answer = Answer::new();
        for (j, y) in (0..).zip(&sets) {
            for (i, x) in (0..j).zip(&sets) {
                let joined = self.left.is_none_or(|left| i < left && left <= j);
                if joined && self.matches(x.intersection(y).count(), x.len(), y.len()) {
                    answer.insert((i, j));
                }
            }
        }
        answer
    }

    /// Whether sets of sizes `x` and `y` that share `both` tokens match.
    pub fn matches(&self, both: usize, x: usize, y: usize) -> bool {
        let percent = self.percent as usize;
        let reaches = |part: usize, whole: usize| 100 * part >= percent * whole;
        both > 0
            && match self.measure {
                Measure::Jaccard => reaches(both, x + y - both),
                Measure::Cosine => (100 * both).pow(2) >= percent.pow(2) * x * y,
                Measure::Dice => reaches(2 * both, x + y),
                Measure::BraunBlanquet => reaches(both, x.max(y)),
                Measure::Overlap => reaches(both, x.min(y)),
                Measure::Containment => reaches(both, x) || self.left.is_none() && reaches(both, y),
                other => {
                    let [alpha, beta] = sixtieths(other);
                    let holds = |x, y| {
                        reaches(60 * both, 60 * both + alpha * (x - both) + beta * (y - both))
                    };
                    holds(x, y) || self.left.is_none() && holds(y, x)
                }
            }
    }
}

/// A join's pairs in terms of the records.
pub fn answer(sets: &Collection, pairs: &[Pair]) -> Answer {
    let records = pairs.iter().map(|pair| (sets.origin(pair.left), sets.origin(pair.right)));
    records.map(|(a, b)| (a.min(b), a.max(b))).collect()
}
