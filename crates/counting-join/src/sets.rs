//! Sets whose tokens have weights.

use rayon::prelude::*;
use token_sets::{Measure, Records, Threshold};

/// What tokens weigh. Every weight is finite and above 0.
#[derive(Clone)]
pub enum Weights {
    /// 1 each.
    Equal,
    /// By a token's number. They are at least 1.
    ByToken(Vec<f64>),
    /// One for each token of each record, in their order.
    ByEntry(Vec<f64>),
}

impl Weights {
    /// ln((1 + n) / (1 + the token's records)) + 1, for n records.
    pub fn idf(records: &Records) -> Self {
        let mut counts = vec![0u32; records.universe()];
        for record in 0..records.len() as u32 {
            records.get(record).iter().for_each(|&token| counts[token as usize] += 1);
        }
        Self::ByToken(counts.into_iter().map(|it| idf(records.len() as u64, it.into())).collect())
    }
}

/// The weight under [`Weights::idf`] of a token that `count` of the `records` have.
pub fn idf(records: u64, count: u64) -> f64 {
    // The system's logarithm may differ between machines in its last bit.
    libm::log((1.0 + records as f64) / (1.0 + count as f64)) + 1.0
}

/// Records, their weights, and the test that a pair must pass.
pub struct WeightedSets {
    records: Records,
    /// By token, what it adds to the overlap of two sets that have it. Empty if that varies.
    pub(crate) terms: Vec<f64>,
    /// In that case, each entry's weight, and where each record's start.
    entries: Vec<f64>,
    starts: Vec<usize>,
    totals: Vec<f64>,
    pub(crate) measure: Measure,
    pub(crate) threshold: Option<Threshold>,
    pub(crate) is_weighted: bool,
}

impl WeightedSets {
    /// Without a threshold, any two sets that share a token match.
    pub fn new(
        records: Records,
        weights: Weights,
        measure: Measure,
        threshold: Option<Threshold>,
    ) -> Self {
        Self::within((1.0, 0), records, weights, measure, threshold)
    }

    /// The same for a part of a corpus with this greatest weight and this longest record, whose scores it then has
    /// to the last bit.
    pub fn within(
        (greatest, longest): (f64, usize),
        records: Records,
        weights: Weights,
        measure: Measure,
        threshold: Option<Threshold>,
    ) -> Self {
        let all = 0..records.len() as u32;
        let is_weighted = !matches!(weights, Weights::Equal);
        let (mut terms, mut entries, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        match weights {
            Weights::Equal => terms = vec![1.0; records.universe()],
            Weights::ByToken(weights) => {
                let term = |weight: f64| measure.weighted_overlap(weight, weight);
                terms.extend(weights.into_iter().map(term));
                let longest =
                    all.clone().map(|record| records.get(record).len()).fold(longest, usize::max);
                round_for_sums(&mut terms, term(greatest), longest);
            }
            Weights::ByEntry(weights) => {
                entries = weights;
                starts.push(0);
                for record in all.clone() {
                    let start = starts[record as usize];
                    starts.push(start + records.get(record).len());
                    if measure.is_of_vectors() {
                        normalise(&mut entries[start..starts[record as usize + 1]]);
                    }
                }
            }
        }
        let totals = Vec::new();
        let sets =
            Self { records, terms, entries, starts, totals, measure, threshold, is_weighted };
        let total = |record: u32| match sets.entries(record) {
            Some(weights) => weights.iter().map(|&weight| sets.term(weight, weight)).sum::<f64>(),
            None => sets.records.get(record).iter().map(|&token| sets.terms[token as usize]).sum(),
        };
        Self { totals: all.into_par_iter().with_min_len(4096).map(total).collect(), ..sets }
    }

    /// Drops the tokens that add to no overlap: those of one record, or with a `first_right` record those of
    /// one side. Totals stay, and so do the scores of different records. It returns by record whether it has
    /// lost any, and nothing if weights are not by token.
    #[doc(hidden)]
    pub fn drop_unshared(&mut self, first_right: Option<u32>) -> Vec<bool> {
        if !self.are_weighed_by_token() {
            return Vec::new();
        }
        // By token: a bit for each side that has it, or for the first record and a further one.
        let mut met = vec![0u8; self.records.universe()];
        for record in 0..self.records.len() as u32 {
            let (side, again) = first_right.map_or((1, 2), |it| (1 + u8::from(record >= it), 0));
            for &token in self.records.get(record) {
                let met = &mut met[token as usize];
                *met |= side | *met << 1 & again;
            }
        }
        self.records.retain(|token| met[token as usize] == 3)
    }

    /// In place of any other.
    pub fn set_threshold(&mut self, threshold: Threshold) {
        self.threshold = Some(threshold);
    }

    /// Their tokens.
    #[inline]
    pub fn records(&self) -> &Records {
        &self.records
    }

    /// A record's overlap with itself, which stands for its size.
    #[inline]
    pub fn total(&self, record: u32) -> f64 {
        self.totals[record as usize]
    }

    /// Whether records with equal tokens and totals are equal.
    pub fn are_weighed_by_token(&self) -> bool {
        self.starts.is_empty()
    }

    /// Those of `records` that have tokens, by ascending total.
    pub fn by_total(&self, records: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let filled = records.into_iter().filter(|&record| !self.records.get(record).is_empty());
        let mut keyed = Vec::from_iter(filled.map(|it| (self.total(it).to_bits(), it)));
        keyed.par_sort_unstable();
        keyed.into_iter().map(|(_, record)| record).collect()
    }

    /// A record's weights, unless they are its tokens' own.
    #[inline]
    pub(crate) fn entries(&self, record: u32) -> Option<&[f64]> {
        let ends = self.starts.get(record as usize..record as usize + 2)?;
        Some(&self.entries[ends[0]..ends[1]])
    }

    /// What two entries of one token add to an overlap.
    #[inline(always)]
    pub(crate) fn term(&self, a: f64, b: f64) -> f64 {
        self.measure.weighted_overlap(a, b)
    }
}

/// Rounds terms as little as lets `count` of them, or of a `greatest`, be added exactly, and so in any order.
/// It keeps
/// at least 32 binary places.
fn round_for_sums(terms: &mut [f64], greatest: f64, count: usize) {
    let greatest = (terms.iter().copied().fold(greatest, f64::max) * count as f64) as u64;
    let grid = (1u64 << (52 - greatest.max(1).ilog2().min(20))) as f64;
    terms.iter_mut().for_each(|term| *term = (*term * grid).round() / grid);
}

/// Scales to a length of 1, without squaring a number that is too large or too small for that.
fn normalise(weights: &mut [f64]) {
    let greatest = weights.iter().copied().fold(0.0, f64::max);
    let length = weights.iter().map(|it| (it / greatest) * (it / greatest)).sum::<f64>().sqrt();
    weights.iter_mut().for_each(|weight| *weight = *weight / greatest / length);
}
