//! A prefix filter on the hashes of tokens, which needs no vocabulary and works on disk.
//!
//! It only proposes candidates, and the caller verifies them on the tokens themselves. It loses no
//! pair however many hashes collide, provided that a set has one hash for each different token.
//!
//! ```
//! use hashed_prefix::{Filter, Join, pack};
//! use token_sets::Predicate;
//!
//! let (hashes, mut sets) = (spool::Spool::new(1 << 20), Vec::new());
//! for set in [[1u64, 2, 3], [2, 3, 4], [7, 8, 9]] {
//!     let mut bytes = Vec::new();
//!     pack(&set.map(|token| token << 40), &mut bytes);
//!     sets.push((hashes.append(&bytes)?, false));
//! }
//! let filter = Filter::new(Predicate::jaccard("0.5".parse()?), false);
//! let join = Join { filter, hashes: &hashes, sets: &sets, memory: 1 << 26, watch: &|_| Ok(()) };
//! let found = std::sync::Mutex::new(Vec::new());
//! join.run(|| |pairs: &[[u32; 2]]| Ok::<_, hashed_prefix::Failure>(found.lock().unwrap().extend_from_slice(pairs))).unwrap();
//! assert_eq!(*found.lock().unwrap(), [[0, 1]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod filter;
mod hashes;
mod join;
mod lists;
mod order;
mod part;

pub use filter::{Filter, Member};
pub use hashes::{HASH_BYTES, pack, unpack};
pub use join::{Failure, Join};
pub use order::{Order, Sample};
pub use part::{PartialOverlap, meet, part_of};

/// The earlier name of [`PartialOverlap`].
#[deprecated(note = "use `PartialOverlap`")]
pub type Meeting = PartialOverlap;
