//! How far apart two strings may be.

use token_sets::Threshold;

/// A pair must meet each of the two that is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    /// The most edits.
    pub edits: Option<u32>,
    /// The least similarity: 1 − edits / the longer length.
    pub threshold: Option<Threshold>,
}

impl Limit {
    /// At most so many, at any length.
    pub fn edits(edits: u32) -> Self {
        Self { edits: Some(edits), threshold: None }
    }

    /// The most edits for a pair whose longer string has this length. Neither it nor the length less it
    /// ever falls as the length grows.
    #[inline]
    pub fn of(self, longer: usize) -> usize {
        let kept = self.threshold.map_or(0, |threshold| threshold.share_of(longer as u64) as usize);
        (longer - kept).min(self.edits.map_or(usize::MAX, |edits| edits as usize))
    }
}
