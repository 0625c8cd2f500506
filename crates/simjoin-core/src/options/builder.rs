//! The builder of a join.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use text_tokens::Rules;
use token_sets::{Measure, Predicate, Threshold};

use super::choices::{Algorithm, Keep, Linkage, Ties, Weights};
use super::corpus::Corpus;
use super::tokens::Tokens;
use crate::error::{Error, Result};
use crate::runtime::{Memory, Progress};
use crate::warning::Warning;

/// The recall of an approximate algorithm that is named without one.
const DEFAULT_RECALL: f64 = 0.9;

const MAX_THREADS: usize = 1024;

/// The least threshold, which stands for none.
const NO_FLOOR: &str = "0.000000001";

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// Which options have been set, and are not only defaults.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    pub(super) threshold: bool,
    pub(super) measure: bool,
    pub(super) tokens: bool,
    pub(super) weights: bool,
}

/// The options of a join. They are checked together when it gets its records.
#[derive(Clone)]
#[must_use]
pub struct SimJoin {
    pub(crate) threshold: Threshold,
    pub(crate) measure: Measure,
    pub(crate) algorithm: Algorithm,
    recall: Option<f64>,
    pub(crate) tokens: Tokens,
    pub(crate) rules: Rules,
    pub(crate) strict: bool,
    pub(crate) seed: u64,
    pub(crate) threads: usize,
    pub(crate) memory: Memory,
    pub(crate) hash_bits: u32,
    pub(crate) weights: Weights,
    pub(crate) column_weights: Vec<f64>,
    pub(crate) corpus: Option<Corpus>,
    pub(crate) same: usize,
    pub(crate) keep: Keep,
    pub(crate) linkage: Linkage,
    pub(crate) top: usize,
    pub(crate) ties: Ties,
    pub(crate) one_to_one: bool,
    pub(crate) unmatched: bool,
    pub(crate) is_for_link: bool,
    pub(crate) is_for_index: bool,
    pub(super) is_levenshtein: bool,
    pub(super) edits: Option<u32>,
    pub(crate) verbatim: bool,
    pub(super) given: Given,
    progress: Option<Arc<Callback>>,
}

impl SimJoin {
    /// Finds the pairs whose similarity is at least `threshold`, which is above 0 and at most 1.
    ///
    /// It is taken as it prints: `0.7` is exactly 7/10, and `"2/3"` works too.
    pub fn new(threshold: impl fmt::Display) -> Result<Self> {
        let parsed = threshold.to_string().parse();
        Ok(Self {
            threshold: parsed.map_err(|cause| Error::Invalid(format!("the threshold {cause}")))?,
            measure: Measure::Jaccard,
            algorithm: Algorithm::Auto,
            recall: None,
            tokens: Tokens::default(),
            rules: Rules::default(),
            strict: false,
            seed: 0,
            threads: 0,
            memory: Memory::default(),
            hash_bits: 64,
            weights: Weights::None,
            column_weights: Vec::new(),
            corpus: None,
            same: 0,
            keep: Keep::First,
            linkage: Linkage::Single,
            top: 1,
            ties: Ties::First,
            one_to_one: false,
            unmatched: false,
            is_for_link: false,
            is_for_index: false,
            is_levenshtein: false,
            edits: None,
            verbatim: false,
            given: Given { threshold: true, ..Given::default() },
            progress: None,
        })
    }

    /// The defaults for [`Job::link`](crate::Job::link): no threshold, [`Tokens::Fuzzy`], [`Weights::Idf`] and cosine.
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// let job = simjoin::SimJoin::for_link().records(["sony ps-lx350"])?;
    /// let links = job.against(["Sony TV", "Sony Turntable PSLX350H"])?.link()?.result;
    /// assert_eq!((links[0].left, links[0].right), (0, Some(1)));
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn for_link() -> Self {
        let join = Self { is_for_link: true, ..Self::new(NO_FLOOR).expect("it is a threshold") };
        let join = join.tokens(Tokens::Fuzzy).weights(Weights::Idf).measure(Measure::Cosine);
        Self { given: Given::default(), ..join }
    }

    /// Those of the command, whose threshold of 0.8 gives way to [`Self::edits`].
    #[doc(hidden)]
    pub fn with_defaults() -> Self {
        Self { given: Given::default(), ..Self::new("0.8").expect("it is a threshold") }
    }

    /// Another threshold, written as for [`Self::new`].
    pub fn threshold(self, threshold: impl fmt::Display) -> Result<Self> {
        let given = Given { threshold: true, ..self.given };
        Ok(Self { threshold: Self::new(threshold)?.threshold, given, ..self })
    }

