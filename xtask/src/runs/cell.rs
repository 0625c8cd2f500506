//! What is measured. Runs of equal cells are interchangeable.

use clap::ValueEnum;
use cpsjoin::Params;
use serde::{Deserialize, Serialize};
use token_sets::Threshold;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Algorithm {
    Cpsjoin,
    Minhash,
    Allpairs,
    Bayeslsh,
    MinhashGuaranteed,
    Bitmap,
}

impl Algorithm {
    /// Its name in prose.
    pub fn title(self) -> &'static str {
        match self {
            Self::Cpsjoin => "CPSJoin",
            Self::Minhash => "MinHash",
            Self::Allpairs => "AllPairs",
            Self::Bayeslsh => "BayesLSH",
            Self::MinhashGuaranteed => "MinHash, guaranteed",
            Self::Bitmap => "Bitmap join (not the paper's)",
        }
    }

    /// Its name in a table's head.
    pub fn initials(self) -> &'static str {
        match self {
            Self::Cpsjoin => "CP",
            Self::Minhash => "MH",
            Self::Allpairs => "ALL",
            Self::Bayeslsh => "BL",
            Self::MinhashGuaranteed => "MHG",
            Self::Bitmap => "BM†",
        }
    }

    /// A hash of the source that it is built from.
    pub fn source(self) -> &'static str {
        match self {
            Self::Cpsjoin => env!("SOURCE_CPSJOIN"),
            Self::Minhash | Self::MinhashGuaranteed => env!("SOURCE_MINHASH"),
            Self::Allpairs => env!("SOURCE_ALLPAIRS"),
            Self::Bitmap => env!("SOURCE_BITMAP"),
            Self::Bayeslsh => env!("SOURCE_BAYESLSH"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum KernelSet {
    /// Vector hashing, sketch comparison and verification
    Tuned,
    /// What the paper's C++ did: Zobrist hashing, scalar popcount, merging
    Plain,
}

impl KernelSet {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tuned => "tuned",
            Self::Plain => "plain",
        }
    }
}

/// Where BayesLSH gets its candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Generator {
    Allpairs,
    Lsh,
}

/// An algorithm with its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "algorithm", rename_all = "kebab-case")]
pub enum Method {
    Cpsjoin(Params),
    Minhash { minhashes: usize, sketch_words: usize, delta: f64, k: Option<usize> },
    Allpairs,
    Bayeslsh { generator: Generator },
    MinhashGuaranteed { k: Option<usize> },
    Bitmap,
}

impl Method {
    pub fn algorithm(self) -> Algorithm {
        match self {
            Self::Cpsjoin(_) => Algorithm::Cpsjoin,
            Self::Minhash { .. } => Algorithm::Minhash,
            Self::Allpairs => Algorithm::Allpairs,
            Self::Bitmap => Algorithm::Bitmap,
            Self::Bayeslsh { .. } => Algorithm::Bayeslsh,
            Self::MinhashGuaranteed { .. } => Algorithm::MinhashGuaranteed,
        }
    }

    /// The t and ℓ of the embedding that it can share with other cells.
    pub fn embedding(self) -> Option<(usize, usize)> {
        match self {
            Self::Cpsjoin(Params { minhashes, sketch_words, .. })
            | Self::Minhash { minhashes, sketch_words, .. } => Some((minhashes, sketch_words)),
            _ => None,
        }
    }
}

/// When a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    /// After one repetition.
    Once,
    /// The same, for a run of AllPairs that only supplies other cells with the true pairs.
    Truth,
    /// At this recall, with new sketches whenever it stalls.
    Recall(Threshold),
    /// After the repetitions that guarantee this recall for each pair.
    Guarantee(Threshold),
    /// At 99% recall, or where one set of sketches stops adding pairs. Keeps the whole curve.
    Plateau,
    /// After ten repetitions on one in this many of the sets. Keeps the shape of the trees.
    Tree(u32),
}

/// All that decides a measurement, apart from which run of it this is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub dataset: String,
    pub content: String,
    pub threshold: Threshold,
    pub method: Method,
    pub goal: Goal,
    pub seed: u64,
    pub kernels: KernelSet,
    pub backend: String,
    pub cpu: String,
    pub source: String,
}

impl Cell {
    /// A text that is equal exactly for equal cells.
    pub(super) fn key(&self) -> String {
        format!("{self:?}")
    }
}
