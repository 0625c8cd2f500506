//! Similarity measures, and the integer test of whether two sets reach a threshold.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{InvalidParameter, Threshold};

/// How the overlap of two sets becomes a similarity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// Overlap over the size of the union.
    #[default]
    Jaccard,
    /// Overlap over the geometric mean of the sizes.
    Cosine,
    /// Overlap over the arithmetic mean of the sizes.
    Dice,
    /// Overlap over the larger size.
    BraunBlanquet,
    /// Overlap over the smaller size.
    Overlap,
    /// Overlap over the size of the left set. In a self-join the left set is the smaller one.
    Containment,
}

const NAMES: [(&str, Measure); 6] = [
    ("jaccard", Measure::Jaccard),
    ("cosine", Measure::Cosine),
    ("dice", Measure::Dice),
    ("braun-blanquet", Measure::BraunBlanquet),
    ("overlap", Measure::Overlap),
    ("containment", Measure::Containment),
];

impl FromStr for Measure {
    type Err = InvalidParameter;

    fn from_str(text: &str) -> Result<Self, InvalidParameter> {
        let found = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        let rule = "jaccard, cosine, dice, braun-blanquet, overlap or containment";
        found.map(|&(_, measure)| measure).ok_or(InvalidParameter::new("the measure", rule))
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|(_, other)| other == self).map_or("", |(name, _)| name))
    }
}

impl Measure {
    /// The similarity of two sets of the given sizes, for showing to people.
    pub fn similarity(self, overlap: u32, left: u32, right: u32) -> f64 {
        let (overlap, left, right) = (f64::from(overlap), f64::from(left), f64::from(right));
        overlap
            / match self {
                Self::Jaccard => left + right - overlap,
                Self::Cosine => (left * right).sqrt(),
                Self::Dice => (left + right) / 2.0,
                Self::BraunBlanquet => left.max(right),
                Self::Overlap => left.min(right),
                Self::Containment => left,
            }
    }
}

/// A measure and the threshold that a pair must reach in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Predicate {
    measure: Measure,
    threshold: Threshold,
}

impl Predicate {
    /// Pairs whose similarity in `measure` is at least `threshold`.
    pub fn new(measure: Measure, threshold: Threshold) -> Self {
        Self { measure, threshold }
    }

    /// Pairs whose Jaccard similarity is at least `threshold`.
    pub fn jaccard(threshold: Threshold) -> Self {
        Self::new(Measure::Jaccard, threshold)
    }

    /// The measure.
    #[inline]
    pub fn measure(self) -> Measure {
        self.measure
    }

    /// What it means in a self-join. There either set may be the contained one, and the smaller has
    /// the better chance, so containment becomes overlap.
    pub fn symmetric(self) -> Self {
        if self.measure == Measure::Containment {
            self.with_measure(Measure::Overlap)
        } else {
            self
        }
    }

    /// The same threshold in another measure.
    #[inline]
    pub fn with_measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Whether sets of sizes `left` and `right` that share `overlap` tokens match.
    #[inline(always)]
    pub fn holds(self, overlap: u32, left: u32, right: u32) -> bool {
        let Threshold { numerator: n, denominator: d } = self.threshold;
        let (overlap, left, right) = (u64::from(overlap), u64::from(left), u64::from(right));
        match self.measure {
            Measure::Jaccard => overlap * (n + d) >= n * (left + right),
            Measure::Cosine => {
                u128::from(overlap * d).pow(2) >= u128::from(n * left) * u128::from(n * right)
            }
            Measure::Dice => overlap * 2 * d >= n * (left + right),
            Measure::BraunBlanquet => overlap * d >= n * left.max(right),
            Measure::Overlap => overlap * d >= n * left.min(right),
            Measure::Containment => overlap * d >= n * left,
        }
    }

    /// The least overlap at which sets of these sizes match. It never falls as a size grows.
    #[inline]
    pub fn min_overlap(self, left: u32, right: u32) -> u32 {
        let Threshold { numerator: n, denominator: d } = self.threshold;
        let (left, right) = (u64::from(left), u64::from(right));
        let least = match self.measure {
            Measure::Jaccard => (n * (left + right)).div_ceil(n + d),
            Measure::Cosine => {
                let square = u128::from(n * left) * u128::from(n * right);
                let root = square.isqrt();
                (root as u64 + u64::from(root * root < square)).div_ceil(d)
            }
            Measure::Dice => (n * (left + right)).div_ceil(2 * d),
            Measure::BraunBlanquet => (n * left.max(right)).div_ceil(d),
            Measure::Overlap => (n * left.min(right)).div_ceil(d),
            Measure::Containment => (n * left).div_ceil(d),
        };
        least as u32
    }

    /// The size filter: whether any two sets of these sizes could match.
    #[inline]
    pub fn allows_sizes(self, left: u32, right: u32) -> bool {
        self.holds(left.min(right), left, right)
    }

    /// Two factors a and b such that a matching pair shares at least a · larger + b · smaller
    /// tokens, for its two sizes. Only for cosine is that less than [`Self::min_overlap`] rounds up.
    pub fn overlap_slopes(self, larger_is_left: bool) -> [f64; 2] {
        let threshold = self.threshold.to_f64();
        match self.measure {
            Measure::Jaccard => [threshold / (1.0 + threshold); 2],
            // The chord of the square root over the sizes that the size filter allows.
            Measure::Cosine => {
                [threshold * threshold, threshold].map(|term| term / (1.0 + threshold))
            }
            Measure::Dice => [threshold / 2.0; 2],
            Measure::BraunBlanquet => [threshold, 0.0],
            Measure::Containment if larger_is_left => [threshold, 0.0],
            Measure::Overlap | Measure::Containment => [0.0, threshold],
        }
    }

    /// The least Jaccard similarity of a matching pair, which is how often its minhashes agree.
    /// It is 0 for the measures that let a small set match a set of any size.
    pub fn jaccard_floor(self) -> f64 {
        let threshold = self.threshold.to_f64();
        match self.measure {
            Measure::Jaccard => threshold,
            Measure::Cosine => threshold * threshold,
            Measure::Dice | Measure::BraunBlanquet => threshold / (2.0 - threshold),
            Measure::Overlap | Measure::Containment => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Measure::*;
    use super::*;

    #[test]
    fn the_bounds_agree_with_the_test_for_every_small_pair() {
        for measure in [Jaccard, Cosine, Dice, BraunBlanquet, Overlap, Containment] {
            for threshold in ["0.1", "0.55", "2/3", "0.999999999", "1"] {
                let predicate = Predicate::new(measure, threshold.parse().unwrap());
                for (left, right) in (1..40).flat_map(|a| (1..40).map(move |b| (a, b))) {
                    let least = predicate.min_overlap(left, right);
                    assert!(predicate.holds(least, left, right));
                    assert!(!predicate.holds(least - 1, left, right));
                    if predicate.allows_sizes(left, right) {
                        let [a, b] = predicate.overlap_slopes(left > right);
                        let line = a * f64::from(left.max(right)) + b * f64::from(left.min(right));
                        assert!(f64::from(least) >= line - 1e-9);
                        let jaccard = Jaccard.similarity(least, left, right);
                        assert!(jaccard >= predicate.jaccard_floor() - 1e-12);
                    }
                }
            }
        }
    }
}
