//! The settings.

use serde::{Deserialize, Serialize};
use sketches::Shape;
use token_sets::InvalidParameter;

/// Start from the default and change its fields. The sketches are those of the paper's Table 3.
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
    /// ε · ln m, for a node of m records. See [`Self::epsilon`].
    pub aggressiveness: f64,
    /// δ, the probability that the sketches reject a pair at the threshold.
    pub delta: f64,
}

impl Params {
    /// Checks the settings, and returns the shape of the embedding that they need.
    pub fn shape(&self) -> Result<Shape, InvalidParameter> {
        InvalidParameter::check(self.limit >= 1, "limit", "at least 1")?;
        InvalidParameter::check(self.sketch_words >= 1, "sketch words", "at least 1")?;
        InvalidParameter::check(self.aggressiveness >= 0.0, "aggressiveness", "at least 0")?;
        let probability = 0.0 < self.delta && self.delta < 1.0;
        InvalidParameter::check(probability, "delta", "above 0 and below 1")?;
        Shape::new(self.minhashes, self.sketch_words)
    }

    /// The ε of a node. A split loses pairs, which only further repetitions of the whole tree bring
    /// back, so a small node is brute-forced readily. A large one must not be: ε falls as 1 / ln m,
    /// as it does in the paper's analysis.
    pub fn epsilon(&self, records: f64) -> f64 {
        (self.aggressiveness / records.ln()).min(1.0)
    }
}

impl Default for Params {
    fn default() -> Self {
        Self { limit: 60, sketch_words: 8, minhashes: 128, aggressiveness: 2.5, delta: 0.05 }
    }
}
