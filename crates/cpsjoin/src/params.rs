//! CPSJoin's settings, and the two presets of the paper's Table 3.

use serde::{Deserialize, Serialize};
use sketches::Shape;
use token_sets::InvalidParameter;

/// When a record leaves the tree to be compared with everything in its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stopping {
    /// The paper's implementation: when the node is within `limit`, or the record's average
    /// similarity to it, estimated from a sampled sketch, is above (1 − ε)λ.
    Adaptive,
    /// Algorithm 2 as printed: the same rule, with the average counted over all t hash values.
    AdaptiveExact,
    /// At a depth fixed for each record. `limit` and ε play no part.
    Individual,
    /// At one depth for all records. `limit` and ε play no part.
    Global,
}

/// How a node takes an expected 1/λ of the t positions, which the paper leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sampling {
    /// Each with probability 1/(λt), as in the paper's analysis, and so sometimes none.
    #[default]
    Independent,
    /// 1/λ of them, rounded up or down at random.
    Rounded,
}

/// How a node's buckets are made, which the paper leaves open. Both ways find the same pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Splitting {
    /// By counting, into one array.
    #[default]
    Array,
    /// In a new hash map, with a growing list for each bucket. It is slower, and serves to measure
    /// by how much.
    Lists,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The settings. Start from a preset and change its fields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Params {
    /// A node of at most this many records is brute-forced.
    pub limit: usize,
    /// ℓ, the length of a sketch in 64-bit words.
    pub sketch_words: usize,
    /// t, the number of hash values in the embedding.
    pub minhashes: usize,
    /// ε: the higher it is, the sooner a record is brute-forced.
    pub epsilon: f64,
    /// δ, the probability that the sketches reject a pair at the threshold.
    pub delta: f64,
    /// The stopping rule.
    pub stopping: Stopping,
    /// How a node takes its positions.
    #[serde(skip_serializing_if = "is_default")]
    pub sampling: Sampling,
    /// How it makes its buckets.
    #[serde(skip_serializing_if = "is_default")]
    pub splitting: Splitting,
}

impl Params {
    /// The setting of the paper's join times, and the default.
    pub const FINAL: Self = Self {
        limit: 250,
        sketch_words: 8,
        minhashes: 128,
        epsilon: 0.1,
        delta: 0.05,
        stopping: Stopping::Adaptive,
        sampling: Sampling::Independent,
        splitting: Splitting::Array,
    };

    /// The setting from which the paper varies one parameter at a time.
    pub const TEST: Self =
        Self { limit: 100, sketch_words: 4, epsilon: 0.0, delta: 0.1, ..Self::FINAL };

    /// Checks the settings, and returns the shape of the embedding that they need.
    pub fn shape(&self) -> Result<Shape, InvalidParameter> {
        InvalidParameter::check(self.limit >= 1, "limit", "at least 1")?;
        InvalidParameter::check(self.sketch_words >= 1, "sketch words", "at least 1")?;
        InvalidParameter::check((0.0..=1.0).contains(&self.epsilon), "epsilon", "from 0 to 1")?;
        let probability = 0.0 < self.delta && self.delta < 1.0;
        InvalidParameter::check(probability, "delta", "above 0 and below 1")?;
        Shape::new(self.minhashes, self.sketch_words)
    }
}

impl Default for Params {
    fn default() -> Self {
        Self::FINAL
    }
}
