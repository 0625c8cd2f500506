//! The parameters of a look-alike.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};
use token_sets::Records;

/// The facts say nothing of how the similar sets clump.
pub const DEFAULT_FAMILY: u32 = 5;

/// Planted similarities are in bands of a tenth, from 0.45 to 0.95.
pub const BANDS: usize = 5;

/// Each band's families take at most this share of the sets, and are as large as that needs.
const SHARE_OF_A_BAND: f64 = 0.1;

/// With fewer families in a band, one family's luck would decide its number of pairs.
const LEAST_FAMILIES: f64 = 20.0;

/// The longest sets are this many standard deviations out. A sample could not stand for rarer ones.
const LONGEST: f64 = 3.5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub sets: usize,
    /// A set has 2 tokens, and a log-normal number more.
    pub size_median: f64,
    pub size_sigma: f64,
    /// The Zipf–Mandelbrot law of its tokens.
    pub universe: u32,
    pub exponent: f64,
    pub shift: f64,
    /// The shift grows with this power of the set's size, so that short sets may prefer the frequent
    /// tokens, or avoid them.
    pub tilt: f64,
    /// The pairs that are planted in the lowest band. Each further band has `decay` times fewer.
    pub planted_pairs: f64,
    pub decay: f64,
    /// The sets in a family, all of which resemble each other.
    pub family: u32,
}

/// The families of one band of similarity.
#[derive(Clone, Copy)]
pub struct Band {
    pub least_similarity: f64,
    pub pairs: f64,
    pub family: usize,
    pub families: f64,
}

impl Model {
    /// `scale` times the sets and the families, drawn in the same way.
    pub fn scaled(self, scale: f64) -> Result<Self> {
        let sets = (self.sets as f64 * scale).round();
        ensure!(
            (2.0..=Records::MAX_LEN as f64).contains(&sets),
            "a scale of {scale} gives {sets} sets, and a data set has from 2 to {}",
            Records::MAX_LEN
        );
        Ok(Self { sets: sets as usize, planted_pairs: self.planted_pairs * scale, ..self })
    }

    /// The size that a share `quantile` of the draws is below.
    pub fn size(&self, quantile: f64) -> usize {
        let deviations = Normal::standard().inverse_cdf(quantile).clamp(-LONGEST, LONGEST);
        let more = self.size_median * (self.size_sigma * deviations).exp();
        (2 + more as usize).min(self.universe as usize)
    }

    pub fn mean_size(&self) -> f64 {
        (0..1000).map(|at| self.size((f64::from(at) + 0.5) / 1000.0) as f64).sum::<f64>() / 1000.0
    }

    pub fn shift_for(&self, size: f64) -> f64 {
        (self.shift * (size / (2.0 + self.size_median)).powf(self.tilt)).clamp(0.1, 1e9)
    }

    pub fn bands(&self) -> [Band; BANDS] {
        std::array::from_fn(|band| {
            let pairs = self.planted_pairs / self.decay.powi(band as i32);
            let wanted = f64::from(self.family).min((2.0 * pairs / LEAST_FAMILIES).sqrt());
            let needed = 1.0 + 2.0 * pairs / (SHARE_OF_A_BAND * self.sets as f64);
            let family = wanted.max(needed).min(SHARE_OF_A_BAND * self.sets as f64).max(2.0).ceil();
            let most = SHARE_OF_A_BAND * self.sets as f64 / family;
            let each = family * (family - 1.0) / 2.0;
            let families = (pairs / each).min(most);
            let least_similarity = 0.45 + 0.1 * band as f64;
            Band { least_similarity, pairs: families * each, family: family as usize, families }
        })
    }
}

impl Band {
    /// How likely a member is to keep a token of the family's parent, for a similarity that is a share
    /// `quantile` of the way through the band. Two members then have that expected similarity.
    pub fn keeping(&self, quantile: f64) -> f64 {
        let similarity = self.least_similarity + 0.1 * quantile;
        (2.0 * similarity / (1.0 + similarity)).sqrt()
    }
}
