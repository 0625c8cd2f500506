//! The options that are one of a few words.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::error::{Error, Result};

/// Parses and prints a type by the name of each variant. One that is left out does not compile.
macro_rules! named {
    ($type:ty, $refusal:literal, $($variant:ident = $name:literal),+) => {
        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match &*text.to_ascii_lowercase() {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(Error::Invalid(format!($refusal, text, [$($name),+].join(", ")))),
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }
    };
}

/// How the pairs are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Whichever is estimated to be the cheapest that reaches the recall.
    #[default]
    Auto,
    /// Exact: compares bitmaps, in a full scan or in a prefix index.
    Bitmap,
    /// Exact: a prefix index.
    AllPairs,
    /// Exact: verifies every pair that the sizes allow.
    BruteForce,
    /// Approximate: the Chosen Path similarity join.
    CpsJoin,
    /// Approximate: MinHash locality-sensitive hashing.
    MinHash,
    /// Approximate: AllPairs' candidates, pruned by BayesLSH-lite.
    BayesLsh,
    /// Approximate: CPSJoin that splits on one position at a time, which is not the paper's.
    #[serde(rename = "cpsjoin-single")]
    CpsJoinSingle,
    /// Exact: a prefix index of hashes, with the records on disk and no vocabulary.
    #[serde(rename = "hashed-prefix")]
    HashedPrefix,
    /// Exact: adds up overlaps along inverted lists. It alone takes weights and finds best matches.
    Counting,
    /// Exact: counts the overlaps of one set with 512 others at once.
    Sliced,
    /// Exact, for edit distance: hashes of what deletions leave. It suits short strings and few edits.
    Deletions,
    /// Exact, for edit distance: counts the parts of a string that stand unchanged in another.
    Parts,
}

impl Algorithm {
    pub(crate) fn is_approximate(self) -> bool {
        matches!(self, Self::CpsJoin | Self::CpsJoinSingle | Self::MinHash | Self::BayesLsh)
    }
}

named!(
    Algorithm,
    "no algorithm {:?}; the algorithms are {}",
    Auto = "auto",
    Bitmap = "bitmap",
    Sliced = "sliced",
    AllPairs = "allpairs",
    BruteForce = "bruteforce",
    HashedPrefix = "hashed-prefix",
    Counting = "counting",
    Deletions = "deletions",
    Parts = "parts",
    CpsJoin = "cpsjoin",
    CpsJoinSingle = "cpsjoin-single",
    MinHash = "minhash",
    BayesLsh = "bayeslsh"
);

/// How much a token counts. Cosine is then that of two vectors of weights. The other measures have
/// sums of weights for sizes, and a shared token adds the lesser of its two.
///
/// A weighted similarity and the threshold are rounded to 12 decimal places and then compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// All the same.
    #[default]
    None,
    /// ln((1 + n) / (1 + its number of records)) + 1, for the n records of both sides.
    Idf,
    /// What [`Job::push_values`](crate::Job::push_values) says.
    Values,
}

named!(Weights, "no weights {:?}; choose one of {}", None = "none", Idf = "idf", Values = "values");

/// Which of the records that resemble each other [`Job::dedup`](crate::Job::dedup) keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// The earliest.
    #[default]
    First,
    /// The latest.
    Last,
    /// That with the most characters, or in a list items; and of equally long ones the earliest.
    Longest,
    /// That with the greatest number, date or time in a further last one of its [`Columns`](crate::Columns), after
    /// any keys. A blank loses, and of equal ones the earliest wins. The other side's records have no such column.
    Max,
    /// The same with the least.
    Min,
}

impl Keep {
    /// From the command's `max:COLUMN`, `min:COLUMN` or plain word, with that column.
    #[doc(hidden)]
    pub fn with_column(text: &str) -> Result<(Self, Option<&str>)> {
        let (word, column) = text.split_once(':').map_or((text, None), |it| (it.0, Some(it.1)));
        match word.parse::<Self>() {
            Ok(keep) if keep.is_by_column() == column.is_some() && column != Some("") => {
                Ok((keep, column))
            }
            _ => Err(Error::Invalid(format!(
                "cannot keep {text:?}; choose one of first, last, longest, max:COLUMN, min:COLUMN"
            ))),
        }
    }

    pub(crate) fn is_by_column(self) -> bool {
        matches!(self, Self::Max | Self::Min)
    }
}

named!(
    Keep,
    "cannot keep {:?}; choose one of {}",
    First = "first",
    Last = "last",
    Longest = "longest",
    Max = "max",
    Min = "min"
);

/// When [`Job::clusters`](crate::Job::clusters) merges two groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// If any one of their pairs matches, which gives the connected components.
    #[default]
    Single,
    /// While the mean similarity of all their pairs reaches the threshold. Equal records start as one group. The two
    /// with the highest mean go first, and of equally near ones those with the earliest records.
    Average,
}

named!(Linkage, "no linkage {:?}; choose one of {}", Single = "single", Average = "average");

/// Which of a record's equally good matches [`Job::link`](crate::Job::link) gives, if they are more
/// than [`top`](crate::SimJoin::top) allows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// Those with the record's own text, and then the earliest.
    #[default]
    First,
    /// Every one.
    All,
}

named!(Ties, "no way {:?} to settle ties; choose one of {}", First = "first", All = "all");

/// What is asked of a job. Its plan depends on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// [`Job::pairs`](crate::Job::pairs) and [`Job::stream`](crate::Job::stream).
    Pairs,
    /// [`Job::count`](crate::Job::count) and [`Job::stream_unordered`](crate::Job::stream_unordered).
    Count,
    /// [`Job::clusters`](crate::Job::clusters).
    Clusters,
    /// [`Job::dedup`](crate::Job::dedup).
    Dedup,
}

named!(
    Operation,
    "no operation {:?}; choose one of {}",
    Pairs = "pairs",
    Count = "count",
    Clusters = "clusters",
    Dedup = "dedup"
);
