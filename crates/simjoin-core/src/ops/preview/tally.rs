//! Counting pairs by the thresholds that they reach.

use hashbrown::HashMap;
use sketches::Seed;
use token_sets::{SetId, Sides};

use super::cutoff::{Accuracy, Cutoff};
use crate::error::Result;
use crate::execute::estimate::Sampling;
use crate::input::Distinct;
use crate::ops::pair::Pair;
use crate::runtime::{Memory, Sorter};

/// A level is a threshold in twentieths.
pub(super) const LEVELS: usize = 20;

const EXAMPLES: usize = 3;

/// The highest that a similarity reaches.
pub(super) fn level(similarity: f64) -> usize {
    (similarity * LEVELS as f64 + 1e-11) as usize
}

pub(super) fn threshold(level: usize) -> f64 {
    level as f64 / LEVELS as f64
}

/// A pair of sets that has been found.
#[derive(Clone, Copy)]
pub(super) struct Found {
    /// With one side, that of the earlier record is first.
    pub(super) sets: [SetId; 2],
    /// As `pairs` scores it, and as `dedup` does.
    pub(super) similarities: [f64; 2],
    pub(super) edits: Option<u32>,
}

pub(super) struct Tally<'a> {
    distinct: &'a Distinct,
    sampling: Sampling,
    first_right: u32,
    /// By the first records of two sets, the true pairs among theirs; and the number of all true pairs.
    truth: Option<(HashMap<[u32; 2], u64>, u64)>,
    /// By level: the pairs, the true ones, and those examples that have the lowest hashes.
    pairs: [f64; LEVELS + 1],
    right: [u64; LEVELS + 1],
    examples: [Vec<(u64, Pair)>; LEVELS + 1],
    /// A sampled set's first record, that of a set that could remove it, and up to which level.
    removals: Sorter<u128>,
}

impl<'a> Tally<'a> {
    /// A true pair has two different records of all the `records`, and comes once.
    pub(super) fn new(
        (distinct, sampling): (&'a Distinct, Sampling),
        (records, first_right): (usize, u32),
        truth: Option<&[[u32; 2]]>,
        memory: Memory,
    ) -> Self {
        let truth = truth.map(|truth| {
            let (mut firsts, mut counts) = (Vec::from_iter(0..records as u32), HashMap::new());
            for id in distinct.sides().ids() {
                distinct
                    .records(id)
                    .for_each(|record| firsts[record as usize] = distinct.origin(id));
            }
            for [a, b] in truth.iter().map(|pair| pair.map(|record| firsts[record as usize])) {
                *counts.entry([a.min(b), a.max(b)]).or_default() += 1;
            }
            (counts, truth.len() as u64)
        });
        let (pairs, right, examples) = Default::default();
        Self {
            distinct,
            sampling,
            first_right,
            truth,
            pairs,
            right,
            examples,
            removals: Sorter::new(memory),
        }
    }

    /// One of its sets is sampled; with two sides, the left one.
    pub(super) fn add(&mut self, Found { sets: [x, y], similarities, edits }: Found) -> Result<()> {
        let (distinct, is_one) = (self.distinct, matches!(self.distinct.sides(), Sides::One(_)));
        let missed = |id| 1.0 - 1.0 / self.sampling.gap_of(distinct, id) as f64;
        let chance = 1.0 - missed(x) * if is_one { missed(y) } else { 1.0 };
        let (pairs, records) = (
            (distinct.copies(x) * distinct.copies(y)) as f64,
            [x, y].map(|id| distinct.origin(id)),
        );
        self.count(records, records, pairs / chance, (similarities[0], edits));
        let [dropped, kept] = if is_one { [y, x] } else { [x, y] };
        if !self.sampling.has(distinct, dropped) {
            return Ok(());
        }
        let [dropped, kept] = [dropped, kept].map(|id| u128::from(distinct.origin(id)));
        self.removals.push_key(dropped << 64 | kept << 32 | level(similarities[1]) as u128)
    }

    /// Adds the pairs within each set.
    pub(super) fn add_equal(&mut self, edits: Option<u32>) {
        for id in self.distinct.repeated() {
            let (copies, first) = (self.distinct.copies(id) as f64, self.distinct.origin(id));
            let example = [first, self.distinct.records(id).nth(1).unwrap_or(first)];
            self.count([first; 2], example, copies * (copies - 1.0) / 2.0, (1.0, edits));
        }
    }

    fn count(
        &mut self,
        firsts: [u32; 2],
        [left, right]: [u32; 2],
        pairs: f64,
        (similarity, edits): (f64, Option<u32>),
    ) {
        let level = level(similarity);
        self.pairs[level] += pairs;
        self.right[level] += self.truth.as_ref().and_then(|it| it.0.get(&firsts)).unwrap_or(&0);
        let (examples, hash) =
            (&mut self.examples[level], Seed(left.into()).branch(right.into()).0);
        if examples.get(EXAMPLES - 1).is_none_or(|last| hash < last.0) {
            let pair = Pair {
                left: left as usize,
                right: (right - self.first_right) as usize,
                similarity,
                edits,
            };
            examples.insert(examples.partition_point(|it| it.0 < hash), (hash, pair));
            examples.truncate(EXAMPLES);
        }
    }

    /// From the top down to the `lowest` level.
    pub(super) fn finish(self, records: usize, lowest: usize) -> Result<Vec<Cutoff>> {
        let Self { distinct, sampling, truth, pairs, right, examples, removals, .. } = self;
        // By record, a bit for each level at which it is dropped. Those before it are settled first.
        let mut levels = vec![0u32; records];
        removals.for_each_key(|key| {
            let reached = (2 << key as u32) - 1;
            levels[(key >> 64) as usize] |= reached & !levels[(key >> 32) as u32 as usize];
            Ok(())
        })?;
        let is_one = matches!(distinct.sides(), Sides::One(_));
        let mut dropped = [distinct.repeated().map(|id| distinct.copies(id) - 1).sum(); LEVELS + 1];
        for id in distinct.sides().ids() {
            let own = levels[distinct.origin(id) as usize];
            for level in (0..=LEVELS)
                .take_while(|level| own >> level != 0)
                .filter(|level| own >> level & 1 == 1)
            {
                dropped[level] +=
                    sampling.gap_of(distinct, id) * if is_one { 1 } else { distinct.copies(id) };
            }
        }
        let cutoff = |level: usize| {
            let pairs = pairs[level..].iter().sum::<f64>().round() as u64;
            Cutoff {
                threshold: threshold(level),
                pairs,
                dropped: dropped[level],
                examples: examples[level].iter().map(|it| it.1).collect(),
                accuracy: truth
                    .as_ref()
                    .map(|it| Accuracy::of(right[level..].iter().sum(), pairs, it.1)),
            }
        };
        Ok((lowest..=LEVELS).rev().map(cutoff).collect())
    }
}
