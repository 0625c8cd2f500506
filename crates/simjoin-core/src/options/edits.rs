//! The options that compare strings by their edit distance, and not sets by their tokens.

use edit_join::Limit;
use text_tokens::Cutting;
use token_sets::Measure;

use super::builder::SimJoin;
use super::choices::{Algorithm, Weights};
use crate::error::{Error, Result};

impl SimJoin {
    /// Finds the pairs that at most so many edits turn into each other. See [`Self::edits`].
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// let pairs = simjoin::SimJoin::within_edits(2).records(["Ann Lee", "Bo", "ANNE LEA"])?.pairs()?.result;
    /// assert_eq!((pairs[0].right, pairs[0].similarity, pairs[0].edits), (2, 0.75, Some(2)));
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn within_edits(edits: u32) -> Self {
        Self::with_defaults().edits(edits)
    }

    /// Compares each record as one string, and allows a pair so many insertions, deletions and substitutions of a
    /// character. It must also reach any threshold that has been set, by [`Self::levenshtein`].
    pub fn edits(mut self, edits: u32) -> Self {
        self.edits = Some(edits);
        self
    }

    /// Compares each record as one string. The similarity is 1 − the fewest edits / the longer length.
    pub fn levenshtein(mut self) -> Self {
        (self.is_levenshtein, self.given.measure) = (true, false);
        self
    }

    /// Under edit distance, compares the text as it stands: with its letter case and its white space.
    pub fn verbatim(mut self, verbatim: bool) -> Self {
        self.verbatim = verbatim;
        self
    }

    /// Whether it compares by edit distance.
    #[doc(hidden)]
    pub fn is_by_edits(&self) -> bool {
        self.is_levenshtein || self.edits.is_some()
    }

    /// Whether its pairs have a number of edits.
    #[doc(hidden)]
    pub fn has_edits(&self) -> bool {
        self.is_by_edits() && !self.is_by_columns()
    }

    pub(crate) fn limit(&self) -> Limit {
        let has_threshold = self.given.threshold || self.edits.is_none();
        Limit { edits: self.edits, threshold: has_threshold.then_some(self.threshold) }
    }

    /// Refuses the options that are only for sets, or only for strings.
    pub(super) fn check_edits(&self) -> Result<()> {
        let (algorithm, whole) =
            (self.algorithm, "edit distance compares whole strings, and so takes no");
        let is_for_edits = matches!(algorithm, Algorithm::Deletions | Algorithm::Parts);
        Err(Error::Invalid(match self.is_by_edits() {
            false if self.verbatim => {
                "--verbatim is for edit distance; --tokens split takes tokens as they stand".into()
            }
            false if is_for_edits => {
                format!("{algorithm} is for edit distance; the algorithm auto joins sets")
            }
            true if self.given.measure => {
                format!(
                    "--edits counts by the measure levenshtein, and so takes no {}",
                    self.measure
                )
            }
            true if self.given.tokens => format!("{whole} --tokens"),
            true if self.given.weights => format!("{whole} --weights"),
            true if self.rules.multiset => format!("{whole} --multiset"),
            true if self.rules.by_column && !self.is_by_columns() => {
                format!("{whole} --by-column; it joins the columns by a space")
            }
            true if !is_for_edits
                && !matches!(
                    algorithm,
                    Algorithm::Auto | Algorithm::Bitmap | Algorithm::BruteForce
                ) =>
            {
                format!(
                    "{algorithm} cannot search by edit distance; the algorithms auto, deletions, parts, bitmap and bruteforce can"
                )
            }
            _ => return Ok(()),
        }))
    }

    /// What a job runs with. The longer length less the edits stands for two strings' overlap, so their
    /// similarity is that over the larger size.
    pub(crate) fn for_job(&self) -> Self {
        let mut options = self.clone();
        if self.is_by_edits() {
            (options.measure, options.weights) = (Measure::BraunBlanquet, Weights::None);
            options.rules.cutting = Cutting::Chars(1);
        }
        // Each cell is loaded as a record of its own.
        options.rules.by_column &= !self.is_by_columns();
        options
    }
}
