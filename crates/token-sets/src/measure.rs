//! All that is known of each measure: its name, its direction, its form for weights, the integer
//! test of whether two sets reach a threshold in it, and the bounds that the filters use.
//!
//! No `match` here has a `_` arm, so the compiler lists what a new measure needs.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{InvalidParameter, Threshold, Tversky};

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
    /// Tversky's index: overlap over itself, α times the rest of the left set, and β times the rest of
    /// the right one. It parses from `tversky:ALPHA,BETA`. In a self-join the left set is the one
    /// that gives the higher similarity.
    Tversky(Tversky),
}

impl FromStr for Measure {
    type Err = InvalidParameter;

    fn from_str(text: &str) -> Result<Self, InvalidParameter> {
        use Measure::{BraunBlanquet, Containment, Cosine, Dice, Jaccard, Overlap};
        let (name, weights) = text.split_once(':').unwrap_or((text, ""));
        if name.eq_ignore_ascii_case("tversky") {
            return weights.parse().map(Self::Tversky);
        }
        let rule =
            "jaccard, cosine, dice, braun-blanquet, overlap, containment or tversky:ALPHA,BETA";
        let mut named = [Jaccard, Cosine, Dice, BraunBlanquet, Overlap, Containment].into_iter();
        let found = named.find(|measure| measure.to_string().eq_ignore_ascii_case(text));
        found.ok_or(InvalidParameter::new("the measure", rule))
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Jaccard => "jaccard",
            Self::Cosine => "cosine",
            Self::Dice => "dice",
            Self::BraunBlanquet => "braun-blanquet",
            Self::Overlap => "overlap",
            Self::Containment => "containment",
            Self::Tversky(weights) => return f.pad(&format!("tversky:{weights}")),
        })
    }
}

impl Measure {
    /// The similarity of two sets of the given sizes, for showing to people.
    #[inline]
    pub fn similarity(self, overlap: u32, left: u32, right: u32) -> f64 {
        self.weighted_similarity(overlap.into(), left.into(), right.into())
    }

    /// What a token adds to the overlap of two sets in which it has these weights. A set's size is
    /// its overlap with itself.
    #[inline(always)]
    pub fn weighted_overlap(self, left: f64, right: f64) -> f64 {
        if self.is_of_vectors() { left * right } else { left.min(right) }
    }

    /// Whether weights multiply, and so no set's scale matters. Otherwise the lesser one counts.
    #[inline(always)]
    pub fn is_of_vectors(self) -> bool {
        match self {
            Self::Cosine => true,
            Self::Jaccard
            | Self::Dice
            | Self::BraunBlanquet
            | Self::Overlap
            | Self::Containment
            | Self::Tversky(_) => false,
        }
    }

    /// [`Self::similarity`] for [sums of weights](Self::weighted_overlap).
    #[inline(always)]
    pub fn weighted_similarity(self, overlap: f64, left: f64, right: f64) -> f64 {
        match self {
            Self::Jaccard => overlap / (left + right - overlap),
            Self::Cosine => overlap / (left * right).sqrt(),
            Self::Dice => overlap / ((left + right) / 2.0),
            Self::BraunBlanquet => overlap / left.max(right),
            Self::Overlap => overlap / left.min(right),
            Self::Containment => overlap / left,
            Self::Tversky(weights) => {
                let [alpha, beta, one] = weights.terms::<f64>();
                let (left, right) = weights.sizes(left, right);
                let unshared = alpha * (left - overlap) + beta * (right - overlap);
                one * overlap / (one * overlap + unshared)
            }
        }
    }

    /// The overlap that gives `similarity`. It never falls as a size grows.
    #[inline(always)]
    pub fn overlap_for(self, similarity: f64, left: f64, right: f64) -> f64 {
        match self {
            Self::Jaccard => similarity * (left + right) / (1.0 + similarity),
            Self::Cosine => similarity * (left * right).sqrt(),
            Self::Dice => similarity * ((left + right) / 2.0),
            Self::BraunBlanquet => similarity * left.max(right),
            Self::Overlap => similarity * left.min(right),
            Self::Containment => similarity * left,
            Self::Tversky(weights) => {
                let [alpha, beta, one] = weights.terms::<f64>();
                let (left, right) = weights.sizes(left, right);
                similarity * (alpha * left + beta * right)
                    / (one * (1.0 - similarity) + similarity * (alpha + beta))
            }
        }
    }

    /// If it has a direction: whether the smaller set on the left gives the higher similarity.
    #[inline(always)]
    pub fn favours_smaller_left(self) -> Option<bool> {
        match self {
            Self::Jaccard | Self::Cosine | Self::Dice | Self::BraunBlanquet | Self::Overlap => None,
            Self::Containment => Some(true),
            Self::Tversky(Tversky { alpha, beta, is_by_size, .. }) => {
                (alpha != beta && !is_by_size).then_some(alpha > beta)
            }
        }
    }

    /// Whether two sets may have another similarity the other way round.
    #[inline(always)]
    pub fn is_directed(self) -> bool {
        self.favours_smaller_left().is_some()
    }

