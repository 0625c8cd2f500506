//! Locality-sensitive hashing of sets: seeds, minhashes, 1-bit sketches, the filter on those, and
//! splitting into buckets.
//!
//! ```
//! use cpu_kernels::Kernels;
//! use sketches::{Seed, Shape};
//! use token_sets::{Collection, Records, SetId};
//!
//! let records: Records = [[1, 2, 3], [3, 2, 1]].into_iter().collect();
//! let hashes = sketches::embed(&Collection::new(&records), Shape::new(4, 1)?, Seed(1), Kernels::Plain);
//! assert_eq!(hashes.sketch(SetId(0)), hashes.sketch(SetId(1)));
//! # Ok::<(), token_sets::InvalidParameter>(())
//! ```

mod buckets;
mod embedding;
mod minhash;
mod seed;
mod sketch_filter;
mod zobrist;

use cpu_kernels::Kernels;
use token_sets::Collection;

pub use buckets::{Buckets, Splitter, lists};
pub use embedding::{Embedding, Shape};
pub use minhash::hashing_steps;
pub use seed::Seed;
pub use sketch_filter::SketchFilter;

/// Every set's minhashes and sketch, under functions that `seed` draws.
pub fn embed(sets: &Collection, shape: Shape, seed: Seed, kernels: Kernels) -> Embedding {
    match kernels {
        Kernels::Plain => zobrist::embed(sets, shape, seed),
        Kernels::Tuned(_) => minhash::embed(sets, shape, seed, kernels),
    }
}

/// Every set's key of `k` minhashes, under functions that `seed` draws.
pub fn keys(sets: &Collection, k: usize, seed: Seed, kernels: Kernels) -> Vec<u64> {
    match kernels {
        Kernels::Plain => zobrist::keys(sets, k, seed),
        Kernels::Tuned(_) => minhash::keys(sets, k, seed, kernels),
    }
}

/// About how many sketch comparisons take as long as [`keys`].
#[deprecated = "no search for k counts the hashing"]
pub fn key_cost(sets: &Collection, k: usize, kernels: Kernels) -> f64 {
    // Measured: a Zobrist hash, or a vector of tuned ones, against the same kernels' comparison.
    let per_token = match kernels {
        Kernels::Plain => 0.4 * k as f64,
        Kernels::Tuned(_) => 0.4 * k.div_ceil(minhash::KEY_WIDTH) as f64,
    };
    per_token * sets.total_tokens() as f64
}
