//! Finds the strings within a limit of Levenshtein's distance, exactly. It is not the paper's.
//!
//! A pair belongs to its longer string. Those of about one length are a [`Band`], which takes a
//! [`Filter`] of its own. [`Cgk`] is the paper's approximate route, for CPSJoin.
//!
//! ```
//! use edit_join::{Band, Entry, Limit, Strings};
//!
//! let mut strings = Strings::default();
//! ["ada", "alan", "adam"].iter().try_for_each(|text| strings.push(text))?;
//! let entries = Entry::of(&strings, [0, 1, 2].map(|id| (id, id)));
//! let found = std::sync::Mutex::new(Vec::new());
//! for band in Band::all(&entries, None, Limit::edits(1), cpu_kernels::Kernels::tuned()?) {
//!     let keep = |pairs: &[_]| Ok::<_, String>(found.lock().unwrap().extend_from_slice(pairs));
//!     band.run(band.cheapest(1 << 20).0, || keep)?;
//! }
//! assert_eq!(found.into_inner()?, [edit_join::Found { ids: [0, 2], edits: 1 }]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod band;
mod cgk;
mod cost;
mod counts;
mod deletions;
mod distance;
mod filter;
mod limit;
mod parts;
mod scan;
mod strings;
mod table;
mod verifier;

pub use band::Band;
pub use cgk::Cgk;
pub use distance::Distances;
pub use filter::Filter;
pub use limit::Limit;
pub use strings::{Entry, Strings, TooLarge};
pub use verifier::Found;
