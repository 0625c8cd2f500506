//! What is measured. Runs of equal cells are interchangeable.

use clap::ValueEnum;
use cpsjoin::Params;
use serde::{Deserialize, Serialize};
use token_sets::Threshold;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Algorithm {
    /// The paper's CPSJoin
    Cpsjoin,
    /// MinHash on stored hash values, split in arrays: stronger than the printed one
    Minhash,
    /// The exact baseline
    Allpairs,
    /// BayesLSH-lite
    Bayeslsh,
    /// MinHash without sketches, for the repetitions that guarantee the recall
    MinhashGuaranteed,
    /// An exact join that is not the paper's
    Bitmap,
    /// MinHash as the paper's Algorithm 3 prints it: fresh hash functions and one hash map
    MinhashPrinted,
    /// CPSJoin that splits on one position; not the paper's
    CpsjoinSingle,
    /// MinHash on stored hash values, in one hash map
    MinhashMap,
    /// minhash-printed with a growing list for each bucket
    MinhashLists,
    /// minhash-map with those lists
    MinhashMapLists,
}

impl Algorithm {
    /// Its name in prose.
    pub fn title(self) -> &'static str {
        match self {
            Self::Cpsjoin => "CPSJoin",
            Self::Minhash => "MinHash, stored",
            Self::MinhashPrinted => "MinHash as printed",
            Self::MinhashMap => "MinHash, stored, in one map",
            Self::MinhashLists => "MinHash as printed, with lists",
            Self::MinhashMapLists => "MinHash, stored, with lists",
            Self::CpsjoinSingle => "CPSJoin on one position (not the paper's)",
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
            Self::Minhash => "MHS",
            Self::MinhashPrinted => "MH",
            Self::MinhashMap => "MHM",
            Self::MinhashLists => "MHL",
            Self::MinhashMapLists => "MHML",
            Self::CpsjoinSingle => "CP1†",
            Self::Allpairs => "ALL",
            Self::Bayeslsh => "BL",
            Self::MinhashGuaranteed => "MHG",
            Self::Bitmap => "BM†",
        }
    }

    /// Its place among a table's columns: the paper's order, each followed by our variants of it.
    pub fn column(self) -> (u8, Self) {
        let family = match self {
            Self::Cpsjoin | Self::CpsjoinSingle => 0,
            Self::MinhashPrinted => 1,
            Self::Minhash
            | Self::MinhashMap
            | Self::MinhashLists
            | Self::MinhashMapLists
            | Self::MinhashGuaranteed => 2,
            Self::Allpairs | Self::Bayeslsh | Self::Bitmap => 3,
        };
        (family, self)
    }

    /// A hash of the source that it is built from.
    pub fn source(self) -> &'static str {
        match self {
            Self::Cpsjoin => env!("SOURCE_CPSJOIN"),
            Self::CpsjoinSingle => env!("SOURCE_SINGLE"),
            Self::Minhash
            | Self::MinhashGuaranteed
            | Self::MinhashPrinted
            | Self::MinhashMap
            | Self::MinhashLists
            | Self::MinhashMapLists => env!("SOURCE_MINHASH"),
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

/// The parameters of a MinHash join with one hash map.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapParams {
    pub minhashes: usize,
    pub sketch_words: usize,
    pub delta: f64,
    pub k: Option<usize>,
    /// What the search for k takes a bucket to cost, in sketch comparisons, if not what it does cost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bucket_price: Option<u32>,
}

impl MapParams {
    /// With the sketches of `params`, so that both joins use one embedding.
    pub fn beside(params: Params, k: Option<usize>) -> Self {
        let Params { minhashes, sketch_words, delta, .. } = params;
        Self { minhashes, sketch_words, delta, k, bucket_price: None }
    }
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
    MinhashPrinted(MapParams),
    CpsjoinSingle(cpsjoin_single::Params),
    MinhashMap(MapParams),
    MinhashLists(MapParams),
    MinhashMapLists(MapParams),
}

impl Method {
    pub fn algorithm(self) -> Algorithm {
        match self {
            Self::Cpsjoin(_) => Algorithm::Cpsjoin,
            Self::Minhash { .. } => Algorithm::Minhash,
            Self::MinhashPrinted(_) => Algorithm::MinhashPrinted,
            Self::MinhashMap(_) => Algorithm::MinhashMap,
            Self::MinhashLists(_) => Algorithm::MinhashLists,
            Self::MinhashMapLists(_) => Algorithm::MinhashMapLists,
            Self::CpsjoinSingle(_) => Algorithm::CpsjoinSingle,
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
            Self::MinhashPrinted(params)
            | Self::MinhashMap(params)
            | Self::MinhashLists(params)
            | Self::MinhashMapLists(params) => Some((params.minhashes, params.sketch_words)),
            Self::CpsjoinSingle(params) => Some((params.minhashes, params.sketch_words)),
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
    /// After this many repetitions, whatever the recall.
    Repetitions(u64),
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
