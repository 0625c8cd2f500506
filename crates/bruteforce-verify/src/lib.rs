//! The parts that the join algorithms share: CPU kernels, minhashes and 1-bit sketches,
//! splitting into buckets, the paper's BruteForcePairs and BruteForcePoint, and exact
//! verification.
//!
//! ```
//! use bruteforce_verify::{Exhaustive, Kernels, SetSpace};
//! use token_sets::{Collection, Join, Predicate, Records};
//!
//! let records: Records = [[1, 2, 3], [2, 3, 4], [7, 8, 9]].into_iter().collect();
//! let sets = Collection::new(&records);
//! let space = SetSpace::new(&sets, Predicate::jaccard("0.5".parse()?), Kernels::tuned()?);
//! let mut pairs = Vec::new();
//! Exhaustive::new(&space).run(0, &mut pairs)?;
//! assert_eq!(pairs.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bitmaps;
mod brute_force;
mod buckets;
mod distinct;
mod embedding;
mod exhaustive;
mod kernels;
mod minhash;
mod rows;
mod seed;
pub mod select;
mod set_space;
mod sketch_filter;
mod sorting;
mod space;
mod verify;
mod zobrist;

pub use bitmaps::Bitmaps;
pub use brute_force::{BruteForce, Owner};
pub use buckets::{Buckets, Splitter};
pub use distinct::DistinctPairs;
pub use embedding::{Embedding, Shape};
pub use exhaustive::Exhaustive;
pub use kernels::{Backend, BackendError, Kernels};
// For this workspace's other crates; not part of the interface.
#[doc(hidden)]
pub use kernels::{budgeted, large_zeroed, prefetch};
#[doc(hidden)]
pub use minhash::hashing_steps;
pub use seed::Seed;
pub use set_space::SetSpace;
pub use sketch_filter::SketchFilter;
pub use sorting::collect_sets;
pub use space::{Space, Verify};
pub use verify::{Marks, merge_reaches};
