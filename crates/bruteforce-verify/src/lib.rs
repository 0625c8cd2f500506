//! The paper's BruteForcePairs and BruteForcePoint, and exact verification. It also re-exports what
//! an algorithm needs of `cpu-kernels` and `sketches`.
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
mod distinct;
mod exhaustive;
mod marks;
mod matching;
mod set_space;
mod sorting;
mod space;
mod verify;
mod window;

pub use bitmaps::Bitmaps;
pub use brute_force::{BruteForce, Owner};
pub use cpu_kernels::{Backend, BackendError, Kernels, select};
#[doc(hidden)]
pub use cpu_kernels::{budgeted, large_zeroed, prefetch, with_width};
pub use distinct::DistinctPairs;
pub use exhaustive::Exhaustive;
pub use marks::Marks;
#[doc(hidden)]
pub use matching::Candidate;
pub use set_space::SetSpace;
#[doc(hidden)]
pub use sketches::hashing_steps;
pub use sketches::{Buckets, Embedding, Seed, Shape, SketchFilter, Splitter};
pub use sorting::collect_sets;
pub use space::{Space, Verify};
pub use verify::merge_reaches;
