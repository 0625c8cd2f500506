//! Finds a weighted set's best matches, or all that reach a threshold, exactly. It is not the paper's.
//!
//! A probe adds up its overlaps along the inverted lists of its rare tokens, and the columns of bits
//! of its frequent ones. The most frequent are little of the score, and are left out once they cannot
//! change it much, as in Turtle and Flood's MaxScore. The few sets that might still win are scored.
//!
//! ```
//! use counting_join::{Index, WeightedSets, Weights};
//! use token_sets::{Measure, Records};
//!
//! let records = Records::from_iter([&[0, 1][..], &[0, 2], &[1, 3], &[0, 4]]);
//! let weights = Weights::idf(&records);
//! let sets = WeightedSets::new(records, weights, Measure::Cosine, None);
//! let index = Index::new(&sets, sets.by_total(1..4), &[0], cpu_kernels::Kernels::tuned()?);
//! let best = index.searcher().best(0, 1, |slot| Some(index.record(slot)))[0];
//! assert_eq!(index.record(best.slot), 2);
//! # Ok::<(), cpu_kernels::BackendError>(())
//! ```

mod columns;
mod counts;
mod index;
mod ranking;
mod score;
mod search;
mod sets;

pub use index::Index;
pub use ranking::Match;
pub use score::{Score, Scorer, rounded};
pub use search::Searcher;
pub use sets::{WeightedSets, Weights, idf};
