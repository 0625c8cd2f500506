//! What the approximate joins need to know about their records.

use std::ops::Range;

use cpu_kernels::Kernels;
use sketches::{Embedding, Seed, Shape};
use token_sets::{InvalidParameter, Pair, SetId, Sides};

/// Records under an LSHable similarity, with a threshold. [`SetSpace`](crate::SetSpace) is the
/// one for sets; implement it to join anything else.
pub trait Space {
    /// How many records there are, and which may pair with which.
    fn sides(&self) -> Sides;

    /// The inner loops to use.
    fn kernels(&self) -> Kernels;

    /// The paper's λ: the least probability that a matching pair agrees on a hash value.
    fn collision_probability(&self) -> f64;

    /// Hashes every record with functions that `seed` draws.
    fn embed(&self, shape: Shape, seed: Seed) -> Embedding;

    /// Each record's key under `k` functions that `seed` draws. Records that agree on all k hash
    /// values have the same key, and others almost never do.
    fn keys(&self, k: usize, seed: Seed) -> Result<Vec<u64>, InvalidParameter> {
        Ok(self.embed(Shape::new(k, 0)?, seed).keys(0..k))
    }

    /// About how many sketch comparisons take as long as [`Self::keys`].
    #[deprecated = "no search for k counts the hashing"]
    fn key_cost(&self, k: usize) -> f64 {
        (k * self.sides().total()) as f64
    }

    /// The ids that a size filter leaves as possible partners of `id`. Being partners must be
    /// mutual, and on each side neither end of the range may fall as `id` grows.
    fn partners(&self, id: SetId) -> Range<SetId> {
        self.sides().opposite(id)
    }

    /// The exact test, with any working memory that it needs.
    fn verifier(&self) -> impl Verify;
}

/// The exact test of whether records match.
pub trait Verify {
    /// Keeps, in order, the candidates that match `probe`.
    fn retain(&mut self, probe: SetId, candidates: &mut Vec<SetId>);

    /// Keeps, in order, the pairs that match.
    fn retain_pairs(&mut self, pairs: &mut Vec<Pair>);

    /// Whether a test takes no longer than a look-up in a large hash table.
    fn is_cheap(&self) -> bool {
        false
    }
}

impl<F: FnMut(SetId, SetId) -> bool> Verify for F {
    fn retain(&mut self, probe: SetId, candidates: &mut Vec<SetId>) {
        candidates.retain(|&candidate| self(probe, candidate));
    }

    fn retain_pairs(&mut self, pairs: &mut Vec<Pair>) {
        pairs.retain(|pair| self(pair.left, pair.right));
    }
}