    /// How much each token counts; all the same by default.
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights, given: Given { weights: weights != Weights::None, ..self.given }, ..self }
    }

    /// Takes this many last [`Columns`](crate::Columns) of each record for its key. Two records are
    /// compared only if they agree on each, apart from letter case and outer spaces. Numbers and
    /// times agree by their values. A blank agrees with nothing.
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// use simjoin::{Columns, SimJoin};
    ///
    /// let rows = [["Ann Lee", "York"], ["Ann Lee", "Hull"], ["Lee, Ann", " YORK"]].map(Columns);
    /// assert_eq!(SimJoin::new(1)?.same(1).records(rows)?.clusters()?.result, [0, 1, 0]);
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn same(self, columns: usize) -> Self {
        Self { same: columns, ..self }
    }

    /// Which record [`Job::dedup`](crate::Job::dedup) keeps; the first by default.
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    /// When [`Job::clusters`](crate::Job::clusters) merges two groups; by default, if any of their pairs matches.
    pub fn linkage(self, linkage: Linkage) -> Self {
        Self { linkage, ..self }
    }

    /// The most matches that [`Job::link`](crate::Job::link) gives a record; 1 by default.
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// Whether [`Job::link`](crate::Job::link) also gives the matches that are as good as the last of [`Self::top`].
    pub fn ties(self, ties: Ties) -> Self {
        Self { ties, ..self }
    }

    /// Lets [`Job::link`](crate::Job::link) use each record at most once, greedily from the best pair down.
    pub fn one_to_one(self, one_to_one: bool) -> Self {
        Self { one_to_one, ..self }
    }

    /// Lets [`Job::link`](crate::Job::link) also list the left records without a match.
    pub fn unmatched(self, unmatched: bool) -> Self {
        Self { unmatched, ..self }
    }

    /// The similarity; Jaccard by default.
    pub fn measure(self, measure: Measure) -> Self {
        Self {
            measure,
            is_levenshtein: false,
            given: Given { measure: true, ..self.given },
            ..self
        }
    }

    /// The algorithm. One that is named always runs.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Allows a join that stops once it is 95% confident of having this share of the pairs. The
    /// default is 1; or 0.9, if an approximate algorithm is named.
    pub fn recall(self, recall: f64) -> Self {
        Self { recall: Some(recall), ..self }
    }

    /// How a text becomes tokens; words by default.
    pub fn tokens(mut self, tokens: Tokens) -> Self {
        self.rules.cutting = tokens.cutting();
        Self { tokens, given: Given { tokens: true, ..self.given }, ..self }
    }

    /// Takes a text or a token that is `marker`, apart from white space around it, for a missing
    /// value. Each call adds a marker.
    pub fn missing(mut self, marker: impl Into<String>) -> Self {
        self.rules.missing.push(marker.into());
        self
    }

    /// Whether a cell's text is blank, or a marker of a missing value.
    #[doc(hidden)]
    pub fn is_blank(&self, text: &str) -> bool {
        text.trim().is_empty() || self.rules.is_missing(text)
    }

    /// Lets a token match only within its column. See [`Columns`](crate::Columns).
    ///
    /// ```
    /// # use simjoin_core as simjoin;
    /// use simjoin::{Columns, SimJoin};
    ///
    /// let rows = [Columns(["Ann", "3", "5"]), Columns(["Ann", "5", "3"])];
    /// assert_eq!(SimJoin::new(0.1)?.by_column(true).records(rows)?.pairs()?.result[0].similarity, 0.2);
    /// # Ok::<(), simjoin::Error>(())
    /// ```
    pub fn by_column(mut self, by_column: bool) -> Self {
        self.rules.by_column = by_column;
        self
    }

    /// Takes the accents off letters, so that `Café` is `Cafe`.
    pub fn fold_accents(mut self, fold_accents: bool) -> Self {
        self.rules.fold_accents = fold_accents;
        self
    }

    /// Counts a token as often as it occurs in a record.
    pub fn multiset(mut self, multiset: bool) -> Self {
        self.rules.multiset = multiset;
        self
    }

    /// Ends a join with [`Error::Strict`] where its [`Stats`](crate::Stats) would have warnings.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Fixes the pairs that an approximate join finds; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of threads; 0, the default, is one for each core. It never changes the result.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The memory to stay within; by default half of what the machine or its control group has.
    /// What does not fit goes to temporary files. A result that is returned whole is not counted.
    pub fn memory(self, memory: Memory) -> Self {
        Self { memory, ..self }
    }

    /// Takes the weights of [`Weights::Idf`](crate::Weights::Idf) from there, and not from the job's own records.
    #[doc(hidden)]
    pub fn corpus(mut self, corpus: Option<Corpus>) -> Self {
        self.corpus = corpus;
        self
    }

    /// Cuts the hashes of [`Algorithm::HashedPrefix`] short, to test that no result depends on them.
    #[doc(hidden)]
    pub fn hash_bits(self, hash_bits: u32) -> Self {
        Self { hash_bits, ..self }
    }

    /// Calls `callback` on the caller's thread, many times a second. If it breaks, the join ends
    /// with [`Error::Cancelled`].
    pub fn on_progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    /// Refuses options that are out of range, or do not go together.
    pub(crate) fn check(&self) -> Result<()> {
        self.check_edits()?;
        self.check_columns()?;
        let (recall, algorithm) = (self.target(), self.algorithm);
        let counts =
            self.is_by_edits() || matches!(algorithm, Algorithm::Auto | Algorithm::Counting);
        let refusal = if self.is_for_link && !counts {
            format!("{algorithm} cannot find best matches; the algorithms auto and counting can")
        } else if self.weights != Weights::None && !counts {
            format!("{algorithm} cannot take weights; the algorithms auto and counting can")
        } else if self.linkage == Linkage::Average && self.edits.is_some() {
            "--linkage average needs a similarity, and so takes no --edits; the measure levenshtein is one".into()
        } else if self.top == 0 {
            "--top must be at least 1".into()
        } else if self.top > 1 && self.one_to_one {
            "--one-to-one gives a record one match at most, and so takes no --top above 1".into()
        } else if self.ties == Ties::All && self.one_to_one {
            "--one-to-one gives a record one match at most, and so takes no --ties all".into()
        } else if self.same > 0 && self.weights == Weights::Values {
            "records that are values have no columns for --same".into()
        } else if self.keep.is_by_column() && self.weights == Weights::Values {
            "records that are values have no column for --keep".into()
        } else if !(0.0 < recall && recall <= 1.0) {
            format!("the recall {recall} is not a number above 0 and at most 1, such as 0.9")
        } else if algorithm.is_approximate() && recall == 1.0 {
            format!(
                "{algorithm} is approximate and needs a recall below 1; the algorithm auto is exact"
            )
        } else if algorithm.is_approximate() && self.predicate().jaccard_floor() == 0.0 {
            format!("{algorithm} cannot search by {}; the algorithm auto can", self.measure)
        } else if self.threads > MAX_THREADS {
            format!("the number of threads must be at most {MAX_THREADS}")
        } else {
            return self.tokens.check();
        };
        Err(Error::Invalid(refusal))
    }

    /// Under [`Self::strict`], the error for any `warnings`.
    #[doc(hidden)]
    pub fn refuse_if_strict(&self, warnings: &[Warning]) -> Result<()> {
        if self.strict && !warnings.is_empty() {
            Err(Error::Strict(warnings.to_vec()))
        } else {
            Ok(())
        }
    }

    /// Whether the user left the algorithm open, even if only one can do the job.
    pub(crate) fn is_planned(&self) -> bool {
        self.algorithm == Algorithm::Auto
    }

    /// Whether only [`Algorithm::Counting`] can do the job.
    pub(crate) fn needs_counting(&self) -> bool {
        let counts = self.is_for_link
            || self.weights != Weights::None
            || self.algorithm == Algorithm::Counting;
        counts && !self.is_by_edits() && !self.is_by_columns()
    }

    pub(crate) fn floor(&self) -> Option<Threshold> {
        Some(self.threshold)
            .filter(|&threshold| !self.is_for_link || NO_FLOOR.parse() != Ok(threshold))
    }

    /// Unless it is only a default.
    pub(crate) fn given_threshold(&self) -> Option<Threshold> {
        self.given.threshold.then_some(self.threshold)
    }

    /// For an exact search at another threshold.
    pub(crate) fn exact_at(&self, threshold: f64) -> Result<Self> {
        let mut options = self.clone().recall(1.0).threshold(format!("{threshold:.9}"))?;
        if options.algorithm.is_approximate() {
            options.algorithm = Algorithm::Auto;
        }
        Ok(options)
    }

    pub(crate) fn predicate(&self) -> Predicate {
        Predicate::new(self.measure, self.threshold)
    }

    /// The recall to reach.
    pub(crate) fn target(&self) -> f64 {
        self.recall.unwrap_or(if self.algorithm.is_approximate() { DEFAULT_RECALL } else { 1.0 })
    }

    pub(crate) fn report(&self, progress: Progress) -> ControlFlow<()> {
        self.progress.as_ref().map_or(ControlFlow::Continue(()), |callback| callback(progress))
    }
}

impl fmt::Debug for SimJoin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SimJoin")
            .field("predicate", &self.predicate())
            .field("algorithm", &self.algorithm)
            .field("recall", &self.target())
            .field("weights", &self.weights)
            .field("column_weights", &self.column_weights)
            .field("rules", &self.rules)
            .field("levenshtein", &self.is_levenshtein)
            .field("edits", &self.edits)
            .finish_non_exhaustive()
    }
}
