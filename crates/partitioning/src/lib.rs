//! Divides a join into groups of bounded size, which machines can join without talking.
//!
//! A set has *keys*, of which a matching pair shares one. Keys gather in *buckets*, and a bucket
//! that is too large is split into *groups* by blocks. A pair may meet in several groups, and
//! belongs to the first. All of that follows from the plan and the set alone, so a repeated task
//! gives the same rows.
//!
//! ```
//! use partitioning::{Packer, Partitioning, Request};
//! use token_sets::Predicate;
//!
//! let mut packer = Packer::default();
//! let [x, y] = [["a", "b", "c"], ["b", "c", "d"]].map(|set| {
//!     set.iter().for_each(|token| packer.add(token));
//!     packer.finish().to_vec()
//! });
//! let predicate = Predicate::jaccard("0.5".parse()?);
//! let plan = Partitioning::new(Request::new(predicate, 12.0, 1e6), &[]);
//! assert!(partitioning::owner(&plan.groups_of(&x, false), &plan.groups_of(&y, false)).is_some());
//! # Ok::<(), token_sets::ThresholdError>(())
//! ```

mod blocks;
mod packed;
mod paths;
mod planner;
mod prefix;

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use sketches::Seed;
use xxhash_rust::xxh3::xxh3_64;

use crate::blocks::Blocks;
pub use crate::packed::{Packer, tokens};
use crate::paths::Paths;
pub use crate::planner::{Request, Sampled};
use crate::prefix::Prefixes;

#[derive(Debug, Serialize, Deserialize)]
enum Scheme {
    /// The same for every set, which leaves all the dividing to blocks.
    One,
    Prefixes(Prefixes),
    Paths(Paths),
}

impl Scheme {
    fn of(&self, tokens: &[u64], is_right: bool) -> Vec<u64> {
        match self {
            Self::One => vec![0],
            Self::Prefixes(prefixes) => prefixes.keys(tokens, is_right),
            Self::Paths(paths) => paths.keys(tokens),
        }
    }
}

/// A plan, to send to every machine. Its size does not grow with the vocabulary.
#[derive(Debug, Serialize, Deserialize)]
pub struct Partitioning {
    keys: Scheme,
    /// The keys that are buckets themselves, and the number of buckets for all others.
    heavy: HashSet<u64>,
    buckets: u64,
    splits: HashMap<u64, Blocks>,
    groups: u64,
    bytes: f64,
    #[serde(skip)]
    reason: &'static str,
}

impl Partitioning {
    /// The plan that copies the least. A poor sample makes uneven groups, and loses no pair.
    pub fn new(request: Request, sample: &[Sampled]) -> Self {
        planner::plan(request, sample)
    }

    fn of(keys: Scheme, buckets: u64, heavy: HashSet<u64>) -> Self {
        Self { keys, heavy, buckets, splits: HashMap::new(), groups: 0, bytes: 0.0, reason: "" }
    }

    /// `blocks`, `prefixes` or `paths`.
    pub fn scheme(&self) -> &'static str {
        match self.keys {
            Scheme::One => "blocks",
            Scheme::Prefixes(_) => "prefixes",
            Scheme::Paths(_) => "paths",
        }
    }

    /// Why it has that scheme. Only the machine that made the plan knows.
    pub fn reason(&self) -> &'static str {
        self.reason
    }

    /// The expected number of groups.
    pub fn groups(&self) -> u64 {
        self.groups.max(self.buckets)
    }

    /// The expected size of all groups together.
    pub fn bytes(&self) -> f64 {
        self.bytes
    }

    /// The groups of a packed set that is not empty, ascending. Most groups have consecutive
    /// numbers, so their remainders deal them out evenly.
    pub fn groups_of(&self, set: &[u8], is_right: bool) -> Vec<u64> {
        let tokens = if let Scheme::One = self.keys { Vec::new() } else { packed::hashes(set) };
        let mut groups = Vec::new();
        for bucket in self.buckets_of(&tokens, is_right).into_iter().map(Seed) {
            match self.splits.get(&bucket.0) {
                None => groups.push(bucket.0),
                Some(blocks) => {
                    let parts = blocks.parts_of(bucket.branch(xxh3_64(set)).0, is_right);
                    groups.extend(parts.map(|part| bucket.branch(0).0.wrapping_add(part)));
                }
            }
        }
        ascending(groups)
    }

    fn buckets_of(&self, tokens: &[u64], is_right: bool) -> Vec<u64> {
        let bucket = |key: u64| if self.heavy.contains(&key) { key } else { key % self.buckets };
        ascending(self.keys.of(tokens, is_right).into_iter().map(bucket).collect())
    }
}

fn ascending(mut numbers: Vec<u64>) -> Vec<u64> {
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// The one group that reports a pair, given the groups of its two sets.
pub fn owner(x: &[u64], y: &[u64]) -> Option<u64> {
    x.iter().copied().find(|group| y.binary_search(group).is_ok())
}
