//! The options that are one of a few words.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::error::{Error, Result};

/// Parses and prints a type by its `NAMES`.
macro_rules! named {
    ($type:ty, $refusal:literal) => {
        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                let found = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
                let names = || Self::NAMES.map(|(name, _)| name).join(", ");
                found.map(|it| it.1).ok_or_else(|| Error::Invalid(format!($refusal, text, names())))
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(Self::NAMES.iter().find(|it| it.1 == *self).map_or("", |it| it.0))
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
}

impl Algorithm {
    pub(crate) const NAMES: [(&str, Self); 11] = [
        ("auto", Self::Auto),
        ("bitmap", Self::Bitmap),
        ("sliced", Self::Sliced),
        ("allpairs", Self::AllPairs),
        ("bruteforce", Self::BruteForce),
        ("hashed-prefix", Self::HashedPrefix),
        ("counting", Self::Counting),
        ("cpsjoin", Self::CpsJoin),
        ("cpsjoin-single", Self::CpsJoinSingle),
        ("minhash", Self::MinHash),
        ("bayeslsh", Self::BayesLsh),
    ];

    pub(crate) fn is_approximate(self) -> bool {
        matches!(self, Self::CpsJoin | Self::CpsJoinSingle | Self::MinHash | Self::BayesLsh)
    }
}

named!(Algorithm, "no algorithm {:?}; the algorithms are {}");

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

impl Weights {
    const NAMES: [(&str, Self); 3] =
        [("none", Self::None), ("idf", Self::Idf), ("values", Self::Values)];
}

named!(Weights, "no weights {:?}; choose one of {}");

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
}

impl Keep {
    const NAMES: [(&str, Self); 3] =
        [("first", Self::First), ("last", Self::Last), ("longest", Self::Longest)];
}

named!(Keep, "cannot keep {:?}; choose one of {}");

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

impl Ties {
    const NAMES: [(&str, Self); 2] = [("first", Self::First), ("all", Self::All)];
}

named!(Ties, "no way {:?} to settle ties; choose one of {}");