    /// The higher of the similarities in its two directions.
    pub fn symmetric(self) -> Self {
        match self {
            Self::Jaccard | Self::Cosine | Self::Dice | Self::BraunBlanquet => self,
            Self::Overlap | Self::Containment => Self::Overlap,
            Self::Tversky(weights @ Tversky { alpha, beta, .. }) => Self::Tversky(Tversky {
                alpha: alpha.max(beta),
                beta: alpha.min(beta),
                is_by_size: alpha != beta,
                ..weights
            }),
        }
    }

    /// Whether only equal sets have a similarity of 1.
    pub fn tells_subsets_apart(self) -> bool {
        match self {
            Self::Jaccard | Self::Cosine | Self::Dice | Self::BraunBlanquet => true,
            Self::Overlap | Self::Containment => false,
            Self::Tversky(Tversky { alpha, beta, .. }) => alpha.min(beta) > 0,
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

    /// What it means in a self-join, where a pair matches if it does in either direction.
    pub fn symmetric(self) -> Self {
        self.with_measure(self.measure.symmetric())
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
            Measure::Tversky(weights) => {
                let (above, below) = self.tversky_overlap(weights, left, right);
                u128::from(overlap) * below >= above
            }
        }
    }

    /// The overlap at which Tversky's index is the threshold, as a fraction. Inlined, it would make
    /// every measure's tests too large for the joins' loops.
    #[inline(never)]
    fn tversky_overlap(self, weights: Tversky, left: u64, right: u64) -> (u128, u128) {
        let Threshold { numerator: n, denominator: d } = self.threshold;
        let ([alpha, beta, one], (left, right)) =
            (weights.terms::<u64>(), weights.sizes(left, right));
        let above = u128::from(n) * u128::from(alpha * left + beta * right);
        (above, u128::from(one * (d - n) + n * (alpha + beta)))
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
            Measure::Tversky(weights) => {
                let (above, below) = self.tversky_overlap(weights, left, right);
                above.div_ceil(below) as u64
            }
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
            Measure::Tversky(weights) => {
                let [alpha, beta, one] = weights.terms::<f64>();
                let slopes = if larger_is_left && !weights.is_by_size {
                    [alpha, beta]
                } else {
                    [beta, alpha]
                };
                let below = one * (1.0 - threshold) + threshold * (alpha + beta);
                slopes.map(|weight| threshold * weight / below)
            }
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
            Measure::Tversky(weights) => {
                // At worst, every unshared token has the lesser weight.
                let [alpha, beta, one] = weights.terms::<f64>();
                let shared = threshold * alpha.min(beta);
                if shared > 0.0 { shared / (shared + one * (1.0 - threshold)) } else { 0.0 }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Measure::{self, *};
    use super::Predicate;

    #[test]
    fn the_bounds_agree_with_the_test_for_every_small_pair() {
        let directed =
            ["0.9,0.1", "0,0.75", "1/3,2", "1000,0.000001"].map(|it| Tversky(it.parse().unwrap()));
        let others = [Jaccard, Cosine, Dice, BraunBlanquet, Overlap, Containment];
        for measure in others.into_iter().chain(directed).chain(directed.map(Measure::symmetric)) {
            for threshold in ["0.1", "0.55", "2/3", "0.999999999", "1"] {
                let predicate = Predicate::new(measure, threshold.parse().unwrap());
                for (left, right) in (1..40).flat_map(|a| (1..40).map(move |b| (a, b))) {
                    let least = predicate.min_overlap(left, right);
                    assert!(predicate.holds(least, left, right));
                    assert!(!predicate.holds(least - 1, left, right));
                    let either = predicate.min_overlap(right, left).min(least);
                    assert_eq!(predicate.symmetric().min_overlap(left, right), either);
                    let exact = measure.overlap_for(
                        predicate.threshold.to_f64(),
                        left.into(),
                        right.into(),
                    );
                    assert!((-1e-4..1.0 + 1e-4).contains(&(f64::from(least) - exact)));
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

    #[test]
    fn tversky_s_index_has_three_other_measures_as_special_cases_even_at_the_greatest_sizes() {
        let sizes = [1, 2, 3, 7, 20, u32::MAX - 1, u32::MAX];
        for (weights, same) in [("1,1", Jaccard), ("0.5,0.5", Dice), ("1,0", Containment)] {
            let measure: Measure = format!("Tversky:{weights}").parse().unwrap();
            assert_eq!(measure.to_string(), format!("tversky:{weights}"));
            assert_eq!(measure.favours_smaller_left(), same.favours_smaller_left());
            for threshold in ["0.55", "0.999999999", "1"].map(|it| it.parse().unwrap()) {
                for (left, right) in sizes.into_iter().flat_map(|a| sizes.map(|b| (a, b))) {
                    let least = |it| Predicate::new(it, threshold).min_overlap(left, right);
                    assert_eq!(least(measure), least(same));
                    assert_eq!(measure.similarity(1, left, right), same.similarity(1, left, right));
                }
            }
        }
    }
}
