//! Keys from the top of a Chosen Path tree: each is a node, whose subtree one machine joins.
//!
//! Every node splits on fresh minhashes, so the chance that a matching pair reaches no common leaf
//! is known beforehand, and needs no estimate. A node has a fixed number of them, not the paper's
//! random one, as that loses fewer pairs for the same copies.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use sketches::Seed;

/// The probability that may remain of missing the recall.
const RISK: f64 = 0.05;

/// A threshold that needs more copies of each set than this is too low for hashing to pay.
const MOST_ROOT_SPLITS: f64 = 64.0;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Paths {
    seed: u64,
    /// The minhashes that the root splits on, and those that another inner node does.
    root_splits: u64,
    splits: u64,
    /// The nodes that are too large to be leaves.
    pub(crate) inner: HashSet<u64>,
}

impl Paths {
    /// A tree that may grow to `depth`, for pairs whose minhashes agree with probability `lambda`.
    ///
    /// It misses a pair with probability at most [`RISK`] · (1 − `recall`). By Markov's inequality
    /// it then misses the recall with at most [`RISK`], however few or clumped the pairs are.
    pub(crate) fn new(lambda: f64, recall: f64, depth: usize, seed: u64) -> Option<Self> {
        let splits = lambda.recip().ceil();
        let survival = (1..depth).fold(1.0, |below, _| 1.0 - (1.0 - lambda * below).powf(splits));
        let root_splits = ((RISK * (1.0 - recall)).ln() / (-lambda * survival).ln_1p()).ceil();
        (lambda > 0.0 && root_splits <= MOST_ROOT_SPLITS).then(|| Self {
            seed,
            root_splits: (root_splits as u64).max(1),
            splits: splits as u64,
            inner: HashSet::new(),
        })
    }

    pub(crate) fn keys(&self, tokens: &[u64]) -> Vec<u64> {
        let mut leaves = Vec::new();
        self.descend(tokens, Seed(self.seed), self.root_splits, &mut leaves);
        leaves
    }

    fn descend(&self, tokens: &[u64], node: Seed, splits: u64, leaves: &mut Vec<u64>) {
        for function in (0..splits).map(|position| node.branch(position)) {
            let minhash = tokens.iter().map(|&token| function.branch(token).0).min();
            let child = function.branch(minhash.unwrap_or(0));
            if self.inner.contains(&child.0) {
                self.descend(tokens, child, self.splits, leaves);
            } else {
                leaves.push(child.0);
            }
        }
    }
}
