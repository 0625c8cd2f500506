//! The exact score of a pair.

use token_sets::{Measure, Predicate, Threshold};

use crate::WeightedSets;

/// Scores are compared at 12 decimal places, so that the last bits of a root break no tie.
const UNITS: f64 = 1e12;

/// A similarity at the 12 decimal places at which it is compared.
#[inline]
pub fn rounded(similarity: f64) -> f64 {
    (similarity * UNITS).round().min(UNITS) / UNITS
}

/// How alike two sets are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// With weights, it is rounded to 12 decimal places.
    pub similarity: f64,
    /// Whether they share a token and reach the threshold.
    pub is_match: bool,
}

impl Score {
    /// Of two sets with these totals. Without weights, all three are counts.
    #[inline]
    pub fn of(
        measure: Measure,
        threshold: Option<Threshold>,
        is_weighted: bool,
        overlap: f64,
        [x, y]: [f64; 2],
    ) -> Self {
        let mut similarity = measure.weighted_similarity(overlap, x, y);
        if is_weighted {
            similarity = rounded(similarity);
        }
        let reaches = threshold.is_none_or(|threshold| match is_weighted {
            true => (similarity * UNITS).round() >= (threshold.to_f64() * UNITS).round(),
            false => Predicate::new(measure, threshold).holds(overlap as u32, x as u32, y as u32),
        });
        Self { similarity, is_match: overlap > 0.0 && reaches }
    }

    /// What to rank by.
    #[inline]
    pub fn units(self) -> u64 {
        (self.similarity * UNITS).round() as u64
    }
}

/// Scores pairs. It is fastest while the left record stays the same.
pub struct Scorer<'a> {
    sets: &'a WeightedSets,
    measure: Measure,
    left: Option<u32>,
    /// By token: its term or its weight in that record, or 0.
    marks: Vec<f64>,
}

impl<'a> Scorer<'a> {
    /// It takes memory for each different token.
    pub fn new(sets: &'a WeightedSets) -> Self {
        Self::by(sets, sets.measure)
    }

    pub(crate) fn by(sets: &'a WeightedSets, measure: Measure) -> Self {
        Self { sets, measure, left: None, marks: vec![0.0; sets.records().universe()] }
    }

    fn mark(&mut self, left: u32) {
        let (sets, records) = (self.sets, self.sets.records());
        for &token in self.left.replace(left).map_or(&[][..], |last| records.get(last)) {
            self.marks[token as usize] = 0.0;
        }
        let entries = sets.entries(left);
        for (at, &token) in records.get(left).iter().enumerate() {
            self.marks[token as usize] =
                entries.map_or_else(|| sets.terms[token as usize], |it| it[at]);
        }
    }

    /// Of two records that have tokens. No CPU or thread changes it.
    pub fn score(&mut self, left: u32, right: u32) -> Score {
        if self.left != Some(left) {
            self.mark(left);
        }
        let (sets, tokens) = (self.sets, self.sets.records().get(right));
        let mark = |&token: &u32| self.marks[token as usize];
        let overlap: f64 = match sets.entries(right) {
            Some(weights) => {
                tokens.iter().zip(weights).map(|(it, &b)| sets.term(mark(it), b)).sum()
            }
            None => {
                // Four sums wait less for each other than one.
                let ((fours, rest), mut sums) = (tokens.as_chunks::<4>(), [0.0; 4]);
                for four in fours {
                    sums.iter_mut().zip(four).for_each(|(sum, token)| *sum += mark(token));
                }
                sums.into_iter().chain(rest.iter().map(mark)).sum()
            }
        };
        let totals = [sets.total(left), sets.total(right)];
        Score::of(self.measure, sets.threshold, sets.is_weighted, overlap, totals)
    }
}
